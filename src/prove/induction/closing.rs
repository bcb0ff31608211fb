//! Tries to settle a goal by a few uses of the hypothesis and the lemmas, smallest result first.

use super::attempt::{Attempt, scan_work};
use super::matching::{Match, has_call, is_plain, places, rewrite, stays_within};
use crate::kernel::induction::{Claim, Expr, Goal, Head, Measure, Source, Step};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A goal may grow by so many nodes on the way.
const GROWTH: usize = 24;

struct Reached {
    goal: Goal,
    steps: Vec<Step>,
    /// How often the hypothesis was used, and the lemmas.
    uses: [usize; 2],
}

impl Attempt<'_, '_> {
    /// For a tidy goal. If it fails, it gives what the hypothesis makes of the goal. It goes on
    /// from `most` goals, and with more than one it may show that assumptions are met.
    pub(super) fn close(&mut self, goal: &Goal, most: usize) -> Result<(), Vec<Claim>> {
        if goal.is_settled() {
            self.steps.push(Step::Same);
            return Ok(());
        }
        let size = |goal: &Goal| goal.claim.terms[0].size() + goal.claim.terms[1].size();
        let start = self.steps.len();
        let mut reached = vec![Reached { goal: goal.clone(), steps: Vec::new(), uses: [0; 2] }];
        let mut seen = FxHashSet::from_iter([goal.claim.terms.clone()]);
        let mut pending = BinaryHeap::from([Reverse((0, 0))]);
        for _ in 0..most {
            let Some(Reverse((_, number))) = pending.pop().filter(|_| !self.is_spent()) else {
                break;
            };
            let (from, uses) = (reached[number].goal.clone(), reached[number].uses);
            for step in self.rewrites(&from) {
                if self.is_exhausted() {
                    break;
                }
                self.work += 20;
                let is_lemma = !matches!(step, Step::Rewrite { by: Source::Hypothesis, .. });
                self.steps.truncate(start);
                self.steps.extend_from_slice(&reached[number].steps);
                let Some(rewritten) = self.use_claim(&from, step, most > 1) else { continue };
                let Some(next) = self.tidy(&rewritten) else { return Ok(()) };
                if next.is_settled() {
                    self.steps.push(Step::Same);
                    return Ok(());
                } else if size(&next) <= size(goal) + GROWTH
                    && seen.insert(next.claim.terms.clone())
                {
                    let uses = [uses[0] + usize::from(!is_lemma), uses[1] + usize::from(is_lemma)];
                    pending.push(Reverse((size(&next) + 2 * (uses[0] + uses[1]), reached.len())));
                    reached.push(Reached { goal: next, steps: self.steps[start..].to_vec(), uses });
                }
            }
        }
        self.steps.truncate(start);
        let is_telling = |one: &&Reached| (1..=2).contains(&one.uses[0]) && one.uses[1] == 0;
        let smallest = reached
            .iter()
            .filter(|one| one.uses[1] > 0 && size(&one.goal) < size(goal))
            .min_by_key(|one| size(&one.goal));
        let telling =
            reached.iter().filter(is_telling).sorted_by_key(|one| size(&one.goal)).take(4);
        Err(telling.chain(smallest).map(|one| one.goal.claim.clone()).collect())
    }

    /// The goal with instances of its hypothesis among its assumptions, if that says that a test
    /// holds. What is left of it may then be a lemma without any induction in it.
    pub(super) fn assuming(&self, goal: &Goal) -> Vec<Claim> {
        let is_test = |claim: &Claim| {
            claim.terms.len() == 2
                && claim.terms[1].size() == 1
                && matches!(claim.terms[1].head, Head::Constructor(_))
        };
        let Some((claim, Measure::Sizes(_))) =
            goal.hypothesis.as_ref().filter(|(claim, _)| is_test(claim))
        else {
            return Vec::new();
        };
        let assumed =
            completed(Match::new(claim), goal, Source::Hypothesis).into_iter().map(|with| {
                let mut longer = goal.claim.clone();
                longer.terms.extend(claim.terms.iter().map(|side| side.instance(&with)));
                longer
            });
        assumed.take(1).collect()
    }

    fn source<'s>(&'s self, goal: &'s Goal, by: Source) -> Option<&'s Claim> {
        match by {
            Source::Lemma(number) => self.lemmas.get(number),
            _ => goal.hypothesis.as_ref().map(|(claim, _)| &**claim),
        }
    }

