//! What a premise may be, what it rules out, and where it may be assumed.

use super::{NEVER, at_root, framed, parts, schema, term, theorem};
use crate::kernel::{Frame, Move, Narrowing, Outcome, Rule, Test, apply};
use crate::syntax::{Condition, Kind, Side, Term};

#[test]
fn a_context_refutes_only_with_inputs_that_meet_every_premise() {
    let law = schema("a ==> b ==> Bot ~ () where total(a, b)");
    let refutes = |inputs: &str| {
        let test = Test::new(&law, &parts(""), format!("let {inputs} in [.]").parse().unwrap());
        matches!(test.unwrap().run(|_, _| Narrowing::default(), NEVER), Outcome::Refutes(_))
    };
    assert!(refutes("a = True, b = True"));
    assert!(!refutes("a = True, b = False") && !refutes("a = False, b = True"));
}

#[test]
fn a_premise_depends_on_total_inputs_alone() {
    let meta = Term::new(Kind::Meta("?s".into()));
    for (premise, is_allowed) in
        [(term("a"), true), (term("b"), false), (term("a <+> a"), false), (meta, false)]
    {
        let mut law = schema("b ~ a where total(a)");
        law.conditions.push(Condition::Premise(premise));
        let context = "let a = True, b = True in [.]".parse().unwrap();
        assert_eq!(Test::new(&law, &parts(""), context).is_ok(), is_allowed);
        assert_eq!(Frame::of(&law).is_ok(), is_allowed);
    }
}

#[test]
fn only_the_premise_itself_is_assumed() {
    let assumed = |law: &str, at: &[usize]| {
        let (frame, [left, _], _) = framed(&format!("a ==> {law} where total(a, b)"));
        apply(&frame, &left, &Move { rule: Rule::Assume, at: at.into() }, &[], NEVER)
            .map(|(new, _)| new)
    };
    assert_eq!(assumed("(a, b) ~ Bot", &[0]), Some(term("(True, b)")));
    assert_eq!(assumed("(a, b) ~ Bot", &[1]), None);
    assert_eq!(assumed(r"\a. a ~ K b", &[0]), None);
}

#[test]
fn a_theorem_with_a_premise_is_not_cited() {
    let conditional = theorem("a ==> a ~ True where total(a)", &[Rule::Assume]);
    let (frame, [left, _], _) = framed("b ~ True");
    let step = at_root(Rule::Cite { theorem: 0, from: Side::Left });
    assert_eq!(apply(&frame, &left, &step, &[conditional], NEVER), None);
}
