//! How much more a context is given when the usual effort leaves it open.
//!
//! Most such contexts hide a slow law, but some loop in a way that no proof covers, and those take
//! all they are given. So each job has a few budgets in reserve, and one that was spent in vain shrinks.

use crate::generate::Case;
use crate::syntax::{Kind, Name, Term, builtin};
use itertools::Itertools;

/// A side that needs more steps gets this many times more, twice at most.
pub(crate) const MORE_STEPS: u64 = 32;
/// Fewer steps than the default do not make the work any less.
const USUAL_STEPS: u64 = 1000;
/// How many times less work a budget holds after it was spent in vain.
const LESS_WORK: u64 = 16;

#[derive(Clone, Copy)]
pub(crate) struct ExtraBudget {
    /// How many times `--steps` a path may take.
    pub steps: u64,
    /// The work for further states, in multiples of `--steps`.
    pub work: u64,
}

pub(crate) struct Reserves {
    /// For a context that would make the law inconclusive.
    pub decisive: ExtraBudget,
    /// For other contexts, by [`is_affine`].
    pub affine: ExtraBudget,
    pub other: ExtraBudget,
    /// For how many more contexts equations may be looked for in vain.
    pub equations: u8,
    /// Whether they have served in this job, and so are tried before any chain is made larger.
    pub is_recursive: bool,
    /// Whether the law itself has needed more steps in this job, so that a slow run need be no loop.
    pub is_slow: bool,
    /// The work that has been spent in vain.
    pub wasted: u64,
}

impl ExtraBudget {
    pub const NONE: ExtraBudget = ExtraBudget { steps: 1, work: 0 };
    /// For the empty context, and for one that was asked for.
    pub const UTMOST: ExtraBudget = ExtraBudget { steps: MORE_STEPS * MORE_STEPS, work: 64_000 };

    /// Enough for a test like one that took `work`, at these usual `steps`.
    pub fn like(work: u64, steps: u64) -> ExtraBudget {
        let most_steps = (2 * work / steps).clamp(1, ExtraBudget::UTMOST.steps);
        ExtraBudget { steps: most_steps, work: 2 * work / steps.max(USUAL_STEPS) }
    }

    /// The work for further states.
    pub fn budget(self, steps: u64) -> u64 {
        self.work.saturating_mul(steps.max(USUAL_STEPS))
    }

    pub fn dwindle(&mut self) {
        self.steps = (self.steps / MORE_STEPS).max(1);
        self.work /= LESS_WORK;
    }
}

impl Reserves {
    pub const EMPTY: Reserves = Reserves {
        decisive: ExtraBudget::NONE,
        affine: ExtraBudget::NONE,
        other: ExtraBudget::NONE,
        equations: 0,
        is_recursive: false,
        is_slow: false,
        wasted: 0,
    };
    /// For the smallest contexts, on which the printed size rests.
    pub const FULL: Reserves = Reserves {
        decisive: ExtraBudget { work: 24_000, ..ExtraBudget::UTMOST },
        affine: ExtraBudget { work: 3000, ..ExtraBudget::UTMOST },
        other: ExtraBudget { steps: MORE_STEPS, work: 200 },
        equations: 2,
        ..Reserves::EMPTY
    };
    /// For later tests. One that cannot loop by itself gets all the steps, since the law may be slow.
    pub const LIGHT: Reserves =
        Reserves { affine: ExtraBudget { work: 1000, ..ExtraBudget::UTMOST }, ..Reserves::GLANCE };

    pub const GLANCE: Reserves = Reserves {
        decisive: ExtraBudget { work: 8000, ..ExtraBudget::UTMOST },
        affine: ExtraBudget { steps: MORE_STEPS, work: 1000 },
        other: ExtraBudget { steps: MORE_STEPS, work: 100 },
        equations: 1,
        ..Reserves::EMPTY
    };
}

/// Whether `case` brings no loop of its own, so that a run which does not end is the law's doing.
///
/// Code that uses each variable at most once can neither recurse nor apply a function to itself.
/// The hole counts as a use of each of the law's `free` variables.
pub(crate) fn is_affine<'a>(case: &'a Case, free: impl Iterator<Item = &'a Name>) -> bool {
    let mut uses: Vec<&Name> = free.unique().collect();
    let mut pending: Vec<&Term> = case.assignment.values().chain([case.context.term()]).collect();
    while let Some(term) = pending.pop() {
        match term.kind() {
            Kind::Var(x) => uses.push(x),
            _ if builtin::name_of(term) == Some("Bot") => {}
            _ => pending.extend(term.children()),
        }
    }
    // A part that mentions a variable of the law may close a recursion through it.
    uses.into_iter().all_unique() && case.assignment.values().all(|part| part.free().is_empty())
}
