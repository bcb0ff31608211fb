//! Runs over many laws: finding the files, storing the records, resuming, merging and comparing.

mod baseline;
mod batch;
mod changes;
mod corpus;
mod files;
mod folder;
mod journal;
mod key;
mod lock;
mod manifest;
mod merge;
mod migrate;
mod repairs;
mod run;
mod score;
mod survey;
mod timetable;
mod writing;

pub(crate) use batch::{Batch, Event};
pub(crate) use changes::Change;
pub(crate) use corpus::{law_files, missing};
pub(crate) use folder::{Folder, REPORTS, spare_inputs};
pub(crate) use key::{Key, portable};
pub(crate) use merge::merge;
pub(crate) use repairs::Mended;
pub(crate) use run::{Entry, Run};
pub(crate) use score::{Score, Status};
pub(crate) use timetable::Timetable;
pub(crate) use writing::{
    Destination, create_folder, real_path, refuse_inputs, try_folder, write_file,
};
