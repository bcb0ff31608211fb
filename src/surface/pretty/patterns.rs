//! Reads nested `case` expressions as the rows of one, with nested patterns and a default.
//!
//! A `case` on a field joins the pattern if the field has no other use and lies to the right of all
//! that was examined before. Matching the rows top down then forces just what the cases force.

use crate::syntax::{Alternative, Kind, Name, Term, deep};
use itertools::Itertools;

/// A pattern with more constructors is harder to read than a second `case`.
const LARGEST_PATTERN: usize = 24;

/// A pattern, written as a term, and what follows its arrow.
pub(super) struct Row {
    pub pattern: Term,
    pub body: Term,
}

/// The rows of a `case`, in a term that has been [folded](super::fold).
pub(super) fn rows(alternatives: &[Alternative]) -> Vec<Row> {
    let flat = |alternative: &Alternative| Row {
        pattern: alternative.pattern(),
        body: alternative.body.clone(),
    };
    let mut rows = Vec::new();
    // Which names a metavariable may mention depends on the binders around it.
    if alternatives.iter().any(|alternative| alternative.body.is_schematic()) {
        return alternatives.iter().map(flat).collect();
    }
    for alternative in alternatives {
        join(flat(alternative), is_lone_path(alternatives), 1, &mut rows);
    }
    let mut rows = rows.into_iter().map(without_unused).collect_vec();
    let is_closed = |row: &&Row| row.body.size() == 1 && variables(&row.pattern).next().is_none();
    let words = rows.iter().filter(is_closed).map(|row| row.body.to_string()).counts();
    let commonest = words.into_iter().max_by_key(|(word, count)| (*count, word.clone()));
    let Some((word, 2..)) = commonest.filter(|(word, _)| word != "[.]") else { return rows };
    let is_default = |row: &Row| is_closed(&row) && row.body.to_string() == word;
    let default = rows.iter().find(|row| is_default(row)).map(|row| row.body.clone());
    // The rows that stay must still force what the others did.
    let stays =
        rows.iter().filter(|row| !is_default(row)).map(|row| row.pattern.clone()).collect_vec();
    let is_forced = |row: &Row| stays.iter().any(|other| forces_as_much(other, &row.pattern));
    if word == "Bot" && !stays.is_empty()
        || rows.iter().filter(|row| is_default(row)).all(is_forced)
    {
        rows.retain(|row| !is_default(row));
        rows.extend(default.map(|body| Row { pattern: Term::var("_"), body }));
    }
    rows
}

/// Whether all alternatives but one diverge. If that holds all the way down, the result is `Bot`
/// unless every test succeeds, so the order of the tests does not matter.
fn is_lone_path(alternatives: &[Alternative]) -> bool {
    let is_bot = |term: &Term| matches!(term.kind(), Kind::Var(x) if x == "Bot");
    alternatives.iter().filter(|alternative| !is_bot(&alternative.body)).count() == 1
}

/// Adds `row`, or the rows that it makes with the `case` in its body.
fn join(row: Row, is_lone: bool, size: usize, rows: &mut Vec<Row>) {
    let Kind::Case(scrutinee, alternatives) = row.body.kind() else { return rows.push(row) };
    let is_field = |term: &Term| match (term.kind(), scrutinee.kind()) {
        (Kind::Var(x), Kind::Var(y)) => x == y,
        _ => false,
    };
    let is_lone = is_lone && is_lone_path(alternatives);
    let later = row.pattern.subterms().skip_while(|part| !is_field(part)).collect_vec();
    let is_next = !later.is_empty()
        && (is_lone || later.iter().all(|part| matches!(part.kind(), Kind::Var(_))));
    let fits = |alternative: &Alternative| {
        let is_new = |field: &Name| !variables(&row.pattern).contains(field);
        let is_used = |x: &Name| is_field(&Term::var(x));
        alternative.fields.iter().all(is_new)
            && alternative.body.holes() == 0
            && !alternative.body.free().iter().any(is_used)
    };
    if size >= LARGEST_PATTERN || !is_next || !alternatives.iter().all(fits) {
        return rows.push(row);
    }
    for alternative in alternatives {
        let pattern =
            row.pattern.replace(&mut |part| is_field(part).then(|| alternative.pattern()));
        deep(|| join(Row { pattern, body: alternative.body.clone() }, is_lone, size + 1, rows));
    }
}

fn variables(pattern: &Term) -> impl Iterator<Item = &Name> {
    pattern.subterms().filter_map(|part| match part.kind() {
        Kind::Var(x) if x != "_" => Some(x),
        _ => None,
    })
}

fn without_unused(Row { pattern, body }: Row) -> Row {
    let free = body.free();
    let is_unused = |part: &Term| matches!(part.kind(), Kind::Var(x) if !free.contains(x));
    let blank = &mut |part: &Term| (body.holes() == 0 && is_unused(part)).then(|| Term::var("_"));
    Row { pattern: pattern.replace(blank), body }
}

/// Whether trying `pattern` on a value that matches `other` forces each place that `other` tests.
fn forces_as_much(pattern: &Term, other: &Term) -> bool {
    let name =
        |part: &Term| if let Kind::Con(c, _) = part.kind() { Some(c.name().clone()) } else { None };
    let tests = other.subterms().map(name).collect_vec();
    let last = tests.iter().rposition(Option::is_some).unwrap_or(0);
    let tried = pattern.subterms().map(name).take(last + 1).collect_vec();
    tried.len() > last && tried[..last] == tests[..last] && tried[last].is_some()
}
