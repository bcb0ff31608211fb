//! Finds law files.

use crate::error::{Error, Result, closest};
use crate::surface::libraries;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// `root` if it is a file, or the `.peq` files below it in order of name. Hidden ones are left out,
/// and so are those that only hold declarations for the others to import.
pub(crate) fn law_files(root: &Path) -> Vec<Result<PathBuf>> {
    match root.metadata() {
        Ok(metadata) if metadata.is_dir() => {}
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
            return vec![Err(missing(root))];
        }
        _ => return vec![Ok(root.into())],
    }
    let is_shown = |depth: usize, path: &Path| {
        depth == 0 || !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
    };
    let is_laws = |path: &Path| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("peq"))
    };
    let entries = WalkDir::new(root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| is_shown(entry.depth(), entry.path()));
    let files = entries.filter_map(|entry| match entry {
        Ok(entry) => {
            (entry.file_type().is_file() && is_laws(entry.path())).then(|| Ok(entry.into_path()))
        }
        // A link that leads nowhere, such as an editor's lock, comes here without being filtered.
        Err(cause) => {
            let path = cause.path().unwrap_or(root);
            let matters = is_shown(cause.depth(), path)
                && cause.loop_ancestor().is_none()
                && (is_laws(path) || path.is_dir());
            cause.io_error().filter(|_| matters).map(|cause| Err(Error::io("read", path, cause)))
        }
    });
    let mut files: Vec<_> = files.collect();
    let paths: Vec<PathBuf> = files.iter().flatten().cloned().collect();
    let libraries = libraries(&paths);
    files.retain(|file| !file.as_ref().is_ok_and(|file| libraries.contains(&file)));
    if files.is_empty() {
        files.push(Err(Error::new(format!("{} has no .peq files", root.display()))));
    }
    files
}

/// The error for a path that does not exist, with a neighbour that may have been meant.
pub(crate) fn missing(path: &Path) -> Error {
    let error = Error::new(format!("no such file or folder: {}", path.display()));
    let parent = path.parent().unwrap_or(Path::new(""));
    let neighbours = Path::new(".").join(parent).read_dir().into_iter().flatten().flatten();
    let names: Vec<String> =
        neighbours.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let completed =
        names.iter().map(String::as_str).find(|known| known.strip_suffix(".peq") == Some(&name));
    match completed.or_else(|| closest(&name, names.iter().map(String::as_str))) {
        Some(similar) => error.hint(format!("did you mean {}?", parent.join(similar).display())),
        None => error,
    }
}
