//! Tests a transformation that is Rust code, as `probeq fuzz` tests a process.

use super::fuzz::{Function, Fuzz, Outcome};
use crate::check::Witness;
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::Language;
use crate::record::{Bounds, Shard};
use crate::surface::Protocol;
use crate::syntax::{Calculus, Name, Relation, Term, Verdict};
use std::time::Duration;

/// A pair costs as much as this many samples of a check.
const SAMPLES_PER_PAIR: u64 = 100;
/// The programs that are offered for each pair that is asked for, in case few are changed.
const PROGRAMS_PER_PAIR: u64 = 200;

/// What [`check_transformation`] found.
#[derive(Clone, Debug)]
pub struct TransformationReport {
    programs: u64,
    checked: u64,
    inconclusive: u64,
    counterexample: Option<Counterexample>,
}

/// A term whose meaning a transformation changes.
#[derive(Clone, Debug)]
pub struct Counterexample(Witness);

/// How [`check_transformation_with`] tests. The default is 10,000 programs of the extended calculus,
/// each of which must be equivalent to its result.
#[derive(Clone, Debug)]
pub struct TransformationOptions {
    calculus: Calculus,
    relation: Relation,
    seed: u64,
    programs: Option<u64>,
    time: Option<Duration>,
}

/// Looks for a small term that `transform` gets wrong, on this thread alone.
///
/// `transform` returns `None` where it does not apply. It is given programs of `calculus` of rising
/// size, which may shadow names and have the free variables `x` and `y`. Each pair gets a short
/// search. `bounds` is that of the whole: a hundredth of its samples is the number of pairs, and its
/// time ends the search.
///
/// ```
/// use probeq::{Bounds, Calculus, Term, View, check_transformation};
///
/// // Call by name: wrong when the argument is a choice and is used twice.
/// fn inline(term: &Term) -> Option<Term> {
///     let View::App(function, argument) = term.view() else { return None };
///     let View::Lam(x, body) = function.view() else { return None };
///     Some(body.substitute(x, argument))
/// }
///
/// let report = check_transformation(inline, Calculus::Core, &Bounds::default())?;
/// let wrong = report.counterexample().expect("the inliner copies choices");
/// println!("{} became {}, in {}", wrong.term(), wrong.result(), wrong.witness().context());
/// assert!(wrong.term().size() <= 10);
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn check_transformation(
    transform: impl FnMut(&Term) -> Option<Term>,
    calculus: Calculus,
    bounds: &Bounds,
) -> Result<TransformationReport> {
    let pairs = bounds.samples.unwrap_or(Bounds::SAMPLES).div_ceil(SAMPLES_PER_PAIR);
    let most_changed = if bounds.time.is_some() { u64::MAX } else { pairs };
    let options = TransformationOptions { calculus, time: bounds.time, ..Default::default() };
    let fuzz = Fuzz {
        bounds: Bounds { shard: Shard::WHOLE, time: None, ..bounds.clone() },
        most_programs: most_changed.saturating_mul(PROGRAMS_PER_PAIR),
        most_changed,
        ..options.fuzz(Some(vec!["x".into(), "y".into()]))?
    };
    fuzz.run_on_this_thread(&mut [Function(transform)])
        .unless_failed()
        .map(TransformationReport::of)
}

/// Looks for a small term that `transform` gets wrong, on all threads of the current rayon pool.
///
/// The programs are those of `probeq fuzz`, and any name may be free in them. Without a time, the
/// result is the same on any number of threads.
///
/// ```
/// use probeq::{Relation, Term, TransformationOptions, Verdict, View, check_transformation_with};
///
/// // Right if the result may converge more often, and not otherwise.
/// fn drop_seq(term: &Term) -> Option<Term> {
///     if let View::Seq(_, second) = term.view() { Some(second.clone()) } else { None }
/// }
///
/// let options = TransformationOptions::default().programs(500);
/// assert_eq!(check_transformation_with(drop_seq, &options)?.verdict(), Verdict::Refuted);
/// let options = options.relation(Relation::Below);
/// assert_eq!(check_transformation_with(drop_seq, &options)?.verdict(), Verdict::Agrees);
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn check_transformation_with(
    transform: impl Fn(&Term) -> Option<Term> + Sync,
    options: &TransformationOptions,
) -> Result<TransformationReport> {
    options
        .fuzz(None)?
        .run(|| vec![Function(&transform)])
        .unless_failed()
        .map(TransformationReport::of)
}

impl Default for TransformationOptions {
    fn default() -> TransformationOptions {
        let (calculus, relation) = (Calculus::Extended, Relation::Equivalent);
        TransformationOptions { calculus, relation, seed: 0, programs: None, time: None }
    }
}

impl TransformationOptions {
    const PROGRAMS: u64 = 10_000;

    /// That of the programs, and of the contexts.
    pub fn calculus(self, calculus: Calculus) -> TransformationOptions {
        TransformationOptions { calculus, ..self }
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

    fn fuzz(&self, free: Option<Vec<Name>>) -> Result<Fuzz<'static>> {
        let usual = if self.time.is_some() { u64::MAX } else { TransformationOptions::PROGRAMS };
        Ok(Fuzz {
            language: Language::new(self.calculus, Protocol::new(None)?, free)?,
            relation: self.relation,
            bounds: Fuzz::usual_bounds().seed(self.seed),
            given: Vec::new(),
            parents: Vec::new(),
            most_programs: self.programs.unwrap_or(usual),
            most_changed: u64::MAX,
            keep_going: false,
            clock: Clock::default().within(self.time),
            notify: &|_| (),
        })
    }
}

impl TransformationReport {
    fn of(Outcome { findings, summary, .. }: Outcome) -> TransformationReport {
        let witness = findings.values().find_map(|finding| finding.report.as_ref()?.witness());
        TransformationReport {
            programs: summary.programs,
            checked: summary.changed,
            inconclusive: summary.unsettled,
            counterexample: witness.cloned().map(Counterexample),
        }
    }

    /// Inconclusive if the transformation changed no term, or if a pair seemed to differ and could
    /// not be evaluated far enough to tell.
    pub fn verdict(&self) -> Verdict {
        match self.counterexample {
            Some(_) => Verdict::Refuted,
            None if self.checked == 0 || self.inconclusive > 0 => Verdict::Inconclusive,
            None => Verdict::Agrees,
        }
    }

    /// How many terms the transformation was given, but for those of shrinking.
    pub fn programs(&self) -> u64 {
        self.programs
    }

    /// How many terms the transformation changed, each of which was checked.
    pub fn checked(&self) -> u64 {
        self.checked
    }

    /// The smallest term found that the transformation gets wrong.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }
}

impl Counterexample {
    /// The term that was transformed.
    pub fn term(&self) -> &Term {
        self.0.left()
    }

    /// What it became.
    pub fn result(&self) -> &Term {
        self.0.right()
    }

    /// The context that tells the two apart.
    pub fn witness(&self) -> &Witness {
        &self.0
    }
}
