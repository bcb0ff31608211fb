//! A slot is a part of an instance that is left open in its template, for each test to fill.

use crate::machine::Code;
use crate::syntax::{Name, Property};

pub(super) struct Slot {
    pub name: Name,
    /// Innermost first.
    pub scope: Vec<Name>,
    pub purity: Purity,
}

/// What a slot or an input may hold. Each allows less than the one before.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purity {
    #[default]
    Any,
    Deterministic,
    Total,
}

impl Purity {
    pub(super) fn of(property: Property) -> Purity {
        match property {
            Property::Total => Purity::Total,
            Property::Deterministic => Purity::Deterministic,
            _ => Purity::Any,
        }
    }
}

/// Where the code of a slot goes.
#[derive(Clone, Copy)]
pub(crate) struct SlotSite {
    pub at: Code,
    /// How many variables it has.
    pub scope: u32,
    pub purity: Purity,
}
