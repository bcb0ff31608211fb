//! Every way in which a schema fits a term whose binders are distinct.

use crate::generate::Assignment;
use crate::syntax::{
    Binding, Condition, Context, ContextClass, Kind, MetaKind, Name, Subject, Term, Tree, deep,
};
use indexmap::IndexSet;
use itertools::Itertools;
use rpds::List;

/// The effort of a match is about one for each node that it builds. This many looks at a node, a
/// binding or a binder take as long.
const LOOKS_PER_EFFORT: usize = 16;

/// The binders that have been entered, innermost first: the schema's name and the term's.
type Entered = List<(Name, Name)>;
type Found<'a> = &'a mut dyn FnMut(&[(Name, Name)], &Assignment);

struct Matcher<'a> {
    conditions: &'a [Condition],
    goals: Vec<(Term, Term, Entered)>,
    /// The term's name for each of the schema's.
    names: Vec<(Name, Name)>,
    parts: Assignment,
    effort: &'a mut u64,
    /// The effort of a whole match.
    cost: u64,
    found: Found<'a>,
}

/// Some matches that break `conditions` are left out, but not all.
pub(super) fn each_match(
    pattern: &Term,
    conditions: &[Condition],
    term: &Term,
    cost: u64,
    effort: &mut u64,
    found: Found<'_>,
) {
    if may_fit(pattern, term) {
        let goals = vec![(pattern.clone(), term.clone(), List::new())];
        Matcher {
            conditions,
            goals,
            names: Vec::new(),
            parts: Assignment::new(),
            effort,
            cost,
            found,
        }
        .solve();
    }
}

/// The subterms, with their positions, that a surface or a general context can have for its hole.
pub(super) fn places(term: &Term, class: ContextClass) -> impl Iterator<Item = (usize, &Term)> {
    let mut hidden_until = 0;
    term.subterms().enumerate().filter(move |&(position, term)| {
        let is_open = position >= hidden_until;
        if is_open && term.form().is_some_and(|form| !class.passes(form, 0)) {
            hidden_until = position + term.size();
        }
        is_open
    })
}

