//! Results in words and pictures. Everything here is drawn from records, and returned as text.

pub(crate) mod diagrams;
mod documents;
mod evaluation;
mod evidence;
mod facts;
mod figures;
mod format;
pub(crate) mod fuzz;
mod induction;
mod latex;
pub(crate) mod proofs;
mod repairs;
mod seal;
mod styles;
mod summary;
pub(crate) mod systems;
mod text;
mod values;
mod words;

pub(crate) use documents::{draw, refuse_foreign_files, terminal, write_files};
pub(crate) use evaluation::evaluation;
pub(crate) use format::Format;
pub(crate) use repairs::repairs;
pub(crate) use styles::heading;
pub(crate) use summary::caveats;
pub(crate) use text::{details, line, note, score_line};
pub(crate) use values::values;

pub(crate) use words::{counted, grouped};
