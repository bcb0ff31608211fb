//! Notes on text that is valid, but likely does not mean what its author thinks.

use super::Elaborator;
use crate::surface::imports::prelude_has;
use crate::surface::operators::is_comparison;
use crate::surface::tree::{Expr, Form, Statement};
use crate::syntax::{Kind, Name, Relation, Signature, Term};
use itertools::Itertools;

/// The most free variables that are looked at, since each is held against every defined name.
const MOST_VARIABLES: usize = 200;

impl Elaborator<'_> {
    /// Looks at the free variables and the types of `terms`, which are all that was elaborated.
    pub(super) fn note_misreads(&mut self, terms: &[&Term]) {
        if self.source.is_stored() {
            return;
        }
        // Single letters are the usual names of variables, however near they are to `K` or `S`.
        let is_suspect = |name: &&Name| name.len() > 1 || self.names.get(name).is_some();
        for name in self.free.iter().filter(is_suspect).take(MOST_VARIABLES) {
            if let Some(cause) = self.misread(name) {
                self.notes.insert(format!("`{name:.40}` is a free variable here: {cause}"));
            }
        }
        let binds_rec = |term: &&Term| {
            let Kind::Let(bindings, body) = term.kind() else { return false };
            bindings[0].name == "rec" && !body.free().contains("rec")
        };
        if self.source.text.contains("let rec ")
            && terms.iter().flat_map(|term| term.subterms()).any(|term| binds_rec(&term))
        {
            self.notes.insert(
                "`let rec` defines a function named `rec`; every `let` is recursive".into(),
            );
        }
        if self.names.hides_constructors() {
            for data in Signature::of(terms.iter().copied()).types() {
                self.notes.extend(self.names.hidden_in(data).map(|(old, new)| {
                    format!(
                        "`{new}` is the `{old}` of `{}`, hidden by another; a function on either \
                         type is stuck on the other",
                        data.name
                    )
                }));
            }
        }
    }

    /// Looks at a calculation whose `<=` or `>=` may have been meant to compare numbers.
    pub(super) fn note_relations(&mut self, statement: &Statement) {
        let is_test = |side: &Expr| {
            let is_logical = |name: &str| {
                ["True", "False", "not", "op'and'and", "op'bar'bar"].contains(&name)
                    || is_comparison(name)
            };
            match &*side.form {
                Form::Name(name) => is_logical(name),
                Form::Apply(head, _) => matches!(&*head.form, Form::Name(name) if is_logical(name)),
                Form::Infix(chain) => {
                    chain.rest.iter().any(|(operator, _)| is_logical(&operator.name))
                }
                _ => false,
            }
        };
        let has_equivalence = statement.chain.iter().any(|(step, _)| *step == Relation::Equivalent);
        if has_equivalence
            && statement.relation != Relation::Equivalent
            && statement.sides.iter().any(is_test)
        {
            let relation = statement.relation;
            self.note(format!(
                "this is a calculation, in which `{relation}` relates two terms; to compare \
                 numbers, write `(m {relation} n) ~ True`"
            ));
        }
    }

    /// Looks at a name that a pattern, a lambda or a `let` binds, which may have been meant as a test.
    pub(super) fn note_binder(&mut self, name: &Name) {
        if self.names.constructor(name).is_some() {
            self.note(format!(
                "`{name}` is a variable here, and matches anything; for the constructor, write a \
                 `case`, or a pattern in parentheses"
            ));
        }
    }

    /// Looks at a variable with a capital letter that a pattern binds, and its body does not use.
    pub(super) fn note_unused_capital(&mut self, name: &Name) {
        if self.names.constructor(name).is_none() {
            self.note(format!("`{name}` is no constructor, so in a pattern it matches anything"));
        }
    }

    pub(super) fn misread(&self, name: &Name) -> Option<String> {
        if let Some(entry) = self.names.get(name) {
            let line = self.source.text[..self.names.start(entry)].matches('\n').count() + 1;
            return Some(format!(
                "it is defined further down, on line {line}; move the law below that"
            ));
        } else if let Some(advice) = haskell_word(name) {
            return Some(advice.into());
        } else if prelude_has(name) {
            return Some("for the prelude's, add `import prelude`".into());
        }
        // `left` and `right` are usual names too.
        let is_meant = |known: &&str| is_slip(name, known) && !["Left", "Right"].contains(known);
        let similar = self.names.all().chain(["seq"]).filter(is_meant).sorted();
        let similar = similar.min_by_key(|known| !known.eq_ignore_ascii_case(name))?;
        Some(format!("did you mean `{similar}`?"))
    }
}

/// Whether `typed` differs from `known` only in case, or by one slip in a name long enough to tell.
fn is_slip(typed: &str, known: &str) -> bool {
    // `xs1` and `xs'` are the usual ways to make another name on purpose.
    let is_variant = || typed.trim_end_matches(|c: char| c == '\'' || c.is_ascii_digit()) == known;
    let is_near = || {
        (3..=60).contains(&typed.len().min(known.len()))
            && typed.len().abs_diff(known.len()) <= 1
            && strsim::osa_distance(typed, known) == 1
    };
    typed.eq_ignore_ascii_case(known) || (is_near() && !is_variant())
}

/// What to write for a word of Haskell that means nothing here.
pub(super) fn haskell_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "undefined" | "error" => "a term that has no value is written `Bot`",
        "otherwise" => "it is `True` only as a guard",
        "if" | "then" | "else" => "a conditional is `if c then a else b`, with all three words",
        "do" | "return" | "pure" => "there is no `do`; a `let` draws once and shares the result",
        "forall" => crate::surface::parser::FORALL,
        "negate" | "abs" | "signum" => "there are no negative numbers",
        "subtract" => "write `\\n -> n - 1`",
        "import" | "prelude" => "`import prelude` stands at the start of a line",
        "newtype" | "class" | "instance" | "module" => {
            "that word of Haskell means nothing in this language"
        }
        _ => return None,
    })
}
