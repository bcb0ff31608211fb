//! Names, and those of them that need no care in printing or reading.

pub(crate) type Name = smol_str::SmolStr;

/// Whether `byte` may follow the first letter of an ASCII name.
pub(crate) fn continues_ascii_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

/// Whether `name` is in ASCII, starts with a small letter, and is no word of the language. Most are.
#[inline]
pub(crate) fn is_ordinary(name: &str) -> bool {
    match name.as_bytes() {
        [b'a'..=b'z'] | [b'a'..=b'z', b'0'..=b'9'] => true,
        [b'a'..=b'z', rest @ ..] => {
            rest.iter().copied().all(continues_ascii_name) && !is_word(name)
        }
        _ => false,
    }
}

/// Whether a variable of this name needs parentheses as the function or an argument of an
/// application, since with the next word it could begin a declaration or an expectation.
pub(crate) fn could_declare(name: &str, is_function: bool) -> bool {
    match name {
        "import" | "calculus" | "expect" => true,
        "law" | "def" | "data" => is_function,
        _ => false,
    }
}

#[rustfmt::skip]
fn is_word(name: &str) -> bool {
    matches!(
        name,
        "let" | "letrec" | "in" | "case" | "of" | "if" | "then" | "else" | "seq" | "id" | "omega"
            | "law" | "def" | "data" | "calculus" | "union" | "import" | "expect" | "where"
            | "forall" | "proved" | "agrees" | "refuted" | "inconclusive"
    )
}
