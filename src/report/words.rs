//! Numbers, plurals and long terms, as people like to read them.

use crate::error::printable;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use std::time::Duration;

/// Why runs that go on and on are not known to diverge.
pub(super) const NO_SYSTEM: &str = "no finite system of equations was found";

/// `1,234,567`
pub(crate) fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// `1 law`, `2 laws`
pub(crate) fn counted(number: u64, noun: &str) -> String {
    let ending = if number == 1 {
        ""
    } else if noun.ends_with('s') {
        "es"
    } else {
        "s"
    };
    format!("{} {noun}{ending}", grouped(number))
}

pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.0995 => format!("{:.1} ms", seconds * 1000.0),
        ..100.0 => format!("{seconds:.1} s"),
        _ => humantime::format_duration(Duration::from_secs(seconds as u64)).to_string(),
    }
}

/// A number from 0 to 1, rounded up to two digits, as in `9.4e-10`.
pub(super) fn small(number: &BigRational) -> String {
    if number.is_zero() || number.is_one() {
        return number.to_string();
    }
    let ten = BigRational::from_integer(10.into());
    // A bit is a little over 0.3 digits, so this starts below the answer.
    let mut places = (number.denom().bits().saturating_sub(number.numer().bits()) * 3 / 10) as i32;
    while number * ten.pow(places) < ten {
        places += 1;
    }
    let digits = (number * ten.pow(places)).ceil().to_f64().unwrap_or(100.0);
    let (digits, exponent) =
        if digits < 100.0 { (digits / 10.0, 1 - places) } else { (1.0, 2 - places) };
    match exponent {
        -3.. => format!("{:.*}", (1 - exponent) as usize, digits * 10f64.powi(exponent)),
        _ => format!("{digits}e{exponent}"),
    }
}

/// At most `most` characters of `text`, all of them printable.
pub(super) fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => printable(&text[..end]) + " ...",
        None => printable(text),
    }
}
