//! Fresh names, renaming of binders, and substitution that captures nothing.

use super::{Alternative, Binding, Kind, Name, Scope, Term, builtin};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::format_smolstr;

/// Hands out names that no one has used yet.
#[derive(Clone, Default)]
pub(crate) struct Fresh {
    used: FxHashSet<Name>,
    /// For each stem, the last suffix tried.
    suffixes: FxHashMap<Name, usize>,
    letters: usize,
}

impl Fresh {
    pub fn avoiding(names: impl IntoIterator<Item = Name>) -> Fresh {
        Fresh { used: names.into_iter().collect(), ..Fresh::default() }
    }

    /// `name` itself if it is unused, otherwise its stem with a number.
    pub fn like(&mut self, name: &str) -> Name {
        if name != "_" && self.used.insert(name.into()) {
            return name.into();
        }
        let stem = match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "_" | "" => "u",
            stem => stem,
        };
        let suffix = self.suffixes.entry(stem.into()).or_default();
        loop {
            *suffix += 1;
            let name = format_smolstr!("{stem}{suffix}");
            if builtin::lookup(&name).is_none() && self.used.insert(name.clone()) {
                return name;
            }
        }
    }

    /// The next of `a`, `b`, `c` and so on.
    pub fn letter(&mut self) -> Name {
        const LETTERS: &str = "abcdefgkmnpquvw";
        loop {
            let at = self.letters % LETTERS.len();
            self.letters += 1;
            if self.letters > LETTERS.len() || !self.used.contains(&LETTERS[at..=at]) {
                return self.like(&LETTERS[at..=at]);
            }
        }
    }

    /// A copy of `term` in which every binder is new, as the distinct-variable convention asks.
    pub fn copy(&mut self, term: &Term) -> Term {
        term.rename_binders(&mut |name| self.like(name))
    }
}

impl Term {
    /// Renames each binder by `new`, which must choose names that capture nothing.
    pub(crate) fn rename_binders(&self, new: &mut impl FnMut(&Name) -> Name) -> Term {
        self.rename(new, &mut |_| None)
    }

    /// Renames binders and free variables alike.
    pub(crate) fn rename_all(&self, new: &impl Fn(&Name) -> Name) -> Term {
        self.rename(&mut |name| new(name), &mut |name| Some(Term::var(&new(name))))
    }

    /// Puts `Bot` for each free variable that is not to be kept.
    pub(crate) fn close_except(&self, kept: &indexmap::IndexSet<Name>) -> Term {
        self.rename(&mut Name::clone, &mut |name| (!kept.contains(name)).then(builtin::bot))
    }

    /// `self[value/variable]`: replaces the free occurrences of `variable`, and renames the binders
    /// that would capture a free variable of `value`.
    pub fn substitute(&self, variable: &str, value: &Term) -> Term {
        self.substitute_all(&[(variable, value)])
    }

    /// The same for several variables at once.
    pub(crate) fn substitute_all(&self, pairs: &[(&str, &Term)]) -> Term {
        let at_risk: FxHashSet<Name> = pairs.iter().flat_map(|(_, value)| value.free()).collect();
        let mut fresh = Fresh::avoiding(self.names().into_iter().chain(at_risk.iter().cloned()));
        let new =
            &mut |name: &Name| if at_risk.contains(name) { fresh.like(name) } else { name.clone() };
        let free = &mut |name: &Name| {
            pairs.iter().find(|(x, _)| name == x).map(|&(_, value)| value.clone())
        };
        self.rename(new, free)
    }

    /// With the `new` name for each binder, and what `free` gives for a free variable.
    fn rename(
        &self,
        new: &mut dyn FnMut(&Name) -> Name,
        free: &mut dyn FnMut(&Name) -> Option<Term>,
    ) -> Term {
        Renamer { scope: Scope::default(), renamed: Vec::new(), new, free }.term(self)
    }

    /// Carries out the substitution that this node is, if it is one.
    pub(crate) fn substituted(self) -> Term {
        let Kind::Subst(body, _) = self.kind() else { return self };
        body.substitute_all(&Vec::from_iter(
            self.replacements().map(|(x, value)| (x.as_str(), value)),
        ))
    }
}

struct Renamer<'a> {
    scope: Scope,
    /// The new name of each binder in `scope`.
    renamed: Vec<Name>,
    new: &'a mut dyn FnMut(&Name) -> Name,
    free: &'a mut dyn FnMut(&Name) -> Option<Term>,
}

impl Renamer<'_> {
    fn term(&mut self, term: &Term) -> Term {
        crate::syntax::deep(|| match term.kind() {
            Kind::Var(x) => match self.scope.index(x) {
                Some(index) => Term::var(&self.renamed[self.renamed.len() - 1 - index]),
                None => (self.free)(x).unwrap_or_else(|| term.clone()),
            },
            Kind::Lam(x, body) => {
                self.under(&[x], |this, names| Term::lam(&names[0], this.term(body)))
            }
            Kind::Let(bindings, body) => {
                self.under(&term.binders().collect::<Vec<_>>(), |this, names| {
                    let renamed = names
                        .into_iter()
                        .zip(bindings)
                        .map(|(x, b)| Binding::new(x, this.term(&b.value)));
                    Term::bind(renamed.collect(), this.term(body))
                })
            }
            Kind::Case(scrutinee, alternatives) => {
                let scrutinee = self.term(scrutinee);
                let renamed = alternatives.iter().map(|a| {
                    self.under(&a.fields.iter().collect::<Vec<_>>(), |this, fields| Alternative {
                        constructor: a.constructor.clone(),
                        fields,
                        body: this.term(&a.body),
                    })
                });
                Term::new(Kind::Case(scrutinee, renamed.collect()))
            }
            _ => term.map_children(|child| self.term(child)),
        })
    }

    fn under<T>(&mut self, binders: &[&Name], inside: impl FnOnce(&mut Self, Vec<Name>) -> T) -> T {
        let names: Vec<Name> = binders.iter().map(|name| (self.new)(name)).collect();
        self.scope.enter(binders.iter().copied());
        self.renamed.extend(names.iter().rev().cloned());
        let result = inside(self, names);
        self.renamed.truncate(self.renamed.len() - binders.len());
        self.scope.leave(binders.len());
        result
    }
}
