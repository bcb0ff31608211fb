//! Labelled lines, and those that show a statement, a test or a proof.

use super::words::{clipped, counted, small};
use crate::check::Record;
use crate::prove::{Leaf, Proof};
use crate::search::{Bounds, Exhibit, Strategy};
use crate::syntax::Verdict;
use itertools::Itertools;

/// Longer terms are cut; the JSON has them whole.
const LONGEST_TERM: usize = 2000;
/// A longer command would not be pasted.
const LONGEST_COMMAND: usize = 20_000;
const MOST_LEAVES: usize = 16;

#[derive(serde::Serialize)]
pub(super) struct Fact {
    /// Empty where the line goes on from the one before.
    pub label: &'static str,
    pub text: String,
    pub is_code: bool,
}

#[derive(Default)]
pub(super) struct Facts(pub Vec<Fact>);

/// `agrees`, or `proved` where the frontier criterion holds.
pub(super) fn verdict_word(verdict: Verdict, proved: bool) -> String {
    if proved && verdict == Verdict::Agrees { "proved".into() } else { verdict.to_string() }
}

pub(super) fn statement(record: &Record) -> String {
    clipped(record.written.as_ref().unwrap_or(&record.law), LONGEST_TERM)
}

/// What the names in the statement stand for, which a stored report cannot leave to the law's file.
pub(super) fn definitions(record: &Record) -> Vec<Fact> {
    let mut facts = Facts::default();
    match &record.definitions {
        Some(lines) => lines.iter().for_each(|line| facts.code("", line)),
        None if record.written.as_ref() != Some(&record.law) => facts.code("expanded", &record.law),
        None => {}
    }
    facts.0
}

impl Facts {
    pub fn say(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.0.push(Fact { label, text: clipped(text.as_ref(), LONGEST_TERM), is_code: false });
    }

    pub fn code(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.0.push(Fact { label, text: clipped(text.as_ref(), LONGEST_TERM), is_code: true });
    }

    fn instance(&mut self, mut label: &'static str, exhibit: &Exhibit) {
        for (meta, part) in &exhibit.instance {
            self.code(std::mem::take(&mut label), format!("{meta} = {part}"));
        }
    }

    pub fn exhibit(&mut self, record: &Record, exhibit: &Exhibit) {
        self.instance("instance", exhibit);
        self.code("context", &exhibit.context);
        self.say("", format!("a {} context", exhibit.class));
        let programs =
            record.programs(exhibit).map(|programs| programs.map(|program| program.to_string()));
        let [left, right] =
            programs.unwrap_or_else(|_| [exhibit.left.clone(), exhibit.right.clone()]);
        for (label, program, interval) in [
            ("left", left, &exhibit.left_convergence),
            ("right", right, &exhibit.right_convergence),
        ] {
            self.code(label, program);
            self.say("", format!("converges with probability {interval}"));
        }
    }

    pub fn proof(&mut self, proof: &Proof) {
        self.say(
            "proof",
            format!(
                "by the frontier criterion ({}), from the weights of equal leaves",
                proof.criterion
            ),
        );
        for (label, leaves) in [("left", &proof.left), ("right", &proof.right)] {
            let note =
                |leaf: &Leaf| if leaf.diverges { " (diverges in every context)" } else { "" };
            let shown = leaves
                .iter()
                .take(MOST_LEAVES)
                .map(|leaf| format!("{}: {}{}", leaf.weight.0, leaf.term, note(leaf)));
            let rest = (leaves.len() > MOST_LEAVES)
                .then(|| format!("and {} more", leaves.len() - MOST_LEAVES));
            self.code(label, format!("{{ {} }}", shown.chain(rest).join(" ; ")));
        }
    }
}

pub(super) fn limits(bounds: &Bounds) -> String {
    let Bounds { depth, slack, steps, seed, .. } = bounds;
    let mut text = format!("depth {depth}, slack {slack}, steps {steps}, seed {seed}");
    let tolerance = &bounds.tolerance;
    text.extend(
        (*tolerance != Bounds::default().tolerance)
            .then(|| format!(", tolerance {}", small(&tolerance.0))),
    );
    text.extend(bounds.samples.map(|samples| format!(", samples {samples}")));
    text.extend(
        (bounds.strategy != Strategy::All)
            .then(|| format!(", strategy {:?}", bounds.strategy).to_lowercase()),
    );
    text
}

pub(super) fn instances(record: &Record) -> String {
    if record.tally.instances > 0 {
        format!(" on {}", counted(record.tally.instances, "instance"))
    } else {
        String::new()
    }
}

/// The command that checks just this instance in just this context.
pub(super) fn command(record: &Record, witness: &Exhibit) -> Option<String> {
    let data: String = record.data.iter().map(|declaration| format!("{declaration}; ")).collect();
    let law = format!("{data}{} {} {}", witness.left, record.relation, witness.right);
    // Single quotes keep backslashes as they are, so the terms read as they do elsewhere.
    let quote = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
    let mut command = format!("probeq check {} --context {}", quote(&law), quote(&witness.context));
    let bounds = &record.bounds;
    let usual = Bounds::default();
    command.extend((bounds.depth > usual.depth).then(|| format!(" --depth {}", bounds.depth)));
    command.extend((bounds.slack > usual.slack).then(|| format!(" --slack {}", bounds.slack)));
    command.extend((bounds.steps > usual.steps).then(|| format!(" --steps {}", bounds.steps)));
    (command.len() <= LONGEST_COMMAND).then(|| clipped(&command, LONGEST_COMMAND))
}
