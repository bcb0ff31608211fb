//! The lines that limit observers: `without choice, seq` and `observe data`.
//!
//! Both words are ordinary names anywhere else, so such a line is known by having nothing more on it.

use super::{Declaration, Parser};
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::syntax::{Feature, Features, Observe};

const WITHOUT: &str =
    "write `without choice`, `without seq`, `without choice, seq` or `without nothing`";

impl Parser<'_> {
    /// Whether `without` or `observe` comes next, and then only words and commas up to a `;` or the
    /// end of the line.
    pub(super) fn at_limit(&self) -> bool {
        if !self.at("without") && !self.at("observe") {
            return false;
        }
        let (mut lexer, mut end) = (self.lexer.clone(), self.span.end);
        let rest = Vec::from_iter(std::iter::from_fn(|| {
            let (token, span) = lexer.next();
            let gap = &self.source.text[std::mem::replace(&mut end, span.end)..span.start];
            let is_over = gap.contains('\n') || matches!(token, Token::End | Token::Symbol(";"));
            (!is_over).then_some(token)
        }));
        let is_word = |token: &Token| matches!(token, Token::Name(_) | Token::Symbol(","));
        !rest.is_empty() && rest.iter().all(is_word) && !self.at_binding()
    }

    pub(super) fn limit(&mut self) -> Result<Declaration> {
        let declaration = if self.eat("observe") {
            let mut words = [("data", Observe::Data), ("all", Observe::All)].into_iter();
            let word = words.find(|(word, _)| self.eat(word));
            Declaration::Observe(word.ok_or_else(|| self.unexpected("`data` or `all`"))?.1)
        } else {
            self.advance();
            Declaration::Without(self.features().map_err(|error| error.hint(WITHOUT))?)
        };
        match self.indent.is_some() || self.at_end() || self.at(";") {
            true => Ok(declaration),
            false => Err(self.unexpected("the end of the line").hint(WITHOUT)),
        }
    }

    fn features(&mut self) -> Result<Features> {
        if self.eat("nothing") {
            return Ok(Features::default());
        }
        let features = self.separated(",", |this| {
            let feature = Feature::OF_LAWS.into_iter().find(|one| this.eat(&one.to_string()));
            feature.ok_or_else(|| this.unexpected("`choice` or `seq`"))
        });
        features.map(Features::from)
    }
}
