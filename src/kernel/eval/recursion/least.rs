//! Bounds on the least solution of x = F(x), where F has no negative coefficient.
//!
//! The unknowns are taken in blocks that depend on each other, with the bounds of the earlier
//! blocks put in. Numbers are guessed elsewhere, and checked here in fractions.

use super::super::{Fraction, Interval, dyadic, is_above};
use super::System;
use super::polynomial::{Monomial, Polynomial, value};
use crate::kernel::{Rejection, Stop, require};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Bounds that are worked out here are rounded outwards to this many bits, so that fractions stay short.
const BITS: u64 = 96;
/// An exact value is not rounded unless its denominator has more bits than this.
const EXACT_BITS: u64 = 4096;

/// For an unknown: a lower bound, an upper bound, and its weight in [`is_below_least`].
pub(crate) type Guess = [Fraction; 3];

/// Concludes that probabilities which are the least solution are at most `u`.
///
/// They are the limit of 0, F(0), F(F(0)) and so on, and F(u) <= u keeps each of those below u.
pub(crate) fn is_above_least(block: &[Polynomial], u: &[BigRational]) -> bool {
    let holds = |(f, own): (_, &BigRational)| own.is_one() || !is_above(&value(f, u), own);
    !u.iter().any(Signed::is_negative) && block.iter().zip(u).all(holds)
}

/// Concludes that the least solution of a strongly connected block is at least `l`.
///
/// Let l <= F(l), and let d be the excess of l over the least solution. F is convex along d, so
/// d <= F'(l) d. Take weights v > 0 with F'(l) v <= v, and an unknown where d / v is greatest. If
/// that is not 0, there is equality in its row, and in the row of each unknown that it depends on.
/// But there is none in a row with F'(l) v < v, nor in one that multiplies two unknowns.
pub(crate) fn is_below_least(block: &[Polynomial], l: &[BigRational], v: &[BigRational]) -> bool {
    let slope = |monomial: &Monomial| -> BigRational {
        let along = |own| monomial.at(|place, x| if place == own { &v[x] } else { &l[x] });
        (0..monomial.factors.len()).map(along).sum()
    };
    let slopes = block.iter().map(|f| f.iter().map(slope).sum::<BigRational>());
    let room = Vec::from_iter(v.iter().zip(slopes).map(|(weight, slope)| weight - slope));
    let monomials = || block.iter().flatten();
    let is_connected = l.iter().chain(monomials().map(|m| &m.coefficient)).all(Signed::is_positive);
    let has_strict_row =
        room.iter().any(Signed::is_positive) || monomials().any(|m| m.factors.len() > 1);
    !l.iter().any(Signed::is_negative)
        && v.iter().all(Signed::is_positive)
        && block.iter().zip(l).all(|(f, own)| !is_above(own, &value(f, l)))
        && !room.iter().any(Signed::is_negative)
        && (room.iter().all(Signed::is_positive) || is_connected && has_strict_row)
}

impl System {
    /// The lower and the upper bounds of all unknowns. For a block that depends on itself, `guess`
    /// gets its equations with the lower bounds put in, and with the upper ones.
    pub fn bounds(
        &self,
        guess: &mut dyn FnMut(&[Vec<Polynomial>; 2]) -> Vec<Guess>,
        stop: Stop<'_>,
    ) -> Result<[Vec<BigRational>; 2], Rejection> {
        let mut known = [(); 2].map(|()| vec![BigRational::zero(); self.equations.len()]);
        // For each state, the chance that is not known to go to some end.
        let mut left = vec![BigRational::one(); self.ways.len()];
        for block in self.blocks() {
            require(!stop(), || "its equations take too long to check".into())?;
            let both = known.each_ref().map(|known| self.restricted(&block, known));
            let [lower, upper] = match both[0].iter().flatten().all(|m| m.factors.is_empty()) {
                true => rounded(both.each_ref().map(|f| value(&f[0], &[]))).map(|one| vec![one]),
                false => checked(&both, guess(&both))?,
            };
            block.iter().zip(&lower).for_each(|(&x, lower)| left[self.owners[x]] -= lower);
            for ((&x, lower), upper) in block.iter().zip(lower).zip(upper) {
                known[1][x] = upper.min(&left[self.owners[x]] + &lower);
                known[0][x] = lower;
            }
        }
        Ok(known)
    }

