//! The grammar of what only a rule has: metavariables, substitution and repetition.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{
    Alt, Clause, Expr, Form, Item, Mention, Pattern, Replacement, Role, Shape, Span,
};
use crate::syntax::{MetaKind, Name, limits};

const SUBSTITUTION: &str = "a substitution is `?s[x := t]` or `?s[t/x]`";

impl Parser<'_> {
    /// Notes the name that comes next.
    pub(super) fn mention(&mut self, role: Role) {
        if self.may_have_family
            && let Token::Name(name) | Token::Meta(name) = &self.token
        {
            self.mentions.push(Mention { name: name.clone(), span: self.span.clone(), role });
        }
    }

    /// Reads `...`, if it comes after the item that begins at `start`.
    pub(super) fn repetition(&mut self, start: usize) -> Option<Span> {
        let span = self.eat("...").then(|| self.since(start))?;
        self.repetitions.push(span.clone());
        Some(span)
    }

    /// Reads `(item)...`, if that comes next.
    pub(super) fn repeated_group<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Option<(T, Span)>> {
        let start = self.span.start;
        if !self.at_repeated_group() {
            return Ok(None);
        }
        match <[T; 1]>::try_from(self.bracketed(")", |this| this.nested(&mut item))?) {
            Ok([only]) => Ok(self.repetition(start).map(|span| (only, span))),
            Err(_) => Err(self.error(self.since(start), "one item is repeated at a time")),
        }
    }

    /// An atom with its substitutions, which may be repeated.
    pub(super) fn item(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let mut expr = self.atom()?;
        let mut count = 0;
        while self.at_substitution() {
            count += 1;
            if count > limits::NESTING {
                return Err(self.source.too_deep(self.since(start)));
            }
            let replacements = self.bracketed("]", Self::replacement_item)?;
            expr = Expr::new(self.since(start), Form::Subst(expr, replacements));
        }
        Ok(match self.repetition(start) {
            Some(span) => Expr::new(span, Form::Repeat(expr)),
            None => expr,
        })
    }

    fn replacement_item(&mut self) -> Result<Item<Replacement>> {
        match self.repeated_group(Self::replacement)? {
            Some((replacement, span)) => Ok((replacement, Some(span))),
            None => Ok((self.replacement()?, None)),
        }
    }

    fn replacement(&mut self) -> Result<Replacement> {
        if self.peek() == Token::Symbol(":=") {
            let variable = self.replaced()?;
            self.advance();
            return Ok((variable, self.term()?));
        }
        let value = self.term()?;
        self.expect("/").map_err(|error| error.hint(SUBSTITUTION))?;
        Ok((self.replaced()?, value))
    }

    fn replaced(&mut self) -> Result<Name> {
        self.mention(Role::Binder);
        match self.name("a variable").map_err(|error| error.hint(SUBSTITUTION))? {
            (name, span) if name == "_" => Err(self.error(span, "`_` is no variable")),
            (name, _) => Ok(name),
        }
    }

    pub(super) fn pattern_item(&mut self) -> Result<Pattern> {
        let start = self.span.start;
        let pattern = self.pattern_atom()?;
        Ok(self.perhaps_repeated(start, pattern))
    }

    pub(super) fn perhaps_repeated(&mut self, start: usize, pattern: Pattern) -> Pattern {
        match self.repetition(start) {
            Some(span) => Pattern::new(span, Shape::Repeat(pattern)),
            None => pattern,
        }
    }

    pub(super) fn alternative(&mut self) -> Result<Alt> {
        let is_alone = || matches!(self.peek(), Token::Symbol(";" | "}" | "..."));
        if matches!(self.token, Token::Meta(_))
            && (is_alone() || (self.around.block.is_strict && !self.at_alternative()))
        {
            return self.rest();
        }
        Ok(Alt::Clause(match self.repeated_group(Self::arrow)? {
            Some((clause, span)) => (clause, Some(span)),
            None => (self.arrow()?, None),
        }))
    }

    fn arrow(&mut self) -> Result<Clause> {
        let first = self.mentions.len();
        let pattern = self.pattern()?;
        let clause = self.guarded_clause(vec![pattern], "->")?;
        if let Some(Mention { role: Role::Pattern(span), .. }) = self.mentions.get_mut(first) {
            span.end = self.previous_end;
        }
        Ok(clause)
    }

    pub(super) fn rest(&mut self) -> Result<Alt> {
        let (Token::Meta(name), span) = (self.token.clone(), self.span.clone()) else {
            return Err(self.unexpected("alternatives"));
        };
        self.mention(Role::Alternatives);
        self.advance();
        if self.at("...") {
            let error = self.error(
                self.span.clone(),
                format!("`{name}` is any number of alternatives already"),
            );
            return Err(error.hint("drop the dots, or write `(?p -> ?t)...`"));
        }
        Ok(Alt::Rest(name, span))
    }

    pub(super) fn meta(&mut self, name: Name) -> Result<Form> {
        let span = self.span.clone();
        self.mention(Role::Expression);
        self.advance();
        let is_context = MetaKind::context(&name).is_some();
        let takes_space = is_context && self.peek() != Token::Symbol("]");
        if !self.at("[") || self.at_substitution() || (self.span.start > span.end && !takes_space) {
            return Ok(Form::Meta(name));
        }
        if !is_context {
            let message = format!("`{name}` is used as a context, but names no class");
            return Err(self.error(span, message).hint(
                "its name must start with C (general), S (surface), R or E (reduction) or \
                 A (application); a substitution is `?s[x := t]`; before a list, put a space",
            ));
        }
        self.mentions.last_mut().into_iter().for_each(|mention| mention.role = Role::Context);
        match <[Expr; 1]>::try_from(self.bracketed("]", Self::term)?) {
            Ok([inner]) => Ok(Form::Around(name, inner)),
            Err(_) => Err(self.error(self.since(span.start), "a context takes one term")),
        }
    }
}

pub(super) fn case(scrutinee: Expr, alternatives: Vec<Alt>) -> Form {
    let plain = alternatives.iter().map(|alternative| match alternative {
        Alt::Clause((clause, None)) if !matches!(*clause.patterns[0].shape, Shape::Meta(..)) => {
            Some(clause.clone())
        }
        _ => None,
    });
    match plain.collect() {
        Some(clauses) => Form::Case(scrutinee, clauses),
        None => Form::OpenCase(scrutinee, alternatives),
    }
}
