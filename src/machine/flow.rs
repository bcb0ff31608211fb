//! Lets probability flow through a chain that has many ends, in exact arithmetic.

use super::Machine;
use super::arithmetic::{add, half, is_dyadic};
use super::linear::{Equation, components, eliminate};
use crate::clock::Clock;
use crate::kernel::dyadic;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

/// Word operations after which eliminating a cycle gives way to sending the mass round it.
const ELIMINATION_WORK: u64 = 100_000;
/// A search spends so many times less on a chain that has open ends, and so will not come out exact.
const OPEN_ENDED: u64 = 16;
const ROUNDS: usize = 400;
/// The precision of mass that is sent round. What is rounded away counts as unknown.
const BITS: u64 = 100;
/// A fraction that is not over a power of two is rounded once its denominator has more bits than
/// this, in a search and otherwise. Adding two takes time in the square of that.
const LONGEST_FRACTION: [u64; 2] = [400, 4000];
const ROUNDED_BITS: u64 = 256;
/// The work of one state, and of one operation within a cycle, in machine steps.
const STATE_WORK: u64 = 100;
const OPERATION_WORK: u64 = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Choice(usize),
    End(usize),
    Diverges,
    Unknown,
}

pub(super) struct Flow {
    /// What has come to each choice, and is still to be passed on.
    waiting: Vec<BigRational>,
    pub ends: Vec<BigRational>,
    pub unknown: BigRational,
    longest: u64,
    /// For eliminating the next cycle. It falls with each that was too hard.
    allowance: u64,
    /// How often less than 2^-ROUNDED_BITS was rounded away.
    roundings: u64,
}

impl Flow {
    /// `edges` has the ways on from the choices that were explored. Any other is unknown.
    pub fn through(
        edges: &[[Target; 2]],
        ends: usize,
        starts: &[(Target, &BigRational)],
        machine: &mut Machine,
    ) -> Flow {
        let Machine { clock, work, in_a_hurry, .. } = machine;
        let zeros = |count| vec![BigRational::zero(); count];
        let is_open = || edges.iter().flatten().any(|target| target.choice() >= Some(edges.len()));
        let mut flow = Flow {
            waiting: zeros(edges.len()),
            ends: zeros(ends),
            unknown: BigRational::zero(),
            longest: LONGEST_FRACTION[usize::from(!*in_a_hurry)],
            allowance: ELIMINATION_WORK / if *in_a_hurry && is_open() { OPEN_ENDED } else { 1 },
            roundings: 0,
        };
        starts.iter().for_each(|&(target, mass)| flow.send(target, mass));
        for mut states in components(edges, Target::choice).rev() {
            states.sort_unstable();
            let is_inside = |target: &Target| {
                target.choice().is_some_and(|next| states.binary_search(&next).is_ok())
            };
            let inflow: Vec<_> =
                states.iter().map(|&state| std::mem::take(&mut flow.waiting[state])).collect();
            let targets = || states.iter().flat_map(|&state| &edges[state]);
            // A cycle with no way out diverges.
            let visits = match () {
                () if targets().all(is_inside) => continue,
                () if targets().any(is_inside) => flow.visits(edges, &states, inflow, clock, work),
                () => inflow,
            };
            for (&state, visits) in states.iter().zip(&visits) {
                let words = visits.denom().bits() / 64;
                *work +=
                    STATE_WORK * (1 + if is_dyadic(visits) { words } else { words * (4 + words) });
                let share = half(visits);
                edges[state]
                    .iter()
                    .filter(|target| !is_inside(target))
                    .for_each(|&target| flow.send(target, &share));
            }
        }
        if flow.roundings > 0 {
            let entered: BigRational = starts.iter().map(|(_, mass)| *mass).sum();
            let left = entered - flow.ends.iter().sum::<BigRational>();
            flow.unknown = left.min(flow.unknown + dyadic(flow.roundings, ROUNDED_BITS));
        }
        flow
    }

    fn send(&mut self, target: Target, mass: &BigRational) {
        let sum = match target {
            Target::Choice(state) => self.waiting.get_mut(state).unwrap_or(&mut self.unknown),
            Target::End(end) => &mut self.ends[end],
            Target::Unknown => &mut self.unknown,
            Target::Diverges => return,
        };
        add(sum, mass);
        if sum.denom().bits() > self.longest && !is_dyadic(sum) {
            *sum = dyadic(
                (sum.numer().magnitude() << ROUNDED_BITS) / sum.denom().magnitude(),
                ROUNDED_BITS,
            );
            self.roundings += 1;
        }
    }

    /// How often each state of a cycle is visited on average.
    fn visits(
        &mut self,
        edges: &[[Target; 2]],
        states: &[usize],
        inflow: Vec<BigRational>,
        clock: &Clock,
        work: &mut u64,
    ) -> Vec<BigRational> {
        let place = |target: Target| states.binary_search(&target.choice()?).ok();
        let next: Vec<[Option<usize>; 2]> =
            states.iter().map(|&state| edges[state].map(place)).collect();
        let mut equations: Vec<_> =
            inflow.iter().map(|mass| Equation::new([mass.clone()])).collect();
        for (from, pair) in next.iter().enumerate() {
            pair.iter().flatten().for_each(|&to| {
                add(equations[to].weights.entry(from).or_default(), &dyadic(1u8, 1))
            });
        }
        let mut operations = 0;
        let exact = eliminate(equations, self.allowance, clock, &mut operations);
        *work += OPERATION_WORK * operations;
        if let Some(solution) = exact {
            return solution.into_iter().flatten().collect();
        }
        self.allowance /= 2;
        let fixed =
            |mass: &BigRational| ((mass.numer() << BITS) / mass.denom()).to_u128().unwrap_or(0);
        let mut waiting: Vec<u128> = inflow.iter().map(fixed).collect();
        let mut visits = vec![0u128; states.len()];
        let mut left = 0;
        for (state, pair) in std::iter::repeat_n(next.iter().enumerate(), ROUNDS).flatten() {
            let share = std::mem::take(&mut waiting[state]) / 2;
            visits[state] += 2 * share;
            pair.iter().for_each(|to| *to.map_or(&mut left, |to| &mut waiting[to]) += share);
        }
        *work += (ROUNDS * states.len()) as u64;
        self.unknown += inflow.iter().sum::<BigRational>() - dyadic(left, BITS);
        visits.into_iter().map(|visits| dyadic(visits, BITS)).collect()
    }
}

impl Target {
    fn choice(self) -> Option<usize> {
        if let Target::Choice(state) = self { Some(state) } else { None }
    }
}
