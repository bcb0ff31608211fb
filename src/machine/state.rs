//! Machine states as flat words, equal whenever they differ only in what cannot matter.
//!
//! Saving numbers the cells in the order they are reached, so addresses and garbage vanish. A thunk
//! that is just a variable becomes that variable, and copies of one abstraction become one.
//! Adjacent update frames become one, since their cells will get the same value at the same moment.
//! An update frame is dropped if nothing can read its cell, or if the program ends when it fires.
//!
//! The words are: the number of cells, each cell, the focus, and the frames from the bottom up. A
//! closure is its code followed by the cell of each variable that the code uses.

use super::free::{FreeVariables, Part, TooLarge};
use super::heap::{Cell, Closure, Config, Env, Frame, Heap, Stack};
use super::{Code, Op, Program};
use rustc_hash::FxHashMap;

/// The most words in one state. A term whose live data outgrows this ends as unknown.
const MOST_WORDS: usize = 2 << 20;

const ARG: u32 = 0;
const UPDATE: u32 = 1;
const BRANCH: u32 = 2;
const PEEK: u32 = 3;
const KEPT: u32 = 4;

/// How the states of one exploration are written.
pub(super) struct Format {
    pub free: FreeVariables,
    /// Whether blanks and peeks stay apart from `Bot` and from plain variables.
    pub keeps_demands: bool,
    pub forgetting: Option<Forgetting>,
}

/// What is dropped from each state, in the hope that no run will look at it. A run that does ends
/// as unknown, so a wrong guess loses precision and never truth.
pub(super) struct Forgetting {
    /// For each piece of code, whether the cells that hold it are kept.
    pub read: Vec<bool>,
    /// How many frames are kept, from the top.
    pub frames: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unseen,
    /// Being evaluated, with an update frame to come back to.
    Awaited,
    SameAs(Cell),
    Numbered(u32),
}

#[derive(Default)]
pub(super) struct Saver {
    pub words: Vec<u32>,
    /// Whether the last state lost something to forgetting.
    pub forgot: bool,
    keeps_demands: bool,
    statuses: Vec<Status>,
    reached: Vec<Cell>,
    frames: Vec<Frame>,
    chain: Vec<Cell>,
    /// The first cell that was reached with each abstraction and environment.
    functions: FxHashMap<(Code, u32), Cell>,
}

impl Saver {
    /// Writes the state to `self.words`.
    pub fn save(
        &mut self,
        program: &Program,
        format: &mut Format,
        heap: &Heap,
        config: Config,
    ) -> Result<(), TooLarge> {
        let Format { free, keeps_demands, forgetting } = format;
        self.keeps_demands = *keeps_demands;
        self.forgot = false;
        self.statuses.clear();
        self.statuses.resize(heap.cells.len(), Status::Unseen);
        self.reached.clear();
        self.functions.clear();
        self.merge_updates(heap, config.stack);
        if let Some(forgetting) =
            forgetting.as_ref().filter(|forgetting| self.frames.len() > forgetting.frames)
        {
            self.frames.truncate(forgetting.frames);
            self.forgot = true;
            self.frames.push(Frame::Kept(Cell::BOT));
        }
        // The roots are written twice: first to find what is live, then without the dead updates.
        self.words.clear();
        self.roots(program, free, heap, config.focus)?;
        self.words.clear();
        self.words.push(0);
        let mut written = 0;
        while let Some(&cell) = self.reached.get(written) {
            let closure = heap.read(cell);
            if forgetting.as_ref().is_some_and(|forgetting| {
                !forgetting.read[program.canonical(closure.code).0 as usize]
            }) {
                self.words.push(Code::FORGOTTEN.0);
                self.forgot = true;
            } else {
                self.closure(program, free, heap, closure, Part::Whole)?;
            }
            written += 1;
        }
        self.words[0] = written as u32;
        self.roots(program, free, heap, config.focus)
    }

    /// The frames of the last state.
    pub fn height(&self) -> usize {
        self.frames.len()
    }

    fn merge_updates(&mut self, heap: &Heap, stack: Stack) {
        self.frames.clear();
        // Where the present run of updates and peeks begins, and its one update with its place.
        let mut run = 0;
        let mut update = None;
        for frame in heap.frames(stack) {
            match (frame, update) {
                (Frame::Peek(site), _) => {
                    let is_new = !self.frames[run..]
                        .iter()
                        .any(|known| matches!(known, Frame::Peek(at) if *at == site));
                    self.frames.extend((self.keeps_demands && is_new).then_some(frame));
                }
                (Frame::Update(cell), Some((above, _))) => {
                    self.statuses[cell.0 as usize] = Status::SameAs(above)
                }
                (Frame::Update(cell), None) => {
                    self.statuses[cell.0 as usize] = Status::Awaited;
                    update = Some((cell, self.frames.len()));
                    self.frames.push(frame);
                }
                _ => {
                    self.frames.push(frame);
                    run = self.frames.len();
                    update = None;
                }
            }
        }
        if let Some((last, place)) = update {
            self.statuses[last.0 as usize] = Status::Unseen;
            self.frames.remove(place);
        }
    }

