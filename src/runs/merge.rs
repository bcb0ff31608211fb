//! Joins the shards of a run into the run that one machine would have made.

use super::key::neutral;
use super::manifest::{Manifest, Problem};
use super::{Folder, Run};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::record::Shard;
use crate::syntax::Verdict;
use itertools::Itertools;
use std::path::{Path, PathBuf};

pub(crate) fn merge(paths: &[PathBuf], out: &Path, baseline: Option<&Run>) -> Result<Folder> {
    let mut shards: Vec<Run> = paths.iter().map(|path| Run::open(path)).try_collect()?;
    shards.sort_by_key(|shard| shard.manifest.bounds.shard);
    let first = shards.first().ok_or_else(|| Error::new("there are no shards to merge"))?;
    refuse_unless_whole(first, &shards)?;
    let mut manifest =
        Manifest { merged: true, baseline: None, problems: Vec::new(), ..first.manifest.clone() };
    manifest.bounds.shard = Shard::WHOLE;
    let problems = shards.iter().flat_map(|shard| &shard.manifest.problems);
    manifest.problems =
        problems.unique_by(|problem| (neutral(&problem.file), &problem.law)).cloned().collect();
    let inputs =
        shards.iter().chain(baseline).flat_map(|run| Run::files_in(&run.path)).collect_vec();
    let baseline = baseline.map(Run::as_baseline).or_else(|| first.baseline.clone());
    let mut folder = Folder::claim(out, manifest, baseline, || inputs)?;
    for key in shards.iter().flat_map(|shard| shard.entries.keys()).unique() {
        let found = shards.iter().filter_map(|shard| Some((shard, shard.entries.get(key)?)));
        let found = found.collect_vec();
        // Where a shard failed on a law, or did not reach it, only a witness is a verdict.
        let is_refuted = found.iter().any(|(_, entry)| entry.verdict == Verdict::Refuted);
        let has_failed = |problem: &Problem| {
            problem.law.as_deref() == Some(&key.name)
                && neutral(&problem.file) == neutral(&key.file)
        };
        let is_known = found.len() == shards.len()
            || (is_refuted && !folder.run.manifest.problems.iter().any(has_failed));
        let Some(((shard, entry), others)) = found.split_first().filter(|_| is_known) else {
            continue;
        };
        let mut record = shard.record(entry)?;
        for (shard, entry) in others {
            record = record
                .merge(shard.record(entry)?)
                .map_err(|error| error.about(format!("{}: {key}", shard.path.display())))?;
        }
        folder.append(&record, &Clock::default())?;
    }
    folder.store_repairs(shards.iter().flat_map(|shard| shard.repairs.clone()))?;
    folder.run.manifest.out_of_time = folder.run.unchecked() > 0;
    folder.store_manifest()?;
    folder.tidy()?;
    Ok(folder)
}

fn refuse_unless_whole(first: &Run, shards: &[Run]) -> Result<()> {
    let count = first.manifest.bounds.shard.count;
    let mut faults = Vec::new();
    for shard in shards {
        let name = shard.path.display();
        let part = shard.manifest.bounds.shard;
        let other_count =
            (part.count != count).then(|| format!("it is shard {part}, not one of {count}"));
        let versions = [shard, first].map(|run| &run.manifest.version);
        let other_version = (versions[0] != versions[1])
            .then(|| format!("it was made by probeq {}, not {}", versions[0], versions[1]));
        if let Some(difference) =
            shard.manifest.difference(&first.manifest).or(other_version).or(other_count)
        {
            faults.push(format!("{name} does not match {}: {difference}", first.path.display()));
        } else if shard.unchecked() > 0 && !shard.manifest.out_of_time {
            faults.push(format!(
                "{name} (shard {part}) is unfinished, with {} of its laws to go",
                shard.unchecked()
            ));
        }
    }
    let part = |run: &Run| run.manifest.bounds.shard;
    for (one, other) in shards.iter().tuple_windows().filter(|(a, b)| part(a) == part(b)) {
        let [first, second] = [one, other].map(|run| run.path.display());
        faults.push(format!("{first} and {second} are both shard {}", part(one)));
    }
    let all = (0..count).map(|index| Shard { index, count });
    let absent = all.filter(|wanted| !shards.iter().map(part).contains(wanted)).collect_vec();
    if !absent.is_empty() {
        faults.push(format!("missing: shard {}", absent.iter().format(", ")));
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Error::new(format!("cannot merge: {}", faults.join("; "))))
    }
}
