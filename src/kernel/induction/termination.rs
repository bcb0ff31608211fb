//! Whether some functions that call each other end on finite data, by the size-change principle
//! (Lee, Jones and Ben-Amram, POPL 2001): along every endless chain of calls, some argument would
//! have to get smaller again and again.

use super::expr::{Expr, Head};
use super::lift::{Body, Lifted};
use indexmap::IndexSet;
use std::cmp::Ordering;

/// The most bodies that are walked, and the most ways to go from one call to another.
const MOST_WORK: usize = 2000;

/// From a call of one function to a call of another: how each argument of the second compares to
/// each of the first, if it is known to be no larger.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Change {
    ends: [usize; 2],
    sizes: Vec<Vec<Option<Ordering>>>,
}

struct Walk<'a> {
    lifted: &'a Lifted,
    members: &'a [usize],
    caller: usize,
    changes: IndexSet<Change>,
    /// The variables so far, and the work.
    count: usize,
    work: usize,
}

pub(super) fn terminates(lifted: &Lifted, members: &[usize]) -> bool {
    let mut walk = Walk { lifted, members, caller: 0, changes: IndexSet::new(), count: 0, work: 0 };
    for &caller in members.iter().filter(|&&member| lifted.functions[member].name.is_some()) {
        walk.caller = caller;
        let parameters = walk.unknowns(Vec::new(), lifted.functions[caller].arity);
        walk.body(&lifted.functions[caller].body, &parameters, &parameters);
    }
    let (calls, mut all) = (walk.changes.clone(), walk.changes);
    let mut next = 0;
    while let Some(first) = all.get_index(next).filter(|_| next < MOST_WORK).cloned() {
        all.extend(calls.iter().filter_map(|second| first.then(second)));
        next += 1;
    }
    let descends = |change: &Change| {
        change.sizes.iter().enumerate().any(|(at, row)| row.get(at) == Some(&Some(Ordering::Less)))
    };
    let mut loops = all.iter().filter(|change| change.then(change).as_ref() == Some(change));
    walk.work <= MOST_WORK && next == all.len() && loops.all(descends)
}

impl Change {
    fn then(&self, next: &Change) -> Option<Change> {
        (self.ends[1] == next.ends[0]).then_some(())?;
        let row = |via: &Vec<Option<Ordering>>| {
            let column = |first: usize| {
                via.iter()
                    .zip(&self.sizes)
                    .filter_map(|(second, row)| Some((*second)?.min((*row.get(first)?)?)))
                    .min()
            };
            (0..self.sizes.first().map_or(0, Vec::len)).map(column).collect()
        };
        Some(Change {
            ends: [self.ends[0], next.ends[1]],
            sizes: next.sizes.iter().map(row).collect(),
        })
    }
}

impl Walk<'_> {
    /// `known`, filled up with new variables.
    fn unknowns(&mut self, mut known: Vec<Expr>, length: usize) -> Vec<Expr> {
        known.resize_with(length, || {
            self.count += 1;
            Expr::variable(self.count)
        });
        known
    }

    /// The caller's arguments are `patterns`, and the variables of `body` are `values`.
    fn body(&mut self, body: &Body, patterns: &[Expr], values: &[Expr]) {
        self.work += 1 + values.iter().map(Expr::size).max().unwrap_or(0) / 100;
        match *body {
            _ if self.work > MOST_WORK => {}
            Body::Seq(_, ref rest) => self.body(rest, patterns, values),
            Body::Case(x, first, ref alternatives) => {
                for (constructor, alternative) in (first..).zip(alternatives) {
                    let is_known = values[x].head == Head::Constructor(constructor);
                    let known = if is_known { values[x].arguments.to_vec() } else { Vec::new() };
                    let fields =
                        self.unknowns(known, self.lifted.constructors[constructor].arity());
                    let pattern = Expr::new(Head::Constructor(constructor), fields.clone());
                    let refined = |all: &[Expr]| -> Vec<Expr> {
                        all.iter()
                            .map(|old| {
                                values[x]
                                    .as_variable()
                                    .map_or(old.clone(), |y| old.substitute(y, &pattern))
                            })
                            .collect()
                    };
                    self.body(alternative, &refined(patterns), &[refined(values), fields].concat());
                }
            }
            Body::Result(ref result, _) => {
                result.parts().for_each(|call| self.call(call, patterns, values))
            }
        }
    }

    /// A function without a name is a part of its caller's text, and is walked as that.
    fn call(&mut self, call: &Expr, patterns: &[Expr], values: &[Expr]) {
        let Head::Function(callee, _) = call.head else { return };
        let function = &self.lifted.functions[callee];
        if self.members.contains(&callee) {
            let given = call.arguments.iter().map(|argument| argument.instance(values));
            let arguments = self.unknowns(given.collect(), function.arity);
            let row = |argument: &Expr| {
                patterns.iter().map(|pattern| argument.compare_size(pattern)).collect()
            };
            match function.name {
                None => self.body(&function.body, patterns, &arguments),
                Some(_) => {
                    _ = self.changes.insert(Change {
                        ends: [self.caller, callee],
                        sizes: arguments.iter().map(row).collect(),
                    })
                }
            }
        }
    }
}
