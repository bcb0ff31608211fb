//! Makes what was found small, prints it, and has the kernel accept the text.

use super::replay::ReadBack;
use super::{Record, Witness};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::{Case, Schema, merge_lets};
use crate::kernel::{self, Interval, Outcome, Test};
use crate::machine::{self, Limit};

use crate::search::{
    self, Bounds, Example, Exhibit, Search, Shard, Span, Strategy, brighten, plainer, shrink,
};
use crate::syntax::{
    Binding, Condition, Context, ContextClass, Kind, Law, MetaKind, Property, Term, builtin,
};
use itertools::Itertools;
use std::time::Duration;

/// A case found just in time gets this long to be shrunk, and as long again to be confirmed.
pub(super) const GRACE: Duration = Duration::from_millis(250);

/// How often the search starts again for a smaller witness of a schema, and the samples of each
/// start.
const FRESH_STARTS: u64 = 4;
const SHORT_SEARCH: u64 = 1000;
/// The printed nodes of a witness, beyond one for each metavariable, that are not worth a fresh
/// start.
const SMALL_ENOUGH: usize = 10;

pub(super) struct Presenter<'a> {
    pub schema: &'a Schema<'a>,
    /// The law as the kernel gets it.
    pub read: ReadBack,
    pub bounds: &'a Bounds,
    /// The only context that may be used.
    pub context: Option<&'a Context>,
    pub clock: &'a Clock,
}

