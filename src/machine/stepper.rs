//! Runs from a saved state to the next choice or to an end, and proves loops on the way.

use super::free::{FreeVariables, TooLarge};
use super::heap::{Cell, Config, Frame, Stack};
use super::loops::Watch;
use super::run::{Observer, Stop};
use super::state::{Forgetting, Format};
use super::{Code, Entry, Limit, Machine, Op, Probe, Program};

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

    /// Forgets all but `frames` frames, and each cell like which none has been read so far.
    pub fn forgetting(&self, program: &Program, frames: usize) -> Forgetting {
        let mut read = vec![false; self.read.len()];
        for (code, _) in (0..).map(Code).zip(&self.read).filter(|(_, was_read)| **was_read) {
            read[program.canonical(code).0 as usize] = true;
        }
        read[Code::STUCK.0 as usize] = true;
        Forgetting { read, frames }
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

    /// The state at a choice, after its left (0) or its right (1) branch is taken.
    pub fn branch(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: &[u32],
        way: u32,
    ) -> Result<Config, Limit> {
        let mut config = self.restore(machine, program, state)?;
        config.focus.code = program[config.focus.code].first + way;
        Ok(config)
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

impl From<TooLarge> for Limit {
    fn from(_: TooLarge) -> Limit {
        Limit::Memory
    }
}
