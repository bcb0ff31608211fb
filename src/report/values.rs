//! Distributions of results: one for `eval --values`, and two side by side for a refutation.

use super::text::heading;
use super::words::counted;
use crate::check::Record;
use crate::clock::Clock;
use crate::kernel::{Interval, readable};
use crate::search::{Distribution, Effort, Extent, distribution};
use crate::surface::Printer;
use crate::syntax::{Kind, Term};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use serde::Serialize;

/// The most rows of one distribution, and of two. The JSON of `eval` has all.
const MOST_ROWS: [usize; 2] = [48, 12];
/// The cells of the longest bar, for one distribution and for two.
const BAR: [usize; 2] = [24, 10];
const LONGEST_VALUE: usize = 100;
const LONGEST_INPUT: usize = 170;
/// Two results are read this far, and with this much work, in search of where they differ.
const COMPARED_NODES: [usize; 14] = [3, 5, 7, 9, 11, 13, 15, 17, 21, 25, 31, 41, 61, 101];
const COMPARED_ROWS: usize = 400;
const COMPARING_WORK: u64 = 30_000_000;
const COMPARING_DEPTH: usize = 32;
const COMPARING_STEPS: u64 = 100_000;

/// Rows that are ready to be drawn.
#[derive(Serialize)]
pub(super) struct Table {
    rows: Vec<Row>,
    /// What is in the hole's place, if the results are not those of the sides themselves.
    pub input: Option<String>,
}

#[derive(Serialize)]
struct Row {
    label: String,
    is_value: bool,
    differs: bool,
    cells: Vec<Cell>,
}

#[derive(Serialize)]
struct Cell {
    probability: String,
    /// Of the largest probability in the table, from 0 to 1.
    share: f64,
}

/// The distribution of one term.
pub(crate) fn values(distribution: &Distribution<1>) -> String {
    let table = Table::of(distribution, MOST_ROWS[0]);
    let lines = table.lines(&["probability"], BAR[0]);
    format!("\n  {}\n  {}", heading(&lines[0]), lines[1..].join("\n  "))
}

/// The results that the witness of `record` examines, if the law tosses, they are data, and they
/// differ.
pub(super) fn compared(record: &Record) -> Option<Table> {
    let witness = record.witness.as_ref().filter(|witness| {
        [&witness.left, &witness.right].iter().any(|side| side.contains("<+>"))
    })?;
    let (context, sides) = record.read_exhibit(witness).ok()?;
    let observed = crate::syntax::Context::checked(observed(context.term()))?;
    let [left, right] = sides.map(|side| observed.plug(&side));
    if !left.is_extended() && !right.is_extended() {
        return None;
    }
    let effort = Effort {
        depth: COMPARING_DEPTH,
        steps: COMPARING_STEPS,
        work: COMPARING_WORK,
        clock: &Clock::default(),
    };
    let cuts = COMPARED_NODES.map(|nodes| Extent { rows: COMPARED_ROWS, nodes });
    let both = distribution([&left, &right], &cuts, &effort);
    // The functions that an instance returns are not worth a table.
    let has_data = witness.instance.is_empty()
        || both.rows.iter().any(|(value, _)| matches!(value.kind(), Kind::Con(..)));
    let differs = both.rows.iter().any(|(_, [left, right])| left.is_disjoint(right));
    let (printer, _) = record.vocabulary().ok()?;
    let input = (observed.term().size() > 1).then(|| printer.line(observed.term(), LONGEST_INPUT));
    (has_data && differs).then(|| Table { input, ..Table::of(&both, MOST_ROWS[1]) })
}

/// A reduction context without the `case` and `seq` that examine its result.
fn observed(context: &Term) -> Term {
    let (bindings, body) = match context.kind() {
        Kind::Let(bindings, body) => (bindings.clone(), body),
        _ => (Vec::new(), context),
    };
    let frames = std::iter::successors(Some(body), |term| term.operand());
    let innermost = frames
        .filter(|term| !matches!(term.kind(), Kind::App(..)))
        .filter_map(Term::operand)
        .last();
    Term::bind(bindings, innermost.unwrap_or(body).clone())
}

