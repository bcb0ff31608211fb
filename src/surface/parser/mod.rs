//! From tokens to a [tree](super::tree): the parser's state, and its ways to look at tokens.

mod advice;
mod ahead;
mod binding;
mod brackets;
mod declaration;
mod infix;
mod layout;
mod pattern;
mod rule;
mod statement;
mod term;
mod types;

pub(super) use advice::{foreign_line, operator as operator_advice};
pub(super) use declaration::{Declaration, Import};

use super::Source;
use super::lexer::{Lexer, Token};
use super::tree::{Form, Mention, Span};
use crate::error::{Error, Result};
use crate::syntax::{Name, Scope, deep, limits};
use ahead::Ahead;
use layout::{Block, Column};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::rc::Rc;

/// Words that begin a declaration or a clause, unless a binder has taken them.
pub(super) const FILE_WORDS: [&str; 7] =
    ["law", "def", "data", "calculus", "union", "expect", "where"];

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
    ahead: OnceCell<Ahead>,
    /// Whether a statement in the text could stand for a family.
    may_have_family: bool,
    may_have_premise: bool,
    /// Whether anything so far was in Haskell's notation.
    pub has_met_haskell: bool,
    /// Before a bare term or law, a line that is not indented ends a declaration.
    pub margin_ends_term: bool,
    /// Whether `if` is a name like any other, as it is once it has been defined.
    pub if_is_a_name: bool,
    /// The first argument that begins a line, outside all brackets.
    pub argument_at_margin: Option<Span>,
    /// How many `[.]` have been read.
    pub holes: usize,
    /// The binders that have taken one of the words of the language.
    scope: Scope,
    enclosure: Enclosure,
    block: Block,
    /// Whether `==`, `<=` and `>=` compare numbers here, or relate the sides of a law.
    compares: bool,
    /// Whether an `if` with no `then` and `else` after it is a variable, and whether one was met.
    allows_lone_if: bool,
    has_met_if: bool,
    /// Whether an error will be thrown away, and so needs no place.
    is_trying: bool,
    recursion: usize,
    brackets: usize,
    /// Where the outermost term began, and how many atoms it has.
    outermost: usize,
    atoms: usize,
    /// One node for each name, since names are half of a tree.
    names: FxHashMap<Name, Rc<Form>>,
    /// Of the present statement.
    mentions: Vec<Mention>,
    repetitions: Vec<Span>,
    /// The braces and semicolons that its layout stands for, each before the token at an offset.
    implied: Vec<(usize, char)>,
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    offset: usize,
    block: Block,
    if_is_a_name: bool,
}

/// A place in the text to go back to.
struct Mark {
    offset: usize,
    previous_end: usize,
    indent: Option<usize>,
    column: Column,
    around: (Enclosure, Block, bool),
    counts: [usize; 7],
    flags: [bool; 2],
}

