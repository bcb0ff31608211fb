//! The distribution of a result that is evaluated whole, from one chain.
//!
//! A [`Reader`](super::Reader) saves every heap again after each constructor, which for a thousand
//! numbers below a thousand is a million times. Here what has been read is part of the state, and
//! a run only stops at a choice.

use super::flow::{Flow, Target};
use super::graph::{MOST_WORDS, States};
use super::heap::{Cell, Closure, Config, Env, Frame, Stack};
use super::run::Stop;
use super::stepper::Stepper;
use super::{Entry, Limit, Machine, Op, Program, Tag};
use indexmap::IndexSet;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;

/// The most constructors of one result.
const LARGEST: usize = 2000;

/// For one unchanging program and one side.
pub(crate) struct Wholes {
    stepper: Stepper,
    fields: Fields,
    root: Target,
    /// Each has what was read, and then how much that is, after its own words.
    states: States,
    edges: Vec<[Target; 2]>,
    /// The constructors of each result, in preorder.
    results: IndexSet<Vec<Tag>, FxBuildHasher>,
    /// Whether some result is a function, has a part without a value, or is too large. Those count
    /// as unknown.
    pub has_others: bool,
}

/// Which fields are read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fields {
    All,
    /// Those of the constructors that have just one, as a number does.
    Single,
}

impl Wholes {
    pub fn new(
        machine: &mut Machine,
        program: &Program,
        entry: Entry,
        steps: u64,
        fields: Fields,
    ) -> Wholes {
        let (states, edges, results, has_others) = Default::default();
        let stepper = Stepper::new(program, entry, steps, false);
        let root = Target::Unknown;
        let mut wholes = Wholes { stepper, fields, root, states, edges, results, has_others };
        machine.heap.clear();
        let stack = machine.heap.push(Frame::Kept(Cell::BOT), Stack::EMPTY);
        let config = Config { focus: Closure { code: entry.root, env: Env::EMPTY }, stack };
        wholes.root = wholes.follow(machine, program, config, Vec::new(), 0).unwrap_or(root);
        wholes
    }

    /// Follows the paths of up to `depth` choices, shortest first, for about so much `work`, and
    /// while it has no more than `most` results. Says whether more work would go further.
    pub fn explore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        depth: usize,
        work: u64,
        most: usize,
    ) -> bool {
        let end = machine.work.saturating_add(work);
        while let Some(&reached) = self.states.depths.get(self.edges.len()) {
            let is_full = self.states.words > MOST_WORDS / 3 * 2 || self.results.len() > most;
            if reached >= depth
                || is_full
                || (self.edges.len() % 16 == 15 && machine.clock.expired())
            {
                break;
            } else if machine.work > end {
                return true;
            }
            let edges = [0, 1].map(|way| self.branch(machine, program, self.edges.len(), way));
            self.edges.push(edges);
        }
        false
    }

    /// Whether one path, which goes now left and now right, ends within so many choices.
    pub fn has_an_end(mut self, machine: &mut Machine, program: &Program, choices: u32) -> bool {
        let mut target = self.root;
        for choice in 0..choices {
            let Target::Choice(state) = target else { return !self.has_others };
            target = self.branch(machine, program, state, (choice * choice).count_ones() % 2);
        }
        false
    }

    pub fn is_closed(&self) -> bool {
        self.edges.len() == self.states.saved.len()
    }

    /// Each result with its probability, and the probability that is unknown.
    pub fn distribution(&self, machine: &mut Machine) -> (Vec<(&[Tag], BigRational)>, BigRational) {
        let start = [(self.root, &BigRational::one())];
        let flow = Flow::through(&self.edges, self.results.len(), &start, machine);
        let rows = self.results.iter().map(Vec::as_slice).zip(flow.ends);
        (rows.filter(|(_, mass)| !mass.is_zero()).collect(), flow.unknown)
    }

    fn branch(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: usize,
        way: u32,
    ) -> Target {
        let Some((&count, words)) = self.states.saved[state].split_last() else {
            return Target::Unknown;
        };
        let (words, read) = words.split_at(words.len() - count as usize);
        let read = read.iter().copied().map(Tag).collect();
        let depth = self.states.depths[state] + 1;
        let config = self.stepper.branch(machine, program, words, way);
        config
            .and_then(|config| self.follow(machine, program, config, read, depth))
            .unwrap_or(Target::Unknown)
    }

    /// The cells that are still to be read are kept on the stack, above one more that stays.
    fn follow(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        mut config: Config,
        mut read: Vec<Tag>,
        depth: usize,
    ) -> Result<Target, Limit> {
        loop {
            let stop = self.stepper.advance(machine, program, &mut config, &mut ())?;
            let tag = match (stop, program[config.focus.code].op) {
                (Stop::Choice, _) => {
                    let mut words = self.stepper.save(machine, program, config)?.to_vec();
                    words.extend(read.iter().map(|tag| tag.0).chain([read.len() as u32]));
                    return Ok(Target::Choice(self.states.intern(&words, depth)));
                }
                (Stop::Stuck, _) if read.is_empty() => return Ok(Target::Diverges),
                (Stop::Converged, Op::Data(tag)) if read.len() < LARGEST => tag,
                _ => {
                    self.has_others = true;
                    return Ok(Target::Unknown);
                }
            };
            read.push(tag);
            let heap = &mut machine.heap;
            let arity = program.arity(tag);
            for field in (0..arity).rev().filter(|_| arity == 1 || self.fields == Fields::All) {
                let cell = heap.lookup(config.focus.env, field);
                config.stack = heap.push(Frame::Kept(cell), config.stack);
            }
            let (Frame::Kept(cell), below) = heap.top(config.stack) else {
                return Ok(Target::Unknown);
            };
            if below == Stack::EMPTY {
                let length = read.len();
                let (result, is_new) = self.results.insert_full(read);
                self.states.words += length * usize::from(is_new);
                return Ok(Target::End(result));
            }
            config = heap.entering(program, cell, below);
        }
    }
}
