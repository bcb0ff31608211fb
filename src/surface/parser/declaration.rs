//! The grammar of what stands at the top of a file.

use super::Parser;
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::tree::{Data, Definition, Span, TypeExpr};
use crate::syntax::{Calculus, Name};

pub(super) const DATA: &str = "a type is written `data Tree a = Tip | Bin (Tree a) a (Tree a)`, or with \
                    `_` for each field";

pub(in crate::surface) enum Declaration {
    /// A law's name. Its statement comes next.
    Law(Name, Span),
    /// One clause.
    Definition(Definition),
    Data(Data),
    Import(Import, Span),
    Union((Name, Span), Vec<(Name, Span)>),
    Calculus(Calculus),
}

pub(in crate::surface) enum Import {
    Prelude,
    File(String),
}

impl Parser<'_> {
    /// Reads a declaration, if one comes next.
    pub fn declaration(&mut self) -> Result<Option<Declaration>> {
        Ok(Some(if self.eat("law") {
            let (name, span) = self.label("the law's name")?;
            self.expect(":").map_err(|error| error.hint("a law is written `law NAME: s ~ t`"))?;
            Declaration::Law(name, span)
        } else if self.eat("def") {
            self.if_is_a_name |= self.at("if");
            Declaration::Definition(self.definition("the definition's name")?)
        } else if self.eat("data") {
            self.data()?
        } else if self.eat("union") {
            self.union()?
        } else if self.eat("calculus") {
            let mut all = [Calculus::Core, Calculus::Extended, Calculus::Typed].into_iter();
            let calculus = all.find(|calculus| self.eat(&calculus.to_string()));
            Declaration::Calculus(
                calculus.ok_or_else(|| self.unexpected("`core`, `extended` or `typed`"))?,
            )
        } else if self.at("import") {
            return Ok(self.import());
        } else {
            return Ok(None);
        }))
    }

    fn import(&mut self) -> Option<Declaration> {
        let start = self.span.start;
        let import = match self.peek() {
            Token::Text(path) => Import::File(path.into()),
            Token::Name(name) if name == "prelude" => Import::Prelude,
            _ => return None,
        };
        self.advance();
        self.advance();
        Some(Declaration::Import(import, self.since(start)))
    }

    fn union(&mut self) -> Result<Declaration> {
        let name = self.label("the union's name")?;
        self.expect("=")?;
        let members = self.separated("|", |this| this.label("the name of a law"))?;
        Ok(Declaration::Union(name, members))
    }

    fn data(&mut self) -> Result<Declaration> {
        let (name, span) = self.name("the type's name")?;
        let mut parameters = Vec::new();
        while matches!(self.token, Token::Name(_)) && !self.at_file_word() {
            parameters.push(self.name("a parameter")?.0);
        }
        self.expect("=").map_err(|error| error.hint(DATA))?;
        let mut variants = Vec::new();
        while variants.is_empty() || self.eat("|") {
            let (constructor, span) = self.name("a constructor")?;
            if !constructor.starts_with(char::is_uppercase) {
                let error = self.error(span, "a constructor starts with a capital letter");
                return Err(error.hint(DATA));
            }
            variants.push((constructor, span, self.fields()?));
        }
        if self.at("deriving") || self.at("{") {
            let hint = format!("there is no `deriving` and there are no records; {DATA}");
            return Err(self.unexpected("the end of the type").hint(hint));
        }
        Ok(Declaration::Data(Data { name, span, parameters, variants }))
    }

    fn fields(&mut self) -> Result<Vec<TypeExpr>> {
        let blanks = std::iter::from_fn(|| self.at("_").then(|| self.type_atom()))
            .collect::<Result<Vec<_>>>()?;
        let start = self.span.start;
        let (recursion, brackets) = (self.recursion, self.brackets);
        let typed = self.type_atoms();
        let ends_here = ["|", ";", "deriving", "{"].iter().any(|end| self.at(end))
            || self.at_file_word()
            || self.at_margin();
        // A bare term or law may follow on the same line, and then these were no types.
        if self.margin_ends_term && (typed.is_err() || !ends_here) {
            (self.recursion, self.brackets) = (recursion, brackets);
            self.seek(start);
            return Ok(blanks);
        }
        Ok([blanks, typed?].concat())
    }
}