impl Presenter<'_> {
    /// Shrinks and confirms a case that the machine found.
    pub fn present(&self, found: Case, record: &mut Record) -> Result<Option<(Witness, Exhibit)>> {
        let schema = self.schema;
        let clock = self.clock.with_grace(GRACE);
        let given = self.context.is_some();
        let found = Case { context: self.context.cloned().unwrap_or(found.context), ..found };
        let mut small = shrink(schema, self.bounds, found.clone(), given, &clock);
        if !given
            && small.context.class() != ContextClass::Reduction
            && !schema.law.limits_contexts()
        {
            small = self.in_reduction_context(schema, &small, &clock).unwrap_or(small);
        }
        if !given && !schema.metas.is_empty() {
            small = self.smallest_of_several(schema, small, &clock);
        }
        if !given {
            small = self.believable(small, &clock);
        }
        let print =
            |case: &Case| Exhibit::new(schema, case, [Interval::unknown(), Interval::unknown()]);
        for case in [&self.closed(small), &self.closed(found.clone())] {
            let fault = |error: Error| {
                Error::internal(format!(
                    "the kernel rejects a witness for `{}`: {}",
                    schema.law.name,
                    error.summary()
                ))
            };
            if let Some((witness, exhibit)) = self.confirm(print(case)).map_err(fault)? {
                return Ok(Some((witness, exhibit)));
            }
        }
        let mut exhibit = print(&found);
        [exhibit.left_convergence, exhibit.right_convergence] = schema
            .instance(&found.assignment)
            .map(|side| machine::estimate(&found.context.plug(&side), self.bounds.steps, &clock));
        let job = record.tally.search.found_by.take().unwrap_or(0);
        record.tally.search.unconfirmed =
            Some(Example { job, exhibit, limit: Limit::Time, sequence: None });
        Ok(None)
    }

    /// The instance and the context of an earlier witness, if they refute the law as it is now.
    pub fn retry(&self, earlier: &Exhibit) -> Option<(Witness, Exhibit)> {
        let parts = earlier
            .parts()
            .iter()
            .map(|(meta, text)| Some((meta.into(), self.read.stored.part(text, &[]).ok()?)));
        let [left, right] = kernel::instance(&self.read.law, &parts.collect::<Option<_>>()?)
            .ok()?
            .map(|side| side.to_string());
        self.confirm(Exhibit { left, right, ..earlier.clone() }).ok()?
    }

    /// Has the kernel evaluate `exhibit`. There is no witness if it runs out of time or room.
    fn confirm(&self, exhibit: Exhibit) -> Result<Option<(Witness, Exhibit)>> {
        let (parts, test) = self.read.test(&exhibit)?;
        let clock = self.clock.with_grace(GRACE);
        let estimates =
            test.programs().map(|program| machine::estimate(&program, self.bounds.steps, &clock));
        match test.run(estimates.each_ref().map(Interval::is_exact), &|| clock.expired()) {
            Outcome::Refutes(refutation) => {
                if let Some((own, confirmed)) = estimates
                    .iter()
                    .zip(refutation.convergence())
                    .find(|(own, confirmed)| own.is_disjoint(confirmed))
                {
                    return Err(Error::new(format!(
                        "in {} it finds {confirmed}, and the machine {own}",
                        exhibit.context
                    )));
                }
                let [left_convergence, right_convergence] = refutation.convergence().clone();
                let exhibit = Exhibit { left_convergence, right_convergence, ..exhibit };
                Ok(Some((Witness::new(&refutation, &self.read.law, parts), exhibit)))
            }
            Outcome::Holds => Err(Error::new(format!("the law holds in {}", exhibit.context))),
            Outcome::Undecided => Ok(None),
        }
    }

    /// The case that a person would believe first: no choice or `Bot` where a plain value serves.
    fn believable(&self, small: Case, clock: &Clock) -> Case {
        if self.schema.law.limits_contexts() {
            return self.with_total_inputs(&small, clock).unwrap_or(small);
        }
        let search = Search::new(self.schema, self.bounds, None, clock);
        let is_allowed = |case: &Case| case.context.narrowest_class() <= self.bounds.class;
        let plain = plainer(&search, &small).filter(is_allowed);
        let brightened = |case: Case| brighten(self.schema, self.bounds, case, clock);
        let has_bot = |part: &Term| part.subterms().any(builtin::is_bot);
        let is_dark = small.assignment.values().chain([small.context.term()]).any(has_bot);
        plain
            .and_then(brightened)
            .or_else(|| is_dark.then(|| brightened(small.clone()))?)
            .unwrap_or(small)
    }

    /// For a typed law, plain values are total ones.
    fn with_total_inputs(&self, small: &Case, clock: &Clock) -> Option<Case> {
        let mut law = self.schema.law.clone();
        let is_expression = |(_, kind): &(_, MetaKind)| *kind == MetaKind::Expression;
        let metas = law
            .metas()
            .into_iter()
            .filter(is_expression)
            .map(|(meta, _)| Term::new(Kind::Meta(meta)));
        let inputs = self.schema.free.iter().map(|x| Term::var(x)).chain(metas);
        law.conditions.extend(inputs.map(|input| Condition::Is(Property::Total, input)));
        if law.typing.is_none() || Test::new(&law, &small.assignment, small.context.clone()).is_ok()
        {
            return None;
        }
        let mut schema = Schema::new(&law);
        schema.base.clone_from(&self.schema.base);
        Some(shrink(&schema, self.bounds, self.short_search(&schema, 0, clock)?, false, clock))
    }

    /// A typed program has no free variables, so those that the context leaves are bound to `Bot`.
    fn closed(&self, case: Case) -> Case {
        if self.schema.law.typing.is_none() || self.context.is_some() {
            return case;
        }
        let programs = self.schema.instance(&case.assignment).map(|side| case.context.plug(&side));
        let free = programs.iter().flat_map(Term::free).unique();
        let bound = Term::bind(
            free.map(|x| Binding::new(x, builtin::bot())).collect(),
            case.context.term().clone(),
        );
        Case { context: Context::new(merge_lets(&bound).unwrap_or(bound)), ..case }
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
        let law =
            Law { left, right, conditions: Vec::new(), member: None, ..self.schema.law.clone() };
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
        let bounds = bounds.strategy(Strategy::Guided).samples(SHORT_SEARCH);
        let search = Search::new(schema, &bounds, None, clock);
        search::run(vec![search], Span { from: 0, widen_until: None }, &|_| ()).case
    }
}
