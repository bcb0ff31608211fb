//! Calls of primitives, and the numerals that they take.
//!
//! While a program is built, a primitive is a variable for each type at which it may be called.

use super::build::{Builder, Group, name};
use super::facts::Typed;
use super::style::{Form, one_of};
use crate::syntax::{Kind, Name, Term, Type};
use itertools::Itertools;
use rand::Rng;
use rand::seq::IteratorRandom;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How many of the primitives one program has: one of these. Few make it likely that they meet.
const AT_HAND: [usize; 4] = [1, 2, 3, 4];
/// The weight of a call among the forms, in a program that has primitives.
const CALL: u32 = 40;
/// The numbers in a hundred that are numerals, and the largest numeral: one of these.
const NUMERALS: u32 = 60;
const LARGEST: [usize; 6] = [1, 2, 3, 3, 8, 20];

impl Builder<'_> {
    /// Puts some primitives in scope. Comes with the variable for each, and its call.
    pub fn take_primitives(&mut self) -> Vec<(Name, Term)> {
        let all = self.language.protocol.primitives();
        if all.len() == 0 {
            return Vec::new();
        }
        let count = one_of(self.rng, &AT_HAND);
        let (usual, mut taken) = (self.style.types.clone(), Vec::new());
        let item = one_of(self.rng, &usual);
        for (call, has) in all.choose_multiple(self.rng, count) {
            // Where all type variables stand for one type, each call fits into the next.
            let mixed = has.variables().map(|variable| (variable, one_of(self.rng, &usual)));
            let mixed = FxHashMap::from_iter(mixed);
            let instances = [
                has.map(&|_| item.clone(), &Arc::clone),
                has.map(&|a| mixed[a].clone(), &Arc::clone),
            ];
            for has in instances.into_iter().dedup() {
                self.style.types.push(has.result().clone());
                taken.push((self.new_variable(&has), call.clone()));
            }
        }
        self.style.forms.push((Form::Call, CALL));
        self.scope.push(Group { variables: taken.iter().map(|(id, _)| *id).collect(), room: 0 });
        taken.into_iter().map(|(id, call)| (name(id), call)).collect()
    }

    /// One of the primitives in scope, with all its arguments.
    pub fn primitive_call(&mut self, size: usize) -> Typed {
        let primitive = one_of(self.rng, &self.scope[1].variables);
        let result = self.variables[primitive].has.result().clone();
        let call = self.call_of(primitive, &result, size);
        (result, call)
    }

    /// Mostly a numeral, if `goal` is the type of numbers and programs have primitives.
    pub fn numeral(&mut self, goal: &Type) -> Option<Term> {
        let protocol = &self.language.protocol;
        let Type::Data(data, _) = goal else { return None };
        let [zero, successor] = (protocol.primitives().len() > 0).then(|| protocol.digits())??;
        (zero.data == *data && self.chance(NUMERALS)).then_some(())?;
        let largest = one_of(self.rng, &LARGEST);
        let more = |less, _| Term::new(Kind::Con(successor.clone(), vec![less]));
        Some(
            (0..self.rng.random_range(0..=largest))
                .fold(Term::new(Kind::Con(zero, Vec::new())), more),
        )
    }
}
