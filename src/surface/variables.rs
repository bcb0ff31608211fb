//! Which names look like free variables, and which are more likely a slip for something else.

use super::further_types::is_further_constructor;
use super::prelude::prelude_has;
use crate::syntax::{Name, builtin};
use itertools::Itertools;

/// The words of an expectation. Among the free variables of a law, they are a slip for one.
const LAW_WORDS: [&str; 5] = ["expect", "proved", "agrees", "refuted", "inconclusive"];

/// Whether `name` is one letter followed only by `s`, digits and primes, as `xss` or `f1'` are.
pub(crate) fn is_short(name: &str) -> bool {
    let mut letters = name.chars();
    letters.next().is_some_and(char::is_alphabetic)
        && letters.all(|c| c == 's' || c == '\'' || c.is_ascii_digit())
}

/// Whether a free variable of this name must be introduced even where nothing is defined.
pub(crate) fn needs_forall(name: &str) -> bool {
    !is_short(name) && likely_meaning(name).is_some()
}

/// `law` after a `forall` for these `names`, if there are any.
pub(crate) fn with_forall<'n>(names: impl IntoIterator<Item = &'n Name>, law: &str) -> String {
    match names.into_iter().join(" ") {
        names if names.is_empty() => law.into(),
        names => format!("forall {names}. {law}"),
    }
}

/// What to write for a word that has a meaning in the prelude or in Haskell, or that differs from a
/// built-in name only in its first letter's case.
pub(super) fn likely_meaning(name: &str) -> Option<String> {
    let advice = match name {
        "undefined" | "error" => "a term that has no value is written `Bot`",
        "otherwise" => "it is `True` only as a whole guard",
        "do" | "return" | "pure" => "there is no `do`; a `let` draws once and shares the result",
        "negate" | "abs" | "signum" => "there are no negative numbers",
        "subtract" => "write `\\n -> n - 1`",
        _ if LAW_WORDS.contains(&name) => {
            "an expectation is `expect refuted`, `expect agrees`, `expect proved` or \
             `expect inconclusive`"
        }
        _ if prelude_has(name) => "for the prelude's, add `import prelude`",
        // These are usual names of variables too.
        "left" | "right" | "pair" | "unit" => return None,
        _ => {
            let capital = capitalised(name);
            let is_built_in = builtin::lookup(&capital).is_some()
                || ["True", "False", "Nil", "Cons"].contains(&capital.as_str())
                || is_further_constructor(&capital);
            return is_built_in.then(|| format!("you may mean `{capital}`"));
        }
    };
    Some(advice.into())
}

pub(super) fn capitalised(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
