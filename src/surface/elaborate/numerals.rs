//! Numerals, which are unary.

use super::Elaborator;
use super::resolve::Head;
use crate::error::Result;
use crate::surface::names::Digit;
use crate::surface::tree::Span;
use crate::syntax::{Constructor, Name, Term};

impl Elaborator<'_> {
    pub(super) fn numeral(&mut self, number: usize, span: &Span) -> Result<Term> {
        let digits = match self.has_defined_digits() {
            true => [self.defined_digit("Z".into(), span)?, self.defined_digit("S".into(), span)?],
            false => self.digits(span)?.map(Digit::Constructor),
        };
        let is_definition = number == 0 && matches!(digits[0], Digit::Definition(_));
        let numeral = self.names.numerals.get(number, digits);
        // A node of its own can say where this numeral is written.
        self.source.within_limits(span, if is_definition { numeral } else { numeral.unshared() })
    }

    fn defined_digit(&mut self, name: Name, span: &Span) -> Result<Digit> {
        match self.names.get(&name) {
            Some(entry) if !self.scope.binds(&name) => {
                Ok(match self.meaning(&name, entry, span)? {
                    Head::Constructor(constructor) => Digit::Constructor(constructor),
                    Head::Term(term) => Digit::Definition(term),
                    Head::Seq => unreachable!("a digit is a constructor or a definition"),
                })
            }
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
