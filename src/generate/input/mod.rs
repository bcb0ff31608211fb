//! Whole total values for all that a law leaves open: its free variables, its slots, and the
//! arguments of the functions among its results.
//!
//! `shapes` has their types, and a `domain` their places in a law. They are made by `draw`, changed
//! by `mutate`, and shrunk through `smaller`. None becomes code until it is a witness.

mod domain;
mod draw;
mod mutate;
mod shapes;
mod smaller;

pub(crate) use domain::Domain;
pub(crate) use shapes::{Outline, Shape, Shapes};

use std::ops::Range;

/// One value for each root of a domain, as parts in preorder.
#[derive(Clone, Default, PartialEq, Hash)]
pub(crate) struct Input {
    pub parts: Vec<Part>,
}

/// A constructor, a whole number or a whole function.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(crate) struct Part {
    /// Its type, among the shapes of the domain.
    pub shape: u32,
    /// The number itself, or which constructor or function.
    pub choice: u32,
    /// The parts of the value that it begins.
    length: u32,
}

impl Part {
    pub fn new(shape: u32, choice: u32) -> Part {
        Part { shape, choice, length: 1 }
    }
}

impl Input {
    /// The positions of the value that begins at `at`.
    fn span(&self, at: usize) -> Range<usize> {
        at..at + self.parts[at].length as usize
    }

    /// Where the values begin that lie side by side in a range.
    fn values(&self, Range { start, end }: Range<usize>) -> impl Iterator<Item = usize> {
        let within = move |at: usize| Some(at).filter(|&at| at < end);
        std::iter::successors(within(start), move |&at| within(self.span(at).end))
    }

    pub fn roots(&self) -> impl Iterator<Item = usize> {
        self.values(0..self.parts.len())
    }

    pub fn fields(&self, at: usize) -> impl Iterator<Item = usize> {
        self.values(at + 1..self.span(at).end)
    }

    /// The values of the same type within the one at `at`.
    fn alike_within(&self, at: usize) -> impl Iterator<Item = usize> {
        self.span(at).skip(1).filter(move |&inner| self.parts[inner].shape == self.parts[at].shape)
    }

    fn value(&self, at: usize) -> &[Part] {
        &self.parts[self.span(at)]
    }
}
