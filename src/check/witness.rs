//! A refutation, as a library user sees it.

use crate::kernel::{Interval, Parts, Refutation};
use crate::syntax::{Binding, Context, Kind, MetaKind, Name, Schema, Side, Term};
use indexmap::IndexMap;

/// A context in which two terms converge with probabilities that a law forbids.
#[derive(Clone, Debug)]
pub struct Witness {
    sides: [Term; 2],
    context: Context,
    convergence: [Interval; 2],
    instance: Vec<(Name, Part)>,
}

/// What a metavariable stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Part {
    /// For `?s`.
    Expression(Term),
    /// For `?env`.
    Environment(Vec<Binding>),
    /// For `?C`, `?S`, `?R` and `?A`.
    Context(Context),
}

impl Witness {
    pub(super) fn new(refutation: &Refutation, law: &Schema, parts: Parts) -> Witness {
        let kinds = law.metas();
        let part = |meta: &Name, term: Term| match (kinds[meta], term.kind()) {
            (MetaKind::Expression, _) => Part::Expression(term),
            (MetaKind::Environment, Kind::Let(bindings, _)) => Part::Environment(bindings.clone()),
            (MetaKind::Environment, _) => Part::Environment(Vec::new()),
            (MetaKind::Context(_), _) => Part::Context(Context::new(term)),
        };
        Witness {
            sides: refutation.sides().clone(),
            context: refutation.context().clone(),
            convergence: refutation.convergence().clone(),
            instance: parts
                .into_iter()
                .map(|(meta, term)| (meta.clone(), part(&meta, term)))
                .collect(),
        }
    }

    /// Undoes a renaming of the law's variables.
    pub(super) fn restore(&mut self, renamed: &IndexMap<Name, Name>) {
        if renamed.is_empty() {
            return;
        }
        let old = |name: &Name| {
            renamed.iter().find(|(_, new)| *new == name).map_or(name, |(old, _)| old).clone()
        };
        self.sides = self.sides.each_ref().map(|side| side.rename_all(&old));
        self.context = Context::new(self.context.term().rename_all(&old));
    }

    /// The left side, with no metavariables.
    pub fn left(&self) -> &Term {
        &self.sides[Side::Left]
    }

    /// The right side, with no metavariables.
    pub fn right(&self) -> &Term {
        &self.sides[Side::Right]
    }

    /// The context that tells them apart.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The probability that the left side converges in the context.
    pub fn left_convergence(&self) -> &Interval {
        &self.convergence[Side::Left]
    }

    /// The probability that the right side converges in the context.
    pub fn right_convergence(&self) -> &Interval {
        &self.convergence[Side::Right]
    }

    /// Each metavariable of the law, with its question mark, and what it stands for.
    pub fn instance(&self) -> impl Iterator<Item = (&str, &Part)> {
        self.instance.iter().map(|(meta, part)| (meta.as_str(), part))
    }
}
