//! The paper's four classes of contexts (Definitions 2.2 and 2.3).
//!
//! Whatever builds, enumerates or recognises a context asks [`ContextClass::passes`] where the hole
//! may go.

use super::{Kind, Term};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Where the hole of a context may be. Each class contains those before it.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ContextClass {
    /// Applied to arguments, or examined by `seq` or `case`
    Application,
    /// Where evaluation looks next
    Reduction,
    /// Anywhere but under a lambda
    Surface,
    /// Anywhere
    #[value(alias = "all")]
    General,
}

/// What a class cares to know of a node that has children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Lam,
    App,
    Choice,
    Let,
    Seq,
    Case,
    Con,
}

impl ContextClass {
    /// Whether the way to the hole may lead from a `form` to its child number `child`.
    ///
    /// A reduction context may also have one `let` at its top, and in it a chain of needed
    /// bindings.
    #[inline]
    pub(crate) fn passes(self, form: Form, child: usize) -> bool {
        self >= match (form, child) {
            (Form::App | Form::Seq | Form::Case, 0) => ContextClass::Application,
            (Form::Lam, _) => ContextClass::General,
            _ => ContextClass::Surface,
        }
    }
}

/// A node of a context, be it a term or compiled code.
pub(crate) trait Tree: Copy {
    /// None for a leaf.
    fn form(self) -> Option<Form>;

    fn is_hole(self) -> bool;

    /// The bindings of a `let` come before its body.
    fn branches(self) -> impl Iterator<Item = Self>;

    /// For a `let`: what tells, of a node that is one of its variables, the value that it is bound
    /// to.
    fn values(self) -> impl Fn(Self) -> Option<Self>;

    /// The `s` of the largest application context `A` for which this is `A[s]`.
    fn focus(mut self) -> Self {
        while self.form().is_some_and(|form| ContextClass::Application.passes(form, 0))
            && let Some(operand) = self.branches().next()
        {
            self = operand;
        }
        self
    }
}

pub(crate) fn narrowest_class<T: Tree>(context: T) -> ContextClass {
    if context.focus().is_hole() {
        return ContextClass::Application;
    }
    if context.form() == Some(Form::Let) {
        let value_of = context.values();
        let body = context.branches().last().map(T::focus);
        let needed = std::iter::successors(body, |&link| value_of(link).map(T::focus));
        if needed.take(context.branches().count()).any(T::is_hole) {
            return ContextClass::Reduction;
        }
    }
    if on_surface(context) { ContextClass::Surface } else { ContextClass::General }
}

fn on_surface<T: Tree>(node: T) -> bool {
    let Some(form) = node.form() else { return node.is_hole() };
    let mut open =
        node.branches().enumerate().filter(|&(child, _)| ContextClass::Surface.passes(form, child));
    open.any(|(_, branch)| {
        branch.is_hole() || (branch.form().is_some() && super::deep(|| on_surface(branch)))
    })
}

impl Tree for &Term {
    fn form(self) -> Option<Form> {
        Some(match self.kind() {
            Kind::Lam(..) => Form::Lam,
            Kind::App(..) => Form::App,
            Kind::Choice(..) => Form::Choice,
            Kind::Let(..) => Form::Let,
            Kind::Seq(..) => Form::Seq,
            Kind::Case(..) => Form::Case,
            Kind::Con(..) => Form::Con,
            Kind::Var(_)
            | Kind::Hole
            | Kind::Meta(_)
            | Kind::Around(..)
            | Kind::Subst(..)
            | Kind::Part(..) => {
                return None;
            }
        })
    }

    fn is_hole(self) -> bool {
        matches!(self.kind(), Kind::Hole)
    }

    fn branches(self) -> impl Iterator<Item = Self> {
        self.children()
    }

    fn values(self) -> impl Fn(Self) -> Option<Self> {
        let values: rustc_hash::FxHashMap<_, _> = self.binders().zip(self.children()).collect();
        move |node| if let Kind::Var(x) = node.kind() { values.get(x).copied() } else { None }
    }
}

impl Term {
    /// The subterm that is evaluated before this one can go on, if this is a frame of an `A`
    /// context.
    pub(crate) fn operand(&self) -> Option<&Term> {
        self.form()
            .filter(|&form| ContextClass::Application.passes(form, 0))
            .and_then(|_| self.children().next())
    }
}

impl fmt::Display for ContextClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            ContextClass::Application => "application",
            ContextClass::Reduction => "reduction",
            ContextClass::Surface => "surface",
            ContextClass::General => "general",
        })
    }
}
