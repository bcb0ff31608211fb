//! What `fuzz` found, on a terminal, in JSON and in JUnit XML. Terms are in the protocol's syntax.

use super::styles::heading;
use super::text::{INDENT, row};
use super::words::{clipped, counted, duration, grouped};
use crate::campaign::fuzz::{Fault, Finding, Fuzz, Outcome, Summary, Unanswered};
use crate::error::{Error, Result};
use crate::generate::{Dialect, Language, Trait};
use crate::surface::{Protocol, nodes, wrapped};
use crate::syntax::{Calculus, Observers, Term};
use crate::version::{FORMAT, VERSION};
use itertools::Itertools;
use minijinja::{AutoEscape, Environment, context};
use serde_json::{Value, json};

/// Longer terms and lines are cut; the JSON has them whole.
const LONGEST_TERM: usize = 4000;
const LONGEST_LINE: usize = 300;

pub(crate) struct Report<'a> {
    pub fuzz: &'a Fuzz<'a>,
    pub outcome: &'a Outcome,
    /// The command of each, as a shell would take it.
    pub passes: Vec<String>,
    /// Those that a command needs to reproduce a finding, each with a space before it.
    pub flags: String,
    pub seconds: f64,
    /// Whether it came to its end without a signal.
    pub is_whole: bool,
}

