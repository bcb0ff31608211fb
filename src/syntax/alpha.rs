//! Equality up to the names of bound variables and the order of bindings.
//!
//! A term is written out with its binders numbered, and a `let`'s bindings in the order in which
//! its body comes to mention them. Equal keys mean equal terms. Bindings that the body never
//! reaches are ordered by their shape, and where shapes tie, the order with the least key is taken.
//! Only so many orders are tried, so equal terms with much look-alike garbage may get different
//! keys.

use super::{Binding, Kind, Name, Scope, Term, deep};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::{BuildHasher, Hash, Hasher};

/// The most orders of garbage that are tried, and the most nodes that are written for them.
const MOST_ATTEMPTS: usize = 24;
const MOST_NODES: usize = 100_000;

pub(crate) type Key = Vec<Token>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    /// Which order to take, and how many there are to take from.
    attempt: usize,
    orders: usize,
}

#[derive(Clone, Copy)]
enum Binder {
    Numbered(usize),
    Unmentioned {
        group: usize,
        binding: usize,
    },
    /// Within a term whose shape is being taken.
    AtLevel(usize),
}

impl Term {
    pub(crate) fn key(&self) -> Key {
        let write = |attempt| {
            let mut writer = Writer { attempt, orders: 1, ..Writer::default() };
            writer.term(self);
            writer
        };
        let first = write(0);
        (1..first.orders.min(MOST_ATTEMPTS).min(MOST_NODES / self.size()))
            .map(|attempt| write(attempt).key)
            .fold(first.key, Ord::min)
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
            Kind::Con(c, fields) => {
                self.key.extend([Token::Node(3, fields.len()), Token::Named(c.name().clone())])
            }
            Kind::Meta(m) => self.key.extend([Token::Node(4, 0), Token::Named(m.clone())]),
            Kind::Around(m, _) => self.key.extend([Token::Node(5, 0), Token::Named(m.clone())]),
            Kind::App(..) => self.key.push(Token::Node(6, 0)),
            Kind::Choice(..) => self.key.push(Token::Node(7, 0)),
            Kind::Seq(..) => self.key.push(Token::Node(8, 0)),
            Kind::Hole => self.key.push(Token::Node(9, 0)),
            Kind::Part(m, parts) => {
                self.key.extend([Token::Node(11, parts.len()), Token::Named(m.clone())])
            }
            Kind::Subst(_, pairs) => self.key.push(Token::Node(10, pairs.len())),
        }
        term.children().for_each(|child| deep(|| self.term(child)));
    }

    fn binder(&self, name: &str) -> Option<usize> {
        self.scope.index(name).map(|index| self.binders.len() - 1 - index)
    }

    fn mention(&mut self, name: &Name) -> Token {
        self.binder(name)
            .map_or_else(|| Token::Named(name.clone()), |at| Token::Bound(self.number(at)))
    }

    fn number(&mut self, at: usize) -> usize {
        match self.binders[at] {
            Binder::Numbered(number) | Binder::AtLevel(number) => number,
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

    fn let_in(&mut self, bindings: &[Binding], body: &Term) {
        let group = self.mentioned.len();
        self.mentioned.push(Vec::new());
        self.scope.enter(bindings.iter().map(|binding| &binding.name));
        self.binders.extend(
            (0..bindings.len()).rev().map(|binding| Binder::Unmentioned { group, binding }),
        );
        let top = self.binders.len() - 1;
        self.term(body);
        let mut garbage = None;
        for written in 0..bindings.len() {
            while self.mentioned[group].len() == written {
                let rest = garbage.get_or_insert_with(|| self.unmentioned_by_shape(bindings, top));
                let Some(binding) = self.pick(rest) else { break };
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

    /// The bindings that are not numbered yet, each with its rank, last to be written first.
    fn unmentioned_by_shape(&mut self, bindings: &[Binding], top: usize) -> Vec<(u64, usize)> {
        let rest: Vec<usize> =
            (0..bindings.len()).filter(|&i| self.is_unmentioned(top - i)).collect();
        if let [only] = rest[..] {
            return vec![(0, only)];
        }
        let referred: FxHashSet<Name> =
            rest.iter().flat_map(|&i| bindings[i].value.free()).collect();
        let mut rank = |i: usize| {
            u64::from(!referred.contains(&bindings[i].name)) << 63
                | self.shape(&bindings[i].value, 0) >> 1
        };
        rest.into_iter().map(|i| (rank(i), i)).sorted().collect()
    }

    fn is_unmentioned(&self, at: usize) -> bool {
        matches!(self.binders[at], Binder::Unmentioned { .. })
    }

    /// Takes the next binding from `rest`, or one of the same rank if this attempt is to try that.
    fn pick(&mut self, rest: &mut Vec<(u64, usize)>) -> Option<usize> {
        let &(rank, _) = rest.last()?;
        let tied =
            rest.iter().rev().take(MOST_ATTEMPTS).take_while(|other| other.0 == rank).count();
        let index = rest.len() - 1 - self.attempt % tied;
        self.attempt /= tied;
        self.orders = self.orders.saturating_mul(tied);
        Some(rest.remove(index).1)
    }

    /// A hash that is the same for equal terms, whatever is still unnumbered around them.
    fn shape(&mut self, term: &Term, level: usize) -> u64 {
        let label = match term.kind() {
            Kind::Var(x) => match self.binder(x).map(|at| self.binders[at]) {
                Some(Binder::Numbered(number)) => Token::Bound(number),
                Some(Binder::Unmentioned { group, .. }) => Token::Node(1, group),
                Some(Binder::AtLevel(level)) => Token::Node(2, level),
                None => Token::Named(x.clone()),
            },
            Kind::Con(c, _) => Token::Named(c.name().clone()),
            Kind::Meta(m) | Kind::Around(m, _) | Kind::Part(m, _) => Token::Named(m.clone()),
            _ => Token::Node(0, 0),
        };
        let bindings = if let Kind::Let(bindings, _) = term.kind() { bindings.len() } else { 0 };
        let mut hash = FxBuildHasher.hash_one((std::mem::discriminant(term.kind()), label));
        for (index, child) in term.children().enumerate() {
            let outside = self.binders.len();
            match term.kind() {
                Kind::Case(_, alternatives) if index > 0 => {
                    self.scope.enter(&alternatives[index - 1].fields)
                }
                Kind::Lam(..) | Kind::Let(..) if index == 0 => self.scope.enter(term.binders()),
                _ => {}
            }
            self.binders.resize(self.scope.names().len(), Binder::AtLevel(level));
            let inner = deep(|| self.shape(child, level + 1));
            hash = hash.wrapping_add(
                FxBuildHasher
                    .hash_one((inner.rotate_left(32), (index + 1).saturating_sub(bindings))),
            );
            self.leave(if bindings > 0 {
                if index == bindings { bindings } else { 0 }
            } else {
                self.binders.len() - outside
            });
        }
        hash
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.size() == other.size() && (self.is_spelled_as(other) || self.key() == other.key())
    }
}

impl Term {
    /// Equal name for name, which is quicker to see than equal keys.
    pub(crate) fn is_spelled_as(&self, other: &Term) -> bool {
        let same_node = match (self.kind(), other.kind()) {
            _ if self.address() == other.address() => return true,
            (Kind::Var(x), Kind::Var(y)) | (Kind::Meta(x), Kind::Meta(y)) => return x == y,
            (Kind::Con(c, _), Kind::Con(d, _)) => c == d,
            (Kind::Part(m, ours), Kind::Part(n, others)) => m == n && ours.len() == others.len(),
            (Kind::Subst(_, ours), Kind::Subst(_, others)) => ours.len() == others.len(),
            (Kind::Case(_, ours), Kind::Case(_, others)) => {
                ours[0].constructor == others[0].constructor
            }
            (ours, others) => std::mem::discriminant(ours) == std::mem::discriminant(others),
        };
        same_node
            && self.binders().eq(other.binders())
            && self.children().zip(other.children()).all(|(s, t)| deep(|| s.is_spelled_as(t)))
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}
