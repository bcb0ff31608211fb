//! Cuts down a sketch that refutes, while it is still code.
//!
//! A search leaves many moves that do not matter. Trying an edit here costs one run, where the
//! shrinker of terms must build and compile a term. And the reading lane can find a new observer for each.

use crate::generate::{Shrinker, Template};
use crate::machine::{Code, Node, Op, Program};
use crate::search::compare::evidence::Comparison;
use crate::search::compare::quick::Comparer;

/// The work after which a sketch is left to the shrinker of terms.
const MOST_WORK: u64 = 5_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edits {
    All,
    /// None in the context.
    Slots,
    /// None that puts `Bot` for a part.
    Total,
}

struct Pruner<'a, F> {
    program: &'a mut Program,
    allowed: Edits,
    roots: Vec<Code>,
    /// The nodes that the roots lead to, parents first.
    nodes: Vec<Code>,
    refutes: F,
}

/// What is left of a sketch that refutes in a quick run.
pub(crate) fn pruned(
    comparer: &mut Comparer<'_>,
    template: &Template,
    program: &Program,
    allowed: Edits,
) -> Program {
    let mut program = program.clone();
    let end = comparer.machine.work + MOST_WORK;
    prune(template, &mut program, allowed, |program| {
        let comparison = comparer.compare_quickly(template, program, &mut [(), ()]);
        (comparer.machine.work < end).then_some(matches!(comparison, Some(Comparison::Refutes)))
    });
    program
}

/// Makes each edit after which the sketch still `refutes`, until that says None.
pub(crate) fn prune(
    template: &Template,
    program: &mut Program,
    allowed: Edits,
    refutes: impl FnMut(&Program) -> Option<bool>,
) {
    let slots = template.places.iter().map(|place| place.at);
    let roots = slots.chain((allowed != Edits::Slots).then_some(template.root)).collect();
    // Edits know nothing of types.
    if template.types.is_none() {
        let mut pruner = Pruner { program, allowed, roots, nodes: Vec::new(), refutes };
        pruner.list_nodes();
        pruner.shrink();
    }
}

impl<F> Pruner<'_, F> {
    fn list_nodes(&mut self) {
        self.nodes.clear();
        let mut pending = self.roots.clone();
        while let Some(at) = pending.pop() {
            self.nodes.push(at);
            let node = self.program[at];
            pending.extend(node.children().filter(|_| node.op.form().is_some()));
        }
    }
}

impl<F: FnMut(&Program) -> Option<bool>> Shrinker for Pruner<'_, F> {
    fn places(&self) -> usize {
        self.nodes.len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        let edits = edits(self.program, self.nodes[place]);
        for (at, smaller) in edits.into_iter().skip(usize::from(self.allowed == Edits::Total)) {
            let old = std::mem::replace(&mut self.program[at], smaller);
            let answer = (self.refutes)(self.program);
            if answer == Some(true) {
                self.list_nodes();
                return answer;
            }
            self.program[at] = old;
            answer?;
        }
        Some(false)
    }
}

/// Nodes to write, at `at` or below it, that leave a smaller sketch with the same scopes. The
/// first is `Bot`.
fn edits(program: &Program, at: Code) -> Vec<(Code, Node)> {
    let node = program[at];
    let children = node.children().map(|child| (at, program[child]));
    let mut edits = vec![(at, Node::leaf(Op::Stuck))];
    match node.op {
        Op::Stuck | Op::Blank | Op::Link(..) => edits.clear(),
        Op::App => edits.extend(children.take(1)),
        Op::Choice | Op::Seq => edits.extend(children),
        Op::Con(tag, 1..) => {
            let is_alike =
                |op| matches!(op, Op::Con(other, _) if program.case(other) == program.case(tag));
            let constants =
                program.tags().map(|tag| program.con(tag)).filter(|op| op.children() == 0);
            let smaller = constants.map(|op| (at, Node::leaf(op))).chain(children);
            edits.extend(smaller.filter(|(_, node)| is_alike(node.op)));
        }
        // A chain of needed bindings may end at its first.
        Op::Let(count) if program[node.first + count].op.form().is_some() => {
            edits.push((node.first + count, Node::leaf(Op::Var(0))));
        }
        _ => {}
    }
    edits
}
