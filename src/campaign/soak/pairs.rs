//! Pairs of terms that are equivalent by a chain of the paper's transformations.

use crate::generate::{Sort, random_case, random_term};
use crate::rewrite::Rewrite;
use crate::syntax::{Calculus, ContextClass, Fresh, Term};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

const LONGEST_CHAIN: usize = 6;

/// A term and what each of a chain of transformations makes of it, if that ends in another term.
pub(super) fn pair<'r>(
    rules: &'r [Rewrite<'_>],
    calculus: Calculus,
    rng: &mut ChaCha8Rng,
) -> Option<(Vec<Term>, Vec<&'r str>)> {
    // A random term seldom has the larger redexes, so half of the terms are built around one.
    let start = if rng.random() {
        let size = rng.random_range(4..20);
        random_term(rng, Sort::Term, size, &["x".into(), "y".into()], calculus)
    } else {
        let rule = rules.choose(rng)?;
        let case = random_case(&rule.instances, rng, ContextClass::General, 4)?;
        case.context.plug(&rule.instances.instance(&case.assignment)[0])
    };
    let mut term = Fresh::avoiding(start.free()).copy(&start);
    let mut terms = vec![start.clone()];
    let mut applied = Vec::new();
    for _ in 0..rng.random_range(1..=LONGEST_CHAIN) {
        let order: Vec<&Rewrite<'_>> = rules.choose_multiple(rng, rules.len()).collect();
        let step = order.into_iter().find_map(|rule| {
            let mut results = Vec::new();
            rule.apply(&term, ContextClass::General, &mut 2000, &mut |result| {
                results.extend((result != term).then_some(result))
            });
            Some((rule.name, results.choose(rng)?.clone()))
        });
        let Some((name, next)) = step else { break };
        applied.push(name);
        terms.push(next.clone());
        term = next;
    }
    (term != start).then_some((terms, applied))
}
