//! What a record says, as labelled lines. Every kind of report words a verdict from here.

use super::words::{clipped, counted, duration, grouped};
use crate::check::Flag;
use crate::check::{Doubt, Record};
use crate::machine::Limit;
use crate::prove::{Leaf, Proof};
use crate::search::{Bounds, Example, Exhibit, Shard, Strategy};
use crate::syntax::{ContextClass, Side, Verdict};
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
struct Facts(Vec<Fact>);

/// `agrees`, or `proved` where the frontier criterion holds.
pub(super) fn verdict_word(verdict: Verdict, proved: bool) -> String {
    if proved && verdict == Verdict::Agrees { "proved".into() } else { verdict.to_string() }
}

pub(super) fn statement(record: &Record) -> String {
    clipped(record.written.as_ref().unwrap_or(&record.law), LONGEST_TERM)
}

/// The one thing to know beside the verdict.
pub(super) fn gist(record: &Record) -> String {
    if let Some(Exhibit { left_convergence: left, right_convergence: right, context, .. }) =
        &record.witness
    {
        return format!(
            "{} against {} in {}",
            clipped(&left.to_string(), 44),
            clipped(&right.to_string(), 44),
            clipped(context, 60)
        );
    }
    if let Some(doubt) = record.doubt {
        return record
            .raise
            .as_ref()
            .map_or(reason(doubt).into(), |flag| format!("{}; raise {}", reason(doubt), flag));
    }
    let claims = Side::BOTH.map(|side| record.relation.claims(side));
    let slack = |d: Option<usize>| d.map_or("in the limit".into(), |d| format!("with d = {d}"));
    let slacks = [("below", record.slack.le), ("above", record.slack.ge)]
        .into_iter()
        .zip(claims)
        .filter(|(_, claimed)| *claimed);
    let slacks = slacks.map(|((side, d), _)| format!("{side} {}", slack(d))).join(", ");
    let tried = counted(record.tally.contexts.tried, "context");
    if record.tally.contexts.reduction == 0 || record.tally.contexts.unsettled > 0 {
        tried
    } else {
        format!("{tried}; {slacks}")
    }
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

pub(super) fn facts(record: &Record) -> Vec<Fact> {
    let mut facts = Facts::default();
    let free = match record.free.len() {
        0 => String::new(),
        count => format!(
            ", with the free variable{} {}",
            if count == 1 { "" } else { "s" },
            record.free.join(", ")
        ),
    };
    facts.say("calculus", format!("{}{free}", record.calculus));
    if let Some(witness) = &record.witness {
        facts.exhibit(record, witness);
        let tried = counted(record.tally.contexts.tried, "context");
        let time = duration(record.seconds);
        facts.say(
            "found",
            format!(
                "after {tried}{}, in {time}; confirmed by the independent checker",
                instances(record)
            ),
        );
        facts.0.extend(command(record, witness).map(|text| Fact {
            label: "reproduce",
            text,
            is_code: true,
        }));
        return facts.0;
    }
    record.proof.iter().for_each(|proof| facts.proof(proof));
    match record.doubt {
        Some(doubt) => facts.doubt(record, doubt),
        None => facts.agreement(record),
    }
    facts.coverage(record);
    facts.0
}

impl Facts {
    fn say(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.0.push(Fact { label, text: clipped(text.as_ref(), LONGEST_TERM), is_code: false });
    }

    fn code(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.0.push(Fact { label, text: clipped(text.as_ref(), LONGEST_TERM), is_code: true });
    }

    fn instance(&mut self, mut label: &'static str, exhibit: &Exhibit) {
        for (meta, part) in &exhibit.instance {
            self.code(std::mem::take(&mut label), format!("{meta} = {part}"));
        }
    }

    fn exhibit(&mut self, record: &Record, exhibit: &Exhibit) {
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

    fn proof(&mut self, proof: &Proof) {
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

    fn agreement(&mut self, record: &Record) {
        let counts = &record.tally.contexts;
        let state = &record.tally.search;
        let bounds = &record.bounds;
        if counts.reduction == 0 {
            return self.say(
                "evidence",
                "this context does not refute the law; the context lemma speaks of reduction contexts only",
            );
        }
        if counts.unsettled > 0 {
            return self.say(
                "evidence",
                format!(
                    "the search alone left {} unsettled",
                    counted(counts.unsettled, "reduction context")
                ),
            );
        }
        let which = if record.only_context.is_some() {
            "the one reduction context R given"
        } else if bounds.class == ContextClass::Application {
            "every application context R tried"
        } else {
            "every reduction context R tried"
        };
        self.say("evidence", format!("in {which}, for every k <= {}:", bounds.depth));
        for smaller in record.relation.smaller_sides() {
            let larger = smaller.other();
            let direction = state.directions[smaller];
            let premise = |d| format!("ExCv(R[{smaller}], k) <= ExCv(R[{larger}], k + {d})");
            if direction.in_the_limit > 0 {
                self.code("", format!("ExCv(R[{smaller}], k) <= ExCv(R[{larger}])"));
                let many = counted(direction.in_the_limit, "context");
                let most = bounds.slack;
                let others = direction.slack.unwrap_or(0);
                let rest = if direction.in_the_limit < counts.reduction {
                    format!("; d = {others} serves in the others")
                } else {
                    String::new()
                };
                self.say(
                    "",
                    format!("  in the limit: no d <= {most} was found to serve in {many}{rest}"),
                );
            } else {
                self.code("", premise(direction.slack.unwrap_or(0)));
            }
        }
        if bounds.class == ContextClass::Application && record.only_context.is_none() {
            self.say(
                "",
                "These bind no free variable, so this is less than the context lemma asks for.",
            );
        } else if record.proof.is_none() {
            self.say(
                "",
                "This is the context lemma's premise within the bounds below. It is not a proof.",
            );
        }
        match &state.other_sequences {
            None => self.say(
                "sequences",
                "both sides converge on the same prob-sequences, as far as they were followed",
            ),
            Some(Example { exhibit, sequence, .. }) => {
                let which = sequence.as_ref().map_or("differ".into(), |(path, side)| {
                    let path = if path.is_empty() { "the empty one" } else { path };
                    format!("differ: only the {side} side converges on {path}")
                });
                self.say("sequences", format!("the prob-sequences {which}, in the context"));
                let instance = exhibit
                    .instance
                    .iter()
                    .map(|(meta, part)| format!("{meta} = {part}"))
                    .join(", ");
                self.code(
                    "",
                    if instance.is_empty() {
                        exhibit.context.clone()
                    } else {
                        format!("{}  with  {instance}", exhibit.context)
                    },
                );
            }
        }
    }

    fn doubt(&mut self, record: &Record, doubt: Doubt) {
        self.say("why", reason(doubt));
        record.doubtful().iter().for_each(|example| self.exhibit(record, &example.exhibit));
        let advice = match (doubt, &record.raise, record.doubtful().map(|example| example.limit)) {
            (_, Some(Flag::Slack), _) => {
                "raise --slack, or --depth to tighten the intervals".into()
            }
            (_, Some(flag), _) => format!("raise {flag}"),
            (Doubt::NothingTried, ..) if record.bounds.shard != Shard::WHOLE => {
                "merge this shard with the others".into()
            }
            (Doubt::NothingTried, ..) => {
                "check that some instance meets the conditions, and that the bounds allow a test"
                    .into()
            }
            (_, None, Some(Limit::Memory)) => {
                "no flag helps: an evaluation outgrew the memory that it may use".into()
            }
            _ => "raise --time, or try the two programs with `probeq eval`".into(),
        };
        self.say("next", advice);
    }

    fn coverage(&mut self, record: &Record) {
        let counts = &record.tally.contexts;
        let bounds = &record.bounds;
        let classes = [counts.reduction, counts.surface, counts.general].map(grouped);
        let [reduction, surface, general] = &classes;
        let tried = format!("{}{}", counted(counts.tried, "context"), instances(record));
        self.say(
            "tried",
            format!("{tried}: {reduction} reduction, {surface} surface, {general} general"),
        );
        let sizes = record.tally.search.sizes.map(|coverage| coverage.size());
        let class = bounds.class.min(ContextClass::Reduction);
        let notes = [
            (record.only_context.is_none() && bounds.shard == Shard::WHOLE).then(|| match sizes {
                [0, _] => "no size of contexts was covered whole".into(),
                [size, _] if record.tally.instances > 0 => {
                    format!("each enumerated instance met all {class} contexts up to size {size}")
                }
                [size, 0] => format!("among them all {class} contexts up to size {size}"),
                [size, other] => format!(
                    "among them all reduction contexts up to size {size}, and all {} ones up to size {other}",
                    bounds.class
                ),
            }),
            (counts.unsettled > 0)
                .then(|| format!("{} stayed unsettled", counted(counts.unsettled, "reduction context"))),
            (counts.open > 0)
                .then(|| format!("{} left open, which the lemma does not need", counted(counts.open, "other context"))),
            (counts.cut > 0).then(|| {
                format!("in {} a path was given up; ExCv(.., k) leaves such paths out", counted(counts.cut, "context"))
            }),
            (counts.pruned > 0)
                .then(|| format!("{} stood for all their completions", counted(counts.pruned, "partial context"))),
            record.out_of_time.then(|| "the time ran out before the bounds were covered".into()),
            (bounds.shard != Shard::WHOLE).then(|| format!("this is only shard {} of the search", bounds.shard)),
        ];
        notes.into_iter().flatten().for_each(|note: String| self.say("", note));
        self.say("bounds", format!("{}; took {}", limits(bounds), duration(record.seconds)));
    }
}

pub(super) fn limits(bounds: &Bounds) -> String {
    let Bounds { depth, slack, steps, seed, .. } = bounds;
    let mut text = format!("depth {depth}, slack {slack}, steps {steps}, seed {seed}");
    text.extend(bounds.samples.map(|samples| format!(", samples {samples}")));
    text.extend(
        (bounds.strategy != Strategy::All)
            .then(|| format!(", strategy {:?}", bounds.strategy).to_lowercase()),
    );
    text
}

fn instances(record: &Record) -> String {
    if record.tally.instances > 0 {
        format!(" on {}", counted(record.tally.instances, "instance"))
    } else {
        String::new()
    }
}

fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::NothingTried => "no context and instance was tried",
        Doubt::Unconfirmed => {
            "the machine tells the sides apart, but the checker could not confirm it"
        }
        Doubt::Unsettled => "a reduction context stayed unsettled",
        Doubt::NoInformation => {
            "in too many contexts the smaller side was seen neither to converge nor to diverge"
        }
        Doubt::Blind => "in too many contexts an evaluation was given up",
    }
}

/// The command that checks just this instance in just this context.
fn command(record: &Record, witness: &Exhibit) -> Option<String> {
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
