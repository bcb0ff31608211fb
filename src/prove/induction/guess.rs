//! The lemmas that a stuck goal suggests: the goal with fewer assumptions, with a variable for a
//! subterm, with two variables for one, or with only the parts in which its sides differ.

use super::matching::has_call;
use super::testing::{Tested, Tester};
use crate::kernel::induction::{Claim, Expr, Head, Program, Sort, Stage, Statement};
use indexmap::IndexSet;
use itertools::Itertools;

/// The most subterms for which a variable is tried, and the most occurrences that are told apart.
const MOST_SUBTERMS: usize = 14;
const MOST_OCCURRENCES: usize = 6;

pub(super) struct Guesser<'a, 't> {
    pub program: &'a Program,
    pub tester: &'a mut Tester<'t>,
}

/// A claim in a normal form, so that equal guesses are found to be so.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Guess {
    pub sorts: Vec<Sort>,
    pub terms: Vec<Expr>,
    pub is_equivalence: bool,
}

impl Guess {
    /// The goal itself, at no stage, and without the assumptions that no lemma can have.
    pub fn of(program: &Program, claim: &Claim) -> Guess {
        let sorts = Vec::from_iter(claim.variables.iter().map(|variable| variable.sort));
        let is_kept = |both: &&[Expr]| {
            both[0] != both[1]
                && both.iter().flat_map(Expr::variables).all(|x| sorts[x] == Sort::Total)
        };
        let terms = claim.terms[..2].iter().chain(claim.assumptions().filter(is_kept).flatten());
        let terms = Vec::from_iter(terms.map(|term| term.at_stage(Stage::Whole)));
        let is_total = terms[..2].iter().all(|side| program.is_total(side, &claim.variables));
        Guess { sorts, terms, is_equivalence: claim.is_equivalence || is_total }.normal()
    }

    /// What is likely to be rewritten comes first, and variables are numbered as they occur.
    pub fn normal(mut self) -> Guess {
        let rank =
            |side: &Expr| (has_call(side), !matches!(side.head, Head::Constructor(_)), side.size());
        for (number, both) in self.terms.chunks_mut(2).enumerate() {
            if (number > 0 || self.is_equivalence) && rank(&both[0]) < rank(&both[1]) {
                both.swap(0, 1);
            }
        }
        let order: IndexSet<usize> = self.terms.iter().flat_map(Expr::variables).collect();
        let renumbered = |head| {
            if let Head::Variable(x) = head {
                order.get_index_of(&x).map(Expr::variable)
            } else {
                None
            }
        };
        let terms = Vec::from_iter(self.terms.iter().map(|term| term.map(&renumbered)));
        let terms =
            terms[..2].iter().chain(terms[2..].chunks(2).unique().flatten()).cloned().collect();
        Guess { sorts: order.iter().map(|&x| self.sorts[x]).collect(), terms, ..self }
    }

    pub fn size(&self) -> usize {
        self.terms.iter().map(Expr::size).sum()
    }

    pub fn claim(&self, program: &Program) -> Option<Claim> {
        Claim::new(program, &self.sorts, self.terms.clone(), self.is_equivalence)
    }

    pub fn statement(&self) -> Statement {
        Statement::Found {
            sorts: self.sorts.clone(),
            terms: self.terms.clone(),
            is_equivalence: self.is_equivalence,
        }
    }

    fn with_sides(&self, sides: [Expr; 2]) -> Guess {
        Guess { terms: [&sides[..], &self.terms[2..]].concat(), ..self.clone() }
    }
}

impl Guesser<'_, '_> {
    fn test(&mut self, guess: &Guess) -> Tested {
        self.tester.work += 40;
        guess.claim(self.program).map_or(Tested::Fails, |claim| self.tester.test(&claim))
    }

    fn is_likely(&mut self, guess: &Guess) -> bool {
        guess.terms[0] != guess.terms[1]
            && matches!(self.test(guess), Tested::Holds | Tested::Unknown)
    }

    /// Each with how unlikely it is to be the one that is needed.
    pub fn guesses(&mut self, goal: &Guess) -> Vec<(Guess, usize)> {
        let tested = self.test(goal);
        if tested == Tested::Fails {
            return Vec::new();
        } else if tested == Tested::Unmet {
            return self.contradictions(goal);
        }
        let mut all = Vec::from_iter(self.equalities(goal).into_iter().map(|guess| (guess, 0)));
        let mut pending = vec![goal.clone()];
        while let Some(part) = pending.pop() {
            let [left, right] = [&part.terms[0], &part.terms[1]];
            if left.has_head_below(right) {
                let inner = left
                    .arguments
                    .iter()
                    .zip(right.arguments.iter())
                    .filter(|(one, other)| one != other);
                let inner = inner
                    .map(|(one, other)| part.with_sides([one.clone(), other.clone()]).normal())
                    .collect_vec();
                if inner.iter().all(|guess| self.is_likely(guess)) {
                    pending.extend(inner);
                }
            }
            all.extend(self.generalisations(&part, &mut Self::is_likely));
        }
        all
    }

    /// That the assumptions of `goal` are false.
    fn contradictions(&mut self, goal: &Guess) -> Vec<(Guess, usize)> {
        let absurd = goal
            .with_sides([0, 1].map(|boolean| Expr::new(Head::Constructor(boolean), [])))
            .normal();
        self.generalisations(&absurd, &mut |this, guess| this.test(guess) == Tested::Unmet)
    }

