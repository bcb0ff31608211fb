//! The files of `--junit` and `--save`. Both are tried before the run, and neither harms an input.

use super::Args;
use crate::campaign::fuzz::{self, Finding};
use crate::error::{Error, Result};
use crate::generate::Language;
use crate::report::fuzz::{is_fuzz_junit, unfinished_junit};
use crate::runs::{Destination, create_folder, real_path, refuse_inputs, try_folder, write_file};
use crate::surface::with_imports;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

const UNFINISHED: &str = "The run has not come to its end: it is still going, or it was killed.";

/// Opens the file of `--junit`, and leaves an error in it until the run has a result.
pub(super) fn open_junit(path: &Path, args: &Args) -> Result<Destination> {
    if path.is_dir() {
        let error = Error::new(format!("{} is a folder", path.display()));
        return Err(error.hint("--junit takes a file"));
    }
    path.parent().map(create_folder).transpose()?;
    refuse_inputs(path, &inputs(args)).map_err(|error| error.hint("choose another --junit"))?;
    let real = real_path(path);
    for root in args.from.iter().chain(&args.save).chain(&args.ignore) {
        if real.strip_prefix(real_path(root)).is_ok_and(fuzz::holds_programs) {
            let cause = format!("it would be read as programs, with {}", root.display());
            let hint = "choose another --junit; in a folder, a name that ends in .xml is skipped";
            return Err(Error::io("write", path, cause).hint(hint));
        }
    }
    let junit = Destination::open(path)?;
    if junit.is_replaced() {
        junit.write(|write| write(unfinished_junit(&args.passes(), UNFINISHED)?.as_bytes()))?;
    }
    Ok(junit)
}

/// Puts an error in place of an earlier run's result, after a mistake in the flags. The inputs are
/// not known then, so only a file that `fuzz` has written is touched.
pub(in crate::cli) fn withdraw_junit(path: &Path) -> Result<()> {
    if !path.is_file() || !std::fs::read_to_string(path).is_ok_and(|text| is_fuzz_junit(&text)) {
        return Ok(());
    }
    let error = "The run did not start, because of a mistake in its flags.";
    write_file(path, |write| write(unfinished_junit(&["probeq fuzz".into()], error)?.as_bytes()))
}

/// Creates the folder of `--save`, and fails unless a finding could be kept there.
pub(super) fn open_folder(folder: &Path) -> Result<()> {
    create_folder(folder).and_then(|()| try_folder(folder))
}

/// Keeps the program of `finding` in `folder`. A file that is there already is an input of the run,
/// and the user may have changed it, so it stays as it is.
pub(super) fn save(finding: &Finding, language: &Language, folder: &Path) -> Result<()> {
    let (stem, program) = fuzz::as_saved(finding, language);
    create_folder(folder)?;
    let mut path = folder.join(format!("{stem}.txt"));
    for number in 2.. {
        let has_program = |text: String| text.lines().any(|line| line == program);
        if path.symlink_metadata().is_err() {
            break;
        } else if path.is_file() && std::fs::read_to_string(&path).is_ok_and(has_program) {
            return Ok(());
        }
        path = folder.join(format!("{stem}-{number}.txt"));
    }
    write_file(&path, |write| write(format!("{program}\n").as_bytes()))
}

/// The files that the run reads, and those that the command of a pass names.
fn inputs(args: &Args) -> Vec<PathBuf> {
    let roots = args.from.iter().chain(&args.save).chain(&args.ignore);
    let programs = roots.flat_map(|root| fuzz::program_files(root)).flatten();
    let declarations = with_imports(args.described.with.iter().cloned());
    let named = args.commands().into_iter().flatten().flat_map(|word| files_named(word));
    programs.chain(declarations).chain(named).collect()
}

/// Where `word` may lead: as a whole or in part, as in `--script=opt.py` or `sh -c './opt | cat'`,
/// and from the current folder or from one on the PATH.
fn files_named(word: &OsStr) -> Vec<PathBuf> {
    let text = word.to_string_lossy();
    let mut names = vec![PathBuf::from(word)];
    names.extend(text.split_once('=').map(|(_, value)| value.into()));
    names.extend(shlex::split(&text).into_iter().flatten().map(PathBuf::from));
    names.extend(
        text.split(|c: char| c.is_whitespace() || "=;|&<>()'\"".contains(c)).map(Into::into),
    );
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::iter::once(PathBuf::new()).chain(std::env::split_paths(&search_path));
    folders.flat_map(|folder| names.iter().map(move |name| folder.join(name))).collect()
}
