//! From text to terms and laws.

mod build;
mod file;
mod lexer;
mod parser;
mod source;
mod stored;

pub use build::DataType;
pub use file::parse_laws;
pub(crate) use file::{
    LawFile, parse_context, parse_definitions, parse_inline_law, parse_law_file, parse_program,
    parse_types, stream_laws,
};
pub(crate) use source::Source;

pub(crate) use stored::{Stored, is_plain, names_in, plain_names};