    /// That its assumptions make two variables equal.
    fn equalities(&mut self, goal: &Guess) -> Vec<Guess> {
        let assumed =
            goal.terms[2..].iter().flat_map(Expr::variables).unique().take(5).collect_vec();
        let pairs = assumed
            .into_iter()
            .array_combinations()
            .map(|both: [usize; 2]| goal.with_sides(both.map(Expr::variable)).normal());
        let likely = pairs.filter(|guess| self.test(guess) == Tested::Holds).collect_vec();
        likely
            .iter()
            .map(|guess| self.with_fewer_assumptions(guess, &mut Self::is_likely))
            .collect()
    }

    fn with_fewer_assumptions(
        &mut self,
        goal: &Guess,
        holds: &mut dyn FnMut(&mut Self, &Guess) -> bool,
    ) -> Guess {
        let mut fewest = goal.clone();
        for first in (2..goal.terms.len()).step_by(2).rev() {
            let mut fewer = fewest.clone();
            fewer.terms.drain(first..first + 2);
            if holds(self, &fewer.clone().normal()) {
                fewest = fewer;
            }
        }
        fewest.normal()
    }

    fn generalisations(
        &mut self,
        goal: &Guess,
        holds: &mut dyn FnMut(&mut Self, &Guess) -> bool,
    ) -> Vec<(Guess, usize)> {
        let plain = self.with_fewer_assumptions(goal, holds);
        let mut all = vec![(goal.clone(), 8), (plain.clone(), 4)];
        for start in [plain, goal.clone()].into_iter().dedup() {
            let firsts = self
                .abstractions(&start)
                .into_iter()
                .filter(|guess| holds(self, guess))
                .take(3)
                .collect_vec();
            for (rank, mut general) in firsts.into_iter().chain([start]).enumerate() {
                all.push((general.clone(), 5 + rank));
                while let Some(next) =
                    self.abstractions(&general).into_iter().find(|guess| holds(self, guess))
                {
                    general = next;
                }
                general = self.with_fewer_assumptions(&general, holds);
                all.push((general.clone(), 1 + rank));
                while let Some(next) = self
                    .separations(&general)
                    .into_iter()
                    .find(|guess| self.test(guess) == Tested::Holds)
                {
                    general = next;
                }
                all.push((general, rank));
            }
        }
        all
    }

    /// With a variable for all occurrences of one subterm, largest first. Without a test to go by,
    /// only those that both sides have.
    fn abstractions(&mut self, goal: &Guess) -> Vec<Guess> {
        let Some(claim) = goal.claim(self.program) else { return Vec::new() };
        let program = self.program;
        let count = |term: &Expr, part: &Expr| term.parts().filter(|other| *other == part).count();
        let inner = goal
            .terms
            .iter()
            .enumerate()
            .flat_map(|(number, term)| term.parts().skip(usize::from(number > 1)));
        let is_total = super::options::is_total(program, &claim);
        let parts = inner.filter(|part| part.as_variable().is_none()).unique().filter(|part| {
            let counts = [0, 1].map(|side| count(&goal.terms[side], part));
            let is_assumed = goal.terms[2..].iter().any(|term| count(term, part) > 0);
            let is_shared = !counts.contains(&0)
                || (is_total && (has_call(part) || !goal.terms.contains(part)));
            is_shared
                && (program.can_copy(part, &claim.variables) || counts == [1, 1])
                && (!is_assumed || program.is_total(part, &claim.variables))
        });
        let everywhere =
            |part: &Expr| goal.terms.iter().map(|term| count(term, part)).sum::<usize>();
        let parts = parts
            .sorted_by_key(|part| (everywhere(part) < 2, std::cmp::Reverse(part.size())))
            .take(MOST_SUBTERMS);
        let abstraction = |part: &Expr| {
            let sort = match () {
                () if program.is_total(part, &claim.variables) => Sort::Total,
                () if program.is_deterministic(part, &claim.variables)
                    && goal.sorts.contains(&Sort::Deterministic) =>
                {
                    Sort::Deterministic
                }
                () => Sort::Any,
            };
            let terms = goal
                .terms
                .iter()
                .map(|term| replaced(term, &mut |other| other == part, goal.sorts.len()));
            Guess {
                sorts: [&goal.sorts[..], &[sort]].concat(),
                terms: terms.collect(),
                ..goal.clone()
            }
            .normal()
        };
        parts.map(abstraction).collect()
    }

    /// With a new variable for some of the occurrences of one.
    fn separations(&self, goal: &Guess) -> Vec<Guess> {
        let mut all = Vec::new();
        for (x, &sort) in goal.sorts.iter().enumerate() {
            let count = goal
                .terms
                .iter()
                .flat_map(Expr::parts)
                .filter(|part| part.as_variable() == Some(x))
                .count();
            let subsets =
                if (4..=MOST_OCCURRENCES).contains(&count) { 1..1u32 << (count - 1) } else { 0..0 };
            for subset in
                subsets.filter(|subset| (2..=count as u32 - 2).contains(&subset.count_ones()))
            {
                let mut occurrences = 0..;
                let is_picked = &mut |part: &Expr| {
                    part.as_variable() == Some(x)
                        && occurrences.next().is_some_and(|bit| subset >> bit & 1 == 1)
                };
                let terms = goal
                    .terms
                    .iter()
                    .map(|term| replaced(term, is_picked, goal.sorts.len()))
                    .collect();
                all.push(
                    Guess { sorts: [&goal.sorts[..], &[sort]].concat(), terms, ..goal.clone() }
                        .normal(),
                );
            }
        }
        all
    }
}

/// With the variable `x` for the outermost parts that are wanted.
pub(super) fn replaced(expr: &Expr, is_wanted: &mut dyn FnMut(&Expr) -> bool, x: usize) -> Expr {
    match is_wanted(expr) {
        true => Expr::variable(x),
        false => Expr::new(
            expr.head,
            Vec::from_iter(expr.arguments.iter().map(|part| replaced(part, is_wanted, x))),
        ),
    }
}
