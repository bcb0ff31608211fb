//! Finds the kind of a failure, and shrinks it within that.

use super::claim::{Claim, Weakening};
use super::likeness::special_forms;
use super::outcome::Fault;
use super::pass::Pass;
use super::shrink::{self, Oracle};
use super::trial::{Bench, Failure, Judgement, Scrutiny};
use crate::error::Result;
use crate::surface::nodes;
use crate::syntax::{Alternative, Feature, Kind, Side, Term, builtin};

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

/// A failure while it shrinks.
struct Shrinking<'b, 'a, P> {
    bench: &'b mut Bench<'a, P>,
    failure: Failure,
    asked: u64,
}

impl<P: Pass> Bench<'_, P> {
    /// How often `program` is asked about again, if a `fault` like this may show only at times.
    pub fn repeats_for(&self, fault: &Fault, program: &Term, reruns: usize) -> usize {
        match fault {
            Fault::Unstable(_) => REPEATS,
            Fault::WrongValue(..) if self.fuzz.language.tosses(program) => reruns,
            _ => 0,
        }
    }

    /// `failure` with the weakest claim that its result is seen to break.
    pub fn of_weakest_kind(&mut self, mut failure: Failure) -> Failure {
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
    pub fn shrink(&mut self, failure: Failure) -> Result<Failure> {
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
}

impl<P: Pass> Shrinking<'_, '_, P> {
    fn repeats(&self, program: &Term) -> usize {
        self.bench.repeats_for(&self.failure.fault, program, RERUNS)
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
            // Nothing says why these fail, so another form might bring another bug with it.
            _ => special_forms(program).is_subset(&special_forms(old)),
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
        // A wrong value must not shrink to no value, which a mere limit of the back end may cause.
        let gave_up = |fault: &Fault| matches!(fault, Fault::WrongValue(answer, _) if builtin::is_bot(answer));
        let is_like = |new: &Fault| {
            (new.name(), new.ending()) == (fault.name(), fault.ending())
                && (gave_up(fault) || !gave_up(new))
        };
        Ok(match self.bench.judge(*pass, program, scrutiny)? {
            Judgement::Fails(new) if is_like(&new.fault) => {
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
