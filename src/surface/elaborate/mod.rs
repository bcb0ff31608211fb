//! From a [tree](super::tree) to the paper's calculus. All sugar ends here.
//!
//! A name that elaboration invents occurs nowhere in the text, so it captures nothing. In a schema
//! it gets a `notin FV` condition, so that no instance can mention it either.

pub(super) mod bias;
mod decision;
mod free;
mod guards;
mod infix;
mod locals;
mod matching;
mod misread;
mod numerals;
mod pattern;
mod resolve;
mod statement;
mod substitution;
mod term;

pub(super) use statement::law;

use super::names::Names;
use super::operators::with_symbols;
use super::signatures::{Checker, Checks};
use super::tree::{Definition, Expr, Span};
use super::uses::Uses;
use super::{Notation, Source, names_in};
use crate::error::{Error, Result};
use crate::syntax::{DataType, Fresh, Kind, MetaKind, Name, Scope, Term};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The most notes that a definition hands on to what uses it.
pub(super) const MOST_NOTES: usize = 8;

/// A term or a context, with what its reader should know.
pub(crate) struct Elaborated<T> {
    pub value: T,
    /// Those that it uses.
    pub definitions: IndexMap<Name, Term>,
    /// Where it may not mean what its author thinks.
    pub notes: Vec<String>,
    pub notation: Notation,
    pub uses: Uses,
}

/// A definition, in which those that are pending stand as free variables.
pub(super) struct Defined {
    pub term: Elaborated<Term>,
    pub pending: IndexSet<usize>,
    pub checks: Checks,
}

/// What the text may contain.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode<'a> {
    Term,
    /// What a program under test answers, whose free variables may have any names.
    Answer,
    /// The names in `free` are variables, even if they are also defined.
    Context {
        free: &'a [Name],
        empty_list_is_hole: bool,
    },
    Schema,
    Condition,
    Definition(&'a Name),
}

struct Elaborator<'a> {
    source: &'a Source,
    names: &'a Names,
    mode: Mode<'a>,
    /// The whole law, term or definition.
    whole: Span,
    scope: Scope,
    metas: FxHashMap<Name, MetaKind>,
    holes: usize,
    /// Each binder and each use of a variable, in order.
    variables: Vec<Name>,
    free: IndexSet<Name>,
    /// The variables that a member of a family has beside those of the text.
    copies: &'a [Name],
    /// The names that the conditions of the law name.
    in_conditions: FxHashSet<Name>,
    /// The free variables of both sides, once the conditions are read.
    inputs: IndexSet<Name>,
    definitions: IndexMap<Name, Term>,
    types: IndexSet<Arc<DataType>>,
    /// Each `_` in the annotations so far.
    blank_types: IndexSet<Name>,
    /// The definitions that were used before they had a term. They stand as variables.
    pending: IndexSet<usize>,
    /// Made when the first name is invented.
    fresh: Option<Fresh>,
    invented: Vec<Name>,
    /// What counts so far towards [`CASE_PARTS`](crate::syntax::limits::CASE_PARTS).
    case_parts: usize,
    notes: IndexSet<String>,
    notation: Notation,
    checks: Checks,
    /// The variable that the last guards come to where they all fail.
    failure: Option<Name>,
    /// Terms that have no such variable, by their addresses. Guards that are nested in them are not
    /// looked through again for each guard around them.
    finished: FxHashMap<usize, Term>,
}

pub(super) fn term(
    source: &Source,
    names: &Names,
    tree: &Expr,
    mode: Mode<'_>,
) -> Result<Elaborated<Term>> {
    let mut elaborator = Elaborator::new(source, names, mode, tree.span.clone());
    let value = elaborator.term(tree)?;
    if mode == Mode::Term {
        elaborator.note_misreads(&[&value]);
    }
    if value.holes() == 0 {
        elaborator.check(std::slice::from_ref(&value))?;
    }
    let Elaborator { definitions, notes, notation, checks, .. } = elaborator;
    let notes = notes.into_iter().collect();
    Ok(Elaborated { value, definitions, notes, notation, uses: checks.uses })
}

