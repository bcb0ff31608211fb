//! One try at a claim, with the lemmas that are there: an induction, and splits within it. Where it
//! is stuck, it notes the goal, from which further lemmas are guessed.

use super::guess::Guess;
use super::matching::places;
use super::options::{Choice, Position, demanded, is_total, options};
use super::testing::Tester;
use crate::kernel::induction::{Claim, Expr, Goal, Head, Program, Sort, Step};
use itertools::Itertools;

/// The most choices on the way to one goal.
const DEEPEST: usize = 30;
/// The most stuck goals that one try leaves, and the most assumptions of one.
const MOST_STUCK: usize = 16;
const MOST_ASSUMPTIONS: usize = 5;
/// Looking at this many assumptions is one unit of work.
const ASSUMPTIONS_PER_WORK: usize = 8;

/// How hard it tries.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// What the splits on the way to one goal may cost.
    pub splits: usize,
    /// From how many goals it goes on when it rewrites.
    pub rewrites: usize,
    /// The work of one induction.
    pub work: u64,
}

pub(super) struct Attempt<'a, 't> {
    pub program: &'a Program,
    pub tester: &'a mut Tester<'t>,
    pub lemmas: &'a [Claim],
    /// The lemmas that are used wherever they fit.
    pub simplifying: &'a [usize],
    pub effort: Effort,
    pub steps: Vec<Step>,
    pub stuck: Vec<Impasse>,
    pub work: u64,
    /// The work at which it gives up, and at which it gives up the present induction.
    pub limits: [u64; 2],
}

/// A goal that was not proved.
pub(super) struct Impasse {
    pub claim: Claim,
    /// How far from the claim it was met, and whether within an induction.
    pub distance: usize,
    pub is_inner: bool,
}

/// The work of looking through the assumptions of `claim` once.
pub(super) fn scan_work(claim: &Claim) -> u64 {
    (claim.assumptions().len() / ASSUMPTIONS_PER_WORK) as u64
}

impl Attempt<'_, '_> {
    /// Whether the whole search has no work left, so that even what is under way is dropped.
    pub fn is_exhausted(&self) -> bool {
        self.work > self.limits[0]
    }

    pub fn is_spent(&self) -> bool {
        self.work > self.limits[0].min(self.limits[1])
    }

    pub fn after(&self, goal: &Goal, step: &Step) -> Option<Vec<Goal>> {
        goal.after(step, self.program, self.lemmas)
    }

    pub fn make(&mut self, goal: &Goal, step: Step) -> Option<Vec<Goal>> {
        self.work += 8 + goal.claim.terms.iter().map(Expr::size).sum::<usize>() as u64 / 3;
        self.after(goal, &step).inspect(|_| self.steps.push(step))
    }

    /// Takes back the steps of `try_it` if that fails.
    fn or_undo(&mut self, try_it: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.steps.len();
        let holds = try_it(self);
        self.steps.truncate(if holds { self.steps.len() } else { before });
        holds
    }

    /// With no induction, or with each that suggests itself.
    pub fn prove(&mut self, goal: &Goal) -> bool {
        let Some(goal) = &self.tidy(goal) else { return true };
        if !goal.is_settled()
            && let Some(applied) = self.make(goal, Step::Apply)
        {
            return self.prove(&applied[0]);
        }
        let start = Position { first_field: goal.claim.variables.len(), cost: 0, depth: 0 };
        let is_lazy = !is_total(self.program, &goal.claim);
        let mut ways = vec![(Vec::new(), self.effort.splits - if is_lazy { 2 } else { 0 })];
        ways.extend(self.inductions(goal, is_lazy).into_iter().map(|steps| (steps, 0)));
        ways.into_iter().any(|(steps, cost)| {
            self.limits[1] = self.work + self.effort.work;
            self.or_undo(|this| this.after_all(goal, &steps, Position { cost, ..start }))
        }) || (is_lazy
            && self.or_undo(|this| {
                this.make(goal, Step::Both)
                    .is_some_and(|both| both.iter().all(|one| this.prove(one)))
            }))
    }

    /// The smallest of the goals at which it was stuck that may be true, other than its `own`.
    pub fn impasses(&mut self, own: &Guess) -> Vec<(Guess, Impasse)> {
        self.work += 20 * self.stuck.len() as u64;
        let all = std::mem::take(&mut self.stuck)
            .into_iter()
            .map(|one| (Guess::of(self.program, &one.claim), one));
        let new = all.filter(|(guess, _)| {
            guess != own
                && guess.terms[0] != guess.terms[1]
                && guess.terms.len() <= 2 + 2 * MOST_ASSUMPTIONS
        });
        let sorted = new
            .sorted_by_key(|(guess, one)| guess.size() + one.distance)
            .unique_by(|(guess, _)| guess.clone());
        sorted
            .take(3 * MOST_STUCK)
            .filter(|(_, one)| !self.is_false(&one.claim))
            .take(MOST_STUCK)
            .collect()
    }

