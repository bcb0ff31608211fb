//! Asks the passes about one program, and judges their answers.

use super::Fuzz;
use super::outcome::{Entry, Fault, Unanswered};
use super::pass::{Answer, Pass};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::Instances;
use crate::kernel::Test;
use crate::search::glance;
use crate::surface::nodes;
use crate::syntax::{Calculus, Context, Schema, Signature, Term};
use std::time::{Duration, Instant};

/// One program in this many is asked about twice, and so are the first few.
const ASKED_TWICE: u64 = 16;
const FIRST_FEW: u64 = 4;
/// When the time ends, a pass is suspected of hanging if it has been silent for so many times its
/// slowest answer, and for this long.
const SUSPECT: (u32, Duration) = (10, Duration::from_secs(1));

/// The passes of one thread, for the length of one job.
pub(super) struct Bench<'a, P> {
    pub fuzz: &'a Fuzz<'a>,
    pub passes: &'a mut [P],
    pub clock: Clock,
    /// What is known of the program that is being tried.
    entry: Entry,
}

/// A program that a pass fails on.
#[derive(Clone)]
pub(super) struct Failure {
    pub pass: usize,
    pub program: Term,
    pub fault: Fault,
    /// For a wrong result, a context that shows it.
    pub context: Option<Context>,
    pub errors: Vec<String>,
}

pub(super) enum Trial {
    Done(Entry, Option<Box<Failure>>),
    /// The run ended first, perhaps while a pass seemed to hang.
    Stopped(Option<Unanswered>),
}

pub(super) enum Judgement {
    /// With the result, if that is another program.
    Passes(Option<Term>),
    Fails(Box<Failure>),
    /// After so long a wait for an answer.
    Stopped(Duration),
}

/// How closely one answer is looked at.
#[derive(Clone, Copy, Default)]
pub(super) struct Scrutiny<'a> {
    /// Of the search for a context. With none, the meaning is not compared.
    pub effort: u64,
    pub seed: u64,
    /// A context to try first.
    pub known: Option<&'a Context>,
    /// How often the question is repeated.
    pub repeats: usize,
    pub patience: Option<Duration>,
}

impl<'a, P: Pass> Bench<'a, P> {
    pub fn new(fuzz: &'a Fuzz<'a>, passes: &'a mut [P], clock: Clock) -> Bench<'a, P> {
        Bench { fuzz, passes, clock, entry: Entry::default() }
    }

    /// Hands `program` through the passes, up to the first that fails. One that was `given` also
    /// goes to each pass as it is, since it may have been saved for that one.
    pub fn try_program(&mut self, program: &Term, number: u64, is_given: bool) -> Result<Trial> {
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
        let mut current = program.clone();
        for pass in 0..self.passes.len() {
            let as_given = (is_given && current != *program).then(|| (program.clone(), false));
            for (program, goes_on) in as_given.into_iter().chain([(current.clone(), true)]) {
                match self.judge(pass, &program, scrutiny)? {
                    // The next pass was promised a program of the language, so it may get this one's.
                    Judgement::Passes(Some(result)) if goes_on && language.has(&result) => {
                        current = result
                    }
                    Judgement::Passes(_) => {}
                    Judgement::Fails(failure) => {
                        return Ok(Trial::Done(std::mem::take(&mut self.entry), Some(failure)));
                    }
                    Judgement::Stopped(waited) => {
                        let usual = SUSPECT.0 * self.passes[pass].slowest().unwrap_or_default();
                        let is_suspect = waited > usual.max(SUSPECT.1) && !self.clock.interrupted();
                        return Ok(Trial::Stopped(is_suspect.then_some(Unanswered {
                            pass,
                            program,
                            waited,
                        })));
                    }
                }
            }
        }
        Ok(Trial::Done(std::mem::take(&mut self.entry), None))
    }

    pub fn judge(
        &mut self,
        pass: usize,
        program: &Term,
        scrutiny: Scrutiny<'_>,
    ) -> Result<Judgement> {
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
                Answer::Result(result) => Some(result),
                Answer::Declined => None,
                Answer::Failed(fault, errors) => return fails(fault, None, errors),
                Answer::Stopped => return Ok(Judgement::Stopped(start.elapsed())),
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
        let result = self.fuzz.language.protocol.sendable(&result, &free);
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
        let Scrutiny { known, effort, .. } = scrutiny;
        let suits = |context: &Context| self.suits(&law, context);
        let (case, counts) =
            glance(&instances(&law, known), &bounds, known, effort, &suits, &self.clock);
        self.entry.contexts += counts.tried;
        self.entry.unsettled |= counts.unsettled > 0;
        case.map(|case| case.context)
    }

    /// The claim about `program` and its `result`. The calculus and the type are those of the
    /// program, whatever the pass has answered with.
    pub fn schema(&self, program: &Term, result: &Term) -> Option<Schema> {
        let Fuzz { language, relation, .. } = self.fuzz;
        let mut law = Schema::new(program.clone(), *relation, result.clone());
        law.calculus = language.calculus;
        if language.calculus == Calculus::Typed {
            let itself = language.protocol.law(program, *relation, program).with_types()?;
            law.typing.clone_from(&itself.schema().typing);
            law.whole = vec![program.clone(); 2];
        }
        Some(law)
    }

    pub fn suits(&self, law: &Schema, context: &Context) -> bool {
        self.fuzz.language.calculus == Calculus::Extended
            || Test::new(law, &Default::default(), context.clone()).is_ok()
    }
}

/// With the types of the result and of a `context`, which the program need not have.
pub(super) fn instances<'l>(law: &'l Schema, context: Option<&Context>) -> Instances<'l> {
    let mut instances = Instances::new(law);
    let others = Signature::of([&law.right].into_iter().chain(context.map(Context::term)));
    others.types().for_each(|data| instances.signature.declare(data));
    instances
}
