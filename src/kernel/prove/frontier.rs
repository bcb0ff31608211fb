//! Whether two frontiers prove a law, by the criteria EqCr2 and EqCr3 (Definition 4.7 and
//! Proposition 4.10). EqCr1 compares entries one by one, which is unsound.

use crate::kernel::eval::{Code, Free, intervals};
use crate::kernel::instance::{Mentions, capturable};
use crate::kernel::{Rejection, Stop, dyadic, require};
use crate::syntax::{Key, Kind, Relation, Schema, Side, Term};
use indexmap::IndexMap;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::Zero;
use std::collections::HashMap;

/// A leaf that diverges shows it within this many rounds of the interpreter, or is not set aside.
const ROUNDS: usize = 2;

/// All equal terms below the outer choices of a side.
#[derive(Clone)]
pub(crate) struct Leaf {
    pub term: Term,
    pub weight: BigRational,
    /// Whether it is claimed to diverge in every context.
    pub diverges: bool,
}

/// The frontiers of the two sides of a law.
pub(crate) struct Frontiers {
    pub leaves: [IndexMap<Key, Leaf>; 2],
    relation: Relation,
    scopes: Mentions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Criterion {
    /// No leaf weighs more on the smaller side.
    EqCr2,
    /// The same, but for leaves that diverge.
    EqCr3,
}

/// Accepts `claimed` if these are the frontiers of the two sides, and they meet a criterion.
pub(crate) fn check_frontiers(
    law: &Schema,
    claimed: &[Vec<Leaf>; 2],
    stop: Stop<'_>,
) -> Result<Criterion, Rejection> {
    require(law.whole.is_empty(), || "frontiers do not prove the steps of a calculation".into())?;
    let actual = Frontiers::of(law);
    let mut criterion = Criterion::EqCr2;
    for side in Side::BOTH {
        let mut stated = HashMap::<Key, BigRational>::new();
        for leaf in &claimed[side] {
            let key = key(&leaf.term, &actual.scopes);
            require(leaf.diverges || !actual.must_diverge(side, &key), || {
                format!("the leaf {} weighs more on the {side} side", leaf.term)
            })?;
            if leaf.diverges {
                require(diverges(&leaf.term, stop), || {
                    format!("the leaf {} may converge", leaf.term)
                })?;
                criterion = Criterion::EqCr3;
            }
            stated.entry(key).and_modify(|sum| *sum += &leaf.weight).or_insert(leaf.weight.clone());
        }
        let has_weight = |(key, leaf): (&Key, &Leaf)| stated.get(key) == Some(&leaf.weight);
        let leaves = &actual.leaves[side];
        require(stated.len() == leaves.len() && leaves.iter().all(has_weight), || {
            format!("its {side} frontier is not that of the law")
        })?;
    }
    Ok(criterion)
}

impl Frontiers {
    pub fn of(law: &Schema) -> Frontiers {
        let scopes = capturable(law);
        let leaves = law.sides().map(|side| frontier(side, &scopes));
        Frontiers { leaves, relation: law.relation, scopes }
    }

    /// The criterion: a leaf must diverge if it weighs more on a `side` that the law says is smaller.
    pub fn must_diverge(&self, side: Side, key: &Key) -> bool {
        self.relation.claims(side) && self.weight(side, key) > self.weight(side.other(), key)
    }

    pub fn weight(&self, side: Side, key: &Key) -> BigRational {
        self.leaves[side].get(key).map_or_else(Zero::zero, |leaf| leaf.weight.clone())
    }
}

/// The terms below the outer choices of `term`, from left to right, each with the number of choices
/// above it.
pub(super) fn leaves(term: &Term) -> Vec<(&Term, u64)> {
    let mut pending = vec![(term, 0)];
    let mut leaves = Vec::new();
    while let Some((term, depth)) = pending.pop() {
        match term.kind() {
            Kind::Choice(left, right) => pending.extend([(right, depth + 1), (left, depth + 1)]),
            _ => leaves.push((term, depth)),
        }
    }
    leaves
}

/// Definition 4.6: the leaves of `side`, with equal ones added up.
fn frontier(side: &Term, scopes: &Mentions) -> IndexMap<Key, Leaf> {
    let leaves = leaves(side);
    let deepest = leaves.iter().map(|&(_, depth)| depth).max().unwrap_or(0);
    let mut sums = IndexMap::new();
    for (term, depth) in leaves {
        sums.entry(key(term, scopes)).or_insert((term, BigUint::zero())).1 +=
            BigUint::from(1u8) << (deepest - depth);
    }
    let leaf = |term: &Term, sum| Leaf {
        term: term.clone(),
        weight: dyadic(sum, deepest),
        diverges: false,
    };
    sums.into_iter().map(|(key, (term, sum))| (key, leaf(term, sum))).collect()
}

/// A free variable or a metavariable could be anything, so reaching one proves nothing.
pub(super) fn diverges(leaf: &Term, stop: Stop<'_>) -> bool {
    let code = Code::of(leaf, Free::Unknown);
    let mut rounds = intervals(&code, stop).take(ROUNDS);
    rounds.find_map(|interval| interval.may_converge()) == Some(false)
}

/// Equal only for terms that are equal, up to renaming, in every instance.
fn key(term: &Term, scopes: &Mentions) -> Key {
    applied(term, scopes).key()
}

/// Applies each metavariable to the names it may mention, so that `\x. ?s` and `\y. ?s` differ.
fn applied(term: &Term, scopes: &Mentions) -> Term {
    if !term.is_schematic() {
        return term.clone();
    }
    let inner = term.map_children(|child| applied(child, scopes));
    let (Kind::Meta(meta) | Kind::Around(meta, _)) = term.kind() else { return inner };
    let names = scopes.get(meta).into_iter().flatten();
    names.fold(inner, |applied, x| Term::app(applied, Term::var(x)))
}
