//! Blocks of bindings or alternatives, in braces or by layout, and where a declaration ends.
//!
//! In a *strict* block Haskell's offside rule holds, as it does at the top of a file. Brackets and
//! the bindings of a `let` have an end of their own, so there a line is offside only if it begins a
//! binding.

use super::{Enclosure, Parser, advice};
use crate::error::Result;
use crate::surface::lexer::{Lexer, Token, tokens};

const TAB: usize = 8;
/// A report may break a longer law into lines.
const SHORT_LINE: usize = 60;

/// The innermost block. The default is that within brackets, where only a definition at the margin
/// is offside, which tells that a bracket is missing.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    column: usize,
    pub is_strict: bool,
    /// Whether it is in no other, so that no `|` or `where` can belong to one.
    is_outermost: bool,
}

/// The column of an offset.
#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    offset: usize,
    column: usize,
}

/// What a block holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Group {
    Let,
    /// A `let` that may have no `in`.
    Qualifier,
    Where,
    Alternatives,
}

/// The column after `text`, which begins in `column`.
fn column_after(text: &str, column: usize) -> usize {
    let (line, column) = text.rsplit_once('\n').map_or((text, column), |(_, last)| (last, 0));
    line.chars().fold(column, |column, c| match c {
        '\t' => (column / TAB + 1) * TAB,
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' | '\u{feff}' => column,
        _ if unicode_normalization::char::is_combining_mark(c) => column,
        _ => column + 1,
    })
}

/// The column of a token, if the `gap` before it has the end of a line.
#[inline]
pub(super) fn indent(gap: &str) -> Option<usize> {
    (gap != " " && !gap.is_empty() && gap.contains('\n')).then(|| column_after(gap, 0))
}

/// Whether the name of a law and a colon come next.
fn has_label(mut lexer: Lexer<'_>) -> bool {
    !lexer.label().0.is_empty() && lexer.next().0 == Token::Symbol(":")
}

