//! Resolves the names, numerals, lists and tuples in a pattern.

use super::Elaborator;
use super::decision::{PatternId, Resolved};
use crate::error::Result;
use crate::surface::names::{Home, is_further_constructor};
use crate::surface::names_in;
use crate::surface::tree::{Clause, Operator, Pattern, Shape, Span};
use crate::syntax::{Constructor, Name, deep};
use itertools::Itertools;

/// Where a pattern stands, which decides what a name with a capital letter may be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Alternative,
    /// A field of an alternative's constructor, where the first release allowed any name.
    Field,
    Other,
}

impl Elaborator<'_> {
    /// In a flat `case`, an older file may have called a field `Z`, `Nothing` or `Unit`. Where such
    /// a field is used, or where the constructor could add nothing but forcing, it stays a
    /// variable.
    pub(super) fn with_old_binders(&self, rows: &[Clause]) -> Vec<Clause> {
        let is_word = |field: &Pattern| match &*field.shape {
            Shape::Name(_, fields) => fields.is_empty(),
            shape => matches!(shape, Shape::Binder(_)),
        };
        let is_new = |name: &Name| self.names.get(name).is_some_and(|e| e.home == Home::BuiltIn);
        let flat = rows.iter().map(|row| match &*row.patterns[0].shape {
            Shape::Name(name, fields) if fields.iter().all(is_word) && !is_new(name) => {
                self.names.constructor(name).map(|_| (name, fields))
            }
            _ => None,
        });
        let flat = flat.collect::<Option<Vec<_>>>();
        let Some(flat) = flat.filter(|flat| flat.iter().map(|(name, _)| name).all_unique()) else {
            return rows.to_vec();
        };
        let old = |(row, (name, fields)): (&Clause, (&Name, &Vec<Pattern>))| {
            let is_used = |x| names_in(&self.source.text[row.body.span.clone()]).contains(x);
            let fields = fields.iter().map(|field| match &*field.shape {
                Shape::Name(x, _) if is_new(x) && (x == "Unit" || is_used(x)) => {
                    Pattern::new(field.span.clone(), Shape::Binder(x.clone()))
                }
                _ => field.clone(),
            });
            let shape = Shape::Name(name.clone(), fields.collect());
            Clause {
                patterns: vec![Pattern::new(row.patterns[0].span.clone(), shape)],
                ..row.clone()
            }
        };
        rows.iter().zip(flat).map(old).collect()
    }

    pub(super) fn variables_of(&mut self, pattern: &Pattern) -> Result<Vec<Name>> {
        let (mut names, mut pending) = (Vec::new(), vec![pattern.clone()]);
        while let Some(part) = pending.pop() {
            let (variables, lazy) = self.outer_parts(&part)?;
            names.extend(variables);
            pending.extend(lazy);
        }
        Ok(names)
    }

    /// The variables and the lazy parts of `pattern` that are not within a lazy part.
    pub(super) fn outer_parts(&mut self, pattern: &Pattern) -> Result<(Vec<Name>, Vec<Pattern>)> {
        let mut patterns = Vec::new();
        self.pattern(pattern, Position::Other, &mut patterns)?;
        let lazy = patterns.iter_mut().filter_map(|part| part.lazy.take()).collect();
        Ok((patterns.into_iter().flat_map(|part| part.names).collect(), lazy))
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        at: Position,
        all: &mut Vec<Resolved>,
    ) -> Result<PatternId> {
        let span = &pattern.span;
        self.source.within_node_limit(span.clone(), all.len() / 2)?;
        let mut parts = |this: &mut Self, parts: &[Pattern], at| {
            parts.iter().map(|p| deep(|| this.pattern(p, at, all))).collect::<Result<Vec<_>>>()
        };
        let (names, tests) = match &*pattern.shape {
            Shape::Binder(name) => ((name != "_").then(|| name.clone()), Vec::new()),
            Shape::As(name, inner) => {
                let inner = parts(self, std::slice::from_ref(inner), Position::Other)?[0];
                all[inner.0].names.extend((name != "_").then(|| name.clone()));
                return Ok(inner);
            }
            Shape::Strict(inner) => {
                let inner = parts(self, std::slice::from_ref(inner), Position::Other)?[0];
                all[inner.0].is_strict = true;
                return Ok(inner);
            }
            Shape::Lazy(inner) => {
                all.push(Resolved { lazy: Some(inner.clone()), ..Resolved::default() });
                return Ok(PatternId(all.len() - 1));
            }
            Shape::Infix(chain) => {
                let grouped = self.grouped(chain, Operator::pattern)?;
                return Ok(parts(self, &[grouped], Position::Other)?[0]);
            }
            Shape::Name(name, fields) => match self.head(name, fields.len(), at, span)? {
                None => (Some(name.clone()), Vec::new()),
                Some(constructor) => {
                    let at =
                        if at == Position::Alternative { Position::Field } else { Position::Other };
                    (None, vec![(constructor, parts(self, fields, at)?)])
                }
            },
            Shape::Meta(..) | Shape::Repeat(_) => return Err(self.misplaced(span)),
            Shape::Data(constructor, fields) => {
                (None, vec![(constructor.clone(), parts(self, fields, Position::Other)?)])
            }
            Shape::Tuple(items) => {
                (None, vec![(self.tuple(items.len(), span)?, parts(self, items, Position::Other)?)])
            }
            Shape::Cons(head, tail) => {
                let fields = parts(self, &[head.clone(), tail.clone()], Position::Other)?;
                (None, vec![(self.built_in("Cons", span)?, fields)])
            }
            Shape::List(items) => {
                let cons = self.built_in("Cons", span)?;
                let items = parts(self, items, Position::Other)?;
                let cells = items.into_iter().map(|item| (cons.clone(), vec![item]));
                (None, cells.chain([(self.built_in("Nil", span)?, Vec::new())]).collect())
            }
            Shape::Number(_) if self.has_defined_digits() => {
                let message =
                    "a numeral cannot be a pattern here, since `Z` and `S` are definitions";
                return Err(self.error(span, message));
            }
            Shape::Number(number) => {
                let [zero, successor] = self.digits(span)?.map(|digit| (digit, Vec::new()));
                (None, std::iter::repeat_n(successor, *number).chain([zero]).collect())
            }
        };
        // In a chain of tests, each is the last field of the one before it.
        let mut inner = None;
        for (constructor, mut fields) in tests.into_iter().rev() {
            fields.extend(inner.replace(PatternId(all.len())));
            let test = Some((constructor, fields));
            all.push(Resolved { test, span: span.clone(), ..Resolved::default() });
        }
        if inner.is_none() {
            all.push(Resolved { names: Vec::from_iter(names), ..Resolved::default() });
        }
        Ok(PatternId(all.len() - 1))
    }

    /// The constructor that `name` is in a pattern, where it has so many `fields`; or none, if it
    /// is a variable.
    fn head(
        &mut self,
        name: &Name,
        fields: usize,
        at: Position,
        span: &Span,
    ) -> Result<Option<Constructor>> {
        let is_lenient = at == Position::Field && fields == 0;
        // Older files may use the name of a type that has since been built in.
        let is_built_in = is_further_constructor(name)
            || self.names.get(name).is_some_and(|entry| entry.home == Home::BuiltIn);
        match self.names.constructor(name) {
            Some(constructor) if constructor.arity() == fields => Ok(Some(self.using(constructor))),
            Some(_) if is_lenient && is_built_in => Ok(None),
            Some(constructor) => Err(self.wrong_fields(constructor, fields, span).hint(
                "a pattern names every field, and `_` will do; inside another pattern, or as a \
                 parameter, it needs parentheses",
            )),
            None if is_lenient || (fields == 0 && !name.starts_with(char::is_uppercase)) => {
                Ok(None)
            }
            None => {
                let message = format!("`{name}` is not a constructor");
                let advice = "declare it with `data`; a variable starts with a small letter";
                Err(self.unknown(name, span, message, advice))
            }
        }
    }
}
