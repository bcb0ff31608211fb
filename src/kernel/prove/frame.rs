//! A law's terms as a proof needs them: all binders distinct, and each metavariable with the
//! variables that it may mention.
//!
//! All that an environment or a context binds counts as one variable. So `let ?env in ?C[?s]` is
//! `let e = ?env(e) in ?C(\c. ?s(e, c), e)`, where the lambda only marks the scope of `c`.

use crate::kernel::{Rejection, require};
use crate::syntax::{
    Binding, Calculus, Condition, ContextClass, Fresh, Kind, Law, MetaKind, Name, Property,
    Relation, Scope, Side, Subject, Term, deep,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Expression,
    /// An abstraction, or in a calculus with data perhaps a constructor application.
    Value,
    Abstraction,
    /// `variable(?x)`, or a free variable that an environment may bind.
    Variable,
    Environment,
    Context(ContextClass),
}

pub(crate) struct Frame {
    /// With the names of the variables that each may mention.
    parts: IndexMap<Name, (Sort, Vec<Name>)>,
    /// The free variables of all the terms.
    free: FxHashSet<Name>,
}

/// Where a name occurs: its side, and the scope there.
type Occurrences = IndexMap<Name, Vec<(Side, Scope)>>;

impl Frame {
    /// Comes with the terms of the law, from left to right.
    pub fn of(law: &Law) -> Result<(Frame, Vec<Term>), Rejection> {
        require(!law.is_open_ended(), || "it stands for more schemas than were made".into())?;
        let mut frame = Frame { parts: parts(law), free: FxHashSet::default() };
        let terms =
            Vec::from_iter([&law.left].into_iter().chain(Frame::chain(law).map(|(_, term)| term)));
        let is_faithful =
            terms[1..terms.len() - 1].iter().all(|term| frame.fits_between(law, term));
        require(is_faithful, || "a step binds or replaces a variable as its ends do not".into())?;
        let terms = terms
            .iter()
            .map(|term| frame.read(&frame.apart(term)?))
            .collect::<Result<Vec<_>, _>>()?;
        frame.free = terms.iter().flat_map(Term::free).collect();
        let terms = terms
            .iter()
            .map(|term| Fresh::avoiding(frame.free.iter().cloned()).copy(term))
            .collect();
        Ok((frame, terms))
    }

    pub fn chain(law: &Law) -> impl Iterator<Item = (Relation, &Term)> {
        let middle = law.chain.iter().take(law.chain.len().saturating_sub(1));
        let last = law.chain.last().map_or(law.relation, |(relation, _)| *relation);
        middle.map(|(relation, term)| (*relation, term)).chain([(last, &law.right)])
    }

    /// The variables, environments and contexts whose names an instance of `meta` may mention.
    pub fn may_mention(law: &Law) -> impl Fn(&Name, &Name) -> bool + use<> {
        let parts = parts(law);
        move |meta, x| parts.get(meta).is_none_or(|(_, names)| names.contains(x))
    }

    /// Whether a term between the ends means here what it means in a law of its own.
    fn fits_between(&self, law: &Law, term: &Term) -> bool {
        let [free, replaced] = [law.free(), law.replaced()];
        term.subterms().filter(|own| own.is_schematic()).all(|own| {
            let inside = own.children().take(1).flat_map(|body| {
                Law::new(body.clone(), law.relation, body.clone()).metas().into_keys()
            });
            let is_seen = |meta: &Name, x| {
                replaced.contains(x)
                    || self.parts.get(meta).is_some_and(|(_, names)| names.contains(x))
            };
            own.binders().all(|x| !free.contains(x))
                && (own.replacements().next().is_none() || { inside }
                    .all(|meta| own.replacements().all(|(x, _)| is_seen(&meta, x))))
        })
    }

    /// With no binder that has the name of a variable which an environment may bind.
    fn apart(&self, term: &Term) -> Result<Term, Rejection> {
        let is_taken = |x: &Name| !x.starts_with('?') && self.parts.contains_key(x);
        let mut fresh = Fresh::avoiding(term.names().into_iter().chain(self.parts.keys().cloned()));
        let new = &mut |x: &Name| if is_taken(x) { fresh.like(x) } else { x.clone() };
        let term = term.replace(&mut |own| (!own.is_schematic()).then(|| own.rename_binders(new)));
        let is_clear = !term.subterms().flat_map(Term::binders).any(is_taken);
        require(is_clear, || "an environment may bind a name that is also bound elsewhere".into())?;
        Ok(term)
    }

