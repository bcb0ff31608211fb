//! Numerals, which are unary. All those of a file share their nodes.

use super::Elaborator;
use super::resolve::Head;
use crate::error::Result;
use crate::surface::tree::Span;
use crate::syntax::{Constructor, Kind, Name, Term};
use std::sync::{Arc, Mutex, PoisonError};

/// The numerals that a file has needed so far.
#[derive(Clone, Default)]
pub(in crate::surface) struct Numerals(Arc<Mutex<Option<Chain>>>);

struct Chain {
    digits: [Head; 2],
    /// 0, 1, 2 and so on. Each is a part of the next, and has no place in the text.
    terms: Vec<Term>,
}

impl Numerals {
    fn get(&self, number: usize, digits: [Head; 2]) -> Term {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|chain| !chain.digits.iter().zip(&digits).all(is_same));
        let Chain { digits: [zero, successor], terms } =
            known.get_or_insert(Chain { digits, terms: Vec::new() });
        while terms.len() <= number {
            let (digit, last) = (if terms.is_empty() { &*zero } else { &*successor }, terms.last());
            terms.push(match digit {
                Head::Constructor(digit) => {
                    Term::new(Kind::Con(digit.clone(), Vec::from_iter(last.cloned())))
                }
                Head::Term(digit) => last.cloned().into_iter().fold(digit.clone(), Term::app),
                Head::Seq => unreachable!("a digit is a constructor or a definition"),
            });
        }
        terms[number].clone()
    }
}

fn is_same(digits: (&Head, &Head)) -> bool {
    match digits {
        (Head::Constructor(one), Head::Constructor(other)) => one == other,
        (Head::Term(one), Head::Term(other)) => one.address() == other.address(),
        _ => false,
    }
}

impl Elaborator<'_> {
    pub(super) fn numeral(&mut self, number: usize, span: &Span) -> Result<Term> {
        let digits = match self.has_defined_digits() {
            true => [self.defined_digit("Z".into(), span)?, self.defined_digit("S".into(), span)?],
            false => self.digits(span)?.map(Head::Constructor),
        };
        let is_definition = number == 0 && matches!(digits[0], Head::Term(_));
        let numeral = self.names.numerals.get(number, digits);
        // A node of its own can say where this numeral is written.
        self.source.within_limits(span, if is_definition { numeral } else { numeral.unshared() })
    }

    fn defined_digit(&mut self, name: Name, span: &Span) -> Result<Head> {
        match self.names.get(&name) {
            Some(entry) if !self.scope.binds(&name) => self.meaning(&name, entry, span),
            _ => Err(self.error(span, format!("a numeral needs `{name}`, which is hidden"))),
        }
    }

    /// The `Z` and `S` of numerals: the file's own, if they fit together.
    pub(super) fn digits(&mut self, span: &Span) -> Result<[Constructor; 2]> {
        match ["Z", "S"].map(|name| self.names.constructor(name)) {
            [Some(z), Some(s)] if z.data == s.data && [z.arity(), s.arity()] == [0, 1] => {
                Ok([self.using(z), self.using(s)])
            }
            _ => Ok([self.built_in("Z", span)?, self.built_in("S", span)?]),
        }
    }

    /// Whether the file defines both `Z` and `S`, as it does for Church numerals.
    pub(super) fn has_defined_digits(&self) -> bool {
        let is_defined =
            |name| self.names.get(name).is_some() && self.names.constructor(name).is_none();
        is_defined("Z") && is_defined("S")
    }
}
