//! Writes a command on one line of printable text, so that any POSIX shell reads the same words.

use crate::error::printable;
use itertools::Itertools;
use std::ffi::OsStr;

/// A line end, as the last of the shell's three field separators. `$(...)` drops line ends from the
/// end of its output, and not every shell has `$'\n'`.
const LINE_END: &str = "${IFS#??}";

pub(super) fn quoted(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    let quote = |word: &OsStr| {
        let text = word.to_str().filter(|text| printable(text) == *text);
        let plain = text.and_then(|text| shlex::try_quote(text).ok());
        plain.map_or_else(|| through_printf(word.as_encoded_bytes()), String::from)
    };
    words.into_iter().map(|word| quote(word.as_ref())).join(" ")
}

/// For a word with control characters, or with bytes that are not UTF-8.
fn through_printf(word: &[u8]) -> String {
    let line_ends = word.iter().rev().take_while(|&&byte| byte == b'\n').count();
    let escape = |(index, &byte): (usize, &u8)| match byte {
        b'\n' => r"\n".into(),
        b'\t' => r"\t".into(),
        b'\\' => r"\\".into(),
        b'%' => "%%".into(),
        b'\'' => r"'\''".into(),
        // At the start, a dash would make a flag for `printf`.
        b' '..=b'~' if (index, byte) != (0, b'-') => char::from(byte).to_string(),
        _ => format!(r"\{byte:03o}"),
    };
    let format: String = word[..word.len() - line_ends].iter().enumerate().map(escape).collect();
    format!("\"$(printf '{format}'){}\"", LINE_END.repeat(line_ends))
}
