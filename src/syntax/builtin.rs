//! The paper's abbreviations: `id`, `K`, `K2`, `omega`, `Omega` and `Bot`.

use super::{Binding, Constructor, Kind, Signature, Term};
use std::sync::LazyLock;

pub const NAMES: [&str; 6] = ["id", "K", "K2", "omega", "Omega", "Bot"];

static TERMS: LazyLock<[Term; 6]> = LazyLock::new(|| {
    let x = || Term::var("x");
    let omega = || Term::lam("x", Term::app(x(), x()));
    [
        Term::lam("x", x()),
        Term::lam("x", Term::lam("y", x())),
        Term::lam("x", Term::lam("y", Term::var("y"))),
        omega(),
        Term::app(omega(), omega()),
        Term::bind(vec![Binding::new("x", x())], x()),
    ]
    .map(|term| term.abbreviated())
});

pub fn lookup(name: &str) -> Option<Term> {
    let name = match name {
        "ω" => "omega",
        "Ω" => "Omega",
        "⊥" => "Bot",
        _ => name,
    };
    NAMES.iter().position(|known| *known == name).map(|index| TERMS[index].clone())
}

pub fn id() -> Term {
    TERMS[0].clone()
}

pub fn bot() -> Term {
    TERMS[5].clone()
}

/// `False` and `True`.
pub fn booleans() -> [Constructor; 2] {
    let data = Signature::built_in().types().next().cloned().expect("`Bool` is the first");
    [0, 1].map(|index| Constructor { data: data.clone(), index })
}

pub fn truth() -> Term {
    let [_, truth] = booleans();
    Term::new(Kind::Con(truth, Vec::new()))
}

pub fn is_bot(term: &Term) -> bool {
    name_of(term) == Some("Bot")
}

/// The terms that count as one node in a witness, simplest first.
pub fn atoms() -> [Term; 4] {
    [5, 0, 1, 2].map(|index| TERMS[index].clone())
}

/// The abbreviation for `term`, if it has one.
pub fn name_of(term: &Term) -> Option<&'static str> {
    let is = |s: &Term, x: &str| matches!(s.kind(), Kind::Var(y) if x == y);
    match term.kind() {
        Kind::Lam(x, body) => match body.kind() {
            Kind::Var(_) if is(body, x) => Some("id"),
            Kind::Lam(y, s) if is(s, y) => Some("K2"),
            Kind::Lam(_, s) if is(s, x) => Some("K"),
            Kind::App(s, t) if is(s, x) && is(t, x) => Some("omega"),
            _ => None,
        },
        Kind::App(s, t) if term.size() == 9 && [s, t].map(name_of) == [Some("omega"); 2] => {
            Some("Omega")
        }
        Kind::Let(bindings, s) => match bindings.as_slice() {
            [only] if is(&only.value, &only.name) && is(s, &only.name) => Some("Bot"),
            _ => None,
        },
        _ => None,
    }
}
