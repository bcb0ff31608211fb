//! Whether a context refutes a law.
//!
//! By Definition 2.16, `s <= t` fails if ExCv(C[s]) > ExCv(C[t]) for one context C. A schema fails
//! if one of its instances does. Where the inputs do not meet a premise, both sides count as `Bot`,
//! so a context that tells them apart has inputs that do.

use super::eval::recursion::Certificate;
use super::eval::{Code, Free, intervals};
use super::instance::{admit, check_forms, check_inputs, check_premises, fill};
use super::types::{Typer, annotated};
use super::{Interval, Parts, Rejection, Stop, are_apart, require};
use crate::syntax::{Calculus, Context, Relation, Schema, Side, Signature, Term};

/// An instance of a law, and a context of its calculus.
pub(crate) struct Test {
    relation: Relation,
    sides: [Term; 2],
    guarded: [Term; 2],
    context: Context,
    /// What equations say of the two programs.
    known: [Interval; 2],
}

pub(crate) enum Outcome {
    Refutes(Box<Refutation>),
    /// The law holds in this context.
    Holds,
    /// Out of time or room.
    Undecided,
}

/// The budget for narrowing the interval of one side, once the outcome is settled.
#[derive(Default)]
pub(crate) struct Narrowing {
    /// No further round begins once the evaluation has taken this many steps in all.
    pub steps: usize,
    /// Whether a round may solve a chain that has not closed, which can take very long.
    pub solves_open_chain: bool,
}

/// Why the probabilities that a witness states are not accepted.
#[derive(Debug)]
pub(crate) enum Misstatement {
    /// They do not contradict the law.
    NotApart,
    /// Out of time or room.
    Unconfirmed {
        side: Side,
        stated: Interval,
    },
    Wrong {
        side: Side,
        stated: Interval,
        found: Interval,
    },
}

/// A theorem. Only this file can make one.
#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    sides: [Term; 2],
    context: Context,
    convergence: [Interval; 2],
}

impl Test {
    pub fn new(law: &Schema, parts: &Parts, context: Context) -> Result<Test, Rejection> {
        check_forms(law, context.term(), "its context")?;
        let law = &admit(law, parts)?;
        let sides = law.sides().map(|side| fill(side, parts));
        check_inputs(law, &context)?;
        check_premises(law)?;
        if law.calculus == Calculus::Typed || law.observers.see_only_data() {
            check_types(law, parts, &context)?;
        }
        let guarded = sides.each_ref().map(|side| law.guarded(side));
        let known = [Interval::unknown(), Interval::unknown()];
        Ok(Test { relation: law.relation, sides, guarded, context, known })
    }

    /// Takes in the bounds that `certificates` give.
    pub fn with(
        mut self,
        certificates: [Option<&Certificate>; 2],
        stop: Stop<'_>,
    ) -> Result<Test, Rejection> {
        for (side, program) in Side::BOTH.into_iter().zip(self.programs()) {
            let Some(certificate) = certificates[side] else { continue };
            let named = |Rejection(why)| Rejection(format!("on the {side} side, {why}"));
            self.known[side] = certificate.check(&program, stop).map_err(named)?;
        }
        Ok(self)
    }

    pub fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    /// Evaluates both sides with more and more effort, until they are apart. Then each side gets
    /// the further `budget` that is given for it and for the steps that it has taken.
    pub fn run(self, budget: impl Fn(Side, usize) -> Narrowing, stop: Stop<'_>) -> Outcome {
        let programs = self.programs().map(|program| Code::of(&program, Free::Stuck));
        let mut rounds = programs.each_ref().map(|program| intervals(program, stop));
        let mut known = self.known.clone();
        while !known[Side::Left].is_disjoint(&known[Side::Right]) {
            let next = rounds.each_mut().map(Iterator::next);
            if next == [None, None] {
                break;
            }
            known = Side::BOTH
                .map(|side| next[side].as_ref().unwrap_or(&known[side]).meet(&known[side]));
        }
        for (side, rounds) in Side::BOTH.into_iter().zip(&mut rounds) {
            let Narrowing { steps, solves_open_chain } = budget(side, rounds.work());
            while rounds.work() < steps
                && (solves_open_chain || !rounds.would_solve_open_chain())
                && let Some(narrower) = rounds.next()
            {
                known[side] = narrower.meet(&known[side]);
            }
        }
        if are_apart(self.relation, &known) {
            Outcome::Refutes(Box::new(Refutation {
                sides: self.sides,
                context: self.context,
                convergence: known,
            }))
        } else if self
            .relation
            .smaller_sides()
            .all(|side| known[side].is_at_most(&known[side.other()]))
        {
            Outcome::Holds
        } else {
            Outcome::Undecided
        }
    }

    /// Accepts `stated` if the true probabilities lie in these intervals, and so refute the law.
    pub fn check(&self, stated: &[Interval; 2], stop: Stop<'_>) -> Result<(), Box<Misstatement>> {
        if !are_apart(self.relation, stated) {
            return Err(Misstatement::NotApart.into());
        }
        for (side, program) in Side::BOTH.into_iter().zip(self.programs()) {
            let stated = &stated[side];
            let decides = |found: &Interval| stated.contains(found) || stated.is_disjoint(found);
            let program = Code::of(&program, Free::Stuck);
            let known = &self.known[side];
            let narrower = intervals(&program, stop).map(|found| found.meet(known));
            let Some(found) = [known.clone()].into_iter().chain(narrower).find(decides) else {
                return Err(Misstatement::Unconfirmed { side, stated: stated.clone() }.into());
            };
            if !stated.contains(&found) {
                return Err(Misstatement::Wrong { side, stated: stated.clone(), found }.into());
            }
        }
        Ok(())
    }

    pub fn programs(&self) -> [Term; 2] {
        self.guarded.each_ref().map(|side| self.context.plug(side))
    }
}

/// All the terms of a calculation count, not just the two that are compared.
fn check_types(law: &Schema, parts: &Parts, context: &Context) -> Result<(), Rejection> {
    let parts = annotated(law, parts);
    let sides = Vec::from_iter(law.stated().map(|term| fill(term, &parts)));
    let used = Signature::of(sides.iter().chain([context.term()]));
    let declared = law.typing.as_ref().map(|typing| &typing.declarations);
    let declared = declared.filter(|declared| used.types().all(|data| declared.contains_key(data)));
    let typer = declared.and_then(|declared| Typer::of(law, declared, &sides, context).ok());
    let mut typer = typer.ok_or_else(|| Rejection("it is not well typed".into()))?;
    // A program that gives a function would tell `Bot` from `\x. Bot`, as `seq` does.
    require(!law.observers.see_only_data() || !typer.gives_function(), || {
        "the whole program gives a function, and the law observes only data".into()
    })
}

impl Refutation {
    pub fn sides(&self) -> &[Term; 2] {
        &self.sides
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn convergence(&self) -> &[Interval; 2] {
        &self.convergence
    }
}
