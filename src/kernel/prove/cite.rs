//! Applies an earlier theorem whose metavariables are all plain expressions.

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
                return self
                    .binders
                    .get(x)
                    .cloned()
                    .map_or_else(|| self.assign(x, term.clone()), |own| own == *y);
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
            (Kind::Let(own, _), Kind::Let(others, _)) => {
                own.len() == others.len() && others.iter().all(|own| !own.name.starts_with('%'))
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

    /// A part may mention no binder of the match that it does not take as a parameter.
    fn assign(&mut self, name: &Name, part: Term) -> bool {
        let free = part.free();
        !self.binders.values().any(|x| free.contains(x))
            && *self.parts.entry(name.clone()).or_insert(part.clone()) == part
    }

    fn fill(&self, term: &Term) -> Option<Term> {
        let mut is_complete = true;
        let filled = term.replace(&mut |own| {
            let Kind::Part(meta, variables) = own.kind() else { return None };
            let applied =
                variables.iter().try_fold(self.parts.get(meta).cloned(), |function, x| {
                    match function?.kind() {
                        Kind::Lam(parameter, body) => Some(Some(body.substitute(parameter, x))),
                        _ => None,
                    }
                });
            is_complete &= applied.as_ref().is_some_and(Option::is_some);
            applied.flatten()
        });
        is_complete.then_some(filled)
    }
}
