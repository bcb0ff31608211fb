//! The paper's diagram method on concrete terms: overlaps of a transformation with standard
//! reduction, each joined by a bounded search. The set is complete only for the overlaps tried.

mod distance;
mod join;
mod shape;
mod system;
mod termination;

pub(crate) use join::{Direction, Join};
pub(crate) use shape::{Arrow, Shape};
pub(crate) use system::System;
pub(crate) use termination::Termination;

use crate::clock::{Clock, Progress};
use crate::error::Result;
use crate::generate::{Case, Shrinker, Stream, lighter, random_case, stream, weight};
use crate::rewrite::{Rewrite, Rule};
use crate::syntax::{Context, ContextClass, Term};
use crate::version::FORMAT;
use indexmap::IndexMap;
use itertools::Itertools;
use join::{Ending, Joiner, effort_of};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) const SAMPLES: u64 = 40_000;
pub(crate) const SIZE: usize = 5;
/// Instances that are drawn at once and shared among the threads: the most, and the most nodes of
/// their rules together.
const CHUNK: u64 = 500;
const CHUNK_NODES: u64 = 50_000;
/// The mean effort for an instance, beyond which fewer are drawn than were asked for.
const EFFORT_EACH: u64 = 1500;
/// The effort that is allowed however few are asked for, so that one hard step does not end it all.
const LEAST_EFFORT: u64 = 25_000_000;
/// The effort of making the examples small, which the diagrams of one transformation share.
const SHRINKING_EFFORT: u64 = 15_000_000;

/// A law or a union of laws, under the name that diagrams show.
pub(crate) struct Transformation<'a> {
    pub label: String,
    pub laws: &'a [Rule],
}

pub(crate) struct Request<'a> {
    /// Those whose overlaps are wanted, then those that may only be used in joins.
    pub transformations: &'a [Transformation<'a>],
    pub overlapped: usize,
    pub samples: u64,
    pub size: usize,
    pub seed: u64,
    pub clock: Clock,
}

#[derive(Serialize)]
pub(crate) struct Diagrams {
    pub format: u32,
    pub transformations: Vec<String>,
    /// The others that joins did use, whose diagrams are here as well.
    pub included: Vec<String>,
    /// Every transformation that a join may use.
    pub using: Vec<String>,
    /// For rules with open lengths or types, those that they were given.
    pub lengths: BTreeSet<usize>,
    pub types: BTreeSet<String>,
    pub seed: u64,
    /// Distinct transformation steps that were drawn.
    pub steps: u64,
    pub overlaps: u64,
    /// Whether the work that is allowed ran out before all the samples were tried.
    pub out_of_work: bool,
    pub diagrams: Vec<Diagram>,
    pub base_cases: Vec<BaseCase>,
    pub unjoined: Vec<Unjoined>,
    /// Of the rewrite system of each kind of diagram.
    pub termination: BTreeMap<Direction, Termination>,
}

#[derive(Serialize)]
pub(crate) struct Diagram {
    #[serde(flatten)]
    pub shape: Shape,
    /// The rules for which `a` stands.
    pub a: BTreeSet<&'static str>,
    pub count: u64,
    pub example: Step,
    /// For each of those rules, the smallest `s` that was drawn.
    pub sources: BTreeMap<&'static str, String>,
    /// The joins that have this shape, step for step.
    #[serde(skip)]
    pub joins: BTreeSet<Join>,
}

/// One side of a step is a WHNF, and the other reduces to one.
#[derive(Serialize)]
pub(crate) struct BaseCase {
    pub kind: Direction,
    pub transformation: String,
    pub reductions: Vec<String>,
    pub count: u64,
    pub example: Step,
}

#[derive(Serialize)]
pub(crate) struct Unjoined {
    pub kind: Direction,
    pub transformation: String,
    /// The standard reduction of the overlap, or null where a WHNF is not matched.
    pub reduction: Option<&'static str>,
    pub reduct: Option<String>,
    /// Whether its search ended before it had tried all joins of up to two transformation steps.
    pub out_of_work: bool,
    #[serde(flatten)]
    pub step: Step,
}