    fn roots(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        heap: &Heap,
        focus: Closure,
    ) -> Result<(), TooLarge> {
        self.closure(program, free, heap, focus, Part::Whole)?;
        for index in (0..self.frames.len()).rev() {
            match self.frames[index] {
                Frame::Arg(cell) => {
                    let number = self.number(program, heap, cell);
                    self.words.extend([ARG, number]);
                }
                Frame::Update(cell) => {
                    if let Status::Numbered(number) = self.statuses[cell.0 as usize] {
                        self.words.extend([UPDATE, number]);
                    }
                }
                Frame::Branch(waiting) => {
                    self.words.push(BRANCH);
                    self.closure(program, free, heap, waiting, Part::Branches)?;
                }
                Frame::Kept(cell) => {
                    let number = self.number(program, heap, cell);
                    self.words.extend([KEPT, number]);
                }
                Frame::Peek(site) => self.words.extend([PEEK, site.0]),
                Frame::Done => {}
            }
        }
        if self.words.len() > MOST_WORDS { Err(TooLarge) } else { Ok(()) }
    }

    fn closure(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        heap: &Heap,
        closure: Closure,
        part: Part,
    ) -> Result<(), TooLarge> {
        let code = program.canonical(closure.code);
        self.words.push(code.0);
        for cell in heap.lookup_all(closure.env, free.of(program, code, part)?) {
            let number = self.number(program, heap, cell);
            self.words.push(number);
        }
        if self.words.len() > MOST_WORDS { Err(TooLarge) } else { Ok(()) }
    }

    /// Another cell that holds the same abstraction: one that it is a copy of, or that it wraps.
    fn same_function(&mut self, program: &Program, heap: &Heap, cell: Cell) -> Option<Cell> {
        // A cell on the present chain would close a cycle, which counts as a black hole.
        let is_function = |inner: &Cell| {
            program[heap.read(*inner).code].op == Op::Lam
                && *inner != cell
                && self.statuses[inner.0 as usize] != Status::Numbered(0)
        };
        heap.wrapped(program, cell).filter(is_function).or_else(|| {
            let Closure { code, env } = heap.read(cell);
            Some(*self.functions.entry((code, env.0)).or_insert(cell))
                .filter(|first| *first != cell)
        })
    }

    /// The number of the cell that `cell` stands for. Every cell that cannot converge is number 0.
    fn number(&mut self, program: &Program, heap: &Heap, mut cell: Cell) -> u32 {
        let number = loop {
            let closure = heap.read(cell);
            let mut status = self.statuses[cell.0 as usize];
            if (status, program[closure.code].op) == (Status::Unseen, Op::Lam) {
                status = self.same_function(program, heap, cell).map_or(status, Status::SameAs);
            }
            let next = match (status, program[closure.code].op) {
                (Status::Numbered(number), _) => break number,
                (Status::SameAs(other), _) => other,
                (Status::Unseen, Op::Var(index)) => heap.lookup(closure.env, index),
                (Status::Unseen, Op::Peek(index)) if !self.keeps_demands => {
                    heap.lookup(closure.env, index)
                }
                (Status::Unseen, Op::Stuck) => break 0,
                (Status::Unseen, Op::Blank)
                    if !self.keeps_demands && closure.code != Code::FORGOTTEN =>
                {
                    break 0;
                }
                _ => {
                    self.reached.push(cell);
                    self.chain.push(cell);
                    break self.reached.len() as u32;
                }
            };
            // If the chain of variables comes back here, it is a black hole.
            self.statuses[cell.0 as usize] = Status::Numbered(0);
            self.chain.push(cell);
            cell = next;
        };
        for link in self.chain.drain(..) {
            self.statuses[link.0 as usize] = Status::Numbered(number);
        }
        number
    }
}

impl Heap {
    /// Replaces the contents of the heap with a saved state.
    pub(super) fn restore(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        state: &[u32],
    ) -> Result<Config, TooLarge> {
        self.clear();
        let mut rest = &state[1..];
        for _ in 0..state[0] {
            let closure = self.restore_closure(program, free, &mut rest, Part::Whole)?;
            self.alloc(closure);
        }
        let focus = self.restore_closure(program, free, &mut rest, Part::Whole)?;
        let mut stack = Stack::EMPTY;
        while let [kind, cell, after @ ..] = rest {
            let frame;
            (frame, rest) = match *kind {
                ARG => (Frame::Arg(Cell(*cell)), after),
                UPDATE => (Frame::Update(Cell(*cell)), after),
                KEPT => (Frame::Kept(Cell(*cell)), after),
                PEEK => (Frame::Peek(Code(*cell)), after),
                _ => {
                    rest = &rest[1..];
                    let waiting = self.restore_closure(program, free, &mut rest, Part::Branches)?;
                    (Frame::Branch(waiting), rest)
                }
            };
            stack = self.push(frame, stack);
        }
        Ok(Config { focus, stack })
    }

    fn restore_closure(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        rest: &mut &[u32],
        part: Part,
    ) -> Result<Closure, TooLarge> {
        let code = Code(rest[0]);
        let indices = free.of(program, code, part)?;
        let mut env = Env::EMPTY;
        for (position, &index) in indices.iter().enumerate().rev() {
            // One block covers this variable and the unused ones before it, whose cells are never
            // read.
            let unused =
                position.checked_sub(1).map_or(index, |before| index - indices[before] - 1);
            env = self.extend(env, Cell(rest[1 + position].wrapping_sub(unused)), unused + 1);
        }
        *rest = &rest[1 + indices.len()..];
        Ok(Closure { code, env })
    }
}
