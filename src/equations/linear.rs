//! Solves x = Ax + b, where A is sparse and has no negative entry, in floats or in fractions.

use super::arithmetic::{add, product};
use num_rational::BigRational;
use num_traits::Num;
use std::collections::BTreeMap;

/// A row of A, and the entries of `N` different b.
pub(crate) struct Row<T, const N: usize> {
    entries: BTreeMap<usize, T>,
    constants: [T; N],
}

pub(crate) trait Number: Num + Clone + PartialOrd {
    fn increase(&mut self, more: &Self);
    fn times(&self, other: &Self) -> Self;
    /// The time for a sum or a product with it, where that of a short number is 1.
    fn cost(&self) -> u64;
}

impl<T: Number, const N: usize> Row<T, N> {
    pub fn new(constants: [T; N]) -> Row<T, N> {
        Row { entries: BTreeMap::new(), constants }
    }

    pub fn add(&mut self, column: usize, more: &T) {
        self.entries.entry(column).or_insert_with(T::zero).increase(more);
    }

    /// That of multiplying it by `factor`.
    fn cost(&self, factor: &T) -> u64 {
        self.entries.values().chain(&self.constants).map(|x| x.cost().max(factor.cost())).sum()
    }
}

/// Sparse Gaussian elimination. None if the powers of A do not tend to 0, or once `spend` refuses a
/// cost. Such an A needs no pivoting. The last rows go first: they are mostly the shortest way out.
pub(crate) fn solve<T: Number, const N: usize>(
    mut rows: Vec<Row<T, N>>,
    spend: &mut dyn FnMut(u64) -> Option<()>,
) -> Option<Vec<[T; N]>> {
    let add_scaled = |sums: &mut [T; N], share: &T, more: &[T; N]| {
        sums.iter_mut().zip(more).for_each(|(sum, more)| sum.increase(&share.times(more)));
    };
    for own in (0..rows.len()).rev() {
        let (row, later) = rows[own..].split_first_mut()?;
        while let Some(last) = row.entries.last_entry().filter(|last| *last.key() > own) {
            let (column, share) = last.remove_entry();
            let other = &later[column - own - 1];
            spend(other.cost(&share))?;
            other.entries.iter().for_each(|(&at, x)| row.add(at, &share.times(x)));
            add_scaled(&mut row.constants, &share, &other.constants);
        }
        if let Some(stays) = row.entries.remove(&own) {
            let visits = (stays < T::one()).then(|| T::one() / (T::one() - stays))?;
            spend(row.cost(&visits))?;
            row.entries.values_mut().chain(&mut row.constants).for_each(|x| *x = x.times(&visits));
        }
    }
    let mut solution = Vec::<[T; N]>::with_capacity(rows.len());
    for Row { entries, mut constants } in rows {
        for (&at, share) in &entries {
            spend(solution[at].iter().map(|x| x.cost().max(share.cost())).sum())?;
            add_scaled(&mut constants, share, &solution[at]);
        }
        solution.push(constants);
    }
    Some(solution)
}

impl Number for f64 {
    fn increase(&mut self, more: &f64) {
        *self += more;
    }

    fn times(&self, other: &f64) -> f64 {
        self * other
    }

    fn cost(&self) -> u64 {
        1
    }
}

impl Number for BigRational {
    fn increase(&mut self, more: &BigRational) {
        add(self, more);
    }

    fn times(&self, other: &BigRational) -> BigRational {
        product(self, other)
    }

    /// Reducing a fraction takes the square of its length.
    fn cost(&self) -> u64 {
        let words = 1 + self.denom().bits() / 32;
        words + words * words / 8
    }
}
