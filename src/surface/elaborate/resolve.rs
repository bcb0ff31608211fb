//! What a name or a metavariable stands for.

use super::{Elaborator, Mode};
use crate::error::Result;
use crate::surface::further_types::{LONGEST_TUPLE, tuple_name};
use crate::surface::names::{Entry, Meaning};
use crate::surface::operators;
use crate::surface::tree::Span;
use crate::surface::uses::Uses;
use crate::syntax::{Constructor, Kind, MetaKind, Name, Term, builtin};

/// What stands at the head of an application.
pub(super) enum Head {
    Term(Term),
    Constructor(Constructor),
    Seq,
}

impl Elaborator<'_> {
    pub(super) fn resolve(&mut self, name: &Name, span: &Span) -> Result<Head> {
        if name == "_" {
            let error = self.error(span, "`_` marks a binder that is not used");
            return Err(error.hint("give the binder a name; for a part that diverges, write `Bot`"));
        }
        let is_the_laws = matches!(self.mode, Mode::Context { free, .. } if free.contains(name));
        if !self.scope.binds(name) && !is_the_laws && !self.copies.contains(name) {
            let is_operator = operators::symbols(name).is_some()
                && !self.source.text[span.clone()].starts_with(char::is_alphabetic);
            if is_operator {
                self.fixity(name);
            }
            if let Some(entry) = self.names.get(name) {
                return self.meaning(name, entry, span);
            } else if let Some(term) = builtin::lookup(name) {
                return Ok(Head::Term(term));
            } else if name == "seq" {
                return Ok(Head::Seq);
            } else if is_operator {
                return self.notation(name, span).map(Head::Term);
            }
            self.may_be_free(name, span)?;
            self.free.insert(name.clone());
        }
        Ok(Head::Term(self.variable(name)))
    }

    /// What a range or a comprehension calls. Stored text has its own definition of that.
    pub(super) fn prelude_function(&mut self, name: &str, span: &Span) -> Result<Term> {
        let (name, names) = (&Name::from(name), self.names);
        match names.get(name).map(|entry| self.meaning(name, entry, span)).transpose()? {
            Some(Head::Term(term)) => Ok(term),
            _ => self.notation(name, span),
        }
    }

    pub(super) fn variable(&mut self, name: &Name) -> Term {
        self.variables.push(name.clone());
        Term::new(Kind::Var(name.clone()))
    }

    pub(super) fn meaning(&mut self, name: &Name, entry: &Entry, span: &Span) -> Result<Head> {
        Ok(match &entry.meaning {
            Meaning::Constructor(constructor) => Head::Constructor(self.using(constructor)),
            Meaning::Definition(term) => {
                self.notes.extend(entry.notes.iter().cloned());
                self.count_use(name, entry.uses_by(name), span)?;
                Head::Term(self.definitions.entry(name.clone()).or_insert(term.clone()).clone())
            }
            Meaning::Pending(index) => {
                self.pending.insert(*index);
                Head::Term(self.variable(name))
            }
            Meaning::Ambiguous(file) => {
                let message = format!("`{name}` is defined both in the prelude and in {file}");
                return Err(self.error(span, message).hint(format!(
                    "drop one import, or define `{name}` in this file, which hides both"
                )));
            }
        })
    }

    /// Notes what the text takes from the prelude by `name`.
    pub(super) fn count_use(&mut self, name: &Name, uses: Uses, span: &Span) -> Result<()> {
        if let Some(error) = uses.false_integers(name, |synonym| self.names.is_natural(synonym)) {
            return Err(error.at(&self.source.origin, &self.source.text, span.clone()));
        }
        self.checks.uses.absorb(uses);
        Ok(())
    }

    /// Notes that the text needs the type of `constructor`.
    pub(super) fn using(&mut self, constructor: &Constructor) -> Constructor {
        if !self.source.is_stored() {
            self.types.insert(constructor.data.clone());
        }
        constructor.clone()
    }

    /// The constructor that a list, a tuple or an `if` means by `name`.
    pub(super) fn built_in(&mut self, name: &str, span: &Span) -> Result<Constructor> {
        let constructor = self.names.built_in(name);
        let missing = || match name.starts_with("Tuple") {
            true => self.error(span, format!("a tuple has at most {LONGEST_TUPLE} items")),
            false => self.error(span, format!("this needs a type with the constructor `{name}`")),
        };
        Ok(self.using(&constructor.ok_or_else(missing)?))
    }

    pub(super) fn tuple(&mut self, length: usize, span: &Span) -> Result<Constructor> {
        if length > LONGEST_TUPLE {
            let error = self.error(span, format!("a tuple has at most {LONGEST_TUPLE} items"));
            return Err(error.hint("use a list, or declare a type"));
        }
        self.built_in(&tuple_name(length), span)
    }

    /// Notes that the metavariable `name` is used as `kind`.
    pub(super) fn meta(&mut self, name: &Name, kind: MetaKind, span: &Span) -> Result<()> {
        let message = match (self.mode, self.metas.get(name)) {
            (Mode::Term | Mode::Answer | Mode::Context { .. } | Mode::Definition(_), _) => {
                format!("the metavariable `{name}` can stand only in a law")
            }
            (Mode::Condition, None) => format!("`{name}` is in a condition, but not in the law"),
            (_, Some(&earlier)) if earlier != kind => {
                format!("`{name}` is used as {kind} here, but as {earlier} before")
            }
            _ => {
                self.metas.insert(name.clone(), kind);
                return Ok(());
            }
        };
        Err(self.error(span, message))
    }
}
