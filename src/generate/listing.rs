//! Generated terms and contexts as values, for people and for code outside the search.

use super::decode::Decoder;
use super::{Case, Chooser, Cursor, Grammar, Instances, Order, Sampler, Sort, Symbol, classify};
use crate::machine::{Code, Program};
use crate::syntax::{Calculus, Context, ContextClass, Fresh, Name, Signature, Term};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// The terms or contexts of one sort and size.
pub(crate) struct Space {
    grammar: Grammar,
    symbol: Symbol,
    sort: Sort,
    /// The variables that a term may use, or that a context may capture.
    free: Vec<Name>,
}

impl Space {
    pub fn new(sort: Sort, size: usize, free: &[Name], calculus: Calculus) -> Space {
        let mut grammar = Grammar::new(&Program::new(&Signature::built_in()), calculus.into());
        let symbol = grammar.symbol(
            sort,
            if sort == Sort::Term { free.len() as u32 } else { 0 },
            size as u32,
        );
        Space { grammar, symbol, sort, free: free.to_vec() }
    }

    /// At least the number of members: some ranks repeat others.
    pub fn ranks(&self) -> u64 {
        self.grammar.count(self.symbol)
    }

    fn at(&self, rank: u64) -> (Program, Code, Cursor<'_>) {
        let mut program = Program::new(&Signature::built_in());
        let root = program.blank();
        let cursor = Cursor::new(
            &self.grammar,
            &mut program,
            &[(root, self.symbol)],
            rank,
            Order::AsPrinted,
        );
        (program, root, cursor)
    }

    /// What `read` makes of the code of each member, in order.
    pub fn map<T>(&self, mut read: impl FnMut(&Program, Code) -> T) -> impl Iterator<Item = T> {
        let mut state = (self.ranks() > 0).then(|| self.at(0));
        std::iter::from_fn(move || {
            loop {
                let (program, root, cursor) = state.as_mut()?;
                let item = (!cursor.is_repeat(program)).then(|| read(program, *root));
                if cursor.advance(program).is_none() {
                    state = None;
                }
                if item.is_some() {
                    return item;
                }
            }
        })
    }

    pub fn members(&self) -> impl Iterator<Item = Term> {
        self.map(|program, root| decode(program, root, self.sort, &self.free))
    }

    /// Each member is equally likely. There must be one.
    pub fn sample(&self, rng: &mut ChaCha8Rng) -> Term {
        loop {
            let (program, root, mut cursor) = self.at(rng.random_range(0..self.ranks()));
            if !cursor.is_repeat(&program) {
                return decode(&program, root, self.sort, &self.free);
            }
        }
    }
}

fn decode(program: &Program, root: Code, sort: Sort, free: &[Name]) -> Term {
    let mut fresh = Fresh::avoiding(free.iter().cloned());
    let decoder = Decoder::new(program, &mut fresh);
    if sort == Sort::Term { decoder.term(root, free) } else { decoder.context(root, free) }
}

/// A term or context of about `size` nodes, drawn as the search draws them.
pub(crate) fn random_term(
    rng: &mut ChaCha8Rng,
    sort: Sort,
    size: usize,
    free: &[Name],
    calculus: Calculus,
) -> Term {
    let mut program = Program::new(&Signature::built_in());
    let root = program.blank();
    let mut sampler = Sampler { program: &mut program, rng, forms: calculus.into() };
    match sort {
        Sort::Context(class, free) => sampler.context(root, class, free, size as u32),
        _ => sampler.term(root, free.len() as u32, size as u32),
    }
    decode(&program, root, sort, free)
}

/// A random instance in a random context of at most `class`, whose parts have about `size`
/// nodes.
pub(crate) fn random_case(
    instances: &Instances<'_>,
    rng: &mut ChaCha8Rng,
    class: ContextClass,
    size: u32,
) -> Option<Case> {
    let budget = rng.random_range(0..=size + 1);
    let template = instances.skeleton(&mut Chooser::random(rng, budget), false)?;
    let mut program = template.program.clone();
    let mut sampler = Sampler { program: &mut program, rng, forms: template.forms };
    for &place in &template.places {
        let size = sampler.rng.random_range(0..=size);
        sampler.slot(place, size);
    }
    let class =
        [ContextClass::Application, ContextClass::Reduction, class][sampler.rng.random_range(0..3)];
    sampler.context(template.root, class, template.free.len() as u32, size);
    let case = template.case(&program, classify(&program, template.root));
    Some(if rng.random() { case } else { Case { context: Context::new(Term::hole()), ..case } })
}
