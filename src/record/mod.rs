//! The result of one check as plain data: a line of JSON, from which every report is drawn.
//!
//! A record has a `statement`, what a search found out about it (`finding`), the `verdict` that
//! follows, and for a witness what `explain`s it. `readback` is the one way from its text to the
//! kernel, for a new result as for `replay`, which also checks that this is the law that is `shown`.

mod explain;
mod finding;
mod proofs;
mod readback;
mod replay;
mod shown;
mod statement;
mod verdict;

pub(crate) use explain::{Explanation, Listing, Runs, Tree};
pub(crate) use finding::Finding;
pub(crate) use proofs::read_lemma;
pub(crate) use readback::ReadBack;
pub(crate) use statement::{FamilySize, Statement, Types, free, plain_calculation};
pub use verdict::Doubt;
pub(crate) use verdict::{Conclusion, Flag};

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::search::Example;
use crate::surface::Expectation;
use crate::syntax::Verdict;
use crate::version::FORMAT;
use explain::Cached;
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
    explanation: Cached,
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

    /// That of its witness. It is worked out when it is first needed, and stored with the record.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explain(&Clock::default());
        self.explanation.0.get().filter(|_| self.finding.witness.is_some())
    }

    /// The one that has been stored or worked out, if any.
    pub fn stored_explanation(&self) -> Option<&Explanation> {
        self.explanation.0.get()
    }

    /// Works it out now, unless the time ends first.
    pub fn explain(&self, clock: &Clock) {
        let is_due = self.explanation.0.get().is_none() && !clock.expired();
        let Some(witness) = self.finding.witness.as_ref().filter(|_| is_due) else { return };
        let found = Explanation::of(&self.statement, witness, self.finding.bounds.steps, clock);
        if !clock.expired() {
            self.explanation.0.get_or_init(|| found);
        }
    }

    /// With what another shard found out about the same law.
    pub fn merge(self, other: Record) -> Result<Record> {
        let (mut statement, mut theirs) = (self.statement, other.statement);
        // A shard that was resumed after an upgrade has records of two releases. Their jobs do not
        // add up to whole sizes, and they may print a law differently.
        let is_mixed = statement.version != theirs.version;
        let is_same_law =
            statement.law == theirs.law || (is_mixed && statement.written == theirs.written);
        if !is_same_law || (statement.calculus != theirs.calculus && !is_mixed) {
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

    pub fn to_json(&self) -> String {
        self.to_json_within(&Clock::default())
    }

    /// With no explanation if there is no time for it. Whoever reads it then works that out.
    pub fn to_json_within(&self, clock: &Clock) -> String {
        self.explain(clock);
        serde_json::to_string(self).expect("a record has only strings for keys")
    }
}

/// Whether two statements with one text stand for the same terms, as far as those are stored.
fn is_same_reading(one: &Statement, other: &Statement) -> bool {
    let terms = |statement: &Statement| {
        Some(Vec::from_iter(statement.read_back().ok()?.claim.schema().terms().cloned()))
    };
    (one.law == other.law && one.calculation == other.calculation) || terms(one) == terms(other)
}
