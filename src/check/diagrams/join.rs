//! Joins the overlaps of one transformation step `s -> t`.
//!
//! A join is `s -sr->* s' -T->* t' <-sr*- t`. Forking starts from a step of `s`, and commuting from
//! a step of `t`. Both sides make the choice of that step, if it is one, and no other: so they keep
//! the prob-sequence, and a join holds for every evaluation that starts with the step.

use super::distance::Fingerprint;
use crate::check::rewrite::Rewrite;
use crate::generate::Case;
use crate::semantics::Side;
use crate::semantics::reducer::{Reducer, Rule, Step};
use crate::syntax::{ContextClass, Key, Term};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most standard reductions on one side of a join, and of a base case.
const REDUCTIONS: usize = 12;
/// The matching effort for one overlap.
const EFFORT: u64 = 600_000;
/// Joins of up to this many transformations are searched breadth first, so that they are shortest.
const BREADTH: usize = 2;
/// A longer join is looked for greedily, once those of up to this cost have failed.
const CHEAP: usize = 8;
const LONGEST: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    /// From an evaluation of the term that is transformed
    Forking,
    /// From an evaluation of the result
    Commuting,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Join {
    pub kind: Direction,
    pub top: String,
    /// The standard reductions of `s`, and of `t`.
    pub sides: [Vec<Rule>; 2],
    pub bottom: Vec<String>,
}

pub(super) enum Ending {
    Joined(Join),
    /// The given side is a WHNF, and the other gets to one by these steps.
    Whnf(Direction, Vec<Rule>),
    Unjoined(Direction, Option<(Rule, Term)>),
}

pub(super) struct Joiner<'a> {
    /// Each with its label.
    pub rules: Vec<(&'a str, Rewrite<'a>)>,
}

/// A reduction sequence with at most one choice.
struct Chain {
    terms: Vec<Term>,
    rules: Vec<Rule>,
    is_whnf: bool,
}

/// A term that transformations lead to, with the numbers of their rules.
type Reached = (Term, Vec<usize>);

/// What transformations make of one term, found as far as it has been asked for.
#[derive(Default)]
struct Closure {
    layers: Vec<Vec<Reached>>,
    paths: FxHashMap<Key, Vec<usize>>,
}

