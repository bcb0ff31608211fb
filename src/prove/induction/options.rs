//! What can be done to a goal that no rewriting settles: mostly, to split what it waits for.

use super::matching::places;
use crate::kernel::induction::{
    Claim, Expr, Goal, Head, Need, Outcome, Place, Program, Sort, Stage, Step,
};
use crate::syntax::Type;
use itertools::Itertools;

pub(super) struct Choice {
    pub step: Step,
    pub cost: usize,
    /// Whether it loses nothing, so that there is no need for a lemma before it.
    pub is_forced: bool,
}

fn forced(step: Step) -> Vec<Choice> {
    vec![Choice { step, cost: 0, is_forced: true }]
}

pub(super) fn is_total(program: &Program, claim: &Claim) -> bool {
    claim.terms[..2].iter().all(|side| program.is_total(side, &claim.variables))
}

/// Whether the type of this first constructor is not recursive, as far as can be told.
pub(super) fn is_flat(program: &Program, first: usize) -> bool {
    let data = &program.lifted.constructors[first].data;
    match program.declarations.as_ref().and_then(|all| all.get(data)) {
        Some(declaration) => {
            !declaration.fields.iter().flatten().flat_map(Type::data).any(|other| other == data)
        }
        None => {
            data.variants.len() == 1
                || data.name == "Maybe"
                || data.variants.iter().all(|(_, fields)| *fields == 0)
        }
    }
}

/// The place at which the evaluation of the part `at` is stuck, and what is needed there.
pub(super) fn spine(program: &Program, goal: &Goal, mut at: Place) -> (Place, Option<Need>) {
    let mut last = None;
    while last != Some(Need::Name)
        && let Some(Outcome::Waits(path, need)) =
            goal.part(&at).map(|part| program.step(part, &goal.claim.variables))
    {
        at.extend(path);
        last = Some(need);
    }
    (at, last)
}

/// Each part that a call waits to see a constructor of, with the first constructor of its type.
fn waited_for<'g>(program: &Program, goal: &'g Goal) -> Vec<(&'g Expr, usize, &'g Expr)> {
    let parts = goal.claim.terms.iter().flat_map(Expr::parts);
    let waiting = parts.filter_map(|call| match program.step(call, &goal.claim.variables) {
        Outcome::Waits(path, Need::Constructor(first)) => Some((call.part(&path)?, first, call)),
        _ => None,
    });
    waiting.collect()
}

/// The variables among those, once for each call.
pub(super) fn demanded(program: &Program, goal: &Goal) -> Vec<(usize, usize)> {
    waited_for(program, goal)
        .into_iter()
        .filter_map(|(part, first, _)| Some((part.as_variable()?, first)))
        .collect()
}

/// Where in an induction a goal is.
#[derive(Clone, Copy)]
pub(super) struct Position {
    /// The variables of the claim come before this one.
    pub first_field: usize,
    pub cost: usize,
    pub depth: usize,
}

/// Best first.
pub(super) fn options(program: &Program, goal: &Goal, position: Position) -> Vec<Choice> {
    let [left, right] = [&goal.claim.terms[0], &goal.claim.terms[1]];
    let is_alike = left.has_head_below(right);
    if is_alike && matches!(left.head, Head::Constructor(_)) {
        return forced(Step::Arguments);
    }
    let split = |variable: usize, by: Option<usize>| {
        let cost = match by {
            Some(first) if !is_flat(program, first) => {
                1 + usize::from(variable >= position.first_field)
            }
            _ => 0,
        };
        Choice { step: Step::Split { variable, by }, cost, is_forced: cost == 0 }
    };
    let mut all =
        if is_total(program, &goal.claim) { Vec::new() } else { lazy(program, goal, &split) };
    if all.first().is_some_and(|first| first.is_forced) {
        all.truncate(1);
        return all;
    }
    let is_total = |part: &Expr| program.is_total(part, &goal.claim.variables);
    let waiting =
        Vec::from_iter(waited_for(program, goal).into_iter().filter(|(part, ..)| is_total(part)));
    let flat = waiting.iter().filter(|(_, first, _)| is_flat(program, *first));
    // A test within a test comes first, so that what is assumed is plain.
    let is_innermost =
        |part: &Expr| !flat.clone().any(|(_, _, call)| part.parts().any(|inner| inner == *call));
    if let Some(&(part, first, _)) = flat.clone().find(|(part, ..)| is_innermost(part)) {
        return part
            .as_variable()
            .map_or_else(|| forced(Step::Cases(part.clone())), |x| vec![split(x, Some(first))]);
    }
    let variables =
        waiting.iter().filter_map(|(part, first, _)| Some((part.as_variable()?, *first))).unique();
    all.extend(
        variables
            .map(|(x, first)| split(x, Some(first)))
            .sorted_by_key(|choice| choice.cost)
            .take(3),
    );
    // A total variable may have to be seen as a constructor, though nothing waits for it.
    for [own, other] in [[left, right], [right, left]] {
        if let (Some(x), Head::Constructor(number)) = (own.as_variable(), other.head)
            && goal.claim.variables[x].sort == Sort::Total
        {
            all.push(split(x, Some(number - program.lifted.constructors[number].index)));
        }
    }
    let is_test = |call: &Expr| matches!(call.head, Head::Function(number, _) if program.lifted.functions[number].name.is_none());
    let examined =
        waiting.iter().find(|(part, _, call)| part.as_variable().is_none() && is_test(call));
    all.extend(examined.map(|(part, ..)| Choice {
        step: Step::Cases((*part).clone()),
        cost: 2,
        is_forced: false,
    }));
    all.extend([left, right].iter().all(|side| program.lifted.is_value(side)).then_some(Choice {
        step: Step::Apply,
        cost: 0,
        is_forced: false,
    }));
    all
}

