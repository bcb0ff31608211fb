//! Rules that contract a redex.

use super::rewriter::{Rewriter, Rewritten, provided};
use crate::syntax::{Binding, Kind, Term};

impl Rewriter<'_> {
    /// Whichever of these fits. No two of them do.
    pub(super) fn reduce(&self, term: &Term) -> Rewritten {
        lbeta(term)
            .or_else(|| case_c(term))
            .or_else(|| self.seq_c(term))
            .or_else(|| self.idle_seq(term))
            .or_else(|| probid(term))
    }

    /// `seq v t ~ t`, if `v` is a value.
    fn seq_c(&self, term: &Term) -> Rewritten {
        let Kind::Seq(v, t) = term.kind() else { return None };
        provided(self.frame.is_value(v))?;
        Some((t.clone(), "(seq-c)"))
    }

    /// `seq x t ~ t`, if `t` cannot converge without evaluating `x`.
    fn idle_seq(&self, term: &Term) -> Rewritten {
        let Kind::Seq(x, t) = term.kind() else { return None };
        provided(self.frame.is_atom(x))?;
        provided(self.frame.forces(t, x))?;
        Some((t.clone(), "forcing"))
    }
}

/// `(\x. s) t ~ let x = t in s`
fn lbeta(term: &Term) -> Rewritten {
    let Kind::App(function, t) = term.kind() else { return None };
    let Kind::Lam(x, s) = function.kind() else { return None };
    Some((Term::bind(vec![Binding::new(x.clone(), t.clone())], s.clone()), "(lbeta)"))
}

/// `case c s1 .. sn of { ..; c x1 .. xn -> t; .. } ~ let x1 = s1, .., xn = sn in t`
fn case_c(term: &Term) -> Rewritten {
    let Kind::Case(scrutinee, alternatives) = term.kind() else { return None };
    let Kind::Con(c, fields) = scrutinee.kind() else { return None };
    let chosen = alternatives.iter().find(|alternative| alternative.constructor == *c)?;
    let pairs = chosen.fields.iter().zip(fields);
    let bindings = pairs.map(|(x, s)| Binding::new(x.clone(), s.clone()));
    Some((Term::bind(bindings.collect(), chosen.body.clone()), "(case-c)"))
}

/// `s <+> s ~ s`
fn probid(term: &Term) -> Rewritten {
    let Kind::Choice(s, t) = term.kind() else { return None };
    provided(s == t)?;
    Some((s.clone(), "(probid)"))
}
