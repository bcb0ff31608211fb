//! Puts the constructors of one file into a definition from another.

use crate::syntax::{Alternative, Constructor, Kind, Term};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// `done` holds the result for each node by its address, since definitions share their nodes.
pub(super) fn retyped(
    term: &Term,
    renamed: &FxHashMap<Constructor, Constructor>,
    done: &mut FxHashMap<usize, Term>,
) -> Term {
    let is_same = renamed.is_empty() || !term.is_extended();
    if let Some(known) = done.get(&term.address()).or(is_same.then_some(term)) {
        return known.clone();
    }
    let new = |old: &Constructor| renamed.get(old).unwrap_or(old).clone();
    let inner = term.map_children(|child| retyped(child, renamed, done));
    let result = match inner.kind() {
        Kind::Con(constructor, fields) => Term::new(Kind::Con(new(constructor), fields.clone())),
        Kind::Case(scrutinee, alternatives) => {
            let alternatives = alternatives
                .iter()
                .map(|old| Alternative { constructor: new(&old.constructor), ..old.clone() })
                .sorted_by_key(|alternative| alternative.constructor.index);
            Term::new(Kind::Case(scrutinee.clone(), alternatives.collect()))
        }
        _ => inner,
    };
    done.insert(term.address(), result.clone());
    result
}
