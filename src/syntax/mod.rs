//! The language: terms, contexts and laws, and how they are read and printed.

mod alpha;
pub(crate) mod builtin;
mod context;
mod data;
mod file;
mod law;
mod lexer;
pub(crate) mod limits;
mod parser;
mod print;
mod rename;
mod scope;
mod source;
mod term;
mod view;

pub(crate) use alpha::Key;
pub use context::{Context, ContextClass};
pub(crate) use data::{Constructor, DataType, Signature};
pub use file::parse_laws;
pub(crate) use file::{
    LawFile, parse_context, parse_inline_law, parse_law_file, parse_one_law, parse_part, parse_program, parse_types,
    stream_laws,
};
pub use law::{Calculus, Law, Relation, Verdict};
pub(crate) use law::{Condition, MetaKind, Subject, Union};
pub(crate) use rename::Fresh;
pub(crate) use scope::Scope;
pub(crate) use source::Source;
pub use term::{Alternative, Binding, Term};
pub(crate) use term::{Kind, Name};
pub use view::View;
