//! The data types that some terms may use.

use super::{Constructor, DataType, Term};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, LazyLock};

/// The data types that some terms may use: the built-in ones, then the declared ones.
#[derive(Clone, Debug)]
pub(crate) struct Signature(IndexSet<Arc<DataType>, FxBuildHasher>);

static BUILT_IN: LazyLock<Signature> = LazyLock::new(|| {
    Signature(IndexSet::from_iter([
        DataType::new("Bool", &[("False", 0), ("True", 0)]),
        DataType::new("List", &[("Nil", 0), ("Cons", 2)]),
        DataType::new("Pair", &[("Pair", 2)]),
    ]))
});

impl Signature {
    pub fn built_in() -> Signature {
        BUILT_IN.clone()
    }

    /// The built-in types and those that `terms` mention.
    pub fn of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Signature {
        let mut signature = Signature::built_in();
        for term in terms.into_iter().filter(|term| term.is_extended()) {
            term.each_distinct(|part| {
                part.data().into_iter().for_each(|data| signature.declare(data))
            });
        }
        signature
    }

    pub fn declare(&mut self, data: &Arc<DataType>) {
        if !self.0.contains(data) {
            self.0.insert(data.clone());
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &Arc<DataType>> {
        self.0.iter()
    }

    pub fn constructors(&self) -> impl Iterator<Item = Constructor> + '_ {
        self.types().flat_map(DataType::constructors)
    }

    /// The `data` lines that a reader of these terms needs.
    pub fn declarations(&self) -> Vec<String> {
        self.types().skip(BUILT_IN.0.len()).map(ToString::to_string).collect()
    }
}
