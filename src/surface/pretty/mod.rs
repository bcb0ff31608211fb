//! Prints terms as their author would write them, over as many lines as the width needs.
//!
//! What is printed means the same when it is read with the declarations of the author's file.

mod fold;
mod infix;
mod layout;
mod patterns;
mod shorthand;

pub(super) use shorthand::SHORTHANDS;

use super::Notation;
use super::file::prelude;
use super::operators::{BRACKETED, Fixity, prefix};
use crate::syntax::{Name, Term};
use indexmap::IndexMap;
use layout::Word;
use pretty::{Arena, DocAllocator};
use std::cell::OnceCell;

/// A term that has more nodes than this, with its definitions folded, is printed plainly and cut.
const LARGEST: usize = 5000;

#[derive(Clone, Default)]
pub(crate) struct Printer {
    definitions: IndexMap<Name, Term>,
    notation: Notation,
    /// Those of the [`SHORTHANDS`] that it may use.
    pub shorthands: Vec<String>,
}

impl Printer {
    /// A printer that shows these `definitions` by name.
    pub fn new(definitions: IndexMap<Name, Term>, notation: Notation) -> Printer {
        Printer { definitions, notation, shorthands: Vec::new() }
    }

    /// Lines of at most `width` characters, as far as the term can be broken.
    pub fn lines(&self, term: &Term, width: usize) -> String {
        let term = term.unshadowed();
        let Some(folded) = fold::fold(&term, &self.definitions, &self.shorthands, LARGEST) else {
            return wrapped(&format!("{:.*}", 8 * LARGEST, term.to_string()), width);
        };
        let variables = OnceCell::new();
        let word = |name: &Name| match self.definitions.get(name) {
            _ if name.starts_with("<+") => Word::Tossing,
            Some(definition) if definition.has_choice() => Word::Tossing,
            _ if variables.get_or_init(|| term.names()).contains(name) => Word::Variable,
            _ => Word::Constant,
        };
        // An operator that is bound within the term is another, whose fixity is not known.
        let mut notation = self.notation.clone();
        folded
            .subterms()
            .flat_map(Term::binders)
            .for_each(|x| _ = notation.fixities.swap_remove(x));
        // The parser wants parentheses where an operator that hides the prelude's has no fixity.
        notation.fixities.retain(|name, fixity| {
            *fixity != Fixity::DEFAULT
                || prelude().is_none_or(|usual| usual.fixity(name) == *fixity)
        });
        layout::render(&folded, &word, &notation, width)
    }

    /// Each definition, in terms of the smaller ones.
    pub fn definitions(&self, width: usize) -> impl Iterator<Item = String> {
        let named = self.definitions.iter().filter(|(name, _)| !BRACKETED.contains(&name.as_str()));
        named.map(move |(name, term)| {
            let smaller = self.definitions.iter().filter(|(_, other)| other.size() < term.size());
            let smaller = smaller.map(|(name, term)| (name.clone(), term.clone())).collect();
            let text = Printer::new(smaller, self.notation.clone()).lines(term, width - 2);
            let head =
                format!("{}{} =", if self.notation.is_haskell { "" } else { "def " }, prefix(name));
            match text.contains('\n') || head.len() + 1 + text.len() > width {
                true => format!("{head}\n  {}", text.replace('\n', "\n  ")),
                false => format!("{head} {text}"),
            }
        })
    }

    /// One line, which is cut after `most` characters.
    pub fn line(&self, term: &Term, most: usize) -> String {
        let text = self.lines(term, usize::MAX / 4);
        text.char_indices()
            .nth(most)
            .map_or(text.clone(), |(end, _)| format!("{} ...", &text[..end]))
    }
}

/// `text` broken at spaces, with all lines but the first indented.
pub(crate) fn wrapped(text: &str, width: usize) -> String {
    let arena = Arena::<()>::new();
    let words = text.split(' ').enumerate().map(|(index, word)| match index {
        0 => arena.text(word),
        _ => arena.line().append(word).group(),
    });
    arena.concat(words).nest(2).pretty(width).to_string()
}
