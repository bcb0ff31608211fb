//! The reports of a run. Each is written a law at a time, so that memory does not grow with the
//! run.

use super::evidence::{facts, gist};
use super::facts::{WIDTH, broken, definitions, limits, verdict_word};
use super::format::Format;
use super::seal::Seal;
use super::summary::{Group, caveats, comparison, groups};
use super::words::{clipped, counted, duration, grouped};
use super::{figures, styles, text, values};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::runs::{Entry, Key, REPORTS, Run, create_folder, write_file};
use crate::syntax::Verdict;
use itertools::Itertools;
use minijinja::{AutoEscape, Environment, Value, context};
use std::path::{Path, PathBuf};

/// The format of each of the [`REPORTS`].
const FILE_FORMATS: [Format; 3] = [Format::Html, Format::Markdown, Format::Junit];
/// The most laws of one group that the terminal summary lists.
const MOST_LINES: usize = 40;
/// GitHub drops a job summary of more than 1 MiB. The first half of this is for news in full.
const MARKDOWN_BYTES: usize = 900_000;
const MARKDOWN_PROBLEMS: usize = 50;
/// The most refutations that are drawn. Each takes many nodes of the page.
const MOST_PICTURES: usize = 500;

const NOT_DRAWN: &str = "there was no time to draw more; `probeq report` does that";

type Sink<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

/// Writes every report into `folder`, and returns the path of the HTML page.
pub(crate) fn write_files(run: &Run, folder: &Path, clock: &Clock) -> Result<PathBuf> {
    create_folder(folder)?;
    // The page takes longest, so it comes last.
    for (format, name) in FILE_FORMATS.into_iter().zip(REPORTS).rev() {
        write_file(&folder.join(name), |write| {
            draw(run, format, clock, &mut |text| write(text.as_bytes()))
        })?;
    }
    Ok(folder.join(REPORTS[0]))
}

/// Fails if writing the reports into `folder` would replace anything but earlier reports of `run`.
pub(crate) fn refuse_foreign_files(run: &Run, folder: &Path) -> Result<()> {
    if Run::is_in(folder) {
        let is_own = folder.canonicalize().ok() == run.path.canonicalize().ok();
        let error = || Error::new(format!("{} holds a different run", folder.display()));
        return if is_own { Ok(()) } else { Err(error().hint("choose another --out")) };
    }
    for (format, name) in FILE_FORMATS.into_iter().zip(REPORTS) {
        let path = folder.join(name);
        let has_contents = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        let unreadable = |cause| Error::io("read", &path, cause);
        if has_contents && !Seal::new(run, format).closes(&path).map_err(unreadable)? {
            let cause = "it is not a report of this run, or it has been edited";
            return Err(
                Error::io("replace", &path, cause).hint("choose another --out, or remove it")
            );
        }
    }
    Ok(())
}

