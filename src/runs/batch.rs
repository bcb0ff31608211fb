//! A batch: every law at the given bounds, then rounds of growing length for those still standing.

use super::key::neutral;
use super::manifest::{CorpusFile, Problem};
use super::survey::{Files, Survey, Surveyed, digest};
use super::{Entry, Folder, Key, Mended, Run, Timetable, law_files};
use crate::campaign::repair_refuted;
use crate::check::Check;
use crate::clock::{Clock, Progress};
use crate::error::{Error, Result};
use crate::record::{Bounds, Doubt, Record, Shard};
use crate::surface::{Imports, Law, Module, Selection, Source, with_imports};
use crate::syntax::Verdict;
use itertools::Itertools;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The least time that is worth giving to a law.
const SHORTEST_TURN: Duration = Duration::from_millis(5);
/// What is kept for each law that is still to be reached.
const RESERVED: Duration = Duration::from_millis(12);
/// Laws that were not reached get the whole time anew, if less than this part of it is left.
const LEAST_PART: u32 = 4;
const FIRST_ROUND: Duration = Duration::from_secs(2);
/// The most laws that a run without a time repairs, and the longest that one repair gets.
const MOST_REPAIRS: usize = 10;
const LONGEST_REPAIR: Duration = Duration::from_secs(60);

pub(crate) struct Batch<'a> {
    pub roots: &'a [PathBuf],
    pub selection: Selection,
    pub bounds: Bounds,
    pub baseline: Option<&'a Run>,
    /// Its time is that of the whole run, over all the times it is resumed.
    pub timetable: &'a Timetable,
    pub notify: &'a (dyn Fn(Event<'_>) + Sync),
}

pub(crate) enum Event<'a> {
    /// The corpus has been read, and nothing is stored yet.
    Surveyed,
    Problem(&'a Error),
    Note(&'a str),
    Working {
        law: &'a Key,
        tried: u64,
        fraction: f64,
        left: Option<Duration>,
    },
}

struct Attempt<'a> {
    batch: &'a Batch<'a>,
    folder: Folder,
    files: Files,
    imports: Imports,
    bounds: Bounds,
    clock: Clock,
    start: Instant,
    /// How many laws had a record at the start.
    resumed: usize,
}

impl Batch<'_> {
    /// None if it was stopped, or the time ended, while the corpus was read.
    pub fn run(&self, out: &Path) -> Result<Option<Folder>> {
        let mut imports = Imports::default();
        let Batch { roots, selection, bounds, .. } = self;
        let on_problem = &|error: &Error| (self.notify)(Event::Problem(error));
        let survey = Survey { roots, selection, bounds, on_problem };
        let Some((manifest, files)) = survey.run(&mut imports, &self.timetable.beginning())? else {
            return Ok(None);
        };
        (self.notify)(Event::Surveyed);
        let folder =
            Folder::claim(out, manifest, self.baseline.map(Run::as_baseline), || self.inputs())?;
        folder.note().iter().for_each(|note| (self.notify)(Event::Note(note)));
        let used = Duration::try_from_secs_f64(folder.run.seconds()).unwrap_or(Duration::MAX);
        let clock = self.timetable.searching(used);
        let bounds = folder.run.manifest.bounds.clone();
        let (start, resumed) = (Instant::now(), folder.run.entries.len());
        let mut attempt =
            Attempt { batch: self, folder, files, imports, bounds, clock, start, resumed };
        attempt.first_round()?;
        attempt.repair_round()?;
        let mut longest = FIRST_ROUND;
        while attempt.clock.remaining().is_some_and(|left| left > SHORTEST_TURN)
            && attempt.later_round(longest)?
        {
            longest = longest.saturating_mul(2);
            attempt.repair_round()?;
        }
        let (mut folder, clock) = (attempt.folder, self.timetable.beginning());
        // To free large imports would take from the time for reports, and the process ends with those.
        std::mem::forget(attempt.imports);
        let is_late = !clock.interrupted()
            && attempt.files.iter().any(|file| !clock.has_time_for(file.reading));
        folder.run.manifest.out_of_time = is_late && folder.run.unchecked() > 0;
        folder.store_manifest()?;
        folder.tidy()?.iter().for_each(|note| (self.notify)(Event::Note(note)));
        Ok(Some(folder))
    }

    /// The corpus with all that it imports, and the baseline.
    fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = with_imports(self.roots.iter().flat_map(|root| law_files(root)).flatten());
        inputs.extend(self.baseline.iter().flat_map(|run| Run::files_in(&run.path)));
        inputs
    }
}

