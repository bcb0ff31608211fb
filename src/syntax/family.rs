//! A rule with `...`, `?c` or `?alts`, as the ordinary schemas that it stands for.

use super::{Law, Name};
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// Lengths and fields run from 0 to this, and the constructors of a type from 1.
pub(crate) const MOST_ITEMS: usize = 3;

#[derive(Debug)]
pub(crate) struct Family {
    /// Smallest first, and never none.
    pub members: Vec<Law>,
    /// Whether they are all combinations of the lengths and types that are tried.
    pub is_complete: bool,
}

/// What was chosen for each open length, type and constructor, by its name in the rule.
pub(crate) type Choices = IndexMap<String, String>;

#[derive(Debug)]
pub(crate) struct Member {
    /// Its place in its family.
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
