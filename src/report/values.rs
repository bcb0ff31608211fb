//! Distributions of results: one for `eval --values`, and two side by side for a refutation.

use super::styles::heading;
use super::words::{clipped, counted};
use crate::intervals::readable;
use crate::kernel::{Fraction, Interval, dyadic};
use crate::record::{Listing, Record};
use crate::search::Distribution;
use itertools::Itertools;
use num_traits::{ToPrimitive, Zero};
use serde::Serialize;

/// The most rows of one distribution. The JSON of `eval` has all.
const MOST_ROWS: usize = 48;
/// The cells of the longest bar, for one distribution and for two.
const BAR: [usize; 2] = [24, 10];
/// Only a damaged record has a longer label.
const LONGEST_LABEL: usize = 500;
/// An interval that is narrower than this many bits does not show in ten decimals.
const UNSEEN_BITS: u64 = 36;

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
    let table = Table::of(&Listing::of(distribution, MOST_ROWS));
    let lines = table.lines(&["probability"], BAR[0]);
    format!("\n  {}\n  {}", heading(&lines[0]), lines[1..].join("\n  "))
}

/// The results that the witness of `record` tells apart.
pub(super) fn compared(record: &Record) -> Option<Table> {
    record.explanation()?.results.as_ref().map(Table::of)
}

impl Table {
    fn of<const N: usize>(listing: &Listing<N>) -> Table {
        let point = |mass: &Fraction| Interval::new(mass.0.clone(), mass.0.clone());
        let rows = listing.rows.iter();
        let rows =
            rows.map(|(value, masses)| (clipped(value, LONGEST_LABEL), true, masses.clone()));
        let mut listed = rows.collect_vec();
        let summaries = [
            (counted(listing.others.0, "other"), &listing.others.1),
            ("diverges".into(), &listing.diverges),
            ("unknown".into(), &listing.unknown),
        ];
        // One distribution says so even if nothing diverges or is unknown.
        let is_shown = |(index, (_, masses)): &(usize, (_, &[Fraction; N]))| {
            (N == 1 && *index > 0) || !masses.iter().all(|mass| mass.0.is_zero())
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
        let input = listing.input.as_ref().map(|input| clipped(input, LONGEST_LABEL));
        Table { rows: listed.into_iter().map(row).collect(), input }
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
    let lower = readable(interval.lower(), false);
    match interval.width() {
        width if width.is_zero() && interval.lower().denom().bits() <= 64 => {
            interval.lower().to_string()
        }
        width if width < dyadic(1u8, UNSEEN_BITS) => format!("about {lower}"),
        _ => format!(">= {lower}"),
    }
}

/// In eighths of a cell, and never empty unless `share` is zero.
fn bar(share: f64, cells: usize) -> String {
    let eighths = ((share * 8.0 * cells as f64).round() as usize).max(usize::from(share > 0.0));
    let end = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    "█".repeat(eighths / 8) + end
}
