//! The verdict rule: a function of what was found, that knows nothing of how.

use super::{Example, Finding, is_slight};
use crate::clock::Limit;
use crate::kernel::Fraction;
use crate::syntax::{ContextClass, Relation, Side, Verdict};
use serde::{Deserialize, Serialize};
use std::fmt;

impl Finding {
    /// The first thing that an agreement needs and has not got. None also for a refuted law.
    pub fn doubt(&self) -> Option<Doubt> {
        let state = &self.tally.search;
        // Even a proof needs these, since a law that speaks of nothing holds for free.
        let of_any_agreement = [
            (self.tally.contexts.tried > 0 || state.too_late, Doubt::NothingTried),
            (!state.inputs.are_all_unmet() || state.too_late, Doubt::Unmet),
            (state.unconfirmed.is_none(), Doubt::Unconfirmed),
        ];
        let of_evidence = [
            (state.suspected.is_none(), Doubt::Suspected),
            (!state.too_late, Doubt::OutOfTime),
            // The limits are close.
            (state.unsettled.is_none(), Doubt::Unsettled),
            // The results were looked at.
            (state.are_results_read || !self.may_read_results(), Doubt::Unread),
            // What is claimed was run.
            (state.blind.is_none() || state.inputs.has_outgrown_the_steps(), Doubt::Blind),
            (self.tally.contexts.blind <= self.tally.contexts.reduction / 2, Doubt::Blind),
        ];
        let of_evidence = of_evidence.into_iter().filter(|_| !self.is_conclusive());
        let (_, doubt) =
            of_any_agreement.into_iter().chain(of_evidence).find(|(is_met, _)| !is_met)?;
        self.witness.is_none().then_some(doubt)
    }

    /// Whether the law was shown to hold in all contexts at once, so that it needs no evidence.
    pub fn is_conclusive(&self) -> bool {
        self.proof.is_some() || self.tally.search.has_one_distribution
    }

    /// Whether the contexts that were asked for can take a result apart.
    pub fn may_read_results(&self) -> bool {
        self.only_context.is_none() && self.bounds.class >= ContextClass::Reduction
    }
}

/// Why a check is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Doubt {
    /// No instance meets the conditions, or the bounds allow no test.
    NothingTried,
    /// No input was found that meets the premises of a conditional law.
    Unmet,
    /// The search tells the sides apart, but the kernel ran out of time or room.
    Unconfirmed,
    /// In one context, runs with real coins differ far beyond chance, but the chains stayed open.
    Suspected,
    /// The time ended before the smallest context was settled, or the results were examined.
    OutOfTime,
    /// In some context, the two probabilities were not shown to be close.
    Unsettled,
    /// Too many runs were not followed to a result, or to a part of one.
    Unread,
    /// A premise or a side ran out of steps or memory on a small input, or in most contexts.
    Blind,
}

/// The verdict, with the evidence in the form of the context lemma.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conclusion {
    pub verdict: Verdict,
    pub slack: Directions<Option<usize>>,
    /// How many reduction contexts were settled by their limits alone.
    pub in_the_limit: Directions<u64>,
    /// Null where no reduction context was compared, and for a refuted law.
    pub same_prob_sequences: Option<bool>,
    pub doubt: Option<Doubt>,
    /// The most by which a smaller side could exceed the larger, as a part of its upper end.
    #[serde(default)]
    pub gap: Option<Fraction>,
    /// The flag that may settle an inconclusive check.
    pub raise: Option<Flag>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Directions<T> {
    pub le: T,
    pub ge: T,
}

/// A flag whose bound may be raised.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Flag {
    #[serde(rename = "--steps")]
    Steps,
    #[serde(rename = "--time")]
    Time,
    #[serde(rename = "--tolerance")]
    Tolerance,
}

impl Conclusion {
    pub(super) fn of(finding: &Finding, relation: Relation) -> Conclusion {
        let (doubt, state) = (finding.doubt(), &finding.tally.search);
        let verdict = match (&finding.witness, doubt) {
            (Some(_), _) => Verdict::Refuted,
            (None, Some(_)) => Verdict::Inconclusive,
            (None, None) => Verdict::Agrees,
        };
        let compared = verdict == Verdict::Agrees && finding.tally.contexts.reduction > 0;
        let slack = Side::BOTH.map(|side| {
            let direction = state.directions[side];
            let served =
                [direction.in_the_limit, direction.tolerated, direction.unsettled] == [0; 3];
            (compared && served && relation.claims(side)).then_some(direction.slack.unwrap_or(0))
        });
        // After a proof, a gap only matters to the evidence that a report shows beside it.
        let is_tolerated = state.directions.iter().any(|direction| direction.tolerated > 0);
        let is_closed = finding.is_conclusive() && (state.unsettled.is_some() || !is_tolerated);
        Conclusion {
            verdict,
            slack: slack.into(),
            in_the_limit: state.directions.map(|direction| direction.in_the_limit).into(),
            same_prob_sequences: compared.then_some(state.other_sequences.is_none()),
            doubt,
            gap: state.gap.clone().filter(|_| verdict != Verdict::Refuted && !is_closed),
            raise: doubt.and_then(|doubt| doubt.remedy(finding)),
        }
    }
}

impl<T> From<[T; 2]> for Directions<T> {
    fn from([le, ge]: [T; 2]) -> Directions<T> {
        Directions { le, ge }
    }
}

impl Doubt {
    /// The first context that raised it.
    pub(crate) fn example(self, finding: &Finding) -> Option<&Example> {
        let state = &finding.tally.search;
        match self {
            Doubt::NothingTried | Doubt::OutOfTime | Doubt::Unmet => None,
            Doubt::Unconfirmed => state.unconfirmed.as_ref(),
            Doubt::Suspected => state.suspected.as_ref(),
            Doubt::Unsettled => state.unsettled.as_ref(),
            Doubt::Unread => state.unread.as_ref(),
            Doubt::Blind => state.blind.as_ref(),
        }
    }

    /// The flag that can remove it. An open context has been followed far beyond the depth and the
    /// slack, so those do not help.
    fn remedy(self, finding: &Finding) -> Option<Flag> {
        let is_nearly_close =
            finding.tally.search.gap.as_ref().is_some_and(|gap| is_slight(&gap.0));
        match (self, self.example(finding).map(|example| example.limit)) {
            (Doubt::Unconfirmed | Doubt::Unmet, _) => finding.out_of_time.then_some(Flag::Time),
            (Doubt::NothingTried | Doubt::Suspected, _) => None,
            (Doubt::Blind, None) => Some(Flag::Steps),
            (_, None | Some(Limit::Time)) => Some(Flag::Time),
            (_, Some(Limit::Steps)) => Some(Flag::Steps),
            (Doubt::Unsettled, _) if is_nearly_close => Some(Flag::Tolerance),
            // The states that one context may have grow with the steps.
            (_, Some(Limit::Depth)) if finding.only_context.is_some() => {
                (finding.tally.contexts.cut > 0).then_some(Flag::Steps)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Flag::Steps => "--steps",
            Flag::Time => "--time",
            Flag::Tolerance => "--tolerance",
        })
    }
}
