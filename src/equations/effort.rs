//! The budget of one search for equations.

use crate::kernel::Stop;
use std::cell::Cell;

/// What a unit of work here is in the machine's.
const MACHINE_WORK: u64 = 6;

/// How much may be done, in about the kernel's steps.
pub(crate) struct Effort<'a> {
    most: Cell<usize>,
    spent: Cell<usize>,
    pub(super) stop: Stop<'a>,
}

impl<'a> Effort<'a> {
    /// In vain, these take a few milliseconds, some tens of them, and some hundreds.
    pub const SLIGHT: usize = 1 << 18;
    pub const USUAL: usize = 1 << 22;
    pub const UTMOST: usize = 1 << 24;

    pub fn new(work: usize, stop: Stop<'a>) -> Effort<'a> {
        Effort { most: Cell::new(work), spent: Cell::new(0), stop }
    }

    pub fn machine_work(&self) -> u64 {
        MACHINE_WORK * self.spent.get() as u64
    }

    pub(super) fn left(&self) -> usize {
        self.most.get().saturating_sub(self.spent.get())
    }

    pub(super) fn allow(&self, more: usize) {
        self.most.set(self.most.get() + more);
    }

    /// None once it is all spent, or the time is.
    pub(super) fn spend(&self, work: usize) -> Option<()> {
        self.spent.set(self.spent.get() + work);
        (self.left() > 0 && !(self.stop)()).then_some(())
    }
}
