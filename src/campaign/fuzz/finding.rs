//! Makes a finding of a failure: shrinks it, puts it to a new process, and has the kernel confirm it.

use super::Fuzz;
use super::claim::{Claim, Weakening, instances};
use super::likeness::Likeness;
use super::outcome::{Fault, Finding};
use super::pass::Pass;
use super::shrink::{self, Oracle};
use super::trial::{Bench, Failure, Judgement, MANY_RERUNS, Scrutiny};
use crate::check::{Check, Report};
use crate::error::{Error, Result};
use crate::generate::Case;
use crate::kernel::{Interval, Test, gives_only};
use crate::record::{Bounds, Shard};
use crate::search::Polisher;
use crate::surface::{Law, nodes};
use crate::syntax::{
    Alternative, Calculus, Context, Feature, Kind, Observe, Observers, Side, Signature, Term,
    builtin,
};
use std::time::Duration;

/// The effort on a smaller program. One that is wrongly let go is likely to come up again.
const SHRINKING_EFFORT: u64 = 1;
/// The effort to see whether weaker observers show a wrong result too. A program of few nodes gets
/// that as well if its context may have to toss, which takes longer to find.
const WEAKENING_EFFORT: u64 = 10;
const FEW_NODES: usize = 10;
/// How often a smaller program is asked about again, to see an unstable pass change its answer, or
/// a back end give a wrong value by chance.
const REPEATS: usize = 2;
const RERUNS: usize = 7;
/// A failure that is found just in time gets this long to be shrunk, and as long to be confirmed.
const GRACE: Duration = Duration::from_millis(400);
/// A smaller program has timed out after this many times the slowest answer so far, or this time.
const PATIENCE_TIMES: u32 = 4;
const LEAST_PATIENCE: Duration = Duration::from_millis(200);

/// A failure while it shrinks.
struct Shrinking<'b, 'a, P> {
    bench: &'b mut Bench<'a, P>,
    failure: Failure,
    asked: u64,
}

