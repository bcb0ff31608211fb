//! Which of the two notations a text is in, so that reports on it can be in the same.

use super::Source;
use super::operators::{Fixity, infix};
use super::parser::Parser;
use super::tree::{TypeExpr, TypeForm};
use crate::syntax::Name;
use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Notation {
    /// Whether its file has anything that only Haskell's notation has.
    #[serde(rename = "haskell")]
    pub is_haskell: bool,
    /// Those of the operators that it uses.
    pub fixities: IndexMap<Name, Fixity>,
}

impl Notation {
    pub fn is_plain(&self) -> bool {
        !self.is_haskell && self.fixities.is_empty()
    }

    pub fn absorb(&mut self, other: Notation) {
        self.is_haskell |= other.is_haskell;
        self.fixities.extend(other.fixities);
    }

    /// The declarations of the fixities of those operators that are `wanted`.
    pub fn lines(&self, wanted: impl Fn(&Name) -> bool) -> impl Iterator<Item = String> {
        let fixities = self.fixities.iter().filter(move |(name, _)| wanted(name));
        fixities.map(|(name, fixity)| format!("{fixity} {}", infix(name)))
    }

    /// `subject` with its type, which is given in the plain syntax.
    pub fn annotation(&self, subject: &str, has: &str) -> String {
        format!("{subject} {} {}", if self.is_haskell { "::" } else { ":" }, self.of_type(has))
    }

    /// A type that is given in the plain syntax.
    pub fn of_type(&self, plain: &str) -> String {
        let source = Source::stored("a type", plain);
        let read = self.is_haskell.then(|| Parser::new(&source).type_expr().ok()).flatten();
        read.map_or(plain.into(), |read| shown(&read, Place::Anywhere))
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Anywhere,
    BeforeArrow,
    Argument,
}

fn shown(TypeExpr { form, arguments, .. }: &TypeExpr, place: Place) -> String {
    let all = |place| arguments.iter().map(move |part| shown(part, place));
    let (text, widest) = match form {
        TypeForm::Function => {
            let [from, to] = [(0, Place::BeforeArrow), (1, Place::Anywhere)]
                .map(|(at, place)| shown(&arguments[at], place));
            (format!("{from} -> {to}"), Place::Anywhere)
        }
        TypeForm::Name(name) if arguments.is_empty() => return name.to_string(),
        TypeForm::Name(name)
            if *name != "List" && *name != super::further_types::tuple_name(arguments.len()) =>
        {
            (format!("{name} {}", all(Place::Argument).format(" ")), Place::BeforeArrow)
        }
        TypeForm::Name(name) if name == "List" => {
            return format!("[{}]", all(Place::Anywhere).format(", "));
        }
        _ => return format!("({})", all(Place::Anywhere).format(", ")),
    };
    if place <= widest { text } else { format!("({text})") }
}
