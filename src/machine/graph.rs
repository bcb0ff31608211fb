//! The thorough way to run: the graph of distinct states at choices, explored breadth first.

use super::free::{FreeVariables, TooLarge};
use super::heap::Config;
use super::loops::Watch;
use super::run::Stop;
use super::{Entry, Limit, Machine, Program, solve};
use crate::kernel::Interval;

use indexmap::IndexSet;
use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxBuildHasher;

/// The most words that the states of one graph may take together.
const MOST_WORDS: usize = 24 << 20;
/// The heap is collected when it has this many entries more than twice what last survived.
const COLLECT_AT: usize = 1 << 19;
/// The longest stretch of steps between two looks at the clock and the heap.
const LONGEST_STRETCH: i64 = 1 << 19;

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
    entry: Entry,
    steps: u64,
    free: FreeVariables,
    pub root: Edge,
    states: IndexSet<Box<[u32]>, FxBuildHasher>,
    /// The fewest choices that reach each state.
    depths: Vec<usize>,
    /// The two ways on from each state explored so far; those are the first states.
    edges: Vec<[Edge; 2]>,
    words: usize,
    /// The gravest reason for an `Edge::Unknown`.
    cut: Option<Limit>,
    /// Why the last exploration left states unexplored.
    stopped: Limit,
}

/// ExCv(s, k) as `numerators[k] / 2^k`.
pub(crate) struct Profile {
    pub numerators: Vec<BigUint>,
    /// The entries from this one on are only lower bounds.
    pub exact_depths: usize,
}

impl Graph {
    /// Runs to the first choice. The program must not change while the graph is in use.
    pub fn new(machine: &mut Machine, program: &Program, entry: Entry, steps: u64) -> Graph {
        let mut graph = Graph {
            entry,
            steps,
            free: FreeVariables::new(entry),
            root: Edge::Unknown,
            states: IndexSet::default(),
            depths: Vec::new(),
            edges: Vec::new(),
            words: 0,
            cut: None,
            stopped: Limit::Depth,
        };
        machine.heap.clear();
        graph.root = graph.follow(machine, program, Ok(Config::start(entry.root)), 0);
        graph
    }

