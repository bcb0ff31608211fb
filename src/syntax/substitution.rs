//! Whether a substitution in a schema could capture a variable.

use super::{Kind, Name, Schema, Scope, Term};
use indexmap::IndexSet;

impl Schema {
    /// A name that is bound within `s` in some `s[x := t]`, and that `t` could mention. That binder
    /// would have to be renamed, and with it the instances in its scope, so no law may have one.
    pub fn captured_by_substitution(&self) -> Option<Name> {
        if self.replaced().is_empty() {
            return None;
        }
        let free = self.free();
        let mut clash = None;
        for side in self.stated() {
            Scope::default().walk(side, &mut |term, outside| {
                clash = clash.take().or_else(|| capturing(term, outside, &free));
            });
        }
        clash
    }
}

/// If `term` is a substitution: a name that is bound around a place where it may put something
/// that mentions that name.
fn capturing(term: &Term, outside: &Scope, free: &IndexSet<Name>) -> Option<Name> {
    let Kind::Subst(body, _) = term.kind() else { return None };
    let may_mention = |x: &&Name| {
        let is_visible =
            *x != "_" && (outside.binds(x) || free.contains(*x) || outside.replaces(x));
        term.replacements().any(|(_, t)| t.free().contains(*x) || (t.is_schematic() && is_visible))
    };
    let mut clash = None;
    Scope::default().walk(body, &mut |inner, inside| {
        let may_be_replaced = match inner.kind() {
            Kind::Var(x) => !inside.binds(x) && term.replacements().any(|(y, _)| x == y),
            kind => matches!(kind, Kind::Meta(_) | Kind::Around(..)),
        };
        if may_be_replaced && clash.is_none() {
            clash = inside.names().find(may_mention).cloned();
        }
    });
    clash
}
