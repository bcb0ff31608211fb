//! One check from start to end: search, shrink, confirm, conclude.

use super::search::{Findings, Search, Span};
use super::shrink::{is_preferred, shrink};
use super::tally::Example;
use super::{Bounds, Exhibit, Progress, Record, Shard, Strategy, Witness, frontier};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::{Case, Schema};
use crate::semantics::{Interval, Limit, dyadic};
use crate::syntax::{Context, ContextClass, Law, Signature, Verdict};
use std::time::{Duration, Instant};

/// A case found just in time gets this long to be shrunk, and as long again to be confirmed.
const GRACE: Duration = Duration::from_millis(250);

const FRESH_STARTS: u64 = 4;
/// The printed nodes of a witness, beyond one for each metavariable, that are not worth a fresh start.
const SMALL_ENOUGH: usize = 10;

/// What [`check`] found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) record: Record,
    witness: Option<Witness>,
}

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

impl Report {
    /// Refuted is a theorem; agreement is evidence, unless [`is_proved`](Report::is_proved).
    pub fn verdict(&self) -> Verdict {
        self.record.verdict
    }

    /// The confirmed witness of a refuted law.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// Whether the paper's frontier criterion proves the law.
    pub fn is_proved(&self) -> bool {
        self.record.proof.is_some()
    }

    /// The line that `probeq check --json` prints.
    pub fn to_json(&self) -> String {
        self.record.to_json()
    }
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

    /// Raises the bound that leaves the law inconclusive while that helps, then tries more contexts.
    fn widen(&self, mut report: Report, until: &Clock) -> Result<Report> {
        let in_force = |record: &Record| Bounds { size: self.bounds.size, ..record.bounds.clone() };
        while report.verdict() != Verdict::Refuted && !until.expired() {
            let bounds = in_force(&report.record);
            let raised = match report.record.raise.as_deref() {
                Some("--steps") => bounds.clone().steps(8 * bounds.steps),
                Some("--slack") => bounds.clone().slack(2 * bounds.slack + 1),
                Some("--depth") => bounds.clone().depth(2 * bounds.depth + 1),
                _ => bounds.clone(),
            };
            if raised == bounds {
                return Check { bounds: &bounds, ..self.clone() }.search(Some(report.record), Some(until.clone()));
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
        let (start, mut schema, fresh) = (Instant::now(), Schema::new(self.law), earlier.is_none());
        Signature::of(self.context.map(Context::term)).types().for_each(|data| schema.signature.declare(data));
        let mut record = earlier.unwrap_or_else(|| Record::new(&schema, self.bounds));
        record.only_context = self.context.map(ToString::to_string);
        let hinted = self.hint.filter(|_| fresh).and_then(|hint| hint.case(&schema).ok());
        // An old witness may no longer be one, which is no fault.
        let mut witness = hinted.and_then(|case| Some((self.confirm(&schema, &case).ok()??, case)));
        if let Some((_, case)) = &witness {
            record.tally.count(case.context.class());
        } else {
            let span = Span { from: record.tally.search.jobs, widen_until };
            let Findings { tally, case, beyond_bounds } =
                Search::new(&schema, self.bounds, self.context, &self.clock).run(span, self.progress);
            record.tally.absorb(tally);
            record.out_of_time = if fresh { self.clock.expired() } else { record.out_of_time && !beyond_bounds };
            witness = case.map(|case| self.present(&schema, case, &mut record)).transpose()?.flatten();
        }
        if fresh {
            record.proof = frontier::prove(&schema, &self.clock.with_grace(GRACE));
        }
        record.witness = witness.as_ref().map(|(witness, case)| witness.exhibit(case));
        record.conclude()?;
        record.seconds = ((record.seconds + start.elapsed().as_secs_f64()) * 1e6).round() / 1e6;
        Ok(Report { record, witness: witness.map(|(witness, _)| witness) })
    }

    /// Shrinks and confirms a case that the machine found.
    fn present(&self, schema: &Schema<'_>, found: Case, record: &mut Record) -> Result<Option<(Witness, Case)>> {
        let (clock, given) = (self.clock.with_grace(GRACE), self.context.is_some());
        let found = Case { context: self.context.cloned().unwrap_or(found.context), ..found };
        let mut small = shrink(schema, self.bounds, found.clone(), given, &clock);
        if !given && !is_preferred(&small) {
            small = self.in_reduction_context(schema, &small, &clock).unwrap_or(small);
        }
        if !given && !schema.metas.is_empty() {
            small = self.smallest_of_several(schema, small, &clock);
        }
        for case in [small, found.clone()] {
            if let Some(witness) = self.confirm(schema, &case)? {
                witness.cross_check(self.bounds.steps, &clock)?;
                return Ok(Some((witness, case)));
            }
        }
        let unknown = [(); 2].map(|()| Interval::new(dyadic(0u8, 0), dyadic(1u8, 0)));
        let exhibit = Exhibit::new(&schema.instance(&found.assignment), &found, unknown);
        let job = record.tally.search.found_by.take().unwrap_or(0);
        record.tally.search.unconfirmed = Some(Example { job, exhibit, limit: Limit::Time, sequence: None });
        Ok(None)
    }

    fn confirm(&self, schema: &Schema<'_>, case: &Case) -> Result<Option<Witness>> {
        if !schema.admits(&case.assignment) {
            return Err(crate::Error::internal(format!("an instance of `{}` breaks its conditions", self.law.name)));
        }
        Witness::confirm(
            schema.instance(&case.assignment),
            &case.context,
            self.law.relation,
            &self.clock.with_grace(GRACE),
        )
    }

    /// By the context lemma, some reduction context refutes the same instance. A short search often finds one.
    fn in_reduction_context(&self, schema: &Schema<'_>, case: &Case, clock: &Clock) -> Option<Case> {
        let [left, right] = schema.instance(&case.assignment);
        let law = Law { left, right, conditions: Vec::new(), ..self.law.clone() };
        let found = self.short_search(&Schema::new(&law), 0, clock)?;
        Some(shrink(schema, self.bounds, Case { context: found.context, ..case.clone() }, false, clock))
    }

    /// Shrinking cannot change an instance and its context at once, so a fresh start often ends smaller.
    fn smallest_of_several(&self, schema: &Schema<'_>, mut best: Case, clock: &Clock) -> Case {
        for attempt in 1..=FRESH_STARTS {
            let found =
                (best.weight() > SMALL_ENOUGH + schema.metas.len()).then(|| self.short_search(schema, attempt, clock));
            let shrunk = found.flatten().map(|case| shrink(schema, self.bounds, case, false, clock));
            best = shrunk.filter(|case| case.weight() < best.weight()).unwrap_or(best);
        }
        best
    }

    fn short_search(&self, schema: &Schema<'_>, attempt: u64, clock: &Clock) -> Option<Case> {
        let class = self.bounds.class.min(ContextClass::Reduction);
        let bounds =
            Bounds { class, shard: Shard::WHOLE, seed: self.bounds.seed.wrapping_add(attempt), ..self.bounds.clone() };
        let bounds = bounds.strategy(Strategy::Guided).samples(1000);
        Search::new(schema, &bounds, None, clock).run(Span { from: 0, widen_until: None }, &|_| ()).case
    }
}
