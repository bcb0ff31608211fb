//! The thorough way to run: the graph of distinct states at choices, explored breadth first.

use super::heap::{Config, Stack};
use super::run::Stop;
use super::stepper::Stepper;
use super::{Code, Entry, Limit, Machine, Mass, Probe, Program, solve};
use crate::kernel::Interval;
use indexmap::IndexSet;
use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxBuildHasher;

/// The most words that the states of one graph may take together.
pub(super) const MOST_WORDS: usize = 24 << 20;
/// A stack that grows beyond that of all these first states is taken to grow for ever.
const EARLY_STATES: usize = 16;

/// Where the steps up to the next choice lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Edge {
    Converges,
    Diverges,
    Unknown,
    To(u32),
}

/// How much one call of [`Graph::explore`] may do.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub states: usize,
    pub work: u64,
}

pub(crate) struct Graph {
    stepper: Stepper,
    pub root: Edge,
    states: States,
    /// The two ways on from each state explored so far; those are the first states.
    edges: Vec<[Edge; 2]>,
    /// The most frames in an early state.
    height: usize,
    /// Whether a state lost something to forgetting.
    forgot: bool,
    /// The gravest reason for an `Edge::Unknown`.
    cut: Option<Limit>,
    /// Why the last exploration left states unexplored.
    stopped: Limit,
}

/// The distinct states at choices, in the order in which they were found.
#[derive(Default)]
pub(super) struct States {
    pub saved: IndexSet<Box<[u32]>, FxBuildHasher>,
    /// The fewest choices that reach each.
    pub depths: Vec<usize>,
    /// The memory that they take.
    pub words: usize,
}

/// Bounds on ExCv(s, k), as numerators over 2^k.
pub(crate) struct Profile {
    pub least: Vec<BigUint>,
    /// This also counts each path that is unknown after at most k choices.
    pub most: Vec<BigUint>,
    /// The bounds meet for each k below this.
    pub exact_depths: usize,
}

impl Edge {
    pub(super) fn state(self) -> Option<usize> {
        if let Edge::To(state) = self { Some(state as usize) } else { None }
    }
}

impl States {
    /// The number of the state that is saved as `words`.
    #[inline]
    pub fn intern(&mut self, words: &[u32], depth: usize) -> usize {
        self.saved.get_index_of(words).unwrap_or_else(|| {
            self.words += words.len() + 16;
            self.depths.push(depth);
            self.saved.insert_full(words.into()).0
        })
    }
}

impl Graph {
    /// Runs to the first choice. The program must not change while the graph is in use.
    pub fn new<P: Probe>(
        machine: &mut Machine,
        program: &Program,
        entry: Entry,
        steps: u64,
        probe: &mut P,
    ) -> Graph {
        Graph::start(machine, program, Stepper::new(program, entry, steps, P::SEES_DEMANDS), probe)
    }

    /// A new graph of the same run, whose states forget what this one has not read. So a choice
    /// that comes back to a copy of all that it read closes a cycle, however the rest has grown.
    pub fn forgetful(&self, machine: &mut Machine, program: &Program) -> Graph {
        let Stepper { entry, steps, format, .. } = &self.stepper;
        let mut stepper = Stepper::new(program, *entry, *steps, format.keeps_demands);
        stepper.format.forgetting = Some(self.stepper.forgetting(program, self.height));
        Graph::start(machine, program, stepper, &mut ())
    }

    fn start(
        machine: &mut Machine,
        program: &Program,
        stepper: Stepper,
        probe: &mut impl Probe,
    ) -> Graph {
        let config = Config::start(stepper.entry.root);
        let mut graph = Graph {
            stepper,
            root: Edge::Unknown,
            states: States::default(),
            edges: Vec::new(),
            height: 0,
            forgot: false,
            cut: None,
            stopped: Limit::Depth,
        };
        machine.heap.clear();
        graph.root = graph.follow(machine, program, Ok(config), 0, probe);
        graph
    }

