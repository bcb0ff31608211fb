//! Short ways to write what is long in a large witness: a run of equal items, and a test that
//! goes far down a number or a list. Each means the same as the term that it stands for.

use crate::syntax::{Alternative, Constructor, DataType, Kind, Name, Signature, Term, builtin};
use itertools::Itertools;

/// The functions of the prelude that are used, where the file has them.
pub(crate) const SHORTHANDS: [&str; 4] = ["replicate", "concat", "drop", "leq"];
/// A run or a test that is shorter than this is written out.
const LONG: usize = 8;

/// Says whether a name means that function of the prelude at the place.
type Has<'a> = &'a dyn Fn(&str) -> bool;

/// A term to print for `term`, whose parts may have short forms in turn.
pub(super) fn shorter(term: &Term, has: Has<'_>) -> Option<Term> {
    match term.kind() {
        Kind::Con(..) if term.nesting() >= LONG => runs(term, has),
        Kind::Case(scrutinee, _) if term.nesting() >= LONG => descent(term, scrutinee, has),
        _ => None,
    }
}

fn call(function: &str, number: usize, argument: &Term) -> Term {
    [Term::var(&number.to_string()), argument.clone()]
        .into_iter()
        .fold(Term::var(function), Term::app)
}

/// `concat [[1], replicate 20 0]` for a whole list. Only plain data is shared like that.
fn runs(list: &Term, has: Has<'_>) -> Option<Term> {
    let (mut items, mut rest) = (Vec::new(), list);
    while let Kind::Con(cons, fields) = rest.kind()
        && let ("List", [head, tail]) = (cons.data.name.as_str(), &fields[..])
    {
        items.push(head);
        rest = tail;
    }
    let Kind::Con(nil, _) = rest.kind() else { return None };
    let cons = nil.data.constructors().nth(1).filter(|_| nil.data.name == "List")?;
    let listed = |items: Vec<Term>| {
        items
            .into_iter()
            .rfold(rest.clone(), |tail, head| Term::new(Kind::Con(cons.clone(), vec![head, tail])))
    };
    let is_long = |&(count, item): &(usize, &Term)| {
        count >= LONG && item.subterms().all(|part| matches!(part.kind(), Kind::Con(..)))
    };
    let runs = items.into_iter().dedup_with_count().collect_vec();
    (has("replicate") && runs.iter().any(is_long)).then_some(())?;
    let stretches =
        runs.chunk_by(|one, next| !is_long(one) && !is_long(next)).map(|stretch| match stretch {
            [run] if is_long(run) => call("replicate", run.0, run.1),
            _ => listed(
                stretch.iter().flat_map(|&(count, item)| vec![item.clone(); count]).collect(),
            ),
        });
    match stretches.collect_vec() {
        one if one.len() == 1 => one.into_iter().next(),
        several => has("concat").then(|| Term::app(Term::var("concat"), listed(several))),
    }
}

/// For `case` after `case`, each on the rest of a number or a list, and each `Bot` if there is none.
fn descent(term: &Term, scrutinee: &Term, has: Has<'_>) -> Option<Term> {
    let mut chain = vec![only_way(term)?];
    let wanted = &chain[0].constructor;
    let (is_number, is_list) =
        (is_successor(wanted), wanted.data.name == "List" && wanted.arity() == 2);
    (is_number || is_list).then_some(())?;
    while let Some(last) = chain.last().filter(|last| last.constructor == *wanted)
        && let Kind::Case(inner, _) = last.body.kind()
        && matches!(inner.kind(), Kind::Var(x) if Some(x) == last.fields.last())
        && let Some(next) = only_way(&last.body).filter(|next| next.constructor.data == wanted.data)
    {
        chain.push(next);
    }
    if is_list && chain.last()?.constructor != *wanted {
        chain.pop();
    }
    let (last, passed) = chain.split_last().filter(|(_, passed)| passed.len() >= LONG)?;
    // What was bound on the way is gone in the short form.
    let (free, is_open) = (last.body.free(), last.body.holes() > 0 || last.body.is_schematic());
    let is_used = |x: &Name| is_open || free.contains(x);
    if passed.iter().flat_map(|passed| &passed.fields).any(is_used) {
        return None;
    } else if is_list {
        let examined = &passed.last()?.body;
        return has("drop").then(|| examined.with_child(0, call("drop", passed.len(), scrutinee)));
    }
    let matching = |pattern: &str| {
        either(scrutinee, DataType::new("", &[(pattern, 0), ("_", 0)]), 0, &last.body)
    };
    match &last.fields[..] {
        [] => Some(matching(&passed.len().to_string())),
        [rest] if is_used(rest) => None,
        _ if has("leq") => {
            let bool = Signature::built_in().types().next()?.clone();
            Some(either(&call("leq", chain.len(), scrutinee), bool, 1, &last.body))
        }
        _ => Some(matching(&format!("{}_{}", "(S ".repeat(chain.len()), ")".repeat(chain.len())))),
    }
}

/// The one alternative of a `case` that is not `Bot`.
fn only_way(term: &Term) -> Option<&Alternative> {
    let Kind::Case(_, alternatives) = term.kind() else { return None };
    alternatives.iter().filter(|way| !builtin::is_bot(&way.body)).exactly_one().ok()
}

fn is_successor(constructor: &Constructor) -> bool {
    let variants = constructor.data.variants.iter().map(|(name, arity)| (name.as_str(), *arity));
    constructor.name() == "S" && variants.sorted().eq([("S", 1), ("Z", 0)])
}

/// A `case` on constants, which goes on with `body` for the one at `index` alone.
fn either(scrutinee: &Term, data: std::sync::Arc<DataType>, index: usize, body: &Term) -> Term {
    let alternatives = data.constructors().map(|constructor| {
        let body = if constructor.index == index { body.clone() } else { builtin::bot() };
        Alternative { constructor, fields: Vec::new(), body }
    });
    Term::new(Kind::Case(scrutinee.clone(), alternatives.collect()))
}
