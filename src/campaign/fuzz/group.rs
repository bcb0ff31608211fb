//! The process group of a pass, which ends when probeq is done with it or dies, however that happens.

use rustix::process::{Pid, Signal, kill_process_group};
use std::io::{self, ErrorKind, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// The guard leads the group. It ignores every signal that it can, since a pass may signal its whole
/// group, and the system stops the whole group of a pass that reads the terminal. Then it says that
/// it is ready, and kills the group when its input ends, which it does if probeq dies.
///
/// The script is fixed: no term and no argument comes near a shell.
const GUARD: &str = "n=1; while [ $n -le 64 ]; do command trap '' $n; n=$((n + 1)); done
    echo; read line; kill -s KILL 0";

pub(super) struct Group {
    guard: Child,
}

impl Group {
    /// Returns once the guard is ready.
    pub fn new() -> io::Result<Group> {
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", GUARD])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut group = Group { guard: shell.process_group(0).spawn()? };
        group.guard.stdout.take().ok_or(ErrorKind::BrokenPipe)?.read_exact(&mut [0])?;
        Ok(group)
    }

    /// It cannot pass to another group, since the guard is reaped only when this is dropped.
    pub fn id(&self) -> i32 {
        self.guard.id() as i32
    }

    /// This does not need the guard, which may have been stopped.
    pub fn kill(&self) {
        _ = kill_process_group(Pid::from_child(&self.guard), Signal::KILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        _ = self.guard.wait();
    }
}
