//! The tree that terms, contexts and the sides of rule schemas are made of.

use super::{Constructor, DataType, Name, Place, deep, is_ordinary};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A recursion over a term that is nested no deeper fits in the headroom that `deep` leaves.
const SHALLOW: u32 = 8;
/// A smaller term is gone through again sooner than it is looked up.
const WORTH_REMEMBERING: u32 = 16;

/// An expression of the calculus. Cloning is cheap.
///
/// Read one with [`str::parse`], take it apart with [`Term::view`], and print it with `Display`.
/// `==` ignores the names of bound variables and the order of bindings.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    size: u32,
    nesting: u32,
    holes: u32,
    name_bytes: u32,
    is_schematic: bool,
    is_extended: bool,
    has_choice: bool,
    has_odd_name: bool,
    /// Set once [`Term::free`] has found it to be so.
    is_closed: AtomicBool,
    place: Option<Place>,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Var(Name),
    Lam(Name, Term),
    App(Term, Term),
    Choice(Term, Term),
    /// Never empty, and no name is bound twice.
    Let(Vec<Binding>, Term),
    Con(Constructor, Vec<Term>),
    /// One alternative for each constructor of one type, in the order of its declaration.
    Case(Term, Vec<Alternative>),
    Seq(Term, Term),
    /// Only in contexts.
    Hole,
    /// `?s`, only in schemas. `?env` is a binding whose name and value are both the metavariable.
    Meta(Name),
    /// `?C[s]`, only in schemas.
    Around(Name, Term),
    /// `s[x := t, y := u]`, only in schemas. The list has each variable, and then its value.
    Subst(Term, Vec<Term>),
    /// A metavariable with the variables that it may mention, only within a proof.
    Part(Name, Vec<Term>),
}

/// One `x = s` of a `let`.
#[derive(Clone, Debug)]
pub struct Binding {
    pub(crate) name: Name,
    pub(crate) value: Term,
}

/// One `Cons h t -> s` of a `case`.
#[derive(Clone, Debug)]
pub struct Alternative {
    pub(crate) constructor: Constructor,
    pub(crate) fields: Vec<Name>,
    pub(crate) body: Term,
}

impl Binding {
    pub(crate) fn new(name: impl Into<Name>, value: Term) -> Binding {
        Binding { name: name.into(), value }
    }

    /// Whether this is an `?env`.
    pub(crate) fn is_meta(&self) -> bool {
        self.name.starts_with('?')
    }
}

impl Alternative {
    /// Its pattern, as a term.
    pub(crate) fn pattern(&self) -> Term {
        Term::new(Kind::Con(
            self.constructor.clone(),
            self.fields.iter().map(|x| Term::var(x)).collect(),
        ))
    }
}

impl Kind {
    /// The bytes of the names in this node itself, and whether one of its variables is odd.
    fn names(&self) -> (u32, bool) {
        let mut bytes = 0;
        let mut is_odd = false;
        let mut binder = |name: &str| {
            is_odd |= name != "_" && !is_ordinary(name);
            name.len()
        };
        match self {
            Kind::Var(name) => (bytes, is_odd) = (name.len(), !is_ordinary(name)),
            Kind::Meta(name) => bytes = name.len(),
            Kind::Lam(name, _) | Kind::Around(name, _) => bytes = binder(name),
            Kind::Let(bindings, _) => bytes = bindings.iter().map(|b| binder(&b.name)).sum(),
            Kind::Con(constructor, _) => bytes = constructor.name().len(),
            Kind::Case(_, alternatives) => {
                for Alternative { constructor, fields, .. } in alternatives {
                    bytes += constructor.name().len();
                    bytes += fields.iter().map(|field| binder(field)).sum::<usize>();
                }
            }
            Kind::App(..)
            | Kind::Choice(..)
            | Kind::Seq(..)
            | Kind::Hole
            | Kind::Subst(..)
            | Kind::Part(..) => {}
        }
        (bytes.try_into().unwrap_or(u32::MAX), is_odd)
    }

