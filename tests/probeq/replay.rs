//! Whatever a report shows as refuted or proved, `replay` checks, or says that it could not.

use crate::support::{SMALL, Sandbox, project, run, some};
use serde_json::{Value, json};

/// A run of one law, and its record.
fn stored(law: &str) -> (Sandbox, Value) {
    let sandbox = Sandbox::with(&[("laws.peq", law)]);
    sandbox.run(&format!("batch laws.peq --out run {SMALL}"));
    std::fs::remove_file(sandbox.path("laws.peq")).unwrap();
    sandbox.run("replay run").exits(0).says(" confirmed by the kernel, 0 not");
    let record = serde_json::from_str(&sandbox.read("run/laws.jsonl")).unwrap();
    (sandbox, record)
}

fn replay(sandbox: &Sandbox, record: &Value) -> crate::support::Output {
    sandbox.write("run/laws.jsonl", format!("{record}\n"));
    sandbox.run("replay run")
}

/// The same, as release 0.1.0 would have stored the run and the record.
fn replay_as_of_first_release(sandbox: &Sandbox, record: &Value) -> crate::support::Output {
    let old = [("/format", json!(1)), ("/version", json!("0.1.0"))];
    let manifest = serde_json::from_str(&sandbox.read("run/run.json")).unwrap();
    sandbox.write("run/run.json", with(&manifest, &old).to_string());
    let unstored = [("/version", Value::Null), ("/definitions", Value::Null)];
    replay(sandbox, &with(&with(record, &old), &unstored))
}

fn with(record: &Value, changes: &[(&str, Value)]) -> Value {
    let mut forged = record.clone();
    changes.iter().for_each(|(field, value)| *forged.pointer_mut(field).unwrap() = value.clone());
    forged
}

#[test]
fn a_forged_witness_is_rejected() {
    let (sandbox, honest) = stored("law used: let ?env in ?s ~ ?s");
    for change in [
        ("/witness/context", json!("[.]")),
        ("/witness/context", json!("not a context")),
        ("/witness/class", json!("general")),
        ("/witness/left", json!("Omega")),
        ("/witness/right_convergence", json!({"lower": "1/2", "upper": "1/2"})),
        ("/witness/instance", json!({})),
        ("/witness", Value::Null),
        ("/verdict", json!("agrees")),
        ("/free", json!(["x"])),
        ("/law", json!("let ?env in ?s ~ ?s where LV(?env) notin FV(?s)")),
        ("/law", json!("K ~ K")),
        ("/written", json!("K ~ K")),
        ("/written", json!("let ?env in ?s ~ ?s where LV(?env) notin FV(?s)")),
    ] {
        replay(&sandbox, &with(&honest, &[change])).exits(1).says("not confirmed: used");
    }
}

#[test]
fn an_instance_that_breaks_the_scope_rules_is_rejected() {
    let (sandbox, honest) = stored("law a: ?s ~ Bot");
    // In each of these the left side converges and the right does not, so only scope is at fault.
    for (law, instance, left, right, context, fault) in [
        (r"?s ~ (\x. ?s) Bot", json!({"?s": "x"}), "x", r"id Bot", "let x = id in [.]", "captured"),
        (
            "?s ~ ?C[?s]",
            json!({"?s": "a", "?C": "let a = Bot in [.]"}),
            "a",
            "let a = Bot in a",
            "let a = id in [.]",
            "captured",
        ),
        (
            "x ~ let ?env in x",
            json!({"?env": "let x = Bot in [.]"}),
            "x",
            "let x = Bot in x",
            "let x = id in [.]",
            "captured",
        ),
        (
            "let x = id in x ~ let x = id in ?C[x]",
            json!({"?C": "let x = Bot in [.]"}),
            "let x = id in x",
            "let x = id in let x = Bot in x",
            "[.]",
            "another variable",
        ),
        ("id ~ ?A[id]", json!({"?A": "K Bot [.]"}), "id", "K Bot id", "[.]", "another kind"),
        ("id ~ ?s where value(?s)", json!({"?s": "Bot"}), "id", "Bot", "[.]", "breaks `value(?s)`"),
        ("id ~ ?s", json!({"?s": "seq Bot id"}), "id", "seq Bot id", "[.]", "core calculus"),
    ] {
        let changes = [
            ("/law", json!(law)),
            ("/written", json!(law)),
            ("/free", if law.starts_with('x') { json!(["x"]) } else { json!([]) }),
            ("/witness/instance", instance),
            ("/witness/left", json!(left)),
            ("/witness/right", json!(right)),
            ("/witness/context", json!(context)),
        ];
        replay(&sandbox, &with(&honest, &changes)).exits(1).says(fault);
    }
}