impl<P: Pass> Bench<'_, P> {
    /// None if the kernel cannot confirm that a result is wrong. If the pass can no longer be asked,
    /// the finding is not shrunk, and comes with the error that says why.
    pub fn finding(
        &mut self,
        failure: Failure,
        number: u64,
    ) -> Result<(Option<Finding>, Option<Error>)> {
        let (fuzz, searching) = (self.fuzz, self.clock.clone());
        self.clock = searching.with_grace(GRACE);
        self.passes[failure.pass].prepare_restart();
        let first = self.of_weakest_kind(failure);
        // Only a small program shows whether a finding is like one that is ignored.
        let must_shrink = fuzz.shrinks || !fuzz.ignore.is_empty();
        let small = if must_shrink { self.shrink(first.clone()) } else { Ok(first.clone()) };
        self.clock = searching.with_grace(GRACE);
        let ((small, repeats), error) = match small.and_then(|small| self.repeated(small, &first)) {
            Ok(repeated) => (repeated, None),
            Err(error) => ((first.clone(), true), Some(error)),
        };
        let candidates = [(&small, &small), (&first, if fuzz.shrinks { &first } else { &small })];
        let is_unchanged = small.program.address() == first.program.address();
        let mut finding = None;
        for (shown, like) in
            candidates.into_iter().skip(usize::from(!fuzz.shrinks && !is_unchanged))
        {
            let Failure { pass, program, fault, errors, .. } = shown.clone();
            let fault = fault.map_results(|result| fuzz.language.protocol.tidied(result, &program));
            let report = match (&fault, &shown.context) {
                (Fault::Wrong(result), Some(context)) => {
                    match self.confirm(shown.claim, &program, result, context.clone())? {
                        None => continue,
                        report => report.map(Box::new),
                    }
                }
                (Fault::WrongValue(_, values), _) => {
                    let (program, clock) =
                        (fuzz.language.protocol.expanded(&program), self.clock.with_grace(GRACE));
                    if !gives_only(&program, values, &|| clock.expired()) {
                        continue;
                    }
                    None
                }
                _ => None,
            };
            let (original, likeness) = (first.program.clone(), Likeness::of(like, &fuzz.language));
            finding = Some(Finding {
                pass,
                program,
                fault,
                report,
                errors,
                repeats,
                original,
                number,
                likeness,
                count: 1,
            });
            break;
        }
        self.clock = searching;
        Ok((finding, error))
    }

    fn patience(&self, pass: usize) -> Option<Duration> {
        self.passes[pass].slowest().map(|slowest| (PATIENCE_TIMES * slowest).max(LEAST_PATIENCE))
    }

    /// `failure` with the weakest claim that its result is seen to break.
    fn of_weakest_kind(&mut self, mut failure: Failure) -> Failure {
        let Fault::Wrong(result) = &failure.fault else { return failure };
        for how in [Weakening::NoToss, Weakening::NoSeqOnFunction, Weakening::MoreDefined] {
            let Failure { program, claim, context, .. } = &failure;
            let Some(claim) = claim.weakened(how, program, &self.fuzz.language) else { continue };
            let scrutiny = Scrutiny {
                effort: WEAKENING_EFFORT,
                known: context.as_ref(),
                ..Scrutiny::least(claim)
            };
            if let context @ Some(_) = self.compare(program, result, scrutiny) {
                (failure.claim, failure.context) = (claim, context);
            }
        }
        failure
    }

    /// A wrong result of a program that is like that of `failure` and has no choice, if there is
    /// one that needs no toss at all.
    fn without_choices(&mut self, failure: &Failure) -> Result<Option<Failure>> {
        let language = &self.fuzz.language;
        if !matches!(failure.fault, Fault::Wrong(_)) || !failure.program.has_choice() {
            return Ok(None);
        }
        let claim = Claim::of(language, self.fuzz.relation);
        let mut programs = Vec::from(
            Side::BOTH.map(|side| without_choice(&failure.program, &mut |both| both[side].clone())),
        );
        let unknown = language.unused_name(&failure.program);
        programs.push(language.with_allowed_names(without_choice(&failure.program, &mut |both| {
            let alternatives = builtin::booleans().into_iter().zip(both);
            let alternatives = alternatives.map(|(constructor, body)| Alternative {
                constructor,
                fields: Vec::new(),
                body,
            });
            Term::new(Kind::Case(Term::var(&unknown), alternatives.collect()))
        })));
        self.passes[failure.pass].expect(programs.clone());
        for program in programs.iter().filter(|program| language.has(program)) {
            let Some(claim) = claim.weakened(Weakening::NoToss, program, language) else { break };
            let scrutiny = Scrutiny { effort: WEAKENING_EFFORT, ..Scrutiny::least(claim) };
            if let Judgement::Fails(new) = self.judge(failure.pass, program, scrutiny)?
                && matches!(new.fault, Fault::Wrong(_))
            {
                return Ok(Some(self.of_weakest_kind(*new)));
            }
        }
        Ok(None)
    }

    /// A small program may turn out to be of a weaker kind, and then shrinks within that.
    fn shrink(&mut self, failure: Failure) -> Result<Failure> {
        let mut failure = self.without_choices(&failure)?.unwrap_or(failure);
        loop {
            let (language, program) = (&self.fuzz.language, failure.program.clone());
            let mut shrinking = Shrinking { bench: self, failure, asked: 0 };
            shrink::shrink(program, language, &mut shrinking)?;
            let small = shrinking.failure;
            match self.without_choices(&small)? {
                Some(pure) => failure = pure,
                None => return Ok(self.of_weakest_kind(small)),
            }
        }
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
        let repeats = match failure.fault {
            Fault::Unstable(_) => REPEATS,
            Fault::WrongValue(..) if self.fuzz.language.tosses(&failure.program) => MANY_RERUNS,
            _ => 0,
        };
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

impl<P: Pass> Shrinking<'_, '_, P> {
    fn repeats(&self, program: &Term) -> usize {
        match self.failure.fault {
            Fault::Unstable(_) => REPEATS,
            Fault::WrongValue(..) if self.bench.fuzz.language.tosses(program) => RERUNS,
            _ => 0,
        }
    }
}

impl<P: Pass> Oracle for Shrinking<'_, '_, P> {
    fn batch(&self) -> usize {
        self.bench.fuzz.batch
    }

    fn is_of_its_kind(&self, program: &Term) -> bool {
        let (language, Failure { program: old, fault, claim, .. }) =
            (&self.bench.fuzz.language, &self.failure);
        match fault {
            Fault::Wrong(_) => claim.covers(program, language),
            Fault::WrongValue(..) => language.tosses(old) || !language.tosses(program),
            _ => true,
        }
    }

    fn expect(&mut self, programs: &[Term]) {
        let questions = programs.iter().flat_map(|one| vec![one.clone(); 1 + self.repeats(one)]);
        let questions = questions.collect();
        self.bench.passes[self.failure.pass].expect(questions);
    }

    fn still_fails(&mut self, program: &Term) -> Result<Option<bool>> {
        self.asked += 1;
        let Failure { pass, fault, claim, context, .. } = &self.failure;
        let scrutiny = Scrutiny {
            claim: *claim,
            effort: match fault {
                Fault::Wrong(_)
                    if !claim.observers.without.has(Feature::Choice)
                        && nodes(program) <= FEW_NODES =>
                {
                    WEAKENING_EFFORT
                }
                Fault::Wrong(_) => SHRINKING_EFFORT,
                _ => 0,
            },
            seed: self.asked,
            known: context.as_ref(),
            repeats: self.repeats(program),
            patience: self.bench.patience(*pass).filter(|_| matches!(fault, Fault::Timeout { .. })),
        };
        // A back end that fails to run a program has another fault than one that gives a wrong value.
        let kind = |fault: &Fault| {
            (fault.name(), matches!(fault, Fault::WrongValue(answer, _) if builtin::is_bot(answer)))
        };
        Ok(match self.bench.judge(*pass, program, scrutiny)? {
            Judgement::Fails(new) if kind(&new.fault) == kind(fault) => {
                self.failure = *new;
                Some(true)
            }
            Judgement::Stopped(_) => None,
            _ => Some(false),
        })
    }
}

/// `program` with what stands `instead` of the two ways of each choice.
fn without_choice(program: &Term, instead: &mut dyn FnMut([Term; 2]) -> Term) -> Term {
    let program = program.map_children(|child| without_choice(child, instead));
    match program.kind() {
        Kind::Choice(left, right) => instead([left.clone(), right.clone()]),
        _ => program,
    }
}
