//! The reports of a run. Each is written a law at a time, so that memory does not grow with the
//! run.

use super::evidence::{facts, gist};
use super::facts::{WIDTH, definitions, limits, statement, verdict_word};
use super::summary::{Group, caveats, comparison, groups};
use super::words::{clipped, counted, duration};
use super::{figures, text, values};
use crate::error::{Error, Result};
use crate::runs::{Entry, Key, Run, replace_file};
use minijinja::{AutoEscape, Environment, Value, context};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    /// The summary for a terminal
    Text,
    /// One page that needs no network
    Html,
    /// For a pull request or a job summary
    Markdown,
    /// JUnit XML, for a CI server
    Junit,
}

/// The most laws of one group that the terminal summary lists.
const MOST_LINES: usize = 40;

type Sink<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

/// Writes every report into `folder`, and returns the path of the HTML page.
pub(crate) fn write_files(run: &Run, folder: &Path) -> Result<PathBuf> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
    let files = [
        (Format::Html, "report.html"),
        (Format::Markdown, "report.md"),
        (Format::Junit, "junit.xml"),
    ];
    for (format, name) in files {
        replace_file(&folder.join(name), |write| {
            draw(run, format, &mut |text| write(text.as_bytes()))
        })?;
    }
    Ok(folder.join(files[0].1))
}

pub(crate) fn draw(run: &Run, format: Format, out: Sink<'_>) -> Result<()> {
    let source = match format {
        Format::Text => return terminal(run, out),
        Format::Html => include_str!("templates/report.html"),
        Format::Markdown => include_str!("templates/report.md"),
        Format::Junit => include_str!("templates/junit.xml"),
    };
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_auto_escape_callback(move |_| {
        if format == Format::Markdown { AutoEscape::None } else { AutoEscape::Html }
    });
    environment.add_filter("text", markdown_text);
    environment
        .add_global("style", Value::from_safe_string(include_str!("templates/report.css").into()));
    let template = environment.template_from_str(source).map_err(Error::internal)?;
    let mut part = |part: &str, values: Value| {
        out(&template.render(context! { part, ..values }).map_err(Error::internal)?)
    };
    let groups = groups(run);
    part("head", overview(run, &groups))?;
    for group in &groups {
        let heading =
            context! { title => group.title, is_news => group.is_news, count => group.laws.len() };
        part("group", heading.clone())?;
        for &(key, entry) in &group.laws {
            part(
                "law",
                context! { ..law(run, key, entry, format == Format::Html)?, ..heading.clone() },
            )?;
        }
        part("end-group", heading)?;
    }
    part("foot", context! {})
}

fn terminal(run: &Run, out: Sink<'_>) -> Result<()> {
    let mut lines = vec![text::score_line(&run.score(), run.is_whole(), run.seconds())];
    lines.extend(comparison(run).into_iter().chain(caveats(run)));
    if !run.manifest.problems.is_empty() {
        lines.push(format!(
            "\n{}",
            text::heading(&format!("could not be checked ({})", run.manifest.problems.len()))
        ));
        lines.extend(
            run.manifest
                .problems
                .iter()
                .map(|problem| format!("  {}", clipped(&problem.message, 500))),
        );
    }
    for group in groups(run).iter().filter(|group| group.is_news) {
        lines.push(format!(
            "\n{}",
            text::heading(&format!("{} ({})", group.title, group.laws.len()))
        ));
        for (key, entry) in group.laws.iter().take(MOST_LINES) {
            let record = entry.map(|entry| run.record(entry)).transpose()?;
            let line = record.map_or_else(|| clipped(&key.name, 200), |record| text::line(&record));
            lines.push(format!("  {line}  [{}]", clipped(&key.file, 500)));
        }
        lines.extend(
            (group.laws.len() > MOST_LINES)
                .then(|| format!("  and {} more", group.laws.len() - MOST_LINES)),
        );
    }
    out(&(lines.join("\n") + "\n"))
}

fn overview(run: &Run, groups: &[Group<'_>]) -> Value {
    let problems = run.manifest.problems.iter().map(|problem| {
        let name = problem.law.as_deref().unwrap_or("(whole file)");
        context! {
            file => clipped(&problem.file, 500),
            name => clipped(name, 200),
            message => clipped(&problem.message, 2000),
        }
    });
    let news = groups
        .iter()
        .filter(|group| group.is_news)
        .map(|group| context! { title => group.title, count => group.laws.len() });
    let tests = run.entries.len() + run.manifest.problems.len() + usize::from(run.unchecked() > 0);
    context! {
        name => clipped(&run.name(), 200),
        score => run.score(),
        outcome => text::outcome(&run.score(), run.is_whole()),
        laws => counted(run.score().laws(), "law"),
        tests,
        unchecked => run.unchecked(),
        seconds => format!("{:.3}", run.seconds()),
        time => duration(run.seconds()),
        bounds => limits(&run.manifest.bounds),
        version => clipped(&run.manifest.version, 40),
        comparison => comparison(run),
        caveats => caveats(run),
        problems => problems.collect::<Vec<_>>(),
        news => news.collect::<Vec<_>>(),
    }
}

fn law(run: &Run, key: &Key, entry: Option<&Entry>, with_figures: bool) -> Result<Value> {
    let names = context! { name => clipped(&key.name, 200), file => clipped(&key.file, 500) };
    let Some(entry) = entry else { return Ok(context! { gone => true, ..names }) };
    let record = run.record(entry)?;
    Ok(context! {
        verdict => record.verdict,
        word => verdict_word(record.verdict, entry.proved),
        expected => if record.is_expected() { record.verdict.to_string() } else { record.expectation() },
        statement => statement(&record, WIDTH),
        gist => gist(&record),
        notes => record.notes.iter().map(|note| clipped(note, 500)).collect::<Vec<_>>(),
        facts => definitions(&record).into_iter().chain(facts(&record, WIDTH)).collect::<Vec<_>>(),
        seconds => format!("{:.3}", record.seconds),
        values => with_figures.then(|| values::compared(&record)).flatten(),
        figures => with_figures.then(|| figures::of(&record)).flatten(),
        ..names
    })
}

/// Text that Markdown shows as it is: no markup, links, mentions or emoji.
fn markdown_text(text: &str) -> String {
    let escaped = text
        .chars()
        .flat_map(|c| "\\`*_[]<>&|#~$@:".contains(c).then_some('\\').into_iter().chain([c]));
    escaped.collect::<String>().replace("www.", "www\\.")
}
