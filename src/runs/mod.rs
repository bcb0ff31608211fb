//! Runs over many laws: finding the files, storing the records, resuming, merging and comparing.

mod baseline;
mod batch;
mod changes;
mod corpus;
mod files;
mod folder;
mod key;
mod manifest;
mod merge;
mod run;
mod score;

pub(crate) use batch::{Batch, Event};
pub(crate) use changes::Change;
pub(crate) use corpus::{Selection, law_files, missing};
pub(crate) use files::replace_file;
pub(crate) use folder::Folder;
pub(crate) use key::Key;
pub(crate) use merge::merge;
pub(crate) use run::{Entry, Run};
pub(crate) use score::{Score, Status};
