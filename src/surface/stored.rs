//! The text in a record as laws: the plain terms that the kernel gets, and the law as it was written.

use super::family::{self, Form};
use super::file::prelude;
use super::further_types::is_further_constructor;
use super::law::{Claim, Law};
use super::lexer::{Lexer, Token};
use super::names::{Home, Meaning, Names};
use super::parser::Parser;
use super::tree::Statement;
use super::{Notation, Source, types};
use crate::error::{Error, Result};
use crate::syntax::plain::{Plain, read_synonym, read_typed_data};
use crate::syntax::{
    Choices, Condition, DataType, Declarations, Fresh, Kind, Name, Schema, Signature, Term, Type,
    builtin, is_ordinary,
};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Names that a law does not keep for its free variables, since it could not begin or end with them.
#[rustfmt::skip]
const AWKWARD: [&str; 11] = [
    "law", "def", "data", "calculus", "union", "expect", "agrees", "refuted", "inconclusive", "seq",
    "_",
];

/// Reads plain text, and knows what it takes to type a law.
#[derive(Clone)]
pub(crate) struct Stored {
    pub plain: Plain,
    declarations: Arc<Declarations>,
}

/// Reads a law as its author wrote it, with today's parser.
pub(crate) struct Written(Names);

impl Stored {
    pub fn new(signature: &Signature) -> Stored {
        let names = Names::of(signature, Home::Here, prelude);
        Stored { plain: Plain::new(signature), declarations: Arc::new(types::undeclared(&names)) }
    }

    /// The same, with the types of the fields that some `data` lines give.
    pub fn with_fields(mut self, lines: &[String]) -> Result<Stored> {
        let mut all = Arc::unwrap_or_clone(self.declarations);
        for line in lines {
            let (data, declaration) = read_typed_data(line, &self.plain.signature)?;
            all.all.insert(data, Ok(declaration));
        }
        let bases = all.bases.iter().filter(|base| types::is_well_formed(base, &all));
        all.bases = bases.cloned().collect();
        self.declarations = Arc::new(all);
        let declared = self.declarations.all.values().flatten();
        self.must_be_types(declared.flat_map(|declaration| declaration.fields.iter().flatten()))?;
        Ok(self)
    }

    fn must_be_types<'t>(&self, mut all: impl Iterator<Item = &'t Type>) -> Result<()> {
        match all.all(|ty| types::is_well_formed(ty, &self.declarations)) {
            true => Ok(()),
            false => Err(Error::new("a stored type has the wrong number of arguments")),
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &Arc<DataType>> {
        self.plain.signature.types()
    }

    /// The definitions on some `def` lines, none of which may use another.
    pub fn definitions(&self, lines: &[String]) -> Result<IndexMap<Name, Term>> {
        lines.iter().map(|line| self.plain.definition(line)).collect()
    }

    /// A law that is yet to be put in its calculus, and so to be typed.
    pub fn untyped_law(&self, text: &str) -> Result<Law> {
        let calculation = self.plain.law(text)?;
        self.must_be_types(calculation.ends.conditions.iter().filter_map(|condition| {
            if let Condition::Has(_, has) = condition { Some(has) } else { None }
        }))?;
        let mut law = Law::from(match calculation.relations.len() {
            1 => Claim::Schema(calculation.ends),
            _ => Claim::Calculation(calculation),
        });
        let origin = Source::stored("the stored law", "").origin(&(0..0));
        law.text.source = Some((origin, self.declarations.clone()));
        Ok(law)
    }

    pub fn law(&self, text: &str) -> Result<Law> {
        self.untyped_law(text)?.typed_if_needed()
    }

    /// For text in this `notation`, that uses the names on some `def` and `type` lines.
    pub fn written(
        &self,
        notation: &Notation,
        definitions: &[String],
        synonyms: &[String],
    ) -> Result<Written> {
        let mut names = Names::of(&self.plain.signature, Home::Here, prelude);
        names.is_haskell = notation.is_haskell;
        names.fixities.extend(notation.fixities.clone());
        for (name, term) in self.definitions(definitions)? {
            names.define(&name, Meaning::Definition(term));
        }
        let synonyms =
            synonyms.iter().map(|line| read_synonym(line, &self.plain.signature)).try_collect()?;
        names.declarations = Arc::new(Declarations { synonyms, ..(*self.declarations).clone() });
        Ok(Written(names))
    }
}

impl Written {
    /// A law that is yet to be put in its calculus, and so to be typed.
    pub fn law(&self, text: &str) -> Result<Law> {
        let source = Source::stored("the law as written", text);
        Ok(family::untyped(&source, &self.0, &statement(&source)?)?.map(with_plain_names))
    }

    /// Whether a law with this text is refused, since it may have been meant to compare numbers.
    pub fn seems_to_compare(text: &str) -> bool {
        let source = Source::stored("the law as written", text);
        statement(&source).is_ok_and(|statement| {
            super::relations::must_not_test_truth(&source, &statement).is_err()
        })
    }

    /// The form of a family for which these `choices` were made.
    pub fn form(&self, text: &str, choices: &Choices) -> Result<Form> {
        let source = Source::stored("the law as written", text);
        let (law, variant) = family::member(&source, &self.0, &statement(&source)?, choices)?;
        match variant.choices == *choices {
            true => Ok((law.map(with_plain_names), variant)),
            false => Err(Error::new("its choices are not those of a form of its law")),
        }
    }
}

fn statement(source: &Source) -> Result<Statement> {
    let mut parser = Parser::new(source);
    let statement = parser.statement()?;
    parser.end("the law").map(|()| statement)
}

/// Whether `name` is read as one name, and so can be bound.
pub(crate) fn is_name(name: &str) -> bool {
    matches!(Lexer::new(name, 0).next().0, Token::Name(read) if read == name)
}

/// Whether `name` is read as a variable even where nothing binds it.
pub(crate) fn is_plain(name: &str) -> bool {
    is_name(name)
        && !AWKWARD.contains(&name)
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
    // The parser lets no binder take the name of a constructor.
    let known = Names::of(&law.signature(), Home::Here, prelude);
    let is_constructor = |x: &Name| known.constructor(x).is_some() || is_further_constructor(x);
    // In a pattern, it takes any capital name for one.
    let cases =
        law.terms().flat_map(Term::subterms).filter(|term| matches!(term.kind(), Kind::Case(..)));
    let fields = FxHashSet::from_iter(cases.flat_map(Term::binders));
    let is_misread =
        |x: &Name| is_constructor(x) || (x.starts_with(char::is_uppercase) && fields.contains(x));
    let must_change =
        |x: &&Name| is_schema || free.contains(*x) || !is_name(x) || *x == "_" || is_misread(x);
    let marked = |x: &Name| {
        Some(format!("{}_", x.to_lowercase())).filter(|new| is_plain(new)).unwrap_or("v".into())
    };
    odd.filter(must_change).map(|x| (x.clone(), fresh.like(&marked(x)))).collect()
}
