//! Looks for a proof by induction.
//!
//! Each [attempt] at a claim is shallow. Where it is stuck, lemmas are [guessed](guess) and
//! [tested](testing), and join one queue in which the smallest goes first. When one is proved, the
//! claims that asked for it are tried again.

mod attempt;
mod closing;
mod explore;
mod guess;
mod matching;
mod names;
mod options;
mod show;
mod testing;
mod tidy;

pub(crate) use show::{Passage, Title, show, show_stuck};

use crate::clock::Clock;
use crate::kernel::induction::{
    Argument, Claim, Expr, Goal, Head, Program, Sort, Source, Statement, Step, Theory, check_steps,
    cited_claim,
};
use crate::syntax::Schema;
use attempt::{Attempt, Effort};
use explore::{Target, explore, targets};
use guess::{Guess, Guesser};
use matching::{Match, has_call, is_plain, stays_within};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use testing::{Tested, Tester};

/// For the first try at a claim, and for a later one, which waits by so much.
const EFFORTS: [Effort; 2] = [
    Effort { splits: 3, rewrites: 12, work: 60_000 },
    Effort { splits: 6, rewrites: 80, work: 400_000 },
];
const SECOND_TRY: usize = 16;
/// What each lemma of a lemma waits for, and an exploration. A node of a claim counts as one.
const NESTING: usize = 3;
const EXPLORING: usize = 10;
/// And a law above that fits nearly anywhere.
const INAPT: usize = 16;
/// The work of a calculation, and by how much the budget is less if the law cannot be tested.
const CALCULATING: u64 = 40_000;
const BLIND: u64 = 5;
/// The most nodes of a lemma.
const LARGEST: usize = 60;

/// What the prover has beside the theory.
pub(crate) struct Means<'a> {
    /// The same functions with their types, for tests.
    pub typed: &'a Program,
    /// Whether a calculation proves the cited law of this number.
    pub calculate: &'a mut dyn FnMut(usize) -> bool,
    pub work: u64,
    pub clock: &'a Clock,
}

/// The step of the law that was not proved, counted from 0, and a goal at which that was stuck.
pub(crate) struct Stuck(pub usize, pub Option<Claim>);

struct Conjecture {
    goal: Goal,
    /// None for a step of the law.
    statement: Option<Statement>,
    proof: Option<Vec<Step>>,
    /// Those that it may help.
    users: Vec<usize>,
    depth: usize,
    /// The most effort that it has had, and the lemmas that there were then.
    tried: Option<(usize, usize)>,
    stuck: Option<Claim>,
}

enum Task {
    Try(usize),
    Generalise(Guess),
    Explore(Target),
}

struct Prover<'a, 'm> {
    theory: &'a Theory,
    means: Means<'m>,
    tester: Tester<'m>,
    conjectures: Vec<Conjecture>,
    numbers: FxHashMap<Guess, Option<usize>>,
    /// By cost and age: what is to be done for which conjecture.
    queue: BTreeMap<(usize, usize), (usize, Task)>,
    asked: FxHashSet<(usize, Guess)>,
    guessed: FxHashMap<Guess, Vec<(Guess, usize)>>,
    explored: FxHashMap<Target, Vec<Guess>>,
    /// The proved ones as claims, their numbers as conjectures, and those of them that simplify.
    lemmas: Vec<Claim>,
    origins: Vec<usize>,
    simplifying: Vec<usize>,
    tasks: usize,
    work: u64,
}

