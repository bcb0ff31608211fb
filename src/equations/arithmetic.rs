//! Sums and products of fractions. Nearly all fit in machine words, where they reduce ten times
//! faster, or are over powers of two, where shifts replace the costly gcd.

use crate::kernel::dyadic;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, ToPrimitive, Zero};

/// Parts of up to 63 bits, so that no sum or product of two overflows.
fn small(x: &BigRational) -> Option<(i128, i128)> {
    Some((x.numer().to_i64()?.into(), x.denom().to_i64()?.into()))
}

fn reduced(numerator: i128, denominator: i128) -> BigRational {
    let (numerator, denominator) = match (i64::try_from(numerator), i64::try_from(denominator)) {
        (Ok(numerator), Ok(denominator)) if numerator >= 0 => {
            let ratio = Ratio::new(numerator, denominator);
            ((*ratio.numer()).into(), (*ratio.denom()).into())
        }
        _ => Ratio::new(numerator, denominator).into_raw(),
    };
    BigRational::new_raw(numerator.into(), denominator.into())
}

pub(crate) fn add(sum: &mut BigRational, more: &BigRational) {
    match (small(sum), small(more)) {
        _ if more.is_zero() => {}
        _ if sum.is_zero() => sum.clone_from(more),
        _ if is_dyadic(sum) && is_dyadic(more) && sum.is_positive() && more.is_positive() => {
            let bits = sum.denom().bits().max(more.denom().bits());
            let widened = |x: &BigRational| x.numer().magnitude() << (bits - x.denom().bits());
            *sum = dyadic(widened(sum) + widened(more), bits - 1);
        }
        (Some((a, b)), Some((c, d))) => *sum = reduced(a * d + c * b, b * d),
        _ => *sum += more,
    }
}

pub(crate) fn product(x: &BigRational, y: &BigRational) -> BigRational {
    match (small(x), small(y)) {
        (Some((a, b)), Some((c, d))) => reduced(a * c, b * d),
        _ => x * y,
    }
}

/// Whether `x` is over a power of two.
pub(crate) fn is_dyadic(x: &BigRational) -> bool {
    x.denom().trailing_zeros().is_some_and(|zeros| zeros + 1 == x.denom().bits())
}

pub(crate) fn half(x: &BigRational) -> BigRational {
    match x.numer().trailing_zeros() {
        None => x.clone(),
        Some(0) => BigRational::new_raw(x.numer().clone(), x.denom() << 1),
        Some(_) => BigRational::new_raw(x.numer() >> 1, x.denom().clone()),
    }
}

/// About how many halvings lead from 1 to `x`.
pub(crate) fn rarity(x: &BigRational) -> u64 {
    x.denom().bits().saturating_sub(x.numer().bits())
}

#[test]
fn short_cuts_give_what_long_arithmetic_does() {
    fn same(parts: (i64, u64, i64, u64)) -> bool {
        let fraction = |top: i64, bottom: u64| BigRational::new(top.into(), bottom.max(1).into());
        let x = fraction(parts.0, parts.1 >> (parts.3 % 64));
        let y = fraction(parts.2 >> (parts.1 % 64), parts.3 >> 1);
        let [a, b] = [parts.1, parts.3].map(|top| dyadic(top, top % 200));
        let (mut sum, mut dyadic_sum) = (x.clone(), a.clone());
        add(&mut sum, &y);
        add(&mut dyadic_sum, &b);
        [sum, dyadic_sum, product(&x, &y), half(&x)].map(Ratio::into_raw)
            == [&x + &y, a + b, &x * &y, &x / fraction(2, 1)].map(Ratio::into_raw)
    }
    quickcheck::QuickCheck::new()
        .rng(quickcheck::Gen::from_size_and_seed(100, 6))
        .tests(5000)
        .quickcheck(same as fn(_) -> bool);
}
