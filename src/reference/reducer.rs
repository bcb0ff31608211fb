//! The reference reducer: the paper's standard reduction on terms, one case for each rule.
//!
//! Terms obey the distinct-variable convention, so moving a `let` captures nothing, and only a
//! copied abstraction needs new names.

use crate::syntax::{Alternative, Binding, Constructor, Fresh, Kind, Name, Side, Term};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rule {
    Lbeta,
    CpIn,
    CpE,
    LletIn,
    LletE,
    Lapp,
    Lcase,
    Lseq,
    Probl,
    Probr,
    CaseC,
    CaseIn,
    CaseE,
    SeqC,
    SeqIn,
    SeqE,
}

pub(crate) enum Step {
    Whnf,
    /// No rule applies: a black hole, a free variable, or a value of the wrong kind is needed.
    Stuck,
    Reduces(Rule, Term),
    /// The results of (probl) and (probr).
    Chooses([Term; 2]),
}

/// The fresh names of one reduction sequence.
pub(crate) struct Reducer {
    fresh: Fresh,
}

/// A term split as `A[focus]`.
struct Spine<'t> {
    /// The frames of `A`, outermost first. Each has the next as its first child.
    frames: Vec<&'t Term>,
    focus: &'t Term,
}

/// Where in `let env in body` something is: in a binding, or (`None`) in the body.
type Site = Option<usize>;

impl Reducer {
    /// A reducer, and `term` with its binders made distinct.
    pub fn start(term: &Term) -> (Reducer, Term) {
        let mut fresh = Fresh::avoiding(term.free());
        let term = fresh.copy(term);
        (Reducer { fresh }, term)
    }

    pub fn step(&mut self, term: &Term) -> Step {
        let (env, body) = split(term);
        let position: FxHashMap<&Name, usize> =
            env.iter().map(|binding| &binding.name).zip(0..).collect();
        // Follow the chain of needed bindings. `user` is its last link that is more than `x = y`.
        let (mut site, mut user): (Site, Site) = (None, None);
        for _ in 0..=env.len() {
            let spine = Spine::of(site.map_or(body, |i| &env[i].value));
            if !spine.frames.is_empty() {
                user = site;
            }
            let put = |s: Term| rebuild(env.to_vec(), body, site, s);
            return match (spine.focus.kind(), site, spine.frames.is_empty()) {
                (Kind::Var(x), ..) => match position.get(x) {
                    Some(&index) => {
                        site = Some(index);
                        continue;
                    }
                    None => Step::Stuck,
                },
                (Kind::Choice(s, t), ..) => {
                    Step::Chooses([s, t].map(|branch| put(spine.plug(0, branch.clone()))))
                }
                (Kind::Let(inner, s), _, true) => {
                    let rule = if site.is_none() { Rule::LletIn } else { Rule::LletE };
                    Step::Reduces(rule, rebuild([env, inner].concat(), body, site, s.clone()))
                }
                (_, _, false) => match contract(spine.frames[spine.frames.len() - 1]) {
                    Some((rule, s)) => Step::Reduces(rule, put(spine.plug(1, s))),
                    None => Step::Stuck,
                },
                (_, None, true) => Step::Whnf,
                (_, Some(source), true) => self.use_value(env, body, source, user),
            };
        }
        Step::Stuck
    }

    /// The rules for a needed variable, in the focus of `user`, that leads to the value
    /// `env[source]`.
    fn use_value(&mut self, env: &[Binding], body: &Term, source: usize, user: Site) -> Step {
        let spine = Spine::of(user.map_or(body, |i| &env[i].value));
        let value = &env[source].value;
        let mut env = env.to_vec();
        let ([in_body, in_env], replacement) =
            match (value.kind(), spine.frames.last().map(|frame| frame.kind())) {
                (Kind::Lam(..), _) => {
                    ([Rule::CpIn, Rule::CpE], spine.plug(0, self.fresh.copy(value)))
                }
                (Kind::Con(..), None) => return Step::Whnf,
                (Kind::Con(..), Some(Kind::Seq(_, t))) => {
                    ([Rule::SeqIn, Rule::SeqE], spine.plug(1, t.clone()))
                }
                (Kind::Con(constructor, fields), Some(Kind::Case(_, alternatives))) => {
                    let Some(alternative) = select(constructor, alternatives) else {
                        return Step::Stuck;
                    };
                    let shared: Vec<Binding> = fields
                        .iter()
                        .map(|s| Binding::new(self.fresh.like("z"), s.clone()))
                        .collect();
                    let names: Vec<Term> =
                        shared.iter().map(|binding| Term::var(&binding.name)).collect();
                    env[source].value = Term::new(Kind::Con(constructor.clone(), names.clone()));
                    env.extend(shared);
                    ([Rule::CaseIn, Rule::CaseE], spine.plug(1, enter(alternative, &names)))
                }
                _ => return Step::Stuck,
            };
        Step::Reduces(
            if user.is_none() { in_body } else { in_env },
            rebuild(env, body, user, replacement),
        )
    }
}