impl Attempt<'_> {
    /// Laws that have no record come first. Without a time, those follow that once had too little.
    fn first_round(&mut self) -> Result<()> {
        self.check_anew(|entry| entry.is_none())?;
        match self.batch.timetable.time() {
            None => self.check_anew(|entry| entry.is_some_and(|entry| entry.out_of_time)),
            Some(_) => Ok(()),
        }
    }

    /// If the time is too short for the bounds, each law gets an equal share of it. A law may overrun
    /// that to finish a witness or a proof, but where all can be reached, not at the cost of that.
    fn check_anew(&mut self, is_due: impl Fn(Option<&Entry>) -> bool) -> Result<()> {
        let timetable = self.batch.timetable;
        let is_used_up = self.clock.remaining() < timetable.time().map(|time| time / LEAST_PART);
        let all = if is_used_up { timetable.searching(Duration::ZERO) } else { self.clock.clone() };
        let mut left = self.folder.run.manifest.laws().saturating_sub(self.resumed).max(1) as u32;
        let can_reach_all = all.remaining() > Some(RESERVED * left);
        self.each_law(is_due, &timetable.beginning(), |attempt, key, law| {
            let earlier =
                attempt.batch.baseline.and_then(|run| Some(run.record(run.entries.get(key)?)));
            let hint = earlier.transpose()?.and_then(|record| record.finding.witness);
            let spare = all.remaining().filter(|_| can_reach_all);
            let most = spare.map(|time| time.saturating_sub(RESERVED * left).max(RESERVED));
            let clock = all.strictly_within(most).within(all.remaining().map(|time| time / left));
            let clock = clock.with_grace(SHORTEST_TURN);
            left = (left - 1).max(1);
            attempt.check(key, law, |check| {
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
        let is_due = |entry: Option<&Entry>| entry.is_some_and(has_turn);
        self.each_law(is_due, &self.clock.clone(), |attempt, key, law| {
            let before = attempt.folder.run.record(&attempt.folder.run.entries[key])?;
            let share = attempt
                .clock
                .remaining()
                .map(|time| (time / left.max(1)).clamp(SHORTEST_TURN, longest));
            left = left.saturating_sub(1);
            let until = attempt.clock.within(share);
            let clock = attempt.clock.clone();
            attempt.check(key, law, |check| {
                let record = Check { clock, ..check }.resume(before.clone(), &until)?.record;
                advanced |= record.finding.tally.search.jobs != before.finding.tally.search.jobs
                    || until.expired();
                Ok(record)
            })
        })?;
        Ok(advanced && !self.clock.expired())
    }

    /// Surprises come first. With a time, the other refuted laws follow, within a third of it.
    fn repair_round(&mut self) -> Result<()> {
        let time = self.batch.timetable.time();
        let spent = |run: &Run| run.repairs.values().map(|repair| repair.seconds).sum::<f64>();
        let left = |run: &Run| match time {
            Some(time) => Duration::try_from_secs_f64(time.as_secs_f64() / 3.0 - spent(run)).ok(),
            None => (run.repairs.len() < MOST_REPAIRS).then_some(LONGEST_REPAIR),
        };
        for is_expected in [false].into_iter().chain(time.map(|_| true)) {
            let is_due = |entry: Option<&Entry>| {
                entry.is_some_and(|own| {
                    own.verdict == Verdict::Refuted && own.is_expected == is_expected
                })
            };
            let share = |run: &Run, key: &Key| {
                left(run).filter(|left| *left > SHORTEST_TURN && !run.repairs.contains_key(key))
            };
            let run = &self.folder.run;
            if run
                .entries
                .iter()
                .any(|(key, entry)| is_due(Some(entry)) && share(run, key).is_some())
            {
                self.each_law(is_due, &self.clock.clone(), |attempt, key, law| {
                    let time = share(&attempt.folder.run, key);
                    time.map_or(Ok(()), |time| attempt.repair(key, law, time.min(LONGEST_REPAIR)))
                })?;
            }
        }
        Ok(())
    }

    fn repair(&mut self, key: &Key, law: Law, time: Duration) -> Result<()> {
        let start = Instant::now();
        let record = self.folder.run.record(&self.folder.run.entries[key])?;
        let bounds = Bounds { shard: Shard::WHOLE, ..self.bounds.clone() };
        let law = self.batch.selection.prepare(law)?;
        let found = repair_refuted(&law, record, &bounds, &self.clock.within(Some(time)), &|_| ());
        // The verdict stands, whatever becomes of its repair.
        let (repairs, complete) = match found {
            Ok(found) => (found.repairs, found.is_complete),
            Err(error) => {
                let note = format!("{key} was not repaired: {}", error.summary());
                (self.batch.notify)(Event::Note(&note));
                (Vec::new(), false)
            }
        };
        let mended = Mended { repairs, complete, seconds: start.elapsed().as_secs_f64() };
        if self.clock.interrupted() { Ok(()) } else { self.folder.add_repair(key.clone(), mended) }
    }

    /// Visits the laws whose entries are due, `until` the time ends. No other file is read.
    fn each_law(
        &mut self,
        is_due: impl Fn(Option<&Entry>) -> bool,
        until: &Clock,
        mut visit: impl FnMut(&mut Self, &Key, Law) -> Result<()>,
    ) -> Result<()> {
        let entries = self.folder.run.entries.iter();
        let due =
            entries.map(|(key, entry)| (neutral(&key.file).into_owned(), is_due(Some(entry))));
        let due = due.into_group_map();
        for Surveyed { index, path, reading } in self.files.clone() {
            let CorpusFile { file, sha256, laws } = self.folder.run.manifest.corpus[index].clone();
            let stored = due.get(&*neutral(&file)).map_or(&[][..], Vec::as_slice);
            let has_work = stored.contains(&true) || (is_due(None) && stored.len() < laws as usize);
            if !has_work || !until.has_time_for(reading) {
                continue;
            }
            let changed = format!("{} changed during the run", path.display());
            let source = Source::open(&path);
            let module = source.as_ref().map_err(Error::clone).and_then(|source| {
                let module = Module::of_laws(source, &mut self.imports).ok();
                module
                    .filter(|module| digest(source, module.imported()) == sha256)
                    .ok_or_else(|| Error::new(changed))
            });
            match module {
                Ok(module) => {
                    for law in module
                        .laws(&self.batch.selection)
                        .flatten()
                        .take_while(|_| !until.expired())
                    {
                        let key = Key { file: file.as_str().into(), name: law.name().into() };
                        if self.batch.selection.includes(&law)
                            && is_due(self.folder.run.entries.get(&key))
                        {
                            visit(self, &key, law)?;
                        }
                    }
                }
                Err(error) => {
                    self.files.retain(|other| other.index != index);
                    self.problem(&file, None, &error);
                }
            }
        }
        Ok(())
    }

    /// Stores what `run` finds. After a signal that is only more jobs of a law that has a record: a
    /// witness may not have been shrunk, and is found again.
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
                .timetable
                .time()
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
            self.folder.run.entries.contains_key(key) && batch.timetable.time().is_some();
        let is_worth_keeping = |record: &Record| {
            let is_cut =
                matches!(record.conclusion.doubt, Some(Doubt::Unconfirmed | Doubt::OutOfTime));
            earlier_jobs && record.verdict() != Verdict::Refuted && !is_cut
        };
        let check = |law| run(Check { progress: &progress, ..Check::new(&law, &self.bounds) });
        let ending = batch.timetable.ending();
        match batch.selection.prepare(law).and_then(check).inspect(|record| record.explain(&ending))
        {
            Ok(record) if self.clock.interrupted() && !is_worth_keeping(&record) => {}
            Ok(record) => {
                self.folder.append(&record.in_file(Some(key.file.to_string())), &ending)?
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
