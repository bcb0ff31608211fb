//! What a program has, so that a run can say what it has tried.

use super::Language;
use super::mutate::parts;
use crate::syntax::{Kind, Name, Scope, Term, builtin};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeSet;

/// A smaller term is no news when it stands twice.
const LEAST_REPEATED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trait {
    WellTyped,
    /// A binder has the name of a variable in scope, or of a free one.
    Shadowing,
    /// A variable of a `let` is used more than once.
    Sharing,
    /// Such a variable is bound to a term that has a choice outside any lambda.
    SharedToss,
    RepeatedSubterm,
    /// A `case` on a variable stands within another on the same.
    NestedCase,
    Recursion,
}

impl Language {
    pub fn traits(&self, program: &Term) -> BTreeSet<Trait> {
        let mut traits = BTreeSet::from_iter(self.is_typed(program).then_some(Trait::WellTyped));
        let free = program.free();
        Scope::default().walk(program, &mut |term, scope| {
            if builtin::is_bot(term) {
                return;
            }
            if term.binders().any(|x| scope.binds(x) || free.contains(x)) {
                traits.insert(Trait::Shadowing);
            }
            match term.kind() {
                Kind::Let(..) => traits.extend(of_let(term)),
                Kind::Case(subject, _) if subject.size() == 1 => {
                    let is_on_it =
                        |inner: &Term| inner.data().is_some() && inner.operand() == Some(subject);
                    traits
                        .extend(term.subterms().skip(1).any(is_on_it).then_some(Trait::NestedCase));
                }
                _ => {}
            }
        });
        let large = parts(program).into_iter().map(|(_, term)| term);
        let large = large.filter(|term| term.size() >= LEAST_REPEATED && !builtin::is_bot(term));
        let mut by_size = large.into_group_map_by(|term| term.size()).into_values();
        let repeats = by_size.any(|terms| terms.len() > 1 && !terms.iter().all_unique());
        traits.extend(repeats.then_some(Trait::RepeatedSubterm));
        traits
    }
}

fn of_let(term: &Term) -> Vec<Trait> {
    let Kind::Let(bindings, _) = term.kind() else { return Vec::new() };
    let mut uses = FxHashMap::<&Name, usize>::default();
    for child in term.children() {
        Scope::default().walk(child, &mut |inner, scope| match inner.kind() {
            Kind::Var(x) if !scope.binds(x) => *uses.entry(x).or_default() += 1,
            _ => {}
        });
    }
    let shared = bindings.iter().filter(|binding| uses.get(&binding.name) > Some(&1)).collect_vec();
    let tosses = shared.iter().any(|binding| tosses(&binding.value));
    // Bindings that use no other can be dropped until only those on or before a cycle are left.
    let mut left =
        bindings.iter().map(|binding| (&binding.name, binding.value.free())).collect_vec();
    while let Some(at) =
        left.iter().position(|(_, free)| left.iter().all(|(x, _)| !free.contains(*x)))
    {
        left.swap_remove(at);
    }
    let found = [
        (Trait::Sharing, !shared.is_empty()),
        (Trait::SharedToss, tosses),
        (Trait::Recursion, !left.is_empty()),
    ];
    found.into_iter().filter_map(|(found, has)| has.then_some(found)).collect()
}

fn tosses(term: &Term) -> bool {
    match term.kind() {
        Kind::Choice(..) => true,
        Kind::Lam(..) => false,
        _ => term.children().any(|child| crate::syntax::deep(|| tosses(child))),
    }
}
