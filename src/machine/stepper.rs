//! Runs from a saved state to the next choice or to an end, and proves loops on the way.

use super::free::{FreeVariables, Part, TooLarge};
use super::heap::{Cell, Closure, Config, Frame, Stack};
use super::loops::Watch;
use super::run::{Observer, Stop};
use super::state::{Forgetting, Format};
use super::{Code, Entry, Expectation, Machine, Op, Probe, Program, Tag};
use crate::clock::Limit;
use std::rc::Rc;

/// The heap is collected when it has this many entries more than twice what last survived.
const COLLECT_AT: usize = 1 << 19;
/// The first stretch of steps, within which most runs end, and so is not watched.
const FIRST_STRETCH: i64 = 24;
/// Runs of more steps than this make the first stretch longer.
const LONG_RUN: i64 = 256;
/// From this length on, the clock is looked at after each stretch.
const TIMED_STRETCH: i64 = 4096;
/// The longest stretch of steps between two looks at the clock and the heap.
const LONGEST_STRETCH: i64 = 1 << 19;
/// The work of saving a state and finding it again, and more for each of its words.
const STATE_WORK: u64 = 100;
const WORD_WORK: u64 = 4;

/// For one unchanging program and one side.
pub(super) struct Stepper {
    pub entry: Entry,
    /// The most steps between two choices.
    pub steps: u64,
    pub format: Format,
    /// For each piece of code, whether a variable has led to a cell that held it.
    read: Vec<bool>,
    /// The most steps that a run has taken to a choice.
    longest: i64,
}

/// The outermost form of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Head {
    Data(Tag),
    /// With its code, if that has no free variables.
    Function(Option<Code>),
}

/// What a path has ended with.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum End {
    /// A value, and the saved heap.
    Value(Head, Rc<[u32]>),
    Blank(Code, Expectation),
    /// The constructors of a whole result, in preorder.
    Data(Vec<Tag>),
}

/// All that observe a stretch.
struct Observers<'a, W, P> {
    watch: &'a mut W,
    probe: &'a mut P,
    read: &'a mut [bool],
}

impl Stepper {
    pub fn new(program: &Program, entry: Entry, steps: u64, keeps_demands: bool) -> Stepper {
        let format = Format { free: FreeVariables::new(entry), keeps_demands, forgetting: None };
        Stepper { entry, steps, format, read: vec![false; program.nodes.len()], longest: 0 }
    }

    /// One that forgets all but `frames` frames, and each cell whose code this one has not read.
    pub fn forgetful(&self, program: &Program, frames: usize) -> Stepper {
        let mut read = vec![false; self.read.len()];
        for (code, _) in (0..).map(Code).zip(&self.read).filter(|(_, was_read)| **was_read) {
            read[program.canonical(code).0 as usize] = true;
        }
        read[Code::STUCK.0 as usize] = true;
        let mut stepper = Stepper::new(program, self.entry, self.steps, self.format.keeps_demands);
        stepper.format.forgetting = Some(Forgetting { read, frames });
        stepper
    }

