//! The plainest way to run: one path on one heap, whose parts are looked at one after another.
//!
//! The caller says which way each choice goes, and gives each part of an input when it is needed.

use super::heap::{Cell, Closure, Config, Env, Frame, Heap, Mark, Stack};
use super::run::{Observer, Stop};
use super::{Code, Entry, Op, Program, Tag};

/// The most entries of the heap, which is never collected. That is under 100 MiB.
const MOST_ENTRIES: usize = 6 << 20;
/// The steps between two looks at its size.
const STRETCH: i64 = 1 << 18;

pub(crate) struct Direct {
    heap: Heap,
    config: Config,
    /// What is in the hole.
    plug: Code,
    /// The numbers from zero up that have been built, all with the same constructors.
    numbers: Vec<Closure>,
    /// The steps taken.
    pub work: u64,
}

/// Something that can be looked at.
#[derive(Clone, Copy, Default)]
pub(crate) struct Thunk(u32);

/// A moment to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Point(Mark, Config);

/// Why a run has stopped.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Event {
    Data(Tag),
    Function,
    Stuck,
    Choice,
    /// It needs the part of an input that has this number.
    Needs(u32),
    /// It has come to a blank in the code.
    Blank(Code),
    /// Out of steps or memory.
    Spent,
}

/// How often each branch of a `case` was taken.
#[derive(Default)]
pub(crate) struct Branches {
    counts: Vec<u32>,
    taken: Vec<Code>,
}

impl Direct {
    pub fn new() -> Direct {
        let config = Config::start(Code::STUCK);
        Direct { heap: Heap::new(), config, plug: Code::STUCK, numbers: Vec::new(), work: 0 }
    }

    /// Begins anew. The places from 0 on are the inputs whose outermost parts have these numbers.
    pub fn reset(&mut self, inputs: impl Iterator<Item = u32>, plug: Code) {
        self.heap.clear();
        self.numbers.clear();
        self.plug = plug;
        inputs.for_each(|part| _ = self.heap.alloc(needing(part)));
    }

    pub fn input(index: usize) -> Thunk {
        Thunk(1 + index as u32)
    }

    /// A place for `code`, whose variables are the first `count` inputs.
    pub fn delay(&mut self, code: Code, count: usize) -> Thunk {
        let env = self.heap.extend(Env::EMPTY, Cell(Direct::input(0).0), count as u32);
        Thunk(self.heap.alloc(Closure { code, env }).0)
    }

    /// Makes the next run evaluate `place`, applied to an `argument` if there is one.
    #[inline]
    pub fn look(&mut self, program: &Program, place: Thunk, argument: Option<Thunk>) {
        self.config.stack = Stack::EMPTY;
        if let Some(Thunk(cell)) = argument {
            self.config.stack = self.heap.push(Frame::Arg(Cell(cell)), Stack::EMPTY);
        }
        self.enter(program, place);
    }

    /// Goes on with `place` for what the run has stopped at.
    #[inline]
    pub fn enter(&mut self, program: &Program, Thunk(cell): Thunk) {
        self.config = self.heap.entering(program, Cell(cell), self.config.stack);
    }

    /// Runs until something happens, or `work` has come to `most`.
    pub fn run(&mut self, program: &Program, most: u64, coverage: &mut Branches) -> Event {
        let entry = Entry { root: Code::STUCK, plug: self.plug };
        while self.work < most && self.heap.entries() < MOST_ENTRIES {
            let granted = (most - self.work).min(STRETCH as u64) as i64;
            let mut fuel = granted;
            let stop = self.heap.run(program, entry, &mut self.config, &mut fuel, coverage);
            self.work += (granted - fuel) as u64;
            let Closure { code, env } = self.config.focus;
            return match (stop, program[code].op) {
                (Stop::Paused, _) => continue,
                (Stop::Converged, Op::Data(tag)) => Event::Data(tag),
                (Stop::Converged, _) => Event::Function,
                (Stop::Stuck, _) => Event::Stuck,
                (Stop::Choice, _) => Event::Choice,
                (Stop::Blank, _) if code == Code::FORGOTTEN => Event::Needs(env.0),
                (Stop::Blank, _) => Event::Blank(code),
            };
        }
        Event::Spent
    }

    /// Keeps the value that the run has come to.
    pub fn value(&mut self) -> Thunk {
        Thunk(self.heap.alloc(self.config.focus).0)
    }

    /// Of data that has been evaluated.
    pub fn field(&self, Thunk(cell): Thunk, index: u32) -> Thunk {
        Thunk(self.heap.lookup(self.heap.read(Cell(cell)).env, index).0)
    }

    /// Takes the right branch of a choice, or the left.
    pub fn choose(&mut self, program: &Program, goes_right: bool) {
        self.config.focus.code = program[self.config.focus.code].first + u32::from(goes_right);
    }

    /// Answers a need with a constructor, whose fields are the parts that have these numbers.
    pub fn give_data(&mut self, tag: Tag, fields: impl Iterator<Item = u32>) {
        let first = self.heap.next_cell();
        fields.for_each(|part| _ = self.heap.alloc(needing(part)));
        let env = self.heap.extend(Env::EMPTY, first, self.heap.next_cell().0 - first.0);
        self.config.focus = Closure { code: Code::data(tag), env };
    }

    /// Answers a need with `successor` so many times around `zero`.
    pub fn give_number(&mut self, [zero, successor]: [Tag; 2], number: usize) {
        let zero = Closure { code: Code::data(zero), env: Env::EMPTY };
        if self.numbers.first().is_none_or(|first| first.code != zero.code) {
            self.numbers.clear();
            self.numbers.push(zero);
        }
        for before in self.numbers.len() - 1..number {
            let cell = self.heap.alloc(self.numbers[before]);
            let env = self.heap.extend(Env::EMPTY, cell, 1);
            self.numbers.push(Closure { code: Code::data(successor), env });
            self.work += 1;
        }
        self.config.focus = self.numbers[number];
    }

    /// Answers a need with closed code.
    pub fn give_code(&mut self, code: Code) {
        self.config.focus = Closure { code, env: Env::EMPTY };
    }

    pub fn point(&mut self) -> Point {
        Point(self.heap.mark(), self.config)
    }

    pub fn go_back(&mut self, Point(mark, config): Point) {
        self.heap.undo(mark);
        self.numbers.clear();
        self.config = config;
    }
}

/// A blank has no use for an environment, so the number of the part stands there.
fn needing(part: u32) -> Closure {
    Closure { code: Code::FORGOTTEN, env: Env(part) }
}

impl Branches {
    /// For the first so many nodes of a program.
    pub fn of(nodes: usize) -> Branches {
        Branches { counts: vec![0; nodes], taken: Vec::new() }
    }

    /// Each branch that was taken since the last call, with its count.
    pub fn drain(&mut self) -> impl Iterator<Item = (Code, u32)> {
        self.taken.drain(..).map(|at| (at, std::mem::take(&mut self.counts[at.0 as usize])))
    }
}

impl Observer for Branches {
    #[inline]
    fn branched(&mut self, code: Code) {
        if let Some(count) = self.counts.get_mut(code.0 as usize) {
            if *count == 0 {
                self.taken.push(code);
            }
            *count += 1;
        }
    }
}
