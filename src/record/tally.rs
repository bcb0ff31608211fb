//! What a search has seen. The tallies of jobs, and of shards, add up.

use super::Exhibit;
use crate::clock::Limit;
use crate::kernel::Fraction;
use crate::syntax::{ContextClass, Side};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub contexts: Counts,
    /// Of a schema. Random ones can repeat.
    pub instances: u64,
    pub search: State,
}

/// How many contexts a check evaluated. For a schema, a context counts once for each instance.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// All of them.
    pub tried: u64,
    /// Reduction contexts that stayed unsettled.
    pub unsettled: u64,
    /// Those whose smallest class is that of reduction contexts.
    pub reduction: u64,
    /// Those whose smallest class is that of surface contexts.
    pub surface: u64,
    /// Those with the hole under a lambda.
    pub general: u64,
    /// Surface and general contexts that stayed unsettled.
    pub open: u64,
    /// Those in which a path within the depth was given up.
    pub cut: u64,
    /// Reduction contexts that are not covered, since that happened to the smaller side.
    pub blind: u64,
    /// Those that stayed unsettled, or whose smaller side was seen neither to converge nor to
    /// diverge.
    pub uninformative: u64,
    /// Partial contexts that demanded no blank, so that none of their completions had to be run.
    pub pruned: u64,
    /// Patterns of results whose probabilities were compared. They are not among those tried.
    #[serde(default)]
    pub patterns: u64,
    /// Enumerated contexts that differ from the one before only where no run went, and so were not
    /// run again. They are among those tried.
    #[serde(default)]
    pub reused: u64,
}

/// What it takes to go on with a search, or to join it with another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// The jobs before this one are done.
    pub jobs: u64,
    /// The job that found the witness.
    pub found_by: Option<u64>,
    /// For `<=` and for `>=`.
    pub directions: [Direction; 2],
    /// For reduction contexts and for the others.
    pub sizes: [Coverage; 2],
    /// Set if some context was compared only up to this depth.
    #[serde(default)]
    pub depth: Option<usize>,
    /// The most by which a smaller side could exceed the larger, as a part of its upper end, where
    /// a context needs the tolerance or is unsettled.
    #[serde(default)]
    pub gap: Option<Fraction>,
    /// The first context in which the limits had to be close, or the context lemma's premise had to
    /// hold, and that was not shown.
    pub unsettled: Option<Example>,
    /// Whether the results on small inputs were all followed and examined.
    pub are_results_read: bool,
    /// If they were not, a context that gives a part of a result which was not reached.
    #[serde(default)]
    pub unread: Option<Example>,
    /// The first total input on which a premise or a side was given up.
    pub blind: Option<Example>,
    /// Whether both sides are closed, and have exactly the same distribution of finite data.
    #[serde(default)]
    pub has_one_distribution: bool,
    /// Whether the time ended before the smallest context was settled, or the results examined.
    #[serde(default)]
    pub too_late: bool,
    /// The reading of results that went furthest.
    #[serde(default)]
    pub reading: Option<Reading>,
    /// The first reduction context in which the prob-sequences differ.
    pub other_sequences: Option<Example>,
    /// The machine separated the sides here, but the kernel could not.
    pub unconfirmed: Option<Example>,
    #[serde(default, skip_serializing_if = "Forms::is_empty")]
    pub forms: Forms,
    #[serde(default)]
    pub inputs: Inputs,
    /// The sides converged with clearly different frequencies here, but the chains stayed open.
    #[serde(default)]
    pub suspected: Option<Example>,
}

/// The whole total inputs on which the results were compared. Sizes count constructors.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    pub largest: u64,
    /// Whether a result was not read to its end.
    pub is_cut: bool,
    pub exhausted: Vec<Exhausted>,
    /// Whether the law also speaks of inputs that diverge or toss, of which no size is covered.
    #[serde(default)]
    pub has_others: bool,
    /// The smallest that was given up, while all inputs up to a size were tried.
    #[serde(default)]
    pub given_up: Option<GivenUp>,
    /// For a conditional law. The fields above are then of the inputs that meet its premises.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premise: Option<Premise>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct GivenUp {
    /// Whether the inputs before it took nearly as long, so that its size explains it.
    pub is_gradual: bool,
    pub size: u64,
}