type Row = (&'static str, String);

impl Report<'_> {
    pub fn text(&self, columns: usize) -> String {
        let block = |title: String, rows: Vec<Row>| {
            let line = |(label, text): Row| match label {
                "reproduce" | "stderr" => row(label, text),
                _ => row(label, wrapped(&text, columns - INDENT)),
            };
            [title].into_iter().chain(rows.into_iter().map(line)).collect::<String>()
        };
        let finding = |finding: &Finding| {
            let title = format!(
                "{} {}",
                heading(&format!("{:12}", finding.fault.name())),
                self.culprit(finding)
            );
            block(title, self.rows(finding))
        };
        let summary = block(self.headline(), self.summary());
        self.outcome.findings.iter().map(finding).chain([summary]).join("\n\n")
    }

    /// A line for each finding, and one for the summary.
    pub fn json(&self) -> impl Iterator<Item = Value> {
        let mut summary = json!(self.outcome.summary);
        summary["findings"] = self.outcome.findings.len().into();
        summary["seconds"] = self.seconds.into();
        summary["seed"] = self.fuzz.bounds.seed.into();
        summary["shard"] = json!(self.fuzz.bounds.shard);
        summary["calculus"] = json!(self.fuzz.language.dialect.calculus);
        summary["without"] = json!(self.fuzz.language.dialect.without);
        summary["observe"] = json!(self.fuzz.language.dialect.observe);
        summary["run"] = self.fuzz.language.dialect.is_run.into();
        let unanswered = self.outcome.unanswered.as_ref();
        summary["unanswered"] = json!(unanswered.map(|open| self.line(&open.program)));
        summary["passes"] = json!(self.passes);
        self.outcome
            .findings
            .iter()
            .map(|finding| self.object(finding))
            .chain([json!({"summary": summary})])
    }

    /// A test for each finding, and one for each pass that has none.
    pub fn junit(&self) -> Result<String> {
        let plain = |rows: Vec<Row>| {
            rows.iter().map(|(label, text)| format!("{label:10} {text}")).join("\n")
        };
        let Outcome { findings, summary, unanswered, error } = self.outcome;
        let names = test_names(&self.passes);
        let failure = |finding: &Finding| {
            context! {
                pass => &names[finding.pass],
                program => clipped(&self.line(&finding.program), LONGEST_LINE),
                kind => finding.fault.name(),
                text => plain(self.rows(finding)),
            }
        };
        let is_clear =
            |(index, _): &(usize, _)| findings.iter().all(|finding| finding.pass != *index);
        let clear = names.iter().enumerate().filter(is_clear).map(|(index, name)| {
            let is_tested = summary.changed_by_pass.get(index).is_some_and(|count| *count > 0);
            context! { name, is_tested }
        });
        let is_idle = summary.changed == 0 && findings.is_empty();
        let is_cut = unanswered.is_some() || error.is_some() || !self.is_whole;
        render_junit(context! {
            failures => findings.iter().map(failure).collect_vec(),
            clear => clear.collect_vec(),
            error => (is_idle || is_cut).then(|| self.conclusion()),
            summary => plain(self.summary()),
            seconds => format!("{:.3}", self.seconds),
        })
    }

    fn line(&self, term: &Term) -> String {
        self.fuzz.language.protocol.line(term)
    }

    fn shown(&self, term: &Term) -> String {
        clipped(&self.line(term), LONGEST_TERM)
    }

    fn culprit(&self, finding: &Finding) -> String {
        let command = clipped(&self.passes[finding.pass], LONGEST_LINE);
        match self.passes.len() {
            1 => command,
            count => format!("pass {} of {count}: {command}", finding.pass + 1),
        }
    }

    fn rows(&self, finding: &Finding) -> Vec<Row> {
        let Language { dialect, protocol, .. } = &self.fuzz.language;
        let shown = |term| self.shown(term);
        let mut rows = vec![("program", shown(&finding.program))];
        let label = if dialect.is_run { "answer" } else { "result" };
        rows.extend(finding.fault.result().map(|result| (label, shown(result))));
        match &finding.fault {
            Fault::Unstable([first, second]) => {
                rows.extend(first.is_none().then(|| ("result", "none: it declined".into())));
                rows.push(("and then", second.as_ref().map_or("none: it declined".into(), shown)));
            }
            Fault::Unreadable { answer, .. } => {
                rows.push(("answer", clipped(answer, LONGEST_LINE)))
            }
            _ => {}
        }
        rows.extend(
            why(finding, &self.fuzz.language.protocol)
                .map(|why| ("why", clipped(&why, LONGEST_LINE))),
        );
        if let Some(witness) = finding.report.as_ref().and_then(|report| report.witness()) {
            let context = protocol
                .sendable(witness.context().term(), &finding.program.names().into_iter().collect());
            let [before, after] = [witness.left_convergence(), witness.right_convergence()];
            rows.push(("context", self.shown(&context)));
            rows.push(("", format!("the program converges with probability {before}")));
            rows.push(("", format!("the result converges with probability {after}")));
        }
        let errors = finding.errors.iter().map(|line| clipped(line, LONGEST_LINE));
        rows.extend((!finding.errors.is_empty()).then(|| ("stderr", { errors }.join("\n"))));
        if finding.needs_toss() {
            rows.push((
                "note",
                "this needs a toss; if your language is pure, pass `--without choice`".into(),
            ));
        }
        let calculus = dialect.calculus;
        if finding
            .report
            .as_ref()
            .is_some_and(|report| report.record.statement.calculus != calculus)
        {
            let note = match calculus {
                Calculus::Typed => "the result does not have the type of the program",
                _ => "the result is not in the core calculus",
            };
            rows.push(("note", note.into()));
        }
        if !finding.repeats {
            rows.push((
                "note",
                "a new process does not fail on it, so it depends on earlier questions; a pass must stay alive, and should keep no state".into(),
            ));
        }
        if !finding.repeats && self.fuzz.batch > 1 {
            rows.push(("", "it must also expect the empty line that ends each batch".into()));
        }
        let (from, to) = (nodes(&finding.original), nodes(&finding.program));
        let mut found = format!("with program {}", grouped(finding.number + 1));
        found.extend((to < from).then(|| format!(", shrunk from {from} nodes to {to}")));
        found.extend(
            (finding.count > 1)
                .then(|| format!(", and {} more like it", grouped(finding.count - 1))),
        );
        found.extend((finding.fault.name() == "wrong").then_some("; confirmed by the kernel"));
        rows.push(("found", found));
        if !finding.original.is_spelled_as(&finding.program) {
            rows.push(("original", shown(&finding.original)));
        }
        rows.extend(
            Some(self.command(finding))
                .filter(|command| command.len() < 2 * LONGEST_TERM)
                .map(|command| ("reproduce", clipped(&command, usize::MAX))),
        );
        rows
    }

    /// No program has a quote, so it stands as it is between two.
    fn command(&self, finding: &Finding) -> String {
        let timeout = match finding.fault {
            Fault::Timeout { waited, .. } => format!(" --timeout {}ms", waited.as_millis().max(1)),
            _ => String::new(),
        };
        let (program, pass) = (self.line(&finding.program), &self.passes[finding.pass]);
        format!("probeq fuzz --only '{program}'{}{timeout} -- {pass}", self.flags)
    }

    fn object(&self, finding: &Finding) -> Value {
        let line = |term: &Term| self.line(term);
        let record = finding.report.as_ref().map(|report| &report.record);
        let terms = [&finding.program].into_iter().chain(finding.fault.result());
        let data = || crate::syntax::Signature::of(terms).declarations();
        json!({
            "format": FORMAT,
            "version": VERSION,
            "finding": finding.fault.name(),
            "program": line(&finding.program),
            "original": line(&finding.original),
            "result": finding.fault.result().map(line),
            "second_result": if let Fault::Unstable([_, second]) = &finding.fault { second.as_ref().map(line) } else { None },
            "values": if let Fault::WrongValue(_, values) = &finding.fault { Some(values.iter().map(line).collect_vec()) } else { None },
            "needs_toss": finding.needs_toss(),
            "without": self.fuzz.language.dialect.without,
            "observe": self.fuzz.language.dialect.observe,
            "pass": self.passes[finding.pass],
            "pass_number": finding.pass + 1,
            "relation": self.fuzz.relation,
            "calculus": record.map_or(self.fuzz.language.dialect.calculus, |record| record.statement.calculus),
            "data": record.map_or_else(data, |record| record.statement.data.clone()),
            "witness": record.map(|record| &record.finding.witness),
            "why": why(finding, &self.fuzz.language.protocol),
            "stderr": finding.errors,
            "repeats": finding.repeats,
            "count": finding.count,
            "reproduce": self.command(finding),
        })
    }

    fn headline(&self) -> String {
        let Summary { programs, changed, .. } = self.outcome.summary;
        let (programs, time) = (counted(programs, "program"), duration(self.seconds));
        let changed_word = if self.fuzz.language.dialect.is_run { "run" } else { "changed" };
        format!(
            "{programs} in {time}, {} {changed_word}. {}",
            grouped(changed),
            heading(&self.conclusion())
        )
    }

    fn conclusion(&self) -> String {
        let Outcome { findings, summary, unanswered, error } = self.outcome;
        let stopped = match (error, self.is_whole) {
            (Some(_), _) => " An error ended the run.",
            (None, false) => " The run was stopped.",
            (None, true) => "",
        };
        let conclusion = match (findings.len() as u64, summary.changed, summary.programs) {
            (0, ..) if unanswered.is_some() && summary.programs > 0 => {
                "The time ended while a pass seemed to hang.".into()
            }
            (0, 0, 0) if self.fuzz.clock.expired() && !self.fuzz.ignore.is_empty() => {
                "The time ended before a program beyond those of --ignore was answered.".into()
            }
            (0, 0, 0) if self.fuzz.clock.expired() => {
                "No answer came in time; is each line flushed?".into()
            }
            (0, 0, 0) if self.fuzz.bounds.shard.count > 1 => {
                "There are too few programs for this shard to get any.".into()
            }
            (0, 0, _) if self.fuzz.language.dialect.is_run => {
                "No program was run, so nothing was tested.".into()
            }
            (0, 0, _) => "Nothing was changed, so nothing was tested.".into(),
            (0, ..) => "No finding.".into(),
            (count, ..) => format!("{}.", counted(count, "finding")),
        };
        let ignored =
            (summary.ignored > 0).then(|| format!(" {} ignored.", grouped(summary.ignored)));
        conclusion + &ignored.unwrap_or_default() + stopped
    }

    fn summary(&self) -> Vec<Row> {
        let summary = &self.outcome.summary;
        if summary.programs == 0 {
            return Vec::new();
        }
        let share = |count: u64| format!("{:.0}%", 100.0 * count as f64 / summary.programs as f64);
        let calculus = self.fuzz.language.dialect.calculus;
        let mean = summary.nodes / summary.programs;
        let traits = summary
            .traits
            .iter()
            .filter(|(has, _)| calculus != Calculus::Typed || **has != Trait::WellTyped);
        let traits =
            traits.map(|(has, count)| format!("{} {}", share(*count), words(*has))).join(", ");
        let mut rows = vec![(
            "programs",
            format!("{calculus}, of {mean} nodes on average and up to {}", summary.largest),
        )];
        rows.extend((!traits.is_empty()).then_some(("", traits)));
        let Dialect { without, observe, .. } = self.fuzz.language.dialect;
        let limits = Observers { without, observe };
        rows.extend(limits.are_limited().then(|| ("limits", limits.lines().join("; "))));
        let by_pass = self.passes.iter().zip(&summary.changed_by_pass).enumerate();
        for (index, (pass, count)) in by_pass.filter(|_| self.passes.len() > 1) {
            let label = if index == 0 { "changed" } else { "" };
            rows.push((label, format!("{} by {}", share(*count), clipped(pass, LONGEST_LINE))));
        }
        let bounds = &self.fuzz.bounds;
        let shard = if bounds.shard.count > 1 {
            format!(", shard {}", bounds.shard)
        } else {
            String::new()
        };
        rows.push(match self.fuzz.language.dialect.is_run {
            true => ("seed", format!("{}{shard}", bounds.seed)),
            false => (
                "tried",
                format!("{}; seed {}{shard}", counted(summary.contexts, "context"), bounds.seed),
            ),
        });
        let is_cut = self.outcome.findings.is_empty() && bounds.shard.count == 1;
        let left = (self.fuzz.given.len() as u64).saturating_sub(summary.programs);
        rows.extend(
            (is_cut && left > 0).then(|| {
                ("", format!("{} of your own were not reached", counted(left, "program")))
            }),
        );
        if let Some(Unanswered { pass, program, waited }) = &self.outcome.unanswered {
            let (pass, time) =
                (clipped(&self.passes[*pass], LONGEST_LINE), duration(waited.as_secs_f64()));
            rows.push((
                "silent",
                format!(
                    "{pass} gave no answer in {time}; with a shorter --timeout, that is a finding"
                ),
            ));
            rows.push(("program", self.shown(program)));
        }
        if summary.unsettled > 0 {
            let programs = counted(summary.unsettled, "program");
            rows.push((
                "",
                format!("{programs} may differ from the result, but took too long to tell"),
            ));
        }
        rows
    }
}

