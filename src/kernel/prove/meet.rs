//! Whether two terms are related as they stand, since the preorder is a congruence.
//!
//! They may differ in names, in the order of bindings, and in how a tree of choices gives each leaf
//! its weight (EqCr2). The smaller one may also have `Bot` anywhere, and force more.

use super::Reason;
use super::frontier::leaves;
use crate::kernel::dyadic;
use crate::syntax::{Binding, Kind, Name, Relation, Side, Term, builtin, deep};
use num_traits::Zero;
use rpds::HashTrieMap;

/// Two terms do not meet if it takes more steps, since leaves can be paired in very many ways.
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
    /// In a pattern that the other side does not have.
    Unpaired,
}

struct Meeting<'t> {
    pairing: Pairing<'t>,
    may_be_smaller: bool,
    /// Also a supply of numbers that have not been used.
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
            return false;
        }
        self.attempt(|this| deep(|| this.alike(small, large)))
            || self.bottom(small)
            || self.attempt(|this| this.forcing(small, large))
    }

    /// `Bot <= t`
    fn bottom(&mut self, small: &Term) -> bool {
        self.may_be_smaller && builtin::is_bot(small) && self.because("bottom")
    }

    /// `case s of { pi -> ti } <= t`, if each `ti <= t`, and likewise for `seq`.
    fn forcing(&mut self, small: &'t Term, large: &'t Term) -> bool {
        if !self.may_be_smaller || !matches!(small.kind(), Kind::Seq(..) | Kind::Case(..)) {
            return false;
        }
        small.binders().for_each(|x| self.bind(Side::Left, x, Binder::Unpaired));
        small.children().skip(1).all(|branch| deep(|| self.terms(branch, large)))
            && self.because("forcing")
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

    /// The same construct, with children that meet. A binding is compared when it is first used, so
    /// order and garbage do not count.
    fn alike(&mut self, small: &'t Term, large: &'t Term) -> bool {
        let is_same_node = match (small.kind(), large.kind()) {
            (Kind::Choice(..), _) | (_, Kind::Choice(..)) => return self.weights(small, large),
            (Kind::Var(x), Kind::Var(y)) => return self.variables(x, y),
            (Kind::Let(small_env, small_body), Kind::Let(large_env, large_body)) => {
                for (side, bindings) in Side::BOTH.into_iter().zip([small_env, large_env]) {
                    for Binding { name, value } in bindings {
                        self.bind(side, name, Binder::Waiting(self.steps, value));
                    }
                }
                return self.terms(small_body, large_body);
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

    /// The same free variable, or partners, or bindings of two `let`s that met, which now become
    /// partners.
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
    /// Meeting is not an equivalence, so the leaves cannot be added up by key, as in a frontier.
    fn weights(&mut self, small: &'t Term, large: &'t Term) -> bool {
        let weighed =
            |term| leaves(term).into_iter().map(|(leaf, depth)| (leaf, dyadic(1u8, depth)));
        let mut unspent = Vec::from_iter(weighed(large));
        for (leaf, mut weight) in weighed(small) {
            if self.bottom(leaf) {
                continue;
            }
            for (other, room) in &mut unspent {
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
