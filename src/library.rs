//! What `prove`, `repair` and `eval --values` do, for a program that uses the library.

use crate::clock::Clock;
use crate::error::Result;
use crate::kernel::Interval;
use crate::prove::Budget;
use crate::record::Bounds;
use crate::search::{self};
use crate::surface::Law;
use crate::syntax::{Term, Verdict};
use crate::{campaign, check, report};
use num_rational::BigRational;
use std::fmt;

/// A calculation or an induction that the kernel has checked. It prints as `probeq prove` has it.
#[derive(Clone, Debug)]
pub struct Proof {
    lines: Vec<String>,
    rests_on: Vec<String>,
}

/// Looks for a proof of `law`, and for no refutation. None says nothing about its truth. A law whose
/// conditions no input was found to meet gets none.
///
/// A law from [`parse_laws`](crate::parse_laws) may use those above it.
///
/// ```
/// let law = "import prelude; map f (xs ++ ys) ~ map f xs ++ map f ys".parse()?;
/// let proof = probeq::prove(&law)?.expect("it holds by induction");
/// assert!(proof.rests_on().any(|rule| rule.contains("induction")));
/// println!("{proof}");
///
/// assert!(probeq::prove(&"K ~ K2".parse()?)?.is_none());
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn prove(law: &Law) -> Result<Option<Proof>> {
    let attempt = check::prove(law, Budget::FULL, &Clock::default())?;
    let lines = report::proofs::lines(&attempt);
    Ok(attempt.proof.map(|proof| Proof { lines, rests_on: proof.rests_on }))
}

impl Proof {
    /// The rules of the paper, the lemmas of the manual and the earlier laws that it uses.
    pub fn rests_on(&self) -> impl Iterator<Item = &str> {
        self.rests_on.iter().map(String::as_str)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

/// What [`repair`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repairs {
    /// That of the law as it is. Only a refuted law has repairs.
    pub verdict: Verdict,
    /// The weakest changes after which it agrees.
    pub repairs: Vec<Repair>,
    /// Whether every candidate was looked at.
    pub is_complete: bool,
}

/// A changed law that agrees within the bounds, which is evidence and no proof.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// The change, in words.
    pub change: String,
    /// The law with that change.
    pub law: Law,
}

/// Checks `law`, and if it is refuted, looks for the conditions that it lacks.
///
/// ```
/// let law = "let x = ?t in ?s ~ ?s".parse()?;
/// let found = probeq::repair(&law, &probeq::Bounds::default().samples(2000).size(5))?;
/// assert_eq!(found.verdict, probeq::Verdict::Refuted);
/// assert_eq!(found.repairs[0].change, "x notin FV(?s)");
/// assert!(probeq::prove(&found.repairs[0].law)?.is_some());
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn repair(law: &Law, bounds: &Bounds) -> Result<Repairs> {
    let found = campaign::repair(law, bounds, &|_| ())?;
    let read = |campaign::Repair { law, change, .. }| Ok(Repair { change, law: law.parse()? });
    Ok(Repairs {
        verdict: found.record.verdict(),
        repairs: found.repairs.into_iter().map(read).collect::<Result<_>>()?,
        is_complete: found.is_complete,
    })
}

/// What [`distribution`] found. The lower ends of the values and the two fractions add up to 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Distribution {
    /// Disjoint events. The variable `_` is a part that diverges, or that was not read.
    pub values: Vec<(Term, Interval)>,
    /// The probability that is proved to reach no weak head normal form.
    pub diverges: BigRational,
    /// The rest, which could belong to any row.
    pub unknown: BigRational,
}

/// The results of `term` with their probabilities. The bounds are those of
/// [`evaluate`](crate::evaluate).
///
/// ```
/// use probeq::BigRational;
///
/// let found = probeq::distribution(&"import prelude; mod (upto 7) 3".parse()?, 20, 10_000);
/// let (value, probability) = &found.values[0];
/// assert_eq!(value.to_string(), "Z");
/// assert_eq!(probability.lower(), &BigRational::new(3.into(), 8.into()));
/// assert_eq!(found.values.len(), 3);
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn distribution(term: &Term, depth: usize, steps: u64) -> Distribution {
    let search::Distribution { rows, diverges: [diverges], unknown: [unknown], .. } =
        search::results(term, depth, steps, &Clock::default());
    let values = rows.into_iter().map(|(value, [probability])| (value, probability)).collect();
    Distribution { values, diverges, unknown }
}