/// JUnit XML for a run that has no result: the test of each pass ends with this `error`.
pub(crate) fn unfinished_junit(passes: &[String], error: &str) -> Result<String> {
    render_junit(context! {
        failures => [(); 0],
        clear => test_names(passes).iter().map(|name| context! { name }).collect_vec(),
        error => clipped(error, LONGEST_TERM),
        seconds => "0.000",
    })
}

/// Whether `text` begins as the JUnit XML of `fuzz` does.
pub(crate) fn is_fuzz_junit(text: &str) -> bool {
    let starts = ["<?xml ", "<testsuites name=\"probeq\" ", "<testsuite name=\"fuzz\" "];
    let mut lines = text.lines();
    starts.iter().all(|start| lines.next().is_some_and(|line| line.starts_with(start)))
}

fn render_junit(values: minijinja::Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.render_str(include_str!("templates/fuzz.xml"), values).map_err(Error::internal)
}

/// The command of each pass, with its number if another would have the same name. A CI server takes
/// tests of one name for one test.
fn test_names(passes: &[String]) -> Vec<String> {
    let commands = passes.iter().map(|pass| clipped(pass, LONGEST_LINE)).collect_vec();
    let counts = commands.iter().counts();
    let name = |(index, command): (usize, &String)| match counts[command] {
        1 => command.clone(),
        _ => format!("pass {} of {}: {command}", index + 1, passes.len()),
    };
    commands.iter().enumerate().map(name).collect()
}

