//! Solves the explored part of a chain, by letting probability flow from its starts to its ends.
//!
//! The arithmetic is exact where that is affordable. What is rounded away, or is still circling when
//! the work is done, counts as unknown, so each end gets a lower bound.

use super::{Machine, Precision};
use crate::equations::arithmetic::{add, half, is_dyadic, rarity};
use crate::equations::linear::{self, Number, Row};
use crate::kernel::{Interval, dyadic};
use itertools::{Either, Itertools};
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use petgraph::graph::{DiGraph, NodeIndex};

/// A chain with unknown paths will not come out exact, so eliminating its cycles gets this many
/// times fewer operations, and its fractions are rounded once they are this long.
const OPEN_CHAIN_DISCOUNT: u64 = 24;
const OPEN_CHAIN_BITS: u64 = 400;
/// The significant bits of a fraction that has been rounded.
const ROUNDED_BITS: u64 = 128;
/// The significant bits of mass that is sent round a cycle. The rest of a `u128` counts its visits.
const CIRCLING_BITS: u64 = 100;
/// Mass is sent round a cycle at least this often, or makes this many moves for each operation that
/// eliminating it was allowed.
const FEWEST_ROUNDS: u64 = 400;
const MOVES_PER_OPERATION: u64 = 10;
/// The work of one operation on short fractions, and that of a state that needs none.
const OPERATION_WORK: u64 = 100;
const STATE_WORK: u64 = 20;
/// The components that are solved between two looks at the clock.
const COMPONENTS_PER_POLL: usize = 256;

/// Where the steps up to the next choice lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Edge {
    To(u32),
    End(u32),
    Diverges,
    Unknown,
}

pub(super) struct Flow {
    pub ends: Vec<BigRational>,
    pub unknown: BigRational,
    /// What has come to each state, and is still to be passed on.
    waiting: Vec<BigRational>,
    precision: Precision,
    /// At least what has been rounded away.
    rounded: BigRational,
}

impl Edge {
    pub const CONVERGES: Edge = Edge::End(0);

    fn state(self) -> Option<usize> {
        if let Edge::To(state) = self { Some(state as usize) } else { None }
    }
}

impl Flow {
    /// `edges` has the ways on from the states that were explored. Any other state is unknown.
    pub fn through(
        edges: &[[Edge; 2]],
        ends: usize,
        starts: &[(Edge, &BigRational)],
        machine: &mut Machine,
    ) -> Flow {
        let (shortcuts, components) = simplified(edges);
        let resolve = |edge: Edge| resolved(edge, &shortcuts);
        let mut precision = machine.precision;
        if edges.iter().flatten().any(|&edge| resolve(edge) == Edge::Unknown) {
            precision = Precision {
                operations: precision.operations / OPEN_CHAIN_DISCOUNT,
                bits: OPEN_CHAIN_BITS,
            };
        }
        let [ends, waiting] = [ends, edges.len()].map(|count| vec![BigRational::zero(); count]);
        let (unknown, rounded) = Default::default();
        let mut flow = Flow { ends, unknown, waiting, precision, rounded };
        machine.work += STATE_WORK * edges.len() as u64;
        starts.iter().for_each(|&(edge, mass)| flow.send(resolve(edge), mass));
        for (number, states) in components.iter().rev().enumerate() {
            if (number + 1).is_multiple_of(COMPONENTS_PER_POLL) && machine.clock.expired() {
                flow.rounded = BigRational::one();
                break;
            }
            let place = |edge: Edge| states.binary_search(&edge.state()?).ok();
            let inner = states
                .iter()
                .map(|&state| edges[state].map(|edge| place(resolve(edge))))
                .collect_vec();
            let mut visits =
                states.iter().map(|&state| std::mem::take(&mut flow.waiting[state])).collect_vec();
            if inner.iter().flatten().any(Option::is_some) {
                visits = flow.visits(&inner, visits, machine);
            }
            for ((&state, inner), visits) in states.iter().zip(inner).zip(&visits) {
                let cost = if is_dyadic(visits) {
                    1 + visits.denom().bits() / 1024
                } else {
                    visits.cost()
                };
                machine.work += OPERATION_WORK * cost;
                let share = half(visits);
                let leaving = edges[state].into_iter().zip(inner).filter(|(_, at)| at.is_none());
                leaving.for_each(|(edge, _)| flow.send(resolve(edge), &share));
            }
        }
        if !flow.rounded.is_zero() {
            let mut left = BigRational::zero();
            starts.iter().for_each(|(_, mass)| add(&mut left, mass));
            flow.ends.iter().for_each(|mass| add(&mut left, &-mass));
            add(&mut flow.unknown, &flow.rounded);
            flow.unknown = left.min(flow.unknown);
        }
        flow
    }

