//! One check within its budget: the clock, widening and resuming.

use super::confirm::{Confirmer, GRACE};
use super::{Report, Witness, meets_premises, proving};
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::generate::Instances;
use crate::machine::Limit;
use crate::prove::Budget;
use crate::record::{Doubt, Finding, Flag, Record, Statement};
use crate::search::{self, Bounds, Example, Exhibit, Findings, Premise, Search, Span};
use crate::surface::{Claim, Law, plain_names, with_plain_names};
use crate::syntax::{Calculus, Context, Member, Signature, Term, Verdict};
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

/// A check, with what only the command line can ask for.
#[derive(Clone)]
pub(crate) struct Check<'a> {
    pub law: &'a Law,
    pub bounds: &'a Bounds,
    pub context: Option<&'a Context>,
    /// An earlier witness, to try before any search.
    pub hint: Option<&'a Exhibit>,
    /// Whether to look for a well-typed witness, if the one that is found is ill typed.
    pub prefers_well_typed: bool,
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
            prefers_well_typed: true,
            clock: Clock::default(),
            progress: &|_| (),
        }
    }

    pub fn run(&self) -> Result<Report> {
        let timed = Check { clock: self.clock.within(self.bounds.time), ..self.clone() };
        let report = timed.search(None, None)?;
        if self.bounds.time.is_some() { timed.widen(report, &timed.clock) } else { Ok(report) }
    }

    /// Why the law speaks of nothing, if the search finds no instance and no input that meet its
    /// conditions. It stops at the first few tests unless those fail.
    pub fn emptiness(&self) -> Result<Option<Doubt>> {
        let mut doubt = None;
        for bounds in [&self.bounds.clone().size(1).samples(FEW_SAMPLES), self.bounds] {
            let check = Check { bounds, ..self.clone() };
            let mut finding = check.nothing_found();
            let search = |searches: &[Search<'_>], _: &mut Finding| {
                search::run(searches, Span::default(), self.progress)
            };
            check.refute(&mut Statement::of(self.law, None), &mut finding, search)?;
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
                return check.search(Some(report.record), Some(until.clone()));
            }
            let clock = self.clock.within(until.remaining());
            let mut next = Check { bounds: &raised, clock, ..self.clone() }.search(None, None)?;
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

    fn search(&self, earlier: Option<Record>, widen_until: Option<Clock>) -> Result<Report> {
        let start = Instant::now();
        let is_fresh = earlier.is_none();
        let (mut statement, mut finding) = match earlier {
            Some(record) => (record.statement, record.finding),
            None => (Statement::of(self.law, self.context), self.nothing_found()),
        };
        let mut witness = self.hinted(&mut statement, &mut finding, is_fresh)?;
        if witness.is_none() {
            let span = Span { from: finding.tally.search.jobs, widen_until };
            witness = self.refute(&mut statement, &mut finding, |searches, finding| {
                let found = search::run(searches, span, self.progress);
                finding.out_of_time = if is_fresh {
                    self.clock.expired()
                } else {
                    finding.out_of_time && !found.beyond_bounds
                };
                found
            })?;
        }
        if is_fresh && witness.is_none() {
            witness = self.conclude(&mut statement, &mut finding)?;
        } else if is_fresh && self.law.schema().size() <= proving::CROSS_CHECKED {
            self.with_grace().prove(&mut statement, &mut finding, None)?;
        }
        if let Some(found) = witness.take_if(|_| self.prefers_well_typed) {
            witness = Some(self.prefer_well_typed(&mut statement, &mut finding, found)?);
        }
        finding.seconds = ((finding.seconds + start.elapsed().as_secs_f64()) * 1e6).round() / 1e6;
        if let Some(witness) = witness.as_mut().filter(|_| self.law.schema().metas().is_empty()) {
            witness.restore(&plain_names(self.law.schema()));
        }
        Ok(Report { record: Record::new(statement, self.law.expectation, finding)?, witness })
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

    /// After a search without a witness: the prover, the results that an agreement needs, and all
    /// that `prove` and `eval --values` would try if the law is then inconclusive.
    fn conclude(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        let budget = self.proof_budget(finding.tally.contexts.tried);
        self.with_grace().prove(statement, finding, budget)?;
        let is_pointless = |finding: &Finding| {
            let doubts = [Doubt::NothingTried, Doubt::Unmet, Doubt::OutOfTime];
            finding.proof.is_some() || finding.doubt().is_none_or(|doubt| doubts.contains(&doubt))
        };
        if !is_pointless(finding) && finding.may_read_results() {
            let examine = |searches: &[Search<'_>], _: &mut Finding| search::examine(searches);
            if let Some(witness) = self.with_grace().refute(statement, finding, examine)? {
                return Ok(Some(witness));
            }
        }
        if !is_pointless(finding) && budget.is_some_and(|budget| budget != Budget::FULL) {
            self.prove(statement, finding, Some(Budget::FULL))?;
        }
        if is_pointless(finding) || !finding.may_read_results() {
            return Ok(None);
        }
        self.refute(statement, finding, |searches, finding| {
            search::last_resort(searches, finding.doubt().and_then(|doubt| doubt.example(finding)))
        })
    }

    pub(super) fn with_grace(&self) -> Check<'a> {
        Check { clock: self.clock.with_grace(GRACE), ..self.clone() }
    }

    fn prove(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
        budget: Option<Budget>,
    ) -> Result<()> {
        let (proof, failure) = proving::attempt(statement, self.law, budget, &self.clock)?;
        (finding.proof, finding.unproved_step) = (proof, failure.unproved_step);
        Ok(())
    }

    /// The earlier witness, if it still is one. If it is not, that is no fault.
    pub(super) fn hinted(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
        is_fresh: bool,
    ) -> Result<Option<Witness>> {
        let Some(hint) = self.hint.filter(|_| is_fresh) else { return Ok(None) };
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

    /// Runs one `stage` of searching, adds what it found to `finding`, and has its witness confirmed.
    pub(super) fn refute(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
        stage: impl FnOnce(&[Search<'_>], &mut Finding) -> Findings,
    ) -> Result<Option<Witness>> {
        let law = self.law.clone().map(with_plain_names);
        let members = law.members();
        let all = Vec::from_iter(members.iter().flat_map(|member| self.instances(member)));
        let with_types = || Some(law.with_types()?.schema().clone());
        let may_be_typed =
            matches!(law.claim, Claim::Schema(_)) && law.schema().calculus == Calculus::Extended;
        let searches = all.iter().map(|instances| {
            let mut search = Search::new(instances, self.bounds, &self.clock);
            search.with_types = (may_be_typed && instances.metas.is_empty()).then_some(&with_types);
            search
        });
        let mut searches = Vec::from_iter(searches);
        search::share_out(&mut searches);
        let Findings { tally, case, member, .. } = stage(&searches, finding);
        finding.out_of_time |= tally.search.too_late;
        finding.tally.absorb(tally);
        let Some(case) = case else { return Ok(None) };
        if may_be_typed {
            statement.declare(Signature::of([case.context.term()]).declarations());
        }
        let confirmer = Confirmer::new(statement, &all[member], self.bounds, &self.clock)?;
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

    /// None in one context, of which a calculation says too much. Unless a proof is asked for, an
    /// induction gets a small share of what the contexts that were `tried` have cost. Those of a closed
    /// law that tosses are few but slow, so it gets all of the small budget.
    fn proof_budget(&self, tried: u64) -> Option<Budget> {
        let is_asked_for =
            self.law.expectation.proof || matches!(self.law.claim, Claim::Calculation(_));
        let law = self.law.schema();
        let is_closed = || law.metas().is_empty() && law.free().is_empty();
        self.context.is_none().then(|| match () {
            () if is_asked_for => Budget::FULL,
            () if law.stated().any(Term::has_choice) && is_closed() => Budget::SMALL,
            () => Budget::SMALL.for_inductions(tried / 4),
        })
    }

    /// One for each type at which the type variables are tried.
    fn instances<'m>(&'m self, member: &'m Member) -> impl Iterator<Item = Instances<'m>> {
        let typing = member.schema.typing.as_ref();
        let open = typing.filter(|typing| typing.has_variables() && self.context.is_none());
        (0..open.map_or(1, |typing| typing.bases.len())).map(move |index| {
            let mut instances = Instances::of(member);
            let of_context = Signature::of(self.context.map(Context::term));
            of_context.types().for_each(|data| instances.signature.declare(data));
            instances.base = typing.map(|typing| typing.bases[index].clone());
            instances.context = self.context;
            instances
        })
    }
}
