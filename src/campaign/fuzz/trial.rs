//! Asks the passes about some programs, and judges their answers.

use super::Fuzz;
use super::claim::{Claim, instances};
use super::outcome::{Entry, Fault, Unanswered};
use super::pass::{Answer, Pass};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::Language;
use crate::search::glance;
use crate::surface::nodes;
use crate::syntax::{Context, Term};
use std::time::{Duration, Instant};

/// One program in this many is asked about twice, and so are the first few.
const ASKED_TWICE: u64 = 16;
const FIRST_FEW: u64 = 4;
/// How often a back end runs a program that tosses again: one that was made, and one that was given.
const RERUNS: usize = 1;
pub(super) const MANY_RERUNS: usize = 24;
/// When the time ends, a pass is suspected of hanging if it has been silent for this many times its
/// slowest answer, and at least for this long.
const SUSPECT_TIMES: u32 = 10;
const SUSPECT_AFTER: Duration = Duration::from_secs(1);

/// The passes of one thread, for the length of one job.
pub(super) struct Bench<'a, P> {
    pub fuzz: &'a Fuzz<'a>,
    pub passes: &'a mut [P],
    pub clock: Clock,
    /// What is known of the program that is being tried.
    entry: Entry,
}

/// One program on its way through the passes.
pub(super) struct Trial {
    pub number: u64,
    pub program: Term,
    pub is_given: bool,
    pub is_mutant: bool,
    /// The last answer that was another program.
    pub result: Option<Term>,
    /// What the next pass gets.
    pub current: Term,
    pub entry: Entry,
    pub failure: Option<Failure>,
}

/// A program that a pass fails on.
#[derive(Clone)]
pub(super) struct Failure {
    pub pass: usize,
    pub program: Term,
    pub fault: Fault,
    /// For a wrong result: the claim that it breaks, and a context that shows it.
    pub claim: Claim,
    pub context: Option<Context>,
    pub errors: Vec<String>,
}

/// The run ended before all programs were tried, perhaps while a pass seemed to hang.
pub(super) struct Stop {
    pub unanswered: Option<Unanswered>,
}

pub(super) enum Judgement {
    /// With the result, if that is another program.
    Passes(Option<Term>),
    Fails(Box<Failure>),
    /// After so long a wait for an answer.
    Stopped(Duration),
}

/// How closely one answer is looked at.
#[derive(Clone, Copy)]
pub(super) struct Scrutiny<'a> {
    pub claim: Claim,
    /// Of the search for a context. With none, the meaning is not compared.
    pub effort: u64,
    pub seed: u64,
    /// A context to try first.
    pub known: Option<&'a Context>,
    /// How often the question is repeated.
    pub repeats: usize,
    pub patience: Option<Duration>,
}

impl Trial {
    pub fn new(program: Term, number: u64, language: &Language) -> Trial {
        let entry =
            Entry { nodes: nodes(&program), traits: language.traits(&program), ..Entry::default() };
        let (is_given, is_mutant, result, failure) = Default::default();
        Trial {
            number,
            current: program.clone(),
            program,
            is_given,
            is_mutant,
            result,
            entry,
            failure,
        }
    }
}

impl Scrutiny<'_> {
    /// Of the protocol alone.
    pub fn least(claim: Claim) -> Scrutiny<'static> {
        Scrutiny { claim, effort: 0, seed: 0, known: None, repeats: 0, patience: None }
    }
}

