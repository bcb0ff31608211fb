//! Asks the passes about one program, judges their answers, and makes a finding of a failure.

use super::outcome::{Entry, Fault, Finding};
use super::pass::{Answer, Pass};
use super::{Fuzz, shrink};
use crate::check::{Check, Report};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::{Case, Instances};
use crate::kernel::{Interval, Test};
use crate::search::{Bounds, Exhibit, Polisher, Shard, glance};
use crate::surface::{Law, nodes};
use crate::syntax::{Calculus, Context, Schema, Signature, Term};
use std::time::{Duration, Instant};

/// One program in this many is asked about twice, and so are the first few.
const ASKED_TWICE: u64 = 16;
const FIRST_FEW: u64 = 4;
/// The effort on a smaller program. One that is wrongly let go is likely to come up again.
const SHRINKING_EFFORT: u64 = 1;
/// A failure that is found just in time gets this long to be shrunk, and as long to be confirmed.
const GRACE: Duration = Duration::from_millis(400);
/// A smaller program has timed out after so many times the slowest answer so far, or this time.
const PATIENCE: (u32, Duration) = (4, Duration::from_millis(200));

/// The passes of one thread, for the length of one job.
pub(super) struct Bench<'a, P> {
    fuzz: &'a Fuzz<'a>,
    passes: &'a mut [P],
    clock: Clock,
    /// What is known of the program that is being tried.
    entry: Entry,
}

/// A program that a pass fails on.
#[derive(Clone)]
pub(super) struct Failure {
    pass: usize,
    program: Term,
    fault: Fault,
    /// For a wrong result, a context that shows it.
    context: Option<Context>,
    errors: Vec<String>,
}

enum Judgement {
    /// With the result, if that is another program.
    Passes(Option<Term>),
    Fails(Box<Failure>),
    Stopped,
}

/// How closely one answer is looked at.
#[derive(Clone, Copy, Default)]
struct Scrutiny<'a> {
    /// Of the search for a context. With none, the meaning is not compared.
    effort: u64,
    seed: u64,
    /// A context to try first.
    known: Option<&'a Context>,
    /// How often the question is repeated.
    repeats: usize,
    patience: Option<Duration>,
}

