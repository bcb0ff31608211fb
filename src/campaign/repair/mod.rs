//! The weakest changes after which a refuted law agrees.
//!
//! Each witness is ruled out by some changes. A repair needs one of those for every witness, so
//! only such sets are checked, weakest first. One that is refuted gives a further witness.

mod change;
mod work;

use crate::check::{Check, meets_premises};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::{Instances, Stream, random_case, stream};
use crate::kernel::Test;
use crate::record::{Bounds, Record, Strategy};
use crate::surface::{Law, with_plain_names};
use crate::syntax::{ContextClass, Member, Side, Term, Verdict};
use change::{Change, MOST_OPTIONS, Text};
use itertools::Itertools;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use work::Budget;

/// The most changes in one repair, where all `notin` of one variable count as one.
const MOST_CHANGES: usize = 3;
const MOST_PREMISES: usize = 2;
/// The first check of a candidate has this many times fewer samples, and a small size.
const FIRST_LOOK: u64 = 25;
const FIRST_SIZE: usize = 5;
/// The random instances that must all have equal sides for a law to count as saying nothing.
const INSTANCES: u64 = 300;
/// The looks at each node of the law that one of those takes.
const INSTANCE_LOOKS: usize = 10;

pub(crate) struct Repairs {
    /// Of the law as it is.
    pub record: Record,
    pub repairs: Vec<Repair>,
    /// Whether every candidate was looked at.
    pub is_complete: bool,
    /// The changes that were left out since they only make both sides the same.
    pub trivial: Vec<String>,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Repair {
    /// In the author's words, for the author's file.
    #[serde(rename = "written")]
    pub statement: String,
    /// With the declarations that it needs.
    pub law: String,
    pub change: String,
}

/// Some changes, by their numbers.
type Set = BTreeSet<usize>;

struct Repairer<'a> {
    text: Text,
    /// Each with the members of the law that it alone makes.
    options: Vec<(Change, Vec<Member>)>,
    /// For each witness, the changes that rule it out.
    witnesses: Vec<Set>,
    trivial: Vec<String>,
    budget: Budget,
    bounds: &'a Bounds,
    clock: &'a Clock,
}

enum Outcome {
    Refuted,
    Agrees,
    /// It is inconclusive, or says nothing. So is, most likely, anything stronger.
    Useless,
}

/// `progress` is told how many candidates have been checked.
pub(crate) fn repair(law: &Law, bounds: &Bounds, progress: &dyn Fn(u64)) -> Result<Repairs> {
    let clock = &Clock::default().within(bounds.time);
    let bounds = &Bounds { time: None, ..bounds.clone() };
    let record = Check { clock: clock.clone(), ..Check::new(law, bounds) }.run()?.record;
    if record.verdict() != Verdict::Refuted {
        return Ok(Repairs { record, repairs: Vec::new(), is_complete: true, trivial: Vec::new() });
    }
    repair_refuted(law, record, bounds, clock, progress)
}

/// The same from a `record` that has a witness.
pub(crate) fn repair_refuted(
    law: &Law,
    record: Record,
    bounds: &Bounds,
    clock: &Clock,
    progress: &dyn Fn(u64),
) -> Result<Repairs> {
    let text = Text::of(law);
    let mut changes = Change::all(law, &text);
    let (options, witnesses, trivial) = Default::default();
    let budget = Budget::new(bounds);
    let mut repairer = Repairer { text, options, witnesses, trivial, budget, bounds, clock };
    // A premise comes with total inputs, so a law that has none is first tried without.
    let has_inputs = law.schema().free().iter().any(|x| law.schema().is_total(x));
    let (mut repairs, mut is_complete) = (Vec::new(), true);
    if !has_inputs {
        (repairs, is_complete) = repairer.among(&changes, law, &record, progress)?;
    }
    let (premises, has_all_premises) =
        if repairs.is_empty() { Change::premises(law) } else { (Vec::new(), true) };
    if has_inputs || !premises.is_empty() {
        changes.extend(premises);
        (repairs, is_complete) = repairer.among(&changes, law, &record, progress)?;
    }
    is_complete &= has_all_premises;
    Ok(Repairs { record, repairs, is_complete, trivial: repairer.trivial })
}

