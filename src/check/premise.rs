//! Whether the inputs of one context meet the premises of a law. No verdict rests on this.

use crate::clock::Clock;
use crate::kernel::value_of;
use crate::machine;
use crate::syntax::{Context, Schema, builtin};

/// The premises get so many times `--steps`.
const TIMES_THE_STEPS: u64 = 1000;

/// False also if that takes too long to tell.
pub(crate) fn meets_premises(law: &Schema, context: &Context, steps: u64, clock: &Clock) -> bool {
    if law.premises().next().is_none() {
        return true;
    }
    let test = law.guarded(&builtin::id());
    let inputs = test.free();
    let values = inputs.iter().filter_map(|x| Some((x.as_str(), value_of(x, context)?)));
    let test = test.substitute_all(&Vec::from_iter(values));
    machine::estimate(&test, steps.saturating_mul(TIMES_THE_STEPS), clock).almost_surely()
        == Some(true)
}
