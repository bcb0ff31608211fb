//! The grammar of what stands at the top of a file.

use super::{Parser, advice};
use crate::error::Result;
use crate::surface::lexer::{Lexer, Token};
use crate::surface::operators::{Fixity, Grouping};
use crate::surface::tree::{Data, Definition, Local, Signature, Span, Synonym, TypeExpr};
use crate::syntax::{Calculus, Features, Name, Observe};

pub(super) const DATA: &str = "a type is written `data Tree a = Tip | Bin (Tree a) a (Tree a)`, or with \
                    `_` for each field";

/// Each begins a declaration where one can begin, and is a name anywhere else.
pub(in crate::surface) const DECLARATION_WORDS: [&str; 6] =
    ["law", "def", "data", "calculus", "union", "import"];

pub(in crate::surface) enum Declaration {
    /// A law's name. Its statement comes next.
    Law(Name, Span),
    /// One clause.
    Definition(Definition),
    Signature(Signature),
    Fixity(Fixity, Vec<(Name, Span)>),
    Data(Data),
    Synonym(Synonym),
    Import(Import, Span),
    Union((Name, Span), Vec<(Name, Span)>),
    Calculus(Calculus),
    Without(Features),
    Observe(Observe),
}

pub(in crate::surface) enum Import {
    Prelude,
    File(String),
}

/// Whether a name comes next with a colon right after it, as it does after the word `law`.
pub(super) fn is_named_law(mut lexer: Lexer<'_>) -> bool {
    let (label, span) = lexer.label();
    let (colon, at) = lexer.next();
    !label.is_empty() && colon == Token::Symbol(":") && at.start == span.end
}

