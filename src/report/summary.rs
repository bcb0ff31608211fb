//! What matters most about a run, in the order in which to read it.

use super::words::{clipped, counted};
use crate::record::Shard;
use crate::runs::{Change, Entry, Key, Run};
use crate::version::VERSION;
use itertools::Itertools;

/// Laws that are reported together.
pub(super) struct Group<'a> {
    pub title: String,
    /// Whether it is a change or a surprise.
    pub is_news: bool,
    /// A law that is gone has no entry.
    pub laws: Vec<(&'a Key, Option<&'a Entry>)>,
}

/// Every law once: changes, then other surprises, then the rest by file.
pub(super) fn groups(run: &Run) -> Vec<Group<'_>> {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    enum Section<'a> {
        Changed(Change),
        Unexpected,
        Listed(Change),
        File(&'a str),
    }
    let section = |key, entry: Option<&Entry>| match entry
        .map_or(Some(Change::Gone), |entry| run.change(key, entry))
    {
        Some(change) if change < Change::Added => Section::Changed(change),
        Some(change) => Section::Listed(change),
        None if entry.is_some_and(|entry| !entry.is_expected) => Section::Unexpected,
        None => Section::File(&key.file),
    };
    let laws = run
        .entries
        .iter()
        .map(|(key, entry)| (key, Some(entry)))
        .chain(run.gone().map(|key| (key, None)));
    let sorted = laws.sorted_by_key(|&(key, entry)| {
        (section(key, entry), entry.is_none_or(|entry| entry.is_expected))
    });
    let chunks = sorted.chunk_by(|&(key, entry)| section(key, entry));
    let groups = chunks.into_iter().map(|(section, laws)| {
        let title = match section {
            Section::Changed(change) | Section::Listed(change) => change.label().into(),
            Section::Unexpected => "not as expected".into(),
            Section::File(file) => clipped(file, 500),
        };
        Group { title, is_news: !matches!(section, Section::File(_)), laws: laws.collect() }
    });
    groups.collect()
}

/// Why the run may say less than it seems to.
pub(crate) fn caveats(run: &Run) -> Vec<String> {
    let shard = run.manifest.bounds.shard;
    let unchecked = run.unchecked() as u64;
    let hurried = run.entries.values().filter(|entry| entry.out_of_time).count() as u64;
    let caveats = [
        (unchecked > 0).then(|| {
            let laws = counted(unchecked, "law");
            let why = if run.manifest.out_of_time {
                " They were not reached in the time, and a resumed run takes them first."
            } else {
                ""
            };
            format!("The run is unfinished, with {laws} still to check.{why}")
        }),
        (hurried > 0).then(|| {
            format!(
                "For {} the time ran out before the bounds were covered.",
                counted(hurried, "law")
            )
        }),
        (run.manifest.version != VERSION).then(|| {
            let version = clipped(&run.manifest.version, 40);
            format!("probeq {version} began this run. Its records keep what their laws meant to that release, which may have read the same text in another way.")
        }),
        (shard != Shard::WHOLE)
            .then(|| format!("This is only shard {shard}: merge all shards to get the verdicts.")),
    ];
    caveats.into_iter().flatten().collect()
}

/// How the run compares with its baseline, if it has one.
pub(super) fn comparison(run: &Run) -> Option<String> {
    let name = clipped(&run.baseline.as_ref()?.name, 500);
    let changes = run.entries.iter().filter_map(|(key, entry)| run.change(key, entry));
    let counts = changes.counts_by(|change| change == Change::NotRechecked);
    let changed = match counts.get(&false).unwrap_or(&0) + run.gone().count() {
        0 => "No change".into(),
        count => counted(count as u64, "change"),
    };
    let release = run.baseline.as_ref()?.other_release().filter(|_| counts.contains_key(&false));
    let release = release.map(|version| {
        format!(
            " That run is of probeq {}, which may have read a law in another way.",
            clipped(version, 40)
        )
    });
    let sentence = match counts.get(&true) {
        None => format!("{changed} since {name}."),
        Some(&count) => {
            format!("{changed} since {name}, and {} not rechecked.", counted(count as u64, "law"))
        }
    };
    Some(sentence + &release.unwrap_or_default())
}
