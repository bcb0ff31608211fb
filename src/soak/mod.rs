//! A test of probeq itself: pairs that the paper proves equivalent, of which none may be refuted.

use crate::check::{Record, check};
use crate::clock::Progress;
use crate::error::Result;
use crate::generate::{Sort, Stream, random_term, stream};
use crate::rewrite::Rewrite;
use crate::search::Bounds;
use crate::surface::parse_laws;
use crate::syntax::{Calculus, ContextClass, Fresh, Law, Relation, Term, Verdict};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

const CORPORA: [&str; 2] = [
    include_str!("../../corpora/paper/core.peq"),
    include_str!("../../corpora/paper/extended.peq"),
];
const LONGEST_CHAIN: usize = 6;
const CHUNK: u64 = 200;

#[derive(Default, serde::Serialize)]
pub(crate) struct Soak {
    pub pairs: u64,
    pub contexts: u64,
    pub inconclusive: u64,
    /// How often each transformation was applied.
    pub applied: BTreeMap<String, u64>,
    /// Each is a fault in probeq.
    pub refuted: Vec<Record>,
}

/// Checks `pairs` pairs with every strategy, half of them in each calculus.
pub(crate) fn soak(pairs: u64, seed: u64, progress: &dyn Fn(Progress)) -> Result<Soak> {
    let corpora = CORPORA.iter().map(|text| parse_laws(text)).collect::<Result<Vec<_>>>()?;
    let correct = corpora.iter().map(|laws| {
        laws.iter().filter(|law| law.expected == Verdict::Agrees).map(Rewrite::new).collect()
    });
    let rules: Vec<Vec<Rewrite<'_>>> = correct.collect::<Result<_>>()?;
    let mut soak = Soak::default();
    for start in (0..pairs).step_by(CHUNK as usize) {
        let test = |index: u64| {
            let rules = &rules[index as usize % 2];
            let rng = &mut stream(seed, Stream::Term, index);
            let calculus = rules[0].schema.law.calculus;
            let ([left, right], applied) = loop {
                if let Some(drawn) = pair(rules, calculus, rng) {
                    break drawn;
                }
            };
            let law = Law::new(left, Relation::Equivalent, right).in_calculus(calculus)?;
            Ok((
                check(&law, &Bounds::default().size(5).samples(300).seed(rng.random()))?.record,
                applied,
            ))
        };
        for (record, applied) in (start..pairs.min(start + CHUNK))
            .into_par_iter()
            .map(test)
            .collect::<Result<Vec<_>>>()?
        {
            soak.pairs = soak.pairs + 1;
            soak.contexts = soak.contexts + record.tally.contexts.tried;
            soak.inconclusive += u64::from(record.verdict == Verdict::Inconclusive);
            soak.refuted.extend((record.verdict == Verdict::Refuted).then_some(record));
            applied.into_iter().for_each(|name| *soak.applied.entry(name.into()).or_default() += 1);
        }
        progress(Progress { tried: soak.pairs, fraction: soak.pairs as f64 / pairs as f64 });
    }
    Ok(soak)
}

/// A term and what a chain of transformations makes of it, if that is another term.
fn pair<'r>(
    rules: &'r [Rewrite<'_>],
    calculus: Calculus,
    rng: &mut ChaCha8Rng,
) -> Option<([Term; 2], Vec<&'r str>)> {
    // A random term seldom has the larger redexes, so half of the terms are built around one.
    let start = if rng.random() {
        let size = rng.random_range(4..20);
        random_term(rng, Sort::Term, size, &["x".into(), "y".into()], calculus)
    } else {
        let rule = rules.choose(rng)?;
        let case = rule.sample(rng, ContextClass::General, 4)?;
        case.context.plug(&rule.schema.instance(&case.assignment)[0])
    };
    let mut term = Fresh::avoiding(start.free()).copy(&start);
    let mut applied = Vec::new();
    for _ in 0..rng.random_range(1..=LONGEST_CHAIN) {
        let order: Vec<&Rewrite<'_>> = rules.choose_multiple(rng, rules.len()).collect();
        let step = order.into_iter().find_map(|rule| {
            let mut results = Vec::new();
            rule.apply(&term, ContextClass::General, &mut 2000, &mut |result| {
                results.extend((result != term).then_some(result))
            });
            Some((rule.schema.law.name(), results.choose(rng)?.clone()))
        });
        let Some((name, next)) = step else { break };
        applied.push(name);
        term = next;
    }
    (term != start).then_some(([start, term], applied))
}
