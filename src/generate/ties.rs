//! Picks one order for bindings of equal size: the one that makes the whole tree least.

use crate::semantics::machine::{Code, Op, Program};
use std::cmp::Ordering;

#[derive(Default)]
pub(super) struct Ties {
    /// Each tied binding's place, and the end of its run.
    places: Vec<(Code, Code)>,
    /// The binding that stands at each of those places in the order being tried.
    order: Vec<Code>,
    /// For each binder in scope, outermost first, its position in that order.
    levels: Vec<u32>,
}

impl Ties {
    pub fn clear(&mut self) {
        self.places.clear();
        self.order.clear();
    }

    pub fn add(&mut self, first: Code, end: Code) {
        self.places.extend((first.0..end.0).map(|place| (Code(place), end)));
        self.order.extend((first.0..end.0).map(Code));
    }

    pub fn has_smaller_order(&mut self, program: &Program, roots: &[Code]) -> bool {
        self.permute(program, roots, 0, false)
    }

    fn permute(&mut self, program: &Program, roots: &[Code], index: usize, moved: bool) -> bool {
        let Some(&(place, end)) = self.places.get(index) else {
            let mut orders = roots.iter().map(|&root| self.compare(program, root, root));
            return moved && orders.find(|order| order.is_ne()) == Some(Ordering::Less);
        };
        (index..index + (end.0 - place.0) as usize).any(|other| {
            self.order.swap(index, other);
            let smaller = self.permute(program, roots, index + 1, moved || other != index);
            self.order.swap(index, other);
            smaller
        })
    }

    fn standing_at(&self, place: Code) -> Code {
        self.places.iter().position(|&(tied, _)| tied == place).map_or(place, |index| self.order[index])
    }

    /// Compares the tree at `reordered`, read in the order being tried, with the one at `plain`.
    fn compare(&mut self, program: &Program, reordered: Code, plain: Code) -> Ordering {
        let (node, other, depth) = (program[reordered], program[plain], self.levels.len() as u32);
        let op = match node.op {
            Op::Var(index) if index < depth => Op::Var(depth - 1 - self.levels[(depth - 1 - index) as usize]),
            op => op,
        };
        let mut order = op.cmp(&other.op);
        for child in 0..op.children() {
            if order.is_ne() {
                break;
            }
            let (bound, mut place) = (program.binds(op, child), node.first + child);
            self.levels.extend(depth..depth + bound);
            if let Op::Let(count) = op {
                for new in 0..count {
                    let old = self.standing_at(node.first + new).0 - node.first.0;
                    self.levels[(depth + count - 1 - old) as usize] = depth + count - 1 - new;
                }
                place = self.standing_at(place);
            }
            order = self.compare(program, place, other.first + child);
            self.levels.truncate(depth as usize);
        }
        order
    }
}
