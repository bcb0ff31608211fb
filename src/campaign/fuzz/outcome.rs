//! What a run comes to: its findings, and how much it has tried.

use crate::check::Report;
use crate::error::{Error, Result};
use crate::generate::Trait;
use crate::syntax::{Kind, Name, Term, builtin, deep};
use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// The result means something else.
    Wrong(Term),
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
    /// The number of the program that it was first found with, and the nodes before shrinking.
    pub number: u64,
    pub nodes: usize,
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
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub programs: u64,
    /// Those that some pass changed in more than names and the order of bindings.
    pub changed: u64,
    pub changed_by_pass: Vec<u64>,
    /// Those of them that may differ from their results, for all that could be evaluated.
    pub unsettled: u64,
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
    /// By their kind, their pass and their shape, in the order in which they were found.
    pub findings: IndexMap<(&'static str, usize, String), Finding>,
    pub summary: Summary,
    pub unanswered: Option<Unanswered>,
    /// What cut the run short, such as a pass that could not be started. Earlier findings stand.
    pub error: Option<Error>,
}

impl Fault {
    pub fn name(&self) -> &'static str {
        match self {
            Fault::Wrong(_) => "wrong",
            Fault::Unbound(..) => "unbound",
            Fault::Crash(_) => "crash",
            Fault::Timeout { .. } => "timeout",
            Fault::Unreadable { .. } => "unreadable",
            Fault::Unstable(_) => "unstable",
        }
    }

    pub fn result(&self) -> Option<&Term> {
        match self {
            Fault::Wrong(result) | Fault::Unbound(result, _) => Some(result),
            Fault::Unstable([first, _]) => first.as_ref(),
            Fault::Crash(_) | Fault::Timeout { .. } | Fault::Unreadable { .. } => None,
        }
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
        summary.contexts += entry.contexts;
        summary.nodes += entry.nodes as u64;
        summary.largest = summary.largest.max(entry.nodes);
        summary.pass_seconds += entry.waiting.as_secs_f64();
        entry.traits.into_iter().for_each(|has| *summary.traits.entry(has).or_default() += 1);
        if let Some(finding) = entry.finding {
            let key = (finding.fault.name(), finding.pass, shape(&finding.program));
            self.findings.entry(key).and_modify(|first| first.count += 1).or_insert(finding);
        }
    }
}

/// The same for programs that differ only in their names, their data types, and in the order of
/// bindings, fields and branches.
fn shape(term: &Term) -> String {
    let parts = || term.children().map(|child| deep(|| shape(child)));
    let (form, parts) = match term.kind() {
        _ if builtin::is_bot(term) => ("bottom", Vec::new()),
        Kind::Lam(..) => ("lambda", parts().collect()),
        Kind::App(..) => ("apply", parts().collect()),
        Kind::Seq(..) => ("seq", parts().collect()),
        Kind::Choice(..) => ("choice", parts().sorted().collect()),
        Kind::Let(..) => ("let", parts().sorted().collect()),
        Kind::Con(..) => ("data", parts().sorted().collect()),
        Kind::Case(..) => ("case", parts().filter(|part| part != "()").sorted().collect()),
        _ => ("", Vec::new()),
    };
    format!("({form}{})", parts.concat())
}
