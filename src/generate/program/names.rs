//! Names the variables of a program, from so few names that a binder often hides another, or has
//! the name of a variable that is free beside it. A pass that moves code must rename those.

use super::Language;
use super::style::one_of;
use crate::syntax::{Alternative, Binding, Kind, Name, Term, builtin, deep};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use smol_str::format_smolstr;

const LETTERS: [&str; 12] = ["x", "y", "z", "a", "b", "c", "f", "g", "h", "n", "p", "v"];
/// Compilers make their own names of a stem and a counter, and must keep those apart from ours.
const STEMS: [&str; 8] = ["t", "x", "v", "a", "y", "z", "w", "tmp"];
/// The names of the pool beyond those of the free variables: one of these.
const SPARE: [usize; 7] = [0, 0, 1, 1, 2, 4, 30];

/// In a hundred binders, so many get the name of a variable that is used close by: one of these.
const CLASHING: [u32; 4] = [0, 40, 70, 90];
/// How many nodes outwards that is.
const CLOSE_BY: usize = 4;

struct Namer<'a> {
    language: &'a Language,
    rng: &'a mut ChaCha8Rng,
    /// All names in the order in which they come into use, and how many of them are in the pool.
    names: Vec<Name>,
    pool: usize,
    /// The number and the name of each variable in scope, innermost last.
    scope: Vec<(Name, Name)>,
    /// The terms around the present one, innermost last.
    around: Vec<Term>,
    clashing: u32,
}

/// `term`, whose variables are numbers, with names that capture nothing.
pub(super) fn named(term: &Term, language: &Language, rng: &mut ChaCha8Rng) -> Term {
    let mut names = Vec::from_iter(LETTERS.map(Name::from));
    if rng.random_ratio(1, 5) {
        let stem = one_of(rng, &STEMS);
        names.truncate(rng.random_range(0..4));
        names.extend((0..4).map(|number| format_smolstr!("{stem}{number}")));
    }
    names.retain(|name| language.protocol.is_variable(name));
    names.shuffle(rng);
    let allowed = language.dialect.free.iter().flatten();
    names.retain(|name| !allowed.clone().any(|first| first == name));
    names.splice(0..0, allowed.cloned());
    let free = term.free();
    let pool = free.len() + one_of(rng, &SPARE);
    let clashing = one_of(rng, &CLASHING);
    let mut namer =
        Namer { language, rng, names, pool, scope: Vec::new(), around: Vec::new(), clashing };
    namer.reach(pool);
    namer.scope = free.into_iter().zip(namer.names.clone()).collect();
    namer.term(term)
}

pub(super) fn unused(term: &Term, language: &Language) -> Name {
    let used = term.names();
    let allowed = language.dialect.free.iter().flatten().cloned();
    allowed
        .chain(supply(language))
        .find(|name| !used.contains(name))
        .expect("there is no last name")
}

fn supply(language: &Language) -> impl Iterator<Item = Name> {
    let numbered =
        (1..).flat_map(|number: u64| LETTERS.map(|stem| format_smolstr!("{stem}{number}")));
    LETTERS
        .map(Name::from)
        .into_iter()
        .chain(numbered)
        .filter(|name| language.protocol.is_variable(name))
}

impl Namer<'_> {
    /// Lets the pool have at least `count` names.
    fn reach(&mut self, count: usize) {
        self.pool = self.pool.max(count);
        let more = supply(self.language).filter(|name| !self.names.contains(name));
        let more = Vec::from_iter(more.take(self.pool.saturating_sub(self.names.len())));
        self.names.extend(more);
    }

    fn name_of(&self, number: &Name) -> Option<&Name> {
        self.scope.iter().rev().find(|(other, _)| other == number).map(|(_, name)| name)
    }

    fn term(&mut self, term: &Term) -> Term {
        self.around.push(term.clone());
        let named = deep(|| match term.kind() {
            _ if builtin::is_bot(term) => builtin::bot(),
            Kind::Var(x) => Term::var(self.name_of(x).unwrap_or(x)),
            Kind::Lam(x, body) => self.under(std::slice::from_ref(x), body, |this, names| {
                Term::lam(&names[0], this.term(body))
            }),
            Kind::Let(bindings, body) => {
                self.under(&Vec::from_iter(term.binders().cloned()), term, |this, names| {
                    let bindings = names.into_iter().zip(bindings);
                    let bindings = bindings.map(|(x, old)| Binding::new(x, this.term(&old.value)));
                    Term::bind(bindings.collect(), this.term(body))
                })
            }
            Kind::Case(subject, alternatives) => {
                let subject = self.term(subject);
                let renamed =
                    alternatives.iter().map(|Alternative { constructor, fields, body }| {
                        self.under(fields, body, |this, fields| Alternative {
                            constructor: constructor.clone(),
                            fields,
                            body: this.term(body),
                        })
                    });
                Term::new(Kind::Case(subject, renamed.collect()))
            }
            _ => term.map_children(|child| self.term(child)),
        });
        self.around.pop();
        named
    }

    /// A name that is not `taken`, and that code close by uses for another variable.
    fn clash(&mut self, taken: &[Name]) -> Option<Name> {
        self.rng.random_ratio(self.clashing, 100).then_some(())?;
        let terms = self.around.iter().rev().take(CLOSE_BY);
        let used = terms.flat_map(Term::free).filter_map(|x| self.name_of(&x).cloned());
        Vec::from_iter(used.filter(|name| !taken.contains(name))).choose(self.rng).cloned()
    }

    /// Names `binders`, which have `inside` for their scope. One that has the number of an outer
    /// variable gets its name too.
    fn under<T>(
        &mut self,
        binders: &[Name],
        inside: &Term,
        go_on: impl FnOnce(&mut Self, Vec<Name>) -> T,
    ) -> T {
        let needed = inside.free().into_iter().filter(|x| !binders.contains(x));
        let mut taken = Vec::from_iter(needed.filter_map(|x| self.name_of(&x).cloned()));
        self.reach(taken.len() + binders.len());
        let outer = taken.len();
        for x in binders {
            let same = self.name_of(x).filter(|name| !taken.contains(name)).cloned();
            let same = same.or_else(|| self.clash(&taken));
            let others =
                Vec::from_iter(self.names[..self.pool].iter().filter(|name| !taken.contains(name)));
            taken.extend(same.or_else(|| others.choose(self.rng).copied().cloned()));
        }
        let names = taken.split_off(outer);
        self.scope.extend(binders.iter().cloned().zip(names.iter().cloned()));
        let result = go_on(self, names);
        self.scope.truncate(self.scope.len() - binders.len());
        result
    }
}
