//! Lemmas that no goal contains: a part of a stuck goal is made more general, and small terms are
//! enumerated until one has the same values. That finds what an accumulator stands for.

use super::guess::{Guess, replaced};
use super::testing::{Tester, sample};
use crate::kernel::induction::{Expr, Head, Program, Sort, Stage, Variable};
use crate::syntax::Type;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The samples by which terms are told apart, the most symbols of a term, and the most terms.
const SAMPLES: usize = 10;
const LARGEST: usize = 7;
const MOST_TERMS: usize = 1500;
const MOST_FOUND: usize = 3;

/// A term that is to be written in another way.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Target {
    pub expr: Expr,
    sorts: Vec<Sort>,
}

struct Known {
    expr: Expr,
    values: Vec<Expr>,
}

/// A function with the types of the arguments that it lacks, and of its result, by their numbers.
struct Symbol(Expr, Vec<usize>, usize);

/// Each call with a variable for one of its constants, and each two functions that are composed.
pub(super) fn targets(program: &Program, goal: &Guess) -> Vec<(Target, usize)> {
    let is_call = |part: &Expr| {
        matches!(part.head, Head::Function(number, _) if program.lifted.functions[number].name.is_some())
            && !program.lifted.is_value(part)
    };
    let is_data = |part: &Expr| matches!(part.head, Head::Constructor(_));
    let next = goal.sorts.len();
    let sort = goal.sorts.iter().copied().min().unwrap_or(Sort::Total);
    let target = |expr: Expr| {
        let Guess { sorts, terms, .. } = Guess {
            sorts: [&goal.sorts[..], &[sort; 16]].concat(),
            terms: vec![expr; 2],
            is_equivalence: false,
        }
        .normal();
        Target { expr: terms[0].clone(), sorts }
    };
    let mut all = Vec::new();
    for call in goal.terms[..2]
        .iter()
        .flat_map(Expr::parts)
        .filter(|part| is_call(part) && part.size() <= 14)
    {
        let accumulators = call
            .parts()
            .filter(|part| is_call(part))
            .flat_map(|inner| inner.arguments.iter())
            .filter(|part| is_data(part) && part.variables().next().is_none());
        all.extend(accumulators.map(|constant| {
            (target(replaced(call, &mut |part| std::ptr::eq(part, constant), next)), 0)
        }));
        for (index, _) in call
            .arguments
            .iter()
            .enumerate()
            .filter(|(_, inner)| is_call(inner) || (is_data(inner) && inner.size() > 1))
        {
            let mut fresh = next..next + 16;
            let mut general = |part: &Expr| match part.head {
                Head::Function(..) if program.lifted.is_value(part) => part.clone(),
                _ => fresh.next().map_or(part.clone(), Expr::variable),
            };
            let arguments =
                call.arguments.iter().enumerate().map(|(at, argument)| match at == index {
                    true => Expr::new(
                        argument.head,
                        Vec::from_iter(argument.arguments.iter().map(&mut general)),
                    ),
                    false => general(argument),
                });
            all.push((target(Expr::new(call.head, Vec::from_iter(arguments))), 4));
        }
    }
    all
}

/// Equations whose left side is the target.
pub(super) fn explore(
    tester: &mut Tester<'_>,
    target: &Target,
    vocabulary: &[Expr],
) -> Option<Vec<Guess>> {
    let program = tester.program;
    let types = program.infer_variables(target.sorts.len(), std::slice::from_ref(&target.expr))?;
    let variables = Vec::from_iter(types.iter().map(|has| variable(has.clone())));
    let pools = tester.pools(&types)?;
    let samples = (0..4 * SAMPLES).map(|number| sample(&pools, number));
    let samples = samples.filter_map(|values| Some((tester.value(&target.expr, &values)?, values)));
    let (wanted, samples): (Vec<_>, Vec<_>) =
        samples.filter(|(value, _)| value.size() <= 60).take(SAMPLES).unzip();
    (samples.len() == SAMPLES).then_some(())?;
    let own = program.type_of(&target.expr, &variables)?;
    let parts = target.expr.parts().filter_map(|part| program.type_of(part, &variables));
    let is_settled = |has: &Type| {
        !matches!(has, Type::Function(_))
            && has
                .variables()
                .all(|name| types.iter().any(|known| known.variables().contains(name)))
    };
    let universe: IndexSet<Type> = [own].into_iter().chain(parts.filter(is_settled)).collect();
    let symbols = symbols(program, target, vocabulary, &variables, &universe);
    // By size, and then by type.
    let mut known: Vec<Vec<Vec<Known>>> = vec![universe.iter().map(|_| Vec::new()).collect()];
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    for size in 1..=LARGEST {
        let mut level: Vec<Vec<Known>> = universe.iter().map(|_| Vec::new()).collect();
        for Symbol(function, parameters, result) in &symbols {
            let call = function
                .applied((0..parameters.len()).map(|index| Expr::variable(types.len() + index)));
            for sizes in shares(size - 1, parameters.len()) {
                for arguments in sizes
                    .iter()
                    .zip(parameters)
                    .map(|(&size, &has)| &known[size][has])
                    .multi_cartesian_product()
                {
                    let values = samples.iter().enumerate().map(|(number, values)| {
                        let given =
                            arguments.iter().map(|argument| argument.values[number].clone());
                        tester
                            .value(&call, &Vec::from_iter(values.iter().cloned().chain(given)))
                            .filter(|value| value.size() <= 120)
                    });
                    let Some(values) = values.collect::<Option<Vec<_>>>() else { continue };
                    let expr =
                        function.applied(arguments.iter().map(|argument| argument.expr.clone()));
                    if values == wanted && expr != target.expr {
                        found.push(
                            Guess {
                                sorts: target.sorts.clone(),
                                terms: vec![target.expr.clone(), expr],
                                is_equivalence: true,
                            }
                            .normal(),
                        );
                    } else if expr != target.expr && seen.insert((*result, values.clone())) {
                        level[*result].push(Known { expr, values });
                    }
                    if found.len() >= MOST_FOUND || seen.len() > MOST_TERMS {
                        return Some(found);
                    }
                }
            }
        }
        known.push(level);
        if found.first().is_some_and(|first: &Guess| first.size() < target.expr.size() + size) {
            break;
        }
    }
    Some(found)
}

