//! Tests a guess on small total values, in microseconds, before any proof of it is tried.

use crate::generate::{Outline, Part, Shapes, Stream, stream};
use crate::kernel::induction::{Body, Claim, Expr, Head, Program};
use crate::machine::Tag;
use crate::syntax::{Type, deep};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::rc::Rc;
use std::sync::Arc;

/// The values that are drawn for each type, and the most recursive constructors of one.
const VALUES: u32 = 128;
const LARGEST: u32 = 6;
/// The items of a type variable, and the results among which one random function answers.
const LEAVES: u32 = 4;
const RESULTS: usize = 5;
/// A type that is nested without end has only this many instances with values.
const MOST_TYPES: usize = 40;
/// One value in so many is twice as large.
const RARELY: u32 = 8;
/// A guess is tried until so many samples have met its assumptions, or so many were drawn.
const ENOUGH: usize = 48;
const MOST_SAMPLES: usize = 500;
/// The calls of one evaluation.
const MOST_CALLS: usize = 400;

/// A value is an [`Expr`] too. In one, `Meta` is an item of a type variable, and `Variable` is a
/// function that answers at random.
pub(super) struct Tester<'a> {
    /// With types, even if the proof may use none.
    pub program: &'a Program,
    values: FxHashMap<Type, Rc<[Expr]>>,
    /// The result types whose values are being drawn for a function.
    unfinished: Vec<Type>,
    /// The number of parameters of each random function, and its results.
    functions: Vec<(usize, Rc<[Expr]>)>,
    /// Whether a claim without types fails, as it does if the law has some.
    pub needs_types: bool,
    tested: FxHashMap<(Vec<Expr>, usize), Tested>,
    pub work: u64,
    /// The work of the whole search, after which nothing has a value.
    pub limit: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tested {
    Fails,
    Holds,
    /// No sample met the assumptions.
    Unmet,
    /// It has no types, or tosses, or does not end.
    Unknown,
}

