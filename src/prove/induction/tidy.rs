//! The steps that are always worth making: unfolding calls, and using what is assumed or what makes
//! a term simpler.

use super::attempt::{Attempt, scan_work};
use super::matching::{Match, rewrite};
use crate::kernel::induction::{
    Body, Claim, Expr, Goal, Head, Outcome, Place, Program, Source, Stage, Step,
};

/// The most steps of one tidying, and the most nodes of what one gives.
const MOST_STEPS: usize = 400;
const LARGEST: usize = 150;
/// How deep within a term it works.
const DEEPEST: usize = 30;

impl Attempt<'_, '_> {
    /// None if its assumptions turn out to be false.
    pub(super) fn tidy(&mut self, goal: &Goal) -> Option<Goal> {
        let (mut goal, mut room) = (goal.clone(), MOST_STEPS);
        loop {
            let before = self.steps.len();
            for term in 2..goal.claim.terms.len() {
                self.tidy_term(&mut goal, term, &mut room);
            }
            let mut fields = (0..goal.claim.assumptions().len()).map(Step::Fields);
            if let Some((mut goals, step)) =
                fields.find_map(|step| Some((self.after(&goal, &step)?, step)))
            {
                self.steps.push(step);
                goal = goals.pop()?;
            }
            if self.steps.len() == before || self.is_exhausted() {
                break;
            }
        }
        (0..2).for_each(|side| self.tidy_term(&mut goal, side, &mut room));
        Some(goal)
    }

    fn tidy_term(&mut self, goal: &mut Goal, term: usize, room: &mut usize) {
        goal.claim.terms[term] =
            self.normal(goal.claim.terms[term].clone(), &mut vec![term], &goal.claim, room);
    }

    /// From the outside in, so that what a call drops is not worked on.
    fn normal(&mut self, mut expr: Expr, at: &mut Place, claim: &Claim, room: &mut usize) -> Expr {
        let mut has_tidy_arguments = false;
        while *room > 0 && at.len() <= DEEPEST && !self.is_exhausted() {
            self.work += 1 + expr.size() as u64 / 16 + scan_work(claim);
            let by_lemma = || has_tidy_arguments.then(|| self.simplified(&expr, at, claim))?;
            if let Some((new, step)) = self
                .simpler(&expr, at, claim)
                .or_else(by_lemma)
                .filter(|(new, _)| new.size() <= LARGEST)
            {
                self.steps.push(step);
                (expr, has_tidy_arguments) = (new, false);
                *room -= 1;
                continue;
            } else if has_tidy_arguments || expr.arguments.is_empty() {
                break;
            }
            let before = self.steps.len();
            let arguments =
                Vec::from_iter(expr.arguments.iter().enumerate().map(|(index, argument)| {
                    at.push(index);
                    let new = self.normal(argument.clone(), at, claim, room);
                    at.pop();
                    new
                }));
            if self.steps.len() > before {
                expr = Expr::new(expr.head, arguments);
            }
            has_tidy_arguments = true;
        }
        expr
    }

    fn simpler(&self, expr: &Expr, at: &Place, claim: &Claim) -> Option<(Expr, Step)> {
        for (number, both) in
            claim.assumptions().enumerate().filter(|(number, _)| at[0] / 2 != number + 1)
        {
            if let Some(from) =
                both.iter().position(|side| side == expr).filter(|&from| is_replaced(both, from))
            {
                let by = Source::Assumption(number);
                return Some((
                    both[1 - from].clone(),
                    Step::Rewrite { at: at.clone(), by, from, with: Vec::new() },
                ));
            }
        }
        let Head::Function(number, stage) = expr.head else { return None };
        let may_unfold = stage != Stage::Earlier || (at[0] == 0 && !claim.is_equivalence);
        if may_unfold
            && !is_endless(self.program, number)
            && let Outcome::Unfolds(new) = self.program.step(expr, &claim.variables)
        {
            return Some((new, Step::Unfold(at.clone())));
        }
        None
    }

    fn simplified(&self, expr: &Expr, at: &Place, claim: &Claim) -> Option<(Expr, Step)> {
        self.simplifying.iter().find_map(|&lemma| {
            let found = Match::of(&self.lemmas[lemma], 0, expr)?.values()?;
            let [old, new] = self.lemmas[lemma].instance(self.program, &found, claim)?;
            (old == *expr).then(|| (new, rewrite(at, Source::Lemma(lemma), 0, found)))
        })
    }
}

/// Whether an assumption is used to replace its side `from` by the other. Constructors are kept,
/// and a variable goes if it can.
fn is_replaced(both: &[Expr], from: usize) -> bool {
    let rank = |side: usize| {
        let (own, other) = (&both[side], &both[1 - side]);
        let can_go = own.as_variable().is_some_and(|x| !other.variables().any(|y| x == y));
        (!matches!(own.head, Head::Constructor(_)), can_go, own)
    };
    rank(from) > rank(1 - from) && !both[1 - from].parts().any(|part| *part == both[from])
}

/// Whether a function calls itself without looking at anything first, so that it unfolds for ever.
pub(super) fn is_endless(program: &Program, number: usize) -> bool {
    let Body::Result(result, _) = &program.lifted.functions[number].body else { return false };
    result.parts().any(|part| {
        matches!(part.head, Head::Function(callee, _)
            if program.facts[callee].group == program.facts[number].group && program.lifted.functions[callee].name.is_some())
    }) && program.lifted.functions[number].name.is_some()
}

/// Whether a lemma makes every instance of its left side simpler.
pub(super) fn simplifies(lemma: &Claim) -> bool {
    let [left, right] = &lemma.terms[..] else { return false };

    let is_smaller = right.size() < left.size()
        || (matches!(right.head, Head::Constructor(_)) && right.size() == left.size());
    lemma.is_equivalence
        && matches!(left.head, Head::Function(..))
        && is_smaller
        && right.variables().all(|x| right.uses(x) <= left.uses(x))
}
