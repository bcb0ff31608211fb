//! The result of `repair` on a terminal.

use super::evidence::gist;
use super::facts::broken;
use super::text::{INDENT, row, title};
use super::words::counted;
use crate::check::Repairs;
use crate::syntax::Verdict;

pub(crate) fn repairs(
    Repairs { record, repairs, is_complete, trivial }: &Repairs,
    columns: usize,
) -> String {
    let width = columns - INDENT;
    let mut text = title(record, width);
    match record.verdict {
        Verdict::Agrees => return text + &row("", "It needs no repair."),
        Verdict::Inconclusive => {
            return text
                + &row("", gist(record))
                + &row("", "There is no witness to repair it by.");
        }
        Verdict::Refuted => text += &row("witness", gist(record)),
    }
    for repair in repairs {
        text += &row("change", broken(&repair.change, width));
        text += &row("  agrees", broken(&repair.statement, width));
        if repair.change == "calculus typed" {
            text += &row(
                "",
                "The witness is not well typed. Among well-typed contexts the law agrees as it is.",
            );
        }
    }
    let summary = match repairs.len() as u64 {
        0 => "No repair of up to three changes was found.".into(),
        1 => "To agree is not to be proved.".into(),
        count => format!(
            "{}, of which none implies another. To agree is not to be proved.",
            counted(count, "repair")
        ),
    };
    text += &row("", summary);
    if let (true, Some(change)) = (repairs.is_empty(), trivial.first()) {
        text +=
            &row("", format!("With {change}, no instance was found whose sides differ at all."));
    }
    text.extend(
        (!is_complete).then(|| row("", "The search was cut short, so there may be others.")),
    );
    text
}
