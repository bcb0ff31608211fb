//! Places in the terms of a proof, and which of them evaluation is sure to come to.

use super::Frame;
use crate::syntax::{Binding, ContextClass, Kind, Term, deep};
use indexmap::IndexSet;

impl Frame {
    /// The terms from `term` down along `way`.
    pub fn way<'t>(&self, term: &'t Term, way: &[usize]) -> Option<Vec<&'t Term>> {
        let mut nodes = vec![term];
        for &index in way {
            nodes.push(self.children(nodes[nodes.len() - 1]).nth(index)?);
        }
        Some(nodes)
    }

    pub fn put(&self, term: &Term, way: &[usize], new: Term) -> Term {
        match way
            .split_first()
            .and_then(|(&index, rest)| Some((index, self.children(term).nth(index)?, rest)))
        {
            Some((index, child, rest)) => {
                self.with_child(term, index, deep(|| self.put(child, rest, new)))
            }
            None => new,
        }
    }

    /// The way to the first subterm that is wanted, within a context of `class`.
    pub fn find(
        &self,
        term: &Term,
        class: ContextClass,
        is_wanted: &dyn Fn(&Term) -> bool,
    ) -> Option<Vec<usize>> {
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
        while let Kind::Let(bindings, _) = term.kind()
            && let Some(Kind::Var(x)) =
                term.children().nth(needed[needed.len() - 1]).map(|last| self.focus(last).kind())
            && let Some(next) =
                bindings.iter().position(|own| own.name == *x).filter(|next| !needed.contains(next))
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
            names.extend(
                bindings
                    .iter()
                    .find(|own| own.name == *name)
                    .into_iter()
                    .flat_map(|own| own.value.free())
                    .collect::<Vec<_>>(),
            );
            next += 1;
        }
        (0..bindings.len()).filter(|&index| names.contains(&bindings[index].name)).collect()
    }
}
