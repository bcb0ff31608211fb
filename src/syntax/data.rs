//! Data types and their constructors.

use super::Name;
use itertools::Itertools;
use std::fmt;
use std::sync::Arc;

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

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variants =
            self.variants.iter().map(|(name, arity)| format!("{name}{}", " _".repeat(*arity)));
        write!(f, "data {} = {}", self.name, variants.format(" | "))
    }
}