#[test]
fn no_declaration_can_be_smuggled_in() {
    let (sandbox, honest) = stored("law a: K ~ Bot");
    let shown = [("/law", json!("x ~ y")), ("/written", json!("x ~ y"))];
    for data in [json!(["def x = K", "def y = Bot"]), json!(["data T = T; def x = K; def y = Bot"])]
    {
        let forged = with(&with(&honest, &shown), &[("/data", data)]);
        replay(&sandbox, &forged).exits(1).says("the stored types");
    }
    let forged = with(&honest, &[("/law", json!("def x = K; x ~ Bot"))]);
    replay(&sandbox, &forged).exits(1).says("the stored law");
}

#[test]
fn the_law_that_is_shown_is_the_one_that_is_checked() {
    let (sandbox, honest) = stored(r"def twice = \f x. f (f x) law a: twice K ~ K");
    assert_eq!(honest["definitions"], json!([r"def twice = \f x. f (f x)"]));
    assert!(sandbox.read("run/report.html").contains("def twice = "));
    for written in
        ["twice id ~ id", "twice ~ twice", "twice K <= K", "Twice K K ~ K", "((", "other ~ K"]
    {
        replay(&sandbox, &with(&honest, &[("/written", json!(written))])).exits(1);
    }
    // Only the text of another release can be beyond checking, and no record is older than its run.
    let mut excused = with(&honest, &[("/written", json!("twice id ~ id"))]);
    excused["unreadable"] = json!("it is old");
    replay(&sandbox, &excused).exits(1).says("shows as written");
    replay(&sandbox, &with(&excused, &[("/version", json!("0.3.0"))]))
        .exits(1)
        .says("older than its run");
}

#[test]
fn the_plain_terms_of_a_calculation_and_of_a_form_are_held_to_the_text() {
    let (sandbox, honest) = stored(r"law a: (\y. y) K ~ K ~ K2");
    assert_eq!(honest["calculation"], r"(\y. y) K ~ K ~ K2");
    for forged in [json!("K2 K ~ K ~ K2"), Value::Null] {
        replay(&sandbox, &with(&honest, &[("/calculation", forged)])).exits(1);
    }
    let (sandbox, honest) = stored("law a: ?f ?t... ~ ?f");
    let form = honest["witness"]["member"]["law"].as_str().unwrap();
    let narrower = json!(format!("{form} where z notin FV(?f)"));
    replay(&sandbox, &with(&honest, &[("/witness/member/law", narrower)]))
        .exits(1)
        .says("as written");
}

#[test]
fn text_that_names_a_synonym_replays() {
    let (sandbox, honest) =
        stored("type Both a = (a, a); type N = Nat\nlaw a: x ~ Bot where x :: Both N");
    assert_eq!(honest["synonyms"], json!(["type Both a = (a, a)", "type N = Nat"]));
    replay(&sandbox, &with(&honest, &[("/synonyms/1", json!("type N = Bool"))])).exits(1);
}

