//! The ordinary schemas that a law stands for, when it has `...`, `?c`, `?alts` or several steps.

use super::{Name, Schema};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Lengths and fields run from 0 to this, and the constructors of a type from 1.
pub(crate) const MOST_ITEMS: usize = 3;

/// One of the schemas that a law stands for: itself, a form of a family, or two terms of a
/// calculation.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub schema: Schema,
    /// What sets it apart, if the law has several.
    pub variant: Option<Arc<Variant>>,
}

/// The key under which the members of a calculation have their number, and that of its two ends.
pub(crate) const STEP: &str = "step";
pub(crate) const ENDS: &str = "ends";

/// What was chosen for each open length, type and constructor, by its name in the rule.
pub(crate) type Choices = IndexMap<String, String>;

#[derive(Debug, Default)]
pub(crate) struct Variant {
    /// Its place among the members.
    pub number: usize,
    pub choices: Choices,
    /// Of its repetitions.
    pub lengths: BTreeSet<usize>,
    /// For each type that was chosen, the fields of its constructors in rising order.
    pub shapes: BTreeSet<Vec<usize>>,
    /// What each of the author's metavariables and repeated names is here.
    pub legend: IndexMap<String, Vec<Piece>>,
}

#[derive(Debug)]
pub(crate) enum Piece {
    Text(String),
    /// Whatever this metavariable of the member stands for.
    Part(Name),
}

/// Every shape of data type that is tried, smallest first.
pub(crate) fn shapes() -> Vec<Vec<usize>> {
    use itertools::Itertools;
    let all =
        (1..=MOST_ITEMS).flat_map(|count| (0..=MOST_ITEMS).combinations_with_replacement(count));
    all.sorted_by_key(|fields| fields.len() + fields.iter().sum::<usize>()).collect()
}

impl Member {
    /// Whether it has the variable `x`, or as a form of a family a copy of the name `x`.
    pub fn mentions(&self, x: &str) -> bool {
        let mut legend = self.variant.iter().flat_map(|variant| &variant.legend);
        legend.any(|(name, pieces)| name.trim_end_matches('.') == x && !pieces.is_empty())
            || self.schema.stated().any(|term| term.names().contains(x))
    }

    pub fn choices(&self) -> Option<&Choices> {
        self.variant.as_ref().map(|variant| &variant.choices)
    }
}

impl Variant {
    /// An instance of this member, in the author's own metavariables.
    pub fn explain(&self, parts: &IndexMap<String, String>) -> IndexMap<String, String> {
        let text = |pieces: &[Piece]| {
            let texts = pieces.iter().map(|piece| match piece {
                Piece::Text(text) => text.as_str(),
                Piece::Part(meta) => parts.get(meta.as_str()).map_or("_", String::as_str),
            });
            texts.collect()
        };
        self.legend.iter().map(|(name, pieces)| (name.clone(), text(pieces))).collect()
    }
}
