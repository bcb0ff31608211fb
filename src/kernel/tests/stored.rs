//! The format of a move in a record.

use super::{NEVER, framed};
use crate::kernel::{Move, Rule, apply};
use crate::syntax::Side;
use serde_json::json;

fn read(rule: &str, with: &[usize]) -> Move {
    let stored = json!({"rule": rule, "at": [], "with": with});
    let step: Move = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(serde_json::to_value(&step).unwrap(), stored);
    step
}

#[test]
fn the_numbers_mean_what_they_did_in_released_proofs() {
    for (name, with, rule) in [
        ("reduce", &[][..], Rule::Reduce),
        ("float", &[2, 0, 1], Rule::Float { child: 2, bindings: vec![0, 1] }),
        ("split", &[0, 2], Rule::Split { outer: vec![0, 2] }),
        ("collect", &[], Rule::Collect),
        ("alias", &[1], Rule::Alias { binding: 1 }),
        ("inline", &[1], Rule::Inline { binding: 1 }),
        ("copy", &[1], Rule::CopyToAll { binding: 1 }),
        ("copy", &[1, 2, 0], Rule::Copy { binding: 1, to: vec![2, 0] }),
        ("name", &[1], Rule::Name { binding: 1 }),
        ("share", &[1, 2], Rule::Share { kept: 1, duplicate: 2 }),
        ("bottom", &[], Rule::Stuck),
        ("bottom", &[1], Rule::BlackHole { binding: 1 }),
        ("diverge", &[], Rule::Diverge),
        ("toss", &[1, 0], Rule::Toss { choice: vec![1, 0] }),
        ("lift", &[1, 0], Rule::Lift { test: vec![1, 0] }),
        ("know", &[1, 0], Rule::Know { subterm: vec![1, 0] }),
        ("swap", &[], Rule::Swap),
        ("cite", &[3, 1], Rule::Cite { theorem: 3, from: Side::Right }),
    ] {
        let step = read(name, with);
        assert_eq!(step.rule, rule);
        assert_eq!(step.cited(), (name == "cite").then_some(3));
        assert_eq!(step.to_string().to_lowercase(), format!("{name} at []"));
    }
}

#[test]
fn arguments_that_fit_no_rule_are_read_and_then_rejected() {
    let (frame, [left, _], _) = framed("seq K a ~ a");
    assert!(apply(&frame, &left, &read("reduce", &[]), &[], NEVER).is_some());
    for (name, with) in [("reduce", &[0][..]), ("float", &[]), ("share", &[0]), ("cite", &[0, 2])] {
        assert_eq!(apply(&frame, &left, &read(name, with), &[], NEVER), None);
    }
}
