//! The text of the prelude, and what is known of it without elaborating it.

use rustc_hash::FxHashSet;
use std::sync::LazyLock;

pub(super) const PRELUDE: &str = include_str!("prelude.peq");

/// What a run knows the prelude by: the SHA-256 of its first text. It stays the same when the prelude
/// changes, so that a stopped run can be resumed. Each record holds the definitions that it used.
pub(super) const PRELUDE_DIGEST: [u8; 32] = [
    0x93, 0x3d, 0x1b, 0x11, 0x56, 0x2e, 0x14, 0x7c, 0xad, 0x6f, 0x8b, 0x4e, 0xcf, 0x8e, 0x5f, 0x86,
    0x8f, 0x61, 0xd3, 0x19, 0xdc, 0x56, 0xa5, 0x8d, 0x46, 0x01, 0x4a, 0x06, 0x60, 0x7f, 0xcc, 0xe1,
];

/// Whether the prelude defines `name`. This does not elaborate it.
pub(crate) fn prelude_has(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        let definitions = PRELUDE.lines().take_while(|line| !line.starts_with("-- Notation"));
        let first_words = definitions.filter_map(|line| line.split(' ').next());
        first_words.filter(|word| word.starts_with(char::is_alphabetic)).collect()
    });
    NAMES.contains(name)
}
