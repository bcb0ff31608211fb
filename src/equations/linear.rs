//! Solves x = Ax + b, where A is sparse and has no negative entry, in floats or in fractions.

use super::Effort;
use num_traits::Num;
use std::collections::BTreeMap;

/// A row of A, and the entries of `N` different b.
pub(super) struct Row<T, const N: usize> {
    pub entries: BTreeMap<usize, T>,
    pub constants: [T; N],
}

impl<T: Num + Clone, const N: usize> Row<T, N> {
    pub fn new(constants: [T; N]) -> Row<T, N> {
        Row { entries: BTreeMap::new(), constants }
    }

    pub fn add(&mut self, column: usize, more: T) {
        let entry = self.entries.entry(column).or_insert_with(T::zero);
        *entry = entry.clone() + more;
    }
}

/// None if the powers of A do not tend to 0, or if `effort` is spent, at `cost` for each product.
/// Such an A needs no pivoting. The last rows go first, since they are mostly the shortest way out.
pub(super) fn solve<T: Num + Clone + PartialOrd, const N: usize>(
    mut rows: Vec<Row<T, N>>,
    cost: usize,
    effort: &Effort<'_>,
) -> Option<Vec<[T; N]>> {
    let plus = |sums: &mut [T; N], share: &T, more: &[T; N]| {
        for (sum, more) in sums.iter_mut().zip(more) {
            *sum = sum.clone() + share.clone() * more.clone();
        }
    };
    for own in (0..rows.len()).rev() {
        let (row, later) = rows[own..].split_first_mut()?;
        while let Some(last) = row.entries.last_entry().filter(|last| *last.key() > own) {
            let (column, share) = last.remove_entry();
            let other = &later[column - own - 1];
            effort.spend(cost * (other.entries.len() + N))?;
            other.entries.iter().for_each(|(&at, x)| row.add(at, share.clone() * x.clone()));
            plus(&mut row.constants, &share, &other.constants);
        }
        let leaves = T::one() - row.entries.remove(&own).unwrap_or_else(T::zero);
        (leaves > T::zero()).then_some(())?;
        effort.spend(cost * (row.entries.len() + N))?;
        for x in row.entries.values_mut().chain(&mut row.constants) {
            *x = x.clone() / leaves.clone();
        }
    }
    let mut solution = Vec::<[T; N]>::with_capacity(rows.len());
    for Row { entries, mut constants } in rows {
        entries.iter().for_each(|(&at, share)| plus(&mut constants, share, &solution[at]));
        solution.push(constants);
    }
    Some(solution)
}