impl<'a, P: Pass> Bench<'a, P> {
    pub fn new(fuzz: &'a Fuzz<'a>, passes: &'a mut [P], clock: Clock) -> Bench<'a, P> {
        Bench { fuzz, passes, clock, entry: Entry::default() }
    }

    /// Hands `program` through the passes, up to the first that fails. One that was `given` also
    /// goes to each pass as it is, since it may have been saved for that one. None if time is over.
    pub fn try_program(
        &mut self,
        program: &Term,
        number: u64,
        is_given: bool,
    ) -> Result<Option<(Entry, Option<Failure>)>> {
        let language = &self.fuzz.language;
        let changed = vec![false; self.passes.len()];
        self.entry = Entry {
            nodes: nodes(program),
            traits: language.traits(program),
            changed,
            ..Entry::default()
        };
        let is_repeated = is_given || number < FIRST_FEW || number.is_multiple_of(ASKED_TWICE);
        let effort = self.fuzz.effort(number);
        let scrutiny = Scrutiny {
            effort,
            seed: number,
            repeats: (P::KEEPS_PROTOCOL && is_repeated).into(),
            ..Scrutiny::default()
        };
        let mut current = Some(program.clone());
        for pass in 0..self.passes.len() {
            let as_given =
                Some(program.clone()).filter(|_| is_given && current.as_ref() != Some(program));
            let inputs = as_given
                .map(|input| (input, false))
                .into_iter()
                .chain(current.clone().map(|input| (input, true)));
            for (input, goes_on) in inputs {
                match self.judge(pass, &input, scrutiny)? {
                    Judgement::Stopped => return Ok(None),
                    Judgement::Fails(failure) => {
                        return Ok(Some((std::mem::take(&mut self.entry), Some(*failure))));
                    }
                    // The next pass was promised a program of the language.
                    Judgement::Passes(Some(result)) if goes_on => {
                        current = Some(result).filter(|result| language.has(result))
                    }
                    Judgement::Passes(_) => {}
                }
            }
        }
        Ok(Some((std::mem::take(&mut self.entry), None)))
    }

    fn judge(&mut self, pass: usize, program: &Term, scrutiny: Scrutiny<'_>) -> Result<Judgement> {
        let fails = |fault, context, errors| {
            Ok(Judgement::Fails(Box::new(Failure {
                pass,
                program: program.clone(),
                fault,
                context,
                errors,
            })))
        };
        let mut answers = Vec::new();
        for _ in 0..=scrutiny.repeats {
            let start = Instant::now();
            let answer = self.passes[pass].ask(program, scrutiny.patience, &self.clock)?;
            self.entry.waiting += start.elapsed();
            answers.push(match answer {
                Answer::Result(result) => Some(self.fuzz.language.protocol.sendable(&result)),
                Answer::Declined => None,
                Answer::Failed(fault, errors) => return fails(fault, None, errors),
                Answer::Stopped => return Ok(Judgement::Stopped),
            });
        }
        let first = answers.swap_remove(0);
        let is_other = |other: &Option<Term>| {
            other.as_ref().unwrap_or(program) != first.as_ref().unwrap_or(program)
        };
        if let Some(other) = answers.into_iter().find(is_other) {
            return fails(Fault::Unstable([first, other]), None, Vec::new());
        }
        let Some(result) = first.filter(|result| result != program) else {
            return Ok(Judgement::Passes(None));
        };
        self.entry.changed.get_mut(pass).into_iter().for_each(|changed| *changed = true);
        let free = program.free();
        if let Some(x) = result.free().into_iter().find(|x| P::KEEPS_PROTOCOL && !free.contains(x))
        {
            return fails(Fault::Unbound(result, x), None, Vec::new());
        }
        match self.compare(program, &result, scrutiny) {
            Some(context) => fails(Fault::Wrong(result), Some(context), Vec::new()),
            None => Ok(Judgement::Passes(Some(result))),
        }
    }

    /// A context of the calculus in which the machine tells the two apart.
    fn compare(
        &mut self,
        program: &Term,
        result: &Term,
        scrutiny: Scrutiny<'_>,
    ) -> Option<Context> {
        let law = (scrutiny.effort > 0).then(|| self.schema(program, result))??;
        let bounds =
            self.fuzz.bounds.clone().seed(self.fuzz.bounds.seed.wrapping_add(scrutiny.seed));
        let known = scrutiny.known.filter(|known| self.suits(&law, known));
        let instances = instances(&law, known);
        let (case, counts) = glance(&instances, &bounds, known, scrutiny.effort, &self.clock);
        self.entry.contexts += counts.tried;
        self.entry.unsettled |= counts.unsettled > 0;
        case.map(|case| case.context).filter(|context| self.suits(&law, context))
    }

    /// The claim about `program` and its `result`. The calculus and the type are those of the
    /// program, whatever the pass has answered with.
    fn schema(&self, program: &Term, result: &Term) -> Option<Schema> {
        let Fuzz { language, relation, .. } = self.fuzz;
        let mut law = Schema::new(program.clone(), *relation, result.clone());
        law.calculus = language.calculus;
        if language.calculus == Calculus::Typed {
            let itself = language.protocol.law(program, *relation, program).typed().ok()?;
            law.typing.clone_from(&itself.schema().typing);
            law.whole = vec![program.clone(); 2];
        }
        Some(law)
    }

    fn suits(&self, law: &Schema, context: &Context) -> bool {
        self.fuzz.language.calculus == Calculus::Extended
            || Test::new(law, &Default::default(), context.clone()).is_ok()
    }

    /// Shrinks `failure`, and has it confirmed. None if the kernel cannot do that.
    pub fn finding(&mut self, failure: Failure, number: u64) -> Result<Option<Finding>> {
        let searching = self.clock.clone();
        self.clock = searching.with_grace(GRACE);
        let small = self.shrink(failure.clone())?;
        self.clock = searching.with_grace(GRACE);
        let (small, repeats) = self.again(small, &failure)?;
        let nodes = nodes(&failure.program);
        let mut finding = None;
        for Failure { pass, program, fault, context, errors } in [small, failure] {
            let report = match (&fault, context) {
                (Fault::Wrong(result), Some(context)) => {
                    match self.confirm(&program, result, context)? {
                        None => continue,
                        report => report,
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
        Ok(finding)
    }

    fn shrink(&mut self, mut failure: Failure) -> Result<Failure> {
        let pass = failure.pass;
        let patience =
            self.passes[pass].slowest().map(|slowest| (PATIENCE.0 * slowest).max(PATIENCE.1));
        let (effort, repeats, patience) = match failure.fault {
            Fault::Wrong(_) => (SHRINKING_EFFORT, 0, None),
            Fault::Unstable(_) => (0, 2, None),
            Fault::Timeout { .. } => (0, 0, patience),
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
                Judgement::Stopped => None,
                _ => Some(false),
            })
        })?;
        Ok(failure)
    }

    /// Asks a new process about `small`, and says whether that fails in the same way. If it gives
    /// another term, the pass is unstable.
    fn again(&mut self, small: Failure, first: &Failure) -> Result<(Failure, bool)> {
        let is_hurried = |Failure { fault, .. }: &Failure| match (fault, &first.fault) {
            (Fault::Timeout { waited, .. }, Fault::Timeout { waited: full, .. }) => {
                Some(waited < full)
            }
            _ => None,
        };
        if matches!(small.fault, Fault::Unstable(_)) || is_hurried(&small) == Some(false) {
            return Ok((small, true));
        }
        let pass = &mut self.passes[small.pass];
        pass.restart();
        let answer = match pass.ask(&small.program, None, &self.clock)? {
            Answer::Result(result) => Some(self.fuzz.language.protocol.sendable(&result)),
            Answer::Declined => None,
            Answer::Failed(fault, errors) if small.fault.result().is_none() => {
                return Ok((Failure { fault, errors, ..small }, true));
            }
            Answer::Failed(..) => return Ok((small, false)),
            Answer::Stopped => return Ok((small, true)),
        };
        Ok(match small.fault.result() {
            Some(result) if answer.as_ref() == Some(result) => (small, true),
            Some(result) if P::KEEPS_PROTOCOL => {
                (Failure { fault: Fault::Unstable([Some(result.clone()), answer]), ..small }, true)
            }
            Some(_) => (small, false),
            // It was only slow, or it fails for what it was asked before.
            None => (first.clone(), is_hurried(&small).is_some()),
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
        let found = Case { assignment: Default::default(), context };
        let cases = Polisher { instances, bounds, clock: &self.clock }.polish(found);
        for case in cases.iter().filter(|case| self.suits(&schema, &case.context)) {
            // A result may lie outside the calculus of its program, and a context of that still counts.
            let mut law = language.protocol.law(program, *relation, result);
            law.text.types.extend(Signature::of([case.context.term()]).types().cloned());
            let fits =
                |law: &Law| Test::new(law.schema(), &case.assignment, case.context.clone()).is_ok();
            let narrow = law.clone().in_calculus(language.calculus).ok().filter(fits);
            let law = narrow.map_or_else(|| law.in_calculus(Calculus::Extended), Ok)?;
            let hint = Exhibit::new(instances, case, [Interval::unknown(), Interval::unknown()]);
            let only_the_hint = bounds.clone().size(0).samples(0);
            let clock = self.clock.with_grace(GRACE);
            let report =
                Check { hint: Some(&hint), clock, ..Check::new(&law, &only_the_hint) }.run()?;
            if report.witness().is_some() {
                return Ok(Some(report));
            }
        }
        Ok(None)
    }
}

/// With the types of the result and of a `context`, which the program need not have.
fn instances<'l>(law: &'l Schema, context: Option<&Context>) -> Instances<'l> {
    let mut instances = Instances::new(law);
    let others = Signature::of([&law.right].into_iter().chain(context.map(Context::term)));
    others.types().for_each(|data| instances.signature.declare(data));
    instances
}
