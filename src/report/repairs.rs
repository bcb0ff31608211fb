//! What `repair` found, in words.

use super::evidence::gist;
use super::facts::broken;
use super::facts::{Fact, Facts, WIDTH};
use super::text::{INDENT, row, title};
use super::words::counted;
use crate::campaign::Repair;
use crate::campaign::Repairs;
use crate::record::Record;
use crate::runs::Mended;
use crate::syntax::Verdict;

const CUT_SHORT: &str = "The search was cut short, so it may have missed a repair.";

pub(crate) fn repairs(
    Repairs { record, repairs, is_complete, trivial }: &Repairs,
    columns: usize,
) -> String {
    let width = columns - INDENT;
    let mut text = title(record, width);
    match record.verdict() {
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
    text += &row("", summary(repairs));
    if let (true, Some(change)) = (repairs.is_empty(), trivial.first()) {
        text +=
            &row("", format!("With {change}, no instance was found whose sides differ at all."));
    }
    text.extend((!is_complete).then(|| row("", CUT_SHORT)));
    text
}

fn summary(repairs: &[Repair]) -> String {
    match repairs.len() as u64 {
        0 => "No repair of up to three changes was found.".into(),
        1 => "To agree is not to be proved.".into(),
        count => format!(
            "{}, of which none implies another. To agree is not to be proved.",
            counted(count, "repair")
        ),
    }
}

/// Those that a run has stored.
pub(super) fn stored(record: &Record, Mended { repairs, complete, .. }: &Mended) -> Vec<Fact> {
    let mut facts = Facts::new(&record.statement, WIDTH);
    for repair in repairs {
        facts.code("repair", &repair.change);
        facts.code("agrees", &repair.statement);
    }
    facts.say(if repairs.is_empty() { "repair" } else { "" }, summary(repairs));
    if !complete {
        facts.say("", CUT_SHORT);
    }
    facts.list
}
