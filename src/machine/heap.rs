//! The machine's memory: cells, environments and stack frames in three arenas, and a trail.
//!
//! Environments and frames never change once made, so going back to a choice only truncates them.
//! Cells do change; the trail remembers what the older ones held.

use super::Code;
use smallvec::SmallVec;
use std::cell::RefCell;

/// A variable within this many blocks is found by a plain walk, which is fastest.
const NEAR: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cell(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Env(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stack(u32);

/// What a cell holds: a value if the code is one, otherwise a thunk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closure {
    pub code: Code,
    pub env: Env,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Config {
    pub focus: Closure,
    pub stack: Stack,
}

/// What waits for a value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    Done,
    Arg(Cell),
    Update(Cell),
    /// A `seq` or a `case`.
    Branch(Closure),
    Peek(Code),
    /// Ends a run that comes down to it, and keeps this cell alive for a later one.
    Kept(Cell),
}

/// `length` variables, bound to consecutive cells. A whole `let` is one block, so that finding a
/// variable costs the nesting around it, not the number of bindings.
#[derive(Clone, Copy)]
struct Block {
    parent: Env,
    base: u32,
    length: u32,
}

/// A way past several blocks at once. Their lengths are those of a skew binary number, so any
/// variable is a logarithmic number of them away, and a step's work hardly grows with the nesting.
#[derive(Clone, Copy)]
struct Shortcut {
    to: Env,
    blocks: u32,
    variables: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    cells: u32,
    blocks: u32,
    frames: u32,
    trail: u32,
}

pub(super) struct Heap {
    pub cells: Vec<Closure>,
    blocks: Vec<Block>,
    /// For each block, once a far variable has been looked up through it.
    shortcuts: RefCell<Vec<Option<Shortcut>>>,
    frames: Vec<(Frame, Stack)>,
    trail: Vec<(Cell, Closure)>,
    /// Cells below this one are older than the latest mark.
    guarded: u32,
    /// The same for frames.
    guarded_frames: u32,
}

impl Cell {
    /// A cell that never converges.
    pub const BOT: Cell = Cell(0);
}

impl Env {
    pub const EMPTY: Env = Env(0);
}

impl Stack {
    pub const EMPTY: Stack = Stack(0);
}

impl Closure {
    pub const BLACK_HOLE: Closure = Closure { code: Code::STUCK, env: Env::EMPTY };
}

impl Config {
    pub fn start(code: Code) -> Config {
        Config { focus: Closure { code, env: Env::EMPTY }, stack: Stack::EMPTY }
    }
}

impl Heap {
    pub fn new() -> Heap {
        Heap {
            cells: vec![Closure::BLACK_HOLE],
            // Endless, because a link passes on variables that a restored state has dropped as
            // unused.
            blocks: vec![Block { parent: Env::EMPTY, base: 0, length: u32::MAX }],
            shortcuts: RefCell::default(),
            frames: vec![(Frame::Done, Stack::EMPTY)],
            trail: Vec::new(),
            guarded: 0,
            guarded_frames: 0,
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.cells.truncate(1);
        self.blocks.truncate(1);
        self.shortcuts.get_mut().clear();
        self.frames.truncate(1);
        self.trail.clear();
        self.guarded = 0;
        self.guarded_frames = 0;
    }

    pub fn entries(&self) -> usize {
        self.cells.len() + self.blocks.len() + self.frames.len()
    }

    #[inline]
    pub fn read(&self, cell: Cell) -> Closure {
        self.cells[cell.0 as usize]
    }

    #[inline]
    pub fn write(&mut self, cell: Cell, closure: Closure) {
        let old = std::mem::replace(&mut self.cells[cell.0 as usize], closure);
        if cell.0 < self.guarded {
            self.trail.push((cell, old));
        }
    }

    #[inline]
    pub fn next_cell(&self) -> Cell {
        Cell(self.cells.len() as u32)
    }

    #[inline]
    pub fn alloc(&mut self, closure: Closure) -> Cell {
        let cell = self.next_cell();
        self.cells.push(closure);
        cell
    }

    /// Binds `length` variables to the cells from `base` on.
    #[inline]
    pub fn extend(&mut self, parent: Env, base: Cell, length: u32) -> Env {
        self.blocks.push(Block { parent, base: base.0, length });
        Env(self.blocks.len() as u32 - 1)
    }

    /// The first `count` variables of `front`, and then those of `back`.
    #[inline(always)]
    pub fn join(&mut self, mut front: Env, mut count: u32, back: Env) -> Env {
        let joined = if count == 0 { back } else { Env(self.blocks.len() as u32) };
        while count > 0 {
            let block = self.blocks[front.0 as usize];
            let length = block.length.min(count);
            count -= length;
            let parent = if count == 0 { back } else { Env(self.blocks.len() as u32 + 1) };
            self.blocks.push(Block { parent, base: block.base, length });
            front = block.parent;
        }
        joined
    }

    #[inline]
    pub fn lookup(&self, mut env: Env, mut index: u32) -> Cell {
        if index >= NEAR {
            (env, index) = self.approach(env, index);
        }
        loop {
            let block = &self.blocks[env.0 as usize];
            if index < block.length {
                return Cell(block.base.wrapping_add(index));
            }
            index -= block.length;
            env = block.parent;
        }
    }

    /// The block that has a variable, and its index there.
    #[cold]
    fn approach(&self, mut env: Env, mut index: u32) -> (Env, u32) {
        let known = &mut *self.shortcuts.borrow_mut();
        let mut passed = 0;
        loop {
            let block = self.blocks[env.0 as usize];
            if index < block.length {
                return (env, index);
            }
            // Once one variable has been far away, others are likely to be.
            let shortcut = (passed >= NEAR || !known.is_empty()).then(|| {
                known
                    .get(env.0 as usize)
                    .copied()
                    .flatten()
                    .unwrap_or_else(|| self.make_shortcut(known, env))
            });
            (env, index) = match shortcut.filter(|shortcut| shortcut.variables <= index) {
                Some(shortcut) => (shortcut.to, index - shortcut.variables),
                None => (block.parent, index - block.length),
            };
            passed += 1;
        }
    }

    /// Makes that of `env`, which is not empty, after those of the blocks around it.
    #[inline(never)]
    fn make_shortcut(&self, known: &mut Vec<Option<Shortcut>>, env: Env) -> Shortcut {
        known.resize(self.blocks.len(), None);
        let outwards =
            std::iter::successors(Some(env), |env| Some(self.blocks[env.0 as usize].parent));
        let is_new = |env: &Env| *env != Env::EMPTY && known[env.0 as usize].is_none();
        let new: SmallVec<[Env; 8]> = outwards.take_while(is_new).collect();
        for new in new.into_iter().rev() {
            let Block { parent, length, .. } = self.blocks[new.0 as usize];
            let first = known[parent.0 as usize];
            let second = first.and_then(|first| known[first.to.0 as usize]);
            known[new.0 as usize] = Some(match first.zip(second) {
                Some((first, second)) if first.blocks == second.blocks => Shortcut {
                    to: second.to,
                    blocks: 1 + first.blocks + second.blocks,
                    variables: length + first.variables + second.variables,
                },
                _ => Shortcut { to: parent, blocks: 1, variables: length },
            });
        }
        known[env.0 as usize].expect("it has been made")
    }

    /// Looks up rising `indices` in one walk.
    pub fn lookup_all<'a>(
        &'a self,
        mut env: Env,
        indices: &'a [u32],
    ) -> impl Iterator<Item = Cell> + 'a {
        let mut passed = 0;
        indices.iter().map(move |&index| {
            while index - passed >= self.blocks[env.0 as usize].length {
                passed += self.blocks[env.0 as usize].length;
                env = self.blocks[env.0 as usize].parent;
            }
            self.lookup(env, index - passed)
        })
    }

    #[inline]
    pub fn push(&mut self, frame: Frame, below: Stack) -> Stack {
        self.frames.push((frame, below));
        Stack(self.frames.len() as u32 - 1)
    }

    /// Frees the frames that are newer than `stack`, unless a mark may come back to them.
    #[inline]
    pub fn drop_above(&mut self, stack: Stack) {
        self.frames.truncate(self.guarded_frames.max(stack.0 + 1) as usize);
    }

    #[inline]
    pub fn top(&self, stack: Stack) -> (Frame, Stack) {
        self.frames[stack.0 as usize]
    }

    /// The frames from the top down, without the final `Done`.
    pub fn frames(&self, mut stack: Stack) -> impl Iterator<Item = Frame> {
        std::iter::from_fn(move || {
            let frame;
            (frame, stack) = (stack != Stack::EMPTY).then(|| self.top(stack))?;
            Some(frame)
        })
    }

    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.guarded = self.cells.len() as u32;
        let blocks = self.blocks.len() as u32;
        let frames = self.frames.len() as u32;
        let trail = self.trail.len() as u32;
        self.guarded_frames = frames;
        Mark { cells: self.guarded, blocks, frames, trail }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        for &(cell, old) in self.trail[mark.trail as usize..].iter().rev() {
            self.cells[cell.0 as usize] = old;
        }
        self.trail.truncate(mark.trail as usize);
        self.cells.truncate(mark.cells as usize);
        self.blocks.truncate(mark.blocks as usize);
        self.shortcuts.get_mut().truncate(mark.blocks as usize);
        self.frames.truncate(mark.frames as usize);
        self.guarded = mark.cells;
        self.guarded_frames = mark.frames;
    }
}

impl Heap {
    /// A stack that keeps `places`, first on top. One more frame lies below them, so that even with
    /// no places the program does not end here, and its last update still counts.
    pub fn keeping(&mut self, places: impl DoubleEndedIterator<Item = Cell>) -> Stack {
        places
            .chain([Cell::BOT])
            .rev()
            .fold(Stack::EMPTY, |below, cell| self.push(Frame::Kept(cell), below))
    }

    pub fn places(&self, stack: Stack) -> Vec<Cell> {
        let kept = |frame| if let Frame::Kept(cell) = frame { Some(cell) } else { None };
        let mut places: Vec<Cell> = self.frames(stack).filter_map(kept).collect();
        places.pop();
        places
    }
}
