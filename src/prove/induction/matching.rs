//! Finds the instances of a claim that stand in a goal. Whether they may be used is the kernel's
//! to say.

use crate::kernel::induction::{Claim, Expr, Goal, Head, Place, Sort, Source, Stage, Step};
use itertools::Itertools;

/// The most ways to meet the assumptions of a claim that are followed.
const MOST_MATCHES: usize = 12;
/// Copying the values of this many variables is one unit of work.
const COPIES_PER_WORK: usize = 16;

impl Expr {
    /// With all its functions at one stage.
    pub(crate) fn at_stage(&self, stage: Stage) -> Expr {
        self.map(&|head| match head {
            Head::Function(number, _) => Some(Expr::new(Head::Function(number, stage), [])),
            _ => None,
        })
    }
}

/// Values for some of the variables of a claim.
#[derive(Clone)]
pub(super) struct Match<'c> {
    claim: &'c Claim,
    pub values: Vec<Option<Expr>>,
}

impl<'c> Match<'c> {
    pub fn new(claim: &'c Claim) -> Match<'c> {
        Match { claim, values: vec![None; claim.variables.len()] }
    }

    /// Those that make its term of this `number` the same as `expr`, but for stages.
    pub fn of(claim: &'c Claim, number: usize, expr: &Expr) -> Option<Match<'c>> {
        let pattern = &claim.terms[number];
        let may_fit =
            matches!(pattern.head, Head::Variable(_)) || is_same_head(pattern.head, expr.head);
        let mut found = (may_fit && pattern.size() <= expr.size()).then(|| Match::new(claim))?;
        found.fits(pattern, expr).then_some(found)
    }

    fn fits(&mut self, pattern: &Expr, expr: &Expr) -> bool {
        let Some(surplus) = expr.arguments.len().checked_sub(pattern.arguments.len()) else {
            return false;
        };
        let has_head = match pattern.head {
            Head::Variable(x) if pattern.arguments.is_empty() => self.assign(x, expr.clone()),
            Head::Variable(x) => {
                matches!(expr.head, Head::Variable(_) | Head::Function(..))
                    && self.assign(x, Expr::new(expr.head, expr.arguments[..surplus].to_vec()))
            }
            head => surplus == 0 && is_same_head(head, expr.head),
        };
        has_head
            && pattern
                .arguments
                .iter()
                .zip(&expr.arguments[surplus..])
                .all(|(part, other)| self.fits(part, other))
    }

    fn assign(&mut self, x: usize, value: Expr) -> bool {
        let value = if self.claim.variables[x].sort == Sort::Total && !value.is_whole() {
            value.at_stage(Stage::Whole)
        } else {
            value
        };
        match &self.values[x] {
            Some(known) if !known.is_below(&value) || known.head == Head::Bot => {
                return value.is_below(known);
            }
            _ => self.values[x] = Some(value),
        }
        true
    }

    /// The ways to go on so that its assumptions that are still open are among those of `goal`.
    /// There are none once the `room` for work is used up.
    pub fn with_assumptions(self, goal: &Claim, room: &mut u64) -> Vec<Match<'c>> {
        let cost = (2 * goal.assumptions().len() * self.values.len() / COPIES_PER_WORK) as u64;
        self.claim.assumptions().fold(vec![self], |matches, wanted| {
            let extend = |found: Match<'c>| {
                if wanted.iter().flat_map(Expr::variables).all(|x| found.values[x].is_some()) {
                    return vec![found];
                }
                *room = room.saturating_sub(cost);
                if *room == 0 {
                    return Vec::new();
                }
                let given = goal
                    .assumptions()
                    .flat_map(|given| [[&given[0], &given[1]], [&given[1], &given[0]]]);
                let longer = Vec::from_iter(given.filter_map(|[one, other]| {
                    let mut longer = found.clone();
                    (longer.fits(&wanted[0], one) && longer.fits(&wanted[1], other))
                        .then_some(longer)
                }));
                if longer.is_empty() { vec![found] } else { longer }
            };
            matches.into_iter().flat_map(extend).take(MOST_MATCHES).collect()
        })
    }

    pub fn values(self) -> Option<Vec<Expr>> {
        self.values.into_iter().collect()
    }
}

fn is_same_head(one: Head, other: Head) -> bool {
    matches!((one, other), (Head::Function(f, _), Head::Function(g, _)) if f == g) || one == other
}

pub(super) fn rewrite(at: &Place, by: Source, from: usize, with: Vec<Expr>) -> Step {
    Step::Rewrite { at: at.clone(), by, from, with }
}

/// Every part of a goal with its place, from the outside in.
pub(super) fn places(goal: &Goal) -> Vec<(Place, &Expr)> {
    let mut pending = Vec::from_iter(
        goal.claim.terms.iter().enumerate().rev().map(|(number, term)| (vec![number], term)),
    );
    let mut all = Vec::new();
    while let Some((at, part)) = pending.pop() {
        let inner = part.arguments.iter().enumerate().rev();
        pending.extend(inner.map(|(index, argument)| ([&at[..], &[index]].concat(), argument)));
        all.push((at, part));
    }
    all
}

/// Whether it is a call on variables, which fits every call of its function.
pub(super) fn is_plain(side: &Expr) -> bool {
    side.arguments.iter().all(|part| part.as_variable().is_some()) && side.variables().all_unique()
}

/// Whether `side` has only functions that the `terms` of a goal have.
pub(super) fn stays_within(side: &Expr, terms: &[Expr]) -> bool {
    let mut calls = side.parts().filter(|part| matches!(part.head, Head::Function(..)));
    calls.all(|call| {
        terms.iter().flat_map(Expr::parts).any(|part| is_same_head(call.head, part.head))
    })
}

pub(super) fn has_call(expr: &Expr) -> bool {
    expr.parts().any(|part| matches!(part.head, Head::Function(..) | Head::Choice))
}
