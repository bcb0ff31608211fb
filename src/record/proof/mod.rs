//! A proof as it is stored and shown.

mod check;
mod show;

pub(crate) use check::read_lemma;

use crate::kernel::induction::{self, Argument, Sort, Statement};
use crate::kernel::recursion::Certificate;
use crate::kernel::{self, Criterion, Fraction, Line, Link, Move, Theorem};
use crate::syntax::{Relation, Schema, Side};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use show::shown;

/// What a proof rests on if it holds only in well-typed programs, and only of total inputs.
pub(crate) const TYPES: &str = "types";
pub(crate) const TOTALITY: &str = "totality";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub method: Method,
    /// For the frontier method: `EqCr3` if leaves that diverge were set aside, otherwise `EqCr2`.
    pub criterion: String,
    pub left: Vec<Leaf>,
    pub right: Vec<Leaf>,
    /// From the left side of the law to its right.
    #[serde(default)]
    pub steps: Vec<Step>,
    #[serde(default)]
    pub rests_on: Vec<String>,
    #[serde(default)]
    pub cited: Vec<Cited>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub induction: Option<Argument>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    Frontier,
    #[default]
    Calculation,
    Induction,
    /// That of a later release, whose record is still worth showing.
    #[serde(untagged)]
    Unknown(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Leaf {
    pub weight: Fraction,
    pub term: String,
    /// Whether the proof rests on its diverging in every context.
    pub diverges: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub relation: Relation,
    pub term: String,
    /// Empty if only names and the order of bindings change.
    pub rule: String,
    pub by: Means,
}

/// What the kernel needs to make a step again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Means {
    Forwards(Move),
    /// The move is made on this step's term, and gives the one before.
    Backwards(Move),
    Meeting,
    Results {
        values: Vec<String>,
        opaque: Vec<usize>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        certificates: Vec<Certificate>,
    },
}

/// An earlier law that a step uses, with its own proof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cited {
    pub name: String,
    /// With definitions expanded, and with all its steps if it is a calculation.
    pub law: String,
    /// An induction has the steps of the laws that it cites among its own, unless they are a
    /// calculation.
    pub proof: Proof,
}

impl Proof {
    pub fn by_frontiers(
        law: &Schema,
        criterion: Criterion,
        frontiers: [Vec<kernel::Leaf>; 2],
    ) -> Proof {
        let print = |leaf: kernel::Leaf| Leaf {
            weight: Fraction(leaf.weight),
            term: leaf.term.to_string(),
            diverges: leaf.diverges,
        };
        let [left, right] = frontiers.map(|leaves| leaves.into_iter().map(print).collect());
        let rule = format!("({criterion:?})");
        Proof {
            method: Method::Frontier,
            criterion: format!("{criterion:?}"),
            left,
            right,
            steps: vec![Step {
                relation: law.relation,
                term: law.right.to_string(),
                rule: rule.clone(),
                by: Means::Meeting,
            }],
            rests_on: vec![rule],
            cited: Vec::new(),
            induction: None,
        }
    }

    /// What the kernel made of `links`.
    pub fn by_calculation(links: &[Link], theorem: &Theorem, cited: Vec<Cited>) -> Proof {
        let means = links.iter().flat_map(|Link { moves, results }| {
            let values = |kernel::Results { values, opaque, certificates }: &_| Means::Results {
                values: values.iter().map(ToString::to_string).collect(),
                opaque: opaque.clone(),
                certificates: certificates.clone(),
            };
            let forwards = moves[Side::Left].iter().cloned().map(Means::Forwards);
            let backwards = moves[Side::Right].iter().rev().cloned().map(Means::Backwards);
            forwards.chain([results.as_ref().map_or(Means::Meeting, values)]).chain(backwards)
        });
        let step = |(Line { relation, term, reasons }, by): (&Line, Means)| {
            let number = match &by {
                Means::Forwards(step) | Means::Backwards(step) => step.cited(),
                _ => None,
            };
            let rule = match number {
                Some(number) => format!("law {}", cited[number].name),
                None => reasons.iter().map(|reason| named(reason)).join(", "),
            };
            Step { relation: *relation, term: shown(theorem.frame(), term).to_string(), rule, by }
        };
        let steps = theorem.lines().iter().zip(means).map(step).collect_vec();
        let used =
            steps.iter().flat_map(|step| step.rule.split(", ")).filter(|rule| !rule.is_empty());
        let inherited = cited.iter().flat_map(|lemma| &lemma.proof.rests_on).map(String::as_str);
        let rests_on = used.chain(inherited).sorted().dedup().map(String::from).collect();
        Proof { method: Method::Calculation, steps, rests_on, cited, ..Proof::default() }
    }

    /// For an `argument` that the kernel has accepted.
    pub fn by_induction(law: &Schema, argument: Argument, cited: Vec<Cited>) -> Proof {
        let steps = argument.lemmas.iter().map(|(_, steps)| steps).chain(&argument.steps);
        let rules = steps.flatten().map(|step| match step {
            induction::Step::Sizes(_) => "rule structural induction",
            induction::Step::Calls(_) => "rule induction on calls",
            induction::Step::Depth => "rule induction on depth",
            induction::Step::Split { .. } | induction::Step::Cases(_) => "rule cases",
            _ => "lemma lifting",
        });
        let is_on_totals = |(statement, _): &(Statement, _)| matches!(statement, Statement::Found { sorts, .. } if sorts.contains(&Sort::Total));
        let has_totals = law.premises().next().is_some()
            || law.free().iter().any(|x| law.is_total(x))
            || argument.lemmas.iter().any(is_on_totals);
        let given = [(true, TYPES), (has_totals, TOTALITY)].into_iter();
        let given =
            given.filter(|(is_used, _)| *is_used && argument.is_typed).map(|(_, name)| name);
        let inherited = cited.iter().flat_map(|lemma| &lemma.proof.rests_on).map(String::as_str);
        let laws = cited.iter().map(|lemma| format!("law {}", lemma.name));
        let all = rules.chain(given).chain(inherited).map(String::from).chain(laws);
        let rests_on = all.sorted().dedup().collect();
        let induction = Some(argument);
        Proof { method: Method::Induction, rests_on, cited, induction, ..Proof::default() }
    }
}

fn named(reason: &str) -> String {
    if reason.starts_with('(') { reason.into() } else { format!("lemma {reason}") }
}
