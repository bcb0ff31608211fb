//! The result of one check as plain data: a line of JSON, from which every report is drawn.

use super::tally::{Example, Tally};
use super::{Bounds, Exhibit, Proof, Shard};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::Schema;
use crate::semantics::Limit;
use crate::syntax::{Calculus, Law, Relation, Source, Term, Verdict, parse_one_law, parse_types};
use serde::{Deserialize, Serialize};

/// The version of records and run folders.
pub(crate) const FORMAT: u32 = 1;

/// The premise holds for free where the smaller side is given up, or is never seen to converge. Some
/// contexts loop that way by themselves, but if more than one in so many do, the law is the cause.
const BLIND_ONE_IN: u64 = 25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    pub name: String,
    pub file: Option<String>,
    /// The statement, with definitions expanded.
    pub law: String,
    /// The statement as its author wrote it.
    pub written: Option<String>,
    /// The declarations of the data types that the terms here use.
    pub data: Vec<String>,
    pub free: Vec<String>,
    pub relation: Relation,
    pub calculus: Calculus,
    pub verdict: Verdict,
    pub expected: Verdict,
    pub proof: Option<Proof>,
    pub witness: Option<Exhibit>,
    pub slack: Directions<Option<usize>>,
    /// How many reduction contexts were settled by their limits alone.
    pub in_the_limit: Directions<u64>,
    /// Null where no reduction context was compared, and for a refuted law.
    pub same_prob_sequences: Option<bool>,
    pub doubt: Option<Doubt>,
    /// The flag that may settle an inconclusive check.
    pub raise: Option<String>,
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

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Directions<T> {
    pub le: T,
    pub ge: T,
}

/// Why a check is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Doubt {
    NothingTried,
    Unconfirmed,
    Unsettled,
    NoInformation,
    Blind,
}

impl Record {
    /// The record of a check that has not begun.
    pub(super) fn new(schema: &Schema<'_>, bounds: &Bounds) -> Record {
        let law = schema.law;
        Record {
            format: FORMAT,
            name: law.name.clone(),
            file: None,
            law: law.to_string(),
            written: law.written.clone(),
            data: schema.signature.declarations(),
            free: schema.free.iter().map(ToString::to_string).collect(),
            relation: law.relation,
            calculus: law.calculus,
            verdict: Verdict::Inconclusive,
            expected: law.expected,
            proof: None,
            witness: None,
            slack: Directions::default(),
            in_the_limit: Directions::default(),
            same_prob_sequences: None,
            doubt: None,
            raise: None,
            only_context: None,
            out_of_time: false,
            bounds: bounds.clone(),
            seconds: 0.0,
            tally: Tally::default(),
        }
    }

    /// Works out the verdict, and all else that follows from the witness, the proof and the tally.
    pub(super) fn conclude(&mut self) -> Result<()> {
        if self.proof.is_some() && self.witness.is_some() {
            return Err(Error::internal(format!("`{}` is both proved and refuted", self.name)));
        }
        let (counts, state, standing) = (&self.tally.contexts, &self.tally.search, self.witness.is_none());
        self.doubt = match () {
            () if !standing => None,
            () if counts.tried == 0 => Some(Doubt::NothingTried),
            () if state.unconfirmed.is_some() => Some(Doubt::Unconfirmed),
            () if self.proof.is_some() => None,
            () if counts.unsettled > 0 => Some(Doubt::Unsettled),
            () if counts.blind > counts.reduction / BLIND_ONE_IN => Some(Doubt::Blind),
            () if counts.uninformative > counts.tried / BLIND_ONE_IN => Some(Doubt::NoInformation),
            () => None,
        };
        self.out_of_time &= standing;
        self.verdict = match (standing, self.doubt) {
            (false, _) => Verdict::Refuted,
            (true, Some(_)) => Verdict::Inconclusive,
            (true, None) => Verdict::Agrees,
        };
        let compared =
            standing && counts.reduction > 0 && !matches!(self.doubt, Some(Doubt::Blind | Doubt::NoInformation));
        let [le, ge] = [0, 1].map(|side| {
            let direction = state.directions[side];
            let served =
                compared && self.relation.directions()[side] && direction.in_the_limit == 0 && direction.unsettled == 0;
            served.then_some(direction.slack.unwrap_or(0))
        });
        self.slack = Directions { le, ge };
        self.in_the_limit = Directions { le: state.directions[0].in_the_limit, ge: state.directions[1].in_the_limit };
        self.same_prob_sequences = compared.then_some(state.other_sequences.is_none());
        self.bounds.size = Some(state.sizes[0].size());
        self.raise = match (self.doubt, self.doubtful().map(|example| example.limit)) {
            (None | Some(Doubt::Unconfirmed), _) | (_, Some(Limit::Memory)) => None,
            (_, None | Some(Limit::Time)) => Some("--time".into()),
            (_, Some(Limit::Steps)) => Some("--steps".into()),
            (Some(Doubt::Unsettled), Some(Limit::Depth)) => Some("--slack".into()),
            (_, Some(Limit::Depth)) => Some("--depth".into()),
        };
        if self.doubt == Some(Doubt::NothingTried) {
            (self.proof, self.raise) = (None, None);
        }
        Ok(())
    }

