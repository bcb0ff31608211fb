//! The Markov chain of a run: its distinct states at choices, explored breadth first.
//!
//! A chain's [`Goal`] says where a path ends. All goals share the exploration and the solver.

use super::heap::{Cell, Config, Frame, Stack};
use super::run::Stop;
use super::solve::{Edge, Flow};
use super::stepper::{End, Stepper};
use super::{Code, Entry, Machine, Mass, Op, Probe, Program, Tag};
use crate::clock::Limit;
use crate::kernel::Interval;
use indexmap::IndexSet;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;

/// The most words that the states and the ends of one chain may take together, which is 64 MiB.
const MOST_WORDS: usize = 16 << 20;
/// The words that the set of states needs for each, beside the state's own.
const ENTRY_WORDS: usize = 16;
/// A stack that grows beyond that of all these first states is taken to grow for ever.
const EARLY_STATES: usize = 16;
/// A result with more constructors than this is not read whole.
const LARGEST_RESULT: usize = 2000;
/// The states that are explored between two looks at the clock.
const STATES_PER_POLL: usize = 16;

/// Where a path ends.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// At a weak head normal form. All such ends are one, [`Edge::CONVERGES`].
    Convergence,
    /// The same, but each value with its heap is an end of its own, and so is each blank.
    Head,
    /// When the result has been evaluated, with all fields. What has been read is part of the
    /// state, so a path is saved only at its choices, however large the result.
    Data,
    /// The same, but only constructors with one field are looked into, as those of a number are.
    Number,
}

/// How much one call of [`Chain::explore`] may do.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// Paths are followed for up to this many choices.
    pub depth: usize,
    pub states: usize,
    pub work: u64,
}

/// For one unchanging program and one side.
pub(crate) struct Chain {
    pub(super) stepper: Stepper,
    goal: Goal,
    pub root: Edge,
    /// In the order in which they were found, with the fewest choices that reach each.
    states: IndexSet<Box<[u32]>, FxBuildHasher>,
    depths: Vec<usize>,
    /// The two ways on from each state that has been explored; those are the first states.
    pub(super) edges: Vec<[Edge; 2]>,
    pub(super) ends: IndexSet<End, FxBuildHasher>,
    /// The memory that the states and the ends take.
    words: usize,
    /// The most frames in an early state.
    height: usize,
    /// Whether a state lost something to forgetting.
    pub has_forgotten: bool,
    /// Whether a result is a function, has a part without a value, or is too large. Where the goal
    /// is data, such a path counts as unknown.
    pub has_other_results: bool,
    /// The gravest reason why a run between two choices was given up.
    pub given_up: Option<Limit>,
    /// Why the last exploration left states unexplored.
    stopped: Limit,
}

impl Budget {
    /// With no limit on depth or states.
    pub const fn work(work: u64) -> Budget {
        Budget { depth: usize::MAX, states: usize::MAX, work }
    }
}

impl Chain {
    /// Runs to the first choice, with at most so many `steps` from one choice to the next.
    pub fn new<P: Probe>(
        machine: &mut Machine,
        program: &Program,
        entry: Entry,
        steps: u64,
        goal: Goal,
        probe: &mut P,
    ) -> Chain {
        Chain::empty(Stepper::new(program, entry, steps, P::SEES_DEMANDS), goal)
            .started(machine, program, probe)
    }

    /// A new chain of the same run, whose states forget what this one has not read. So a choice
    /// that comes back to a copy of all that it read closes a cycle, however the rest has grown.
    pub fn forgetful(&self, machine: &mut Machine, program: &Program) -> Chain {
        let stepper = self.stepper.forgetful(program, self.height);
        Chain::empty(stepper, self.goal).started(machine, program, &mut ())
    }

    pub(super) fn empty(stepper: Stepper, goal: Goal) -> Chain {
        Chain {
            stepper,
            goal,
            root: Edge::Unknown,
            states: IndexSet::default(),
            depths: Vec::new(),
            edges: Vec::new(),
            ends: IndexSet::default(),
            words: 0,
            height: 0,
            has_forgotten: false,
            has_other_results: false,
            given_up: None,
            stopped: Limit::Depth,
        }
    }

    /// Drops all states, and hands over the ends.
    pub(super) fn clear(&mut self) -> impl Iterator<Item = End> {
        self.states.clear();
        self.depths.clear();
        self.edges.clear();
        self.words = 0;
        self.ends.drain(..)
    }

