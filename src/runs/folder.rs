//! A run folder, opened for writing. A crash at any point leaves it readable.
//!
//! Records are appended a whole line at a time, and every other file is replaced by a rename. The
//! reports are removed before anything that they are drawn from changes.

use super::baseline::{BASELINE, Baseline};
use super::files::{PARTIAL, not_written, replace_file, write_keyed};
use super::lock::{LOCK, Lock};
use super::manifest::{MANIFEST, Manifest};
use super::repairs::{Mended, REPAIRS};
use super::run::RECORDS;
use super::{Key, Run};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::record::Record;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{Duration, Instant};

/// What a power cut can lose. Syncing each record would cost more than checking a small law.
const SYNC_EVERY: Duration = Duration::from_secs(1);

pub(crate) const REPORTS: [&str; 3] = ["report.html", "report.md", "junit.xml"];

pub(crate) struct Folder {
    pub run: Run,
    journal: File,
    synced: Instant,
    /// When the repairs were last written, and whether one has been added since.
    repairs_written: Instant,
    has_new_repair: bool,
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
            remove_reports(path)?;
            baseline.write(path)?;
            run.baseline = Some(baseline);
        }
        manifest.baseline = run.baseline.as_ref().map(|baseline| baseline.name.clone());
        manifest.version.clone_from(&run.manifest.version);
        manifest.out_of_time |= run.manifest.out_of_time;
        run.manifest = manifest;
        write_manifest(path, &run.manifest)?;
        let journal = open_journal(&mut run)?;
        let now = Instant::now();
        Ok(Folder { run, journal, synced: now, repairs_written: now, has_new_repair: false, lock })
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

    /// With its explanation, if `clock` leaves time for that.
    pub(super) fn append(&mut self, record: &Record, clock: &Clock) -> Result<()> {
        let line = record.to_json_within(clock) + "\n";
        self.lock.confirm(&self.run.path)?;
        remove_reports(&self.run.path)?;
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

    /// Their file is written whole, so one that comes soon after that waits for [`Self::store_repairs`].
    pub(super) fn add_repair(&mut self, key: Key, mended: Mended) -> Result<()> {
        self.run.repairs.insert(key, mended);
        self.has_new_repair = true;
        if self.repairs_written.elapsed() > SYNC_EVERY { self.store_repairs() } else { Ok(()) }
    }

    pub(super) fn store_repairs(&mut self) -> Result<()> {
        if std::mem::take(&mut self.has_new_repair) {
            self.lock.confirm(&self.run.path)?;
            remove_reports(&self.run.path)?;
            write_keyed(&self.run.path.join(REPAIRS), &self.run.repairs)?;
            self.repairs_written = Instant::now();
        }
        Ok(())
    }

    pub(super) fn store_manifest(&self) -> Result<()> {
        self.lock.confirm(&self.run.path)?;
        write_manifest(&self.run.path, &self.run.manifest)
    }

    /// Leaves one record for each law. That takes room for a copy, and the run is as good without
    /// it, so a failure is only a note.
    pub(super) fn tidy(&mut self) -> Result<Option<String>> {
        self.lock.confirm(&self.run.path)?;
        let run = &mut self.run;
        let path = run.path.join(RECORDS);
        self.journal.sync_data().map_err(|cause| not_written(&path, cause))?;
        if run.replaced.is_empty() {
            return Ok(None);
        }
        remove_reports(&run.path)?;
        let copied = replace_file(&path, |write| {
            let mut lines = run.entries.values().map(|entry| run.line(entry));
            lines.try_for_each(|line| write(&line?).and_then(|()| write(b"\n")))
        });
        if let Err(error) = copied {
            return Ok(Some(format!(
                "{}; it keeps records that later ones replace",
                error.summary()
            )));
        }
        let mut start = 0;
        for entry in run.entries.values_mut() {
            entry.bytes = start..start + (entry.bytes.end - entry.bytes.start);
            start = entry.bytes.end + 1;
        }
        run.end = start.saturating_sub(1);
        run.replaced = Vec::new();
        self.journal = open_journal(run)?;
        Ok(None)
    }
}

/// Cuts off what a crash has torn, in place, and returns the file to append to.
fn open_journal(run: &mut Run) -> Result<File> {
    let path = run.path.join(RECORDS);
    let open = || {
        let mut journal = File::options().create(true).read(true).append(true).open(&path)?;
        let line_end: &[u8] = if run.end == 0 { b"" } else { b"\n" };
        let mut rest = Vec::new();
        journal.seek(SeekFrom::Start(run.end))?;
        journal.read_to_end(&mut rest)?;
        if rest != line_end {
            // A file that is open for appending cannot be cut on every system.
            File::options().write(true).open(&path)?.set_len(run.end)?;
            journal.write_all(line_end)?;
        }
        Ok((journal, File::open(&path)?, rest != line_end))
    };
    let (journal, records, was_cut) = open().map_err(|cause| not_written(&path, cause))?;
    if was_cut {
        remove_reports(&run.path)?;
    }
    run.records = Some(records);
    Ok(journal)
}

fn write_manifest(folder: &Path, manifest: &Manifest) -> Result<()> {
    let text = serde_json::to_string_pretty(manifest).map_err(Error::internal)? + "\n";
    let path = folder.join(MANIFEST);
    if std::fs::read(&path).is_ok_and(|stored| stored == text.as_bytes()) {
        return Ok(());
    }
    remove_reports(folder)?;
    replace_file(&path, |write| write(text.as_bytes()))
}

fn remove_reports(folder: &Path) -> Result<()> {
    let mut reports = REPORTS.iter().map(|name| folder.join(name)).filter(|path| path.is_file());
    reports
        .try_for_each(|path| std::fs::remove_file(&path).map_err(|cause| not_written(&path, cause)))
}
