//! Checks signatures, and that only numbers are compared.
//!
//! Neither changes a term. A signature that says less than could be inferred narrows the types of
//! the laws that use its definition, which [`narrowed`] turns into annotations.

use super::Source;
use super::law::Text;
use super::mistyped::{Problem, comparer_in, type_error};
use super::names::{Known, Names};
use super::tree::Span;
use super::uses::Uses;
use crate::error::{Error, Result};
use crate::kernel::{Clash, Typer};
use crate::syntax::{
    Binding, Condition, Context, Declaration, FieldTypes, Kind, Name, Relation, Schema, Term, Type,
    builtin, deep,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;

/// What some text asks to have checked.
#[derive(Default)]
pub(super) struct Checks {
    pub uses: Uses,
    pub signatures: Vec<Signed>,
}

/// A binding that has a signature, which is written at `span`.
pub(super) struct Signed {
    pub binding: Binding,
    pub has: Type,
    pub span: Span,
}

pub(super) struct Checker<'a> {
    source: &'a Source,
    declarations: FieldTypes,
    /// The type of each definition that was met, if it has one. So each is inferred once.
    inferred: Known<Option<Type>>,
}

type Inferred = std::result::Result<Option<(Type, IndexMap<Name, Type>)>, Box<Clash>>;

impl Checks {
    pub fn is_empty(&self) -> bool {
        !self.uses.comparison && self.signatures.is_empty()
    }

