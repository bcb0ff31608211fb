//! Has a proof by induction found, with the laws above at hand, and stores those that it cites.

use super::citing::{all_as_stored, print};
use crate::clock::Clock;
use crate::error::Result;
use crate::kernel::Theorem;
use crate::kernel::induction::{Argument, Program, Statement as Stated, Theory};
use crate::prove::induction::{self, Means, Passage, Stuck, show_stuck};
use crate::prove::{Budget, Found, search};
use crate::record::{Cited, Proof, ReadBack, Statement};
use crate::surface::{Law, with_plain_names};
use crate::syntax::{Calculation, Lemma, Schema};
use itertools::Itertools;

pub(super) enum Induced {
    Proved(Box<Proof>),
    /// The step of the law, counted from 0, and the goal if there is one to show.
    Stuck(usize, Vec<Passage>),
    /// The law has no recursion and no types, or a form that is not covered.
    Untried,
}

struct Inductor<'a> {
    law: &'a Law,
    read: &'a ReadBack<Law>,
    goal: &'a Calculation,
    budget: Budget,
    clock: &'a Clock,
}

/// A law above or one of its steps, with the number of the laws that stand before it.
#[derive(Clone)]
struct Candidate(Lemma, usize);

pub(super) fn induce(
    statement: &mut Statement,
    law: &Law,
    read: &ReadBack<Law>,
    budget: Budget,
    clock: &Clock,
) -> Result<Induced> {
    let Some(goal) = &read.claim.calculation().filter(|_| budget.induction > 0) else {
        return Ok(Induced::Untried);
    };
    let inductor = Inductor { law, read, goal, budget, clock };
    let is_worth_it = |theory: &Theory| {
        inductor.is_typed()
            || theory.program.lifted.functions.iter().any(|function| function.name.is_some())
    };
    let Some(own) = inductor.theory(&[]).filter(is_worth_it) else { return Ok(Induced::Untried) };
    let candidates = inductor.candidates(&own);
    let (theory, candidates) =
        match (!candidates.is_empty()).then(|| inductor.theory(&candidates)).flatten() {
            Some(theory) => (theory, candidates),
            None => (own, Vec::new()),
        };
    let mut argument = match inductor.search(&theory, &candidates) {
        Ok(argument) => argument,
        Err(Stuck(step, claim)) => {
            let definitions = &law.text.definitions;
            let shown = claim.map(|claim| show_stuck(&theory, step, &claim, definitions));
            return Ok(Induced::Stuck(step, shown.unwrap_or_default()));
        }
    };
    let mut used = Vec::new();
    for (stated, _) in &mut argument.lemmas {
        if let Stated::Law(number) = stated {
            used.push(candidates[*number].clone());
            *number = used.len() - 1;
        }
    }
    // Without the other laws, the functions may have other numbers. Then the search is made again.
    let again = || {
        let read = |Candidate(Lemma { name, calculation }, before): &Candidate| {
            let calculation = read.cited(&calculation.to_string()).ok()?;
            Some(Candidate(Lemma { name: name.clone(), calculation }, *before))
        };
        let used: Vec<_> = used.iter().map(read).collect::<Option<_>>()?;
        inductor.search(&inductor.theory(&used)?, &used).ok()
    };
    let untyped = argument.is_typed.then(|| Argument { is_typed: false, ..argument.clone() });
    for argument in
        untyped.into_iter().chain([argument]).chain(std::iter::once_with(again).flatten())
    {
        let proof = inductor.store(statement, argument, &used)?;
        if read.check_proof(&proof, clock).is_ok() {
            return Ok(Induced::Proved(Box::new(proof)));
        }
    }
    Ok(Induced::Untried)
}

impl Inductor<'_> {
    fn is_typed(&self) -> bool {
        self.goal.ends.typing.is_some()
    }

    fn theory(&self, cited: &[Candidate]) -> Option<Theory> {
        let laws =
            cited.iter().map(|Candidate(lemma, _)| lemma.calculation.ends.ends()).collect_vec();
        Theory::of(self.goal, &laws.iter().collect_vec(), self.is_typed())
    }

    /// Those that can be stored with this law, and that are about a function of its `own` theory.
    fn candidates(&self, own: &Theory) -> Vec<Candidate> {
        let mut all = Vec::new();
        for (before, lemma) in self.law.earlier.iter().enumerate() {
            let Calculation { ends, relations } = &lemma.calculation;
            let mut ends = ends.clone();
            if !self.is_typed() {
                ends.conditions.retain(|condition| !condition.needs_types());
                ends.typing = None;
            }
            let whole = Calculation { ends, relations: relations.clone() };
            let is_declared = |data| self.read.stored.types().contains(data);
            if !whole.ends.signature().types().all(is_declared)
                || !induction::is_related(own, &whole.ends.ends(), self.is_typed())
            {
                continue;
            }
            let steps =
                whole.steps().filter(|_| relations.len() > 1).zip(1..).map(|(step, number)| {
                    let (relations, ends) =
                        (vec![step.relation], Schema { whole: Vec::new(), ..step });
                    (format!("{}, step {number}", lemma.name), Calculation { ends, relations })
                });
            for (name, Calculation { ends, relations }) in
                steps.chain([(lemma.name.clone(), whole.clone())])
            {
                let calculation = Calculation { ends: with_plain_names(ends), relations };
                all.push(Candidate(Lemma { name, calculation }, before));
            }
        }
        all
    }

    fn calculate(&self, Candidate(lemma, before): &Candidate) -> Option<(Found, Theorem)> {
        let law = self.read.cited(&lemma.calculation.to_string()).ok()?;
        search(&law, &all_as_stored(&self.law.earlier[..*before]), self.budget, self.clock).ok()
    }

    fn search(&self, theory: &Theory, cited: &[Candidate]) -> std::result::Result<Argument, Stuck> {
        // An untyped law is tested with the types that it would have.
        let twin = (!self.is_typed()).then(|| self.law.with_types()).flatten();
        let twin = twin
            .map(|law| Program::new(theory.program.lifted.clone(), law.schema().typing.as_deref()));
        let means = Means {
            typed: twin.as_ref().unwrap_or(&theory.program),
            calculate: &mut |number| self.calculate(&cited[number]).is_some(),
            work: self.budget.induction,
            clock: self.clock,
        };
        induction::search(theory, means)
    }

    fn store(
        &self,
        statement: &mut Statement,
        argument: Argument,
        used: &[Candidate],
    ) -> Result<Proof> {
        let mut cited = Vec::new();
        for (number, candidate) in used.iter().enumerate() {
            let is_calculated = argument.lemmas.contains(&(Stated::Law(number), Vec::new()));
            let proof = match is_calculated.then(|| self.calculate(candidate)).flatten() {
                Some((found, theorem)) => print(statement, &found, &theorem, self.clock)?,
                None => Proof::default(),
            };
            cited.push(Cited {
                name: candidate.0.name.clone(),
                law: candidate.0.calculation.to_string(),
                proof,
            });
        }
        Ok(Proof::by_induction(&self.goal.ends, argument, cited))
    }
}
