//! Whether two terms are related as they stand, since the preorder is a congruence.
//!
//! They may differ in names, in the order of bindings, and in how a tree of choices gives each leaf
//! its weight (EqCr2). The smaller one may also have `Bot` anywhere, and force more.

use super::Reason;
use crate::kernel::dyadic;
use crate::syntax::{Kind, Name, Relation, Side, Term, builtin, deep};
use num_rational::BigRational;
use num_traits::Zero;
use rpds::HashTrieMap;

/// Leaves can be paired in very many ways.
const MOST_STEPS: usize = 20_000;

/// What is known so far. Going back to an earlier copy undoes a pairing that failed.
#[derive(Clone, Default)]
struct Pairing<'t> {
    binders: [HashTrieMap<&'t Name, Binder<'t>>; 2],
    reasons: Vec<Reason>,
}

#[derive(Clone, Copy)]
enum Binder<'t> {
    /// Two with the same number are partners.
    Paired(usize),
    /// A binding that has not been used yet, with the number of the two `let`s that met.
    Waiting(usize, &'t Term),
}

struct Meeting<'t> {
    pairing: Pairing<'t>,
    may_be_smaller: bool,
    steps: usize,
}

/// The reasons that it takes, if they meet. The binders of each end must be distinct.
pub(crate) fn meet([left, right]: &[Term; 2], relation: Relation) -> Option<Vec<Reason>> {
    let mut meeting = Meeting {
        pairing: Pairing::default(),
        may_be_smaller: relation != Relation::Equivalent,
        steps: 0,
    };
    let [small, large] = if relation == Relation::Above { [right, left] } else { [left, right] };
    if small == large {
        return Some(Vec::new());
    }
    meeting.terms(small, large).then_some(meeting.pairing.reasons)
}

impl<'t> Meeting<'t> {
    fn terms(&mut self, small: &'t Term, large: &'t Term) -> bool {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            false
        } else if self.attempt(|this| deep(|| this.alike(small, large))) {
            true
        } else if !self.may_be_smaller {
            false
        } else if builtin::is_bot(small) {
            self.because("bottom")
        } else {
            matches!(small.kind(), Kind::Seq(..) | Kind::Case(..))
                && self.attempt(|this| {
                    small
                        .binders()
                        .for_each(|x| this.bind(Side::Left, x, Binder::Waiting(0, small)));
                    small.children().skip(1).all(|branch| deep(|| this.terms(branch, large)))
                        && this.because("forcing")
                })
        }
    }

    fn attempt(&mut self, check: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.pairing.clone();
        let holds = check(self);
        if !holds {
            self.pairing = before;
        }
        holds
    }

    fn because(&mut self, reason: Reason) -> bool {
        self.pairing.reasons.extend((!self.pairing.reasons.contains(&reason)).then_some(reason));
        true
    }

    fn bind(&mut self, side: Side, x: &'t Name, binder: Binder<'t>) {
        self.pairing.binders[side].insert_mut(x, binder);
    }

    fn pair(&mut self, x: &'t Name, y: &'t Name) {
        self.steps += 1;
        self.bind(Side::Left, x, Binder::Paired(self.steps));
        self.bind(Side::Right, y, Binder::Paired(self.steps));
    }

    fn alike(&mut self, small: &'t Term, large: &'t Term) -> bool {
        let is_same_node = match (small.kind(), large.kind()) {
            (Kind::Choice(..), _) | (_, Kind::Choice(..)) => return self.weights(small, large),
            (Kind::Var(x), Kind::Var(y)) => return self.variables(x, y),
            (Kind::Let(own, body), Kind::Let(others, other_body)) => {
                for (side, bindings) in Side::BOTH.into_iter().zip([own, others]) {
                    bindings.iter().for_each(|own| {
                        self.bind(side, &own.name, Binder::Waiting(self.steps, &own.value))
                    });
                }
                return self.terms(body, other_body);
            }
            (Kind::Con(c, _), Kind::Con(d, _)) => c == d,
            (Kind::Case(..), Kind::Case(..)) => small.data() == large.data(),
            (Kind::Part(m, _), Kind::Part(n, _)) => m == n,
            (Kind::Lam(..), Kind::Lam(..))
            | (Kind::App(..), Kind::App(..))
            | (Kind::Seq(..), Kind::Seq(..)) => true,
            _ => false,
        };
        small.binders().zip(large.binders()).for_each(|(x, y)| self.pair(x, y));
        is_same_node && small.children().zip(large.children()).all(|(s, t)| self.terms(s, t))
    }

    fn variables(&mut self, x: &'t Name, y: &'t Name) -> bool {
        match [
            self.pairing.binders[Side::Left].get(x).copied(),
            self.pairing.binders[Side::Right].get(y).copied(),
        ] {
            [None, None] => x == y,
            [Some(Binder::Paired(one)), Some(Binder::Paired(other))] => one == other,
            [Some(Binder::Waiting(one, small)), Some(Binder::Waiting(other, large))]
                if one == other =>
            {
                self.pair(x, y);
                self.terms(small, large)
            }
            _ => false,
        }
    }

    /// Each leaf of the smaller side takes its weight from leaves of the larger that it meets.
    fn weights(&mut self, small: &'t Term, large: &'t Term) -> bool {
        let mut left = leaves(large, 0);
        for (leaf, mut weight) in leaves(small, 0) {
            if self.may_be_smaller && builtin::is_bot(leaf) {
                self.because("bottom");
                continue;
            }
            for (other, room) in &mut left {
                if !weight.is_zero() && !room.is_zero() && self.terms(leaf, other) {
                    let taken = weight.clone().min(room.clone());
                    weight -= &taken;
                    *room -= taken;
                }
            }
            if !weight.is_zero() {
                return false;
            }
        }
        self.because("(EqCr2)")
    }
}

fn leaves(term: &Term, depth: u64) -> Vec<(&Term, BigRational)> {
    match term.kind() {
        Kind::Choice(..) => {
            term.children().flat_map(|branch| deep(|| leaves(branch, depth + 1))).collect()
        }
        _ => vec![(term, dyadic(1u8, depth))],
    }
}