/// A transformation step within a surface context.
#[derive(Clone, Serialize)]
pub(crate) struct Step {
    pub source: String,
    pub target: String,
    #[serde(skip)]
    weight: (usize, usize),
    #[serde(skip)]
    origin: (usize, Case),
}

pub(crate) fn diagrams(request: &Request<'_>, progress: &dyn Fn(Progress)) -> Result<Diagrams> {
    let all = request.transformations;
    let labels = || all.iter().map(|transformation| transformation.label.clone());
    let laws = all.iter().flat_map(|transformation| transformation.laws).map(|rule| &rule.member);
    let members = || laws.clone().filter_map(|law| Some((&law.schema, law.variant.as_ref()?)));
    let mut found = Found::default();
    let mut drawn = 0..request.overlapped;
    let mut waiting = (drawn.end..all.len()).collect_vec();
    let mut included = Vec::new();
    loop {
        // What was included leans on what was asked for only if it must, so that an order can
        // put one below the other.
        let near = drawn.clone().chain(request.overlapped..all.len());
        let wider = near.clone().chain(0..all.len());
        let wider = (drawn.start > 0).then(|| joiner(all, wider, None)).transpose()?;
        let joiner = joiner(all, near, wider)?;
        let rules = all[drawn].iter().map(|transformation| transformation.laws.len() as u64).sum();
        let share = request.clock.remaining().map(|time| time / (waiting.len() as u32 + 1));
        let known = found.diagrams.len();
        let timed = Request { clock: request.clock.within(share), ..*request };
        found.draw(&joiner, rules, &timed, progress);
        let new = found.diagrams.values_mut().skip(known).collect_vec();
        let effort = SHRINKING_EFFORT / new.len().max(1) as u64;
        new.into_par_iter()
            .for_each(|diagram| ExampleShrinker::run(&joiner, diagram, effort, &request.clock));
        let used = found
            .diagrams
            .values()
            .flat_map(|diagram| &diagram.joins)
            .flat_map(|join| &join.bottom);
        let is_used = |&index: &usize| used.clone().contains(&all[index].label);
        let Some(next) = waiting.iter().position(is_used).map(|at| waiting.remove(at)) else {
            break;
        };
        included.push(all[next].label.clone());
        drawn = next..next + 1;
    }
    let termination = [Direction::Forking, Direction::Commuting]
        .map(|kind| (kind, Termination::of(&system(found.diagrams.values(), kind))));
    Ok(Diagrams {
        format: FORMAT,
        transformations: labels().take(request.overlapped).collect(),
        included,
        using: labels().collect(),
        termination: termination.into(),
        lengths: members().flat_map(|(_, member)| member.lengths.clone()).collect(),
        types: members()
            .filter(|(_, member)| !member.shapes.is_empty())
            .flat_map(|(law, _)| law.terms().flat_map(Term::subterms).filter_map(Term::data))
            .map(|data| data.name.to_string())
            .collect(),
        seed: request.seed,
        steps: found.steps,
        overlaps: found.overlaps,
        out_of_work: found.out_of_work,
        diagrams: found
            .diagrams
            .into_values()
            .sorted_by_key(|d| (d.shape.kind, std::cmp::Reverse(d.count)))
            .collect(),
        base_cases: found
            .base_cases
            .into_values()
            .sorted_by_key(|case| (case.kind, std::cmp::Reverse(case.count)))
            .collect(),
        unjoined: found.unjoined.into_iter().sorted_by_key(|overlap| overlap.step.weight).collect(),
    })
}

