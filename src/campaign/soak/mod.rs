//! A test of probeq itself, on laws that the paper proves: none may be refuted, no verdict may
//! depend on names or on order, and what is still proved after a slip may not be refuted.

mod calculations;
mod disguise;
mod inductions;
mod pairs;
mod schemas;
mod slips;
#[cfg(test)]
mod tests;

use crate::check::{check, prove};
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::generate::{Stream, stream};
use crate::prove::Budget;
use crate::record::{Bounds, Doubt, Method, Record};
use crate::rewrite::{self, Rewrite, Rule};
use crate::surface::Law;
use crate::surface::{Claim, parse_laws};
use crate::syntax::{Calculus, Relation, Schema, Verdict};
use disguise::disguise;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Each has one calculus.
const CORPORA: [&str; 4] = [
    include_str!("../../../corpora/paper/core.peq"),
    include_str!("../../../corpora/paper/extended.peq"),
    include_str!("../../../corpora/rules/core.peq"),
    include_str!("../../../corpora/rules/extended.peq"),
];
/// Pairs between two reports of progress.
const CHUNK: u64 = 200;
/// One pair in this many is a schema.
const SCHEMA_ONE_IN: u64 = 3;
/// One pair in this many gets steps in between.
const CALCULATION_ONE_IN: u32 = 3;
/// A slip may change nothing, or lose a metavariable.
const SLIP_TRIES: usize = 20;
/// That of `prove`, with less time for lemmas, since most laws here are false.
const BUDGET: Budget = Budget::FULL.scaled(1, 25);

#[derive(Default, serde::Serialize)]
pub(crate) struct Soak {
    pub pairs: u64,
    /// Those of the pairs that have metavariables.
    pub schemas: u64,
    pub typed: u64,
    /// Those that were stated with steps in between.
    pub calculations: u64,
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
    /// Slips in laws that an induction proves, and after how many of them an induction still did.
    pub inductions: u64,
    pub still_induced: u64,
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
pub(crate) fn soak(
    pairs: u64,
    inductions: u64,
    seed: u64,
    progress: &dyn Fn(Progress),
) -> Result<Soak> {
    let corpora = CORPORA.iter().map(|text| parse_laws(text)).collect::<Result<Vec<_>>>()?;
    let correct = |laws: &'_ [Law]| {
        laws.iter().filter(|law| law.expected() == Verdict::Agrees).cloned().collect()
    };
    let corpora: Vec<Vec<Law>> = corpora.iter().map(|laws| correct(laws)).collect();
    let equivalences = |laws: &Vec<Law>| {
        let laws = laws.iter().filter(|law| law.schema().relation == Relation::Equivalent);
        laws.flat_map(rewrite::rules).collect()
    };
    let plain: Vec<Vec<Rule>> = corpora.iter().map(equivalences).collect();
    let rules: Vec<Vec<Rewrite<'_>>> =
        plain.iter().map(|laws| laws.iter().flat_map(Rewrite::new).collect()).collect();
    let mut soak = Soak::default();
    for start in (0..pairs).step_by(CHUNK as usize) {
        let rounds = (start..pairs.min(start + CHUNK)).into_par_iter().map(|index| {
            let rng = &mut stream(seed, Stream::Term, index);
            let corpus = index as usize % CORPORA.len();
            let rule = index.is_multiple_of(SCHEMA_ONE_IN).then(|| corpora[corpus].choose(rng));
            round(&rules[corpus], rule.flatten(), rng)
        });
        rounds.collect::<Result<Vec<_>>>()?.into_iter().for_each(|round| soak.add(round));
        progress(Progress { tried: soak.pairs, fraction: soak.pairs as f64 / pairs as f64 });
    }
    soak.add_inductions(inductions, seed)?;
    Ok(soak)
}

