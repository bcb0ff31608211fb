//! Prints what the search has in hand as the plain data of a record.

use crate::generate::{Case, Instances};
use crate::kernel::Interval;
use crate::record::{Exhausted, Exhibit, Forms, Origin};
use crate::syntax::family::STEP;
use indexmap::IndexMap;

pub(crate) fn exhibit(
    instances: &Instances<'_>,
    case: &Case,
    convergence: [Interval; 2],
) -> Exhibit {
    let [left, right] = instances.sides(&case.assignment).map(|side| side.to_string());
    let [left_convergence, right_convergence] = convergence;
    let parts = case.assignment.iter().map(|(meta, part)| (meta.to_string(), part.to_string()));
    let mut instance = parts.collect();
    let member = origin(instances).zip(instances.variant).map(|(origin, variant)| {
        let explained = variant.explain(&instance);
        Origin { instance: std::mem::replace(&mut instance, explained), ..origin }
    });
    let context = case.context.to_string();
    Exhibit {
        left,
        right,
        context,
        class: case.context.class(),
        ill_typed: None,
        left_convergence,
        right_convergence,
        left_certificate: None,
        right_certificate: None,
        instance,
        member,
    }
}

/// With no instance yet. None if `instances` are those of a whole law.
pub(crate) fn origin(instances: &Instances<'_>) -> Option<Origin> {
    let choices = instances.variant?.choices.clone();
    let law = (!choices.contains_key(STEP)).then(|| format!("{:#}", instances.law));
    Some(Origin {
        choices,
        data: instances.signature.declarations(),
        instance: IndexMap::new(),
        law,
    })
}

/// Says that all total inputs of `instances` were tried up to `size`.
pub(super) fn exhausted(instances: &Instances<'_>, size: Option<u64>) -> Exhausted {
    let has_variables = instances.law.typing.as_ref().is_some_and(|typing| typing.has_variables());
    let base = instances.base.as_ref().filter(|_| has_variables).map(ToString::to_string);
    Exhausted { member: instances.variant.map_or(0, |variant| variant.number), base, size }
}

pub(super) fn forms(instances: &Instances<'_>) -> Forms {
    let bases = instances.base.iter().map(ToString::to_string).collect();
    let Some(member) = instances.variant else { return Forms { bases, ..Forms::default() } };
    Forms {
        members: [member.number].into(),
        lengths: member.lengths.clone(),
        shapes: member.shapes.clone(),
        bases,
    }
}
