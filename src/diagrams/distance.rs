//! How unlike two terms look, whatever their names and the order of their bindings. It only guides
//! a search.
//!
//! A term is read as a graph in which a variable points at its binding. Each round gives every node
//! a colour made from its own and those it points at; the distance counts the colours without a
//! partner.

use crate::syntax::{Kind, Term};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

const ROUNDS: usize = 4;

/// The colours of all rounds, sorted.
pub(super) struct Fingerprint(Vec<u64>);

impl Fingerprint {
    /// The binders of `term` must be distinct.
    pub fn of(term: &Term) -> Fingerprint {
        let nodes: Vec<&Term> = term.subterms().collect();
        let children = |at: usize| {
            nodes[at]
                .children()
                .scan(at + 1, |next, child| Some(std::mem::replace(next, *next + child.size())))
        };
        let mut values = FxHashMap::default();
        let mut is_bound = vec![false; nodes.len()];
        for (at, node) in nodes.iter().enumerate() {
            if let Kind::Let(bindings, _) = node.kind() {
                values.extend(bindings.iter().map(|binding| &binding.name).zip(children(at)));
            }
        }
        values.values().for_each(|&at| is_bound[at] = true);
        let first = |(node, is_bound): (&&Term, bool)| {
            FxBuildHasher.hash_one((std::mem::discriminant(node.kind()), is_bound))
        };
        let mut colours: Vec<u64> = nodes.iter().zip(is_bound).map(first).collect();
        for round in 0..ROUNDS {
            let last = round * nodes.len();
            for (at, node) in nodes.iter().enumerate() {
                let mix =
                    |sum: u64, other: usize| FxBuildHasher.hash_one((sum, colours[last + other]));
                let colour = colours[last + at];
                colours.push(match node.kind() {
                    Kind::Var(x) => values.get(x).copied().into_iter().fold(!colour, mix),
                    Kind::Let(..) => children(at).last().into_iter().fold(colour, mix),
                    _ => children(at).fold(!colour, mix),
                });
            }
        }
        colours.sort_unstable();
        Fingerprint(colours)
    }

    pub fn distance(&self, other: &Fingerprint) -> usize {
        self.0.iter().merge_join_by(&other.0, Ord::cmp).filter(|pair| !pair.is_both()).count()
    }
}
