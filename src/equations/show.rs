//! The equations of a system as a person would write them: few, with the same least solution.

use crate::kernel::recursion::{Polynomial, System};
use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use std::collections::{BTreeMap, BTreeSet};

/// An unknown stays if putting it in would make an equation longer than this, of higher degree, or
/// give it a coefficient of more bits.
const MOST_TERMS: usize = 12;
const HIGHEST_DEGREE: usize = 1000;
const LONGEST_COEFFICIENT: u64 = 128;
/// The most equations that are written out, and the most terms of each.
const MOST_SHOWN: [usize; 2] = [12, 24];
const NAMES: [&str; 5] = ["p", "x", "y", "z", "w"];

/// The coefficient of each product of unknowns, which are sorted.
type Sum = BTreeMap<Vec<usize>, BigRational>;

struct Equations {
    sums: BTreeMap<usize, Sum>,
    /// For each unknown, at least those whose equations mention it.
    users: BTreeMap<usize, BTreeSet<usize>>,
    root: usize,
}

/// The first says what `p` is, the probability of convergence.
pub(super) fn equations(system: &System) -> Vec<String> {
    let [Some(root), _] = system.ends else { return vec!["p = 0".into()] };
    let mut all = Equations::of(&system.equations, root);
    for longest in 1..=MOST_TERMS {
        while all.merge() | all.eliminate(longest) {}
    }
    let order = all.order();
    let name = |unknown: &usize| {
        let number = order.get_index_of(unknown).unwrap_or_default();
        NAMES.get(number).map_or_else(|| format!("x{number}"), ToString::to_string)
    };
    let term = |(factors, coefficient): (&Vec<usize>, &BigRational)| {
        let powers = factors.iter().dedup_with_count().map(|(power, unknown)| match power {
            1 => name(unknown),
            _ => format!("{}^{power}", name(unknown)),
        });
        let is_silent = coefficient.is_one() && !factors.is_empty();
        (!is_silent).then(|| coefficient.to_string()).into_iter().chain(powers.sorted()).join(" ")
    };
    let [most, longest] = MOST_SHOWN;
    let line = |unknown: &usize| {
        let sum = &all.sums[unknown];
        let terms = sum.iter().sorted_by_key(|(factors, _)| factors.len()).take(longest).map(term);
        let rest = (sum.len() > longest).then(|| "...".into());
        format!("{} = {}", name(unknown), terms.chain(rest).join(" + "))
    };
    let rest = (order.len() > most).then(|| format!("and {} more", order.len() - most));
    order.iter().take(most).map(line).chain(rest).collect()
}

impl Equations {
    fn of(equations: &[Polynomial], root: usize) -> Equations {
        let mut all = Equations { sums: BTreeMap::new(), users: BTreeMap::new(), root };
        for (unknown, equation) in equations.iter().enumerate() {
            let terms = equation.iter().map(|m| (m.factors.to_vec(), m.coefficient.clone()));
            all.set(unknown, sum(terms));
        }
        let needed = all.order();
        all.sums.retain(|unknown, _| needed.contains(unknown));
        all
    }

    /// The unknowns that the root depends on, nearest first.
    fn order(&self) -> IndexSet<usize> {
        let mut order = IndexSet::from([self.root]);
        let mut next = 0;
        while let Some(unknown) = order.get_index(next) {
            order.extend(self.sums[unknown].keys().flatten());
            next += 1;
        }
        order
    }

    /// x = c x + s becomes x = s / (1 - c).
    fn set(&mut self, unknown: usize, mut sum: Sum) {
        if let Some(stays) = sum.get(&[unknown][..]).filter(|c| **c < BigRational::one()).cloned() {
            sum.remove(&[unknown][..]);
            sum.values_mut().for_each(|c| *c /= BigRational::one() - &stays);
        }
        sum.keys()
            .flatten()
            .for_each(|&used| _ = self.users.entry(used).or_default().insert(unknown));
        self.sums.insert(unknown, sum);
    }

    /// Puts in each unknown that does not mention itself, and has at most so many terms.
    fn eliminate(&mut self, longest: usize) -> bool {
        let before = self.sums.len();
        for unknown in self.sums.keys().rev().copied().collect_vec() {
            let own = &self.sums[&unknown];
            if unknown != self.root
                && own.len() <= longest
                && !own.keys().flatten().contains(&unknown)
            {
                self.replace(unknown, &own.clone());
            }
        }
        self.sums.len() < before
    }

    /// Makes one unknown of two whose equations are the same once they are taken to be equal, and
    /// of the root and an unknown that it just repeats.
    fn merge(&mut self) -> bool {
        let before = self.sums.len();
        for unknown in self.sums.keys().copied().collect_vec() {
            let Some(own) = self.sums.get(&unknown) else { continue };
            let is_same = |&&other: &&usize| {
                let as_one = |sum: &Sum| substituted(sum, other, &single(unknown));
                other != unknown
                    && (*own == single(other) || as_one(own) == as_one(&self.sums[&other]))
            };
            let short = own.keys().flatten().filter(|_| own.len() <= MOST_TERMS);
            let Some(&other) = short.filter(|&&other| other != self.root).find(is_same) else {
                continue;
            };
            let sum = self.sums[&other].clone();
            self.set(unknown, sum);
            self.replace(other, &single(unknown));
        }
        self.sums.len() < before
    }

    fn replace(&mut self, unknown: usize, by: &Sum) {
        let users = self.users.get(&unknown).into_iter().flatten().filter(|&&user| user != unknown);
        let new = users.filter_map(|&user| Some((user, self.sums.get(&user)?)));
        let new = new.map(|(user, old)| Some((user, substituted(old, unknown, by)?)));
        if let Some(new) = new.collect::<Option<Vec<_>>>() {
            self.sums.remove(&unknown);
            new.into_iter().for_each(|(user, sum)| self.set(user, sum));
        }
    }
}

fn single(unknown: usize) -> Sum {
    [(vec![unknown], BigRational::one())].into()
}

fn sum(terms: impl Iterator<Item = (Vec<usize>, BigRational)>) -> Sum {
    let mut sum = Sum::new();
    for (mut factors, coefficient) in terms {
        factors.sort();
        *sum.entry(factors).or_default() += coefficient;
    }
    sum
}

/// None if it would be too long.
fn substituted(old: &Sum, unknown: usize, by: &Sum) -> Option<Sum> {
    let mut terms = Vec::new();
    for (factors, coefficient) in old {
        let (own, others): (Vec<usize>, _) = factors.iter().partition(|&&factor| factor == unknown);
        let mut product = Sum::from([(others, coefficient.clone())]);
        for _ in own {
            let pairs = product.iter().cartesian_product(by);
            product = sum(pairs.map(|((xs, c), (ys, d))| ([&xs[..], ys].concat(), c * d)));
            let is_low = product.iter().all(|(factors, c)| {
                factors.len() <= HIGHEST_DEGREE && c.denom().bits() <= LONGEST_COEFFICIENT
            });
            (product.len() <= MOST_TERMS && is_low).then_some(())?;
        }
        terms.extend(product);
    }
    Some(sum(terms.into_iter())).filter(|new| new.len() <= MOST_TERMS.max(old.len()))
}
