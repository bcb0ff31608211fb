//! What is known about a probability of convergence, in exact fractions.

use crate::syntax::Relation;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use serde::{Deserialize, Serialize};

/// Sound bounds on the probability that a term converges.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interval {
    lower: Fraction,
    upper: Fraction,
}

/// A probability that is stored as a string such as `"1/3"`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Fraction(pub BigRational);

impl Interval {
    pub(crate) fn new(lower: BigRational, upper: BigRational) -> Interval {
        debug_assert!(lower <= upper);
        Interval { lower: Fraction(lower), upper: Fraction(upper) }
    }

    pub(crate) fn unknown() -> Interval {
        Interval::new(BigRational::zero(), BigRational::one())
    }

    /// The probability that is known to converge.
    pub fn lower(&self) -> &BigRational {
        &self.lower.0
    }

    /// One minus the probability that was proved never to converge.
    pub fn upper(&self) -> &BigRational {
        &self.upper.0
    }

    /// Whether the two bounds meet.
    pub fn is_exact(&self) -> bool {
        !is_above(self.upper(), self.lower())
    }

    /// Whether every value in this interval is above every value in `other`.
    pub(crate) fn exceeds(&self, other: &Interval) -> bool {
        is_above(self.lower(), other.upper())
    }

    /// Whether every value in this interval is at most every value in `other`.
    pub(crate) fn is_at_most(&self, other: &Interval) -> bool {
        !is_above(self.upper(), other.lower())
    }

    pub(crate) fn is_disjoint(&self, other: &Interval) -> bool {
        self.exceeds(other) || other.exceeds(self)
    }

    pub(crate) fn contains(&self, other: &Interval) -> bool {
        self.lower() <= other.lower() && other.upper() <= self.upper()
    }

    /// What both say about one probability.
    pub(crate) fn meet(&self, other: &Interval) -> Interval {
        Interval::new(
            self.lower().max(other.lower()).clone(),
            self.upper().min(other.upper()).clone(),
        )
    }

    /// Whether some evaluation converges, if that is known.
    pub(crate) fn may_converge(&self) -> Option<bool> {
        (self.lower().is_positive() || self.upper().is_zero()).then(|| self.lower().is_positive())
    }
}

/// Whether the intervals of two sides are disjoint in a direction that `relation` forbids.
pub(crate) fn are_apart(relation: Relation, sides: &[Interval; 2]) -> bool {
    relation.smaller_sides().any(|side| sides[side].exceeds(&sides[side.other()]))
}

/// `a > b`, by two products where `BigRational` would take a chain of divisions.
pub(crate) fn is_above(a: &BigRational, b: &BigRational) -> bool {
    a.numer() * b.denom() > b.numer() * a.denom()
}

/// `numerator / 2^exponent`, reduced by shifts where a greatest common divisor would be slow.
pub(crate) fn dyadic(numerator: impl Into<BigUint>, exponent: u64) -> BigRational {
    let numerator = numerator.into();
    let common = numerator.trailing_zeros().map_or(exponent, |zeros| zeros.min(exponent));
    BigRational::new_raw((numerator >> common).into(), BigInt::one() << (exponent - common))
}

impl From<Fraction> for String {
    fn from(fraction: Fraction) -> String {
        fraction.0.to_string()
    }
}

impl TryFrom<String> for Fraction {
    type Error = String;

    fn try_from(text: String) -> Result<Fraction, String> {
        let value = text
            .parse::<BigRational>()
            .ok()
            .filter(|p| !p.is_negative() && *p <= BigRational::one());
        value.map(Fraction).ok_or_else(|| format!("`{text:.40}` is not a probability"))
    }
}
