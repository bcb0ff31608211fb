//! A choice with any rational probability, from fair tosses.
//!
//! `s <+p+> t` is `selector s t`, where the selector is a closed term that comes to `K` with
//! probability p and otherwise to `K2`. So neither side is copied, and nothing can be captured.

use crate::syntax::{Binding, Kind, Term, builtin};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// No selector is larger, given how long a probability may be written.
const LARGEST: usize = 10_000;

/// For p = a/b it draws the bits of a number below the next power of two, and stops as soon as it
/// knows whether that is below a, below b, or neither, in which case it begins again. So it has at
/// most two choices for each bit of b. None for 1/2, which needs no selector.
pub(in crate::surface) fn selector(p: &BigRational) -> Option<Term> {
    if *p == BigRational::new(1.into(), 2.into()) {
        return None;
    }
    let range = BigInt::one() << (p.denom() - 1u8).bits();
    let draw = tosses(p, BigInt::zero(), &range);
    Some(match range == *p.denom() {
        true => draw,
        false => Term::bind(vec![Binding::new("draw", Term::lam("_", draw))], again()),
    })
}

fn again() -> Term {
    Term::app(Term::var("draw"), builtin::id())
}

/// For a number that is known to be among the `count` that begin at `least`.
fn tosses(p: &BigRational, least: BigInt, count: &BigInt) -> Term {
    let [_, _, first, second] = builtin::atoms();
    let end = &least + count;
    match () {
        () if end <= *p.numer() => first,
        () if least >= *p.numer() && end <= *p.denom() => second,
        () if least >= *p.denom() => again(),
        () => {
            let half = count >> 1;
            Term::choice(tosses(p, least.clone(), &half), tosses(p, least + &half, &half))
        }
    }
}

/// The probability that `term` is the selector for, if it is one that tosses.
pub(in crate::surface) fn probability(term: &Term) -> Option<BigRational> {
    let draw = match term.kind() {
        _ if term.size() > LARGEST => return None,
        Kind::Choice(..) => term,
        Kind::Let(bindings, _) => bindings[0].value.children().next()?,
        _ => return None,
    };
    let mut weights = [BigRational::zero(), BigRational::zero()];
    let mut pending = vec![(draw, BigRational::one())];
    while let Some((term, weight)) = pending.pop() {
        match (term.kind(), builtin::name_of(term)) {
            (Kind::Choice(s, t), _) => {
                pending.extend([s, t].map(|s| (s, &weight / BigInt::from(2))))
            }
            (_, Some("K")) => weights[0] += weight,
            (_, Some("K2")) => weights[1] += weight,
            _ => {}
        }
    }
    let [first, second] = weights;
    let p = (!first.is_zero() && !second.is_zero()).then(|| &first / (&first + second))?;
    (selector(&p)? == *term).then_some(p)
}
