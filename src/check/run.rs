//! One check within its budget: the clock, widening and resuming.

use super::{Check, Report, proving};
use crate::clock::Clock;
use crate::error::Result;
use crate::record::{Bounds, Doubt, Flag, Record, Statement};
use crate::search::Schedule;
use crate::surface::{Law, plain_names};
use crate::syntax::Verdict;
use crate::version::VERSION;
use std::time::Instant;

/// Enough samples to come to an input of nearly any law that has one.
const FEW_SAMPLES: u64 = 100;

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

impl Check<'_> {
    pub fn run(&self) -> Result<Report> {
        let timed = Check { clock: self.clock.within(self.bounds.time), ..self.clone() };
        let report = timed.search(None)?;
        if self.bounds.time.is_some() { timed.widen(report, &timed.clock) } else { Ok(report) }
    }

    /// Why the law speaks of nothing, if the search finds no instance and no input that meet its
    /// conditions. It stops at the first few tests unless those fail.
    pub fn emptiness(&self) -> Result<Option<Doubt>> {
        let mut doubt = None;
        for bounds in [&self.bounds.clone().size(1).samples(FEW_SAMPLES), self.bounds] {
            let check = Check { bounds, ..self.clone() };
            let mut finding = check.nothing_found();
            check.refute(&mut Statement::of(self.law, None), &mut finding)?;
            doubt =
                finding.doubt().filter(|doubt| [Doubt::NothingTried, Doubt::Unmet].contains(doubt));
            if doubt.is_none() {
                break;
            }
        }
        Ok(doubt)
    }

    /// Goes on from an earlier record of the same law, with no new job once `until` has expired.
    pub fn resume(&self, record: Record, until: &Clock) -> Result<Report> {
        self.widen(Report { record, witness: None }, until)
    }

    /// Raises the bound that leaves the law inconclusive while that helps, then tries more
    /// contexts.
    fn widen(&self, mut report: Report, until: &Clock) -> Result<Report> {
        while report.verdict() != Verdict::Refuted && !until.expired() {
            let Record { statement, conclusion, finding, .. } = &report.record;
            let bounds = Bounds { size: self.bounds.size, ..finding.bounds.clone() };
            let raised = match conclusion.raise {
                Some(Flag::Steps) => bounds.clone().steps(8 * bounds.steps),
                _ => bounds.clone(),
            };
            // Another release numbers its jobs in another way, so its search cannot be continued.
            if raised == bounds && statement.version == VERSION && !finding.tally.search.too_late {
                let check = Check { bounds: &bounds, ..self.clone() };
                return check.search(Some((report.record, until)));
            }
            let clock = self.clock.within(until.remaining());
            let mut next = Check { bounds: &raised, clock, ..self.clone() }.search(None)?;
            next.record.finding.seconds += finding.seconds;
            next.record.statement.file.clone_from(&statement.file);
            // A search that the clock cut short may not have come to the context that was in doubt.
            if next.verdict() == Verdict::Refuted
                || !until.expired()
                || finding.tally.search.too_late
            {
                report = next;
            } else {
                report.record.finding.seconds = next.record.finding.seconds;
            }
        }
        Ok(report)
    }

    /// Starts anew, or goes on from an `earlier` record with no new job once its clock has expired.
    fn search(&self, earlier: Option<(Record, &Clock)>) -> Result<Report> {
        let start = Instant::now();
        let (record, until) = earlier.unzip();
        let (mut statement, mut finding) = match record {
            Some(record) => (record.statement, record.finding),
            None => (Statement::of(self.law, self.context), self.nothing_found()),
        };
        let hinted =
            if until.is_none() { self.hinted(&mut statement, &mut finding)? } else { None };
        let mut witness = match (hinted, until) {
            (Some(witness), _) => Some(witness),
            (None, None) => {
                self.with_searches(|searches| self.decide(searches, &mut statement, &mut finding))?
            }
            (None, Some(until)) => self.with_searches(|searches| {
                let found = Schedule::resumed(searches, finding.tally.search.jobs, until.clone())
                    .finish(self.progress);
                finding.out_of_time &= !found.beyond_bounds;
                self.take_in(found, searches, &mut statement, &mut finding)
            })?,
        };
        let is_unchecked = witness.is_some() && finding.proof.is_none() && until.is_none();
        if is_unchecked && self.law.schema().size() <= proving::CROSS_CHECKED {
            self.with_grace().prove(&mut statement, &mut finding, None)?;
        }
        if let Some(found) = witness.take_if(|_| self.takes_second_look) {
            witness = Some(self.prefer_well_typed(&mut statement, &mut finding, found)?);
        }
        if self.takes_second_look && until.is_none() {
            self.try_extended(&mut statement, &mut finding)?;
        }
        finding.seconds = ((finding.seconds + start.elapsed().as_secs_f64()) * 1e6).round() / 1e6;
        if let Some(witness) = witness.as_mut().filter(|_| self.law.schema().metas().is_empty()) {
            witness.restore(&plain_names(self.law.schema()));
        }
        Ok(Report { record: Record::new(statement, self.law.expectation, finding)?, witness })
    }
}
