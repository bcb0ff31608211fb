//! Hands the kernel what no searcher would.
//!
//! Most tests are tables of twins: something true that is accepted, and something false that is
//! nearly the same, and that one guard alone rejects.

mod cite;
mod eval;
mod interval;
mod meet;
mod random_moves;
mod results;
mod rules;
mod stored;

use super::{Frame, Link, Move, Rejection, Rule, Theorem, check_calculation};
use crate::syntax::{Law, Relation, Term};

const NEVER: super::Stop<'static> = &|| false;

fn law(text: &str) -> Law {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn term(text: &str) -> Term {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// A law as the rules see it.
fn framed(text: &str) -> (Frame, [Term; 2], Relation) {
    let law = law(text);
    let (frame, terms) = Frame::of(&law).unwrap();
    (frame, terms.try_into().unwrap(), law.relation)
}

fn proved(text: &str, links: &[Link]) -> Result<Theorem, Rejection> {
    check_calculation(&law(text), links, &[], NEVER)
}

/// A law whose sides meet once these rules are applied to the root of the left one.
fn theorem(text: &str, rules: &[Rule]) -> Theorem {
    let moves = rules.iter().cloned().map(at_root).collect();
    proved(text, &[Link { moves: [moves, Vec::new()], results: None }]).expect(text)
}

fn at_root(rule: Rule) -> Move {
    Move { rule, at: Vec::new() }
}
