//! Prob-sequences: which way each choice went.

use crate::syntax::Side;
use std::fmt;

/// A prob-sequence, written as a word over `l` and `r`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Path(pub Vec<Side>);

impl Path {
    pub fn then(&self, side: Side) -> Path {
        Path(self.0.iter().copied().chain([side]).collect())
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.iter().map(|side| ['l', 'r'][*side]).collect::<String>())
    }
}

impl std::str::FromStr for Path {
    type Err = String;

    fn from_str(word: &str) -> Result<Path, String> {
        let sides = word.chars().map(|letter| match letter {
            'l' | 'L' => Ok(Side::Left),
            'r' | 'R' => Ok(Side::Right),
            _ => Err(format!("a path has only the letters l and r, not `{letter}`")),
        });
        sides.collect::<Result<_, _>>().map(Path)
    }
}
