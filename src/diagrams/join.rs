//! Joins the overlaps of one transformation step `s -> t`.
//!
//! A join is `s -sr->* s' -T->* t' <-sr*- t`. Forking starts from a step of `s`, and commuting from
//! a step of `t`. Both sides make the choice of that step, if it is one, and no other: so they keep
//! the prob-sequence, and a join holds for every evaluation that starts with the step.

use super::distance::Fingerprint;
use crate::generate::Case;
use crate::reference::reducer::{Reducer, Rule, Step};
use crate::rewrite::Rewrite;
use crate::syntax::{Context, ContextClass, Fresh, Key, Side, Term, builtin};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most standard reductions on one side of a join, and of a base case.
const REDUCTIONS: usize = 12;
/// The matching effort for one overlap.
const EFFORT: u64 = 3_000_000;
/// The effort for each node of a step's two terms: drawing, reducing and printing them.
const NODE_EFFORT: u64 = 15;
/// Joins of up to this many transformations are searched breadth first, so that they are shortest.
const BREADTH: usize = 2;
/// A longer join is looked for greedily, once those of up to this cost have failed.
const CHEAP: usize = 8;
const LONGEST: usize = 16;
/// How many nodes larger than its ends a term on the way may be.
const GROWTH: usize = 4;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, clap::ValueEnum,
)]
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
    Unjoined {
        kind: Direction,
        /// The standard reduction and its reduct, unless the given side is a WHNF.
        given: Option<(Rule, Term)>,
        /// Whether not even all short joins were tried.
        is_out_of_work: bool,
    },
}

pub(super) struct Joiner<'a> {
    /// Each with its label.
    pub rules: Vec<(&'a str, Rewrite<'a>)>,
    /// With more rules after the same ones, for a step whose overlaps these do not join.
    pub wider: Option<Box<Joiner<'a>>>,
}

/// A step of the transformation `label`, and the reductions of its two ends.
struct Overlap<'a> {
    label: &'a str,
    chains: &'a [Chain; 2],
    given: Side,
    choice: Option<Side>,
}

/// A reduction sequence with at most one choice.
struct Chain {
    terms: Vec<Term>,
    rules: Vec<Rule>,
    is_whnf: bool,
}

/// In which order a join may use the transformations.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    /// None that was named before the last one used.
    AsNamed,
    Any,
}

/// A term that transformations lead to, with the numbers of their rules.
type Reached = (Term, Vec<usize>);

/// What transformations make of one term, found as far as it has been asked for.
#[derive(Default)]
struct Closure {
    layers: Vec<Vec<Reached>>,
    paths: FxHashMap<Key, Vec<usize>>,
}

/// What it takes to make the `terms` of a step, before any join is looked for.
pub(super) fn effort_of(terms: &[Term; 2]) -> u64 {
    NODE_EFFORT * terms.iter().map(Term::size).sum::<usize>() as u64
}

impl Direction {
    /// The end of the step whose evaluation is given.
    pub fn given(self) -> Side {
        if self == Direction::Forking { Side::Left } else { Side::Right }
    }
}

