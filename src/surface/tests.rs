//! The short cut for printed text reads what the parser and the elaborator do.

use super::elaborate::VERDICT_WORDS;
use super::parser::FILE_WORDS;
use super::{Stored, parse_types};
use crate::generate::{Sort, Stream, random_term, stream};
use crate::syntax::{Calculus, Term, builtin, is_ordinary};
use rand::Rng;
use rand::seq::IndexedRandom;

/// What a slip puts in the place of a word.
const WORDS: [&str; 26] = [
    "", "a", "b", "_", "id", "K", "seq", "if", "in", "of", "let", "case", "where", "True", "Nil",
    "Cons", "Box", "(Cons)", "<+>", "\\a.", "\\id.", "\\True.", "a,", "a;", "1", "é",
];

fn readers() -> [Stored; 2] {
    let stored = Stored::new(&parse_types(&["data Box = Box _".into()]).unwrap());
    [stored.clone(), stored.with_places()]
}

fn assert_read_alike(readers: &[Stored; 2], text: &str) {
    let ways: [&dyn Fn(&Stored) -> _; 3] = [
        &|stored| stored.part(text, &[]),
        &|stored| stored.definitions(&[format!("def f = {text}")]).map(|all| all[0].clone()),
        &|stored| {
            let law = stored.law(&format!("({text}) <= {text} where value({text})"))?;
            Ok(law.schema().terms().cloned().fold(Term::var("f"), Term::app))
        },
    ];
    for read in ways {
        match readers.each_ref().map(read) {
            [Ok(quick), Ok(slow)] => assert!(quick.is_spelled_as(&slow), "{text}"),
            [Err(quick), Err(slow)] => assert_eq!(quick.summary(), slow.summary()),
            _ => panic!("only one reads {text}"),
        }
    }
}

#[test]
fn printed_terms_and_slips_in_them_are_read_alike_with_and_without_the_short_cut() {
    let readers = readers();
    for index in 0..400 {
        let rng = &mut stream(1, Stream::Term, index);
        let size = rng.random_range(1..40);
        let text = random_term(rng, Sort::Term, size, &[], Calculus::Extended).to_string();
        assert_read_alike(&readers, &text);
        for _ in 0..4 {
            let mut words = Vec::from_iter(text.split(' '));
            let at = rng.random_range(0..words.len());
            words[at] = WORDS.choose(rng).unwrap();
            assert_read_alike(&readers, &words.join(" "));
        }
    }
    for text in [
        "let a = id, a = K in a",
        "case Nil of { Nil -> id; Cons a a -> a }",
        "case Nil of { Cons a b -> a; Nil -> id }",
        "case Nil of { Nil -> id; Cons a Nil -> a }",
        "case True of { False -> id; True -> K } id",
        "id <+> id <+> id",
        "seq id id id",
        "Box id id",
    ] {
        assert_read_alike(&readers, text);
    }
}

#[test]
fn a_piece_is_read_once_for_as_long_as_its_names_mean_the_same() {
    let [stored, _] = readers();
    let piece = "\\first second third. other third second first (other first)";
    let both = stored.part(&format!("({piece}) ({piece})"), &[]).unwrap();
    let again = stored.part(piece, &[]).unwrap();
    assert!(both.children().all(|child| child.address() == again.address()));
    assert_ne!(stored.part(&format!("{piece} first"), &[]).unwrap(), again);
    let defined = stored.with([("other".into(), builtin::id())]);
    assert!(defined.part(piece, &[]).unwrap().free().is_empty());
}

#[test]
fn a_closed_piece_has_a_type_of_its_own_at_each_use_and_an_open_one_does_not() {
    let stored = Stored::typed(&[]).unwrap();
    let is_typed = |function: &str, second: &str| {
        let piece = format!("(\\x. {}{function} x{})", "id (".repeat(9), ")".repeat(9));
        let law = format!("\\f. Pair ({piece} True) ({piece} {second}) ~ Bot");
        stored.law(&law).unwrap().in_calculus(Calculus::Typed).is_ok()
    };
    assert!(is_typed("id", "Nil") && is_typed("f", "False"));
    assert!(!is_typed("f", "Nil") && !is_typed("(\\y. y <+> True)", "Nil"));
}

#[test]
fn no_word_of_the_language_is_ordinary() {
    let mut words = FILE_WORDS.iter().chain(&VERDICT_WORDS).chain(&builtin::NAMES);
    assert!(!words.any(|word| is_ordinary(word)));
}
