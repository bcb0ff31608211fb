//! Whether some parts make an instance of a schema.
//!
//! The paper states its rules under the distinct-variable convention (after Definition 2.1). The
//! section "Schemas" of `docs/language.md` spells that out, and this file follows its wording.

mod input;
mod scope;

use super::{Rejection, require};
use crate::syntax::{
    Binding, Condition, Context, Fresh, Kind, MetaKind, Name, Schema, Scope, Subject, Term, deep,
};
use indexmap::{IndexMap, IndexSet};
use input::has;
pub(crate) use input::value_of;
pub(super) use input::{check_inputs, check_premises};
pub(super) use scope::Mentions;
pub(crate) use scope::capturable;
use scope::{Referent, referents};
use std::collections::{HashMap, HashSet};

/// A term for each metavariable. A context has its hole, and an environment is `let env in [.]`.
pub(crate) type Parts = IndexMap<Name, Term>;

/// For each name that a part binds around its hole, that part's metavariable.
type Owners<'a> = HashMap<Name, &'a Name>;

/// The two sides of `law` with `parts` for its metavariables, if they may stand there.
pub(crate) fn instance(law: &Schema, parts: &Parts) -> Result<[Term; 2], Rejection> {
    Ok(admit(law, parts)?.sides().map(|side| fill(side, parts)))
}

/// `law`, ready to be [filled](fill) with `parts`, if they may stand there.
pub(super) fn admit(law: &Schema, parts: &Parts) -> Result<Schema, Rejection> {
    let kinds = law.metas();
    require(
        parts.len() == kinds.len() && kinds.keys().all(|meta| parts.contains_key(meta)),
        || "its instance is not one of the law's metavariables".into(),
    )?;
    for (meta, &kind) in &kinds {
        let part = &parts[meta];
        require(is_of_kind(part, kind), || {
            format!("`{meta}` stands for something of another kind")
        })?;
        check_forms(law, part, &format!("the instance of `{meta}`"))?;
    }
    for condition in &law.conditions {
        require(holds(law, condition, &kinds, parts), || {
            format!("its instance breaks `{condition}`")
        })?;
    }
    if parts.is_empty() {
        return Ok(law.clone());
    }
    let owners = owners(law, &kinds, parts)?;
    let apart = renamed_apart(law, parts, &owners);
    check_scope(&apart, parts, &owners).map(|()| apart)
}

/// A law speaks only of the contexts and instances that its calculus and its observers have.
pub(super) fn check_forms(law: &Schema, term: &Term, what: &str) -> Result<(), Rejection> {
    let Some(feature) = law.forms().forbidden_in(term) else { return Ok(()) };
    Err(Rejection(match law.calculus.has_data() || !term.is_extended() {
        true => format!("{what} uses {feature}, which the law does without"),
        false => format!("{what} is not in the core calculus"),
    }))
}

/// Definitions 2.1 to 2.3.
fn is_of_kind(part: &Term, kind: MetaKind) -> bool {
    let is_hole = |term: &Term| matches!(term.kind(), Kind::Hole);
    let fits = match (kind, part.kind()) {
        (MetaKind::Expression, _) => part.holes() == 0,
        (MetaKind::Environment, Kind::Let(_, body)) => part.holes() == 1 && is_hole(body),
        (MetaKind::Environment, _) => is_hole(part),
        (MetaKind::Context(class), _) => {
            Context::checked(part.clone()).is_some_and(|context| context.narrowest_class() <= class)
        }
    };
    fits && !part.is_schematic()
}

fn holds(
    law: &Schema,
    condition: &Condition,
    kinds: &IndexMap<Name, MetaKind>,
    parts: &Parts,
) -> bool {
    let free = |term: &Term| -> IndexSet<Name> {
        match term.kind() {
            Kind::Meta(meta) if kinds[meta] == MetaKind::Environment => {
                bindings(&parts[meta]).iter().flat_map(|binding| binding.value.free()).collect()
            }
            _ => fill(term, parts).free(),
        }
    };
    match condition {
        // These are about the context as well, so they are checked with that.
        Condition::Has(..) | Condition::Premise(_) => true,
        Condition::Is(..) if condition.input().is_some() => true,
        Condition::Is(property, term) => has(law, &fill(term, parts), *property),
        Condition::NotFree(Subject::Variable(x), terms) => {
            terms.iter().all(|term| !free(term).contains(x))
        }
        Condition::NotFree(Subject::BoundBy(env), terms) => {
            let bound = bound_around_hole(&parts[env]);
            terms.iter().flat_map(free).all(|x| !bound.contains(&x))
        }
    }
}

