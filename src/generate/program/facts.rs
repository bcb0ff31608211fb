//! An optimiser learns a fact about a variable, carries it inwards, and acts on it. Most of its
//! faults are in carrying it too far. So here is code in three parts: something to learn, things on
//! the way that may spoil it, and uses of the variable that invite the optimiser to act.

use super::build::{Builder, Id, function_of, name};
use super::style::{Form, one_of, pick};
use crate::syntax::{Alternative, Binding, Kind, Term, Type};
use itertools::Itertools;
use rand::Rng;

/// A term with the type that it has turned out to have.
pub(super) type Typed = (Type, Term);

/// A variable of which something is known, and what it is bound to if that is.
#[derive(Clone)]
pub(super) struct Known {
    pub variable: Id,
    pub value: Option<Term>,
    /// The variables that the fact speaks of besides.
    pub mentions: Vec<Id>,
}

/// What a variable is bound to, with its weight. None is another variable or a constant.
const VALUES: [(Option<Form>, u32); 9] = [
    (Some(Form::Value), 10),
    (Some(Form::Call), 5),
    (Some(Form::Choice), 5),
    (Some(Form::Let), 1),
    (Some(Form::Fact), 7),
    (Some(Form::Case), 1),
    (Some(Form::Seq), 1),
    (Some(Form::Eta), 1),
    (None, 1),
];

/// What may stand between a fact and its use.
#[derive(Clone, Copy)]
enum Between {
    Nothing,
    /// Two uses side by side.
    Both,
    /// One use or another, by a `case` or a toss.
    Either,
    Lambda,
    /// The variable is evaluated first.
    Forcing,
    /// A binder for the variable, or for one that the fact mentions.
    Hiding,
    /// Another name for the variable.
    Alias,
    /// A fact about another variable.
    Fact,
}

const BETWEEN: [(Between, u32); 8] = [
    (Between::Nothing, 4),
    (Between::Both, 7),
    (Between::Either, 3),
    (Between::Lambda, 2),
    (Between::Forcing, 4),
    (Between::Hiding, 6),
    (Between::Alias, 2),
    (Between::Fact, 1),
];

