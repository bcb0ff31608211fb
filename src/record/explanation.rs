//! What a report shows beside a witness. It takes evaluation, so it is worked out once and stored.

use crate::kernel::{Fraction, Interval};
use crate::syntax::Relation;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::sync::OnceLock;

/// Each part is left out where it cannot be told, as of a witness that does not read back.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Explanation {
    /// The relation that the witness breaks, which for a step need not be that of its calculation.
    pub relation: Option<Relation>,
    /// The cause, in one line.
    pub why: Option<String>,
    /// The results that the context examines, on both sides.
    pub results: Option<Listing<2>>,
    pub runs: Option<[Runs; 2]>,
    /// For each side whose interval comes from equations.
    pub equations: [Option<Vec<String>>; 2],
}

/// The most telling rows of the distributions of `N` programs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound(
    serialize = "[Interval; N]: Serialize, [Fraction; N]: Serialize",
    deserialize = "[Interval; N]: DeserializeOwned, [Fraction; N]: DeserializeOwned"
))]
pub(crate) struct Listing<const N: usize> {
    /// What is in the hole's place, if the results are not those of the sides themselves.
    pub input: Option<String>,
    /// Each result, as its author would write it.
    pub rows: Vec<(String, [Interval; N])>,
    /// How many more there are, and their mass.
    pub others: (u64, [Fraction; N]),
    pub diverges: [Fraction; N],
    pub unknown: [Fraction; N],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Runs {
    /// As many levels as have few enough leaves to be drawn.
    pub tree: Tree,
    /// What was seen of ExCv(s, k), up to the last k at which that changes.
    pub by_depth: Vec<Fraction>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tree {
    Converges,
    Diverges,
    Continues,
    Choice(Box<[Tree; 2]>),
}

/// An explanation that is null in JSON until it has been worked out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cached(pub OnceLock<Explanation>);

impl Serialize for Cached {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.get().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Cached {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Cached, D::Error> {
        let stored = Option::<Explanation>::deserialize(deserializer)?;
        Ok(Cached(stored.map_or_else(OnceLock::new, OnceLock::from)))
    }
}
