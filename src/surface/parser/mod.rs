//! The parser's state, and its vocabulary for looking at tokens and complaining about them.

mod statement;
mod term;

use super::Source;
use super::lexer::{Lexer, Token};
use crate::error::{Error, Result};
use crate::syntax::{Constructor, MetaKind, Name, Scope, Signature, Term, limits};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

pub(super) type Span = Range<usize>;

/// Words that begin a declaration or a clause, unless a binder has taken them.
pub(super) const FILE_WORDS: [&str; 7] =
    ["law", "def", "data", "calculus", "union", "expect", "where"];

/// Words that are refused as the free variables of a law, where they are a slip for `expect ...`.
pub(super) const VERDICT_WORDS: [&str; 3] = ["agrees", "refuted", "inconclusive"];

/// What the term being read may contain.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Term,
    Context,
    Schema,
    Condition,
    Definition,
}

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    lexer: Lexer<'a>,
    pub token: Token,
    pub span: Span,
    previous_end: usize,
    pub mode: Mode,
    pub definitions: FxHashMap<Name, Term>,
    pub constructors: FxHashMap<Name, Constructor>,
    /// Those that the law being read has used.
    used: IndexMap<Name, Term>,
    /// The definition being read.
    pub defining: Option<Name>,
    /// Before a bare term or law, a line that is not indented ends a definition.
    pub margin_ends_term: bool,
    /// The names that each `let` binds, by its offset: they are in scope before they are read.
    let_names: FxHashMap<usize, Vec<Name>>,
    pub scope: Scope,
    metas: FxHashMap<Name, MetaKind>,
    /// Every variable of the law being read, for its conditions to refer to.
    variables: FxHashSet<Name>,
    holes: usize,
    recursion: usize,
    brackets: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, signature: &Signature) -> Parser<'a> {
        let mut lexer = Lexer::new(&source.text, 0);
        let let_names = let_names(lexer.clone());
        let (token, span) = lexer.next();
        Parser {
            source,
            lexer,
            token,
            span,
            previous_end: 0,
            mode: Mode::Term,
            definitions: FxHashMap::default(),
            constructors: signature.constructors().map(|c| (c.name().clone(), c)).collect(),
            used: IndexMap::new(),
            defining: None,
            margin_ends_term: false,
            let_names,
            scope: Scope::default(),
            metas: FxHashMap::default(),
            variables: FxHashSet::default(),
            holes: 0,
            recursion: 0,
            brackets: 0,
        }
    }

    pub fn advance(&mut self) {
        self.previous_end = self.span.end;
        (self.token, self.span) = self.lexer.next();
    }

    pub fn peek(&self) -> Token {
        self.lexer.clone().next().0
    }

    /// From `start` to the end of the last token read.
    pub fn since(&self, start: usize) -> Span {
        start..self.previous_end.max(start)
    }

    pub fn at(&self, text: &str) -> bool {
        match &self.token {
            Token::Symbol(spelling) | Token::Keyword(spelling) => *spelling == text,
            Token::Name(name) => name == text,
            _ => false,
        }
    }

    pub fn at_end(&self) -> bool {
        self.token == Token::End
    }

    /// Fails unless the text ends here, after `what`.
    pub fn end(&self, what: &str) -> Result<()> {
        if self.at_end() { Ok(()) } else { Err(self.unexpected(&format!("the end of {what}"))) }
    }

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
    pub fn label(&mut self, what: &str) -> Result<(Name, Span)> {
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

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.source.error(span, message)
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let found: String = self.source.text[self.span.clone()].chars().take(40).collect();
        let error = match self.token {
            Token::End => {
                let end = self.previous_end;
                return self.error(end..end, format!("expected {wanted}, but the text ends here"));
            }
            Token::Stray(c) if !c.is_ascii_graphic() => {
                let shown = if c.is_control() { String::new() } else { format!("`{c}` ") };
                self.error(
                    self.span.clone(),
                    format!("expected {wanted}, found {shown}(U+{:04X})", c as u32),
                )
            }
            _ => self.error(self.span.clone(), format!("expected {wanted}, found `{found}`")),
        };
        let hint = match self.token {
            Token::Stray('+') => "choice is written `<+>` or `⊕`",
            Token::Stray('<' | '>') => "the relations are `~`, `<=` and `>=`, and choice is `<+>`",
            Token::Stray('≡' | '≈' | '≅' | '≃') => "equivalence is written `~`",
            Token::Symbol(",") if wanted == "`)`" => "a pair is written `Pair a b`",
            Token::Symbol("{") if wanted == "a binding" => {
                "a let has no braces: `let x = s, y = t in r`"
            }
            Token::Symbol(":") if wanted.contains("`refuted`") => {
                "write `expect refuted`, without a colon"
            }
            Token::Stray('0'..='9') => {
                "there are no numbers; declare `data Nat = Z | S _`, or encode them"
            }
            Token::Stray('#' | '/' | '%' | '–' | '—' | '-') => {
                "a comment starts with two hyphens, `--`"
            }
            Token::Stray('"' | '\'' | '“' | '”' | '‘' | '’' | '`') => {
                "quotes are not part of the language"
            }
            Token::Stray('?') => "a metavariable has a name right after the mark, as in `?s`",
            Token::Stray('\x1b') => {
                "this looks like a terminal's colour code; copy the text without colours"
            }
            Token::Stray('\0') => "this looks like a binary file, not text",
            Token::Symbol(")") => {
                "this parenthesis closes nothing, or something is missing before it"
            }
            _ => return error,
        };
        error.hint(hint)
    }
}

/// One pass that pairs each `let` with its `in`, and notes every `name =` between them.
fn let_names(mut lexer: Lexer<'_>) -> FxHashMap<usize, Vec<Name>> {
    let mut names = FxHashMap::<usize, Vec<Name>>::default();
    let mut open = Vec::new();
    let mut previous = Token::End;
    loop {
        let (token, span) = lexer.next();
        match (&token, previous, open.last()) {
            (Token::End, ..) => return names,
            // A law's name may hold a keyword, as `cp-in` does.
            (Token::Symbol(":"), ..) => open.clear(),
            // The parser refuses such nesting before it needs what lies beyond.
            (Token::Keyword("let"), ..) if open.len() > 2 * limits::NESTING * limits::STORED => {
                return names;
            }
            (Token::Keyword("let"), ..) => open.push(span.start),
            (Token::Keyword("in"), ..) => drop(open.pop()),
            (Token::Symbol("="), Token::Name(name), Some(&start)) => {
                names.entry(start).or_default().push(name)
            }
            _ => {}
        }
        previous = token;
    }
}
