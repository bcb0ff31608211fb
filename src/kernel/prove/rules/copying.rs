//! Rules that put what is bound in the place of its variable, or a variable in its place.
//!
//! `let x = s in C[x]` also stands for a `let` with more bindings, which may hold the `x`.

use super::rewriter::{Rewriter, Rewritten, as_let, binding, provided};
use crate::kernel::prove::Reason;
use crate::syntax::{Binding, ContextClass, Kind, Term, builtin};

impl Rewriter<'_> {
    /// `let x = y in s ~ s[y/x]`, if `x` is not in `FV(y)`.
    pub(super) fn alias(&self, term: &Term, index: usize) -> Rewritten {
        let Binding { name: x, value: y } = binding(term, index)?;
        provided(self.frame.is_atom(y))?;
        // Below the `let`, which may bind `y` as well.
        let substituted = term.map_children(|child| child.substitute(x, y));
        Some((without(&substituted, index)?, "(cpx)"))
    }

    /// `let x = s in S[x] ~ S[s]`, if `x` is not in `FV(S[s])`.
    pub(super) fn inline(&self, term: &Term, index: usize) -> Rewritten {
        let Binding { name, value: s } = binding(term, index)?;
        let (x, rest) = (Term::var(name), without(term, index)?);
        let path = self.frame.find(&rest, ContextClass::Surface, &|subterm| *subterm == x)?;
        Some((self.frame.put(&rest, &path, s.clone()), "(ucp)"))
    }

    /// `let x = v in C[x] ~ let x = v in C[v]`, if `v` [may be copied](Self::copyable).
    pub(super) fn copy(&mut self, term: &Term, index: usize, to: &[usize]) -> Rewritten {
        let Binding { name: x, value: v } = binding(term, index)?;
        let reason = self.copyable(v)?;
        provided(*self.frame.subterm(term, to)? == Term::var(x))?;
        // The paper has no rule that copies a binding into itself.
        provided(to.first() != Some(&index))?;
        Some((self.frame.put(term, to, self.renamed(v)), reason))
    }

    /// The same for every `x` outside `v`.
    pub(super) fn copy_to_all(&mut self, term: &Term, index: usize) -> Rewritten {
        let Binding { name: x, value: v } = binding(term, index)?;
        let reason = self.copyable(v)?;
        let (frame, outside) = (self.frame, term.with_child(index, Term::hole()));
        let copied = frame.replace(&outside, &Term::var(x), &mut || self.renamed(v));
        Some((copied.with_child(index, v.clone()), reason))
    }

    /// An abstraction, `c y1 .. yn` and `Bot` hold no choice that their uses would share.
    fn copyable(&self, v: &Term) -> Option<Reason> {
        if let Kind::Con(_, fields) = v.kind() {
            provided(fields.iter().all(|field| self.frame.is_atom(field)))?;
            Some("(cpcx)")
        } else if builtin::is_bot(v) {
            Some("bottom")
        } else {
            provided(self.frame.is_abstraction(v))?;
            Some("(cp)")
        }
    }

    /// `let x = c s1 .. sn in t ~ let x = c y1 .. yn, y1 = s1, .., yn = sn in t`. A field that is
    /// a variable stays.
    pub(super) fn name_fields(&mut self, term: &Term, index: usize) -> Rewritten {
        let (bindings, body) = as_let(term)?;
        let value = &bindings.get(index)?.value;
        provided(matches!(value.kind(), Kind::Con(..)))?;
        let mut bindings = bindings.to_vec();
        bindings[index].value = value.map_children(|field| {
            if self.frame.is_atom(field) {
                return field.clone();
            }
            let y = self.fresh().like("w");
            bindings.push(Binding::new(y.clone(), field.clone()));
            Term::var(&y)
        });
        Some((Term::bind(bindings, body.clone()), "(abs)"))
    }

    /// `let x = v, y = w in s ~ let x = v, y = x in s`, if `v` is an abstraction and is `w[x/y]`.
    pub(super) fn share(&self, term: &Term, kept: usize, duplicate: usize) -> Rewritten {
        let Binding { name: x, value: v } = binding(term, kept)?;
        let Binding { name: y, value: w } = binding(term, duplicate)?;
        provided(x != y)?;
        provided(self.frame.is_abstraction(v))?;
        provided(*v == w.substitute(y, &Term::var(x)))?;
        Some((term.with_child(duplicate, Term::var(x)), "functions"))
    }
}

/// A `let` without one of its bindings.
fn without(term: &Term, index: usize) -> Option<Term> {
    let (bindings, body) = as_let(term)?;
    Some(Term::bind([&bindings[..index], &bindings[index + 1..]].concat(), body.clone()))
}