/// For a goal that may be partial, infinite or random, where only what a side needs may be split.
fn lazy(
    program: &Program,
    goal: &Goal,
    split: &dyn Fn(usize, Option<usize>) -> Choice,
) -> Vec<Choice> {
    let [left, right] = [&goal.claim.terms[0], &goal.claim.terms[1]];
    let arguments = || Choice { step: Step::Arguments, cost: 0, is_forced: false };
    let is_alike = left.has_head_below(right);
    let mut all =
        Vec::from_iter((is_alike && !matches!(left.head, Head::Function(..))).then(arguments));
    for side in 0..2 {
        let mut leaves = places(goal).into_iter().filter(|(at, part)| {
            let is_in_choice = |length| {
                goal.part(&at[..length])
                    .is_some_and(|outer| outer.head == Head::Choice && outer.arguments.len() == 2)
            };
            at[0] == side
                && (1..at.len()).all(is_in_choice)
                && (part.head != Head::Choice || part.arguments.len() > 2)
        });
        let choice = leaves.find_map(|(leaf, _)| {
            let (at, need) = spine(program, goal, leaf);
            drive(program, goal, at, need, split)
                .filter(|choice| goal.after(&choice.step, program, &[]).is_some())
        });
        // What the left side needs is dealt with first.
        all.extend(choice.filter(|choice| side == 0 || all.is_empty() || choice.cost == 0));
    }
    all.extend((is_alike && matches!(left.head, Head::Function(..))).then(arguments));
    all.extend((goal.claim.is_equivalence && goal.hypothesis.is_some()).then_some(Choice {
        step: Step::Both,
        cost: 0,
        is_forced: false,
    }));
    all
}

/// What gets the part `at` further, of which there is this `need`.
fn drive(
    program: &Program,
    goal: &Goal,
    mut at: Place,
    need: Option<Need>,
    split: &dyn Fn(usize, Option<usize>) -> Choice,
) -> Option<Choice> {
    let (variables, mut part) = (&goal.claim.variables, goal.part(&at)?);
    match (part.head, need) {
        (_, Some(Need::Name)) => {
            while program.lifted.is_value(part) {
                at.push(
                    part.arguments.iter().position(|inner| !program.can_copy(inner, variables))?,
                );
                part = goal.part(&at)?;
            }
        }
        (Head::Choice, _) => return forced(Step::Toss(at)).pop(),
        (Head::Variable(x), Some(Need::Constructor(first))) if part.arguments.is_empty() => {
            return Some(split(x, Some(first)));
        }
        (Head::Variable(x), Some(Need::Value)) if part.arguments.is_empty() => {
            return Some(split(x, None));
        }
        _ if matches!(program.step(part, variables), Outcome::Unfolds(_)) => {
            return Some(Choice { step: Step::Unfold(at), cost: 1, is_forced: false });
        }
        (_, None) => return None,
        _ if program.is_total(part, variables) => return forced(Step::Cases(part.clone())).pop(),
        _ => {}
    }
    let term = if at[0] == 0 && !goal.claim.is_equivalence {
        part.at_stage(Stage::Whole)
    } else {
        part.clone()
    };
    let is_same = |(other, found): &(Place, &Expr)| {
        other[0] < 2
            && *other != at
            && (**found == term
                || (other[0] == 0 && found.is_below(&term) && found.head != Head::Bot))
    };
    let others = places(goal).into_iter().filter(is_same).map(|(other, _)| other);
    let others = match program.can_copy(&term, variables) {
        true => others.collect_vec(),
        false => others.filter(|other| other[0] != at[0]).take(1).collect(),
    };
    let is_shared = others.iter().any(|other| other[0] != at[0]);
    (at[0] == 0 || is_shared).then(|| {
        let step = Step::Generalise { term, at: [vec![at], others].concat() };
        Choice { step, cost: 0, is_forced: false }
    })
}
