//! Makes a small, confirmed witness of a case that the search found.

use super::{Record, Witness};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::{Case, Schema};
use crate::kernel::{Interval, dyadic};
use crate::machine::Limit;
use crate::search::{Bounds, Example, Exhibit, Search, Shard, Span, Strategy, shrink};
use crate::syntax::{Context, ContextClass, Law};
use std::time::Duration;

/// A case found just in time gets this long to be shrunk, and as long again to be confirmed.
pub(super) const GRACE: Duration = Duration::from_millis(250);

const FRESH_STARTS: u64 = 4;
/// The printed nodes of a witness, beyond one for each metavariable, that are not worth a fresh
/// start.
const SMALL_ENOUGH: usize = 10;

pub(super) struct Presenter<'a> {
    pub schema: &'a Schema<'a>,
    pub bounds: &'a Bounds,
    /// The only context that may be used.
    pub context: Option<&'a Context>,
    pub clock: &'a Clock,
}

impl Presenter<'_> {
    /// Shrinks and confirms a case that the machine found.
    pub fn present(&self, found: Case, record: &mut Record) -> Result<Option<(Witness, Case)>> {
        let schema = self.schema;
        let clock = self.clock.with_grace(GRACE);
        let given = self.context.is_some();
        let found = Case { context: self.context.cloned().unwrap_or(found.context), ..found };
        let mut small = shrink(schema, self.bounds, found.clone(), given, &clock);
        if !given && small.context.class() != ContextClass::Reduction {
            small = self.in_reduction_context(schema, &small, &clock).unwrap_or(small);
        }
        if !given && !schema.metas.is_empty() {
            small = self.smallest_of_several(schema, small, &clock);
        }
        for case in [small, found.clone()] {
            if let Some(witness) = self.confirm(&case)? {
                witness.cross_check(self.bounds.steps, &clock)?;
                return Ok(Some((witness, case)));
            }
        }
        let unknown = [(); 2].map(|()| Interval::new(dyadic(0u8, 0), dyadic(1u8, 0)));
        let exhibit = Exhibit::new(&schema.instance(&found.assignment), &found, unknown);
        let job = record.tally.search.found_by.take().unwrap_or(0);
        record.tally.search.unconfirmed =
            Some(Example { job, exhibit, limit: Limit::Time, sequence: None });
        Ok(None)
    }

    pub fn confirm(&self, case: &Case) -> Result<Option<Witness>> {
        let schema = self.schema;
        if !schema.admits(&case.assignment) {
            return Err(crate::Error::internal(format!(
                "an instance of `{}` breaks its conditions",
                self.schema.law.name
            )));
        }
        Witness::confirm(
            schema.instance(&case.assignment),
            &case.context,
            self.schema.law.relation,
            &self.clock.with_grace(GRACE),
        )
    }

    /// By the context lemma, some reduction context refutes the same instance. A short search often
    /// finds one.
    fn in_reduction_context(
        &self,
        schema: &Schema<'_>,
        case: &Case,
        clock: &Clock,
    ) -> Option<Case> {
        let [left, right] = schema.instance(&case.assignment);
        let law = Law { left, right, conditions: Vec::new(), ..self.schema.law.clone() };
        let found = self.short_search(&Schema::new(&law), 0, clock)?;
        Some(shrink(
            schema,
            self.bounds,
            Case { context: found.context, ..case.clone() },
            false,
            clock,
        ))
    }

    /// Shrinking cannot change an instance and its context at once, so a fresh start often ends
    /// smaller.
    fn smallest_of_several(&self, schema: &Schema<'_>, mut best: Case, clock: &Clock) -> Case {
        for attempt in 1..=FRESH_STARTS {
            let found = (best.weight() > SMALL_ENOUGH + schema.metas.len())
                .then(|| self.short_search(schema, attempt, clock));
            let shrunk =
                found.flatten().map(|case| shrink(schema, self.bounds, case, false, clock));
            best = shrunk.filter(|case| case.weight() < best.weight()).unwrap_or(best);
        }
        best
    }

    fn short_search(&self, schema: &Schema<'_>, attempt: u64, clock: &Clock) -> Option<Case> {
        let class = self.bounds.class.min(ContextClass::Reduction);
        let bounds = Bounds {
            class,
            shard: Shard::WHOLE,
            seed: self.bounds.seed.wrapping_add(attempt),
            ..self.bounds.clone()
        };
        let bounds = bounds.strategy(Strategy::Guided).samples(1000);
        Search::new(schema, &bounds, None, clock)
            .run(Span { from: 0, widen_until: None }, &|_| ())
            .case
    }
}
