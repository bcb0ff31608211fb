//! What a run comes to: its findings, and how much it has tried.

use super::likeness::Likeness;
use crate::check::Report;
use crate::error::{Error, Result};
use crate::generate::Trait;
use crate::syntax::{Name, Term};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// The result means something else.
    Wrong(Term),
    /// The answer of a back end is none of the values that the program can give, which are these.
    WrongValue(Term, Vec<Term>),
    /// The result has this free variable, and the program has not.
    Unbound(Term, Name),
    /// How the process ended.
    Crash(String),
    /// How long it was waited for, and whether it had ever answered.
    Timeout { waited: Duration, has_answered: bool },
    /// The start of the answer, and why it is no term.
    Unreadable { answer: String, why: String },
    /// Two answers to one program. None is a refusal.
    Unstable([Option<Term>; 2]),
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    /// The first pass that fails, counted from 0.
    pub pass: usize,
    /// What that pass is given, shrunk.
    pub program: Term,
    pub fault: Fault,
    /// For a wrong result: its refutation, which the kernel has confirmed.
    pub report: Option<Box<Report>>,
    /// The last lines of standard error, if it did not answer with a term.
    pub errors: Vec<String>,
    /// Whether it happens in a new process as well.
    pub repeats: bool,
    /// The program that it was found with, and its number.
    pub original: Term,
    pub number: u64,
    pub likeness: Likeness,
    /// How many programs have shrunk to one like it.
    pub count: u64,
}

/// A question that was open for suspiciously long when the time of the run ended.
#[derive(Clone)]
pub(crate) struct Unanswered {
    pub pass: usize,
    pub program: Term,
    pub waited: Duration,
}

/// What came of one program.
#[derive(Default)]
pub(super) struct Entry {
    pub nodes: usize,
    pub traits: BTreeSet<Trait>,
    /// For each pass.
    pub changed: Vec<bool>,
    pub contexts: u64,
    pub unsettled: bool,
    pub waiting: Duration,
    pub finding: Option<Finding>,
    /// Whether it has had a finding that the user knows of.
    pub is_ignored: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub programs: u64,
    /// Those that some pass changed in more than names and the order of bindings.
    pub changed: u64,
    pub changed_by_pass: Vec<u64>,
    /// Those of them that may differ from their results, for all that could be evaluated.
    pub unsettled: u64,
    /// Those with a finding like one that is to be ignored.
    pub ignored: u64,
    pub contexts: u64,
    /// Of all programs together, and of the largest.
    pub nodes: u64,
    pub largest: usize,
    /// How many programs have each.
    pub traits: BTreeMap<Trait, u64>,
    /// The time that the passes took on those programs, added up over all threads.
    pub pass_seconds: f64,
}

#[derive(Default)]
pub(crate) struct Outcome {
    /// No two are alike. They are in the order in which they were found, until the run has ended.
    pub findings: Vec<Finding>,
    pub summary: Summary,
    pub unanswered: Option<Unanswered>,
    /// What cut the run short, such as a pass that could not be started. Earlier findings stand.
    pub error: Option<Error>,
}

impl Fault {
    pub fn name(&self) -> &'static str {
        match self {
            Fault::Wrong(_) | Fault::WrongValue(..) => "wrong",
            Fault::Unbound(..) => "unbound",
            Fault::Crash(_) => "crash",
            Fault::Timeout { .. } => "timeout",
            Fault::Unreadable { .. } => "unreadable",
            Fault::Unstable(_) => "unstable",
        }
    }

    /// How the process has ended, if this is a crash.
    pub(super) fn ending(&self) -> Option<&str> {
        if let Fault::Crash(ending) = self { Some(ending) } else { None }
    }

    /// With `change` made to each term that the pass has answered with.
    pub(super) fn map_results(self, change: impl Fn(&Term) -> Term) -> Fault {
        match self {
            Fault::Wrong(result) => Fault::Wrong(change(&result)),
            Fault::Unbound(result, x) => Fault::Unbound(change(&result), x),
            Fault::Unstable(results) => {
                Fault::Unstable(results.map(|one| one.as_ref().map(&change)))
            }
            other => other,
        }
    }

    pub fn result(&self) -> Option<&Term> {
        match self {
            Fault::Wrong(result) | Fault::WrongValue(result, _) | Fault::Unbound(result, _) => {
                Some(result)
            }
            Fault::Unstable([first, _]) => first.as_ref(),
            Fault::Crash(_) | Fault::Timeout { .. } | Fault::Unreadable { .. } => None,
        }
    }
}

impl Finding {
    /// Whether it is a wrong result, and no way was found to show that without a choice.
    pub fn needs_toss(&self) -> bool {
        self.likeness.needs_toss
    }
}

impl Outcome {
    pub fn unless_failed(mut self) -> Result<Outcome> {
        self.error.take().map_or(Ok(self), Err)
    }

    pub(super) fn add(&mut self, entry: Entry) {
        let summary = &mut self.summary;
        summary.programs += 1;
        summary.changed += u64::from(entry.changed.contains(&true));
        summary.changed_by_pass.resize(entry.changed.len(), 0);
        for (count, changed) in summary.changed_by_pass.iter_mut().zip(entry.changed) {
            *count += u64::from(changed);
        }
        summary.unsettled += u64::from(entry.unsettled);
        summary.ignored += u64::from(entry.is_ignored);
        summary.contexts += entry.contexts;
        summary.nodes += entry.nodes as u64;
        summary.largest = summary.largest.max(entry.nodes);
        summary.pass_seconds += entry.waiting.as_secs_f64();
        entry.traits.into_iter().for_each(|has| *summary.traits.entry(has).or_default() += 1);
        let Some(mut new) = entry.finding else { return };
        if let Some(old) = self.findings.iter_mut().find(|old| old.likeness.covers(&new.likeness)) {
            old.count += 1;
        } else {
            let covered = self.findings.extract_if(.., |old| new.likeness.covers(&old.likeness));
            new.count += covered.map(|old| old.count).sum::<u64>();
            self.findings.push(new);
        }
    }
}