pub(crate) fn search(theory: &Theory, means: Means<'_>) -> Result<Argument, Stuck> {
    let (conjectures, numbers, queue, asked, guessed, explored) = Default::default();
    let (lemmas, origins, simplifying, tasks, work) = Default::default();
    let tester = Tester::new(means.typed, means.work);
    let mut prover = Prover {
        theory,
        means,
        tester,
        conjectures,
        numbers,
        queue,
        asked,
        guessed,
        explored,
        lemmas,
        origins,
        simplifying,
        tasks,
        work,
    };
    let mut steps = Vec::new();
    for (step, (goal, _)) in theory.goals.iter().enumerate() {
        let number = prover.conjecture(goal.clone(), None, 0, 0);
        prover.tester.needs_types = prover
            .means
            .typed
            .infer_variables(goal.claim.variables.len(), &goal.claim.terms)
            .is_some();
        // Without tests to go by, guesses are rarely worth their time.
        prover.tester.limit = match prover.tester.test_with_its_types(&goal.claim) {
            Tested::Fails => 0,
            Tested::Unknown => prover.means.work / BLIND,
            Tested::Holds | Tested::Unmet => prover.means.work,
        };
        prover.work_on(number);
        let Conjecture { proof, stuck, .. } = &mut prover.conjectures[number];
        steps.push(proof.clone().ok_or_else(|| Stuck(step, stuck.take()))?);
    }
    Ok(prover.argument(steps))
}

/// Whether `law` could be cited in `theory`, and uses one of its functions.
pub(crate) fn is_related(theory: &Theory, law: &Schema, is_typed: bool) -> bool {
    let mut lifted = theory.program.lifted.clone();
    let is_known = |part: &Expr| matches!(part.head, Head::Function(number, _) if number < theory.program.facts.len());
    cited_claim(&mut lifted, law, is_typed)
        .is_some_and(|(claim, _)| claim.terms.iter().flat_map(Expr::parts).any(is_known))
}

impl Prover<'_, '_> {
    fn push(&mut self, cost: usize, conjecture: usize, task: Task) {
        self.tasks += 1;
        self.queue.insert((cost, self.tasks), (conjecture, task));
    }

    fn conjecture(
        &mut self,
        goal: Goal,
        statement: Option<Statement>,
        depth: usize,
        cost: usize,
    ) -> usize {
        let number = self.conjectures.len();
        self.conjectures.push(Conjecture {
            goal,
            statement,
            proof: None,
            users: Vec::new(),
            depth,
            tried: None,
            stuck: None,
        });
        self.push(cost, number, Task::Try(0));
        number
    }

    fn spent(&self) -> u64 {
        self.work + self.tester.work
    }

    fn work_on(&mut self, root: usize) {
        while self.conjectures[root].proof.is_none()
            && self.spent() < self.tester.limit
            && !self.means.clock.expired()
            && let Some(((cost, _), (number, task))) = self.queue.pop_first()
        {
            match task {
                _ if !self.is_wanted(number, root) => {}
                Task::Try(effort) => self.attempt(number, effort, cost),
                Task::Generalise(goal) => self.generalise(number, &goal),
                Task::Explore(target) => self.explore(number, &target),
            }
        }
    }

    /// Whether it is open, and so is some chain of its users up to `root`.
    fn is_wanted(&self, number: usize, root: usize) -> bool {
        let (mut pending, mut seen) = (vec![number], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if self.conjectures[next].proof.is_none() && seen.insert(next) {
                pending.extend(&self.conjectures[next].users);
            }
        }
        seen.contains(&root)
    }

