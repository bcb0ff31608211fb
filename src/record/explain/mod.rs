//! What a report shows beside a witness. It takes evaluation, so it is worked out once, within
//! budgets of work, and stored.

mod results;
mod runs;
mod why;

pub(crate) use results::Listing;
pub(crate) use runs::{Runs, Tree};

use super::Statement;
use crate::clock::Clock;
use crate::equations::restated;
use crate::search::Exhibit;
use crate::syntax::{Relation, Side};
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

impl Explanation {
    /// It is worth nothing if `clock` has expired by the end.
    pub(super) fn of(
        statement: &Statement,
        witness: &Exhibit,
        steps: u64,
        clock: &Clock,
    ) -> Explanation {
        let explain = || {
            let read = statement.read_member(witness.member.as_ref()).ok()?;
            let (parts, test) = read.test(witness).ok()?;
            let (context, sides) = witness.read(&read.stored.plain).ok()?;
            let programs = test.programs();
            let equations = |side| restated(&programs[side], witness.certificates()[side]?);
            Some(Explanation {
                relation: Some(read.claim.schema.relation),
                why: why::find(statement, &read.claim, parts, test.sides(), &context),
                results: results::compared(statement, witness, &context, &sides, clock),
                runs: Some(programs.each_ref().map(|program| Runs::of(program, steps, clock))),
                equations: Side::BOTH.map(equations),
            })
        };
        explain().unwrap_or_default()
    }
}

/// An explanation that is null in JSON until it has been worked out.
#[derive(Clone, Debug, Default)]
pub(super) struct Cached(pub OnceLock<Explanation>);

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
