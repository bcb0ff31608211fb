//! Text that probeq printed itself: what must hold for it to read back, and how it is read.

use super::Source;
use super::lexer::{Lexer, Token};
use super::parser::{FILE_WORDS, Mode, Parser, VERDICT_WORDS};
use crate::error::Result;
use crate::syntax::{Fresh, Kind, Law, Name, Signature, Term, builtin};
use indexmap::IndexMap;
use itertools::Itertools;

/// Reads statements and terms, and no declaration.
#[derive(Clone, Copy)]
pub(crate) struct Stored<'a> {
    pub signature: &'a Signature,
    /// Names that are variables even where nothing binds them.
    pub variables: &'a [Name],
}

impl Stored<'_> {
    pub fn law(self, text: &str, definitions: &IndexMap<Name, Term>) -> Result<Law> {
        self.read("law", text, |parser| {
            parser.definitions.extend(definitions.clone());
            parser.statement()
        })
    }

    /// A term or a context.
    pub fn part(self, text: &str) -> Result<Term> {
        self.term(text, Mode::Context)
    }

    /// A term that may have metavariables.
    pub fn schema(self, text: &str) -> Result<Term> {
        self.term(text, Mode::Schema)
    }

    fn term(self, text: &str, mode: Mode) -> Result<Term> {
        self.read("term", text, |parser| {
            parser.mode = mode;
            parser.term()
        })
    }

    fn read<T>(
        self,
        what: &str,
        text: &str,
        read: impl FnOnce(&mut Parser<'_>) -> Result<T>,
    ) -> Result<T> {
        let source = Source::stored(&format!("the stored {what}"), text);
        let mut parser = Parser::new(&source, self.signature);
        parser.scope.enter(self.variables);
        let result = read(&mut parser)?;
        parser.end(&format!("the {what}")).map(|()| result)
    }
}

/// The names in `text`, each once.
pub(crate) fn names_in(text: &str) -> Vec<Name> {
    let mut lexer = Lexer::new(text, 0);
    let tokens = std::iter::repeat_with(|| lexer.next().0).take_while(|token| *token != Token::End);
    tokens
        .filter_map(|token| if let Token::Name(name) = token { Some(name) } else { None })
        .unique()
        .collect()
}

/// Whether `name` is read as one name, and so can be bound.
pub(crate) fn is_name(name: &str) -> bool {
    matches!(Lexer::new(name, 0).next().0, Token::Name(read) if read == name)
}

/// Whether `name` is read as a variable even where nothing binds it.
pub(crate) fn is_plain(name: &str) -> bool {
    let is_word =
        FILE_WORDS.iter().chain(&VERDICT_WORDS).chain(&["seq", "_"]).any(|word| *word == name);
    is_name(name)
        && !is_word
        && !name.starts_with(char::is_uppercase)
        && builtin::lookup(name).is_none()
}

/// A new name for each variable of `law` that would not read back, such as `id_` for `id`.
///
/// In a schema any bound name may escape its binder, so there all of them must be plain.
pub(crate) fn plain_names(law: &Law) -> IndexMap<Name, Name> {
    let is_schema =
        law.left.is_schematic() || law.right.is_schematic() || !law.conditions.is_empty();

    let mut odd = Vec::new();
    for term in law.terms().flat_map(Term::subterms) {
        match term.kind() {
            Kind::Var(x) => odd.extend((!is_surely_plain(x)).then_some(x)),
            _ => odd.extend(
                term.binders().filter(|x| !is_surely_plain(x) && *x != "_" && !x.starts_with('?')),
            ),
        }
    }
    let mut odd = odd.into_iter().unique().filter(|x| !is_plain(x)).peekable();
    if odd.peek().is_none() {
        return IndexMap::new();
    }
    let free = law.free();
    let mut fresh = Fresh::avoiding(law.terms().flat_map(Term::names));
    let must_change = |x: &&Name| is_schema || free.contains(*x) || !is_name(x) || *x == "_";
    let marked = |x: &Name| {
        Some(format!("{}_", x.to_lowercase())).filter(|new| is_plain(new)).unwrap_or("v".into())
    };
    odd.filter(must_change).map(|x| (x.clone(), fresh.like(&marked(x)))).collect()
}

/// True of most names, and quick to see.
fn is_surely_plain(name: &str) -> bool {
    matches!(name.as_bytes(), [b'a'..=b'z', digits @ ..] if digits.iter().all(u8::is_ascii_digit))
}
