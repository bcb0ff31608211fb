//! What a name refers to within a metavariable. Instances and both kinds of proof ask only here.
//!
//! A name has one binder, or none, at all the occurrences of a metavariable in the first term that
//! has any. In the other terms it has the same binder, or it escapes. An occurrence at which a
//! substitution replaces the name does not count. A free variable of the law is treated like a
//! metavariable that mentions just that name, since an environment may bind it.

use crate::syntax::{ContextClass, Kind, MetaKind, Name, Schema, Scope, Term};
use indexmap::{IndexMap, IndexSet};

#[derive(Clone, PartialEq)]
pub(super) enum Referent {
    /// A variable that the law does not bind.
    Outer,
    /// A binder of the law by its name, or an environment or a context by its metavariable.
    Binder(Name),
    /// It would be two variables, so no instance may mention it there.
    Captured,
}

/// For each metavariable or free variable, some names that it mentions.
pub(crate) type Mentions = IndexMap<Name, IndexSet<Name>>;

/// What each of the names in `mentions` refers to, by its user and itself. `owner` gives the
/// metavariable whose part binds a name.
pub(super) fn referents<'m>(
    schema: &Schema,
    mentions: &'m Mentions,
    owner: impl Fn(&Name) -> Option<Name>,
) -> IndexMap<(&'m Name, &'m Name), Referent> {
    let mut found = IndexMap::new();
    each_occurrence(schema, |term, user, scope| {
        let Some((user, names)) = mentions.get_key_value(user) else { return };
        for x in names.iter().filter(|x| !scope.replaces(x)) {
            let binders = [x.clone()].into_iter().chain(owner(x)).filter(|x| scope.binds(x));
            let here = binders.min_by_key(|x| scope.index(x));
            let here = here.map_or(Referent::Outer, Referent::Binder);
            let (home, referent) = found.entry((user, x)).or_insert((term, here.clone()));
            let escapes = term != *home && here == Referent::Outer;
            if here != *referent && !escapes {
                *referent = Referent::Captured;
            }
        }
    });
    found.into_iter().map(|(key, (_, referent))| (key, referent)).collect()
}

/// For each metavariable, all that an instance may mention and that a binder or a substitution of
/// the law then captures. The same for each free variable that an environment may bind. The terms
/// between the ends of a calculation have no say, so they cannot narrow what a proof covers.
pub(crate) fn capturable(schema: &Schema) -> Mentions {
    let ends = schema.ends();
    let kinds = ends.metas();
    if kinds.is_empty() {
        return Mentions::new();
    }
    let replaced = ends.replaced();
    let bindable = ends.bindable();
    let mut around = Mentions::new();
    each_occurrence(&ends, |_, user, scope| {
        let may_capture = |binder: &&Name| match kinds.get(*binder) {
            Some(MetaKind::Context(ContextClass::Application)) => false,
            Some(MetaKind::Environment) if bindable.contains(user) => true,
            _ => kinds.contains_key(user) && *binder != "_",
        };
        around.entry(user.clone()).or_default().extend(scope.names().filter(may_capture).cloned());
    });
    around.retain(|user, names| kinds.contains_key(user) || !names.is_empty());
    around.values_mut().for_each(|names| names.extend(replaced.iter().cloned()));
    let referents = referents(&ends, &around, |_| None);
    let allowed = |(user, names): (&Name, &IndexSet<Name>)| {
        let is_allowed = |x: &&Name| referents.get(&(user, *x)) != Some(&Referent::Captured);
        (user.clone(), names.iter().filter(is_allowed).cloned().collect())
    };
    around.iter().map(allowed).collect()
}

/// Visits each metavariable and free variable, with the number of its term and its scope there.
fn each_occurrence(schema: &Schema, mut visit: impl FnMut(usize, &Name, &Scope)) {
    for (number, term) in schema.scoping().enumerate() {
        Scope::default().walk(term, &mut |term: &Term, scope| match term.kind() {
            Kind::Var(x) if scope.binds(x) || scope.replaces(x) => {}
            Kind::Var(user) | Kind::Meta(user) | Kind::Around(user, _) => {
                visit(number, user, scope)
            }
            _ => {}
        });
    }
}