impl Joiner<'_> {
    /// The two ends of the step that `case` is for a rule, unless they are the same term.
    pub fn terms(&self, rule: usize, case: &Case) -> Option<[Term; 2]> {
        let terms = self.rules[rule].1.schema.instance(&case.assignment).map(|side| case.context.plug(&side));
        (terms[0] != terms[1]).then_some(terms)
    }

    /// What comes of each overlap of a step, and the effort that it took.
    pub fn overlaps(&self, rule: usize, terms: &[Term; 2]) -> (Vec<Ending>, u64) {
        let (mut endings, mut spent) = (Vec::new(), 0);
        let plain = terms.each_ref().map(|term| Chain::new(term, None));
        let mut closures = FxHashMap::default();
        for (given, kind) in [Direction::Forking, Direction::Commuting].into_iter().enumerate() {
            let (own, other) = (&plain[given], &plain[1 - given]);
            if own.rules.is_empty() && own.is_whnf {
                endings.push(if other.is_whnf {
                    Ending::Whnf(kind, other.rules.clone())
                } else {
                    Ending::Unjoined(kind, None)
                });
                continue;
            }
            let choices = if own.rules.is_empty() { Side::BOTH.map(Some).to_vec() } else { vec![None] };
            for choice in choices {
                let chains = terms.each_ref().map(|term| Chain::new(term, choice));
                let Some(&first) = chains[given].rules.first() else { continue };
                let mut effort = EFFORT;
                let found = self.join(&chains, given, choice, &mut closures, &mut effort);
                spent += EFFORT - effort;
                endings.push(match found {
                    None => Ending::Unjoined(kind, Some((first, chains[given].terms[1].clone()))),
                    Some((lengths, path)) => Ending::Joined(Join {
                        kind,
                        top: self.rules[rule].0.into(),
                        sides: [0, 1].map(|side| chains[side].rules[..lengths[side]].to_vec()),
                        bottom: path.into_iter().map(|rule| self.rules[rule].0.into()).collect(),
                    }),
                });
            }
        }
        (endings, spent)
    }

    /// How many steps each side takes, and the transformations between their ends.
    fn join(
        &self,
        chains: &[Chain; 2],
        given: usize,
        choice: Option<Side>,
        closures: &mut FxHashMap<(Option<Side>, usize), Closure>,
        effort: &mut u64,
    ) -> Option<([usize; 2], Vec<usize>)> {
        let lengths = |side: usize| {
            let chosen = choice.map(|way| {
                chains[side].rules.iter().position(|&rule| rule == Rule::prob(way)).map_or(usize::MAX, |at| at + 1)
            });
            chosen.unwrap_or(usize::from(side == given))..chains[side].terms.len()
        };
        // A proof is easiest if a diagram asks for one given step, and answers a step with a step.
        let cost = |&(ends, transformations): &([usize; 2], usize)| {
            let unanswered = given == 1 && ends[0] == 0;
            (
                5 * (ends[given] - 1) + 2 * ends[1 - given] + 2 * transformations + 20 * usize::from(unanswered),
                transformations,
            )
        };
        let ends = lengths(0).cartesian_product(lengths(1)).map(|(left, right)| [left, right]);
        let candidates = ends.clone().cartesian_product(0..=BREADTH).sorted_by_key(cost);
        let targets: Vec<Key> = chains[1].terms.iter().map(Term::key).collect();
        let mut nearest = ends.min_by_key(|&ends| (ends[0] == 0 || ends[1] == 0, ends[0] + ends[1]));
        for candidate @ (ends, transformations) in candidates {
            if transformations == BREADTH
                && cost(&candidate).0 > CHEAP
                && let Some(ends) = nearest.take()
            {
                let mut share = *effort / 2;
                *effort -= share;
                let path = self.approach(&chains[0].terms[ends[0]], &chains[1].terms[ends[1]], &mut share);
                *effort += share;
                if let Some(path) = path {
                    return Some((ends, path));
                }
            }
            let closure = closures.entry((choice, ends[0])).or_default();
            while closure.layers.len() <= transformations && *effort > 0 {
                self.widen(closure, &chains[0].terms[ends[0]], effort);
            }
            if let Some(path) = closure.paths.get(&targets[ends[1]]).filter(|path| path.len() <= transformations) {
                return Some((ends, path.clone()));
            }
        }
        None
    }

    fn successors(&self, (term, path): &Reached, effort: &mut u64, mut found: impl FnMut(Reached)) {
        for (index, (_, rule)) in self.rules.iter().enumerate() {
            rule.apply(term, ContextClass::Surface, effort, &mut |next| {
                found((next, [path.as_slice(), &[index]].concat()))
            });
        }
    }

    fn widen(&self, closure: &mut Closure, start: &Term, effort: &mut u64) {
        let mut layer = Vec::new();
        let mut add = |(term, path): Reached| {
            closure.paths.entry(term.key()).or_insert_with(|| {
                layer.push((term, path.clone()));
                path
            });
        };
        match closure.layers.last() {
            None => add((start.clone(), Vec::new())),
            Some(last) => last.iter().for_each(|reached| self.successors(reached, effort, &mut add)),
        }
        closure.layers.push(layer);
    }

    /// Always goes on from the term that looks most like `target`.
    fn approach(&self, start: &Term, target: &Term, effort: &mut u64) -> Option<Vec<usize>> {
        let (goal, looks) = (target.key(), Fingerprint::of(target));
        let (mut reached, mut seen) = (vec![(start.clone(), Vec::new())], FxHashSet::from_iter([start.key()]));
        let (mut queue, mut result) = (BinaryHeap::from([Reverse((0, 0))]), None);
        while let Some(Reverse((_, index))) = queue.pop().filter(|_| *effort > 0 && result.is_none()) {
            self.successors(&reached[index].clone(), effort, |(term, path)| {
                let key = term.key();
                if key == goal {
                    result.get_or_insert(path);
                } else if path.len() < LONGEST && seen.insert(key) {
                    queue.push(Reverse((looks.distance(&Fingerprint::of(&term)) + 2 * path.len(), reached.len())));
                    reached.push((term, path));
                }
            });
        }
        result
    }
}

impl Chain {
    /// Takes the first choice as `choice` says, and stops at any other.
    fn new(term: &Term, mut choice: Option<Side>) -> Chain {
        let (mut reducer, first) = Reducer::start(term);
        let mut chain = Chain { terms: vec![first], rules: Vec::new(), is_whnf: false };
        loop {
            let (rule, next) = match reducer.step(&chain.terms[chain.rules.len()]) {
                Step::Whnf => return Chain { is_whnf: true, ..chain },
                _ if chain.rules.len() == REDUCTIONS => return chain,
                Step::Reduces(rule, next) => (rule, next),
                Step::Chooses(branches) => match choice.take() {
                    Some(side) => (Rule::prob(side), branches[side as usize].clone()),
                    None => return chain,
                },
                Step::Stuck => return chain,
            };
            chain.rules.push(rule);
            chain.terms.push(next);
        }
    }
}
