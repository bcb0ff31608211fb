//! `probeq fuzz --run`: a back end answers with the values of closed programs.

use crate::optimisers::{findings, sandbox};
use crate::support::run;
use probeq::{Term, distribution};
use serde_json::json;

#[test]
fn the_bug_of_the_example_is_found_and_the_mended_one_has_no_finding() {
    let (sandbox, fuzz) = (sandbox(), "fuzz --json --run --terms json --programs 600");
    let (_, summary) = findings(sandbox.run(&format!("{fuzz} -- python3 run.py --fixed")).exits(0));
    assert_eq!(summary["changed"], 600);
    let finding = findings(sandbox.run(&format!("{fuzz} -- python3 run.py")).exits(1)).0.remove(0);
    assert_eq!(finding["finding"], "wrong");
    assert!(!finding["values"].as_array().unwrap().contains(&finding["result"]));
    let size = |field: &str| finding[field].as_str().unwrap().parse::<Term>().unwrap().size();
    assert!(size("program") < size("original"), "{finding}");
    sandbox.shell(finding["reproduce"].as_str().unwrap()).exits(1).says("confirmed by the kernel");
}

#[test]
fn any_value_that_the_program_can_give_is_right_and_no_other_answer_is() {
    let program = "let c = True <+> False in Pair c c";
    for (answer, status) in [
        ("Pair True True", 0),
        ("(False, False)", 0),
        ("Pair True False", 1),
        ("Pair True Bot", 1),
        ("Bot", 1),
        ("x", 1),
        (program, 1),
        ("", 3),
    ] {
        let output = run(&format!(
            "fuzz --json --run --no-shrink --only '{program}' -- sed -u 's/.*/{answer}/'"
        ));
        let (found, _) = findings(output.exits(status));
        assert!(
            found.iter().all(|one| one["values"] == json!(["Pair False False", "Pair True True"]))
        );
    }
}

#[test]
fn a_program_is_closed_and_typed_and_surely_gives_finite_data() {
    for line in run("terms --programs 150 --run --use 'plus,length'").out.lines() {
        let program: Term = format!("import prelude; calculus typed; {line}").parse().unwrap();
        let found = distribution(&program, 30, 100_000);
        assert!(
            program.free_variables().is_empty() && found.diverges == Default::default(),
            "{line}"
        );
        assert!(
            found.values.iter().all(|(value, _)| !value.to_string().contains(['\\', '_'])),
            "{line}"
        );
    }
    for (program, fault) in [
        ("x", "has a free variable"),
        ("True True", "has no type"),
        (r"\x. x", "finite data"),
        ("True <+> Bot", "finite data"),
        ("Cons True Bot", "finite data"),
        ("let xs = Cons True xs in xs", "finite data"),
    ] {
        run(&format!("fuzz --run --only '{program}' -- cat")).exits(2).says(fault);
    }
    run("fuzz --run --pass cat").exits(2);
}