    /// Goes on until every path of `depth` choices is known, or the budget is spent.
    pub fn explore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        depth: usize,
        budget: Budget,
    ) {
        let most_states = self.edges.len() + budget.states;
        let most_work = machine.work.saturating_add(budget.work);
        while let Some(&reached) = self.depths.get(self.edges.len()) {
            let state = self.edges.len();
            self.stopped = match () {
                () if reached >= depth => Limit::Depth,
                () if state >= most_states || self.words > MOST_WORDS => Limit::Memory,
                () if machine.work > most_work => Limit::Memory,
                () if state % 16 == 15 && machine.clock.expired() => Limit::Time,
                () => {
                    let edges = [0, 1].map(|branch| {
                        let mut config =
                            machine.heap.restore(program, &mut self.free, &self.states[state]);
                        if let Ok(config) = &mut config {
                            config.focus.code = program[config.focus.code].first + branch;
                        }
                        self.follow(machine, program, config, reached + 1)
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
        config: Result<Config, TooLarge>,
        depth: usize,
    ) -> Edge {
        let edge = config
            .map_err(Limit::from)
            .and_then(|config| self.advance(machine, program, config, depth));
        edge.unwrap_or_else(|limit| {
            self.cut = self.cut.max(Some(limit));
            Edge::Unknown
        })
    }

    /// Runs to the next choice, in stretches that double. Each but the first is watched for a loop.
    /// The stretches do not depend on the step limit, so more steps never lose a proof.
    fn advance(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        mut config: Config,
        depth: usize,
    ) -> Result<Edge, Limit> {
        let mut steps = i64::try_from(self.steps).unwrap_or(i64::MAX);
        let mut stretch = 24;
        let mut survivors = machine.heap.entries();
        let mut watch = None::<Watch>;
        loop {
            let granted = steps.min(stretch);
            let mut fuel = granted;
            let stop = loop {
                let heap = &mut machine.heap;
                let Some(watch) = &mut watch else {
                    break heap.run(program, self.entry, &mut config, &mut fuel, &mut ());
                };
                match heap.run(program, self.entry, &mut config, &mut fuel, watch) {
                    Stop::Paused
                        if fuel > 0 && watch.proves_loop(program, &mut self.free, heap, config) =>
                    {
                        break Stop::Stuck;
                    }
                    Stop::Paused if fuel > 0 => {}
                    stop => break stop,
                }
            };
            steps -= granted - fuel;
            machine.work += 2 * (granted - fuel) as u64;
            match stop {
                Stop::Converged => return Ok(Edge::Converges),
                Stop::Stuck | Stop::Blank => return Ok(Edge::Diverges),
                Stop::Choice => return self.intern(machine, program, config, depth),
                Stop::Paused if steps <= 0 => return Err(Limit::Steps),
                Stop::Paused if stretch > 4096 && machine.clock.expired() => {
                    return Err(Limit::Time);
                }
                Stop::Paused => stretch = (2 * stretch).min(LONGEST_STRETCH),
            }
            // A collected state has a form that the run does not come back to, so it is not
            // watched.
            if machine.heap.entries() > COLLECT_AT + 2 * survivors && watch.take().is_some() {
                machine.saver.save(program, &mut self.free, &machine.heap, config)?;
                config = machine.heap.restore(program, &mut self.free, &machine.saver.words)?;
                survivors = machine.heap.entries();
            } else {
                watch = Some(Watch::new(&machine.heap, config, stretch));
            }
        }
    }

    fn intern(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
        depth: usize,
    ) -> Result<Edge, Limit> {
        machine.saver.save(program, &mut self.free, &machine.heap, config)?;
        let words = machine.saver.words.as_slice();
        machine.work += 100 + 4 * words.len() as u64;
        let state = self.states.get_index_of(words).unwrap_or_else(|| {
            self.words += words.len() + 16;
            self.depths.push(depth);
            self.states.insert_full(words.into()).0
        });
        Ok(Edge::To(state as u32))
    }

    /// The two ways on from a state.
    pub fn branches(&self, state: u32) -> [Edge; 2] {
        self.edges.get(state as usize).copied().unwrap_or([Edge::Unknown; 2])
    }

    /// Whether both come to their first choice in the same state.
    pub fn starts_as(&self, other: &Graph) -> bool {
        self.states.first().is_some_and(|state| other.states.first() == Some(state))
    }

    /// Whether both graphs have the same paths with the same ends, as far as they are explored.
    pub fn same_shape(&self, other: &Graph) -> bool {
        self.root == other.root && self.edges == other.edges
    }

    pub fn converges_somewhere(&self) -> bool {
        self.root == Edge::Converges || self.edges.as_flattened().contains(&Edge::Converges)
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The gravest reason why some path is not known to its end.
    pub fn limit(&self) -> Option<Limit> {
        self.cut.max((self.edges.len() < self.states.len()).then_some(self.stopped))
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
        self.cut.is_none() && self.depths.get(self.edges.len()).is_none_or(|&next| next >= depth)
    }

    pub fn convergence(&self, machine: &mut Machine) -> Interval {
        solve::convergence(
            self.root,
            &self.edges,
            machine.in_a_hurry,
            &machine.clock,
            &mut machine.work,
        )
    }

    /// Whether some state may lead back to itself.
    pub fn may_cycle(&self) -> bool {
        self.edges
            .iter()
            .zip(0..)
            .any(|(pair, from)| pair.iter().any(|edge| matches!(edge, Edge::To(to) if *to <= from)))
    }

    pub fn profile(&self, depth: usize, machine: &mut Machine) -> Profile {
        let mut profile =
            Profile { numerators: Vec::with_capacity(depth + 1), exact_depths: depth + 1 };
        // How many paths of exactly k choices take each edge, and how many of them come to each
        // state.
        let mut level = vec![(self.root, BigUint::from(1u8))];
        let mut arrivals = vec![BigUint::zero(); self.states.len()];
        let mut reached = Vec::new();
        let mut converged = BigUint::zero();
        for k in 0..=depth {
            if k % 64 == 63 && !level.is_empty() && machine.clock.expired() {
                level = vec![(Edge::Unknown, BigUint::zero())];
            }
            machine.work += (4 + level.len() as u64) * (4 + k as u64 / 64);
            for (edge, paths) in level.drain(..) {
                match edge {
                    Edge::Converges => converged += paths,
                    Edge::Diverges => {}
                    Edge::Unknown => profile.exact_depths = profile.exact_depths.min(k),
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
            profile.numerators.push(converged.clone());
            converged <<= 1;
        }
        profile
    }
}

impl From<TooLarge> for Limit {
    fn from(_: TooLarge) -> Limit {
        Limit::Memory
    }
}
