//! Data types and their constructors.

use super::{Name, Term};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::fmt;
use std::sync::{Arc, LazyLock};

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct DataType {
    pub name: Name,
    /// Each constructor's name and number of fields. Never empty.
    pub variants: Vec<(Name, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constructor {
    pub data: Arc<DataType>,
    pub index: usize,
}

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

impl DataType {
    pub fn new(name: &str, variants: &[(&str, usize)]) -> Arc<DataType> {
        let variants = variants.iter().map(|&(name, arity)| (name.into(), arity)).collect();
        Arc::new(DataType { name: name.into(), variants })
    }

    /// The numbers of fields of its constructors, in rising order.
    pub fn shape(&self) -> Vec<usize> {
        self.variants.iter().map(|(_, fields)| *fields).sorted().collect()
    }

    pub fn constructors(self: &Arc<Self>) -> impl Iterator<Item = Constructor> + '_ {
        (0..self.variants.len()).map(|index| Constructor { data: self.clone(), index })
    }
}

/// By name alone, or hashing each constructor would take as long as the type has constructors.
impl std::hash::Hash for DataType {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Constructor {
    pub fn name(&self) -> &Name {
        &self.data.variants[self.index].0
    }

    pub fn arity(&self) -> usize {
        self.data.variants[self.index].1
    }
}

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

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variants =
            self.variants.iter().map(|(name, arity)| format!("{name}{}", " _".repeat(*arity)));
        write!(f, "data {} = {}", self.name, variants.format(" | "))
    }
}
