//! Changes to a law that must not change its verdict.

use crate::generate::Instances;
use crate::syntax::Schema;
use crate::syntax::{Binding, Kind, Name, Relation, Term};
use indexmap::IndexMap;
use itertools::Itertools;
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

/// Names that mean something else where nothing binds them, and names that the search itself likes.
pub(super) const ODD_NAMES: [&str; 12] =
    ["id", "K", "Bot", "X", "True", "Cons", "seq", "law", "agrees", "a", "b", "z"];

/// `law` with its bound variables renamed, its bindings in another order, and perhaps its sides
/// swapped.
pub(super) fn disguise(law: &Schema, rng: &mut ChaCha8Rng) -> Schema {
    let law = rename_throughout(law, rng);
    let [left, right] = law.sides().map(|side| stir(side, rng));
    let law = Schema { left, right, ..law };
    let swapped = Schema { left: law.right.clone(), right: law.left.clone(), ..law.clone() };
    // The left side says what an instance may mention, so only some schemas can be turned round.
    let is_symmetric = law.relation == Relation::Equivalent
        && Instances::new(&law).has_scopes_of(&Instances::new(&swapped));
    if is_symmetric && rng.random() { swapped } else { law }
}

/// Gives some bound names an odd one each, on both sides and in the conditions.
fn rename_throughout(law: &Schema, rng: &mut ChaCha8Rng) -> Schema {
    let free = law.free();
    let used = law.sides().into_iter().flat_map(Term::names).sorted().dedup().collect_vec();
    let mut unused =
        ODD_NAMES.into_iter().map(Name::from).filter(|name| !used.contains(name)).collect_vec();
    unused.shuffle(rng);
    let bound = used.iter().filter(|x| !free.contains(*x) && *x != "_" && !x.starts_with('?'));
    let new: IndexMap<&Name, Name> = bound.filter(|_| rng.random()).zip(unused).collect();
    law.renamed(&|name| new.get(name).unwrap_or(name).clone())
}

/// Shuffles bindings, and renames single parameters that no metavariable can see, so that they
/// shadow.
fn stir(term: &Term, rng: &mut ChaCha8Rng) -> Term {
    let term = match term.kind() {
        Kind::Let(bindings, body) => {
            let mut bindings: Vec<Binding> = bindings.clone();
            bindings.shuffle(rng);
            Term::bind(bindings, body.clone())
        }
        Kind::Lam(x, body) if !body.is_schematic() && rng.random() => {
            let free = term.free();
            let wildcard = (!body.free().contains(x)).then_some("_");
            let names = ODD_NAMES.into_iter().chain(["w", "x", "y"]).chain(wildcard);
            let name = names.filter(|name| !free.contains(*name)).choose(rng).unwrap_or(x);
            Term::lam(name, body.substitute(x, &Term::var(name)))
        }
        _ => term.clone(),
    };
    term.map_children(|child| stir(child, rng))
}
