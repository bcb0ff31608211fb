//! A program that is like a given one. Names are kept, and are free to capture.

use super::Language;
use super::style::{one_of, pick};
use crate::syntax::{Alternative, Binding, Constructor, Kind, Name, Term, builtin};
use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

/// How many changes one mutant has: one of these.
const COUNTS: [usize; 4] = [1, 1, 1, 2];
/// The first changes in a hundred that are made where a pass has acted.
const FOCUSED: u32 = 80;
/// The tries for a change that keeps a program well typed.
const TRIES: usize = 8;
/// The nodes that a program may gain by one change.
const GROWTH: usize = 24;
/// The most nodes of a new part.
const NEW_PART: usize = 10;

/// What becomes of one part of a program.
#[derive(Clone, Copy)]
enum Change {
    /// It is the whole program.
    Extract,
    /// Another part, a variable, one of its children or a new term takes its place.
    Copy,
    Variable,
    Unwrap,
    New,
    /// It stands in a choice, after a `seq`, in a redex, in a `let`, or in the node of another part.
    Toss,
    Force,
    Redex,
    Bind,
    Frame,
    /// It is the argument of an unknown function, or stands beside one of its variables.
    Delay,
    UseAgain,
    /// Two lazy uses of one of its variables take its place, which keep that from being inlined.
    Mention,
    Eta,
    /// A `let` binds one of its terms.
    Share,
    /// One of its binders gets another name: any, or one that captures nothing.
    Capture,
    Shadow,
    /// A new binder hides one of its variables.
    Hide,
    /// The donor takes its place, or the whole program takes a place in the donor. What a pass does
    /// to one may then meet what it does to the other.
    Graft,
    Plant,
}

/// Each with its weight. Most faults of a pass that is right on the whole are in its use of names.
const CHANGES: [(Change, u32); 20] = [
    (Change::Extract, 1),
    (Change::Copy, 1),
    (Change::Variable, 2),
    (Change::Unwrap, 2),
    (Change::New, 1),
    (Change::Toss, 2),
    (Change::Force, 4),
    (Change::Redex, 1),
    (Change::Bind, 1),
    (Change::Frame, 1),
    (Change::Delay, 2),
    (Change::Mention, 4),
    (Change::UseAgain, 2),
    (Change::Eta, 1),
    (Change::Share, 1),
    (Change::Capture, 2),
    (Change::Shadow, 8),
    (Change::Hide, 20),
    (Change::Graft, 1),
    (Change::Plant, 1),
];

impl Language {
    /// None if no change was found that gives another program of this language. The first change is
    /// mostly at one of the positions in `focus`. Parts of the `donor` may be put in.
    pub fn mutant(
        &self,
        parent: &Term,
        mut focus: &[usize],
        donor: &Term,
        rng: &mut ChaCha8Rng,
    ) -> Option<Term> {
        let was_typed = self.is_typed(parent);
        let mut program = parent.clone();
        for _ in 0..one_of(rng, &COUNTS) {
            let is_fit = |new: &Term| new.size() <= program.size() + GROWTH && self.has(new);
            let parts = parts(&program);
            let tries = (0..TRIES).filter_map(|_| {
                let near = focus.choose(rng).filter(|_| rng.random_ratio(FOCUSED, 100));
                let position = near.copied().unwrap_or_else(|| one_of(rng, &parts).0);
                self.change(&program, position, donor, rng)
            });
            let mut first = None;
            let typed = tries.map(|new| self.with_allowed_names(new)).filter(is_fit).find(|new| {
                first.get_or_insert_with(|| new.clone());
                !was_typed || self.is_typed(new)
            });
            (program, focus) = (typed.or(first).unwrap_or(program), &[]);
        }
        Some(program).filter(|program| !program.is_spelled_as(parent))
    }