    /// The direct subterms from left to right, as they are printed.
    fn children(&self) -> impl Iterator<Item = &Term> {
        let (bindings, first, second, fields, alternatives): (
            &[Binding],
            _,
            _,
            &[Term],
            &[Alternative],
        ) = match self {
            Kind::Var(_) | Kind::Hole | Kind::Meta(_) => (&[], None, None, &[], &[]),
            Kind::Lam(_, s) | Kind::Around(_, s) => (&[], Some(s), None, &[], &[]),
            Kind::App(s, t) | Kind::Choice(s, t) | Kind::Seq(s, t) => {
                (&[], Some(s), Some(t), &[], &[])
            }
            Kind::Let(bindings, s) => (bindings, Some(s), None, &[], &[]),
            Kind::Con(_, fields) | Kind::Part(_, fields) => (&[], None, None, fields, &[]),
            Kind::Subst(s, pairs) => (&[], Some(s), None, pairs, &[]),
            Kind::Case(s, alternatives) => (&[], Some(s), None, &[], alternatives),
        };
        let values = bindings.iter().map(|binding| &binding.value);
        values.chain(first).chain(second).chain(fields).chain(alternatives.iter().map(|a| &a.body))
    }

    /// Calls `f` on each of [`Kind::children`], in a fraction of the time.
    #[inline]
    pub(super) fn each_child<'t>(&'t self, mut f: impl FnMut(&'t Term)) {
        match self {
            Kind::Var(_) => {}
            Kind::Lam(_, s) => f(s),
            Kind::App(s, t) => [s, t].into_iter().for_each(f),
            Kind::Con(_, fields) => fields.iter().for_each(f),
            Kind::Case(s, alternatives) => {
                f(s);
                alternatives.iter().for_each(|alternative| f(&alternative.body));
            }
            _ => self.children().for_each(f),
        }
    }
}

impl Term {
    pub(crate) fn new(kind: Kind) -> Term {
        let mut size = 1u32;
        let mut nesting = 0;
        let mut holes = u32::from(matches!(kind, Kind::Hole));
        let (mut name_bytes, mut has_odd_name) = kind.names();
        let mut has_choice = matches!(kind, Kind::Choice(..));
        let mut is_schematic =
            matches!(kind, Kind::Meta(_) | Kind::Around(..) | Kind::Subst(..) | Kind::Part(..));
        let mut is_extended = matches!(kind, Kind::Con(..) | Kind::Case(..) | Kind::Seq(..));
        kind.each_child(|child| {
            name_bytes = name_bytes.saturating_add(child.0.name_bytes);
            size = size.saturating_add(child.0.size);
            nesting = nesting.max(child.0.nesting.saturating_add(1));
            holes = holes.saturating_add(child.0.holes);
            is_schematic |= child.0.is_schematic;
            is_extended |= child.0.is_extended;
            has_choice |= child.0.has_choice;
            has_odd_name |= child.0.has_odd_name;
        });
        Term(Arc::new(Node {
            kind,
            size,
            nesting,
            holes,
            name_bytes,
            is_schematic,
            is_extended,
            has_choice,
            has_odd_name,
            is_closed: AtomicBool::new(false),
            place: None,
        }))
    }

    /// This term as a built-in name stands for it: written as one word, it adds no nesting.
    pub(super) fn abbreviated(&self) -> Term {
        let (kind, is_closed) = (self.kind().clone(), AtomicBool::new(true));
        Term(Arc::new(Node { kind, nesting: 0, name_bytes: 0, is_closed, ..*self.0 }))
    }

    /// The same term, with an outermost node of its own.
    pub(crate) fn unshared(&self) -> Term {
        let (kind, is_closed) = (self.kind().clone(), AtomicBool::new(self.is_known_closed()));
        Term(Arc::new(Node { kind, is_closed, ..*self.0 }))
    }

    /// Notes where it was written, unless it is shared and so was written elsewhere.
    pub(crate) fn placed(mut self, place: Place) -> Term {
        Arc::get_mut(&mut self.0).into_iter().for_each(|node| node.place = Some(place));
        self
    }

    pub(crate) fn place(&self) -> Option<Place> {
        self.0.place
    }

