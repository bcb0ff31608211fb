//! What to write instead, for the usual causes of a clash of types.

use super::explainer::{Explainer, any_type};
use super::places::Written;
use crate::surface::further_types::is_further_constructor;
use crate::surface::law::Text;
use crate::surface::lexer::{Token, tokens};
use crate::surface::operators::{is_comparison, symbols};
use crate::syntax::{DataType, Kind, Term, Type};
use itertools::Itertools;
use std::sync::Arc;

/// The functions of the prelude that Haskell has for all types of a class, each with a way to get
/// its effect on other data.
const ON_NUMBERS: [(&str, &str); 11] = [
    (
        "sort",
        "sort by a key: `map item (sort (map key xs))`, where `key` numbers the items and `item` undoes that",
    ),
    (
        "insert",
        "insert by a key: `map item (insert (key x) (map key xs))`, where `key` numbers the items and `item` undoes that",
    ),
    ("elem", "define an equality `same` by cases and write `any (same x) xs`"),
    (
        "lookup",
        "define an equality `same` by cases and write `listToMaybe [v | (k, v) <- ps, same k x]`",
    ),
    (
        "max",
        "number the values with a function `key` and write `if key a <= key b then b else a`; on `Bool` it is `a || b`",
    ),
    (
        "min",
        "number the values with a function `key` and write `if key a <= key b then a else b`; on `Bool` it is `a && b`",
    ),
    (
        "maximum",
        "number the items with a function `key` and write `maximum (map key xs)`; on `Bool` it is `or xs`",
    ),
    (
        "minimum",
        "number the items with a function `key` and write `minimum (map key xs)`; on `Bool` it is `and xs`",
    ),
    ("equal", EQUALITY),
    ("leq", ORDER),
    ("less", ORDER),
];
const EQUALITY: &str = "match it, as in `null xs`, or define an equality by cases, as in \
    `same A A = True; same B B = True; same _ _ = False`; on `Bool` it is `if a then b else not b`";
const ORDER: &str = "number the values with a function `key` and write `key a < key b`";

/// The most characters of a choice that is shown with other brackets.
const LONGEST_CHOICE: usize = 120;

/// The hint for a function of the prelude that compares numbers, if `name` is one.
pub(in crate::surface) fn how_to_compare(name: &str) -> Option<String> {
    let shown = symbols(name).unwrap_or(name.into());
    let instead = match shown.as_str() {
        "==" | "/=" => EQUALITY,
        _ if is_comparison(name) => ORDER,
        _ => ON_NUMBERS.iter().find(|(known, _)| *known == name)?.1,
    };
    Some(format!(
        "`{shown}` compares numbers only, since there are no classes; for other data, {instead}"
    ))
}

/// The hint for the first function that compares numbers among those that `term` calls.
pub(in crate::surface) fn comparer_in(term: &Term, text: &Text) -> Option<String> {
    let written = Written::of(text);
    written.prelude_functions([term]).into_iter().find_map(|(name, _)| how_to_compare(name))
}

impl Explainer<'_> {
    pub(super) fn advice(&self, types: [&Type; 2]) -> Option<String> {
        let by_cause = self.on_grouping().or_else(|| self.on_comparing(types));
        by_cause.or_else(|| self.on_blank_fields(types)).or_else(|| self.on_infinite_type())
    }

    /// For a choice with an operator in one of its sides, which may have been meant to apply to both.
    fn on_grouping(&self) -> Option<String> {
        let text = self.written.text_at(self.clash.terms.get(1)?.place()?)?;
        let mut depth = 0;
        let words = Vec::from_iter(tokens(text).map(|(token, span)| {
            depth += i32::from(matches!(token, Token::Symbol("(" | "[" | "{")));
            depth -= i32::from(matches!(token, Token::Symbol(")" | "]" | "}")));
            (depth, token, span)
        }));
        let outermost = || words.iter().filter(|(depth, ..)| *depth == 0);
        let is_choice = |token: &Token| matches!(token, Token::Symbol("<+>") | Token::Bias(_));
        let (_, _, choice) = outermost().find(|(_, token, _)| is_choice(token))?;
        let is_open = |token: &Token| matches!(token, Token::Keyword(_) | Token::Symbol("\\"));
        if text.len() > LONGEST_CHOICE || outermost().any(|(_, token, _)| is_open(token)) {
            return None;
        }
        let is_operator =
            |token: &Token| token.operator().is_some() || *token == Token::Symbol(":");
        let operators = || outermost().filter(|(_, token, _)| is_operator(token));
        let after = operators().find(|(.., span)| span.start > choice.start);
        let before = operators().rfind(|(.., span)| span.start < choice.start);
        let operator = &text[after.or(before)?.2.clone()];
        let start = before.map_or(0, |(.., span)| span.end);
        let end = after.map_or(text.len(), |(.., span)| span.start);
        let meant = format!("{} ({}) {}", &text[..start], text[start..end].trim(), &text[end..]);
        Some(format!(
            "a choice binds more weakly than `{operator}`, which therefore belongs to one side of \
             it; to choose first, write `{}`",
            meant.split_whitespace().join(" ")
        ))
    }

    /// For a clash that would not be there if a function of the prelude compared data of any type.
    fn on_comparing(&self, types: [&Type; 2]) -> Option<String> {
        let names = self.text.names.as_deref()?;
        // A surplus argument is a mistake at any type.
        if let [function, call, ..] = &self.clash.terms[..]
            && matches!(call.kind(), Kind::App(own, _) if own.address() == function.address())
        {
            return None;
        }
        let stated = self.problem.law.premises().chain(self.problem.terms);
        let called = self.written.prelude_functions(stated.chain([self.problem.context.term()]));
        let numbers = names.built_in("Z")?.data;
        types.iter().flat_map(|has| has.data()).find(|data| **data == numbers)?;
        let comparers = called.into_iter().filter_map(|(name, term)| {
            let advice = how_to_compare(name)?;
            Some((advice, (term, with_any_type_for(&names.type_of(term)?, &numbers))))
        });
        let (mut advice, suspects): (Vec<_>, Vec<_>) = comparers.unzip();
        self.culprit(&suspects).map(|number| advice.swap_remove(number))
    }

    fn on_blank_fields(&self, types: [&Type; 2]) -> Option<String> {
        let is_built_in =
            |constructor: &str| constructor == "Pair" || is_further_constructor(constructor);
        let is_used =
            |data| self.text.types.contains(data) || self.problem.declarations.contains_key(data);
        let blank = types.into_iter().flat_map(Type::data).find(|data| {
            !self.text.declares(data)
                && is_used(*data)
                && data.variants.iter().any(|(name, fields)| *fields > 0 && !is_built_in(name))
        })?;
        Some(format!(
            "each `_` in `{}` is a type parameter; write the types of its fields",
            blank.name
        ))
    }

    fn on_infinite_type(&self) -> Option<String> {
        self.clash.is_infinite.then(|| "that would take an infinite type".into())
    }
}

/// `has`, with one type variable wherever it has `numbers`.
fn with_any_type_for(has: &Type, numbers: &Arc<DataType>) -> Type {
    let inner = |part| with_any_type_for(part, numbers);
    match has {
        Type::Var(_) => has.clone(),
        Type::Data(data, _) if data == numbers => any_type(),
        Type::Data(data, arguments) => {
            Type::Data(data.clone(), arguments.iter().map(inner).collect())
        }
        Type::Function(both) => Type::function(inner(&both[0]), inner(&both[1])),
    }
}