/// Once the time has ended, a law gets only its name and its verdict. A signal is an error.
pub(crate) fn draw(run: &Run, format: Format, clock: &Clock, out: Sink<'_>) -> Result<()> {
    let source = match format {
        Format::Text => return terminal(run, run.seconds(), out),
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
    environment.add_filter("grouped", grouped);
    environment
        .add_global("style", Value::from_safe_string(include_str!("templates/report.css").into()));
    let template = environment.template_from_str(source).map_err(Error::internal)?;
    let render = |part: &str, values: Value| {
        template.render(context! { part, ..values }).map_err(Error::internal)
    };
    let mut seal = Seal::new(run, format);
    let mut emit = |text: &str| {
        seal.cover(text);
        out(text)
    };
    let groups = groups(run);
    let is_bounded = format == Format::Markdown;
    let head = render("head", overview(run, &groups, is_bounded))?;
    let mut written = head.len();
    emit(&head)?;
    let mut pictures = if format == Format::Html { MOST_PICTURES } else { 0 };
    let mut left_out = Vec::new();
    for group in &groups {
        let heading =
            context! { title => group.title, is_news => group.is_news, count => group.laws.len() };
        let mut shown = 0;
        for &(key, entry) in &group.laws {
            if is_bounded && written > MARKDOWN_BYTES {
                break;
            } else if clock.interrupted() {
                return Err(Error::new("stopped while the reports were drawn"));
            }
            let has_pictures =
                pictures > 0 && entry.is_some_and(|own| own.verdict == Verdict::Refuted);
            pictures -= usize::from(has_pictures);
            let has_facts = match format {
                Format::Markdown => group.is_news,
                Format::Junit => entry.is_some_and(|own| !own.is_expected),
                _ => true,
            };
            let law = law(run, key, entry, [has_facts, has_pictures], clock)?;
            let values = context! { ..law, ..heading.clone() };
            let mut text = render("law", values.clone())?;
            if is_bounded && group.is_news && written + text.len() > MARKDOWN_BYTES / 2 {
                text = render("brief", values)?;
            }
            if shown == 0 {
                text = render("group", heading.clone())? + &text;
            }
            written += text.len();
            shown += 1;
            emit(&text)?;
        }
        emit(&render("end-group", heading)?)?;
        left_out.push((group.is_news, group.laws.len() - shown));
    }
    let [news, others] = [true, false].map(|wanted| {
        left_out
            .iter()
            .filter(|(is_news, _)| *is_news == wanted)
            .map(|(_, count)| count)
            .sum::<usize>()
    });
    emit(&render("foot", context! { news, others })?)?;
    out(&seal.line())
}

/// For a run that has taken so many `seconds`.
pub(crate) fn terminal(run: &Run, seconds: f64, out: Sink<'_>) -> Result<()> {
    let mut lines = vec![text::score_line(&run.score(), run.is_whole(), seconds)];
    lines.extend(comparison(run).into_iter().chain(caveats(run)));
    if !run.manifest.problems.is_empty() {
        lines.push(format!(
            "\n{}",
            styles::heading(&format!("could not be checked ({})", run.manifest.problems.len()))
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
            styles::heading(&format!("{} ({})", group.title, group.laws.len()))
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

fn overview(run: &Run, groups: &[Group<'_>], is_bounded: bool) -> Value {
    let most = if is_bounded { MARKDOWN_PROBLEMS } else { usize::MAX };
    let problems = run.manifest.problems.iter().take(most).map(|problem| {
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
        proved => run.entries.values().filter(|entry| entry.proved).count(),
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
        problem_count => run.manifest.problems.len(),
        news => news.collect::<Vec<_>>(),
    }
}

fn law(
    run: &Run,
    key: &Key,
    entry: Option<&Entry>,
    [with_facts, with_figures]: [bool; 2],
    clock: &Clock,
) -> Result<Value> {
    let names = context! { name => clipped(&key.name, 200), file => clipped(&key.file, 500) };
    let Some(entry) = entry else { return Ok(context! { gone => true, ..names }) };
    let expected = match entry.is_expected {
        true => entry.verdict.to_string(),
        // The verdict that was expected is a surprise only where a proof was too.
        false => verdict_word(entry.expected, entry.expected == entry.verdict),
    };
    let brief = context! {
        verdict => entry.verdict,
        word => verdict_word(entry.verdict, entry.proved),
        expected,
        seconds => format!("{:.3}", entry.seconds),
        ..names
    };
    let record = (!clock.expired()).then(|| run.record(entry)).transpose()?;
    record.iter().filter(|_| with_facts).for_each(|record| record.explain(clock));
    let Some(record) = record.filter(|_| !clock.expired()) else {
        let none: [Value; 0] = [];
        return Ok(
            context! { gist => NOT_DRAWN, statement => NOT_DRAWN, facts => none, definitions => none, ..brief },
        );
    };
    let mut facts = if with_facts { facts(&record, WIDTH) } else { Vec::new() };
    let mended = run.repairs.get(key).filter(|_| record.verdict() == Verdict::Refuted);
    if let Some(mended) = mended.filter(|_| with_facts) {
        facts.retain(|fact| fact.label != "next");
        facts.extend(super::repairs::stored(&record, mended));
    }
    let notes = record.statement.notes.iter().take(MOST_LINES).map(|note| clipped(note, 500));
    Ok(context! {
        statement => broken(record.statement.shown(), WIDTH),
        gist => gist(&record),
        notes => notes.collect::<Vec<_>>(),
        has_repair => mended.is_some_and(|own| !own.repairs.is_empty()),
        facts,
        definitions => if with_facts { definitions(&record.statement) } else { Vec::new() },
        values => with_figures.then(|| values::compared(&record)).flatten(),
        figures => with_figures.then(|| figures::of(&record)).flatten(),
        ..brief
    })
}

/// Text that Markdown shows as it is: no markup, links, mentions or emoji.
fn markdown_text(text: &str) -> String {
    let escaped = |c| "\\`*_[]<>&|#~$:".contains(c).then_some('\\').into_iter().chain([c]);
    let words = text.chars().chunk_by(|&c| c.is_whitespace() || "`|".contains(c));
    let words = words.into_iter().map(|(_, word)| match word.collect::<String>() {
        // An address or a mention is linked even if it is escaped, but not in code.
        word if word.contains('@') => format!("`{word}`"),
        word => word.chars().flat_map(escaped).collect::<String>().replace("www.", "www\\."),
    });
    words.collect()
}
