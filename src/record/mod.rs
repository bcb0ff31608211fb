//! The result of one check as plain data: a line of JSON, from which every report is drawn.
//!
//! A record has a `statement`, what was found out about it (`finding`) within some `bounds`, the
//! `verdict` that follows, and for a witness its `explanation`. A finding is the `tally` of a search,
//! with a witness (an `exhibit`) or a `proof`. `readback` is the one way from a record's text to the
//! kernel, and `shown` checks that this is the law that a report shows.

mod bounds;
mod exhibit;
mod explanation;
mod finding;
mod proof;
mod readback;
mod shown;
mod statement;
mod tally;
mod verdict;

pub use bounds::{Bounds, Strategy};
pub(crate) use bounds::{Shard, is_slight, tolerance};
pub(crate) use exhibit::{Exhibit, IllTyped, Origin};
pub(crate) use explanation::{Explanation, Listing, Runs, Tree};
pub(crate) use finding::Finding;
pub(crate) use proof::{Cited, Leaf, Means, Method, Proof, Step, TOTALITY, TYPES, read_lemma};
pub(crate) use readback::ReadBack;
pub(crate) use statement::{FamilySize, Statement, Types, free, plain_calculation};
pub use tally::Counts;
pub(crate) use tally::{
    Coverage, Example, Exhausted, Forms, GivenUp, Inputs, Premise, Reading, State, Tally,
};
pub use verdict::Doubt;
pub(crate) use verdict::{Conclusion, Flag};

use crate::error::{Error, Result};
use crate::surface::Expectation;
use crate::syntax::Verdict;
use crate::version::FORMAT;
use explanation::Cached;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    #[serde(flatten)]
    pub statement: Statement,
    #[serde(flatten)]
    pub conclusion: Conclusion,
    #[serde(flatten)]
    pub expectation: Expectation,
    #[serde(flatten)]
    pub finding: Finding,
    #[serde(default)]
    pub explanation: Cached,
}

impl Record {
    /// Works out the verdict, and all else that follows from `finding`.
    pub fn new(
        mut statement: Statement,
        expectation: Expectation,
        mut finding: Finding,
    ) -> Result<Record> {
        if finding.proof.is_some() && finding.witness.is_some() {
            return Err(Error::internal(format!(
                "`{}` is both proved and refuted",
                statement.name
            )));
        }
        finding.settle();
        statement.declare(finding.declarations());
        let conclusion = Conclusion::of(&finding, statement.relation);
        let explanation = Cached::default();
        Ok(Record { format: FORMAT, statement, conclusion, expectation, finding, explanation })
    }

    pub fn in_file(mut self, file: Option<String>) -> Record {
        self.statement.file = file;
        self
    }

    pub fn verdict(&self) -> Verdict {
        self.conclusion.verdict
    }

    pub fn is_proved(&self) -> bool {
        self.finding.proof.is_some()
    }

    pub fn is_expected(&self) -> bool {
        self.verdict() == self.expectation.verdict && (self.is_proved() || !self.expectation.proof)
    }

    /// The context that makes the check inconclusive.
    pub fn doubtful(&self) -> Option<&Example> {
        self.conclusion.doubt?.example(&self.finding)
    }

    /// The one that has been stored or worked out, if any.
    pub fn stored_explanation(&self) -> Option<&Explanation> {
        self.explanation.0.get()
    }

    /// With what another shard found out about the same law.
    pub fn merge(self, other: Record) -> Result<Record> {
        let (mut statement, mut theirs) = (self.statement, other.statement);
        // A shard that was resumed after an upgrade has records of two releases. Their jobs do not
        // add up to whole sizes, and they may print a law differently.
        let is_mixed = statement.version != theirs.version;
        let is_same_law =
            statement.law == theirs.law || (is_mixed && statement.written == theirs.written);
        if !is_same_law
            || statement.observers != theirs.observers
            || (statement.calculus != theirs.calculus && !is_mixed)
        {
            return Err(Error::new("the shards state this law differently"));
        }
        let mut findings = [self.finding, other.finding];
        if findings[1].has_earlier_witness(&findings[0]) {
            std::mem::swap(&mut statement, &mut theirs);
            findings.reverse();
        }
        let [ours, mut other] = findings;
        if statement.calculus != theirs.calculus || !is_same_reading(&statement, &theirs) {
            // Each release has checked a law of its own, so the search has covered only a part.
            other = Finding { bounds: ours.bounds.clone(), ..Finding::default() };
        }
        // One shard may have had the time for a proof, and so have more types.
        statement.declare(theirs.data);
        let mut finding = ours.merge(other);
        if is_mixed {
            finding.tally.search.sizes.iter_mut().for_each(|coverage| coverage.reached = 0);
        }
        Record::new(statement, self.expectation, finding)
    }
}

/// Whether two statements with one text stand for the same terms, as far as those are stored.
fn is_same_reading(one: &Statement, other: &Statement) -> bool {
    let terms = |statement: &Statement| {
        Some(Vec::from_iter(statement.read_back().ok()?.claim.schema().terms().cloned()))
    };
    (one.law == other.law && one.calculation == other.calculation) || terms(one) == terms(other)
}
