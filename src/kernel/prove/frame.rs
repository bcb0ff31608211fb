//! A law's terms as a proof needs them: all binders distinct, and each metavariable with the
//! variables that it may mention.
//!
//! All that an environment or a context binds counts as one variable. So `let ?env in ?C[?s]` is
//! `let e = ?env(e) in ?C(\c. ?s(e, c), e)`, where the lambda only marks the scope of `c`.

use crate::kernel::instance::{capturable, check_premises};
use crate::kernel::{Rejection, require};
use crate::syntax::{
    Binding, Calculus, Condition, ContextClass, Fresh, Kind, MetaKind, Name, Property, Schema,
    Subject, Term, deep, metas,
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
    pub premises: Vec<Term>,
}

impl Frame {
    /// Comes with the terms of the law, from left to right.
    pub fn of(law: &Schema) -> Result<(Frame, Vec<Term>), Rejection> {
        check_premises(law)?;
        let premises = law.premises().cloned().collect();
        let mut frame = Frame { parts: parts(law), free: FxHashSet::default(), premises };
        let replaced = law.ends().replaced();
        let is_shown = |term| frame.shows_substitution(term, &replaced);
        require(law.stated().flat_map(Term::subterms).all(is_shown), || {
            "a step replaces a variable of which its ends say nothing".into()
        })?;
        // No instance would be captured by such a binder, but a reader might take it to be.
        let free = law.ends().free();
        let between = law.whole.iter().skip(1).rev().skip(1).flat_map(Term::subterms);
        let mut binders = between.filter(|term| term.is_schematic()).flat_map(Term::binders);
        require(binders.all(|x| !free.contains(x)), || {
            "a step binds a free variable of its ends around a metavariable".into()
        })?;
        let terms = law.stated().map(|term| frame.read(&frame.apart(term)?));
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        frame.free = terms.iter().chain(&frame.premises).flat_map(Term::free).collect();
        let distinct = |term| Fresh::avoiding(frame.free.iter().cloned()).copy(term);
        let terms = terms.iter().map(distinct).collect();
        Ok((frame, terms))
    }

    /// If `term` is a substitution, whether every occurrence of its variables can be seen. An
    /// instance may also mention outer variables, which no metavariable shows. Those that the ends
    /// have `replaced` are shown wherever they may be mentioned.
    fn shows_substitution(&self, term: &Term, replaced: &IndexSet<Name>) -> bool {
        term.replacements().all(|(x, _)| {
            let shows = |meta| self.parts.get(meta).is_some_and(|(_, names)| names.contains(x));
            let inside = metas(term.children().take(1));
            replaced.contains(x) || (!self.parts.contains_key(x) && inside.keys().all(shows))
        })
    }

    /// With no binder that has the name of a variable which an environment may bind.
    fn apart(&self, term: &Term) -> Result<Term, Rejection> {
        let is_taken = |x: &Name| !x.starts_with('?') && self.parts.contains_key(x);
        let mut fresh = Fresh::avoiding(term.names().into_iter().chain(self.parts.keys().cloned()));
        let new = &mut |x: &Name| if is_taken(x) { fresh.like(x) } else { x.clone() };
        let term =
            term.replace(&mut |inner| (!inner.is_schematic()).then(|| inner.rename_binders(new)));
        let is_clear = !term.subterms().flat_map(Term::binders).any(is_taken);
        require(is_clear, || "an environment may bind a name that is also bound elsewhere".into())?;
        Ok(term)
    }

    /// With a part for each metavariable, and a `let` for each substitution.
    fn read(&self, term: &Term) -> Result<Term, Rejection> {
        let children = term.children().map(|child| deep(|| self.read(child)));
        let mut children = children.collect::<Result<Vec<_>, _>>()?.into_iter();
        let term = term.map_children(|old| children.next().unwrap_or_else(|| old.clone()));
        match term.kind() {
            Kind::Var(x) if self.parts.contains_key(x) => self.part(x, None),
            Kind::Meta(name) => self.part(name, None),
            Kind::Around(name, s) => self.part(name, Some(Term::lam(&bundle(name), s.clone()))),
            Kind::Let(bindings, body) => {
                let bundled = |old: &Binding| Binding::new(bundle(&old.name), old.value.clone());
                Ok(Term::bind(bindings.iter().map(bundled).collect(), body.clone()))
            }
            Kind::Subst(body, _) => self.substitution(&term, body),
            _ => Ok(term),
        }
    }

    fn part(&self, name: &Name, hole: Option<Term>) -> Result<Term, Rejection> {
        let Some((sort, names)) = self.parts.get(name) else {
            return Err(Rejection(format!("`{name}` is in neither end")));
        };
        let is_context = matches!(sort, Sort::Context(_));
        require(is_context == hole.is_some(), || format!("`{name}` has two roles"))?;
        let variables = names.iter().map(|x| Term::var(&bundle(x)));
        Ok(Term::new(Kind::Part(name.clone(), hole.into_iter().chain(variables).collect())))
    }

    /// `s[x := v] ~ let y = v in s[y/x]` for a new `y`, by (cp) or (cpx) and then (gc), if `v` is an
    /// abstraction or a variable.
    fn substitution(&self, term: &Term, body: &Term) -> Result<Term, Rejection> {
        require(
            term.replacements().all(|(_, v)| self.is_atom(v) || self.is_abstraction(v)),
            || "it substitutes what is neither a variable nor an abstraction".into(),
        )?;
        let mut fresh = Fresh::avoiding(term.names());
        let bindings = term.replacements().map(|(x, v)| Binding::new(fresh.like(x), v.clone()));
        let bindings = Vec::from_iter(bindings);
        let new = Vec::from_iter(bindings.iter().map(|binding| Term::var(&binding.name)));
        let renaming = Vec::from_iter(term.replacements().map(|(x, _)| x.as_str()).zip(&new));
        Ok(Term::bind(bindings, body.substitute_all(&renaming)))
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

/// Each metavariable, and each free variable that an environment may bind.
fn parts(law: &Schema) -> IndexMap<Name, (Sort, Vec<Name>)> {
    let kinds = law.metas();
    let mut parts = IndexMap::new();
    for (name, names) in &capturable(law) {
        let names = Vec::from_iter(names.iter().filter(|x| !is_banned(law, x, name)).cloned());
        let has = |wanted: Property| {
            law.conditions.iter().any(|condition| {
                let Condition::Is(property, subject) = condition else { return false };
                *property == wanted && matches!(subject.kind(), Kind::Meta(meta) if meta == name)
            })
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
fn is_banned(law: &Schema, x: &Name, name: &Name) -> bool {
    let terms = law.conditions.iter().filter(|condition| match condition {
        Condition::NotFree(Subject::Variable(other) | Subject::BoundBy(other), _) => other == x,
        Condition::Is(property, _) => property.closes() && condition.input().is_none() && x != name,
        Condition::Has(..) | Condition::Premise(_) => false,
    });
    // Within a larger term a binder could hide the name, or a substitution drop the part.
    terms.flat_map(Condition::terms).any(|term| match term.kind() {
        Kind::Var(other) | Kind::Meta(other) => other == name,
        Kind::Around(other, inner) => other == name && inner.size() == 1,
        _ => false,
    })
}
