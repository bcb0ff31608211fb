//! The numerals of a file, which share their nodes.

use crate::syntax::{Constructor, Kind, Term};
use std::sync::{Arc, Mutex, PoisonError};

/// The numerals that a file has needed so far.
#[derive(Clone, Default)]
pub(in crate::surface) struct Numerals(Arc<Mutex<Option<Chain>>>);

/// What a file's `Z` or `S` stands for.
pub(in crate::surface) enum Digit {
    Constructor(Constructor),
    Definition(Term),
}

struct Chain {
    digits: [Digit; 2],
    /// 0, 1, 2 and so on. Each is a part of the next, and has no place in the text.
    terms: Vec<Term>,
}

impl Numerals {
    pub fn get(&self, number: usize, digits: [Digit; 2]) -> Term {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|chain| !chain.digits.iter().zip(&digits).all(is_same));
        let Chain { digits: [zero, successor], terms } =
            known.get_or_insert(Chain { digits, terms: Vec::new() });
        while terms.len() <= number {
            let (digit, last) = (if terms.is_empty() { &*zero } else { &*successor }, terms.last());
            terms.push(match digit {
                Digit::Constructor(digit) => {
                    Term::new(Kind::Con(digit.clone(), Vec::from_iter(last.cloned())))
                }
                Digit::Definition(digit) => {
                    last.cloned().into_iter().fold(digit.clone(), Term::app)
                }
            });
        }
        terms[number].clone()
    }
}

fn is_same(digits: (&Digit, &Digit)) -> bool {
    match digits {
        (Digit::Constructor(one), Digit::Constructor(other)) => one == other,
        (Digit::Definition(one), Digit::Definition(other)) => one.address() == other.address(),
        _ => false,
    }
}
