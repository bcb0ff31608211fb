//! The cheap way to run: depth first over the choices, undoing the heap on the way back.

use super::buffers::Pending;
use super::heap::{Config, Env, Frame, Heap, Stack};
use super::probe::{Consumer, DEPTH, Expectation, Mass, Word};
use super::run::{Observer, Stop};
use super::{Code, Entry, Machine, Op, Probe, Program};

/// The result of a quick run that followed every path to its end.
#[derive(Default)]
pub(crate) struct Paths {
    /// The paths that converged, from left to right.
    pub paths: Vec<Word>,
    pub mass: Mass,
}

#[derive(Clone, Copy)]
pub(crate) struct Fuel {
    pub between_choices: i64,
    pub total: i64,
    /// The most choices on one path.
    pub depth: u32,
}

struct Probing<'a, P>(&'a mut P);

impl Machine {
    /// Runs every path, and returns whether all came to an end. If not, `outcome` means nothing.
    #[inline]
    pub fn quick(
        &mut self,
        program: &Program,
        entry: Entry,
        fuel: Fuel,
        outcome: &mut Paths,
        probe: &mut impl Probe,
    ) -> bool {
        self.heap.clear();
        self.quick_from(program, entry, Config::start(entry.root), fuel, outcome, probe)
    }

    /// The same for two entries that differ only in their plugs. What comes before the hole is run
    /// once.
    #[inline]
    pub fn quick_pair(
        &mut self,
        program: &Program,
        entries: [Entry; 2],
        fuel: Fuel,
        outcomes: &mut [Paths; 2],
        probe: &mut impl Probe,
    ) -> bool {
        self.heap.clear();
        let mut config = Config::start(entries[0].root);
        let mut left = fuel.between_choices;
        let up_to_hole = Entry { plug: Code::FORGOTTEN, ..entries[0] };
        let stop = self.heap.run(program, up_to_hole, &mut config, &mut left, &mut Probing(probe));
        self.work += (fuel.between_choices - left) as u64;
        match stop {
            Stop::Paused => return false,
            // A value that is stuck has lost the frame that it did not suit.
            Stop::Stuck => config.focus.code = Code::STUCK,
            _ => {}
        }
        let mark = self.heap.mark();
        entries.into_iter().zip(outcomes).all(|(entry, outcome)| {
            self.heap.undo(mark);
            let mut plugged = config;
            plugged.focus.code = entry.resolve(config.focus.code);
            self.quick_from(program, entry, plugged, fuel, outcome, probe)
        })
    }

    #[inline(always)]
    fn quick_from(
        &mut self,
        program: &Program,
        entry: Entry,
        mut config: Config,
        fuel: Fuel,
        outcome: &mut Paths,
        probe: &mut impl Probe,
    ) -> bool {
        self.choices.clear();
        outcome.paths.clear();
        outcome.mass = Mass(0);
        let mut path = Word(1);
        let mut total = fuel.total;
        let depth = fuel.depth.min(DEPTH);
        // Whether the choice in focus was reached by a step, which has paid for it.
        let mut is_counted = false;
        let complete = loop {
            let node = program[config.focus.code];
            if node.op != Op::Choice {
                let granted = fuel.between_choices.min(total);
                let mut left = granted;
                let stop =
                    self.heap.run(program, entry, &mut config, &mut left, &mut Probing(probe));
                total -= granted - left;
                match stop {
                    Stop::Converged => {
                        outcome.paths.push(path);
                        outcome.mass.0 += path.mass().0;
                    }
                    Stop::Stuck => {}
                    Stop::Blank => probe.demanded(config.focus.code, path.mass(), || {
                        self.heap.expectation(program, config.stack)
                    }),
                    Stop::Choice => {
                        is_counted = true;
                        continue;
                    }
                    Stop::Paused => break false,
                }
            } else if path.length() < depth && total > 0 {
                if !std::mem::take(&mut is_counted) {
                    total -= 1;
                    probe.ran(config.focus.code);
                }
                // Most contexts leave a branch stuck, and one that is seen to be need not be run.
                let [left, right] = [node.first, node.first + 1];
                let left_is_stuck = self.heap.is_stuck(program, left, config.focus.env, probe);
                let right_is_stuck = self.heap.is_stuck(program, right, config.focus.env, probe);
                path = Word(path.0 << 1);
                if !left_is_stuck && !right_is_stuck {
                    config.focus.code = right;
                    self.choices.push(Pending {
                        mark: self.heap.mark(),
                        config,
                        path: Word(path.0 | 1),
                    });
                }
                if !left_is_stuck || !right_is_stuck {
                    config.focus.code = left + u32::from(left_is_stuck);
                    path.0 |= u64::from(left_is_stuck);
                    continue;
                }
            } else {
                break false;
            }
            let Some(pending) = self.choices.pop() else { break true };
            self.heap.undo(pending.mark);
            config = pending.config;
            path = pending.path;
        };
        self.work += (fuel.total - total) as u64;
        complete
    }
}

impl Heap {
    #[inline]
    fn is_stuck(&self, program: &Program, code: Code, env: Env, probe: &mut impl Probe) -> bool {
        probe.saw(code);
        match program[code].op {
            Op::Var(index) => self.read(self.lookup(env, index)).code == Code::STUCK,
            op => op == Op::Stuck,
        }
    }

    pub(super) fn expectation(&self, program: &Program, stack: Stack) -> Expectation {
        let mut arguments = 0;
        for frame in self.frames(stack) {
            match frame {
                Frame::Arg(_) => arguments += 1,
                Frame::Branch(waiting) => {
                    let Op::Case(first, count) = program[waiting.code].op else { break };
                    return Expectation { arguments, consumer: Consumer::Case(first, count) };
                }
                _ => {}
            }
        }
        Expectation { arguments, consumer: Consumer::Anything }
    }
}

impl<P: Probe> Observer for Probing<'_, P> {
    #[inline]
    fn pause_at(&mut self, code: Code) -> bool {
        self.0.ran(code);
        false
    }

    #[inline]
    fn passed(&mut self, code: Code) {
        self.0.saw(code);
    }

    #[inline]
    fn peeked(&mut self, site: Code, value: Op) {
        self.0.peeked(site, value);
    }
}

impl Paths {
    /// Fills `profile` with ExCv(s, k) for each k up to the longest path, after which it stays the
    /// same.
    pub fn profile(&self, profile: &mut Vec<Mass>) {
        profile.clear();
        profile.push(Mass(0));
        for path in &self.paths {
            let length = path.length() as usize;
            if profile.len() <= length {
                profile.resize(length + 1, Mass(0));
            }
            profile[length].0 += path.mass().0;
        }
        for k in 1..profile.len() {
            profile[k].0 += profile[k - 1].0;
        }
    }
}
