//! The class of a context that exists only as code.

use crate::semantics::machine::{Code, Op, Program};
use crate::syntax::ContextClass;

/// What [`Context::class`](crate::Context::class) says of the decoded context.
pub(crate) fn classify(program: &Program, root: Code) -> ContextClass {
    let bindings = if let Op::Let(count) = program[root].op { count } else { 0 };
    let mut needed = if bindings > 0 { program[root].first + bindings } else { root };
    for _ in 0..=bindings {
        while program[needed].op.has_operand() {
            needed = program[needed].first;
        }
        match program[needed].op {
            Op::Link(..) => return ContextClass::Reduction,
            Op::Var(index) if index < bindings => needed = program[root].first + index,
            _ => break,
        }
    }
    if on_surface(program, root) { ContextClass::Surface } else { ContextClass::General }
}

fn on_surface(program: &Program, at: Code) -> bool {
    match program[at].op {
        Op::Link(..) => true,
        Op::Lam => false,
        _ => program[at].children().any(|child| on_surface(program, child)),
    }
}
