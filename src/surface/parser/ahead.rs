//! Looks from an opening bracket to its partner, for what the parser must know before it reads what
//! lies between them. No text is looked through twice.

use super::Parser;
use crate::surface::lexer::{Lexer, Token};
use crate::syntax::limits;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Ahead {
    /// The brackets before this offset have been looked through.
    end: usize,
    /// The offsets of each `(` whose `)` is followed by `...`, and of each `[` of a substitution.
    repeated: FxHashSet<usize>,
    substitutions: FxHashSet<usize>,
}

struct Bracket {
    offset: usize,
    is_square: bool,
}

impl Parser<'_> {
    /// Whether `(item)...` comes next.
    pub(super) fn at_repeated_group(&mut self) -> bool {
        let start = self.span.start;
        self.at("(") && self.ahead.past(&self.source.text, start).repeated.contains(&start)
    }

    /// Whether `[x := t]` or `[t/x]` comes next.
    pub(super) fn at_substitution(&mut self) -> bool {
        let start = self.span.start;
        // With a space before it, `[m / n]` is more likely a list with a division in it.
        self.at("[")
            && start == self.previous_end
            && self.ahead.past(&self.source.text, start).substitutions.contains(&start)
    }
}

impl Ahead {
    /// Looks through the bracket that opens at `start`, unless that has been done.
    fn past(&mut self, text: &str, start: usize) -> &Ahead {
        let mut lexer = Lexer::new(text, start);
        let mut open = Vec::<Bracket>::new();
        // The parser refuses deeper nesting before it needs what lies beyond.
        let deepest = limits::NESTING * limits::STORED;
        while self.end <= start || (1..=deepest).contains(&open.len()) {
            let (token, span) = lexer.next();
            self.end = span.end;
            match token {
                Token::End => break,
                Token::Symbol(bracket @ ("(" | "[")) => {
                    open.push(Bracket { offset: span.start, is_square: bracket == "[" })
                }
                Token::Symbol(")" | "]") => {
                    let closed =
                        open.pop().filter(|_| lexer.clone().next().0 == Token::Symbol("..."));
                    self.repeated.extend(closed.map(|bracket| bracket.offset));
                }
                Token::Symbol(":=" | "/") => {
                    let square = open.iter().rev().take(2).find(|bracket| bracket.is_square);
                    self.substitutions.extend(square.map(|bracket| bracket.offset));
                }
                _ => {}
            }
        }
        self
    }
}
