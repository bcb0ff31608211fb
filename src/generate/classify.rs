//! The class and the size of a context that exists only as code.

use crate::machine::{Code, Op, Program};
use crate::syntax::{ContextClass, Form, Tree, narrowest_class};

/// What [`Context::class`](crate::Context::class) says of the decoded context.
pub(crate) fn classify(program: &Program, root: Code) -> ContextClass {
    narrowest_class(Compiled { program, at: root }).max(ContextClass::Reduction)
}

/// Its size as the [grammar](super::Grammar) counts it.
pub(crate) fn context_size(program: &Program, root: Code) -> usize {
    let mut pending = vec![root];
    let mut size = 0;
    while let Some(node) = pending.pop().map(|at| program[at]) {
        size += if let Op::Let(names) = node.op { 1 + names as usize } else { 1 };
        pending.extend(node.children().filter(|_| node.op.form().is_some()));
    }
    size
}

#[derive(Clone, Copy)]
struct Compiled<'p> {
    program: &'p Program,
    at: Code,
}

impl Tree for Compiled<'_> {
    fn form(self) -> Option<Form> {
        self.program[self.at].op.form()
    }

    fn is_hole(self) -> bool {
        matches!(self.program[self.at].op, Op::Link(..))
    }

    fn branches(self) -> impl Iterator<Item = Self> {
        self.program[self.at].children().map(move |at| Compiled { at, ..self })
    }

    fn values(self) -> impl Fn(Self) -> Option<Self> {
        let node = self.program[self.at];
        move |variable| match (node.op, self.program[variable.at].op) {
            (Op::Let(count), Op::Var(index)) if index < count => {
                Some(Compiled { at: node.first + index, ..self })
            }
            _ => None,
        }
    }
}
