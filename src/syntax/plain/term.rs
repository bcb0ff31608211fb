//! Terms, contexts and the sides of schemas, in one pass and with no tree in between.
//!
//! Stored text has a copy of a definition at each use. So a long piece between parentheses is
//! remembered, and its copies share one term.

use super::Reader;
use super::pieces::{PREFIX, Piece};
use crate::error::Result;
use crate::syntax::{
    Alternative, Binding, Constructor, Kind, MetaKind, Name, Term, builtin, deep, limits,
};
use itertools::Itertools;

/// These two keep the time for copying and comparing pieces linear in the text.
const MOST_PER_PREFIX: usize = 32;
const DEEPEST_PIECE: usize = 100;

/// Whether a term cannot go on into `rest`.
fn ends_piece(rest: &str) -> bool {
    rest.is_empty()
        || rest.starts_with([')', '~'])
        || ["<=", ">=", "<~", ">~"].iter().any(|end| rest.starts_with(end))
}

impl<'a> Reader<'a> {
    /// A whole side, or what is between parentheses.
    pub(super) fn piece(&mut self) -> Result<Term> {
        let before = self.cursor.rest;
        let is_plain = self.hiding.names().len() == 0 && self.cursor.depth <= DEEPEST_PIECE;
        let prefix = before.as_bytes().first_chunk().filter(|_| is_plain);
        if let Some(term) = prefix.and_then(|prefix| self.recall(prefix)) {
            return Ok(term);
        }
        let term = self.term()?;
        if term.nesting() > limits::STORED * limits::NESTING
            || term.size() > limits::STORED * limits::NODES
        {
            return Err(self.cursor.error("a smaller term before this"));
        }
        let text = before[..before.len() - self.cursor.rest.len()].trim_ascii_end();
        if let Some(prefix) = prefix.filter(|_| text.len() >= PREFIX) {
            let mut pieces = self.of.pieces.0.borrow_mut();
            let alike = pieces.entry(*prefix).or_default();
            alike.truncate(MOST_PER_PREFIX - 1);
            alike.insert(0, (text.into(), term.clone()));
        }
        Ok(term)
    }

    fn recall(&mut self, prefix: &[u8; PREFIX]) -> Option<Term> {
        let pieces = self.of.pieces.0.borrow();
        let is_next = |(text, _): &&Piece| {
            self.cursor
                .rest
                .strip_prefix(&**text)
                .is_some_and(|rest| ends_piece(rest.trim_ascii_start()))
        };
        let (text, term) = pieces.get(prefix)?.iter().find(is_next)?;
        self.cursor.skip(text.len());
        Some(term.clone())
    }

    pub(super) fn term(&mut self) -> Result<Term> {
        self.cursor.enter()?;
        let term = deep(|| match () {
            () if self.cursor.eat("\\") => self.abstraction(),
            () if self.cursor.eat_word("let") => self.let_in(),
            () if self.cursor.eat_word("case") => self.case(),
            () => self.choice(),
        });
        self.cursor.depth -= 1;
        term
    }

    /// Reads a term in the scope of `binders`.
    fn under(&mut self, binders: &[Name]) -> Result<Term> {
        let hiding = self.hiding_among(binders.iter());
        self.hiding.enter(&hiding);
        let term = self.term();
        self.hiding.leave(hiding.len());
        term
    }

