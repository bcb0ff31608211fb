//! A batch: every law at the given bounds, then rounds of growing length for those still standing.

use super::manifest::{CorpusFile, Manifest, Problem};
use super::{Entry, Folder, Key, Run, Selection, law_files};
use crate::check::{Check, Doubt, Record};
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::search::Bounds;
use crate::surface::{Module, Source};
use crate::syntax::{Law, Verdict};
use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The least time that is worth giving to a law.
const SHORTEST_TURN: Duration = Duration::from_millis(5);
const FIRST_ROUND: Duration = Duration::from_secs(2);

pub(crate) struct Batch<'a> {
    pub roots: &'a [PathBuf],
    pub selection: Selection,
    /// Its time is that of the whole run, over all the times it is resumed.
    pub bounds: Bounds,
    pub baseline: Option<&'a Run>,
    pub clock: Clock,
    pub notify: &'a (dyn Fn(Event<'_>) + Sync),
}

pub(crate) enum Event<'a> {
    Problem(&'a Error),
    Working { law: &'a Key, tried: u64, fraction: f64, left: Option<Duration> },
}

struct Session<'a> {
    batch: &'a Batch<'a>,
    folder: Folder,
    /// The files that have laws to check, by their place in the manifest.
    files: Vec<(usize, PathBuf)>,
    bounds: Bounds,
    clock: Clock,
    start: Instant,
    /// How many laws had a record at the start.
    resumed: usize,
}

impl Batch<'_> {
    pub fn run(&self, out: &Path) -> Result<Folder> {
        let (manifest, files) = self.survey()?;
        let folder = Folder::claim(out, manifest, self.baseline.map(Run::as_baseline))?;
        let used = Duration::try_from_secs_f64(folder.run.seconds()).unwrap_or(Duration::MAX);
        let clock = self.clock.within(self.bounds.time.map(|time| time.saturating_sub(used)));
        let bounds = folder.run.manifest.bounds.clone();
        let resumed = folder.run.entries.len();
        let mut session =
            Session { batch: self, folder, files, bounds, clock, start: Instant::now(), resumed };
        session.first_round()?;
        let mut longest = FIRST_ROUND;
        while session.clock.remaining().is_some_and(|left| left > SHORTEST_TURN)
            && session.later_round(longest)?
        {
            longest = longest.saturating_mul(2);
        }
        session.folder.tidy()?;
        Ok(session.folder)
    }

    /// Reads every file once, to know what the run is before anything is written.
    fn survey(&self) -> Result<(Manifest, Vec<(usize, PathBuf)>)> {
        let mut manifest = Manifest::new(&self.bounds, &self.selection);
        let mut files = Vec::new();
        let mut names = Vec::new();
        let mut seen = FxHashSet::default();
        let mut labels = FxHashSet::default();
        for (root, path) in self
            .roots
            .iter()
            .flat_map(|root| law_files(root).into_iter().map(move |path| (root, path)))
        {
            let whole = path.as_ref().unwrap_or(root);
            if !root.exists()
                || (path.is_ok() && !seen.insert(whole.canonicalize().unwrap_or(whole.clone())))
            {
                path?;
                continue;
            }
            let short = whole
                .strip_prefix(root)
                .ok()
                .filter(|_| root.is_dir())
                .or(whole.file_name().map(Path::new))
                .unwrap_or(whole);
            let numbered = (2..).map(|number| format!("{} ({number})", whole.display()));
            let label = [short, whole]
                .map(|path| path.display().to_string())
                .into_iter()
                .chain(numbered)
                .find(|label| labels.insert(label.clone()));
            let mut file =
                CorpusFile { file: label.unwrap_or_default(), sha256: String::new(), laws: 0 };
            let counted = path.and_then(|path| {
                let source = Source::open(&path)?;
                file.sha256 = digest(&source, &[]);
                let mut module = Module::of_laws(&source)?;
                file.sha256 = digest(&source, &module.imported);
                let laws = module.laws().try_fold(0, |count, law| {
                    let law = law?;
                    names.extend((!self.selection.names.is_empty()).then(|| law.name.clone()));
                    Ok::<_, Error>(count + u32::from(self.selection.includes(&law)))
                })?;
                files.push((manifest.corpus.len(), path));
                Ok(laws)
            });
            match counted {
                Ok(laws) => file.laws = laws,
                Err(error) => {
                    (self.notify)(Event::Problem(&error));
                    manifest.problems.push(Problem::new(&file.file, None, &error));
                }
            }
            manifest.corpus.push(file);
        }
        self.selection.all_found(names.iter().map(String::as_str))?;
        if files.is_empty() {
            Err(Error::new("there are no laws to run"))
        } else {
            Ok((manifest, files))
        }
    }
}

