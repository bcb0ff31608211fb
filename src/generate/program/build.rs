//! Builds a term of a given type (Pałka, Claessen, Russo and Hughes, 2011).
//!
//! A `let` gets its body first, and a binding for each variable that the body asked for, so that
//! bindings are used (Frank, Quiring and Lampropoulos, 2024). The free variables come about in the
//! same way. Until they are named, variables are known by their numbers.

use super::Language;
use super::facts::Typed;
use super::style::{Form, Style, one_of, pick, random_type};
use crate::syntax::{Alternative, Binding, Constructor, Kind, Term, Type, builtin, deep};
use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use smol_str::format_smolstr;

/// The weight of a variable by its uses so far, which makes for one or two. The last is for more.
const BY_USES: [u32; 3] = [24, 10, 4];
/// That of a new variable of a `let` that has none yet, and of one that has.
const NEW_BINDING: [u32; 2] = [60, 6];
/// That of a new free variable, by how many there are. The last is for more.
const NEW_FREE: [u32; 5] = [8, 6, 4, 2, 1];
/// What is examined, if that is no variable: one of these.
const SUBJECTS: [Form; 8] = [
    Form::Value,
    Form::Call,
    Form::Call,
    Form::Case,
    Form::Seq,
    Form::Choice,
    Form::Choice,
    Form::Let,
];
/// The most nodes that one fact and its uses can fill.
const LARGEST_FACT: usize = 24;

/// A variable, by its number.
pub(super) type Id = usize;

pub(super) struct Variable {
    pub has: Type,
    uses: usize,
    /// Whether it has been the subject of a `case` or a `seq`.
    is_examined: bool,
    /// While it must not be used: in its own binding, or where recursion would not descend.
    pub is_hidden: bool,
    /// For a recursive function within its group.
    pub descent: Option<Descent>,
}

/// How one recursive function calls another.
#[derive(Clone)]
pub(super) struct Descent {
    /// The parameter that gets smaller.
    pub position: usize,
    /// What is passed for that, and mostly for the others.
    pub arguments: Vec<Id>,
}

/// The variables of one binder.
pub(super) struct Group {
    pub variables: Vec<Id>,
    /// How many there may come to be.
    pub room: usize,
}

pub(super) struct Builder<'a> {
    pub language: &'a Language,
    pub rng: &'a mut ChaCha8Rng,
    pub style: Style,
    pub variables: Vec<Variable>,
    /// Outermost first. The first has the free variables.
    pub scope: Vec<Group>,
    /// Every term so far, for repeating.
    pub made: Vec<(Type, Term)>,
}

pub(super) fn name(id: Id) -> crate::syntax::Name {
    format_smolstr!("{id}")
}

pub(super) fn function_of(parameters: &[Type], result: &Type) -> Type {
    parameters
        .iter()
        .rfold(result.clone(), |result, parameter| Type::function(parameter.clone(), result))
}