fn joiner<'a>(
    all: &'a [Transformation<'a>],
    order: impl Iterator<Item = usize>,
    wider: Option<Joiner<'a>>,
) -> Result<Joiner<'a>> {
    let rules =
        order.unique().map(|index| &all[index]).flat_map(|Transformation { label, laws }| {
            laws.iter().map(|law| Ok((label.as_str(), Rewrite::new(law)?)))
        });
    Ok(Joiner { rules: rules.collect::<Result<_>>()?, wider: wider.map(Box::new) })
}

/// The rules of the diagrams of one kind.
pub(crate) fn system<'d>(diagrams: impl Iterator<Item = &'d Diagram>, kind: Direction) -> System {
    System::of(
        diagrams.filter(|diagram| diagram.shape.kind == kind).flat_map(|diagram| &diagram.joins),
    )
}

#[derive(Default)]
struct Found {
    steps: u64,
    overlaps: u64,
    out_of_work: bool,
    diagrams: IndexMap<Shape, Diagram>,
    base_cases: IndexMap<(Direction, String, Vec<String>), BaseCase>,
    unjoined: Vec<Unjoined>,
}

impl Found {
    /// Adds the overlaps of random steps of the first few `rules` of a joiner.
    fn draw(
        &mut self,
        joiner: &Joiner<'_>,
        rules: u64,
        request: &Request<'_>,
        progress: &dyn Fn(Progress),
    ) {
        let mut seen = FxHashSet::default();
        let mut room = request.samples.saturating_mul(EFFORT_EACH).max(LEAST_EFFORT);
        let sizes = joiner.rules.iter().map(|(_, rule)| rule.instances.law.size() as u64);
        let chunk = (CHUNK_NODES / sizes.max().unwrap_or(1)).clamp(1, CHUNK);
        for start in (0..request.samples).step_by(chunk as usize) {
            let draw = |index: u64| {
                let rule = (index % rules) as usize;
                let size = 1 + index / rules % request.size.max(1) as u64;
                let (label, Rewrite { instances, .. }) = &joiner.rules[rule];
                let rng = &mut stream(request.seed, Stream::Term, index);
                let case = random_case(instances, rng, ContextClass::Surface, size as u32)?;
                let terms = joiner.terms(rule, &case)?;
                let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one((label, &terms));
                Some((hash, (rule, case), terms))
            };
            let mut drawn: Vec<_> = (start..request.samples.min(start + chunk))
                .into_par_iter()
                .filter(|_| !request.clock.expired())
                .filter_map(draw)
                .collect();
            let repeats = drawn.extract_if(.., |(hash, ..)| !seen.insert(*hash));
            room = room.saturating_sub(repeats.map(|(.., terms)| effort_of(&terms)).sum());
            // A step counts if those before it leave room. One that is seen not to is not even run.
            let efforts = Vec::from_iter(drawn.iter().map(|_| AtomicU64::new(0)));
            let join = |(index, (_, origin, terms)): (usize, (_, (usize, Case), _))| {
                let before: u64 = efforts[..index].iter().map(|effort| effort.load(Relaxed)).sum();
                (before < room && !request.clock.expired()).then(|| {
                    let (endings, effort) = joiner.overlaps(origin.0, &terms);
                    efforts[index].store(effort, Relaxed);
                    (endings, effort, Step::new(origin, &terms))
                })
            };
            let joined: Vec<_> = drawn.into_par_iter().enumerate().map(join).collect();
            for joined in joined {
                if room == 0 {
                    self.out_of_work = true;
                    return;
                }
                let Some((endings, effort, step)) = joined else { continue };
                self.steps += 1;
                room = room.saturating_sub(effort);
                endings
                    .into_iter()
                    .for_each(|ending| self.add(joiner.rules[step.origin.0].0, ending, &step));
            }
            progress(Progress {
                tried: self.overlaps,
                fraction: start as f64 / request.samples as f64,
            });
            self.out_of_work |= room == 0 && start + chunk < request.samples;
            if room == 0 || request.clock.expired() {
                break;
            }
        }
    }

