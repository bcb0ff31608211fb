//! Puts a law in a calculus. For the typed one that infers its types, or says where it has none.

use super::law::{Claim, Family, Law, Text};
use super::restate::with_conditions;
use super::signatures::narrowed;
use super::{Source, parse_declarations};
use crate::error::{Error, Result};
use crate::kernel::{Clash, Typer};
use crate::syntax::{
    Calculus, Condition, Context, DataType, Declarations, FieldTypes, Member, Origin, Place,
    Schema, Signature, Term, Type, Typing, builtin,
};
use std::sync::Arc;

impl Law {
    /// The same law in another calculus. Fails if the law uses forms that the calculus lacks, or if
    /// it is to be typed and has no type. A law with an annotation or `total` is always typed.
    pub fn in_calculus(self, calculus: Calculus) -> Result<Law> {
        let needs_types = self.needs_types();
        let has_data = || self.schemas().flat_map(Schema::stated).any(Term::is_extended);
        if calculus == Calculus::Core && (needs_types || has_data()) {
            let what = if needs_types { "types" } else { "seq, case or a constructor" };
            let message = format!("`{}` uses {what}, which the core calculus lacks", self.name);
            return Err(Error::new(message).hint("check it in the extended calculus"));
        }
        let law = Law { calculus_chosen: true, ..self };
        match calculus == Calculus::Typed || needs_types {
            true if law.schema().calculus == Calculus::Typed => Ok(law),
            true => law.typed(),
            false => Ok(law.map(|schema| Schema { calculus, typing: None, ..schema })),
        }
    }

    pub(super) fn typed_if_needed(self) -> Result<Law> {
        if self.needs_types() { self.in_calculus(Calculus::Typed) } else { Ok(self) }
    }

    /// With the annotations that the signatures in its file ask for. So the law says all that the
    /// kernel must know of its types.
    fn annotated(mut self) -> Result<Law> {
        let Some(names) = self.text.names.as_ref().filter(|names| names.has_signatures()) else {
            return Ok(self);
        };
        let law = self.schema();
        let declared =
            Vec::from_iter(names.signatures_in(law.terms()).flat_map(Type::data).cloned());
        let added = narrowed(law, names, &field_types(law, &self.text, &declared)?.1);
        let added = added.map_err(|clash| type_error(law, &self.text, *clash))?;
        let text = &mut self.text;
        let mut written = Vec::new();
        for condition in &added {
            let Condition::Has(subject, has) = condition else { continue };
            written.push(text.notation.annotation(&subject.to_string(), &has.to_string()));
            text.types.extend(has.data().cloned());
        }
        text.written = text.written.take().map(|old| with_conditions(&old, &written));
        let at = text.written_conditions;
        text.written_conditions += added.len();
        Ok(self.map(|mut law| {
            law.conditions.splice(at..at, added.iter().cloned());
            law
        }))
    }

    fn needs_types(&self) -> bool {
        self.schemas().flat_map(|schema| &schema.conditions).any(Condition::needs_types)
    }

    /// Infers its types, among which are all that its text names. Of a family, the forms that have
    /// no type are left out.
    pub(crate) fn typed(self) -> Result<Law> {
        let Claim::Family(family) = &self.claim else {
            let law = self.annotated()?;
            let schema = typed(law.schema(), &law.text)?;
            return Ok(law.map(|_| schema.clone()));
        };
        // A type that was made up for one form is none of the others' business.
        let mut text = self.text.clone();
        text.types.retain(|data| self.text.declares(data));
        let with_types = |Member { schema, variant }: &Member| {
            Some(Member { schema: typed(schema, &text).ok()?, variant: variant.clone() })
        };
        let members = Vec::from_iter(family.members.iter().filter_map(with_types));
        if members.is_empty() {
            typed(self.schema(), &text)?;
        }
        Ok(Law { claim: Claim::Family(Arc::new(Family { members, ..**family })), ..self })
    }
}

/// Fails if `context`, which was read from `source`, has no type around the sides of a typed law.
pub(crate) fn type_context(law: &Law, context: &Context, source: &Source) -> Result<()> {
    let mut fault = None;
    for schema in law.schemas() {
        let Some(typing) = &schema.typing else { return Ok(()) };
        let terms = Vec::from_iter(schema.stated().cloned());
        match Typer::of(schema, &typing.declarations, &terms, context) {
            Ok(_) => return Ok(()),
            Err(clash) => fault = fault.or(Some(clash)),
        }
    }
    let Some(Clash { types: Some([found, needed]), places, .. }) = fault.map(|clash| *clash) else {
        return Ok(());
    };
    let whole = source.place(&(0..source.text.len()));
    let blamed = places.iter().find(|place| place.text == whole.text).unwrap_or(&whole);
    let [found, needed] = [found, needed].map(|shown| format!("{:.200}", shown.to_string()));
    let message = format!("this context is not well typed: it takes `{found}` for `{needed}`");
    Err(source.error(blamed.span(), message))
}

