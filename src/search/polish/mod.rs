//! Makes what was found into a witness that a person can read and believe.
//!
//! It is shrunk, moved to a reduction context, and given `plain` data for inputs where that serves.

mod plain;

use super::shrink::term::{Parts, fill_bots, shrink};
use super::{Schedule, Search};
use crate::clock::Clock;
use crate::generate::{Case, Instances, merge_lets};
use crate::kernel::Test;
use crate::record::{Bounds, Shard, Strategy};
use crate::syntax::{
    Binding, Condition, Context, ContextClass, Kind, MetaKind, Property, Schema, Term, builtin,
};
use itertools::Itertools;
use plain::plainer;

/// How often the search starts again for a smaller witness of a schema, and the samples of each
/// start.
const FRESH_STARTS: u64 = 4;
const SHORT_SEARCH: u64 = 1000;
/// The printed nodes of a witness, beyond one for each metavariable, that are not worth a fresh
/// start.
const SMALL_ENOUGH: usize = 10;

pub(crate) struct Polisher<'a> {
    pub instances: &'a Instances<'a>,
    pub bounds: &'a Bounds,
    pub clock: &'a Clock,
}

impl Polisher<'_> {
    /// `found` as it is best shown, and as it was, in case the kernel can confirm only that.
    pub fn polish(&self, found: Case) -> [Case; 2] {
        let Polisher { instances, bounds, clock } = *self;
        if found.is_small {
            return [found.clone(), found];
        } else if let Some(context) = instances.context {
            let found = Case { context: context.clone(), ..found };
            return [shrink(instances, bounds, found.clone(), Parts::Instance, clock), found];
        }
        let mut small = self.shrunk(found.clone());
        if small.context.class() != ContextClass::Reduction && !instances.law.limits_contexts() {
            small = self.in_reduction_context(&small).unwrap_or(small);
        }
        if !instances.metas.is_empty() {
            small = self.smallest_of_several(small);
        }
        [self.believable(small), found].map(|case| self.closed(case))
    }

    fn shrunk(&self, case: Case) -> Case {
        shrink(self.instances, self.bounds, case, Parts::All, self.clock)
    }

    /// By the context lemma, some reduction context refutes the same instance. A short search often
    /// finds one.
    fn in_reduction_context(&self, case: &Case) -> Option<Case> {
        let Schema { relation, calculus, observers, .. } = *self.instances.law;
        let [left, right] = self.instances.instance(&case.assignment);
        let law = Schema { calculus, observers, ..Schema::new(left, relation, right) };
        let found = Polisher { instances: &Instances::new(&law), ..*self }.short_search(0)?;
        Some(self.shrunk(Case { context: found.context, ..case.clone() }))
    }

    /// Shrinking cannot change an instance and its context at once, so a fresh start often ends
    /// smaller.
    fn smallest_of_several(&self, mut best: Case) -> Case {
        for attempt in 1..=FRESH_STARTS {
            let is_large = best.weight() > SMALL_ENOUGH + self.instances.metas.len();
            let found = is_large.then(|| self.short_search(attempt)).flatten();
            let shrunk = found.map(|case| self.shrunk(case));
            best = shrunk.filter(|case| case.weight() < best.weight()).unwrap_or(best);
        }
        best
    }

    /// The case that a person would believe first: no choice or `Bot` where a plain value serves.
    fn believable(&self, small: Case) -> Case {
        let Polisher { instances, bounds, clock } = *self;
        if instances.law.limits_contexts() {
            return self.with_total_inputs(&small).unwrap_or(small);
        }
        let is_allowed = |case: &Case| case.context.narrowest_class() <= bounds.class;
        let plain = plainer(&Search::new(instances, bounds, clock), &small).filter(is_allowed);
        let filled = |case: Case| fill_bots(instances, bounds, case, clock);
        let has_bot = small
            .assignment
            .values()
            .chain([small.context.term()])
            .any(|part| part.subterms().any(builtin::is_bot));
        plain.and_then(filled).or_else(|| has_bot.then(|| filled(small.clone()))?).unwrap_or(small)
    }

    /// For a typed law, plain values are total ones.
    fn with_total_inputs(&self, small: &Case) -> Option<Case> {
        let mut law = self.instances.law.clone();
        let expressions = law.metas().into_iter().filter(|(_, kind)| *kind == MetaKind::Expression);
        let metas = expressions.map(|(meta, _)| Term::new(Kind::Meta(meta)));
        let inputs = self.instances.free.iter().map(|x| Term::var(x)).chain(metas);
        law.conditions.extend(inputs.map(|input| Condition::Is(Property::Total, input)));
        if law.typing.is_none() || Test::new(&law, &small.assignment, small.context.clone()).is_ok()
        {
            return None;
        }
        let mut instances = Instances::new(&law);
        instances.variant = self.instances.variant;
        instances.base.clone_from(&self.instances.base);
        instances.exception.clone_from(&self.instances.exception);
        let total = Polisher { instances: &instances, ..*self };
        Some(total.shrunk(total.short_search(0)?))
    }

    /// A typed program has no free variables, so those that the context leaves are bound to `Bot`.
    fn closed(&self, case: Case) -> Case {
        if self.instances.law.typing.is_none() {
            return case;
        }
        let programs = self.instances.programs(&case);
        let free = programs.iter().flat_map(Term::free).unique();
        let bound = Term::bind(
            free.map(|x| Binding::new(x, builtin::bot())).collect(),
            case.context.term().clone(),
        );
        Case { context: Context::new(merge_lets(&bound).unwrap_or(bound)), ..case }
    }

    fn short_search(&self, attempt: u64) -> Option<Case> {
        let bounds = Bounds {
            class: self.bounds.class.min(ContextClass::Reduction),
            shard: Shard::WHOLE,
            seed: self.bounds.seed.wrapping_add(attempt),
            ..self.bounds.clone()
        };
        let bounds = bounds.strategy(Strategy::Guided).samples(SHORT_SEARCH);
        let search = Search::new(self.instances, &bounds, self.clock);
        Schedule::new(&[search]).finish(&|_| ()).case
    }
}
