//! The one way in which probeq writes a whole file.
//!
//! Links are followed and stay as they are. A plain file is replaced by a rename, so that a crash
//! leaves either the old contents or the new. Anything else, such as a pipe, is written into.

use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// How the name of a file that is still being written begins.
pub(super) const PARTIAL: &str = ".partial-";
/// The longest chain of links that is followed. The system refuses a longer one anyway.
const MOST_LINKS: usize = 64;

/// Takes the contents of a file, a piece at a time.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// A place to write to.
pub(crate) struct Destination {
    /// As the user spelled it.
    path: PathBuf,
    target: Target,
}

enum Target {
    /// A plain file, which need not exist yet, at the end of any links.
    Plain(PathBuf),
    /// A pipe, a device, or a file that standard output or standard error goes to.
    Stream(File),
}

impl Destination {
    /// Changes nothing yet. A named pipe makes this wait for its reader, as a shell would.
    pub fn open(path: &Path) -> Result<Destination> {
        let target = Target::open(path).map_err(|cause| not_written(path, cause))?;
        Ok(Destination { path: path.into(), target })
    }

    /// Whether a later write takes the place of an earlier one, and does not follow it.
    pub fn is_replaced(&self) -> bool {
        matches!(self.target, Target::Plain(_))
    }

    /// If this fails, a plain file is left as it was.
    pub fn write(&self, fill: impl FnOnce(Sink<'_>) -> Result<()>) -> Result<()> {
        let failed = |cause| not_written(&self.path, cause);
        let write_into = |file: &File| {
            let mut writer = BufWriter::new(file);
            fill(&mut |bytes| writer.write_all(bytes).map_err(failed))?;
            writer.flush().map_err(failed)
        };
        match &self.target {
            Target::Stream(file) => write_into(file),
            Target::Plain(path) => {
                let partial = partial_file(folder_of(path)).map_err(failed)?;
                write_into(partial.as_file())?;
                put_in_place(partial, path).map_err(failed)
            }
        }
    }
}

impl Target {
    fn open(path: &Path) -> io::Result<Target> {
        let end = end_of_links(path);
        match path.metadata() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Target::Plain(end)),
            Err(cause) => Err(cause),
            Ok(found) => match standard_stream(&found) {
                Some(stream) => Ok(Target::Stream(stream)),
                // A link to an open file leads to no name once that file is deleted.
                None if found.is_file() && end.is_file() => Ok(Target::Plain(end)),
                None => File::options().append(true).open(path).map(Target::Stream),
            },
        }
    }
}

/// Gives `path` the contents that `fill` writes.
pub(crate) fn write_file(path: &Path, fill: impl FnOnce(Sink<'_>) -> Result<()>) -> Result<()> {
    Destination::open(path)?.write(fill)
}

/// Removes the plain file that `path` leads to, if there is one. Links and pipes stay.
pub(super) fn remove_file(path: &Path) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let end = end_of_links(path);
    std::fs::remove_file(&end)
        .and_then(|()| sync_folder(folder_of(&end)))
        .map_err(|cause| not_written(path, cause))
}

/// Creates `folder` and those above it, so that they survive a power cut.
pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    let is_new = |path: &&Path| path.file_name().is_some() && !path.exists();
    let new = Vec::from_iter(folder.ancestors().take_while(is_new));
    std::fs::create_dir_all(folder)
        .and_then(|()| new.into_iter().try_for_each(|path| sync_folder(folder_of(path))))
        .map_err(|cause| Error::io("create", folder, cause))
}

/// Fails unless a file can be made in `folder` and given some contents.
pub(crate) fn try_folder(folder: &Path) -> Result<()> {
    partial_file(folder)
        .and_then(|partial| partial.as_file().write_all(b"\n"))
        .map_err(|cause| Error::io("write to", folder, cause))
}

/// Fails if `output` is one of the `inputs`, by whatever link or spelling.
pub(crate) fn refuse_inputs(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Some(own) = identity(output) else { return Ok(()) };
    match inputs.iter().find(|input| identity(input).as_ref() == Some(&own)) {
        None => Ok(()),
        Some(input) if input == output => {
            Err(Error::io("write", output, "it is an input of this command"))
        }
        Some(input) => {
            let cause = format!("it is {}, an input of this command", input.display());
            Err(Error::io("write", output, cause))
        }
    }
}

/// The absolute path, free of links, that `path` has or will have once it is created.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let mut real = Path::new(".").canonicalize().unwrap_or_default();
    for part in end_of_links(path).components() {
        if part == std::path::Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or_else(|_| end_of_links(&real));
        }
    }
    real
}

pub(super) fn not_written(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::io("write", path, cause)
        .hint("what was stored before is intact; once this is mended, the same command goes on")
}

/// Makes the name of the file at `path` survive a power cut.
pub(super) fn sync_name(path: &Path) -> io::Result<()> {
    sync_folder(folder_of(&end_of_links(path)))
}

fn partial_file(folder: &Path) -> io::Result<NamedTempFile> {
    // Created as any file is, since a temporary file's own permissions would hide it from a web
    // server.
    tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |path| File::create_new(path))
}

fn put_in_place(partial: NamedTempFile, path: &Path) -> io::Result<()> {
    if let Ok(old) = path.metadata() {
        // Some file systems have no permissions to keep.
        _ = partial.as_file().set_permissions(old.permissions());
    }
    partial.as_file().sync_data()?;
    partial.persist(path)?;
    sync_folder(folder_of(path))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(not(unix)) {
        return Ok(());
    }
    match File::open(folder)?.sync_all() {
        // This is how a file system says that it does not sync folders.
        Err(cause) if cause.kind() == ErrorKind::InvalidInput => Ok(()),
        synced => synced,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where `path` leads, even if nothing is there.
fn end_of_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.into()), next).take(MOST_LINKS).last().unwrap_or_default()
}

/// The same for all names of one file. A terminal or the null device has none, since it may well be
/// both read and written.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let found = path.metadata().ok().filter(|found| !found.file_type().is_char_device())?;
    Some((found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

/// Standard output or standard error, if it goes to `file`. To replace that file would lose all
/// that is printed.
#[cfg(unix)]
fn standard_stream(file: &std::fs::Metadata) -> Option<File> {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    let streams =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_same = |own: std::fs::Metadata| (own.dev(), own.ino()) == (file.dev(), file.ino());
    streams.into_iter().flatten().map(File::from).find(|own| own.metadata().is_ok_and(is_same))
}

#[cfg(not(unix))]
fn standard_stream(_: &std::fs::Metadata) -> Option<File> {
    None
}
