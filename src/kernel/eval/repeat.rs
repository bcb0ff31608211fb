//! A proof that a run repeats for ever, and so has no evaluation (Definition 2.5).
//!
//! The steps since some earlier state depended only on the cells and frames that they read. If the
//! present state has a copy of all of those, built from parts that are themselves new or were read,
//! the same steps will follow and leave another such copy.

use super::code::Label;
use super::state::{Address, State};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Start<'c> {
    state: State<'c>,
    /// For each of its cells.
    read: Vec<bool>,
    /// How many frames, from the bottom, have not been read.
    unread_frames: usize,
    /// This keeps the search for a loop from costing more than the run.
    comparisons_left: usize,
}

impl<'c> Start<'c> {
    pub fn new(state: &State<'c>, steps: usize) -> Start<'c> {
        Start {
            state: state.clone(),
            read: vec![false; state.heap.len()],
            unread_frames: state.stack.len(),
            comparisons_left: (8 * steps).min(4096 + steps / 32),
        }
    }

    /// Notes what the step from `state` is about to read.
    pub fn note_next_step(&mut self, state: &State<'c>) {
        let mut reader = Some(state.control).filter(|item| item.label == Label::VAR);
        if state.is_value(state.control) {
            self.unread_frames = self.unread_frames.min(state.stack.len().saturating_sub(1));
            reader = state.stack.last().copied().filter(|frame| frame.label == Label::UPDATE);
        }
        let cell = reader.map(|item| state.cell(item));
        for cell in [cell, cell.and_then(|cell| state.wrapped(cell))].into_iter().flatten() {
            self.read.get_mut(cell as usize).into_iter().for_each(|read| *read = true);
        }
    }

    /// Whether `now`, at least one step later, repeats this start.
    pub fn comes_again(&mut self, now: &State<'c>) -> bool {
        let then = &self.state;
        if self.comparisons_left == 0
            || now.control.label != then.control.label
            || now.stack.len() < then.stack.len()
        {
            return false;
        }
        let mut frames = then.stack[self.unread_frames..].iter().rev().zip(now.stack.iter().rev());
        let mut pairs = vec![(&then.control, &now.control)];
        let mut copy_of = FxHashMap::<Address, Address>::default();
        let mut copied_thunks = FxHashSet::default();
        while let Some((old, new)) = pairs.pop().or_else(|| frames.next()) {
            if self.comparisons_left == 0 || old.label != new.label {
                return false;
            }
            self.comparisons_left -= 1;
            for (&old, &new) in then.cells(*old).iter().zip(now.cells(*new)) {
                if !self.read[old as usize] || copy_of.get(&old) == Some(&new) {
                    continue;
                }
                let known = self.read.get(new as usize).is_none_or(|read| *read);
                let distinct = then.is_value(then.heap[old as usize]) || copied_thunks.insert(new);
                if !known || !distinct || copy_of.insert(old, new).is_some() {
                    return false;
                }
                pairs.push((&then.heap[old as usize], &now.heap[new as usize]));
            }
        }
        true
    }
}
