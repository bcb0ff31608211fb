//! A program that is like a given one. Names are kept, and are free to capture.

use super::Language;
use super::style::one_of;
use crate::syntax::{Binding, Kind, Name, Term, builtin};
use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

/// How many changes one mutant has: one of these.
const CHANGES: [usize; 5] = [1, 1, 1, 2, 3];
/// The tries for a change that keeps a program well typed.
const TRIES: usize = 8;
/// The nodes that a program may gain by one change.
const GROWTH: usize = 24;
/// The most nodes of a new part.
const NEW_PART: usize = 10;

impl Language {
    /// None if no change was found that gives another program of this language.
    pub fn mutant(&self, parent: &Term, rng: &mut ChaCha8Rng) -> Option<Term> {
        let was_typed = self.is_typed(parent);
        let mut program = parent.clone();
        for _ in 0..one_of(rng, &CHANGES) {
            let is_fit = |new: &Term| new.size() <= program.size() + GROWTH && self.has(new);
            let tries = (0..TRIES).filter_map(|_| self.change(&program, rng));
            let mut first = None;
            let typed = tries.map(|new| self.with_allowed_names(new)).filter(is_fit).find(|new| {
                first.get_or_insert_with(|| new.clone());
                !was_typed || self.is_typed(new)
            });
            program = typed.or(first).unwrap_or(program);
        }
        Some(program).filter(|program| program.to_string() != parent.to_string())
    }

    fn change(&self, program: &Term, rng: &mut ChaCha8Rng) -> Option<Term> {
        let parts = parts(program);
        let (position, part) = one_of(rng, &parts);
        let (_, other) = one_of(rng, &parts);
        let names = program.names().into_iter().sorted().collect_vec();
        let near = Vec::from_iter(part.free());
        let any = names.choose(rng)?.clone();
        let name: Name =
            near.choose(rng).filter(|_| rng.random_ratio(2, 3)).cloned().unwrap_or(any.clone());
        let new = match rng.random_range(0..17) {
            0 => return Some(part.clone()),
            1 => other.clone(),
            2 => Term::var(&any),
            3 => part.children().collect_vec().choose(rng).copied()?.clone(),
            4 => Term::choice(part.clone(), other.clone()),
            5 => Term::choice(other.clone(), part.clone()),
            6 => Term::seq(Term::var(&name), part.clone()),
            7 => Term::app(Term::lam(&name, part.clone()), other.clone()),
            8 => Term::bind(vec![Binding::new(name, other.clone())], part.clone()),
            9 => self.shared(program, part, rng)?,
            10 => renamed(part, &any, rng)?,
            11 => Term::lam(&name, Term::app(part.clone(), Term::var(&name))),
            // The frame of another part, around this one.
            12 => {
                other.with_child(rng.random_range(0..other.children().count().max(1)), part.clone())
            }
            13..16 => return shadowing(program, &parts, rng),
            _ => {
                let new = self.program(rng.random(), 0, Some(rng.random_range(2..=NEW_PART)));
                let free = new
                    .free()
                    .into_iter()
                    .map(|x| (x, Term::var(&one_of(rng, &names))))
                    .collect_vec();
                new.substitute_all(&free.iter().map(|(x, value)| (x.as_str(), value)).collect_vec())
            }
        };
        Some(program.replace_at(position, &new))
    }

    /// `part` with one of its terms bound around it, for all its occurrences.
    fn shared(&self, program: &Term, part: &Term, rng: &mut ChaCha8Rng) -> Option<Term> {
        let (_, inner) = *parts(part)[1..].choose(rng)?;
        let x = self.unused_name(program);
        let body = part.replace(&mut |term| {
            (term.size() == inner.size() && term == inner).then(|| Term::var(&x))
        });
        Some(Term::bind(vec![Binding::new(x, inner.clone())], body))
    }
}

/// Each subterm with its position, but none within a `Bot`.
pub(crate) fn parts(program: &Term) -> Vec<(usize, &Term)> {
    let mut next = 0;
    let is_outside = |(position, term): &(usize, &Term)| {
        let is_outside = *position >= next;
        if is_outside && builtin::is_bot(term) {
            next = position + term.size();
        }
        is_outside
    };
    program.subterms().enumerate().filter(is_outside).collect()
}

/// `program` with the name of one of its variables for a binder that does not use that variable. It
/// means the same, so a pass does the same to it, unless the pass takes one variable for the other.
fn shadowing(program: &Term, parts: &[(usize, &Term)], rng: &mut ChaCha8Rng) -> Option<Term> {
    let binds =
        |(_, part): &&(usize, &Term)| part.binders().next().is_some() && !builtin::is_bot(part);
    let &(position, part) = parts.iter().filter(binds).choose(rng)?;
    let names = program.names().into_iter().sorted().collect_vec();
    let tries = (0..TRIES).filter_map(|_| renamed(part, &names.choose(rng)?.clone(), rng));
    let same = { tries }.find(|new| new == part && !new.is_spelled_as(part))?;
    Some(program.replace_at(position, &same))
}

/// `part` with `new` for one of the names that it binds, which may capture.
fn renamed(part: &Term, new: &Name, rng: &mut ChaCha8Rng) -> Option<Term> {
    let old = (*part.binders().collect_vec().choose(rng)?).clone();
    let renamed = part.rename_binders(&mut |x| if *x == old { new } else { x }.clone());
    let is_distinct = |term: &Term| match term.kind() {
        Kind::Case(_, alternatives) => {
            alternatives.iter().all(|one| one.fields.iter().all_unique())
        }
        _ => term.binders().all_unique(),
    };
    Some(renamed).filter(|renamed| renamed.subterms().all(is_distinct))
}
