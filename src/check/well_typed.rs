//! A second look at an ill-typed witness of an untyped law that has a type. Its author is likely to
//! accept only a well-typed one.

use super::{Check, Part, Witness};
use crate::error::Result;
use crate::record::{Bounds, Finding, IllTyped, Shard, Statement, Strategy};
use crate::syntax::{Calculus, Signature};

/// The samples of the search for a well-typed witness.
const SAMPLES: u64 = 1000;
/// A well-typed witness is preferred if it has at most twice the nodes, and this many more.
const SPARE_NODES: usize = 12;

impl Check<'_> {
    /// Replaces the witness of `finding` by a well-typed one that is about as small, or else notes
    /// what was seen. A witness in the core calculus is left alone: a typed one would need data,
    /// which that calculus lacks.
    pub(super) fn prefer_well_typed(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
        witness: Witness,
    ) -> Result<Witness> {
        let is_open = self.law.calculus() == Calculus::Extended && self.context.is_none();
        let Some(law) = is_open.then(|| self.law.with_types()).flatten() else {
            return Ok(witness);
        };
        let Some(exhibit) = &mut finding.witness else { return Ok(witness) };
        let mut typed_statement = Statement::of(&law, None);
        typed_statement.declare(statement.data.clone());
        // A form of a family may have no type, although others have.
        let read = typed_statement.read_member(exhibit.member.as_ref());
        if !read.is_ok_and(|read| read.test(exhibit).is_err()) {
            return Ok(witness);
        }
        let bounds = Bounds { shard: Shard::WHOLE, time: None, ..self.bounds.clone() };
        let bounds = bounds.strategy(Strategy::Guided).samples(SAMPLES);
        let typed = Check { law: &law, bounds: &bounds, progress: &|_| (), ..self.with_grace() };
        let mut found = typed.nothing_found();
        let other = typed.refute(&mut Statement::of(&law, None), &mut found)?;
        let tried = found.tally.contexts.tried;
        exhibit.ill_typed = Some(IllTyped { tried, has_well_typed: other.is_some() });
        let Some(other) = other.filter(|other| size(other) <= 2 * size(&witness) + SPARE_NODES)
        else {
            return Ok(witness);
        };
        let mut wider = statement.clone();
        wider.declare(
            Signature::of([other.context().term(), other.left(), other.right()]).declarations(),
        );
        let again = Check { hint: found.witness.as_ref(), ..self.with_grace() };
        let mut confirmed = Finding::default();
        let Some(other) = again.hinted(&mut wider, &mut confirmed)? else {
            return Ok(witness);
        };
        (*statement, finding.witness) = (wider, confirmed.witness);
        Ok(other)
    }
}

/// The nodes of its context and of its instance.
fn size(witness: &Witness) -> usize {
    let part = |(_, part): (&str, &Part)| match part {
        Part::Expression(term) => term.size(),
        Part::Environment(bindings) => bindings.iter().map(|one| one.value.size()).sum(),
        Part::Context(context) => context.term().size(),
    };
    witness.context().term().size() + witness.instance().map(part).sum::<usize>()
}
