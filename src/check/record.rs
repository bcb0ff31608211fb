//! The result of one check as plain data: a line of JSON, from which every report is drawn.

use super::verdict::{self, Doubt, Flag};
use crate::error::{Error, Result};
use crate::kernel::Fraction;
use crate::prove::Proof;
use crate::search::{Bounds, Example, Exhibit, Shard, Tally};
use crate::surface::names_in;
use crate::syntax::{Calculus, Context, Law, Relation, Side, Signature, Verdict};
use crate::version::{FORMAT, VERSION, first_version};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    /// The release that made it.
    #[serde(default = "first_version")]
    pub version: String,
    pub name: String,
    pub file: Option<String>,
    /// The statement, with definitions expanded.
    pub law: String,
    /// The statement as its author wrote it.
    pub written: Option<String>,
    /// The `def` lines that `written` needs. The first release did not store them.
    #[serde(default)]
    pub definitions: Option<Vec<String>>,
    /// The declarations of the data types that the terms here use.
    pub data: Vec<String>,
    pub free: Vec<String>,
    /// For a rule with `...`, `?c` or `?alts`, whose `law` is as written.
    #[serde(default)]
    pub family: Option<FamilySize>,
    /// Where the statement may not mean what its author thinks.
    #[serde(default)]
    pub notes: Vec<String>,
    /// For a typed law.
    #[serde(default)]
    pub types: Option<Types>,
    pub relation: Relation,
    pub calculus: Calculus,
    pub verdict: Verdict,
    pub expected: Verdict,
    #[serde(default)]
    pub expects_proof: bool,
    pub proof: Option<Proof>,
    /// The first step of a calculation that was not proved, counted from 1.
    #[serde(default)]
    pub unproved_step: Option<usize>,
    pub witness: Option<Exhibit>,
    pub slack: Directions<Option<usize>>,
    /// How many reduction contexts were settled by their limits alone.
    pub in_the_limit: Directions<u64>,
    /// Null where no reduction context was compared, and for a refuted law.
    pub same_prob_sequences: Option<bool>,
    pub doubt: Option<Doubt>,
    /// The most by which a smaller side could exceed the larger, in the contexts left open.
    #[serde(default)]
    pub gap: Option<Fraction>,
    /// The flag that may settle an inconclusive check.
    pub raise: Option<Flag>,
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Types {
    pub sides: String,
    /// Of the free variables and the metavariables.
    pub names: IndexMap<String, String>,
    pub has_variables: bool,
    /// The `data` lines again, with the types of their fields.
    pub data: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FamilySize {
    pub members: usize,
    /// Whether they are every combination of the lengths and types that are tried.
    pub complete: bool,
    /// Whether they are the steps of a calculation.
    #[serde(default)]
    pub steps: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Directions<T> {
    pub le: T,
    pub ge: T,
}

impl Record {
    /// The record of a check that has not begun.
    pub(super) fn new(law: &Law, context: Option<&Context>, bounds: &Bounds) -> Record {
        let terms = law.terms().filter(|_| law.family.is_none());
        let mut signature = Signature::of(terms.chain(context.map(Context::term)));
        let written = law.family.as_ref().and(law.written.as_deref()).map(names_in);
        let free = law
            .free()
            .into_iter()
            .filter(|x| written.as_ref().is_none_or(|names| names.contains(x)));
        let typed = law.typing.iter().flat_map(|typing| typing.declarations.keys());
        let is_declared =
            |data: &&_| law.source.as_ref().is_some_and(|(_, own)| own.all.contains_key(*data));
        typed
            .filter(|data| law.family.is_none() || is_declared(data))
            .for_each(|data| signature.declare(data));
        let defined = Signature::of(law.definitions.values());
        law.types.iter().chain(defined.types()).for_each(|data| signature.declare(data));
        Record {
            format: FORMAT,
            version: VERSION.into(),
            name: law.name.clone(),
            file: None,
            law: law.to_string(),
            written: law.written.clone(),
            definitions: Some(
                law.definitions.iter().map(|(name, term)| format!("def {name} = {term}")).collect(),
            ),
            data: signature.declarations(),
            notes: law.notes.clone(),
            free: free.map(String::from).collect(),
            family: law.family.as_ref().map(|family| FamilySize {
                members: family.members.len(),
                complete: family.is_complete,
                steps: !law.chain.is_empty(),
            }),
            types: Types::of(law),
            relation: law.relation,
            calculus: law.calculus,
            verdict: Verdict::Inconclusive,
            expected: law.expected,
            expects_proof: law.expects_proof,
            proof: None,
            unproved_step: None,
            witness: None,
            slack: Directions::default(),
            in_the_limit: Directions::default(),
            same_prob_sequences: None,
            doubt: None,
            gap: None,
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
        (self.verdict, self.doubt) =
            verdict::decide(self.witness.is_some(), self.proof.is_some(), &self.tally);
        self.raise = self.doubt.and_then(|doubt| {
            doubt.remedy(
                self.doubtful().map(|example| example.limit),
                self.tally.search.gap.as_ref(),
            )
        });
        self.out_of_time &= self.witness.is_none();
        // A law without instances holds for free, which is nothing to call proved.
        self.proof.take_if(|_| self.doubt == Some(Doubt::NothingTried));
        self.summarise();
        let examples =
            self.tally.search.examples().into_iter().flatten().map(|example| &example.exhibit);
        let lines = examples
            .chain(&self.witness)
            .flat_map(|exhibit| &exhibit.member)
            .flat_map(|member| member.data.clone());
        let lines = lines.collect();
        self.declare(lines);
        Ok(())
    }

    /// Adds the types that a member of a family has, and its rule does not name.
    pub(super) fn declare(&mut self, lines: Vec<String>) {
        for line in lines {
            self.data.extend((!self.data.contains(&line)).then_some(line));
        }
    }

    /// Fills the fields that put the tally in the form of the context lemma.
    fn summarise(&mut self) {
        let state = &self.tally.search;
        let is_blind = matches!(self.doubt, Some(Doubt::Blind | Doubt::NoInformation));
        let compared = self.witness.is_none() && self.tally.contexts.reduction > 0 && !is_blind;
        let [le, ge] = Side::BOTH.map(|side| {
            let direction = state.directions[side];
            let served =
                [direction.in_the_limit, direction.tolerated, direction.unsettled] == [0; 3];
            (compared && served && self.relation.claims(side))
                .then_some(direction.slack.unwrap_or(0))
        });
        self.slack = Directions { le, ge };
        let [le, ge] = state.directions.map(|direction| direction.in_the_limit);
        self.in_the_limit = Directions { le, ge };
        self.same_prob_sequences = compared.then_some(state.other_sequences.is_none());
        self.bounds.size = Some(state.sizes[0].size());
        self.bounds.depth = self.bounds.depth.min(state.depth.unwrap_or(usize::MAX));
        self.gap = state.gap.clone().filter(|_| self.witness.is_none());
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
    pub fn merge(&mut self, mut other: Record) -> Result<()> {
        self.upgrade();
        other.upgrade();
        // A shard that was resumed after an upgrade has records of two releases. Their jobs do not
        // add up to whole sizes, and they may print a law differently.
        let is_mixed = self.version != other.version;
        let is_same_law = self.law == other.law || (is_mixed && self.written == other.written);
        if !is_same_law || self.calculus != other.calculus {
            return Err(Error::new("the shards state this law differently"));
        }
        let first = |record: &Record| record.witness.as_ref().map(|_| record.tally.search.found_by);
        if first(&other).is_some_and(|job| first(self).is_none_or(|own| job < own)) {
            self.witness = other.witness;
            self.law = other.law;
        }
        let covered = [0, 1].map(|class| {
            self.tally.search.sizes[class].reached.min(other.tally.search.sizes[class].reached)
        });
        self.tally.absorb(other.tally);
        self.tally
            .search
            .sizes
            .iter_mut()
            .zip(covered)
            .for_each(|(coverage, reached)| coverage.reached = if is_mixed { 0 } else { reached });
        // One shard may have had the time for a proof, and so have more types.
        self.declare(other.data);
        self.proof = self.proof.take().or(other.proof);
        self.seconds += other.seconds;
        self.out_of_time |= other.out_of_time;
        // A shard that had time left may have raised its bounds. The least hold for all.
        let own = &mut self.bounds;
        let other = other.bounds;
        own.depth = own.depth.min(other.depth);
        own.slack = own.slack.min(other.slack);
        own.steps = own.steps.min(other.steps);
        own.shard = Shard::WHOLE;
        self.conclude()
    }

    /// Puts the tally of a record of the first release in today's terms. That release kept an
    /// example of any context that was given up, and counted such contexts as covered.
    fn upgrade(&mut self) {
        if self.version == first_version() {
            let state = &mut self.tally.search;
            state.blind.take_if(|_| self.doubt != Some(Doubt::Blind));
            state.uninformative.take_if(|_| self.doubt != Some(Doubt::NoInformation));
            if self.tally.contexts.blind > 0 {
                state.sizes.iter_mut().for_each(|coverage| coverage.exclude(0));
            }
        }
    }

    pub fn is_expected(&self) -> bool {
        self.verdict == self.expected && (self.proof.is_some() || !self.expects_proof)
    }

    /// As its `expect` line has it.
    pub fn expectation(&self) -> String {
        if self.expects_proof { "proved".into() } else { self.expected.to_string() }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a record has only strings for keys")
    }
}

impl Types {
    fn of(law: &Law) -> Option<Types> {
        let typing = law.typing.as_ref()?;
        let is_written = |name: &str| law.family.is_none() || law.to_string().contains(name);
        let names = typing.names.iter().filter(|(name, _)| is_written(name));
        Some(Types {
            sides: typing.sides.to_string(),
            names: names.map(|(name, own)| (name.to_string(), own.to_string())).collect(),
            has_variables: typing.has_variables(),
            data: typing.lines(),
        })
    }
}

impl Record {
    /// Its `data` lines, with the types of the fields where it has those.
    pub(super) fn typed_data(&self) -> Vec<String> {
        let name = |line: &str| line.split(' ').nth(1).map(String::from);
        let typed = self.types.iter().flat_map(|types| &types.data);
        self.data
            .iter()
            .map(|line| typed.clone().find(|own| name(own) == name(line)).unwrap_or(line).clone())
            .collect()
    }
}
