//! What the metavariables of a law may stand for.

use crate::kernel::Test;
use crate::syntax::family::STEP;
use crate::syntax::{
    Binding, Condition, Context, Fresh, Kind, Member, MetaKind, Name, Property, Schema, Scope,
    Signature, Subject, Term, Type, Variant, deep,
};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::cell::LazyCell;

/// A term for each metavariable. A context has its hole, and an environment is `let env in [.]`.
pub(crate) type Assignment = IndexMap<Name, Term>;

/// One test: an instance of the law, and a context.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub assignment: Assignment,
    pub context: Context,
    /// Whether the lane that found it has left nothing for the shrinker.
    pub is_small: bool,
}

impl Case {
    /// Its nodes as printed.
    pub fn weight(&self) -> usize {
        self.assignment
            .values()
            .chain([self.context.term()])
            .map(|part| super::weight(part).0)
            .sum()
    }
}

pub(crate) struct Instances<'a> {
    pub law: &'a Schema,
    /// What sets the law apart, if it is one of several that are searched together.
    pub variant: Option<&'a Variant>,
    pub signature: Signature,
    /// The type at which the type variables of a typed law are tried.
    pub base: Option<Type>,
    /// One of them, by its number, that is tried at another type instead.
    pub exception: Option<(usize, Type)>,
    /// The only context that may be used.
    pub context: Option<&'a Context>,
    pub metas: IndexMap<Name, Meta>,
    pub free: IndexSet<Name>,
    /// Every name in the law, and those of them that it binds somewhere.
    pub names: FxHashSet<Name>,
    binders: FxHashSet<Name>,
}

#[derive(Clone)]
pub(crate) struct Meta {
    pub kind: MetaKind,
    /// The binders around all its occurrences on the left, or on the right if it has none there.
    /// Other metavariables among them stand for the names that they bind.
    shared: IndexSet<Name>,
    /// The binders around any of its occurrences, and around all of them on both sides.
    around: FxHashSet<Name>,
    everywhere: FxHashSet<Name>,
    /// The free variables of the law that an environment may bind.
    pub may_bind: Vec<Name>,
    /// The variables that are substituted for in it, each with whether it may mention that one.
    pub replaced: IndexMap<Name, bool>,
}

