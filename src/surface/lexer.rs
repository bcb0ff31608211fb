//! Splits text into tokens, and folds the forms that a paste from a PDF brings into plain ones.

use super::spelling::{self, RESERVED, is_symbol};
use crate::syntax::{Name, continues_ascii_name};
use std::ops::Range;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name(Name),
    /// `?s`, with the question mark.
    Meta(Name),
    /// A word that begins with a digit.
    Number(Name),
    /// What is between the marks of `<+1/3+>`.
    Bias(Name),
    /// What is between double quotes on one line.
    Text(Name),
    Keyword(&'static str),
    /// In its ASCII spelling.
    Symbol(&'static str),
    /// Symbols that are none of the grammar's.
    Operator(Name),
    /// A pragma that turns on this extension of Haskell, under which the text would mean something else.
    Extension(&'static str),
    /// A `{-` with no `-}`.
    OpenComment,
    Stray(char),
    End,
}

/// The most characters of a probability, and of the path of an import.
pub(super) const LONGEST_BIAS: usize = 100;
const LONGEST_PATH: usize = 1000;

/// The words that are never names.
pub(super) const KEYWORDS: [&str; 9] =
    ["let", "in", "case", "of", "if", "then", "else", "where", "forall"];

/// The extensions of Haskell that give another meaning to text that is valid here.
#[rustfmt::skip]
const EXTENSIONS: [&str; 9] = [
    "Strict", "StrictData", "UnliftedDatatypes", "RebindableSyntax", "OverloadedRecordDot",
    "LexicalNegation", "NegativeLiterals", "PostfixOperators", "NoBangPatterns",
];

/// Symbols of the grammar that are operators too.
const SHARED: [&str; 4] = [".", "==", "<=", ">="];

/// Punctuation, and what stands for a symbol of the grammar.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str)] = &[
    ("(", "("), (")", ")"), (";", ";"), ("{", "{"), ("}", "}"), (",", ","), ("[", "["), ("]", "]"),
    ("`", "`"), ("…", "..."), ("⋯", "..."), ("↦", ":="),
    ("λ", "\\"), ("⊕", "<+>"), ("⨁", "<+>"),
    ("∼", "~"), ("≤", "<="), ("⩽", "<="), ("≥", ">="), ("⩾", ">="), ("→", "->"), ("⟶", "->"),
    ("−>", "->"), ("·", "."), ("⋅", "."), ("∙", "."), ("∘", "."), ("∉", "notin"),
    ("←", "<-"), ("∷", "::"), ("⟹", "==>"), ("≲", "<~"), ("≳", ">~"),
];

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl Token {
    /// The name of the operator that it is, or may be, if a file could define that.
    pub fn operator(&self) -> Option<Name> {
        match self {
            Token::Operator(symbols) => Some(spelling::name(symbols)),
            Token::Symbol(symbols) if SHARED.contains(symbols) => Some(spelling::name(symbols)),
            _ => None,
        }
    }
}

/// The tokens of `text`, with their places.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut lexer = Lexer::new(text, 0);
    std::iter::repeat_with(move || lexer.next()).take_while(|(token, _)| *token != Token::End)
}

/// The length of the comment that `text` begins with, if it ends. Such comments nest.
fn block_comment(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"{-" => (at + 2, depth + 1),
            b"-}" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
        if depth == 0 {
            return Some(at);
        }
    }
}

/// The first of the [`EXTENSIONS`] that `comment` turns on, if it is a pragma.
fn extension(comment: &str) -> Option<&'static str> {
    let inside = comment.strip_prefix("{-#")?;
    let mut words =
        inside.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|w| !w.is_empty());
    let prefix = match words.next()?.to_uppercase().as_str() {
        "LANGUAGE" => "",
        "OPTIONS_GHC" | "OPTIONS" => "X",
        _ => return None,
    };
    words.find_map(|word| {
        EXTENSIONS.into_iter().find(|name| word.strip_prefix(prefix) == Some(name))
    })
}

