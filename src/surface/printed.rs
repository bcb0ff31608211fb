//! Reads a term that is as the printer wrote it, in one pass and with no tree in between.
//!
//! It is a short cut: it gives the term that the parser and the elaborator would, or gives up and
//! leaves the text to them. It takes no sugar, no hole, no metavariable and no definition, and only
//! variables that are [ordinary](is_ordinary) and hide nothing. So what a piece of text means does
//! not depend on the binders around it, and a piece that was read before is not read again.

use super::Source;
use super::names::{Meaning, Names};
use crate::syntax::{
    Alternative, Binding, Constructor, Kind, Name, Term, builtin, continues_ascii_name, deep,
    is_ordinary, limits,
};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

/// A piece is remembered by so many of its first bytes, and a shorter one is not remembered.
const PREFIX: usize = 48;
/// These two keep the time for comparing pieces linear in the text.
const MOST_PER_PREFIX: usize = 32;
const DEEPEST_PIECE: usize = 100;

/// The pieces that were read with one table of names.
#[derive(Clone, Default)]
pub(super) struct Pieces(RefCell<FxHashMap<[u8; PREFIX], Vec<Piece>>>);

#[derive(Clone)]
struct Piece {
    text: Arc<str>,
    span: Range<usize>,
    term: Term,
}

#[derive(Clone, Copy)]
pub(super) struct Printed<'a> {
    pub source: &'a Source,
    pub names: &'a Names,
    pub pieces: &'a Pieces,
}

struct Reader<'a> {
    of: Printed<'a>,
    rest: &'a str,
    depth: usize,
    /// The term of each word so far that is one by itself.
    words: FxHashMap<&'a str, Term>,
}

impl Printed<'_> {
    /// The term that starts at `offset`, and where it ends.
    pub fn term_at(self, offset: usize) -> Option<(Term, usize)> {
        let rest = &self.source.text[offset..];
        let mut reader = Reader { of: self, rest, depth: 0, words: FxHashMap::default() };
        let term = self.source.within_limits(&(0..0), reader.piece()?).ok()?;
        Some((term, reader.offset()))
    }

    /// The term that is all of the text from `offset` on.
    pub fn rest_from(self, offset: usize) -> Option<Term> {
        self.term_at(offset).filter(|(_, end)| *end == self.source.text.len()).map(|(term, _)| term)
    }
}

/// Whether a term cannot go on into `rest`.
fn ends_piece(rest: &str) -> bool {
    let ends = [")", " ~ ", " <= ", " >= ", " where "];
    rest.is_empty() || ends.iter().any(|end| rest.starts_with(end))
}

/// Whether no name but the wildcard comes twice.
fn are_distinct<'n>(names: impl ExactSizeIterator<Item = &'n Name>) -> bool {
    names.len() < 2 || {
        let mut sorted = Vec::from_iter(names.map(Name::as_str).filter(|name| *name != "_"));
        sorted.sort_unstable();
        sorted.windows(2).all(|pair| pair[0] != pair[1])
    }
}

impl<'a> Reader<'a> {
    fn offset(&self) -> usize {
        self.of.source.text.len() - self.rest.len()
    }

