//! Where all the probability of a chain ends up, in exact fractions.

use super::Interval;
use super::chain::{Chain, Target};
use num_rational::BigRational;
use num_traits::One;
use std::collections::BTreeMap;

/// With what probability each node leads to each other. Row 0 is the start, and row i + 1 is
/// choice i.
struct Matrix {
    rows: Vec<BTreeMap<Target, BigRational>>,
    leading_to: BTreeMap<Target, Vec<usize>>,
}

/// Removes the choices from the chain one by one, last first, passing each one's outgoing
/// probabilities on to those that lead to it.
pub(super) fn solve(Chain { root, ways, interpreter, .. }: &Chain<'_>) -> Interval {
    let half = BigRational::new(1.into(), 2.into());
    let rows = vec![BTreeMap::new(); ways.len() + 1];
    let mut matrix = Matrix { rows, leading_to: BTreeMap::new() };
    let known = |target| match target {
        Target::Choice(choice) if ways[choice as usize].is_none() => Target::Unknown,
        target => target,
    };
    matrix.add(0, known(*root), BigRational::one());
    for (choice, ways) in ways.iter().enumerate() {
        ways.iter().flatten().for_each(|&way| matrix.add(choice + 1, known(way), half.clone()));
    }
    let is_in_time = |choice: &usize| choice % 64 != 63 || !(interpreter.stop)();
    for choice in (0..ways.len()).rev().take_while(is_in_time) {
        let itself = Target::Choice(choice as u32);
        let mut row = matrix.rows.pop().unwrap_or_default();
        let mut leaves = BigRational::one() - row.remove(&itself).unwrap_or_default();
        if row.is_empty() {
            // It only ever comes back to itself, or nothing leads to it.
            leaves = BigRational::one();
            row.insert(Target::Diverged, BigRational::one());
        }
        let earlier = matrix.leading_to.remove(&itself).into_iter().flatten();
        for from in earlier.filter(|&from| from <= choice) {
            let share = matrix.rows[from].remove(&itself).unwrap_or_default() / &leaves;
            row.iter().for_each(|(&target, p)| matrix.add(from, target, &share * p));
        }
    }
    let mut reached = |target| matrix.rows[0].remove(&target).unwrap_or_default();
    Interval::new(reached(Target::Converged), BigRational::one() - reached(Target::Diverged))
}

impl Matrix {
    fn add(&mut self, row: usize, target: Target, p: BigRational) {
        *self.rows[row].entry(target).or_insert_with(|| {
            self.leading_to.entry(target).or_default().push(row);
            BigRational::default()
        }) += p;
    }
}
