//! What is known of the lifted functions, and so of a term: whether it may be copied, whether it is
//! total, and what one step makes of it.

use super::expr::{Expr, Head, Stage};
use super::lift::{Body, Lifted};
use super::termination::terminates;
use crate::syntax::{FieldTypes, Type, Typing};
use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(crate) struct Program {
    pub lifted: Lifted,
    pub facts: Vec<Facts>,
    /// None if no type may be used.
    pub declarations: Option<Arc<FieldTypes>>,
    /// That of each constructor, as a function.
    pub constructor_types: Vec<Option<Type>>,
    /// A type that holds functions on itself lets a term loop without any recursion. Then no call
    /// is total.
    is_inductive: bool,
}

/// Each is about a function together with all that it calls.
#[derive(Clone, Default)]
pub(crate) struct Facts {
    /// Functions that call each other have the same.
    pub group: usize,
    pub tosses: bool,
    /// Whether it applies something that it is given, or that a call returns.
    pub calls_unknown: bool,
    /// Whether it makes total values of total arguments of its type.
    pub is_total: bool,
    pub has: Option<Type>,
}

/// A variable stands for one shared value.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub sort: Sort,
    /// Its type variables stand for any types, and are the same in all variables of a claim.
    pub has: Option<Arc<Type>>,
    pub is_evaluated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Sort {
    Any,
    /// No function in its value tosses.
    Deterministic,
    /// A closed, finite value of its type, whose functions make total values of total ones.
    Total,
}

pub(crate) enum Outcome {
    /// What it is equivalent to, or below if its stage is `Earlier`.
    Unfolds(Expr),
    /// It waits for the part at this path.
    Waits(Vec<usize>, Need),
    Rests,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    /// One of the type that has this first constructor.
    Constructor(usize),
    Value,
    /// That it has a name, since it is used twice.
    Name,
}