    /// The probability of one end.
    pub fn interval(mut self, end: usize) -> Interval {
        add(&mut self.unknown, &self.ends[end]);
        Interval::new(self.ends.swap_remove(end), self.unknown)
    }

    fn send(&mut self, edge: Edge, mass: &BigRational) {
        let sum = match edge {
            Edge::To(state) => &mut self.waiting[state as usize],
            Edge::End(end) => &mut self.ends[end as usize],
            Edge::Unknown => &mut self.unknown,
            Edge::Diverges => return,
        };
        add(sum, mass);
        if sum.denom().bits() > self.precision.bits && !is_dyadic(sum) {
            let bits = ROUNDED_BITS + rarity(sum);
            *sum = dyadic(scaled(sum, bits), bits);
            add(&mut self.rounded, &dyadic(1u8, bits));
        }
    }

    /// How often each state of a cycle is visited on average. `inner` has the edges that stay in it.
    fn visits(
        &mut self,
        inner: &[[Option<usize>; 2]],
        inflow: Vec<BigRational>,
        machine: &mut Machine,
    ) -> Vec<BigRational> {
        let mut rows = inflow.iter().map(|mass| Row::new([mass.clone()])).collect_vec();
        let one_half = dyadic(1u8, 1);
        for (from, pair) in inner.iter().enumerate() {
            pair.iter().flatten().for_each(|&to| rows[to].add(from, &one_half));
        }
        let (allowed, mut operations) = (self.precision.operations, inner.len() as u64);
        let exact = linear::solve(rows, &mut |more| {
            operations += more;
            (operations <= allowed && !machine.clock.expired()).then_some(())
        });
        machine.work += OPERATION_WORK * operations;
        exact.map(Vec::into_flattened).unwrap_or_else(|| {
            // The next cycle is likely to be as hard.
            self.precision.operations /= 2;
            let rounds = FEWEST_ROUNDS.max(MOVES_PER_OPERATION * allowed / inner.len() as u64);
            self.send_round(inner, &inflow, rounds, machine)
        })
    }

    /// Lower bounds on the visits, from so many `rounds` in fixed point.
    fn send_round(
        &mut self,
        inner: &[[Option<usize>; 2]],
        inflow: &[BigRational],
        rounds: u64,
        machine: &mut Machine,
    ) -> Vec<BigRational> {
        let mut entered = BigRational::zero();
        inflow.iter().for_each(|mass| add(&mut entered, mass));
        let bits = CIRCLING_BITS + rarity(&entered);
        let mut waiting =
            inflow.iter().map(|mass| scaled(mass, bits).to_u128().unwrap_or(0)).collect_vec();
        let (mut visits, mut left) = (vec![0u128; inner.len()], 0);
        for _ in 0..rounds {
            let mut moved = 0;
            for (state, pair) in inner.iter().enumerate() {
                let share = std::mem::take(&mut waiting[state]) / 2;
                visits[state] += 2 * share;
                moved |= share;
                pair.iter().for_each(|to| *to.map_or(&mut left, |to| &mut waiting[to]) += share);
            }
            machine.work += inner.len() as u64;
            if moved == 0 {
                break;
            }
        }
        add(&mut self.unknown, &(entered - dyadic(left, bits)));
        visits.into_iter().map(|visits| dyadic(visits, bits)).collect()
    }
}

/// `mass` in units of 2^-bits, rounded down.
fn scaled(mass: &BigRational, bits: u64) -> BigUint {
    (mass.numer().magnitude() << bits) / mass.denom().magnitude()
}

