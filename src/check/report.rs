//! The result of a check, as a library user sees it.

use super::Witness;
use crate::record::{Counts, Doubt, Record};
use crate::syntax::Verdict;
use num_rational::BigRational;

/// What [`check`](crate::check()) found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) record: Record,
    pub(super) witness: Option<Witness>,
}

impl Report {
    /// Refuted is a theorem; agreement is evidence, unless [`is_proved`](Report::is_proved).
    pub fn verdict(&self) -> Verdict {
        self.record.verdict()
    }

    /// The confirmed witness of a refuted law.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// Whether the kernel has accepted a proof of the law.
    pub fn is_proved(&self) -> bool {
        self.record.is_proved()
    }

    /// Whether the law agrees in the core calculus only: a context with `seq` or data refutes it.
    pub fn is_refuted_in_extended_calculus(&self) -> bool {
        self.record.finding.extended_witness.is_some()
    }

    /// Why the verdict is inconclusive, if it is.
    pub fn doubt(&self) -> Option<Doubt> {
        self.record.conclusion.doubt
    }

    /// How many contexts were tried, and what came of them.
    pub fn counts(&self) -> Counts {
        self.record.finding.tally.contexts
    }

    /// How many instances of a schema were tried. Random ones can repeat.
    pub fn instances(&self) -> u64 {
        self.record.finding.tally.instances
    }

    /// The size up to which every reduction context was covered.
    pub fn size(&self) -> usize {
        self.record.finding.bounds.size.unwrap_or(0)
    }

    /// The largest k for which ExCv(s, k) was compared in those contexts.
    pub fn depth(&self) -> usize {
        self.record.finding.bounds.depth
    }

    /// The least d that served in the context lemma's premise, for `<=` and for `>=`. None if no d
    /// served, or if the law does not claim that direction.
    pub fn slack(&self) -> [Option<usize>; 2] {
        [self.record.conclusion.slack.le, self.record.conclusion.slack.ge]
    }

    /// The most by which a smaller side could exceed the larger, as a part of itself, in the contexts that needed the
    /// tolerance or are in doubt. None if there is no such context.
    pub fn gap(&self) -> Option<&BigRational> {
        self.record.conclusion.gap.as_ref().map(|gap| &gap.0)
    }

    /// Whether both sides converged on the same prob-sequences. None if nothing was compared.
    pub fn same_prob_sequences(&self) -> Option<bool> {
        self.record.conclusion.same_prob_sequences
    }

    /// The line that `probeq check --json` prints.
    pub fn to_json(&self) -> String {
        self.record.to_json()
    }
}
