//! The grammar of operators. Their fixities are not known yet, so a chain of them stays flat.

use super::{Enclosure, Parser};
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Chain, Expr, Form, Operator, Role, Span};
use crate::syntax::Name;

impl Parser<'_> {
    pub(super) fn infix(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let mut chain = Chain { first: self.application()?, rest: Vec::new() };
        while self.at_operator() {
            chain.rest.push((self.operator()?, self.application()?));
        }
        Ok(self.chained(start, chain))
    }

    /// What stands first within parentheses, which may be a section.
    pub(super) fn infix_or_section(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let blank = |this: &Self| Expr::new(this.span.start..this.span.start, Form::Blank);
        let mut is_section = self.at_operator() && !self.at("-");
        let first = if is_section { blank(self) } else { self.application()? };
        let mut chain = Chain { first, rest: Vec::new() };
        while self.at_operator() {
            let operator = self.operator()?;
            let is_last = self.at(")") && !is_section;
            is_section |= is_last;
            chain.rest.push((operator, if is_last { blank(self) } else { self.application()? }));
        }
        if !is_section {
            return Ok(self.chained(start, chain));
        } else if self.at(",") {
            return Err(self.unexpected("`)`").hint("a section has parentheses of its own"));
        }
        self.has_met_haskell = true;
        Ok(Expr::new(self.since(start), Form::Section(chain)))
    }

    fn chained(&self, start: usize, chain: Chain<Expr>) -> Expr {
        match (chain.rest.is_empty(), chain.is_plain()) {
            (true, _) => chain.first,
            (_, true) => {
                let mut whole = chain.grouped_to_the_right(Operator::term);
                whole.span = self.since(start);
                whole
            }
            _ => Expr::new(self.since(start), Form::Infix(chain)),
        }
    }

    pub(super) fn at_operator(&self) -> bool {
        let is_operator = match &self.token {
            Token::Symbol(":" | "<+>" | "." | "`") | Token::Bias(_) | Token::Operator(_) => true,
            Token::Symbol("==" | "<=" | ">=") => self.around.enclosure != Enclosure::Law,
            _ => false,
        };
        is_operator && !self.is_offside()
    }

    pub(super) fn at_constructor_operator(&self) -> bool {
        match &self.token {
            Token::Symbol("`") => {
                matches!(self.peek(), Token::Name(name) if name.starts_with(char::is_uppercase))
            }
            Token::Operator(symbols) => symbols.starts_with(':'),
            token => *token == Token::Symbol(":"),
        }
    }

    pub(super) fn operator(&mut self) -> Result<Operator> {
        let span = self.span.clone();
        let (name, bias) = match &self.token {
            Token::Symbol(name @ (":" | "<+>")) => (*name, None),
            Token::Bias(text) => ("<+>", Some(Box::new(self.probability(text)?))),
            _ => return self.definable_operator(),
        };
        self.advance();
        Ok(Operator { name: name.into(), span, bias })
    }

    /// Symbols that are none of the grammar's, or a name in backticks.
    pub(super) fn definable_operator(&mut self) -> Result<Operator> {
        let start = self.span.start;
        self.has_met_haskell = true;
        let name = if self.eat("`") {
            self.mention(Role::Expression);
            let (name, _) = self.name("a name")?;
            self.expect("`")?;
            name
        } else {
            let name = self.token.operator().ok_or_else(|| self.unexpected("an operator"))?;
            self.advance();
            name
        };
        Ok(Operator { name, span: self.since(start), bias: None })
    }

    /// Whether something like `(+)` comes next.
    pub(super) fn at_operator_name(&self) -> bool {
        let mut lexer = self.lexer.clone();
        self.at("(") && lexer.next().0.operator().is_some() && lexer.next().0 == Token::Symbol(")")
    }

    /// A name, or an operator in parentheses.
    pub(super) fn function_name(&mut self, what: &str) -> Result<(Name, Span)> {
        if !self.at_operator_name() {
            return self.name(what);
        }
        let start = self.span.start;
        let operator = self.within(")", Self::definable_operator)?;
        Ok((operator.name, self.since(start)))
    }
}
