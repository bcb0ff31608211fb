//! Matches one side of a theorem against a term, and gives the same instance of its other side.
//!
//! The metavariables of the theorem must all be plain expressions. Each is matched as a function of
//! the bound variables that it may mention, as in higher-order patterns.

use super::Frame;
use crate::syntax::{Fresh, Kind, Name, Side, Term, deep};
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Match {
    /// The binders of the theorem that have been entered, each with its name in the term.
    binders: FxHashMap<Name, Name>,
    /// For a free variable, a variable. For a metavariable, a function of its variables.
    parts: FxHashMap<Name, Term>,
}

/// The other side, if `term` is an instance of the side `from`. Its binders are not yet distinct.
pub(crate) fn rewrite(frame: &Frame, sides: &[Term; 2], from: Side, term: &Term) -> Option<Term> {
    let mut found = Match::default();
    (frame.has_only_expressions() && found.fits(&sides[from], term)).then_some(())?;
    let mut fresh =
        Fresh::avoiding(term.names().into_iter().chain(sides.iter().flat_map(Term::names)));
    let other = fresh.copy(&sides[from.other()]);
    let free = other.free();
    let values =
        free.iter().map(|x| Some((x.as_str(), found.parts.get(x)?))).collect::<Option<Vec<_>>>()?;
    found.fill(&other.substitute_all(&values))
}

impl Match {
    fn fits(&mut self, pattern: &Term, term: &Term) -> bool {
        let is_same_node = match (pattern.kind(), term.kind()) {
            (Kind::Var(x), Kind::Var(y)) => {
                return match self.binders.get(x) {
                    Some(partner) => partner == y,
                    None => self.assign(x, term.clone()),
                };
            }
            (Kind::Part(meta, variables), _) => {
                let names =
                    variables.iter().map(|x| self.binders.get(x.to_string().as_str()).cloned());
                let Some(names) = names.collect::<Option<Vec<_>>>() else { return false };
                return self
                    .assign(meta, names.iter().rfold(term.clone(), |body, x| Term::lam(x, body)));
            }
            (Kind::Con(c, _), Kind::Con(d, _)) => c == d,
            (Kind::Case(..), Kind::Case(..)) => pattern.data() == term.data(),
            // An `?env` looks like one binding, but may be any number.
            (Kind::Let(wanted, _), Kind::Let(found, _)) => {
                wanted.len() == found.len() && !term.binders().any(|x| x.starts_with('%'))
            }
            (Kind::Lam(..), Kind::Lam(..))
            | (Kind::App(..), Kind::App(..))
            | (Kind::Seq(..), Kind::Seq(..))
            | (Kind::Choice(..), Kind::Choice(..)) => true,
            _ => false,
        };
        self.binders.extend(pattern.binders().cloned().zip(term.binders().cloned()));
        is_same_node
            && pattern.children().zip(term.children()).all(|(p, t)| deep(|| self.fits(p, t)))
    }

    /// A part must be the same wherever it occurs, and may mention no binder of the match that it
    /// does not take as a parameter.
    fn assign(&mut self, name: &Name, part: Term) -> bool {
        let free = part.free();
        !self.binders.values().any(|x| free.contains(x))
            && *self.parts.entry(name.clone()).or_insert(part.clone()) == part
    }

    /// With each metavariable's function applied to its variables.
    fn fill(&self, term: &Term) -> Option<Term> {
        if let Kind::Part(meta, variables) = term.kind() {
            return variables.iter().try_fold(self.parts.get(meta)?.clone(), |function, x| {
                let Kind::Lam(parameter, body) = function.kind() else { return None };
                Some(body.substitute(parameter, x))
            });
        }
        term.children().enumerate().try_fold(term.clone(), |term, (index, child)| {
            Some(term.with_child(index, deep(|| self.fill(child))?))
        })
    }
}
