//! Reads the result of a program one constructor at a time, on all its paths at once.
//!
//! Between two looks, what is known is a [`HeapDistribution`]: a distribution over heaps, each with the same
//! list of *places* that can still be looked at. A look evaluates one place in every heap, solves
//! the chain of that evaluation alone, and sorts the heaps by what it finds. So a deep pattern
//! costs only its last step, and heaps merge again once the places that told them apart are
//! dropped.

use super::chain::{Budget, Chain, Goal};
use super::heap::{Cell, Closure, Config, Env, Frame};
use super::solve::Flow;
use super::stepper::{End, Head, Stepper};
use super::{Code, Entry, Expectation, Machine, Probe, Program};
use crate::clock::Limit;
use crate::equations::arithmetic::add;
use crate::kernel::is_above;
use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::rc::Rc;

/// One side of one unchanging program.
pub(crate) struct Reader(pub(super) Chain);

/// Saved heaps with their probabilities.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct HeapDistribution(pub IndexMap<Rc<[u32]>, BigRational, FxBuildHasher>);

#[derive(Clone, Debug, Hash)]
pub(crate) struct Look {
    pub place: usize,
    /// Closed code to which the place is applied first.
    pub argument: Option<Code>,
    /// The places that are wanted afterwards, in their new order. The fields of what is found come
    /// after them, or the function that is found.
    pub keep: Vec<usize>,
}

/// How far a look goes.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// Every path of this many choices is followed, as far as `work` allows.
    pub depth: usize,
    pub work: u64,
    /// The work for longer paths, which count only if it is enough to close the chain.
    pub spare: u64,
}

/// What a look found. The mass that is not here diverges.
#[derive(Default)]
pub(crate) struct Reading {
    pub heads: BTreeMap<Head, HeapDistribution>,
    /// The blanks that were needed, each with its probability.
    pub demands: Vec<(Code, Expectation, BigRational)>,
    pub unknown: BigRational,
}

impl Reader {
    /// The reader, and the distribution whose one place is the whole program.
    pub fn new(
        machine: &mut Machine,
        program: &Program,
        entry: Entry,
        steps: u64,
    ) -> (Reader, HeapDistribution) {
        let keeps_demands = true;
        let mut stepper = Stepper::new(program, entry, steps, keeps_demands);
        // Its parts may have too many free variables to list. A look then ends as unknown.
        stepper.format.free.note_closed(program, program.canonical(entry.root));
        machine.heap.clear();
        let whole = machine.heap.alloc(Closure { code: entry.root, env: Env::EMPTY });
        let state =
            stepper.rest(machine, program, &[whole]).expect("one closed cell is not too large");
        (
            Reader(Chain::empty(stepper, Goal::Head)),
            HeapDistribution::one(state, BigRational::from_integer(1.into())),
        )
    }

    pub fn look(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        distribution: &HeapDistribution,
        look: &Look,
        reach: Reach,
        probe: &mut impl Probe,
    ) -> Reading {
        let most_work = machine.work.saturating_add(reach.work);
        let mut starts = Vec::new();
        for (state, mass) in &distribution.0 {
            let config = if machine.work > most_work {
                Err(Limit::Memory)
            } else {
                self.begin(machine, program, state, look)
            };
            starts.push((self.0.start(machine, program, config, probe), mass));
        }
        let (chain, work) = (&mut self.0, most_work.saturating_sub(machine.work));
        chain.explore(machine, program, Budget { depth: reach.depth, ..Budget::work(work) }, probe);
        let within_depth = chain.explored();
        chain.explore(machine, program, Budget::work(reach.spare), probe);
        if !chain.is_closed() {
            chain.edges.truncate(within_depth);
        }
        let flow = Flow::through(&chain.edges, chain.ends.len(), &starts, machine);
        let mut reading = Reading { unknown: flow.unknown, ..Reading::default() };
        let ends = chain.clear().zip(flow.ends).filter(|(_, mass)| !mass.is_zero());
        ends.for_each(|(end, mass)| reading.add(end, mass));
        reading
    }

    /// `distribution` with only these places. None if a heap is too large.
    pub fn keep(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        distribution: &HeapDistribution,
        keep: &[usize],
    ) -> Option<HeapDistribution> {
        let mut kept = HeapDistribution::default();
        for (state, mass) in &distribution.0 {
            let config = self.0.stepper.restore(machine, program, state).ok()?;
            let places = machine.heap.places(config.stack);
            let places: Vec<Cell> = keep.iter().map(|&place| places[place]).collect();
            kept.add(self.0.stepper.rest(machine, program, &places).ok()?, mass);
        }
        Some(kept)
    }

    pub(super) fn begin(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: &[u32],
        look: &Look,
    ) -> Result<Config, Limit> {
        let rested = self.0.stepper.restore(machine, program, state)?;
        let heap = &mut machine.heap;
        let places = heap.places(rested.stack);
        let mut stack = heap.keeping(look.keep.iter().map(|&place| places[place]));
        if let Some(code) = look.argument {
            let argument = heap.alloc(Closure { code, env: Env::EMPTY });
            stack = heap.push(Frame::Arg(argument), stack);
        }
        Ok(heap.entering(program, places[look.place], stack))
    }
}

impl Reading {
    /// Each end comes once.
    pub(super) fn add(&mut self, end: End, mass: BigRational) {
        match end {
            End::Value(head, state) => {
                _ = self.heads.entry(head).or_default().0.insert(state, mass)
            }
            End::Blank(code, expectation) => self.demands.push((code, expectation, mass)),
            End::Data(_) => unreachable!("a look ends at the first constructor"),
        }
    }

    /// Whether what is unknown is more than this `part` of what was followed to a value or a blank.
    pub fn has_lost(&self, part: &BigRational) -> bool {
        let values = self.heads.values().map(HeapDistribution::mass);
        let followed = values.chain(self.demands.iter().map(|demand| demand.2.clone()));
        !self.unknown.is_zero() && is_above(&self.unknown, &(followed.sum::<BigRational>() * part))
    }
}

impl HeapDistribution {
    pub fn one(state: Rc<[u32]>, mass: BigRational) -> HeapDistribution {
        HeapDistribution([(state, mass)].into_iter().collect())
    }

    pub fn add(&mut self, state: Rc<[u32]>, mass: &BigRational) {
        add(self.0.entry(state).or_default(), mass);
    }

    /// Both together. Only the places that they have in common may be looked at.
    pub fn absorb(&mut self, other: &HeapDistribution) {
        other.0.iter().for_each(|(state, mass)| self.add(state.clone(), mass));
    }

    pub fn mass(&self) -> BigRational {
        let mut sum = BigRational::zero();
        self.0.values().for_each(|mass| add(&mut sum, mass));
        sum
    }

    /// The memory that it takes.
    pub fn words(&self) -> usize {
        self.0.keys().map(|state| state.len() + 32).sum()
    }
}
