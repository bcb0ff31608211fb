//! A run folder, opened for writing. A crash at any point leaves it readable.
//!
//! Records are appended a whole line at a time, and every other file is replaced by a rename.

use super::baseline::{BASELINE, Baseline};
use super::files::{PARTIAL, not_written, replace_file, write_keyed};
use super::lock::{LOCK, Lock};
use super::manifest::{MANIFEST, Manifest};
use super::repairs::{Mended, REPAIRS};
use super::run::RECORDS;
use super::{Key, Run};
use crate::error::{Error, Result};
use crate::record::Record;
use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

/// What a power cut can lose. Syncing each record would cost more than checking a small law.
const SYNC_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Folder {
    pub run: Run,
    journal: File,
    synced: Instant,
    lock: Lock,
}

impl Folder {
    /// Starts the run that `manifest` describes, or goes on with it if the folder already has it.
    pub(super) fn claim(
        path: &Path,
        mut manifest: Manifest,
        baseline: Option<Baseline>,
    ) -> Result<Folder> {
        std::fs::create_dir_all(path).map_err(|cause| Error::io("create", path, cause))?;
        Folder::refuse_if_foreign(path, &manifest)?;
        let lock = Lock::take(path)?;
        // Another process may have begun and ended a run since the first look.
        Folder::refuse_if_foreign(path, &manifest)?;
        for entry in path.read_dir().into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(PARTIAL) {
                // A crash left it. If it stays, it does no harm.
                let _ = std::fs::remove_file(entry.path());
            }
        }
        if !path.join(MANIFEST).exists() {
            write_manifest(path, &manifest)?;
        }
        let mut run = Run::open(path)?;
        if let Some(baseline) = baseline {
            baseline.write(path)?;
            run.baseline = Some(baseline);
        }
        manifest.baseline = run.baseline.as_ref().map(|baseline| baseline.name.clone());
        manifest.version.clone_from(&run.manifest.version);
        run.manifest = manifest;
        let journal = rewrite(&mut run)?;
        Ok(Folder { run, journal, synced: Instant::now(), lock })
    }

    fn refuse_if_foreign(path: &Path, manifest: &Manifest) -> Result<()> {
        let reason = if path.join(MANIFEST).exists() {
            let found = Manifest::read(path)?;
            let shards = (found.bounds.shard, manifest.bounds.shard);
            let difference = match found.difference(manifest) {
                None if shards.0 != shards.1 => {
                    Some(format!("it is shard {}, not {}", shards.0, shards.1))
                }
                None if found.merged != manifest.merged => {
                    Some("only one of the two is merged from shards".into())
                }
                difference => difference,
            };
            difference.map(|difference| format!("holds a different run: {difference}"))
        } else {
            let mut names = path
                .read_dir()
                .map_err(|cause| Error::io("read", path, cause))?
                .flatten()
                .map(|e| e.file_name());
            let is_ours =
                |name: &str| name == LOCK || name == BASELINE || name.starts_with(PARTIAL);
            names
                .any(|name| !name.to_str().is_some_and(is_ours))
                .then(|| "is neither empty nor a run folder".into())
        };
        reason.map_or(Ok(()), |reason| {
            Err(Error::new(format!("{} {reason}", path.display())).hint("choose another --out"))
        })
    }

    pub(super) fn append(&mut self, record: &Record) -> Result<()> {
        self.lock.confirm(&self.run.path)?;
        let line = record.to_json() + "\n";
        let start = if self.run.end == 0 { 0 } else { self.run.end + 1 };
        let mut written = self.journal.write_all(line.as_bytes());
        if self.synced.elapsed() > SYNC_EVERY {
            written = written.and_then(|()| self.journal.sync_data());
            self.synced = Instant::now();
        }
        written.map_err(|cause| {
            // If this fails too, the torn line is dropped on resuming.
            let _ = self.journal.set_len(start);
            not_written(&self.run.path.join(RECORDS), cause)
        })?;
        self.run.enter(record, start..start + line.len() as u64 - 1);
        Ok(())
    }

    /// What to tell the user about the file system, if anything.
    pub fn note(&self) -> Option<String> {
        self.lock.note(&self.run.path)
    }

    pub(super) fn store_repairs(
        &mut self,
        found: impl IntoIterator<Item = (Key, Mended)>,
    ) -> Result<()> {
        self.lock.confirm(&self.run.path)?;
        self.run.repairs.extend(found);
        write_keyed(&self.run.path.join(REPAIRS), &self.run.repairs)
    }

    /// Leaves one record for each law.
    pub(super) fn tidy(&mut self) -> Result<()> {
        self.lock.confirm(&self.run.path)?;
        self.journal = rewrite(&mut self.run)?;
        Ok(())
    }
}

/// Writes the manifest, and the records without torn or replaced ones. Returns the file to append
/// to.
fn rewrite(run: &mut Run) -> Result<File> {
    let path = run.path.join(RECORDS);
    write_manifest(&run.path, &run.manifest)?;
    replace_file(&path, |write| {
        run.entries
            .values()
            .try_for_each(|entry| write(&run.line(entry)?).and_then(|()| write(b"\n")))
    })?;
    let mut start = 0;
    for entry in run.entries.values_mut() {
        entry.bytes = start..start + (entry.bytes.end - entry.bytes.start);
        start = entry.bytes.end + 1;
    }
    run.end = start.saturating_sub(1);
    run.replaced = Vec::new();
    run.records = Some(File::open(&path).map_err(|cause| Error::io("read", &path, cause))?);
    File::options().append(true).open(&path).map_err(|cause| not_written(&path, cause))
}

fn write_manifest(folder: &Path, manifest: &Manifest) -> Result<()> {
    let text = serde_json::to_string_pretty(manifest).map_err(Error::internal)? + "\n";
    replace_file(&folder.join(MANIFEST), |write| write(text.as_bytes()))
}