    pub(crate) fn hole() -> Term {
        Term::new(Kind::Hole)
    }

    /// `let bindings in body`, or just the body if there are none.
    pub(crate) fn bind(bindings: Vec<Binding>, body: Term) -> Term {
        if bindings.is_empty() { body } else { Term::new(Kind::Let(bindings, body)) }
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(crate) fn nesting(&self) -> usize {
        self.0.nesting as usize
    }

    pub(crate) fn name_bytes(&self) -> usize {
        self.0.name_bytes as usize
    }

    /// Tells apart nodes that are alive at the same time.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Whether it may stand in several places, as a definition does, and is large enough that work
    /// on it is better remembered by its [address](Term::address) than done again.
    pub(crate) fn is_shared(&self) -> bool {
        self.0.size >= WORTH_REMEMBERING && Arc::strong_count(&self.0) > 1
    }

    /// [`deep`] for a `level` that recurses over this term alone. Near the leaves it costs nothing.
    #[inline]
    pub(crate) fn deep<T>(&self, level: impl FnOnce() -> T) -> T {
        if self.0.nesting <= SHALLOW { level() } else { deep(level) }
    }

    /// The direct subterms, from left to right.
    pub fn children(&self) -> impl Iterator<Item = &Term> {
        self.kind().children()
    }

    /// This term and all its subterms, parents first.
    pub(crate) fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            let from = pending.len();
            pending.extend(term.children());
            pending[from..].reverse();
            Some(term)
        })
    }

    /// Calls `f` on this term and its subterms, parents first, but may leave out repeats.
    pub(crate) fn each_distinct<'t>(&'t self, mut f: impl FnMut(&'t Term)) {
        fn visit<'t>(term: &'t Term, seen: &mut FxHashSet<usize>, f: &mut impl FnMut(&'t Term)) {
            if !term.is_shared() || seen.insert(term.address()) {
                f(term);
                term.deep(|| {
                    term.kind().each_child(|child| match child.size() {
                        1 => f(child),
                        _ => visit(child, seen, f),
                    })
                });
            }
        }
        visit(self, &mut FxHashSet::default(), &mut f)
    }

    /// The same node with `f` applied to each direct subterm. Binders keep their names.
    pub fn map_children(&self, mut f: impl FnMut(&Term) -> Term) -> Term {
        let mut f = |child: &Term| deep(|| f(child));
        Term::new(match self.kind() {
            Kind::Var(_) | Kind::Hole | Kind::Meta(_) => return self.clone(),
            Kind::Lam(x, s) => Kind::Lam(x.clone(), f(s)),
            Kind::Around(c, s) => Kind::Around(c.clone(), f(s)),
            Kind::App(s, t) => Kind::App(f(s), f(t)),
            Kind::Choice(s, t) => Kind::Choice(f(s), f(t)),
            Kind::Seq(s, t) => Kind::Seq(f(s), f(t)),
            Kind::Let(bindings, s) => Kind::Let(
                bindings.iter().map(|b| Binding::new(b.name.clone(), f(&b.value))).collect(),
                f(s),
            ),
            Kind::Con(c, fields) => Kind::Con(c.clone(), fields.iter().map(f).collect()),
            Kind::Part(name, parts) => Kind::Part(name.clone(), parts.iter().map(f).collect()),
            Kind::Subst(s, pairs) => Kind::Subst(f(s), pairs.iter().map(f).collect()),
            Kind::Case(s, alternatives) => Kind::Case(
                f(s),
                alternatives
                    .iter()
                    .map(|a| Alternative { body: f(&a.body), ..a.clone() })
                    .collect(),
            ),
        })
    }

    /// The same node with its child number `index` replaced.
    pub(crate) fn with_child(&self, index: usize, child: Term) -> Term {
        let mut position = 0..;
        self.map_children(
            |old| if position.next() == Some(index) { child.clone() } else { old.clone() },
        )
    }

    /// Replaces the outermost subterms for which `f` has a replacement. Variables are captured.
    pub(crate) fn replace(&self, f: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        f(self).unwrap_or_else(|| self.map_children(|child| child.replace(f)))
    }

    /// Number `position` among [`Term::subterms`].
    pub(crate) fn subterm(&self, mut position: usize) -> Option<&Term> {
        let mut term = self;
        while position > 0 {
            position -= 1;
            term = term.children().find(|child| {
                position.checked_sub(child.size()).map(|rest| position = rest).is_none()
            })?;
        }
        Some(term)
    }

    /// Replaces the subterm that is number `position` among [`Term::subterms`].
    pub(crate) fn replace_at(&self, position: usize, new: &Term) -> Term {
        let Some(mut rest) = position.checked_sub(1) else { return new.clone() };
        for (index, child) in self.children().enumerate() {
            if rest < child.size() {
                return self.with_child(index, deep(|| child.replace_at(rest, new)));
            }
            rest -= child.size();
        }
        self.clone()
    }

    /// The names that this node itself binds. `?env` and `?C` stand for the names that they bind.
    pub(crate) fn binders(&self) -> impl DoubleEndedIterator<Item = &Name> {
        let (one, bindings, alternatives): (_, &[Binding], &[Alternative]) = match self.kind() {
            Kind::Lam(x, _) | Kind::Around(x, _) => (Some(x), &[], &[]),
            Kind::Let(bindings, _) => (None, bindings, &[]),
            Kind::Case(_, alternatives) => (None, &[], alternatives),
            _ => (None, &[], &[]),
        };
        one.into_iter()
            .chain(bindings.iter().map(|b| &b.name))
            .chain(alternatives.iter().flat_map(|a| &a.fields))
    }

    pub(crate) fn holes(&self) -> usize {
        self.0.holes as usize
    }

    /// An abstraction or a constructor application.
    pub(crate) fn is_value(&self) -> bool {
        matches!(self.kind(), Kind::Lam(..) | Kind::Con(..))
    }

    /// The type that this node constructs or examines.
    pub(crate) fn data(&self) -> Option<&Arc<DataType>> {
        match self.kind() {
            Kind::Con(constructor, _) => Some(&constructor.data),
            Kind::Case(_, alternatives) => Some(&alternatives[0].constructor.data),
            _ => None,
        }
    }

    pub(crate) fn has_choice(&self) -> bool {
        self.0.has_choice
    }

    /// Whether a variable or a binder, other than a wildcard, is not [ordinary](is_ordinary).
    pub(crate) fn has_odd_name(&self) -> bool {
        self.0.has_odd_name
    }

    /// Whether it is known to have no free variable, no metavariable and no hole.
    pub(crate) fn is_known_closed(&self) -> bool {
        self.0.is_closed.load(Ordering::Relaxed)
    }

    /// Notes that it has no free variable.
    pub(super) fn note_closed(&self) {
        self.0.is_closed.store(!self.is_schematic() && self.holes() == 0, Ordering::Relaxed);
    }

    /// What this node substitutes, if it is a substitution.
    pub(crate) fn replacements(&self) -> impl Iterator<Item = (&Name, &Term)> {
        let pairs = if let Kind::Subst(_, pairs) = self.kind() { &pairs[..] } else { &[] };
        pairs.chunks(2).filter_map(|pair| match pair[0].kind() {
            Kind::Var(x) => Some((x, &pair[1])),
            _ => None,
        })
    }

    /// The variables of all the substitutions in it.
    pub(crate) fn replaced(&self) -> impl Iterator<Item = &Name> {
        let terms = self.is_schematic().then(|| self.subterms()).into_iter().flatten();
        terms.flat_map(Term::replacements).map(|(x, _)| x)
    }

    /// Whether `seq`, `case` or a constructor occurs.
    pub(crate) fn is_extended(&self) -> bool {
        self.0.is_extended
    }

    /// Whether a metavariable occurs.
    pub(crate) fn is_schematic(&self) -> bool {
        self.0.is_schematic
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // A shallow term is dropped within the headroom that `deep` leaves.
        if self.nesting > 32 {
            let kind = std::mem::replace(&mut self.kind, Kind::Hole);
            deep(|| drop(kind));
        }
    }
}
