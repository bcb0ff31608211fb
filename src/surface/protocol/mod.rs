//! The lines that `fuzz` exchanges with a program under test: text, or `json`.
//!
//! What is sent has no sugar, no `_`, and only names of ASCII letters and digits, so that a short
//! parser in any language reads it. What comes back may be any term.
//!
//! A program calls its `primitives` by name. Each stands in its term as a metavariable, which no
//! binder can capture, until the term is [expanded](Protocol::expanded).

mod json;
mod primitives;

use super::elaborate::{self, Mode};
use super::law::{Law, Text};
use super::names::{Home, Names};
use super::parser::Parser;
use super::{Source, is_plain, parse_declarations};
use crate::error::Result;
use crate::syntax::{
    Constructor, FieldTypes, Fresh, Kind, Name, Relation, Signature, Term, builtin, is_ordinary,
};
use indexmap::{IndexMap, IndexSet};
use primitives::Primitive;
use std::sync::Arc;

/// A longer name of a bound variable is taken to be one that a compiler has made up.
const LONGEST_TIDY_NAME: usize = 2;

#[derive(Clone)]
pub(crate) struct Protocol {
    names: Arc<Names>,
    /// What a law needs to be typed.
    text: Text,
    /// By their names as they stand in a term, where an operator has parentheses.
    primitives: IndexMap<Name, Primitive>,
}

/// How programs and answers are written.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum Syntax {
    /// Terms, as in a law file
    #[default]
    Text,
    /// JSON trees
    Json,
}

impl Protocol {
    /// With the types and the definitions of a file, or with just the paper's types. Programs may
    /// call the `used` definitions of that file or of the prelude.
    pub fn new(with: Option<Arc<Names>>, used: &[String]) -> Result<Protocol> {
        let empty = Source::new("", "")?;
        let names = with.map_or_else(|| parse_declarations(&empty), Ok)?;
        let (names, primitives) = primitives::named(names, used)?;
        let mut signature = Signature::built_in();
        names.types_not_from(&Home::BuiltIn).for_each(|data| signature.declare(data));
        primitives.values().flat_map(Primitive::types).for_each(|data| signature.declare(&data));
        let source = Some((empty.origin(&(0..0)), names.declarations.clone()));
        let text = Text { types: signature.types().cloned().collect(), source, ..Text::default() };
        Ok(Protocol { names, text, primitives })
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

    /// `result` with a letter for each binder whose long name is not from its `program`.
    pub fn tidied(&self, result: &Term, program: &Term) -> Term {
        let given = program.names();
        let fresh = Fresh::avoiding(given.iter().cloned().chain(result.names()));
        self.with_letters(result, fresh, |x| {
            given.contains(x) || (x.len() <= LONGEST_TIDY_NAME && self.is_variable(x))
        })
    }

    /// `term` with a `fresh` letter for each binder but those that it `keeps`.
    pub fn with_letters(
        &self,
        term: &Term,
        mut fresh: Fresh,
        mut keeps: impl FnMut(&Name) -> bool,
    ) -> Term {
        let mut letters = std::iter::repeat_with(|| fresh.letter()).filter(|x| self.is_variable(x));
        term.rename_binders(&mut |x| {
            if keeps(x) { None } else { letters.next() }.unwrap_or(x.clone())
        })
    }

    /// `term` as text on one line. Numbers are in digits if programs call primitives.
    pub fn line(&self, term: &Term) -> String {
        let digits = self.digits().filter(|_| !self.primitives.is_empty());
        let Some(digits) = digits else { return term.spelled_out().to_string() };
        let numeral = &mut |part: &Term| {
            Some(Term::new(Kind::Meta(number(part, &digits)?.to_string().into())))
        };
        term.replace(numeral).spelled_out().to_string()
    }

    /// `Z` and `S`, if the type of numbers is at hand.
    pub fn digits(&self) -> Option<[Constructor; 2]> {
        let digits = |[z, s]: [Option<Constructor>; 2]| {
            z.zip(s).filter(|(z, s)| z.data == s.data && [z.arity(), s.arity()] == [0, 1])
        };
        let own = digits(["Z", "S"].map(|name| self.names.constructor(name).cloned()));
        own.or_else(|| digits(["Z", "S"].map(|name| self.names.built_in(name)))).map(Into::into)
    }

    /// One term, which may use the definitions of the file.
    pub fn read(&self, source: &Source) -> Result<Term> {
        let mut parser = Parser::new(source);
        let tree = parser.term()?;
        parser.end("the term")?;
        Ok(self.folded(&elaborate::term(source, &self.names, &tree, Mode::Answer)?.value))
    }

    /// Both terms must be [expanded](Protocol::expanded).
    pub fn law(&self, program: &Term, relation: Relation, result: &Term) -> Law {
        Law { text: self.text.clone(), ..Law::new(program.clone(), relation, result.clone()) }
    }
}

/// The number that `term` is, if it has only these `digits`.
fn number(mut term: &Term, [zero, successor]: &[Constructor; 2]) -> Option<usize> {
    // A numeral is as deep as it is large, which spares a walk down most other terms.
    let size = Some(term.size()).filter(|size| *size == term.nesting() + 1)?;
    loop {
        match term.kind() {
            Kind::Con(digit, _) if digit == zero => return Some(size - 1),
            Kind::Con(digit, fields) if digit == successor => term = &fields[0],
            _ => return None,
        }
    }
}

/// The nodes of a program as it is sent, where `Bot` is one.
pub(crate) fn nodes(term: &Term) -> usize {
    let is_bot = |inner: &&Term| matches!(inner.kind(), Kind::Let(..)) && builtin::is_bot(inner);
    term.size() - (builtin::bot().size() - 1) * term.subterms().filter(is_bot).count()
}
