//! What a library user asks of the test of a compiler.

use super::fuzz::Fuzz;
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::{Dialect, Language};
use crate::surface::{Protocol, Source, parse_declarations};
use crate::syntax::{Calculus, Feature, Name, Observe, Relation, Term};
use std::time::Duration;

/// How [`check_transformation_with`](crate::check_transformation_with) and
/// [`check_back_end`](crate::check_back_end) test. The default is 10,000 programs of the extended
/// calculus, each of which must be equivalent to its result.
#[derive(Clone, Debug)]
pub struct TransformationOptions {
    dialect: Dialect,
    relation: Relation,
    seed: u64,
    programs: Option<u64>,
    time: Option<Duration>,
    declarations: Option<String>,
    used: Vec<String>,
    ignored: Vec<Term>,
    shrinks: bool,
}

impl Default for TransformationOptions {
    fn default() -> TransformationOptions {
        let (dialect, relation) = (Calculus::Extended.into(), Relation::Equivalent);
        let (seed, programs, time, declarations, used, ignored) = Default::default();
        TransformationOptions {
            dialect,
            relation,
            seed,
            programs,
            time,
            declarations,
            used,
            ignored,
            shrinks: true,
        }
    }
}

impl TransformationOptions {
    const PROGRAMS: u64 = 10_000;

    /// That of the programs, and of the contexts.
    pub fn calculus(mut self, calculus: Calculus) -> TransformationOptions {
        self.dialect.calculus = calculus;
        self
    }

    /// No program has these `features`. If they name choice, `seq` or data, no context has those.
    pub fn without(mut self, features: &[Feature]) -> TransformationOptions {
        self.dialect.without = features.iter().copied().collect();
        self
    }

    /// What a context can see of a whole program.
    pub fn observing(mut self, observe: Observe) -> TransformationOptions {
        self.dialect.observe = observe;
        self
    }

    /// Programs may also have the data types that this text of a law file declares.
    pub fn declarations(self, text: &str) -> TransformationOptions {
        TransformationOptions { declarations: Some(text.into()), ..self }
    }

    /// Programs call these definitions of the [declarations](Self::declarations) or of the prelude.
    /// Each is a free variable of that name, in a program and in its result.
    pub fn using(self, names: &[&str]) -> TransformationOptions {
        TransformationOptions { used: names.iter().map(ToString::to_string).collect(), ..self }
    }

    /// A failure that is like the failure on one of these `programs` is only counted.
    pub fn ignoring(self, programs: impl IntoIterator<Item = Term>) -> TransformationOptions {
        TransformationOptions { ignored: programs.into_iter().collect(), ..self }
    }

    /// Whether a program that fails is made small, as it is by default.
    pub fn shrinking(self, shrinks: bool) -> TransformationOptions {
        TransformationOptions { shrinks, ..self }
    }

    /// What a program must be to its result. With [`Relation::Below`], the result may converge more
    /// often.
    pub fn relation(self, relation: Relation) -> TransformationOptions {
        TransformationOptions { relation, ..self }
    }

    /// The seed of every random decision.
    pub fn seed(self, seed: u64) -> TransformationOptions {
        TransformationOptions { seed, ..self }
    }

    /// Ends after this many programs.
    pub fn programs(self, programs: u64) -> TransformationOptions {
        TransformationOptions { programs: Some(programs), ..self }
    }

    /// Ends after this time. The result then depends on the machine.
    pub fn time(self, time: Duration) -> TransformationOptions {
        TransformationOptions { time: Some(time), ..self }
    }

    /// Only the `free` names may be free, if there are any. `is_run` asks for programs for a back end.
    pub(super) fn fuzz(&self, free: Option<Vec<Name>>, is_run: bool) -> Result<Fuzz<'static>> {
        let read = |text: &String| parse_declarations(&Source::new("declarations", text)?);
        let protocol =
            Protocol::new(self.declarations.as_ref().map(read).transpose()?, &self.used)?;
        let language = Language::new(Dialect { free, is_run, ..self.dialect.clone() }, protocol)?;
        let ignore = self.ignored.iter().map(|program| language.protocol.with_primitives(program));
        let usual = if self.time.is_some() { u64::MAX } else { TransformationOptions::PROGRAMS };
        Ok(Fuzz {
            most_programs: self.programs.unwrap_or(usual),
            shrinks: self.shrinks,
            ignore: ignore.filter(|program| language.misfit(program).is_none()).collect(),
            ..Fuzz::new(language, self.relation, self.seed, Clock::default().within(self.time))
        })
    }
}
