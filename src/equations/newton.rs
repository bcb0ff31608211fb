//! Guesses the least solution of a block of equations, by Newton's method from 0.
//!
//! Each step is solved in floats, for what F(x) - x is in long fixed-point numbers, so the result
//! is far more precise than a float. The kernel's own checks then say which guess will do.

use super::Effort;
use super::linear::{self, Number, Row};
use crate::kernel::recursion::{Guess, Monomial, Polynomial, System};
use crate::kernel::recursion::{is_above_least, is_below_least, value};
use crate::kernel::{Fraction, dyadic};
use itertools::{Itertools, izip};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};

/// The bits after the point while solving, and in a guess.
const BITS: i32 = 192;
const GUESS_BITS: i32 = 88;
/// A step of this many bits after the point is the last.
const LAST_STEP: i32 = 160;
const MOST_STEPS: usize = 200;
/// At a critical solution the steps become singular. Floats can solve them up to this weight.
const GREATEST_WEIGHT: f64 = 1e12;
/// How far F(x) is to be from x at a bound, in bits after the point. The first gives the narrowest.
const MARGINS: [i32; 4] = [80, 72, 60, 44];
/// The most unknowns of a linear block that is solved in fractions, and the most bits of a
/// coefficient in any block that is. They may multiply from one block to the next.
const MOST_EXACT: usize = 256;
const LONGEST_EXACT: u64 = 512;
/// The work for a product of floats, of fixed-point numbers, of fractions that fit in a word, and of
/// the fractions that the kernel meets.
const FLOAT_WORK: usize = 1;
const FIXED_WORK: usize = 8;
const SHORT_FRACTION_WORK: usize = 16;
const FRACTION_WORK: usize = 64;

/// A point near the least solution.
struct Estimate {
    /// In units of 2^-BITS.
    x: Vec<BigInt>,
    /// v with F'(x) v = v - 1. Along it, F(x) - x changes alike in all rows.
    weights: Vec<f64>,
    /// The most by which the last step moved an unknown.
    step: f64,
}

/// For the kernel's going through `equations` once.
pub(super) fn work_for(equations: &[Polynomial]) -> usize {
    FRACTION_WORK * equations.iter().map(Vec::len).sum::<usize>()
}

/// Guesses that the kernel will accept. At worst they are 0 and 1.
pub(super) fn guesses(
    [low, high]: &[Vec<Polynomial>; 2],
    effort: &Effort<'_>,
) -> Option<Vec<Guess>> {
    let below = Estimate::of(low, effort)?;
    let weights = fractions(&below.weights)?;
    let all = |l: Vec<_>, u: Vec<_>, v: Vec<_>| {
        izip!(l, u, v).map(|one| <[_; 3]>::from(one).map(Fraction)).collect()
    };
    effort.spend(8 * work_for(low))?;
    if low == high
        && let Some((x, weights)) = exact(low, &below, &weights, effort)
    {
        return Some(all(x.clone(), x, weights));
    }
    let lower = below.shifted(-1.0).find(|l| is_below_least(low, l, &weights));
    let above = if low == high { below } else { Estimate::of(high, effort)? };
    let upper = above.shifted(1.0).find(|u| is_above_least(high, u));
    let or = |found: Option<_>, bound| found.unwrap_or_else(|| vec![bound; low.len()]);
    Some(all(or(lower, BigRational::zero()), or(upper, BigRational::one()), weights))
}

/// The expected number of states that each passes through, at the `upper` chances, if it is finite.
pub(super) fn times(
    system: &System,
    upper: &[BigRational],
    effort: &Effort<'_>,
) -> Option<Vec<Fraction>> {
    effort.spend(work_for(&system.equations))?;
    let row = |ways: &Vec<(Monomial, usize)>| {
        let mut row = Row::new([1.0]);
        ways.iter().for_each(|(chance, to)| row.add(*to, &float(&chance.at(|_, x| &upper[x]))));
        row
    };
    let times = solve(system.ways.iter().map(row).collect(), FLOAT_WORK, effort)?;
    Some(fractions(times.as_flattened())?.into_iter().map(Fraction).collect())
}

/// The least solution with its weights, if it is made of short fractions.
fn exact(
    block: &[Polynomial],
    near: &Estimate,
    weights: &[BigRational],
    effort: &Effort<'_>,
) -> Option<(Vec<BigRational>, Vec<BigRational>)> {
    let is_short = |monomial: &Monomial| monomial.coefficient.denom().bits() <= LONGEST_EXACT;
    block.iter().flatten().all(is_short).then_some(())?;
    let is_linear = block.iter().flatten().all(|monomial| monomial.factors.len() < 2);
    let x = if is_linear && block.len() <= MOST_EXACT {
        let zeros = vec![BigRational::zero(); block.len()];
        let row = |f: &Polynomial| slopes(f, &zeros, Clone::clone, [value(f, &zeros)]);
        solve(block.iter().map(row).collect(), SHORT_FRACTION_WORK, effort)?.into_flattened()
    } else {
        let error = fixed(16.0 * near.step.max(power(-LAST_STEP)));
        near.x.iter().map(|x| simplest(x, &error)).collect::<Option<_>>()?
    };
    is_above_least(block, &x).then_some(())?;
    if is_below_least(block, &x, weights) {
        return Some((x, weights.to_vec()));
    }
    // At a critical solution, only the eigenvector will do: all rows but one say F'(x) v = v.
    let row = |f: &Polynomial| slopes(f, &x, Clone::clone, [BigRational::zero()]);
    let rows = [Row::new([BigRational::one()])].into_iter().chain(block[1..].iter().map(row));
    let weights = solve(rows.collect(), SHORT_FRACTION_WORK, effort)?.into_flattened();
    let most = weights.iter().max()?;
    let weights = weights.iter().map(|weight| weight / most).collect_vec();
    is_below_least(block, &x, &weights).then_some((x, weights))
}

