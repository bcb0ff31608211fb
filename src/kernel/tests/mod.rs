//! Hands the kernel what no searcher would.
//!
//! Most tests are tables of twins: something true that is accepted, and something false that is
//! nearly the same, and that one guard alone rejects.

mod calculation;
mod cite;
mod eval;
mod frontier;
mod induction;
mod instance;
mod interval;
mod meet;
mod premise;
mod random_moves;
mod recursion;
mod refute;
mod results;
mod rules;
mod stored;
mod types;

use super::{Frame, Link, Move, Parts, Rejection, Rule, Theorem, check_calculation};
use crate::surface::Law;
use crate::syntax::{Calculation, Context, Relation, Schema, Term};
use itertools::Itertools;

const NEVER: super::Stop<'static> = &|| false;

fn calculation(text: &str) -> Calculation {
    let law: Law = text.parse().unwrap_or_else(|error| panic!("{text}: {error}"));
    law.calculation().unwrap()
}

fn schema(text: &str) -> Schema {
    calculation(text).ends
}

fn term(text: &str) -> Term {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Reads `?s: K | ?C: [.] K`.
fn parts(text: &str) -> Parts {
    let part = |text: &str| match text.contains("[.]") {
        true => text.parse::<Context>().unwrap().term().clone(),
        false => term(text),
    };
    let pairs = text.split(" | ").filter_map(|pair| pair.split_once(": "));
    pairs.map(|(meta, text)| (meta.into(), part(text))).collect()
}

/// A law as the rules see it.
fn framed(text: &str) -> (Frame, [Term; 2], Relation) {
    let law = schema(text);
    let (frame, terms) = Frame::of(&law).unwrap();
    (frame, terms.try_into().unwrap(), law.relation)
}

fn proved(text: &str, links: &[Link]) -> Result<Theorem, Rejection> {
    check_calculation(&calculation(text), links, &[], NEVER)
}

/// A law whose sides meet once these rules are applied to the root of the left one.
fn theorem(text: &str, rules: &[Rule]) -> Theorem {
    let moves = rules.iter().cloned().map(at_root).collect();
    proved(text, &[Link { moves: [moves, Vec::new()], results: None }]).expect(text)
}

/// What every rule relies on, and so must keep.
fn has_distinct_names(term: &Term) -> bool {
    term.subterms().flat_map(Term::binders).cloned().chain(term.free()).all_unique()
}

fn at_root(rule: Rule) -> Move {
    Move { rule, at: Vec::new() }
}
