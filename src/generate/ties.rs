//! Picks one order for bindings of equal size: the one that makes the whole tree least.

use crate::machine::{Code, Op, Program};
use std::cmp::Ordering;

#[derive(Default)]
pub(super) struct Ties {
    /// Each tied binding's place, and the end of its run.
    places: Vec<(Code, Code)>,
    /// For each node, how far away the one is that stands at its place in the order being tried.
    offsets: Vec<i32>,
    /// For each binder in scope, outermost first, its position in that order.
    levels: Vec<u32>,
}

/// The trees being compared with themselves in another order.
struct Trees<'a, F> {
    program: &'a Program,
    roots: &'a [Code],
    read: &'a mut F,
}

impl Ties {
    pub fn clear(&mut self) {
        self.places.clear();
    }

    pub fn add(&mut self, first: Code, end: Code) {
        self.places.extend((first.0..end.0).map(|place| (Code(place), end)));
    }

    /// Tells `read` of each node on which the answer depends, other than the variables of a hole.
    pub fn has_smaller_order(
        &mut self,
        program: &Program,
        roots: &[Code],
        read: &mut impl FnMut(Code),
    ) -> bool {
        self.offsets.resize(self.offsets.len().max(program.nodes.len()), 0);
        self.permute(&mut Trees { program, roots, read }, 0, false)
    }

    fn permute(
        &mut self,
        trees: &mut Trees<'_, impl FnMut(Code)>,
        index: usize,
        moved: bool,
    ) -> bool {
        let Some(&(place, end)) = self.places.get(index) else {
            let mut orders = trees.roots.iter().map(|&root| self.compare(trees, root, root, 0));
            return moved && orders.find(|order| order.is_ne()) == Some(Ordering::Less);
        };
        (place.0..end.0).any(|other| {
            self.swap(place, Code(other));
            let smaller = self.permute(trees, index + 1, moved || other != place.0);
            self.swap(place, Code(other));
            smaller
        })
    }

    fn standing_at(&self, place: Code) -> Code {
        Code(place.0.wrapping_add_signed(self.offsets[place.0 as usize]))
    }

    fn swap(&mut self, one: Code, other: Code) {
        for (place, node) in [(one, self.standing_at(other)), (other, self.standing_at(one))] {
            self.offsets[place.0 as usize] = node.0.wrapping_sub(place.0) as i32;
        }
    }

    #[inline]
    fn renamed(&self, op: Op, depth: u32) -> Op {
        match op {
            Op::Var(index) if index < depth => {
                Op::Var(depth - 1 - self.levels[(depth - 1 - index) as usize])
            }
            op => op,
        }
    }

    /// Compares the tree at `reordered`, read in the order being tried, with the one at `plain`.
    fn compare(
        &mut self,
        trees: &mut Trees<'_, impl FnMut(Code)>,
        reordered: Code,
        plain: Code,
        depth: u32,
    ) -> Ordering {
        let program = trees.program;
        let node = program[reordered];
        let other = program[plain];
        [reordered, plain].into_iter().for_each(&mut trees.read);
        let op = self.renamed(node.op, depth);
        let mut pairs = node.children().zip(other.children());
        if op != other.op {
            return op.cmp(&other.op);
        }
        if let Op::Link(..) = op {
            return pairs
                .map(|(a, b)| self.renamed(program[a].op, depth).cmp(&program[b].op))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal);
        }
        let mut child = 0;
        let differing = pairs.find_map(|(place, plain)| {
            let bound = program.binds(op, child);
            if child == 0 || !matches!(op, Op::Let(_)) {
                self.bind(op, node.first, depth, bound);
            }
            child += 1;
            Some(self.compare(trees, self.standing_at(place), plain, depth + bound))
                .filter(|order| order.is_ne())
        });
        differing.unwrap_or(Ordering::Equal)
    }

    fn bind(&mut self, op: Op, first: Code, depth: u32, count: u32) {
        self.levels.resize(self.levels.len().max((depth + count) as usize), 0);
        for new in 0..count {
            let old =
                if let Op::Let(_) = op { self.standing_at(first + new).0 - first.0 } else { new };
            self.levels[(depth + count - 1 - old) as usize] = depth + count - 1 - new;
        }
    }
}
