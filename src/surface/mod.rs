//! Between what people write and the paper's calculus: parsing, imports and elaboration one way,
//! and printing the other.

mod build;
mod calculus;
mod convention;
mod declared;
mod elaborate;
mod family;
mod file;
mod further_types;
mod imports;
mod law;
mod lexer;
mod mistyped;
mod names;
mod notation;
mod observing;
mod operators;
mod parser;
mod prelude;
mod premises;
mod pretty;
mod protocol;
mod relations;
mod restate;
mod selection;
mod signatures;
mod source;
mod spelling;
mod stored;
#[cfg(test)]
mod tests;
mod tree;
mod types;
mod uses;
mod variables;

pub use build::DataType;
pub(crate) use calculus::type_context;
pub(crate) use elaborate::Elaborated;
pub use file::parse_laws;
pub(crate) use file::{
    LawFile, Module, parse_context, parse_declarations, parse_inline_law, parse_law_file,
    parse_program,
};
pub(crate) use imports::{Digest, Imports, libraries, with_imports};
pub use law::Law;
pub(crate) use law::{Claim, Expectation};
pub(crate) use lexer::is_in_name;
pub(crate) use names::Names;
pub(crate) use notation::Notation;
pub(crate) use prelude::prelude_has;
pub(crate) use premises::{Premise, premises};
pub(crate) use pretty::{Printer, wrapped};
pub(crate) use protocol::{Protocol, Syntax, nodes};
pub(crate) use restate::{metas_in, names_in, restate};
pub(crate) use selection::Selection;
pub(crate) use source::Source;
pub(crate) use stored::{Stored, Written, is_plain, plain_names, with_plain_names};
pub(crate) use variables::{is_short, needs_forall, with_forall};