    /// The context that makes the check inconclusive.
    pub fn doubtful(&self) -> Option<&Example> {
        let state = &self.tally.search;
        match self.doubt? {
            Doubt::NothingTried => None,
            Doubt::Unconfirmed => state.unconfirmed.as_ref(),
            Doubt::Unsettled => state.unsettled.as_ref(),
            Doubt::NoInformation => state.uninformative.as_ref(),
            Doubt::Blind => state.blind.as_ref(),
        }
    }

    /// Adds what another shard found out about the same law.
    pub fn merge(&mut self, other: Record) -> Result<()> {
        if (&self.law, self.calculus) != (&other.law, other.calculus) {
            return Err(Error::new("the shards state this law differently"));
        }
        let first = |record: &Record| record.witness.as_ref().map(|_| record.tally.search.found_by);
        if first(&other).is_some_and(|job| first(self).is_none_or(|own| job < own)) {
            self.witness = other.witness;
        }
        let covered =
            [0, 1].map(|class| self.tally.search.sizes[class].reached.min(other.tally.search.sizes[class].reached));
        self.tally.absorb(other.tally);
        self.tally.search.sizes.iter_mut().zip(covered).for_each(|(coverage, reached)| coverage.reached = reached);
        self.proof = self.proof.take().or(other.proof);
        self.seconds += other.seconds;
        self.out_of_time |= other.out_of_time;
        // A shard that had time left may have raised its bounds. The least hold for all.
        let (own, other) = (&mut self.bounds, other.bounds);
        (own.depth, own.slack, own.steps) =
            (own.depth.min(other.depth), own.slack.min(other.slack), own.steps.min(other.steps));
        own.shard = Shard::WHOLE;
        self.conclude()
    }

    /// The law that was checked, read back from this record alone.
    pub fn read_law(&self) -> Result<Law> {
        let read =
            |text: &str| parse_one_law(&Source::stored("the stored law", &format!("{}\n{text}", self.data.join("\n"))));
        let law = read(&self.law)?;
        // Definitions are not stored. Where the author used none, the two statements can be compared.
        let written = self
            .written
            .as_deref()
            .and_then(|text| read(text).ok())
            .filter(|written| written.free().is_subset(&law.free()));
        if written.is_some_and(|written| written.to_string() != law.to_string()) {
            return Err(Error::new("its law is not the one that it shows as written"));
        }
        if law.relation != self.relation {
            return Err(Error::new("its relation is not that of its law"));
        }
        Law { name: self.name.clone(), ..law }.in_calculus(self.calculus)
    }

    /// The two sides of one of this record's exhibits, in its context.
    pub fn programs(&self, exhibit: &Exhibit) -> Result<[Term; 2]> {
        exhibit.programs(&parse_types(&Source::stored("the stored types", &self.data.join("\n")))?)
    }

    /// Checks that a refutation is one, with the independent checker.
    pub fn replay(&self, clock: &Clock) -> Result<()> {
        match (&self.witness, self.verdict == Verdict::Refuted) {
            (Some(witness), true) => witness.verify(&Schema::new(&self.read_law()?), clock),
            (None, false) => Ok(()),
            (None, true) => Err(Error::new("it is marked as refuted, but has no witness")),
            (Some(_), false) => Err(Error::new("it has a witness, but is not marked as refuted")),
        }
    }

    pub fn is_expected(&self) -> bool {
        self.verdict == self.expected
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a record has only strings for keys")
    }
}