#[test]
fn a_forged_proof_is_rejected() {
    let (sandbox, honest) = stored("law a: ?s <+> Bot <= ?s");
    sandbox.run("replay run").says("1 proof confirmed");
    let restated = |law: &str| vec![("/law", json!(law)), ("/written", json!(law))];
    let mut stuck_on_a_metavariable = restated("?s <+> ?t <= ?s");
    stuck_on_a_metavariable.push(("/proof/left/1/term", json!("?t")));
    for changes in [
        vec![("/proof/left/0/weight", json!("1/4"))],
        vec![("/proof/left/1/diverges", json!(false))],
        vec![("/proof/left/0/diverges", json!(true))],
        vec![("/proof/right/0/term", json!("id"))],
        vec![("/proof/left", json!([])), ("/proof/right", json!([]))],
        vec![("/verdict", json!("inconclusive"))],
        vec![("/proof/criterion", json!("EqCr1"))],
        vec![("/proof/method", json!("inspection"))],
        restated("?s <+> id <= ?s"),
        [restated("?s <+> Bot ~ ?s"), vec![("/relation", json!("~"))]].concat(),
        stuck_on_a_metavariable,
    ] {
        replay(&sandbox, &with(&honest, &changes)).exits(1).says("not confirmed: a");
    }
}

#[test]
fn what_a_record_says_about_its_law_must_follow_from_the_law() {
    let (sandbox, honest) = stored("law a: seq x y ~ seq y x where x : Bool");
    for change in [
        ("/types/sides", json!("Nat")),
        ("/types/names/y", json!("a")),
        ("/types/names", json!({})),
        ("/types/has_variables", json!(true)),
        ("/types", Value::Null),
        ("/calculus", json!("extended")),
        ("/explanation/why", json!("the moon is full")),
        ("/explanation/relation", json!("<=")),
    ] {
        replay(&sandbox, &with(&honest, &[change])).exits(1).says("not confirmed: a");
    }
    for law in ["law a: Bot <= K ~ id K", "law a: Bot ~ K <= K"] {
        let (sandbox, honest) = stored(law);
        for change in [
            ("/relation", json!("~")),
            ("/family", Value::Null),
            ("/family/members", json!(3)),
            ("/free", json!(["x"])),
        ] {
            replay(&sandbox, &with(&honest, &[change])).exits(1).says("not confirmed: a");
        }
    }
}

#[test]
fn it_says_that_it_cannot_check_an_agreement() {
    let (sandbox, _) = stored(r"law a: f <= \x. f x");
    sandbox.run("replay run").exits(0).says("cannot check 1 agreement without a proof");
    assert_eq!(sandbox.run("replay run --json").says("cannot check 1 agreement").out, "");
}

#[test]
fn a_report_draws_the_stored_explanation_and_works_out_one_that_is_missing() {
    let (sandbox, honest) =
        stored("law a: let x = True <+> False in (x, x) ~ (True <+> False, True <+> False)");
    let report = |record: &Value| {
        sandbox.write("run/laws.jsonl", format!("{record}\n"));
        sandbox.run("report run --format html").out
    };
    let page = report(&honest);
    assert!(page.contains("tosses once for both uses") && page.contains("<svg"));
    assert_eq!(report(&with(&honest, &[("/explanation", Value::Null)])), page);
    assert!(
        report(&with(&honest, &[("/explanation/why", json!("as stored"))])).contains("as stored")
    );
}

#[test]
fn honest_runs_replay_whatever_their_names() {
    let laws = [
        r"law lost: (\x. x) ?s ~ Bot where x notin FV(?s)",
        "law built-in: let id = ?t in ?s ~ ?s",
        "law capital: let X = ?t in ?s ~ ?s",
        r"law constructor: seq True (\True. ?s) id ~ ?s",
        r"law environment: let ?env in seq x (\x. let ?env in x) ~ seq x id",
    ];
    let sandbox =
        Sandbox::with(&[("laws.peq", &laws.map(|law| format!("{law} expect refuted\n")).concat())]);
    sandbox.run("batch laws.peq --out run").exits(0);
    sandbox.run("replay run").exits(0).says("5 witnesses confirmed");
}