impl Parser<'_> {
    /// Reads a declaration, if one comes next.
    pub fn declaration(&mut self) -> Result<Option<Declaration>> {
        self.begin_declaration();
        Ok(Some(if self.eat_declaration_word("law") {
            let (name, span) = self.label("the law's name")?;
            self.expect(":").map_err(|error| error.hint("a law is written `law NAME: s ~ t`"))?;
            Declaration::Law(name, span)
        } else if self.eat_declaration_word("def") {
            Declaration::Definition(self.definition("the definition's name")?)
        } else if self.eat_declaration_word("data") {
            self.data()?
        } else if self.at_union() && self.eat("union") {
            self.union()?
        } else if self.eat_declaration_word("calculus") {
            let mut all = [Calculus::Core, Calculus::Extended, Calculus::Typed].into_iter();
            let calculus = all.find(|calculus| self.eat(&calculus.to_string()));
            Declaration::Calculus(
                calculus.ok_or_else(|| self.unexpected("`core`, `extended` or `typed`"))?,
            )
        } else if self.at_limit() {
            self.limit()?
        } else if self.at("import") && !self.at_binding() {
            return self.import();
        } else if self.at_fixity() || self.at_binding() {
            self.has_met_haskell = true;
            self.without_keyword()?
        } else {
            return Ok(None);
        }))
    }

    /// Reads `word`, unless what follows shows it to be an operand, or a name that is being defined.
    fn eat_declaration_word(&mut self, word: &str) -> bool {
        let is_name = || match self.peek() {
            Token::Symbol(":") => !self.at_label(),
            Token::Symbol("(" | "[") => word != "def",
            Token::Symbol(_)
            | Token::Operator(_)
            | Token::Bias(_)
            | Token::Meta(_)
            | Token::End => true,
            _ => false,
        };
        self.at(word) && (self.at_file_word() || !is_name()) && self.eat(word)
    }

    /// Whether `union NAME =` comes next.
    fn at_union(&self) -> bool {
        let mut after = self.lexer.clone();
        self.at("union") && !after.label().0.is_empty() && after.next().0 == Token::Symbol("=")
    }

    fn without_keyword(&mut self) -> Result<Declaration> {
        let is_type =
            matches!(self.peek(), Token::Name(next) if next.starts_with(char::is_uppercase));
        if self.at_fixity() {
            return self.fixity();
        } else if self.at_signature() {
            let start = self.span.start;
            let signature = self.signature()?;
            if self.at("==>") {
                let error = self.error(self.since(start), "this is a condition, not a premise");
                let written = self.on_one_line(start);
                return Err(
                    error.hint(format!("drop it here, and end the law with `where {written:.80}`"))
                );
            }
            return Ok(Declaration::Signature(signature));
        } else if is_type && self.at("newtype") {
            return Err(self.unexpected("a declaration"));
        } else if is_type && self.eat("type") {
            let (name, span, parameters) = self.type_head()?;
            return Ok(Declaration::Synonym(Synonym {
                name,
                span,
                parameters,
                meaning: self.type_expr()?,
            }));
        }
        match self.equation()? {
            Local::Pattern(pattern, _) => {
                let error = self
                    .error(pattern.span.clone(), "a pattern is bound only in a `let` or a `where`");
                Err(error.hint("define each name on its own, as in `a = fst both`; a function's name starts with a small letter"))
            }
            Local::Named(definition) => Ok(Declaration::Definition(definition)),
            _ => Err(self.unexpected("a declaration")),
        }
    }

    /// Whether `infixl 6 +` or the like comes next, and nothing that makes a term of it.
    pub(super) fn at_fixity(&self) -> bool {
        let mut lexer = self.lexer.clone();
        if !Grouping::ALL.iter().any(|grouping| self.at(grouping.keyword())) {
            return false;
        }
        let mut next = lexer.next();
        if let Token::Number(_) = next.0 {
            next = lexer.next();
        }
        match next {
            (Token::Operator(_) | Token::Symbol("`"), _) => true,
            (token, span) => {
                let (after, at) = lexer.next();
                let is_last = self.source.text[span.end..at.start].contains('\n');
                token.operator().is_some()
                    && (is_last || matches!(after, Token::End | Token::Symbol("," | ";")))
            }
        }
    }

    pub fn fixity(&mut self) -> Result<Declaration> {
        let grouping = Grouping::ALL.into_iter().find(|grouping| self.eat(grouping.keyword()));
        let grouping = grouping.ok_or_else(|| self.unexpected("`infixl`, `infixr` or `infix`"))?;
        let mut precedence = 9;
        if let Token::Number(digits) = &self.token {
            let digit = digits.parse().ok().filter(|digit| *digit <= 9);
            precedence = digit.ok_or_else(|| self.unexpected("a precedence from 0 to 9"))?;
            self.advance();
        }
        let names = self.separated(",", Self::definable_operator)?;
        let names = names.into_iter().map(|operator| (operator.name, operator.span));
        Ok(Declaration::Fixity(Fixity::new(grouping, precedence), names.collect()))
    }

    fn import(&mut self) -> Result<Option<Declaration>> {
        let start = self.span.start;
        let import = match self.peek() {
            Token::Text(path) => Import::File(path.into()),
            Token::Name(name) if name == "prelude" => Import::Prelude,
            Token::Stray(_) => {
                self.advance();
                return Err(self.unexpected("`prelude`, or a path in double quotes"));
            }
            _ => return Ok(None),
        };
        self.advance();
        self.advance();
        Ok(Some(Declaration::Import(import, self.since(start))))
    }

    fn union(&mut self) -> Result<Declaration> {
        let name = self.label("the union's name")?;
        self.expect("=")?;
        let members = self.separated("|", |this| this.label("the name of a law"))?;
        Ok(Declaration::Union(name, members))
    }

    /// The name of a type and its parameters, up to the `=`.
    fn type_head(&mut self) -> Result<(Name, Span, Vec<Name>)> {
        let (name, span) = self.name("the type's name")?;
        let mut parameters = Vec::new();
        while matches!(self.token, Token::Name(_)) && !self.is_offside() {
            parameters.push(self.name("a parameter")?.0);
        }
        self.expect("=").map_err(|error| error.hint(DATA))?;
        Ok((name, span, parameters))
    }

    fn data(&mut self) -> Result<Declaration> {
        let (name, span, parameters) = self.type_head()?;
        let variants = self.separated("|", Self::variant)?;
        while self.eat("deriving") {
            self.has_met_haskell = true;
            self.type_atom()
                .map_err(|error| error.hint("write `deriving (Eq, Show)`, or drop it"))?;
        }
        if self.at("{") || self.at("!") {
            return Err(self.unexpected(advice::END_OF_TYPE));
        }
        Ok(Declaration::Data(Data { name, span, parameters, variants }))
    }

    fn variant(&mut self) -> Result<(Name, Span, Vec<TypeExpr>)> {
        let infix = self.attempt(|this| {
            let left = this.type_application()?;
            if this.at(":") || !this.at_constructor_operator() {
                return Ok(None);
            }
            Ok(Some((left, this.operator()?)))
        });
        if let Some((left, operator)) = infix {
            return Ok((operator.name, operator.span, vec![left, self.type_application()?]));
        }
        let (constructor, span) = self.function_name("a constructor")?;
        if !constructor.starts_with(char::is_uppercase) {
            let error = self.error(span, "a constructor starts with a capital letter");
            return Err(error.hint(DATA));
        }
        Ok((constructor, span, self.type_atoms()?))
    }
}
