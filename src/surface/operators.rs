//! The names and the fixities of operators.
//!
//! An operator is a name like any other, which spells its symbols out: `<|>` is `op'lt'bar'gt`, and
//! the constructor `:+` is `Op'colon'plus`. So a term in the plain syntax needs no symbol.

use super::lexer::{Lexer, is_in_name};
use super::spelling::{RESERVED, spelled};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;

/// The prelude's functions for `[a ..]`, `[a .. c]`, `[a, b ..]`, `[a, b .. c]` and `p <- xs`.
pub(super) const FROM: &str = "op'from";
pub(super) const FROM_TO: &str = "op'from'to";
pub(super) const FROM_THEN: &str = "op'from'then";
pub(super) const FROM_THEN_TO: &str = "op'from'then'to";
pub(super) const EACH: &str = "op'each";
pub(super) const BRACKETED: [&str; 5] = [FROM, FROM_TO, FROM_THEN, FROM_THEN_TO, EACH];

pub(super) const COMPARISONS: [&str; 6] =
    ["op'eq'eq", "op'slash'eq", "op'lt", "op'lt'eq", "op'gt", "op'gt'eq"];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Fixity {
    pub grouping: Grouping,
    /// Twice Haskell's precedence, so that a choice fits between 0 and 1.
    pub level: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Grouping {
    Left,
    Right,
    Neither,
}

impl Fixity {
    pub const DEFAULT: Fixity = Fixity::new(Grouping::Left, 9);
    pub const CONS: Fixity = Fixity::new(Grouping::Right, 5);
    pub const SEQ: Fixity = Fixity::new(Grouping::Right, 0);
    pub const CHOICE: Fixity = Fixity { grouping: Grouping::Neither, level: 1 };

    pub const fn new(grouping: Grouping, precedence: u8) -> Fixity {
        Fixity { grouping, level: 2 * precedence }
    }

    /// Whether, in `a self b next c`, `b` belongs to this operator. None if that is not settled.
    pub fn comes_before(self, next: Fixity) -> Option<bool> {
        match (self.grouping, next.grouping) {
            _ if self.level != next.level => Some(self.level > next.level),
            (Grouping::Left, Grouping::Left) => Some(true),
            (Grouping::Right, Grouping::Right) => Some(false),
            _ => None,
        }
    }
}

impl Grouping {
    pub const ALL: [Grouping; 3] = [Grouping::Left, Grouping::Right, Grouping::Neither];

    pub fn keyword(self) -> &'static str {
        ["infixl", "infixr", "infix"][self as usize]
    }
}

impl fmt::Display for Fixity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.grouping.keyword(), self.level / 2)
    }
}

/// The symbols of `name`, if it is an operator's.
pub(super) fn symbols(name: &str) -> Option<String> {
    let symbols = spelled(name)?;
    let mut lexer = Lexer::new(&symbols, 0);
    let (token, span) = lexer.next();
    (span == (0..symbols.len()) && token.operator().is_some_and(|read| read == name))
        .then_some(symbols)
}

/// Whether the prelude's function of this name needs no import, since some notation stands for it.
pub(super) fn is_notation(name: &str) -> bool {
    name.starts_with("op'")
}

pub(super) fn is_comparison(name: &str) -> bool {
    COMPARISONS.contains(&name)
}

/// `name` where a function stands: `(+)` or `div`.
pub(super) fn prefix(name: &str) -> Cow<'_, str> {
    symbols(name).map_or(name.into(), |symbols| format!("({symbols})").into())
}

/// `name` where an operator stands: `+` or `` `div` ``.
pub(super) fn infix(name: &str) -> String {
    let is_grammars = RESERVED.contains(&name);
    symbols(name).unwrap_or_else(|| if is_grammars { name.into() } else { format!("`{name}`") })
}

/// `text` for people, with the symbols of each operator that it names.
pub(super) fn with_symbols(text: &str) -> String {
    let words = text.chars().chunk_by(|c| is_in_name(*c));
    words.into_iter().map(|(_, word)| prefix(&String::from_iter(word)).into_owned()).collect()
}
