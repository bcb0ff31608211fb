//! From tokens to a [tree](super::tree): the parser's state, and its ways to look at tokens.

mod advice;
mod ahead;
mod binding;
mod brackets;
mod declaration;
mod infix;
mod layout;
mod observers;
mod pattern;
mod rule;
mod statement;
mod term;
mod types;

pub(super) use advice::{INDENT, foreign_line, operator as operator_advice};
pub(super) use declaration::{DECLARATION_WORDS, Declaration, Import};

use super::Source;
use super::lexer::{Lexer, Token};
use super::tree::{Form, Mention, Span};
use crate::error::{Error, Result};
use crate::syntax::{Name, deep, limits};
use ahead::Ahead;
use layout::{Block, Column};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    lexer: Lexer<'a>,
    pub token: Token,
    pub span: Span,
    previous_end: usize,
    /// The column of the token, if it is the first of its line.
    indent: Option<usize>,
    /// The last column that was worked out within a line.
    column: Column,
    ahead: Ahead,
    /// Whether a statement in the text could stand for a family.
    may_have_family: bool,
    may_have_premise: bool,
    /// Whether anything so far was in Haskell's notation.
    pub has_met_haskell: bool,
    around: Surroundings,
    pub counts: Counts,
    /// Whether an error will be thrown away, and so needs no place.
    is_trying: bool,
    /// One node for each name, since names are half of a tree.
    names: FxHashMap<Name, Rc<Form>>,
    /// Of the present statement.
    mentions: Vec<Mention>,
    repetitions: Vec<Span>,
    /// The braces and semicolons that its layout stands for, each before the token at an offset.
    implied: Vec<(usize, char)>,
}

/// What the text around the present term means for it.
#[derive(Clone, Copy)]
struct Surroundings {
    enclosure: Enclosure,
    block: Block,
}

/// What is directly around the present term.
#[derive(Clone, Copy, PartialEq)]
enum Enclosure {
    /// There `==`, `<=` and `>=` are relations. Everywhere else they compare numbers.
    Law,
    /// There a comma ends a `let`.
    Guard,
    Other,
}

/// What is held against the limits.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    recursion: usize,
    brackets: usize,
    /// Where the outermost term began, and how many atoms it has.
    outermost: usize,
    atoms: usize,
    /// How many `[.]` have been read.
    pub holes: usize,
}