/// The length of the run of symbols that `text` begins with. A metavariable is no part of it.
fn symbols_length(text: &str) -> usize {
    let goes_on = |&(at, byte): &(usize, u8)| match byte {
        b'?' => !text[at + 1..].starts_with(|c| starts_name(fold(c))),
        _ => is_symbol(byte),
    };
    text.bytes().enumerate().take_while(goes_on).count()
}

/// As in Haskell, hyphens begin a comment only if no other symbol touches them.
fn is_line_comment(text: &str) -> bool {
    text.starts_with("--") && symbols_length(text.trim_start_matches('-')) == 0
}

/// The plain character that a mathematical letter, a subscript or a typographic prime stands for.
#[inline]
fn fold(c: char) -> char {
    if c.is_ascii() { c } else { fold_wide(c) }
}

fn fold_wide(c: char) -> char {
    match c {
        '′' | '’' => '\'',
        '⟂' => '⊥',
        _ if c.is_alphanumeric() => match std::iter::once(c).nfkc().collect::<Vec<char>>()[..] {
            [plain] => plain,
            // A ligature stands for letters, but `¼` would put a slash in a name.
            ref parts if parts.iter().all(|&part| continues_name(part)) => parts[0],
            _ => char::REPLACEMENT_CHARACTER,
        },
        _ => c,
    }
}

/// For cutting text into words without lexing it.
pub(crate) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

fn starts_name(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && c != 'λ')
}

fn continues_name(c: char) -> bool {
    starts_name(c)
        || c.is_ascii_digit()
        || c == '\''
        || unicode_normalization::char::is_combining_mark(c)
}

fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' | '\u{feff}' | '\u{1a}')
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, at: usize) -> Lexer<'a> {
        Lexer { text, at }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_blanks(&mut self) {
        // Most tokens are in ASCII, and follow one space or none.
        let bytes = self.text.as_bytes();
        self.at += usize::from(bytes.get(self.at) == Some(&b' '));
        let is_token = |byte: &u8| byte.is_ascii_graphic() && !matches!(byte, b'-' | b'{');
        if bytes.get(self.at).is_some_and(is_token) {
            return;
        }
        loop {
            self.at = self.text.len() - self.rest().trim_start_matches(is_blank).len();
            let rest = self.rest();
            self.at += match rest.as_bytes() {
                _ if is_line_comment(rest) => rest.find('\n').unwrap_or(rest.len()),
                [b'{', b'-', ..] => match block_comment(rest) {
                    Some(length) if extension(&rest[..length]).is_none() => length,
                    _ => return,
                },
                _ => return,
            };
        }
    }

    fn word(&mut self, accept: impl Fn(&str, char) -> bool) -> Name {
        let rest = self.rest();
        let end = rest.char_indices().find(|&(at, c)| !accept(&rest[at..], fold(c)));
        let word = &rest[..end.map_or(rest.len(), |(at, _)| at)];
        self.at += word.len();
        if word.is_ascii() {
            return word.into();
        }
        word.chars().map(|c| if c.is_alphanumeric() { c } else { fold(c) }).nfkc().collect()
    }

    fn name(&mut self) -> Name {
        let rest = self.rest();
        let length = rest.bytes().take_while(|&byte| continues_ascii_name(byte)).count();
        if rest.as_bytes().get(length).is_some_and(|byte| !byte.is_ascii()) {
            return self.word(|_, c| continues_name(c));
        }
        self.at += length;
        rest[..length].into()
    }

    /// The name of a law, which may hold `-`. Empty if there is none.
    pub fn label(&mut self) -> (Name, Range<usize>) {
        self.skip_blanks();
        let start = self.at;
        let label = self.word(|rest, c| continues_name(c) || (c == '-' && !rest.starts_with("--")));
        (label, start..self.at)
    }

    pub fn next(&mut self) -> (Token, Range<usize>) {
        self.skip_blanks();
        let start = self.at;
        let token = self.token();
        (token, start..self.at)
    }

    /// Reads `open`, up to `most` characters of one line, and `close`.
    fn between(&mut self, open: &str, close: &str, most: usize) -> Option<Name> {
        let rest = self.rest().strip_prefix(open)?;
        let mut line = rest.char_indices().take(most + 1).take_while(|(_, c)| *c != '\n');
        let (end, _) = line.find(|(at, _)| rest[*at..].starts_with(close))?;
        self.at += open.len() + end + close.len();
        Some(rest[..end].into())
    }

    /// The longest run of symbols, short of a metavariable. Dots of repetition before
    /// a symbol of the grammar, and a lambda after it, need no space.
    fn symbols(&mut self) -> Option<Token> {
        let rest = self.rest();
        let is_bias = |inside: &str| {
            !inside.starts_with(|c: char| c.is_ascii() && is_symbol(c as u8) && !".-".contains(c))
        };
        if let Some(inside) = rest.strip_prefix("<+").filter(|inside| is_bias(inside)) {
            // A number of any length is read, so that the parser can say that it is too long.
            let number = inside.bytes().take_while(|byte| b"0123456789./ ".contains(byte)).count();
            if let Some(text) = self.between("<+", "+>", LONGEST_BIAS.max(number)) {
                return Some(Token::Bias(text));
            }
        }
        let length = if rest.starts_with("...") { 3 } else { symbols_length(rest) };
        let known = |run: &str| SHARED.iter().chain(&RESERVED).copied().find(|known| *known == run);
        let run = Some(&rest[..length]).filter(|run| !run.is_empty())?;
        let split = || match run {
            "\\~" | "\\!" | "@~" | "@!" => known(&run[..1]),
            "/\\" | "\\\\" => None,
            _ => known(run.strip_suffix('\\')?),
        };
        let symbol = known(run).or_else(split);
        self.at += symbol.unwrap_or(run).len();
        Some(symbol.map_or_else(|| Token::Operator(run.into()), Token::Symbol))
    }

    fn token(&mut self) -> Token {
        let mut chars = self.rest().chars();
        let Some(first) = chars.next() else { return Token::End };
        if starts_name(fold(first)) {
            let name = self.name();
            let word = if name == "letrec" { "let" } else { &name };
            let keyword = KEYWORDS.into_iter().find(|keyword| *keyword == word);
            return keyword.map_or(Token::Name(name), Token::Keyword);
        }
        let rest = self.rest().as_bytes();
        if rest.starts_with(b"{-") {
            let comment = &self.rest()[..block_comment(self.rest()).unwrap_or(rest.len())];
            self.at += comment.len();
            return extension(comment).map_or(Token::OpenComment, Token::Extension);
        } else if is_symbol(rest[0])
            && let Some(token) = self.symbols()
        {
            return token;
        }
        let is_next = |spelling: &[u8]| spelling[0] == rest[0] && rest.starts_with(spelling);
        if let Some((spelling, symbol)) = SYMBOLS.iter().find(|(s, _)| is_next(s.as_bytes())) {
            self.at += spelling.len();
            return Token::Symbol(symbol);
        }
        if first.is_ascii_digit() {
            return Token::Number(self.name());
        } else if let Some(text) = self.between("\"", "\"", LONGEST_PATH) {
            return Token::Text(text);
        }
        self.at += first.len_utf8();
        match fold(first) {
            'λ' => Token::Symbol("\\"),
            '∀' => Token::Keyword("forall"),
            '⊥' => Token::Name("⊥".into()),
            '?' if chars.next().is_some_and(|c| starts_name(fold(c))) => {
                Token::Meta(smol_str::format_smolstr!("?{}", self.name()))
            }
            _ => Token::Stray(first),
        }
    }
}
