//! Whether innermost rewriting with a system comes to an end.

mod loops;
mod orders;
mod pairs;
#[cfg(test)]
mod tests;

use super::system::{Symbol, System, Word};
use itertools::Itertools;
use serde::Serialize;

#[derive(Debug, Serialize)]
#[serde(tag = "verdict", rename_all = "lowercase")]
pub(crate) enum Termination {
    /// `order` has a line for each precedence or interpretation that `method` takes.
    Terminates {
        method: &'static str,
        order: Vec<String>,
    },
    /// The last word has the first within it.
    Loops {
        words: Vec<String>,
    },
    Unknown,
}

impl Termination {
    pub fn of(system: &System) -> Termination {
        let descending = |order: Vec<Symbol>| system.names(&order).join(" > ");
        let backwards = |word: &Word| word.iter().rev().copied().collect();
        let reversed = system.rules.iter().map(|rule| rule.each_ref().map(backwards)).collect();
        let path = |method, rules| Some((method, vec![descending(orders::path(rules)?)]));
        let weighed = || {
            let (weightless, order) = orders::knuth_bendix(system)?;
            let but = weightless.map(|symbol| format!(", but {} has 0", system.symbols[symbol]));
            let weights = format!("each symbol has weight 1{}", but.unwrap_or_default());
            Some(("the Knuth-Bendix order (KBO)", vec![weights, descending(order)]))
        };
        let proof = path("the lexicographic path order (LPO)", system.rules.clone())
            .or_else(weighed)
            .or_else(|| path("the lexicographic path order (LPO) on reversed words", reversed))
            .or_else(|| {
                Some(("dependency pairs, with linear interpretations", pairs::rounds(system)?))
            });
        match proof {
            Some((method, order)) => Termination::Terminates { method, order },
            None => loops::find(system).map_or(Termination::Unknown, |words| Termination::Loops {
                words: words.iter().map(|word| system.names(word).join(" ")).collect(),
            }),
        }
    }
}
