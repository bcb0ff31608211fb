//! The conditions that a schema has without stating them, by the convention that bound variables
//! are distinct.

use super::law::{Claim, Law};
use super::names_in;
use crate::kernel::capturable;
use crate::syntax::family::Piece;
use crate::syntax::{
    Condition, ContextClass, Kind, Member, MetaKind, Name, Schema, Scope, Subject, Term,
};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;

impl Law {
    /// Those conditions, as an author would state them. A family has those of all its forms.
    pub(crate) fn assumed(&self) -> Vec<String> {
        let pairs = match &self.claim {
            Claim::Family(family) => {
                let written = names_in(&self.to_string());
                family.members.iter().flat_map(|form| in_names_of_rule(form, &written)).collect()
            }
            _ => out_of_reach(self.schema()),
        };
        let mut users_by_binder = IndexMap::<Name, IndexSet<Name>>::new();
        for (binder, user) in pairs {
            users_by_binder.entry(binder).or_default().insert(user);
        }
        let condition = |(binder, users): (Name, IndexSet<Name>)| {
            let subject =
                if binder.starts_with('?') { format!("LV({binder})") } else { binder.into() };
            format!("{subject} notin FV({})", users.iter().format(", "))
        };
        users_by_binder.into_iter().map(condition).collect()
    }
}

/// Each binder with each metavariable or free variable that stands in its scope somewhere, and yet
/// cannot refer to it, unless a condition of `law` says so already.
fn out_of_reach(law: &Schema) -> IndexSet<(Name, Name)> {
    let kinds = law.metas();
    let mut pairs = IndexSet::new();
    if kinds.is_empty() {
        return pairs;
    }
    let reached = capturable(law);
    let mut visit = |term: &Term, scope: &Scope| {
        let user = match term.kind() {
            Kind::Var(x) if scope.binds(x) || scope.replaces(x) => return,
            Kind::Var(user) | Kind::Meta(user) | Kind::Around(user, _) => user,
            _ => return,
        };
        let might_capture = |binder: &&Name| match kinds.get(*binder) {
            Some(MetaKind::Context(ContextClass::Application)) => false,
            Some(_) => true,
            None => kinds.contains_key(user) && *binder != "_",
        };
        let is_reached = |binder: &Name| reached.get(user).is_some_and(|all| all.contains(binder));
        let binders = scope.names().filter(might_capture).filter(|binder| !is_reached(binder));
        pairs.extend(binders.map(|binder| (binder.clone(), user.clone())));
    };
    law.ends().sides().into_iter().for_each(|side| Scope::default().walk_open(side, &mut visit));
    pairs.retain(|(binder, user)| !law.conditions.iter().any(|one| states(one, binder, user)));
    pairs
}

/// Whether `condition` says that `user` mentions nothing that `binder` binds.
fn states(condition: &Condition, binder: &Name, user: &Name) -> bool {
    let is_user = |term: &Term| matches!(term.kind(), Kind::Var(x) | Kind::Meta(x) if x == user);
    match condition {
        Condition::NotFree(Subject::Variable(subject) | Subject::BoundBy(subject), terms) => {
            subject == binder && terms.iter().any(is_user)
        }
        Condition::Is(property, term) => {
            property.closes() && user.starts_with('?') && is_user(term)
        }
        Condition::Has(..) | Condition::Premise(_) => false,
    }
}

/// What is [`out_of_reach`] in one `form` of a family, whose rule has the `written` names.
fn in_names_of_rule(form: &Member, written: &[Name]) -> Vec<(Name, Name)> {
    let mut originals =
        FxHashMap::from_iter(written.iter().map(|name| (name.clone(), name.clone())));
    let legend = form.variant.iter().flat_map(|variant| &variant.legend);
    for (original, pieces) in legend {
        let copies = pieces.iter().flat_map(|piece| match piece {
            Piece::Text(text) => names_in(text),
            Piece::Part(meta) => vec![meta.clone()],
        });
        originals.extend(copies.map(|copy| (copy, original.trim_end_matches('.').into())));
    }
    let original = |name: &Name| originals.get(name).cloned();
    let pairs = out_of_reach(&form.schema);
    pairs.iter().filter_map(|(binder, user)| original(binder).zip(original(user))).collect()
}
