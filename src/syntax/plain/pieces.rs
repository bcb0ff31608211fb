//! The long pieces of text that have been read, so that their copies share one term.

use crate::syntax::Term;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;

/// A piece is remembered by this many of its first bytes, and a shorter one is not remembered.
pub(super) const PREFIX: usize = 48;

/// The text and the term of the pieces that were read with one signature.
#[derive(Clone, Default)]
pub(super) struct Pieces(pub RefCell<FxHashMap<[u8; PREFIX], Vec<Piece>>>);

pub(super) type Piece = (Arc<str>, Term);
