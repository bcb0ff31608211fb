//! When programs are related by their results.

use super::{framed, proved, term};
use crate::kernel::{Link, Results};
use itertools::Itertools;

/// Whether `law` is proved by these values, with the subterms that print as `opaque` set aside.
fn holds(law: &str, values: &[&str], opaque: &[&str]) -> bool {
    let (_, sides, _) = framed(law);
    let subterms = sides.iter().flat_map(|side| side.subterms());
    let opaque = subterms.positions(|part| opaque.contains(&&*part.to_string())).collect();
    let values = values.iter().map(|value| term(value)).collect();
    let results = Results { values, opaque, certificates: Vec::new() };
    proved(law, &[Link { results: Some(results), ..Link::default() }]).is_ok()
}

#[test]
fn each_result_is_as_likely_as_the_relation_says() {
    for [sound, unsound] in [
        [
            "id (True <+> False) ~ False <+> True",
            "id (True <+> False) ~ False <+> (True <+> False)",
        ],
        ["True <+> Bot <= id True", "True <+> Bot ~ id True"],
        ["id True >= True <+> Bot", "id True <= True <+> Bot"],
        ["False <+> Bot <= False <+> True", "False <+> Bot >= False <+> True"],
    ] {
        assert!(holds(sound, &["False", "True"], &[]), "{sound}");
        assert!(!holds(unsound, &["False", "True"], &[]), "{unsound}");
    }
}

#[test]
fn no_result_is_left_out() {
    assert!(holds("True <+> Bot ~ Bot <+> True", &["True"], &[]));
    assert!(!holds("True <+> False ~ True <+> []", &["True"], &[]));
    assert!(!holds("True <+> Bot ~ True <+> []", &["True"], &[]));
    assert!(!holds("True <+> [] ~ True <+> Bot", &["True"], &[]));
}

#[test]
fn no_result_is_counted_twice() {
    assert!(!holds("True <+> False ~ True <+> []", &["True", "True"], &[]));
}

#[test]
fn a_result_is_data_through_and_through() {
    assert!(holds("(True, id True) ~ (True, True)", &["(True, True)"], &[]));
    assert!(!holds("(True, False) ~ (True, True)", &["(True, True)"], &[]));
    assert!(!holds("(True, True <+> Bot) ~ (True, True) <+> Bot", &["(True, True)"], &[]));
    assert!(!holds("K ~ K2", &["K"], &[]));
}

#[test]
fn a_free_variable_has_no_use_but_as_a_result() {
    assert!(holds("id (x, y) ~ (x, y)", &["(x, y)"], &[]));
    assert!(!holds("id (y, x) ~ (x, y)", &["(x, y)"], &[]));
    assert!(!holds("True <+> x K ~ True <+> Bot", &["True"], &[]));
    assert!(holds("seq K True ~ True", &["True"], &[]));
    assert!(!holds("seq x True ~ True", &["True"], &[]));
}

#[test]
fn a_part_that_is_set_aside_is_only_ever_the_whole_result() {
    assert!(holds("id (f a) ~ f a", &[], &["f a"]));
    assert!(!holds("id (f a) ~ f b", &[], &["f a", "f b"]));
    assert!(holds("id ?s ~ ?s", &[], &["?s"]));
    assert!(!holds("seq ?s True ~ True", &["True"], &[]));
    assert!(!holds("let x = K in x a ~ let x = K2 in x a", &[], &["x a"]));
}

/// No text can name the variable that stands for such a part, so only a caller could list it.
#[test]
fn a_part_that_is_set_aside_is_no_field() {
    let law = "let x = f a in (x, x) ~ (f a, f a)";
    let (_, sides, _) = framed(law);
    let opaque = vec![1, 8, 11];
    let (ends, _) = crate::kernel::generalised(&sides, &opaque);
    assert_eq!(ends[1].size(), 3);
    let results = Some(Results { values: vec![ends[1].clone()], opaque, certificates: Vec::new() });
    assert!(proved(law, &[Link { results, ..Link::default() }]).is_err());
}

#[test]
fn a_program_gives_only_some_values_if_they_have_all_its_probability() {
    let gives_only = |program: &str, values: &[&str]| {
        let values = Vec::from_iter(values.iter().map(|value| super::term(value)));
        crate::kernel::gives_only(&super::term(program), &values, super::NEVER)
    };
    assert!(gives_only("True <+> False", &["False", "True"]));
    assert!(!gives_only("True <+> False", &["True"]));
    assert!(!gives_only("True <+> False", &["True", "True"]));
    assert!(!gives_only("True <+> Bot", &["False", "True"]));
    assert!(!gives_only("Cons x Nil", &["Cons x Nil"]));
}
