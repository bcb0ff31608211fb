//! The programs are what an optimiser is written for: they have a type, run, and use what they bind.

use super::{Dialect, Language, Trait};
use crate::generate::{Stream, stream};
use crate::surface::{Protocol, Source, nodes, parse_declarations};
use crate::syntax::{Calculus, Kind, Name, Term};
use itertools::Itertools;

const COUNT: usize = 2000;

fn language(calculus: Calculus, declarations: &str, free: Option<Vec<Name>>) -> Language {
    let names = parse_declarations(&Source::new("types", declarations).unwrap()).unwrap();
    Language::new(Dialect { free, ..calculus.into() }, Protocol::new(Some(names), &[]).unwrap())
        .unwrap()
}

fn programs(language: &Language) -> Vec<Term> {
    (0..COUNT as u64).map(|index| language.program(1, index, None)).collect()
}

#[test]
fn programs_and_their_mutants_keep_to_their_language_and_read_back() {
    let declarations = "data Tree a = Tip | Bin (Tree a) a (Tree a); data Box = Box _; def f x = x";
    for calculus in [Calculus::Core, Calculus::Extended, Calculus::Typed] {
        let language = language(calculus, declarations, None);
        let mut mutants = 0;
        for (parent, index) in programs(&language).into_iter().zip(0..).step_by(2) {
            let mutant =
                language.mutant(&parent, &[], &parent, &mut stream(1, Stream::Mutant, index));
            mutants += usize::from(mutant.is_some());
            for program in mutant.iter().chain([&parent]) {
                let line = program.spelled_out().to_string();
                assert!(language.has(program), "{calculus}: {line}");
                assert!(program.names().iter().all(|x| language.protocol.is_variable(x)), "{line}");
                let read = language.protocol.read(&Source::new("line", &line).unwrap()).unwrap();
                assert_eq!(read, *program);
            }
        }
        assert!(mutants > COUNT / 3, "{mutants} mutants");
    }
}

#[test]
fn each_trait_is_common() {
    let language = language(Calculus::Extended, "", None);
    let counts = programs(&language).iter().flat_map(|program| language.traits(program)).counts();
    assert_eq!(counts.len(), 7, "{counts:?}");
    assert!(counts.values().all(|count| *count > COUNT / 20), "{counts:?}");
    assert!((COUNT * 8 / 10..COUNT).contains(&counts[&Trait::WellTyped]), "{counts:?}");
}

#[test]
fn most_bindings_are_used_and_sizes_rise() {
    let programs = programs(&language(Calculus::Extended, "", None));
    let lets = programs
        .iter()
        .flat_map(Term::subterms)
        .filter(|term| matches!(term.kind(), Kind::Let(..)));
    let is_used = |term: &Term, x: &Name| term.children().any(|child| child.free().contains(x));
    let used = lets.flat_map(|term| term.binders().map(move |x| is_used(term, x))).counts();
    assert!(used[&true] > 4 * used[&false], "{used:?}");
    let largest = |programs: &[Term]| programs.iter().map(nodes).max().unwrap();
    assert!(largest(&programs[..20]) < 60 && largest(&programs) > 150);
}

#[test]
fn only_the_names_that_are_allowed_are_free() {
    let free = vec![Name::from("x"), Name::from("y")];
    let programs = programs(&language(Calculus::Extended, "", Some(free.clone())));
    assert_eq!(programs.iter().flat_map(Term::free).sorted().dedup().collect_vec(), free);
}

#[test]
fn traits_are_those_that_a_reader_would_name() {
    let language = language(Calculus::Extended, "", None);
    for (program, expected) in [
        (r"\x. Bot", vec![Trait::WellTyped]),
        (r"x (\x. x x)", vec![Trait::Shadowing]),
        ("let c = a <+> b in Pair c c", vec![Trait::WellTyped, Trait::Sharing, Trait::SharedToss]),
        (
            "let a = Cons True b, b = a in Pair (f c) (f c)",
            vec![Trait::WellTyped, Trait::RepeatedSubterm, Trait::Recursion],
        ),
        ("if c then (if c then a else b) else b", vec![Trait::WellTyped, Trait::NestedCase]),
    ] {
        assert_eq!(
            Vec::from_iter(language.traits(&program.parse().unwrap())),
            expected,
            "{program}"
        );
    }
}
