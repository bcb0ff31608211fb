//! Bounds on expected convergence (Definition 2.12), from more and more effort.
//!
//! The numbers here decide how soon an interval is narrow, and never whether it is true. A stored
//! witness states intervals that these rounds reached, so its replay needs the same rounds.

use super::Interval;
use super::chain::Chain;
use super::code::Code;
use super::interpreter::Interpreter;
use super::solve::solve;
use super::state::Forgetting;
use crate::kernel::Stop;

/// The choices that the first round follows, and its steps between two choices. They suffice for a
/// small witness.
const FIRST_CHOICES: usize = 16;
const FIRST_STEPS: usize = 1024;
/// The factor by which both grow in a round, so that few rounds reach any effort.
const GROWTH: usize = 4;
/// A large chain grows only by its size divided by this, plus [`LARGE_GROWTH_CHOICES`]. So little is
/// done in vain after the intervals have parted.
const LARGE_GROWTH_DIVISOR: usize = 4;
const LARGE_GROWTH_CHOICES: usize = 256;
/// The rounds end at this many choices, and at this many steps between two choices.
const MOST_CHOICES: usize = 1 << 19;
const MOST_STEPS: usize = 1 << 28;
/// A chain of up to this many choices is cheap enough to solve in each round, and to try again with
/// forgetting.
const SMALL: usize = 1 << 10;
/// Forgetting is not tried after more steps than this, since it takes them all again.
const FORGETFUL_WORK: usize = 1 << 22;

pub(crate) struct Rounds<'a> {
    code: &'a Code,
    chain: Chain<'a>,
    known: Interval,
    /// The choices that the last round was to follow, and those that the chain had followed when it
    /// was last solved.
    most: usize,
    solved: usize,
    /// The most frames in the first round. A stack that outgrows them may grow for ever.
    height: Option<usize>,
}

/// Sound intervals for `code`, each from more effort than the last, until one is exact or no more
/// effort is allowed. The sequence is the same on every run that is not stopped.
pub(crate) fn intervals<'a>(code: &'a Code, stop: Stop<'a>) -> Rounds<'a> {
    let chain = Chain::new(Interpreter::new(code, FIRST_STEPS, stop));
    Rounds { code, chain, known: Interval::unknown(), most: FIRST_CHOICES, solved: 0, height: None }
}

impl Iterator for Rounds<'_> {
    type Item = Interval;

    fn next(&mut self) -> Option<Interval> {
        let chain = &mut self.chain;
        let wants_steps = chain.interpreter.ran_out && chain.interpreter.steps < MOST_STEPS;
        let wants_choices = !chain.is_whole() && self.most < MOST_CHOICES;
        let is_last = chain.is_spent() || !(wants_steps || wants_choices);
        let is_due = chain.followed > if is_last { self.solved } else { GROWTH * self.solved };
        if self.height.is_none() {
            self.grow();
        } else if self.known.is_exact() || (chain.interpreter.stop)() {
            return None;
        } else if is_due && chain.is_stalled() {
            self.solve();
        } else if is_last {
            return None;
        } else {
            if wants_choices {
                let more = self.most / LARGE_GROWTH_DIVISOR + LARGE_GROWTH_CHOICES;
                self.most = (GROWTH * self.most).min(self.most + more);
            }
            if wants_steps {
                chain.interpreter.steps *= GROWTH;
                chain.interpreter.ran_out = false;
                chain.retry();
            }
            self.grow();
        }
        Some(self.known.clone())
    }
}

impl Rounds<'_> {
    /// The steps taken so far.
    pub fn work(&self) -> usize {
        self.chain.interpreter.taken
    }

    /// Whether the next round solves a chain that has not closed, which may take very long.
    pub fn would_solve_open_chain(&self) -> bool {
        let chain = &self.chain;
        !chain.is_whole() && chain.followed > GROWTH * self.solved && chain.is_stalled()
    }

    fn grow(&mut self) {
        self.chain.grow(self.most);
        self.known = self.known.meet(&self.chain.interval());
        if self.chain.followed <= SMALL && !self.known.is_exact() {
            self.solve();
        }
        let first = &self.chain.interpreter;
        let frames = *self.height.get_or_insert(first.height);
        if self.most <= SMALL && first.taken <= FORGETFUL_WORK && !self.chain.is_whole() {
            let mut interpreter = Interpreter::new(self.code, first.steps, first.stop);
            interpreter.forgetting = Some(Forgetting { cells: first.read.clone(), frames });
            let mut forgetful = Chain::new(interpreter);
            forgetful.grow(self.most);
            self.known = self.known.meet(&solve(&forgetful));
        }
    }

    fn solve(&mut self) {
        self.solved = self.chain.followed;
        self.known = self.known.meet(&solve(&self.chain));
    }
}
