//! Which unbound names are free variables. Any other is taken for a slip, and refused.

use super::{Elaborator, Mode};
use crate::error::{Error, Result};
use crate::surface::imports::prelude_has;
use crate::surface::names::is_further_constructor;
use crate::surface::tree::Span;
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

impl Elaborator<'_> {
    /// Whether the law binds `name` here, or a `forall` or a condition names it.
    pub(super) fn is_introduced(&self, name: &Name) -> bool {
        self.scope.binds(name) || self.in_conditions.contains(name)
    }

    /// Fails unless `name`, which nothing binds or defines, can be a free variable.
    pub(super) fn may_be_free(&self, name: &Name, span: &Span) -> Result<()> {
        if name.starts_with(char::is_uppercase) {
            return Err(self.unknown_capital(name, span));
        } else if let Mode::Definition(definition) = self.mode {
            let message = format!("`{name}` is free in the definition of `{definition}`");
            let advice = "a definition must be closed: define the name, or make it a parameter";
            return Err(self.not_free(name, span, message, advice));
        }
        let is_variable = is_short(name)
            || self.is_introduced(name)
            || self.mode == Mode::Answer
            // A record does not say whether its file had definitions.
            || self.source.is_stored()
            || !(self.names.has_definitions || needs_forall(name));
        if is_variable {
            return Ok(());
        }
        let advice = match self.mode {
            Mode::Schema | Mode::Condition => {
                format!("for a free variable, begin the law with `forall {name}.`; or define it")
            }
            _ => {
                "define it, or give a free variable a short name, such as `x`, `xs` or `f1`".into()
            }
        };
        Err(self.not_free(name, span, format!("`{name}` is not defined"), &advice))
    }

    fn not_free(&self, name: &Name, span: &Span, message: String, advice: &str) -> Error {
        if self.source.text[self.whole.start..span.start].contains(&format!("let rec {name} ")) {
            return self.let_rec(span);
        }
        match likely_meaning(name).filter(|_| !is_short(name)) {
            Some(meaning) => self.error(span, message).hint(format!("{meaning}. If not: {advice}")),
            None => self.unknown(name, span, message, advice),
        }
    }

    pub(super) fn let_rec(&self, span: &Span) -> Error {
        self.error(span, "there is no `let rec`")
            .hint("every `let` is recursive, so drop the `rec`")
    }

    fn unknown_capital(&self, name: &Name, span: &Span) -> Error {
        let advice = match () {
            () if name == "FV" => "a condition follows `where`, as in `where x notin FV(?s)`",
            () if self.source.text[span.end..].starts_with('.') => {
                "there are no modules; write the name alone"
            }
            () if self.source.text[span.end..].starts_with('[') => {
                "a context is a metavariable, as in `?C[s]`"
            }
            () => "declare it with `data` or `def`; a free variable starts with a small letter",
        };
        self.unknown(name, span, format!("unknown name `{name}`"), advice)
    }
}

/// What to write for a word that has a meaning in the prelude or in Haskell, or that differs from a
/// built-in name only in its first letter's case.
fn likely_meaning(name: &str) -> Option<String> {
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