/// It adds to the `case_parts` of the definitions before it.
pub(super) fn definition(
    source: &Source,
    names: &Names,
    definition: &Definition,
    case_parts: &mut usize,
) -> Result<Defined> {
    let mode = Mode::Definition(&definition.name);
    let mut elaborator = Elaborator::new(source, names, mode, definition.whole());
    elaborator.case_parts = *case_parts;
    let value = elaborator.definition(definition)?;
    *case_parts = elaborator.case_parts;
    let Elaborator { definitions, notes, notation, pending, checks, .. } = elaborator;
    let notes = notes.into_iter().take(MOST_NOTES).collect();
    let uses = checks.uses.clone();
    Ok(Defined { term: Elaborated { value, definitions, notes, notation, uses }, pending, checks })
}

impl<'a> Elaborator<'a> {
    fn new(source: &'a Source, names: &'a Names, mode: Mode<'a>, whole: Span) -> Elaborator<'a> {
        Elaborator {
            source,
            names,
            mode,
            whole,
            scope: Scope::default(),
            metas: FxHashMap::default(),
            holes: 0,
            variables: Vec::new(),
            free: IndexSet::new(),
            copies: &[],
            in_conditions: FxHashSet::default(),
            inputs: IndexSet::new(),
            definitions: IndexMap::new(),
            types: IndexSet::new(),
            blank_types: IndexSet::new(),
            pending: IndexSet::new(),
            fresh: None,
            invented: Vec::new(),
            case_parts: 0,
            notes: IndexSet::new(),
            notation: names.own_notation(),
            checks: Checks::default(),
            failure: None,
            finished: FxHashMap::default(),
        }
    }

    fn node(&self, span: &Span, kind: Kind) -> Result<Term> {
        self.source.within_limits(span, Term::new(kind))
    }

    fn error(&self, span: &Span, message: impl Into<String>) -> Error {
        self.source.error(span.clone(), message)
    }

    /// For a form that only a family has.
    fn misplaced(&self, span: &Span) -> Error {
        self.error(span, "this can stand only in a law")
    }

    fn note(&mut self, text: String) {
        self.notes.insert(with_symbols(&match self.mode {
            Mode::Definition(name) if !text.starts_with(&format!("`{name}` ")) => {
                format!("in `{name:.80}`, {text}")
            }
            _ => text,
        }));
    }

    /// The beginning of the text at `span`, on one line.
    fn quoted(&self, span: &Span) -> String {
        let words = self.source.text[span.clone()].split_whitespace().take(60);
        format!("{:.60}", Vec::from_iter(words).join(" "))
    }

    /// For a `term` that is left out. Only a note, unless a metavariable or the hole goes with it.
    fn unreachable(&mut self, term: &Term, span: &Span, message: String) -> Result<()> {
        if term.is_schematic() || term.holes() > 0 {
            return Err(self.error(span, message));
        }
        self.note(message);
        Ok(())
    }

    /// Checks the signatures and the comparisons in `terms`, which have one type if they have any.
    fn check(&self, terms: &[Term]) -> Result<()> {
        if self.checks.is_empty() || self.source.is_stored() {
            return Ok(());
        }
        Checker::new(self.source, self.names).terms(self.names, terms, &self.checks, &self.whole)
    }

    fn under<T>(&mut self, binders: &[Name], read: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.extend_from_slice(binders);
        self.scope.enter(binders);
        let result = read(self);
        self.scope.leave(binders.len());
        result
    }

    fn invent(&mut self, stem: &str) -> Name {
        let outside = if let Mode::Context { free, .. } = self.mode { free } else { self.copies };
        let written = || names_in(&self.source.text[self.whole.clone()]).into_iter();
        let fresh =
            self.fresh.get_or_insert_with(|| Fresh::avoiding(written().chain(outside.to_vec())));
        let name = fresh.like(stem);
        self.invented.push(name.clone());
        name
    }
}
