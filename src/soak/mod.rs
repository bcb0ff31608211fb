//! A test of probeq itself, on laws that the paper proves: none may be refuted, no verdict may
//! depend on names or on order, and what is still proved after a slip may not be refuted.

mod disguise;
mod pairs;
mod schemas;
mod slips;
#[cfg(test)]
mod tests;

use crate::check::prove;
use disguise::disguise;

use crate::check::{Doubt, Record, check};
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::generate::{Stream, stream};
use crate::rewrite::{Rewrite, plain_members};
use crate::search::Bounds;
use crate::surface::parse_laws;
use crate::syntax::{Calculus, Law, Relation, Verdict};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Each has one calculus.
const CORPORA: [&str; 4] = [
    include_str!("../../corpora/paper/core.peq"),
    include_str!("../../corpora/paper/extended.peq"),
    include_str!("../../corpora/rules/core.peq"),
    include_str!("../../corpora/rules/extended.peq"),
];
/// Pairs between two reports of progress.
const CHUNK: u64 = 200;
/// One pair in this many is a schema.
const SCHEMA_ONE_IN: u64 = 3;
/// A slip may change nothing, or lose a metavariable.
const SLIP_TRIES: usize = 20;

#[derive(Default, serde::Serialize)]
pub(crate) struct Soak {
    pub pairs: u64,
    /// Those of the pairs that have metavariables.
    pub schemas: u64,
    pub typed: u64,
    pub contexts: u64,
    pub inconclusive: u64,
    /// Those of them for which the bounds gave no test, as when no instance meets the conditions.
    pub untried: u64,
    /// How often each transformation was applied.
    pub applied: BTreeMap<String, u64>,
    /// Schemas that were refuted after a slip was put in, and then checked again in disguise.
    pub slips: u64,
    /// Laws with any kind of slip that the prover was given, and how many of them it proved.
    pub attempted: u64,
    pub proved: u64,
    /// Each of these is a fault in probeq: true laws that were refuted, false ones that hid, and
    /// false ones that were proved.
    pub refuted: Vec<Record>,
    pub unstable: Vec<Record>,
    pub misproved: Vec<Record>,
}

/// What came of one pair.
struct Round<'r> {
    record: Record,
    is_schema: bool,
    applied: Vec<&'r str>,
    /// The check of a refuted law in disguise.
    disguised: Option<Record>,
    /// For a law with a slip: its check, if it was proved.
    attempt: Option<Option<Record>>,
}

/// Checks `pairs` pairs with every strategy, half of them in each calculus.
pub(crate) fn soak(pairs: u64, seed: u64, progress: &dyn Fn(Progress)) -> Result<Soak> {
    let corpora = CORPORA.iter().map(|text| parse_laws(text)).collect::<Result<Vec<_>>>()?;
    let members = |laws: &[Law]| -> Vec<Law> {
        let correct = laws.iter().filter(|law| law.expected == Verdict::Agrees);
        correct.flat_map(|law| law.members().map(|member| Law { member: None, ..member })).collect()
    };
    let schemas: Vec<Vec<Law>> = corpora.iter().map(|laws| members(laws)).collect();
    let plain = |laws: &[Law]| -> Vec<Law> {
        laws.iter()
            .filter(|law| law.expected == Verdict::Agrees && law.relation == Relation::Equivalent)
            .flat_map(plain_members)
            .collect()
    };
    let plain: Vec<Vec<Law>> = corpora.iter().map(|laws| plain(laws)).collect();
    let rules: Vec<Vec<Rewrite<'_>>> =
        plain.iter().map(|laws| laws.iter().flat_map(Rewrite::new).collect()).collect();
    let mut soak = Soak::default();
    for start in (0..pairs).step_by(CHUNK as usize) {
        let rounds = (start..pairs.min(start + CHUNK)).into_par_iter().map(|index| {
            let rng = &mut stream(seed, Stream::Term, index);
            let corpus = index as usize % CORPORA.len();
            let schema =
                index.is_multiple_of(SCHEMA_ONE_IN).then(|| pick(&schemas[corpus], rng)).flatten();
            round(&rules[corpus], schema, rng)
        });
        rounds.collect::<Result<Vec<_>>>()?.into_iter().for_each(|round| soak.add(round));
        progress(Progress { tried: soak.pairs, fraction: soak.pairs as f64 / pairs as f64 });
    }
    Ok(soak)
}