impl Estimate {
    /// Where there is no solution, or a critical one, it is the last point before the singularity.
    fn of(block: &[Polynomial], effort: &Effort<'_>) -> Option<Estimate> {
        let long = |c: &BigRational| (c.numer() << BITS) / c.denom();
        let coefficients = |f: &Polynomial| f.iter().map(|m| long(&m.coefficient)).collect_vec();
        let coefficients = block.iter().map(coefficients).collect_vec();
        let size = block.len();
        let mut last =
            Estimate { x: vec![BigInt::zero(); size], weights: vec![1.0; size], step: 1.0 };
        let mut x = last.x.clone();
        for _ in 0..MOST_STEPS {
            effort.spend(work_for(block) / FRACTION_WORK * FIXED_WORK)?;
            let floats = x.iter().map(unfixed).collect_vec();
            let row = |(f, coefficients, own): (&Polynomial, &Vec<BigInt>, &BigInt)| {
                let product = |(monomial, c): (&Monomial, &BigInt)| {
                    monomial
                        .factors
                        .iter()
                        .fold(c.clone(), |product, &at| (product * &x[at]) >> BITS)
                };
                let residual = f.iter().zip(coefficients).map(product).sum::<BigInt>() - own;
                slopes(f, &floats, float, [unfixed(&residual), 1.0])
            };
            let solved =
                solve(izip!(block, &coefficients, &x).map(row).collect(), FLOAT_WORK, effort);
            let is_regular = |rows: &Vec<[f64; 2]>| rows.iter().all(|[_, v]| *v < GREATEST_WEIGHT);
            let Some(rows) = solved.filter(is_regular) else { break };
            let step = rows.iter().map(|[step, _]| step.abs()).fold(0.0, f64::max);
            let next = x.iter().zip(&rows).map(|(x, [step, _])| x + fixed(*step)).collect();
            let weights = rows.iter().map(|[_, weight]| *weight).collect();
            last = Estimate { x: std::mem::replace(&mut x, next), weights, step };
            if step < power(-LAST_STEP) {
                break;
            }
        }
        Some(last)
    }

    /// Points further and further below it (-1) or above it (1).
    fn shifted(&self, direction: f64) -> impl Iterator<Item = Vec<BigRational>> {
        MARGINS.into_iter().map(move |margin| {
            let shift = |(x, weight): (&BigInt, &f64)| {
                let x = (x + fixed(direction * weight * power(-margin))) >> (BITS - GUESS_BITS);
                dyadic(x.to_biguint().unwrap_or_default(), GUESS_BITS as u64)
                    .min(BigRational::one())
            };
            self.x.iter().zip(&self.weights).map(shift).collect()
        })
    }
}

/// Spends `work` of the `effort` on each product.
fn solve<T: Number, const N: usize>(
    rows: Vec<Row<T, N>>,
    work: usize,
    effort: &Effort<'_>,
) -> Option<Vec<[T; N]>> {
    linear::solve(rows, &mut |products| effort.spend(work * products as usize))
}

/// The row of F'(x) for `f`.
fn slopes<T: Number, const N: usize>(
    f: &Polynomial,
    x: &[T],
    number: impl Fn(&BigRational) -> T,
    constants: [T; N],
) -> Row<T, N> {
    let mut row = Row::new(constants);
    for Monomial { coefficient, factors } in f {
        for (own, &column) in factors.iter().enumerate() {
            let others = factors.iter().enumerate().filter(|(place, _)| *place != own);
            row.add(
                column,
                &others.fold(number(coefficient), |slope, (_, &at)| slope * x[at].clone()),
            );
        }
    }
    row
}

/// The first convergent of `x` within `error`, unless it is so long that it may be there by chance.
fn simplest(x: &BigInt, error: &BigInt) -> Option<BigRational> {
    let unit = BigInt::one() << BITS;
    let (mut over, mut under) = (x.abs(), unit.clone());
    let (mut before, mut last) = ([0, 1].map(BigInt::from), [1, 0].map(BigInt::from));
    loop {
        let whole = &over / &under;
        let next = [0, 1].map(|part| &whole * &last[part] + &before[part]);
        let [numerator, denominator] = &next;
        if denominator * denominator * error * 256 > unit {
            return None;
        } else if (numerator * &unit - x * denominator).abs() <= error * denominator {
            let found = BigRational::new_raw(numerator.clone(), denominator.clone());
            return (numerator <= denominator).then_some(found);
        }
        (over, under) = (under.clone(), over - whole * under);
        (before, last) = (last, next);
    }
}

/// The same ratios in fractions of at most 1.
fn fractions(weights: &[f64]) -> Option<Vec<BigRational>> {
    let most = weights.iter().copied().fold(0.0, f64::max);
    weights.iter().map(|weight| BigRational::from_float(weight / most)).collect()
}

fn float(x: &BigRational) -> f64 {
    x.to_f64().unwrap_or(0.0)
}

/// Exactly, where `powi` may differ between platforms.
fn power(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

fn fixed(x: f64) -> BigInt {
    BigInt::from_f64(x * power(BITS)).unwrap_or_default()
}

fn unfixed(x: &BigInt) -> f64 {
    x.to_f64().unwrap_or(0.0) * power(-BITS)
}
