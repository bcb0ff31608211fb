//! Whether some lemmas and steps prove a law by induction.
//!
//! The terms of the law are [lifted](lift) to [expressions](expr) over the functions of one
//! [program]. Each lemma and each step of the law is then a [claim], which the [rules] take apart.

mod claim;
mod expr;
mod lift;
mod program;
mod rules;
mod stored;
mod termination;
mod types;

pub(crate) use claim::Claim;
pub(crate) use expr::{Expr, Head, Stage};
pub(crate) use lift::{Body, Lifted};
pub(crate) use program::{Need, Outcome, Program, Sort, Variable};
pub(crate) use rules::{Goal, Measure, Place, Source, Step};

use super::{Frame, Rejection, Theorem, require};
use crate::syntax::{Calculation, Condition, Name, Property, Relation, Schema, Term, builtin};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Argument {
    /// Whether it uses the types of the law, and with them `total` and the premises.
    pub is_typed: bool,
    /// Each may use those before it.
    pub lemmas: Vec<(Statement, Vec<Step>)>,
    /// For each step that the law's author wrote. A step is made on the first goal that is left.
    pub steps: Vec<Vec<Step>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Statement {
    /// One of the laws that are cited, by its number.
    Law(usize),
    Found {
        sorts: Vec<Sort>,
        terms: Vec<Expr>,
        is_equivalence: bool,
    },
}

/// A law that a proof may take for a lemma. Unless a calculation has proved it, it needs steps.
#[derive(Clone, Copy)]
pub(crate) enum Cited<'a> {
    Stated(&'a Schema),
    Proved(&'a Theorem),
}

/// A law and those that it cites, over one program.
pub(crate) struct Theory {
    pub program: Program,
    /// One for each step of the law.
    pub goals: Vec<(Goal, Vec<Name>)>,
    pub cited: Vec<(Claim, Vec<Name>)>,
}

impl Theory {
    /// None if a term cannot be lifted.
    pub fn of(law: &Calculation, cited: &[&Schema], is_typed: bool) -> Option<Theory> {
        let typing = law.ends.typing.as_deref().filter(|_| is_typed);
        let mut lifted = Lifted::default();
        law.ends.signature().types().for_each(|data| _ = lifted.declare(data));
        let (frame, terms) = Frame::of(&law.ends).ok()?;
        let steps = terms.windows(2).zip(&law.relations).map(|(sides, &relation)| {
            let (claim, names) = claim(
                &mut lifted,
                &Schema { relation, ..law.ends.clone() },
                sides,
                false,
                typing.is_some(),
            )?;
            Some((
                Goal { observed: typing.map(|typing| typing.sides.clone()), ..claim.into() },
                names,
            ))
        });
        let goals = frame.has_only_expressions().then(|| steps.collect::<Option<_>>())??;
        let cited = cited
            .iter()
            .map(|law| cited_claim(&mut lifted, law, typing.is_some()))
            .collect::<Option<_>>()?;
        Some(Theory { program: Program::new(lifted, typing), goals, cited })
    }

    pub fn state(&self, statement: &Statement) -> Option<Claim> {
        match statement {
            Statement::Law(number) => self.cited.get(*number).map(|(claim, _)| claim.clone()),
            Statement::Found { sorts, terms, is_equivalence } => {
                Claim::new(&self.program, sorts, terms.clone(), *is_equivalence)
            }
        }
    }
}

/// None if it cannot be a lemma.
pub(crate) fn cited_claim(
    lifted: &mut Lifted,
    law: &Schema,
    is_typed: bool,
) -> Option<(Claim, Vec<Name>)> {
    let (_, sides) =
        Frame::of(&law.ends()).ok().filter(|(frame, _)| frame.has_only_expressions())?;
    // Without its types, a law would lose its premises too.
    (is_typed || law.premises().next().is_none()).then_some(())?;
    claim(lifted, law, &sides, true, is_typed).filter(|(claim, _)| claim.can_be_used())
}

/// What `law` says of two of its terms. In one that `is_cited`, each metavariable is a variable.
fn claim(
    lifted: &mut Lifted,
    law: &Schema,
    sides: &[Term],
    is_cited: bool,
    is_typed: bool,
) -> Option<(Claim, Vec<Name>)> {
    let premises =
        law.premises().filter(|_| is_typed).flat_map(|premise| [premise.clone(), builtin::truth()]);
    let mut terms = Vec::from_iter(sides.iter().cloned().chain(premises));
    if law.relation == Relation::Above {
        terms.swap(0, 1);
    }
    let metas = law.metas().into_keys().filter(|_| is_cited);
    let free: IndexSet<Name> = terms.iter().flat_map(Term::free).chain(metas).collect();
    let variable = |x: &Name| {
        let has = law.typing.as_ref().filter(|_| is_typed).and_then(|typing| typing.names.get(x));
        let sorts =
            law.conditions.iter().filter_map(Condition::input).filter(|(y, _)| x == *y).map(
                |(_, property)| {
                    if property == Property::Total && has.is_some() {
                        Sort::Total
                    } else {
                        Sort::Deterministic
                    }
                },
            );
        Variable {
            sort: sorts.max().unwrap_or(Sort::Any),
            has: has.cloned().map(Arc::new),
            is_evaluated: false,
        }
    };
    let names = free.iter().cloned().zip((0..).map(Expr::variable)).collect();
    let terms = terms.iter().map(|term| lifted.lift(term, &names)).collect::<Option<_>>()?;
    let variables = Arc::new(free.iter().map(variable).collect());
    Some((
        Claim { variables, terms, is_equivalence: law.relation == Relation::Equivalent },
        free.into_iter().collect(),
    ))
}

/// Comes with the theory that it is in.
pub(crate) fn check_induction(
    law: &Calculation,
    cited: &[Cited<'_>],
    argument: &Argument,
) -> Result<Theory, Rejection> {
    let laws = cited.iter().map(|cited| match cited {
        Cited::Stated(law) => law,
        Cited::Proved(theorem) => theorem.law(),
    });
    let theory = Theory::of(law, &Vec::from_iter(laws), argument.is_typed);
    let theory = theory.ok_or_else(|| Rejection("its terms cannot be lifted".into()))?;
    let follows =
        law.relations.iter().all(|step| [Relation::Equivalent, law.ends.relation].contains(step));
    require(
        follows
            && argument.steps.len() == law.relations.len()
            && theory.goals.len() == law.relations.len(),
        || "its steps are not those of its law".into(),
    )?;
    let mut lemmas = Vec::new();
    for (statement, steps) in &argument.lemmas {
        let claim = theory
            .state(statement)
            .ok_or_else(|| Rejection("one of its lemmas says nothing".into()))?;
        if !matches!(statement, Statement::Law(number) if matches!(cited[*number], Cited::Proved(_)))
        {
            check_steps(claim.clone().into(), steps, &theory.program, &lemmas)?;
        }
        lemmas.push(claim);
    }
    for ((goal, _), steps) in theory.goals.iter().zip(&argument.steps) {
        check_steps(goal.clone(), steps, &theory.program, &lemmas)?;
    }
    Ok(theory)
}

pub(crate) fn check_steps(
    goal: Goal,
    steps: &[Step],
    program: &Program,
    lemmas: &[Claim],
) -> Result<(), Rejection> {
    let mut pending = vec![goal];
    for (number, step) in (1..).zip(steps) {
        let goals = pending.pop().and_then(|goal| goal.after(step, program, lemmas));
        pending.extend(
            goals
                .ok_or_else(|| Rejection(format!("step {number} of an induction does not apply")))?
                .into_iter()
                .rev(),
        );
    }
    require(pending.is_empty(), || "an induction leaves a goal open".into())
}