    /// The words of the state.
    pub fn save<'m>(
        &mut self,
        machine: &'m mut Machine,
        program: &Program,
        config: Config,
    ) -> Result<&'m [u32], Limit> {
        let before = self.format.free.work();
        let saved = machine.saver.save(program, &mut self.format, &machine.heap, config);
        machine.work += self.format.free.work() - before;
        saved?;
        machine.work += STATE_WORK + WORD_WORK * machine.saver.words.len() as u64;
        Ok(&machine.saver.words)
    }

    pub fn restore(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: &[u32],
    ) -> Result<Config, Limit> {
        Ok(machine.heap.restore(program, &mut self.format.free, state)?)
    }

    /// The heap, saved with nothing to evaluate, and with these `places` to look at later.
    pub fn rest(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        places: &[Cell],
    ) -> Result<Rc<[u32]>, Limit> {
        let stack = machine.heap.keeping(places.iter().copied());
        Ok(self.save(machine, program, Config { focus: Closure::BLACK_HOLE, stack })?.into())
    }

    /// For a run that has come to a blank or a value. The fields of the value become new places.
    pub fn end(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: Config,
    ) -> Result<End, Limit> {
        let Closure { code, env } = config.focus;
        let mut places = machine.heap.places(config.stack);
        let head = match program[code].op {
            Op::Blank => {
                return Ok(End::Blank(code, machine.heap.expectation(program, config.stack)));
            }
            Op::Data(tag) => {
                places.extend((0..program.arity(tag)).map(|field| machine.heap.lookup(env, field)));
                Head::Data(tag)
            }
            _ => {
                places.push(machine.heap.alloc(config.focus));
                let is_closed = self.format.free.of(program, code, Part::Whole)?.is_empty();
                Head::Function(is_closed.then(|| program.canonical(code)))
            }
        };
        Ok(End::Value(head, self.rest(machine, program, &places)?))
    }

    /// Runs in stretches that double. Each but the first is watched for a loop, which counts as
    /// stuck. Where runs are long, the first is as long as the longest that came to a choice.
    pub fn advance(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        config: &mut Config,
        probe: &mut impl Probe,
    ) -> Result<Stop, Limit> {
        let mut steps = i64::try_from(self.steps).unwrap_or(i64::MAX);
        let most = steps;
        let usual = self.longest.min(steps / 4).min(LONGEST_STRETCH);
        let mut stretch = if usual > LONG_RUN { usual } else { FIRST_STRETCH };
        let mut survivors = machine.heap.entries();
        let mut watch = None::<Watch>;
        loop {
            let granted = steps.min(stretch);
            let mut fuel = granted;
            let stop = loop {
                let heap = &mut machine.heap;
                let read = &mut self.read;
                let Some(watch) = &mut watch else {
                    let observers = &mut Observers { watch: &mut (), probe, read };
                    break heap.run(program, self.entry, config, &mut fuel, observers);
                };
                let observers = &mut Observers { watch, probe, read };
                match heap.run(program, self.entry, config, &mut fuel, observers) {
                    Stop::Paused
                        if fuel > 0
                            && watch.proves_loop(program, &mut self.format.free, heap, *config) =>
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
                Stop::Paused if steps <= 0 => return Err(Limit::Steps),
                Stop::Paused if stretch > TIMED_STRETCH && machine.clock.expired() => {
                    return Err(Limit::Time);
                }
                Stop::Paused => stretch = (2 * stretch).min(LONGEST_STRETCH),
                Stop::Choice => {
                    self.longest = self.longest.max(most - steps);
                    return Ok(Stop::Choice);
                }
                stop => return Ok(stop),
            }
            // A collected state has a form that the run does not come back to, so it is not
            // watched.
            if machine.heap.entries() > COLLECT_AT + 2 * survivors && watch.take().is_some() {
                machine.saver.save(program, &mut self.format, &machine.heap, *config)?;
                *config =
                    machine.heap.restore(program, &mut self.format.free, &machine.saver.words)?;
                survivors = machine.heap.entries();
            } else {
                watch = Some(Watch::new(&machine.heap, *config, stretch));
            }
        }
    }
}

impl<W: Observer, P: Probe> Observer for Observers<'_, W, P> {
    const PAUSES: bool = W::PAUSES;

    #[inline]
    fn pause_at(&mut self, code: Code) -> bool {
        let pauses = self.watch.pause_at(code);
        if !pauses {
            self.probe.ran(code);
        }
        pauses
    }

    #[inline]
    fn entered(&mut self, cell: Cell, code: Code) {
        self.read[code.0 as usize] = true;
        self.watch.entered(cell, code);
    }

    #[inline]
    fn popped(&mut self, stack: Stack, frame: Frame, below: Stack) {
        self.watch.popped(stack, frame, below);
    }

    #[inline]
    fn peeked(&mut self, site: Code, value: Op) {
        self.probe.peeked(site, value);
    }
}

impl End {
    /// The memory that it takes.
    pub fn words(&self) -> usize {
        match self {
            End::Value(_, state) => state.len(),
            End::Blank(..) => 0,
            End::Data(tags) => tags.len(),
        }
    }
}

impl From<TooLarge> for Limit {
    fn from(_: TooLarge) -> Limit {
        Limit::Memory
    }
}
