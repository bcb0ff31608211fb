//! Places in the terms of a proof, and which of them evaluation is sure to come to.

use super::{Frame, Path};
use crate::syntax::{Binding, ContextClass, Kind, Term, deep};
use indexmap::IndexSet;

impl Frame {
    pub fn subterm<'t>(&self, term: &'t Term, path: &[usize]) -> Option<&'t Term> {
        path.iter().try_fold(term, |node, &child| self.children(node).nth(child))
    }

    /// Each node that `path` passes, with the number of the child that it goes on to.
    pub fn edges<'t>(
        &self,
        term: &'t Term,
        path: &[usize],
    ) -> impl Iterator<Item = (&'t Term, usize)> {
        path.iter().scan(term, |node, &child| {
            Some((std::mem::replace(node, self.children(node).nth(child)?), child))
        })
    }

    /// With `new` for the subterm at `path`, which must exist.
    pub fn put(&self, term: &Term, path: &[usize], new: Term) -> Term {
        let edges = Vec::from_iter(self.edges(term, path));
        edges.into_iter().rfold(new, |new, (node, child)| self.with_child(node, child, new))
    }

    /// The path to the first subterm that is wanted, within a context of `class`.
    pub fn find(
        &self,
        term: &Term,
        class: ContextClass,
        is_wanted: &dyn Fn(&Term) -> bool,
    ) -> Option<Path> {
        if is_wanted(term) {
            return Some(Vec::new());
        }
        let mut open =
            self.children(term).enumerate().filter(|(index, _)| self.class(term, *index) <= class);
        open.find_map(|(index, child)| {
            Some([vec![index], deep(|| self.find(child, class, is_wanted))?].concat())
        })
    }

    /// With something new wherever `atom` stands as an expression.
    pub fn replace(&self, term: &Term, atom: &Term, new: &mut dyn FnMut() -> Term) -> Term {
        if term == atom {
            return new();
        }
        let children = self.children(term).enumerate();
        children.fold(term.clone(), |term, (index, child)| {
            self.with_child(&term, index, deep(|| self.replace(child, atom, new)))
        })
    }

    /// The children that are evaluated before `term` can do anything else. Of a `let` those are the
    /// body and a chain of bindings.
    pub fn needed(&self, term: &Term) -> Vec<usize> {
        let is_first = |index: &usize| self.class(term, *index) <= ContextClass::Reduction;
        let mut needed = Vec::from_iter((0..self.children(term).count()).filter(is_first));
        while let Kind::Let(..) = term.kind()
            && let Some(Kind::Var(x)) =
                term.children().nth(needed[needed.len() - 1]).map(|last| self.focus(last).kind())
            && let Some(next) = term.binders().position(|y| x == y)
            && !needed.contains(&next)
        {
            needed.push(next);
        }
        needed
    }

    /// Where the evaluation of `term` begins.
    fn focus<'t>(&self, term: &'t Term) -> &'t Term {
        let child = self.needed(term).last().and_then(|&index| self.children(term).nth(index));
        child.map_or(term, |child| deep(|| self.focus(child)))
    }

    /// Whether `term` cannot converge without evaluating `atom`.
    pub fn forces(&self, term: &Term, atom: &Term) -> bool {
        let forces = |child: &Term| deep(|| self.forces(child, atom));
        let is_needed = |index: usize| self.children(term).nth(index).is_some_and(forces);
        term == atom
            || self.needed(term).into_iter().any(is_needed)
            || (matches!(term.kind(), Kind::Seq(..) | Kind::Case(..))
                && term.children().skip(1).all(forces))
    }

    /// The bindings that `term` uses, directly or through others, in their order.
    pub fn reached(bindings: &[Binding], term: &Term) -> Vec<usize> {
        let mut names: IndexSet<_> = term.free();
        let mut next = 0;
        while let Some(name) = names.get_index(next) {
            if let Some(binding) = bindings.iter().find(|binding| binding.name == *name) {
                names.extend(binding.value.free());
            }
            next += 1;
        }
        (0..bindings.len()).filter(|&index| names.contains(&bindings[index].name)).collect()
    }
}
