//! Reads the result of a program one constructor at a time, on all its paths at once.
//!
//! Between two looks, what is known is a [`Spread`]: a distribution over heaps, each with the same
//! list of *places* that can still be looked at. A look evaluates one place in every heap, solves
//! the chain of that evaluation alone, and sorts the heaps by what it finds. So a deep pattern
//! costs only its last step, and heaps merge again once the places that told them apart are
//! dropped.

use super::arithmetic::add;
use super::flow::{Flow, Target};
use super::free::Part;
use super::graph::{MOST_WORDS, States};
use super::heap::{Cell, Closure, Config, Env, Frame, Heap, Stack};
use super::run::Stop;
use super::stepper::Stepper;
use super::{Code, Entry, Expectation, Limit, Machine, Op, Probe, Program, Tag};
use crate::kernel::is_above;
use indexmap::{IndexMap, IndexSet};
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::rc::Rc;

/// One side of one unchanging program.
pub(crate) struct Reader(pub(super) Stepper);

/// Saved heaps with their probabilities.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Spread(pub IndexMap<Rc<[u32]>, BigRational, FxBuildHasher>);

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

/// The outermost form of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Head {
    Data(Tag),
    /// With its code, if that has no free variables.
    Function(Option<Code>),
}

/// What a look found. The mass that is not here diverges.
#[derive(Default)]
pub(crate) struct Reading {
    pub heads: BTreeMap<Head, Spread>,
    /// The blanks that were needed, each with its probability.
    pub demands: Vec<(Code, Expectation, BigRational)>,
    pub unknown: BigRational,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum End {
    Value(Head, Rc<[u32]>),
    Blank(Code, Expectation),
}

/// The chain of one look.
#[derive(Default)]
struct Chain {
    /// The words of the ends are counted with theirs.
    states: States,
    edges: Vec<[Target; 2]>,
    ends: IndexSet<End, FxBuildHasher>,
}

impl Reader {
    /// The reader, and the spread whose one place is the whole program.
    pub fn new(
        machine: &mut Machine,
        program: &Program,
        entry: Entry,
        steps: u64,
    ) -> (Reader, Spread) {
        let keeps_demands = true;
        let mut reader = Reader(Stepper::new(program, entry, steps, keeps_demands));
        // Its parts may have too many free variables to list. A look then ends as unknown.
        reader.0.format.free.note_closed(program, program.canonical(entry.root));
        machine.heap.clear();
        let whole = machine.heap.alloc(Closure { code: entry.root, env: Env::EMPTY });
        let state =
            reader.rest(machine, program, &[whole]).expect("one closed cell is not too large");
        (reader, Spread([(state, BigRational::from_integer(1.into()))].into_iter().collect()))
    }

    pub fn look(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        spread: &Spread,
        look: &Look,
        reach: Reach,
        probe: &mut impl Probe,
    ) -> Reading {
        let mut chain = Chain::default();
        let most_work = machine.work.saturating_add(reach.work);
        let mut starts = Vec::new();
        for (state, mass) in &spread.0 {
            let config = if machine.work > most_work {
                Err(Limit::Memory)
            } else {
                self.begin(machine, program, state, look)
            };
            starts.push((self.follow(machine, program, &mut chain, config, 0, probe), mass));
        }
        self.explore(machine, program, &mut chain, reach.depth, most_work, probe);
        let within_depth = chain.edges.len();
        let most_work = machine.work.saturating_add(reach.spare);
        self.explore(machine, program, &mut chain, usize::MAX, most_work, probe);
        if chain.edges.len() < chain.states.saved.len() {
            chain.edges.truncate(within_depth);
        }
        let flow = Flow::through(&chain.edges, chain.ends.len(), &starts, machine);
        let mut reading = Reading { unknown: flow.unknown, ..Reading::default() };
        let ends = chain.ends.into_iter().zip(flow.ends).filter(|(_, mass)| !mass.is_zero());
        ends.for_each(|(end, mass)| reading.add(end, mass));
        reading
    }

