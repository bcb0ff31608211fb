//! A move: a rule, and the place where it is applied.

use crate::syntax::Side;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct Move {
    pub rule: Rule,
    /// The term that is rewritten. The rule's bindings are those of this term, by their numbers,
    /// and the rule's paths start here.
    pub at: Path,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rule {
    Reduce,
    Float { child: usize, bindings: Vec<usize> },
    Split { outer: Vec<usize> },
    Collect,
    Alias { binding: usize },
    Inline { binding: usize },
    Copy { binding: usize, to: Path },
    CopyToAll { binding: usize },
    Name { binding: usize },
    Share { kept: usize, duplicate: usize },
    Stuck,
    BlackHole { binding: usize },
    Diverge,
    Toss { choice: Path },
    Lift { test: Path },
    Know { subterm: Path },
    Swap,
    Assume,
    Cite { theorem: usize, from: Side },
    Malformed(Malformed),
}

/// The way down from a term to one of its subterms, by the numbers of children.
pub(crate) type Path = Vec<usize>;

impl Move {
    /// The number of the earlier theorem that it uses.
    pub fn cited(&self) -> Option<usize> {
        if let Rule::Cite { theorem, .. } = self.rule { Some(theorem) } else { None }
    }
}

/// A move as records hold it: `{"rule": "float", "at": [0], "with": [1, 0]}`. No verdict trusts how
/// it is read, since whatever move comes of it is then checked.
#[derive(Serialize, Deserialize)]
struct Stored {
    rule: Tag,
    at: Path,
    with: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Tag {
    Reduce,
    Float,
    Split,
    Collect,
    Alias,
    Inline,
    Copy,
    Name,
    Share,
    Bottom,
    Diverge,
    Toss,
    Lift,
    Know,
    Swap,
    Assume,
    Cite,
}

/// Arguments that fit no rule. They are kept, so that the record reads and its proof is rejected.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Malformed(Tag, Vec<usize>);

impl From<Stored> for Move {
    fn from(Stored { rule, at, with }: Stored) -> Move {
        let rule = match (rule, &with[..]) {
            (Tag::Reduce, []) => Rule::Reduce,
            (Tag::Float, &[child, ref rest @ ..]) => Rule::Float { child, bindings: rest.into() },
            (Tag::Split, _) => Rule::Split { outer: with },
            (Tag::Collect, []) => Rule::Collect,
            (Tag::Alias, &[binding]) => Rule::Alias { binding },
            (Tag::Inline, &[binding]) => Rule::Inline { binding },
            (Tag::Copy, &[binding]) => Rule::CopyToAll { binding },
            (Tag::Copy, &[binding, ref rest @ ..]) => Rule::Copy { binding, to: rest.into() },
            (Tag::Name, &[binding]) => Rule::Name { binding },
            (Tag::Share, &[kept, duplicate]) => Rule::Share { kept, duplicate },
            (Tag::Bottom, []) => Rule::Stuck,
            (Tag::Bottom, &[binding]) => Rule::BlackHole { binding },
            (Tag::Diverge, []) => Rule::Diverge,
            (Tag::Toss, _) => Rule::Toss { choice: with },
            (Tag::Lift, _) => Rule::Lift { test: with },
            (Tag::Know, _) => Rule::Know { subterm: with },
            (Tag::Swap, []) => Rule::Swap,
            (Tag::Assume, []) => Rule::Assume,
            (Tag::Cite, &[theorem, side @ 0..2]) => Rule::Cite { theorem, from: Side::BOTH[side] },
            _ => Rule::Malformed(Malformed(rule, with)),
        };
        Move { rule, at }
    }
}

impl From<Move> for Stored {
    fn from(Move { rule, at }: Move) -> Stored {
        let (rule, with) = match rule {
            Rule::Reduce => (Tag::Reduce, vec![]),
            Rule::Float { child, bindings } => (Tag::Float, [vec![child], bindings].concat()),
            Rule::Split { outer } => (Tag::Split, outer),
            Rule::Collect => (Tag::Collect, vec![]),
            Rule::Alias { binding } => (Tag::Alias, vec![binding]),
            Rule::Inline { binding } => (Tag::Inline, vec![binding]),
            Rule::CopyToAll { binding } => (Tag::Copy, vec![binding]),
            Rule::Copy { binding, to } => (Tag::Copy, [vec![binding], to].concat()),
            Rule::Name { binding } => (Tag::Name, vec![binding]),
            Rule::Share { kept, duplicate } => (Tag::Share, vec![kept, duplicate]),
            Rule::Stuck => (Tag::Bottom, vec![]),
            Rule::BlackHole { binding } => (Tag::Bottom, vec![binding]),
            Rule::Diverge => (Tag::Diverge, vec![]),
            Rule::Toss { choice } => (Tag::Toss, choice),
            Rule::Lift { test } => (Tag::Lift, test),
            Rule::Know { subterm } => (Tag::Know, subterm),
            Rule::Swap => (Tag::Swap, vec![]),
            Rule::Assume => (Tag::Assume, vec![]),
            Rule::Cite { theorem, from } => (Tag::Cite, vec![theorem, from as usize]),
            Rule::Malformed(Malformed(rule, with)) => (rule, with),
        };
        Stored { rule, at, with }
    }
}

impl fmt::Display for Move {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} at {:?}", Stored::from(self.clone()).rule, self.at)
    }
}