    fn add(&mut self, label: &str, ending: Ending, step: &Step) {
        self.overlaps += 1;
        let (count, example) = match ending {
            Ending::Joined(join) => {
                let (shape, a) = Shape::of(&join);
                let new = |shape: &Shape| Diagram {
                    shape: shape.clone(),
                    a: BTreeSet::new(),
                    count: 0,
                    example: step.clone(),
                    sources: BTreeMap::new(),
                    joins: BTreeSet::new(),
                };
                let diagram = self.diagrams.entry(shape).or_insert_with_key(new);
                diagram.a.insert(a);
                if diagram.sources.get(a).is_none_or(|known| step.source.len() < known.len()) {
                    diagram.sources.insert(a, step.source.clone());
                }
                diagram.joins.insert(join);
                (&mut diagram.count, &mut diagram.example)
            }
            Ending::Whnf(kind, rules) => {
                let reductions = shape::condensed(&rules);
                let new = BaseCase {
                    kind,
                    transformation: label.into(),
                    reductions: reductions.clone(),
                    count: 0,
                    example: step.clone(),
                };
                let case = self.base_cases.entry((kind, label.into(), reductions)).or_insert(new);
                (&mut case.count, &mut case.example)
            }
            Ending::Unjoined { kind, given, is_out_of_work } => {
                let (reduction, reduct) =
                    given.map(|(rule, term)| (rule.name(), term.to_string())).unzip();
                return self.unjoined.push(Unjoined {
                    kind,
                    transformation: label.into(),
                    reduction,
                    reduct,
                    out_of_work: is_out_of_work,
                    step: step.clone(),
                });
            }
        };
        *count += 1;
        if step.weight < example.weight {
            *example = step.clone();
        }
    }
}

impl Step {
    fn new(origin: (usize, Case), [source, target]: &[Term; 2]) -> Step {
        Step {
            source: source.to_string(),
            target: target.to_string(),
            weight: weight(source),
            origin,
        }
    }
}

/// Makes the example of a diagram lighter for as long as it keeps that diagram.
struct ExampleShrinker<'a> {
    joiner: &'a Joiner<'a>,
    diagram: &'a mut Diagram,
    /// What is left of it.
    effort: u64,
    clock: &'a Clock,
}

impl ExampleShrinker<'_> {
    fn run(joiner: &Joiner<'_>, diagram: &mut Diagram, effort: u64, clock: &Clock) {
        ExampleShrinker { joiner, diagram, effort, clock }.shrink();
    }
}

/// The first place is the context, and the others are the parts of the instance.
impl Shrinker for ExampleShrinker<'_> {
    fn places(&self) -> usize {
        1 + self.diagram.example.origin.1.assignment.len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        let ExampleShrinker { joiner, diagram, effort, clock } = self;
        let (rule, case) = diagram.example.origin.clone();
        let part = place.checked_sub(1);
        for new in lighter(part.map_or(case.context.term(), |part| &case.assignment[part]).clone())
        {
            (*effort > 0 && !clock.expired()).then_some(())?;
            *effort = effort.saturating_sub(diagram.example.weight.0 as u64);
            let mut case = case.clone();
            match part {
                Some(part) => case.assignment[part] = new,
                None => case.context = Context::new(new),
            }
            let is_allowed = case.context.class() <= ContextClass::Surface
                && joiner.rules[rule].1.instances.admits(&case.assignment);
            let terms = is_allowed.then(|| joiner.terms(rule, &case)).flatten();
            let Some(terms) = terms.filter(|terms| weight(&terms[0]) < diagram.example.weight)
            else {
                continue;
            };
            let (endings, spent) = joiner.overlaps(rule, &terms);
            *effort = effort.saturating_sub(spent);
            let has_shape = |ending: &Ending| matches!(ending, Ending::Joined(join) if Shape::of(join).0 == diagram.shape);
            if endings.iter().any(has_shape) {
                diagram.example = Step::new((rule, case), &terms);
                return Some(true);
            }
        }
        Some(false)
    }
}
