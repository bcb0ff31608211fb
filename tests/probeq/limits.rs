//! Large input: refused past the limits, and handled without overflowing the stack below them.

use crate::support::{Sandbox, check, pipe};

/// Terms that nest `depth` deep in each way that there is, and converge.
fn nested(depth: usize) -> Vec<String> {
    let wrap =
        |before: &str, after: &str| format!("{}id{}", before.repeat(depth), after.repeat(depth));
    let forms = [
        (r"\x. ", ""),
        ("let x = id in ", ""),
        ("let x = ", " in x"),
        ("id (", ")"),
        ("", " id"),
        ("(", ")"),
        ("seq id (", ")"),
        ("Pair id (", ")"),
    ];
    forms
        .iter()
        .map(|(before, after)| wrap(before, after))
        .chain([wrap("case True of { False -> Bot; True -> ", " }")])
        .collect()
}

/// Runs `probeq` on a file, with at most a gibibyte of address space.
fn capped(arguments: &str, text: &str) -> crate::support::Output {
    Sandbox::with(&[("input", text)])
        .shell(&format!("ulimit -v 1048576; probeq {arguments} -j1 input"))
}

#[test]
fn the_deepest_terms_are_read_run_shrunk_and_printed() {
    for term in nested(9990) {
        assert_eq!(
            pipe("eval - --json", &term).exits(0).json()["convergence"]["lower"],
            "1",
            "{term:.40}"
        );
        let record = check(&format!("({term}) <+> x ~ Bot"), "");
        assert_eq!(
            record["witness"]["left"].as_str().unwrap().parse::<probeq::Term>().unwrap(),
            format!("({term}) <+> x").parse().unwrap()
        );
    }
}

#[test]
fn the_library_handles_them_on_a_small_stack() {
    let work = || {
        for term in nested(9990).iter().map(|text| text.parse::<probeq::Term>().unwrap()) {
            assert_eq!(
                term.substitute("y", &term).to_string().parse::<probeq::Term>().unwrap(),
                term
            );
            assert_eq!(probeq::evaluate(&term, 1, 1_000_000).convergence().to_string(), "1");
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn deeper_terms_are_refused() {
    for term in nested(10_010).into_iter().chain(nested(300_000)) {
        capped("eval", &term).exits(2).says("limit of 10000");
    }
}

#[test]
fn a_definition_that_doubles_80_times_is_refused() {
    let doublings: String =
        (0..80).map(|level| format!("def d{} = d{level} d{level}\n", level + 1)).collect();
    capped("check", &format!("def d0 = id\n{doublings}law a: d80 ~ id"))
        .exits(2)
        .says("limit of 1000000 nodes");
}

#[test]
fn long_names_cannot_blow_a_term_up() {
    let doublings: String =
        (0..17).map(|level| format!("def d{} = d{level} d{level}\n", level + 1)).collect();
    let text = format!("def d0 = \\{0}. {0} K\n{doublings}law a: d17 ~ id", "x".repeat(10_000));
    capped("check", &text).exits(2).says("limit of 32 MiB");
}

#[test]
fn a_stored_instance_may_be_deeper_than_its_law() {
    let sandbox = Sandbox::with(&[(
        "laws.peq",
        &format!("law a: {}?s{} ~ Bot expect refuted", "id (".repeat(9999), ")".repeat(9999)),
    )]);
    sandbox.run("batch laws.peq --out run --steps 100000").exits(0);
    sandbox.run("replay run").exits(0).says("1 witness confirmed");
}

#[test]
fn a_file_over_16_mib_is_refused() {
    capped("check", &format!("law a: K ~ K{}", " ".repeat(16 << 20)))
        .exits(2)
        .says("limit of 16 MiB");
}

#[test]
fn a_term_that_allocates_for_ever_ends_as_unknown() {
    let walker = r"let walk = \l k. case l of { Nil -> k; Cons h t -> walk t (Cons h (Cons h k)) },
        go = \l. let m = walk l Nil in seq m (go m) in go (Cons id Nil)";
    let evaluation = capped("eval --json --steps 1000000000000", walker).exits(0).json();
    assert_eq!(
        [
            &evaluation["convergence"]["lower"],
            &evaluation["convergence"]["upper"],
            &evaluation["limit"]
        ],
        ["0", "1", "memory"]
    );
    pipe("check - --context [.] --steps 1000000000000", format!("id <= {walker}"))
        .exits(3)
        .says("outgrew the memory");
}

#[test]
fn time_ends_an_evaluation_that_steps_would_not() {
    let endless = r"(\x. x (\y. x (id y))) (\x. x (\y. x (id y)))";
    assert_eq!(
        pipe("eval - --json --steps 1000000000000 --time 200ms", endless).json()["limit"],
        "time"
    );
    assert_eq!(
        check(&format!("{endless} ~ id"), "--steps 1000000000000 --time 200ms")["verdict"],
        "inconclusive"
    );
}