    /// Each use of the hypothesis or a lemma that fits. One at no place is a fact to be assumed.
    fn rewrites(&mut self, goal: &Goal) -> Vec<Step> {
        let places = places(goal);
        self.work += (places.len() * (6 + self.lemmas.len()) / 6) as u64;
        let before = self.limits[0].saturating_sub(self.work);
        let (mut all, mut room) = (Vec::new(), before);
        for by in
            [Source::Hypothesis].into_iter().chain((0..self.lemmas.len()).rev().map(Source::Lemma))
        {
            let Some(claim) = self.source(goal, by) else { continue };
            if is_fact(claim) {
                let found = Match::new(claim)
                    .with_assumptions(&goal.claim, &mut room)
                    .into_iter()
                    .filter_map(Match::values);
                all.extend(found.map(|with| rewrite(&Vec::new(), by, 0, with)));
                continue;
            }
            for from in 0..2 {
                // A side without a call fits nearly anywhere.
                let is_telling = has_call(&claim.terms[from])
                    || (by == Source::Hypothesis && claim.terms[from].as_variable().is_some());
                let is_telling = is_telling
                    && (by == Source::Hypothesis
                        || from == 0
                        || !is_plain(&claim.terms[1])
                        || stays_within(&claim.terms[0], &goal.claim.terms));
                let may_stand =
                    |at: &[usize]| is_telling && (claim.is_equivalence || at[0] == from);
                for (at, part) in places.iter().filter(|(at, _)| may_stand(at)) {
                    let matches = Match::of(claim, from, part)
                        .into_iter()
                        .flat_map(|found| found.with_assumptions(&goal.claim, &mut room));
                    let values = matches.flat_map(|found| completed(found, goal, by));
                    all.extend(values.map(|with| rewrite(at, by, from, with)));
                }
            }
        }
        self.work += before - room;
        all
    }

    /// Makes a `step` that uses a claim, after it has shown the assumptions of that if it `may_show`.
    fn use_claim(&mut self, goal: &Goal, step: Step, may_show: bool) -> Option<Goal> {
        let Step::Rewrite { at, by, with, .. } = &step else { return None };
        let claim = self.source(goal, *by)?.clone();
        let instance = |both: &[Expr]| [0, 1].map(|side| both[side].instance(with));

        if at.is_empty() {
            let fact = instance(&claim.terms);
            let [shown, rest] =
                self.have(goal, fact.clone()).filter(|_| !goal.claim.assumes(&fact))?;
            self.make(&shown, rewrite(&vec![0], *by, 0, with.clone()))?;
            self.steps.push(Step::Same);
            return Some(rest);
        }
        let mut goal = goal.clone();
        for wanted in claim.assumptions().map(instance) {
            self.work += scan_work(&goal.claim);
            if !goal.claim.assumes(&wanted) {
                let [shown, rest] = self.have(&goal, wanted)?;
                if let Some(shown) = self.tidy(&shown) {
                    self.close(&shown, usize::from(may_show)).ok()?;
                }
                goal = rest;
            }
        }
        self.make(&goal, step)?.pop()
    }

    fn have(&mut self, goal: &Goal, both: [Expr; 2]) -> Option<[Goal; 2]> {
        self.make(goal, Step::Have(both))?.try_into().ok()
    }
}

/// Whether it says that two variables are equal, or that its assumptions are false.
pub(super) fn is_fact(claim: &Claim) -> bool {
    let is_plain = |side: &Expr| {
        side.as_variable().is_some()
            || (matches!(side.head, Head::Constructor(_)) && !has_call(side))
    };
    claim.terms.len() > 2 && claim.is_equivalence && claim.terms[..2].iter().all(is_plain)
}

/// In the hypothesis, a variable that the match leaves open stays itself, or becomes a part of what
/// it has been split into.
fn completed(found: Match<'_>, goal: &Goal, by: Source) -> Vec<Vec<Expr>> {
    let Some((_, measure)) = goal.hypothesis.as_ref().filter(|_| by == Source::Hypothesis) else {
        return Vec::from_iter(found.values());
    };
    let patterns = if let Measure::Sizes(patterns) = measure { &patterns[..] } else { &[] };
    let options = found.values.into_iter().enumerate().map(|(x, value)| {
        match (value, patterns.iter().find(|(y, _)| x == *y)) {
            (Some(value), _) => vec![value],
            (None, Some((_, pattern))) => {
                let has_type =
                    |y: &usize| goal.claim.variables[*y].has == goal.claim.variables[x].has;
                pattern.variables().filter(has_type).map(Expr::variable).collect()
            }
            (None, None) => vec![Expr::variable(x)],
        }
    });
    options.multi_cartesian_product().take(4).collect()
}