/// What is directly around the present term.
#[derive(Clone, Copy, PartialEq)]
enum Enclosure {
    /// There `then` and `else` end an application.
    If,
    /// There a comma ends a `let`.
    Guard,
    Other,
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
            ahead: OnceCell::new(),
            may_have_family: ["?", "...", "…", "⋯"].iter().any(|mark| source.text.contains(mark)),
            may_have_premise: ["==>", "⟹"].iter().any(|mark| source.text.contains(mark)),
            has_met_haskell: false,
            margin_ends_term: false,
            if_is_a_name: false,
            argument_at_margin: None,
            holes: 0,
            scope: Scope::default(),
            enclosure: Enclosure::Other,
            block: Block::default(),
            compares: true,
            allows_lone_if: false,
            has_met_if: false,
            is_trying: false,
            recursion: 0,
            brackets: 0,
            outermost: 0,
            atoms: 0,
            names: FxHashMap::default(),
            mentions: Vec::new(),
            repetitions: Vec::new(),
            implied: Vec::new(),
        };
        parser.advance();
        parser.indent = Some(parser.column_here());
        parser
    }

    fn ahead(&self) -> &Ahead {
        self.ahead.get_or_init(|| Ahead::of(&self.source.text))
    }

    /// Goes to the token at `offset`.
    pub fn seek(&mut self, offset: usize) {
        self.lexer = Lexer::new(&self.source.text, offset);
        self.span = offset..offset;
        self.advance();
    }

    pub fn advance(&mut self) {
        self.previous_end = self.span.end;
        (self.token, self.span) = self.lexer.next();
        self.indent = layout::indent(&self.source.text[self.previous_end..self.span.start]);
    }

    /// Where it is at the top of a file, for [`Parser::resume`].
    pub fn position(&self) -> Position {
        Position { offset: self.span.start, block: self.block, if_is_a_name: self.if_is_a_name }
    }

    pub fn resume(&mut self, Position { offset, block, if_is_a_name }: Position) {
        self.seek(offset);
        (self.block, self.if_is_a_name) = (block, if_is_a_name);
    }

    fn mark(&self) -> Mark {
        let Parser { recursion, brackets, atoms, holes, previous_end, indent, column, .. } = *self;
        let lists = [self.mentions.len(), self.repetitions.len(), self.implied.len()];
        Mark {
            offset: self.span.start,
            previous_end,
            indent,
            column,
            around: (self.enclosure, self.block, self.compares),
            counts: [recursion, brackets, atoms, holes, lists[0], lists[1], lists[2]],
            flags: [self.has_met_haskell, self.argument_at_margin.is_some()],
        }
    }

    fn go_back(&mut self, mark: &Mark) {
        self.seek(mark.offset);
        (self.previous_end, self.indent, self.column) =
            (mark.previous_end, mark.indent, mark.column);
        (self.enclosure, self.block, self.compares) = mark.around;
        let [recursion, brackets, atoms, holes, mentions, repetitions, implied] = mark.counts;
        (self.recursion, self.brackets, self.atoms, self.holes) =
            (recursion, brackets, atoms, holes);
        self.mentions.truncate(mentions);
        self.repetitions.truncate(repetitions);
        self.implied.truncate(implied);
        self.has_met_haskell = mark.flags[0];
        self.argument_at_margin.take_if(|_| !mark.flags[1]);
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

    /// Reads a whole law, definition or term. Each `if` in it begins a conditional, unless the text
    /// reads only with some of them as variables.
    pub fn whole<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        self.has_met_if = false;
        if let Some(found) = self.attempt(|this| read(this).map(Some)) {
            return Ok(found);
        } else if self.has_met_if {
            let before = std::mem::replace(&mut self.allows_lone_if, true);
            let found =
                self.attempt(|this| read(this).map(|found| this.at_rest().then_some(found)));
            self.allows_lone_if = before;
            if let Some(found) = found {
                return Ok(found);
            }
        }
        read(self)
    }

    /// Whether something new may begin here.
    fn at_rest(&self) -> bool {
        self.at_end() || self.at(";") || self.at_file_word() || self.indent.is_some()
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

    fn at_margin(&self) -> bool {
        self.source.text[..self.span.start].ends_with('\n')
    }

    /// Whether the next word cannot be part of a term, since it begins something else.
    fn at_file_word(&self) -> bool {
        let Token::Name(name) = &self.token else { return false };
        if name == "union" {
            let mut after = self.lexer.clone();
            let is_declared = !after.label().0.is_empty() && after.next().0 == Token::Symbol("=");
            return is_declared && !self.scope.binds(name);
        } else if name != "import" {
            return FILE_WORDS.contains(&name.as_str()) && !self.scope.binds(name);
        }
        // `import` may be a variable, so `import prelude` counts only at the start of a line.
        match self.peek() {
            Token::Text(_) => true,
            Token::Name(next) => next == "prelude" && self.at_margin() && !self.scope.binds(name),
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
        let Token::Name(name) = self.token.clone() else { return Err(self.unexpected(what)) };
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
        self.brackets += 1;
        if self.brackets > self.source.limit(limits::NESTING) {
            return Err(self.source.too_deep(open));
        }
        self.advance();
        let inside =
            self.enclosed(Enclosure::Other, |this| this.in_block(Block::default(), read))?;
        let is_cut_off = || (self.at_file_word() && !self.at("where")) || self.is_offside();
        if !self.at(close) && (self.at_end() || is_cut_off()) {
            let error = self.error(open, "this bracket is never closed");
            return Err(error.hint(format!("add the missing `{close}`")));
        }
        self.expect(close)?;
        self.brackets -= 1;
        Ok(inside)
    }

    /// Reads what lies between two brackets or keywords.
    fn enclosed<T>(&mut self, enclosure: Enclosure, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.enclosure, self.compares);
        (self.enclosure, self.compares) = (enclosure, true);
        let result = read(self);
        (self.enclosure, self.compares) = outer;
        result
    }

    /// Reads one level deeper. Each level of a term may come with a pair of parentheses.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.recursion == 0 {
            (self.outermost, self.atoms) = (self.span.start, 0);
        }
        self.recursion += 1;
        if self.recursion > 2 * self.source.limit(limits::NESTING) + 2 {
            return Err(self.source.too_deep(self.span.clone()));
        }
        let result = deep(|| read(self));
        self.recursion -= 1;
        result
    }

    fn count_atom(&mut self) -> Result<()> {
        self.atoms += 1;
        self.source.within_node_limit(self.since(self.outermost), self.atoms / 2)
    }

    /// Reads with those of `names` in scope that matter to the grammar.
    pub fn under<T>(&mut self, names: &[Name], read: impl FnOnce(&mut Self) -> T) -> T {
        let words = || names.iter().filter(|name| is_word(name));
        self.scope.enter(words());
        let result = read(self);
        self.scope.leave(words().count());
        result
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
        match advice::at(text, self.span.start, wanted).or_else(|| self.layout_advice()) {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }
}

/// Whether the grammar depends on this name being bound.
fn is_word(name: &str) -> bool {
    name == "if" || name == "import" || FILE_WORDS.contains(&name)
}
