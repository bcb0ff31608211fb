//! What one program is like: the odds of each form, and the few types that it keeps to.
//!
//! Each feature is off in some programs and doubled in others. A fault that needs three features
//! close together is then not drowned by all the rest.

use super::Language;
use crate::syntax::{self, Calculus, Type};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// A way to make a term of more than one node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// A lambda or a constructor.
    Value,
    Call,
    Case,
    Seq,
    Choice,
    Let,
    /// A lambda that is applied at once.
    Redex,
    /// A group of functions that call each other.
    Recursion,
    /// A group of constructors that are each other's fields.
    Cycle,
    /// A term that is there already, perhaps with a small change.
    Repeat,
    /// A lambda that only passes its parameter on.
    Eta,
    /// Something for an optimiser to learn, and uses of that.
    Fact,
}

/// Each form with its usual weight, and the programs in a hundred that have it.
const FORMS: [(Form, u32, u32); 12] = [
    (Form::Value, 12, 100),
    (Form::Call, 9, 85),
    (Form::Case, 12, 75),
    (Form::Seq, 5, 55),
    (Form::Choice, 6, 70),
    (Form::Let, 16, 85),
    (Form::Redex, 5, 45),
    (Form::Recursion, 7, 40),
    (Form::Cycle, 3, 20),
    (Form::Repeat, 8, 55),
    (Form::Eta, 4, 35),
    (Form::Fact, 6, 55),
];
/// What the weight of a form that is on is multiplied by: one of these.
const EMPHASES: [u32; 4] = [1, 1, 1, 3];
/// The programs in a hundred that may be ill typed.
const ILL_TYPED: u32 = 10;
/// How deep the types of a program are: one of these.
const TYPE_DEPTHS: [usize; 6] = [1, 1, 1, 1, 2, 2];

pub(super) struct Style {
    pub forms: Vec<(Form, u32)>,
    /// The first is the simplest.
    pub types: Vec<Type>,
    /// In a hundred: the leaves that are `Bot`, the terms that are of a wrong type, the binders
    /// that hide a variable of their own type, and the bindings that toss.
    pub bottoms: u32,
    pub slips: u32,
    pub hiding: u32,
    pub shared_tosses: u32,
    /// The weight of a constant, where a variable would do.
    pub constants: u32,
    /// The most bindings of one `let`.
    pub widest: usize,
    /// Whether a `let` may use its own variables.
    pub has_loops: bool,
}

impl Form {
    pub fn is_in(self, language: &Language) -> bool {
        match self {
            Form::Case => language.has_data(),
            Form::Seq => language.has_form(syntax::Form::Seq),
            Form::Choice => language.has_form(syntax::Form::Choice),
            Form::Recursion => language.has_recursion(),
            Form::Cycle => language.has_data() && language.has_recursion(),
            _ => true,
        }
    }
}

impl Style {
    pub fn new(language: &Language, rng: &mut ChaCha8Rng) -> Style {
        let mut forms = Vec::new();
        for (form, weight, percent) in FORMS {
            if form.is_in(language) && rng.random_ratio(percent, 100) {
                forms.push((form, weight * one_of(rng, &EMPHASES)));
            }
        }
        let mut types = vec![simplest(language)];
        for _ in 0..rng.random_range(2..=4) {
            let depth = one_of(rng, &TYPE_DEPTHS);
            types.push(random_type(language, &types[0], depth, rng));
        }
        let is_ill_typed =
            language.dialect.calculus != Calculus::Typed && rng.random_ratio(ILL_TYPED, 100);
        Style {
            forms,
            types,
            bottoms: one_of(rng, &[0, 0, 3, 12]),
            slips: if is_ill_typed { 12 } else { 0 },
            hiding: one_of(rng, &[0, 10, 35]),
            shared_tosses: one_of(rng, &[0, 0, 15, 30, 50])
                * u32::from(Form::Choice.is_in(language)),
            constants: one_of(rng, &[2, 6, 16]),
            widest: one_of(rng, &[1, 1, 1, 2, 3, 6]),
            has_loops: rng.random_ratio(1, 4) && language.has_recursion(),
        }
    }
}

/// `Bool`, or in the core calculus a type of which nothing is known.
fn simplest(language: &Language) -> Type {
    match language.types.keys().next().filter(|_| language.has_data()) {
        Some(data) => Type::Data(data.clone(), Vec::new()),
        None => Type::Var("o".into()),
    }
}

pub(super) fn random_type(
    language: &Language,
    base: &Type,
    depth: usize,
    rng: &mut ChaCha8Rng,
) -> Type {
    let Some(less) = depth.checked_sub(1) else { return base.clone() };
    let part = |rng: &mut ChaCha8Rng| {
        let depth = rng.random_range(0..=less);
        random_type(language, base, depth, rng)
    };
    if !language.has_data() || rng.random_ratio(2, 5) {
        let result = part(rng);
        let result =
            if rng.random_ratio(1, 4) { Type::function(part(rng), result) } else { result };
        return Type::function(part(rng), result);
    }
    // The first is `Bool`, which is at hand anyway.
    let index = rng.random_range(1..language.types.len());
    let (data, declaration) = language.types.get_index(index).expect("the index is in range");
    Type::Data(data.clone(), declaration.parameters.iter().map(|_| part(rng)).collect())
}

pub(super) fn one_of<T: Clone>(rng: &mut ChaCha8Rng, options: &[T]) -> T {
    options[rng.random_range(0..options.len())].clone()
}

/// One of `options`, by its weight. None if all weigh nothing.
pub(super) fn pick<T: Clone>(
    rng: &mut ChaCha8Rng,
    options: impl IntoIterator<Item = (T, u32)>,
) -> Option<T> {
    let options = Vec::from_iter(options);
    options.choose_weighted(rng, |(_, weight)| *weight).ok().map(|(option, _)| option.clone())
}
