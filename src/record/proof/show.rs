//! A term of a proof as people write it.

use rustc_hash::FxHashMap;

use crate::kernel::Frame;
use crate::syntax::{Binding, Kind, Name, Term};

pub(super) fn shown(frame: &Frame, term: &Term) -> Term {
    let pairs = term.subterms().flat_map(|inner| arguments(frame, inner));
    let wanted = pairs.filter_map(|(x, new)| match new.kind() {
        Kind::Var(y) if x != y => Some((y.clone(), x.clone())),
        _ => None,
    });
    plain(frame, &restored(term, &wanted.collect()))
}

/// For a metavariable: each variable of the law that it may mention, and what now stands for that.
fn arguments<'t>(frame: &'t Frame, term: &'t Term) -> Vec<(&'t Name, &'t Term)> {
    let Kind::Part(name, children) = term.kind() else { return Vec::new() };
    let names = frame.variables(name);
    let pairs = names.iter().zip(&children[children.len() - names.len()..]);
    pairs.filter(|(x, _)| !x.starts_with('?')).collect()
}

/// A copy of a binder gets the law's own name back, where that captures nothing.
fn restored(term: &Term, wanted: &FxHashMap<Name, Name>) -> Term {
    let pairs = term.binders().filter_map(|y| wanted.get_key_value(y));
    let renamed = pairs.fold(term.clone(), |term, (y, x)| match term.names().contains(x) {
        true => term,
        false => term.rename_all(&|name| if name == y { x } else { name }.clone()),
    });
    renamed.map_children(|child| restored(child, wanted))
}

/// With a substitution where the variables of a metavariable have other names.
fn plain(frame: &Frame, term: &Term) -> Term {
    let term = term.map_children(|child| plain(frame, child));
    match term.kind() {
        Kind::Part(name, _) => {
            let written = match frame.children(&term).next() {
                Some(inner) => Term::new(Kind::Around(name.clone(), inner.clone())),
                None if name.starts_with('?') => Term::new(Kind::Meta(name.clone())),
                None => Term::var(name),
            };
            let pairs =
                arguments(frame, &term).into_iter().map(|(x, new)| [Term::var(x), new.clone()]);
            let changed = Vec::from_iter(pairs.filter(|[x, new]| x != new).flatten());
            if changed.is_empty() { written } else { Term::new(Kind::Subst(written, changed)) }
        }
        Kind::Let(bindings, body) => {
            let written = |binding: &Binding| match binding.name.starts_with('%') {
                true => Binding::new(binding.value.to_string(), binding.value.clone()),
                false => binding.clone(),
            };
            Term::bind(bindings.iter().map(written).collect(), body.clone())
        }
        _ => term,
    }
}