    fn started(
        mut self,
        machine: &mut Machine,
        program: &Program,
        probe: &mut impl Probe,
    ) -> Chain {
        machine.heap.clear();
        let mut config = Config::start(self.stepper.entry.root);
        if self.goal != Goal::Convergence {
            config.stack = machine.heap.keeping(std::iter::empty());
        }
        self.root = self.start(machine, program, Ok(config), probe);
        self
    }

    /// Where `config` leads without a choice.
    pub(super) fn start(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Result<Config, Limit>,
        probe: &mut impl Probe,
    ) -> Edge {
        let edge =
            config.and_then(|config| self.follow(machine, program, config, Vec::new(), 0, probe));
        self.or_unknown(edge)
    }

    /// Goes on until every path within the depth is known, or the budget is spent.
    pub fn explore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        budget: Budget,
        probe: &mut impl Probe,
    ) {
        let most_states = self.edges.len().saturating_add(budget.states);
        let most_work = machine.work.saturating_add(budget.work);
        while let Some(&depth) = self.depths.get(self.edges.len()) {
            let state = self.edges.len();
            self.stopped = if depth >= budget.depth {
                Limit::Depth
            } else if state >= most_states || self.words > MOST_WORDS || machine.work > most_work {
                Limit::Memory
            } else if (state + 1).is_multiple_of(STATES_PER_POLL) && machine.clock.expired() {
                Limit::Time
            } else {
                let edges = [0, 1].map(|way| self.branch(machine, program, state, way, probe));
                self.edges.push(edges);
                continue;
            };
            return;
        }
    }

    /// Where the left (0) or the right (1) branch of a state leads.
    pub fn branch(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: usize,
        way: u32,
        probe: &mut impl Probe,
    ) -> Edge {
        let (mut words, mut read) = (&self.states[state][..], Vec::new());
        if self.reads_data()
            && let [rest @ .., count] = words
        {
            let tags;
            (words, tags) = rest.split_at(rest.len() - *count as usize);
            read.extend(tags.iter().copied().map(Tag));
        }
        let edge = self.stepper.restore(machine, program, words).and_then(|mut config| {
            config.focus.code = program[config.focus.code].first + way;
            self.follow(machine, program, config, read, self.depths[state] + 1, probe)
        });
        self.or_unknown(edge)
    }

    fn or_unknown(&mut self, edge: Result<Edge, Limit>) -> Edge {
        self.given_up = self.given_up.max(edge.err());
        edge.unwrap_or(Edge::Unknown)
    }

    fn reads_data(&self) -> bool {
        matches!(self.goal, Goal::Data | Goal::Number)
    }

    /// Runs to the next choice or end, on a path that has `read` these constructors of the result.
    fn follow(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        mut config: Config,
        mut read: Vec<Tag>,
        depth: usize,
        probe: &mut impl Probe,
    ) -> Result<Edge, Limit> {
        let end = loop {
            let stop = self.stepper.advance(machine, program, &mut config, probe)?;
            let code = config.focus.code;
            match (stop, self.goal, program[code].op) {
                (Stop::Choice, ..) => return self.intern(machine, program, config, &read, depth),
                (Stop::Stuck, ..) if read.is_empty() => return Ok(Edge::Diverges),
                (Stop::Converged, Goal::Convergence, _) if config.stack == Stack::EMPTY => {
                    return Ok(Edge::CONVERGES);
                }
                (Stop::Blank, Goal::Convergence, _) if code != Code::FORGOTTEN => {
                    let expectation = || machine.heap.expectation(program, config.stack);
                    probe.demanded(code, Mass::of_path(depth), expectation);
                    return Ok(Edge::Diverges);
                }
                // The run has come to a cell or a frame that was forgotten.
                (_, Goal::Convergence, _) => return Err(Limit::Memory),
                (_, Goal::Head, _) => break self.stepper.end(machine, program, config)?,
                (Stop::Converged, _, Op::Data(tag)) if read.len() < LARGEST_RESULT => {
                    read.push(tag);
                    match self.next_field(machine, program, config, tag) {
                        Some((cell, stack)) => config = machine.heap.entering(program, cell, stack),
                        None => break End::Data(read),
                    }
                }
                _ => {
                    self.has_other_results = true;
                    return Ok(Edge::Unknown);
                }
            }
        };
        let words = end.words();
        let (number, is_new) = self.ends.insert_full(end);
        self.words += if is_new { words + ENTRY_WORDS } else { 0 };
        Ok(Edge::End(number as u32))
    }

    /// The cell to read after the constructor in focus, with a stack that keeps the later ones.
    fn next_field(
        &self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
        tag: Tag,
    ) -> Option<(Cell, Stack)> {
        let (heap, arity) = (&mut machine.heap, program.arity(tag));
        let fields = (0..arity).filter(|_| arity == 1 || self.goal == Goal::Data);
        let stack = fields.rfold(config.stack, |below, field| {
            heap.push(Frame::Kept(heap.lookup(config.focus.env, field)), below)
        });
        match heap.top(stack) {
            (Frame::Kept(cell), below) if below != Stack::EMPTY => Some((cell, below)),
            _ => None,
        }
    }

    fn intern(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
        read: &[Tag],
        depth: usize,
    ) -> Result<Edge, Limit> {
        self.stepper.save(machine, program, config)?;
        let saver = &mut machine.saver;
        if self.reads_data() {
            saver.words.extend(read.iter().map(|tag| tag.0).chain([read.len() as u32]));
        }
        let state = self.states.get_index_of(&saver.words[..]).unwrap_or_else(|| {
            self.words += saver.words.len() + ENTRY_WORDS;
            self.depths.push(depth);
            self.states.insert_full(saver.words[..].into()).0
        });
        self.has_forgotten |= saver.forgot;
        if state < EARLY_STATES {
            self.height = self.height.max(saver.height());
        }
        Ok(Edge::To(state as u32))
    }

    /// The two ways on from a state.
    pub fn branches(&self, state: u32) -> [Edge; 2] {
        self.edges.get(state as usize).copied().unwrap_or([Edge::Unknown; 2])
    }

    /// Whether both come to their first choice in the same state.
    pub fn starts_as(&self, other: &Chain) -> bool {
        self.states.first().is_some_and(|state| other.states.first() == Some(state))
    }

    /// Whether both have the same paths with the same ends, as far as they are explored.
    pub fn same_shape(&self, other: &Chain) -> bool {
        self.root == other.root && self.edges == other.edges
    }

    pub fn steps(&self) -> u64 {
        self.stepper.steps
    }

    /// How many states have been found, and how many of them explored.
    pub fn found(&self) -> usize {
        self.states.len()
    }

    pub fn explored(&self) -> usize {
        self.edges.len()
    }

    pub fn is_closed(&self) -> bool {
        self.explored() == self.found()
    }

    /// Whether there are states still to explore, and room for them.
    pub fn can_grow(&self) -> bool {
        !self.is_closed() && self.words <= MOST_WORDS
    }

    /// The gravest reason why some path is not known to its end.
    pub fn limit(&self) -> Option<Limit> {
        self.given_up.max((!self.is_closed()).then_some(self.stopped))
    }

    /// Whether some path ran out of steps.
    pub fn wants_steps(&self) -> bool {
        self.given_up == Some(Limit::Steps)
    }

    /// Whether every path of `depth` choices was followed that far, or to its end.
    pub fn covers(&self, depth: usize) -> bool {
        self.given_up.is_none()
            && self.depths.get(self.explored()).is_none_or(|&next| next >= depth)
    }

    /// Where the goal is convergence, its probability.
    pub fn convergence(&self, machine: &mut Machine) -> Interval {
        Flow::through(&self.edges, 1, &[(self.root, &BigRational::one())], machine).interval(0)
    }

    /// Where the goal is data: each result in preorder with its probability, and what is unknown.
    pub fn results(&self, machine: &mut Machine) -> (Vec<(&[Tag], BigRational)>, BigRational) {
        let start = [(self.root, &BigRational::one())];
        let flow = Flow::through(&self.edges, self.ends.len(), &start, machine);
        let rows = self.ends.iter().zip(flow.ends).filter_map(|(end, mass)| match end {
            End::Data(tags) if !mass.is_zero() => Some((&tags[..], mass)),
            _ => None,
        });
        (rows.collect(), flow.unknown)
    }

    /// How many different results have been found.
    pub fn ends(&self) -> usize {
        self.ends.len()
    }
}
