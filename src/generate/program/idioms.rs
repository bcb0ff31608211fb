//! The shapes that analyses and simplifiers look for, and that chance alone would seldom make.

use super::build::{Builder, Descent, Id, Variable, function_of, name};
use super::facts::Known;
use super::style::{Form, one_of, pick};
use crate::syntax::{Alternative, Binding, Constructor, Kind, Term, Type};
use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

/// How many bindings a recursive group has: one of these.
const GROUP_SIZES: [usize; 8] = [1, 1, 1, 2, 2, 2, 3, 4];

/// What the functions of one recursive group have in common.
struct Recursion {
    functions: Vec<Id>,
    parameters: Vec<Type>,
    result: Type,
    /// The parameter that they take apart. Without one, they toss for whether to go on.
    descends: Option<usize>,
}

impl Builder<'_> {
    /// A small choice whose outcome is easy to see.
    pub fn toss(&mut self, goal: &Type) -> Term {
        let both = self.chance(50).then(|| [(); 2].map(|()| self.constant(goal)));
        match both {
            Some([Some(left), Some(right)]) if left != right => Term::choice(left, right),
            _ => self.choice(goal, 2),
        }
    }

    /// One choice, or a tree of them whose leaves repeat.
    pub fn choice(&mut self, goal: &Type, room: usize) -> Term {
        if room < 4 || self.chance(55) {
            let sizes = self.shares(room, 2);
            let left = self.term(goal, sizes[0]);
            let is_alike = left.size() > 1 && self.chance(25);
            let right = if is_alike { self.variant(&left) } else { self.term(goal, sizes[1]) };
            // A toss shows only if its two ways differ.
            let right = if right == left && left.size() == 1 && self.chance(80) {
                self.variant(&left)
            } else {
                right
            };
            return Term::choice(left, right);
        }
        let count = one_of(self.rng, &[3, 4, 4, 4, 5]);
        let distinct = self.rng.random_range(2..count);
        let size = (room + 1).saturating_sub(count) / count;
        let mut leaves = Vec::from_iter((0..distinct).map(|_| self.term(goal, size)));
        while leaves.len() < count {
            leaves.push(one_of(self.rng, &leaves[..distinct]));
        }
        leaves.shuffle(self.rng);
        self.tree(&leaves)
    }

    fn tree(&mut self, leaves: &[Term]) -> Term {
        if let [only] = leaves {
            return only.clone();
        }
        let is_even = self.chance(60);
        let middle =
            if is_even { leaves.len() / 2 } else { self.rng.random_range(1..leaves.len()) };
        Term::choice(self.tree(&leaves[..middle]), self.tree(&leaves[middle..]))
    }

    /// A term that is there already and whose variables are in scope, or a variant of it.
    pub fn repeat(&mut self, goal: &Type, room: usize) -> Option<Term> {
        let visible = self.visible().map(name).collect_vec();
        let fits = |(has, term): &&(Type, Term)| {
            has == goal
                && term.size() <= 2 * room + 3
                && term.free().iter().all(|x| visible.contains(x))
        };
        let options = self.made.iter().filter(fits).collect_vec();
        let (_, term) = (*options.choose(self.rng)?).clone();
        Some(if self.chance(30) { self.variant(&term) } else { term })
    }

    /// `term` with one small change that keeps its type: another variable or constant, or two
    /// parts the other way round.
    pub fn variant(&mut self, term: &Term) -> Term {
        let free = term.free();
        let has = |term: &Term| match term.kind() {
            Kind::Var(x) => x.parse::<Id>().ok().map(|id| &self.variables[id].has),
            _ => None,
        };
        let mut options = Vec::new();
        for (position, part) in term.subterms().enumerate() {
            let changed: Vec<Term> = match part.kind() {
                Kind::Var(_) if has(part).is_some() => {
                    let bound =
                        term.subterms().flat_map(Term::binders).filter_map(|x| x.parse().ok());
                    // A binder of the term is in scope only if it is not made free.
                    let others = self
                        .visible()
                        .chain(bound)
                        .filter(|&id: &Id| has(part) == Some(&self.variables[id].has));
                    others.map(|id| Term::var(&name(id))).filter(|other| other != part).collect()
                }
                Kind::Con(constructor, fields) if fields.is_empty() => {
                    let others = constructor.data.constructors();
                    let others = others.filter(|other| other.arity() == 0 && other != constructor);
                    others.map(|other| Term::new(Kind::Con(other, Vec::new()))).collect()
                }
                Kind::Choice(left, right) => vec![Term::choice(right.clone(), left.clone())],
                _ => Vec::new(),
            };
            options.extend(changed.choose(self.rng).map(|new| (position, new.clone())));
        }
        let visible = self.visible().map(name).collect_vec();
        let changed =
            options.choose(self.rng).map(|(position, new)| term.replace_at(*position, new));
        let is_scoped =
            |new: &Term| new.free().iter().all(|x| free.contains(x) || visible.contains(x));
        changed.filter(is_scoped).unwrap_or_else(|| term.clone())
    }

    /// `\x. f x`, where `f` is a variable or a small term that may or may not use `x`.
    pub fn eta(&mut self, goal: &Type) -> Option<Term> {
        let Type::Function(both) = goal else { return None };
        let x = self.binders([&both[0]])[0];
        let size = one_of(self.rng, &[1, 1, 1, 3]);
        let function = self.under(&[x], |this| this.term(goal, size));
        Some(Term::lam(&name(x), Term::app(function, self.used(x))))
    }

    /// The constructors of `of` that have a field of that same type.
    fn recursive_constructors(&self, of: &Type) -> Vec<(Constructor, Vec<Type>)> {
        self.constructors(of).into_iter().filter(|(_, fields)| fields.contains(of)).collect()
    }

    /// One of the program's own if it has any, or else a list of its simplest type.
    pub fn recursive_type(&mut self) -> Option<Type> {
        let (list, _) = self.language.types.get_index(1).filter(|_| self.language.has_data())?;
        let usual = Type::Data(list.clone(), vec![self.style.types[0].clone()]);
        let types =
            self.style.types.iter().filter(|has| !self.recursive_constructors(has).is_empty());
        Some(types.collect_vec().choose(self.rng).map_or(usual, |has| (*has).clone()))
    }

    /// `let f = \n x. case n of { .. -> g t x }, g = .. in f a b`
    pub fn recursion(&mut self, goal: &Type, room: usize) -> Term {
        // The goal may be what is left of a function that is given only some of its arguments.
        let open = self.rng.random_range(0..goal.results().count());
        let result = if self.chance(80) { goal.results().nth(open).cloned() } else { None };
        let extra = if open > 0 {
            one_of(self.rng, &[0, 0, 1])
        } else {
            one_of(self.rng, &[0, 1, 1, 1, 2])
        };
        let mut types = Vec::new();
        for _ in 0..extra {
            types.push(
                result.clone().filter(|_| self.chance(60)).unwrap_or_else(|| self.any_type()),
            );
        }
        let data = self.recursive_type().filter(|_| self.chance(85));
        let position = if self.chance(70) { 0 } else { types.len() };
        let descends = data.as_ref().map(|_| position);
        types.insert(position, data.unwrap_or_else(|| self.any_type()));
        types.extend(goal.parameters().take(open).filter(|_| result.is_some()).cloned());
        let result = result.unwrap_or_else(|| self.any_type());
        let has = function_of(&types, &result);
        let count = one_of(self.rng, &GROUP_SIZES);
        let functions = Vec::from_iter((0..count).map(|_| self.new_variable(&has)));
        let group = Recursion { functions: functions.clone(), parameters: types, result, descends };
        self.under(&functions, |this| {
            let size = 2 * room / (3 * count);
            let binding = |this: &mut Self, index: usize| {
                Binding::new(name(functions[index]), this.recursive_function(&group, index, size))
            };
            let mut bindings = Vec::from_iter((0..count).map(|index| binding(this, index)));
            bindings.shuffle(this.rng);
            let is_call = has.results().contains(goal) && this.chance(60);
            let body = match is_call {
                true => this.call_of(functions[0], goal, room / 3),
                false if this.chance(50) => this.term(goal, 2 + room / 3),
                false => {
                    let known = Known { variable: functions[0], value: None, mentions: Vec::new() };
                    let uses = this.uses(&known, 2 + room / 3);
                    this.fitted(uses, goal)
                }
            };
            Term::bind(bindings, body)
        })
    }

    fn recursive_function(&mut self, group: &Recursion, index: usize, size: usize) -> Term {
        let binders = self.binders(&group.parameters);
        let body = self.under(&binders, |this| {
            let Some(position) = group.descends else {
                let ends = this.branch(group, index, None, size / 2);
                let step = this.step(group, index, size / 2);
                return this.toss_between(ends, step, &group.result);
            };
            let data = &group.parameters[position];
            let constructors = this.constructors(data);
            let sizes = this.shares(size.saturating_sub(binders.len() + 2), constructors.len());
            let subject = this.used(binders[position]);
            let mut alternatives = Vec::new();
            for ((constructor, types), size) in constructors.into_iter().zip(sizes) {
                let fields = Vec::from_iter(types.iter().map(|has| this.new_variable(has)));
                let smaller = fields.iter().zip(&types).filter(|(_, has)| *has == data);
                let descent = pick(this.rng, smaller.map(|(&field, _)| (field, 1))).map(|field| {
                    let mut arguments = binders.clone();
                    arguments[position] = field;
                    Descent { position, arguments }
                });
                let body = this.under(&fields, |this| this.branch(group, index, descent, size));
                alternatives.push(Alternative {
                    constructor,
                    fields: fields.into_iter().map(name).collect(),
                    body,
                });
            }
            Term::new(Kind::Case(subject, alternatives))
        });
        binders.into_iter().rfold(body, |body, x| Term::lam(&name(x), body))
    }

    /// One way through a recursive function. It calls the group only if there is a `descent`.
    fn branch(
        &mut self,
        group: &Recursion,
        index: usize,
        descent: Option<Descent>,
        size: usize,
    ) -> Term {
        let set = |this: &mut Self, is_hidden, descent: Option<Descent>| {
            for &id in &group.functions {
                let Variable { is_hidden: hidden, descent: descends, .. } = &mut this.variables[id];
                (*hidden, *descends) = (is_hidden, descent.clone());
            }
        };
        set(self, descent.is_none(), descent.clone());
        let body = if descent.is_some() {
            self.step(group, index, size)
        } else {
            // An end that ignores the parameters makes them lazy, and so those of the callers.
            let constant = self.chance(25).then(|| self.constant(&group.result)).flatten();
            constant.unwrap_or_else(|| self.term(&group.result, size))
        };
        set(self, false, None);
        body
    }

    /// A value that uses no variable in scope.
    fn constant(&mut self, goal: &Type) -> Option<Term> {
        let inner = self.scope.split_off(1);
        let constants = self
            .constructors(goal)
            .into_iter()
            .filter(|(_, fields)| fields.is_empty())
            .collect_vec();
        let constant = constants
            .choose(self.rng)
            .map(|(constructor, _)| Term::new(Kind::Con(constructor.clone(), Vec::new())));
        let constant = constant.or_else(|| self.value(goal, 1));
        self.scope.extend(inner);
        constant
    }

    /// Mostly a call of the next function of the group, bare or within a little more.
    fn step(&mut self, group: &Recursion, index: usize, size: usize) -> Term {
        if size > 4 && self.chance(35) {
            return self.term(&group.result, size);
        }
        let next = group.functions[(index + 1) % group.functions.len()];
        let callee = if self.chance(80) { next } else { one_of(self.rng, &group.functions) };
        let call = self.call_of(callee, &group.result, size);
        match self.recursive_constructors(&group.result).choose(self.rng).cloned() {
            Some(cell) if self.chance(50) => self.cell(&group.result, cell, call),
            _ if self.chance(15) => {
                let end = self.leaf(&group.result);
                self.toss_between(end, call, &group.result)
            }
            _ => call,
        }
    }

    /// A constructor with `rest` for one of its fields of the type `of`.
    fn cell(
        &mut self,
        of: &Type,
        (constructor, types): (Constructor, Vec<Type>),
        rest: Term,
    ) -> Term {
        let position = pick(self.rng, types.iter().positions(|has| has == of).map(|at| (at, 1)));
        let mut fields = Vec::new();
        for (at, has) in types.iter().enumerate() {
            fields.push(match self.rng.random_range(0..4) {
                _ if Some(at) == position => rest.clone(),
                0 if Form::Choice.is_in(self.language) => self.toss(has),
                1 => self.term(has, 3),
                _ => self.leaf(has),
            });
        }
        Term::new(Kind::Con(constructor, fields))
    }

    /// `let a = Cons x b, b = Cons y a in s`
    pub fn cycle(&mut self, goal: &Type, room: usize) -> Option<Term> {
        let is_data = !self.recursive_constructors(goal).is_empty();
        let has = if is_data { goal.clone() } else { self.recursive_type()? };
        let count = one_of(self.rng, &GROUP_SIZES);
        let ids = Vec::from_iter((0..count).map(|_| self.new_variable(&has)));
        let cells = self.recursive_constructors(&has);
        self.under(&ids, |this| {
            let size = if this.chance(50) { 1 } else { room.saturating_sub(3 * count) };
            let body = this.term(goal, size);
            let mut bindings = Vec::new();
            for (index, &id) in ids.iter().enumerate() {
                let next =
                    if this.chance(85) { ids[(index + 1) % count] } else { one_of(this.rng, &ids) };
                let (cell, rest) = (one_of(this.rng, &cells), this.used(next));
                bindings.push(Binding::new(name(id), this.cell(&has, cell, rest)));
            }
            bindings.shuffle(this.rng);
            Some(Term::bind(bindings, body))
        })
    }
}