    #[inline]
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    #[inline]
    fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    fn word(&mut self) -> &'a str {
        let length = self.rest.bytes().take_while(|&byte| continues_ascii_name(byte)).count();
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        word
    }

    /// A whole side, or what is between parentheses.
    fn piece(&mut self) -> Option<Term> {
        let prefix = self.rest.as_bytes().first_chunk().filter(|_| self.depth <= DEEPEST_PIECE);
        if let Some(term) = prefix.and_then(|prefix| self.recall(prefix)) {
            return Some(term);
        }
        let start = self.offset();
        let term = self.term().filter(|_| ends_piece(self.rest))?;
        let span = start..self.offset();
        if let Some(prefix) = prefix.filter(|_| span.len() >= PREFIX) {
            let mut pieces = self.of.pieces.0.borrow_mut();
            let alike = pieces.entry(*prefix).or_insert_with(|| Vec::with_capacity(1));
            alike.truncate(MOST_PER_PREFIX - 1);
            alike.insert(0, Piece { text: self.of.source.shared(), span, term: term.clone() });
        }
        Some(term)
    }

    fn recall(&mut self, prefix: &[u8; PREFIX]) -> Option<Term> {
        self.of.pieces.0.borrow().get(prefix)?.iter().find_map(|Piece { text, span, term }| {
            let (here, after) = self.rest.split_at_checked(span.len())?;
            (ends_piece(after) && *here == text[span.clone()]).then(|| {
                self.rest = after;
                term.clone()
            })
        })
    }

    fn term(&mut self) -> Option<Term> {
        self.depth += 1;
        (self.depth <= limits::NESTING).then_some(())?;
        let term = deep(|| match () {
            () if self.eat("\\") => self.abstraction(),
            () if self.eat("let ") => self.let_in(),
            () if self.eat("case ") => self.case(),
            () => self.choice(),
        });
        self.depth -= 1;
        term
    }

    fn binder(&mut self) -> Option<Name> {
        let word = self.word();
        ((word == "_" || is_ordinary(word)) && self.of.names.get(word).is_none())
            .then(|| word.into())
    }

    fn abstraction(&mut self) -> Option<Term> {
        let mut parameters = vec![self.binder()?];
        while self.eat(" ") && parameters.len() < limits::NESTING {
            parameters.push(self.binder()?);
        }
        self.expect(". ")?;
        let body = self.term()?;
        Some(parameters.into_iter().rfold(body, |body, x| Term::new(Kind::Lam(x, body))))
    }

    fn let_in(&mut self) -> Option<Term> {
        let mut bindings = Vec::with_capacity(1);
        while bindings.is_empty() || self.eat(", ") {
            let name = self.binder().filter(|name| name != "_")?;
            self.expect(" = ")?;
            bindings.push(Binding { name, value: self.term()? });
        }
        self.expect(" in ")?;
        are_distinct(bindings.iter().map(|binding| &binding.name)).then_some(())?;
        Some(Term::new(Kind::Let(bindings, self.term()?)))
    }

    /// With each constructor once, in the order of the declaration.
    fn case(&mut self) -> Option<Term> {
        let scrutinee = self.term()?;
        self.expect(" of { ")?;
        let first = self.word();
        let data = &self.of.names.constructor(first).filter(|first| first.index == 0)?.data;
        let mut alternatives = Vec::with_capacity(data.variants.len());
        for constructor in data.constructors() {
            if constructor.index > 0 {
                self.expect("; ")?;
                let word = self.word();
                self.of.names.constructor(word).filter(|named| **named == constructor)?;
            }
            let fields = self.each_field(&constructor, Self::binder)?;
            self.expect(" -> ").filter(|()| are_distinct(fields.iter()))?;
            alternatives.push(Alternative { constructor, fields, body: self.term()? });
        }
        self.expect(" }")?;
        Some(Term::new(Kind::Case(scrutinee, alternatives)))
    }

    fn each_field<T>(
        &mut self,
        constructor: &Constructor,
        read: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut fields = Vec::with_capacity(constructor.arity());
        for _ in 0..constructor.arity() {
            self.expect(" ")?;
            fields.push(read(self)?);
        }
        Some(fields)
    }

    fn choice(&mut self) -> Option<Term> {
        let left = self.application()?;
        Some(if self.eat(" <+> ") { Term::choice(left, self.application()?) } else { left })
    }

    fn application(&mut self) -> Option<Term> {
        let mut function = match self.word() {
            "" => self.parenthesised()?,
            word => match self.of.names.get(word).map(|entry| &entry.meaning) {
                Some(Meaning::Constructor(constructor)) if constructor.arity() > 0 => {
                    let fields = self.each_field(constructor, Self::atom)?;
                    return Some(Term::new(Kind::Con(constructor.clone(), fields)));
                }
                None if word == "seq" => {
                    return Some(Term::seq(self.argument()?, self.argument()?));
                }
                _ => self.named(word)?,
            },
        };
        while self.at_argument() {
            function = Term::app(function, self.argument()?);
        }
        Some(function)
    }

    fn at_argument(&self) -> bool {
        matches!(self.rest.as_bytes(), [b' ', b'(' | b'a'..=b'z' | b'A'..=b'Z', ..])
            && ![" in ", " of ", " where "].iter().any(|word| self.rest.starts_with(word))
    }

    fn argument(&mut self) -> Option<Term> {
        self.expect(" ").and_then(|()| self.atom())
    }

    fn atom(&mut self) -> Option<Term> {
        match self.word() {
            "" => self.parenthesised(),
            word => self.named(word),
        }
    }

    fn parenthesised(&mut self) -> Option<Term> {
        self.expect("(")?;
        self.piece().filter(|_| self.eat(")"))
    }

    /// A variable, an abbreviation, or a constructor without fields.
    fn named(&mut self, word: &'a str) -> Option<Term> {
        if let Some(term) = self.words.get(word) {
            return Some(term.clone());
        }
        let term = match self.of.names.get(word).map(|entry| &entry.meaning) {
            Some(Meaning::Constructor(constructor)) if constructor.arity() == 0 => {
                Term::new(Kind::Con(constructor.clone(), Vec::new()))
            }
            Some(_) => return None,
            None if is_ordinary(word) => Term::var(word),
            None => builtin::lookup(word)?,
        };
        self.words.insert(word, term.clone());
        Some(term)
    }
}
