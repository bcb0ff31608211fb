//! Small edits to a statement as its author wrote it.

use super::Source;
use super::lexer::{Token, tokens};
use super::parser::Parser;
use super::tree::Span;
use crate::syntax::Name;
use itertools::Itertools;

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

/// Where the parts of a statement are written.
#[derive(Default)]
struct Outline {
    /// The offset of what follows its `forall`.
    after_forall: usize,
    relations: Vec<Span>,
    has_conditions: bool,
}

fn outline(written: &str) -> Outline {
    let source = Source::stored("the written law", written);
    let outline = Parser::new(&source).statement().map(|read| Outline {
        after_forall: read.introduced.end,
        has_conditions: !read.conditions.is_empty(),
        relations: read.relations,
    });
    outline.unwrap_or_default()
}

/// `written` with more premises, perhaps the symbol of another relation, other names for some
/// metavariables, and more conditions.
pub(crate) fn restate(
    written: &str,
    premises: &[&str],
    relation: Option<&str>,
    renamed: &[(Name, Name)],
    conditions: &[String],
) -> String {
    let Outline { after_forall, relations, .. } = outline(written);
    let mut text = written[..after_forall].to_string();
    text.extend(premises.iter().map(|premise| format!("{premise} ==> ")));
    let mut copied = after_forall;
    for (token, span) in tokens(written) {
        let new = match token {
            Token::Symbol(_) if relations.contains(&span) => relation.map(String::from),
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
    with_conditions(&(text + &written[copied..]), conditions)
}

pub(super) fn with_conditions(written: &str, conditions: &[String]) -> String {
    if conditions.is_empty() {
        return written.into();
    }
    let Outline { has_conditions, .. } = outline(written);
    format!(
        "{written} {} {}",
        if has_conditions { "and" } else { "where" },
        conditions.join(" and ")
    )
}
