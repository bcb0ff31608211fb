//! Which unbound names are free variables. Any other is taken for a slip, and refused.

use super::{Elaborator, Mode};
use crate::error::{Error, Result, closest};
use crate::surface::tree::Span;
use crate::surface::variables::{is_short, likely_meaning, needs_forall};
use crate::syntax::Name;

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

    pub(super) fn unknown(&self, name: &str, span: &Span, message: String, advice: &str) -> Error {
        let error = self.error(span, message);
        match closest(name, self.names.all().chain(self.scope.names().map(Name::as_str))) {
            Some(similar) if name.len() > 1 && similar != name => {
                error.hint(format!("did you mean `{similar}`? If not: {advice}"))
            }
            _ => error.hint(advice),
        }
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
