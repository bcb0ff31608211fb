//! The equivalences that a calculation may use at any place: the transformations that the paper
//! proves correct (Sections 5 and 6), and the lemmas of `docs/proofs.md`.
//!
//! Each rule is a function that states its equation. `R` is a reduction context, `S` a surface
//! context and `C` any context; `E` and `F` are groups of bindings; `x` and `y` are variables.
//!
//! All binders are distinct before and after a move, so nothing can be captured, and a variable
//! that leaves its scope becomes free. So [`apply`] checks every condition on `FV`, for all rules
//! at once. A rule checks its other conditions itself, each with [`provided`].

mod bottom;
mod copying;
mod floating;
mod forcing;
mod moves;
mod reduction;
mod rewriter;

pub(crate) use moves::{Move, Path, Rule};

use super::{Frame, Theorem, cite};
use crate::kernel::Stop;
use crate::syntax::{Relation, Side, Term, builtin};
use rewriter::{Rewriter, Rewritten, provided};

/// The term `whole` after one move. It is contextually equivalent to `whole`.
pub(crate) fn apply(
    frame: &Frame,
    whole: &Term,
    step: &Move,
    earlier: &[Theorem],
    stop: Stop<'_>,
) -> Rewritten {
    let mut rules = Rewriter::new(frame, whole);
    let term = frame.subterm(whole, &step.at)?;
    let (new, reason) = match &step.rule {
        Rule::Reduce => rules.reduce(term),
        Rule::Float { child, bindings } => rules.float(term, *child, bindings),
        Rule::Split { outer } => floating::split(term, outer),
        Rule::Collect => floating::collect(term),
        Rule::Alias { binding } => rules.alias(term, *binding),
        Rule::Inline { binding } => rules.inline(term, *binding),
        Rule::Copy { binding, to } => rules.copy(term, *binding, to),
        Rule::CopyToAll { binding } => rules.copy_to_all(term, *binding),
        Rule::Name { binding } => rules.name_fields(term, *binding),
        Rule::Share { kept, duplicate } => rules.share(term, *kept, *duplicate),
        Rule::Stuck => rules.stuck(term),
        Rule::BlackHole { binding } => rules.black_hole(term, *binding),
        Rule::Diverge => rules.diverge(term, stop),
        Rule::Toss { choice } => rules.toss(term, choice),
        Rule::Lift { test } => rules.lift(term, test),
        Rule::Know { subterm } => rules.know(term, subterm),
        Rule::Swap => rules.swap(term),
        Rule::Assume => rules.assume(term),
        Rule::Cite { theorem, from } => rules.cite(term, earlier.get(*theorem)?, *from),
        Rule::Malformed(_) => None,
    }?;
    provided(new.free().is_subset(&term.free()))?;
    Some((frame.put(whole, &step.at, new), reason))
}

impl Rewriter<'_> {
    /// `p ~ True`, if `p` is a premise of the law.
    fn assume(&self, term: &Term) -> Rewritten {
        provided(self.frame.premises.contains(term))?;
        Some((builtin::truth(), "premise"))
    }

    /// `σ(s) ~ σ(t)`, if `s ~ t` or `t ~ s` is a theorem without a premise.
    fn cite(&mut self, term: &Term, theorem: &Theorem, from: Side) -> Rewritten {
        provided(theorem.relation == Relation::Equivalent)?;
        provided(theorem.frame.premises.is_empty())?;
        let instance = cite::rewrite(&theorem.frame, &theorem.sides, from, term)?;
        Some((self.renamed(&instance), "an earlier law"))
    }
}
