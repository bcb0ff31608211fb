//! The characters of operators, and the words that spell them out in names.

use crate::syntax::Name;
use itertools::Itertools;

#[rustfmt::skip]
const WORDS: [(char, &str); 20] = [
    ('!', "bang"), ('#', "hash"), ('$', "dollar"), ('%', "percent"), ('&', "and"), ('*', "times"),
    ('+', "plus"), ('.', "dot"), ('/', "slash"), ('<', "lt"), ('=', "eq"), ('>', "gt"),
    ('?', "query"), ('@', "at"), ('\\', "back"), ('^', "hat"), ('|', "bar"), ('-', "minus"),
    ('~', "tilde"), (':', "colon"),
];

/// Symbols of the grammar, which no file can define.
pub(super) const RESERVED: [&str; 18] = [
    "<~", ">~", "->", "\\", "=", ":", "|", "<+>", "~", "...", ":=", "::", "@", "/", "==>", "<-",
    "..", "=>",
];

#[inline]
pub(super) fn is_symbol(byte: u8) -> bool {
    byte.is_ascii_punctuation() && !b"()[]{},;`'\"_".contains(&byte)
}

/// The name of the operator that is written with these `symbols`.
pub(super) fn name(symbols: &str) -> Name {
    let words = symbols.chars().filter_map(|c| WORDS.iter().find(|(symbol, _)| *symbol == c));
    let start = if symbols.starts_with(':') { "Op" } else { "op" };
    [start].into_iter().chain(words.map(|(_, word)| *word)).join("'").into()
}

/// The symbols that `name` spells out. They need not make an operator.
pub(super) fn spelled(name: &str) -> Option<String> {
    let words = name.strip_prefix("op'").or_else(|| name.strip_prefix("Op'"))?.split('\'');
    let symbol = |word| WORDS.iter().find(|(_, known)| *known == word).map(|(symbol, _)| *symbol);
    words.map(symbol).collect()
}