/// How many inputs were tried, and how many of them met the premises. Random ones can repeat.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Premise {
    pub tried: u64,
    pub met: u64,
}

/// All the inputs of one search were tried up to a size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Exhausted {
    /// The step of a calculation, and the type that the type variables were at.
    pub member: usize,
    pub base: Option<String>,
    /// None if there is no larger input that a run could tell from those.
    pub size: Option<u64>,
}

/// The members of a family that were tried, and the lengths and shapes of data type among them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Forms {
    pub members: BTreeSet<usize>,
    pub lengths: BTreeSet<usize>,
    pub shapes: BTreeSet<Vec<usize>>,
    /// The types at which type variables were tried.
    pub bases: BTreeSet<String>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Direction {
    /// The largest d that a reduction context needed.
    pub slack: Option<usize>,
    pub in_the_limit: u64,
    #[serde(default)]
    pub tolerated: u64,
    pub unsettled: u64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Coverage {
    /// The last size whose jobs were all handed out.
    pub reached: usize,
    /// The first size at which a job was cut short, or a context stayed open.
    pub gap: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Reading {
    /// The most constructors and calls on the way to one place of a result.
    pub depth: usize,
    /// Whether places were left unread.
    pub is_cut: bool,
}

/// The first context of some kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Example {
    pub job: u64,
    #[serde(flatten)]
    pub exhibit: Exhibit,
    pub limit: Limit,
    /// A prob-sequence, and the only side that converges on it.
    pub sequence: Option<(String, Side)>,
    /// Whether equations were looked for, and a side has no finite system within the budget.
    #[serde(default)]
    pub has_no_system: bool,
}

impl Example {
    pub fn of(job: u64, exhibit: Exhibit, limit: Limit) -> Example {
        Example { job, exhibit, limit, sequence: None, has_no_system: false }
    }
}

impl Tally {
    #[inline]
    pub fn count(&mut self, class: ContextClass) {
        self.count_many(class, 1);
    }

    #[inline]
    pub fn count_many(&mut self, class: ContextClass, tests: u64) {
        self.contexts.tried += tests;
        *match class {
            ContextClass::Surface => &mut self.contexts.surface,
            ContextClass::General => &mut self.contexts.general,
            _ => &mut self.contexts.reduction,
        } += tests;
    }

    /// Adds the tally of a later job, or of another shard.
    pub fn absorb(&mut self, other: Tally) {
        for (sum, more) in self.contexts.fields().into_iter().zip({ other.contexts }.fields()) {
            *sum = sum.saturating_add(*more);
        }
        self.instances = self.instances.saturating_add(other.instances);
        let sum = &mut self.search;
        let mut other = other.search;
        sum.lower_depth(other.depth);
        sum.widen_gap(other.gap.take());
        sum.too_late |= other.too_late;
        sum.are_results_read |= other.are_results_read;
        sum.has_one_distribution |= other.has_one_distribution;
        sum.reading = sum.reading.max(other.reading);
        sum.inputs.reach(other.inputs.largest);
        sum.inputs.count(other.inputs.premise);
        sum.inputs.is_cut |= other.inputs.is_cut;
        sum.inputs.has_others |= other.inputs.has_others;
        sum.inputs.given_up = sum.inputs.given_up.into_iter().chain(other.inputs.given_up).min();
        other.inputs.exhausted.drain(..).for_each(|more| sum.inputs.exhaust(more));
        sum.jobs = sum.jobs.max(other.jobs);
        sum.forms.members.append(&mut other.forms.members);
        sum.forms.lengths.append(&mut other.forms.lengths);
        sum.forms.shapes.append(&mut other.forms.shapes);
        sum.forms.bases.append(&mut other.forms.bases);
        sum.found_by = sum.found_by.into_iter().chain(other.found_by).min();
        for (sum, other) in sum.directions.iter_mut().zip(other.directions) {
            sum.slack = sum.slack.max(other.slack);
            sum.in_the_limit = sum.in_the_limit.saturating_add(other.in_the_limit);
            sum.tolerated = sum.tolerated.saturating_add(other.tolerated);
            sum.unsettled = sum.unsettled.saturating_add(other.unsettled);
        }
        for (sum, other) in sum.sizes.iter_mut().zip(other.sizes) {
            sum.absorb(other);
        }
        for (sum, other) in sum.examples().into_iter().zip(other.examples()) {
            *sum = sum.take().into_iter().chain(other.take()).min_by_key(|example| example.job);
        }
    }
}

impl Counts {
    fn fields(&mut self) -> [&mut u64; 12] {
        let Counts {
            tried,
            unsettled,
            reduction,
            surface,
            general,
            open,
            cut,
            blind,
            uninformative,
            pruned,
            patterns,
            reused,
        } = self;
        [
            tried,
            unsettled,
            reduction,
            surface,
            general,
            open,
            cut,
            blind,
            uninformative,
            pruned,
            patterns,
            reused,
        ]
    }
}

impl State {
    #[inline]
    pub fn lower_depth(&mut self, depth: Option<usize>) {
        if depth.is_some_and(|depth| self.depth.is_none_or(|known| depth < known)) {
            self.depth = depth;
        }
    }

    pub fn widen_gap(&mut self, gap: Option<Fraction>) {
        self.gap = self.gap.take().max(gap);
    }

    pub fn examples(&mut self) -> [&mut Option<Example>; 6] {
        [
            &mut self.unsettled,
            &mut self.unread,
            &mut self.blind,
            &mut self.other_sequences,
            &mut self.unconfirmed,
            &mut self.suspected,
        ]
    }
}

impl Premise {
    pub fn of_one(is_met: bool) -> Premise {
        Premise { tried: 1, met: is_met.into() }
    }

    pub fn add(&mut self, more: Premise) {
        self.tried = self.tried.saturating_add(more.tried);
        self.met = self.met.saturating_add(more.met);
    }
}

impl Inputs {
    pub fn count(&mut self, more: Option<Premise>) {
        more.into_iter().for_each(|more| self.premise.get_or_insert_default().add(more));
    }

    /// Whether the law has premises, and no input has met them.
    pub fn are_all_unmet(&self) -> bool {
        self.premise.is_some_and(|premise| premise.met == 0)
    }

    /// Whether one was given up only because it is larger than any that the report claims.
    pub fn has_outgrown_the_steps(&self) -> bool {
        self.given_up.is_some_and(|first| first.is_gradual && first.size > self.largest)
    }

    pub fn reach(&mut self, size: u64) {
        self.largest = self.largest.max(size);
    }

    pub fn exhaust(&mut self, more: Exhausted) {
        let search = (more.member, &more.base);
        match self.exhausted.binary_search_by(|known| (known.member, &known.base).cmp(&search)) {
            Ok(at) => {
                let size = &mut self.exhausted[at].size;
                *size = size.zip(more.size).map(|(one, other)| one.max(other));
            }
            Err(at) => self.exhausted.insert(at, more),
        }
    }
}

impl Forms {
    fn is_empty(&self) -> bool {
        self.members.is_empty() && self.bases.is_empty()
    }
}

impl Coverage {
    /// Where in [`State::sizes`] the contexts of `class` are counted.
    pub fn index(class: ContextClass) -> usize {
        usize::from(class > ContextClass::Reduction)
    }

    /// Notes that not every context of `size` was covered.
    pub fn exclude(&mut self, size: usize) {
        self.gap = Some(self.gap.map_or(size, |gap| gap.min(size)));
    }

    pub fn absorb(&mut self, other: Coverage) {
        self.reached = self.reached.max(other.reached);
        other.gap.into_iter().for_each(|gap| self.exclude(gap));
    }

    /// Every context up to this size was covered.
    pub fn size(self) -> usize {
        self.gap.map_or(self.reached, |gap| self.reached.min(gap.saturating_sub(1)))
    }
}
