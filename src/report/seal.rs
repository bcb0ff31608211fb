//! The last line of a report, by which a later command knows that it may draw that report again.
//!
//! It is a comment with a SHA-256 of the run's identity and of all the text before it. So a file
//! that the user wrote or changed has no valid seal, and neither has the report of another run.

use super::Format;
use crate::runs::Run;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub(super) struct Seal {
    format: Format,
    hash: Sha256,
}

impl Seal {
    pub fn new(run: &Run, format: Format) -> Seal {
        Seal { format, hash: Sha256::new_with_prefix(run.identity()) }
    }

    pub fn cover(&mut self, text: &str) {
        self.hash.update(text);
    }

    /// Its length depends only on the format.
    pub fn line(&self) -> String {
        let words = format!("drawn by probeq, seal {:.16x}", self.hash.clone().finalize());
        match self.format {
            Format::Markdown => format!("\n[//]: # ({words})\n"),
            _ => format!("<!-- {words} -->\n"),
        }
    }

    /// Whether the file at `path` ends with this seal over the rest of it.
    pub fn closes(mut self, path: &Path) -> io::Result<bool> {
        let mut file = File::open(path)?;
        let covered = file.metadata()?.len().saturating_sub(self.line().len() as u64);
        io::copy(&mut (&mut file).take(covered), &mut self.hash)?;
        let mut rest = Vec::new();
        file.read_to_end(&mut rest)?;
        Ok(rest == self.line().as_bytes())
    }
}