impl Table {
    /// Keeps the `most` rows that differ most, and among those that do not, the likeliest.
    fn of<const N: usize>(distribution: &Distribution<N>, most: usize) -> Table {
        // A result that happens to equal a definition is still shown as the data that it is.
        let printer = Printer::default();
        let rows = &distribution.rows;
        let interest = |masses: &[Interval; N]| {
            let differs = masses[0].is_disjoint(&masses[N - 1]);
            (
                differs.then(|| (masses[0].lower() - masses[N - 1].lower()).abs()),
                masses[0].lower().clone(),
            )
        };
        let ranked = (0..rows.len())
            .sorted_by_cached_key(|&row| std::cmp::Reverse(interest(&rows[row].1)))
            .collect_vec();
        let (shown, others) = ranked.split_at(most.min(rows.len()));
        let point = |mass: &BigRational| Interval::new(mass.clone(), mass.clone());
        let mut listed = shown
            .iter()
            .sorted()
            .map(|&row| (printer.line(&rows[row].0, LONGEST_VALUE), true, rows[row].1.clone()))
            .collect_vec();
        let rest = std::array::from_fn(|n| others.iter().map(|&row| rows[row].1[n].lower()).sum());
        let summaries = [
            (counted(others.len() as u64, "other"), &rest),
            ("diverges".into(), &distribution.diverges),
            ("unknown".into(), &distribution.unknown),
        ];
        // One distribution says so even if nothing diverges or is unknown.
        let is_shown = |(index, (_, masses)): &(usize, (_, &[BigRational; N]))| {
            (N == 1 && *index > 0) || !masses.iter().all(Zero::is_zero)
        };
        for (_, (label, masses)) in summaries.into_iter().enumerate().filter(is_shown) {
            listed.push((label, false, masses.each_ref().map(point)));
        }
        let size = |interval: &Interval| interval.lower().to_f64().unwrap_or(0.0);
        let largest = listed
            .iter()
            .flat_map(|(.., masses)| masses)
            .map(size)
            .fold(f64::MIN_POSITIVE, f64::max);
        let cell = |interval: &Interval| Cell {
            probability: probability(interval),
            share: size(interval) / largest,
        };
        let row = |(label, is_value, masses): (String, bool, [Interval; N])| Row {
            label,
            is_value,
            differs: is_value && masses[0].is_disjoint(&masses[N - 1]),
            cells: masses.iter().map(cell).collect(),
        };
        Table { rows: listed.into_iter().map(row).collect(), input: None }
    }

    pub fn side_by_side(&self) -> Vec<String> {
        self.lines(&["left", "right"], BAR[1])
    }

    /// The values come last, since they may be long.
    fn lines(&self, titles: &[&str], bar_cells: usize) -> Vec<String> {
        let width = |column: usize| {
            self.rows
                .iter()
                .map(|row| row.cells[column].probability.len())
                .fold(titles[column].len(), usize::max)
        };
        let line = |cells: Vec<(&str, String)>, label: &str| {
            let columns = cells.iter().enumerate().map(|(column, (text, bar))| {
                format!("{text:0$} {bar:bar_cells$}  ", width(column))
            });
            columns.chain([label.into()]).collect::<String>()
        };
        let head = line(titles.iter().map(|title| (*title, String::new())).collect(), "result");
        let body = self.rows.iter().map(|row| {
            let cells = row
                .cells
                .iter()
                .map(|cell| (cell.probability.as_str(), bar(cell.share, bar_cells)));
            line(
                cells.collect(),
                &if row.is_value { row.label.clone() } else { format!("({})", row.label) },
            )
        });
        std::iter::once(head).chain(body).collect()
    }
}

/// Exact where that is short enough to read, since two that differ must not look the same.
fn probability(interval: &Interval) -> String {
    match interval.is_exact() {
        true if interval.lower().denom().bits() <= 64 => interval.lower().to_string(),
        true => format!("about {}", readable(interval.lower(), false)),
        false => format!(">= {}", readable(interval.lower(), false)),
    }
}

/// In eighths of a cell, and never empty unless `share` is zero.
fn bar(share: f64, cells: usize) -> String {
    let eighths = ((share * 8.0 * cells as f64).round() as usize).max(usize::from(share > 0.0));
    let end = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    "█".repeat(eighths / 8) + end
}