    /// Goes on until every path of `depth` choices is known, or the budget is spent.
    pub fn explore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        depth: usize,
        budget: Budget,
        probe: &mut impl Probe,
    ) {
        let most_states = self.edges.len().saturating_add(budget.states);
        let most_work = machine.work.saturating_add(budget.work);
        while let Some(&reached) = self.states.depths.get(self.edges.len()) {
            let state = self.edges.len();
            self.stopped = match () {
                () if reached >= depth => Limit::Depth,
                () if state >= most_states || self.states.words > MOST_WORDS => Limit::Memory,
                () if machine.work > most_work => Limit::Memory,
                () if state % 16 == 15 && machine.clock.expired() => Limit::Time,
                () => {
                    let edges = [0, 1].map(|way| {
                        let config =
                            self.stepper.branch(machine, program, &self.states.saved[state], way);
                        self.follow(machine, program, config, reached + 1, probe)
                    });
                    self.edges.push(edges);
                    continue;
                }
            };
            return;
        }
    }

    fn follow(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Result<Config, Limit>,
        depth: usize,
        probe: &mut impl Probe,
    ) -> Edge {
        let edge = config.and_then(|mut config| {
            match self.stepper.advance(machine, program, &mut config, probe)? {
                Stop::Choice => self.intern(machine, program, config, depth),
                Stop::Converged if config.stack == Stack::EMPTY => Ok(Edge::Converges),
                Stop::Stuck => Ok(Edge::Diverges),
                Stop::Blank if config.focus.code != Code::FORGOTTEN => {
                    let expectation = || machine.heap.expectation(program, config.stack);
                    probe.demanded(config.focus.code, Mass::of_path(depth), expectation);
                    Ok(Edge::Diverges)
                }
                // The run has come to a cell or a frame that was forgotten.
                Stop::Converged | Stop::Blank | Stop::Paused => Err(Limit::Memory),
            }
        });
        edge.unwrap_or_else(|limit| {
            self.cut = self.cut.max(Some(limit));
            Edge::Unknown
        })
    }

    fn intern(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
        depth: usize,
    ) -> Result<Edge, Limit> {
        let state = self.states.intern(self.stepper.save(machine, program, config)?, depth);
        self.forgot |= machine.saver.forgot;
        if state < EARLY_STATES {
            self.height = self.height.max(machine.saver.height());
        }
        Ok(Edge::To(state as u32))
    }

    /// The two ways on from a state.
    pub fn branches(&self, state: u32) -> [Edge; 2] {
        self.edges.get(state as usize).copied().unwrap_or([Edge::Unknown; 2])
    }

    /// Whether both come to their first choice in the same state.
    pub fn starts_as(&self, other: &Graph) -> bool {
        self.states.saved.first().is_some_and(|state| other.states.saved.first() == Some(state))
    }

    /// Whether both graphs have the same paths with the same ends, as far as they are explored.
    pub fn same_shape(&self, other: &Graph) -> bool {
        self.root == other.root && self.edges == other.edges
    }

    pub fn steps(&self) -> u64 {
        self.stepper.steps
    }

    /// How many states have been explored.
    pub fn explored(&self) -> usize {
        self.edges.len()
    }

    /// Whether there are states still to explore, and room for them.
    pub fn can_grow(&self) -> bool {
        self.edges.len() < self.states.saved.len() && self.states.words <= MOST_WORDS
    }

    pub fn has_forgotten(&self) -> bool {
        self.forgot
    }

    /// The gravest reason why some path is not known to its end.
    pub fn limit(&self) -> Option<Limit> {
        self.cut.max((self.edges.len() < self.states.saved.len()).then_some(self.stopped))
    }

    /// Why some run between two choices was given up.
    pub fn given_up(&self) -> Option<Limit> {
        self.cut
    }

    /// Whether some path ran out of steps.
    pub fn wants_steps(&self) -> bool {
        self.cut == Some(Limit::Steps)
    }

    /// Whether every path of `depth` choices was followed that far, or to its end.
    pub fn covers(&self, depth: usize) -> bool {
        self.cut.is_none()
            && self.states.depths.get(self.edges.len()).is_none_or(|&next| next >= depth)
    }

    pub fn convergence(&self, machine: &mut Machine) -> Interval {
        solve::convergence(self.root, &self.edges, machine)
    }

    pub fn profile(&self, depth: usize, machine: &mut Machine) -> Profile {
        let mut profile = Profile {
            least: Vec::with_capacity(depth + 1),
            most: Vec::with_capacity(depth + 1),
            exact_depths: depth + 1,
        };
        // How many paths of exactly k choices take each edge, and how many of them come to each
        // state.
        let mut level = vec![(self.root, BigUint::from(1u8))];
        let mut arrivals = vec![BigUint::zero(); self.states.saved.len()];
        let mut reached = Vec::new();
        let mut converged = BigUint::zero();
        let mut unknown = BigUint::zero();
        for k in 0..=depth {
            if k % 64 == 63 && !level.is_empty() && machine.clock.expired() {
                level.iter_mut().for_each(|(edge, _)| *edge = Edge::Unknown);
            }
            machine.work += (4 + level.len() as u64) * (4 + k as u64 / 64);
            for (edge, paths) in level.drain(..) {
                match edge {
                    Edge::Converges => converged += paths,
                    Edge::Diverges => {}
                    Edge::Unknown => {
                        profile.exact_depths = profile.exact_depths.min(k);
                        unknown += paths;
                    }
                    Edge::To(state) => {
                        reached.extend(arrivals[state as usize].is_zero().then_some(state));
                        arrivals[state as usize] += paths;
                    }
                }
            }
            for state in reached.drain(..) {
                let [left, right] = self.branches(state);
                let paths = std::mem::take(&mut arrivals[state as usize]);
                level.extend([(left, paths.clone()), (right, paths)]);
            }
            profile.most.push(&converged + &unknown);
            profile.least.push(converged.clone());
            converged <<= 1;
            unknown <<= 1;
        }
        profile
    }
}