    pub fn absorb(&mut self, other: Checks) {
        self.uses.absorb(other.uses);
        self.signatures.extend(other.signatures);
    }
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a Source, names: &Names) -> Checker<'a> {
        Checker { source, declarations: names.field_types(), inferred: Known::default() }
    }

    /// Checks the terms of a law or a program, which is written at `span`.
    pub fn terms(
        &mut self,
        names: &Names,
        terms: &[Term],
        checks: &Checks,
        span: &Span,
    ) -> Result<()> {
        for data in crate::syntax::Signature::of(terms).types() {
            self.declarations.entry(data.clone()).or_insert_with(|| Declaration::blank(data));
        }
        self.check(names, terms, checks, span).map(|_| ())
    }

    /// Checks definitions that use each other or just the `used` ones. Each has its own binding
    /// and the `whole` term that it stands for.
    pub fn definitions<'t>(
        &mut self,
        names: &Names,
        group: &[(Binding, Term)],
        used: impl Iterator<Item = &'t Term>,
        checks: &Checks,
        span: &Span,
    ) -> Result<()> {
        let mut is_typed = true;
        for term in used {
            if !self.inferred.contains_key(&term.address()) {
                let found = self.infer(names, std::slice::from_ref(term), None).ok().flatten();
                self.inferred.insert(term.address(), (term.clone(), found.map(|(has, _)| has)));
            }
            is_typed &= self.inferred[&term.address()].1.is_some();
        }
        let bindings = Vec::from_iter(group.iter().map(|(binding, _)| binding.clone()));
        let probes = bindings
            .iter()
            .enumerate()
            .map(|(index, Binding { name, .. })| probe('!', index, name));
        let all = Term::bind(bindings.clone(), sequence(probes, builtin::id()));
        let found = match is_typed || !checks.signatures.is_empty() {
            true => self.check(names, &[all], checks, span)?,
            false => IndexMap::new(),
        };
        for (index, (_, whole)) in group.iter().enumerate() {
            let has = found.get(&marker('!', index)).cloned();
            self.inferred.insert(whole.address(), (whole.clone(), has));
        }
        Ok(())
    }

    /// The types of some definitions that use each other, given the `signatures` of some of them.
    pub fn within_group(
        &mut self,
        names: &Names,
        group: &[Binding],
        signatures: &[Option<Type>],
    ) -> Vec<Option<Type>> {
        let mut uses = Vec::new();
        for (Binding { name, value }, signature) in group.iter().zip(signatures) {
            let declared = signature.iter().map(|has| {
                let term = builtin::id().unshared();
                self.inferred.insert(term.address(), (term.clone(), Some(has.clone())));
                term
            });
            // As free variables, they have one type in all their uses.
            uses.extend(
                declared.chain([value.clone()]).map(|term| Term::choice(Term::var(name), term)),
            );
        }
        let found =
            self.infer(names, &[sequence(uses.into_iter(), builtin::id())], None).ok().flatten();
        group.iter().map(|binding| found.as_ref()?.1.get(&binding.name).cloned()).collect()
    }

    /// The types of the free variables, if the terms have a type.
    fn check(
        &self,
        names: &Names,
        terms: &[Term],
        checks: &Checks,
        span: &Span,
    ) -> Result<IndexMap<Name, Type>> {
        let fault = |clash: &Clash| {
            let source = Some((self.source.origin(span), names.declarations.clone()));
            let (notation, names) = (names.own_notation(), Some(Arc::new(names.clone())));
            let problem = Problem {
                law: &schema(terms),
                declarations: &self.declarations,
                terms,
                context: &Context::new(Term::hole()),
                heeds_signatures: true,
            };
            type_error(problem, &Text { source, notation, names, ..Text::default() }, clash)
        };
        let compared = names.built_in("True").map(|bool| {
            let operand = || Type::Var("a".into());
            Type::function(operand(), Type::function(operand(), Type::Data(bool.data, Vec::new())))
        });
        let found = match self.infer(names, terms, None) {
            Ok(found) => found.map(|(_, free)| free).unwrap_or_default(),
            Err(clash)
                if checks.uses.comparison
                    && self.infer(names, terms, compared.as_ref()).is_ok() =>
            {
                return Err(fault(&clash).about("what is compared is no number"));
            }
            Err(clash) if !checks.signatures.is_empty() => {
                let name = &checks.signatures[0].binding.name;
                let hint = format!(
                    "`{}` has a signature, so this is checked",
                    super::operators::prefix(name)
                );
                return Err(fault(&clash).or_hint(hint));
            }
            Err(_) => IndexMap::new(),
        };
        self.signatures(names, terms, &checks.signatures).map(|()| found)
    }

    /// Reads off the type of each binding with a signature, from a copy that has a probe for it.
    fn signatures(&self, names: &Names, terms: &[Term], signatures: &[Signed]) -> Result<()> {
        if signatures.is_empty() {
            return Ok(());
        }
        let key = |Signed { binding, .. }: &Signed| (binding.name.clone(), binding.value.address());
        let wanted = signatures.iter().map(key).zip(0..).collect();
        let probed = Vec::from_iter(terms.iter().map(|term| self.probed(term, &wanted)));
        let found = self.infer(names, &probed, None).ok().flatten();
        for (index, Signed { binding, has, span }) in signatures.iter().enumerate() {
            let error = |message: String| self.source.error(span.clone(), message);
            let Some((_, found)) = &found else {
                return Err(error(format!(
                    "the type of `{}` is too large to work out",
                    binding.name
                )));
            };
            // A binding in an alternative that is never reached is gone.
            let Some(inferred) = found.get(&marker('#', index)) else { continue };
            if !is_instance(has, inferred, &mut FxHashMap::default()) {
                return Err(mismatch(names, error, binding, has, inferred));
            }
        }
        Ok(())
    }

    fn probed(&self, term: &Term, wanted: &FxHashMap<(Name, usize), usize>) -> Term {
        if self.inferred.contains_key(&term.address()) || term.size() == 1 {
            return term.clone();
        }
        let new = term.map_children(|child| self.probed(child, wanted));
        let (Kind::Let(old, _), Kind::Let(bindings, body)) = (term.kind(), new.kind()) else {
            return new;
        };
        let probes = old.iter().filter_map(|Binding { name, value }| {
            Some(probe('#', *wanted.get(&(name.clone(), value.address()))?, name))
        });
        Term::bind(bindings.clone(), sequence(probes, body.clone()))
    }

    /// With `compared` as the type of each comparison, if that is given.
    fn infer(&self, names: &Names, terms: &[Term], compared: Option<&Type>) -> Inferred {
        let assumed = |term: &Term| {
            let declared = || names.signature(term);
            let inferred = || self.inferred.get(&term.address())?.1.as_ref();
            compared.filter(|_| names.is_comparison(term)).or_else(declared).or_else(inferred)
        };
        let (law, hole) = (schema(terms), Context::new(Term::hole()));
        Ok(Typer::assuming(&assumed, &law, &self.declarations, terms, &hole)?.types())
    }
}

fn schema(terms: &[Term]) -> Schema {
    Schema::new(terms[0].clone(), Relation::Equivalent, terms[terms.len() - 1].clone())
}

/// A free variable that no text can name.
fn marker(kind: char, index: usize) -> Name {
    format_smolstr!("%{kind}{index}")
}

/// It gives its marker the type of `name`.
fn probe(kind: char, index: usize, name: &Name) -> Term {
    Term::choice(Term::var(&marker(kind, index)), Term::var(name))
}

fn sequence(probes: impl Iterator<Item = Term>, body: Term) -> Term {
    probes.fold(body, |body, probe| Term::new(Kind::Seq(probe, body)))
}

