//! Sets up the searches of a law, and has the kernel confirm what they find.

use super::confirm::{Confirmer, GRACE};
use super::{Witness, meets_premises};
use crate::clock::{Clock, Limit, Progress};
use crate::error::{Error, Result};
use crate::generate::Instances;
use crate::record::{Bounds, Example, Exhibit, Finding, Premise, Statement};
use crate::search::{self, Findings, Schedule, Search};
use crate::surface::{Claim, Law, with_plain_names};
use crate::syntax::{Calculus, Context, Form, Kind, Member, Schema, Signature, Term, Type, Typing};
use itertools::Itertools;
use std::sync::Arc;

/// The most searches in which one type variable is at another type than the rest. Each takes its
/// share of the work.
const MOST_EXCEPTIONS: usize = 12;

/// A check, with what only the command line can ask for.
#[derive(Clone)]
pub(crate) struct Check<'a> {
    pub law: &'a Law,
    pub bounds: &'a Bounds,
    pub context: Option<&'a Context>,
    /// An earlier witness, to try before any search.
    pub hint: Option<&'a Exhibit>,
    /// Whether to search another calculus too, where a reader could be misled without that.
    pub takes_second_look: bool,
    pub clock: Clock,
    pub progress: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Check<'a> {
    pub fn new(law: &'a Law, bounds: &'a Bounds) -> Check<'a> {
        Check {
            law,
            bounds,
            context: None,
            hint: None,
            takes_second_look: true,
            clock: Clock::default(),
            progress: &|_| (),
        }
    }

    pub(super) fn with_grace(&self) -> Check<'a> {
        Check { clock: self.clock.with_grace(GRACE), ..self.clone() }
    }

    pub(super) fn nothing_found(&self) -> Finding {
        let only_context = self.context.map(ToString::to_string);
        let mut finding =
            Finding { only_context, bounds: self.bounds.clone(), ..Finding::default() };
        let law = self.law.schema();
        let is_met = |context| meets_premises(law, context, self.bounds.steps, &self.clock);
        let given = |_| self.context.map(is_met).map(Premise::of_one).unwrap_or_default();
        finding.tally.search.inputs.premise = law.premises().next().map(given);
        finding
    }

    /// The earlier witness, if it still is one. If it is not, that is no fault.
    pub(super) fn hinted(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        let Some(hint) = self.hint else { return Ok(None) };
        let law = self.law.clone().map(with_plain_names);
        let members = law.members();
        let mut all = members.iter().flat_map(|member| self.instances(member));
        let Some(same) = all.find(|one| one.variant.map(|v| &v.choices) == hint.choices()) else {
            return Ok(None);
        };
        let (witness, exhibit) =
            Confirmer::new(statement, &same, self.bounds, &self.clock)?.retry(hint).unzip();
        exhibit.iter().for_each(|exhibit| finding.tally.count(exhibit.class));
        finding.witness = exhibit;
        Ok(witness)
    }

    /// The whole search, and nothing else.
    pub(super) fn refute(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        self.with_searches(|searches| {
            self.take_in(
                Schedule::new(searches).finish(self.progress),
                searches,
                statement,
                finding,
            )
        })
    }

    /// There is one search for each member of the law, and for each type at which it is tried.
    pub(super) fn with_searches<T>(&self, run: impl for<'s> FnOnce(&'s [Search<'s>]) -> T) -> T {
        let law = self.law.clone().map(with_plain_names);
        let members = law.members();
        let all = Vec::from_iter(members.iter().flat_map(|member| self.instances(member)));
        let with_types = || Some(law.with_types()?.schema().clone());
        let searches = all.iter().map(|instances| {
            let mut search = Search::new(instances, self.bounds, &self.clock);
            search.with_types =
                (self.may_be_typed() && instances.metas.is_empty()).then_some(&with_types);
            search
        });
        let mut searches = Vec::from_iter(searches);
        search::share_out(&mut searches);
        run(&searches)
    }

    fn may_be_typed(&self) -> bool {
        matches!(self.law.claim, Claim::Schema(_))
            && self.law.schema().calculus == Calculus::Extended
    }

    /// Adds what `searches` have `found` to `finding`, and has their witness confirmed.
    pub(super) fn take_in(
        &self,
        found: Findings,
        searches: &[Search<'_>],
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        let Findings { tally, case, member, .. } = found;
        finding.out_of_time |= tally.search.too_late;
        finding.tally.absorb(tally);
        let Some(case) = case else { return Ok(None) };
        if self.may_be_typed() {
            statement.declare(Signature::of([case.context.term()]).declarations());
        }
        let confirmer =
            Confirmer::new(statement, searches[member].instances, self.bounds, &self.clock)?;
        let presented = confirmer.present(case).map_err(|error| {
            let name = &self.law.name;
            Error::internal(format!(
                "the kernel rejects a witness for `{name}`: {}",
                error.summary()
            ))
        })?;
        let keep = |exhibit| {
            let job = finding.tally.search.found_by.take().unwrap_or(0);
            finding.out_of_time |= self.clock.expired();
            finding.tally.search.unconfirmed = Some(Example::of(job, exhibit, Limit::Time));
        };
        let (witness, exhibit) = presented.map_err(keep).ok().unzip();
        finding.witness = exhibit;
        Ok(witness)
    }

    /// One for each type at which the type variables are tried.
    fn instances<'m>(&'m self, member: &'m Member) -> impl Iterator<Item = Instances<'m>> {
        let typing = member.schema.typing.as_ref();
        let open = typing.filter(|typing| typing.has_variables() && self.context.is_none());
        let uniform = (0..open.map_or(1, |typing| typing.bases.len())).map(|index| (index, None));
        let mixed = open.map(|typing| exceptions(&member.schema, typing)).into_iter().flatten();
        uniform.chain(mixed.map(|one| (0, Some(one)))).map(move |(index, exception)| {
            let mut instances = Instances::of(member);
            let of_context = Signature::of(self.context.map(Context::term));
            of_context.types().for_each(|data| instances.signature.declare(data));
            instances.base = typing.map(|typing| typing.bases[index].clone());
            instances.exception = exception;
            instances.context = self.context;
            instances
        })
    }
}

/// A context that has no `seq` may borrow that of the law, and force one of the law's functions
/// with it. For that, one type variable must stand for the type of the function.
fn exceptions(law: &Schema, typing: &Typing) -> Vec<(usize, Type)> {
    let has_seq = |side: &Term| side.subterms().any(|part| matches!(part.kind(), Kind::Seq(..)));
    if law.observers.forms(law.calculus).has(Form::Seq) || !law.stated().any(has_seq) {
        return Vec::new();
    }
    let types = || typing.names.values().chain([&typing.sides]);
    let variables = types().flat_map(Type::variables).unique().count();
    let functions = types().flat_map(Type::parts).filter(|ty| ty.as_function().is_some());
    let functions = functions.map(|ty| ty.map(&|_| typing.bases[0].clone(), &Arc::clone)).unique();
    let smallest_first = functions.sorted_by_key(|ty| ty.parts().count());
    let pairs = smallest_first.flat_map(|ty| (0..variables).map(move |at| (at, ty.clone())));
    pairs.take(MOST_EXCEPTIONS).collect()
}
