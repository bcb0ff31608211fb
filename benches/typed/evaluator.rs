//! `corpora/typed/evaluator.peq` in Rust.

use crate::{Planted, below, fails};
use Bug::*;
use Tm::{App, Lam, Lit, Var};
use quickcheck::{Arbitrary, Gen};
use std::rc::Rc;

pub const BUGS: &[Planted] = &[
    ("shifts-all", |g, n| fails(g, n, (|t| preserves(ShiftsAll, t)) as fn(_) -> _)),
    ("shifts-none", |g, n| fails(g, n, (|t| preserves(ShiftsNone, t)) as fn(_) -> _)),
    ("forgets-cutoff", |g, n| fails(g, n, (|t| preserves(ForgetsCutoff, t)) as fn(_) -> _)),
    ("replaces-all", |g, n| fails(g, n, (|t| preserves(ReplacesAll, t)) as fn(_) -> _)),
    ("forgets-shift", |g, n| fails(g, n, (|t| preserves(ForgetsShift, t)) as fn(_) -> _)),
    ("forgets-index", |g, n| fails(g, n, (|t| preserves(ForgetsIndex, t)) as fn(_) -> _)),
    ("stays-up", |g, n| fails(g, n, (|t| preserves(StaysUp, t)) as fn(_) -> _)),
];

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    ShiftsAll,
    ShiftsNone,
    ForgetsCutoff,
    ReplacesAll,
    ForgetsShift,
    ForgetsIndex,
    StaysUp,
}

/// The base type, or an arrow.
#[derive(Clone, Debug, PartialEq)]
struct Ty(Option<Rc<[Ty; 2]>>);

#[derive(Clone, Debug)]
enum Tm {
    Lit,
    Var(usize),
    Lam(Ty, Rc<Tm>),
    App(Rc<Tm>, Rc<Tm>),
}

impl Ty {
    fn random(g: &mut Gen, size: usize) -> Ty {
        Ty((size > 0 && bool::arbitrary(g))
            .then(|| Rc::new([(); 2].map(|()| Ty::random(g, size / 2)))))
    }
}

impl Tm {
    fn type_in(&self, env: &[Ty]) -> Option<Ty> {
        match self {
            Lit => Some(Ty(None)),
            Var(n) => env.iter().rev().nth(*n).cloned(),
            Lam(a, t) => Some(Ty(Some(Rc::new([
                a.clone(),
                t.type_in(&[env, std::slice::from_ref(a)].concat())?,
            ])))),
            App(s, t) => {
                let [a, b] = (*s.type_in(env)?.0?).clone();
                (t.type_in(env)? == a).then_some(b)
            }
        }
    }

    fn map(&self, f: impl Fn(&Tm, usize) -> Tm) -> Tm {
        match self {
            Lam(a, t) => Lam(a.clone(), f(t, 1).into()),
            App(s, t) => App(f(s, 0).into(), f(t, 0).into()),
            _ => self.clone(),
        }
    }

    fn shift(&self, bug: Bug, by: isize, cutoff: usize) -> Tm {
        match self {
            Var(n) if bug == ShiftsAll || (*n >= cutoff && bug != ShiftsNone) => {
                Var(n.saturating_add_signed(by))
            }
            _ => self.map(|t, bound| {
                t.shift(bug, by, if bug == ForgetsCutoff { cutoff } else { cutoff + bound })
            }),
        }
    }

    fn replace(&self, bug: Bug, j: usize, u: &Tm) -> Tm {
        match self {
            Var(n) if *n == j || bug == ReplacesAll => u.clone(),
            _ => self.map(|t, bound| {
                let u =
                    if bound == 0 || bug == ForgetsShift { u.clone() } else { u.shift(bug, 1, 0) };
                t.replace(bug, if bug == ForgetsIndex { j } else { j + bound }, &u)
            }),
        }
    }

    fn step(&self, bug: Bug) -> Tm {
        if let App(s, u) = self
            && let Lam(_, t) = &**s
        {
            let replaced = t.step(bug).replace(bug, 0, &u.step(bug).shift(bug, 1, 0));
            return if bug == StaysUp { replaced } else { replaced.shift(bug, -1, 0) };
        }
        self.map(|t, _| t.step(bug))
    }

    fn random(g: &mut Gen, size: usize) -> Tm {
        match below(g, if size == 0 { 2 } else { 4 }) {
            0 => Lit,
            1 => Var(below(g, 4)),
            2 => Lam(Ty::random(g, 2), Tm::random(g, size - 1).into()),
            _ => App(Tm::random(g, size / 2).into(), Tm::random(g, size / 2).into()),
        }
    }
}

impl Arbitrary for Tm {
    fn arbitrary(g: &mut Gen) -> Tm {
        Tm::random(g, g.size())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Tm>> {
        match self.clone() {
            Lam(_, t) => quickcheck::single_shrinker((*t).clone()),
            App(s, t) => Box::new([(*s).clone(), (*t).clone()].into_iter()),
            _ => quickcheck::empty_shrinker(),
        }
    }
}

fn preserves(bug: Bug, t: Tm) -> bool {
    t.type_in(&[]).is_none_or(|own| t.step(bug).type_in(&[]) == Some(own))
}
