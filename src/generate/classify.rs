//! The class of a context that exists only as code.

use crate::machine::{Code, Op, Program};
use crate::syntax::{ContextClass, Form, Tree, narrowest_class};

/// What [`Context::class`](crate::Context::class) says of the decoded context.
pub(crate) fn classify(program: &Program, root: Code) -> ContextClass {
    narrowest_class(Compiled { program, at: root }).max(ContextClass::Reduction)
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
