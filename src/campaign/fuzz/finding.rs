//! Makes a finding of a failure: shrinks it, puts it to a new process, and has the kernel confirm it.

use super::Fuzz;
use super::claim::{Claim, instances};
use super::likeness::Likeness;
use super::outcome::{Entry, Fault, Finding};
use super::pass::Pass;
use super::trial::{Bench, Failure, Judgement, MANY_RERUNS, Scrutiny};
use crate::check::{Check, Report};
use crate::error::{Error, Result};
use crate::generate::Case;
use crate::kernel::{Interval, Test, gives_only};
use crate::record::{Bounds, Shard};
use crate::search::Polisher;
use crate::surface::Law;
use crate::syntax::{Calculus, Context, Observe, Observers, Signature, Term};
use std::time::Duration;

/// A failure that is found just in time gets this long to be shrunk, and as long to be confirmed.
const GRACE: Duration = Duration::from_millis(400);
/// One that must be compared with other findings gets this long, since half shrunk it is like none.
const COMPARING_GRACE: Duration = Duration::from_secs(60);
/// A smaller program has timed out after this many times the slowest answer so far, or this time.
const PATIENCE_TIMES: u32 = 4;
const LEAST_PATIENCE: Duration = Duration::from_millis(200);

impl<P: Pass> Bench<'_, P> {
    /// Puts into `entry` what comes of `failure`. If the pass can no longer be asked, the finding is
    /// not shrunk, and this returns the error that says why.
    pub fn follow_up(
        &mut self,
        failure: Failure,
        number: u64,
        entry: &mut Entry,
    ) -> Result<Option<Error>> {
        let (fuzz, searching) = (self.fuzz, self.clock.clone());
        let is_known = |failure: &Failure| {
            let likeness = Likeness::of(failure, &fuzz.language);
            fuzz.ignored.iter().any(|known| known.covers(&likeness))
        };
        let is_compared = fuzz.keep_going || !fuzz.ignored.is_empty();
        self.clock = searching.with_grace(if is_compared { COMPARING_GRACE } else { GRACE });
        self.passes[failure.pass].prepare_restart();
        let first = self.of_weakest_kind(failure);
        // It may take a small program to show that a finding is like one that is ignored.
        let must_shrink = !is_known(&first) && (fuzz.shrinks || !fuzz.ignored.is_empty());
        let small = if must_shrink { self.shrink(first.clone()) } else { Ok(first.clone()) };
        entry.is_ignored = small.as_ref().is_ok_and(is_known);
        self.clock = searching.with_grace(GRACE);
        let mut error = None;
        if !entry.is_ignored {
            let shown = small.map(|small| if fuzz.shrinks { small } else { first.clone() });
            let repeated = shown.and_then(|shown| self.repeated(shown, &first));
            let (shown, repeats) =
                repeated.map_err(|cause| error = Some(cause)).unwrap_or((first.clone(), true));
            let finding = self.finding(shown, number)?;
            let finding =
                if finding.is_some() { finding } else { self.finding(first.clone(), number)? };
            entry.finding =
                finding.map(|finding| Finding { repeats, original: first.program, ..finding });
            entry.unsettled |= entry.finding.is_none();
        }
        self.clock = searching;
        Ok(error)
    }

    /// None if the kernel cannot confirm that a result or an answer is wrong.
    fn finding(&mut self, failure: Failure, number: u64) -> Result<Option<Finding>> {
        let language = &self.fuzz.language;
        let likeness = Likeness::of(&failure, language);
        let Failure { pass, program, fault, claim, context, errors } = failure;
        let fault = fault.map_results(|result| language.protocol.tidied(result, &program));
        let (is_confirmed, report) = match (&fault, context) {
            (Fault::Wrong(result), Some(context)) => {
                let report = self.confirm(claim, &program, result, context)?;
                (report.is_some(), report.map(Box::new))
            }
            (Fault::WrongValue(_, values), _) => {
                let clock = self.clock.with_grace(GRACE);
                (
                    gives_only(&language.protocol.expanded(&program), values, &|| clock.expired()),
                    None,
                )
            }
            _ => (true, None),
        };
        let (original, repeats, count) = (program.clone(), true, 1);
        let finding = Finding {
            pass,
            program,
            fault,
            report,
            errors,
            repeats,
            original,
            number,
            likeness,
            count,
        };
        Ok(is_confirmed.then_some(finding))
    }

    pub fn patience(&self, pass: usize) -> Option<Duration> {
        self.passes[pass].slowest().map(|slowest| (PATIENCE_TIMES * slowest).max(LEAST_PATIENCE))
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
        let repeats = self.repeats_for(&failure.fault, &failure.program, MANY_RERUNS);
        let scrutiny = Scrutiny { repeats, patience, ..Scrutiny::least(failure.claim) };
        self.passes[failure.pass].expect(vec![failure.program.clone(); 1 + repeats]);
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

    /// The refutation by `context`, polished within the kind of its `claim`, if the kernel accepts it.
    fn confirm(
        &mut self,
        claim: Claim,
        program: &Term,
        result: &Term,
        context: Context,
    ) -> Result<Option<Report>> {
        let Fuzz { language, relation, bounds, .. } = self.fuzz;
        let Some(schema) = claim.schema(program, result, language) else { return Ok(None) };
        let bounds = &Bounds {
            shard: Shard::WHOLE,
            steps: bounds.steps.max(Bounds::default().steps),
            ..bounds.clone()
        };
        let instances = &instances(&schema, Some(&context));
        let found = Case { assignment: Default::default(), context, is_small: false };
        let cases = Polisher { instances, bounds, clock: &self.clock }.polish(found);
        for case in cases.iter().filter(|case| instances.allows(&case.assignment, &case.context)) {
            // A result may lie outside the calculus of its program, and a context of that still counts.
            let observers = language.observers();
            let mut law = language
                .protocol
                .law(&schema.left, *relation, &schema.right)
                .observed_by(observers);
            law.text.types.extend(Signature::of([case.context.term()]).types().cloned());
            let fits =
                |law: &Law| Test::new(law.schema(), &case.assignment, case.context.clone()).is_ok();
            let narrow = law.clone().in_calculus(language.dialect.calculus).ok().filter(fits);
            let wide = law.observed_by(Observers { observe: Observe::All, ..observers });
            let law = narrow.map_or_else(|| wide.in_calculus(Calculus::Extended), Ok)?;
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
