//! Tests a transformation that is Rust code, as `probeq fuzz` tests a process.

use super::TransformationOptions;
use super::fuzz::{Finding, Function, Fuzz, Outcome};
use crate::check::Witness;
use crate::clock::Clock;
use crate::error::Result;
use crate::record::{Bounds, Shard};
use crate::surface::Protocol;
use crate::syntax::{Calculus, Term, Verdict};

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
    ignored: u64,
    counterexample: Option<Counterexample>,
}

/// A term whose meaning a transformation changes.
#[derive(Clone, Debug)]
pub struct Counterexample {
    term: Term,
    result: Term,
    original: Term,
    witness: Witness,
    needs_toss: bool,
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
    let options = TransformationOptions::default().calculus(calculus);
    let fuzz = Fuzz {
        bounds: Bounds { shard: Shard::WHOLE, time: None, ..bounds.clone() },
        most_programs: most_changed.saturating_mul(PROGRAMS_PER_PAIR),
        most_changed,
        clock: Clock::default().within(bounds.time),
        ..options.fuzz(Some(vec!["x".into(), "y".into()]), false)?
    };
    let protocol = &fuzz.language.protocol;
    TransformationReport::of(
        fuzz.run_on_this_thread(&mut [Function(transform, protocol)]),
        protocol,
    )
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
    let fuzz = options.fuzz(None, false)?;
    let protocol = &fuzz.language.protocol;
    TransformationReport::of(fuzz.run(|| vec![Function(&transform, protocol)]), protocol)
}

impl TransformationReport {
    fn of(outcome: Outcome, protocol: &Protocol) -> Result<TransformationReport> {
        let Outcome { findings, summary, .. } = outcome.unless_failed()?;
        let counterexample = |finding: &Finding| {
            Some(Counterexample {
                term: protocol.with_variables(&finding.program),
                result: protocol.with_variables(finding.fault.result()?),
                original: protocol.with_variables(&finding.original),
                witness: finding.report.as_ref()?.witness()?.clone(),
                needs_toss: finding.needs_toss(),
            })
        };
        Ok(TransformationReport {
            programs: summary.programs,
            checked: summary.changed,
            inconclusive: summary.unsettled,
            ignored: summary.ignored,
            counterexample: findings.iter().find_map(counterexample),
        })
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

    /// How many terms it got wrong in a way that was to be ignored.
    pub fn ignored(&self) -> u64 {
        self.ignored
    }

    /// The smallest term found that the transformation gets wrong.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }
}

impl Counterexample {
    /// The term that was transformed.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// What it became.
    pub fn result(&self) -> &Term {
        &self.result
    }

    /// The context that tells the two apart.
    pub fn witness(&self) -> &Witness {
        &self.witness
    }

    /// The term that the fault was found with, before it was made small.
    pub fn original(&self) -> &Term {
        &self.original
    }

    /// Whether no way was found to show the fault without a choice. It may then be no fault in a
    /// pure language; see [`TransformationOptions::without`].
    pub fn needs_toss(&self) -> bool {
        self.needs_toss
    }
}