impl Joiner<'_> {
    /// The two ends of the step that `case` is for a rule, unless they are the same term.
    pub fn terms(&self, rule: usize, case: &Case) -> Option<[Term; 2]> {
        // `Bot` is a let, which would take part in the steps. A free variable is as stuck, and
        // stays out of them.
        let instances = &self.rules[rule].1.instances;
        let inert = Term::var(&Fresh::avoiding(instances.names.iter().cloned()).like("r"));
        let plain = |part: &Term| part.replace(&mut |s| builtin::is_bot(s).then(|| inert.clone()));
        let assignment =
            case.assignment.iter().map(|(meta, part)| (meta.clone(), plain(part))).collect();
        let terms = instances
            .instance(&assignment)
            .map(|side| Context::new(plain(case.context.term())).plug(&side));
        (terms[0] != terms[1]).then_some(terms)
    }

    /// What comes of each overlap of a step, and the effort that it took.
    pub fn overlaps(&self, rule: usize, terms: &[Term; 2]) -> (Vec<Ending>, u64) {
        let mut endings = Vec::new();
        let mut spent = effort_of(terms);
        // The overlaps share their closures, so one that was cut short is so for all that follow.
        let mut is_out_of_work = false;
        let plain = terms.each_ref().map(|term| Chain::new(term, None));
        let mut closures = FxHashMap::default();
        for kind in [Direction::Forking, Direction::Commuting] {
            let given = kind.given();
            let evaluated = &plain[given];
            let other = &plain[given.other()];
            if evaluated.rules.is_empty() && evaluated.is_whnf {
                endings.push(if other.is_whnf {
                    Ending::Whnf(kind, other.rules.clone())
                } else {
                    Ending::Unjoined { kind, given: None, is_out_of_work: false }
                });
                continue;
            }
            let choices =
                if evaluated.rules.is_empty() { Side::BOTH.map(Some).to_vec() } else { vec![None] };
            for choice in choices {
                let chosen = choice.map(|_| terms.each_ref().map(|term| Chain::new(term, choice)));
                let chains = chosen.as_ref().unwrap_or(&plain);
                let Some(&first) = chains[given].rules.first() else { continue };
                let mut effort = EFFORT;
                let overlap = Overlap { label: self.rules[rule].0, chains, given, choice };
                let found = self.join(&overlap, &mut closures, &mut effort);
                spent += EFFORT - effort;
                is_out_of_work |= effort == 0;
                endings.push(match found {
                    None => Ending::Unjoined {
                        kind,
                        given: Some((first, chains[given].terms[1].clone())),
                        is_out_of_work,
                    },
                    Some((lengths, path)) => Ending::Joined(Join {
                        kind,
                        top: self.rules[rule].0.into(),
                        sides: Side::BOTH.map(|side| chains[side].rules[..lengths[side]].to_vec()),
                        bottom: path.into_iter().map(|rule| self.rules[rule].0.into()).collect(),
                    }),
                });
            }
        }
        let is_open = endings.iter().any(|ending| matches!(ending, Ending::Unjoined { .. }));
        match self.wider.as_ref().filter(|_| is_open) {
            Some(wider) => {
                let (endings, more) = wider.overlaps(rule, terms);
                (endings, spent + more)
            }
            None => (endings, spent),
        }
    }

    /// How many steps each side takes, and the transformations between their ends.
    fn join(
        &self,
        &Overlap { label, chains, given, choice }: &Overlap<'_>,
        closures: &mut FxHashMap<(Option<Side>, usize), Closure>,
        effort: &mut u64,
    ) -> Option<([usize; 2], Vec<usize>)> {
        let lengths = |side: Side| {
            let chosen = choice.map(|way| {
                chains[side]
                    .rules
                    .iter()
                    .position(|&rule| rule == Rule::prob(way))
                    .map_or(usize::MAX, |at| at + 1)
            });
            // Beyond its first step, the given side may only move lets. Longer joins are
            // coincidences.
            let is_allowed =
                |&(at, rule): &(usize, &Rule)| side != given || at == 0 || rule.moves_let();
            chosen.unwrap_or(usize::from(side == given))
                ..1 + chains[side].rules.iter().enumerate().take_while(is_allowed).count()
        };
        // A proof is easiest if a diagram asks for one given step, and answers a step with a step.
        let cost = |&(ends, transformations): &([usize; 2], usize)| {
            let unanswered = given == Side::Right && ends[0] == 0;
            (
                5 * (ends[given] - 1)
                    + 2 * ends[given.other()]
                    + 2 * transformations
                    + 20 * usize::from(unanswered),
                transformations,
            )
        };
        let ends = lengths(Side::Left)
            .cartesian_product(lengths(Side::Right))
            .map(|(left, right)| [left, right]);
        let candidates =
            ends.clone().cartesian_product(0..=BREADTH).sorted_by_key(cost).collect_vec();
        let costly = candidates
            .iter()
            .position(|candidate| candidate.1 == BREADTH && cost(candidate).0 > CHEAP);
        let (early, late) = candidates.split_at(costly.unwrap_or(candidates.len()));
        let targets: Vec<Key> = chains[1].terms.iter().map(Term::key).collect();
        let mut shortest = |candidates: &[([usize; 2], usize)], effort: &mut u64| {
            candidates.iter().find_map(|&(ends, transformations)| {
                let closure = closures.entry((choice, ends[0])).or_default();
                while closure.layers.len() <= transformations && *effort > 0 {
                    self.widen(closure, &chains[0].terms[ends[0]], effort);
                }
                let path = closure.paths.get(&targets[ends[1]])?;
                (path.len() <= transformations).then(|| (ends, path.clone()))
            })
        };
        let nearest = ends.min_by_key(|&ends| (ends[0] == 0 || ends[1] == 0, ends[0] + ends[1]))?;
        let greedy = |order, effort: &mut u64| {
            let mut share = *effort / 4 * 3;
            *effort -= share;
            let [start, target] = Side::BOTH.map(|side| &chains[side].terms[nearest[side]]);
            let path = self.best_first(start, target, order, &mut share);
            *effort += share;
            Some((nearest, path?))
        };
        let found = shortest(early, effort)
            .or_else(|| greedy(Order::AsNamed, effort))
            .or_else(|| greedy(Order::Any, effort))
            .or_else(|| shortest(late, effort))?;
        // Rules that multiply the transformation loop with those that multiply reductions.
        if found.1.iter().filter(|&&rule| self.rules[rule].0 == label).count() < 2 {
            return Some(found);
        }
        let single = candidates.iter().copied().filter(|candidate| candidate.1 <= 1).collect_vec();
        *effort = EFFORT.min(*effort + EFFORT / 4);
        shortest(&single, effort).or(Some(found))
    }

    fn successors(
        &self,
        (term, path): &Reached,
        order: Order,
        effort: &mut u64,
        mut found: impl FnMut(Reached),
    ) {
        let is_passed = |label: &str| {
            order == Order::AsNamed && path.last().is_some_and(|&last| self.rules[last].0 != label)
        };
        for (index, (_, rule)) in
            self.rules.iter().enumerate().skip_while(|(_, (label, _))| is_passed(label))
        {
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
            Some(last) => last
                .iter()
                .for_each(|reached| self.successors(reached, Order::Any, effort, &mut add)),
        }
        closure.layers.push(layer);
    }

    /// Always goes on from the term that looks most like `target`. A fixed order of transformations
    /// leaves far fewer ways, and gives joins of one form.
    fn best_first(
        &self,
        start: &Term,
        target: &Term,
        order: Order,
        effort: &mut u64,
    ) -> Option<Vec<usize>> {
        let goal = target.key();
        let fingerprint = Fingerprint::of(target);
        let mut reached = vec![(start.clone(), Vec::new())];
        let mut seen = FxHashSet::from_iter([start.key()]);
        // A join may have to grow a term before it gets closer, so each size has a queue, and they
        // take turns.
        let largest = start.size().max(target.size()) + GROWTH;
        let mut queues = vec![BinaryHeap::new(); largest + 1];
        let mut result = None;
        queues[start.size()].push(Reverse((0, 0)));
        while *effort > 0 && result.is_none() {
            let sizes = (0..=largest).chain([target.size(); 6]);
            let turns: Vec<usize> = sizes
                .filter_map(|size| queues[size].pop())
                .map(|Reverse((_, index))| index)
                .collect();
            if turns.is_empty() {
                break;
            }
            for index in turns {
                self.successors(&reached[index].clone(), order, effort, |(term, path)| {
                    let Some(key) = (term.size() <= largest).then(|| term.key()) else { return };
                    if key == goal {
                        result.get_or_insert(path);
                    } else if path.len() < LONGEST && seen.insert(key) {
                        queues[term.size()].push(Reverse((
                            fingerprint.distance(&Fingerprint::of(&term)) + path.len(),
                            reached.len(),
                        )));
                        reached.push((term, path));
                    }
                });
            }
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
                    Some(side) => (Rule::prob(side), branches[side].clone()),
                    None => return chain,
                },
                Step::Stuck => return chain,
            };
            chain.rules.push(rule);
            chain.terms.push(next);
        }
    }
}
