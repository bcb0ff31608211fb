//! Resolves the names, numerals, lists and tuples in a pattern.

use super::decision::{PatternId, Resolved};
use super::{Elaborator, Mode};
use crate::error::{Error, Result};
use crate::surface::is_short;
use crate::surface::tree::{Operator, Pattern, Shape, Span};
use crate::syntax::{Constructor, Name, deep};

impl Elaborator<'_> {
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
        self.pattern(pattern, &mut patterns)?;
        let lazy = patterns.iter_mut().filter_map(|part| part.lazy.take()).collect();
        Ok((patterns.into_iter().flat_map(|part| part.names).collect(), lazy))
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        all: &mut Vec<Resolved>,
    ) -> Result<PatternId> {
        let span = &pattern.span;
        self.source.within_node_limit(span.clone(), all.len() / 2)?;
        let mut parts = |this: &mut Self, parts: &[Pattern]| {
            parts.iter().map(|p| deep(|| this.pattern(p, all))).collect::<Result<Vec<_>>>()
        };
        let (names, tests) = match &*pattern.shape {
            Shape::Binder(name) if self.names.constructor(name).is_some() => {
                let constructor = self.head(name, 0, span)?;
                (None, Vec::from_iter(constructor.map(|constructor| (constructor, Vec::new()))))
            }
            Shape::Binder(name) => ((name != "_").then(|| name.clone()), Vec::new()),
            Shape::As(name, inner) => {
                self.must_not_be_constructor(name, span)?;
                let inner = parts(self, std::slice::from_ref(inner))?[0];
                all[inner.0].names.extend((name != "_").then(|| name.clone()));
                return Ok(inner);
            }
            Shape::Strict(inner) => {
                let inner = parts(self, std::slice::from_ref(inner))?[0];
                all[inner.0].is_strict = true;
                return Ok(inner);
            }
            Shape::Lazy(inner) => {
                all.push(Resolved { lazy: Some(inner.clone()), ..Resolved::default() });
                return Ok(PatternId(all.len() - 1));
            }
            Shape::Infix(chain) => {
                let grouped = self.grouped(chain, Operator::pattern)?;
                return Ok(parts(self, &[grouped])?[0]);
            }
            Shape::Name(name, fields) => match self.head(name, fields.len(), span)? {
                None => (Some(name.clone()), Vec::new()),
                Some(constructor) => (None, vec![(constructor, parts(self, fields)?)]),
            },
            Shape::Meta(..) | Shape::Repeat(_) => return Err(self.misplaced(span)),
            Shape::Data(constructor, fields) => {
                (None, vec![(constructor.clone(), parts(self, fields)?)])
            }
            Shape::Tuple(items) => {
                (None, vec![(self.tuple(items.len(), span)?, parts(self, items)?)])
            }
            Shape::Cons(head, tail) => {
                let fields = parts(self, &[head.clone(), tail.clone()])?;
                (None, vec![(self.built_in("Cons", span)?, fields)])
            }
            Shape::List(items) => {
                let cons = self.built_in("Cons", span)?;
                let items = parts(self, items)?;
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
    fn head(&mut self, name: &Name, fields: usize, span: &Span) -> Result<Option<Constructor>> {
        match self.names.constructor(name) {
            Some(constructor) if constructor.arity() == fields => Ok(Some(self.using(constructor))),
            Some(constructor) => Err(self.wrong_fields(constructor, fields, span).hint(
                "a pattern names every field, and `_` will do; inside another pattern, or as a \
                 parameter, it needs parentheses",
            )),
            None if fields == 0 && !name.starts_with(char::is_uppercase) => Ok(None),
            None => Err(self.no_constructor(name, span)),
        }
    }

    fn no_constructor(&self, name: &Name, span: &Span) -> Error {
        let advice = match self.mode {
            Mode::Definition(_) if name.starts_with(char::is_lowercase) => {
                "`f x = s` defines `f`, so `x` is a pattern; an equation is written `law NAME: s ~ t`"
            }
            _ => "declare it with `data`; a variable starts with a small letter",
        };
        self.unknown(name, span, format!("`{name}` is not a constructor"), advice)
    }

    pub(super) fn must_not_be_constructor(&self, name: &Name, span: &Span) -> Result<()> {
        if self.names.constructor(name).is_none() {
            return Ok(());
        }
        let error = self.error(span, format!("`{name}` is a constructor, so it cannot be bound"));
        Err(error.hint("a variable starts with a small letter"))
    }

    /// A parameter such as `X` may be a variable. A longer one with a capital letter is taken for a
    /// slip in a constructor, unless it is among the variables that were used from `first_use` on.
    pub(super) fn must_use_capitals(&self, patterns: &[Pattern], first_use: usize) -> Result<()> {
        for pattern in patterns.iter().filter(|_| !self.source.is_stored()) {
            if let Shape::Binder(name) = &*pattern.shape
                && name.starts_with(char::is_uppercase)
                && !is_short(name)
                && self.names.constructor(name).is_none()
                && !self.variables[first_use..].contains(name)
            {
                return Err(self.no_constructor(name, &pattern.span));
            }
        }
        Ok(())
    }
}