fn why(finding: &Finding, protocol: &Protocol) -> Option<String> {
    Some(match &finding.fault {
        Fault::Wrong(_) => {
            let report = finding.report.as_ref()?;
            let Some(why) = &report.record.explanation()?.why else {
                let witness = report.witness()?;
                let is_less = witness.left_convergence().exceeds(witness.right_convergence());
                let often = if is_less { "less" } else { "more" };
                return Some(format!("the result converges {often} often than the program"));
            };
            let sides = [
                ("left side", "program"),
                ("right side", "result"),
                ("the left", "the program"),
                ("the right", "the result"),
            ];
            sides.iter().fold(why.clone(), |why, (side, name)| why.replace(side, name))
        }
        Fault::WrongValue(_, values) => {
            let can = if values.len() == 1 { "gives" } else { "can give only" };
            format!(
                "the program {can} {}",
                values.iter().map(|value| protocol.line(value)).join(", or ")
            )
        }
        Fault::Unbound(_, x) => format!("`{x}` is free in the result, and not in the program"),
        Fault::Crash(ending) => format!("it {ending}, and gave no answer"),
        Fault::Timeout { waited, has_answered } => {
            let advice = if *has_answered {
                ""
            } else {
                "; it has never answered, so is each line flushed, and does it start in that time?"
            };
            format!("no answer came within {}{advice}", duration(waited.as_secs_f64()))
        }
        Fault::Unreadable { why, .. } => why.clone(),
        Fault::Unstable(_) => "it answered differently when it was asked again".into(),
    })
}

fn words(has: Trait) -> &'static str {
    match has {
        Trait::WellTyped => "are well typed",
        Trait::Shadowing => "shadow a name",
        Trait::Sharing => "use a binding twice",
        Trait::SharedToss => "share a toss",
        Trait::RepeatedSubterm => "repeat a subterm",
        Trait::NestedCase => "nest cases on one variable",
        Trait::Recursion => "recurse",
    }
}