impl<'a> Instances<'a> {
    pub fn of(member: &'a Member) -> Instances<'a> {
        Instances { variant: member.variant.as_deref(), ..Instances::new(&member.schema) }
    }

    pub fn new(law: &'a Schema) -> Instances<'a> {
        let kinds = law.metas();
        let free = law.free();
        let mut binders = FxHashSet::default();
        for term in law.stated() {
            term.each_distinct(|part| part.binders().for_each(|x| _ = binders.insert(x.clone())));
        }
        // For each metavariable and free variable: the term it is first seen on, and its binders.
        let mut seen = IndexMap::<&Name, (usize, Meta)>::new();
        for (side, term) in law.scoping().enumerate().filter(|_| !kinds.is_empty()) {
            Scope::default().walk_open(term, &mut |term, scope| {
                let name = match term.kind() {
                    Kind::Meta(name) | Kind::Around(name, _) => name,
                    Kind::Var(name) if !scope.binds(name) && !scope.replaces(name) => name,
                    _ => return,
                };
                // The wildcard binds nothing.
                let named = || scope.names().filter(|binder| *binder != "_").cloned();
                let first = || Meta {
                    kind: kinds.get(name).copied().unwrap_or(MetaKind::Expression),
                    shared: named().collect(),
                    around: FxHashSet::default(),
                    everywhere: named().collect(),
                    may_bind: Vec::new(),
                    replaced: IndexMap::new(),
                };
                let (home, meta) = seen.entry(name).or_insert_with(|| (side, first()));
                meta.shared.retain(|binder| side != *home || scope.binds(binder));
                meta.everywhere.retain(|binder| scope.binds(binder));
                meta.around.extend(named());
            });
        }
        let replaced = law.replaced();
        let bindable = law.bindable();
        let metas = kinds.iter().map(|(name, &kind)| {
            let is_inside =
                |x: &&Name| kind == MetaKind::Environment && seen[x].1.shared.contains(name);
            let may_bind = bindable.iter().filter(is_inside).cloned().collect();
            let replaced = replaced
                .iter()
                .filter_map(|x| Some((x.clone(), may_mention(law, name, x)?)))
                .collect();
            (name.clone(), Meta { may_bind, replaced, ..seen[name].1.clone() })
        });
        let metas = metas.collect();
        let in_conditions = law.conditions.iter().flat_map(Condition::terms).flat_map(Term::names);
        let names =
            binders.iter().chain(&free).chain(&replaced).cloned().chain(in_conditions).collect();
        let base = law.typing.as_ref().map(|typing| typing.bases[0].clone());
        let signature = law.signature();
        Instances {
            law,
            variant: None,
            signature,
            base,
            exception: None,
            context: None,
            metas,
            free,
            names,
            binders,
        }
    }

    /// Whether the law is one form of a family.
    pub fn is_form(&self) -> bool {
        self.variant.is_some_and(|variant| !variant.choices.contains_key(STEP))
    }

    /// Whether `other`, which has the same metavariables, lets them mention and bind the same
    /// names.
    pub fn has_scopes_of(&self, other: &Instances<'_>) -> bool {
        self.metas.iter().all(|(name, meta)| {
            let theirs = &other.metas[name];
            meta.shared == theirs.shared
                && meta.replaced == theirs.replaced
                && meta.may_bind.iter().sorted().eq(theirs.may_bind.iter().sorted())
        })
    }

    /// Whether instances differ in more than what fills the expression metavariables.
    pub fn has_structure(&self) -> bool {
        let is_shaped = |condition: &Condition| {
            matches!(condition, Condition::Is(Property::Value | Property::Variable, _))
        };
        let values = self.law.conditions.iter().any(is_shaped);
        values
            || (self.base.is_some() && !self.metas.is_empty())
            || self
                .metas
                .values()
                .any(|meta| meta.kind != MetaKind::Expression || !meta.replaced.is_empty())
    }

    /// The two sides as they are run, which is under the law's premises.
    pub fn instance(&self, assignment: &Assignment) -> [Term; 2] {
        self.sides(assignment).map(|side| self.law.guarded(&side))
    }

    /// The two sides of `case` in its context.
    pub fn programs(&self, case: &Case) -> [Term; 2] {
        self.instance(&case.assignment).map(|side| case.context.plug(&side))
    }

    pub fn sides(&self, assignment: &Assignment) -> [Term; 2] {
        let law = self.apart(assignment, std::iter::empty());
        law.sides().map(|side| instantiate(side, assignment))
    }

    /// The law, with the binders renamed that are in the way of these parts. Their slots may come
    /// to mention the `others`.
    pub(super) fn apart(
        &self,
        assignment: &Assignment,
        others: impl Iterator<Item = Name>,
    ) -> Cow<'a, Schema> {
        let shadowed: Vec<&Name> = self.shadowed(assignment).collect();
        if shadowed.is_empty() {
            return Cow::Borrowed(self.law);
        }
        let used = self.names.iter().cloned().chain(others);
        let mut fresh = Fresh::avoiding(assignment.values().flat_map(Term::names).chain(used));
        let new: IndexMap<&Name, Name> = shadowed.into_iter().map(|x| (x, fresh.like(x))).collect();
        Cow::Owned(
            self.law.map(|term| term.rename_binders(&mut |x| new.get(x).unwrap_or(x).clone())),
        )
    }

    /// The law's bound names that must make way, since an environment in their scope binds the free
    /// variable of that name.
    fn shadowed(&self, assignment: &Assignment) -> impl Iterator<Item = &Name> {
        self.metas.iter().flat_map(move |(name, meta)| {
            let is_bound = move |x: &&Name| {
                bindings(&assignment[name]).iter().any(|binding| binding.name == **x)
            };
            meta.may_bind.iter().filter(|x| meta.around.contains(*x)).filter(is_bound)
        })
    }

    /// The names that `meta` may mention, innermost first, given `outer` variables beside the law's
    /// own.
    pub(super) fn visible(
        &self,
        meta: &Name,
        assignment: &Assignment,
        taken: &FxHashSet<Name>,
        outer: &[Name],
    ) -> Vec<Name> {
        let meta = &self.metas[meta];
        let shadowed: Vec<&Name> = self.shadowed(assignment).collect();
        // Where an environment and the law both bind a name, it must mean one of them throughout.
        let is_clear = |x: &Name| {
            !taken.contains(x)
                || !meta.around.contains(x)
                || shadowed.contains(&x)
                || meta.everywhere.contains(x)
        };
        let binders = meta.shared.iter().rev().filter(|binder| !shadowed.contains(binder));
        let bound = binders.flat_map(|binder| exposed(binder, assignment)).filter(is_clear);
        let free = self.free.iter().filter(|x| !meta.around.contains(*x) && !taken.contains(*x));
        let all = meta.replaced.keys().cloned().chain(bound).chain(free.chain(outer).cloned());
        all.filter(|x| meta.replaced.get(x) != Some(&false)).unique().collect()
    }

    /// Each name that a condition bans, with the term that must not have it free.
    pub(super) fn bans(
        &self,
        conditions: &[Condition],
        assignment: &Assignment,
    ) -> Vec<(Vec<Name>, Term)> {
        let mut bans = Vec::new();
        for condition in conditions {
            let Condition::NotFree(Subject::Variable(subject) | Subject::BoundBy(subject), terms) =
                condition
            else {
                continue;
            };
            for term in terms {
                let parts = match term.kind() {
                    Kind::Meta(name) if self.metas[name].kind == MetaKind::Environment => {
                        bindings(&assignment[name])
                            .iter()
                            .map(|binding| binding.value.clone())
                            .collect()
                    }
                    _ => vec![instantiate(term, assignment)],
                };
                bans.extend(parts.into_iter().map(|part| (exposed(subject, assignment), part)));
            }
        }
        bans
    }

    /// Whether `assignment` gives an instance: each part is of its kind and has allowed forms,
    /// nothing is captured that the convention keeps apart, and the conditions hold.
    pub fn admits(&self, assignment: &Assignment) -> bool {
        let fits = |(name, meta): (&Name, &Meta)| {
            assignment.get(name).is_some_and(|part| {
                let of_kind = match (meta.kind, part.kind()) {
                    (MetaKind::Expression, _) => part.holes() == 0,
                    (MetaKind::Environment, Kind::Let(_, body)) => {
                        part.holes() == 1 && matches!(body.kind(), Kind::Hole)
                    }
                    (MetaKind::Environment, kind) => matches!(kind, Kind::Hole),
                    (MetaKind::Context(class), _) => {
                        Context::checked(part.clone()).is_some_and(|c| c.narrowest_class() <= class)
                    }
                };
                of_kind && self.law.forms().allow(part)
            })
        };
        if assignment.len() != self.metas.len() || !self.metas.iter().all(fits) {
            return false;
        }
        let mut taken = FxHashSet::default();
        let new_binders = self.metas.iter().all(|(name, meta)| {
            let is_new = |x: Name| {
                (!self.names.contains(&x) || meta.may_bind.contains(&x)) && taken.insert(x)
            };
            exposed(name, assignment).into_iter().all(is_new)
        });
        let scoped = assignment.iter().all(|(name, part)| {
            let is_outer = |x: &Name| {
                !self.binders.contains(x) && !taken.contains(x) && !self.free.contains(x)
            };
            let visible = LazyCell::new(|| self.visible(name, assignment, &taken, &[]));
            part.free().iter().all(|x| is_outer(x) || visible.contains(x))
        });
        new_binders && scoped && self.meets(&self.law.conditions, assignment)
    }

    /// Whether the law speaks of `context` around this instance: it has only allowed forms, and is
    /// well typed and binds the inputs where the law asks for that.
    pub fn allows(&self, assignment: &Assignment, context: &Context) -> bool {
        match self.law.limits_contexts() {
            true => Test::new(self.law, assignment, context.clone()).is_ok(),
            false => self.law.forms().allow(context.term()),
        }
    }

    /// Whether `conditions`, which are the law's up to renaming, hold.
    pub fn meets(&self, conditions: &[Condition], assignment: &Assignment) -> bool {
        let has_property = |condition: &Condition| {
            let (Condition::Is(property, term), None) = (condition, condition.input()) else {
                return true;
            };
            let part = instantiate(term, assignment);
            match (property, part.kind()) {
                (Property::Value, Kind::Lam(..) | Kind::Con(..))
                | (Property::Variable, Kind::Var(_)) => true,
                (Property::Deterministic | Property::Total, _) if part.has_choice() => false,
                _ => property.closes() && part.free().is_empty(),
            }
        };
        let kept =
            |(names, term): &(Vec<Name>, Term)| term.free().iter().all(|x| !names.contains(x));
        conditions.iter().all(has_property) && self.bans(conditions, assignment).iter().all(kept)
    }
}

/// Whether `meta` may mention `x`, if `x` is substituted for in it. Only its other occurrences have
/// a say: they must agree on whether `x` is bound, but it may escape after the first term.
fn may_mention(law: &Schema, meta: &Name, x: &Name) -> Option<bool> {
    let mut is_replaced = false;
    let terms = law.scoping().map(|side| {
        let mut bound = Vec::new();
        Scope::default().walk(side, &mut |term, scope| {
            if matches!(term.kind(), Kind::Meta(name) | Kind::Around(name, _) if name == meta) {
                is_replaced |= scope.replaces(x);
                bound.extend((!scope.replaces(x)).then(|| scope.binds(x)));
            }
        });
        bound
    });
    let terms = terms.filter(|bound| !bound.is_empty()).collect_vec();
    let is_allowed = terms.split_first().is_none_or(|(home, others)| {
        home.iter().all_equal() && (home[0] || !others.iter().flatten().contains(&true))
    });
    is_replaced.then_some(is_allowed)
}

/// The names that the parts bind around their holes.
pub(super) fn taken(assignment: &Assignment) -> FxHashSet<Name> {
    assignment.keys().flat_map(|meta| exposed(meta, assignment)).collect()
}

/// The names that a binder stands for: itself, or what a metavariable binds around its hole.
fn exposed(binder: &Name, assignment: &Assignment) -> Vec<Name> {
    match assignment.get(binder) {
        Some(part) => Context::checked(part.clone())
            .map_or(Vec::new(), |c| c.captured().into_iter().rev().collect()),
        None => vec![binder.clone()],
    }
}

fn bindings(environment: &Term) -> &[Binding] {
    if let Kind::Let(bindings, _) = environment.kind() { bindings } else { &[] }
}

/// `term` with each metavariable replaced by its part. Binders capture by name.
pub(crate) fn instantiate(term: &Term, assignment: &Assignment) -> Term {
    deep(|| match term.kind() {
        _ if !term.is_schematic() => term.clone(),
        Kind::Meta(name) => assignment[name].clone(),
        Kind::Around(name, inner) => {
            Context::new(assignment[name].clone()).plug(&instantiate(inner, assignment))
        }
        Kind::Let(written, body) => {
            let spliced = written.iter().flat_map(|binding| match binding.is_meta() {
                true => bindings(&assignment[&binding.name]).to_vec(),
                false => vec![Binding::new(
                    binding.name.clone(),
                    instantiate(&binding.value, assignment),
                )],
            });
            Term::bind(spliced.collect(), instantiate(body, assignment))
        }
        _ => term.map_children(|child| instantiate(child, assignment)).substituted(),
    })
}
