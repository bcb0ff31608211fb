//! The verdict rule. It knows nothing of budgets, clocks or resuming.

use crate::kernel::Fraction;
use crate::machine::Limit;
use crate::search::Tally;
use crate::syntax::Verdict;
use num_traits::One;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The verdict on a law, and why it is no more than inconclusive.
pub(super) fn decide(
    has_witness: bool,
    has_proof: bool,
    tally: &Tally,
) -> (Verdict, Option<Doubt>) {
    let counts = &tally.contexts;
    let doubt = match () {
        () if has_witness => return (Verdict::Refuted, None),
        () if counts.tried == 0 => Doubt::NothingTried,
        () if tally.search.unconfirmed.is_some() => Doubt::Unconfirmed,
        () if has_proof => return (Verdict::Agrees, None),
        () if counts.unsettled > 0 => Doubt::Unsettled,
        () if tally.search.blind.is_some() => Doubt::Blind,
        () if tally.search.uninformative.is_some() => Doubt::NoInformation,
        () => return (Verdict::Agrees, None),
    };
    (Verdict::Inconclusive, Some(doubt))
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
}

/// A flag whose bound may be raised. Only the first release advised the first two.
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

impl Doubt {
    /// The flag that can remove this doubt, given the bound that the doubtful context met.
    ///
    /// Patience has gone far beyond the depth and the slack, so raising those cannot.
    pub(super) fn remedy(self, limit: Option<Limit>, gap: Option<&Fraction>) -> Option<Flag> {
        match (self, limit) {
            (Doubt::NothingTried | Doubt::Unconfirmed, _) => None,
            (_, None | Some(Limit::Time)) => Some(Flag::Time),
            (_, Some(Limit::Steps)) => Some(Flag::Steps),
            (_, Some(Limit::Depth | Limit::Memory)) => {
                gap.filter(|gap| !gap.0.is_one()).map(|_| Flag::Tolerance)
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
