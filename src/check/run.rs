//! One check within its budget: the clock, widening and resuming.

use super::present::{GRACE, Presenter};
use super::replay::ReadBack;
use super::written::with_plain_names;
use super::{Flag, Record, Report, Witness};
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::generate::Schema;
use crate::prove::Budget;
use crate::search::{self, Bounds, Exhibit, Findings, Search, Span};
use crate::surface::plain_names;
use crate::syntax::{Context, Law, Signature, Verdict};
use crate::version::VERSION;
use std::time::Instant;

/// Searches for a context that refutes `law`, on all threads of the current rayon pool.
///
/// An error is a fault in probeq: two of its parts disagreed, so there is no verdict.
///
/// ```
/// use probeq::{Bounds, Verdict, check};
///
/// let report = check(&"x ~ \\y. x y".parse()?, &Bounds::default())?;
/// assert_eq!(report.verdict(), Verdict::Refuted);
/// assert_eq!(report.witness().unwrap().context().to_string(), "[.]");
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn check(law: &Law, bounds: &Bounds) -> Result<Report> {
    Check::new(law, bounds).run()
}

/// A check, with what only the command line can ask for.
#[derive(Clone)]
pub(crate) struct Check<'a> {
    pub law: &'a Law,
    pub bounds: &'a Bounds,
    pub context: Option<&'a Context>,
    /// An earlier witness, to try before any search.
    pub hint: Option<&'a Exhibit>,
    pub clock: Clock,
    pub progress: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Check<'a> {
    pub fn new(law: &'a Law, bounds: &'a Bounds) -> Check<'a> {
        Check { law, bounds, context: None, hint: None, clock: Clock::default(), progress: &|_| () }
    }

    pub fn run(&self) -> Result<Report> {
        let timed = Check { clock: self.clock.within(self.bounds.time), ..self.clone() };
        let report = timed.search(None, None)?;
        if self.bounds.time.is_some() { timed.widen(report, &timed.clock) } else { Ok(report) }
    }

    /// Goes on from an earlier record of the same law, with no new job once `until` has expired.
    pub fn resume(&self, record: Record, until: &Clock) -> Result<Report> {
        self.widen(Report { record, witness: None }, until)
    }

    /// Raises the bound that leaves the law inconclusive while that helps, then tries more
    /// contexts.
    fn widen(&self, mut report: Report, until: &Clock) -> Result<Report> {
        let in_force = |record: &Record| Bounds { size: self.bounds.size, ..record.bounds.clone() };
        while report.verdict() != Verdict::Refuted && !until.expired() {
            let bounds = in_force(&report.record);
            let raised = match report.record.raise {
                Some(Flag::Steps) => bounds.clone().steps(8 * bounds.steps),
                _ => bounds.clone(),
            };
            // Another release numbers its jobs in another way, so its search cannot be continued.
            if raised == bounds && report.record.version == VERSION {
                return Check { bounds: &bounds, ..self.clone() }
                    .search(Some(report.record), Some(until.clone()));
            }
            let clock = self.clock.within(until.remaining());
            let mut next = Check { bounds: &raised, clock, ..self.clone() }.search(None, None)?;
            next.record.seconds += report.record.seconds;
            next.record.file.clone_from(&report.record.file);
            // A search that the clock cut short may not have come to the context that was in doubt.
            if next.verdict() == Verdict::Refuted || !until.expired() {
                report = next;
            } else {
                report.record.seconds = next.record.seconds;
            }
        }
        Ok(report)
    }

    fn search(&self, earlier: Option<Record>, widen_until: Option<Clock>) -> Result<Report> {
        let start = Instant::now();
        let laws: Vec<Law> = self.law.members().map(|law| with_plain_names(&law)).collect();
        let schemas: Vec<Schema<'_>> = laws.iter().flat_map(|law| self.schemas(law)).collect();
        let is_fresh = earlier.is_none();
        let whole = if self.law.family.is_some() { self.law } else { &laws[0] };
        let mut record = earlier.unwrap_or_else(|| Record::new(whole, self.context, self.bounds));
        record.only_context = self.context.map(ToString::to_string);
        let mut found = match self.hint.filter(|_| is_fresh) {
            Some(hint) => self.retry(hint, &schemas, &mut record)?,
            None => None,
        };
        if found.is_none() {
            let span = Span { from: record.tally.search.jobs, widen_until };
            let search = |schema| Search::new(schema, self.bounds, self.context, &self.clock);
            let Findings { tally, case, member, beyond_bounds } =
                search::run(schemas.iter().map(search).collect(), span, self.progress);
            record.tally.absorb(tally);
            record.out_of_time =
                if is_fresh { self.clock.expired() } else { record.out_of_time && !beyond_bounds };
            if let Some(case) = case {
                found =
                    self.presenter(&schemas[member], &mut record)?.present(case, &mut record)?;
            }
        }
        // A law that is refuted needs no calculation, and must not wait for one.
        if is_fresh {
            let is_asked_for = self.law.expects_proof || !self.law.chain.is_empty();
            let budget = if is_asked_for { Budget::FULL } else { Budget::SMALL };
            let budget = Some(budget).filter(|_| found.is_none() && self.context.is_none());
            record.unproved_step = record
                .prove(self.law, budget, &self.clock.with_grace(GRACE))?
                .filter(|_| !self.law.chain.is_empty())
                .map(|step| step + 1);
        }
        let (mut witness, exhibit) = found.unzip();
        record.witness = exhibit;
        record.conclude()?;
        record.seconds = ((record.seconds + start.elapsed().as_secs_f64()) * 1e6).round() / 1e6;
        if let Some(witness) = witness.as_mut().filter(|_| self.law.metas().is_empty()) {
            witness.restore(&plain_names(self.law));
        }
        Ok(Report { record, witness })
    }

    /// One for each type at which the type variables are tried.
    fn schemas<'l>(&'l self, law: &'l Law) -> impl Iterator<Item = Schema<'l>> {
        let typing = law.typing.as_ref();
        let count = typing
            .filter(|own| own.has_variables() && self.context.is_none())
            .map_or(1, |own| own.bases.len());
        (0..count).map(move |index| {
            let mut schema = Schema::new(law);
            Signature::of(self.context.map(Context::term))
                .types()
                .for_each(|data| schema.signature.declare(data));
            schema.base = typing.map(|own| own.bases[index].clone());
            schema.context = self.context;
            schema
        })
    }

    /// An old witness may no longer be one, which is no fault.
    fn retry(
        &self,
        hint: &Exhibit,
        schemas: &[Schema<'_>],
        record: &mut Record,
    ) -> Result<Option<(Witness, Exhibit)>> {
        let choices = hint.member.as_ref().map(|member| &member.choices);
        let is_same =
            |schema: &&Schema<'_>| schema.law.member.as_ref().map(|own| &own.choices) == choices;
        let Some(schema) = schemas.iter().find(is_same) else { return Ok(None) };
        let found = self.presenter(schema, record)?.retry(hint);
        Ok(found.inspect(|(_, exhibit)| record.tally.count(exhibit.class)))
    }

    fn presenter<'s>(
        &'s self,
        schema: &'s Schema<'s>,
        record: &mut Record,
    ) -> Result<Presenter<'s>> {
        let member = schema.law.member.as_ref();
        record.declare(member.iter().flat_map(|_| schema.signature.declarations()).collect());
        let read = ReadBack::of(record, member.map(|member| &member.choices)).map_err(|error| {
            Error::internal(format!("`{}` does not read back: {}", self.law.name, error.summary()))
        })?;
        Ok(Presenter {
            schema,
            read,
            bounds: self.bounds,
            context: self.context,
            clock: &self.clock,
        })
    }
}
