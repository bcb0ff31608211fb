//! Turns format 1, which releases 0.1.0 to 0.3.0 stored, into today's format as a run is read.
//! Nothing else knows that there was a format 1, and no stored file is changed.
//!
//! [`fields`] renames what a line of JSON holds, which is enough for the index of a run. [`terms`]
//! then gives a record the plain terms that format 1 lacked, and says where its text is read in
//! another way today. The kernel believes none of it.

mod binders;
mod reading;
mod sections;
mod witness;

use crate::record::{Means, Method, Record, Step, is_slight};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(super) const FORMAT: u32 = 1;

/// The doubts that are all `unsettled` today, each with the field that had its example.
const OPEN_DOUBTS: [(&str, &str); 4] = [
    ("no-information", "uninformative"),
    ("undecided", "undecided"),
    ("contradicted", "contradicted"),
    ("vacuous", "vacuous"),
];

/// A line of any file of a run. A record keeps the number of its format, until it has its [`terms`].
pub(super) fn fields<T: DeserializeOwned>(line: &[u8]) -> serde_json::Result<T> {
    let mut value: Value = serde_json::from_slice(line)?;
    if value["search"].is_object() && value["contexts"].is_object() {
        rename(&mut value);
    } else if value["corpus"].is_array() {
        value["format"] = crate::version::FORMAT.into();
    }
    serde_json::from_value(value)
}

fn rename(record: &mut Value) {
    let is_first_release = record["version"].is_null();
    for (field, default) in
        [("version", json!("0.1.0")), ("definitions", json!([])), ("notes", json!([]))]
    {
        if record[field].is_null() {
            record[field] = default;
        }
    }
    if let Some((_, example)) = OPEN_DOUBTS.into_iter().find(|(doubt, _)| record["doubt"] == *doubt)
    {
        record["doubt"] = "unsettled".into();
        record["search"]["unsettled"] = record["search"][example].take();
    }
    let is_slight =
        record["gap"].as_str().and_then(|gap| gap.parse().ok()).is_some_and(|gap| is_slight(&gap));
    if record["raise"] == "--depth"
        || record["raise"] == "--slack"
        || (record["raise"] == "--tolerance" && !is_slight)
    {
        record["raise"] = Value::Null;
    }
    // The verdict is that of its own release, also when shards are merged.
    record["search"]["are_results_read"] = true.into();
    let is_unproved = record["verdict"] == "agrees" && record["proof"].is_null();
    if let Some(context) = record["search"]["open"]["context"].as_str().filter(|_| is_unproved) {
        let note = format!(
            "the limits may be far apart in the context {context:.200}, which today is inconclusive"
        );
        record["notes"]
            .as_array_mut()
            .into_iter()
            .for_each(|notes| notes.push(note.as_str().into()));
    }
    // The first release kept an example of any context that was given up, and counted it as covered.
    if is_first_release && record["doubt"] != "blind" {
        record["search"]["blind"] = Value::Null;
    }
    if is_first_release && record["contexts"]["blind"] != 0 {
        let sizes = record["search"]["sizes"].as_array_mut().into_iter().flatten();
        sizes.filter(|size| size.is_object()).for_each(|size| size["gap"] = 0.into());
    }
}

/// Leaves a record of today's format as it is.
pub(super) fn terms(mut record: Record) -> Record {
    if std::mem::replace(&mut record.format, crate::version::FORMAT) == FORMAT {
        reading::give_plain_terms(&mut record);
        witness::mend(&mut record);
        give_steps(&mut record);
        reading::note_changes(&mut record);
    }
    record
}

/// The first release stored a proof by frontiers without its one step.
fn give_steps(Record { statement, finding, .. }: &mut Record) {
    let bare = finding
        .proof
        .as_mut()
        .filter(|proof| proof.method == Method::Frontier && proof.steps.is_empty());
    if let Some(proof) = bare
        && let Ok(read) = statement.read_back()
    {
        let (law, rule) = (read.claim.schema(), format!("({})", proof.criterion));
        proof.rests_on = vec![rule.clone()];
        proof.steps = vec![Step {
            relation: law.relation,
            term: law.right.to_string(),
            rule,
            by: Means::Meeting,
        }];
    }
}
