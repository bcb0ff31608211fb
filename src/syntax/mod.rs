//! The paper's terms, contexts and laws, and how they are printed.

mod alpha;
pub(crate) mod builtin;
mod class;
mod condition;
mod context;
mod data;
pub(crate) mod family;
mod law;
pub(crate) mod limits;
mod place;
mod print;
mod rename;
mod scope;
mod side;
mod stack;
mod term;
mod types;
mod view;

pub(crate) use alpha::Key;
pub use class::ContextClass;
pub(crate) use class::{Form, Tree, narrowest_class};
pub(crate) use condition::{Condition, Property, Subject};
pub use context::Context;
pub(crate) use data::{Constructor, DataType, Signature};
pub(crate) use family::{Choices, Family, Member};
pub use law::{Calculus, Law, Relation, Verdict};
pub(crate) use law::{MetaKind, Union};
pub(crate) use place::{Origin, Place};
pub(crate) use rename::Fresh;
pub(crate) use scope::Scope;
pub(crate) use side::Side;
pub(crate) use stack::deep;
pub use term::{Alternative, Binding, Term};
pub(crate) use term::{Kind, Name};
pub(crate) use types::{Declaration, Declarations, Type, Typing};
pub use view::View;