    fn read(&self, term: &Term) -> Result<Term, Rejection> {
        let mut children = term
            .children()
            .map(|child| deep(|| self.read(child)))
            .collect::<Result<Vec<_>, _>>()?
            .into_iter();
        let term = term.map_children(|old| children.next().unwrap_or_else(|| old.clone()));
        let part = |name: &Name, hole: Option<Term>| {
            let (sort, names) = self
                .parts
                .get(name)
                .ok_or_else(|| Rejection(format!("`{name}` is in neither end")))?;
            require(matches!(sort, Sort::Context(_)) == hole.is_some(), || {
                format!("`{name}` has two roles")
            })?;
            Ok(Term::new(Kind::Part(
                name.clone(),
                hole.into_iter().chain(names.iter().map(|x| Term::var(&bundle(x)))).collect(),
            )))
        };
        match term.kind() {
            Kind::Var(x) if self.parts.contains_key(x) => part(x, None),
            Kind::Meta(name) => part(name, None),
            Kind::Around(name, inner) => part(name, Some(Term::lam(&bundle(name), inner.clone()))),
            Kind::Let(bindings, body) => Ok(Term::bind(
                bindings
                    .iter()
                    .map(|own| Binding::new(bundle(&own.name), own.value.clone()))
                    .collect(),
                body.clone(),
            )),
            // To put an abstraction for a variable is to bind it, and then to apply (cp) and (gc).
            Kind::Subst(body, _) => {
                let mut fresh = Fresh::avoiding(term.names());
                let (names, values): (Vec<_>, Vec<_>) = term
                    .replacements()
                    .map(|(x, value)| (x, Binding::new(fresh.like(x), value.clone())))
                    .unzip();
                let is_copied = values
                    .iter()
                    .all(|own| self.is_atom(&own.value) || self.is_abstraction(&own.value));
                require(is_copied, || {
                    "it substitutes what is neither a variable nor an abstraction".into()
                })?;
                let new = Vec::from_iter(values.iter().map(|own| Term::var(&own.name)));
                Ok(Term::bind(
                    values,
                    body.substitute_all(&Vec::from_iter(
                        names.iter().map(|x| x.as_str()).zip(&new),
                    )),
                ))
            }
            _ => Ok(term),
        }
    }

    pub fn variables(&self, part: &Name) -> &[Name] {
        &self.parts[part].1
    }

    pub fn fresh(&self, term: &Term) -> Fresh {
        Fresh::avoiding(term.names().into_iter().chain(self.free.iter().cloned()))
    }

    pub fn sort(&self, term: &Term) -> Option<Sort> {
        if let Kind::Part(name, _) = term.kind() { Some(self.parts[name].0) } else { None }
    }

    pub fn has_only_expressions(&self) -> bool {
        self.parts.values().all(|(sort, _)| *sort == Sort::Expression)
    }

    pub fn is_atom(&self, term: &Term) -> bool {
        matches!(term.kind(), Kind::Var(_)) || self.sort(term) == Some(Sort::Variable)
    }

    pub fn is_abstraction(&self, term: &Term) -> bool {
        matches!(term.kind(), Kind::Lam(..)) || self.sort(term) == Some(Sort::Abstraction)
    }

    pub fn is_value(&self, term: &Term) -> bool {
        term.is_value() || matches!(self.sort(term), Some(Sort::Abstraction | Sort::Value))
    }

    /// The expressions directly in `term`. The variables of a metavariable are none.
    pub fn children<'t>(&self, term: &'t Term) -> impl Iterator<Item = &'t Term> + use<'t> {
        let (parent, count) = match (self.sort(term), term.children().next()) {
            (Some(Sort::Context(_)), Some(marker)) => (marker, 1),
            (Some(_), _) => (term, 0),
            (None, _) => (term, usize::MAX),
        };
        parent.children().take(count)
    }

    pub fn with_child(&self, term: &Term, index: usize, child: Term) -> Term {
        match (self.sort(term), term.children().next()) {
            (Some(_), Some(marker)) => term.with_child(0, marker.with_child(0, child)),
            _ => term.with_child(index, child),
        }
    }

    /// The names that `term` binds, for some child or other.
    pub fn binders<'t>(&self, term: &'t Term) -> impl Iterator<Item = &'t Name> + use<'t> {
        term.children()
            .next()
            .filter(|_| matches!(self.sort(term), Some(Sort::Context(_))))
            .unwrap_or(term)
            .binders()
    }

    /// The narrowest class that lets the hole be in child number `index`.
    pub fn class(&self, term: &Term, index: usize) -> ContextClass {
        match (term.kind(), self.sort(term)) {
            (_, Some(Sort::Context(class))) => class,
            (Kind::App(..) | Kind::Seq(..) | Kind::Case(..), _) if index == 0 => {
                ContextClass::Application
            }
            (Kind::Let(bindings, _), _) if index == bindings.len() => ContextClass::Reduction,
            (Kind::Lam(..), _) => ContextClass::General,
            _ => ContextClass::Surface,
        }
    }
}

