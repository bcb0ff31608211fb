//! Rules about when a choice is made or a term is examined.
//!
//! A *test* is a `case` or a `seq`. Here `seq s t` counts as a `case` on `s` with the one
//! alternative `t`, which has no pattern.

use super::rewriter::{Rewriter, Rewritten, provided};
use crate::syntax::{Alternative, ContextClass, Kind, Name, Term};

impl Rewriter<'_> {
    /// `S[s <+> t] ~ S[s] <+> S[t]`
    pub(super) fn toss(&mut self, term: &Term, path: &[usize]) -> Rewritten {
        let frame = self.frame;
        let Kind::Choice(s, t) = frame.subterm(term, path)?.kind() else { return None };
        let is_surface = |(node, child)| frame.class(node, child) <= ContextClass::Surface;
        provided(frame.edges(term, path).all(is_surface))?;
        let [left, right] = [s, t].map(|branch| frame.put(term, path, branch.clone()));
        Some((Term::choice(left, self.renamed(&right)), "toss"))
    }

    /// `R[case s of { pi -> ti }] ~ case s of { pi -> R[ti] }`, if `FV(s)` has nothing that `R`
    /// binds.
    pub(super) fn lift(&mut self, term: &Term, path: &[usize]) -> Rewritten {
        let frame = self.frame;
        let test = frame.subterm(term, path)?;
        provided(scrutinee(test).is_some())?;
        provided(frame.edges(term, path).all(|(node, child)| frame.needed(node).contains(&child)))?;
        let branches = test.children().skip(1).map(|t| frame.put(term, path, t.clone()));
        Some((self.with_branches(test, branches), "strict"))
    }

    /// In `case x of { ..; p -> C[s]; .. }`, the subterm `s` may change in three ways:
    /// `seq x t ~ t`, `p ~ x`, and otherwise `s ~ s[p/x]`. After `seq x` only the first applies.
    pub(super) fn know(&self, term: &Term, path: &[usize]) -> Rewritten {
        let (x, s) = (scrutinee(term)?, self.frame.subterm(term, path)?);
        provided(self.frame.is_atom(x))?;
        // Child 0 is the scrutinee, of which nothing is known yet.
        let branch = path.first()?.checked_sub(1)?;
        let pattern = alternatives(term).get(branch).map(Alternative::pattern);
        let new = match (s.kind(), pattern) {
            (Kind::Seq(first, t), _) if first == x => t.clone(),
            (_, Some(p)) if *s == p => x.clone(),
            (_, Some(p)) => self.frame.replace(s, x, &mut || p.clone()),
            (_, None) => return None,
        };
        Some((self.frame.put(term, path, new), "known"))
    }

    /// `case s of { pi -> case t of { qj -> uij } } ~ case t of { qj -> case s of { pi -> uij } }`,
    /// if `FV(t)` has nothing that a `pi` binds.
    pub(super) fn swap(&mut self, term: &Term) -> Rewritten {
        provided(scrutinee(term).is_some())?;
        let rows = Vec::from_iter(term.children().skip(1));
        let t = scrutinee(rows[0])?;
        provided(rows.iter().all(|row| scrutinee(row) == Some(t)))?;
        provided(rows.iter().all(|row| row.data() == rows[0].data()))?;
        // The patterns `qj` are those of the first row, so the other rows take their names.
        let column = |j: usize| {
            let names = Vec::from_iter(fields(rows[0], j).iter().map(|x| Term::var(x)));
            rows.iter().enumerate().try_fold(term.clone(), |column, (i, row)| {
                let pairs = Vec::from_iter(fields(row, j).iter().map(Name::as_str).zip(&names));
                Some(column.with_child(i + 1, row.children().nth(j + 1)?.substitute_all(&pairs)))
            })
        };
        let columns: Option<Vec<_>> = (0..rows[0].children().skip(1).count()).map(column).collect();
        Some((self.with_branches(rows[0], columns?), "forcing"))
    }

    /// The test with other alternatives. They repeat each other's binders, so only one keeps them.
    fn with_branches(&mut self, test: &Term, branches: impl IntoIterator<Item = Term>) -> Term {
        (1..).zip(branches).fold(test.clone(), |test, (child, branch)| {
            test.with_child(child, if child == 1 { branch } else { self.renamed(&branch) })
        })
    }
}

fn scrutinee(test: &Term) -> Option<&Term> {
    if let Kind::Case(s, _) | Kind::Seq(s, _) = test.kind() { Some(s) } else { None }
}

fn alternatives(test: &Term) -> &[Alternative] {
    if let Kind::Case(_, alternatives) = test.kind() { alternatives } else { &[] }
}

fn fields(test: &Term, branch: usize) -> &[Name] {
    alternatives(test).get(branch).map_or(&[], |alternative| &alternative.fields)
}
