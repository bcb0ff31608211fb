//! A proof that a run repeats for ever, and so has no evaluation (Definition 2.5).
//!
//! The steps since some earlier state depended only on the cells and frames that they read. If the
//! present state has a copy of all of those, built from parts that are themselves new or were read,
//! the same steps will follow and leave another such copy.

use super::state::{Address, Collector, Item, State};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Start<'t> {
    state: State<'t>,
    read: FxHashSet<Address>,
    /// How many frames, from the bottom, have not been read.
    unread_frames: usize,
    /// This keeps the search for a loop from costing more than the run.
    comparisons_left: usize,
}

impl<'t> Start<'t> {
    pub fn new(state: &State<'t>, steps: usize) -> Start<'t> {
        Start {
            state: state.clone(),
            read: FxHashSet::default(),
            unread_frames: state.stack.len(),
            comparisons_left: (8 * steps).min(4096 + steps / 2),
        }
    }

    /// Notes what the step from `state` is about to read.
    pub fn note_next_step(&mut self, state: &State<'t>) {
        let mut cell = state.control.needed();
        if state.control.is_value() {
            self.unread_frames = self.unread_frames.min(state.stack.len().saturating_sub(1));
            if let Some(Item::Update(address)) = state.stack.last() {
                cell = Some(*address);
            }
        }
        self.read.extend(cell.filter(|&address| address < self.state.heap.len()));
    }

    /// Whether `now`, at least one step later, repeats this start.
    pub fn comes_again(&mut self, collector: &mut Collector, now: &State<'t>) -> bool {
        let then = &self.state;
        if self.comparisons_left == 0
            || now.control.label() != then.control.label()
            || now.stack.len() < then.stack.len()
        {
            return false;
        }
        let mut frames = then.stack[self.unread_frames..].iter().rev().zip(now.stack.iter().rev());
        let mut pairs = vec![(&then.control, &now.control)];
        let mut copy_of = FxHashMap::default();
        let mut copied_thunks = FxHashSet::default();
        while let Some((old, new)) = pairs.pop().or_else(|| frames.next()) {
            if self.comparisons_left == 0 || old.label() != new.label() {
                return false;
            }
            self.comparisons_left -= 1;
            for (old, new) in collector.references(old).into_iter().zip(collector.references(new)) {
                if !self.read.contains(&old) || copy_of.get(&old) == Some(&new) {
                    continue;
                }
                let known = new >= then.heap.len() || self.read.contains(&new);
                let distinct = then.heap[old].is_value() || copied_thunks.insert(new);
                if !known || !distinct || copy_of.insert(old, new).is_some() {
                    return false;
                }
                pairs.push((&then.heap[old], &now.heap[new]));
            }
        }
        true
    }
}