    /// Bounds on the convergence of the program, from those of the unknowns.
    ///
    /// If there are `times`, each must exceed those of the states that follow, at their highest
    /// chances. Then the expected time is finite, and the program surely comes to one of its ends.
    pub fn convergence(
        &self,
        [lower, upper]: &[Vec<BigRational>; 2],
        times: &[Fraction],
    ) -> Result<Interval, Rejection> {
        let ends = |all: &[_]| self.ends.map(|x| x.map(|x| Clone::clone(&all[x])));
        let [converges, diverges] = ends(lower).map(Option::<BigRational>::unwrap_or_default);
        let [may_converge, may_diverge] = ends(upper).map(Option::unwrap_or_default);
        let most = may_converge.min(BigRational::one() - diverges);
        if times.is_empty() {
            return Ok(Interval::new(converges, most));
        }
        let falls = |(ways, Fraction(time)): (&Vec<(Monomial, usize)>, &Fraction)| {
            let each = ways.iter().map(|(chance, to)| chance.at(|_, x| &upper[x]) * &times[*to].0);
            time.is_positive() && is_above(time, &each.sum())
        };
        let is_finite = times.len() == self.ways.len() && self.ways.iter().zip(times).all(falls);
        require(is_finite, || "its times do not fall from each state to the next".into())?;
        Ok(Interval::new(converges.max(BigRational::one() - may_diverge), most))
    }

    /// Each is sorted, and comes after those that it depends on.
    fn blocks(&self) -> impl Iterator<Item = Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::default();
        self.equations.iter().for_each(|_| _ = graph.add_node(()));
        for (x, equation) in self.equations.iter().enumerate() {
            let factors = equation.iter().flat_map(|monomial| &monomial.factors);
            graph.extend_with_edges(factors.map(|&y| (x as u32, y as u32)));
        }
        kosaraju_scc(&graph).into_iter().map(|mut block| {
            block.sort();
            block.into_iter().map(NodeIndex::index).collect()
        })
    }

    /// The equations of `block` with its unknowns numbered from 0, and the others as `known`.
    fn restricted(&self, block: &[usize], known: &[BigRational]) -> Vec<Polynomial> {
        let restrict = |Monomial { coefficient, factors }: &Monomial| {
            let mut new = Monomial { coefficient: coefficient.clone(), ..Monomial::one() };
            for factor in factors {
                match block.binary_search(factor) {
                    Ok(own) => new.factors.push(own),
                    Err(_) => new.coefficient *= &known[*factor],
                }
            }
            new
        };
        block.iter().map(|&x| self.equations[x].iter().map(restrict).collect()).collect()
    }
}

fn checked(
    [low, high]: &[Vec<Polynomial>; 2],
    guesses: Vec<Guess>,
) -> Result<[Vec<BigRational>; 2], Rejection> {
    require(guesses.len() == low.len(), || "its equations lack the bounds of an unknown".into())?;
    let [l, u, v] = [0, 1, 2].map(|at| Vec::from_iter(guesses.iter().map(|all| all[at].0.clone())));
    require(is_above_least(high, &u), || "an upper bound does not fit its equations".into())?;
    let is_low = l.iter().all(Zero::is_zero) || is_below_least(low, &l, &v);
    require(is_low, || "a lower bound does not fit its equations".into())?;
    Ok([l, u])
}

fn rounded([lower, upper]: [BigRational; 2]) -> [BigRational; 2] {
    if lower == upper && lower.denom().bits() <= EXACT_BITS {
        return [lower, upper];
    }
    let floor = |x: &BigRational| (x.numer().magnitude() << BITS) / x.denom().magnitude();
    [dyadic(floor(&lower), BITS), dyadic(floor(&upper) + 1u8, BITS)]
}
