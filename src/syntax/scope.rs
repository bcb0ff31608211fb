//! Which names are bound where, and the free variables that follow from it.

use super::{Kind, Name, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// The binders around a place in a term.
///
/// It is a hash table whose chains run from inner binders to outer ones, so that leaving a binder
/// takes no search. A binder's level is its position from the outside, counted from 1.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// Outermost first.
    binders: Vec<Binder>,
    /// The level at which each chain starts, or 0. There are no fewer chains than binders.
    chains: Vec<u32>,
    /// The variables of the substitutions around the place, each with the binders outside it.
    replaced: Vec<(Name, usize)>,
}

#[derive(Clone)]
struct Binder {
    name: Name,
    chain: u32,
    /// The level of the next in its chain, or 0.
    next: u32,
}

/// Enough that most terms never need more.
const FIRST_CHAINS: usize = 32;

impl Scope {
    /// Binds a group of names, so that the first gets de Bruijn index 0.
    pub fn enter<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a Name, IntoIter: DoubleEndedIterator>,
    ) {
        names.into_iter().rev().for_each(|name| self.bind(name.clone()));
    }

    fn bind(&mut self, name: Name) {
        if self.binders.len() == self.chains.len() {
            self.grow();
        }
        let chain = self.chain(&name);
        let next = std::mem::replace(&mut self.chains[chain], self.binders.len() as u32 + 1);
        self.binders.push(Binder { name, chain: chain as u32, next });
    }

    #[cold]
    fn grow(&mut self) {
        let count = FIRST_CHAINS.max(4 * self.chains.len());
        self.chains = vec![0; count];
        let binders = std::mem::replace(&mut self.binders, Vec::with_capacity(FIRST_CHAINS));
        binders.into_iter().for_each(|binder| self.bind(binder.name));
    }

    fn chain(&self, name: &str) -> usize {
        FxBuildHasher.hash_one(name) as usize & (self.chains.len() - 1)
    }

    pub fn leave(&mut self, count: usize) {
        for _ in 0..count {
            let binder = self.binders.pop().expect("only what was entered is left");
            self.chains[binder.chain as usize] = binder.next;
        }
    }

    /// That of the innermost binder of `name`.
    fn level(&self, name: &str) -> Option<usize> {
        let mut level = if self.binders.is_empty() { 0 } else { self.chains[self.chain(name)] };
        loop {
            let binder = &self.binders[level.checked_sub(1)? as usize];
            if binder.name == name {
                return Some(level as usize);
            }
            level = binder.next;
        }
    }

    /// The de Bruijn index of a bound name.
    pub fn index(&self, name: &str) -> Option<usize> {
        self.level(name).map(|level| self.binders.len() - level)
    }

    pub fn binds(&self, name: &str) -> bool {
        self.level(name).is_some()
    }

    /// Whether `name` would here be replaced by a substitution.
    pub fn replaces(&self, name: &str) -> bool {
        let is_outside = |outside: usize| self.level(name).is_none_or(|level| level <= outside);
        self.replaced.iter().any(|(x, outside)| x == name && is_outside(*outside))
    }

    /// Outermost first, shadowed ones included.
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &Name> + ExactSizeIterator {
        self.binders.iter().map(|binder| &binder.name)
    }

    /// Calls `f` on each child of `term`, with the binders around that child entered.
    pub fn children<'t>(&mut self, term: &'t Term, mut f: impl FnMut(&'t Term, &mut Scope)) {
        term.deep(|| match term.kind() {
            kind @ (Kind::Var(_) | Kind::App(..) | Kind::Con(..)) => {
                kind.each_child(|child| f(child, self))
            }
            Kind::Lam(x, body) => {
                self.bind(x.clone());
                f(body, self);
                self.leave(1);
            }
            Kind::Case(scrutinee, alternatives) => {
                f(scrutinee, self);
                for alternative in alternatives {
                    self.enter(&alternative.fields);
                    f(&alternative.body, self);
                    self.leave(alternative.fields.len());
                }
            }
            Kind::Subst(..) => {
                let before = self.replaced.len();
                for (index, child) in term.children().enumerate() {
                    // The body and the variables are within the substitution, and the values are not.
                    let variables = term.replacements().filter(|_| index == 0 || index % 2 == 1);
                    self.replaced.extend(variables.map(|(x, _)| (x.clone(), self.binders.len())));
                    f(child, self);
                    self.replaced.truncate(before);
                }
            }
            _ => {
                let outside = self.binders.len();
                self.enter(term.binders());
                term.children().for_each(|child| f(child, self));
                self.leave(self.binders.len() - outside);
            }
        })
    }

    /// Calls `f` on every subterm, parents first, with the binders around it.
    pub fn walk<'t>(&mut self, term: &'t Term, f: &mut impl FnMut(&'t Term, &Scope)) {
        f(term, self);
        self.children(term, |child, scope| scope.walk(child, f));
    }

    /// The same, but it may leave out subterms with no free variable, metavariable or hole.
    pub fn walk_open<'t>(&mut self, term: &'t Term, f: &mut impl FnMut(&'t Term, &Scope)) {
        if !term.is_known_closed() {
            f(term, self);
            self.children(term, |child, scope| scope.walk_open(child, f));
        }
    }

    /// Adds the variables of `term` that are free here, and returns the lowest level that it
    /// mentions, which for those is 0. A subterm that mentions none around it is noted as closed.
    fn collect_free(&mut self, term: &Term, free: &mut IndexSet<Name>) -> usize {
        let mut lowest = usize::MAX;
        if let Kind::Var(x) = term.kind() {
            lowest = self.level(x).unwrap_or(0);
            if lowest == 0 && !self.replaces(x) {
                free.insert(x.clone());
            }
        } else if !term.is_known_closed() {
            self.children(term, |child, scope| {
                lowest = lowest.min(scope.collect_free(child, free))
            });
            if lowest > self.binders.len() {
                term.note_closed();
            }
        }
        lowest
    }
}

impl Term {
    /// The free variables, in order of first occurrence.
    pub fn free_variables(&self) -> Vec<String> {
        self.free().iter().map(ToString::to_string).collect()
    }

    pub(crate) fn free(&self) -> IndexSet<Name> {
        let mut free = IndexSet::new();
        Scope::default().collect_free(self, &mut free);
        free
    }

    /// Makes all of its closed subterms [known](Term::is_known_closed) to be so.
    pub(crate) fn find_closed_parts(&self) {
        self.free();
    }

    /// Every variable name that occurs, bound, binding or free.
    pub(crate) fn names(&self) -> FxHashSet<Name> {
        let mut names = FxHashSet::default();
        self.each_distinct(|term| match term.kind() {
            Kind::Var(x) => drop(names.insert(x.clone())),
            _ => names.extend(term.binders().cloned()),
        });
        names
    }
}