    /// The first steps of each.
    fn inductions(&self, goal: &Goal, is_lazy: bool) -> Vec<Vec<Step>> {
        let is_recursive = |&(x, by): &(usize, usize)| {
            goal.claim.variables[x].sort == Sort::Total
                && !super::options::is_flat(self.program, by)
        };
        let waited_for =
            Vec::from_iter(demanded(self.program, goal).into_iter().filter(is_recursive));
        let counts = waited_for.iter().counts();
        let variables = waited_for
            .iter()
            .copied()
            .unique()
            .sorted_by_key(|x| std::cmp::Reverse(counts[x]))
            .collect_vec();
        let mut all = Vec::from_iter(variables.iter().map(|&(variable, by)| {
            let order = [variable].into_iter().chain(variables.iter().map(|&(x, _)| x)).unique();
            vec![Step::Sizes(order.collect()), Step::Split { variable, by: Some(by) }]
        }));
        if is_lazy && !goal.claim.is_equivalence {
            let spine = super::options::spine(self.program, goal, vec![0]).0;
            let calls =
                places(goal).into_iter().filter(|(at, part)| at[0] == 0 && self.is_recursive(part));
            let calls = calls
                .sorted_by_key(|(at, _)| (!spine.starts_with(at), std::cmp::Reverse(at.len())));
            all.extend(calls.take(3).map(|(at, _)| vec![Step::Calls(at[1..].to_vec())]));
            all.extend(
                (!super::matching::has_call(&goal.claim.terms[0])).then(|| vec![Step::Depth]),
            );
        }
        all
    }

    fn is_recursive(&self, call: &Expr) -> bool {
        let Head::Function(number, _) = call.head else { return false };
        let mut functions = self.program.lifted.functions.iter().zip(&self.program.facts);
        !self.program.lifted.is_value(call)
            && functions.any(|(function, facts)| {
                function.name.is_some() && facts.group == self.program.facts[number].group
            })
    }

    /// Makes each of `steps` on all that the one before leaves, and then solves what is left.
    fn after_all(&mut self, goal: &Goal, steps: &[Step], position: Position) -> bool {
        let Some((first, rest)) = steps.split_first() else { return self.solve(goal, position) };
        let Some(goals) = self.make(goal, first.clone()) else { return false };
        // These may make a true goal false.
        let is_bold = matches!(first, Step::Generalise { .. })
            || (*first == Step::Arguments && !self.program.lifted.is_value(&goal.claim.terms[0]));
        !(is_bold && goals.iter().any(|goal| self.is_false(&goal.claim)))
            && goals.iter().all(|goal| self.after_all(goal, rest, position))
    }

    pub fn is_false(&mut self, claim: &Claim) -> bool {
        let Guess { sorts, terms, .. } = Guess::of(self.program, claim);
        let before = self.tester.work;
        let fails = self.tester.soon_fails(&terms, sorts.len());
        self.work += std::mem::replace(&mut self.tester.work, before) - before;
        fails
    }

    fn solve(&mut self, goal: &Goal, position: Position) -> bool {
        if self.is_spent() || position.depth > DEEPEST {
            return false;
        }
        let Some(goal) = &self.tidy(goal) else { return true };
        let size = goal.claim.terms.iter().map(Expr::size).sum::<usize>() as u64;
        self.work += 2 * size + size * size / 40;
        let Err(fertilised) = self.close(goal, self.effort.rewrites) else { return true };
        let options = options(self.program, goal, position);
        let is_forced = options.first().is_some_and(|first| first.is_forced);
        let distance = if goal.hypothesis.is_some() { 2 * position.cost } else { 0 };
        let noted = self.stuck.len();

        let own =
            (!is_forced).then(|| (goal.claim.clone(), 2 * usize::from(!fertilised.is_empty())));
        let assuming =
            if is_forced || !fertilised.is_empty() { Vec::new() } else { self.assuming(goal) };
        let others =
            fertilised.into_iter().chain(assuming).map(|claim| (claim, 3 * usize::from(is_forced)));
        let is_inner = goal.hypothesis.is_some();
        let impasse = |(claim, more)| Impasse { claim, distance: distance + more, is_inner };
        self.stuck.extend(own.into_iter().chain(others).map(impasse));
        let holds = options.into_iter().any(|Choice { step, cost, .. }| {
            let next =
                Position { cost: position.cost + cost, depth: position.depth + 1, ..position };
            next.cost <= self.effort.splits
                && self.or_undo(|this| this.after_all(goal, &[step], next))
        });
        self.stuck.truncate(if holds { noted } else { self.stuck.len() });
        holds
    }
}