impl Program {
    pub fn new(lifted: Lifted, typing: Option<&Typing>) -> Program {
        let facts = vec![Facts::default(); lifted.functions.len()];
        let declarations = typing.map(|typing| typing.declarations.clone());
        let is_inductive = typing.is_some_and(|typing| !typing.has_recursion_through_functions());
        let mut program =
            Program { lifted, facts, declarations, constructor_types: Vec::new(), is_inductive };
        program.type_constructors();
        let parts = |program: &Program, number: usize| -> Vec<Expr> {
            program.lifted.functions[number]
                .body
                .results()
                .into_iter()
                .flat_map(Expr::parts)
                .cloned()
                .collect()
        };
        let calls = (0..program.facts.len()).flat_map(|caller| {
            let callees = parts(&program, caller).into_iter().filter_map(|part| match part.head {
                Head::Function(callee, _) => Some(callee),
                _ => None,
            });
            callees.chain([caller]).map(move |callee| (caller as u32, callee as u32))
        });

        let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(calls));
        for (group, members) in groups.into_iter().enumerate() {
            let members = Vec::from_iter(members.into_iter().map(|member| member.index()));
            let parts = Vec::from_iter(members.iter().flat_map(|&member| parts(&program, member)));
            let types = program.type_functions(&members);
            let is_defined = |part: &Expr| match part.head {
                Head::Function(callee, _) if members.contains(&callee) => true,
                head => matches!(head, Head::Variable(_)) || program.has_total_head(head),
            };
            let is_total = is_inductive
                && types.is_some()
                && parts.iter().all(is_defined)
                && terminates(&program.lifted, &members);
            let tosses = parts.iter().any(|part| program.tosses(part));
            let calls_unknown = parts.iter().any(|part| program.calls_unknown(part));
            for (index, &member) in members.iter().enumerate() {
                let has = types.as_ref().map(|types| types[index].clone());
                program.facts[member] = Facts { group, tosses, calls_unknown, is_total, has };
            }
        }
        program
    }

    fn tosses(&self, part: &Expr) -> bool {
        match part.head {
            Head::Function(number, _) => self.facts[number].tosses,
            head => matches!(head, Head::Choice | Head::Meta(_)),
        }
    }

    fn calls_unknown(&self, part: &Expr) -> bool {
        match part.head {
            Head::Function(number, _) => {
                self.facts[number].calls_unknown
                    || part.arguments.len() > self.lifted.functions[number].arity
            }
            head => matches!(head, Head::Variable(_)) && !part.arguments.is_empty(),
        }
    }

    fn has_total_head(&self, head: Head) -> bool {
        match head {
            Head::Function(number, stage) => stage == Stage::Whole && self.facts[number].is_total,
            head => matches!(head, Head::Constructor(_)),
        }
    }

    /// Whether it is equivalent to a total value, if it has a type.
    pub fn is_total(&self, expr: &Expr, variables: &[Variable]) -> bool {
        expr.parts().all(|part| match part.head {
            Head::Variable(x) => {
                variables[x].sort == Sort::Total && (self.is_inductive || part.arguments.is_empty())
            }
            head => self.has_total_head(head),
        })
    }

    /// Whether neither it nor a function in its value tosses, beyond what its variables have shared.
    pub fn is_deterministic(&self, expr: &Expr, variables: &[Variable]) -> bool {
        expr.parts().all(|part| match part.head {
            Head::Variable(x) => {
                variables[x].sort > Sort::Any
                    || variables[x].has.as_ref().is_some_and(|has| self.is_plain_data(has))
            }
            _ => !self.tosses(part),
        })
    }

    /// Whether no value of the type can hold a function.
    fn is_plain_data(&self, has: &Type) -> bool {
        let mut reached: IndexSet<&Type> = has.parts().collect();
        let mut next = 0;
        while let Some(&part) = reached.get_index(next) {
            if let Type::Data(data, _) = part {
                let Some(declaration) = self.declarations.as_ref().and_then(|all| all.get(data))
                else {
                    return false;
                };
                reached.extend(declaration.fields.iter().flatten().flat_map(Type::parts));
            }
            next += 1;
        }
        has.variables().next().is_none()
            && !reached.iter().any(|part| matches!(part, Type::Function(_)))
    }

    /// Whether working it out makes no toss of its own.
    fn is_pure(&self, expr: &Expr, variables: &[Variable]) -> bool {
        expr.parts().all(|part| !self.tosses(part) && !self.calls_unknown(part))
            || self.is_deterministic(expr, variables)
    }

    /// Whether `let x = expr in s ~ s[expr/x]`.
    pub fn can_copy(&self, expr: &Expr, variables: &[Variable]) -> bool {
        expr.as_variable().is_some()
            || (self.lifted.is_value(expr)
                && expr.arguments.iter().all(|part| self.can_copy(part, variables)))
            || self.is_pure(expr, variables)
    }

    /// A call is its function's result, if the arguments match and those used twice can be copied.
    pub fn step(&self, expr: &Expr, variables: &[Variable]) -> Outcome {
        let Head::Function(number, stage) = expr.head else { return Outcome::Rests };
        let function = &self.lifted.functions[number];
        if expr.arguments.len() < function.arity
            || (function.is_knot && !self.is_pure(expr, variables))
        {
            return Outcome::Rests;
        }
        let (given, further) = expr.arguments.split_at(function.arity);
        // Each value, with its place in the value that holds it.
        let mut values =
            Vec::from_iter(given.iter().enumerate().map(|(index, value)| (value, index, None)));
        let waits = |values: &[(&Expr, usize, Option<usize>)], x: usize, need| {
            let mut path = Vec::from_iter(
                std::iter::successors(Some(x), |&x| values[x].2).map(|x| values[x].1),
            );
            path.reverse();
            Outcome::Waits(path, need)
        };
        let mut body = &function.body;
        loop {
            body = match *body {
                Body::Case(x, ..) | Body::Seq(x, _) if values[x].0.head == Head::Bot => break,
                Body::Seq(x, ref rest) => match values[x].0.as_variable().map(|y| &variables[y]) {
                    Some(variable) if variable.is_evaluated || variable.sort == Sort::Total => rest,
                    _ if self.lifted.is_value(values[x].0) => rest,
                    _ => return waits(&values, x, Need::Value),
                },
                Body::Case(x, first, ref alternatives) => match values[x].0.head {
                    _ if !self.lifted.is_value(values[x].0) => {
                        return waits(&values, x, Need::Constructor(first));
                    }
                    Head::Constructor(found) if self.lifted.siblings(first).contains(&found) => {
                        let fields = values[x].0.arguments.iter().enumerate();
                        values.extend(fields.map(|(index, field)| (field, index, Some(x))));
                        &alternatives[found - first]
                    }
                    _ => break,
                },
                Body::Result(ref result, ref repeated) => {
                    if let Some(&x) =
                        repeated.iter().find(|&&x| !self.can_copy(values[x].0, variables))
                    {
                        return waits(&values, x, Need::Name);
                    }
                    let result = result.map(&|head| match head {
                        Head::Variable(x) => Some(values[x].0.clone()),
                        Head::Function(callee, _) if stage != Stage::Whole => {
                            Some(Expr::new(Head::Function(callee, Stage::Earlier), []))
                        }
                        _ => None,
                    });
                    return Outcome::Unfolds(result.applied(further.iter().cloned()));
                }
            };
        }
        Outcome::Unfolds(Expr::bot())
    }

    /// A variable without which `expr` cannot converge, and what it needs of that.
    pub fn demand(&self, expr: &Expr, need: Need, variables: &[Variable]) -> Option<(usize, Need)> {
        match (expr.head, self.step(expr, variables)) {
            (Head::Variable(x), _) => {
                Some((x, if expr.arguments.is_empty() { need } else { Need::Value }))
            }
            (_, Outcome::Waits(path, need)) if need != Need::Name => {
                self.demand(expr.part(&path)?, need, variables)
            }
            _ => None,
        }
    }

    /// Whether a term that a proof brings has only heads that exist, each with what it must have.
    pub fn admits(&self, expr: &Expr, variables: usize) -> bool {
        expr.parts().all(|part| match part.head {
            Head::Variable(x) => x < variables,
            Head::Constructor(number) => self
                .lifted
                .constructors
                .get_index(number)
                .is_some_and(|c| c.arity() <= part.arguments.len()),
            Head::Function(number, _) => number < self.facts.len(),
            Head::Meta(number) => number < self.lifted.metas.len(),
            Head::Choice => part.arguments.len() >= 2,
            Head::Bot => true,
        })
    }
}
