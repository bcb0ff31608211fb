//! Rules that move bindings, or drop them.

use super::rewriter::{Rewriter, Rewritten, as_let, provided};
use crate::kernel::prove::Frame;
use crate::syntax::ContextClass::{Application, General};
use crate::syntax::{Binding, Kind, Term};

impl Rewriter<'_> {
    /// `C[let E, F in s] ~ let E in C[let F in s]`, where the hole is a child of the root of `C`,
    /// if `FV(E)` has nothing that `F` or `C` binds. Unless `C` is a surface context, `E` must bind
    /// only abstractions. If `C` is a `let`, then `E` joins its bindings, and may mention them.
    pub(super) fn float(&self, term: &Term, child: usize, picked: &[usize]) -> Rewritten {
        let (moved, rest, body) = partition(self.frame.children(term).nth(child)?, picked)?;
        let is_whole = rest.is_empty();
        let inner = self.frame.with_child(term, child, Term::bind(rest, body));
        if let Some((bindings, body)) = as_let(&inner) {
            return Some((Term::bind([bindings, &moved].concat(), body.clone()), "(llet)"));
        }
        let reason = match (term.kind(), self.frame.class(term, child)) {
            (_, General) => {
                provided(moved.iter().all(|binding| self.frame.is_abstraction(&binding.value)))?;
                "functions"
            }
            (Kind::App(..), Application) if is_whole => "(lapp)",
            (Kind::Seq(..), Application) if is_whole => "(lseq)",
            (Kind::Case(..), Application) if is_whole => "(lcase)",
            _ => "float",
        };
        Some((Term::bind(moved, inner), reason))
    }
}

/// `let E, F in s ~ let E in let F in s`, if `FV(E)` has nothing that `F` binds.
pub(super) fn split(term: &Term, picked: &[usize]) -> Rewritten {
    let (outer, inner, body) = partition(term, picked)?;
    Some((Term::bind(outer, Term::bind(inner, body)), "(llet)"))
}

/// `let E, F in s ~ let E in s`, where `E` is all that `s` uses, directly or not.
pub(super) fn collect(term: &Term) -> Rewritten {
    let (bindings, body) = as_let(term)?;
    let used = Frame::reached(bindings, body).into_iter().map(|index| bindings[index].clone());
    Some((Term::bind(used.collect(), body.clone()), "(gc)"))
}

/// The `picked` bindings of a `let`, its other bindings, and its body.
fn partition(term: &Term, picked: &[usize]) -> Option<(Vec<Binding>, Vec<Binding>, Term)> {
    let (bindings, body) = as_let(term)?;
    let mut numbers = 0..;
    let is_picked = |_: &Binding| numbers.next().is_some_and(|number| picked.contains(&number));
    let (some, others) = bindings.iter().cloned().partition(is_picked);
    Some((some, others, body.clone()))
}
