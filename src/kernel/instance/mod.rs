//! Whether some parts make an instance of a schema.
//!
//! The paper states its rules under the distinct-variable convention (after Definition 2.1). The
//! section "Schemas" of `docs/language.md` spells that out, and this file follows its wording.

mod input;

use super::{Rejection, require};
use crate::syntax::{
    Binding, Condition, Context, Fresh, Kind, Law, MetaKind, Name, Scope, Side, Subject, Term, deep,
};
use indexmap::{IndexMap, IndexSet};
pub(super) use input::check_inputs;
use input::has;
use std::collections::{HashMap, HashSet};

/// A term for each metavariable. A context has its hole, and an environment is `let env in [.]`.
pub(crate) type Parts = IndexMap<Name, Term>;

/// For each name that a part binds around its hole, that part's metavariable.
type Owners<'a> = HashMap<Name, &'a Name>;

/// The two sides of `law` with `parts` for its metavariables, if they may stand there.
pub(crate) fn instance(law: &Law, parts: &Parts) -> Result<[Term; 2], Rejection> {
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
        require(law.calculus.has_data() || !part.is_extended(), || {
            format!("`{meta}` stands for something outside the core calculus")
        })?;
    }
    for condition in &law.conditions {
        require(holds(law, condition, &kinds, parts), || {
            format!("its instance breaks `{condition}`")
        })?;
    }
    if parts.is_empty() {
        return Ok(law.sides().map(Term::clone));
    }
    let owners = owners(law, &kinds, parts)?;
    let sides = renamed_apart(law, parts, &owners);
    check_scope(&sides, parts, &owners)?;
    Ok(sides.map(|side| fill(&side, parts)))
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
    law: &Law,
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
        // These two are about the context as well, so they are checked with that.
        Condition::Has(..) => true,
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
    law: &Law,
    kinds: &IndexMap<Name, MetaKind>,
    parts: &'a Parts,
) -> Result<Owners<'a>, Rejection> {
    let free = if law.replaced().is_empty() { law.free() } else { IndexSet::new() };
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
fn renamed_apart(law: &Law, parts: &Parts, owners: &Owners<'_>) -> [Term; 2] {
    let mut fresh = Fresh::avoiding(law.terms().chain(parts.values()).flat_map(Term::names));
    let mut new = HashMap::new();
    for side in law.sides() {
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
    law.sides().map(|side| side.rename_binders(&mut |x| new.get(x).unwrap_or(x).clone()))
}

/// Each name that a part mentions, and each free variable of the law, has one binder (or none) at
/// all its occurrences on the left. On the right it has the same binder, or it escapes. An
/// occurrence that a substitution replaces does not count.
fn check_scope(sides: &[Term; 2], parts: &Parts, owners: &Owners<'_>) -> Result<(), Rejection> {
    let mentioned: HashMap<&Name, _> =
        parts.iter().map(|(meta, part)| (meta, part.free())).collect();
    // For a name, and the metavariable that mentions it if any: its binder at each occurrence.
    let mut uses = IndexMap::<(&Name, Option<&Name>), [Vec<Option<&Name>>; 2]>::new();
    for side in Side::BOTH {
        Scope::default().walk(&sides[side], &mut |term, scope| {
            let mut note = |x, user| {
                // A binder of the law is known by its name, and one of a part by its metavariable.
                let candidates = [Some(x), owners.get(x).copied()].into_iter().flatten();
                let innermost = candidates
                    .filter(|name| scope.binds(name))
                    .min_by_key(|name| scope.index(name));
                uses.entry((x, user)).or_default()[side].push(innermost);
            };
            match term.kind() {
                Kind::Var(x) if !scope.binds(x) && !scope.replaces(x) => note(x, None),
                Kind::Meta(meta) | Kind::Around(meta, _) => mentioned[meta]
                    .iter()
                    .filter(|x| !scope.replaces(x))
                    .for_each(|x| note(x, Some(meta))),
                _ => {}
            }
        });
    }
    for ((x, _), [left, right]) in uses {
        // What does not occur on the left takes its scope from the right.
        let (home, away) = if left.is_empty() { (right, left) } else { (left, right) };
        let binder = home[0];
        let is_one_variable = home.iter().all(|other| *other == binder)
            && away.iter().all(|other| *other == binder || other.is_none())
            && (binder.is_some() || !owners.contains_key(x));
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
fn fill(term: &Term, parts: &Parts) -> Term {
    deep(|| match term.kind() {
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
