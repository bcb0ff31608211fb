//! A short search in another calculus, where the answer in the law's own may mislead its author.
//!
//! An untyped law that has a type may have only ill-typed witnesses. A law of the core calculus may
//! agree only because no context has `seq` or data.

use super::{Check, Part, Witness};
use crate::error::Result;
use crate::record::{Bounds, Finding, IllTyped, Shard, Statement, Strategy};
use crate::surface::Law;
use crate::syntax::{Calculus, Condition, Property, Signature};

/// The samples of such a search.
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
        let (other, found) = self.short_search(&law, &mut Statement::of(&law, None))?;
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

    /// Notes in `finding` if a law that agrees in the core calculus is refuted in the extended one.
    pub(super) fn try_extended(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<()> {
        let agrees = finding.witness.is_none() && finding.doubt().is_none();
        // A proof holds in both calculi, unless it takes a value for an abstraction.
        let is_value = |one: &Condition| matches!(one, Condition::Is(Property::Value, _));
        let is_settled =
            finding.proof.is_some() && !self.law.schema().conditions.iter().any(is_value);
        if agrees && !is_settled && self.law.calculus() == Calculus::Core && self.context.is_none()
        {
            let law = self.law.clone().in_calculus(Calculus::Extended)?;
            let mut extended = Statement::of(&law, None);
            finding.extended_witness = self.short_search(&law, &mut extended)?.1.witness;
            statement
                .declare(finding.extended_witness.as_ref().map_or(Vec::new(), |_| extended.data));
        }
        Ok(())
    }

    fn short_search(
        &self,
        law: &Law,
        statement: &mut Statement,
    ) -> Result<(Option<Witness>, Finding)> {
        let bounds = Bounds { shard: Shard::WHOLE, time: None, ..self.bounds.clone() };
        let bounds = &bounds.strategy(Strategy::Guided).samples(SAMPLES);
        let check = Check { law, bounds, progress: &|_| (), ..self.with_grace() };
        let mut found = check.nothing_found();
        check.refute(statement, &mut found).map(|witness| (witness, found))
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
