//! The printer. What it writes, the [plain](super::plain) reader reads back as the same term. So does
//! the parser, if the names are such as people can write.

use super::{Binding, Fresh, Kind, Name, Signature, Term, builtin, could_declare};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{self, Formatter};
use std::ops::Range;

/// What may stand at a place without parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Room {
    Atom,
    /// Also an application, but not `Cons h t`, which would take the argument for a third field.
    Function,
    Operand,
    Anything,
}

#[derive(Default)]
struct Printer {
    out: String,
    /// An abbreviation is not used where a variable has its name.
    variables: FxHashSet<Name>,
    is_spelled_out: bool,
    /// Whether an abbreviation is used only for a term that has its very names.
    keeps_names: bool,
    /// Where each shared subterm stands in `out`, by its address.
    printed: FxHashMap<usize, Range<usize>>,
}

/// With `{:#}` every binder keeps its name, so `\y. y` is not `id`.
impl fmt::Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let variables = self.telling_names();
        let term = self.unshadowed_among(&variables);
        out.write_str(
            &Printer { variables, keeps_names: out.alternate(), ..Printer::default() }.print(&term),
        )
    }
}

impl Term {
    /// With one parameter to a lambda, and no abbreviation but `Bot`. Its names must be plain.
    pub(crate) fn spelled_out(&self) -> impl fmt::Display {
        Printer { is_spelled_out: true, ..Printer::default() }.print(self)
    }

    /// All its names, unless none of them can change how it is printed.
    fn telling_names(&self) -> FxHashSet<Name> {
        if self.has_odd_name() { self.names() } else { FxHashSet::default() }
    }

    /// This term with another name for each binder that hides a constructor or `seq` in it, as
    /// one can once a definition is expanded below it.
    pub(crate) fn unshadowed(&self) -> Term {
        self.unshadowed_among(&self.telling_names())
    }