/// The one variable for all that a metavariable binds. No text can name it.
fn bundle(name: &Name) -> Name {
    name.strip_prefix('?').map_or(name.clone(), |rest| format!("%{rest}").into())
}

/// At least the names that `kernel::instance` lets each metavariable mention and a binder capture.
fn parts(law: &Law) -> IndexMap<Name, (Sort, Vec<Name>)> {
    let kinds = law.metas();
    let mut occurrences = Occurrences::new();
    for side in Side::BOTH.into_iter().filter(|_| !kinds.is_empty()) {
        Scope::default().walk(law.sides()[side], &mut |term, scope| match term.kind() {
            Kind::Var(x) if scope.binds(x) || scope.replaces(x) => {}
            Kind::Var(x) | Kind::Meta(x) | Kind::Around(x, _) => {
                occurrences.entry(x.clone()).or_default().push((side, scope.clone()))
            }
            _ => {}
        });
    }
    let replaced = law.replaced();
    let binds_nothing = MetaKind::Context(ContextClass::Application);
    let mut parts = IndexMap::new();
    for (name, places) in &occurrences {
        let around = places
            .iter()
            .flat_map(|(_, scope)| scope.names())
            .chain(&replaced)
            .filter(|x| *x != "_" && kinds.get(*x) != Some(&binds_nothing));
        let is_allowed = |x: &&Name| {
            let counted = || places.iter().filter(|(_, scope)| !scope.replaces(x));
            let home = counted().map(|(side, _)| *side).min();
            let is_bound = counted().all(|(side, scope)| Some(*side) != home || scope.binds(x));
            let is_free = counted().all(|(_, scope)| !scope.binds(x));
            let may_bind = kinds.contains_key(name)
                || (kinds.get(*x) == Some(&MetaKind::Environment) && replaced.is_empty());
            (is_bound || is_free) && may_bind && !is_banned(law, x, name)
        };
        let names = Vec::from_iter(around.filter(is_allowed).cloned().collect::<IndexSet<_>>());
        let has = |property| {
            let is_it = |term: &Term| matches!(term.kind(), Kind::Meta(own) if own == name);
            law.conditions
                .iter()
                .any(|own| matches!(own, Condition::Is(p, term) if *p == property && is_it(term)))
        };
        let sort = match kinds.get(name) {
            None if names.is_empty() => continue,
            None => Sort::Variable,
            Some(MetaKind::Environment) => Sort::Environment,
            Some(MetaKind::Context(class)) => Sort::Context(*class),
            _ if has(Property::Variable) => Sort::Variable,
            _ if has(Property::Value) && law.calculus == Calculus::Core => Sort::Abstraction,
            _ if has(Property::Value) => Sort::Value,
            _ => Sort::Expression,
        };
        parts.insert(name.clone(), (sort, names));
    }
    parts
}

/// Whether a condition keeps `x`, or what it binds, out of the metavariable or variable `name`.
fn is_banned(law: &Law, x: &Name, name: &Name) -> bool {
    let terms = law.conditions.iter().filter(|condition| match condition {
        Condition::NotFree(Subject::Variable(own) | Subject::BoundBy(own), _) => own == x,
        Condition::Is(property, _) => property.closes() && condition.input().is_none() && x != name,
        Condition::Has(..) => false,
    });
    // Within a larger term a binder could hide the name, or a substitution drop the part.
    terms.flat_map(Condition::terms).any(|term| match term.kind() {
        Kind::Var(own) | Kind::Meta(own) => own == name,
        Kind::Around(own, inner) => own == name && inner.size() == 1,
        _ => false,
    })
}
