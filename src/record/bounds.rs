//! How far a check looks.

use crate::kernel::Fraction;
use crate::syntax::ContextClass;
use num_rational::BigRational;
use num_traits::{One, Signed};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::time::Duration;

/// The limits of a search. The default takes about a second on a true law, or ends at its proof. With
/// a size, a number of samples or a time, a law is searched in full even if it is proved.
///
/// ```
/// let quick = probeq::Bounds::default().size(5).samples(1000).seed(7);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    pub(crate) size: Option<usize>,
    pub(crate) depth: usize,
    pub(crate) slack: usize,
    pub(crate) steps: u64,
    pub(crate) samples: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) class: ContextClass,
    pub(crate) strategy: Strategy,
    pub(crate) shard: Shard,
    #[serde(default = "usual_tolerance")]
    pub(crate) tolerance: Fraction,
    #[serde(skip)]
    pub(crate) time: Option<Duration>,
}

/// How contexts and instances are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// Every context up to the size, smallest first
    Enumerate,
    /// Larger contexts, at random
    Sample,
    /// Refine only the parts that evaluation demands
    Guided,
    /// The three in turn
    All,
}

/// The jobs whose number is `index` modulo `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Default for Bounds {
    fn default() -> Bounds {
        Bounds {
            size: None,
            depth: 8,
            slack: 32,
            steps: 1000,
            samples: None,
            seed: 0,
            class: ContextClass::General,
            strategy: Strategy::All,
            shard: Shard::WHOLE,
            tolerance: usual_tolerance(),
            time: None,
        }
    }
}

impl Bounds {
    pub(crate) const SAMPLES: u64 = 100_000;
    pub(crate) const MOST_SAMPLES: u64 = 1_000_000_000_000;
    /// No machine gets near enumerating the contexts of this size.
    pub(crate) const MOST_SIZE: usize = 24;
    pub(crate) const MOST_DEPTH: usize = 10_000;
    pub(crate) const MOST_STEPS: u64 = 1_000_000_000_000;

    /// Enumerates the contexts of up to this many nodes, at most 24. The default suits the law.
    pub fn size(self, size: usize) -> Bounds {
        Bounds { size: Some(size.min(Bounds::MOST_SIZE)), ..self }
    }

    /// Compares ExCv(s, k) for every k up to this, at most 10,000.
    pub fn depth(self, depth: usize) -> Bounds {
        Bounds { depth: depth.min(Bounds::MOST_DEPTH), ..self }
    }

    /// The largest d tried in ExCv(s, k) ≤ ExCv(t, k + d), at most 10,000.
    pub fn slack(self, slack: usize) -> Bounds {
        Bounds { slack: slack.min(Bounds::MOST_DEPTH), ..self }
    }

    /// Machine steps between two choices.
    pub fn steps(self, steps: u64) -> Bounds {
        Bounds { steps: steps.clamp(1, Bounds::MOST_STEPS), ..self }
    }

    /// The number of random tests. The work of the guided search is in proportion to it.
    pub fn samples(self, samples: u64) -> Bounds {
        Bounds { samples: Some(samples.min(Bounds::MOST_SAMPLES)), ..self }
    }

    /// The seed of every random decision.
    pub fn seed(self, seed: u64) -> Bounds {
        Bounds { seed, ..self }
    }

    /// The widest class of contexts to try.
    pub fn class(self, class: ContextClass) -> Bounds {
        Bounds { class, ..self }
    }

    /// Uses one strategy alone.
    pub fn strategy(self, strategy: Strategy) -> Bounds {
        Bounds { strategy, ..self }
    }

    /// A context whose intervals stay open counts as settled if the smaller side can exceed the
    /// larger by no more than this part of itself. The default is 1e-6. What is not between 0 and 1 counts as 0.
    pub fn tolerance(self, most: f64) -> Bounds {
        let none = || Fraction(BigRational::default());
        Bounds { tolerance: tolerance(&format!("{most:e}")).unwrap_or_else(|_| none()), ..self }
    }

    /// Widens the other bounds until this time is used up. The result then depends on the machine.
    pub fn time(self, time: Duration) -> Bounds {
        Bounds { time: Some(time), ..self }
    }
}

fn usual_tolerance() -> Fraction {
    Fraction(BigRational::new_raw(1.into(), 1_000_000.into()))
}

/// Whether `gap` is of the size that the cut-off tail of a chain leaves. A wider one may hide any
/// difference, so it is never advised as a tolerance.
pub(crate) fn is_slight(gap: &BigRational) -> bool {
    *gap <= BigRational::new_raw(1.into(), 1000.into())
}

/// Reads `1e-6`, `0.001` or `1/1000` as exactly that number.
pub(crate) fn tolerance(text: &str) -> Result<Fraction, String> {
    let decimal = || {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
        let exponent = i32::from(exponent.parse::<i16>().ok()?) - i32::try_from(part.len()).ok()?;
        let digits = BigRational::from_integer(format!("{whole}{part}").parse().ok()?);
        Some(digits * BigRational::from_integer(10.into()).pow(exponent))
    };
    let value = if text.contains('/') { text.parse().ok() } else { decimal() };
    let value = value.filter(|value| !value.is_negative() && *value < BigRational::one());
    value
        .map(Fraction)
        .ok_or_else(|| "a tolerance is at least 0 and below 1, as in 1e-6, 0.001 or 1/1000".into())
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };

    pub fn has(self, job: u64) -> bool {
        job % self.count == self.index
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        match parts {
            Some((index, count)) if index < count && count <= 10_000 => Ok(Shard { index, count }),
            _ => {
                Err("a shard is I/N, where I counts from 0 and is below N, and N is at most 10000"
                    .into())
            }
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Shard, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