fn mismatch(
    names: &Names,
    error: impl Fn(String) -> Error,
    Binding { name, value }: &Binding,
    has: &Type,
    inferred: &Type,
) -> Error {
    let inferred = with_plain_variables([inferred]).remove(0);
    let is_too_general = is_instance(&inferred, has, &mut FxHashMap::default());
    let is_number = inferred.data().any(|data| data.name == "Nat");
    let shown = format!("{:.200}", names.own_notation().of_type(&inferred.to_string()));
    let error =
        error(format!("`{name}` has the type `{shown}`, which does not fit this signature"));
    let text = Text { names: Some(Arc::new(names.clone())), ..Text::default() };
    match comparer_in(value, &text).filter(|_| is_number && fits_but_for_numbers(has, &inferred)) {
        Some(advice) => error.hint(advice),
        None if is_too_general && is_number => {
            error.hint("there are no classes: numerals, arithmetic and comparisons are at `Nat`")
        }
        None if is_too_general => error.hint("the signature is more general than the definition"),
        None => error.hint("mend the definition, or the signature"),
    }
}

/// Whether `declared` has the shape of `inferred`, except where that has a number or a variable.
fn fits_but_for_numbers(declared: &Type, inferred: &Type) -> bool {
    let is_same_head = match (declared, inferred) {
        (_, Type::Var(_)) => return true,
        (_, Type::Data(data, _)) if data.name == "Nat" => return true,
        (Type::Data(one, _), Type::Data(other, _)) => one == other,
        (one, other) => matches!((one, other), (Type::Function(_), Type::Function(_))),
    };
    let mut arguments = declared.arguments().iter().zip(inferred.arguments());
    is_same_head
        && arguments.all(|(declared, inferred)| deep(|| fits_but_for_numbers(declared, inferred)))
}

/// Whether `special` is `general` with some `types` for its variables.
pub(super) fn is_instance<'t>(
    special: &'t Type,
    general: &'t Type,
    types: &mut FxHashMap<&'t Name, &'t Type>,
) -> bool {
    let is_same_head = match (special, general) {
        (_, Type::Var(name)) => return *types.entry(name).or_insert(special) == special,
        (Type::Data(one, _), Type::Data(other, _)) => one == other,
        (one, other) => matches!((one, other), (Type::Function(_), Type::Function(_))),
    };
    let mut arguments = special.arguments().iter().zip(general.arguments());
    is_same_head
        && arguments.all(|(special, general)| deep(|| is_instance(special, general, types)))
}

/// With their variables named in order of occurrence.
fn with_plain_variables<'t>(types: impl IntoIterator<Item = &'t Type> + Clone) -> Vec<Type> {
    let seen: IndexSet<&Name> = types.clone().into_iter().flat_map(Type::variables).collect();
    let name = |old: &Name| match seen.get_index_of(old).unwrap_or(0) {
        index @ 0..26 => Type::Var(format_smolstr!("{}", (b'a' + index as u8) as char)),
        index => Type::Var(format_smolstr!("a{index}")),
    };
    types.into_iter().map(|has| has.map(&name, &Arc::clone)).collect()
}

/// The annotations that give `law` the types which it has by the signatures among `names`.
pub(super) fn narrowed(
    law: &Schema,
    names: &Names,
    declarations: &FieldTypes,
) -> std::result::Result<Vec<Condition>, Box<Clash>> {
    let (terms, hole) = (Vec::from_iter(law.stated().cloned()), Context::new(Term::hole()));
    let all = |typer: Typer<'_>| {
        let (sides, mut free) = typer.types()?;
        free.sort_keys();
        Some(Vec::from_iter(free.into_iter().map(|(x, has)| (Some(x), has)).chain([(None, sides)])))
    };
    let declared = |term: &Term| names.signature(term);
    let wanted =
        all(Typer::assuming(&declared, law, declarations, &terms, &hole)?).unwrap_or_default();
    let plain =
        |types: &[(Option<Name>, Type)]| with_plain_variables(types.iter().map(|(_, has)| has));
    let kinds = law.metas();
    let mut narrow = law.clone();
    // First only what differs on its own is annotated. Type variables that must be one need all.
    for (index, is_needed) in
        [false, true].into_iter().flat_map(|all| (0..wanted.len()).map(move |index| (index, all)))
    {
        let Some(found) = all(Typer::of(&narrow, declarations, &terms, &hole)?) else { break };
        let (subject, has) = &wanted[index];
        let subject = match subject {
            _ if plain(&found) == plain(&wanted) => break,
            _ if !is_needed && plain(&found[index..=index]) == plain(&wanted[index..=index]) => {
                continue;
            }
            None => Term::hole(),
            Some(x) if !x.starts_with('?') => Term::var(x),
            Some(meta) if kinds.get(meta) == Some(&crate::syntax::MetaKind::Expression) => {
                Term::new(Kind::Meta(meta.clone()))
            }
            Some(_) => continue,
        };
        narrow.conditions.push(Condition::Has(subject, has.clone()));
    }
    Ok(narrow.conditions.split_off(law.conditions.len()))
}