impl Repairer<'_> {
    fn must_stop(&self) -> bool {
        self.budget.is_spent() || self.clock.expired()
    }

    /// The repairs that some of `changes` make, and whether those are all.
    fn among(
        &mut self,
        changes: &[Change],
        law: &Law,
        record: &Record,
        progress: &dyn Fn(u64),
    ) -> Result<(Vec<Repair>, bool)> {
        self.options.clear();
        let members = law.members();
        for change in changes.iter().take(MOST_OPTIONS) {
            if self.must_stop() {
                return Ok((Vec::new(), false));
            }
            self.budget.count_reading(&members);
            if let Ok(changed) = self.text.law(&[change]) {
                self.options.push((change.clone(), changed.map(with_plain_names).members()));
            }
        }
        self.witnesses.clear();
        self.learn(law, record)?;
        let (repairs, is_complete) = self.search(progress)?;
        Ok((repairs, is_complete && changes.len() <= MOST_OPTIONS))
    }

    fn search(&mut self, progress: &dyn Fn(u64)) -> Result<(Vec<Repair>, bool)> {
        let mut repairs = Vec::new();
        // A set is known by all that it implies. Whatever implies as much as one of these is no
        // news.
        let mut settled: Vec<Set> = Vec::new();
        let mut pending = BTreeSet::from([(0, Set::new())]);
        let mut checked = 0;
        while !self.must_stop() {
            let Some((_, set)) = pending.pop_first() else { return Ok((repairs, true)) };
            self.budget.count_looks(1 + settled.len() + self.witnesses.len());
            if settled.iter().any(|known| known.is_subset(&set)) {
                continue;
            }
            if self.witnesses.iter().all(|killers| !killers.is_disjoint(&set)) {
                checked += 1;
                progress(checked);
                match self.check(&set)? {
                    Outcome::Refuted => {}
                    outcome => {
                        repairs
                            .extend(matches!(outcome, Outcome::Agrees).then(|| self.written(&set)));
                        settled.push(set);
                        continue;
                    }
                }
            }
            let survivors = self.witnesses.iter().filter(|killers| killers.is_disjoint(&set));
            for &more in survivors.min_by_key(|killers| killers.len()).into_iter().flatten() {
                let larger = self.with(&set, more);
                self.budget.count_set(larger.as_ref().unwrap_or(&set).len(), self.options.len());
                pending.extend(larger.map(|set| (set.len(), set)));
            }
        }
        Ok((repairs, false))
    }

    /// `set` with one more change and all that it implies, unless that is too much.
    fn with(&self, set: &Set, more: usize) -> Option<Set> {
        let new = &self.options[more].0;
        let implied = self.options.iter().positions(|(other, _)| new.implies(other));
        let set: Set = set.iter().copied().chain(implied).collect();
        let changes = self.strongest(&set);
        let conditions = changes.iter().filter_map(|change| change.subject()).unique().count();
        let others = changes.iter().filter(|change| change.subject().is_none()).count();
        let premises = changes.iter().filter(|change| matches!(change, Change::Premise(_))).count();
        let is_small = conditions + others <= MOST_CHANGES && premises <= MOST_PREMISES;
        (is_small && !changes.iter().any(|old| old.excludes(new))).then_some(set)
    }

    /// Those that no other implies.
    fn strongest(&self, set: &Set) -> Vec<&Change> {
        let changes = set.iter().map(|&number| &self.options[number].0);
        let is_implied =
            |one: &&Change| changes.clone().any(|other| other != *one && other.implies(one));
        changes.clone().filter(|one| !is_implied(one)).collect()
    }

    fn written(&self, set: &Set) -> Repair {
        let (statement, change) = self.text.after(&self.strongest(set));
        Repair { law: self.text.standing_alone(&self.strongest(set)), statement, change }
    }

    /// A short look, the check that `check` would make, and the guided search on another seed.
    fn check(&mut self, set: &Set) -> Result<Outcome> {
        let Ok(law) = self.text.law(&self.strongest(set)) else { return Ok(Outcome::Useless) };
        self.budget.count_reading(&law.members());
        let full = self.bounds.clone();
        let short = full
            .clone()
            .size(FIRST_SIZE)
            .samples(full.samples.unwrap_or(Bounds::SAMPLES).div_ceil(FIRST_LOOK));
        let again = full.clone().strategy(Strategy::Guided).seed(full.seed.wrapping_add(1));
        if self.says_nothing(&law) {
            self.budget.count_looks(INSTANCES as usize * INSTANCE_LOOKS * law.schema().size());
            self.trivial.push(self.written(set).change);
            return Ok(Outcome::Useless);
        }
        for (bounds, must_agree) in [(short, false), (full, true), (again, false)] {
            let record = self.run(&law, &bounds)?;
            if record.verdict() == Verdict::Refuted {
                return self.learn(&law, &record).map(|()| Outcome::Refuted);
            } else if record.finding.out_of_time
                || (must_agree && record.verdict() != Verdict::Agrees)
            {
                return Ok(Outcome::Useless);
            }
        }
        Ok(Outcome::Agrees)
    }

    /// One check, which is counted.
    fn run(&mut self, law: &Law, bounds: &Bounds) -> Result<Record> {
        let shrinking = Arc::new(AtomicU64::new(0));
        let clock = self.clock.counting_shrinking(shrinking.clone());
        let record =
            Check { takes_second_look: false, clock, ..Check::new(law, bounds) }.run()?.record;
        let tests = record.finding.witness.as_ref().map(|_| record.finding.tally.contexts.tried);
        self.budget.count_check(law.schema(), bounds, tests, shrinking.load(Ordering::Relaxed));
        Ok(record)
    }

    /// Whether it has no instance whose sides differ, as far as random ones tell.
    fn says_nothing(&self, law: &Law) -> bool {
        let schemas = law.schemas().map(Instances::new).collect_vec();
        !law.schema().metas().is_empty()
            && (0..INSTANCES).zip(schemas.iter().cycle()).all(|(index, schema)| {
                let rng = &mut stream(self.bounds.seed, Stream::Term, index);
                let case =
                    random_case(schema, rng, ContextClass::Application, 2 + index as u32 % 8);
                case.is_none_or(|case| schema.instance(&case.assignment).iter().all_equal())
            })
    }

    /// Has the kernel say which changes rule out the witness of `record`.
    fn learn(&mut self, law: &Law, record: &Record) -> Result<()> {
        let witness = record
            .finding
            .witness
            .as_ref()
            .ok_or_else(|| Error::internal("a witness is missing"))?;
        let read = record.statement.read_member(witness.member.as_ref())?;
        let (parts, _) = read.test(witness)?;
        let (context, _) = witness.read(&read.stored.plain)?;
        let number = |member: &Member| member.variant.as_ref().map(|variant| variant.number);
        let members = law.members();
        let refuted =
            members.iter().find(|member| member.choices() == witness.choices()).map(number);
        let is_left_larger = witness.left_convergence.exceeds(&witness.right_convergence);
        let larger = if is_left_larger { Side::Left } else { Side::Right };
        let rules_out = |(_, members): &(Change, Vec<Member>)| {
            // With types, a member may be gone altogether.
            members.iter().find(|member| Some(number(member)) == refuted).is_none_or(
                |Member { schema: law, .. }| {
                    // A change may rename a metavariable, but it keeps their order.
                    let parts = law.metas().into_keys().zip(parts.values().cloned()).collect();
                    !law.relation.claims(larger)
                        || Test::new(law, &parts, context.clone()).is_err()
                        || !meets_premises(law, &context, self.bounds.steps, self.clock)
                },
            )
        };
        self.witnesses.push(self.options.iter().positions(rules_out).collect());
        let nodes = law.schema().size()
            + parts.values().chain([context.term()]).map(Term::size).sum::<usize>();
        self.budget.count_looks(self.options.len() * nodes);
        Ok(())
    }
}