    /// `spread` with only these places. None if a heap is too large.
    pub fn keep(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        spread: &Spread,
        keep: &[usize],
    ) -> Option<Spread> {
        let mut kept = Spread::default();
        for (state, mass) in &spread.0 {
            let config = self.0.restore(machine, program, state).ok()?;
            let places = machine.heap.places(config.stack);
            let places: Vec<Cell> = keep.iter().map(|&place| places[place]).collect();
            kept.add(self.rest(machine, program, &places).ok()?, mass);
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
        let rested = self.0.restore(machine, program, state)?;
        let heap = &mut machine.heap;
        let places = heap.places(rested.stack);
        let mut stack = heap.keeping(look.keep.iter().map(|&place| places[place]));
        if let Some(code) = look.argument {
            let argument = heap.alloc(Closure { code, env: Env::EMPTY });
            stack = heap.push(Frame::Arg(argument), stack);
        }
        Ok(heap.entering(program, places[look.place], stack))
    }

    fn explore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        chain: &mut Chain,
        depth: usize,
        most_work: u64,
        probe: &mut impl Probe,
    ) {
        while let Some(&reached) = chain.states.depths.get(chain.edges.len()) {
            let state = chain.edges.len();
            let is_late = state % 16 == 15 && machine.clock.expired();
            if reached >= depth
                || machine.work > most_work
                || chain.states.words > MOST_WORDS / 4
                || is_late
            {
                return;
            }
            let edges = [0, 1].map(|way| {
                let config = self.0.branch(machine, program, &chain.states.saved[state], way);
                self.follow(machine, program, chain, config, reached + 1, probe)
            });
            chain.edges.push(edges);
        }
    }

    fn follow(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        chain: &mut Chain,
        config: Result<Config, Limit>,
        depth: usize,
        probe: &mut impl Probe,
    ) -> Target {
        let target = config.and_then(|mut config| {
            let end = match self.0.advance(machine, program, &mut config, probe)? {
                Stop::Stuck => return Ok(Target::Diverges),
                Stop::Paused => return Ok(Target::Unknown),
                Stop::Choice => {
                    let words = self.0.save(machine, program, config)?;
                    return Ok(Target::Choice(chain.states.intern(words, depth)));
                }
                Stop::Blank => {
                    End::Blank(config.focus.code, machine.heap.expectation(program, config.stack))
                }
                Stop::Converged => self.value(machine, program, config)?,
            };
            chain.states.words += machine.saver.words.len();
            Ok(Target::End(chain.ends.insert_full(end).0))
        });
        target.unwrap_or(Target::Unknown)
    }

    pub(super) fn value(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
    ) -> Result<End, Limit> {
        let Closure { code, env } = config.focus;
        let mut places = machine.heap.places(config.stack);
        let head = if let Op::Data(tag) = program[code].op {
            places.extend((0..program.arity(tag)).map(|field| machine.heap.lookup(env, field)));
            Head::Data(tag)
        } else {
            places.push(machine.heap.alloc(config.focus));
            let is_closed = self.0.format.free.of(program, code, Part::Whole)?.is_empty();
            Head::Function(is_closed.then(|| program.canonical(code)))
        };
        Ok(End::Value(head, self.rest(machine, program, &places)?))
    }

    /// The heap, saved with nothing to evaluate.
    fn rest(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        places: &[Cell],
    ) -> Result<Rc<[u32]>, Limit> {
        let stack = machine.heap.keeping(places.iter().copied());
        Ok(self.0.save(machine, program, Config { focus: Closure::BLACK_HOLE, stack })?.into())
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
        }
    }

    /// Whether what is unknown is more than this `part` of what was followed to a value or a blank.
    pub fn has_lost(&self, part: &BigRational) -> bool {
        let values = self.heads.values().map(Spread::mass);
        let followed = values.chain(self.demands.iter().map(|demand| demand.2.clone()));
        !self.unknown.is_zero() && is_above(&self.unknown, &(followed.sum::<BigRational>() * part))
    }
}

impl Heap {
    /// A stack that keeps `places`, first on top. One more frame lies below them, so that even with
    /// no places the program does not end here, and its last update still counts.
    fn keeping(&mut self, places: impl DoubleEndedIterator<Item = Cell>) -> Stack {
        places
            .chain([Cell::BOT])
            .rev()
            .fold(Stack::EMPTY, |below, cell| self.push(Frame::Kept(cell), below))
    }

    fn places(&self, stack: Stack) -> Vec<Cell> {
        let kept = |frame| if let Frame::Kept(cell) = frame { Some(cell) } else { None };
        let mut places: Vec<Cell> = self.frames(stack).filter_map(kept).collect();
        places.pop();
        places
    }
}

impl Spread {
    pub fn add(&mut self, state: Rc<[u32]>, mass: &BigRational) {
        add(self.0.entry(state).or_default(), mass);
    }

    /// Both together. Only the places that they have in common may be looked at.
    pub fn absorb(&mut self, other: &Spread) {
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
