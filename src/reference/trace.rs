//! Whole reduction sequences of the reference reducer: one along a path, or all up to a depth.

use super::Path;
use super::reducer::{Reducer, Rule, Step};
use crate::syntax::{Side, Term, limits};
use serde::Serialize;
use std::collections::VecDeque;

/// Why a reduction sequence stops where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Whnf,
    Stuck,
    /// A choice, with no path or depth left to take it.
    Choice,
    /// Out of steps, time or room.
    Unfinished,
}

#[derive(Debug)]
pub(crate) struct Sequence {
    pub path: Path,
    pub last: Term,
    pub ending: Ending,
}

/// Reduces until a choice or an end, telling `seen` of each step.
fn run(
    reducer: &mut Reducer,
    term: &mut Term,
    steps: u64,
    stop: &impl Fn(&Term) -> bool,
    seen: &mut impl FnMut(Rule, &Term),
) -> Result<[Term; 2], Ending> {
    let mut taken = 0;
    loop {
        match reducer.step(term) {
            Step::Whnf => return Err(Ending::Whnf),
            Step::Stuck => return Err(Ending::Stuck),
            Step::Chooses(branches) => return Ok(branches),
            Step::Reduces(..)
                if taken == steps || term.size() > 2 * limits::NODES || stop(term) =>
            {
                return Err(Ending::Unfinished);
            }
            Step::Reduces(rule, next) => {
                seen(rule, &next);
                *term = next;
                taken += 1;
            }
        }
    }
}

/// The reduction sequence that follows `path`, with at most `steps` steps between two choices.
/// `stop` is asked before each step whether to give up.
pub(crate) fn follow(
    term: &Term,
    path: &Path,
    steps: u64,
    stop: impl Fn(&Term) -> bool,
    mut seen: impl FnMut(Rule, &Term),
) -> Sequence {
    let (mut reducer, mut last) = Reducer::start(term);
    let mut taken = Path::default();
    loop {
        match (run(&mut reducer, &mut last, steps, &stop, &mut seen), path.0.get(taken.0.len())) {
            (Ok(branches), Some(&side)) => {
                last = branches[side].clone();
                seen(Rule::prob(side), &last);
                taken.0.push(side);
            }
            (end, _) => {
                return Sequence { path: taken, last, ending: end.err().unwrap_or(Ending::Choice) };
            }
        }
    }
}

/// Every reduction sequence with at most `depth` choices, shortest prob-sequence first.
pub(crate) fn all<Stop: Fn(&Term) -> bool>(
    term: &Term,
    depth: usize,
    steps: u64,
    stop: Stop,
) -> impl Iterator<Item = Sequence> + use<Stop> {
    let (mut reducer, term) = Reducer::start(term);
    let mut pending = VecDeque::from([(Path::default(), term)]);
    std::iter::from_fn(move || {
        loop {
            let (path, mut last) = pending.pop_front()?;
            let ending = match run(&mut reducer, &mut last, steps, &stop, &mut |_, _| ()) {
                Err(ending) => ending,
                Ok(_) if path.0.len() >= depth => Ending::Choice,
                Ok(_) if stop(&last) => Ending::Unfinished,
                Ok(branches) => {
                    pending
                        .extend(Side::BOTH.map(|side| path.then(side)).into_iter().zip(branches));
                    continue;
                }
            };
            return Some(Sequence { path, last, ending });
        }
    })
}