    fn attempt(&mut self, number: usize, effort: usize, cost: usize) {
        let Conjecture { goal, tried, depth, .. } = &self.conjectures[number];
        let (goal, program, is_first, depth) =
            (goal.clone(), &self.theory.program, tried.is_none(), *depth);
        let effort = effort.max(tried.map_or(0, |(effort, _)| effort));
        if *tried == Some((effort, self.lemmas.len())) {
            return;
        }
        let room = self.tester.limit.saturating_sub(self.spent());
        let mut attempt = Attempt {
            program,
            tester: &mut self.tester,
            lemmas: &self.lemmas,
            simplifying: &self.simplifying,
            effort: EFFORTS[effort],
            steps: Vec::new(),
            stuck: Vec::new(),
            work: 0,
            limits: [room; 2],
        };
        let is_proved = attempt.prove(&goal)
            && check_steps(goal.clone(), &attempt.steps, program, &self.lemmas).is_ok();
        let own = Guess::of(program, &goal.claim);
        let stuck = if is_proved { Vec::new() } else { attempt.impasses(&own) };
        let Attempt { steps, work, .. } = attempt;
        self.work += work;
        self.conjectures[number].tried = Some((effort, self.lemmas.len()));
        if is_proved {
            return self.proved(number, steps);
        } else if let (true, Some(Statement::Law(law))) =
            (is_first, &self.conjectures[number].statement)
            && self.calculate(*law)
        {
            return self.proved(number, Vec::new());
        } else if is_first {
            self.push(cost.max(own.size()) + SECOND_TRY, number, Task::Try(1));
        }
        let shown = stuck.iter().find(|(_, impasse)| impasse.is_inner).or(stuck.first());
        let kept = &mut self.conjectures[number].stuck;
        *kept = kept.take().or_else(|| shown.map(|(_, impasse)| impasse.claim.clone()));
        let goals = stuck.into_iter().map(|(guess, impasse)| (guess, impasse.distance));
        for (stuck, distance) in
            goals.chain([(own, 0)]).filter(|(stuck, _)| stuck.size() <= 2 * LARGEST)
        {
            self.cite(number, &stuck);
            if self.asked.insert((number, stuck.clone())) {
                for (target, rank) in targets(program, &stuck).into_iter().filter(|_| depth < 3) {
                    self.push(
                        NESTING * (depth + 1) + EXPLORING + target.expr.size() + rank + distance,
                        number,
                        Task::Explore(target),
                    );
                }
                self.push(
                    NESTING * depth + stuck.size() / 2 + distance,
                    number,
                    Task::Generalise(stuck),
                );
            }
        }
    }

    fn calculate(&mut self, law: usize) -> bool {
        self.work += CALCULATING;
        (self.means.calculate)(law)
    }

    fn proved(&mut self, number: usize, steps: Vec<Step>) {
        let conjecture = &mut self.conjectures[number];
        // What one use of a lemma gives, its users can make for themselves.
        let is_plain = steps
            .iter()
            .all(|step| matches!(step, Step::Unfold(_) | Step::Rewrite { .. } | Step::Same))
            && steps.iter().filter(|step| matches!(step, Step::Rewrite { .. })).count() <= 1;
        conjecture.proof = Some(steps);
        if is_plain && matches!(conjecture.statement, Some(Statement::Found { .. })) {
            return;
        } else if conjecture.statement.is_some() {
            self.simplifying
                .extend(tidy::simplifies(&conjecture.goal.claim).then_some(self.lemmas.len()));
            self.lemmas.push(conjecture.goal.claim.clone());
            self.origins.push(number);
        }
        for user in conjecture.users.clone() {
            self.push(0, user, Task::Try(0));
        }
    }

    /// Asks for the laws above that have a side in a goal at which `user` is stuck.
    fn cite(&mut self, user: usize, stuck: &Guess) {
        for (law, (claim, _)) in self.theory.cited.iter().enumerate() {
            let parts = || stuck.terms.iter().flat_map(Expr::parts);
            let fits = |side: usize| {
                has_call(&claim.terms[side])
                    && parts().any(|part| Match::of(claim, side, part).is_some())
            };
            let ranks = (0..2).filter(|&side| fits(side)).map(|side| {
                match (
                    stays_within(&claim.terms[1 - side], &stuck.terms),
                    is_plain(&claim.terms[side]),
                ) {
                    (true, _) => 0,
                    (false, false) => INAPT / 2 * side,
                    (false, true) => INAPT,
                }
            });
            if let Some(rank) = ranks.min() {
                self.ask(user, Guess::of(&self.theory.program, claim), Some(law), rank);
            }
        }
    }

    fn generalise(&mut self, user: usize, goal: &Guess) {
        let mut guesser = Guesser { program: &self.theory.program, tester: &mut self.tester };
        let guesses =
            self.guessed.entry(goal.clone()).or_insert_with(|| guesser.guesses(goal)).clone();
        for (guess, rank) in
            itertools::Itertools::sorted_by_key(guesses.into_iter(), |(_, rank)| *rank)
        {
            self.ask(user, guess, None, rank);
        }
    }

