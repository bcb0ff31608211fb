//! Intervals for people: how they are worded, and how narrow one should be before it is shown.
//!
//! No verdict depends on this file.

use crate::error::Error;
use crate::kernel::{Interval, Misstatement, Narrowing};
use crate::syntax::Side;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::fmt;
use std::ops::Range;

/// A fraction whose denominator has more bits than this is shown as a decimal.
const SHORT_BITS: u64 = 34;
/// An exact probability is shown as a fraction unless its denominator has more bits than this.
const EXACT_BITS: u64 = 400;
/// The steps of an evaluation that is neither done at once nor takes seconds.
const MIDDLING: Range<usize> = 1 << 20..1 << 25;

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_exact() && self.lower().denom().bits() <= EXACT_BITS {
            return write!(f, "{}", self.lower());
        }
        write!(f, "between {} and {}", readable(self.lower(), false), readable(self.upper(), true))
    }
}

/// A fraction for people: exact if it is short, otherwise cut to ten decimals in the direction
/// given.
pub(crate) fn readable(value: &BigRational, round_up: bool) -> String {
    if value.denom().bits() <= SHORT_BITS {
        return value.to_string();
    }
    let scale = BigInt::from(10u64.pow(10));
    let slack = if round_up { value.denom() - 1 } else { BigInt::zero() };
    let digits = (value.numer() * &scale + slack) / value.denom();
    format!("{}.{:0>10}", &digits / &scale, (&digits % &scale).to_string())
}

impl Interval {
    pub(crate) fn width(&self) -> BigRational {
        self.upper() - self.lower()
    }

    /// Whether the probability is one, if that is known.
    pub(crate) fn almost_surely(&self) -> Option<bool> {
        (self.lower().is_one() || !self.upper().is_one()).then(|| self.lower().is_one())
    }
}

/// How much further the kernel should evaluate each side of a witness, so that a report can show an
/// exact probability. A side whose chain is known to be `finite` is followed to its end. Any other
/// gets half as many steps again if it has taken a middling number, since it is then mostly near
/// its end.
pub(crate) fn towards_exact(finite: [bool; 2]) -> impl Fn(Side, usize) -> Narrowing {
    move |side, taken| {
        let steps = match () {
            () if finite[side] => usize::MAX,
            () if MIDDLING.contains(&taken) => taken / 2 * 3,
            () => 0,
        };
        Narrowing { steps, solves_open_chain: finite[side] }
    }
}

impl From<Box<Misstatement>> for Error {
    fn from(fault: Box<Misstatement>) -> Error {
        Error::new(match *fault {
            Misstatement::NotApart => "its two probabilities do not contradict the law".into(),
            Misstatement::Unconfirmed { side, stated } => {
                format!("the kernel cannot confirm {stated} for the {side} side")
            }
            Misstatement::Wrong { side, stated, found } => {
                format!("the {side} side converges with probability {found}, not {stated}")
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::dyadic;

    #[test]
    fn long_fractions_are_rounded_outwards() {
        let [lower, upper] = [1u64, 3].map(|numerator| dyadic((numerator << 38) + 1, 40));
        assert_eq!(
            Interval::new(lower, upper).to_string(),
            "between 0.2500000000 and 0.7500000001"
        );
        assert_eq!(readable(&dyadic(1u8, 40), true), "0.0000000001");
        let tiny = dyadic(1u8, 500);
        let shown = Interval::new(tiny.clone(), tiny).to_string();
        assert_eq!(shown, "between 0.0000000000 and 0.0000000001");
    }
}