/// A member of one of the rules, each rule as likely as any other.
fn pick<'r>(members: &'r [Law], rng: &mut ChaCha8Rng) -> Option<&'r Law> {
    let rules: Vec<&[Law]> = members.chunk_by(|a, b| a.name == b.name).collect();
    rules.choose(rng)?.choose(rng)
}

/// With a `schema` the pair is a consequence of that, and otherwise two terms.
fn round<'r>(
    rules: &'r [Rewrite<'_>],
    schema: Option<&'r Law>,
    rng: &mut ChaCha8Rng,
) -> Result<Round<'r>> {
    let is_schema = schema.is_some();
    let calculus = rules[0].schema.law.calculus;
    let (law, applied) = loop {
        if let Some(rule) = schema {
            break (schemas::consequence(rule, rng), vec![rule.name()]);
        } else if let Some(([left, right], applied)) = pairs::pair(rules, calculus, rng) {
            break (Law::new(left, Relation::Equivalent, right).in_calculus(calculus)?, applied);
        }
    };
    let bounds =
        Bounds::default().size(if is_schema { 3 } else { 5 }).samples(300).seed(rng.random());
    // What holds in every context holds in the well-typed ones, if it has a type.
    let is_typed = calculus.has_data() && rng.random();
    let typed = |law: Law| {
        Some(law.clone())
            .filter(|_| is_typed)
            .and_then(|law| law.in_calculus(Calculus::Typed).ok())
            .unwrap_or(law)
    };
    let record = checked(&typed(disguise(&law, rng)), &bounds)?;
    let mut disguised = None;
    if let Some(slipped) = slips::misplaced_meta(&law, rng)
        && checked(&typed(slipped.clone()), &bounds)?.verdict == Verdict::Refuted
    {
        // The first search may have been lucky, so the second has the default bounds.
        disguised = Some(checked(&disguise(&slipped, rng), &Bounds::default())?);
    }
    let slipped = (0..SLIP_TRIES).find_map(|_| slips::slip(&law, rng));
    let attempt = slipped.map(|law| tested_if_proved(&law, &bounds)).transpose()?;
    Ok(Round { record, is_schema, applied, disguised, attempt })
}

/// A check does not look for a calculation once it has a witness, so the prover goes first.
fn tested_if_proved(law: &Law, bounds: &Bounds) -> Result<Option<Record>> {
    let attempt = prove(law, &Clock::default()).map_err(|error| error.about(law))?;
    attempt.record.proof.map(|_| checked(law, &bounds.clone().samples(1500))).transpose()
}

/// The record of a check, which must replay as it would be stored.
fn checked(law: &Law, bounds: &Bounds) -> Result<Record> {
    let json = check(law, bounds).map_err(|error| error.about(law))?.to_json();
    let record: Record = serde_json::from_str(&json).map_err(Error::internal)?;
    let fault =
        |error: Error| Error::internal(format!("{law} does not replay: {}", error.summary()));
    record.replay(&Clock::default()).map_err(fault)?;
    Ok(record)
}

impl Soak {
    fn add(&mut self, Round { record, is_schema, applied, disguised, attempt }: Round<'_>) {
        self.pairs += 1;
        self.schemas += u64::from(is_schema);
        self.typed += u64::from(record.types.is_some());
        self.contexts += record.tally.contexts.tried;
        self.inconclusive += u64::from(record.verdict == Verdict::Inconclusive);
        self.untried += u64::from(record.doubt == Some(Doubt::NothingTried));
        self.slips += u64::from(disguised.is_some());
        self.attempted += u64::from(attempt.is_some());
        self.proved += u64::from(matches!(attempt, Some(Some(_))));
        self.misproved
            .extend(attempt.flatten().filter(|record| record.verdict == Verdict::Refuted));
        self.refuted.extend((record.verdict == Verdict::Refuted).then_some(record));
        self.unstable.extend(disguised.filter(|record| record.verdict != Verdict::Refuted));
        applied.into_iter().for_each(|name| *self.applied.entry(name.into()).or_default() += 1);
    }

    pub fn faults(&self) -> impl Iterator<Item = &Record> {
        self.refuted.iter().chain(&self.unstable).chain(&self.misproved)
    }
}
