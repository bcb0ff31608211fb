//! The enumeration against a brute-force one that knows only named terms and their equality.

use super::{Sort, Space, Stream, classify, random_term, stream};
use crate::syntax::{
    Alternative, Binding, Calculus, Context, ContextClass, Kind, Name, Signature, Term, builtin,
};
use itertools::Itertools;
use quickcheck::{Gen, QuickCheck};
use std::collections::HashSet;

const CLASSES: [ContextClass; 4] = [
    ContextClass::Application,
    ContextClass::Reduction,
    ContextClass::Surface,
    ContextClass::General,
];

/// Every tree of `size` nodes, with any number of holes. A binder has a new name, or that of `x`.
fn trees(size: usize, scope: &[Name], calculus: Calculus) -> Vec<Term> {
    let binders = |count: usize| {
        let names =
            (0..count).map(|index| [format!("v{}", scope.len() + index).into(), Name::from("x")]);
        names
            .multi_cartesian_product()
            .filter(|names| names.iter().chain(scope).all_unique())
            .collect_vec()
    };
    // Each way to share `nodes` among children with these new binders.
    let children = |nodes: usize, bound: &[&[Name]]| {
        let sizes = bound
            .iter()
            .map(|_| 1..=nodes)
            .multi_cartesian_product()
            .filter(|sizes| sizes.iter().sum::<usize>() == nodes);
        let each = |sizes: Vec<usize>| {
            sizes
                .into_iter()
                .zip(bound)
                .map(|(size, names)| trees(size, &[scope, names].concat(), calculus))
                .multi_cartesian_product()
                .collect_vec()
        };
        sizes
            .flat_map(each)
            .filter(|terms| terms.iter().map(Term::holes).sum::<usize>() <= 1)
            .collect_vec()
    };
    let mut all = Vec::new();
    if size == 1 {
        all.extend(
            [Term::hole(), builtin::bot()].into_iter().chain(scope.iter().map(|x| Term::var(x))),
        );
    }
    for x in binders(1) {
        all.extend(children(size - 1, &[&x]).into_iter().map(|s| Term::lam(&x[0], s[0].clone())));
    }
    let binary = [Term::app as fn(Term, Term) -> Term, Term::choice, Term::seq];
    for make in &binary[..if calculus == Calculus::Core { 2 } else { 3 }] {
        all.extend(
            children(size - 1, &[&[], &[]]).into_iter().map(|s| make(s[0].clone(), s[1].clone())),
        );
    }
    for names in (1..size / 2).flat_map(binders) {
        for parts in children(size - 1 - names.len(), &vec![&names[..]; names.len() + 1]) {
            let bindings =
                names.iter().zip(&parts).map(|(x, s)| Binding::new(x.clone(), s.clone()));
            all.extend(
                Some(Term::bind(bindings.collect(), parts[names.len()].clone()))
                    .filter(|s| builtin::name_of(s) != Some("Bot")),
            );
        }
    }
    for data in Signature::built_in().types().filter(|_| calculus == Calculus::Extended) {
        for c in data.constructors() {
            all.extend(
                children(size - 1, &vec![&[][..]; c.arity()])
                    .into_iter()
                    .map(|fields| Term::new(Kind::Con(c.clone(), fields))),
            );
        }
        for fields in data.constructors().map(|c| binders(c.arity())).multi_cartesian_product() {
            for parts in children(
                size - 1,
                &std::iter::once(&[][..]).chain(fields.iter().map(Vec::as_slice)).collect_vec(),
            ) {
                let alternatives = itertools::izip!(
                    data.constructors(),
                    fields.clone(),
                    parts[1..].iter().cloned()
                );
                let alternatives = alternatives.map(|(constructor, fields, body)| Alternative {
                    constructor,
                    fields,
                    body,
                });
                all.push(Term::new(Kind::Case(parts[0].clone(), alternatives.collect())));
            }
        }
    }
    all
}

/// Equal for contexts that differ only in names, unless one captures `x` and the other does not.
fn identity(context: &Context) -> Term {
    context.plug(&Term::new(Kind::Around("?hole".into(), Term::var("x"))))
}

#[test]
#[expect(clippy::mutable_key_type, reason = "what a term remembers is no part of its hash")]
fn enumeration_equals_brute_force() {
    for (calculus, largest) in [(Calculus::Core, 8), (Calculus::Extended, 6)] {
        for size in 1..=largest {
            let contexts =
                trees(size, &[], calculus).into_iter().filter_map(Context::checked).collect_vec();
            for class in CLASSES {
                let expected: HashSet<Term> = contexts
                    .iter()
                    .filter(|c| c.narrowest_class() <= class)
                    .map(identity)
                    .collect();
                let space = Space::new(Sort::Context(class, 1), size, &["x".into()], calculus);
                let listed =
                    space.members().map(|term| identity(&Context::new(term))).collect_vec();
                assert_eq!(
                    listed.len(),
                    expected.len(),
                    "{calculus} {class} contexts of size {size}"
                );
                assert!(
                    listed.into_iter().collect::<HashSet<_>>() == expected,
                    "{calculus} {class} contexts of size {size}"
                );
            }
        }
    }
}

#[test]
fn larger_enumerations_have_no_duplicates_and_the_right_classes() {
    let space =
        Space::new(Sort::Context(ContextClass::Reduction, 1), 10, &["x".into()], Calculus::Core);
    assert!(space.members().map(|term| identity(&Context::new(term))).all_unique());
    let space = Space::new(Sort::Context(ContextClass::General, 0), 7, &[], Calculus::Extended);
    assert!(space.map(classify).eq(space.members().map(|term| Context::new(term).class())));
}

#[test]
fn drawn_contexts_are_in_their_class() {
    fn in_class(seed: u64, class: u8, size: u8, extended: bool) -> bool {
        let class = CLASSES[usize::from(class % 4)];
        let size = usize::from(5 + size % 8);
        let free = ["x".into(), "y".into()];
        let calculus = if extended { Calculus::Extended } else { Calculus::Core };
        let rng = &mut stream(seed, Stream::Term, 0);
        let sort = Sort::Context(class, 2);
        [
            Space::new(sort, size, &free, calculus).sample(rng),
            random_term(rng, sort, size, &free, calculus),
        ]
        .into_iter()
        .all(|term| {
            term.free().is_empty()
                && (extended || !term.is_extended())
                && Context::new(term).narrowest_class() <= class
        })
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 2))
        .tests(500)
        .quickcheck(in_class as fn(u64, u8, u8, bool) -> bool);
}