/// The declarations of its file, and among them those that `law` or some `further` types lead to.
fn field_types(
    law: &Schema,
    text: &Text,
    further: &[Arc<DataType>],
) -> Result<(Arc<Declarations>, FieldTypes)> {
    let all = match &text.source {
        Some((_, declarations)) => declarations.clone(),
        None => parse_declarations(&Source::new("", "")?)?.declarations.clone(),
    };
    let mut signature = Signature::of(law.terms());
    let annotations = law.conditions.iter().filter_map(|condition| {
        if let Condition::Has(_, has) = condition { Some(has) } else { None }
    });
    annotations
        .chain(&all.bases)
        .flat_map(|written| written.data())
        .chain(&text.types)
        .chain(further)
        .for_each(|data| signature.declare(data));
    all.reachable(&signature).map(|reached| (all, reached))
}

fn typed(law: &Schema, text: &Text) -> Result<Schema> {
    let (all, declarations) = field_types(law, text, &[])?;
    let declarations = Arc::new(declarations);
    let sides = Vec::from_iter(law.stated().cloned());
    let typer = Typer::of(law, &declarations, &sides, &Context::new(Term::hole()));
    let types = typer.map_err(|clash| type_error(law, text, *clash))?.types();
    let inferred_from = if law.is_annotated() { Vec::new() } else { sides };
    let (sides, names) = types.ok_or_else(|| at(text, too_large(), &[]))?;
    let bases = all.bases.clone();
    let typing = Some(Arc::new(Typing { sides, names, declarations, bases, inferred_from }));
    Ok(Schema { calculus: Calculus::Typed, typing, ..law.clone() })
}

fn too_large() -> Error {
    Error::new("a type here is too large to work out")
        .hint("types can double with each `let` or call")
}

pub(super) fn type_error(
    law: &Schema,
    text: &Text,
    Clash { types, is_infinite, is_of_sides, places }: Clash,
) -> Error {
    let Some([found, needed]) = &types else { return at(text, too_large(), &places) };
    let has = |name| {
        law.stated().flat_map(Term::subterms).any(|term| builtin::name_of(term) == Some(name))
    };
    let blank = found.data().chain(needed.data()).find(|data| {
        !text.declares(data)
            && text.types.contains(data)
            && data.variants.iter().any(|(c, fields)| *fields > 0 && !is_built_in(c))
    });
    let [found, needed] =
        [found, needed].map(|has| format!("{:.200}", text.notation.of_type(&has.to_string())));
    let error = Error::new(match is_of_sides {
        true if !law.whole.is_empty() => {
            format!("the first term has the type `{needed}`, but this one has `{found}`")
        }
        true => format!("the left side has the type `{needed}`, but the right side has `{found}`"),
        false => format!("this has the type `{found}`, but `{needed}` is needed here"),
    });
    let error = match blank {
        Some(data) => error.hint(format!(
            "each `_` in `{}` is a type parameter; write the types of its fields",
            data.name
        )),
        None if is_infinite && has("omega") => {
            error.hint("`omega` and `Omega` have no type; `Bot` has every type")
        }
        None if is_infinite => error.hint("that would take an infinite type"),
        None => error,
    };
    at(text, error, &places)
}

fn is_built_in(constructor: &str) -> bool {
    constructor == "Pair" || super::names::is_further_constructor(constructor)
}

/// Points at the first of `places` that the author of the law wrote, and that is no mere use of a
/// definition.
fn at(law: &Text, error: Error, places: &[Place]) -> Error {
    let Some((Origin { name, text, place }, _)) = &law.source else { return error };
    let is_in_place =
        places.first().is_some_and(|first| places.get(1).unwrap_or(place).contains(*first));
    let mut candidates =
        places.iter().skip(usize::from(!is_in_place)).filter(|other| other.text == place.text);
    let blamed = candidates.next().unwrap_or(place);
    let error = if places.first() == Some(blamed) || places.is_empty() {
        error
    } else {
        error.reworded("this has", "a part of this has")
    };
    error.at(name, text, blamed.span())
}
