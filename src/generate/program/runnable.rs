//! Makes a program fit for a back end, which runs closed programs and prints data.
//!
//! Its result is called and taken apart until it is data, and its free variables get values. Those
//! are often `Bot` or a toss, so that it shows what is evaluated, and how often.

use super::build::{Builder, name};
use super::facts::Typed;
use super::style::{Form, pick};
use crate::syntax::{Binding, Kind, Term, Type, builtin, deep};
use itertools::Itertools;
use rand::Rng;

/// How deep a result is taken apart, and how deep a value that is made up is.
const DEEPEST: usize = 3;
/// The free variables that may get any term, which may have free variables in turn.
const MOST_TERMS: usize = 4;
/// In a hundred parts of a value, so many are `Bot`, and so many a toss.
const BOTTOMS: u32 = 10;
const TOSSES: u32 = 12;

impl Builder<'_> {
    pub fn runnable(&mut self, program: Typed) -> Term {
        let (_, mut term) = self.observed(program, DEEPEST);
        for index in 0.. {
            let Some(&id) = self.scope[0].variables.get(index) else { break };
            // A value that used one of these could lead back to itself.
            for free in self.scope[0].variables.clone() {
                self.variables[free].is_hidden = true;
            }
            let (has, size) = (self.variables[id].has.clone(), self.rng.random_range(2..6));
            let value = match index < MOST_TERMS && self.chance(40) {
                true => self.bound_value(&has, size),
                false => self.closed_value(&has, DEEPEST - 1),
            };
            term = match self.chance(70) {
                true => Term::bind(vec![Binding::new(name(id), value)], term),
                false => Term::app(Term::lam(&name(id), term), value),
            };
        }
        term
    }

    /// Data that shows what `term` is, down to `depth`.
    fn observed(&mut self, (has, term): Typed, depth: usize) -> Typed {
        if let Some([parameter, result]) = has.as_function() {
            let call = |this: &mut Self, function: Term| {
                let argument = this.bound_value(parameter, 1);
                this.observed(
                    (result.clone(), Term::app(function, argument)),
                    depth.saturating_sub(1),
                )
            };
            if depth == 0 || self.chance(60) {
                return call(self, term);
            }
            // Two calls show what they share.
            let function = name(self.new_variable(&has));
            let both = [(); 2].map(|()| call(self, Term::var(&function)));
            let (has, both) = self.side_by_side(both);
            return (has, Term::bind(vec![Binding::new(function, term)], both));
        }
        let constructors = self.constructors(&has);
        // A value may be infinite or partial, so at times only its first parts are asked for.
        let with_fields = constructors.iter().map(|(c, fields)| (c.index, fields.len() as u32));
        let is_whole = !self.holds_functions(&has) && self.chance(70);
        let Some(chosen) = pick(self.rng, with_fields).filter(|_| !is_whole) else {
            return (has, term);
        };
        let types = &constructors[chosen].1;
        let fields = types.iter().map(|has| self.new_variable(has)).collect_vec();
        let parts = types.iter().zip(&fields).filter(|_| depth > 0);
        let parts =
            parts.map(|(has, &id)| self.observed((has.clone(), Term::var(&name(id))), depth - 1));
        let inside =
            parts.collect_vec().into_iter().reduce(|one, other| self.side_by_side([one, other]));
        let inside = inside.unwrap_or_else(|| (self.style.types[0].clone(), builtin::truth()));
        self.case_around(term, &has, chosen, &fields, inside)
    }

    fn holds_functions(&self, has: &Type) -> bool {
        let declared =
            has.data().flat_map(|data| self.language.types[data].fields.iter().flatten());
        [has]
            .into_iter()
            .chain(declared)
            .flat_map(Type::parts)
            .any(|part| part.as_function().is_some())
    }

    fn closed_value(&mut self, has: &Type, depth: usize) -> Term {
        let less = depth.saturating_sub(1);
        if self.chance(BOTTOMS) {
            return builtin::bot();
        } else if depth > 0 && Form::Choice.is_in(self.language) && self.chance(TOSSES) {
            return Term::choice(self.closed_value(has, less), self.closed_value(has, less));
        } else if let Some(numeral) = self.numeral(has) {
            return numeral;
        } else if let Some([parameter, result]) = has.as_function() {
            let x = name(self.new_variable(parameter));
            let is_identity = parameter == result && self.chance(50);
            return Term::lam(
                &x,
                if is_identity { Term::var(&x) } else { self.closed_value(result, depth) },
            );
        }
        let constructors = self.constructors(has).into_iter();
        let fitting = constructors.filter(|(_, fields)| {
            depth > 0 || fields.iter().all(|field| field.parts().count() < has.parts().count())
        });
        let weighted = fitting.map(|both| (both.clone(), 1 + both.1.len() as u32));
        let Some((constructor, fields)) = pick(self.rng, weighted) else { return builtin::bot() };
        let fields = fields.iter().map(|field| deep(|| self.closed_value(field, less))).collect();
        Term::new(Kind::Con(constructor, fields))
    }
}
