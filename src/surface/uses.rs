//! What a text takes from the prelude, directly or through definitions. That decides whether it is
//! typed, and whether it may call the natural numbers `Int`.

use super::operators::{is_comparison, symbols};
use crate::error::Error;
use crate::syntax::Name;

/// The functions of the prelude that stop at 0, where the integers would go on.
const SUBTRACTIONS: [&str; 3] = ["op'minus", "minus", "pred"];
const INTEGERS: [&str; 6] = ["Int", "Integer", "Int8", "Int16", "Int32", "Int64"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Uses {
    /// Whether it uses any function of the prelude.
    pub prelude: bool,
    /// Whether one is among `==`, `<` and their like.
    pub comparison: bool,
    /// The first that subtracts.
    subtraction: Option<Name>,
}

impl Uses {
    /// Those of one function of the prelude. `div` and its like subtract too, but never below 0.
    pub(super) fn of_prelude(name: &Name) -> Uses {
        let subtraction = SUBTRACTIONS.contains(&name.as_str()).then(|| name.clone());
        Uses { prelude: true, comparison: is_comparison(name), subtraction }
    }

    pub(super) fn absorb(&mut self, other: Uses) {
        self.prelude |= other.prelude;
        self.comparison |= other.comparison;
        self.subtraction = self.subtraction.take().or(other.subtraction);
    }

    /// The error for `name`, which has these uses, if it subtracts and its file takes the natural
    /// numbers for integers. `is_natural` says whether a type synonym stands for the natural numbers.
    pub(super) fn false_integers(
        &self,
        name: &Name,
        is_natural: impl Fn(&str) -> bool,
    ) -> Option<Error> {
        let subtraction = self.subtraction.as_ref()?;
        let synonym = INTEGERS.into_iter().find(|synonym| is_natural(synonym))?;
        let [user, used] =
            [name, subtraction].map(|name| symbols(name).unwrap_or(name.to_string()));
        let subject = if user == used {
            format!("`{used}`")
        } else {
            format!("`{user}` uses `{used}`, which")
        };
        let error = Error::new(format!(
            "{subject} stops at 0, so `type {synonym} = Nat` does not give integers"
        ));
        Some(error.hint(format!(
            "if `2 - 3` may be 0, drop that `type` line and write `Nat` for `{synonym}`; for \
             negative numbers, declare `data {synonym} = Pos Nat | Neg Nat` with its own arithmetic"
        )))
    }
}