    fn unshadowed_among(&self, variables: &FxHashSet<Name>) -> Term {
        let mut hidden: FxHashSet<Name> = FxHashSet::default();
        if variables.iter().any(|name| name == "seq" || name.starts_with(char::is_uppercase)) {
            for term in self.subterms() {
                match term.kind() {
                    Kind::Con(c, _) if variables.contains(c.name()) => {
                        _ = hidden.insert(c.name().clone())
                    }
                    Kind::Seq(..) if variables.contains("seq") => _ = hidden.insert("seq".into()),
                    _ => {}
                }
            }
        }
        if hidden.is_empty() {
            return self.clone();
        }
        let constructors =
            Signature::of([self]).constructors().map(|c| c.name().clone()).collect::<Vec<_>>();
        let mut fresh = Fresh::avoiding(variables.iter().cloned().chain(constructors));
        self.rename_binders(&mut |x| if hidden.contains(x) { fresh.like(x) } else { x.clone() })
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Printer {
    fn print(mut self, term: &Term) -> String {
        self.term(term, Room::Anything);
        self.out
    }

    fn abbreviation(&self, term: &Term) -> Option<&'static str> {
        builtin::name_of(term)
            .filter(|name| !self.variables.contains(*name))
            .filter(|name| {
                !self.keeps_names
                    || builtin::lookup(name).is_some_and(|own| own.is_spelled_as(term))
            })
            .filter(|name| !self.is_spelled_out || *name == "Bot")
    }

    fn term(&mut self, term: &Term, room: Room) {
        if let Some(name) = self.abbreviation(term) {
            return self.out.push_str(name);
        }
        let needs = match term.kind() {
            // A simple parser would take the argument of `True x` for a field.
            Kind::Con(..) if self.is_spelled_out && room == Room::Function => Room::Operand,
            Kind::Con(_, fields) if fields.is_empty() => Room::Atom,
            Kind::Var(x) if could_declare(x, room == Room::Function) => Room::Operand,
            Kind::Var(_)
            | Kind::Hole
            | Kind::Meta(_)
            | Kind::Around(..)
            | Kind::Subst(..)
            | Kind::Part(..) => Room::Atom,
            Kind::App(..) => Room::Function,
            Kind::Con(..) | Kind::Seq(..) => Room::Operand,
            Kind::Lam(..) | Kind::Let(..) | Kind::Case(..) | Kind::Choice(..) => Room::Anything,
        };
        if needs <= room {
            return self.bare_or_copied(term);
        }
        self.out.push('(');
        self.bare_or_copied(term);
        self.out.push(')');
    }

    #[inline]
    fn after(&mut self, text: &str, term: &Term, room: Room) {
        self.out.push_str(text);
        self.term(term, room);
    }

    #[inline]
    fn name_after(&mut self, text: &str, name: &str) {
        self.out.push_str(text);
        self.out.push_str(name);
    }

    fn bare_or_copied(&mut self, term: &Term) {
        let is_shared = term.is_shared();
        if is_shared && let Some(earlier) = self.printed.get(&term.address()) {
            return self.out.extend_from_within(earlier.clone());
        }
        let start = self.out.len();
        term.deep(|| self.bare(term));
        if is_shared {
            self.printed.insert(term.address(), start..self.out.len());
        }
    }

    fn bare(&mut self, term: &Term) {
        match term.kind() {
            Kind::Var(name) | Kind::Meta(name) | Kind::Part(name, _) => self.out.push_str(name),
            Kind::Hole => self.out.push_str("[.]"),
            Kind::Around(name, inner) => {
                self.out.push_str(name);
                self.after("[", inner, Room::Anything);
                self.out.push(']');
            }
            Kind::Subst(body, _) => {
                self.term(body, Room::Atom);
                for (index, (x, value)) in term.replacements().enumerate() {
                    self.name_after(if index == 0 { "[" } else { ", " }, x);
                    self.after(" := ", value, Room::Anything);
                }
                self.out.push(']');
            }
            Kind::Lam(x, body) => {
                self.name_after("\\", x);
                let mut body = body;
                while let (Kind::Lam(y, inner), None) = (body.kind(), self.abbreviation(body))
                    && !self.is_spelled_out
                {
                    self.name_after(" ", y);
                    body = inner;
                }
                self.after(". ", body, Room::Anything);
            }
            Kind::App(s, t) => {
                self.term(s, Room::Function);
                self.after(" ", t, Room::Atom);
            }
            Kind::Choice(s, t) => {
                self.term(s, Room::Operand);
                self.after(" <+> ", t, Room::Operand);
            }
            Kind::Seq(s, t) => {
                self.after("seq ", s, Room::Atom);
                self.after(" ", t, Room::Atom);
            }
            Kind::Con(constructor, fields) => {
                self.out.push_str(constructor.name());
                fields.iter().for_each(|field| self.after(" ", field, Room::Atom));
            }
            Kind::Let(bindings, body) => {
                for (index, binding) in bindings.iter().enumerate() {
                    self.out.push_str(if index == 0 { "let " } else { ", " });
                    self.binding(binding);
                }
                self.after(" in ", body, Room::Anything);
            }
            Kind::Case(scrutinee, alternatives) => {
                self.after("case ", scrutinee, Room::Operand);
                for (index, alternative) in alternatives.iter().enumerate() {
                    let before = if index == 0 { " of { " } else { "; " };
                    self.name_after(before, alternative.constructor.name());
                    alternative.fields.iter().for_each(|field| self.name_after(" ", field));
                    self.after(" -> ", &alternative.body, Room::Anything);
                }
                self.out.push_str(" }");
            }
        }
    }

    fn binding(&mut self, binding: &Binding) {
        self.out.push_str(&binding.name);
        // An inner let would read back without parentheses, but not to a person.
        let nested = matches!(binding.value.kind(), Kind::Let(..));
        if !binding.is_meta() {
            self.after(" = ", &binding.value, if nested { Room::Operand } else { Room::Anything });
        }
    }
}
