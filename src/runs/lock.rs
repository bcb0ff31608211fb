//! Keeps a second process out of a run folder.
//!
//! Where the file system has no locks, the holder writes its name and a rising count into the lock
//! file. A newcomer that sees no count for a while takes over. The holder looks for its name before
//! each write, so one that was only suspended stops and harms nothing.

use crate::error::{Error, Result};
use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{JoinHandle, sleep};
use std::time::Duration;

pub(super) const LOCK: &str = ".lock";
const BEAT: Duration = Duration::from_millis(250);
/// How many beats a holder may miss.
const PATIENCE: usize = 12;

pub(super) enum Lock {
    /// The system lets go of it when the process ends, however it ends.
    System {
        _file: File,
    },
    Lease(Lease),
}

pub(super) struct Lease {
    holder: Holder,
    /// What the system said when it was asked for a lock.
    refusal: String,
    heartbeat: Option<(Sender<()>, JoinHandle<()>)>,
}

#[derive(Clone)]
struct Holder {
    path: PathBuf,
    name: String,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Lock> {
        let file = File::options().create(true).append(true).open(folder.join(LOCK));
        let file = file.map_err(|cause| Error::io("write to", folder, cause))?;
        match file.try_lock() {
            Ok(()) => Ok(Lock::System { _file: file }),
            Err(TryLockError::WouldBlock) => Err(in_use(folder)),
            Err(TryLockError::Error(cause)) => {
                Lease::take(folder, cause.to_string()).map(Lock::Lease)
            }
        }
    }

    /// Fails if another process has taken over.
    pub fn confirm(&self, folder: &Path) -> Result<()> {
        match self {
            Lock::Lease(lease) if !lease.holder.holds() => Err(in_use(folder)),
            _ => Ok(()),
        }
    }

    pub fn note(&self, folder: &Path) -> Option<String> {
        let Lock::Lease(Lease { refusal, .. }) = self else { return None };
        Some(format!(
            "{} cannot be locked: {refusal}; going on with a lease in {LOCK} instead",
            folder.display()
        ))
    }
}

fn in_use(folder: &Path) -> Error {
    Error::new(format!("{} is in use by another process", folder.display()))
}

impl Lease {
    fn take(folder: &Path, refusal: String) -> Result<Lease> {
        let holder =
            Holder { path: folder.join(LOCK), name: format!("{:032x}", rand::random::<u128>()) };
        let found = holder.read();
        for _ in (0..PATIENCE).take_while(|_| !found.is_empty()) {
            sleep(BEAT);
            if holder.read() != found {
                return Err(in_use(folder));
            }
        }
        holder.beat(0).map_err(|cause| Error::io("write to", folder, cause))?;
        // Of two that came at once, the later name stays.
        sleep(BEAT);
        if !holder.holds() {
            return Err(in_use(folder));
        }
        let (stop, stopped) = channel();
        let beating = holder.clone();
        let heartbeat = std::thread::spawn(move || {
            let is_wanted = |_: &u64| stopped.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout);
            // A beat that fails costs no more than the lease.
            (1..)
                .take_while(is_wanted)
                .filter(|_| beating.holds())
                .for_each(|count| _ = beating.beat(count));
        });
        Ok(Lease { holder, refusal, heartbeat: Some((stop, heartbeat)) })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((stop, heartbeat)) = self.heartbeat.take() {
            drop(stop);
            // If the name stays, the next process only has to wait.
            if heartbeat.join().is_ok() && self.holder.holds() {
                _ = File::create(&self.holder.path);
            }
        }
    }
}

impl Holder {
    /// Each look opens the file anew, which is when NFS asks its server.
    fn read(&self) -> Vec<u8> {
        std::fs::read(&self.path).unwrap_or_default()
    }

    fn holds(&self) -> bool {
        self.read().starts_with(self.name.as_bytes())
    }

    /// In place, so that the file is never seen empty.
    fn beat(&self, count: u64) -> std::io::Result<()> {
        File::options()
            .write(true)
            .open(&self.path)?
            .write_all(format!("{} {count:020}", self.name).as_bytes())
    }
}