impl Builder<'_> {
    /// `term` where the type `goal` is wanted: as it is, or handed to a function.
    pub fn fitted(&mut self, (has, term): Typed, goal: &Type) -> Term {
        if has == *goal {
            return term;
        }
        let needed = Type::function(has, goal.clone());
        let function = self.variable(|variable| variable.has == needed, &needed);
        Term::app(self.used(function), term)
    }

    pub fn fact(&mut self, room: usize) -> Typed {
        let can_sequence = self.language.has_data() || Form::Seq.is_in(self.language);
        match self.rng.random_range(0..if can_sequence { 10 } else { 6 }) {
            0..6 => self.binding(room),
            6..9 => self.examination(room).unwrap_or_else(|| self.binding(room)),
            _ if !Form::Seq.is_in(self.language) => self.binding(room),
            _ => {
                let has = self.any_type();
                let variable = self.variable(|variable| variable.has == has, &has);
                let first = self.used(variable);
                let (has, then) =
                    self.uses(&Known { variable, value: None, mentions: Vec::new() }, room);
                (has, Term::seq(first, then))
            }
        }
    }

    /// `let x = s in ..`, where `s` may use `x` if it is a value.
    fn binding(&mut self, room: usize) -> Typed {
        let form = pick(self.rng, VALUES).flatten();
        let size = self.rng.random_range(2..=3 + room / 3) + usize::from(form == Some(Form::Let));
        let inner = (form == Some(Form::Fact) && room >= 5).then(|| self.binding(6));
        let has = match &inner {
            Some((has, _)) => has.clone(),
            None if self.chance(50) => self.any_type(),
            None => self.random_type(),
        };
        let variable = self.new_variable(&has);
        let itself = Vec::from_iter(
            (form == Some(Form::Value) && self.chance(25) && self.language.has_recursion())
                .then_some(variable),
        );
        let value = inner
            .map(|(_, value)| value)
            .or_else(|| self.under(&itself, |this| this.form(form?, &has, size)));
        let value = value.unwrap_or_else(|| self.leaf(&has));
        let mentions = value.free().iter().filter_map(|x| x.parse().ok()).collect();
        let known = Known { variable, value: Some(value.clone()), mentions };
        let (has, body) = self
            .under(&[variable], |this| this.uses(&known, room.saturating_sub(value.size()).max(3)));
        (has, Term::bind(vec![Binding::new(name(variable), value)], body))
    }

    /// `case x of { .. }`, with the uses in one alternative.
    fn examination(&mut self, room: usize) -> Option<Typed> {
        let has = self.some_type(|has| matches!(has, Type::Data(..)))?;
        let variable = self.variable(|variable| variable.has == has, &has);
        let (subject, constructors) = (self.used(variable), self.constructors(&has));
        let chosen = pick(
            self.rng,
            constructors.iter().map(|(c, fields)| (c.index, 1 + fields.len() as u32)),
        )?;
        let fields = self.binders(&constructors[chosen].1);
        let pattern = Kind::Con(
            constructors[chosen].0.clone(),
            fields.iter().map(|&id| Term::var(&name(id))).collect(),
        );
        let known = Known { variable, value: Some(Term::new(pattern)), mentions: fields.clone() };
        let inside =
            self.under(&fields, |this| this.uses(&known, room.saturating_sub(constructors.len())));
        Some(self.case_around(subject, &has, chosen, &fields, inside))
    }

    /// A `case` on `subject` with `inside` for the alternative `chosen`, and leaves for the others.
    pub fn case_around(
        &mut self,
        subject: Term,
        of: &Type,
        chosen: usize,
        binders: &[Id],
        inside: Typed,
    ) -> Typed {
        let (has, body) = inside;
        let mut alternatives = Vec::new();
        for (constructor, types) in self.constructors(of) {
            let is_chosen = constructor.index == chosen;
            let fields = if is_chosen { binders.to_vec() } else { self.binders(&types) };
            let body =
                if is_chosen { body.clone() } else { self.under(&fields, |this| this.leaf(&has)) };
            alternatives.push(Alternative {
                constructor,
                fields: fields.into_iter().map(name).collect(),
                body,
            });
        }
        (has, Term::new(Kind::Case(subject, alternatives)))
    }

    /// One or more uses of what is `known`, with something in between.
    pub fn uses(&mut self, known: &Known, room: usize) -> Typed {
        let between = pick(self.rng, BETWEEN).filter(|_| room >= 2).unwrap_or(Between::Nothing);
        let (half, less) = (room / 2, (2 * room / 3).min(room.saturating_sub(2)));
        match between {
            Between::Nothing => self.one_use(known),
            Between::Both => {
                let both = [(); 2].map(|()| self.uses(known, half.saturating_sub(1)));
                self.side_by_side(both)
            }
            Between::Either => {
                let (has, one) = self.uses(known, less);
                let is_itself = has == self.variables[known.variable].has && self.chance(50);
                let other = if is_itself {
                    self.used(known.variable)
                } else {
                    self.term(&has, 1 + half / 2)
                };
                let [left, right] = if self.chance(50) { [one, other] } else { [other, one] };
                (has.clone(), self.either(left, right, &has))
            }
            Between::Lambda => {
                let has = self.any_type();
                let x = self.new_variable(&has);
                self.lambda(x, |this| this.uses(known, less))
            }
            Between::Forcing => {
                let (variable, (has, then)) = (self.used(known.variable), self.uses(known, less));
                match Form::Seq.is_in(self.language) {
                    true => (has, Term::seq(variable, then)),
                    false => (has, then),
                }
            }
            Between::Hiding => {
                let others = known.mentions.iter().map(|&id| (id, 1));
                let itself = (known.variable, known.mentions.len().max(1) as u32);
                let hidden = pick(self.rng, others.chain([itself])).unwrap_or(known.variable);
                self.hiding(hidden, |this| this.uses(known, less / 2))
            }
            Between::Alias => {
                let variable = self.new_variable(&self.variables[known.variable].has.clone());
                let alias =
                    Known { variable, value: known.value.clone(), mentions: vec![known.variable] };
                let (has, body) = self.under(&[variable], |this| this.uses(&alias, room - 1));
                (
                    has,
                    Term::bind(vec![Binding::new(name(variable), self.used(known.variable))], body),
                )
            }
            Between::Fact => self.fact(less),
        }
    }

    /// The variable as it is, examined, called or expanded, or what it is bound to once more.
    fn one_use(&mut self, known: &Known) -> Typed {
        let has = self.variables[known.variable].has.clone();
        let variable = self.used(known.variable);
        let is_function = matches!(has, Type::Function(_));
        let is_data = matches!(has, Type::Data(..));
        match (self.rng.random_range(0..12), &known.value) {
            (0..2, Some(value)) => (has, value.clone()),
            (2, Some(value)) => (has, self.variant(value)),
            (3..5, _) if Form::Seq.is_in(self.language) => {
                let then = self.any_type();
                let second = self.leaf(&then);
                (then, Term::seq(variable, second))
            }
            (5..8, _) if is_function => {
                let result = one_of(self.rng, &has.results().skip(1).collect_vec()).clone();
                let call = self.call_of(known.variable, &result, 3);
                (result, call)
            }
            (8, _) if is_function => {
                let x = name(self.new_variable(&has.arguments()[0]));
                (has.clone(), Term::lam(&x, Term::app(variable, Term::var(&x))))
            }
            (5..9, _) if is_data => {
                let constructors = self.constructors(&has);
                let weighted = constructors.iter().map(|both| (both, 1 + 2 * both.1.len() as u32));
                let (constructor, types) =
                    pick(self.rng, weighted).unwrap_or(&constructors[0]).clone();
                let fields = self.binders(&types);
                let used =
                    types.iter().zip(&fields).map(|(has, &id)| (has.clone(), Term::var(&name(id))));
                let body = match <[Typed; 2]>::try_from(used.collect_vec()) {
                    Ok(both) if self.chance(60) => self.side_by_side(both),
                    _ => {
                        let result = if types.is_empty() {
                            self.any_type()
                        } else {
                            one_of(self.rng, &types)
                        };
                        (result.clone(), self.under(&fields, |this| this.leaf(&result)))
                    }
                };
                self.case_around(variable, &has, constructor.index, &fields, body)
            }
            _ => (has, variable),
        }
    }

    fn lambda(&mut self, x: Id, inside: impl FnOnce(&mut Self) -> Typed) -> Typed {
        let (result, body) = self.under(&[x], inside);
        (Type::function(self.variables[x].has.clone(), result), Term::lam(&name(x), body))
    }

    /// Binds `hidden` anew to something unknown: as a parameter, as a field, or to a call.
    fn hiding(&mut self, hidden: Id, inside: impl FnOnce(&mut Self) -> Typed) -> Typed {
        let has = self.variables[hidden].has.clone();
        match (self.rng.random_range(0..5), self.pair_of([has.clone(), has.clone()])) {
            (0..2, Some(pair)) => {
                let subject = self.variable(|variable| variable.has == pair, &pair);
                let mut fields = [hidden, self.new_variable(&has)];
                fields.rotate_left(self.rng.random_range(0..2));
                let (subject, inside) = (self.used(subject), self.under(&fields, inside));
                self.case_around(subject, &pair, 0, &fields, inside)
            }
            (2, _) => {
                let was_hidden = std::mem::replace(&mut self.variables[hidden].is_hidden, true);
                let value = self.form(Form::Call, &has, 2).unwrap_or_else(|| self.leaf(&has));
                self.variables[hidden].is_hidden = was_hidden;
                let (has, body) = self.under(&[hidden], inside);
                (has, Term::bind(vec![Binding::new(name(hidden), value)], body))
            }
            _ => self.lambda(hidden, inside),
        }
    }

    fn pair_of(&self, types: [Type; 2]) -> Option<Type> {
        let (pair, _) = self.language.types.get_index(2).filter(|_| self.language.has_data())?;
        Some(Type::Data(pair.clone(), types.into()))
    }

    /// In a pair, or as the arguments of a function.
    pub fn side_by_side(&mut self, [(one, first), (other, second)]: [Typed; 2]) -> Typed {
        let types = [one, other];
        if let Some(pair) = self.pair_of(types.clone()).filter(|_| self.chance(85)) {
            let (constructor, _) = self.constructors(&pair).remove(0);
            return (pair, Term::new(Kind::Con(constructor, vec![first, second])));
        }
        let result = self.style.types[0].clone();
        let needed = function_of(&types, &result);
        let function = self.variable(|variable| variable.has == needed, &needed);
        (result, Term::app(Term::app(self.used(function), first), second))
    }

    /// One of two terms of the type `has`, by a toss if there is one, or else by something unknown.
    pub fn toss_between(&mut self, left: Term, right: Term, has: &Type) -> Term {
        match Form::Choice.is_in(self.language) {
            true => Term::choice(left, right),
            false => self.either(left, right, has),
        }
    }

    fn either(&mut self, left: Term, right: Term, has: &Type) -> Term {
        let truth = self.style.types[0].clone();
        let constructors = self.constructors(&truth);
        if Form::Choice.is_in(self.language) && (constructors.is_empty() || self.chance(30)) {
            return Term::choice(left, right);
        } else if constructors.is_empty() {
            let needed = function_of(&[has.clone(), has.clone()], has);
            let function = self.variable(|variable| variable.has == needed, &needed);
            return Term::app(Term::app(self.used(function), left), right);
        }
        let alternative =
            |((constructor, _), body)| Alternative { constructor, fields: Vec::new(), body };
        let alternatives = constructors.into_iter().zip([left, right]).map(alternative).collect();
        let subject = self.variable(|variable| variable.has == truth, &truth);
        Term::new(Kind::Case(self.used(subject), alternatives))
    }
}
