//! Cuts down a sketch that refutes, while it is still code.
//!
//! A search leaves many moves that do not matter. Trying an edit here costs one run, where the
//! shrinker must build and compile a term. And the reading lane can find a new observer for each.

use crate::generate::Template;
use crate::machine::{Code, Node, Op, Program};
use crate::search::compare::evidence::Comparison;
use crate::search::read::observer::Step;
use crate::search::read::readout::Finding;
use crate::search::worker::Worker;

/// The work after which a sketch is left to the shrinker, if it is run and if it is read.
const TESTING_WORK: u64 = 5_000_000;
const READING_WORK: u64 = 8_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edits {
    All,
    /// None in the context.
    Slots,
    /// None that puts `Bot` for a part.
    Total,
}

/// What is left of a sketch that refutes in a quick run.
pub(crate) fn test(worker: &mut Worker<'_>, template: &Template, program: &Program) -> Program {
    let mut program = program.clone();
    let comparer = &mut worker.comparer;
    let end = comparer.machine.work + TESTING_WORK;
    let edits = if worker.search.context.is_none() { Edits::All } else { Edits::Slots };
    prune(template, &mut program, edits, |program| {
        let comparison = comparer.compare_quickly(template, program, &mut [(), ()]);
        (comparer.machine.work < end).then_some(matches!(comparison, Some(Comparison::Refutes)))
    });
    program
}

/// What is left of inputs on which the results differ, and of the `steps` that see it. `read` reads
/// other inputs, until the machine has done the work that it is given.
pub(crate) fn reading(
    worker: &mut Worker<'_>,
    template: &Template,
    program: &Program,
    mut steps: Vec<Step>,
    read: impl Fn(&mut Worker<'_>, &Program, u64) -> Finding,
) -> (Program, Vec<Step>) {
    let mut program = program.clone();
    let end = worker.comparer.machine.work + READING_WORK;
    prune(template, &mut program, Edits::All, |program| {
        match read(worker, program, end).observer {
            Some(fewer) if fewer.len() <= steps.len() => {
                steps = fewer;
                Some(true)
            }
            _ => (worker.comparer.machine.work < end).then_some(false),
        }
    });
    (program, steps)
}

/// Makes each edit after which the sketch still `refutes`, until that says None.
pub(super) fn prune(
    template: &Template,
    program: &mut Program,
    allowed: Edits,
    mut refutes: impl FnMut(&Program) -> Option<bool>,
) {
    let slots = template.places.iter().map(|place| place.at);
    let roots: Vec<Code> =
        slots.chain((allowed != Edits::Slots).then_some(template.root)).collect();
    // Edits know nothing of types.
    let mut has_changed = template.types.is_none();
    while std::mem::take(&mut has_changed) {
        let mut pending = roots.clone();
        'nodes: while let Some(at) = pending.pop() {
            for (place, smaller) in
                edits(program, at).into_iter().skip(usize::from(allowed == Edits::Total))
            {
                let old = std::mem::replace(&mut program[place], smaller);
                let answer = refutes(program);
                if answer == Some(true) {
                    has_changed = true;
                    pending.push(at);
                    continue 'nodes;
                }
                program[place] = old;
                if answer.is_none() {
                    return;
                }
            }
            pending.extend(program[at].children().filter(|_| program[at].op.form().is_some()));
        }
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
