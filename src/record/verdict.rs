//! The verdict rule: a function of what was found, that knows nothing of how.

use super::Finding;
use crate::kernel::Fraction;
use crate::machine::Limit;
use crate::search::{Example, is_slight};
use crate::syntax::{Relation, Side, Verdict};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The verdict on a law, and why it is no more than inconclusive.
fn decide(finding: &Finding) -> (Verdict, Option<Doubt>) {
    let (counts, state) = (&finding.tally.contexts, &finding.tally.search);
    let doubt = match () {
        () if finding.witness.is_some() => return (Verdict::Refuted, None),
        () if counts.tried == 0 && !state.too_late => Doubt::NothingTried,
        () if state.unconfirmed.is_some() => Doubt::Unconfirmed,
        () if state.inputs.are_all_unmet() && !state.too_late => Doubt::Unmet,
        () if finding.proof.is_some() => return (Verdict::Agrees, None),
        () if state.suspected.is_some() => Doubt::Suspected,
        () if state.too_late => Doubt::OutOfTime,
        () if counts.unsettled > 0 => Doubt::Unsettled,
        () if state.blind.is_some() => Doubt::Blind,
        () if state.uninformative.is_some() => Doubt::NoInformation,
        () if state.undecided.is_some() => Doubt::Undecided,
        () if state.contradicted.is_some() => Doubt::Contradicted,
        () if state.vacuous.is_some() => Doubt::Vacuous,
        () => return (Verdict::Agrees, None),
    };
    (Verdict::Inconclusive, Some(doubt))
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
    /// The most by which a smaller side could exceed the larger, in the contexts left open.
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

/// Why a check is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Doubt {
    /// No instance meets the conditions, or the bounds allow no test.
    NothingTried,
    /// The search tells the sides apart, but the kernel ran out of time or room.
    Unconfirmed,
    /// In some reduction context the claim was shown in no way.
    Unsettled,
    /// The smaller side tosses on and on, and was seen neither to converge nor to diverge.
    NoInformation,
    /// The smaller side ran out of steps or memory.
    Blind,
    /// The time ended before the smallest context was settled.
    OutOfTime,
    /// In the one context given, the comparison was cut short.
    Undecided,
    /// Beyond the depth, the smaller side was seen to converge more often than the larger.
    Contradicted,
    /// The smaller side never converges within the depth, so comparing up to there says nothing.
    Vacuous,
    /// In one context, runs with real coins differ far beyond chance, but the chains stayed open.
    Suspected,
    /// No input was found that meets the premises of a conditional law.
    Unmet,
}

/// A flag whose bound may be raised. Only the first release advised `--slack`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Flag {
    #[serde(rename = "--depth")]
    Depth,
    #[serde(rename = "--slack")]
    Slack,
    #[serde(rename = "--steps")]
    Steps,
    #[serde(rename = "--time")]
    Time,
    #[serde(rename = "--tolerance")]
    Tolerance,
}

impl Conclusion {
    pub(super) fn of(finding: &Finding, relation: Relation) -> Conclusion {
        let (verdict, doubt) = decide(finding);
        let state = &finding.tally.search;
        let says_nothing = matches!(
            doubt,
            Some(
                Doubt::Blind
                    | Doubt::NoInformation
                    | Doubt::Vacuous
                    | Doubt::OutOfTime
                    | Doubt::Suspected
                    | Doubt::Unmet
            )
        );
        let compared =
            finding.witness.is_none() && finding.tally.contexts.reduction > 0 && !says_nothing;
        let slack = Side::BOTH.map(|side| {
            let direction = state.directions[side];
            let served =
                [direction.in_the_limit, direction.tolerated, direction.unsettled] == [0; 3];
            (compared && served && relation.claims(side)).then_some(direction.slack.unwrap_or(0))
        });
        let gap = state.gap.clone().filter(|_| finding.witness.is_none());
        Conclusion {
            verdict,
            slack: slack.into(),
            in_the_limit: state.directions.map(|direction| direction.in_the_limit).into(),
            same_prob_sequences: compared.then_some(state.other_sequences.is_none()),
            doubt,
            raise: doubt.and_then(|doubt| doubt.remedy(finding)),
            gap,
        }
    }

    /// The flag to advise. Earlier releases stored `--tolerance` for a gap of any width.
    pub fn advice(&self) -> Option<Flag> {
        let is_slight = self.gap.as_ref().is_some_and(|gap| is_slight(&gap.0));
        self.raise.filter(|flag| *flag != Flag::Tolerance || is_slight)
    }
}

impl<T> From<[T; 2]> for Directions<T> {
    fn from([le, ge]: [T; 2]) -> Directions<T> {
        Directions { le, ge }
    }
}

impl Doubt {
    /// The first context that raised it.
    pub(super) fn example(self, finding: &Finding) -> Option<&Example> {
        let state = &finding.tally.search;
        match self {
            Doubt::NothingTried | Doubt::OutOfTime | Doubt::Unmet => None,
            Doubt::Unconfirmed => state.unconfirmed.as_ref(),
            Doubt::Unsettled => state.unsettled.as_ref(),
            Doubt::NoInformation => state.uninformative.as_ref(),
            Doubt::Blind => state.blind.as_ref(),
            Doubt::Undecided => state.undecided.as_ref(),
            Doubt::Contradicted => state.contradicted.as_ref(),
            Doubt::Suspected => state.suspected.as_ref(),
            Doubt::Vacuous => state.vacuous.as_ref(),
        }
    }

    /// The flag that can remove it. Patience has gone far beyond the depth and the slack, so those
    /// help only where the depth is all that is lacking.
    fn remedy(self, finding: &Finding) -> Option<Flag> {
        let gap = finding.tally.search.gap.as_ref();
        match (self, self.example(finding).map(|example| example.limit)) {
            (Doubt::Unconfirmed | Doubt::Unmet, _) => finding.out_of_time.then_some(Flag::Time),
            (Doubt::NothingTried | Doubt::Contradicted | Doubt::Suspected, _) => None,
            (Doubt::Vacuous, _) => Some(Flag::Depth),
            (_, None | Some(Limit::Time)) => Some(Flag::Time),
            (Doubt::Undecided, _) | (_, Some(Limit::Steps)) => Some(Flag::Steps),
            (_, Some(Limit::Depth | Limit::Memory)) => {
                gap.filter(|gap| is_slight(&gap.0)).map(|_| Flag::Tolerance)
            }
        }
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Flag::Depth => "--depth",
            Flag::Slack => "--slack",
            Flag::Steps => "--steps",
            Flag::Time => "--time",
            Flag::Tolerance => "--tolerance",
        })
    }
}
