//! The grammar of types.

use super::Parser;
use super::declaration::DATA;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{TypeExpr, TypeForm};

const DEEPEST: usize = 100;

impl Parser<'_> {
    pub fn type_expr(&mut self) -> Result<TypeExpr> {
        if self.counts.recursion > DEEPEST {
            return Err(
                self.error(self.span.clone(), format!("a type is nested at most {DEEPEST} deep"))
            );
        }
        self.nested(|this| {
            let start = this.span.start;
            let head = this.type_application()?;
            if this.at("=>") {
                return Err(this.unexpected("a type"));
            }
            if this.is_offside() || !this.eat("->") {
                return Ok(head);
            }
            let arguments = vec![head, this.type_expr()?];
            Ok(TypeExpr { span: this.since(start), form: TypeForm::Function, arguments })
        })
    }

    pub(super) fn type_application(&mut self) -> Result<TypeExpr> {
        let start = self.span.start;
        let mut head = self.type_atom()?;
        if matches!(head.form, TypeForm::Name(_)) && head.arguments.is_empty() {
            head.arguments = self.type_atoms()?;
            head.span = self.since(start);
        }
        Ok(head)
    }

    /// Types that stand side by side.
    pub(super) fn type_atoms(&mut self) -> Result<Vec<TypeExpr>> {
        std::iter::from_fn(|| self.starts_type().then(|| self.type_atom())).collect()
    }

    fn starts_type(&self) -> bool {
        let is_word =
            |name: &str| ["deriving", "and", "expect"].contains(&name) || self.at_file_word();
        match &self.token {
            Token::Name(name) => !is_word(name) && !self.is_offside(),
            token => matches!(token, Token::Symbol("(" | "[")) && !self.is_offside(),
        }
    }

    pub(super) fn type_atom(&mut self) -> Result<TypeExpr> {
        let start = self.span.start;
        let (form, mut arguments) = match self.token.clone() {
            Token::Symbol("(") => (TypeForm::Tuple, self.bracketed(")", Self::type_expr)?),
            Token::Symbol("[") => (TypeForm::List, self.bracketed("]", Self::type_expr)?),
            Token::Name(name) if !self.at_file_word() => {
                self.advance();
                (TypeForm::Name(name), Vec::new())
            }
            _ => return Err(self.unexpected("a type").or_hint(DATA)),
        };
        Ok(match (form, arguments.len()) {
            (TypeForm::Tuple, 1) => arguments.remove(0),
            (form, _) => TypeExpr { span: self.since(start), form, arguments },
        })
    }
}
