//! Text that probeq printed itself: what must hold for it to read back, and how it is read.

use super::declared::Declared;
use super::elaborate::{self, Mode, VERDICT_WORDS};
use super::family::{self, Form};
use super::law::Law;
use super::lexer::{Lexer, Token};
use super::names::{Home, Meaning, Names};
use super::parser::{Declaration, FILE_WORDS, Parser};
use super::printed::{Pieces, Printed};
use super::tree::Statement;
use super::{Notation, Source};
use crate::error::Result;
use crate::syntax::{
    Choices, DataType, Fresh, Kind, Name, Schema, Signature, Term, builtin, is_ordinary,
};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Reads statements and terms, and neither a declaration nor an import.
#[derive(Clone)]
pub(crate) struct Stored {
    names: Names,
    in_first_syntax: bool,
    /// What the short cut for printed terms has read, unless it is not to be taken.
    pieces: Option<Pieces>,
}

/// The types that some `data` lines declare. Each line declares one, and nothing else.
pub(crate) fn parse_types(lines: &[String]) -> Result<Signature> {
    if lines.is_empty() {
        return Ok(Signature::built_in());
    }
    read_types(lines, |declared| declared.signature())
}

fn read_types<T>(lines: &[String], finish: impl FnOnce(Declared<'_>) -> T) -> Result<T> {
    let source = Source::stored("the stored types", &lines.join("\n"));
    let mut parser = Parser::new(&source);
    let mut declared = Declared::new(&source, None);
    for _ in lines {
        match parser.at("data").then(|| parser.declaration()).transpose()?.flatten() {
            Some(Declaration::Data(line)) => declared.data(line)?,
            _ => return Err(parser.unexpected("`data`")),
        }
    }
    parser.end("the `data` lines").map(|()| finish(declared))
}

impl Stored {
    fn of(names: Names) -> Stored {
        Stored { names, in_first_syntax: false, pieces: Some(Pieces::default()) }
    }

    pub fn new(signature: &Signature) -> Stored {
        Stored::of(Names::of(signature, Home::Here))
    }

    /// For a typed law, whose `data` lines have the types of their fields.
    pub fn typed(lines: &[String]) -> Result<Stored> {
        read_types(lines, |declared| declared.into_types().map(Stored::of))?
    }

    pub fn types(&self) -> impl Iterator<Item = &Arc<DataType>> {
        self.names.types()
    }

    /// The same, but slower, and each subterm has its place, at which a type error can point.
    pub fn with_places(self) -> Stored {
        Stored { pieces: None, ..self }
    }

    /// The same, for text of the first release.
    pub fn in_first_syntax(self) -> Stored {
        Stored { in_first_syntax: true, ..self }
    }

    /// The same, for a law that was written in this `notation`.
    pub fn in_notation(mut self, notation: &Notation) -> Stored {
        self.names.is_haskell = notation.is_haskell;
        self.names.fixities.extend(notation.fixities.clone());
        self
    }

    fn source(&self, origin: &str, text: &str) -> Source {
        let mut source = Source::stored(origin, text);
        source.in_first_syntax = self.in_first_syntax;
        source.lacks_comparisons = !self.names.is_haskell;
        source
    }

    fn printed<'a>(&'a self, source: &'a Source) -> Option<Printed<'a>> {
        self.pieces.as_ref().map(|pieces| Printed { source, names: &self.names, pieces })
    }

    /// The same, where these names stand for these terms.
    pub fn with(mut self, definitions: impl IntoIterator<Item = (Name, Term)>) -> Stored {
        for (name, term) in definitions {
            self.names.define(&name, Meaning::Definition(term), 0);
            // A piece may have had that name as a variable.
            self.pieces = self.pieces.map(|_| Pieces::default());
        }
        self
    }

    /// The definitions on some `def` lines, none of which may use another.
    pub fn definitions(&self, lines: &[String]) -> Result<IndexMap<Name, Term>> {
        let read = |line: &String| {
            let source = self.source("the stored definition", line);
            if let Some(definition) = self.printed_definition(&source) {
                return Ok(definition);
            }
            let mut parser = Parser::new(&source);
            parser.expect("def")?;
            let definition = parser.whole(|parser| parser.definition("the definition's name"))?;
            parser.end("the definition")?;
            Declared::must_be_new(&source, &self.names, &definition.name, &definition.span)?;
            let term = elaborate::definition(&source, &self.names, &definition, &mut 0)?.term;
            Ok((definition.name, term.value))
        };
        lines.iter().map(read).collect()
    }

    fn printed_definition(&self, source: &Source) -> Option<(Name, Term)> {
        let (name, body) = source.text.strip_prefix("def ")?.split_once(" = ")?;
        let name = is_name(name).then(|| Name::from(name))?;
        Declared::must_be_new(source, &self.names, &name, &(0..0)).ok()?;
        let term = self.printed(source)?.rest_from(source.text.len() - body.len())?;
        term.free().is_empty().then_some((name, term))
    }

    /// A law that is yet to be put in its calculus, and so to be typed.
    pub fn untyped_law(&self, text: &str) -> Result<Law> {
        let source = self.source("the stored law", text);
        family::untyped(&source, &self.names, &self.statement(&source)?)
    }

    pub fn law(&self, text: &str) -> Result<Law> {
        let source = self.source("the stored law", text);
        family::law(&source, &self.names, &self.statement(&source)?)
    }

    /// The form of a family for which these `choices` were made.
    pub fn form(&self, text: &str, choices: &Choices) -> Result<Form> {
        let source = self.source("the stored law", text);
        family::member(&source, &self.names, &self.statement(&source)?, choices)
    }

    fn statement(&self, source: &Source) -> Result<Statement> {
        let mut parser = Parser::new(source);
        parser.if_is_a_name |= self.names.get("if").is_some();
        parser.printed = self.printed(source);
        let statement = parser.statement()?;
        parser.end("the law").map(|()| statement)
    }

    /// A term or a context. The names in `free` are variables even where nothing binds them.
    pub fn part(&self, text: &str, free: &[Name]) -> Result<Term> {
        self.term(text, Mode::Context { free, empty_list_is_hole: true })
    }

    /// A term that may have metavariables.
    pub fn schema(&self, text: &str) -> Result<Term> {
        self.term(text, Mode::Schema)
    }

    fn term(&self, text: &str, mode: Mode<'_>) -> Result<Term> {
        let source = self.source("the stored term", text);
        let free = if let Mode::Context { free, .. } = mode { free } else { &[] };
        let printed = self.printed(&source).filter(|_| free.is_empty());
        if let Some(term) = printed.and_then(|printed| printed.rest_from(0)) {
            return Ok(term);
        }
        let mut parser = Parser::new(&source);
        let tree = parser.under(free, |parser| parser.whole(Parser::term))?;
        parser.end("the term")?;
        Ok(elaborate::term(&source, &self.names, &tree, mode)?.value)
    }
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

/// `law` with every variable under a name that reads back.
pub(crate) fn with_plain_names(law: Schema) -> Schema {
    let new = plain_names(&law);
    if new.is_empty() { law } else { law.renamed(&|name| new.get(name).unwrap_or(name).clone()) }
}

/// A new name for each variable of `law` that would not read back, such as `id_` for `id`.
///
/// In a schema any bound name may escape its binder, so there all of them must be plain.
pub(crate) fn plain_names(law: &Schema) -> IndexMap<Name, Name> {
    let is_schema = law.stated().any(Term::is_schematic) || !law.conditions.is_empty();
    let mut odd = Vec::new();
    for term in law.terms().filter(|term| term.has_odd_name()).flat_map(Term::subterms) {
        match term.kind() {
            Kind::Var(x) => odd.extend((!is_ordinary(x)).then_some(x)),
            _ => odd.extend(
                term.binders().filter(|x| !is_ordinary(x) && *x != "_" && !x.starts_with('?')),
            ),
        }
    }
    let mut odd = odd.into_iter().unique().filter(|x| !is_plain(x)).peekable();
    if odd.peek().is_none() {
        return IndexMap::new();
    }
    let free = law.free();
    let mut fresh = Fresh::avoiding(law.terms().flat_map(Term::names));
    // A field with the name of a constructor would read back as a pattern for that constructor.
    let known = Stored::new(&law.signature()).names;
    let cases = law.terms().flat_map(Term::subterms).filter(|term| term.data().is_some());
    let is_known = |x: &&Name| known.constructor(x).is_some();
    let fields: FxHashSet<&Name> = cases.flat_map(Term::binders).filter(is_known).collect();
    let must_change = |x: &&Name| {
        is_schema || free.contains(*x) || !is_name(x) || *x == "_" || fields.contains(x)
    };
    let marked = |x: &Name| {
        Some(format!("{}_", x.to_lowercase())).filter(|new| is_plain(new)).unwrap_or("v".into())
    };
    odd.filter(must_change).map(|x| (x.clone(), fresh.like(&marked(x)))).collect()
}
