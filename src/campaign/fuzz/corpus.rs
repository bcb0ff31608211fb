//! Programs in files, one on a line: the user's own, and those that a run has saved.

use super::Finding;
use crate::error::{Error, Result};
use crate::generate::{Dialect, Language, Misfit};
use crate::surface::Source;
use crate::syntax::{Feature, Observe, Term};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// Reports and notes that may lie in a folder beside the programs.
const OTHER_FILES: [&str; 7] = ["xml", "json", "jsonl", "md", "html", "log", "peq"];

/// `root` if it is no folder, or else the files of programs below it, in the order of their names.
pub(crate) fn program_files(root: &Path) -> impl Iterator<Item = Result<PathBuf>> {
    let is_wanted = move |path: &Path| holds_programs(path.strip_prefix(root).unwrap_or(path));
    let entries = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    entries.filter_entry(move |entry| is_wanted(entry.path())).filter_map(
        move |entry| match entry {
            Ok(entry) => {
                let kind = entry.file_type();
                let is_read = kind.is_file() || (entry.depth() == 0 && !kind.is_dir());
                is_read.then(|| Ok(entry.into_path()))
            }
            // A link that leads nowhere, such as an editor's lock, comes here without being filtered.
            Err(cause) => {
                let path = cause.path().unwrap_or(root);
                let why = cause.io_error().map_or_else(|| cause.to_string(), ToString::to_string);
                is_wanted(path).then(|| Err(Error::io("read", path, why)))
            }
        },
    )
}

/// Whether a file with this path below a folder of programs is read.
pub(crate) fn holds_programs(below: &Path) -> bool {
    let is_other = |name: &Path| {
        name.as_os_str().as_encoded_bytes().starts_with(b".")
            || name.extension().is_some_and(|end| OTHER_FILES.iter().any(|other| end == *other))
    };
    !below.iter().map(Path::new).any(is_other)
}

/// Those of all the [`program_files`] of `root`.
pub(crate) fn read_programs(root: &Path, language: &Language) -> Result<Vec<Term>> {
    read_lines(root, |origin, text| read_program(origin, text, language))
}

/// The same, without those that are not of `language`.
pub(crate) fn read_fitting_programs(root: &Path, language: &Language) -> Result<Vec<Term>> {
    let mut all = read_lines(root, |origin, text| sendable(&Source::new(origin, text)?, language))?;
    all.retain(|program| language.misfit(program).is_none());
    Ok(all)
}

fn read_lines(root: &Path, read: impl Fn(&str, &str) -> Result<Term>) -> Result<Vec<Term>> {
    let mut programs = Vec::new();
    for path in program_files(root) {
        let file = Source::open(&path?)?;
        for (index, line) in file.text.lines().enumerate() {
            if line.split("--").next().is_some_and(|code| !code.trim().is_empty()) {
                // Only an error needs to know its line.
                let in_place = |_| read(&file.origin, &("\n".repeat(index) + line));
                programs.push(read(&file.origin, line).or_else(in_place)?);
            }
        }
    }
    Ok(programs)
}

fn sendable(source: &Source, language: &Language) -> Result<Term> {
    Ok(language.protocol.sendable(&language.protocol.read(source)?, &Default::default()))
}

/// The program in `text`, as it can be sent.
pub(crate) fn read_program(origin: &str, text: &str, language: &Language) -> Result<Term> {
    let source = Source::new(origin, text)?;
    let program = sendable(&source, language)?;
    let Some(misfit) = language.misfit(&program) else { return Ok(program) };
    let Dialect { is_run, observe, .. } = language.dialect;
    let (fault, hint) = match misfit {
        Misfit::NotCore => {
            ("uses seq, case or a constructor".into(), "drop --calculus core".into())
        }
        Misfit::Has(Feature::FreeVariables) if is_run => {
            ("has a free variable".into(), "a back end runs closed programs".into())
        }
        Misfit::Has(feature) => {
            (format!("breaks `--without {feature}`"), format!("drop `{feature}` from --without"))
        }
        Misfit::ForeignType(data) => {
            (format!("uses the type `{}`", data.name), "declare that in the file of --with".into())
        }
        Misfit::IllTyped if is_run || observe == Observe::Data => {
            ("has no type".into(), "with --run or --observe data, programs are typed".into())
        }
        Misfit::IllTyped => ("has no type".into(), "drop --calculus typed".into()),
        Misfit::NoValue => (
            "is not known to give finite data for sure, in one of a few ways".to_string(),
            "`probeq eval --values` shows what it gives".to_string(),
        ),
    };
    let start = source.text.len() - source.text.trim_start().len();
    Err(source.error(start..source.text.len(), format!("this program {fault}")).hint(hint))
}

/// A name for the file that keeps the program of `finding`, which follows from its text; and that text.
pub(crate) fn as_saved(finding: &Finding, language: &Language) -> (String, String) {
    let program = language.protocol.line(&finding.program);
    let digest = Sha256::digest(format!("{program}\n"));
    (format!("{}-{digest:.12x}", finding.fault.name()), program)
}
