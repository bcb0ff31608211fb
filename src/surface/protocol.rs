//! The lines that `fuzz` exchanges with a program under test.
//!
//! What is sent has no sugar, no `_`, and only names of ASCII letters and digits, so that a short
//! parser in any language reads it. What comes back may be any term.

use super::elaborate::{self, Mode};
use super::law::{Law, Text};
use super::names::{Home, Names};
use super::parser::Parser;
use super::{Source, is_plain, parse_declarations};
use crate::error::Result;
use crate::syntax::{
    FieldTypes, Fresh, Kind, Name, Relation, Signature, Term, builtin, is_ordinary,
};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

pub(crate) struct Protocol {
    names: Arc<Names>,
    /// What a law needs to be typed.
    text: Text,
}

impl Protocol {
    /// With the types and the definitions of a file, or with just the paper's types.
    pub fn new(with: Option<Arc<Names>>) -> Result<Protocol> {
        let empty = Source::new("", "")?;
        let names = with.map_or_else(|| parse_declarations(&empty), Ok)?;
        let mut signature = Signature::built_in();
        names.types_not_from(&Home::BuiltIn).for_each(|data| signature.declare(data));
        let source = Some((empty.origin(&(0..0)), names.declarations.clone()));
        let text = Text { types: signature.types().cloned().collect(), source, ..Text::default() };
        Ok(Protocol { names, text })
    }

    /// The types that a program may have, with those of their fields.
    pub fn types(&self) -> Result<FieldTypes> {
        let mut signature = Signature::built_in();
        self.text.types.iter().for_each(|data| signature.declare(data));
        self.names.declarations.reachable(&signature)
    }

    pub fn is_variable(&self, name: &str) -> bool {
        name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric())
            && is_plain(name)
            && is_ordinary(name)
            && self.names.get(name).is_none()
    }

    /// `term` with a new name for each variable that may not be sent. The others keep theirs,
    /// and no new name is among the `taken`.
    pub fn sendable(&self, term: &Term, taken: &IndexSet<Name>) -> Term {
        let names = term.names();
        let mut odd = Vec::from_iter(names.iter().filter(|name| !self.is_variable(name)));
        if odd.is_empty() {
            return term.clone();
        }
        odd.sort();
        let mut fresh = Fresh::avoiding(names.iter().chain(taken).cloned());
        let mut new = |old: &Name| {
            let letters = old.chars().filter(char::is_ascii_alphabetic);
            let stem = letters.collect::<String>().to_lowercase();
            let stem = if stem.is_empty() { "u" } else { &stem };
            std::iter::repeat_with(|| fresh.like(stem)).find(|name| self.is_variable(name))
        };
        // A pattern may have `_` twice, so each gets a name of its own.
        let term =
            term.rename_binders(&mut |x| if x == "_" { new(x) } else { None }.unwrap_or(x.clone()));
        let renamed: IndexMap<&Name, Name> =
            odd.into_iter().filter_map(|old| Some((old, new(old)?))).collect();
        term.rename_all(&|x| renamed.get(x).unwrap_or(x).clone())
    }

    /// One term, which may use the definitions of the file.
    pub fn read(&self, source: &Source) -> Result<Term> {
        let mut parser = Parser::new(source);
        let tree = parser.term()?;
        parser.end("the term")?;
        Ok(elaborate::term(source, &self.names, &tree, Mode::Answer)?.value)
    }

    pub fn law(&self, program: &Term, relation: Relation, result: &Term) -> Law {
        Law { text: self.text.clone(), ..Law::new(program.clone(), relation, result.clone()) }
    }
}

/// The nodes of a program as it is sent, where `Bot` is one.
pub(crate) fn nodes(term: &Term) -> usize {
    let is_bot = |inner: &&Term| matches!(inner.kind(), Kind::Let(..)) && builtin::is_bot(inner);
    term.size() - (builtin::bot().size() - 1) * term.subterms().filter(is_bot).count()
}
