//! Looks for a calculation: both ends go towards a normal form, until they meet.

use super::strategy::{Strategy, citation, divergence};
use crate::clock::Clock;
use crate::equations;
use crate::kernel::{
    Frame, Interval, Link, Move, Theorem, apply, check_calculation, meet, rewrite,
};
use crate::kernel::{Results, agree_by, generalised};
use crate::search::{Effort, Extent, distribution_within};
use crate::syntax::{Calculation, DataType, Key, Kind, Lemma, Name, Relation, Side, Term, builtin};
use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::sync::Arc;

/// The most moves from one end, and the most nodes of a term on the way.
const MOST_MOVES: usize = 250;
const LARGEST_TERM: usize = 2500;
/// How often a recursive call is unfolded for no other reason than that the ends have not met.
const UNFOLDINGS: usize = 3;
/// The most places at which earlier laws are tried.
const CITATIONS: usize = 6;
/// How many of the laws before it a cited law may itself use.
const CHAINED: usize = 2;
/// The most results that the kernel is asked to weigh, and the nodes of one.
const RESULTS: Extent = Extent { rows: 130, nodes: 200 };

/// Work that is counted, so that the same law always gets the same proof.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Budget {
    /// Nodes of the terms that one end goes through.
    nodes: usize,
    /// Machine work for reading results, and the kernel's pauses while it weighs them.
    reading: u64,
    pauses: usize,
    /// For the equations of each program that is weighed.
    equations: usize,
    /// About the steps of rewriting and of testing that the search for an induction makes.
    pub induction: u64,
}

impl Budget {
    /// After a short search.
    pub const SMALL: Budget = Budget {
        nodes: 6000,
        reading: 2_000_000,
        pauses: 4000,
        equations: equations::Effort::SLIGHT,
        induction: 100_000,
    };
    /// After a longer one.
    pub const MEDIUM: Budget =
        Budget { equations: equations::Effort::USUAL, induction: 600_000, ..Budget::SMALL };
    pub const FULL: Budget = Budget {
        nodes: 40_000,
        reading: 10_000_000,
        pauses: 60_000,
        equations: equations::Effort::UTMOST,
        induction: 10_000_000,
    };

    /// With `part` of the `whole` work for an induction, and no more than that.
    pub const fn scaled(self, part: u64, whole: u64) -> Budget {
        Budget {
            induction: self.induction * if part < whole { part } else { whole } / whole,
            ..self
        }
    }
}

/// The links of a calculation, and the earlier laws that it cites, each with its own.
#[derive(Clone)]
pub(crate) struct Found {
    pub links: Vec<Link>,
    pub cited: Vec<(Arc<Lemma>, Found)>,
}

struct Prover<'a> {
    frame: &'a Frame,
    budget: Budget,
    clock: &'a Clock,
    theorems: Vec<Theorem>,
    cited: Vec<(Arc<Lemma>, Found)>,
}

/// The terms that one end has gone through.
struct Trail {
    moves: Vec<Move>,
    terms: Vec<Term>,
    /// The normal forms among them.
    rests: Vec<usize>,
}

/// On failure, the number of the author's step that was not proved, from 0.
pub(crate) fn search(
    law: &Calculation,
    earlier: &[Arc<Lemma>],
    budget: Budget,
    clock: &Clock,
) -> Result<(Found, Theorem), usize> {
    let is_small = law.ends.stated().all(|term| term.size() <= 4 * LARGEST_TERM);
    let (frame, terms) = is_small.then(|| Frame::of(&law.ends).ok()).flatten().ok_or(0usize)?;
    let mut prover =
        Prover { frame: &frame, budget, clock, theorems: Vec::new(), cited: Vec::new() };
    let steps = law
        .relations
        .iter()
        .zip(terms.windows(2).map(|both| [both[0].clone(), both[1].clone()]))
        .enumerate();
    let links = steps.map(|(number, (&relation, ends))| {
        prover
            .link(&ends, relation)
            .or_else(|| prover.citing(earlier, &ends, relation))
            .ok_or(number)
    });
    let links: Vec<Link> = links.try_collect()?;
    let pauses = Cell::new(0);
    let stop = || pauses.replace(pauses.get() + 1) > budget.pauses || clock.expired();
    let theorem = check_calculation(law, &links, &prover.theorems, &stop);
    let weighed = links.iter().position(|link| link.results.is_some()).unwrap_or(0);
    theorem.map(|theorem| (Found { links, cited: prover.cited }, theorem)).map_err(|_| weighed)
}