impl<'a> Builder<'a> {
    pub fn new(language: &'a Language, rng: &'a mut ChaCha8Rng) -> Builder<'a> {
        let style = Style::new(language, rng);
        let scope = vec![Group { variables: Vec::new(), room: usize::MAX }];
        Builder { language, rng, style, variables: Vec::new(), scope, made: Vec::new() }
    }

    pub fn program(mut self, size: usize) -> Term {
        let primitives = self.take_primitives();
        let mut program = self.open_program(size);
        if self.language.dialect.is_run {
            program.1 = self.runnable(program.clone());
        }
        let calls = Vec::from_iter(primitives.iter().map(|(x, call)| (x.as_str(), call)));
        if calls.is_empty() { program.1 } else { program.1.substitute_all(&calls) }
    }

    fn open_program(&mut self, size: usize) -> Typed {
        let goal = one_of(self.rng, &self.style.types);
        // A small program has room for one idea only, which would seldom be one of these.
        let term = match self.rng.random_range(0..100) {
            _ if self.scope.len() > 1 && self.chance(60) => return self.primitive_call(size),
            _ if !(2..=LARGEST_FACT).contains(&size) => None,
            0..48 => return self.fact(size),
            48..64 if self.language.has_recursion() => Some(self.recursion(&goal, size)),
            64..68 if self.language.has_recursion() => {
                let data =
                    self.recursive_type().filter(|_| self.chance(60)).unwrap_or(goal.clone());
                match self.cycle(&data, size) {
                    Some(cycle) => return (data, cycle),
                    None => None,
                }
            }
            _ => None,
        };
        let term = term.unwrap_or_else(|| self.term(&goal, size));
        (goal, term)
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.random_ratio(percent, 100)
    }

    /// A term of the type `goal`, of about `size` nodes.
    pub fn term(&mut self, goal: &Type, size: usize) -> Term {
        let slip = self.chance(self.style.slips).then(|| one_of(self.rng, &self.style.types));
        let goal = slip.as_ref().unwrap_or(goal);
        let mut forms = if size > 1 { self.style.forms.clone() } else { Vec::new() };
        while let Some(form) = pick(self.rng, forms.iter().copied()) {
            if let Some(term) = deep(|| self.form(form, goal, size - 1)) {
                self.made.push((goal.clone(), term.clone()));
                return term;
            }
            forms.retain(|(other, _)| *other != form);
        }
        self.leaf(goal)
    }

    /// None if the form does not suit the type, or has no `room` for its parts.
    pub fn form(&mut self, form: Form, goal: &Type, room: usize) -> Option<Term> {
        match form {
            Form::Value => self.value(goal, room),
            Form::Call => self.call(goal, room),
            _ if !form.is_in(self.language) => None,
            Form::Case if room >= 2 => self.case(goal, room),
            Form::Seq if room >= 2 => Some(self.seq(goal, room)),
            Form::Choice if room >= 2 => Some(self.choice(goal, room)),
            Form::Let if room >= 3 => Some(self.let_in(goal, room)),
            Form::Redex if room >= 3 => Some(self.redex(goal, room)),
            Form::Recursion if room >= 6 => Some(self.recursion(goal, room)),
            Form::Cycle if room >= 4 => self.cycle(goal, room),
            Form::Repeat => self.repeat(goal, room),
            Form::Eta if room <= 8 => self.eta(goal),
            Form::Fact if (5..=LARGEST_FACT).contains(&room) => {
                let fact = self.fact(room);
                Some(self.fitted(fact, goal))
            }
            _ => None,
        }
    }

    /// `count` sizes of at least 1 that add up to about `room`.
    pub fn shares(&mut self, room: usize, count: usize) -> Vec<usize> {
        let spare = room.saturating_sub(count);
        let cuts = (1..count).map(|_| self.rng.random_range(0..=spare)).sorted();
        [0].into_iter()
            .chain(cuts)
            .chain([spare])
            .tuple_windows()
            .map(|(from, to)| 1 + to - from)
            .take(count)
            .collect()
    }

    pub fn visible(&self) -> impl Iterator<Item = Id> + use<'_, 'a> {
        let all = self.scope.iter().flat_map(|group| group.variables.iter().copied());
        all.filter(|&id| !self.variables[id].is_hidden)
    }

    /// The visible variables that `suit`, with their weights. A free one needs no use.
    fn candidates(&self, suit: impl Fn(&Variable) -> bool) -> Vec<(Id, u32)> {
        let weight = |id: Id| {
            let uses = self.variables[id].uses + usize::from(self.scope[0].variables.contains(&id));
            BY_USES[uses.min(BY_USES.len() - 1)]
        };
        self.visible().filter(|&id| suit(&self.variables[id])).map(|id| (id, weight(id))).collect()
    }

    /// The groups that can take a new variable, with their weights.
    fn openings(&self) -> Vec<(usize, u32)> {
        let weight = |depth: usize, count: usize| match depth {
            0 => NEW_FREE[count.min(NEW_FREE.len() - 1)],
            _ => NEW_BINDING[count.min(1)],
        };
        let groups = self.scope.iter().enumerate();
        let open = groups.filter(|(_, group)| group.variables.len() < group.room);
        open.map(|(depth, group)| (depth, weight(depth, group.variables.len()))).collect()
    }

    pub fn new_variable(&mut self, has: &Type) -> Id {
        let has = has.clone();
        self.variables.push(Variable {
            has,
            uses: 0,
            is_examined: false,
            is_hidden: false,
            descent: None,
        });
        self.variables.len() - 1
    }

    /// A variable for a binder beside the `others`. It may be one that is in scope already, whose
    /// uses and repeated terms then look the same as outside, and mean something else.
    fn binder(&mut self, has: &Type, others: &[Id]) -> Id {
        let mut outer =
            self.candidates(|variable| variable.has == *has && variable.descent.is_none());
        outer.retain(|(id, _)| !others.contains(id));
        let hides = self.chance(self.style.hiding);
        let hidden = pick(self.rng, outer.into_iter().map(|(id, _)| (id, 1))).filter(|_| hides);
        hidden.inspect(|&id| self.variables[id].uses = 0).unwrap_or_else(|| self.new_variable(has))
    }

    pub fn binders<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> Vec<Id> {
        let mut ids = Vec::new();
        for has in types {
            ids.push(self.binder(has, &ids));
        }
        ids
    }

    pub fn under<T>(&mut self, variables: &[Id], inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.push(Group { variables: variables.to_vec(), room: 0 });
        let result = inside(self);
        self.scope.pop();
        result
    }

    pub fn used(&mut self, id: Id) -> Term {
        self.variables[id].uses += 1;
        Term::var(&name(id))
    }

    /// A visible variable that `suits`, or a new one of the type `otherwise`.
    pub fn variable(&mut self, suits: impl Fn(&Variable) -> bool, otherwise: &Type) -> Id {
        let old = self.candidates(suits).into_iter().map(|(id, weight)| (Ok(id), weight));
        let new = self.openings().into_iter().map(|(depth, weight)| (Err(depth), weight));
        pick(self.rng, old.chain(new)).unwrap_or(Err(0)).unwrap_or_else(|depth| {
            let others = self.scope[depth].variables.clone();
            let is_innermost = depth > 0 && depth + 1 == self.scope.len();
            let id = if is_innermost {
                self.binder(otherwise, &others)
            } else {
                self.new_variable(otherwise)
            };
            self.scope[depth].variables.push(id);
            id
        })
    }

    pub fn leaf(&mut self, goal: &Type) -> Term {
        if self.chance(self.style.bottoms) {
            return builtin::bot();
        } else if let Some(numeral) = self.numeral(goal) {
            return numeral;
        }
        let constants = self.constructors(goal).into_iter().filter(|(_, fields)| fields.is_empty());
        let constants = constants.map(|(constructor, _)| (Some(constructor), self.style.constants));
        let variables =
            self.candidates(|variable| variable.has == *goal).into_iter().chain(self.openings());
        let variable = (None, variables.map(|(_, weight)| weight).sum());
        match pick(self.rng, constants.chain([variable])).flatten() {
            Some(constructor) => Term::new(Kind::Con(constructor, Vec::new())),
            None => {
                let id = self.variable(|variable| variable.has == *goal, goal);
                self.used(id)
            }
        }
    }

    /// Mostly a type that lets a variable in scope be used, and otherwise any of the program's.
    pub fn some_type(&mut self, suits: impl Fn(&Type) -> bool) -> Option<Type> {
        let mut options = Vec::from_iter(self.style.types.iter().map(|has| (has, BY_USES[2])));
        for (id, weight) in self.candidates(|_| true) {
            options.extend(self.variables[id].has.results().map(|has| (has, weight)));
        }
        pick(self.rng, options.into_iter().filter(|(has, _)| suits(has))).cloned()
    }

    pub fn any_type(&mut self) -> Type {
        self.some_type(|_| true).unwrap_or_else(|| self.style.types[0].clone())
    }

    /// One that need not be among the program's own.
    pub fn random_type(&mut self) -> Type {
        random_type(self.language, &self.style.types[0], 1, self.rng)
    }

    /// Each with the types of its fields.
    pub fn constructors(&self, of: &Type) -> Vec<(Constructor, Vec<Type>)> {
        let Type::Data(data, arguments) = of else { return Vec::new() };
        let fields = |index| self.language.types[data].fields_at(index, arguments);
        data.constructors()
            .map(|constructor| (constructor.clone(), fields(constructor.index)))
            .collect()
    }

    pub fn value(&mut self, goal: &Type, room: usize) -> Option<Term> {
        if let Type::Function(both) = goal {
            let x = self.binder(&both[0], &[]);
            return Some(Term::lam(&name(x), self.under(&[x], |this| this.term(&both[1], room))));
        }
        if let Some(numeral) = self.numeral(goal) {
            return Some(numeral);
        }
        let all = self.constructors(goal).into_iter();
        let (constructor, fields) =
            pick(self.rng, all.map(|all| (all.clone(), all.1.len() as u32)))?;
        let sizes = self.shares(room, fields.len());
        let fields = fields.iter().zip(sizes).map(|(has, size)| match size {
            1 if !self.chance(self.style.shared_tosses / 2) => self.leaf(has),
            _ => self.bound_value(has, size),
        });
        Some(Term::new(Kind::Con(constructor, fields.collect())))
    }

    fn call(&mut self, goal: &Type, room: usize) -> Option<Term> {
        let count = one_of(self.rng, &[1, 1, 1, 2, 2, 3]).min(room.div_ceil(2));
        let parameters = Vec::from_iter((0..count).map(|_| self.any_type()));
        let gives = |variable: &Variable| variable.has.results().skip(1).contains(goal);
        let function = self.variable(gives, &function_of(&parameters, goal));
        Some(self.call_of(function, goal, room))
    }

    /// `function` with the arguments after which it has the type `goal`.
    pub fn call_of(&mut self, function: Id, goal: &Type, room: usize) -> Term {
        let Variable { has, descent, .. } = &self.variables[function];
        let count = has.results().position(|result| result == goal).unwrap_or(0);
        let (types, descent) =
            (Vec::from_iter(has.parameters().take(count).cloned()), descent.clone());
        let mut call = self.used(function);
        for (index, size) in self.shares(room.saturating_sub(count), count).into_iter().enumerate()
        {
            let argument = match &descent {
                Some(Descent { position, arguments })
                    if index < arguments.len() && (index == *position || self.chance(60)) =>
                {
                    self.used(arguments[index])
                }
                _ => self.term(&types[index], size),
            };
            call = Term::app(call, argument);
        }
        call
    }

    /// What a `case` or a `seq` examines: often a variable, and best one that was examined before.
    fn subject(&mut self, suits: fn(&Type) -> bool, room: usize) -> Option<(Type, Term)> {
        let again = self.candidates(|variable| variable.is_examined && suits(&variable.has));
        let again = pick(self.rng, again).filter(|_| self.chance(45));
        let has = self.some_type(suits)?;
        if again.is_none() && self.chance(45) {
            let size = 2 + self.rng.random_range(0..=2 + room / 2);
            let form = one_of(self.rng, &SUBJECTS);
            let subject = self.form(form, &has, size).unwrap_or_else(|| self.term(&has, size));
            return Some((has, subject));
        }
        let id = again.unwrap_or_else(|| self.variable(|variable| variable.has == has, &has));
        self.variables[id].is_examined = true;
        Some((self.variables[id].has.clone(), self.used(id)))
    }

    fn case(&mut self, goal: &Type, room: usize) -> Option<Term> {
        let (has, subject) = self.subject(|has| matches!(has, Type::Data(..)), room)?;
        let constructors = self.constructors(&has);
        let sizes = self.shares(room.saturating_sub(subject.size()), constructors.len());
        let mut alternatives = Vec::new();
        for ((constructor, fields), size) in constructors.into_iter().zip(sizes) {
            let fields = self.binders(&fields);
            let body = self.under(&fields, |this| this.term(goal, size));
            alternatives.push(Alternative {
                constructor,
                fields: fields.into_iter().map(name).collect(),
                body,
            });
        }
        Some(Term::new(Kind::Case(subject, alternatives)))
    }

    fn seq(&mut self, goal: &Type, room: usize) -> Term {
        let first = self.subject(|_| true, room).map_or_else(builtin::bot, |(_, first)| first);
        let rest = room.saturating_sub(first.size());
        Term::seq(first, self.term(goal, rest))
    }

    fn let_in(&mut self, goal: &Type, room: usize) -> Term {
        self.scope.push(Group { variables: Vec::new(), room: self.style.widest });
        // Half of the bindings are made before their body, so that the body can repeat them.
        let mut bindings = Vec::new();
        let mut room = room;
        if self.chance(50) {
            let has = self.any_type();
            let size = 1 + self.rng.random_range(1..=room / 2);
            self.scope.last_mut().into_iter().for_each(|group| group.room = 0);
            let value = self.bound_value(&has, size);
            let id = self.binder(&has, &[]);
            // A binder that hides a variable of its own value would make that a loop.
            let id = if value.free().contains(&name(id)) { self.new_variable(&has) } else { id };
            *self.scope.last_mut().expect("it was pushed") =
                Group { variables: vec![id], room: self.style.widest };
            room = room.saturating_sub(value.size());
            bindings.push(Binding::new(name(id), value));
        }
        let size = if bindings.is_empty() {
            room - self.rng.random_range(1..=room / 2)
        } else {
            room.max(2)
        };
        let body = self.term(goal, size);
        let mut left = room.saturating_sub(body.size());
        let is_recursive = self.style.has_loops && self.chance(50);
        let depth = self.scope.len() - 1;
        let mut hidden = Vec::new();
        while let Some(&id) = self.scope[depth].variables.get(bindings.len()) {
            let waiting = self.scope[depth].variables.len() - bindings.len();
            let has = self.variables[id].has.clone();
            let size = (left / waiting).max(2);
            let value =
                is_recursive.then(|| self.value(&has, size)).flatten().unwrap_or_else(|| {
                    hidden.extend(self.scope[depth].variables[..=bindings.len()].iter().copied());
                    hidden.iter().for_each(|&id| self.variables[id].is_hidden = true);
                    self.bound_value(&has, size)
                });
            left = left.saturating_sub(value.size());
            bindings.push(Binding::new(name(id), value));
        }
        hidden.iter().for_each(|&id| self.variables[id].is_hidden = false);
        self.scope.pop();
        bindings.shuffle(self.rng);
        Term::bind(bindings, body)
    }

    /// What is worth binding or passing: a toss, so that sharing shows, or a function.
    pub fn bound_value(&mut self, has: &Type, size: usize) -> Term {
        if self.chance(self.style.shared_tosses) {
            return if size <= 4 { self.toss(has) } else { self.choice(has, size - 1) };
        }
        let is_lambda = matches!(has, Type::Function(_)) && self.chance(50);
        let size = if self.chance(12) { 1 } else { size };
        let lambda = is_lambda.then(|| self.value(has, size)).flatten();
        lambda
            .inspect(|lambda| self.made.push((has.clone(), lambda.clone())))
            .unwrap_or_else(|| self.term(has, size))
    }

    /// `(\x y. s) a b`, at times with an argument more or fewer than it has parameters.
    fn redex(&mut self, goal: &Type, room: usize) -> Term {
        let count = one_of(self.rng, &[1, 1, 2, 2, 3]).min(room / 3);
        let types = Vec::from_iter((0..count).map(|_| self.any_type()));
        let sizes = self.shares(room / 2, count);
        let arguments =
            Vec::from_iter(types.iter().zip(sizes).map(|(has, size)| self.bound_value(has, size)));
        let taken = if self.chance(15) { self.rng.random_range(1..=count) } else { count };
        let binders = Vec::from_iter(types[..taken].iter().map(|has| self.binder(has, &[])));
        let rest = function_of(&types[taken..], goal);
        let body = self.under(&binders, |this| this.term(&rest, room.div_ceil(2)));
        let function = binders.into_iter().rfold(body, |body, x| Term::lam(&name(x), body));
        arguments.into_iter().fold(function, Term::app)
    }
}
