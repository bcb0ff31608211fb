//! The result of `eval` on a terminal.

use super::text::{heading, row};
use crate::kernel::readable;
use crate::machine::{Evaluation, Limit};
use crate::syntax::Term;
use num_traits::ToPrimitive;

/// Of a longer table, only the beginning and the end are shown.
const MOST_ROWS: usize = 24;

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
    text.extend(evaluation.limit.map(|limit| {
        let advice = match limit {
            Limit::Depth => "some paths go on; raise --depth",
            Limit::Steps => "a path ran out of steps; raise --steps",
            Limit::Time => "the time ran out; raise --time",
            Limit::Memory => "the evaluation outgrew the memory or work that it may use",
        };
        row("not exact      ", advice)
    }));
    text + "\n" + &values.unwrap_or_else(|| table(evaluation))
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