fn variable(has: Arc<Type>) -> Variable {
    Variable { sort: Sort::Total, has: Some(has), is_evaluated: false }
}

/// The ways to share a size among so many arguments.
fn shares(size: usize, count: usize) -> Vec<Vec<usize>> {
    match count {
        0 => Vec::from_iter((size == 0).then(Vec::new)),
        _ => (1..=size)
            .flat_map(|first| {
                shares(size - first, count - 1)
                    .into_iter()
                    .map(move |rest| [vec![first], rest].concat())
            })
            .collect(),
    }
}

/// The variables, the constructors, and the recursive functions that the target or the
/// `vocabulary` leads to. One that takes functions keeps those that it is given there.
fn symbols(
    program: &Program,
    target: &Target,
    vocabulary: &[Expr],
    variables: &[Variable],
    universe: &IndexSet<Type>,
) -> Vec<Symbol> {
    let mut all = Vec::new();
    for (result, has) in universe.iter().enumerate() {
        for number in program
            .first_constructor(has)
            .into_iter()
            .flat_map(|first| program.lifted.siblings(first))
        {
            let fields = program.field_types(number, has).and_then(|fields| {
                fields.iter().map(|field| universe.get_index_of(field)).collect()
            });
            all.extend(
                fields
                    .map(|fields| Symbol(Expr::new(Head::Constructor(number), []), fields, result)),
            );
        }
    }
    let mut calls: IndexSet<&Expr> =
        target.expr.parts().chain(vocabulary.iter().flat_map(Expr::parts)).collect();
    let mut heads = IndexSet::<Expr>::from_iter((0..variables.len()).map(Expr::variable));
    let mut next = 0;
    while let Some(&call) = calls.get_index(next) {
        next += 1;
        let Head::Function(number, _) = call.head else { continue };
        let function = &program.lifted.functions[number];
        calls.extend(function.body.results().into_iter().flat_map(Expr::parts));
        let taken = parameters(program.facts[number].has.as_ref())
            .iter()
            .rposition(|has| matches!(has, Type::Function(_)))
            .map_or(0, |last| last + 1);
        let is_own = target.expr.parts().any(|part| std::ptr::eq(part, call));
        let given = call
            .arguments
            .get(..taken)
            .filter(|given| is_own || given.iter().all(|part| part.variables().next().is_none()));
        heads.extend(
            given
                .filter(|_| function.name.is_some())
                .map(|given| Expr::new(Head::Function(number, Stage::Whole), given.to_vec())),
        );
    }
    for head in heads {
        let arity = parameters(program.type_of(&head, variables).as_ref()).len();
        for types in
            std::iter::repeat_n(0..universe.len(), arity).multi_cartesian_product().take(64)
        {
            let more = types.iter().map(|&has| variable(Arc::new(universe[has].clone())));
            let call =
                head.applied((0..arity).map(|index| Expr::variable(variables.len() + index)));
            let result =
                program.type_of(&call, &Vec::from_iter(variables.iter().cloned().chain(more)));
            all.extend(
                result
                    .and_then(|has| universe.get_index_of(&has))
                    .map(|result| Symbol(head.clone(), types, result)),
            );
        }
    }
    all.sort_by_key(|Symbol(head, ..)| !matches!(head.head, Head::Variable(_)));
    all
}

fn parameters(mut has: Option<&Type>) -> Vec<&Type> {
    let mut all = Vec::new();
    while let Some(Type::Function(both)) = has {
        all.push(&both[0]);
        has = Some(&both[1]);
    }
    all
}