    fn change(
        &self,
        program: &Term,
        position: usize,
        donor: &Term,
        rng: &mut ChaCha8Rng,
    ) -> Option<Term> {
        let parts = parts(program);
        let part = program.subterm(position)?;
        let (_, other) = one_of(rng, &parts);
        let names = program.names().into_iter().sorted().collect_vec();
        let near = Vec::from_iter(part.free());
        let any = names.choose(rng)?.clone();
        let name: Name =
            near.choose(rng).filter(|_| rng.random_ratio(2, 3)).cloned().unwrap_or(any.clone());
        let new = match pick(rng, CHANGES)? {
            Change::Extract => return Some(part.clone()),
            Change::Copy => other.clone(),
            Change::Variable => Term::var(&any),
            Change::Unwrap => part.children().collect_vec().choose(rng).copied()?.clone(),
            Change::Toss if rng.random() => Term::choice(part.clone(), other.clone()),
            Change::Toss => Term::choice(other.clone(), part.clone()),
            Change::Force => Term::seq(Term::var(&name), part.clone()),
            Change::Redex => Term::app(Term::lam(&name, part.clone()), other.clone()),
            Change::Bind => Term::bind(vec![Binding::new(name, other.clone())], part.clone()),
            Change::Share => self.shared(program, part, rng)?,
            Change::Capture => renamed(part, &any, rng)?,
            Change::Shadow => return shadowing(program, &parts, rng),
            Change::Hide => self.hiding(program, part, rng)?,
            Change::Mention => self.side_by_side(Term::var(&name), Term::var(&name), program),
            Change::Eta => Term::lam(&name, Term::app(part.clone(), Term::var(&name))),
            Change::Frame => {
                other.with_child(rng.random_range(0..other.children().count().max(1)), part.clone())
            }
            Change::Graft => donor.clone(),
            Change::Plant => {
                return Some(donor.replace_at(one_of(rng, &self::parts(donor)).0, program));
            }
            Change::Delay => Term::app(Term::var(&self.unused_name(program)), part.clone()),
            Change::UseAgain => self.side_by_side(part.clone(), Term::var(&name), program),
            Change::New => {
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

    /// Both, and neither evaluated: in a pair, or given to a function that `program` does not know.
    fn side_by_side(&self, one: Term, other: Term, program: &Term) -> Term {
        let pair = self.types.get_index(2).and_then(|(pair, _)| pair.constructors().next());
        match pair.filter(|_| self.has_data()) {
            Some(pair) => Term::new(Kind::Con(pair, vec![one, other])),
            None => Term::app(Term::app(Term::var(&self.unused_name(program)), one), other),
        }
    }

    /// `part` with one of its variables bound anew, to something that no pass can know.
    /// The rest of the program has that variable too, so what a pass has learnt of it is wrong there.
    fn hiding(&self, program: &Term, part: &Term, rng: &mut ChaCha8Rng) -> Option<Term> {
        let count = |term: &Term, x: &Name| {
            let is_it = |part: &Term| {
                matches!(part.kind(), Kind::Var(y) if x == y) || part.binders().contains(x)
            };
            term.subterms().filter(|part| is_it(part)).count()
        };
        let x =
            part.free().into_iter().filter(|x| count(part, x) < count(program, x)).choose(rng)?;
        let unknown = self.unused_name(program);
        // With a list, the part also stays as it is where that is empty, so the pass still does
        // what it did. A pair has only the alternative that hides.
        let data = self.types.get_index(one_of(rng, &[1, 1, 2])).filter(|_| self.has_data());
        Some(match data.filter(|_| rng.random_ratio(5, 6)) {
            Some((data, _)) => {
                let alternative = |constructor: Constructor| {
                    let mut fields = [x.clone(), unknown.clone()][..constructor.arity()].to_vec();
                    // The tail of a list has another type.
                    fields.rotate_left(usize::from(data.variants.len() == 1 && rng.random()));
                    Alternative { constructor, fields, body: part.clone() }
                };
                Term::new(Kind::Case(
                    Term::var(&unknown),
                    data.constructors().map(alternative).collect(),
                ))
            }
            None => Term::app(Term::var(&unknown), Term::lam(&x, part.clone())),
        })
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
