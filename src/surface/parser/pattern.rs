//! The grammar of patterns, and of the clauses and alternatives that begin with them.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Clause, Definition, Pattern, Role, Shape};
use crate::syntax::{Name, deep};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Result<Pattern> {
        self.nested(|this| {
            let start = this.span.start;
            if let Token::Meta(name) = this.token.clone() {
                let is_bare = this.peek() == Token::Symbol("->");
                this.mention(if is_bare { Role::Pattern(start..start) } else { Role::Constructor });
                this.advance();
                let shape = Shape::Meta(name, this.pattern_atoms()?);
                return Ok(Pattern::new(this.since(start), shape));
            }
            let mut head = this.pattern_atom()?;
            if let Shape::Name(name, fields) = &*head.shape
                && fields.is_empty()
                && (this.starts_pattern() || matches!(this.token, Token::Meta(_)))
            {
                let shape = Shape::Name(name.clone(), this.pattern_atoms()?);
                head = Pattern::new(this.since(start), shape);
            }
            if !this.eat(":") {
                return Ok(head);
            }
            let tail = this.pattern()?;
            Ok(Pattern::new(this.since(start), Shape::Cons(head, tail)))
        })
    }

    pub(super) fn starts_pattern(&self) -> bool {
        matches!(self.token, Token::Name(_) | Token::Number(_) | Token::Symbol("(" | "["))
    }

    pub(super) fn pattern_atoms(&mut self) -> Result<Vec<Pattern>> {
        let mut patterns = Vec::new();
        while self.starts_pattern() {
            patterns.push(self.pattern_item()?);
        }
        if let Token::Meta(name) = &self.token {
            let error =
                self.error(self.span.clone(), format!("`{name}` cannot stand inside a pattern"));
            return Err(error.hint("a field or a parameter is a plain name, as in `?c y...`"));
        }
        Ok(patterns)
    }

    pub(super) fn pattern_atom(&mut self) -> Result<Pattern> {
        let start = self.span.start;
        self.count_atom()?;
        let shape = match self.token.clone() {
            Token::Name(name) => {
                self.mention(Role::Binder);
                self.advance();
                match () {
                    () if self.eat("@") => Shape::As(name, self.nested(Self::pattern_atom)?),
                    () if name == "_" => Shape::Binder(name),
                    () => Shape::Name(name, Vec::new()),
                }
            }
            Token::Number(digits) => Shape::Number(self.number(&digits)?),
            Token::Symbol("[") => Shape::List(self.bracketed("]", Self::pattern)?),
            Token::Symbol("(") => {
                match <[Pattern; 1]>::try_from(self.bracketed(")", Self::pattern)?) {
                    Ok([only]) => return Ok(only),
                    Err(items) => Shape::Tuple(items),
                }
            }
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(Pattern::new(self.since(start), shape))
    }

    /// Reads the body that goes with `patterns`.
    pub(super) fn clause(&mut self, patterns: Vec<Pattern>) -> Result<Clause> {
        let mut names = Vec::new();
        patterns.iter().for_each(|pattern| names_in(pattern, &mut names));
        Ok(Clause { body: self.under(&names, Self::term)?, patterns })
    }

    /// Makes `next` a further clause of `earlier`, if it is one.
    pub fn join_clause(&self, earlier: &mut Definition, next: &mut Definition) -> Result<bool> {
        let [had, has] = [&*earlier, &*next].map(|definition| definition.clauses[0].patterns.len());
        if earlier.name != next.name || had + has == 0 {
            return Ok(false);
        }
        if had != has {
            let message = format!(
                "the clauses of `{}` differ in their number of parameters: {had}, and here {has}",
                next.name
            );
            return Err(self.error(next.span.clone(), message).hint("`_` will do for one"));
        }
        earlier.clauses.append(&mut next.clauses);
        Ok(true)
    }
}

fn names_in(pattern: &Pattern, names: &mut Vec<Name>) {
    deep(|| match &*pattern.shape {
        Shape::Binder(name) => names.push(name.clone()),
        Shape::Name(name, fields) if fields.is_empty() => names.push(name.clone()),
        Shape::As(name, inner) => {
            names.push(name.clone());
            names_in(inner, names);
        }
        Shape::Repeat(inner) => names_in(inner, names),
        Shape::Name(_, parts)
        | Shape::Meta(_, parts)
        | Shape::Data(_, parts)
        | Shape::List(parts)
        | Shape::Tuple(parts) => parts.iter().for_each(|part| names_in(part, names)),
        Shape::Cons(head, tail) => [head, tail].into_iter().for_each(|part| names_in(part, names)),
        Shape::Number(_) => {}
    })
}