impl Session<'_> {
    /// If the time is too short for the bounds, each law gets an equal share of it.
    fn first_round(&mut self) -> Result<()> {
        let timed = self.batch.bounds.time.is_some();
        let is_done = |entry: &Entry| timed || !entry.out_of_time;
        let mut left = self.folder.run.manifest.laws().saturating_sub(self.resumed).max(1) as u32;
        self.each_law(|session, key, law| {
            if session.folder.run.entries.get(key).is_some_and(is_done) {
                return Ok(());
            }
            let earlier =
                session.batch.baseline.and_then(|run| Some(run.record(run.entries.get(key)?)));
            let hint = earlier.transpose()?.and_then(|record| record.witness);
            let clock = session
                .clock
                .within(session.clock.remaining().map(|time| time / left))
                .with_grace(SHORTEST_TURN);
            left = (left - 1).max(1);
            session.check(key, law, |check| {
                Ok(Check { hint: hint.as_ref(), clock, ..check }.run()?.record)
            })
        })
    }

    /// Says whether any law got further. A proved law has a turn only if no other is standing.
    fn later_round(&mut self, longest: Duration) -> Result<bool> {
        let standing =
            || self.folder.run.entries.values().filter(|entry| entry.verdict != Verdict::Refuted);
        let all_proved = standing().all(|entry| entry.proved);
        let has_turn = |entry: &Entry| {
            entry.verdict != Verdict::Refuted && (all_proved || !entry.proved || entry.out_of_time)
        };
        let mut left = standing().filter(|entry| has_turn(entry)).count() as u32;
        let mut advanced = false;
        self.each_law(|session, key, law| {
            let entry = session
                .folder
                .run
                .entries
                .get(key)
                .filter(|entry| has_turn(entry) && !session.clock.expired());
            let Some(before) = entry.map(|entry| session.folder.run.record(entry)).transpose()?
            else {
                return Ok(());
            };
            let share = session
                .clock
                .remaining()
                .map(|time| (time / left.max(1)).clamp(SHORTEST_TURN, longest));
            left = left.saturating_sub(1);
            let until = session.clock.within(share);
            let clock = session.clock.clone();
            session.check(key, law, |check| {
                let record = Check { clock, ..check }.resume(before.clone(), &until)?.record;
                advanced |= record.tally.search.jobs != before.tally.search.jobs || until.expired();
                Ok(record)
            })
        })?;
        Ok(advanced && !self.clock.expired())
    }

    fn each_law(
        &mut self,
        mut visit: impl FnMut(&mut Self, &Key, Law) -> Result<()>,
    ) -> Result<()> {
        for (index, path) in std::mem::take(&mut self.files) {
            let CorpusFile { file, sha256, .. } = self.folder.run.manifest.corpus[index].clone();
            let changed =
                format!("{}, or a file that it imports, changed during the run", path.display());
            let source = Source::open(&path);
            let module = source.as_ref().map_err(Error::clone).and_then(|source| {
                let module = Module::of_laws(source).ok();
                module
                    .filter(|module| digest(source, &module.imported) == sha256)
                    .ok_or_else(|| Error::new(changed))
            });
            match module {
                Ok(mut module) => {
                    let batch = self.batch;
                    let file = smol_str::SmolStr::from(file);
                    let laws = module.laws().flatten().take_while(|_| !batch.clock.interrupted());
                    for law in laws.filter(|law| batch.selection.includes(law)) {
                        visit(self, &Key { file: file.clone(), name: law.name().into() }, law)?;
                    }
                    self.files.push((index, path));
                }
                Err(error) => self.problem(&file, None, &error),
            }
        }
        Ok(())
    }

    /// Stores what `run` finds. After a signal that is only a witness, or more jobs of a law that
    /// has a record.
    fn check(
        &mut self,
        key: &Key,
        law: Law,
        run: impl FnOnce(Check<'_>) -> Result<Record>,
    ) -> Result<()> {
        let done = self.folder.run.entries.len();
        let all = self.folder.run.manifest.laws();
        let batch = self.batch;
        let clock = &self.clock;
        let start = self.start;
        let fresh = done - self.resumed;
        let progress = |Progress { tried, fraction }| {
            let estimate = || {
                (fresh > 0).then(|| {
                    start.elapsed().mul_f64(all.saturating_sub(done) as f64 / fresh as f64)
                })
            };
            let by_time = batch
                .bounds
                .time
                .zip(clock.remaining())
                .map(|(time, left)| 1.0 - left.div_duration_f64(time));
            let fraction = by_time.unwrap_or((done as f64 + fraction) / all as f64);
            (batch.notify)(Event::Working {
                law: key,
                tried,
                fraction,
                left: clock.remaining().or_else(estimate),
            });
        };
        let earlier_jobs =
            self.folder.run.entries.get(key).is_some() && batch.bounds.time.is_some();
        let is_worth_keeping = |record: &Record| {
            record.verdict == Verdict::Refuted
                || (earlier_jobs && record.doubt != Some(Doubt::Unconfirmed))
        };
        let law = batch.selection.prepare(law);
        match law
            .and_then(|law| run(Check { progress: &progress, ..Check::new(&law, &self.bounds) }))
        {
            Ok(record) if self.clock.interrupted() && !is_worth_keeping(&record) => {}
            Ok(record) => {
                self.folder.append(&Record { file: Some(key.file.to_string()), ..record })?
            }
            Err(error) => self.problem(&key.file, Some(&key.name), &error),
        }
        Ok(())
    }

    fn problem(&mut self, file: &str, law: Option<&str>, error: &Error) {
        (self.batch.notify)(Event::Problem(error));
        self.folder.run.manifest.problems.push(Problem::new(file, law, error));
    }
}

/// Of the text of a file, and of all that it imports.
fn digest(source: &Source, imported: &[String]) -> String {
    let hash = Sha256::new_with_prefix(&source.text);
    let hash = imported.iter().fold(hash, |hash, text| hash.chain_update(Sha256::digest(text)));
    format!("{:x}", hash.finalize())
}
