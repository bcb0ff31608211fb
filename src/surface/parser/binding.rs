//! The grammar of bindings: equations with their guards and `where`, and signatures.

use super::layout::Group;
use super::{Enclosure, Parser};
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::surface::operators::prefix;
use crate::surface::tree::{
    Definition, Expr, Form, Local, Pattern, Qualifier, Role, Signature, Span,
};
use crate::syntax::Name;
use rustc_hash::FxHashMap;

/// The name that a clause defines, and its patterns.
type Head = (Name, Span, Vec<Pattern>);

impl Parser<'_> {
    pub(super) fn locals(&mut self, group: Group) -> Result<Vec<Local>> {
        let (mut locals, mut signatures) = (Vec::new(), Vec::new());
        self.block(group, |this| {
            if this.at_fixity() {
                let error =
                    this.error(this.span.clone(), "a fixity is declared at the top of a file");
                return Err(error.hint("move the operator there, or use parentheses"));
            } else if this.at_signature() {
                return this.signature().map(|signature| signatures.push(signature));
            }
            let mut local = this.local()?;
            let is_clause = match (locals.last_mut(), &mut local) {
                (Some(Local::Named(earlier)), Local::Named(next)) => {
                    this.join_clause(earlier, next)?
                }
                _ => false,
            };
            locals.extend((!is_clause).then_some(local));
            Ok(())
        })?;
        let named = locals.iter_mut().filter_map(|local| match local {
            Local::Named(definition) => Some(definition),
            _ => None,
        });
        self.attach(signatures, named)?;
        Ok(locals)
    }

    /// Gives each signature to its definition.
    pub fn attach<'d>(
        &self,
        signatures: Vec<Signature>,
        definitions: impl Iterator<Item = &'d mut Definition>,
    ) -> Result<()> {
        let definitions = definitions.take_while(|_| !signatures.is_empty());
        let mut by_name: FxHashMap<Name, _> =
            definitions.map(|one| (one.name.clone(), one)).collect();
        for Signature { names, has } in &signatures {
            for (name, span) in names {
                let (fault, hint) = match by_name.get_mut(name) {
                    None => (
                        "a signature, but no definition",
                        "define it beside the signature; the type of a law's variable is written `where x :: Nat`",
                    ),
                    Some(Definition { signature: Some(_), .. }) => ("two signatures", "drop one"),
                    Some(definition) => {
                        definition.signature = Some(has.clone());
                        continue;
                    }
                };
                return Err(self.error(span.clone(), format!("`{name}` has {fault}")).hint(hint));
            }
        }
        Ok(())
    }

    pub(super) fn signature(&mut self) -> Result<Signature> {
        self.has_met_haskell = true;
        let names = self.separated(",", |this| this.function_name("a name"))?;
        self.expect("::")?;
        if self.eat("forall") {
            while !self.eat(".") {
                self.name("a type variable or `.`")?;
            }
        }
        // The depth of a type is counted from its own top.
        let outer = self.counts;
        self.counts.recursion = 0;
        let has = self.type_expr();
        self.counts = outer;
        Ok(Signature { names, has: has? })
    }

    fn local(&mut self) -> Result<Local> {
        if let Some((local, span)) = self.repeated_group(Self::local)? {
            return Ok(Local::Repeat(Box::new(local), span));
        }
        let Token::Meta(name) = self.token.clone() else { return self.equation() };
        let span = self.span.clone();
        self.mention(Role::Environment);
        self.advance();
        if self.at("=") {
            let hint = "a metavariable cannot be bound; bind a plain name";
            return Err(self.unexpected("`,` or `in`").hint(hint));
        }
        let local = Local::Environment(name, span.clone());
        Ok(match self.repetition(span.start) {
            Some(span) => Local::Repeat(Box::new(local), span),
            None => local,
        })
    }

    /// A clause of a function or an operator, or a pattern and what it is bound to.
    pub(super) fn equation(&mut self) -> Result<Local> {
        let is_pattern = match (&self.token, self.peek()) {
            (Token::Symbol("(" | "[" | "~") | Token::Number(_), _) => !self.at_operator_name(),
            (Token::Name(_), Token::Symbol(":" | "@" | "`")) => true,
            (Token::Name(_), Token::Operator(symbols)) if symbols.starts_with(':') => true,
            (Token::Name(name), next) => {
                name.starts_with(char::is_uppercase) && next != Token::Symbol("=")
            }
            _ => self.at("!"),
        };
        if !is_pattern {
            return self.definition("a binding").map(Local::Named);
        } else if let Some(head) = self.attempt(Self::infix_head) {
            return self.clause_of(head).map(Local::Named);
        }
        Ok(Local::Pattern(self.pattern()?, self.right_side("=")?))
    }

    /// One clause of a definition.
    pub fn definition(&mut self, what: &str) -> Result<Definition> {
        let is_plain = matches!(self.token, Token::Name(_)) && self.peek() == Token::Symbol("=");
        if !is_plain && let Some(head) = self.attempt(Self::infix_head) {
            return self.clause_of(head);
        }
        self.mention(Role::Binder);
        let (name, span) = self.function_name(what)?;
        let patterns = self.nested(Self::pattern_atoms)?;
        if (self.at(":") || self.at("::")) && patterns.is_empty() {
            let hint =
                format!("a signature is written `{} :: a -> b`, with no `def`", prefix(&name));
            return Err(self.unexpected("`=`").hint(hint));
        } else if !self.at("=") && !self.at("|") {
            return Err(self
                .unexpected("`=`")
                .or_hint(format!("write `{} x y = ...`", prefix(&name))));
        }
        self.clause_of((name, span, patterns))
    }

    fn clause_of(&mut self, (name, span, patterns): Head) -> Result<Definition> {
        let clauses = vec![self.guarded_clause(patterns, "=")?];
        Ok(Definition { name, span, clauses, signature: None })
    }

    /// `p +++ q`, or `(p +++ q) r` with further parameters.
    fn infix_head(&mut self) -> Result<Option<Head>> {
        let operands = |this: &mut Self| {
            let left = this.pattern()?;
            let operator = this.definable_operator()?;
            Ok((operator.name, operator.span, vec![left, this.pattern()?]))
        };
        let head = self.attempt(|this| operands(this).map(Some));
        if head.is_some() || !self.at("(") {
            return Ok(head);
        }
        let mut head = self.within(")", operands)?;
        head.2.extend(self.pattern_atoms()?);
        Ok(Some(head))
    }

    /// `= s` or some guards, and a `where`. In an alternative, the `arrow` is `->`.
    pub(super) fn right_side(&mut self, arrow: &str) -> Result<Expr> {
        let start = self.span.start;
        let body = if self.at("|") {
            self.has_met_haskell = true;
            let mut guards = Vec::new();
            while guards.is_empty() || self.at_own("|") {
                self.advance();
                let qualifiers = self.qualifiers(Enclosure::Guard)?;
                self.expect(arrow)?;
                guards.push((qualifiers, self.term()?));
            }
            Expr::new(self.since(start), Form::Guarded(guards))
        } else {
            self.expect(arrow)?;
            self.term()?
        };
        // At the top of a law, a `where` may begin its conditions.
        let has_bindings = |this: &mut Self| {
            this.advance();
            let is_in_law = this.around.enclosure == Enclosure::Law;
            Ok((!is_in_law || this.at("{") || this.at_equation()).then_some(()))
        };
        let is_ours = self.at_own("where") && self.attempt(has_bindings).is_some();
        if !is_ours || self.at_end() || self.at_file_word() || self.is_offside() {
            return Ok(body);
        }
        let locals = self.nested(|this| this.locals(Group::Where))?;
        Ok(Expr::new(self.since(start), Form::Let(locals, body)))
    }

    pub(super) fn qualifiers(&mut self, enclosure: Enclosure) -> Result<Vec<Qualifier>> {
        self.enclosed(enclosure, |this| this.separated(",", Self::qualifier))
    }

    fn qualifier(&mut self) -> Result<Qualifier> {
        if self.eat("let") {
            let locals = self.nested(|this| this.locals(Group::Qualifier))?;
            if !self.eat("in") {
                return Ok(Qualifier::Let(locals));
            }
            let test = self.term()?;
            return Ok(Qualifier::Test(Expr::new(test.span.clone(), Form::Let(locals, test))));
        }
        let pattern = self.attempt(|this| {
            let pattern = this.pattern()?;
            Ok(this.eat("<-").then_some(pattern))
        });
        let term = self.term()?;
        Ok(match pattern {
            Some(pattern) => Qualifier::Match(pattern, term),
            None => Qualifier::Test(term),
        })
    }
}