/// Finds the states that need no arithmetic. A path almost surely leaves a component that has a way
/// out, so if all ways out lead to one place, its states may be skipped; with none, they diverge.
/// Returns what each state stands for, and the other components, each after those it leads to.
fn simplified(edges: &[[Edge; 2]]) -> (Vec<Edge>, Vec<Vec<usize>>) {
    let mut shortcuts = (0..edges.len() as u32).map(Edge::To).collect_vec();
    let mut others = Vec::new();
    for mut states in components(edges) {
        states.sort_unstable();
        let is_inside =
            |edge: &Edge| edge.state().is_some_and(|to| states.binary_search(&to).is_ok());
        let exits = states.iter().flat_map(|&state| edges[state]).filter(|edge| !is_inside(edge));
        match exits.map(|edge| resolved(edge, &shortcuts)).dedup().at_most_one().ok() {
            Some(exit) => {
                states.iter().for_each(|&state| shortcuts[state] = exit.unwrap_or(Edge::Diverges))
            }
            None => others.push(states),
        }
    }
    (shortcuts, others)
}

fn resolved(edge: Edge, shortcuts: &[Edge]) -> Edge {
    edge.state().map_or(edge, |state| shortcuts.get(state).copied().unwrap_or(Edge::Unknown))
}

/// The strongly connected components of the explored states, each after those it leads to.
fn components(edges: &[[Edge; 2]]) -> impl Iterator<Item = Vec<usize>> + use<> {
    let arcs = edges.iter().enumerate().flat_map(|(from, pair)| {
        pair.iter()
            .filter_map(move |edge| Some((from, edge.state().filter(|&to| to < edges.len())?)))
    });
    if arcs.clone().all(|(from, to)| from < to) {
        return Either::Left((0..edges.len()).rev().map(|state| vec![state]));
    }
    let mut graph = DiGraph::<(), ()>::with_capacity(edges.len(), 2 * edges.len());
    edges.iter().for_each(|_| _ = graph.add_node(()));
    arcs.for_each(|(from, to)| _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    Either::Right(components.map(|component| component.into_iter().map(NodeIndex::index).collect()))
}

/// With hardly any precision, so that every way of rounding is used.
#[test]
fn rounded_bounds_contain_the_exact_ones() {
    fn contains(numbers: Vec<(u8, u8)>, operations: u8, bits: u8) -> bool {
        let edge = |number: u8| match usize::from(number) % (numbers.len() + 4) {
            0 => Edge::Diverges,
            end @ (1 | 2) => Edge::End(end as u32 - 1),
            state => Edge::To(state as u32 - 3),
        };
        let edges = numbers.iter().map(|&(left, right)| [left, right].map(edge)).collect_vec();
        let third = BigRational::new(1.into(), 3.into());
        let solved = |precision, end| {
            let machine = &mut Machine::new(Default::default());
            machine.precision = precision;
            Flow::through(&edges, 2, &[(Edge::To(0), &third)], machine).interval(end)
        };
        // Counting the paths of up to 200 choices needs no solver.
        let mut level = vec![(Edge::To(0), third.to_f64().unwrap())];
        let mut counted = [0.0; 2];
        for _ in 0..200 {
            let mut next = vec![0.0; edges.len()];
            for (edge, mass) in level {
                match edge {
                    Edge::End(end) => counted[end as usize] += mass,
                    Edge::To(state) if (state as usize) < edges.len() => {
                        next[state as usize] += mass
                    }
                    _ => {}
                }
            }
            level = edges
                .iter()
                .zip(next)
                .flat_map(|(pair, mass)| pair.map(|edge| (edge, mass / 2.0)))
                .collect();
        }
        let circling: f64 = level.iter().map(|(_, mass)| mass).sum();
        let rough = Precision { operations: operations.into(), bits: u64::from(bits % 16) };
        (0..2).all(|end| {
            let exact = solved(Precision::ANSWER, end);
            let excess = exact.lower().to_f64().unwrap() - counted[end];
            solved(rough, end).contains(&exact) && (-1e-12..circling + 1e-12).contains(&excess)
        })
    }
    quickcheck::QuickCheck::new()
        .rng(quickcheck::Gen::from_size_and_seed(24, 7))
        .tests(2000)
        .quickcheck(contains as fn(_, _, _) -> bool);
}
