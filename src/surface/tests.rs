//! The plain reader and the parser read printed text alike.

use super::lexer::KEYWORDS;
use super::parser::DECLARATION_WORDS;
use super::{Notation, Stored};
use crate::generate::{Sort, Stream, random_term, stream};
use crate::syntax::plain::read_signature;
use crate::syntax::{Calculus, builtin, is_ordinary};
use rand::Rng;
use rand::seq::IndexedRandom;

/// What a slip puts in the place of a word.
const WORDS: [&str; 22] = [
    "", "a", "b", "_", "id", "K", "seq", "in", "of", "let", "case", "True", "Nil", "Cons", "Box",
    "(Cons)", "<+>", "\\a.", "\\id.", "a,", "a;", "1",
];

fn stored() -> Stored {
    Stored::new(&read_signature(&["data Box = Box _".into()]).unwrap())
}

#[test]
fn the_parser_reads_printed_terms_and_slips_in_them_as_the_plain_reader_does() {
    let stored = stored();
    let written = stored.written(&Notation::default(), &[], &[]).unwrap();
    let mut slips = 0;
    for index in 0..400 {
        let rng = &mut stream(1, Stream::Term, index);
        let size = rng.random_range(1..40);
        let term = random_term(rng, Sort::Term, size, &[], Calculus::Extended);
        let text = format!("{term:#}");
        assert!(stored.plain.part(&text, &[]).unwrap().is_spelled_as(&term), "{text}");
        let parsed =
            |text: &str| Some(written.law(&format!("({text}) ~ K")).ok()?.schema().left.clone());
        assert_eq!(parsed(&text), Some(term));
        for _ in 0..4 {
            let mut words = Vec::from_iter(text.split(' '));
            let at = rng.random_range(0..words.len());
            words[at] = WORDS.choose(rng).unwrap();
            let slip = words.join(" ");
            // Only the plain syntax lets a binder take the name of a constructor.
            let plain = stored.plain.part(&slip, &[]).ok().filter(|term| !term.has_odd_name());
            slips += usize::from(plain.is_some());
            assert!(plain.is_none() || plain == parsed(&slip), "{slip}");
        }
    }
    assert!(slips > 100, "{slips}");
}

#[test]
fn the_plain_reader_refuses_what_no_author_can_state() {
    let stored = stored();
    for law in [
        "let a = id, a = K in a ~ K",
        "case Nil of { Nil -> id; Cons a a -> a } ~ K",
        "case Nil of { Cons a b -> a; Nil -> id } ~ K",
        "id <+> id <+> id ~ K",
        "Box id id ~ K",
        "Other ~ K",
        "[.] ~ K",
        "K <= K >= K",
        "let ?s in ?s ~ K",
        "K ~ ?s ~ K",
        "?s ~ K where value(?t)",
        "let ?env in K ~ K where value(?env)",
        "?s ~ K where LV(?s) notin FV(?s)",
        "x ~ K where total(y)",
        "x ==> x ~ K",
        "x <+> x ==> x ~ K where total(x)",
        "(\\y. ?s)[x := y] ~ K",
        "x ~ x where x : List",
    ] {
        assert!(stored.untyped_law(law).is_err(), "{law}");
    }
    for law in [
        "let ?env in ?S[x] ~ ?s[x := K] where LV(?env) notin FV(?S)",
        "x ==> x <~ y ~ K where total(x) and y : List (a -> b)",
    ] {
        assert_eq!(stored.untyped_law(law).unwrap().to_string(), law);
    }
}

#[test]
fn a_binder_hides_a_constructor_in_the_plain_syntax_even_before_it_is_read() {
    let read = |text| stored().plain.part(text, &[]).unwrap();
    assert_eq!(
        read("let a = True K, K = a, True = K in True"),
        read("let a = b c, c = a, b = c in b")
    );
    assert_eq!(read("Pair (\\True. True) True"), read("Pair id True"));
}

#[test]
fn a_piece_is_read_once_unless_a_binder_hides_one_of_its_names() {
    let plain = stored().plain;
    let piece = "\\first second third. id third second first (other first)";
    let both = plain.part(&format!("({piece}) ({piece})"), &[]).unwrap();
    let again = plain.part(piece, &[]).unwrap();
    assert!(both.children().all(|child| child.address() == again.address()));
    assert_ne!(plain.part(&format!("{piece} first"), &[]).unwrap(), again);
    assert!(plain.part(piece, &["id".into()]).unwrap().free().contains("id"));
}

#[test]
fn a_closed_piece_has_a_type_of_its_own_at_each_use_and_an_open_one_does_not() {
    let stored = stored();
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
    let mut words = DECLARATION_WORDS.iter().chain(&KEYWORDS).chain(&builtin::NAMES);
    assert!(!words.any(|word| is_ordinary(word)));
}
