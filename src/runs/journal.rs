//! A file that grows by whole lines, each of which is on the disk within a second.
//!
//! To wait for the disk after each line would cost more than checking a small law, and the next line
//! may be hours away. So a thread of its own syncs the file whenever there is something new.

use super::writing::{not_written, sync_name};
use crate::error::Result;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// The pause after each sync. The rest of the second is left to the disk.
const PAUSE: Duration = Duration::from_millis(250);

pub(super) struct Journal {
    path: PathBuf,
    file: Arc<File>,
    /// Asks the thread for a sync. The thread ends once this is dropped.
    wake: SyncSender<()>,
    /// Why one of the thread's syncs failed. The system says that only once.
    failure: Arc<OnceLock<io::Error>>,
}

impl Journal {
    /// Creates the file if it is not there.
    pub fn open(path: &Path) -> Result<Journal> {
        let failed = |cause| not_written(path, cause);
        let file = Arc::new(File::options().create(true).append(true).open(path).map_err(failed)?);
        // A process that was killed may have left lines that are not on the disk yet.
        file.sync_data().and_then(|()| sync_name(path)).map_err(failed)?;
        let (wake, requests) = sync_channel(1);
        let journal = Journal { path: path.into(), file, wake, failure: Arc::default() };
        let (file, failure) = (journal.file.clone(), journal.failure.clone());
        let keep_synced = move || {
            for () in requests {
                if let Err(cause) = file.sync_data() {
                    _ = failure.set(cause);
                }
                std::thread::sleep(PAUSE);
            }
        };
        std::thread::Builder::new().spawn(keep_synced).map_err(failed)?;
        Ok(journal)
    }

    /// Adds `line`, which has its line end, or adds nothing.
    pub fn append(&mut self, line: &str) -> Result<()> {
        self.earlier_syncs()?;
        let failed = |cause| not_written(&self.path, cause);
        let length = self.file.metadata().map_err(failed)?.len();
        (&*self.file).write_all(line.as_bytes()).map_err(|cause| {
            // If this fails too, the torn line is dropped on resuming.
            _ = self.file.set_len(length);
            failed(cause)
        })?;
        // If a request is waiting already, its sync covers this line too.
        _ = self.wake.try_send(());
        Ok(())
    }

    /// Waits until every line is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|cause| not_written(&self.path, cause))?;
        self.earlier_syncs()
    }

    fn earlier_syncs(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(not_written(&self.path, cause)))
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        // An error may end the process while the thread pauses.
        _ = self.file.sync_data();
    }
}
