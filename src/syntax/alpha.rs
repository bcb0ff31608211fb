//! Equality up to the names of bound variables and the order of bindings.
//!
//! A term is written out with its binders numbered, and a `let`'s bindings in the order in which
//! its body comes to mention them. Equal keys mean equal terms. Bindings that the body never
//! reaches are ordered by their shape; where two of those differ only in how they refer to other
//! such bindings, their order in the term decides, and equal terms may get different keys.

use super::{Kind, Name, Scope, Term};
use crate::stack::deep;
use std::hash::{Hash, Hasher};

pub(crate) type Key = Vec<Token>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Token {
    Node(u8, usize),
    Bound(usize),
    Named(Name),
}

#[derive(Default)]
struct Writer {
    key: Vec<Token>,
    scope: Scope,
    /// One for each binder in `scope`.
    binders: Vec<Binder>,
    /// For each enclosing `let`, its bindings in order of first mention.
    mentioned: Vec<Vec<usize>>,
    next_number: usize,
}

#[derive(Clone, Copy)]
enum Binder {
    Numbered(usize),
    Unmentioned { group: usize, binding: usize },
}

impl Term {
    pub(crate) fn key(&self) -> Key {
        let mut writer = Writer::default();
        writer.term(self);
        writer.key
    }
}

impl Writer {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            Kind::Var(x) => {
                let token = self.mention(x);
                return self.key.push(token);
            }
            Kind::Lam(x, body) => {
                self.key.push(Token::Node(0, 0));
                return self.under(std::slice::from_ref(x), body);
            }
            Kind::Let(bindings, body) => {
                self.key.push(Token::Node(1, bindings.len()));
                return deep(|| self.let_in(bindings, body));
            }
            Kind::Case(scrutinee, alternatives) => {
                self.key.push(Token::Node(2, alternatives.len()));
                deep(|| self.term(scrutinee));
                for alternative in alternatives {
                    self.key.push(Token::Named(alternative.constructor.name().clone()));
                    self.under(&alternative.fields, &alternative.body);
                }
                return;
            }
            Kind::Con(c, fields) => self.key.extend([Token::Node(3, fields.len()), Token::Named(c.name().clone())]),
            Kind::Meta(m) => self.key.extend([Token::Node(4, 0), Token::Named(m.clone())]),
            Kind::Around(m, _) => self.key.extend([Token::Node(5, 0), Token::Named(m.clone())]),
            Kind::App(..) => self.key.push(Token::Node(6, 0)),
            Kind::Choice(..) => self.key.push(Token::Node(7, 0)),
            Kind::Seq(..) => self.key.push(Token::Node(8, 0)),
            Kind::Hole => self.key.push(Token::Node(9, 0)),
        }
        term.children().for_each(|child| deep(|| self.term(child)));
    }

    fn binder(&self, name: &str) -> Option<usize> {
        self.scope.index(name).map(|index| self.binders.len() - 1 - index)
    }

    fn mention(&mut self, name: &Name) -> Token {
        self.binder(name).map_or_else(|| Token::Named(name.clone()), |at| Token::Bound(self.number(at)))
    }

    fn number(&mut self, at: usize) -> usize {
        match self.binders[at] {
            Binder::Numbered(number) => number,
            Binder::Unmentioned { group, binding } => {
                self.mentioned[group].push(binding);
                self.next_number += 1;
                self.binders[at] = Binder::Numbered(self.next_number);
                self.next_number
            }
        }
    }

    fn under(&mut self, names: &[Name], body: &Term) {
        self.scope.enter(names);
        for _ in names {
            self.next_number += 1;
            self.binders.push(Binder::Numbered(self.next_number));
        }
        deep(|| self.term(body));
        self.leave(names.len());
    }

    fn leave(&mut self, count: usize) {
        self.scope.leave(count);
        self.binders.truncate(self.binders.len() - count);
    }

    fn let_in(&mut self, bindings: &[super::Binding], body: &Term) {
        let group = self.mentioned.len();
        self.mentioned.push(Vec::new());
        self.scope.enter(bindings.iter().map(|binding| &binding.name));
        self.binders.extend((0..bindings.len()).rev().map(|binding| Binder::Unmentioned { group, binding }));
        let top = self.binders.len() - 1;
        self.term(body);
        let mut garbage = None;
        for written in 0..bindings.len() {
            while self.mentioned[group].len() == written {
                let rest = garbage.get_or_insert_with(|| self.unmentioned_by_shape(bindings, top));
                let Some(binding) = rest.pop() else { break };
                self.number(top - binding);
            }
            let binding = self.mentioned[group][written];
            let number = self.number(top - binding);
            self.key.push(Token::Bound(number));
            self.term(&bindings[binding].value);
        }
        self.mentioned.pop();
        self.leave(bindings.len());
    }

    fn unmentioned_by_shape(&self, bindings: &[super::Binding], top: usize) -> Vec<usize> {
        let unmentioned = |&i: &usize| matches!(self.binders[top - i], Binder::Unmentioned { .. });
        let mut rest: Vec<usize> = (0..bindings.len()).filter(unmentioned).collect();
        if rest.len() > 1 {
            let mut references = rustc_hash::FxHashMap::<Name, usize>::default();
            for name in rest.iter().flat_map(|&i| bindings[i].value.free()) {
                *references.entry(name).or_default() += 1;
            }
            rest.sort_by_cached_key(|&i| {
                let referred = references.get(&bindings[i].name).copied().unwrap_or(0);
                (std::cmp::Reverse(referred), self.shape(&bindings[i].value))
            });
        }
        rest
    }

    /// A hash that is the same for equal terms, whatever is still unnumbered around them.
    fn shape(&self, term: &Term) -> u64 {
        let mut sum = 0u64;
        Scope::default().walk(term, &mut |node, inner| {
            let mut hasher = std::hash::DefaultHasher::new();
            let first = node.children().next().filter(|_| !matches!(node.kind(), Kind::Let(..)));
            (std::mem::discriminant(node.kind()), node.size()).hash(&mut hasher);
            first.map(|child| self.label(child, inner)).hash(&mut hasher);
            self.label(node, inner).hash(&mut hasher);
            sum = sum.wrapping_add(hasher.finish());
        });
        sum
    }

    fn label(&self, node: &Term, inner: &Scope) -> Token {
        match node.kind() {
            Kind::Var(x) if !inner.binds(x) => match self.binder(x).map(|at| self.binders[at]) {
                Some(Binder::Numbered(number)) => Token::Bound(number),
                Some(Binder::Unmentioned { group, .. }) => Token::Node(1, group),
                None => Token::Named(x.clone()),
            },
            Kind::Con(c, _) => Token::Named(c.name().clone()),
            Kind::Meta(m) | Kind::Around(m, _) => Token::Named(m.clone()),
            _ => Token::Node(0, node.size()),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.size() == other.size() && self.key() == other.key()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}
