//! The top of a state as a procedure, and how the state goes on when that exits.
//!
//! A procedure has the control, some frames from the top, and the cells that those lead to, of
//! which some may be hidden as parameters. It exits when it needs a parameter or a lower frame.
//! Until then its steps are those of the whole state, whatever the rest may be.
//!
//! Values are copied. A cell that can still change, and that the rest can reach, is shared: the
//! procedure keeps it alive, and hands it back as it is at the exit.

use super::super::code::Label;
use super::super::state::{Address, Item, Packed, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Constructors are not built in a heap beyond this size.
const MOST_CELLS: usize = 1 << 16;

/// What a state keeps for itself while its procedure runs.
pub(super) struct Rest {
    frames: usize,
    /// In the order of the procedure's lowest frames. The parameters are among them.
    shared: Vec<Address>,
}

impl State<'_> {
    /// The frames that are its own, and not those which stand for a caller.
    pub fn frames(&self) -> &[Item] {
        let floor = self.stack.iter().rposition(|frame| frame.label == Label::FLOOR);
        &self.stack[floor.map_or(0, |at| at + 1)..]
    }

    /// Makes a value of each constructor in the heap, so that it is copied and not shared.
    pub(super) fn build_constructors(&mut self) {
        let mut cell = 0;
        while cell < self.heap.len() && self.heap.len() < MOST_CELLS {
            self.heap[cell] = self.construct(self.heap[cell]);
            cell += 1;
        }
    }

    /// Puts a parameter, or what could be anything, into `cells`. A black hole stays, since an
    /// update may be waiting for it.
    pub(super) fn blank(&mut self, cells: &[Address], label: Label) {
        for &cell in cells {
            let contents = self.heap.get_mut(cell as usize);
            if let Some(contents) = contents.filter(|old| old.label != Label::BLACK_HOLE) {
                contents.label = label;
            }
        }
    }

    /// The procedure with so many `frames`, and with parameters for the `hidden` cells.
    pub(super) fn cut(&self, frames: usize, hidden: &[Address]) -> (Packed, Rest) {
        let frames = self.stack.len() - frames.min(self.frames().len());
        let (lower, upper) = self.stack.split_at(frames);
        let mut top = self.clone();
        top.blank(hidden, Label::PARAMETER);
        let inside = top.reach([self.control].iter().chain(upper), |_| true);

        let kept = |cell: Address| top.heap[cell as usize];
        let is_parameter = |cell| kept(cell).label == Label::PARAMETER;
        let is_fixed = |cell| top.is_value(kept(cell)) || kept(cell).label == Label::UNKNOWN;
        let can_change = |cell| inside.contains(&cell) && !is_parameter(cell) && !is_fixed(cell);
        let parameters = inside.iter().filter(|&&cell| is_parameter(cell));
        let rest = lower.iter().chain(parameters.map(|&cell| &self.heap[cell as usize]));
        let outside = self.reach(rest, |cell| !can_change(cell));
        let is_shared =
            |&cell: &_| is_parameter(cell) || can_change(cell) && outside.contains(&cell);
        let shared = Vec::from_iter(inside.iter().copied().filter(is_shared));

        let mut bottom = Vec::from_iter(shared.iter().map(|&cell| top.item(Label::SHARED, [cell])));
        bottom.push(top.item(Label::FLOOR, []));
        top.stack.splice(..frames, bottom);
        (top.pack(None), Rest { frames, shared })
    }

    /// Becomes what it is when the procedure that was cut from it has come to `exit`.
    pub(super) fn resume(&mut self, rest: &Rest, exit: &State<'_>) {
        let mut places = vec![None; exit.heap.len()];
        for (&frame, &cell) in exit.stack.iter().zip(&rest.shared) {
            // The normal form may have made one cell of two.
            let first = *places[exit.cell(frame) as usize].get_or_insert(cell);
            if first != cell {
                self.heap[cell as usize] = self.item(Label::VAR, [first]);
            }
        }
        let mut fresh = || {
            self.heap.push(Item::BLACK_HOLE);
            self.heap.len() as Address - 1
        };
        let places = Vec::from_iter(places.into_iter().map(|old| old.unwrap_or_else(&mut fresh)));
        let copy = |state: &mut State<'_>, item: Item| {
            state.item(item.label, exit.cells(item).iter().map(|&cell| places[cell as usize]))
        };
        for (&contents, &place) in exit.heap.iter().zip(&places) {
            if contents.label != Label::PARAMETER {
                self.heap[place as usize] = copy(self, contents);
            }
        }
        self.stack.truncate(rest.frames);
        for &frame in exit.frames() {
            let frame = copy(self, frame);
            self.stack.push(frame);
        }
        self.control = copy(self, exit.control);
    }

    /// The cells that `roots` lead to, by way of those that are `open`.
    fn reach<'i>(
        &self,
        roots: impl Iterator<Item = &'i Item>,
        open: impl Fn(Address) -> bool,
    ) -> IndexSet<Address, FxBuildHasher> {
        let mut cells = IndexSet::from_iter(roots.flat_map(|&root| self.cells(root)).copied());
        let mut next = 0;
        while let Some(&cell) = cells.get_index(next) {
            if open(cell) {
                cells.extend(self.cells(self.heap[cell as usize]));
            }
            next += 1;
        }
        cells
    }
}