/// With a `rule` the pair is a consequence of that, and otherwise two terms.
fn round<'r>(
    rules: &'r [Rewrite<'_>],
    rule: Option<&'r Law>,
    rng: &mut ChaCha8Rng,
) -> Result<Round<'r>> {
    let is_schema = rule.is_some();
    let calculus = rules[0].instances.law.calculus;
    let (law, steps, applied) = loop {
        if let Some(rule) = rule {
            let forms = Vec::from_iter(rule.schemas());
            let law = schemas::consequence(forms[rng.random_range(0..forms.len())], rng);
            let steps = calculations::around(&law, rng);
            break (law, steps, vec![rule.name()]);
        } else if let Some((terms, applied)) = pairs::pair(rules, calculus, rng) {
            let [left, right] = [&terms[0], &terms[applied.len()]].map(Clone::clone);
            let law = Schema { calculus, ..Schema::new(left, Relation::Equivalent, right) };
            let steps = calculations::through(&law, terms, vec![law.relation; applied.len()]);
            break (law, steps, applied);
        }
    };
    let bounds =
        Bounds::default().size(if is_schema { 3 } else { 5 }).samples(300).seed(rng.random());
    // What holds in every context holds in the well-typed ones, if it has a type.
    let is_typed = calculus.has_data() && rng.random();
    let typed = |claim: Claim| {
        let law = Law::from(claim);
        is_typed.then(|| law.clone().in_calculus(Calculus::Typed).ok()).flatten().unwrap_or(law)
    };
    let has_steps = rng.random_ratio(1, CALCULATION_ONE_IN);
    let claim = steps.filter(|_| has_steps).map(Claim::Calculation);
    let record =
        checked(&typed(claim.unwrap_or_else(|| Claim::Schema(disguise(&law, rng)))), &bounds)?;
    let mut disguised = None;
    if let Some(slipped) = slips::misplaced_meta(&law, rng)
        && checked(&typed(Claim::Schema(slipped.clone())), &bounds)?.verdict() == Verdict::Refuted
    {
        // The first search may have been lucky, so the second has the default bounds.
        let steps = has_steps.then(|| calculations::around(&slipped, rng)).flatten();
        let claim =
            steps.map_or_else(|| Claim::Schema(disguise(&slipped, rng)), Claim::Calculation);
        disguised = Some(checked(&claim.into(), &Bounds::default())?);
    }
    let slipped = (0..SLIP_TRIES).find_map(|_| slips::slip(&law, rng)).map(|slipped| {
        let steps = has_steps.then(|| calculations::around(&slipped, rng)).flatten();
        steps.map_or(Claim::Schema(slipped), Claim::Calculation)
    });
    let attempt = slipped.map(|claim| tested_if_proved(&claim.into(), &bounds)).transpose()?;
    Ok(Round { record, is_schema, applied, disguised, attempt })
}

/// A check does not look for a proof by steps once it has a witness, so the prover goes first.
fn tested_if_proved(law: &Law, bounds: &Bounds) -> Result<Option<Record>> {
    let attempt = prove(law, BUDGET, &Clock::default()).map_err(|error| error.about(law))?;
    attempt.proof.map(|_| checked(law, &bounds.clone().samples(1500))).transpose()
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
        self.typed += u64::from(record.statement.types.is_some());
        self.calculations += u64::from(record.statement.family.is_some());
        self.contexts += record.finding.tally.contexts.tried;
        self.inconclusive += u64::from(record.verdict() == Verdict::Inconclusive);
        self.untried += u64::from(record.conclusion.doubt == Some(Doubt::NothingTried));
        self.slips += u64::from(disguised.is_some());
        self.attempted += u64::from(attempt.is_some());
        self.proved += u64::from(matches!(attempt, Some(Some(_))));
        self.misproved
            .extend(attempt.flatten().filter(|record| record.verdict() == Verdict::Refuted));
        self.refuted.extend((record.verdict() == Verdict::Refuted).then_some(record));
        self.unstable.extend(disguised.filter(|record| record.verdict() != Verdict::Refuted));
        applied.into_iter().for_each(|name| *self.applied.entry(name.into()).or_default() += 1);
    }

    /// What an induction proves in spite of a slip gets the whole search.
    fn add_inductions(&mut self, count: u64, seed: u64) -> Result<()> {
        let texts = inductions::CORPORA.iter().filter(|_| count > 0);
        let laws = texts.map(|text| parse_laws(text)).collect::<Result<Vec<_>>>()?.concat();
        let records = (0..count).into_par_iter().map(|index| {
            let rng = &mut stream(seed, Stream::Guided, index);
            let slipped = std::iter::repeat_with(|| inductions::slipped(laws.choose(rng)?, rng));
            let Some(law) = slipped.flatten().next() else { return Ok(None) };
            let attempt =
                prove(&law, BUDGET, &Clock::default()).map_err(|error| error.about(&law))?;
            let proof = attempt.proof.filter(|proof| proof.method == Method::Induction);
            // Without a number of samples, the proof would end the search that is to test it.
            let bounds = Bounds::default().samples(Bounds::SAMPLES).seed(index);
            proof.map(|_| checked(&law, &bounds)).transpose()
        });
        let records = Vec::from_iter(records.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        (self.inductions, self.still_induced) = (count, records.len() as u64);
        self.misproved
            .extend(records.into_iter().filter(|record| record.verdict() == Verdict::Refuted));
        Ok(())
    }

    pub fn faults(&self) -> impl Iterator<Item = &Record> {
        self.refuted.iter().chain(&self.unstable).chain(&self.misproved)
    }
}