impl Parser<'_> {
    /// It goes on from the last column, so that a long line is not measured again and again.
    pub(super) fn column_here(&mut self) -> usize {
        let offset = self.span.start;
        let from = Some(self.column).filter(|last| last.offset <= offset).unwrap_or_default();
        let column = column_after(&self.source.text[from.offset..offset], from.column);
        self.column = Column { offset, column };
        column
    }

    /// What begins here goes on for as long as its lines are indented further.
    pub(super) fn begin_declaration(&mut self) {
        let column = self.indent.unwrap_or(self.around.block.column);
        self.around.block = Block { column, is_strict: true, is_outermost: true };
    }

    /// Whether a binding comes next, on a line that is indented under the last declaration.
    pub fn at_indented_binding(&self) -> bool {
        self.indent.is_some() && !self.is_left_of_block() && self.at_binding() && !self.at("def")
    }

    pub(super) fn in_block<T>(&mut self, block: Block, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.around.block, block);
        let result = read(self);
        self.around.block = outer;
        result
    }

    fn is_left_of_block(&self) -> bool {
        self.indent.is_some_and(|column| column <= self.around.block.column)
    }

    /// Whether the token is no part of the present item of the block.
    #[inline]
    pub(super) fn is_offside(&self) -> bool {
        self.is_left_of_block()
            && (self.around.block.is_strict || self.at_binding() || self.at_fixity())
    }

    /// Whether a `|` or a `where` comes next that belongs to the present item.
    pub(super) fn at_own(&self, word: &str) -> bool {
        self.at(word)
            && !(self.around.block.is_strict
                && self.is_left_of_block()
                && !self.around.block.is_outermost)
    }

    /// Reads the items of a block, which begins at the present token.
    pub(super) fn block(
        &mut self,
        group: Group,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.at("{") {
            self.has_met_haskell |= group != Group::Alternatives;
            return self.braces(group, item);
        }
        let is_strict = matches!(group, Group::Where | Group::Alternatives);
        self.has_met_haskell |= is_strict;
        let block = Block { column: self.column_here(), is_strict, is_outermost: false };
        self.implied.extend(is_strict.then_some((self.span.start, '{')));
        let outer = self.around.block;
        self.in_block(block, |this| -> Result<()> {
            item(this)?;
            while this.separator(group, outer) {
                item(this)?;
            }
            Ok(())
        })?;
        self.implied.extend(is_strict.then_some((self.span.start, '}')));
        Ok(())
    }

    fn braces(
        &mut self,
        group: Group,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.advance();
        let free = Block { is_outermost: true, ..Block::default() };
        self.enclosed(Enclosure::Other, |this| {
            this.in_block(free, |this| {
                while this.eat(";") {}
                loop {
                    item(this)?;
                    let is_comma = group != Group::Alternatives && this.eat(",");
                    let is_separated =
                        std::iter::from_fn(|| this.eat(";").then_some(())).count() > 0;
                    if this.at("}") || !(is_comma || is_separated) {
                        return this.expect("}").map_err(|error| error.or_hint(advice::BRACES));
                    }
                }
            })
        })
    }

    /// Reads what stands between two items, if another of this block follows.
    fn separator(&mut self, group: Group, outer: Block) -> bool {
        let at_item = |this: &Self| match group {
            Group::Alternatives => this.at_alternative(),
            _ => this.at_binding(),
        };
        if group == Group::Let && (self.eat(",") || self.eat(";")) {
            return !self.at("in");
        } else if self.at(";") || (group == Group::Qualifier && self.at(",")) {
            let is_comma = self.at(",");
            let is_outside =
                |this: &Self| this.indent.is_some_and(|column| column < this.around.block.column);
            if is_outside(self) && !is_comma {
                return false;
            }
            let goes_on = self.attempt(|this| {
                this.advance();
                // After a comma, `p x = ...` is the last test of a guard.
                let is_test = is_comma && this.around.enclosure == Enclosure::Guard;
                Ok((!is_outside(this) && !is_test && at_item(this)).then_some(()))
            });
            return goes_on.is_some();
        }
        let is_aligned = self.indent == Some(self.around.block.column);
        // A block that is no deeper than the one around it has only its first item.
        let is_deeper = self.around.block.column > outer.column || !outer.is_strict;
        let starts = self.starts_pattern() || self.at("!") || matches!(self.token, Token::Meta(_));
        let is_word = self.at_file_word();
        let is_sure =
            self.around.block.is_strict && self.around.block.column > outer.column && !self.at("~");
        let goes_on = is_aligned && is_deeper && starts && !is_word && (is_sure || at_item(self));
        self.has_met_haskell |= goes_on;
        self.implied.extend(goes_on.then_some((self.span.start, ';')));
        goes_on
    }

    /// The tokens from the present one on that can be of one item, each with the brackets around it.
    fn item_ahead(&self) -> impl Iterator<Item = (Token, usize)> {
        let margin = self.indent.unwrap_or(self.around.block.column);
        let (mut lexer, mut end) = (self.lexer.clone(), self.span.end);
        let rest = std::iter::from_fn(move || {
            let (token, span) = lexer.next();
            let gap = &self.source.text[std::mem::replace(&mut end, span.end)..span.start];
            let is_outside = indent(gap).is_some_and(|column| column <= margin);
            let goes_on = matches!(token, Token::Symbol("|" | "=" | "::" | "->"));
            (token != Token::End && (goes_on || !is_outside)).then_some(token)
        });
        std::iter::once(self.token.clone()).chain(rest).scan(0usize, |depth, token| {
            match token {
                Token::Symbol("(" | "[" | "{") => *depth += 1,
                Token::Symbol(")" | "]" | "}") => *depth = depth.checked_sub(1)?,
                _ => {}
            }
            Some((token, *depth))
        })
    }

    /// Whether a `==>` comes before the end of the present law.
    pub(super) fn at_premise(&self) -> bool {
        let (mut lexer, mut end) = (self.lexer.clone(), self.span.end);
        loop {
            let (token, span) = lexer.next();
            let gap = &self.source.text[std::mem::replace(&mut end, span.end)..span.start];
            let is_outside = indent(gap).is_some_and(|column| column <= self.around.block.column);
            match token {
                Token::Symbol("==>") => return true,
                Token::Name(name) if name == "law" && has_label(lexer.clone()) => return false,
                Token::Name(_) if is_outside => return false,
                Token::End => return false,
                _ => {}
            }
        }
    }

    /// Whether patterns come next, and then `arrow`, perhaps after a guard.
    fn at_patterns_and(&self, arrow: &'static str) -> bool {
        let mut ahead = self.item_ahead();
        let is_pattern = |(token, depth): &(Token, usize)| match token {
            Token::Name(_) => true,
            Token::Symbol(",") => *depth > 0,
            Token::Meta(_) | Token::Symbol("...") => arrow == "->",
            Token::Symbol("(" | ")" | "[" | "]" | "`" | "@" | "~" | ":") | Token::Number(_) => true,
            token => token.operator().is_some(),
        };
        let starts = self.starts_pattern() || self.at("!") || matches!(self.token, Token::Meta(_));
        match ahead.find(|next| !is_pattern(next)).filter(|_| starts) {
            Some((Token::Symbol("|"), 0)) => ahead
                .take_while(|(token, depth)| {
                    *depth > 0 || !matches!(token, Token::Symbol(";") | Token::Keyword("where"))
                })
                .any(|next| next == (Token::Symbol(arrow), 0)),
            // `(p -> t)...` is an alternative too.
            Some((token, depth)) => {
                token == Token::Symbol(arrow) && (depth == 0 || (arrow == "->" && depth == 1))
            }
            None => false,
        }
    }

    pub(super) fn at_equation(&self) -> bool {
        self.at_patterns_and("=")
    }

    pub(super) fn at_alternative(&self) -> bool {
        self.at_patterns_and("->")
    }

    /// Whether some names and `::` come next.
    pub(super) fn at_signature(&self) -> bool {
        let mut ahead = self.item_ahead().map(|(token, _)| token);
        loop {
            let is_name = match ahead.next() {
                Some(Token::Name(_)) => true,
                Some(Token::Symbol("(")) => {
                    ahead.next().is_some_and(|token| token.operator().is_some())
                        && ahead.next() == Some(Token::Symbol(")"))
                }
                _ => false,
            };
            match ahead.next().filter(|_| is_name) {
                Some(Token::Symbol(",")) => {}
                next => return next == Some(Token::Symbol("::")),
            }
        }
    }

    pub(super) fn at_binding(&self) -> bool {
        self.at_equation() || self.at_signature()
    }

    /// The hint for a token that may be out of place because a line is.
    pub(super) fn layout_advice(&self) -> Option<&'static str> {
        if self.at_operator_at_margin() {
            return Some(advice::INDENT);
        }
        let is_arrow = ["=", "->", "|"].iter().any(|arrow| self.at(arrow));
        let is_multiline = self.source.text[..self.span.start].contains('\n');
        (is_multiline && (is_arrow || (self.indent.is_some() && self.at_alternative())))
            .then_some(advice::LAYOUT)
    }

    fn at_operator_at_margin(&self) -> bool {
        let is_operator = matches!(self.token, Token::Symbol("<+>" | ":" | "`") | Token::Bias(_));
        (is_operator || self.token.operator().is_some()) && self.is_offside()
    }

    /// The text from `start` on, without comments and with single spaces. Unless it is one
    /// short line, braces and semicolons stand for its layout.
    pub(super) fn on_one_line(&self, start: usize) -> String {
        let text = &self.source.text[self.since(start)];
        let is_printable = text.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
        let is_short = !text.contains('\n') && text.len() <= SHORT_LINE;
        let implied = if is_short { &[] } else { &self.implied[..] };
        if is_printable
            && implied.is_empty()
            && !["  ", "--", "{-"].iter().any(|mark| text.contains(mark))
        {
            return text.into();
        }
        let mut implied = implied.iter().filter(|(at, _)| *at > start).peekable();
        let (mut line, mut end) = (String::new(), 0);
        for (_, span) in tokens(text) {
            let mut is_spaced = span.start > end;
            while let Some((_, mark)) = implied.next_if(|(at, _)| *at <= start + span.start) {
                line.extend((*mark != ';').then_some(' ').into_iter().chain([*mark]));
                is_spaced = true;
            }
            line.extend(is_spaced.then_some(' '));
            end = span.end;
            line += &text[span];
        }
        line.extend(implied.flat_map(|(_, mark)| [' ', *mark]));
        line
    }
}
