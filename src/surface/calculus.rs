//! Puts a law in a calculus. For the typed one that infers its types, or says where it has none.

use super::{Source, parse_declarations};
use crate::error::{Error, Result};
use crate::kernel::{Clash, Typer};
use crate::syntax::{
    Calculus, Condition, Context, Declarations, Family, Law, Origin, Place, Signature, Term,
    Typing, builtin,
};
use std::sync::Arc;

impl Law {
    /// The same law in another calculus. Fails if the law uses forms that the calculus lacks, or if
    /// it is to be typed and has no type. A law with an annotation or `total` is always typed.
    pub fn in_calculus(self, calculus: Calculus) -> Result<Law> {
        let needs_types =
            self.members().any(|law| law.conditions.iter().any(Condition::needs_types));
        if calculus == Calculus::Core
            && (self.members().any(|law| law.left.is_extended() || law.right.is_extended())
                || needs_types)
        {
            let what = if needs_types { "types" } else { "seq, case or a constructor" };
            let message = format!("`{}` uses {what}, which the core calculus lacks", self.name);
            return Err(Error::new(message).hint("check it in the extended calculus"));
        }
        let law = Law { calculus_chosen: true, ..self };
        match calculus == Calculus::Typed || needs_types {
            true if law.calculus == Calculus::Typed => Ok(law),
            true => typed(Law { calculus: Calculus::Typed, ..law }),
            false => Ok(Law { calculus, ..untyped(law) }),
        }
    }
}

/// Fails if `context`, which was read from `source`, has no type around the sides of a typed law.
pub(crate) fn type_context(law: &Law, context: &Context, source: &Source) -> Result<()> {
    let mut fault = None;
    for member in law.members() {
        let Some(typing) = &member.typing else { return Ok(()) };
        match Typer::of(&member, &typing.declarations, &member.sides().map(Term::clone), context) {
            Ok(_) => return Ok(()),
            Err(clash) => fault = fault.or(Some(clash)),
        }
    }
    let Some(Clash { types: Some([own, needed]), places, .. }) = fault.map(|clash| *clash) else {
        return Ok(());
    };
    let whole = source.place(&(0..source.text.len()));
    let blamed = places.iter().find(|place| place.text == whole.text).unwrap_or(&whole);
    let [own, needed] = [own, needed].map(|own| format!("{:.200}", own.to_string()));
    let message = format!("this context is not well typed: it takes `{own}` for `{needed}`");
    Err(source.error(blamed.span(), message))
}

fn untyped(law: Law) -> Law {
    let family = law.family.as_ref().filter(|_| law.typing.is_some()).map(|family| {
        Arc::new(Family {
            members: family.members.iter().cloned().map(untyped).collect(),
            ..**family
        })
    });
    Law { typing: None, family: family.or(law.family), ..law }
}

/// Of a family, the members that have no type are left out.
fn typed(law: Law) -> Result<Law> {
    let Some(family) = &law.family else {
        return Ok(Law { typing: Some(Arc::new(typing(&law)?)), ..law });
    };
    if !law.chain.is_empty() {
        let members = law.members().map(typed).collect::<Result<_>>()?;
        let family = Some(Arc::new(Family { members, ..**family }));
        return Ok(Law { typing: Some(Arc::new(typing(&law)?)), family, ..law });
    }
    let members: Vec<Law> = law.members().flat_map(typed).collect();
    let Some(typical) = members.iter().rev().max_by_key(|member| member.size().min(100)).cloned()
    else {
        return typed(Law { family: None, ..law });
    };
    let family = Some(Arc::new(Family { members, ..**family }));
    Ok(Law {
        left: typical.left,
        right: typical.right,
        conditions: typical.conditions,
        typing: typical.typing,
        family,
        ..law
    })
}

fn typing(law: &Law) -> Result<Typing> {
    let all = match &law.source {
        Some((_, declarations)) => declarations.clone(),
        None => parse_declarations(&Source::new("", "")?)?.declarations.clone(),
    };
    let mut signature = Signature::of(law.terms());
    let annotations = law
        .conditions
        .iter()
        .filter_map(|own| if let Condition::Has(_, own) = own { Some(own) } else { None });
    annotations
        .chain(&all.bases)
        .flat_map(|own| own.data())
        .chain(&law.types)
        .for_each(|data| signature.declare(data));
    let declarations = Arc::new(all.reachable(&signature)?);
    let sides = law.sides().map(Term::clone);
    let typer = Typer::of(law, &declarations, &sides, &Context::new(Term::hole()));
    let types = typer.map_err(|clash| error(law, &all, *clash))?.types();
    let (sides, names) = types.ok_or_else(|| at(law, too_large(), &[]))?;
    Ok(Typing { sides, names, declarations, bases: all.bases.clone() })
}

fn too_large() -> Error {
    Error::new("a type here is too large to work out")
        .hint("types can double with each `let` or call")
}

fn error(
    law: &Law,
    all: &Declarations,
    Clash { types, is_infinite, is_of_sides, places }: Clash,
) -> Error {
    let Some([own, needed]) = &types else { return at(law, too_large(), &places) };
    let has = |name| {
        law.sides()
            .into_iter()
            .flat_map(Term::subterms)
            .any(|term| builtin::name_of(term) == Some(name))
    };
    let blank = own.data().chain(needed.data()).find(|data| {
        !all.all.contains_key(*data)
            && law.types.contains(data)
            && data.variants.iter().any(|(c, fields)| *fields > 0 && !is_built_in(c))
    });
    let [own, needed] = [own, needed].map(|own| format!("{:.200}", own.to_string()));
    let error = Error::new(match is_of_sides {
        true => format!("the left side has the type `{needed}`, but the right side has `{own}`"),
        false => format!("this has the type `{own}`, but `{needed}` is needed here"),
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
    at(law, error, &places)
}

fn is_built_in(constructor: &str) -> bool {
    constructor == "Pair" || super::names::is_further_constructor(constructor)
}

/// Points at the first of `places` that the author of the law wrote, and that is no mere use of a
/// definition.
fn at(law: &Law, error: Error, places: &[Place]) -> Error {
    let Some((Origin { name, text, place }, _)) = &law.source else { return error };
    let is_in_place =
        places.first().is_some_and(|first| places.get(1).unwrap_or(place).contains(*first));
    let mut candidates =
        places.iter().skip(usize::from(!is_in_place)).filter(|own| own.text == place.text);
    let blamed = candidates.next().unwrap_or(place);
    let error = if places.first() == Some(blamed) || places.is_empty() {
        error
    } else {
        error.reworded("this has", "a part of this has")
    };
    error.at(name, text, blamed.span())
}
