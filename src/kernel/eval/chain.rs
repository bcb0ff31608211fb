//! Bounds on expected convergence (Definition 2.12), from the Markov chain of a term's choices.
//!
//! It shares no code with the machine, and is written to be read, not to be fast.

use super::Interval;
use super::interpreter::{End, Free, Interpreter};
use super::state::{Forgetting, State};
use crate::kernel::Stop;
use crate::syntax::Term;
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The effort of the first round, which a small witness needs, and how fast it grows.
const FIRST_STATES: usize = 16;
const FIRST_STEPS: usize = 1024;
const GROWTH: usize = 4;
const MOST_STATES: usize = 1 << 18;
/// A chain that forgetting makes finite is small.
const FORGETFUL_STATES: usize = 1 << 10;
const MOST_STEPS: usize = 1 << 26;
/// The most words that the states of one round may take together.
const MOST_WORDS: usize = 1 << 22;

/// A node of the Markov chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Converged,
    Diverged,
    Unknown,
    Choice(usize),
}

struct Chain {
    root: Target,
    /// The two ways on from each choice that was followed.
    choices: Vec<[Target; 2]>,
    wants_states: bool,
    /// The most frames at a choice.
    height: usize,
}

/// Sound intervals for `term`, each from more effort than the last, until one is exact or no more
/// effort is allowed. The sequence is the same on every run that is not stopped.
pub(crate) fn intervals<'a>(
    term: &'a Term,
    free: Free,
    stop: Stop<'a>,
) -> impl Iterator<Item = Interval> + 'a {
    let mut effort = Some((FIRST_STATES, FIRST_STEPS));
    let mut known = Interval::unknown();
    let mut height = None;
    std::iter::from_fn(move || {
        let (states, steps) = effort?;
        let mut interpreter = Interpreter::new(free, steps, stop);
        let chain = explore(&mut interpreter, term, states);
        known = known.meet(&solve(&chain, stop));
        // A stack that outgrows those of the first round may grow for ever.
        let frames = *height.get_or_insert(chain.height);
        if chain.wants_states && states <= FORGETFUL_STATES {
            let mut forgetful = Interpreter::new(free, steps, stop);
            forgetful.collector.forgetting = Some(Forgetting { cells: interpreter.read, frames });
            known = known.meet(&solve(&explore(&mut forgetful, term, states), stop));
        }
        let grow = |amount: usize, wanted: bool, most: usize| {
            if wanted { most.min(GROWTH * amount) } else { amount }
        };
        let next = (
            grow(states, chain.wants_states, MOST_STATES),
            grow(steps, interpreter.ran_out, MOST_STEPS),
        );
        let spent = interpreter.taken > MOST_STEPS || stop();
        effort = Some(next).filter(|&next| next != (states, steps) && !spent && !known.is_exact());
        Some(known.clone())
    })
}

/// Follows the first `most` choices, breadth first.
fn explore<'t>(interpreter: &mut Interpreter<'t>, term: &'t Term, most: usize) -> Chain {
    let mut numbers = FxHashMap::default();
    let mut words = 0;
    let mut height = 0;
    let mut waiting = std::collections::VecDeque::new();
    let mut choices = Vec::new();
    let mut runs = vec![State::start(term)];
    let mut root = None;
    loop {
        let mut targets = Vec::new();
        for state in runs {
            targets.push(match interpreter.run(state) {
                End::Converged => Target::Converged,
                End::Diverged => Target::Diverged,
                End::Unknown => Target::Unknown,
                End::Choice(state) => {
                    let next = numbers.len();
                    let key = interpreter.collector.key(&state);
                    words += key.len();
                    height = height.max(state.stack.len());
                    Target::Choice(*numbers.entry(key).or_insert_with(|| {
                        waiting.push_back(state);
                        next
                    }))
                }
            });
        }
        if let [left, right] = targets[..] {
            choices.push([left, right]);
        }
        let root = *root.get_or_insert(targets[0]);
        let spent = words > MOST_WORDS || interpreter.taken > MOST_STEPS || (interpreter.stop)();
        match waiting.pop_front() {
            Some(state) if choices.len() < most && !spent => runs = state.branches(),
            unexplored => {
                return Chain {
                    root,
                    choices,
                    wants_states: unexplored.is_some() && !spent,
                    height,
                };
            }
        }
    }
}

/// Removes the choices from the chain one by one, last first, passing each one's outgoing
/// probabilities on to those that lead to it.
fn solve(Chain { root, choices, .. }: &Chain, stop: Stop<'_>) -> Interval {
    let half = BigRational::new(1.into(), 2.into());
    // Row 0 is the start, and row i + 1 is choice i.
    let mut rows = vec![BTreeMap::<Target, BigRational>::new(); choices.len() + 1];
    let mut leading_to = BTreeMap::<Target, Vec<usize>>::new();
    let add = |rows: &mut [BTreeMap<_, BigRational>],
               leading_to: &mut BTreeMap<_, Vec<_>>,
               row: usize,
               target,
               p| {
        let entry = rows[row].entry(target).or_insert_with(|| {
            leading_to.entry(target).or_default().push(row);
            BigRational::default()
        });
        *entry += p;
    };
    add(&mut rows, &mut leading_to, 0, *root, BigRational::one());
    for (choice, targets) in choices.iter().enumerate() {
        targets
            .iter()
            .for_each(|&target| add(&mut rows, &mut leading_to, choice + 1, target, half.clone()));
    }
    for choice in (0..choices.len()).rev().take_while(|choice| choice % 64 != 63 || !stop()) {
        let mut row = rows.pop().unwrap_or_default();
        let mut leaves =
            BigRational::one() - row.remove(&Target::Choice(choice)).unwrap_or_default();
        if row.is_empty() {
            // It only ever comes back to itself.
            leaves = BigRational::one();
            row.insert(Target::Diverged, BigRational::one());
        }
        for from in leading_to
            .remove(&Target::Choice(choice))
            .into_iter()
            .flatten()
            .filter(|&from| from <= choice)
        {
            let share = rows[from].remove(&Target::Choice(choice)).unwrap_or_default() / &leaves;
            row.iter()
                .for_each(|(&target, p)| add(&mut rows, &mut leading_to, from, target, &share * p));
        }
    }
    let mut reached = |target| rows[0].remove(&target).unwrap_or_default();
    Interval::new(reached(Target::Converged), BigRational::one() - reached(Target::Diverged))
}
