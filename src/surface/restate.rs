//! Small edits to a statement as its author wrote it.

use super::Source;
use super::lexer::{Lexer, Token};
use super::parser::Parser;
use crate::syntax::{Name, Relation};
use itertools::Itertools;

fn tokens(text: &str) -> impl Iterator<Item = (Token, std::ops::Range<usize>)> {
    let mut lexer = Lexer::new(text, 0);
    std::iter::repeat_with(move || lexer.next()).take_while(|(token, _)| *token != Token::End)
}

/// The names in `text`, each once.
pub(crate) fn names_in(text: &str) -> Vec<Name> {
    let name = |(token, _)| if let Token::Name(name) = token { Some(name) } else { None };
    tokens(text).filter_map(name).unique().collect()
}

/// The metavariables in `text`, each once.
pub(crate) fn metas_in(text: &str) -> Vec<Name> {
    let meta = |(token, _)| if let Token::Meta(name) = token { Some(name) } else { None };
    tokens(text).filter_map(meta).unique().collect()
}

/// `written` with another relation, other names for some metavariables, and more conditions.
pub(crate) fn restate(
    written: &str,
    relation: Relation,
    renamed: &[(Name, Name)],
    conditions: &[String],
) -> String {
    let mut text = String::new();
    let mut copied = 0;
    for (token, span) in tokens(written) {
        let new = match token {
            Token::Symbol(old @ ("~" | "<=" | ">=")) => {
                Some(relation.to_string()).filter(|new| new != old)
            }
            Token::Meta(name) => {
                renamed.iter().find(|(old, _)| *old == name).map(|(_, new)| new.to_string())
            }
            _ => None,
        };
        if let Some(new) = new {
            text += &written[std::mem::replace(&mut copied, span.end)..span.start];
            text += &new;
        }
    }
    text += &written[copied..];
    let source = Source::stored("the written law", written);
    let has_conditions =
        Parser::new(&source).statement().is_ok_and(|statement| !statement.conditions.is_empty());
    match conditions {
        [] => text,
        _ => format!(
            "{text} {} {}",
            if has_conditions { "and" } else { "where" },
            conditions.join(" and ")
        ),
    }
}