/// A look at the outermost nodes only.
fn may_fit(pattern: &Term, term: &Term) -> bool {
    match (pattern.kind(), term.kind()) {
        (Kind::Meta(_) | Kind::Around(..), _) | (Kind::Let(..), Kind::Let(..)) => true,
        (Kind::Let(bindings, body), _) => {
            bindings.iter().all(Binding::is_meta)
                && may_fit(body, term)
                && !matches!(body.kind(), Kind::Meta(_))
        }
        (Kind::Con(ours, _), Kind::Con(theirs, _)) => ours == theirs,
        (Kind::Case(_, ours), Kind::Case(_, theirs)) => {
            ours[0].constructor == theirs[0].constructor
        }
        (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
    }
}

impl Matcher<'_> {
    fn count_looks(&mut self, looks: usize) {
        *self.effort = self.effort.saturating_sub((looks / LOOKS_PER_EFFORT) as u64);
    }

    /// Meets the remaining goals in every way, and leaves everything as it was.
    fn solve(&mut self) {
        let Some(left) = self.effort.checked_sub(1) else { return };
        *self.effort = left;
        let Some((pattern, term, entered)) = self.goals.pop() else {
            *self.effort = left.saturating_sub(self.cost);
            return (self.found)(&self.names, &self.parts);
        };
        if may_fit(&pattern, &term) {
            deep(|| self.fit(&pattern, &term, &entered));
        }
        self.goals.push((pattern, term, entered));
    }

    /// Solves with what `prepare` adds, if it succeeds, and takes that back.
    fn attempt(&mut self, prepare: impl FnOnce(&mut Self) -> Option<()>) {
        let before = (self.goals.len(), self.names.len(), self.parts.len());
        if prepare(self).is_some() {
            self.solve();
        }
        self.goals.truncate(before.0);
        self.names.truncate(before.1);
        self.parts.truncate(before.2);
    }

    fn fit(&mut self, pattern: &Term, term: &Term, entered: &Entered) {
        match (pattern.kind(), term.kind()) {
            (Kind::Meta(meta), _) => self.attempt(|this| this.assign(meta, term.clone(), entered)),
            (Kind::Var(ours), Kind::Var(theirs)) => self.attempt(|this| {
                let binder = |of: fn(&(Name, Name)) -> &Name, name| {
                    entered.iter().position(|pair| of(pair) == name)
                };
                let our_binder = binder(|pair| &pair.0, ours);
                let their_binder = binder(|pair| &pair.1, theirs);
                (our_binder == their_binder
                    && (our_binder.is_some() || this.name(ours, theirs) == *theirs))
                    .then_some(())
            }),
            (Kind::Around(meta, inner), _) => self.fit_context(meta, inner, term, entered),
            (Kind::Let(ours, body), Kind::Let(theirs, their_body)) => {
                self.fit_let((ours, body), (theirs, their_body), entered)
            }
            (Kind::Let(ours, body), _) => self.fit_let((ours, body), (&[], term), entered),
            (
                Kind::Case(scrutinee, alternatives),
                Kind::Case(their_scrutinee, their_alternatives),
            ) => self.attempt(|this| {
                for (ours, theirs) in alternatives.iter().zip(their_alternatives) {
                    let inside = this.enter(ours.fields.iter().zip(&theirs.fields), entered);
                    this.goals.push((ours.body.clone(), theirs.body.clone(), inside));
                }
                this.goals.push((scrutinee.clone(), their_scrutinee.clone(), entered.clone()));
                Some(())
            }),
            _ => self.attempt(|this| {
                let inside = this.enter(pattern.binders().zip(term.binders()), entered);
                this.goals.extend(
                    pattern
                        .children()
                        .zip(term.children())
                        .map(|(p, t)| (p.clone(), t.clone(), inside.clone())),
                );
                Some(())
            }),
        }
    }

    fn fit_context(&mut self, meta: &Name, inner: &Term, term: &Term, entered: &Entered) {
        let Some(MetaKind::Context(class)) = MetaKind::context(meta) else { return };
        // A variable that the schema binds can be only one name, which saves building most
        // contexts.
        let wanted =
            entered.iter().find(|(name, _)| matches!(inner.kind(), Kind::Var(x) if x == name));
        let is_wanted = |place: &Term| {
            wanted.is_none_or(|(_, theirs)| matches!(place.kind(), Kind::Var(x) if x == theirs))
        };
        for (position, place) in places(term, class.max(ContextClass::Surface))
            .filter(|(_, place)| may_fit(inner, place) && is_wanted(place))
        {
            *self.effort = self.effort.saturating_sub(self.cost / 64);
            self.count_looks(term.size());
            if *self.effort == 0 {
                return;
            }
            self.attempt(|this| {
                let context = Some(Context::new(term.replace_at(position, &Term::hole())))
                    .filter(|c| c.narrowest_class() <= class)?;
                let inside = context
                    .captured()
                    .into_iter()
                    .fold(entered.clone(), |list, name| list.push_front((meta.clone(), name)));
                this.goals.push((inner.clone(), place.clone(), inside));
                this.assign(meta, context.term().clone(), entered)
            });
        }
    }

    fn fit_let(
        &mut self,
        (bindings, body): (&[Binding], &Term),
        (theirs, their_body): (&[Binding], &Term),
        entered: &Entered,
    ) {
        let (environments, written): (Vec<&Binding>, Vec<&Binding>) =
            bindings.iter().partition(|binding| binding.is_meta());
        for picks in (0..theirs.len()).permutations(written.len()) {
            let pairs = || written.iter().zip(picks.iter().map(|&pick| &theirs[pick]));
            let rest: Vec<&Binding> = (0..theirs.len())
                .filter(|index| !picks.contains(index))
                .map(|index| &theirs[index])
                .collect();
            *self.effort = self.effort.saturating_sub(1);
            self.count_looks(theirs.len() * (written.len() + environments.len()));
            if *self.effort == 0 {
                return;
            } else if !pairs().all(|(ours, theirs)| may_fit(&ours.value, &theirs.value)) {
                continue;
            }
            let barred: Vec<_> = environments
                .iter()
                .map(|environment| {
                    self.barred(environment, &environments, (body, their_body), &rest)
                })
                .collect();
            let possible_owners = |binding: &&Binding| {
                (0..environments.len())
                    .filter(|&index| !barred[index].contains(&binding.name))
                    .collect_vec()
            };
            for owners in rest.iter().map(possible_owners).multi_cartesian_product() {
                self.count_looks(bindings.len() * (theirs.len() + self.names.len()));
                if *self.effort == 0 {
                    return;
                }
                self.attempt(|this| {
                    let inside = this
                        .enter(pairs().map(|(ours, theirs)| (&ours.name, &theirs.name)), entered);
                    this.goals.push((body.clone(), their_body.clone(), inside.clone()));
                    this.goals.extend(pairs().map(|(ours, theirs)| {
                        (ours.value.clone(), theirs.value.clone(), inside.clone())
                    }));
                    environments.iter().enumerate().try_for_each(|(index, environment)| {
                        let share = rest
                            .iter()
                            .zip(&owners)
                            .filter(|&(_, &owner)| owner == index)
                            .map(|(&binding, _)| binding.clone());
                        this.assign(
                            &environment.name,
                            Term::bind(share.collect(), Term::hole()),
                            &inside,
                        )
                    })
                });
            }
        }
    }

    /// Names that the conditions keep out of `environment`. Without this, (gc-1) would try every
    /// subset.
    fn barred(
        &self,
        environment: &Binding,
        all: &[&Binding],
        (body, their_body): (&Term, &Term),
        rest: &[&Binding],
    ) -> IndexSet<Name> {
        let must_not_use = |part: &Term| {
            self.conditions.iter().any(|condition| {
                matches!(condition, Condition::NotFree(Subject::BoundBy(env), terms)
                    if *env == environment.name && terms.contains(part))
            })
        };
        let mut barred = if matches!(body.kind(), Kind::Meta(_)) && must_not_use(body) {
            their_body.free()
        } else {
            IndexSet::new()
        };
        if !barred.is_empty()
            && all.iter().all(|other| other.name == environment.name || must_not_use(&other.value))
        {
            let mut next = 0;
            while let Some(name) = barred.get_index(next) {
                if let Some(binding) = rest.iter().find(|binding| binding.name == *name) {
                    barred.extend(binding.value.free());
                }
                next += 1;
            }
        }
        barred
    }

    fn enter<'n>(
        &mut self,
        binders: impl Iterator<Item = (&'n Name, &'n Name)>,
        entered: &Entered,
    ) -> Entered {
        binders.fold(entered.clone(), |list, (ours, theirs)| {
            self.name(ours, theirs);
            list.push_front((ours.clone(), theirs.clone()))
        })
    }

    /// The term's name for `ours`, which is `theirs` unless it has one already.
    fn name(&mut self, ours: &Name, theirs: &Name) -> Name {
        let known =
            self.names.iter().find(|(name, _)| name == ours).map(|(_, known)| known.clone());
        known.unwrap_or_else(|| {
            self.names.push((ours.clone(), theirs.clone()));
            theirs.clone()
        })
    }

    fn assign(&mut self, meta: &Name, mut part: Term, entered: &Entered) -> Option<()> {
        self.count_looks(entered.len() * (1 + self.names.len()));
        // Where the schema binds one name twice, the term has two, and the first stands for both.
        for (ours, theirs) in entered.iter().filter(|(ours, _)| !ours.starts_with('?')) {
            let first = self.name(ours, theirs);
            if first != *theirs {
                part = Some(part)
                    .filter(|part| !part.names().contains(&first))?
                    .substitute(theirs, &Term::var(&first));
            }
        }
        match self.parts.get(meta) {
            // Two copies of a part that binds names around its hole would not bind the same ones.
            Some(known) => (*known == part
                && Context::checked(part).is_none_or(|c| c.captured().is_empty()))
            .then_some(()),
            None => self.parts.insert(meta.clone(), part).is_none().then_some(()),
        }
    }
}
