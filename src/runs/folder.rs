//! A run folder, opened for writing. A crash at any point leaves it readable.
//!
//! Records and repairs are appended a whole line at a time, and every other file is written whole.
//! The reports are removed before anything that they are drawn from changes.

use super::baseline::{BASELINE, Baseline};
use super::files::{keyed_line, write_keyed};
use super::journal::Journal;
use super::lock::{LOCK, Lock};
use super::manifest::{MANIFEST, Manifest};
use super::repairs::{Mended, REPAIRS};
use super::run::RECORDS;
use super::writing::{PARTIAL, create_folder, not_written, refuse_inputs, remove_file, write_file};
use super::{Key, Run};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::record::Record;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub(crate) const REPORTS: [&str; 3] = ["report.html", "report.md", "junit.xml"];

pub(crate) struct Folder {
    pub run: Run,
    records: Journal,
    /// It is opened with the first new repair.
    repairs: Option<Journal>,
    lock: Lock,
}

impl Folder {
    /// Starts the run that `manifest` describes, or goes on with it if the folder already has it.
    /// `inputs` lists the files that the run is made from.
    pub(super) fn claim(
        path: &Path,
        mut manifest: Manifest,
        baseline: Option<Baseline>,
        inputs: impl FnOnce() -> Vec<PathBuf>,
    ) -> Result<Folder> {
        create_folder(path)?;
        Folder::refuse_if_foreign(path, &manifest)?;
        spare_inputs(path, inputs)?;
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
        let records = open_records(&mut run)?;
        Ok(Folder { run, records, repairs: None, lock })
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
        self.records.append(&line)?;
        self.run.enter(record, start..start + line.len() as u64 - 1);
        Ok(())
    }

    /// What to tell the user about the file system, if anything.
    pub fn note(&self) -> Option<String> {
        self.lock.note(&self.run.path)
    }

    /// For a law that has none yet.
    pub(super) fn add_repair(&mut self, key: Key, mended: Mended) -> Result<()> {
        let Some(journal) = &mut self.repairs else {
            // Writing the file whole drops a line that a crash has torn.
            self.store_repairs([(key, mended)])?;
            self.repairs = Some(Journal::open(&self.run.path.join(REPAIRS))?);
            return Ok(());
        };
        self.lock.confirm(&self.run.path)?;
        remove_reports(&self.run.path)?;
        journal.append(&keyed_line(&key, &mended))?;
        self.run.repairs.insert(key, mended);
        Ok(())
    }

    /// Adds the `new` repairs, and writes the whole file.
    pub(super) fn store_repairs(
        &mut self,
        new: impl IntoIterator<Item = (Key, Mended)>,
    ) -> Result<()> {
        self.run.repairs.extend(new);
        self.repairs = None;
        if self.run.repairs.is_empty() {
            return Ok(());
        }
        self.lock.confirm(&self.run.path)?;
        remove_reports(&self.run.path)?;
        write_keyed(&self.run.path.join(REPAIRS), &self.run.repairs)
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
        self.repairs.iter().chain([&self.records]).try_for_each(Journal::sync)?;
        if run.replaced.is_empty() {
            return Ok(None);
        }
        remove_reports(&run.path)?;
        let copied = write_file(&path, |write| {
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
        self.records = open_records(run)?;
        Ok(None)
    }
}

/// Cuts off what a crash has torn, in place, and returns the file to append to.
fn open_records(run: &mut Run) -> Result<Journal> {
    let path = run.path.join(RECORDS);
    let open = || -> std::io::Result<_> {
        let mut file = File::options().create(true).read(true).append(true).open(&path)?;
        let line_end: &[u8] = if run.end == 0 { b"" } else { b"\n" };
        let mut rest = Vec::new();
        file.seek(SeekFrom::Start(run.end))?;
        file.read_to_end(&mut rest)?;
        if rest != line_end {
            // A file that is open for appending cannot be cut on every system.
            File::options().write(true).open(&path)?.set_len(run.end)?;
            file.write_all(line_end)?;
        }
        Ok((File::open(&path)?, rest != line_end))
    };
    let (records, was_cut) = open().map_err(|cause| not_written(&path, cause))?;
    if was_cut {
        remove_reports(&run.path)?;
    }
    run.records = Some(records);
    Journal::open(&path)
}

fn write_manifest(folder: &Path, manifest: &Manifest) -> Result<()> {
    let text = serde_json::to_string_pretty(manifest).map_err(Error::internal)? + "\n";
    let path = folder.join(MANIFEST);
    if std::fs::read(&path).is_ok_and(|stored| stored == text.as_bytes()) {
        return Ok(());
    }
    remove_reports(folder)?;
    write_file(&path, |write| write(text.as_bytes()))
}

fn remove_reports(folder: &Path) -> Result<()> {
    REPORTS.iter().try_for_each(|name| remove_file(&folder.join(name)))
}

/// Fails if a report in `folder` is a link to one of the `inputs`, or to a file of the run there.
pub(crate) fn spare_inputs(folder: &Path, inputs: impl FnOnce() -> Vec<PathBuf>) -> Result<()> {
    // To list the inputs may mean reading a whole corpus again, and only a link can lead to one.
    if !REPORTS.iter().any(|name| folder.join(name).is_symlink()) {
        return Ok(());
    }
    let inputs = [inputs(), Run::files_in(folder).into()].concat();
    REPORTS.iter().try_for_each(|name| refuse_inputs(&folder.join(name), &inputs))
}
