//! Where to cut a state, so that there are finitely many procedures and exits.
//!
//! A state loses one layer at a time, the oldest first: its lowest frame, or its deepest data. So
//! `f 3` calls `f (S (S n))`, which calls `f (S n)`, which calls `f n`, and that is run.

use crate::kernel::recursion::{Address, Advice, Label, State};
use itertools::Itertools;
use rustc_hash::FxHashSet;

/// The most cells between two of one kind in a pile.
const LONGEST_PERIOD: usize = 16;

/// How deep in a state, cells of a kind that piles up are left as they are.
#[derive(Clone, Copy)]
pub(super) struct Depths {
    /// A deeper one becomes a parameter. That suits a counter, but not a constant that is read at
    /// every height of the stack.
    seen: usize,
    /// A deeper one is forgotten at an exit. That suits a result which nothing reads to its end.
    returned: usize,
}

impl Depths {
    const ANY: usize = usize::MAX;
    pub const ALL: [Depths; 7] = [
        Depths { seen: Depths::ANY, returned: Depths::ANY },
        Depths { seen: 0, returned: Depths::ANY },
        Depths { seen: 0, returned: 1 },
        Depths { seen: Depths::ANY, returned: 1 },
        Depths { seen: 4, returned: Depths::ANY },
        Depths { seen: 4, returned: 5 },
        Depths { seen: 24, returned: Depths::ANY },
    ];
}

#[derive(Default)]
pub(super) struct Cutter {
    /// The kinds of cell that have been seen to lead to another of their kind.
    piling: FxHashSet<Label>,
}

/// A cell, as a search from the roots of a state finds it.
struct Reached {
    cell: Address,
    label: Label,
    /// The one before it on the way.
    from: Option<usize>,
}

impl Cutter {
    pub fn advise(&mut self, state: &State<'_>, is_exit: bool, depths: Depths) -> Advice {
        let piled = self.piled(state, is_exit);
        let frames = state.frames().len();
        let deepest = piled.iter().max_by_key(|(_, depth)| depth);
        let deepest = deepest.filter(|(_, depth)| *depth > depths.seen);
        if is_exit {
            let deep = piled.iter().filter(|(_, depth)| *depth > depths.returned);
            let deep = deep.map(|(cell, _)| *cell).collect_vec();
            return if deep.is_empty() { Advice::Run } else { Advice::Forget(deep) };
        }
        match deepest {
            Some(&(cell, _)) if !has_recursed(state) => Advice::Call(frames, vec![cell]),
            _ if frames > 0 => Advice::Call(frames - 1, Vec::new()),
            _ => Advice::Run,
        }
    }

    /// The cells of kinds that pile up, each with the number of such on the way to it and with it.
    /// An exit has those too that only its caller can reach.
    fn piled(&mut self, state: &State<'_>, is_exit: bool) -> Vec<(Address, usize)> {
        let mut is_seen = vec![false; state.heap.len()];
        let mut reached = Vec::new();
        let mut reach = |reached: &mut Vec<Reached>, item, from| {
            let new = state.cells(item).iter().copied();
            let new = new.filter(|&cell| !std::mem::replace(&mut is_seen[cell as usize], true));
            let label = |cell| state.heap[cell as usize].label;
            reached.extend(new.map(|cell| Reached { cell, label: label(cell), from }));
        };
        let frames = if is_exit { &state.stack } else { state.frames() };
        [state.control].iter().chain(frames).for_each(|&root| reach(&mut reached, root, None));
        let mut next = 0;
        while let Some(&Reached { cell, label, from }) = reached.get(next) {
            let mut way = std::iter::successors(from, |&at| reached[at].from).take(LONGEST_PERIOD);
            if way.any(|at| reached[at].label == label) {
                self.piling.insert(label);
            }
            reach(&mut reached, state.heap[cell as usize], Some(next));
            next += 1;
        }
        let first = usize::from(is_exit && self.piling.contains(&state.control.label));
        let mut depths = Vec::<usize>::with_capacity(reached.len());
        for Reached { label, from, .. } in &reached {
            let piles = usize::from(self.piling.contains(label));
            depths.push(from.map_or(first, |at| depths[at]) + piles);
        }
        let all = reached.iter().zip(depths);
        all.filter(|(one, _)| self.piling.contains(&one.label))
            .map(|(one, depth)| (one.cell, depth))
            .collect()
    }
}

/// Whether the same frame waits twice, so that the stack is what has grown.
fn has_recursed(state: &State<'_>) -> bool {
    let frames = state.frames().iter().filter(|frame| frame.label != Label::UPDATE);
    let mut kinds = frames.map(|&frame| match frame.label {
        Label::ARGUMENT => (true, state.heap[state.cell(frame) as usize].label),
        label => (false, label),
    });
    !kinds.all_unique()
}
