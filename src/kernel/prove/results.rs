//! The lemma "results": programs that come to finite data are equal if their distributions are.
//!
//! A free variable may be a result, or a field of one. It is then run as a constant of a type that
//! no `case` knows. Without `seq` any other use of it is stuck, so a program that surely converges
//! has no other use. Any other open part may be run as such a constant too, if it is never a field.

use crate::kernel::eval::recursion::Certificate;
use crate::kernel::eval::{Code, Free, intervals};
use crate::kernel::{Interval, Stop};
use crate::syntax::{
    Alternative, DataType, Fresh, Kind, Name, Relation, Side, Term, builtin, deep,
};
use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use std::sync::Arc;

/// What a link claims of its two ends.
#[derive(Clone)]
pub(crate) struct Results {
    /// All of them that are data.
    pub values: Vec<Term>,
    /// The others, by their positions among the subterms of both ends.
    pub opaque: Vec<usize>,
    /// For the programs that are weighed, in turn, if their chains are infinite.
    pub certificates: Vec<Certificate>,
}

/// The ends with a variable at each of the `opaque` positions, and those variables. Equal parts
/// get the same.
pub(crate) fn generalised(ends: &[Term; 2], opaque: &[usize]) -> ([Term; 2], Vec<Term>) {
    let bound: IndexSet<Name> =
        ends.iter().flat_map(Term::subterms).flat_map(Term::binders).cloned().collect();
    let variable = |number: usize| Term::var(&format!("#{number}"));
    let mut parts = IndexSet::new();
    let mut at = 0;
    let name = &mut |term: &Term| {
        let is_opaque = opaque.contains(&at) && term.free().is_disjoint(&bound);
        at += if is_opaque { term.size() } else { 1 };
        is_opaque.then(|| variable(parts.insert_full(term.key()).0))
    };
    let ends = ends.each_ref().map(|end| end.replace(name));
    (ends, (0..parts.len()).map(variable).collect())
}

/// Whether these are all the results of both `ends`, and their probabilities are in `relation`.
pub(super) fn agree(
    ends: &[Term; 2],
    relation: Relation,
    results: &Results,
    stop: Stop<'_>,
) -> bool {
    let mut certificates = results.certificates.iter();
    let weigh = &mut |program: &Term| match certificates.next() {
        Some(certificate) => certificate.check(program, stop).ok(),
        None => intervals(&Code::of(program, Free::Stuck), stop).find(Interval::is_exact),
    };
    agree_by(ends, relation, results, weigh)
}

/// Whether the closed `program` surely gives one of `values`, all of which are finite data.
pub(crate) fn gives_only(program: &Term, values: &[Term], stop: Stop<'_>) -> bool {
    let probability = |value: &Term| {
        let program = matched(program.clone(), value, builtin::id(), &mut Fresh::default())?;
        let code = Code::of(&program, Free::Stuck);
        intervals(&code, stop).find(Interval::is_exact).map(|exact| exact.lower().clone())
    };
    // A value that is listed twice would count twice.
    let sum: Option<BigRational> = values.iter().unique().map(probability).sum();
    sum.is_some_and(|sum| sum.is_one())
}

/// As `agree`, where `weigh` gives bounds on the convergence of a program.
pub(crate) fn agree_by(
    ends: &[Term; 2],
    relation: Relation,
    results: &Results,
    weigh: &mut dyn FnMut(&Term) -> Option<Interval>,
) -> bool {
    let (ends, parts) = generalised(ends, &results.opaque);
    let is_field = results.values.iter().flat_map(Term::subterms).any(|term| parts.contains(term));
    let values = [&results.values[..], &parts].concat();
    if is_field || !values.iter().all_unique() || ends.iter().any(Term::is_schematic) {
        return false;
    }
    let free: IndexSet<Name> = ends.iter().flat_map(Term::free).collect();
    let Some(left) = distribution(&ends[Side::Left], &values, &free, weigh) else { return false };
    let Some(right) = distribution(&ends[Side::Right], &values, &free, weigh) else { return false };
    let mut rows = left.into_iter().zip(right).map(<[_; 2]>::from);
    rows.all(|row| relation.smaller_sides().all(|side| row[side] <= row[side.other()]))
}

/// The probability of each of `values`, if `end` has no other result, and no other use for a `free`
/// variable.
fn distribution(
    end: &Term,
    values: &[Term],
    free: &IndexSet<Name>,
    weigh: &mut dyn FnMut(&Term) -> Option<Interval>,
) -> Option<Vec<BigRational>> {
    let variants = free.iter().map(|x| (x.clone(), 0)).collect();
    let data = Arc::new(DataType { name: "%".into(), variants });
    let constants = data.constructors().map(|c| Term::new(Kind::Con(c, Vec::new()))).collect_vec();
    let closing = free.iter().map(Name::as_str).zip(&constants).collect_vec();
    let program = end.substitute_all(&closing);
    let mut convergence =
        |program: &Term| Some(weigh(program).filter(Interval::is_exact)?.lower().clone());
    let total = convergence(&program)?;
    let probability = |value: &Term| {
        let value = value.substitute_all(&closing);
        convergence(&matched(program.clone(), &value, builtin::id(), &mut Fresh::default())?)
    };
    let each = values.iter().map(probability).collect::<Option<Vec<_>>>()?;
    let has_seq = end.subterms().any(|term| matches!(term.kind(), Kind::Seq(..)));
    let only_returns_free = free.is_empty() || (total.is_one() && !has_seq);
    (only_returns_free && each.iter().sum::<BigRational>() == total).then_some(each)
}

/// A term that is `then` if all of `subject` is `value`, and otherwise diverges.
pub(crate) fn matched(subject: Term, value: &Term, then: Term, fresh: &mut Fresh) -> Option<Term> {
    let Kind::Con(wanted, fields) = value.kind() else { return None };
    let names = Vec::from_iter(fields.iter().map(|_| fresh.like("x")));
    let mut pairs = names.iter().zip(fields);
    let body = pairs
        .try_rfold(then, |then, (x, field)| deep(|| matched(Term::var(x), field, then, fresh)))?;
    let alternatives = wanted.data.constructors().map(|constructor| match constructor == *wanted {
        true => Alternative { constructor, fields: names.clone(), body: body.clone() },
        false => Alternative {
            fields: vec!["_".into(); constructor.arity()],
            constructor,
            body: builtin::bot(),
        },
    });
    Some(Term::new(Kind::Case(subject, alternatives.collect())))
}
