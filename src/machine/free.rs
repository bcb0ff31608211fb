//! The variables that a piece of code can use, which tell the live part of a state from garbage.

use super::{Code, Entry, Op, Program};
use crate::syntax::deep;
use smallvec::SmallVec;
use std::ops::Range;

/// Deeply nested code can have quadratically many free variables in all; this is the most we keep.
const MOST_INDICES: usize = 8 << 20;

/// Enough for a small test, so that its list need not grow.
const USUAL_INDICES: usize = 64;

/// Listing up to this many is a part of the work of starting. Each further one is counted.
const UNCOUNTED_INDICES: usize = 1 << 14;

/// Too much memory would be needed.
#[derive(Debug)]
pub(super) struct TooLarge;

/// Which children of a node count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Whole,
    /// A `seq` or `case` without its scrutinee.
    Branches,
}

/// Computed on demand and remembered, for one unchanging program and one side.
pub(super) struct FreeVariables {
    entry: Entry,
    known: Vec<Option<Range<u32>>>,
    indices: Vec<u32>,
}

fn slot(code: Code, part: Part) -> usize {
    2 * code.0 as usize + part as usize
}

impl FreeVariables {
    pub fn new(entry: Entry) -> FreeVariables {
        FreeVariables { entry, known: Vec::new(), indices: Vec::with_capacity(USUAL_INDICES) }
    }

    /// The work of listing so far.
    pub fn work(&self) -> u64 {
        self.indices.len().saturating_sub(UNCOUNTED_INDICES) as u64
    }

    /// Notes that `code` has none, so that its parts need not be looked at.
    pub fn note_closed(&mut self, program: &Program, code: Code) {
        self.known.resize(2 * program.nodes.len(), None);
        self.known[slot(code, Part::Whole)] = Some(0..0);
    }

    /// The de Bruijn indices, rising.
    #[inline]
    pub fn of(&mut self, program: &Program, code: Code, part: Part) -> Result<&[u32], TooLarge> {
        let slot = slot(code, part);
        let range = match self.known.get(slot) {
            Some(Some(range)) => range.clone(),
            _ => {
                // A variable is the most common code, and needs no recursion.
                let range = match program[code].op {
                    Op::Var(index) => {
                        self.indices.push(index);
                        self.indices.len() as u32 - 1..self.indices.len() as u32
                    }
                    _ => deep(|| self.compute(program, code, part))?,
                };
                self.known.resize(2 * program.nodes.len(), None);
                self.known[slot].insert(range).clone()
            }
        };
        Ok(&self.indices[range.start as usize..range.end as usize])
    }

    fn compute(
        &mut self,
        program: &Program,
        code: Code,
        part: Part,
    ) -> Result<Range<u32>, TooLarge> {
        let node = program[code];
        let mut free = SmallVec::<[u32; 16]>::new();
        match node.op {
            Op::Peek(index) => free.push(index),
            Op::Data(tag) => free.extend(0..program.arity(tag)),
            Op::Link(target, _) => {
                for &used in self.of(program, self.entry.resolve(target), Part::Whole)? {
                    if let Op::Var(index) = program[node.first + used].op {
                        free.push(index);
                    }
                }
            }
            op => {
                for child in u32::from(part == Part::Branches)..op.children() {
                    let bound = program.binds(op, child);
                    let inner = self.of(program, node.first + child, Part::Whole)?;
                    free.extend(inner.iter().filter_map(|index| index.checked_sub(bound)));
                }
            }
        }
        free.sort();
        free.dedup();
        let start = self.indices.len();
        if start + free.len() > MOST_INDICES {
            return Err(TooLarge);
        }
        self.indices.extend(free);
        Ok(start as u32..self.indices.len() as u32)
    }
}