/// "Two names are two variables": a part binds no name of another part, and none of the law, except
/// that an environment may bind a free variable of a law that has no substitution.
fn owners<'a>(
    law: &Schema,
    kinds: &IndexMap<Name, MetaKind>,
    parts: &'a Parts,
) -> Result<Owners<'a>, Rejection> {
    let free = law.bindable();
    let names: HashSet<Name> = law.terms().flat_map(Term::names).collect();
    let mut owners = Owners::new();
    for (meta, part) in parts {
        for x in bound_around_hole(part) {
            let is_new = !names.contains(&x);
            let may_bind = is_new || (kinds[meta] == MetaKind::Environment && free.contains(&x));
            let is_taken = owners.insert(x.clone(), meta).is_some();
            require(may_bind && !is_taken, || {
                format!("`{meta}` binds `{x}`, which is another variable")
            })?;
        }
    }
    Ok(owners)
}

/// Where an environment binds a free `x` inside the scope of a bound `x`, the bound one gets a new
/// name.
fn renamed_apart(law: &Schema, parts: &Parts, owners: &Owners<'_>) -> Schema {
    let mut fresh = Fresh::avoiding(law.terms().chain(parts.values()).flat_map(Term::names));
    let mut new = HashMap::new();
    for side in law.scoping() {
        Scope::default().walk(side, &mut |term, scope| {
            let Kind::Meta(meta) = term.kind() else { return };
            for binding in bindings(&parts[meta]) {
                let x = &binding.name;
                if owners.get(x) == Some(&meta) && scope.binds(x) {
                    new.entry(x.clone()).or_insert_with(|| fresh.like(x));
                }
            }
        });
    }
    law.map(|term| term.rename_binders(&mut |x| new.get(x).unwrap_or(x).clone()))
}

/// Each name that a part mentions is one variable, and so is each free variable that a part binds.
fn check_scope(schema: &Schema, parts: &Parts, owners: &Owners<'_>) -> Result<(), Rejection> {
    let of_parts = parts.iter().map(|(meta, part)| (meta.clone(), part.free()));
    let of_law = owners.keys().map(|x| (x.clone(), IndexSet::from([x.clone()])));
    let mentions = of_parts.chain(of_law).collect();
    for ((_, x), referent) in referents(schema, &mentions, |x| owners.get(x).copied().cloned()) {
        let is_one_variable = match referent {
            Referent::Outer => !owners.contains_key(x),
            Referent::Binder(_) => true,
            Referent::Captured => false,
        };
        require(x != "_", || "its instance mentions the wildcard `_`".into())?;
        require(is_one_variable, || {
            format!("in its instance `{x}` is captured by a binder that is not its own")
        })?;
    }
    Ok(())
}

fn bindings(environment: &Term) -> &[Binding] {
    if let Kind::Let(bindings, _) = environment.kind() { bindings } else { &[] }
}

fn bound_around_hole(part: &Term) -> IndexSet<Name> {
    let captured =
        Context::checked(part.clone()).into_iter().flat_map(|context| context.captured());
    captured.filter(|x| x != "_").collect()
}

/// `term` with each metavariable replaced by its part. Binders capture by name.
pub(super) fn fill(term: &Term, parts: &Parts) -> Term {
    deep(|| match term.kind() {
        _ if !term.is_schematic() => term.clone(),
        Kind::Meta(meta) => parts[meta].clone(),
        Kind::Around(meta, inner) => Context::new(parts[meta].clone()).plug(&fill(inner, parts)),
        Kind::Let(written, body) => {
            let mut all = Vec::new();
            for binding in written {
                if binding.is_meta() {
                    all.extend_from_slice(bindings(&parts[&binding.name]));
                } else {
                    all.push(Binding::new(binding.name.clone(), fill(&binding.value, parts)));
                }
            }
            Term::bind(all, fill(body, parts))
        }
        _ => term.map_children(|child| fill(child, parts)).substituted(),
    })
}
