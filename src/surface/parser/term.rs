//! The grammar of terms.

use super::{Enclosure, Parser};
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Definition, Expr, Form, Local, Pattern, Role, Shape};
use crate::syntax::limits;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

impl Parser<'_> {
    pub fn term(&mut self) -> Result<Expr> {
        self.nested(Self::choice)
    }

    fn choice(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let left = self.cons()?;
        let bias = match self.token.clone() {
            Token::Symbol("<+>") => None,
            Token::Bias(text) => Some(Box::new(self.probability(&text)?)),
            _ => return Ok(left),
        };
        self.advance();
        let right = self.cons()?;
        if matches!(self.token, Token::Symbol("<+>") | Token::Bias(_)) {
            let error = self
                .error(self.span.clone(), "`<+>` is not associative, so this needs parentheses");
            return Err(error
                .hint("`a <+> (b <+> c)` gives `a` half the time, `(a <+> b) <+> c` a quarter"));
        }
        Ok(Expr::new(self.since(start), Form::Choice(left, bias, right)))
    }

    /// The fraction or decimal in `<+1/3+>`.
    fn probability(&self, text: &str) -> Result<BigRational> {
        let whole = |digits: &str| {
            let digits = digits.trim();
            digits
                .bytes()
                .all(|byte| byte.is_ascii_digit())
                .then(|| digits.parse::<BigInt>().ok())?
        };
        let parts = match (text.split_once('/'), text.trim().split_once('.')) {
            (Some((above, below)), _) => whole(above).zip(whole(below)),
            (None, Some((units, decimals))) => whole(&format!("{units}{decimals}"))
                .zip(Some(BigInt::from(10).pow(decimals.len() as u32))),
            (None, None) => whole(text).zip(Some(BigInt::one())),
        };
        let valid = parts.filter(|(above, below)| !below.is_zero() && above <= below);
        valid.map(|(above, below)| BigRational::new(above, below)).ok_or_else(|| {
            self.error(self.span.clone(), format!("`{}` is not a probability", text.trim()))
                .hint("write a fraction or a decimal from 0 to 1, as in `<+1/3+>` or `<+0.3+>`")
        })
    }

    fn cons(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let head = self.application()?;
        if !self.eat(":") {
            return Ok(head);
        }
        let tail = self.nested(Self::cons)?;
        Ok(Expr::new(self.since(start), Form::Cons(head, tail)))
    }

    fn starts_atom(&self) -> bool {
        !(self.margin_ends_term && self.brackets == 0 && self.at_margin()) && self.starts_term()
    }

    pub fn starts_term(&self) -> bool {
        match &self.token {
            _ if self.enclosure == Enclosure::If && (self.at("then") || self.at("else")) => false,
            Token::Name(_) => !self.at_file_word(),
            Token::Meta(_) | Token::Number(_) => true,
            token => {
                matches!(token, Token::Symbol("(" | "[" | "\\") | Token::Keyword("let" | "case"))
            }
        }
    }

    fn application(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let head = self.item()?;
        if !self.starts_atom() {
            return Ok(head);
        }
        // Most have one argument, and room for more would be much of a large tree.
        let mut arguments = Vec::with_capacity(1);
        while self.starts_atom() {
            if self.brackets == 0 && self.at_margin() {
                self.argument_at_margin.get_or_insert(self.span.clone());
            }
            arguments.push(self.item()?);
        }
        Ok(Expr::new(self.since(start), Form::Apply(head, arguments)))
    }

    pub(super) fn atom(&mut self) -> Result<Expr> {
        let start = self.span.start;
        self.count_atom()?;
        let form = match self.token.clone() {
            Token::Symbol("(") => return self.parenthesised(),
            Token::Symbol("[") => self.list_or_hole()?,
            Token::Symbol("\\") => self.abstraction()?,
            Token::Keyword("let") => self.let_in()?,
            Token::Keyword("case") => self.case()?,
            Token::Meta(name) => self.meta(name)?,
            Token::Number(digits) => Form::Number(self.number(&digits)?),
            Token::Name(_) if self.at_conditional() => self.conditional()?,
            Token::Name(name) if !self.at_file_word() => {
                self.mention(Role::Expression);
                self.advance();
                let entry = self.names.entry(name);
                let form = entry.or_insert_with_key(|name| Form::Name(name.clone()).into()).clone();
                return Ok(Expr { span: self.since(start), form });
            }
            _ => return Err(self.unexpected("a term")),
        };
        Ok(Expr::new(self.since(start), form))
    }

    pub(super) fn number(&mut self, digits: &str) -> Result<usize> {
        let span = self.span.clone();
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let error = self.error(span, format!("`{digits}` is neither a numeral nor a name"));
            return Err(error.hint("a name starts with a letter"));
        }
        self.advance();
        digits.parse().ok().filter(|number| *number <= limits::NESTING).ok_or_else(|| {
            self.error(span, format!("this numeral is over the limit of {}", limits::NESTING))
                .hint("numerals are unary: 3 is `S (S (S Z))`; use a list of bits for large ones")
        })
    }

    fn parenthesised(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let form = match self.peek() {
            Token::Symbol(operator @ (":" | ",")) => {
                self.advance();
                self.advance();
                self.expect(")")
                    .map_err(|error| error.hint("there are no sections; write `\\x. x : xs`"))?;
                Form::Operator(if operator == ":" { "Cons" } else { "Pair" })
            }
            _ => match <[Expr; 1]>::try_from(self.bracketed(")", Self::term)?) {
                Ok([only]) => return Ok(only),
                Err(items) => Form::Tuple(items),
            },
        };
        Ok(Expr::new(self.since(start), form))
    }

    fn list_or_hole(&mut self) -> Result<Form> {
        if self.peek() != Token::Symbol(".") {
            return self.bracketed("]", Self::term).map(Form::List);
        }
        self.advance();
        self.advance();
        self.expect("]").map_err(|error| error.hint("the hole is `[.]`"))?;
        self.holes += 1;
        Ok(Form::Hole)
    }

    fn abstraction(&mut self) -> Result<Form> {
        let start = self.span.start;
        self.advance();
        let mut parameters = vec![self.parameter("a parameter")?];
        while !self.eat(".") && !self.eat("->") {
            let _ = self.eat(",") || self.eat("\\");
            parameters.push(self.parameter("`.` or another parameter")?);
            if parameters.len() > self.source.limit(limits::NESTING) {
                return Err(self.source.too_deep(self.since(start)));
            }
        }
        Ok(Form::Function(vec![self.clause(parameters)?]))
    }

    fn parameter(&mut self, what: &str) -> Result<Pattern> {
        if self.at("(") || self.at("[") {
            return self.pattern_item();
        }
        if self.at("case") {
            return Err(self.unexpected(what).hint("write `\\x. case x of { ... }`"));
        }
        self.mention(Role::Binder);
        let (name, span) = self.name(what)?;
        if self.at(":") {
            return Err(self
                .unexpected("`.`")
                .hint("a pattern needs parentheses: `\\(x : xs). s`"));
        }
        Ok(self.perhaps_repeated(span.start, Pattern::new(span, Shape::Binder(name))))
    }

    fn at_conditional(&self) -> bool {
        self.at("if")
            && !self.if_is_a_name
            && !self.scope.binds("if")
            && self.ahead().conditionals.contains(&self.span.start)
    }

    fn conditional(&mut self) -> Result<Form> {
        self.advance();
        let condition = self.enclosed(Enclosure::If, Self::term)?;
        self.expect("then")?;
        let yes = self.enclosed(Enclosure::If, Self::term)?;
        self.expect("else")?;
        Ok(Form::If(Box::new([condition, yes, self.term()?])))
    }

    /// Reads what lies between two keywords.
    fn enclosed<T>(&mut self, enclosure: Enclosure, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.enclosure, enclosure);
        let result = read(self);
        self.enclosure = outer;
        result
    }

    fn let_in(&mut self) -> Result<Form> {
        let words = self.ahead().words.get(&self.span.start).cloned().unwrap_or_default();
        self.under(&words, |this| {
            this.advance();
            Ok(Form::Let(this.enclosed(Enclosure::Other, Self::locals)?, this.term()?))
        })
    }

    fn locals(&mut self) -> Result<Vec<Local>> {
        let mut locals = Vec::new();
        loop {
            let mut local = self.local()?;
            let is_clause = match (locals.last_mut(), &mut local) {
                (Some(Local::Named(earlier)), Local::Named(next)) => {
                    self.join_clause(earlier, next)?
                }
                _ => false,
            };
            locals.extend((!is_clause).then_some(local));
            let separated = self.eat(",") || self.eat(";");
            if self.eat("in") {
                return Ok(locals);
            }
            if self.at("=") && !separated {
                let hint = "separate the bindings of a let with `,` or `;`";
                return Err(self.unexpected("`in`").hint(hint));
            }
            if !separated {
                return Err(self.unexpected("`in`, or `,` and another binding"));
            }
        }
    }

    fn local(&mut self) -> Result<Local> {
        if let Some((local, span)) = self.repeated_group(Self::local)? {
            return Ok(Local::Repeat(Box::new(local), span));
        } else if let Token::Meta(name) = self.token.clone() {
            let span = self.span.clone();
            self.mention(Role::Environment);
            self.advance();
            if self.at("=") {
                let hint = "a metavariable cannot be bound; bind a plain name";
                return Err(self.unexpected("`,` or `in`").hint(hint));
            }
            let local = Local::Environment(name, span.clone());
            return Ok(match self.repetition(span.start) {
                Some(span) => Local::Repeat(Box::new(local), span),
                None => local,
            });
        }
        let is_pattern = match (&self.token, self.peek()) {
            (Token::Symbol("(" | "["), _) | (Token::Name(_), Token::Symbol(":" | "@")) => true,
            (Token::Name(name), next) => {
                name.starts_with(char::is_uppercase) && next != Token::Symbol("=")
            }
            _ => false,
        };
        if !is_pattern {
            return self.definition("a binding").map(Local::Named);
        }
        let pattern = self.pattern()?;
        self.expect("=")?;
        Ok(Local::Pattern(pattern, self.term()?))
    }

    /// One clause of a definition.
    pub fn definition(&mut self, what: &str) -> Result<Definition> {
        self.mention(Role::Binder);
        let (name, span) = self.name(what)?;
        let patterns = self.nested(Self::pattern_atoms)?;
        if self.at(":") && patterns.is_empty() {
            return Err(self.unexpected("`=`").hint("there are no type signatures; drop this one"));
        }
        self.expect("=").map_err(|error| error.or_hint(format!("write `{name} x y = ...`")))?;
        Ok(Definition { name, span, clauses: vec![self.clause(patterns)?] })
    }

    fn case(&mut self) -> Result<Form> {
        self.advance();
        self.enclosed(Enclosure::Other, |this| {
            let scrutinee = this.term()?;
            this.expect("of")?;
            if let Token::Meta(_) = this.token {
                return Ok(Form::OpenCase(scrutinee, vec![this.rest()?]));
            }
            this.expect("{").map_err(|error| {
                error.hint("a case has braces and semicolons: `case s of { [] -> a; h : t -> b }`")
            })?;
            let mut alternatives = vec![this.alternative()?];
            while this.eat(";") && !this.at("}") {
                alternatives.push(this.alternative()?);
            }
            this.expect("}")
                .map_err(|error| error.or_hint("separate the alternatives with `;`"))?;
            Ok(super::rule::case(scrutinee, alternatives))
        })
    }
}
