//! Works out what a report shows beside a witness, within budgets of work.

mod results;
mod runs;
mod why;

use crate::clock::Clock;
use crate::equations::restated;
use crate::record::{Exhibit, Explanation, Record, Runs, Statement};
use crate::syntax::Side;

impl Record {
    /// That of its witness. It is worked out when it is first needed, and stored with the record.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explain(&Clock::default());
        self.explanation.0.get().filter(|_| self.finding.witness.is_some())
    }

    /// Works it out now, unless the time ends first.
    pub fn explain(&self, clock: &Clock) {
        let is_due = self.explanation.0.get().is_none() && !clock.expired();
        let Some(witness) = self.finding.witness.as_ref().filter(|_| is_due) else { return };
        let found = Explanation::of(&self.statement, witness, self.finding.bounds.steps, clock);
        if !clock.expired() {
            self.explanation.0.get_or_init(|| found);
        }
    }

    pub fn to_json(&self) -> String {
        self.to_json_within(&Clock::default())
    }

    /// With no explanation if there is no time for it. Whoever reads it then works that out.
    pub fn to_json_within(&self, clock: &Clock) -> String {
        self.explain(clock);
        serde_json::to_string(self).expect("a record has only strings for keys")
    }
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
