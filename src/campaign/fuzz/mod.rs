//! Tests compilers that are code, not rules: feeds them programs, and judges their answers.
//!
//! | part | job |
//! | --- | --- |
//! | `settings`, `outcome` | what a run is asked to do, and what it comes to |
//! | `ledger` | deals out jobs, and adds them up in order |
//! | `job`, `edits` | makes programs, and mutates those that a pass has changed in a new way |
//! | `pass`, `child`, `process` | what is under test: a function, or a process |
//! | `trial` | judges an answer |
//! | `claim`, `kind`, `shrink` | finds the weakest observers that show a failure, and makes its program small |
//! | `finding`, `likeness` | has a failure confirmed, and says which findings show one behaviour |
//!
//! A job needs nothing from another. So a count of programs gives the same result on any number of
//! threads, and shards add up.

#[cfg(unix)]
mod child;
mod claim;
mod corpus;
mod edits;
mod finding;
#[cfg(unix)]
mod group;
mod job;
mod kind;
mod ledger;
mod likeness;
mod outcome;
mod pass;
#[cfg(unix)]
mod process;
mod settings;
mod shrink;
mod trial;

#[cfg(unix)]
pub(crate) use child::Child;
pub(crate) use corpus::{
    as_saved, holds_programs, program_files, read_fitting_programs, read_program, read_programs,
};
pub(crate) use outcome::{Fault, Finding, Outcome, Summary, Unanswered};
pub(crate) use pass::Function;
pub(crate) use settings::{Fuzz, Wire};

use crate::record::Shard;
use crate::syntax::Feature;
use ledger::Ledger;
use pass::Pass;

/// The programs that are tried with no choice, after a finding that only a tossing context shows.
const PURE_PROGRAMS: u64 = 300;

impl Fuzz<'_> {
    /// On all threads of the current rayon pool, each with `passes` of its own.
    pub fn run<P: Pass>(&self, passes: impl Fn() -> Vec<P> + Sync) -> Outcome {
        self.in_stages(|fuzz, ledger| _ = rayon::broadcast(|_| fuzz.work(&mut passes(), ledger)))
    }

    pub fn run_on_this_thread(&self, passes: &mut [impl Pass]) -> Outcome {
        self.in_stages(|fuzz, ledger| fuzz.work(passes, ledger))
    }

    /// First the programs whose findings are to be ignored, and then the run itself. If that ends
    /// with a finding that a pure language could not show, a short run looks for one that it could.
    fn in_stages(&self, mut work: impl FnMut(&Fuzz<'_>, &Ledger)) -> Outcome {
        let mut stage = |fuzz: &Fuzz<'_>, outcome: Outcome| {
            let ledger = Ledger::after(outcome);
            if fuzz.most_programs > 0 {
                work(fuzz, &ledger);
            }
            ledger.into_outcome(fuzz)
        };
        let known = stage(&self.of_ignored(), Outcome::default());
        if known.error.is_some() {
            return Outcome { error: known.error, ..Outcome::default() };
        }
        let ignored = known.findings.into_iter().map(|finding| finding.likeness).collect();
        let fuzz = Fuzz { ignored, ..self.clone() };
        let mut outcome = stage(&fuzz, Outcome::default());
        if let Some(pure) = fuzz.without_choice(&outcome) {
            outcome = stage(&pure, outcome);
        }
        outcome.findings.sort_by_key(Finding::needs_toss);
        outcome
    }

    /// These programs are not shrunk. One could shrink into a new bug, which would then be ignored.
    fn of_ignored(&self) -> Fuzz<'_> {
        let mut fuzz =
            Fuzz { given: self.ignore.clone(), shrinks: false, notify: &|_| (), ..self.clone() };
        fuzz.bounds.shard = Shard::WHOLE;
        Fuzz {
            most_programs: self.ignore.len() as u64,
            most_changed: u64::MAX,
            keep_going: true,
            ..fuzz
        }
    }

    /// None unless the only finding of `outcome` may be a false alarm about a pure compiler.
    fn without_choice(&self, outcome: &Outcome) -> Option<Fuzz<'_>> {
        let [finding] = &outcome.findings[..] else { return None };
        let is_in_doubt = finding.needs_toss() && !self.language.tosses(&finding.program);
        (is_in_doubt && !self.keep_going && outcome.error.is_none()).then_some(())?;
        let language = self.language.without(Feature::Choice).ok()?;
        let parents = self.parents.iter().filter(|parent| language.has(parent)).cloned().collect();
        let first = finding.number + 1;
        let most_programs =
            (self.most_programs - first).min(PURE_PROGRAMS * self.bounds.shard.count);
        Some(Fuzz { language, given: Vec::new(), parents, first, most_programs, ..self.clone() })
    }
}
