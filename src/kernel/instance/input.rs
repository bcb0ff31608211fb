//! Whether a context binds the inputs of a law to terms that are deterministic, or total, and
//! whether its premises speak of those alone.

use crate::kernel::{Rejection, require};
use crate::syntax::{Condition, Context, Kind, Name, Property, Schema, Signature, Term};

pub(crate) fn check_inputs(law: &Schema, context: &Context) -> Result<(), Rejection> {
    for (x, property) in law.conditions.iter().filter_map(Condition::input) {
        let holds = value_of(x, context)
            .is_some_and(|value| value.holes() == 0 && has(law, value, property));
        require(holds, || format!("its context does not bind `{x}` to a {property} term"))?;
    }
    Ok(())
}

/// Then each input makes a premise a closed term without a choice, which is `True` or is not.
pub(crate) fn check_premises(law: &Schema) -> Result<(), Rejection> {
    law.premises().try_for_each(|premise| {
        let is_plain = !premise.has_choice() && !premise.is_schematic();
        require(is_plain && premise.free().iter().all(|x| law.is_total(x)), || {
            "a premise depends on more than total inputs".into()
        })
    })
}

/// What `x` is bound to at the hole, if a `let` binds it there.
pub(crate) fn value_of<'c>(x: &Name, context: &'c Context) -> Option<&'c Term> {
    let mut value = None;
    let mut term = context.term();
    while let Some((index, child)) =
        term.children().enumerate().find(|(_, child)| child.holes() > 0)
    {
        match term.kind() {
            Kind::Let(bindings, _) => {
                let binding = bindings.iter().find(|binding| binding.name == *x);
                value = binding.map(|binding| &binding.value).or(value)
            }
            Kind::Lam(y, _) if y == x => value = None,
            Kind::Case(_, alternatives)
                if index > 0 && alternatives[index - 1].fields.contains(x) =>
            {
                value = None
            }
            _ => {}
        }
        term = child;
    }
    value
}

pub(super) fn has(law: &Schema, term: &Term, property: Property) -> bool {
    match property {
        Property::Value => term.is_value(),
        Property::Variable => matches!(term.kind(), Kind::Var(_)),
        Property::Closed => term.free().is_empty(),
        Property::Deterministic => term.free().is_empty() && !term.has_choice(),
        Property::Total => has(law, term, Property::Deterministic) && cannot_loop(law, term),
    }
}

/// A well-typed term without `let` always ends, unless it has both a call and a negatively recursive
/// type, with which it could apply a function to itself.
fn cannot_loop(law: &Schema, term: &Term) -> bool {
    let may_call = law.typing.as_ref().is_some_and(|typing| {
        !Signature::of([term]).types().any(|data| typing.is_negatively_recursive(data))
    });
    term.subterms().all(|part| match part.kind() {
        Kind::Let(..) => false,
        Kind::App(..) => may_call,
        _ => true,
    })
}
