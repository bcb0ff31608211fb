//! Which names are bound where, and the free variables that follow from it.

use super::{Kind, Name, Term, deep};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// The binders around a place in a term.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// Outermost first, each with the position of the binder that it shadows.
    binders: Vec<(Name, Option<usize>)>,
    /// Only for the binders after the first few, which are quicker to scan than to hash.
    innermost: FxHashMap<Name, usize>,
    /// The variables of the substitutions around the place, each with the binders outside it.
    replaced: Vec<(Name, usize)>,
}

const SCANNED: usize = 24;

impl Scope {
    /// Binds a group of names, so that the first gets de Bruijn index 0.
    pub fn enter<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a Name, IntoIter: DoubleEndedIterator>,
    ) {
        for name in names.into_iter().rev() {
            let position = self.binders.len();
            let shadowed = if position < SCANNED {
                None
            } else {
                self.innermost.insert(name.clone(), position)
            };
            self.binders.push((name.clone(), shadowed));
        }
    }

    pub fn leave(&mut self, count: usize) {
        let kept = self.binders.len() - count;
        for (name, shadowed) in self.binders.drain(kept.max(SCANNED).min(kept + count)..).rev() {
            match shadowed {
                Some(position) => self.innermost.insert(name, position),
                None => self.innermost.remove(&name),
            };
        }
        self.binders.truncate(kept);
    }

    /// The de Bruijn index of a bound name.
    pub fn index(&self, name: &str) -> Option<usize> {
        let hashed =
            if self.binders.len() > SCANNED { self.innermost.get(name).copied() } else { None };
        let scanned = || {
            self.binders[..self.binders.len().min(SCANNED)]
                .iter()
                .rposition(|(bound, _)| bound == name)
        };
        hashed.or_else(scanned).map(|position| self.binders.len() - 1 - position)
    }

    pub fn binds(&self, name: &str) -> bool {
        self.index(name).is_some()
    }

    /// Whether `name` would here be replaced by a substitution.
    pub fn replaces(&self, name: &str) -> bool {
        let is_outside = |outside: usize| {
            self.index(name).is_none_or(|index| self.binders.len() - index <= outside)
        };
        self.replaced.iter().any(|(x, outside)| x == name && is_outside(*outside))
    }

    /// Outermost first, shadowed ones included.
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &Name> + ExactSizeIterator {
        self.binders.iter().map(|(name, _)| name)
    }

    /// Calls `f` on each child of `term`, with the binders around that child entered.
    pub fn children<'t>(&mut self, term: &'t Term, mut f: impl FnMut(&'t Term, &mut Scope)) {
        if let Kind::Case(scrutinee, alternatives) = term.kind() {
            deep(|| f(scrutinee, self));
            for alternative in alternatives {
                self.enter(&alternative.fields);
                deep(|| f(&alternative.body, self));
                self.leave(alternative.fields.len());
            }
        } else if let Kind::Subst(..) = term.kind() {
            let before = self.replaced.len();
            for (index, child) in term.children().enumerate() {
                // The body and the variables are within the substitution, and the values are not.
                let variables = term.replacements().filter(|_| index == 0 || index % 2 == 1);
                self.replaced.extend(variables.map(|(x, _)| (x.clone(), self.binders.len())));
                deep(|| f(child, self));
                self.replaced.truncate(before);
            }
        } else {
            let outside = self.binders.len();
            self.enter(term.binders());
            term.children().for_each(|child| deep(|| f(child, self)));
            self.leave(self.binders.len() - outside);
        }
    }

    /// Calls `f` on every subterm, parents first, with the binders around it.
    pub fn walk<'t>(&mut self, term: &'t Term, f: &mut impl FnMut(&'t Term, &Scope)) {
        f(term, self);
        self.children(term, |child, scope| scope.walk(child, f));
    }
}

impl Term {
    /// The free variables, in order of first occurrence.
    pub fn free_variables(&self) -> Vec<String> {
        self.free().iter().map(ToString::to_string).collect()
    }

    pub(crate) fn free(&self) -> IndexSet<Name> {
        let mut free = IndexSet::new();
        Scope::default().walk(self, &mut |term, scope| match term.kind() {
            Kind::Var(x) if !scope.binds(x) && !scope.replaces(x) => drop(free.insert(x.clone())),
            _ => {}
        });
        free
    }

    /// Every variable name that occurs, bound, binding or free.
    pub(crate) fn names(&self) -> FxHashSet<Name> {
        let mut names = FxHashSet::default();
        for term in self.subterms() {
            match term.kind() {
                Kind::Var(x) => drop(names.insert(x.clone())),
                _ => names.extend(term.binders().cloned()),
            }
        }
        names
    }
}
