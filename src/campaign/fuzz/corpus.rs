//! Programs in files, one on a line: the user's own, and those that a run has saved.

use super::Finding;
use crate::error::{Error, Result};
use crate::generate::Language;
use crate::surface::Source;
use crate::syntax::{Calculus, Term};
use sha2::{Digest, Sha256};
use std::path::Path;

/// Reports and notes that may lie in a folder beside the programs.
const OTHER_FILES: [&str; 7] = ["xml", "json", "jsonl", "md", "html", "log", "peq"];

/// Those of a file, or of all files in a folder and below it, in the order of their names.
pub(crate) fn read_programs(path: &Path, language: &Language) -> Result<Vec<Term>> {
    let is_wanted = |entry: &walkdir::DirEntry| {
        let is_other = entry
            .path()
            .extension()
            .is_some_and(|end| OTHER_FILES.iter().any(|other| end == *other));
        entry.depth() == 0 || !(is_other || entry.file_name().to_string_lossy().starts_with('.'))
    };
    let mut programs = Vec::new();
    for entry in walkdir::WalkDir::new(path)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_wanted)
    {
        let entry = entry.map_err(|cause| match cause.io_error() {
            Some(inner) => Error::io("read", cause.path().unwrap_or(path), inner),
            None => Error::io("read", path, cause),
        })?;
        if entry.file_type().is_dir() {
            continue;
        }
        let file = Source::open(entry.path())?;
        for (index, line) in file.text.lines().enumerate() {
            if line.split("--").next().is_some_and(|code| !code.trim().is_empty()) {
                // Only an error needs to know its line.
                let in_place =
                    |_| read_program(&file.origin, &("\n".repeat(index) + line), language);
                programs.push(read_program(&file.origin, line, language).or_else(in_place)?);
            }
        }
    }
    Ok(programs)
}

/// The program in `text`, as it can be sent.
pub(crate) fn read_program(origin: &str, text: &str, language: &Language) -> Result<Term> {
    let source = Source::new(origin, text)?;
    let program =
        language.protocol.sendable(&language.protocol.read(&source)?, &Default::default());
    if language.has(&program) {
        return Ok(program);
    }
    let (fault, hint) = match (language.calculus, language.foreign_type(&program)) {
        (Calculus::Core, _) => ("uses seq, case or a constructor".into(), "drop --calculus core"),
        (_, Some(data)) => {
            (format!("uses the type `{}`", data.name), "declare that in the file of --with")
        }
        _ => ("has no type".into(), "drop --calculus typed"),
    };
    let start = source.text.len() - source.text.trim_start().len();
    Err(source.error(start..source.text.len(), format!("this program {fault}")).hint(hint))
}

/// Keeps the program of `finding` in `folder`, under a name that follows from its text.
pub(crate) fn save(finding: &Finding, folder: &Path) -> Result<()> {
    let line = format!("{}\n", finding.program.spelled_out());
    let digest = format!("{:.12x}", Sha256::digest(&line));
    let path = folder.join(format!("{}-{digest}.txt", finding.fault.name()));
    // Shards may share the folder, and none may come upon half a file.
    let write = || {
        std::fs::create_dir_all(folder)?;
        let part = folder.join(format!(".{digest}-{}", std::process::id()));
        std::fs::write(&part, line)?;
        std::fs::rename(part, &path)
    };
    write().map_err(|cause| Error::io("write", &path, cause))
}
