//! Solves the explored part of a state graph as a Markov chain, in exact arithmetic.
//!
//! The lower bound is the probability of reaching convergence; the upper bound also counts reaching
//! anything unknown. A cycle with no way out reaches neither, so it is proved to diverge.

use super::linear::{self, add_scaled, components, eliminate};
use super::{Edge, Machine, arithmetic};
use crate::clock::Clock;
use crate::kernel::{Interval, dyadic, is_above};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// Lower and upper.
type Bounds = [BigRational; 2];
type Equation = linear::Equation<2>;

/// Word operations after which eliminating a cycle gives way to approaching it from both ends.
const ELIMINATION_WORK: u64 = 3_000_000;
const ITERATION_WORK: u64 = 30_000_000;
/// How many times less of both a hurried solver spends.
const HURRIED: u64 = 1000;

/// The precision of bounds that are rounded.
const BITS: u64 = 120;

struct Chain<'a> {
    edges: &'a [[Edge; 2]],
    solved: Vec<Option<Bounds>>,
    /// The bounds of `Diverges`, `Unknown` and `Converges`.
    ends: [Bounds; 3],
    /// On fractions, within cycles.
    operations: u64,
    /// For eliminating the next cycle. It falls with each that was too hard.
    allowance: u64,
    in_a_hurry: bool,
}

/// Adds the time that it takes to the work of `machine`.
pub(super) fn convergence(root: Edge, edges: &[[Edge; 2]], machine: &mut Machine) -> Interval {
    let Machine { clock, work, in_a_hurry, .. } = machine;
    let ends = [[0u8, 0], [0, 1], [1, 1]].map(|end| end.map(|bound| dyadic(bound, 0)));
    let mut chain = Chain {
        edges,
        solved: vec![None; edges.len()],
        ends,
        operations: 0,
        allowance: ELIMINATION_WORK,
        in_a_hurry: *in_a_hurry,
    };
    for (index, component) in components(edges, Edge::state).enumerate() {
        // What is left unsolved counts as unknown.
        if index % 256 == 255 && clock.expired() {
            break;
        }
        match component[..] {
            [state] if !edges[state].contains(&Edge::To(state as u32)) => {
                chain.settle(state, chain.step(state))
            }
            _ => chain.solve_cycle(component, clock),
        }
    }
    *work += 100 * edges.len() as u64 + 300 * chain.operations;
    let [lower, upper] = chain.bounds(root).clone();
    Interval::new(lower, upper)
}

/// As multiples of 2^-BITS, rounded outwards.
fn fixed([lower, upper]: &Bounds) -> [u128; 2] {
    let down = (lower.numer() << BITS) / lower.denom();
    let up: BigInt = ((upper.numer() << BITS) + upper.denom() - 1) / upper.denom();
    [down.to_u128().unwrap_or(0), up.to_u128().unwrap_or(1 << BITS)]
}

fn mean(a: &BigRational, b: &BigRational) -> BigRational {
    let mut sum = a.clone();
    arithmetic::add(&mut sum, b);
    arithmetic::half(&sum)
}

impl Chain<'_> {
    fn bounds(&self, edge: Edge) -> &Bounds {
        match edge {
            Edge::Diverges => &self.ends[0],
            Edge::Unknown => &self.ends[1],
            Edge::Converges => &self.ends[2],
            Edge::To(state) => {
                self.solved.get(state as usize).and_then(Option::as_ref).unwrap_or(&self.ends[1])
            }
        }
    }

    fn step(&self, state: usize) -> Bounds {
        let [left, right] = self.edges[state].map(|edge| self.bounds(edge));
        [0, 1].map(|bound| mean(&left[bound], &right[bound]))
    }

    /// Bounds that are not exact anyway are kept short, unless they are cheap and there is time.
    fn settle(&mut self, state: usize, bounds: Bounds) {
        let bits = bounds[0].denom().bits().max(bounds[1].denom().bits());
        let is_cheap = bounds.iter().all(arithmetic::is_dyadic);
        let is_rounded =
            (self.in_a_hurry || !is_cheap) && bits > BITS + 64 && is_above(&bounds[1], &bounds[0]);
        self.operations += if is_cheap { bits / 1024 } else { 2 + bits * bits / 4096 };
        self.solved[state] =
            Some(if is_rounded { fixed(&bounds).map(|bound| dyadic(bound, BITS)) } else { bounds });
    }

    fn solve_cycle(&mut self, mut states: Vec<usize>, clock: &Clock) {
        states.sort_unstable();
        self.operations += 4 * states.len() as u64;
        let half = dyadic(1u8, 1);
        let equation = |&state: &usize| {
            let mut equation = Equation::new(Bounds::default());
            for edge in self.edges[state] {
                match edge.state().and_then(|next| states.binary_search(&next).ok()) {
                    Some(at) => *equation.weights.entry(at).or_default() += &half,
                    None => add_scaled(&mut equation.constant, &half, self.bounds(edge)),
                }
            }
            equation
        };
        let equations: Vec<Equation> = states.iter().map(equation).collect();
        // A cycle that leads to something unknown will not come out exact, so a hurried solver
        // spends little on it.
        let is_open = || {
            equations.iter().any(|equation| is_above(&equation.constant[1], &equation.constant[0]))
        };
        let share = if !self.in_a_hurry {
            1
        } else if is_open() {
            HURRIED
        } else {
            HURRIED / 50
        };
        let solution = if equations.iter().all(|equation| equation.constant[1].is_zero()) {
            vec![self.ends[0].clone(); states.len()]
        } else {
            let exact =
                eliminate(equations.clone(), self.allowance / share, clock, &mut self.operations);
            exact.unwrap_or_else(|| {
                self.allowance /= 2;
                let updates = (ITERATION_WORK / share).min(1000 * (states.len() as u64).pow(2));
                value_iteration(&equations, updates, clock, &mut self.operations)
            })
        };
        states.iter().zip(solution).for_each(|(&state, bounds)| self.settle(state, bounds));
    }
}

/// Iterates the equations in fixed point. The bounds start at 0 and 1 and are rounded outwards, so
/// each round is sound.
fn value_iteration(
    equations: &[Equation],
    updates: u64,
    clock: &Clock,
    work: &mut u64,
) -> Vec<Bounds> {
    // A weight is a half, or twice a half.
    let halves =
        |(&state, weight): (&usize, &BigRational)| vec![state; 1 + usize::from(weight.is_one())];
    let rows =
        equations.iter().map(|e| (fixed(&e.constant), e.weights.iter().flat_map(halves).collect()));
    let rows: Vec<([u128; 2], Vec<usize>)> = rows.collect();
    let mut values = vec![[0, 1 << BITS]; rows.len()];
    for _ in
        (0..=updates / rows.len() as u64).take_while(|round| round % 64 != 63 || !clock.expired())
    {
        for (state, (constant, next)) in rows.iter().enumerate().rev() {
            let sum = |bound: usize| next.iter().map(|&next| values[next][bound]).sum::<u128>();
            values[state] =
                [constant[0] + sum(0) / 2, (constant[1] + sum(1).div_ceil(2)).min(1 << BITS)];
        }
    }
    *work += updates / 60;
    values.into_iter().map(|bounds| bounds.map(|bound| dyadic(bound, BITS))).collect()
}
