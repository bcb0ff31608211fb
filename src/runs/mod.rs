//! Runs over many laws: finding the files, storing the records, resuming, merging and comparing.

mod batch;
mod changes;
mod corpus;
mod folder;
mod manifest;
mod merge;
mod run;
mod score;

pub(crate) use batch::{Batch, Event};
pub(crate) use changes::Change;
pub(crate) use corpus::{Selection, law_files, missing};
pub(crate) use folder::{Folder, replace_file};
pub(crate) use merge::merge;
pub(crate) use run::{Entry, Key, Run};
pub(crate) use score::{Score, Status};
