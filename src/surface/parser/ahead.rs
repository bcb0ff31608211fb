//! One pass over the text for what the parser must know before it has read it. The pass is made
//! when it is first needed.

use super::is_word;
use crate::surface::lexer::{Lexer, Token};
use crate::syntax::{Name, limits};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Ahead {
    /// The words of the language that each `let` binds, by its offset.
    pub words: FxHashMap<usize, Vec<Name>>,
    /// The offsets of each `if` that has a `then` and an `else`, and no relation before them.
    pub conditionals: FxHashSet<usize>,
    /// The offsets of each `(` whose `)` is followed by `...`, and of each `[` of a substitution.
    pub repeated: FxHashSet<usize>,
    pub substitutions: FxHashSet<usize>,
}

/// What has been begun and not ended, with its offset.
enum Open {
    Bracket,
    /// With the name that the present binding begins with, until its `=`.
    Let(usize, Option<Name>),
    If(usize),
    Then(usize),
}

impl Ahead {
    pub fn of(text: &str) -> Ahead {
        let mut ahead = Ahead::default();
        let mut lexer = Lexer::new(text, 0);
        let mut open = Vec::new();
        let mut begins_binding = false;
        let mut brackets = Brackets::default();
        // The parser refuses deeper nesting before it needs what lies beyond.
        while open.len() <= 4 * limits::NESTING * limits::STORED {
            let (token, span) = lexer.next();
            brackets.note(&token, span.start, &mut ahead);
            if begins_binding
                && let (Token::Name(name), Some(Open::Let(_, first))) = (&token, open.last_mut())
            {
                *first = Some(name.clone());
                begins_binding = false;
                continue;
            }
            begins_binding = matches!(token, Token::Keyword("let") | Token::Symbol("," | ";"));
            if ends_conditionals(&token) {
                while open.pop_if(|last| matches!(last, Open::If(_) | Open::Then(_))).is_some() {}
            }
            // The `let` of a comprehension has no `in`.
            if token == Token::Symbol("]") {
                while open.pop_if(|last| matches!(last, Open::Let(..))).is_some() {}
            }
            match (&token, open.last_mut()) {
                (Token::End, _) => break,
                (Token::Symbol("(" | "[" | "{") | Token::Keyword("case"), _) => {
                    open.push(Open::Bracket)
                }
                (Token::Keyword("let"), _) => open.push(Open::Let(span.start, None)),
                (Token::Symbol(")" | "]" | "}") | Token::Keyword("of" | "in"), _) => _ = open.pop(),
                (Token::Symbol("." | "->"), Some(Open::Let(_, first))) => *first = None,
                (Token::Symbol("="), Some(Open::Let(start, first))) => {
                    if let Some(word) = first.take().filter(|name| is_word(name)) {
                        ahead.words.entry(*start).or_default().push(word);
                    }
                }
                (Token::Name(name), last) => match (name.as_str(), last) {
                    ("if", _) => open.push(Open::If(span.start)),
                    ("then", Some(last @ &mut Open::If(start))) => *last = Open::Then(start),
                    ("else", Some(&mut Open::Then(start))) => {
                        ahead.conditionals.insert(start);
                        open.pop();
                    }
                    // A law's name may hold a keyword, as `cp-in` does.
                    ("law", _) if skip_label(&mut lexer) => open.clear(),
                    _ => {}
                },
                _ => {}
            }
        }
        ahead
    }
}

/// The brackets that are open, each with whether it is square, and the one that has just closed.
#[derive(Default)]
struct Brackets(Vec<(usize, bool)>, Option<usize>);

impl Brackets {
    fn note(&mut self, token: &Token, at: usize, ahead: &mut Ahead) {
        let Brackets(open, closed) = self;
        let just_closed = closed.take();
        match token {
            Token::Symbol(bracket @ ("(" | "[")) => open.push((at, *bracket == "[")),
            Token::Symbol(")" | "]") => *closed = open.pop().map(|(at, _)| at),
            Token::Symbol("...") => ahead.repeated.extend(just_closed),
            Token::Symbol(":=" | "/") => {
                let square = open.iter().rev().take(2).find(|(_, is_square)| *is_square);
                ahead.substitutions.extend(square.map(|(at, _)| at));
            }
            _ => {}
        }
    }
}

fn ends_conditionals(token: &Token) -> bool {
    matches!(token, Token::Symbol(")" | "]" | "}" | "," | ";") | Token::Keyword("of" | "in"))
        || matches!(token, Token::Symbol("~" | "==" | "<=" | ">=" | "<~" | ">~"))
}

fn skip_label(lexer: &mut Lexer<'_>) -> bool {
    let mut after = lexer.clone();
    let is_label = !after.label().0.is_empty() && after.next().0 == Token::Symbol(":");
    if is_label {
        *lexer = after;
    }
    is_label
}
