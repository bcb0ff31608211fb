//! What the benchmarks measure beside the public interface. Not for other use.

use crate::generate::{Sort, Space};
use crate::reference::trace::{self, Ending};
use crate::surface::Law;
use crate::syntax::{Calculus, Context, ContextClass, Name};
use rayon::prelude::*;

/// Runs the reference reducer on both sides in every reduction context up to `size`, to `depth`
/// choices. Returns the number of contexts, and of evaluations that reached a WHNF.
pub fn reduce_in_contexts(law: &Law, size: usize, depth: usize, steps: u64) -> (u64, u64) {
    let law = law.schema();
    let free = law.free().into_iter().collect::<Vec<Name>>();
    let mut contexts = 0;
    let mut converged = 0;
    for size in 1..=size {
        for context in Space::new(
            Sort::Context(ContextClass::Reduction, free.len() as u32),
            size,
            &free,
            law.calculus,
        )
        .members()
        {
            let programs = law.sides().map(|side| Context::new(context.clone()).plug(side));
            let sequences =
                programs.iter().flat_map(|program| trace::all(program, depth, steps, |_| false));
            converged +=
                sequences.filter(|sequence| sequence.ending == Ending::Whnf).count() as u64;
            contexts += 1;
        }
    }
    (contexts, converged)
}

/// The number of closed core terms of `size`, and of those that get an exact value.
pub fn exact_terms(size: usize, depth: usize, steps: u64) -> (u64, u64) {
    let space = Space::new(Sort::Term, size, &[], Calculus::Core);
    let counts = space
        .members()
        .par_bridge()
        .map(|term| (1, u64::from(crate::evaluate(&term, depth, steps).convergence().is_exact())));
    counts.reduce(|| (0, 0), |sum, more| (sum.0 + more.0, sum.1 + more.1))
}