/// The chain of variables that `term` needs next, outermost first. A free one ends it.
pub(crate) fn needed(term: &Term) -> Vec<Name> {
    let (env, body) = split(term);
    let variable = |term: &Term| match Spine::of(term).focus.kind() {
        Kind::Var(x) => Some(x.clone()),
        _ => None,
    };
    let next = |x: &Name| variable(&env.iter().find(|binding| binding.name == *x)?.value);
    std::iter::successors(variable(body), next).take(env.len() + 1).collect()
}

/// `term` as `let env in body`.
fn split(term: &Term) -> (&[Binding], &Term) {
    match term.kind() {
        Kind::Let(env, body) => (env, body),
        _ => (&[], term),
    }
}

/// The rules that need no binding: `redex` is a frame around an abstraction, a constructor or a
/// `let`.
fn contract(redex: &Term) -> Option<(Rule, Term)> {
    let float =
        |env: &[Binding], s: &Term| Term::bind(env.to_vec(), redex.with_child(0, s.clone()));
    Some(match (redex.kind(), redex.operand()?.kind()) {
        (Kind::App(_, t), Kind::Lam(x, s)) => {
            (Rule::Lbeta, Term::bind(vec![Binding::new(x.clone(), t.clone())], s.clone()))
        }
        (Kind::Seq(_, t), Kind::Lam(..) | Kind::Con(..)) => (Rule::SeqC, t.clone()),
        (Kind::Case(_, alternatives), Kind::Con(c, fields)) => {
            (Rule::CaseC, enter(select(c, alternatives)?, fields))
        }
        (Kind::App(..), Kind::Let(env, s)) => (Rule::Lapp, float(env, s)),
        (Kind::Seq(..), Kind::Let(env, s)) => (Rule::Lseq, float(env, s)),
        (Kind::Case(..), Kind::Let(env, s)) => (Rule::Lcase, float(env, s)),
        _ => return None,
    })
}

fn select<'a>(
    constructor: &Constructor,
    alternatives: &'a [Alternative],
) -> Option<&'a Alternative> {
    alternatives.iter().find(|alternative| alternative.constructor == *constructor)
}

fn enter(alternative: &Alternative, fields: &[Term]) -> Term {
    let bindings =
        alternative.fields.iter().zip(fields).map(|(x, s)| Binding::new(x.clone(), s.clone()));
    Term::bind(bindings.collect(), alternative.body.clone())
}

/// `let env in body`, with `new` at `site`.
fn rebuild(mut env: Vec<Binding>, body: &Term, site: Site, new: Term) -> Term {
    let Some(index) = site else { return Term::bind(env, new) };
    env[index].value = new;
    Term::bind(env, body.clone())
}

impl<'t> Spine<'t> {
    fn of(term: &'t Term) -> Spine<'t> {
        let mut frames: Vec<&Term> =
            std::iter::successors(Some(term), |term| term.operand()).collect();
        let focus = frames.pop().unwrap_or(term);
        Spine { frames, focus }
    }

    /// `A[s]`, without the innermost `dropped` frames of `A`.
    fn plug(&self, dropped: usize, s: Term) -> Term {
        self.frames.iter().rev().skip(dropped).fold(s, |inner, frame| frame.with_child(0, inner))
    }
}

impl Rule {
    pub fn prob(side: Side) -> Rule {
        [Rule::Probl, Rule::Probr][side]
    }

    /// Whether this is one of the paper's (lll).
    pub fn moves_let(self) -> bool {
        matches!(self, Rule::LletIn | Rule::LletE | Rule::Lapp | Rule::Lcase | Rule::Lseq)
    }

    /// Whether this rule reads the value of a binding.
    pub fn uses_value(self) -> bool {
        matches!(
            self,
            Rule::CpIn | Rule::CpE | Rule::CaseIn | Rule::CaseE | Rule::SeqIn | Rule::SeqE
        )
    }

    /// The paper's name for the union that has this rule: `cp` for (cp-in) and (cp-e), and so on.
    pub fn family(self) -> &'static str {
        self.name().split('-').next().unwrap_or_default()
    }

    /// The paper's name.
    pub fn name(self) -> &'static str {
        match self {
            Rule::Lbeta => "lbeta",
            Rule::CpIn => "cp-in",
            Rule::CpE => "cp-e",
            Rule::LletIn => "llet-in",
            Rule::LletE => "llet-e",
            Rule::Lapp => "lapp",
            Rule::Lcase => "lcase",
            Rule::Lseq => "lseq",
            Rule::Probl => "probl",
            Rule::Probr => "probr",
            Rule::CaseC => "case-c",
            Rule::CaseIn => "case-in",
            Rule::CaseE => "case-e",
            Rule::SeqC => "seq-c",
            Rule::SeqIn => "seq-in",
            Rule::SeqE => "seq-e",
        }
    }
}