impl<'a, P: Pass> Bench<'a, P> {
    pub fn new(fuzz: &'a Fuzz<'a>, passes: &'a mut [P], clock: Clock) -> Bench<'a, P> {
        Bench { fuzz, passes, clock, entry: Entry::default() }
    }

    /// Hands each program through the passes, up to the first that fails on it. Comes back with
    /// those that have got that far.
    pub fn try_all(&mut self, mut trials: Vec<Trial>) -> Result<(Vec<Trial>, Option<Stop>)> {
        trials.iter_mut().for_each(|trial| trial.entry.changed = vec![false; self.passes.len()]);
        for pass in 0..self.passes.len() {
            let open = trials.iter().filter(|trial| trial.failure.is_none());
            let questions =
                open.flat_map(|trial| vec![trial.current.clone(); 1 + self.repeats(trial)]);
            let questions = questions.collect();
            self.passes[pass].expect(questions);
            for index in 0..trials.len() {
                let trial = &mut trials[index];
                std::mem::swap(&mut self.entry, &mut trial.entry);
                let stop = if trial.failure.is_none() { self.advance(trial, pass)? } else { None };
                std::mem::swap(&mut self.entry, &mut trial.entry);
                if stop.is_some() {
                    let mut done = (0..).map(|at| at < index && pass + 1 == self.passes.len());
                    trials.retain(|trial| done.next() == Some(true) || trial.failure.is_some());
                    return Ok((trials, stop));
                }
            }
        }
        Ok((trials, None))
    }

    /// A batch has no room for a second question, unless that is what tests a back end.
    fn repeats(&self, Trial { number, program, is_given, .. }: &Trial) -> usize {
        let Fuzz { language, batch, .. } = self.fuzz;
        let is_due = *is_given || *number < FIRST_FEW || number.is_multiple_of(ASKED_TWICE);
        match (language.dialect.is_run, is_given) {
            (true, _) if !language.tosses(program) => 0,
            (true, true) => MANY_RERUNS,
            _ if *batch > 1 => 0,
            (true, false) => RERUNS,
            (false, _) => usize::from(P::KEEPS_PROTOCOL && is_due),
        }
    }

    /// Takes `trial` through one pass. A program that was given also goes to each pass as it is,
    /// since it may have been saved for that one.
    fn advance(&mut self, trial: &mut Trial, pass: usize) -> Result<Option<Stop>> {
        let Fuzz { language, relation, .. } = self.fuzz;
        let scrutiny = Scrutiny {
            effort: self.fuzz.effort(trial.number),
            seed: trial.number,
            repeats: self.repeats(trial),
            ..Scrutiny::least(Claim::of(language, *relation))
        };
        let as_given = trial.is_given && trial.current != trial.program;
        let as_given = as_given.then(|| (trial.program.clone(), false));
        for (program, goes_on) in as_given.into_iter().chain([(trial.current.clone(), true)]) {
            match self.judge(pass, &program, scrutiny)? {
                Judgement::Passes(Some(result)) if goes_on => {
                    // The next pass was promised a program of the language, so it may get this one's.
                    if pass + 1 < self.passes.len() && language.misfit(&result).is_none() {
                        trial.current = result.clone();
                    }
                    trial.result = Some(result);
                }
                Judgement::Passes(_) => {}
                Judgement::Fails(failure) => {
                    trial.failure = Some(*failure);
                    break;
                }
                Judgement::Stopped(waited) => {
                    let usual = SUSPECT_TIMES * self.passes[pass].slowest().unwrap_or_default();
                    let is_suspect = waited > usual.max(SUSPECT_AFTER) && !self.clock.interrupted();
                    let unanswered = is_suspect.then_some(Unanswered { pass, program, waited });
                    return Ok(Some(Stop { unanswered }));
                }
            }
        }
        Ok(None)
    }

    pub fn judge(
        &mut self,
        pass: usize,
        program: &Term,
        scrutiny: Scrutiny<'_>,
    ) -> Result<Judgement> {
        let (language, claim) = (&self.fuzz.language, scrutiny.claim);
        let fails = |fault, context, errors| {
            let program = program.clone();
            Ok(Judgement::Fails(Box::new(Failure { pass, program, fault, claim, context, errors })))
        };
        let values = language.dialect.is_run.then(|| language.values(program)).flatten();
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
            if let (Some(values), Some(Some(answer))) = (&values, answers.last()) {
                self.note_change(pass);
                if !values.contains(answer) {
                    let answer = language.protocol.sendable(answer, &Default::default());
                    return fails(Fault::WrongValue(answer, values.clone()), None, Vec::new());
                }
            }
        }
        if language.dialect.is_run {
            return Ok(Judgement::Passes(None));
        }
        let first = answers.swap_remove(0);
        let free = first.as_ref().map(|_| program.free()).unwrap_or_default();
        // A variable that the pass has made up may have another name each time.
        if let Some(result) = first.as_ref().filter(|_| P::KEEPS_PROTOCOL)
            && let Some(x) = result.free().into_iter().find(|x| !free.contains(x))
        {
            self.note_change(pass);
            return fails(Fault::Unbound(result.clone(), x), None, Vec::new());
        }
        let is_other = |other: &Option<Term>| {
            other.as_ref().unwrap_or(program) != first.as_ref().unwrap_or(program)
        };
        if let Some(other) = answers.into_iter().find(is_other) {
            return fails(Fault::Unstable([first, other]), None, Vec::new());
        }
        let Some(result) = first.filter(|result| result != program) else {
            return Ok(Judgement::Passes(None));
        };
        self.note_change(pass);
        let result = language.protocol.sendable(&result, &free);
        match self.compare(program, &result, scrutiny) {
            Some(context) => fails(Fault::Wrong(result), Some(context), Vec::new()),
            None => Ok(Judgement::Passes(Some(result))),
        }
    }

    fn note_change(&mut self, pass: usize) {
        self.entry.changed.get_mut(pass).into_iter().for_each(|changed| *changed = true);
    }

    /// A context that the claim speaks of, and in which the machine tells the two apart.
    pub fn compare(
        &mut self,
        program: &Term,
        result: &Term,
        scrutiny: Scrutiny<'_>,
    ) -> Option<Context> {
        let Scrutiny { claim, known, effort, seed, .. } = scrutiny;
        let law = (effort > 0).then(|| claim.schema(program, result, &self.fuzz.language))??;
        let bounds = self.fuzz.bounds.clone().seed(self.fuzz.bounds.seed.wrapping_add(seed));
        let (case, counts) = glance(&instances(&law, known), &bounds, known, effort, &self.clock);
        self.entry.contexts += counts.tried;
        self.entry.unsettled |= counts.unsettled > 0;
        case.map(|case| case.context)
    }
}
