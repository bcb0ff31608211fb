//! The grammar of patterns, and of the clauses and alternatives that begin with them.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Chain, Clause, Definition, Operator, Pattern, Role, Shape};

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
            let mut chain = Chain { first: this.pattern_operand()?, rest: Vec::new() };
            while this.at_constructor_operator() {
                chain.rest.push((this.operator()?, this.pattern_operand()?));
            }
            Ok(match chain.is_plain() {
                true => chain.grouped_to_the_right(Operator::pattern),
                false => Pattern::new(this.since(start), Shape::Infix(chain)),
            })
        })
    }

    fn pattern_operand(&mut self) -> Result<Pattern> {
        let start = self.span.start;
        let head = self.pattern_atom()?;
        if let Shape::Name(name, fields) = &*head.shape
            && fields.is_empty()
            && (self.starts_pattern() || matches!(self.token, Token::Meta(_)))
        {
            let shape = Shape::Name(name.clone(), self.pattern_atoms()?);
            return Ok(Pattern::new(self.since(start), shape));
        }
        Ok(head)
    }

    pub(super) fn starts_pattern(&self) -> bool {
        let text = &self.source.text;
        // With a space after it, or none before, `!` is an operator.
        let is_bang = || {
            self.span.start > self.previous_end
                && !text[self.span.end..].starts_with(char::is_whitespace)
        };
        matches!(self.token, Token::Name(_) | Token::Number(_) | Token::Symbol("(" | "[" | "~"))
            || (self.at("!") && is_bang())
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
            _ if self.at("~") || self.at("!") => {
                let mark = if self.at("~") { Shape::Lazy } else { Shape::Strict };
                self.has_met_haskell = true;
                self.advance();
                mark(self.nested(Self::pattern_atom)?)
            }
            Token::Symbol("(") if self.at_operator_name() => {
                Shape::Name(self.function_name("a pattern")?.0, Vec::new())
            }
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

    /// Reads what follows the patterns of a clause or an alternative, whose `arrow` is `=` or `->`.
    pub(super) fn guarded_clause(&mut self, patterns: Vec<Pattern>, arrow: &str) -> Result<Clause> {
        Ok(Clause { body: self.right_side(arrow)?, patterns })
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
