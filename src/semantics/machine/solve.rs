//! Solves the explored part of a state graph as a Markov chain, in exact arithmetic.
//!
//! The lower bound is the probability of reaching convergence; the upper bound also counts reaching
//! anything unknown. A cycle with no way out reaches neither, so it is proved to diverge.

use super::Edge;
use crate::clock::Clock;
use crate::semantics::{Interval, dyadic};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use petgraph::graph::DiGraph;
use std::collections::{BTreeMap, BTreeSet};

/// Lower and upper.
type Bounds = [BigRational; 2];

/// Word operations after which eliminating a cycle gives way to approaching it from both ends.
const ELIMINATION_WORK: u64 = 3_000_000;
const APPROACH_ROUNDS: usize = 128;

struct Chain<'a> {
    edges: &'a [[Edge; 2]],
    solved: Vec<Option<Bounds>>,
    /// The bounds of `Diverges`, `Unknown` and `Converges`.
    ends: [Bounds; 3],
}

/// `x = constant + sum of weight * state`
#[derive(Default)]
struct Equation {
    constant: Bounds,
    weights: BTreeMap<usize, BigRational>,
}

pub(super) fn convergence(root: Edge, edges: &[[Edge; 2]], clock: &Clock) -> Interval {
    let ends = [[0u8, 0], [0, 1], [1, 1]].map(|end| end.map(|bound| dyadic(bound, 0)));
    let mut chain = Chain { edges, solved: vec![None; edges.len()], ends };
    for (index, component) in components(edges).enumerate() {
        // What is left unsolved counts as unknown.
        if index % 256 == 255 && clock.expired() {
            break;
        }
        match component[..] {
            [state] if !edges[state].contains(&Edge::To(state as u32)) => chain.solved[state] = Some(chain.step(state)),
            _ => chain.solve_cycle(component, clock),
        }
    }
    let [lower, upper] = chain.bounds(root).clone();
    Interval::new(lower, upper)
}

/// The strongly connected components, each after those it leads to.
fn components(edges: &[[Edge; 2]]) -> Box<dyn Iterator<Item = Vec<usize>>> {
    let arcs = edges.iter().zip(0u32..).flat_map(|(pair, from)| {
        pair.iter().filter_map(move |edge| match *edge {
            Edge::To(to) if (to as usize) < edges.len() => Some((from, to)),
            _ => None,
        })
    });
    if arcs.clone().all(|(from, to)| from < to) {
        return Box::new((0..edges.len()).rev().map(|state| vec![state]));
    }
    // Every state but the first has an arc into it, so all of them become nodes.
    let components = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(arcs));
    Box::new(components.into_iter().map(|component| component.iter().map(|node| node.index()).collect()))
}

/// `(a + b) / 2`. Nearly all values are over a power of two, where shifts replace the costly gcd.
fn mean(a: &BigRational, b: &BigRational) -> BigRational {
    let exponent = |x: &BigRational| x.denom().trailing_zeros().filter(|&zeros| zeros + 1 == x.denom().bits());
    let (Some(m), Some(n)) = (exponent(a), exponent(b)) else { return (a + b) / BigInt::from(2) };
    let common = m.max(n);
    dyadic((a.numer().magnitude() << (common - m)) + (b.numer().magnitude() << (common - n)), common + 1)
}

impl Chain<'_> {
    fn bounds(&self, edge: Edge) -> &Bounds {
        match edge {
            Edge::Diverges => &self.ends[0],
            Edge::Unknown => &self.ends[1],
            Edge::Converges => &self.ends[2],
            Edge::To(state) => self.solved.get(state as usize).and_then(Option::as_ref).unwrap_or(&self.ends[1]),
        }
    }

    fn step(&self, state: usize) -> Bounds {
        let [left, right] = self.edges[state].map(|edge| self.bounds(edge));
        [0, 1].map(|bound| mean(&left[bound], &right[bound]))
    }

    fn solve_cycle(&mut self, mut states: Vec<usize>, clock: &Clock) {
        states.sort_unstable();
        let half = dyadic(1u8, 1);
        let equation = |&state: &usize| {
            let mut equation = Equation::default();
            for edge in self.edges[state] {
                let inside = if let Edge::To(next) = edge { states.binary_search(&(next as usize)).ok() } else { None };
                match inside {
                    Some(at) => *equation.weights.entry(at).or_default() += &half,
                    None => add_scaled(&mut equation.constant, &half, self.bounds(edge)),
                }
            }
            equation
        };
        let equations: Vec<Equation> = states.iter().map(equation).collect();
        if equations.iter().all(|equation| equation.constant[1].is_zero()) {
            states.iter().for_each(|&state| self.solved[state] = Some(self.ends[0].clone()));
        } else if let Some(solution) = eliminate(equations, clock) {
            states.iter().zip(solution).for_each(|(&state, bounds)| self.solved[state] = Some(bounds));
        } else {
            // Each round keeps both bounds sound: they start at 0 and 1, and are rounded outwards.
            let grid = BigRational::from(BigInt::one() << 64);
            for _ in (0..APPROACH_ROUNDS).take_while(|&round| round * states.len() < 1 << 18 && !clock.expired()) {
                for &state in states.iter().rev() {
                    let [lower, upper] = self.step(state);
                    self.solved[state] = Some([(lower * &grid).floor() / &grid, (upper * &grid).ceil() / &grid]);
                }
            }
        }
    }
}

fn add_scaled(sum: &mut Bounds, factor: &BigRational, bounds: &Bounds) {
    sum.iter_mut().zip(bounds).for_each(|(sum, bound)| *sum += factor * bound);
}

/// Sparse Gaussian elimination, deepest state first. The cycle has a way out, so no pivot is zero.
fn eliminate(mut equations: Vec<Equation>, clock: &Clock) -> Option<Vec<Bounds>> {
    let mut users = vec![BTreeSet::new(); equations.len()];
    for (user, equation) in equations.iter().enumerate() {
        equation.weights.keys().for_each(|&used| _ = users[used].insert(user));
    }
    let mut work = 0;
    for pivot in (0..equations.len()).rev() {
        let (earlier, [equation, ..]) = equations.split_at_mut(pivot) else { unreachable!("the pivot is an index") };
        if let Some(stay) = equation.weights.remove(&pivot) {
            let leave = BigRational::one() - stay;
            equation.constant.iter_mut().chain(equation.weights.values_mut()).for_each(|x| *x /= &leave);
        }
        for &user in std::mem::take(&mut users[pivot]).range(..pivot) {
            let factor = earlier[user].weights.remove(&pivot).unwrap_or_default();
            add_scaled(&mut earlier[user].constant, &factor, &equation.constant);
            for (&used, weight) in &equation.weights {
                *earlier[user].weights.entry(used).or_default() += &factor * weight;
                users[used].insert(user);
            }
            let words = 1 + factor.denom().bits().max(equation.constant[0].denom().bits()) / 32;
            work += (2 + equation.weights.len() as u64) * words;
            if work > ELIMINATION_WORK || clock.expired() {
                return None;
            }
        }
    }
    let mut solution: Vec<Bounds> = Vec::new();
    for Equation { mut constant, weights } in equations {
        weights.iter().for_each(|(&used, weight)| add_scaled(&mut constant, weight, &solution[used]));
        solution.push(constant);
    }
    Some(solution)
}