    fn explore(&mut self, user: usize, target: &Target) {
        let vocabulary = &self.theory.goals[0].0.claim.terms;
        let tester = &mut self.tester;
        let found = self.explored.entry(target.clone()).or_insert_with(|| {
            let mut found = explore(tester, target, vocabulary).unwrap_or_default();
            found.retain(|guess| {
                guess
                    .claim(tester.program)
                    .is_some_and(|claim| tester.test(&claim) == Tested::Holds)
            });
            found
        });
        for (rank, guess) in found.clone().into_iter().enumerate() {
            // Where inputs may be partial, one side may be only below the other.
            if guess.sorts.iter().any(|sort| *sort != Sort::Total) {
                for terms in [guess.terms.clone(), guess.terms.iter().rev().cloned().collect()] {
                    self.ask(
                        user,
                        Guess { terms, is_equivalence: false, ..guess.clone() }.normal(),
                        None,
                        rank + 1,
                    );
                }
            }
            self.ask(user, guess, None, rank);
        }
    }

    /// Makes `guess` a conjecture that `user` waits for. It may be a `law` that is cited.
    fn ask(&mut self, user: usize, guess: Guess, law: Option<usize>, rank: usize) {
        let depth = self.conjectures[user].depth + 1;
        // Someone has stated a law, so it is likely to be true whatever its size.
        let cost = guess.size().min(law.map_or(LARGEST, |_| EXPLORING)) + NESTING * depth + rank;
        let is_own = |conjecture: &Conjecture| {
            Guess::of(&self.theory.program, &conjecture.goal.claim) == guess
        };
        if (guess.size() > LARGEST && law.is_none())
            || guess.terms[0] == guess.terms[1]
            || is_own(&self.conjectures[user])
        {
            return;
        }
        let number = match self.numbers.get(&guess) {
            Some(known) => *known,
            None => {
                let statement = law.map_or_else(|| guess.statement(), Statement::Law);
                let claim = self.theory.state(&statement);
                let number =
                    claim.map(|claim| self.conjecture(claim.into(), Some(statement), depth, cost));
                *self.numbers.entry(guess).or_insert(number)
            }
        };
        let Some(number) = number.filter(|&number| !self.conjectures[number].users.contains(&user))
        else {
            return;
        };
        let conjecture = &mut self.conjectures[number];
        conjecture.users.push(user);
        conjecture.depth = conjecture.depth.min(depth);
        // It may have been passed over while no one wanted it.
        match (&conjecture.proof, conjecture.users.len()) {
            (Some(_), _) => self.push(cost, user, Task::Try(0)),
            (None, 2..) => self.push(cost, number, Task::Try(0)),
            _ => {}
        }
    }

    /// With only the lemmas that `steps` need.
    fn argument(&self, mut steps: Vec<Vec<Step>>) -> Argument {
        fn uses(steps: &mut [Step]) -> impl Iterator<Item = &mut usize> {
            steps.iter_mut().filter_map(|step| match step {
                Step::Rewrite { by: Source::Lemma(number), .. } => Some(number),
                _ => None,
            })
        }
        let stated = self.origins.iter().map(|&number| &self.conjectures[number]);
        let mut lemmas = Vec::from_iter(
            stated.filter_map(|lemma| lemma.statement.clone().zip(lemma.proof.clone())),
        );
        let mut is_used = vec![false; lemmas.len()];
        steps.iter_mut().flat_map(|steps| uses(steps)).for_each(|number| is_used[*number] = true);
        for (own, (_, steps)) in lemmas.iter_mut().enumerate().rev() {
            uses(steps).for_each(|number| is_used[*number] |= is_used[own]);
        }
        let mut numbers = is_used.iter();
        lemmas.retain(|_| numbers.next() == Some(&true));
        for number in lemmas
            .iter_mut()
            .map(|(_, steps)| steps)
            .chain(&mut steps)
            .flat_map(|steps| uses(steps))
        {
            *number = is_used[..*number].iter().filter(|is_used| **is_used).count();
        }
        Argument { is_typed: self.theory.program.declarations.is_some(), lemmas, steps }
    }
}
