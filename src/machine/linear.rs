//! The cycles of a Markov chain, and their equations in exact arithmetic.

use super::arithmetic::{add, product};
use crate::clock::Clock;
use itertools::Either;
use num_rational::BigRational;
use num_traits::One;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{BTreeMap, BTreeSet};

/// `x = constant + sum of weight * state`, for `N` constants at once.
#[derive(Clone)]
pub(super) struct Equation<const N: usize> {
    pub constant: [BigRational; N],
    pub weights: BTreeMap<usize, BigRational>,
}

impl<const N: usize> Equation<N> {
    pub fn new(constant: [BigRational; N]) -> Equation<N> {
        Equation { constant, weights: BTreeMap::new() }
    }
}

/// The strongly connected components of the explored states, each after those it leads to.
pub(super) fn components<E: Copy>(
    edges: &[[E; 2]],
    state: fn(E) -> Option<usize>,
) -> impl DoubleEndedIterator<Item = Vec<usize>> + use<E> {
    let arcs = edges
        .iter()
        .enumerate()
        .flat_map(|(from, pair)| pair.iter().filter_map(move |&edge| Some((from, state(edge)?))));
    let arcs = arcs.filter(|&(_, to)| to < edges.len());
    if arcs.clone().all(|(from, to)| from < to) {
        return Either::Left((0..edges.len()).rev().map(|state| vec![state]));
    }
    let mut graph = DiGraph::<(), ()>::with_capacity(edges.len(), 2 * edges.len());
    edges.iter().for_each(|_| _ = graph.add_node(()));
    arcs.for_each(|(from, to)| _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    Either::Right(components.map(|component| component.into_iter().map(NodeIndex::index).collect()))
}

pub(super) fn add_scaled<const N: usize>(
    sum: &mut [BigRational; N],
    factor: &BigRational,
    more: &[BigRational; N],
) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| add(sum, &product(factor, more)));
}

/// Sparse Gaussian elimination, deepest state first. The cycle has a way out, so no pivot is zero.
pub(super) fn eliminate<const N: usize>(
    mut equations: Vec<Equation<N>>,
    allowed: u64,
    clock: &Clock,
    work: &mut u64,
) -> Option<Vec<[BigRational; N]>> {
    let mut users = vec![BTreeSet::new(); equations.len()];
    for (user, equation) in equations.iter().enumerate() {
        equation.weights.keys().for_each(|&used| _ = users[used].insert(user));
    }
    let most = *work + allowed;
    for pivot in (0..equations.len()).rev() {
        let (earlier, [equation, ..]) = equations.split_at_mut(pivot) else {
            unreachable!("the pivot is an index")
        };
        if let Some(stay) = equation.weights.remove(&pivot) {
            let visits = (BigRational::one() - stay).recip();
            equation
                .constant
                .iter_mut()
                .chain(equation.weights.values_mut())
                .for_each(|x| *x = product(x, &visits));
        }
        for &user in std::mem::take(&mut users[pivot]).range(..pivot) {
            let factor = earlier[user].weights.remove(&pivot).unwrap_or_default();
            add_scaled(&mut earlier[user].constant, &factor, &equation.constant);
            for (&used, weight) in &equation.weights {
                add(earlier[user].weights.entry(used).or_default(), &product(&factor, weight));
                users[used].insert(user);
            }
            let parts = equation.constant.iter().chain(equation.weights.values());
            *work += parts.map(|x| cost(&factor, x)).sum::<u64>();
            if *work > most || clock.expired() {
                return None;
            }
        }
    }
    let mut solution: Vec<[BigRational; N]> = Vec::new();
    for Equation { mut constant, weights } in equations {
        for (used, weight) in weights {
            *work += solution[used].iter().map(|x| cost(&weight, x)).sum::<u64>();
            if *work > most {
                return None;
            }
            add_scaled(&mut constant, &weight, &solution[used]);
        }
        solution.push(constant);
    }
    Some(solution)
}

/// Of adding the product of two fractions to a third. Reducing takes the square of their length.
fn cost(x: &BigRational, y: &BigRational) -> u64 {
    let words = 1 + x.denom().bits().max(y.denom().bits()) / 32;
    words + words * words / 8
}
