//! The lanes. Each is one way to come up with tests, and runs on every law for which it can.

pub(super) mod enumerate;
pub(super) mod evolve;
pub(super) mod exhaust;
pub(super) mod greybox;
pub(super) mod monte_carlo;
pub(super) mod narrow;
mod odds;
mod pioneers;
mod pool;
pub(super) mod read;
pub(super) mod sample;

use super::Search;
use crate::record::Strategy;
use crate::syntax::ContextClass;
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lane {
    /// Draws whole total inputs, and mutates those that get further.
    Evolve,
    /// All total inputs up to a size.
    Exhaust,
    /// Refines a partial context at random where evaluation asks, guided by coverage.
    Greybox,
    /// All contexts of up to this class, by size.
    Enumerate(ContextClass),
    /// All ways to refine a partial context, by cost. This enumerates where types restrict contexts.
    Narrow,
    /// Reads both results, on inputs that grow where evaluation asks.
    Read,
    /// Larger contexts, at random.
    Sample,
    /// Runs with real coins propose the one context that is then solved.
    MonteCarlo,
}

impl Lane {
    /// In their order within a round: first those that read the observer off the results, since their
    /// witnesses are the plainest.
    const ALL: [Lane; 9] = [
        Lane::Evolve,
        Lane::Exhaust,
        Lane::Read,
        Lane::Greybox,
        Lane::Enumerate(ContextClass::Reduction),
        Lane::Narrow,
        Lane::Enumerate(ContextClass::General),
        Lane::Sample,
        Lane::MonteCarlo,
    ];

    /// Those that `search` asks for, and that can make a test of its law.
    pub fn of<'a>(search: &'a Search<'_>) -> impl Iterator<Item = Lane> + use<'a> {
        let (law, class) = (search.instances.law, search.bounds.class);
        let (is_plain, is_given) = (search.plain.is_some(), search.context.is_some());
        // One context and no instances to choose leave a single test, whatever the strategy.
        let is_one_test = is_plain && is_given;
        let strategy = search.bounds.strategy;
        // A partial context is a reduction context, and so is one that reads a result.
        let can_refine = class >= ContextClass::Reduction;
        let can_read = can_refine && !is_given;
        let has_types = law.typing.is_some() || search.with_types.is_some();
        let has_choice = search.plain.as_ref().is_some_and(|template| template.choices > 0);
        let (is_restricted, has_premise) = (law.limits_contexts(), law.premises().next().is_some());
        // Reading draws the instances of a schema blindly, so there it comes last.
        let lanes = Lane::ALL.into_iter().sorted_by_key(|&lane| !is_plain && lane == Lane::Read);
        lanes.filter(move |&lane| {
            let is_asked_for = [lane.strategy(), Strategy::All].contains(&strategy);
            match lane {
                Lane::Enumerate(ContextClass::Reduction) | Lane::MonteCarlo if is_one_test => true,
                _ if is_one_test => false,
                // No other lane can tell that a premise is met.
                Lane::Evolve => (is_asked_for || has_premise) && can_read && has_types,
                _ if !is_asked_for => false,
                Lane::Exhaust => can_read && has_types && is_plain,
                Lane::Greybox => can_refine,
                Lane::Enumerate(ContextClass::Reduction) => !is_restricted,
                Lane::Enumerate(_) => !is_restricted && is_plain && class > ContextClass::Reduction,
                Lane::Narrow => is_restricted,
                Lane::Read => can_read,
                Lane::Sample => true,
                Lane::MonteCarlo => can_read && has_choice && law.calculus.has_data(),
            }
        })
    }

    fn strategy(self) -> Strategy {
        match self {
            Lane::Enumerate(_) | Lane::Narrow | Lane::Exhaust => Strategy::Enumerate,
            Lane::Sample => Strategy::Sample,
            Lane::Evolve | Lane::Greybox | Lane::Read | Lane::MonteCarlo => Strategy::Guided,
        }
    }

    /// Whether its first test is the smallest context.
    pub fn tries_contexts(self) -> bool {
        matches!(self, Lane::Enumerate(_) | Lane::Sample | Lane::Greybox | Lane::Narrow)
    }
}
