//! Which terms count as programs.

use super::Trait;
use crate::error::{Error, Result};
use crate::kernel::Typer;
use crate::machine::{EVAL_STEPS, values_of};
use crate::surface::Protocol;
use crate::syntax::{
    AllowedForms, Calculus, Context, DataType, Feature, Features, FieldTypes, Form, Fresh, Name,
    Observe, Observers, Relation, Schema, Term, builtin,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The most values of a program for a back end.
const MOST_VALUES: usize = 64;
/// The most steps between two choices of a program that is made for a back end. That may be a slow
/// interpreter with limits of its own.
const MOST_STEPS: u64 = 500;

/// What the user has asked of programs.
#[derive(Clone, Debug)]
pub(crate) struct Dialect {
    pub calculus: Calculus,
    pub without: Features,
    pub observe: Observe,
    /// Whether programs are for a back end, and so are closed and typed and give finite data.
    pub is_run: bool,
    /// The only names that may be free, if not any may.
    pub free: Option<Vec<Name>>,
}

/// What programs may be made of.
#[derive(Clone)]
pub(crate) struct Language {
    pub dialect: Dialect,
    pub protocol: Protocol,
    pub(super) types: FieldTypes,
}

/// Why a term is no program of a language.
pub(crate) enum Misfit {
    NotCore,
    Has(Feature),
    ForeignType(Arc<DataType>),
    IllTyped,
    /// It is for a back end, and is not sure to give finite data.
    NoValue,
}

impl From<Calculus> for Dialect {
    fn from(calculus: Calculus) -> Dialect {
        let (without, observe) = Default::default();
        Dialect { calculus, without, observe, is_run: false, free: None }
    }
}

impl Language {
    /// Fails if no program can be as `dialect` asks.
    pub fn new(mut dialect: Dialect, protocol: Protocol) -> Result<Language> {
        let has_data = dialect.calculus.has_data() && !dialect.without.has(Feature::Data);
        if dialect.is_run || dialect.observe == Observe::Data {
            if !has_data {
                let error = Error::new("with `--run` or `--observe data`, programs must give data");
                return Err(error.hint("drop `--calculus core` or `--without data`"));
            }
            dialect.calculus = Calculus::Typed;
        }
        if dialect.is_run || dialect.without.has(Feature::FreeVariables) {
            dialect.free = Some(Vec::new());
        }
        let language = Language { dialect, types: protocol.types()?, protocol };
        for (call, _) in language.protocol.primitives() {
            let definition = language.protocol.expanded(&call);
            if definition.has_choice() && !language.has_form(Form::Choice) {
                return Err(Error::new(format!(
                    "`{call}` tosses, and programs are to have no choice"
                )));
            } else if definition.is_extended() && !has_data {
                return Err(Error::new(format!(
                    "`{call}` needs data, and programs are to have none"
                )));
            }
        }
        Ok(language)
    }

    /// The same, with no `feature`.
    pub fn without(&self, feature: Feature) -> Result<Language> {
        let dialect =
            Dialect { without: self.dialect.without.with(feature), ..self.dialect.clone() };
        Language::new(dialect, self.protocol.clone())
    }

    /// The limits on the contexts around a program. A typed context needs data for its inputs.
    pub fn observers(&self) -> Observers {
        let Dialect { calculus, without, observe, .. } = self.dialect;
        let limits = |feature: &Feature| {
            without.has(*feature) && (*feature != Feature::Data || calculus != Calculus::Typed)
        };
        Observers { without: Feature::OF_CONTEXTS.into_iter().filter(limits).collect(), observe }
    }

    fn forms(&self) -> AllowedForms {
        Observers { without: self.dialect.without, observe: Observe::All }
            .forms(self.dialect.calculus)
    }

    pub fn has_form(&self, form: Form) -> bool {
        self.forms().has(form)
    }

    pub(super) fn has_data(&self) -> bool {
        self.has_form(Form::Con)
    }

    pub(super) fn has_recursion(&self) -> bool {
        !self.dialect.without.has(Feature::Recursion)
    }

    /// Whether `term` is a program of this language that a generator may make.
    pub fn has(&self, term: &Term) -> bool {
        self.misfit_within(term, MOST_STEPS).is_none()
    }

    /// Why a term that the user has given is no program, if it is none.
    pub fn misfit(&self, term: &Term) -> Option<Misfit> {
        self.misfit_within(term, EVAL_STEPS)
    }

    fn misfit_within(&self, term: &Term, steps: u64) -> Option<Misfit> {
        let Dialect { calculus, without, is_run, .. } = self.dialect;
        let has = |feature, which| without.has(feature) && self.traits(term).contains(&which);
        let mut data = term.subterms().filter_map(Term::data);
        Some(if calculus == Calculus::Core && term.is_extended() {
            Misfit::NotCore
        } else if let Some(feature) = self.forms().forbidden_in(term) {
            Misfit::Has(feature)
        } else if let Some(data) = data.find(|data| !self.types.contains_key(*data)) {
            Misfit::ForeignType(data.clone())
        } else if has(Feature::Recursion, Trait::Recursion) {
            Misfit::Has(Feature::Recursion)
        } else if has(Feature::Shadowing, Trait::Shadowing) {
            Misfit::Has(Feature::Shadowing)
        } else if (is_run || without.has(Feature::FreeVariables)) && !term.free().is_empty() {
            Misfit::Has(Feature::FreeVariables)
        } else if calculus == Calculus::Typed && !self.is_typed(term) {
            Misfit::IllTyped
        } else if is_run && self.values_within(term, steps).is_none() {
            Misfit::NoValue
        } else {
            return None;
        })
    }

    /// All that a program for a back end can give.
    pub fn values(&self, program: &Term) -> Option<Vec<Term>> {
        self.values_within(program, EVAL_STEPS)
    }

    fn values_within(&self, program: &Term, steps: u64) -> Option<Vec<Term>> {
        values_of(&self.protocol.expanded(program), steps, MOST_VALUES)
    }

    /// Whether `program` or a primitive that it calls has a choice.
    pub fn tosses(&self, program: &Term) -> bool {
        self.protocol.expanded(program).has_choice()
    }

    /// `term` must have only the types of this language.
    pub fn is_typed(&self, term: &Term) -> bool {
        let law = Schema::new(term.clone(), Relation::Equivalent, term.clone());
        let (assumed, hole) =
            (|term: &Term| self.protocol.primitive_type(term), Context::new(Term::hole()));
        Typer::assuming(&assumed, &law, &self.types, std::slice::from_ref(term), &hole).is_ok()
    }

    /// `program` as a JSON tree, with types if programs are typed.
    pub fn json(&self, program: &Term) -> String {
        self.protocol
            .json(program, (self.dialect.calculus == Calculus::Typed).then_some(&self.types))
    }

    /// `term` with only such variables as are allowed. A free one that is not gets an allowed name,
    /// or else a lambda; for a back end it becomes `Bot`.
    pub fn with_allowed_names(&self, mut term: Term) -> Term {
        if self.dialect.is_run {
            term = term.close_except(&Default::default());
        } else if let Some(allowed) = &self.dialect.free {
            let free = term.free();
            let mut unused = allowed.iter().filter(|name| !free.contains(*name));
            for x in free.iter().filter(|x| !allowed.contains(x)) {
                term = match unused.next() {
                    Some(name) => term.substitute(x, &Term::var(name)),
                    None => Term::lam(x, term),
                };
            }
        }
        if self.dialect.without.has(Feature::Shadowing) {
            self.with_distinct_names(&term)
        } else {
            term
        }
    }

    /// `term` with a name of its own for each binder.
    fn with_distinct_names(&self, term: &Term) -> Term {
        let (fresh, mut seen) = (Fresh::avoiding(term.names()), FxHashSet::from_iter(term.free()));
        let renamed = self.protocol.with_letters(term, fresh, |x| seen.insert(x.clone()));
        renamed.replace(&mut |part| builtin::is_bot(part).then(builtin::bot))
    }
}
