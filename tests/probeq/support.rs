//! Runs the binary, and reads what it prints.

use num_rational::BigRational;
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_probeq");
/// Bounds at which a true law takes milliseconds.
pub const SMALL: &str = "--size 5 --samples 1000";

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A temporary folder to run in.
pub struct Sandbox(tempfile::TempDir);

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `probeq` with arguments split as a shell would, in the project's folder.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command
        .args(shlex::split(arguments).unwrap())
        .current_dir(project(""))
        .env_remove("NO_COLOR")
        .env_remove("COLUMNS")
        .env_remove("CLICOLOR_FORCE");
    command
}

pub fn finish(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The command may refuse its input before it has read all of it.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!err.contains("panicked"), "{err}");
    Output {
        status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {err}")),
        out,
        err,
    }
}

pub fn run(arguments: &str) -> Output {
    pipe(arguments, "")
}

pub fn pipe(arguments: &str, input: impl AsRef<[u8]>) -> Output {
    finish(&mut command(arguments), input.as_ref())
}

/// The record of one law.
pub fn check(law: &str, flags: &str) -> Value {
    pipe(&format!("check - --json {flags}"), law).json()
}

/// A law that should be refuted gets the default bounds, so that no test depends on how soon the
/// search finds a witness. Any other gets these small `bounds`.
#[track_caller]
pub fn assert_verdict(law: &str, verdict: &str, bounds: &str) {
    let flags = if verdict == "refuted" { "" } else { bounds };
    assert_eq!(check(law, flags)["verdict"], verdict, "{law}");
}

/// Returns as soon as `has_happened`. Fails only after so long that `event` will not come.
#[track_caller]
pub fn wait_for(event: &str, mut has_happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !has_happened() {
        assert!(Instant::now() < deadline, "waited in vain for {event}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// `items`, of which there must be one, since whatever is said of none is true.
#[track_caller]
pub fn some<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    let mut items = items.into_iter().peekable();
    assert!(items.peek().is_some(), "there is nothing to test");
    items
}

#[track_caller]
pub fn number(value: &Value) -> u64 {
    value.as_u64().expect("a number")
}

/// Whether `field` is null. It must be there, since an index gives null for what is missing too.
#[track_caller]
pub fn lacks(object: &Value, field: &str) -> bool {
    object.get(field).unwrap_or_else(|| panic!("no `{field}` in {object}")).is_null()
}

pub fn fraction(value: &Value) -> BigRational {
    value.as_str().unwrap().parse().unwrap()
}

/// A record without what differs from run to run.
pub fn timeless(mut record: Value) -> Value {
    record["seconds"] = Value::Null;
    record
}

impl Output {
    /// There must be one.
    #[track_caller]
    pub fn lines(&self) -> Vec<Value> {
        some(self.out.lines()).map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Output {
        assert_eq!(self.status, status, "{:.2000}{:.2000}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Output {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no `{text}` in\n{:.3000}{:.3000}",
            self.out,
            self.err
        );
        self
    }
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// There must be one.
    #[track_caller]
    pub fn records(&self, run: &str) -> Vec<Value> {
        let text = self.read(&format!("{run}/laws.jsonl"));
        some(text.lines()).map(|line| timeless(serde_json::from_str(line).unwrap())).collect()
    }

    /// How many whole records a run has stored so far.
    pub fn stored(&self, run: &str) -> usize {
        let text = std::fs::read(self.path(&format!("{run}/laws.jsonl"))).unwrap_or_default();
        text.iter().filter(|&&byte| byte == b'\n').count()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = command(arguments);
        command.current_dir(self.path(""));
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        finish(&mut self.command(arguments), b"")
    }

    /// Runs a shell script in which `probeq` is the binary under test.
    pub fn shell(&self, script: &str) -> Output {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        finish(
            Command::new("bash")
                .args(["-c", script])
                .env("PATH", path)
                .env_remove("COLUMNS")
                .env_remove("CLICOLOR_FORCE")
                .current_dir(self.path("")),
            b"",
        )
    }
}
