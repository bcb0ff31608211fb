//! When two findings are taken to show one behaviour of a pass.
//!
//! Shrinking leaves some programs with more around the fault than others. So a finding covers one
//! that has its program within, if the pass adds and removes the same nodes in both.

use super::outcome::Fault;
use super::trial::Failure;
use crate::generate::{Language, parts};
use crate::syntax::{Feature, Kind, Name, Observe, Relation, Term, builtin, deep};
use itertools::Itertools;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// A larger program has not been shrunk, and covers only one of the same shape.
const LARGEST_WITHIN: usize = 40;

/// What is left of a finding without its names, its data types and the order of its parts.
#[derive(Clone, Debug)]
pub(crate) struct Likeness {
    fault: &'static str,
    pass: usize,
    pub needs_toss: bool,
    /// Whether only `seq` on a function shows it, and only as a result that converges more often.
    expands_eta: bool,
    /// How a process that crashed has ended, and its last lines of standard error.
    ending: Option<String>,
    errors: Vec<String>,
    shape: Shape,
    /// For each form and constructor, how many more nodes a wrong result has than its program.
    edit: Option<BTreeMap<Name, i64>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    /// Empty for a variable.
    form: Name,
    parts: Vec<Shape>,
    size: usize,
}

impl Likeness {
    pub(super) fn of(failure: &Failure, language: &Language) -> Likeness {
        let Failure { pass, program, fault, claim, errors, .. } = failure;
        let is_pure = claim.observers.without.has(Feature::Choice);
        let (needs_toss, edit) = match fault {
            Fault::Wrong(result) => (!is_pure, Some(edit(program, result))),
            Fault::WrongValue(..) => (language.tosses(program), None),
            _ => (false, None),
        };
        let needs_seq = claim.observers.observe == Observe::All
            && language.dialect.calculus.has_data()
            && language.is_typed(program);
        let expands_eta =
            edit.is_some() && is_pure && needs_seq && claim.relation != Relation::Below;
        let ending = fault.ending().map(String::from);
        let (fault, errors, shape) = (fault.name(), errors.clone(), Shape::of(program, 0));
        Likeness { fault, pass: *pass, needs_toss, expands_eta, ending, errors, shape, edit }
    }

    /// Whether a finding that is like `other` shows nothing that this one does not.
    pub(super) fn covers(&self, other: &Likeness) -> bool {
        let kind = |one: &Likeness| (one.fault, one.pass, one.needs_toss, one.expands_eta);
        let has_same_edit = self.edit.is_some() && self.edit == other.edit;
        kind(self) == kind(other)
            && self.ending == other.ending
            && (self.expands_eta
                || self.shape == other.shape
                || (!self.errors.is_empty() && self.errors == other.errors)
                || (has_same_edit
                    && other.shape.size <= LARGEST_WITHIN
                    && self.shape.is_within(&other.shape)))
    }
}

fn form(term: &Term) -> Name {
    Name::new(match term.kind() {
        _ if builtin::is_bot(term) => "bottom",
        Kind::Lam(..) => "lambda",
        Kind::App(..) => "apply",
        Kind::Seq(..) => "seq",
        Kind::Choice(..) => "choice",
        Kind::Let(..) => "let",
        Kind::Con(..) => "data",
        Kind::Case(..) => "case",
        Kind::Meta(primitive) => primitive,
        _ => "",
    })
}

/// The forms in `program`, but for those that shrinking puts in the place of others.
pub(super) fn special_forms(program: &Term) -> BTreeSet<Name> {
    let forms = parts(program).into_iter().map(|(_, part)| form(part));
    forms.filter(|form| !["", "apply", "let"].contains(&form.as_str())).collect()
}

fn edit(program: &Term, result: &Term) -> BTreeMap<Name, i64> {
    let mut more = BTreeMap::new();
    for (term, sign) in [(program, -1), (result, 1)] {
        for (_, part) in parts(term) {
            let sort = if let Kind::Con(constructor, _) = part.kind() {
                constructor.name().clone()
            } else {
                form(part)
            };
            *more.entry(sort).or_default() += sign;
        }
    }
    more.retain(|form, more| *more != 0 && !form.is_empty());
    more
}

impl Shape {
    /// What lies deeper than a small program can reach is left out.
    fn of(term: &Term, depth: usize) -> Shape {
        let children = term.children().filter(|_| !builtin::is_bot(term) && depth < LARGEST_WITHIN);
        let mut parts = children.map(|child| deep(|| Shape::of(child, depth + 1))).collect_vec();
        if let Kind::Case(..) = term.kind() {
            parts.retain(|part| !part.form.is_empty());
        }
        if !matches!(term.kind(), Kind::App(..) | Kind::Seq(..)) {
            parts.sort();
        }
        Shape {
            form: form(term),
            size: 1 + parts.iter().map(|part| part.size).sum::<usize>(),
            parts,
        }
    }

    /// Whether `other` is this with more nodes around and between its own (homeomorphic embedding).
    fn is_within(&self, other: &Shape) -> bool {
        let matches = || {
            let mut left = other.parts.iter().collect_vec();
            self.parts.iter().sorted_by_key(|own| Reverse(own.size)).all(|own| {
                left.iter()
                    .position(|theirs| own.is_within(theirs))
                    .map(|at| left.remove(at))
                    .is_some()
            })
        };
        self.form.is_empty()
            || (self.size <= other.size
                && ((self.form == other.form && matches())
                    || other.parts.iter().any(|part| self.is_within(part))))
    }
}