#[test]
#[ignore = "runs a whole corpus"]
fn the_corpus_on_scope_replays() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .run(&format!("batch '{}' --out run", project("corpora/paper/scope.peq").display()))
        .exits(0);
    sandbox.run("replay run").exits(0).says("7 witnesses confirmed");
}

#[test]
fn an_escaped_name_that_the_first_release_printed_as_it_was_replays() {
    let (sandbox, honest) = stored("law a: let id = ?t in ?s ~ ?s");
    assert_eq!(honest["witness"]["instance"]["?s"], "id_");
    let as_released = honest.to_string().replace("= id in", r"= \\x. x in").replace("id_", "id");
    replay_as_of_first_release(&sandbox, &serde_json::from_str(&as_released).unwrap()).exits(0);
}

#[test]
#[ignore = "replays the run of all corpora"]
fn the_reference_run_replays() {
    run("replay results/reference").exits(0).says("0 not");
}

#[test]
fn the_reference_run_is_of_the_current_corpora() {
    let stored = run("report results/reference --format text");
    stored.exits(0).says("All as expected");
    let sandbox = Sandbox::with(&[]);
    run(&format!("batch corpora --law probassoc --out '{}'", sandbox.path("run").display()));
    let corpus = |text: String| {
        let manifest: Value = serde_json::from_str(&text).unwrap();
        let files = some(manifest["corpus"].as_array().unwrap());
        Vec::from_iter(files.map(|file| [file["file"].clone(), file["sha256"].clone()]))
    };
    assert_eq!(
        corpus(
            std::fs::read_to_string(crate::support::project("results/reference/run.json")).unwrap()
        ),
        corpus(sandbox.read("run/run.json"))
    );
}

#[test]
fn a_name_that_the_first_release_lost_in_printing_is_no_fault() {
    let (sandbox, honest) = stored(r"law a: (\K. K) ?s ~ Bot where K notin FV(?s)");
    let as_released = with(&honest, &[("/law", json!("id ?s ~ Bot where K notin FV(?s)"))]);
    replay_as_of_first_release(&sandbox, &as_released).exits(0);
}

#[test]
fn a_side_with_a_hole_is_rejected_and_not_drawn() {
    let (sandbox, honest) = stored("law a: K ~ K2");
    for side in ["[.]", "K []"] {
        let changes = [("/witness/left", json!(side)), ("/explanation", Value::Null)];
        replay(&sandbox, &with(&honest, &changes)).exits(1).says("a hole");
        assert!(!sandbox.run("report run --format html").exits(1).out.contains("<svg"));
    }
}

#[test]
fn a_run_that_lacks_records_is_not_passed() {
    let (sandbox, record) = stored("law a: K ~ K2");
    let whole = format!("{record}\n");
    let replays = |reason: &str| {
        for flags in ["", "--quiet", "--json", "--json --quiet"] {
            sandbox.run(&format!("replay run {flags}")).exits(3).says(reason);
        }
    };
    for (text, reason) in [
        ("", "1 law still to check"),
        (&whole[..50], "1 law still to check"),
        (&format!("{whole}{}", &whole[..50]), "The last line of laws.jsonl is cut short"),
    ] {
        sandbox.write("run/laws.jsonl", text);
        replays(reason);
    }
    std::fs::remove_file(sandbox.path("run/laws.jsonl")).unwrap();
    replays("1 law still to check");
    sandbox.write("laws.peq", "law a: seq x x ~ x");
    sandbox.shell("rm -r run; probeq batch laws.peq --out run --calculus core").exits(2);
    replays("There is no record of a");
}

#[test]
fn quiet_still_says_what_was_checked_only_in_part() {
    let (sandbox, honest) = stored(r"def twice = \f x. f (f x) law a: twice K ~ K");
    assert_eq!(sandbox.run("replay run --quiet").exits(0).out, "");
    replay_as_of_first_release(&sandbox, &honest);
    sandbox.run("replay run --quiet").exits(0).says("could not be checked as written");
}
