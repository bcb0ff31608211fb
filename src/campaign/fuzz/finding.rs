//! Makes a finding of a failure: shrinks it, puts it to a new process, and has the kernel confirm it.

use super::outcome::{Fault, Finding};
use super::pass::Pass;
use super::trial::{Bench, Failure, Judgement, Scrutiny, instances};
use super::{Fuzz, shrink};
use crate::check::{Check, Report};
use crate::error::{Error, Result};
use crate::generate::Case;
use crate::kernel::{Interval, Test};
use crate::record::{Bounds, Shard};
use crate::search::Polisher;
use crate::surface::{Law, nodes};
use crate::syntax::{Calculus, Context, Signature, Term};
use std::time::Duration;

/// The effort on a smaller program. One that is wrongly let go is likely to come up again.
const SHRINKING_EFFORT: u64 = 1;
/// How often a smaller program is asked about again, to see an unstable pass change its answer.
const REPEATS: usize = 2;
/// A failure that is found just in time gets this long to be shrunk, and as long to be confirmed.
const GRACE: Duration = Duration::from_millis(400);
/// A smaller program has timed out after so many times the slowest answer so far, or this time.
const PATIENCE: (u32, Duration) = (4, Duration::from_millis(200));

impl<P: Pass> Bench<'_, P> {
    /// None if the kernel cannot confirm that a result is wrong. If the pass can no longer be asked,
    /// the finding is not shrunk, and comes with the error that says why.
    pub fn finding(
        &mut self,
        failure: Failure,
        number: u64,
    ) -> Result<(Option<Finding>, Option<Error>)> {
        let searching = self.clock.clone();
        self.clock = searching.with_grace(GRACE);
        let small = self.shrink(failure.clone());
        self.clock = searching.with_grace(GRACE);
        let ((small, repeats), error) = match small.and_then(|small| self.repeated(small, &failure))
        {
            Ok(repeated) => (repeated, None),
            Err(error) => ((failure.clone(), true), Some(error)),
        };
        let nodes = nodes(&failure.program);
        let mut finding = None;
        for Failure { pass, program, fault, context, errors } in [small, failure] {
            let report = match (&fault, context) {
                (Fault::Wrong(result), Some(context)) => {
                    match self.confirm(&program, result, context)? {
                        None => continue,
                        report => report.map(Box::new),
                    }
                }
                _ => None,
            };
            finding = Some(Finding {
                pass,
                program,
                fault,
                report,
                errors,
                repeats,
                number,
                nodes,
                count: 1,
            });
            break;
        }
        self.clock = searching;
        Ok((finding, error))
    }

    fn patience(&self, pass: usize) -> Option<Duration> {
        self.passes[pass].slowest().map(|slowest| (PATIENCE.0 * slowest).max(PATIENCE.1))
    }

    fn shrink(&mut self, mut failure: Failure) -> Result<Failure> {
        let pass = failure.pass;
        let (effort, repeats, patience) = match failure.fault {
            Fault::Wrong(_) => (SHRINKING_EFFORT, 0, None),
            Fault::Unstable(_) => (0, REPEATS, None),
            Fault::Timeout { .. } => (0, 0, self.patience(pass)),
            _ => (0, 0, None),
        };
        let mut seed = 0;
        shrink::shrink(failure.program.clone(), &self.fuzz.language, |smaller| {
            seed += 1;
            let scrutiny =
                Scrutiny { effort, seed, known: failure.context.as_ref(), repeats, patience };
            Ok(match self.judge(pass, smaller, scrutiny)? {
                Judgement::Fails(new) if new.fault.name() == failure.fault.name() => {
                    failure = *new;
                    Some(true)
                }
                Judgement::Stopped(_) => None,
                _ => Some(false),
            })
        })?;
        Ok(failure)
    }

    /// `small` if a new process fails on it too, and otherwise the `first` failure, with whether a
    /// new process fails on that.
    fn repeated(&mut self, small: Failure, first: &Failure) -> Result<(Failure, bool)> {
        let waited = |failure: &Failure| match failure.fault {
            Fault::Timeout { waited, .. } => Some(waited),
            _ => None,
        };
        // Only what has not had the whole time for an answer yet is worth that wait.
        let short = waited(first).and(self.patience(first.pass));
        let patience = short.filter(|_| waited(&small) == waited(first));
        if waited(first).is_some() && short.is_none() {
            return Ok((small, true));
        }
        Ok(match self.again(&small, patience)? {
            Some(again) => (if patience.is_none() { again } else { small }, true),
            None => (first.clone(), self.again(first, short)?.is_some()),
        })
    }

    /// How a new process fails on the program of `failure`, if that is in the same way. One that
    /// has another result for it is unstable.
    fn again(&mut self, failure: &Failure, patience: Option<Duration>) -> Result<Option<Failure>> {
        self.passes[failure.pass].restart();
        let repeats = if matches!(failure.fault, Fault::Unstable(_)) { REPEATS } else { 0 };
        let scrutiny = Scrutiny { repeats, patience, ..Scrutiny::default() };
        Ok(match (self.judge(failure.pass, &failure.program, scrutiny)?, &failure.fault) {
            (Judgement::Fails(new), old) => Some(*new).filter(|new| new.fault.name() == old.name()),
            (Judgement::Passes(new), Fault::Wrong(old))
                if P::KEEPS_PROTOCOL && new.as_ref() != Some(old) =>
            {
                let new = new.unwrap_or_else(|| failure.program.clone());
                Some(Failure {
                    fault: Fault::Unstable([Some(old.clone()), Some(new)]),
                    ..failure.clone()
                })
            }
            (Judgement::Passes(_), Fault::Wrong(_)) | (Judgement::Stopped(_), _) => {
                Some(failure.clone())
            }
            (Judgement::Passes(_), _) => None,
        })
    }

    /// The refutation by `context`, polished, if the kernel accepts it.
    fn confirm(
        &mut self,
        program: &Term,
        result: &Term,
        context: Context,
    ) -> Result<Option<Report>> {
        let Fuzz { language, relation, bounds, .. } = self.fuzz;
        let Some(schema) = self.schema(program, result) else { return Ok(None) };
        let bounds = &Bounds {
            shard: Shard::WHOLE,
            steps: bounds.steps.max(Bounds::default().steps),
            ..bounds.clone()
        };
        let instances = &instances(&schema, Some(&context));
        let found = Case { assignment: Default::default(), context, is_small: false };
        let cases = Polisher { instances, bounds, clock: &self.clock }.polish(found);
        for case in cases.iter().filter(|case| self.suits(&schema, &case.context)) {
            // A result may lie outside the calculus of its program, and a context of that still counts.
            let mut law = language.protocol.law(program, *relation, result);
            law.text.types.extend(Signature::of([case.context.term()]).types().cloned());
            let fits =
                |law: &Law| Test::new(law.schema(), &case.assignment, case.context.clone()).is_ok();
            let narrow = law.clone().in_calculus(language.calculus).ok().filter(fits);
            let law = narrow.map_or_else(|| law.in_calculus(Calculus::Extended), Ok)?;
            let hint =
                crate::search::exhibit(instances, case, [Interval::unknown(), Interval::unknown()]);
            let only_the_hint = bounds.clone().size(0).samples(0);
            let clock = self.clock.with_grace(GRACE);
            let report = Check {
                hint: Some(&hint),
                takes_second_look: false,
                clock,
                ..Check::new(&law, &only_the_hint)
            }
            .run()?;
            if report.witness().is_some() {
                return Ok(Some(report));
            }
        }
        Ok(None)
    }
}
