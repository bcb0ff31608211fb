//! How a library user builds data and contexts, under the rules that the parser applies to text.

use super::stored::is_name;
use super::{Source, parse_declarations};
use crate::error::{Error, Result};
use crate::syntax::{self, Alternative, Constructor, Context, Kind, Name, Signature, Term};
use itertools::Itertools;
use std::fmt;
use std::sync::Arc;

/// A data type, from which constructor applications and `case` expressions are built.
///
/// ```
/// use probeq::{DataType, Term};
///
/// let maybe = DataType::new("Maybe", [("Nothing", 0), ("Just", 1)])?;
/// let just = maybe.construct("Just", [Term::var("y")])?;
/// let nothing = maybe.construct("Nothing", [])?;
/// let alternatives = [("Just", vec!["x"], Term::var("x")), ("Nothing", vec![], nothing)];
/// let case = maybe.case(just, alternatives)?;
/// assert_eq!(case.to_string(), "case Just y of { Nothing -> Nothing; Just x -> x }");
/// # Ok::<(), probeq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataType(pub(super) Arc<syntax::DataType>);

impl DataType {
    /// Declares a type by the name and the number of fields of each constructor. Fails where the
    /// same `data` line would.
    pub fn new<'a>(
        name: &str,
        constructors: impl IntoIterator<Item = (&'a str, usize)>,
    ) -> Result<DataType> {
        let variants: Vec<(Name, usize)> =
            constructors.into_iter().map(|(name, arity)| (name.into(), arity)).collect();
        if let Some(odd) =
            variants.iter().map(|(name, _)| name.as_str()).chain([name]).find(|name| !is_name(name))
        {
            return Err(Error::new(format!("`{odd}` is not a name")));
        }
        if variants.is_empty() || variants.iter().any(|&(_, arity)| arity > syntax::limits::NODES) {
            return Err(Error::new(format!(
                "`{name}` needs a constructor, and none may have more fields than a term has nodes"
            )));
        }
        let data = syntax::DataType { name: name.into(), variants };
        parse_declarations(&Source::new("the type", &data.to_string())?)
            .map_err(Error::without_place)?;
        Ok(DataType(Arc::new(data)))
    }

    /// `Bool`, `List` or `Pair`.
    pub fn built_in(name: &str) -> Option<DataType> {
        Signature::built_in().types().find(|data| data.name == name).cloned().map(DataType)
    }

    /// The type that `term` constructs or examines, if it is a constructor application or a `case`.
    pub fn of(term: &Term) -> Option<DataType> {
        term.data().cloned().map(DataType)
    }

    /// The name after `data`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The name and the number of fields of each constructor.
    pub fn constructors(&self) -> impl Iterator<Item = (&str, usize)> {
        self.0.variants.iter().map(|(name, arity)| (name.as_str(), *arity))
    }

    /// One of this type's constructors, with all its fields.
    pub fn construct(
        &self,
        constructor: &str,
        fields: impl IntoIterator<Item = Term>,
    ) -> Result<Term> {
        let fields = fields.into_iter().collect_vec();
        Ok(Term::new(Kind::Con(self.constructor(constructor, fields.len())?, fields)))
    }

    /// A `case` with one alternative for each constructor, in any order: the constructor, a name
    /// for each of its fields, and what follows the arrow.
    pub fn case<'a>(
        &self,
        scrutinee: Term,
        alternatives: impl IntoIterator<Item = (&'a str, Vec<&'a str>, Term)>,
    ) -> Result<Term> {
        let mut all = Vec::new();
        for (constructor, fields, body) in alternatives {
            if let Some(field) = fields.iter().filter(|field| **field != "_").duplicates().next() {
                return Err(Error::new(format!("`{field}` is bound twice in one pattern")));
            }
            let constructor = self.constructor(constructor, fields.len())?;
            all.push(Alternative {
                constructor,
                fields: fields.into_iter().map(Name::from).collect(),
                body,
            });
        }
        all.sort_by_key(|alternative| alternative.constructor.index);
        if !all.iter().map(|alternative| alternative.constructor.clone()).eq(self.0.constructors())
        {
            return Err(Error::new(format!(
                "a case has one alternative for each constructor of `{self}`"
            )));
        }
        Ok(Term::new(Kind::Case(scrutinee, all)))
    }

    fn constructor(&self, name: &str, fields: usize) -> Result<Constructor> {
        let found = self.0.constructors().find(|c| c.name() == name && c.arity() == fields);
        found.ok_or_else(|| {
            Error::new(format!("`{self}` has no constructor `{name}` with {fields} fields"))
        })
    }
}

/// The `data` line.
impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Context {
    /// `term` with the hole in place of `variable`, which must occur free exactly once.
    ///
    /// ```
    /// use probeq::{Context, Term};
    ///
    /// let context = Context::at("h", &Term::lam("x", Term::app(Term::var("h"), Term::var("x"))))?;
    /// assert_eq!(context.to_string(), "\\x. [.] x");
    /// # Ok::<(), probeq::Error>(())
    /// ```
    pub fn at(variable: &str, term: &Term) -> Result<Context> {
        let holed = term.substitute(variable, &Term::hole());
        let count = holed.holes();
        Context::checked(holed).ok_or_else(|| {
            Error::new(format!(
                "a context has one hole, but `{variable}` occurs free {count} times"
            ))
        })
    }
}