    fn hiding_among<'n>(&self, binders: impl Iterator<Item = &'n Name>) -> Vec<Name> {
        let hides = |x: &&Name| self.of.needs_a_binder(x);
        binders.filter(hides).cloned().collect()
    }

    fn must_differ<'n>(&self, names: impl Iterator<Item = &'n Name>) -> Result<()> {
        if { names }.all_unique() {
            Ok(())
        } else {
            Err(self.cursor.error("no name to be bound twice before this"))
        }
    }

    fn abstraction(&mut self) -> Result<Term> {
        let mut parameters = vec![Name::from(self.cursor.name()?)];
        while !self.cursor.eat(".") {
            parameters.push(self.cursor.name()?.into());
        }
        let body = self.under(&parameters)?;
        Ok(parameters.into_iter().rfold(body, |body, x| Term::new(Kind::Lam(x, body))))
    }

    fn let_in(&mut self) -> Result<Term> {
        let names = self.names_of_let();
        let hiding = self.hiding_among(names.iter());
        self.hiding.enter(&hiding);
        let mut bindings = Vec::with_capacity(1);
        while bindings.is_empty() || self.cursor.eat(",") {
            bindings.push(match self.meta() {
                Some(env) => Binding::new(env.clone(), Term::new(Kind::Meta(env))),
                None => {
                    let name = self.cursor.name()?;
                    self.cursor.expect("=")?;
                    Binding::new(name, self.term()?)
                }
            });
        }
        self.must_differ(bindings.iter().map(|binding| &binding.name))?;
        self.cursor.expect_word("in")?;
        let body = self.term()?;
        self.hiding.leave(hiding.len());
        Ok(Term::new(Kind::Let(bindings, body)))
    }

    /// The names that the `let` at hand binds, if the text has any binding that could hide a name.
    /// A binding is in scope before it is read.
    fn names_of_let(&mut self) -> Vec<Name> {
        let text = self.cursor.text;
        let may_hide = *self.has_hiding_let.get_or_insert_with(|| {
            let bound = text
                .match_indices(" =")
                .filter_map(|(at, _)| text[..at].rsplit(|c| !super::is_in_name(c)).next());
            let mut bound = bound.map(Name::from);
            bound.any(|x| self.of.needs_a_binder(&x))
        });
        let mut ahead = self.cursor;
        let (mut names, mut nesting) = (Vec::new(), 0);
        while may_hide
            && nesting >= 0
            && let Some(next) = ahead.rest.chars().next()
        {
            let word = ahead.word();
            ahead.skip(word.len().max(next.len_utf8()));
            match word {
                "let" => nesting += 1,
                "in" => nesting -= 1,
                _ if nesting == 0 && !word.is_empty() && ahead.rest.starts_with('=') => {
                    names.push(word.into())
                }
                _ => {}
            }
        }
        names
    }

    /// With each constructor of one type once, in the order of its declaration.
    fn case(&mut self) -> Result<Term> {
        let scrutinee = self.term()?;
        self.cursor.expect_word("of")?;
        self.cursor.expect("{")?;
        let first = self.of.constructors.get(self.cursor.word());
        let data = &first.ok_or_else(|| self.cursor.error("a constructor"))?.data;
        let mut alternatives = Vec::with_capacity(data.variants.len());
        for constructor in data.constructors() {
            if constructor.index > 0 {
                self.cursor.expect(";")?;
            }
            self.cursor.expect_word(constructor.name())?;
            let fields = (0..constructor.arity()).map(|_| self.cursor.name().map(Name::from));
            let fields: Vec<Name> = fields.try_collect()?;
            if fields.len() > 1 {
                self.must_differ(fields.iter().filter(|x| *x != "_"))?;
            }
            self.cursor.expect("->")?;
            alternatives.push(Alternative { constructor, body: self.under(&fields)?, fields });
        }
        self.cursor.expect("}")?;
        Ok(Term::new(Kind::Case(scrutinee, alternatives)))
    }

    fn choice(&mut self) -> Result<Term> {
        let left = self.application()?;
        Ok(if self.cursor.eat("<+>") { Term::choice(left, self.application()?) } else { left })
    }

    fn application(&mut self) -> Result<Term> {
        let word = self.cursor.word();
        let mut function = match self.of.constructors.get(word) {
            _ if self.hiding.binds(word) => self.atom()?,
            Some(constructor) if constructor.arity() > 0 => return self.construction(constructor),
            _ if self.cursor.eat_word("seq") => Term::seq(self.atom()?, self.atom()?),
            _ => self.atom()?,
        };
        while self.at_atom() {
            function = Term::app(function, self.atom()?);
        }
        Ok(function)
    }

    fn construction(&mut self, constructor: &Constructor) -> Result<Term> {
        self.cursor.skip(constructor.name().len());
        let fields = (0..constructor.arity()).map(|_| self.atom()).try_collect()?;
        Ok(Term::new(Kind::Con(constructor.clone(), fields)))
    }

    fn at_atom(&self) -> bool {
        match self.cursor.word() {
            "" => self.cursor.rest.starts_with(['(', '[']),
            "in" | "of" => false,
            word => word != "where" || self.hiding.binds(word),
        }
    }

    fn atom(&mut self) -> Result<Term> {
        let mut atom = if self.cursor.eat("(") {
            let inside = self.piece()?;
            self.cursor.expect(")").map(|()| inside)?
        } else if self.cursor.rest.starts_with('[') {
            self.cursor
                .eat("[.]")
                .then(Term::hole)
                .ok_or_else(|| self.cursor.error("a hole, written `[.]`"))?
        } else if let Some(meta) = self.meta() {
            self.meta_or_context(meta)?
        } else {
            self.named()?
        };
        while self.at_substitution() {
            atom = self.substitution(atom)?;
        }
        Ok(atom)
    }

    pub(super) fn meta(&mut self) -> Option<Name> {
        let word =
            Some(self.cursor.word()).filter(|word| word.len() > 1 && word.starts_with('?'))?;
        self.cursor.skip(word.len());
        Some(word.into())
    }

    /// Whether a bracket comes next, with no space before it.
    fn at_bracket(&self) -> bool {
        self.cursor.rest.starts_with('[')
            && !self.cursor.text[..self.cursor.offset()].ends_with(' ')
    }

    fn at_substitution(&self) -> bool {
        let mut ahead = self.cursor;
        self.at_bracket() && ahead.eat("[") && ahead.name().is_ok() && ahead.eat(":=")
    }

    fn meta_or_context(&mut self, name: Name) -> Result<Term> {
        if MetaKind::context(&name).is_none() || !self.at_bracket() || self.at_substitution() {
            return Ok(Term::new(Kind::Meta(name)));
        }
        self.cursor.expect("[")?;
        let inner = self.term()?;
        self.cursor.expect("]").map(|()| Term::new(Kind::Around(name, inner)))
    }

    fn substitution(&mut self, body: Term) -> Result<Term> {
        let (mut names, mut pairs) = (Vec::new(), Vec::new());
        while self.cursor.eat(if pairs.is_empty() { "[" } else { "," }) {
            let x = self.cursor.name()?;
            self.cursor.expect(":=")?;
            names.push(Name::from(x));
            pairs.extend([Term::var(x), self.term()?]);
        }
        self.must_differ(names.iter())?;
        self.cursor.expect("]")?;
        let must_wait = body.is_schematic() || pairs.iter().any(Term::is_schematic);
        if !must_wait || !self.hiding_among(names.iter()).is_empty() {
            return Err(self
                .cursor
                .error("a metavariable and plain names in the substitution before this"));
        }
        Ok(Term::new(Kind::Subst(body, pairs)))
    }

    /// A variable, an abbreviation, or a constructor without fields.
    fn named(&mut self) -> Result<Term> {
        let at = self.cursor;
        let word = self.cursor.name()?;
        if self.hiding.binds(word) {
            return Ok(Term::var(word));
        } else if let Some(term) = self.words.get(word) {
            return Ok(term.clone());
        }
        let is_variable = word != "_" && word != "seq" && !word.starts_with(char::is_uppercase);
        let term = match self.of.constructors.get(word) {
            Some(constructor) => (constructor.arity() == 0)
                .then(|| Term::new(Kind::Con(constructor.clone(), Vec::new()))),
            None => builtin::lookup(word).or_else(|| is_variable.then(|| Term::var(word))),
        };
        let term =
            term.ok_or_else(|| at.error("a variable, or a known constructor with all its fields"))?;
        self.words.insert(word, term.clone());
        Ok(term)
    }
}
