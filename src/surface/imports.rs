//! Finds and reads what files import, each file once.

use super::Source;
use super::lexer::{Lexer, Token};
use super::names::{Home, Names};
use super::tree::Span;
use crate::error::{Error, Result};
use crate::syntax::deep;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest as _, Sha256};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The most files that may be in the middle of an import at once.
const LONGEST_CHAIN: usize = 100;

pub(crate) type Digest = [u8; 32];
/// The SHA-256 of some files, by their real paths, in the order in which their reading ends.
pub(super) type Digests = IndexMap<PathBuf, Digest>;

/// Gives the names of an imported text, and the digests of what that text imports in turn.
type ReadLibrary = fn(&Source, &mut Imports) -> Result<(Arc<Names>, Digests)>;

/// Files that share one of these share what they import.
#[derive(Default)]
pub(crate) struct Imports {
    /// The files being read, outermost first: their real paths, and their names in messages.
    open: Vec<(PathBuf, String)>,
    done: FxHashMap<PathBuf, Result<Library>>,
    /// On those that are done.
    pub spent: Duration,
}

#[derive(Clone)]
pub(super) struct Library {
    pub names: Arc<Names>,
    pub home: Home,
    /// Of all that it imports, and its own.
    pub digests: Digests,
}

impl Imports {
    /// The file that `importer` asks for by `name`, at `span`.
    pub(super) fn read(
        &mut self,
        name: &str,
        importer: &Source,
        span: &Span,
        read_library: ReadLibrary,
    ) -> Result<Library> {
        let at_import = |error: Error| error.at(&importer.origin, &importer.text, span.clone());
        let path = beside(importer.path.as_deref(), name);
        let real = real_path(&path, name).map_err(at_import)?;
        if let Some(known) = self.done.get(&real) {
            return known.clone();
        }
        let importer_path = importer.path.as_ref().and_then(|path| path.canonicalize().ok());
        self.open.push((importer_path.unwrap_or_default(), importer.origin.clone()));
        let (before, start) = (self.spent, Instant::now());
        let library = match self.refusal(&real) {
            Some(error) => Err(at_import(error)),
            None => deep(|| self.library(&path, &real, read_library)),
        };
        self.open.pop();
        self.spent = before + start.elapsed();
        // An error further in may be that of just this way to the file.
        if library.is_ok() || self.open.is_empty() {
            self.done.insert(real, library.clone());
        }
        library
    }

    /// Why the innermost open file cannot import the one at `real`.
    fn refusal(&self, real: &Path) -> Option<Error> {
        if let Some(first) = self.open.iter().position(|(open, _)| open == real) {
            let cycle = &self.open[first..];
            let chain = cycle.iter().chain(&cycle[..1]).map(|(_, name)| name).join(" imports ");
            let error = Error::new(format!("these imports form a cycle: {chain}"));
            return Some(error.hint("move what both need into a file of its own"));
        }
        let message = || format!("imports are nested deeper than the limit of {LONGEST_CHAIN}");
        (self.open.len() > LONGEST_CHAIN).then(|| Error::new(message()))
    }

    fn library(&mut self, path: &Path, real: &Path, read_library: ReadLibrary) -> Result<Library> {
        let source = Source::open(path)?;
        let (names, mut digests) = read_library(&source, self)?;
        digests.insert(real.into(), Sha256::digest(&source.text).into());
        Ok(Library { names, home: Home::File(source.origin.into()), digests })
    }
}

/// Text that is in no file imports from the current folder.
fn beside(importer: Option<&Path>, name: &str) -> PathBuf {
    importer.and_then(Path::parent).unwrap_or(Path::new("")).join(name)
}

fn real_path(path: &Path, name: &str) -> Result<PathBuf> {
    if path.is_file() {
        return path.canonicalize().map_err(|cause| Error::io("import", path, cause));
    } else if path.exists() {
        return Err(Error::io("import", path, "it is not a file"));
    }
    let error = Error::io("import", path, "there is no such file");
    Err(match () {
        () if name.trim_end_matches(".peq") == "prelude" => {
            error.hint("the built-in library is `import prelude`, without quotes")
        }
        () if path.with_extension("peq").is_file() => error.hint("add the ending `.peq`"),
        () => error.hint("the path is taken from the folder of the file that imports it"),
    })
}

/// Those of `files` that have no law, and that another of them imports.
pub(crate) fn libraries(files: &[PathBuf]) -> Vec<&PathBuf> {
    let mut imported = FxHashSet::default();
    let mut lawless = Vec::new();
    for (file, source) in files.iter().filter_map(|file| Some((file, Source::open(file).ok()?))) {
        let mut lexer = Lexer::new(&source.text, 0);
        let mut has_law = false;
        let may_import = source.text.contains('"');
        while may_import || !has_law {
            match lexer.next().0 {
                Token::End => break,
                Token::Text(name) => imported.extend(beside(Some(file), &name).canonicalize()),
                token => has_law |= matches!(token, Token::Name(word) if word == "law"),
            }
        }
        lawless.extend((!has_law).then_some(file));
    }
    lawless.retain(|file| file.canonicalize().is_ok_and(|real| imported.contains(&real)));
    lawless
}

/// `files`, and all that they import, directly or not. This works on files that do not parse, too.
pub(crate) fn with_imports(files: impl IntoIterator<Item = PathBuf>) -> Vec<PathBuf> {
    let mut waiting = Vec::from_iter(files);
    let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(file) = waiting.pop() {
        // A pipe can be read only once.
        let is_new = file.is_file() && file.canonicalize().is_ok_and(|real| seen.insert(real));
        if let Some(Ok(source)) = is_new.then(|| Source::open(&file)) {
            waiting.extend(super::lexer::tokens(&source.text).filter_map(
                |(token, _)| match token {
                    Token::Text(name) => Some(beside(Some(&file), &name)),
                    _ => None,
                },
            ));
        }
        all.push(file);
    }
    all
}
