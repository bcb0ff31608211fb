//! Witnesses: how they are confirmed, and how they are stored and checked again.

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::{Case, Schema};
use crate::kernel::Interval;
use crate::kernel::{self, Free};
use crate::machine::{Budget, Graph, Machine, Program};
use crate::search::Exhibit;
use crate::surface::{Source, parse_context, parse_part};
use crate::syntax::Side;
use crate::syntax::{Calculus, Context, Relation, Signature, Term};

/// A context in which two terms converge with probabilities that a law forbids.
#[derive(Clone, Debug)]
pub struct Witness {
    sides: [Term; 2],
    context: Context,
    convergence: [Interval; 2],
}

impl Witness {
    /// Has the checker evaluate both sides. There is no witness if it cannot separate them.
    pub(super) fn confirm(
        sides: [Term; 2],
        context: &Context,
        relation: Relation,
        clock: &Clock,
    ) -> Result<Option<Witness>> {
        let programs = sides.each_ref().map(|side| context.plug(side));
        let mut rounds =
            programs.each_ref().map(|program| kernel::intervals(program, Free::Stuck, clock));
        let mut known: [Option<Interval>; 2] = [None, None];
        // Once the sides are apart, two more rounds may make their values exact.
        let mut encores = 2;
        while encores > 0 {
            let mut fresh = false;
            for (known, interval) in known
                .iter_mut()
                .zip(&mut rounds)
                .filter_map(|(known, rounds)| Some((known, rounds.next()?)))
            {
                *known = Some(interval);
                fresh = true;
            }
            match &known {
                _ if !fresh => break,
                [Some(left), Some(right)] if left.is_disjoint(right) => encores -= 1,
                _ => {}
            }
        }
        let [Some(left), Some(right)] = known else { return Ok(None) };
        let convergence = [left, right];
        if breaks(relation, &convergence) {
            return Ok(Some(Witness { sides, context: context.clone(), convergence }));
        }
        // The machine found the claim broken. If the checker finds it kept, one of them is wrong.
        let kept = |side: Side| convergence[side].is_at_most(&convergence[side.other()]);
        if relation.smaller_sides().all(kept) {
            return Err(Error::internal(format!(
                "the machine and the checker disagree on {} or on {}",
                programs[0], programs[1]
            )));
        }
        Ok(None)
    }

    /// Fails if the machine's own values are not those of the checker.
    pub(super) fn cross_check(&self, steps: u64, clock: &Clock) -> Result<()> {
        for (side, confirmed) in self.sides.iter().zip(&self.convergence) {
            let term = self.context.plug(side);
            let (program, entry) = Program::of(&term);
            let mut machine = Machine::new(clock.clone());
            machine.in_a_hurry = true;
            let mut graph = Graph::new(&mut machine, &program, entry, steps);
            graph.explore(
                &mut machine,
                &program,
                usize::MAX,
                Budget { states: 256, work: 1 << 22 },
            );
            let own = graph.convergence(&mut machine);
            if own.is_disjoint(confirmed) {
                return Err(Error::internal(format!(
                    "for {term} the machine gives {own}, and the checker {confirmed}"
                )));
            }
        }
        Ok(())
    }

    /// The left side, with no metavariables.
    pub fn left(&self) -> &Term {
        &self.sides[0]
    }

    /// The right side, with no metavariables.
    pub fn right(&self) -> &Term {
        &self.sides[1]
    }

    /// The context that tells them apart.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The probability that the left side converges in the context.
    pub fn left_convergence(&self) -> &Interval {
        &self.convergence[0]
    }

    /// The probability that the right side converges in the context.
    pub fn right_convergence(&self) -> &Interval {
        &self.convergence[1]
    }

    pub(super) fn exhibit(&self, case: &Case) -> Exhibit {
        Exhibit::new(&self.sides, case, self.convergence.clone())
    }
}

/// Whether the intervals are disjoint in a direction that the relation forbids.
fn breaks(relation: Relation, intervals: &[Interval; 2]) -> bool {
    relation.smaller_sides().any(|side| intervals[side].exceeds(&intervals[side.other()]))
}

impl Exhibit {
    fn read_context(&self, signature: &Signature) -> Result<Context> {
        parse_context(&Source::stored("the stored context", &self.context), signature)
    }

    fn read_sides(&self, signature: &Signature) -> Result<[Term; 2]> {
        Ok([read_part(&self.left, signature)?, read_part(&self.right, signature)?])
    }

    /// The two sides in the context.
    pub(super) fn programs(&self, signature: &Signature) -> Result<[Term; 2]> {
        let context = self.read_context(signature)?;
        Ok(self.read_sides(signature)?.map(|side| context.plug(&side)))
    }

    /// The case that this shows, if it is one of `schema`.
    pub(super) fn case(&self, schema: &Schema<'_>) -> Result<Case> {
        let parts = self
            .instance
            .iter()
            .map(|(meta, text)| Ok((meta.into(), read_part(text, &schema.signature)?)));
        let case = Case {
            assignment: parts.collect::<Result<_>>()?,
            context: self.read_context(&schema.signature)?,
        };
        if !schema.admits(&case.assignment) {
            return Err(Error::new(
                "its metavariables stand for something that the law does not allow",
            ));
        }
        if schema.law.calculus == Calculus::Core && case.context.term().is_extended() {
            return Err(Error::new("its context is not in the core calculus"));
        }
        Ok(case)
    }

    /// Checks, with the checker alone, that this refutes `schema` with the values it states.
    pub(super) fn verify(&self, schema: &Schema<'_>, clock: &Clock) -> Result<()> {
        let case = self.case(schema)?;
        let stated = [self.left_convergence.clone(), self.right_convergence.clone()];
        if self.read_sides(&schema.signature)? != schema.instance(&case.assignment) {
            return Err(Error::new("its two sides are not an instance of the law"));
        }
        if case.context.class() != self.class {
            return Err(Error::new(format!(
                "its context is a {} context, not a {} one",
                case.context.class(),
                self.class
            )));
        }
        if !breaks(schema.law.relation, &stated) {
            return Err(Error::new("its two probabilities do not contradict the law"));
        }
        for ((program, stated), side) in
            self.programs(&schema.signature)?.iter().zip(&stated).zip(["left", "right"])
        {
            let decides = |found: &Interval| stated.contains(found) || stated.is_disjoint(found);
            match kernel::intervals(program, Free::Stuck, clock).find(decides) {
                Some(found) if stated.contains(&found) => {}
                Some(found) => {
                    return Err(Error::new(format!(
                        "the {side} side converges with probability {found}, not {stated}"
                    )));
                }
                None => {
                    return Err(Error::new(format!(
                        "the checker cannot confirm {stated} for the {side} side"
                    )));
                }
            }
        }
        Ok(())
    }
}

fn read_part(text: &str, signature: &Signature) -> Result<Term> {
    parse_part(&Source::stored("the stored term", text), signature)
}
