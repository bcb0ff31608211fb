//! quickcheck's `Arbitrary` for terms and contexts.

use super::{Sort, Stream, random_term, simpler_at, stream, weight};
use crate::syntax::{Calculus, Context, ContextClass, Term};
use quickcheck::{Arbitrary, Gen};
use rand::Rng;

/// Closed terms, half of them in the core calculus, of up to about `Gen::size` nodes.
impl Arbitrary for Term {
    fn arbitrary(g: &mut Gen) -> Term {
        draw(g, Sort::Term)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Term>> {
        Box::new(lighter(self.clone()))
    }
}

/// Closed contexts of every class, half of them in the core calculus.
impl Arbitrary for Context {
    fn arbitrary(g: &mut Gen) -> Context {
        let classes = [ContextClass::Reduction, ContextClass::Surface, ContextClass::General];
        let class = g.choose(&classes).copied().unwrap_or(ContextClass::General);
        Context::new(draw(g, Sort::Context(class, 0)))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Context>> {
        Box::new(lighter(self.term().clone()).map(Context::new))
    }
}

fn draw(g: &mut Gen, sort: Sort) -> Term {
    // quickcheck favours extreme numbers, so one of them alone would often repeat.
    let mut rng = stream(
        u64::arbitrary(g),
        Stream::Term,
        u64::arbitrary(g) ^ u64::arbitrary(g).rotate_left(32),
    );
    let calculus = if rng.random() { Calculus::Core } else { Calculus::Extended };
    let size = rng.random_range(1..=g.size().clamp(1, 10_000));
    random_term(&mut rng, sort, size, &[], calculus)
}

/// Lighter terms with no new free variables.
pub(crate) fn lighter(term: Term) -> impl Iterator<Item = Term> {
    let before = weight(&term);
    let free = term.free();
    let candidates = (0..term.size()).flat_map(move |position| simpler_at(&term, position));
    candidates.map(move |new| new.close_except(&free)).filter(move |new| weight(new) < before)
}