impl<'a> Tester<'a> {
    pub fn new(program: &'a Program, limit: u64) -> Tester<'a> {
        let (values, unfinished, functions, tested) = Default::default();
        Tester {
            program,
            values,
            unfinished,
            functions,
            needs_types: false,
            tested,
            work: 0,
            limit,
        }
    }

    pub fn test(&mut self, claim: &Claim) -> Tested {
        self.test_on(ENOUGH, &claim.terms, claim.variables.len())
    }

    /// A shorter test, of the terms of a claim with so many variables.
    pub fn soon_fails(&mut self, terms: &[Expr], variables: usize) -> bool {
        self.test_on(ENOUGH / 4, terms, variables) == Tested::Fails
    }

    /// Two functions are tested on an argument.
    fn test_on(&mut self, enough: usize, terms: &[Expr], mut variables: usize) -> Tested {
        let mut terms = terms.to_vec();
        let is_function = |side: &Expr| {
            matches!(side.head, Head::Function(..)) && self.program.lifted.is_value(side)
        };
        while terms[..2].iter().any(is_function) {
            terms[..2]
                .iter_mut()
                .for_each(|side| *side = side.applied([Expr::variable(variables)]));
            variables += 1;
        }
        self.work += 10;
        let key = (terms, enough);
        self.tested.get(&key).copied().unwrap_or_else(|| {
            let tested = self.on_samples(enough, &key.0, variables);
            *self.tested.entry(key).or_insert(tested)
        })
    }

    fn on_samples(&mut self, enough: usize, terms: &[Expr], variables: usize) -> Tested {
        self.work += 60;
        let Some(types) = self.program.infer_variables(variables, terms) else {
            return if self.needs_types { Tested::Fails } else { Tested::Unknown };
        };
        self.at_types(enough, terms, &types)
    }

    /// A law may hold only at the types that its author gave.
    pub fn test_with_its_types(&mut self, claim: &Claim) -> Tested {
        match claim.variables.iter().map(|x| x.has.clone()).collect::<Option<Vec<_>>>() {
            Some(types) => self.at_types(ENOUGH, &claim.terms, &types),
            None => self.test(claim),
        }
    }

    fn at_types(&mut self, enough: usize, terms: &[Expr], types: &[Arc<Type>]) -> Tested {
        let Some(pools) = self.pools(types) else { return Tested::Unknown };
        let (mut met, mut open) = (0, 0);
        for number in 0..enough * MOST_SAMPLES / ENOUGH {
            let mut values = sample(&pools, number);
            self.work += pools.len() as u64 / 2;
            match self
                .meets(&terms[2..], &mut values)
                .filter(|is_met| *is_met)
                .map(|_| [0, 1].map(|side| self.value(&terms[side], &values)))
            {
                None => {}
                Some([Some(left), Some(right)]) if differ(&left, &right) => return Tested::Fails,
                Some([Some(_), Some(_)]) => met += 1,
                Some(_) => open += 1,
            }
            if met >= enough || open > 2 + enough / 8 + met {
                break;
            }
        }
        match (met, open) {
            (0, 0) => Tested::Unmet,
            (0, _) => Tested::Unknown,
            _ => Tested::Holds,
        }
    }

    /// The fields of a constructor that something is assumed to be take the values that they must.
    fn meets(&mut self, assumptions: &[Expr], values: &mut [Expr]) -> Option<bool> {
        for both in assumptions.chunks(2) {
            let [found, pattern] = if both[0].size() < both[1].size() {
                [&both[1], &both[0]]
            } else {
                [&both[0], &both[1]]
            };
            let found = pattern.variables().next().map(|_| self.value(found, values));
            match found {
                Some(Some(found)) if pattern.as_variable().is_some() => {
                    values[pattern.as_variable()?] = found
                }
                Some(Some(found)) if found.head == pattern.head => {
                    for (field, value) in pattern.arguments.iter().zip(found.arguments.iter()) {
                        field.as_variable().into_iter().for_each(|x| values[x] = value.clone());
                    }
                }
                _ => {}
            }
        }
        for both in assumptions.chunks(2) {
            if self.value(&both[0], values)? != self.value(&both[1], values)? {
                return Some(false);
            }
        }
        Some(true)
    }

    pub fn pools(&mut self, types: &[Arc<Type>]) -> Option<Vec<Rc<[Expr]>>> {
        types.iter().map(|has| self.pool(has)).collect()
    }

    /// None if the type has no finite value.
    fn pool(&mut self, has: &Type) -> Option<Rc<[Expr]>> {
        if !self.values.contains_key(has) {
            let rng = &mut stream(0, Stream::Term, self.values.len() as u64);
            let (mut types, mut count) = (IndexSet::from([has.clone()]), 0..MOST_TYPES);
            let shapes = Shapes::new(&mut types, |has| {
                count.next().and_then(|_| self.outline(has)).unwrap_or(Outline::Leaves(0))
            });
            shapes[0].has_values().then_some(())?;
            let size = |number: u32| match number % RARELY {
                0 => number % (2 * LARGEST + 1),
                _ => number % (LARGEST + 1) * (number % 3 + 1) / 3,
            };
            let values = (0..VALUES).map(|number| {
                self.built(&mut shapes.draw(0, size(number), rng).into_iter(), &shapes, &types)
            });
            let values: Option<Rc<[Expr]>> = values.collect();
            self.work += 4 * u64::from(VALUES);
            self.values.insert(has.clone(), values?);
        }
        self.values.get(has).cloned()
    }

    fn outline(&self, has: &Type) -> Option<Outline<Type>> {
        let program = self.program;
        let Type::Data(..) = has else { return Some(Outline::Leaves(LEAVES)) };
        let all = program.lifted.siblings(program.first_constructor(has)?);
        let all = all.map(|number| Some((Tag(number as u32), program.field_types(number, has)?)));
        all.collect::<Option<_>>().map(Outline::Data)
    }

    /// The value that `parts` begin with. Each function in it is a new one.
    fn built(
        &mut self,
        parts: &mut impl Iterator<Item = Part>,
        shapes: &Shapes,
        types: &IndexSet<Type>,
    ) -> Option<Expr> {
        let part = parts.next()?;
        let data =
            |tag: Tag, fields: Vec<Expr>| Expr::new(Head::Constructor(tag.0 as usize), fields);
        Some(match (&types[part.shape as usize], shapes[part.shape].number) {
            (Type::Var(_), _) => Expr::new(Head::Meta(part.choice as usize), []),
            (has @ Type::Function(_), _) => {
                // A type that holds functions to itself would need its own pool first.
                let is_circular = self.unfinished.contains(has.result());
                (!is_circular).then(|| self.unfinished.push(has.result().clone()))?;
                let results = self.pool(has.result());
                self.unfinished.pop();
                let results = results?;
                let first = self.functions.len() * RESULTS;
                let results =
                    (first..first + RESULTS).map(|at| results[at % results.len()].clone());
                self.functions.push((has.parameters().count(), results.collect()));
                Expr::variable(self.functions.len() - 1)
            }
            (_, Some([zero, successor])) => {
                (0..part.choice).fold(data(zero, Vec::new()), |less, _| data(successor, vec![less]))
            }
            _ => {
                let variant = &shapes[part.shape].variants[part.choice as usize];
                let fields = variant.fields.iter().map(|_| self.built(parts, shapes, types));
                data(variant.tag, fields.collect::<Option<_>>()?)
            }
        })
    }

    /// None if it diverges, tosses or takes too long. It is strict, so a stream has none.
    pub fn value(&mut self, expr: &Expr, values: &[Expr]) -> Option<Expr> {
        let mut calls = (self.work <= self.limit).then_some(MOST_CALLS)?;
        let value = self.evaluate(expr, values, &mut calls);
        self.work += 1 + (MOST_CALLS - calls) as u64;
        value
    }

    fn evaluate(&self, expr: &Expr, values: &[Expr], calls: &mut usize) -> Option<Expr> {
        let mut arguments = Vec::with_capacity(expr.arguments.len());
        let head = match expr.head {
            Head::Variable(x) if expr.arguments.is_empty() => return Some(values[x].clone()),
            Head::Variable(x) => {
                arguments.extend_from_slice(&values[x].arguments);
                values[x].head
            }
            Head::Meta(_) | Head::Choice | Head::Bot => return None,
            head => head,
        };
        for argument in expr.arguments.iter() {
            arguments.push(self.evaluate(argument, values, calls)?);
        }
        self.call(head, arguments, calls)
    }

    fn call(&self, head: Head, mut values: Vec<Expr>, calls: &mut usize) -> Option<Expr> {
        let function = match head {
            Head::Function(number, _)
                if values.len() >= self.program.lifted.functions[number].arity =>
            {
                &self.program.lifted.functions[number]
            }
            Head::Variable(number) if values.len() >= self.functions[number].0 => {
                let results = &self.functions[number].1;
                *calls = calls.checked_sub(values.iter().map(Expr::size).sum::<usize>() / 16)?;
                return Some(
                    results[(FxBuildHasher.hash_one((number, &values)) >> 20) as usize
                        % results.len()]
                    .clone(),
                );
            }
            _ => return Some(Expr::new(head, values)).filter(|value| value.size() <= MOST_CALLS),
        };
        *calls = calls.checked_sub(1)?;
        let (further, mut body) = (values.split_off(function.arity), &function.body);
        let result = loop {
            body = match body {
                Body::Seq(_, rest) => rest,
                Body::Case(x, first, alternatives) => {
                    let value = values[*x].clone();
                    let Head::Constructor(found) = value.head else { return None };
                    values.extend_from_slice(&value.arguments);
                    alternatives
                        .get(found.checked_sub(*first)?)
                        .filter(|_| self.program.lifted.is_value(&value))?
                }
                Body::Result(result, _) => break deep(|| self.evaluate(result, &values, calls))?,
            };
        };
        if further.is_empty() {
            Some(result)
        } else {
            self.call(result.head, [&result.arguments[..], &further].concat(), calls)
        }
    }
}

/// One value from each pool. Now and then two variables of one type get the same.
pub(super) fn sample(pools: &[Rc<[Expr]>], number: usize) -> Vec<Expr> {
    let mixed = |x: usize, purpose: u64| {
        let seed = (number as u64 * 64 + x as u64) * 2 + purpose + 1;
        let seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((seed ^ (seed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as usize
    };
    let mut values: Vec<Expr> = Vec::new();
    for (x, pool) in pools.iter().enumerate() {
        let twin =
            Some(mixed(x, 1) % (4 * pools.len())).filter(|&y| y < x && Rc::ptr_eq(pool, &pools[y]));
        values.push(
            twin.map_or_else(|| pool[mixed(x, 0) % pool.len()].clone(), |y| values[y].clone()),
        );
    }
    values
}

/// Functions are not told apart.
fn differ(left: &Expr, right: &Expr) -> bool {
    let is_data = |value: &Expr| matches!(value.head, Head::Constructor(_) | Head::Meta(_));
    let mut fields = left.arguments.iter().zip(right.arguments.iter());
    is_data(left)
        && is_data(right)
        && (left.head != right.head || fields.any(|(one, other)| deep(|| differ(one, other))))
}
