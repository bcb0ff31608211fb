//! The string rewrite system that the joins of one direction induce.
//!
//! A word is a step of a transformation and then an evaluation, with its first symbol outermost.

use super::{Direction, Join};
use crate::syntax::Side;
use indexmap::IndexSet;
use itertools::Itertools;

pub(crate) type Symbol = usize;
pub(crate) type Word = Vec<Symbol>;

/// Each left side is a step of a transformation, and then one or more standard reductions.
#[derive(Default)]
pub(crate) struct System {
    pub symbols: IndexSet<String>,
    pub rules: Vec<[Word; 2]>,
}

impl System {
    pub fn of<'j>(joins: impl Iterator<Item = &'j Join>) -> System {
        System::from_names(joins.map(rule))
    }

    pub(super) fn from_names(rules: impl Iterator<Item = [Vec<String>; 2]>) -> System {
        let mut symbols = IndexSet::new();
        let mut word = |names: Vec<String>| {
            names.into_iter().map(|name| symbols.insert_full(name).0).collect()
        };
        let rules = rules.unique().map(|rule| rule.map(&mut word)).collect();
        System { symbols, rules }
    }

    pub fn names<'s>(&'s self, word: &'s [Symbol]) -> impl DoubleEndedIterator<Item = &'s str> {
        word.iter().map(|&symbol| self.symbols[symbol].as_str())
    }

    /// Whether some rule begins with it.
    pub(super) fn defines(&self, symbol: Symbol) -> bool {
        self.rules.iter().any(|[left, _]| left[0] == symbol)
    }
}

/// Commuting rules have symbols of their own, so that both systems can stand in one file.
fn rule(join: &Join) -> [Vec<String>; 2] {
    let given = join.kind.given();
    let prefix = ["", "c"][given];
    let spelled = |c: char| match c {
        '-' => "_".into(),
        _ if c.is_ascii_alphanumeric() => c.into(),
        _ => format!("u{:x}", c as u32),
    };
    let step = |label: &String| format!("{prefix}S_{}", label.chars().map(spelled).join(""));
    let reductions =
        |side: Side| join.sides[side].iter().map(|rule| format!("{prefix}SR_{}", rule.family()));
    let mut bottom = join.bottom.iter().map(step).collect_vec();
    if join.kind == Direction::Forking {
        bottom.reverse();
    }
    [
        std::iter::once(step(&join.top)).chain(reductions(given)).collect(),
        reductions(given.other()).chain(bottom).collect(),
    ]
}
