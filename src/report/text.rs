//! One record on a terminal. The styles are stripped where colour is off.

use super::evidence::{facts, gist};
use super::facts::{broken, verdict_word};
use super::styles::{BOLD, DIM, heading, styled};
use super::values;
use super::words::{clipped, counted, duration, grouped};
use crate::record::{Record, Statement};
use crate::runs::Score;
use crate::syntax::Verdict;
use anstyle::AnsiColor;
use std::fmt::Display;

/// The column at which a fact begins, after its label.
pub(super) const INDENT: usize = 13;

/// A labelled line of a longer answer.
pub(super) fn row(label: &str, text: impl Display) -> String {
    let text = indented(&text.to_string());
    format!("\n  {} {text}", styled(DIM, format!("{label:10}")))
}

/// With each line after the first in the column of the facts.
fn indented(text: &str) -> String {
    text.replace('\n', &format!("\n{:INDENT$}", ""))
}

pub(crate) fn note(text: &str) -> String {
    row("note", clipped(text, 500)).trim_start_matches('\n').into()
}

/// Red is for a surprise, so a refutation that was expected is not red.
fn verdict(record: &Record, width: usize) -> String {
    let color = match (record.is_expected(), record.verdict()) {
        (true, _) => AnsiColor::Green,
        (false, Verdict::Inconclusive) => AnsiColor::Yellow,
        (false, _) => AnsiColor::Red,
    };
    styled(
        BOLD.fg_color(Some(color.into())),
        format!("{:width$}", verdict_word(record.verdict(), record.is_proved())),
    )
}

fn expectation(record: &Record) -> String {
    if record.is_expected() {
        String::new()
    } else {
        format!(" (expected: {})", record.expectation)
    }
}

pub(crate) fn line(record: &Record) -> String {
    let notes: String =
        record.statement.notes.iter().map(|text| format!("\n{}", note(text))).collect();
    format!(
        "{} {:28} {}{}{notes}",
        verdict(record, 12),
        clipped(&record.statement.name, 200),
        gist(record),
        expectation(record)
    )
}

/// The verdict, and the law with its name.
pub(super) fn title(record: &Record, width: usize) -> String {
    let text = named(&verdict(record, 12), &record.statement, width);
    let (first, rest) = text.split_at(text.find('\n').unwrap_or(text.len()));
    if record.statement.file.is_some() || record.statement.name != "law" {
        format!("{first}{}{rest}", expectation(record))
    } else {
        text
    }
}

pub(super) fn named(word: &str, statement: &Statement, width: usize) -> String {
    let law = broken(statement.shown(), width);
    if statement.file.is_none() && statement.name == "law" {
        return format!("{word} {}", indented(&law));
    }
    let file: String =
        statement.file.iter().map(|file| format!(" in {}", clipped(file, 500))).collect();
    format!("{word} {}{file}{}", heading(&statement.name), row("law", law))
}

/// For a terminal of so many `columns`.
pub(crate) fn details(record: &Record, columns: usize) -> String {
    let width = columns - INDENT;
    let mut text = title(record, width);
    for fact in facts(record, width) {
        if fact.label == "found"
            && let Some(table) = values::compared(record)
        {
            text.extend(table.input.iter().map(|input| row("results of", input)));
            let mut label = if table.input.is_some() { "" } else { "results" };
            text.extend(
                table.side_by_side().iter().map(|line| row(std::mem::take(&mut label), line)),
            );
        }
        text += &row(fact.label, fact.text);
    }
    text
}

/// `is_whole` says whether every law that was asked for has a verdict.
pub(crate) fn score_line(score: &Score, is_whole: bool, seconds: f64) -> String {
    let [agrees, refuted, inconclusive] =
        [score.agrees, score.refuted, score.inconclusive].map(grouped);
    let laws = counted(score.laws(), "law");
    let time = duration(seconds);
    format!(
        "{laws} in {time}: {agrees} agree, {refuted} refuted, {inconclusive} inconclusive. {}",
        heading(&outcome(score, is_whole))
    )
}

pub(super) fn outcome(score: &Score, is_whole: bool) -> String {
    match (score.unexpected, is_whole) {
        (0, true) => "All as expected.".into(),
        (0, false) => "Not everything was checked.".into(),
        (unexpected, true) => format!("{} not as expected.", grouped(unexpected)),
        (unexpected, false) => {
            format!("{} not as expected, and not everything was checked.", grouped(unexpected))
        }
    }
}
