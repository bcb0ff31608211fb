//! The grammar of what stands in brackets: tuples, operators as functions, lists, ranges and
//! comprehensions.

use super::{Enclosure, Parser};
use crate::error::Result;
use crate::surface::further_types::tuple_name;
use crate::surface::lexer::Token;
use crate::surface::operators::{FROM, FROM_THEN, FROM_THEN_TO, FROM_TO};
use crate::surface::tree::{Clause, Expr, Form, Pattern, Shape};

impl Parser<'_> {
    pub(super) fn parenthesised(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let mut items = Vec::new();
        let function = self.within(")", |this| {
            if this.at(")") {
                return Ok(None);
            } else if this.at(",") || (this.at_operator() && this.peek() == Token::Symbol(")")) {
                return this.operator_function().map(Some);
            }
            items.push(this.nested(Self::infix_or_section)?);
            while this.eat(",") {
                items.push(this.term()?);
            }
            Ok(None)
        })?;
        let form = match (function, <[Expr; 1]>::try_from(items)) {
            (Some(function), _) => function,
            (_, Ok([only])) => return Ok(only),
            (_, Err(items)) => Form::Tuple(items),
        };
        Ok(Expr::new(self.since(start), form))
    }

    /// What is in `(+)`, `(:)` or `(,)`.
    fn operator_function(&mut self) -> Result<Form> {
        let commas = std::iter::from_fn(|| self.eat(",").then_some(())).count();
        if commas > 0 {
            return Ok(Form::BuiltIn(tuple_name(commas + 1)));
        }
        let operator = self.operator()?;
        let span = &operator.span;
        Ok(match operator.name.as_str() {
            ":" => Form::BuiltIn("Cons".into()),
            "<+>" => {
                let [x, y] = ["x", "y"].map(|x| Expr::new(span.clone(), Form::Name(x.into())));
                let binder = |x: &str| Pattern::new(span.clone(), Shape::Binder(x.into()));
                let patterns = ["x", "y"].map(binder).into();
                Form::Function(vec![Clause { patterns, body: operator.term(x, y) }])
            }
            _ => Form::Name(operator.name),
        })
    }

    pub(super) fn list_or_hole(&mut self) -> Result<Form> {
        if self.peek() != Token::Symbol(".") {
            return self.within("]", Self::list);
        }
        self.advance();
        self.advance();
        self.expect("]").map_err(|error| error.hint("the hole is `[.]`"))?;
        self.counts.holes += 1;
        Ok(Form::Hole)
    }

    fn list(&mut self) -> Result<Form> {
        let mut items = if self.at("]") { Vec::new() } else { self.separated(",", Self::term)? };
        if items.len() == 1 && self.eat("|") {
            self.has_met_haskell = true;
            return Ok(Form::Comprehension(items.remove(0), self.qualifiers(Enclosure::Other)?));
        } else if !(1..=2).contains(&items.len()) || !self.eat("..") {
            return Ok(Form::List(items));
        }
        self.has_met_haskell = true;
        let [open, closed] = [[FROM, FROM_TO], [FROM_THEN, FROM_THEN_TO]][items.len() - 1];
        if self.at("]") {
            return Ok(Form::Range(open, items));
        }
        items.push(self.term()?);
        Ok(Form::Range(closed, items))
    }
}
