//! Proves that a run without choices never ends.
//!
//! A watch starts at some state and notes which of its cells and frames the run then looks at.
//! Those parts form a pattern, in which everything else is a wildcard: any state that fits the
//! pattern takes the same steps. If a later state fits the pattern *without relying on what the
//! wildcards stood for*, every state that fits leads to another that fits, for ever. This covers a
//! state that recurs, as in `Omega`, and a stack or heap that grows where the loop never looks.

use super::free::{FreeVariables, Part};
use super::heap::{Cell, Closure, Config, Frame, Heap, Stack};
use super::run::Observer;
use super::{Code, Program};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Watch {
    start: Config,
    /// The cells as they were at the start.
    before: Vec<Closure>,
    touched: Vec<bool>,
    /// The part of the starting stack that has not been looked at.
    untouched: Stack,
    just_paused: bool,
    /// Comparisons still allowed, which keeps watching linear in the steps watched.
    allowance: i64,
    pending: Vec<(Cell, Cell)>,
    images: FxHashMap<Cell, Cell>,
    thunk_images: FxHashSet<Cell>,
}

impl Watch {
    pub fn new(heap: &Heap, start: Config, steps: i64) -> Watch {
        Watch {
            start,
            before: heap.cells.clone(),
            touched: vec![false; heap.cells.len()],
            untouched: start.stack,
            just_paused: true,
            allowance: 64 + steps / 4,
            pending: Vec::new(),
            images: FxHashMap::default(),
            thunk_images: FxHashSet::default(),
        }
    }

    /// Whether `now`, at which the watch has paused the run, shows that the run never ends.
    pub fn proves_loop(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        heap: &Heap,
        now: Config,
    ) -> bool {
        self.pending.clear();
        self.images.clear();
        self.thunk_images.clear();
        self.fit(program, free, heap, now).is_some()
    }

    fn fit(
        &mut self,
        program: &Program,
        free: &mut FreeVariables,
        heap: &Heap,
        now: Config,
    ) -> Option<()> {
        let mut fit_closure = |this: &mut Watch, old: Closure, new: Closure, part: Part| {
            let indices = free.of(program, old.code, part).ok().filter(|_| old.code == new.code)?;
            this.allowance -= 1 + indices.len() as i64;
            this.pending
                .extend(heap.lookup_all(old.env, indices).zip(heap.lookup_all(new.env, indices)));
            Some(())
        };
        fit_closure(self, self.start.focus, now.focus, Part::Whole)?;
        let mut old_stack = self.start.stack;
        let mut new_stack = now.stack;
        while old_stack != self.untouched {
            if new_stack == self.untouched {
                return None;
            }
            self.allowance -= 1;
            let (old, new);
            (old, old_stack) = heap.top(old_stack);
            (new, new_stack) = heap.top(new_stack);
            match (old, new) {
                (Frame::Arg(old), Frame::Arg(new)) | (Frame::Update(old), Frame::Update(new)) => {
                    self.pending.push((old, new))
                }
                (Frame::Branch(old), Frame::Branch(new)) => {
                    fit_closure(self, old, new, Part::Branches)?
                }
                (Frame::Peek(_), Frame::Peek(_)) => {}
                _ => return None,
            }
        }
        while let Some((old, new)) = self.pending.pop() {
            if self.is_wildcard(old) {
                continue;
            }
            if self.is_wildcard(new) {
                return None;
            }
            match self.images.insert(old, new) {
                Some(image) if image == new => continue,
                Some(_) => return None,
                None => {}
            }
            // Two thunks must stay two, or updating one would update the other.
            let pattern = self.before[old.0 as usize];
            if !program[pattern.code].op.is_value() && !self.thunk_images.insert(new) {
                return None;
            }
            fit_closure(self, pattern, heap.read(new), Part::Whole)?;
        }
        Some(())
    }

    fn is_wildcard(&self, cell: Cell) -> bool {
        self.touched.get(cell.0 as usize) == Some(&false)
    }
}

impl Observer for Watch {
    const PAUSES: bool = true;

    #[inline]
    fn pause_at(&mut self, code: Code) -> bool {
        self.just_paused = code == self.start.focus.code && !self.just_paused && self.allowance > 0;
        self.just_paused
    }

    #[inline]
    fn entered(&mut self, cell: Cell, _code: Code) {
        if let Some(touched) = self.touched.get_mut(cell.0 as usize) {
            *touched = true;
        }
    }

    #[inline]
    fn popped(&mut self, stack: Stack, frame: Frame, below: Stack) {
        if stack == self.untouched {
            self.untouched = below;
        }
        if let Frame::Update(cell) = frame {
            self.entered(cell, Code::STUCK);
        }
    }
}
