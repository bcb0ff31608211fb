//! Whether two frontiers prove a law, by the criteria EqCr2 and EqCr3 (Definition 4.7 and
//! Proposition 4.10). EqCr1 compares entries one by one, which is unsound.

use crate::kernel::eval::{Free, intervals};
use crate::kernel::{Rejection, Stop, dyadic, require};
use crate::syntax::{Key, Kind, Law, Name, Scope, Side, Term};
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Criterion {
    /// No leaf weighs more on the smaller side.
    EqCr2,
    /// The same, but for leaves that diverge.
    EqCr3,
}

/// Accepts `claimed` if these are the frontiers of the two sides, and they meet a criterion.
pub(crate) fn check_frontiers(
    law: &Law,
    claimed: &[Vec<Leaf>; 2],
    stop: Stop<'_>,
) -> Result<Criterion, Rejection> {
    let scopes = Scopes::of(law);
    let actual = Side::BOTH.map(|side| frontier(law, side));
    let mut criterion = Criterion::EqCr2;
    for side in Side::BOTH {
        let mut stated = HashMap::<Key, BigRational>::new();
        for leaf in &claimed[side] {
            let key = scopes.key(&leaf.term);
            let other = actual[side.other()]
                .get(&key)
                .map_or_else(Zero::zero, |other| other.weight.clone());
            let is_heavier = actual[side].get(&key).is_some_and(|own| own.weight > other);
            require(leaf.diverges || !is_heavier || !law.relation.claims(side), || {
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
        require(stated.len() == actual[side].len() && actual[side].iter().all(has_weight), || {
            format!("its {side} frontier is not that of the law")
        })?;
    }
    Ok(criterion)
}

/// Definition 4.6: the terms below the outer choices, with equal ones added up.
pub(crate) fn frontier(law: &Law, side: Side) -> IndexMap<Key, Leaf> {
    let mut pending = vec![(law.sides()[side], 0)];
    let mut leaves = Vec::new();
    while let Some((term, depth)) = pending.pop() {
        match term.kind() {
            Kind::Choice(left, right) => pending.extend([(right, depth + 1), (left, depth + 1)]),
            _ => leaves.push((term, depth)),
        }
    }
    let deepest = leaves.iter().map(|&(_, depth)| depth).max().unwrap_or(0);
    let scopes = Scopes::of(law);
    let mut sums = IndexMap::new();
    for (term, depth) in leaves {
        sums.entry(scopes.key(term)).or_insert((term, BigUint::zero())).1 +=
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
    let mut rounds = intervals(leaf, Free::Unknown, stop).take(ROUNDS);
    rounds.find_map(|interval| interval.may_converge()) == Some(false)
}

/// For each metavariable, the binders whose names it may mention: those around all its occurrences
/// on the first side that has any, and every variable that is substituted for.
struct Scopes(HashMap<Name, (Side, Vec<Name>)>);

impl Scopes {
    fn of(law: &Law) -> Scopes {
        let mut scopes = HashMap::new();
        for side in Side::BOTH.into_iter().filter(|&side| law.sides()[side].is_schematic()) {
            Scope::default().walk(law.sides()[side], &mut |term, scope| {
                let (Kind::Meta(meta) | Kind::Around(meta, _)) = term.kind() else { return };
                let around =
                    || (side, scope.names().filter(|x| *x != "_").cloned().collect::<Vec<_>>());
                let (home, names) = scopes.entry(meta.clone()).or_insert_with(around);
                names.retain(|x| *home != side || scope.binds(x));
            });
        }
        scopes.values_mut().for_each(|(_, names)| names.extend(law.replaced()));
        Scopes(scopes)
    }

    /// Equal only for terms that are equal, up to renaming, in every instance.
    fn key(&self, term: &Term) -> Key {
        self.applied(term).key()
    }

    /// Applies each metavariable to the names it may mention, so that `\x. ?s` and `\y. ?s` differ.
    fn applied(&self, term: &Term) -> Term {
        if !term.is_schematic() {
            return term.clone();
        }
        let inner = term.map_children(|child| self.applied(child));
        let (Kind::Meta(meta) | Kind::Around(meta, _)) = term.kind() else { return inner };
        let names = self.0.get(meta).into_iter().flat_map(|(_, names)| names);
        names.fold(inner, |applied, x| Term::app(applied, Term::var(x)))
    }
}
