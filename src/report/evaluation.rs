//! The result of `eval` on a terminal.

use super::styles::heading;
use super::text::row;
use super::words::NO_SYSTEM;
use crate::clock::Limit;
use crate::intervals::readable;
use crate::machine::Evaluation;
use crate::surface::wrapped;
use crate::syntax::Term;
use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// Of a longer table, only the beginning and the end are shown.
const MOST_ROWS: usize = 24;
const EQUATION_WIDTH: usize = 78;
/// More depth is not advised where the last of at least so many closed less than one part in so
/// many of the gap.
const FEWEST_DEPTHS: usize = 12;
const STALLED: u32 = 32;

/// With a table of `values`, that takes the place of the table of depths.
pub(crate) fn evaluation(
    term: &Term,
    evaluation: &Evaluation,
    values: Option<String>,
    in_full: bool,
) -> String {
    let interval = evaluation.convergence();
    let mut text = format!("{} {interval}", heading("converges with probability"));
    if !in_full {
        return text + &values.unwrap_or_default();
    }
    let answer =
        |known: Option<bool>| known.map_or("not known", |yes| if yes { "yes" } else { "no" });
    text += &row("may converge   ", answer(interval.may_converge()));
    text += &row("almost surely  ", answer(interval.almost_surely()));
    let free = term.free_variables();
    text.extend(
        (!free.is_empty())
            .then(|| row("free variables ", format!("{} (stuck when needed)", free.join(", ")))),
    );
    if let Some(equations) = &evaluation.equations {
        let lines = equations.iter().map(|equation| wrapped(equation, EQUATION_WIDTH));
        let lines = ["it is p in the least solution of".into()].into_iter().chain(lines).join("\n");
        text += &row("equations      ", lines.replace('\n', "\n       "));
    }
    text.extend(evaluation.limit.map(|limit| row("not exact      ", why_open(evaluation, limit))));
    text + "\n" + &values.unwrap_or_else(|| table(evaluation))
}

/// With the flag that can help, if there is one.
fn why_open(evaluation: &Evaluation, limit: Limit) -> String {
    match limit {
        _ if evaluation.equations.is_some() => "p was not found to be a fraction".into(),
        Limit::Steps => "a path ran out of steps; raise --steps".into(),
        Limit::Time => "the time ran out; raise --time".into(),
        _ if is_stalled(evaluation) => {
            format!("hardly any path ended in the last quarter of the depths, and {NO_SYSTEM}")
        }
        Limit::Depth => format!("some paths go on, and {NO_SYSTEM}; raise --depth"),
        Limit::Memory => {
            format!("the evaluation outgrew the memory or work that it may use, and {NO_SYSTEM}")
        }
    }
}

/// Whether the last quarter of the depths closed hardly any of the gap, though earlier ones did.
fn is_stalled(evaluation: &Evaluation) -> bool {
    let known = &evaluation.by_depth()[..evaluation.exact_depths];
    let (Some(last), Some(before)) = (known.last(), known.get(known.len() * 3 / 4)) else {
        return false;
    };
    known.len() >= FEWEST_DEPTHS
        && before.is_positive()
        && (last - before) * BigInt::from(STALLED) < evaluation.convergence().width()
}

/// ExCv(s, k), with one row for each run of k over which it stays the same.
fn table(evaluation: &Evaluation) -> String {
    let entries: Vec<_> = evaluation
        .by_depth()
        .iter()
        .enumerate()
        .map(|(k, p)| (k, (p, k < evaluation.exact_depths)))
        .collect();
    let runs: Vec<_> = entries.chunk_by(|a, b| a.1 == b.1).collect();
    let mut text = row("k", "ExCv(s, k)");
    for (index, run) in runs.iter().enumerate() {
        let (first, (value, exact)) = run[0];
        let last = run[run.len() - 1].0;
        if index < MOST_ROWS - 4 || index + 4 >= runs.len() {
            let depths =
                if first == last { first.to_string() } else { format!("{first} to {last}") };
            let shown = readable(value, false);
            let decimal = value
                .to_f64()
                .filter(|_| shown.contains('/'))
                .map(|p| format!("{p:.6}"))
                .unwrap_or_default();
            text += row(
                &depths,
                format!(
                    "{:20} {decimal}",
                    format!("{}{shown}", if exact { "" } else { "at least " })
                ),
            )
            .trim_end();
        } else if index == MOST_ROWS - 4 {
            text += &row("...", "(--json has every row)");
        }
    }
    text
}
