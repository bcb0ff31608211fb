//! From text to terms and laws.

mod file;
mod lexer;
mod parser;
mod source;

pub use file::parse_laws;
pub(crate) use file::{
    LawFile, parse_context, parse_inline_law, parse_law_file, parse_one_law, parse_part,
    parse_program, parse_types, stream_laws,
};
pub(crate) use source::Source;
