//! The grammar of terms. Names are resolved and definitions expanded as they are read.

use super::{FILE_WORDS, Mode, Parser, Span, VERDICT_WORDS};
use crate::error::{Error, Result, closest};
use crate::surface::lexer::Token;
use crate::syntax::{
    Alternative, Binding, Constructor, Kind, MetaKind, Name, Term, builtin, deep, limits,
};
use itertools::Itertools;
use rustc_hash::FxHashSet;

impl Parser<'_> {
    pub fn term(&mut self) -> Result<Term> {
        // Each level of a term may come with a pair of parentheses.
        self.recursion += 1;
        if self.recursion > 2 * self.nesting_limit() + 2 {
            return Err(self.too_deep(self.span.clone()));
        }
        let term = deep(|| self.choice());
        self.recursion -= 1;
        term
    }

    /// A term with exactly one hole.
    pub fn context(&mut self) -> Result<Term> {
        self.mode = Mode::Context;
        let start = self.span.start;
        let term = self.term()?;
        if self.holes == 0 {
            return Err(self
                .error(self.since(start), "this context has no hole")
                .hint("write the hole as `[.]`"));
        }
        Ok(term)
    }

    fn nesting_limit(&self) -> usize {
        limits::NESTING * self.source.leeway
    }

    fn too_deep(&self, span: Span) -> Error {
        self.error(
            span,
            format!("this term is nested deeper than the limit of {}", limits::NESTING),
        )
    }

    fn within_node_limit(&self, start: usize, nodes: usize) -> Result<()> {
        if nodes > limits::NODES * self.source.leeway {
            let message = format!(
                "with definitions expanded, this term is over the limit of {} nodes",
                limits::NODES
            );
            return Err(self
                .error(self.since(start), message)
                .hint("a def is copied at each use; a let is shared"));
        }
        Ok(())
    }

    fn node(&self, start: usize, kind: Kind) -> Result<Term> {
        let term = Term::new(kind);
        if term.nesting() > self.nesting_limit() {
            return Err(self.too_deep(self.since(start)));
        }
        if term.name_bytes() > limits::NAME_BYTES * self.source.leeway {
            let limit = limits::NAME_BYTES >> 20;
            let message = format!(
                "with definitions expanded, the names in this term are over the limit of {limit} MiB"
            );
            return Err(self.error(self.since(start), message).hint("use shorter names"));
        }
        self.within_node_limit(start, term.size()).map(|()| term)
    }

    fn choice(&mut self) -> Result<Term> {
        let start = self.span.start;
        let left = self.application()?;
        if !self.eat("<+>") {
            return Ok(left);
        }
        let right = self.application()?;
        if self.at("<+>") {
            let error = self
                .error(self.span.clone(), "`<+>` is not associative, so this needs parentheses");
            return Err(error
                .hint("`a <+> (b <+> c)` gives `a` half the time, `(a <+> b) <+> c` a quarter"));
        }
        self.node(start, Kind::Choice(left, right))
    }

    fn starts_atom(&self) -> bool {
        let at_margin = self.source.text[..self.span.start].ends_with('\n');
        if self.margin_ends_term && self.recursion > 0 && self.brackets == 0 && at_margin {
            return false;
        }
        match &self.token {
            Token::Name(name) => self.scope.binds(name) || !FILE_WORDS.contains(&name.as_str()),
            Token::Meta(_) | Token::Symbol("(" | "[" | "\\") | Token::Keyword("let" | "case") => {
                true
            }
            _ => false,
        }
    }

    fn application(&mut self) -> Result<Term> {
        let start = self.span.start;
        let mut term = match self.token.clone() {
            Token::Name(name) if name == "seq" && !self.scope.binds(&name) => {
                self.advance();
                let mut operand = || match self.starts_atom() {
                    true => self.atom(),
                    false => Err(self
                        .error(self.since(start), "`seq` takes two arguments")
                        .hint("write `seq s t`")),
                };
                let kind = Kind::Seq(operand()?, operand()?);
                self.node(start, kind)?
            }
            Token::Name(name)
                if !self.scope.binds(&name) && self.constructors.contains_key(&name) =>
            {
                self.construction(self.constructors[&name].clone())?
            }
            _ => self.atom()?,
        };
        while self.starts_atom() {
            let argument = self.atom()?;
            term = self.node(start, Kind::App(term, argument))?;
        }
        Ok(term)
    }

    /// A constructor and its fields. `True id` is a stuck term, but a surplus field is taken for a
    /// slip.
    fn construction(&mut self, constructor: Constructor) -> Result<Term> {
        let start = self.span.start;
        self.advance();
        let mut fields = Vec::new();
        let mut nodes = 0;
        while constructor.arity() > 0 && self.starts_atom() {
            let field = self.atom()?;
            nodes += field.size();
            self.within_node_limit(start, nodes)?;
            fields.push(field);
        }
        self.check_fields(&constructor, fields.len(), self.since(start))?;
        self.node(start, Kind::Con(constructor, fields))
    }

    fn check_fields(&self, constructor: &Constructor, given: usize, span: Span) -> Result<()> {
        let name = constructor.name();
        let arity = constructor.arity();
        if given == arity {
            return Ok(());
        }
        let fields = if arity == 1 { "field" } else { "fields" };
        let error =
            self.error(span, format!("`{name}` has {arity} {fields}, but is given {given}"));
        let example = format!("{name}{}", " _".repeat(arity.min(9)));
        Err(error.hint(format!(
            "a constructor is always fully applied, and as an argument is written `({example})`"
        )))
    }

    fn atom(&mut self) -> Result<Term> {
        let span = self.span.clone();
        match self.token.clone() {
            Token::Symbol("(") => self.bracketed(")"),
            Token::Symbol("[") => self.hole(),
            Token::Symbol("\\") => self.abstraction(),
            Token::Keyword("let") => self.let_in(),
            Token::Keyword("case") => self.case(),
            Token::Meta(name) => self.meta(name),
            Token::Name(name)
                if self.scope.binds(&name) || !FILE_WORDS.contains(&name.as_str()) =>
            {
                self.advance();
                self.resolve(name, span)
            }
            _ => Err(self.unexpected("a term")),
        }
    }

    fn bracketed(&mut self, close: &str) -> Result<Term> {
        let open = self.span.clone();
        self.brackets += 1;
        if self.brackets > self.nesting_limit() {
            return Err(self.too_deep(open));
        }
        self.advance();
        let term = self.term()?;
        if self.at_end() || FILE_WORDS.iter().any(|word| self.at(word)) {
            return Err(self
                .error(open, "this bracket is never closed")
                .hint(format!("add the missing `{close}`")));
        }
        self.expect(close)?;
        self.brackets -= 1;
        Ok(term)
    }

    fn resolve(&mut self, name: Name, span: Span) -> Result<Term> {
        if name == "_" {
            return Err(self
                .error(span, "`_` marks a binder that is not used")
                .hint("give the binder a name"));
        }
        if !self.scope.binds(&name) {
            if self.defining.as_ref() == Some(&name) {
                let error = self.error(span, format!("the definition of `{name}` is recursive"));
                return Err(error.hint(format!(
                    "a def is an abbreviation; write `def {name} = let go = ... in go`"
                )));
            }
            if let Some(term) = self.definitions.get(&name) {
                return Ok(self.used.entry(name).or_insert_with(|| term.clone()).clone());
            }
            if let Some(term) = builtin::lookup(&name) {
                return Ok(term);
            }
            if let Some(constructor) = self.constructors.get(&name) {
                self.check_fields(constructor, 0, span)?;
                return Ok(Term::new(Kind::Con(constructor.clone(), Vec::new())));
            }
            if name == "seq" {
                return Err(self
                    .error(span, "`seq` takes two arguments")
                    .hint("as an argument, write `(seq s t)`"));
            }
            if self.mode == Mode::Schema && VERDICT_WORDS.contains(&name.as_str()) {
                let error = self.error(span, format!("`{name}` stands here as a free variable"));
                return Err(error.hint(format!("an expectation is written `expect {name}`")));
            }
            if name.starts_with(char::is_uppercase) {
                let advice =
                    "declare it with `data` or `def`; a free variable starts with a small letter";
                return Err(self.unknown(&name, span, format!("unknown name `{name}`"), advice));
            }
            if let Some(definition) = &self.defining {
                let message = format!("`{name}` is free in the definition of `{definition}`");
                let advice = "a def must be closed, and can use only the definitions above it";
                return Err(self.unknown(&name, span, message, advice));
            }
        }
        self.variables.insert(name.clone());
        Ok(Term::new(Kind::Var(name)))
    }

    fn unknown(&self, name: &str, span: Span, message: String, advice: &str) -> Error {
        let known = self
            .definitions
            .keys()
            .chain(self.constructors.keys())
            .map(Name::as_str)
            .chain(builtin::NAMES);
        let error = self.error(span, message);
        match closest(name, known).filter(|_| name.len() > 1) {
            Some(similar) => error.hint(format!("did you mean `{similar}`? If not: {advice}")),
            None => error.hint(advice),
        }
    }

    fn hole(&mut self) -> Result<Term> {
        let start = self.span.start;
        self.advance();
        self.eat(".");
        self.expect("]").map_err(|error| {
            error.hint("the hole is `[.]`; lists are built from `Nil` and `Cons`")
        })?;
        self.holes += 1;
        match (self.mode, self.holes) {
            (Mode::Context, 1) => Ok(Term::hole()),
            (Mode::Context, _) => Err(self.error(self.since(start), "a context has only one hole")),
            _ => Err(self
                .error(self.since(start), "a hole can stand only in a context")
                .hint("the empty list is `Nil`; to try one context, pass it with --context")),
        }
    }

    fn binder(&mut self, what: &str) -> Result<(Name, Span)> {
        let (name, span) = self.name(what)?;
        self.variables.insert(name.clone());
        Ok((name, span))
    }

    fn abstraction(&mut self) -> Result<Term> {
        let start = self.span.start;
        self.advance();
        let mut parameters = vec![self.binder("a parameter")?.0];
        while !self.eat(".") && !self.eat("->") {
            let _ = self.eat(",") || self.eat("\\");
            parameters.push(self.binder("`.` or another parameter")?.0);
            if parameters.len() > self.nesting_limit() {
                return Err(self.too_deep(self.since(start)));
            }
        }
        self.scope.enter(&parameters);
        let body = self.term()?;
        self.scope.leave(parameters.len());
        parameters.into_iter().rev().try_fold(body, |body, x| self.node(start, Kind::Lam(x, body)))
    }

    fn let_in(&mut self) -> Result<Term> {
        let start = self.span.start;
        let names = self.let_names.remove(&start).unwrap_or_default();
        self.scope.enter(&names);
        self.advance();
        let mut bindings = Vec::new();
        let mut seen = FxHashSet::default();
        let mut nodes = 0;
        loop {
            let span = self.span.clone();
            let binding = self.binding()?;
            if !seen.insert(binding.name.clone()) {
                let error =
                    self.error(span, format!("`{}` is bound twice in one let", binding.name));
                return Err(
                    error.hint("the bindings of a let are recursive and have no order; rename one")
                );
            }
            nodes += binding.value.size();
            self.within_node_limit(start, nodes)?;
            bindings.push(binding);
            let separated = self.eat(",") || self.eat(";");
            if self.eat("in") {
                break;
            }
            if self.at("=") {
                return Err(self
                    .unexpected("`in`")
                    .hint("separate the bindings of a let with `,` or `;`"));
            }
            if !separated {
                return Err(self.unexpected("`in`, or `,` and another binding"));
            }
        }
        let body = self.term()?;
        self.scope.leave(names.len());
        self.node(start, Kind::Let(bindings, body))
    }

    fn binding(&mut self) -> Result<Binding> {
        if let Token::Meta(name) = self.token.clone() {
            self.note_meta(&name, MetaKind::Environment)?;
            if self.at("=") {
                return Err(self
                    .unexpected("`,` or `in`")
                    .hint("a metavariable cannot be bound; bind a plain name"));
            }
            return Ok(Binding::new(name.clone(), Term::new(Kind::Meta(name))));
        }
        let (name, _) = self.binder("a binding")?;
        if let Token::Name(_) = self.token {
            return Err(self
                .unexpected("`=`")
                .hint(format!("write a function as `{name} = \\x. ...`")));
        }
        self.expect("=")?;
        Ok(Binding::new(name, self.term()?))
    }

    fn case(&mut self) -> Result<Term> {
        let keyword = self.span.clone();
        self.advance();
        let scrutinee = self.term()?;
        self.expect("of")?;
        self.expect("{")
            .map_err(|error| error.hint("write `case s of { Nil -> a; Cons h t -> b }`"))?;
        let first = self.alternative()?;
        let data = first.constructor.data.clone();
        let mut slots = vec![None; data.variants.len()];
        let index = first.constructor.index;
        slots[index] = Some(first);
        while self.eat(";") && !self.at("}") {
            let span = self.span.clone();
            let alternative = self.alternative()?;
            let name = alternative.constructor.name().clone();
            let index = alternative.constructor.index;
            if alternative.constructor.data != data {
                return Err(
                    self.error(span, format!("`{name}` is not a constructor of `{}`", data.name))
                );
            }
            if slots[index].replace(alternative).is_some() {
                return Err(
                    self.error(span, format!("this case has two alternatives for `{name}`"))
                );
            }
        }
        self.expect("}").map_err(|error| error.hint("separate the alternatives with `;`"))?;
        if let Some(missing) = data.constructors().find(|c| slots[c.index].is_none()) {
            let error = self
                .error(keyword, format!("this case has no alternative for `{}`", missing.name()));
            return Err(error.hint(format!(
                "add `{}{} -> Bot`",
                missing.name(),
                " _".repeat(missing.arity().min(9))
            )));
        }
        self.node(keyword.start, Kind::Case(scrutinee, slots.into_iter().flatten().collect()))
    }

    fn alternative(&mut self) -> Result<Alternative> {
        let (name, span) = self.name("a constructor")?;
        let Some(constructor) = self.constructors.get(&name).cloned() else {
            let advice =
                "a case has one alternative for each constructor of a type, and no default";
            return Err(self.unknown(
                &name,
                span,
                format!("`{name}` is not a constructor"),
                advice,
            ));
        };
        let mut fields = Vec::new();
        while let Token::Name(_) = self.token {
            fields.push(self.binder("a field")?.0);
        }
        self.check_fields(&constructor, fields.len(), self.since(span.start))
            .map_err(|error| error.hint("a pattern names every field; `_` will do"))?;
        if let Some(field) = fields.iter().filter(|field| *field != "_").duplicates().next() {
            return Err(self.error(
                self.since(span.start),
                format!("`{field}` is bound twice in one pattern"),
            ));
        }
        self.expect("->")?;
        self.scope.enter(&fields);
        let body = self.term()?;
        self.scope.leave(fields.len());
        Ok(Alternative { constructor, fields, body })
    }

    fn meta(&mut self, name: Name) -> Result<Term> {
        let span = self.span.clone();
        if self.peek() != Token::Symbol("[") {
            let whole_argument =
                self.recursion == 1 && matches!(self.peek(), Token::Symbol("," | ")"));
            // `FV(?env, ?S)` names a metavariable of any kind without using it.
            let known =
                self.metas.get(&name).filter(|_| self.mode == Mode::Condition && whole_argument);
            self.note_meta(&name, known.copied().unwrap_or(MetaKind::Expression))?;
            return Ok(Term::new(Kind::Meta(name)));
        }
        let kind = MetaKind::context(&name).ok_or_else(|| {
            let error = self.error(span.clone(), format!("`{name}` is used as a context, but names no class"));
            error.hint("its name must start with C (general), S (surface), R (reduction) or A (application)")
        })?;
        self.note_meta(&name, kind)?;
        let inner = self.bracketed("]")?;
        self.node(span.start, Kind::Around(name, inner))
    }

    /// Reads the metavariable `name`, used as `kind`.
    pub(super) fn note_meta(&mut self, name: &Name, kind: MetaKind) -> Result<()> {
        let message = match (self.mode, self.metas.get(name)) {
            (Mode::Term | Mode::Context | Mode::Definition, _) => {
                format!("the metavariable `{name}` can stand only in a law")
            }
            (Mode::Condition, None) => format!("`{name}` is in a condition, but not in the law"),
            (_, Some(&earlier)) if earlier != kind => {
                format!("`{name}` is used as {kind} here, but as {earlier} before")
            }
            _ => {
                self.metas.insert(name.clone(), kind);
                self.advance();
                return Ok(());
            }
        };
        Err(self.error(self.span.clone(), message))
    }
}