impl Prover<'_> {
    fn link(&self, ends: &[Term; 2], relation: Relation) -> Option<Link> {
        if meet(ends, relation).is_some() {
            return Some(Link::default());
        }
        // A long calculation on programs only retraces their evaluation.
        let is_closed = ends.iter().all(|end| end.free().is_empty());
        let longest = if is_closed { 12 } else { 40 };
        let is_short = |link: &Link| link.moves.iter().map(Vec::len).sum::<usize>() <= longest;
        match self.calculate(ends, relation) {
            Some(link) if is_short(&link) => Some(link),
            calculated => {
                let choices =
                    [Vec::new(), opaque(ends, true), opaque(ends, false)].into_iter().unique();
                { choices }.find_map(|opaque| self.results(ends, opaque, relation)).or(calculated)
            }
        }
    }

    fn calculate(&self, ends: &[Term; 2], relation: Relation) -> Option<Link> {
        let [left, right] = ends.each_ref().map(|end| self.trail(end));
        let keys: FxHashMap<Key, usize> =
            right.terms.iter().enumerate().rev().map(|(at, term)| (term.key(), at)).collect();
        let equal = left
            .terms
            .iter()
            .enumerate()
            .filter_map(|(at, term)| Some([at, *keys.get(&term.key())?]));
        let [from_left, from_right] =
            [&left, &right].map(|trail| [0].into_iter().chain(trail.rests.iter().copied()));
        let rests = from_left.cartesian_product(from_right).map(<[usize; 2]>::from);
        let mut pairs =
            equal.min_by_key(|[l, r]| l + r).into_iter().chain(rests).sorted_by_key(|[l, r]| l + r);
        let [l, r] = pairs.find(|&[l, r]| {
            meet(&[left.terms[l].clone(), right.terms[r].clone()], relation).is_some()
        })?;
        Some(Link { moves: [left.moves[..l].to_vec(), right.moves[..r].to_vec()], results: None })
    }

    fn apply(&self, term: &Term, step: &Move) -> Option<Term> {
        apply(self.frame, term, step, &self.theorems, &|| self.clock.expired())
            .map(|(term, _)| term)
    }

    fn trail(&self, end: &Term) -> Trail {
        let mut trail = Trail { moves: Vec::new(), terms: vec![end.clone()], rests: Vec::new() };
        let mut nodes = 0;
        while trail.moves.len() < MOST_MOVES && nodes < self.budget.nodes && !self.clock.expired() {
            let term = trail.terms[trail.moves.len()].clone();
            nodes += term.size();
            let strategy = Strategy::new(self.frame, &term);
            let made = |moves: Vec<Move>| {
                let mut next = term.clone();
                let terms = moves
                    .iter()
                    .map(|step| self.apply(&next, step).inspect(|new| next = new.clone()));
                Some((terms.collect::<Option<Vec<_>>>()?, moves))
            };
            let mut next = strategy.candidates().find_map(made);
            if next.is_none() {
                trail.rests.push(trail.moves.len());
                let last_resorts = (trail.rests.len() == 1 && !builtin::is_bot(&term))
                    .then(divergence)
                    .into_iter();
                next = last_resorts.chain(strategy.unfoldings()).find_map(|step| made(vec![step]));
            }
            let is_within =
                |(terms, _): &(Vec<Term>, _)| terms.iter().all(|term| term.size() <= LARGEST_TERM);
            let Some((terms, moves)) =
                next.filter(is_within).filter(|_| trail.rests.len() <= UNFOLDINGS)
            else {
                break;
            };
            trail.terms.extend(terms);
            trail.moves.extend(moves);
        }
        trail.rests.push(trail.moves.len());
        trail.rests.dedup();
        trail
    }

    /// Has the machine list the results. A free variable is run as a constant, as the kernel will.
    fn results(&self, given: &[Term; 2], opaque: Vec<usize>, relation: Relation) -> Option<Link> {
        let (ends, names) = generalised(given, &opaque);
        ends.iter().all(|end| !end.is_schematic()).then_some(())?;
        let free: IndexSet<Name> = ends.iter().flat_map(Term::free).collect();
        let data = Arc::new(DataType {
            name: "%".into(),
            variants: free.iter().map(|x| (x.clone(), 0)).collect(),
        });
        let constants =
            data.constructors().map(|name| Term::new(Kind::Con(name, Vec::new()))).collect_vec();
        let pairs = free.iter().map(Name::as_str).zip(&constants).collect_vec();
        let [left, right] = ends.each_ref().map(|end| end.substitute_all(&pairs));
        let effort =
            Effort { depth: 64, steps: 100_000, work: self.budget.reading, clock: self.clock };
        let found = distribution_within([&left, &right], RESULTS, &[], &effort);
        let is_data = |value: &Term| {
            value.size() <= RESULTS.nodes
                && value.subterms().all(|term| matches!(term.kind(), Kind::Con(..)))
        };
        let is_related = |both: &[Interval; 2]| {
            relation.smaller_sides().all(|side| both[side].is_at_most(&both[side.other()]))
        };
        let is_sure = free.is_empty()
            || found.convergence.iter().all(|sum| sum.almost_surely() == Some(true));
        let fits =
            found.rows.len() <= RESULTS.rows && found.rows.iter().all(|(value, _)| is_data(value));
        let is_all = Side::BOTH.into_iter().all(|side| {
            let seen: BigRational = found.rows.iter().map(|(_, both)| both[side].lower()).sum();
            seen == *found.convergence[side].lower()
        });
        let open = |value: &Term| {
            value.replace(&mut |term| {
                constants.iter().position(|c| c == term).map(|at| Term::var(&free[at]))
            })
        };
        let values = found
            .rows
            .iter()
            .map(|(value, _)| open(value))
            .filter(|term| !names.contains(term))
            .collect_vec();
        let is_field = values.iter().flat_map(Term::subterms).any(|term| names.contains(term));
        (fits && !is_field).then_some(())?;
        let results = Results { values, opaque, certificates: Vec::new() };
        let masses = found.rows.iter().flat_map(|(_, both)| both);
        let results = if masses.chain(&found.convergence).all(Interval::is_exact) {
            let are_related = found.rows.iter().all(|(_, both)| is_related(both));
            (is_sure && is_all && are_related).then_some(results)
        } else {
            self.certified(given, relation, results)
        };
        Some(Link { results: Some(results?), ..Link::default() })
    }

    /// For results whose chains stay open, and whose equations may give them exactly.
    fn certified(&self, ends: &[Term; 2], relation: Relation, results: Results) -> Option<Results> {
        let (mut certificates, stop) = (Vec::new(), || self.clock.expired());
        let weigh = &mut |program: &Term| {
            let effort = equations::Effort::new(self.budget.equations, &stop);
            let solution = equations::solve(program, &effort)?;
            certificates.push(solution.certificate);
            Some(solution.convergence)
        };
        agree_by(ends, relation, &results, weigh).then_some(Results { certificates, ..results })
    }

    /// Rewrites one end once with an earlier law, and goes on from there.
    fn citing(
        &mut self,
        earlier: &[Arc<Lemma>],
        ends: &[Term; 2],
        relation: Relation,
    ) -> Option<Link> {
        let mut tries = 0;
        let lemmas = earlier
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, lemma)| lemma.calculation.ends.relation == Relation::Equivalent);
        for (index, lemma) in lemmas {
            let Ok((frame, terms)) = Frame::of(&lemma.calculation.ends) else { continue };
            let sides = [terms[0].clone(), terms[terms.len() - 1].clone()];
            let mut uses = Vec::new();
            for (side, from) in Side::BOTH.into_iter().cartesian_product(Side::BOTH) {
                // A variable fits everywhere, and a constant is as simple as a term gets.
                let is_telling = !matches!(sides[from].kind(), Kind::Var(_) | Kind::Part(..))
                    && !sides[from].subterms().all(|term| matches!(term.kind(), Kind::Con(..)));
                let strategy = Strategy::new(self.frame, &ends[side]);
                let fits = strategy.ways().filter(|(_, term)| {
                    is_telling && rewrite(&frame, &sides, from, term).is_some()
                });
                uses.extend(fits.map(|(way, _)| (side, from, way.to_vec())));
            }
            tries += usize::from(!uses.is_empty());
            if uses.is_empty() || tries > CITATIONS {
                continue;
            }
            let before = &earlier[index.saturating_sub(CHAINED)..index];
            let proved = search(&lemma.calculation, before, self.budget, self.clock);
            let Ok((found, theorem)) = proved else { continue };
            self.theorems.push(theorem);
            for (side, from, at) in uses.into_iter().take(CITATIONS) {
                let step = citation(at, self.cited.len(), from);
                let mut next = ends.clone();
                next[side] = self.apply(&ends[side], &step)?;
                if let Some(mut link) = self.link(&next, relation) {
                    link.moves[side].insert(0, step);
                    self.cited.push((lemma.clone(), found));
                    return Some(link);
                }
            }
            self.theorems.pop();
        }
        None
    }
}

/// The positions of what may be a result as a whole: metavariables, and functions and unknown calls
/// that are `chosen`, or else that are arguments, as they are in a biased choice.
fn opaque(ends: &[Term; 2], chosen: bool) -> Vec<usize> {
    let all = ends.iter().flat_map(Term::subterms).collect_vec();
    let offered = all.iter().flat_map(|term| match term.kind() {
        Kind::Choice(left, right) if chosen => vec![left, right],
        Kind::App(_, argument) if !chosen => vec![argument],
        _ => Vec::new(),
    });
    let offered: FxHashSet<usize> = offered.chain(ends).map(Term::address).collect();
    let is_opaque = |term: &Term| {
        let head = std::iter::successors(Some(term), |term| term.operand()).last().map(Term::kind);
        let is_unknown = matches!(term.kind(), Kind::App(..))
            && matches!(head, Some(Kind::Var(_) | Kind::Part(..)));
        let is_whole = is_unknown || matches!(term.kind(), Kind::Lam(..));
        matches!(term.kind(), Kind::Part(..)) || (is_whole && offered.contains(&term.address()))
    };
    all.into_iter().positions(is_opaque).collect()
}
