//! The grammar of terms.

use super::layout::Group;
use super::{Enclosure, Parser};
use crate::error::{Error, Result};
use crate::surface::lexer::{LONGEST_BIAS, Token};
use crate::surface::tree::{Clause, Expr, Form, Pattern, Role, Shape};
use crate::syntax::limits;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

impl Parser<'_> {
    pub fn term(&mut self) -> Result<Expr> {
        self.nested(Self::infix)
    }

    /// The fraction or decimal in `<+1/3+>`.
    pub(super) fn probability(&self, text: &str) -> Result<BigRational> {
        if text.len() > LONGEST_BIAS {
            let message =
                format!("this probability is over the limit of {LONGEST_BIAS} characters");
            let error = self.error(self.span.clone(), message);
            return Err(error.hint("round it, or write it as a fraction, as in `<+1/3+>`"));
        }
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

    fn starts_atom(&self) -> bool {
        self.starts_term() && !self.is_offside()
    }

    pub fn starts_term(&self) -> bool {
        match &self.token {
            Token::Name(_) => !self.at_file_word(),
            Token::Meta(_) | Token::Number(_) => true,
            token => {
                matches!(
                    token,
                    Token::Symbol("(" | "[" | "\\") | Token::Keyword("let" | "case" | "if")
                )
            }
        }
    }

    pub(super) fn application(&mut self) -> Result<Expr> {
        let start = self.span.start;
        let head = self.item()?;
        if !self.starts_atom() {
            return Ok(head);
        }
        // Most have one argument, and room for more would be much of a large tree.
        let mut arguments = Vec::with_capacity(1);
        while self.starts_atom() {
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
            Token::Keyword("if") => self.conditional()?,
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
        if let [b'.', b'0'..=b'9', ..] = self.source.text.as_bytes()[span.end..] {
            let error = self.error(span.start..span.end + 2, "numerals are whole numbers");
            return Err(error.hint("a probability is written `s <+0.3+> t`"));
        }
        self.advance();
        digits.parse().ok().filter(|number| *number <= limits::NESTING).ok_or_else(|| {
            self.error(span, format!("this numeral is over the limit of {}", limits::NESTING))
                .hint("numerals are unary: 3 is `S (S (S Z))`; use a list of bits for large ones")
        })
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
        Ok(Form::Function(vec![Clause { patterns: parameters, body: self.term()? }]))
    }

    fn parameter(&mut self, what: &str) -> Result<Pattern> {
        let is_name = matches!(self.token, Token::Name(_)) && self.peek() != Token::Symbol("@");
        if !is_name && (self.starts_pattern() || self.at("!")) {
            return self.pattern_item();
        }
        if self.at("case") {
            return Err(self
                .unexpected(what)
                .hint("there is no `\\case`; write `\\x -> case x of ...`"));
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

    fn conditional(&mut self) -> Result<Form> {
        self.advance();
        let condition = self.enclosed(Enclosure::Other, Self::term)?;
        let all_three =
            |error: Error| error.or_hint("write `if c then a else b`, with all three words");
        if !self.at("then") && self.source.text[condition.span.clone()].contains(" notin ") {
            let hint = "a condition follows `where`, as in `where x notin FV(?s)`";
            return Err(self.unexpected("`then`").hint(hint));
        }
        self.expect("then").map_err(all_three)?;
        let yes = self.enclosed(Enclosure::Other, Self::term)?;
        self.expect("else").map_err(all_three)?;
        Ok(Form::If(Box::new([condition, yes, self.term()?])))
    }

    fn let_in(&mut self) -> Result<Form> {
        self.advance();
        let locals = self.enclosed(Enclosure::Other, |this| this.locals(Group::Let))?;
        if !self.eat("in") {
            let error = self.unexpected("`in`, or `,` and another binding");
            let hint = "begin each binding in the same column, or separate them with `,` or `;`";
            return Err(if self.at("=") { error.hint(hint) } else { error });
        }
        Ok(Form::Let(locals, self.term()?))
    }

    fn case(&mut self) -> Result<Form> {
        self.advance();
        let scrutinee = self.enclosed(Enclosure::Other, Self::term)?;
        self.expect("of")?;
        if matches!(self.token, Token::Meta(_)) && !self.at_alternative() {
            return Ok(Form::OpenCase(scrutinee, vec![self.rest()?]));
        }
        let mut alternatives = Vec::new();
        self.block(Group::Alternatives, |this| {
            this.alternative().map(|alt| alternatives.push(alt))
        })?;
        Ok(super::rule::case(scrutinee, alternatives))
    }
}