/// A place in the text to go back to, with the state that the parser had there.
struct Mark {
    offset: usize,
    previous_end: usize,
    indent: Option<usize>,
    column: Column,
    around: Surroundings,
    counts: Counts,
    has_met_haskell: bool,
    /// The lengths of the parser's lists.
    mentions: usize,
    repetitions: usize,
    implied: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source) -> Parser<'a> {
        let mut parser = Parser {
            source,
            lexer: Lexer::new(&source.text, 0),
            token: Token::End,
            span: 0..0,
            previous_end: 0,
            indent: None,
            column: Column::default(),
            ahead: Ahead::default(),
            may_have_family: ["?", "...", "…", "⋯"].iter().any(|mark| source.text.contains(mark)),
            may_have_premise: ["==>", "⟹"].iter().any(|mark| source.text.contains(mark)),
            has_met_haskell: false,
            around: Surroundings { enclosure: Enclosure::Other, block: Block::default() },
            counts: Counts::default(),
            is_trying: false,
            names: FxHashMap::default(),
            mentions: Vec::new(),
            repetitions: Vec::new(),
            implied: Vec::new(),
        };
        parser.advance();
        parser.indent = Some(parser.column_here());
        parser
    }

    pub fn advance(&mut self) {
        self.previous_end = self.span.end;
        (self.token, self.span) = self.lexer.next();
        self.indent = layout::indent(&self.source.text[self.previous_end..self.span.start]);
    }

    fn mark(&self) -> Mark {
        Mark {
            offset: self.span.start,
            previous_end: self.previous_end,
            indent: self.indent,
            column: self.column,
            around: self.around,
            counts: self.counts,
            has_met_haskell: self.has_met_haskell,
            mentions: self.mentions.len(),
            repetitions: self.repetitions.len(),
            implied: self.implied.len(),
        }
    }

    fn go_back(&mut self, mark: &Mark) {
        self.lexer = Lexer::new(&self.source.text, mark.offset);
        (self.token, self.span) = self.lexer.next();
        self.previous_end = mark.previous_end;
        self.indent = mark.indent;
        self.column = mark.column;
        self.around = mark.around;
        self.counts = mark.counts;
        self.has_met_haskell = mark.has_met_haskell;
        self.mentions.truncate(mark.mentions);
        self.repetitions.truncate(mark.repetitions);
        self.implied.truncate(mark.implied);
    }

    /// What `read` gives. If that is nothing or an error, it is as if nothing had been read.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<Option<T>>) -> Option<T> {
        let mark = self.mark();
        let was_trying = std::mem::replace(&mut self.is_trying, true);
        let found = read(self).ok().flatten();
        self.is_trying = was_trying;
        if found.is_none() {
            self.go_back(&mark);
        }
        found
    }

    pub fn peek(&self) -> Token {
        self.lexer.clone().next().0
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: usize) -> Span {
        start..self.previous_end.max(start)
    }

    #[inline]
    pub fn at(&self, text: &str) -> bool {
        match &self.token {
            Token::Symbol(spelling) | Token::Keyword(spelling) => *spelling == text,
            Token::Name(name) | Token::Operator(name) => name == text,
            _ => false,
        }
    }

    pub fn at_end(&self) -> bool {
        self.token == Token::End
    }

    /// Whether a name comes next that is followed by a colon as a law's is: `name: `.
    pub fn at_label(&self) -> bool {
        let (label, span) = Lexer::new(&self.source.text, self.span.start).label();
        let after = self.source.text[span.end..].strip_prefix(':');
        !label.is_empty() && after.is_some_and(|after| after.starts_with(char::is_whitespace))
    }

    /// Whether the next word is no name, since it can only begin a declaration or an expectation.
    #[inline]
    fn at_file_word(&self) -> bool {
        let Token::Name(name) = &self.token else { return false };
        let is_next =
            |words: &[&str]| matches!(self.peek(), Token::Name(next) if words.contains(&&*next));
        match name.as_str() {
            "law" => declaration::is_named_law(self.lexer.clone()),
            "import" => is_next(&["prelude"]) || matches!(self.peek(), Token::Text(_)),
            "calculus" => is_next(&["core", "extended", "typed"]),
            "without" | "observe" => {
                is_next(&["choice", "seq", "nothing", "data", "all"])
                    && self.indent == Some(0)
                    && self.at_limit()
            }
            "expect" => is_next(&["proved", "agrees", "refuted", "inconclusive"]),
            _ => false,
        }
    }

    /// Fails unless the text ends here, after `what`.
    pub fn end(&self, what: &str) -> Result<()> {
        if self.at_end() { Ok(()) } else { Err(self.unexpected(&format!("the end of {what}"))) }
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Result<(Name, Span)> {
        let Token::Name(name) = self.token.clone() else {
            let error = self.unexpected(what);
            return Err(match self.token {
                Token::Keyword(word) => error.or_hint(advice::reserved(word)),
                _ => error,
            });
        };
        let span = self.span.clone();
        self.advance();
        Ok((name, span))
    }

    /// A name that may hold `-`.
    fn label(&mut self, what: &str) -> Result<(Name, Span)> {
        let mut lexer = Lexer::new(&self.source.text, self.span.start);
        let (label, span) = lexer.label();
        if label.is_empty() || self.at_end() {
            return Err(self.unexpected(what).hint("a name has letters, digits, `_`, `'` and `-`"));
        }
        self.lexer = lexer;
        self.span = span.clone();
        self.advance();
        Ok((label, span))
    }

    /// One item or more, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items with commas between them, from an opening bracket to `close`.
    fn bracketed<T>(
        &mut self,
        close: &str,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.within(
            close,
            |this| if this.at(close) { Ok(vec![]) } else { this.separated(",", item) },
        )
    }

    /// Reads from an opening bracket to `close`. The layout around it has no say in there.
    fn within<T>(&mut self, close: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let open = self.span.clone();
        self.counts.brackets += 1;
        if self.counts.brackets > self.source.limit(limits::NESTING) {
            return Err(self.source.too_deep(open));
        }
        self.advance();
        let inside =
            self.enclosed(Enclosure::Other, |this| this.in_block(Block::default(), read))?;
        let is_cut_off = || self.at_file_word() || self.is_offside();
        if !self.at(close) && (self.at_end() || is_cut_off()) {
            let error = self.error(open, "this bracket is never closed");
            return Err(error.hint(format!("add the missing `{close}`")));
        }
        self.expect(close)?;
        self.counts.brackets -= 1;
        Ok(inside)
    }

    /// Reads what lies between two brackets or keywords.
    fn enclosed<T>(&mut self, enclosure: Enclosure, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.around.enclosure, enclosure);
        let result = read(self);
        self.around.enclosure = outer;
        result
    }

    /// Reads one level deeper. Each level of a term may come with a pair of parentheses.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.counts.recursion == 0 {
            (self.counts.outermost, self.counts.atoms) = (self.span.start, 0);
        }
        self.counts.recursion += 1;
        if self.counts.recursion > 2 * self.source.limit(limits::NESTING) + 2 {
            return Err(self.source.too_deep(self.span.clone()));
        }
        let result = deep(|| read(self));
        self.counts.recursion -= 1;
        result
    }

    fn count_atom(&mut self) -> Result<()> {
        self.counts.atoms += 1;
        self.source.within_node_limit(self.since(self.counts.outermost), self.counts.atoms / 2)
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        if self.is_trying { Error::new("") } else { self.source.error(span, message) }
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        if self.is_trying {
            return Error::new("");
        }
        let found: String = self.source.text[self.span.clone()].chars().take(40).collect();
        let error = match self.token {
            Token::End => {
                let end = self.previous_end;
                return self.error(end..end, format!("expected {wanted}, but the text ends here"));
            }
            Token::OpenComment => {
                let open = self.span.start..self.span.start + 2;
                let error = self.error(open, "this comment is never closed");
                return error.hint("end it with `-}`; such comments nest");
            }
            Token::Extension(name) => {
                let message =
                    format!("`{name}` would change what this text means, and is not supported");
                return self.error(self.span.clone(), message).final_hint(advice::extension(name));
            }
            Token::Stray(c) if !c.is_ascii_graphic() => {
                let shown = if c.is_control() { String::new() } else { format!("`{c}` ") };
                let code = c as u32;
                self.error(
                    self.span.clone(),
                    format!("expected {wanted}, found {shown}(U+{code:04X})"),
                )
            }
            _ => self.error(self.span.clone(), format!("expected {wanted}, found `{found}`")),
        };
        let text = &self.source.text;
        if let Some((message, hint)) = advice::foreign(text, self.span.start, wanted) {
            return self.error(self.span.clone(), message).final_hint(hint);
        }
        let is_bound = matches!(self.peek(), Token::Symbol("=" | "::"));
        if let (Token::Keyword(word), true) = (&self.token, is_bound) {
            return error.final_hint(advice::reserved(word));
        }
        match advice::at(text, self.span.start, wanted).or_else(|| self.layout_advice()) {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }
}
