//! Tests a back end that is Rust code, as `probeq fuzz --run` tests a process.

use super::TransformationOptions;
use super::fuzz::{Fault, Finding, Function, Outcome};
use crate::error::Result;
use crate::syntax::{Term, Verdict};

/// What [`check_back_end`] found.
#[derive(Clone, Debug)]
pub struct BackEndReport {
    checked: u64,
    unconfirmed: u64,
    ignored: u64,
    wrong_answer: Option<WrongAnswer>,
}

/// An answer that its program cannot give.
#[derive(Clone, Debug)]
pub struct WrongAnswer {
    program: Term,
    original: Term,
    answer: Term,
    values: Vec<Term>,
}

/// Looks for a small program to which `run` gives a wrong value, on all threads of the current rayon
/// pool.
///
/// `run` gets closed, typed programs whose values are finite data. It returns the value, or `None`
/// to decline. If a program tosses, any value that it can give is right.
///
/// ```
/// use probeq::{Term, TransformationOptions, View, check_back_end};
///
/// // Knows only a `let` that binds a constant, and takes that constant for its value.
/// fn run(program: &Term) -> Option<Term> {
///     let View::Let([binding], _) = program.view() else { return None };
///     matches!(binding.value().view(), View::Con(_, [])).then(|| binding.value().clone())
/// }
///
/// let report = check_back_end(run, &TransformationOptions::default())?;
/// let wrong = report.wrong_answer().expect("a `let` gives its body");
/// assert_eq!(wrong.program().size(), 3);
/// assert!(!wrong.values().contains(wrong.answer()));
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn check_back_end(
    run: impl Fn(&Term) -> Option<Term> + Sync,
    options: &TransformationOptions,
) -> Result<BackEndReport> {
    let fuzz = options.fuzz(None, true)?;
    let protocol = &fuzz.language.protocol;
    let Outcome { findings, summary, .. } =
        fuzz.run(|| vec![Function(&run, protocol)]).unless_failed()?;
    let wrong_answer =
        findings.into_iter().find_map(|Finding { program, original, fault, .. }| {
            let Fault::WrongValue(answer, values) = fault else { return None };
            let [program, original, answer] =
                [program, original, answer].map(|term| protocol.with_variables(&term));
            Some(WrongAnswer { program, original, answer, values })
        });
    let (checked, unconfirmed, ignored) = (summary.changed, summary.unsettled, summary.ignored);
    Ok(BackEndReport { checked, unconfirmed, ignored, wrong_answer })
}

impl BackEndReport {
    /// Inconclusive if every program was declined, or if the kernel could not confirm that an answer
    /// is wrong.
    pub fn verdict(&self) -> Verdict {
        match self.wrong_answer {
            Some(_) => Verdict::Refuted,
            None if self.checked == 0 || self.unconfirmed > 0 => Verdict::Inconclusive,
            None => Verdict::Agrees,
        }
    }

    /// How many programs were answered.
    pub fn checked(&self) -> u64 {
        self.checked
    }

    /// How many answers were wrong in a way that was to be ignored.
    pub fn ignored(&self) -> u64 {
        self.ignored
    }

    /// The one with the smallest program that was found.
    pub fn wrong_answer(&self) -> Option<&WrongAnswer> {
        self.wrong_answer.as_ref()
    }
}

impl WrongAnswer {
    /// The program that was run.
    pub fn program(&self) -> &Term {
        &self.program
    }

    /// The program that the fault was found with, before it was made small.
    pub fn original(&self) -> &Term {
        &self.original
    }

    /// What the back end answered.
    pub fn answer(&self) -> &Term {
        &self.answer
    }

    /// All that the program can give, as the kernel has confirmed.
    pub fn values(&self) -> &[Term] {
        &self.values
    }
}
