//! The reader of the plain syntax: all that the [printer](super::print) writes, and nothing else.
//!
//! Stored runs are in this syntax, so it never changes. It has no sugar, and shares nothing with the
//! parser of what people write. A binder hides any constructor or abbreviation of its name, and the
//! fields of an alternative are always variables.

mod law;
mod pieces;
mod term;
mod types;

pub(crate) use types::{read_signature, read_synonym, read_typed_data};

use super::{Calculation, Constructor, Name, Scope, Signature, Term, builtin, limits};
use crate::error::{Error, Result};
use pieces::Pieces;
use rustc_hash::FxHashMap;

/// Reads text that uses the data types of one signature.
#[derive(Clone)]
pub(crate) struct Plain {
    pub signature: Signature,
    constructors: FxHashMap<Name, Constructor>,
    pieces: Pieces,
}

/// A place in one text.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    /// What errors call the text.
    origin: &'a str,
    text: &'a str,
    /// It never begins with a space.
    rest: &'a str,
    depth: usize,
}

struct Reader<'a> {
    of: &'a Plain,
    cursor: Cursor<'a>,
    /// The binders around the place whose names would mean something else without them.
    hiding: Scope,
    /// Whether some `let` in the text has such a binder. It is worked out at the first `let`.
    has_hiding_let: Option<bool>,
    /// The term of each name so far, unless a binder had hidden it.
    words: FxHashMap<&'a str, Term>,
}

impl Plain {
    pub fn new(signature: &Signature) -> Plain {
        let constructors = signature.constructors().map(|c| (c.name().clone(), c)).collect();
        Plain { signature: signature.clone(), constructors, pieces: Pieces::default() }
    }

    /// A term or a context. The names in `free` are variables even where nothing binds them.
    pub fn part(&self, text: &str, free: &[Name]) -> Result<Term> {
        let term = self.read("the stored term", text, |reader| {
            reader.hiding.enter(free);
            reader.piece()
        })?;
        match (term.is_schematic(), term.holes()) {
            (true, _) => Err(Error::new("a stored term has a metavariable")),
            (_, 2..) => Err(Error::new("a stored term has more than one hole")),
            _ => Ok(term),
        }
    }

    /// A term that may have metavariables.
    pub fn schema(&self, text: &str) -> Result<Term> {
        let term = self.read("the stored term", text, Reader::piece)?;
        (term.holes() == 0).then_some(term).ok_or_else(|| Error::new("a stored term has a hole"))
    }

    /// A law, in the smallest untyped calculus that has its terms.
    pub fn law(&self, text: &str) -> Result<Calculation> {
        self.read("the stored law", text, Reader::law)
    }

    /// The name and the closed term on a `def` line.
    pub fn definition(&self, line: &str) -> Result<(Name, Term)> {
        self.read("the stored definition", line, |reader| {
            reader.cursor.expect_word("def")?;
            let name = reader.cursor.name()?;
            reader.cursor.expect("=")?;
            let term = reader.piece()?;
            let is_closed = term.free().is_empty() && !term.is_schematic() && term.holes() == 0;
            match is_closed && !self.has_meaning(name) {
                true => Ok((name.into(), term)),
                false => Err(reader.cursor.error("a closed term under a new name")),
            }
        })
    }

    /// Whether `name` is no free variable where nothing binds it.
    fn has_meaning(&self, name: &str) -> bool {
        self.constructors.contains_key(name) || name == "seq" || builtin::lookup(name).is_some()
    }

    /// Whether `name` is a variable only where a binder has taken it.
    fn needs_a_binder(&self, name: &str) -> bool {
        self.has_meaning(name) || name.starts_with(char::is_uppercase) || name == "where"
    }

    fn read<'a, T>(
        &'a self,
        origin: &'a str,
        text: &'a str,
        read: impl FnOnce(&mut Reader<'a>) -> Result<T>,
    ) -> Result<T> {
        let (cursor, hiding, words) =
            (Cursor::new(origin, text), Scope::default(), FxHashMap::default());
        let mut reader = Reader { of: self, cursor, hiding, has_hiding_let: None, words };
        let found = read(&mut reader)?;
        reader.cursor.end().map(|()| found)
    }
}

/// Whether `c` can be part of a name. Which letters people may use is for the parser to say.
fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\'' || !(c.is_ascii() || c.is_whitespace())
}

impl<'a> Cursor<'a> {
    fn new(origin: &'a str, text: &'a str) -> Cursor<'a> {
        Cursor { origin, text, rest: text.trim_ascii_start(), depth: 0 }
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_ascii_start();
    }

    #[inline]
    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol).then(|| self.skip(symbol.len())).is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.error(&format!("`{symbol}`"))) }
    }

    /// The name, the metavariable or the keyword that comes next. It is empty if none does.
    fn word(&self) -> &'a str {
        let mark = usize::from(self.rest.starts_with('?'));
        let length =
            self.rest[mark..].find(|c| !is_in_name(c)).map_or(self.rest.len(), |at| mark + at);
        &self.rest[..length]
    }

    fn eat_word(&mut self, word: &str) -> bool {
        (self.rest.starts_with(word) && self.word() == word)
            .then(|| self.skip(word.len()))
            .is_some()
    }

    fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.error(&format!("`{word}`"))) }
    }

    /// A name that is no metavariable, and no keyword.
    fn name(&mut self) -> Result<&'a str> {
        let word = self.word();
        let is_name = word.starts_with(|c: char| c != '?' && c != '\'' && !c.is_ascii_digit());
        if !is_name || matches!(word, "let" | "in" | "case" | "of") {
            return Err(self.error("a name"));
        }
        self.skip(word.len());
        Ok(word)
    }

    fn end(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.error("the end of the text")) }
    }

    /// Counts one more level of nesting, until it is left by `depth -= 1`.
    fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::STORED * limits::NESTING {
            Err(self.error("less nesting"))
        } else {
            Ok(())
        }
    }

    fn error(&self, wanted: &str) -> Error {
        let span = self.offset()..self.offset() + self.word().len();
        Error::new(format!("expected {wanted}")).at(self.origin, self.text, span)
    }
}
