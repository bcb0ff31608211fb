//! The built-in types that the paper does not have. A file may take their names for its own.

use crate::syntax::{DataType, Name};
use smol_str::format_smolstr;
use std::sync::{Arc, LazyLock};

/// The most items of a tuple.
pub(super) const LONGEST_TUPLE: usize = 7;

pub(super) static FURTHER_TYPES: LazyLock<Vec<Arc<DataType>>> = LazyLock::new(|| {
    let tuples = (3..=LONGEST_TUPLE).map(|length| {
        let name = tuple_name(length);
        DataType::new(&name, &[(&name, length)])
    });
    let named = [
        DataType::new("Nat", &[("Z", 0), ("S", 1)]),
        DataType::new("Unit", &[("Unit", 0)]),
        DataType::new("Maybe", &[("Nothing", 0), ("Just", 1)]),
        DataType::new("Either", &[("Left", 1), ("Right", 1)]),
    ];
    named.into_iter().chain(tuples).collect()
});

pub(super) fn tuple_name(length: usize) -> Name {
    match length {
        0 => "Unit".into(),
        2 => "Pair".into(),
        _ => format_smolstr!("Tuple{length}"),
    }
}

/// Whether `name` is a constructor of a built-in type that the paper does not have.
pub(super) fn is_further_constructor(name: &str) -> bool {
    FURTHER_TYPES.iter().any(|data| data.variants.iter().any(|(variant, _)| variant == name))
}
