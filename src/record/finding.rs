//! What the search and the prover have found out about a law. It is all that it takes to go on,
//! and the findings of shards add up.

use super::{Bounds, Exhibit, Premise, Proof, Shard, Tally};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub proof: Option<Proof>,
    /// The first step of a calculation that was not proved, counted from 1.
    #[serde(default)]
    pub unproved_step: Option<usize>,
    pub witness: Option<Exhibit>,
    /// For a law that agrees in the core calculus, a witness in the extended one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extended_witness: Option<Exhibit>,
    /// The one context that was asked for.
    pub only_context: Option<String>,
    /// Whether the time ran out before the bounds were covered.
    pub out_of_time: bool,
    /// Here `size` is the size that was covered.
    pub bounds: Bounds,
    pub seconds: f64,
    #[serde(flatten)]
    pub tally: Tally,
}

impl Finding {
    /// Lowers the bounds to those that were covered, and drops what says nothing.
    pub(super) fn settle(&mut self) {
        // Not every lane counts inputs, but those of a witness meet the premises.
        let premise = self.tally.search.inputs.premise.as_mut().filter(|_| self.witness.is_some());
        premise
            .into_iter()
            .filter(|counts| counts.met == 0)
            .for_each(|counts| counts.add(Premise::of_one(true)));
        let state = &self.tally.search;
        self.bounds.size = Some(state.sizes[0].size());
        self.bounds.depth = self.bounds.depth.min(state.depth.unwrap_or(usize::MAX));
        self.out_of_time &= self.witness.is_none();
        self.extended_witness.take_if(|_| self.witness.is_some());
        // A law without instances holds for free, which is nothing to call proved.
        self.proof.take_if(|_| self.tally.contexts.tried == 0 || state.inputs.are_all_unmet());
    }

    /// The `data` lines of the forms that its exhibits are about.
    pub(super) fn declarations(&mut self) -> Vec<String> {
        let examples = self.tally.search.examples().into_iter().flatten();
        let exhibits = examples
            .map(|example| &example.exhibit)
            .chain(&self.witness)
            .chain(&self.extended_witness);
        exhibits.flat_map(|exhibit| &exhibit.member).flat_map(|form| form.data.clone()).collect()
    }

    /// Whether its witness is the one that an unsharded search would have come to first.
    pub(super) fn has_earlier_witness(&self, other: &Finding) -> bool {
        let job = |one: &Finding| one.witness.as_ref().map(|_| one.tally.search.found_by);
        job(self).is_some_and(|first| job(other).is_none_or(|second| first < second))
    }

    pub(super) fn merge(mut self, other: Finding) -> Finding {
        if other.has_earlier_witness(&self) {
            self.witness = other.witness;
        }
        let sizes = [&self.tally, &other.tally].map(|tally| tally.search.sizes);
        self.tally.absorb(other.tally);
        for (class, coverage) in self.tally.search.sizes.iter_mut().enumerate() {
            coverage.reached = sizes[0][class].reached.min(sizes[1][class].reached);
        }
        self.proof = self.proof.or(other.proof);
        self.extended_witness = self.extended_witness.or(other.extended_witness);
        self.seconds += other.seconds;
        self.out_of_time |= other.out_of_time;
        // A shard that had time left may have raised its bounds. The least hold for all.
        let bounds = &mut self.bounds;
        bounds.depth = bounds.depth.min(other.bounds.depth);
        bounds.slack = bounds.slack.min(other.bounds.slack);
        bounds.steps = bounds.steps.min(other.bounds.steps);
        bounds.shard = Shard::WHOLE;
        self
    }
}
