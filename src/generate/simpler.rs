//! Terms that are a little simpler than a given one, for shrinking. They need not mean the same.

use crate::syntax::{Binding, Kind, Name, Term, builtin, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// What shrinking lowers: first the size as printed, then the real size with `Bot` as the least.
pub(crate) fn weight(term: &Term) -> (usize, usize) {
    match builtin::name_of(term) {
        Some("Bot") => (1, 1),
        Some(_) => (1, term.size()),
        None => term
            .children()
            .map(|child| deep(|| weight(child)))
            .fold((1, 1), |sum, more| (sum.0 + more.0, sum.1 + more.1)),
    }
}

/// `term` with something lighter for its subterm number `position`, boldest first. The number of
/// holes stays the same; the caller decides what to do about variables that come free.
pub(crate) fn simpler_at(term: &Term, position: usize) -> impl Iterator<Item = Term> + use<> {
    let subterm = term.subterm(position).cloned();
    let term = term.clone();
    subterm.into_iter().flat_map(replacements).map(move |new| term.replace_at(position, &new))
}

fn replacements(term: Term) -> impl Iterator<Item = Term> {
    let holes = term.holes();
    let before = weight(&term);
    let mut simple = Vec::with_capacity(12);
    match builtin::name_of(&term) {
        Some("Bot") => {}
        Some("id" | "K" | "K2") => simple.extend([builtin::bot(), builtin::atoms()[1].clone()]),
        _ if term.size() == 1 && holes == 0 => simple.push(builtin::bot()),
        _ => {
            simple.extend(builtin::atoms().into_iter().chain([Term::hole()]));
            let inner = term.children().flat_map(Term::children).chain(term.children());
            simple.extend(
                inner
                    .filter(|s| {
                        builtin::name_of(s).is_none_or(|name| matches!(name, "omega" | "Omega"))
                    })
                    .cloned(),
            );
            simple.extend(merge_lets(&term));
            // Where `Bot` will not do, as in a total input, a constant of the same type may.
            if let Kind::Con(constructor, _) = term.kind() {
                let constants = constructor.data.constructors().filter(|own| own.arity() == 0);
                simple.extend(constants.take(2).map(|own| Term::new(Kind::Con(own, Vec::new()))));
            }
        }
    }
    let bindings = if let Kind::Let(bindings, _) = term.kind() { bindings.len() } else { 0 };
    match term.kind() {
        Kind::App(function, argument) => {
            if let Kind::Lam(x, body) = function.kind() {
                simple.push(body.substitute(x, argument));
            }
        }
        Kind::Let(bindings, body) if bindings.len() > 8 => {
            let without_eighth = |part: usize| {
                [
                    &bindings[..part * bindings.len() / 8],
                    &bindings[(part + 1) * bindings.len() / 8..],
                ]
                .concat()
            };
            simple.extend((0..8).map(|part| Term::bind(without_eighth(part), body.clone())));
        }
        Kind::Case(scrutinee, alternatives) => {
            simple
                .extend(alternatives.iter().map(|a| Term::seq(scrutinee.clone(), a.body.clone())));
        }
        _ => {}
    }
    let without = (0..bindings).flat_map(move |index| without_binding(&term, index));
    simple
        .into_iter()
        .chain(without)
        .filter(move |new| new.holes() == holes && weight(new) < before)
}

/// A `let` with one binding dropped, and with it inlined.
fn without_binding(term: &Term, index: usize) -> Vec<Term> {
    let Kind::Let(bindings, body) = term.kind() else { return Vec::new() };
    let mut others = bindings.clone();
    let Binding { name, value } = others.remove(index);
    let inline = |s: &Term| {
        s.replace(&mut |s| matches!(s.kind(), Kind::Var(x) if *x == name).then(|| value.clone()))
    };
    let dropped = Term::bind(others, body.clone());
    let inlined = inline(&dropped);
    vec![dropped, inlined]
}

/// `let env1, env2 in s` for `let env1 in let env2 in s`, unless a name would be bound twice.
pub(crate) fn merge_lets(term: &Term) -> Option<Term> {
    merge_nested_lets(term, 1)
}

/// The same for up to `most` lets within the outer one. None if not even one can be merged.
pub(super) fn merge_nested_lets(term: &Term, most: usize) -> Option<Term> {
    let (mut merged, mut names) = (Vec::new(), FxHashSet::default());
    let (mut rest, mut lets) = (term, 0);
    while let Kind::Let(bindings, body) = rest.kind()
        && lets <= most
        && bindings.iter().all(|binding| names.insert(&binding.name))
    {
        merged.extend_from_slice(bindings);
        (rest, lets) = (body, lets + 1);
    }
    (lets > 1).then(|| Term::bind(merged, rest.clone()))
}

/// `term` without the bindings that are used at most once, and then under no lambda. Its binders
/// must be distinct, and those that are `kept` stay.
pub(crate) fn inline_single_uses(term: &Term, kept: &[Name]) -> Term {
    // For each binding that may go: its value, the lambdas around it, and whether it has been used.
    let mut single = FxHashMap::<&Name, (&Term, usize, bool)>::default();
    let mut pending = vec![(term, 0)];
    while let Some((term, lambdas)) = pending.pop() {
        match term.kind() {
            _ if builtin::name_of(term).is_some() => continue,
            Kind::Let(bindings, _) => {
                let free_to_go = bindings.iter().filter(|binding| !kept.contains(&binding.name));
                single.extend(
                    free_to_go.map(|binding| (&binding.name, (&binding.value, lambdas, false))),
                );
            }
            Kind::Var(x) => match single.get_mut(x) {
                Some((_, around, used)) if !*used && *around == lambdas => *used = true,
                _ => _ = single.remove(x),
            },
            _ => {}
        }
        let inside = lambdas + usize::from(matches!(term.kind(), Kind::Lam(..)));
        pending.extend(term.children().map(|child| (child, inside)));
    }
    inline(term, &single.into_iter().map(|(name, (value, ..))| (name, value)).collect())
}

fn inline(term: &Term, values: &FxHashMap<&Name, &Term>) -> Term {
    deep(|| match term.kind() {
        _ if builtin::name_of(term).is_some() => term.clone(),
        Kind::Var(x) => values.get(x).map_or_else(|| term.clone(), |value| inline(value, values)),
        Kind::Let(bindings, body) => {
            let staying = bindings.iter().filter(|binding| !values.contains_key(&binding.name));
            let staying = staying
                .map(|binding| Binding::new(binding.name.clone(), inline(&binding.value, values)));
            Term::bind(staying.collect(), inline(body, values))
        }
        _ => term.map_children(|child| inline(child, values)),
    })
}
