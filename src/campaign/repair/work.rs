//! The budget of a search for repairs. It counts work, so the same law always gets the same repairs.
//!
//! One unit is about the time of one test of a small law.

use crate::record::Bounds;
use crate::syntax::{Member, Schema};

/// That of a whole search at default bounds. It is enough for about a dozen repairs of a small rule.
const MOST_WORK: u64 = 50_000_000;
/// A check that finds no witness makes about this many tests for each sample, or fewer slow ones.
const TESTS_PER_SAMPLE: u64 = 10;
/// Each this many metavariables make a test take as long again.
const METAS_PER_TEST: u64 = 8;
/// The work of setting up a check and confirming its witness, for each node and metavariable.
const CHECK_PER_NODE: u64 = 10;
const CHECK_PER_META: u64 = 200;
/// This much machine work in shrinking a witness is one unit.
const SHRINKING_PER_UNIT: u64 = 64;
/// The work of reading a law anew with a change, for each node.
const READING_PER_NODE: u64 = 4;
/// This many nodes that the kernel looks at are one unit, and so are this many sets that are compared.
const LOOKS_PER_UNIT: u64 = 3;
/// The work of making and keeping a set of changes, which also bounds the memory of all sets.
const SET_WORK: u64 = 16;
/// This many comparisons of two changes are one unit.
const COMPARISONS_PER_UNIT: u64 = 64;

pub(super) struct Budget {
    left: u64,
}

fn samples(bounds: &Bounds) -> u64 {
    bounds.samples.unwrap_or(Bounds::SAMPLES)
}

impl Budget {
    /// More samples make each check longer, and so get more.
    pub fn new(bounds: &Bounds) -> Budget {
        Budget {
            left: samples(bounds).max(Bounds::SAMPLES).saturating_mul(MOST_WORK / Bounds::SAMPLES),
        }
    }

    pub fn is_spent(&self) -> bool {
        self.left == 0
    }

    fn spend(&mut self, work: u64) {
        self.left = self.left.saturating_sub(work);
    }

    pub fn count_reading(&mut self, members: &[Member]) {
        let nodes: usize = members.iter().map(|member| member.schema.size()).sum();
        self.spend(READING_PER_NODE * nodes as u64);
    }

    /// A check that found a witness comes with the number of `tests` that it took.
    pub fn count_check(
        &mut self,
        law: &Schema,
        bounds: &Bounds,
        tests: Option<u64>,
        shrinking: u64,
    ) {
        let tests = tests.unwrap_or(TESTS_PER_SAMPLE * samples(bounds));
        let metas = law.metas().len() as u64;
        self.spend(tests.saturating_mul(METAS_PER_TEST + metas) / METAS_PER_TEST);
        self.spend(CHECK_PER_NODE * law.size() as u64 + CHECK_PER_META * metas);
        self.spend(shrinking / SHRINKING_PER_UNIT);
    }

    pub fn count_looks(&mut self, looks: usize) {
        self.spend((looks as u64).div_ceil(LOOKS_PER_UNIT));
    }

    /// For a new set of `changes`, among all the `options`.
    pub fn count_set(&mut self, changes: usize, options: usize) {
        let comparisons = (options + changes * changes) as u64;
        self.spend(SET_WORK + changes as u64 + comparisons / COMPARISONS_PER_UNIT);
    }
}
