//! What a run is, before any of it is done.

use super::key::{neutral, portable};
use super::law_files;
use super::manifest::{CorpusFile, Manifest, Problem};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::record::Bounds;
use crate::surface::{Digest, Imports, Module, Selection, Source};
use rustc_hash::FxHashSet;
use sha2::{Digest as _, Sha256};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A file that has laws to check.
#[derive(Clone)]
pub(super) struct Surveyed {
    /// Its place in the manifest.
    pub index: usize,
    pub path: PathBuf,
    /// What it takes to read it again, during which no clock is looked at.
    pub reading: Duration,
}

pub(super) type Files = Vec<Surveyed>;

/// The files and the laws that a batch is asked to check.
pub(super) struct Survey<'a> {
    pub roots: &'a [PathBuf],
    pub selection: &'a Selection,
    pub bounds: &'a Bounds,
    /// Is told of each file that cannot be read.
    pub on_problem: &'a dyn Fn(&Error),
}

impl Survey<'_> {
    /// Reads every file once, to know what the run is before anything is written. None if the time
    /// ends first.
    pub fn run(&self, imports: &mut Imports, clock: &Clock) -> Result<Option<(Manifest, Files)>> {
        let mut manifest = Manifest::new(self.bounds, self.selection);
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
            let numbered = (2..).map(|number| format!("{} ({number})", portable(whole)));
            let label = [short, whole]
                .map(portable)
                .into_iter()
                .chain(numbered)
                .find(|label| labels.insert(neutral(label).into_owned()));
            let mut file =
                CorpusFile { file: label.unwrap_or_default(), sha256: String::new(), laws: 0 };
            let counted = path.and_then(|path| {
                let (before, start) = (imports.spent, Instant::now());
                let source = Source::open(&path)?;
                file.sha256 = digest(&source, [].iter());
                let module = Module::of_laws(&source, imports)?;
                file.sha256 = digest(&source, module.imported());
                let reading = start.elapsed().saturating_sub(imports.spent - before);
                let laws = module.laws(self.selection).take_while(|_| !clock.expired()).try_fold(
                    0,
                    |count, law| {
                        let law = law?;
                        names.extend((!self.selection.names.is_empty()).then(|| law.name.clone()));
                        Ok::<_, Error>(count + u32::from(self.selection.includes(&law)))
                    },
                )?;
                files.push(Surveyed { index: manifest.corpus.len(), path, reading });
                Ok(laws)
            });
            match counted {
                _ if clock.expired() => return Ok(None),
                Ok(laws) => file.laws = laws,
                Err(error) => {
                    (self.on_problem)(&error);
                    manifest.problems.push(Problem::new(&file.file, None, &error));
                }
            }
            manifest.corpus.push(file);
        }
        self.selection.all_found(names.iter().map(String::as_str))?;
        if files.is_empty() {
            Err(Error::new("there are no laws to run"))
        } else {
            Ok(Some((manifest, files)))
        }
    }
}

/// Of the text of a file, and of all that it imports.
pub(super) fn digest<'d>(source: &Source, imported: impl Iterator<Item = &'d Digest>) -> String {
    let hash = Sha256::new_with_prefix(&source.text);
    let hash = imported.fold(hash, |hash, digest| hash.chain_update(digest));
    format!("{:x}", hash.finalize())
}
