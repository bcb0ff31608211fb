//! The search for a pattern that one result matches more often than the other.
//!
//! A look asks an [`Oracle`], for both sides, for the probability of each constructor at one place of the
//! result. Disjoint intervals are a witness. Otherwise each constructor that was seen opens further
//! places. *Paths* look only down from the root, which gives small witnesses and reaches deep.
//! *Joint* patterns keep every place and look at each in turn, which finds correlations.

use super::observer::{self, Shape, Step};
use super::weigh::Scales;
use crate::equations::arithmetic::{add, product, rarity};
use crate::generate::{Demand, Template};
use crate::kernel::is_above;
use crate::machine::{
    Code, Head, HeapDistribution, Look, Op, Probe, Program, Reach, Reader, Reading,
};
use crate::record::is_slight;
use crate::search::probe::Site;
use crate::search::settle::settle;
use crate::search::worker::Worker;
use crate::syntax::{Form, Side};
use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::rc::Rc;

/// Paths get this many looks before any joint pattern does, and then every second one.
const FIRST_PATHS: u64 = 24;
/// A joint pattern of half the probability waits as long as one that is this many looks deeper.
const LOOKS_PER_BIT: u64 = 2;

/// Every second joint look belongs to a descent, which begins again after this many.
const LONGEST_DESCENT: usize = 100;
/// The work of a look beside its runs.
const OVERHEAD: u64 = 1000;
/// A context that random paths have proposed may take this many times the work that the reading has
/// left, up to that much.
const SOLVING_SHARE: u64 = 8;
const SOLVING_WORK: u64 = 150_000_000;

/// How the results on an input are read.
#[derive(Clone, Copy)]
pub(crate) struct Study<'a> {
    pub template: &'a Template,
    /// The first of the blanks that functions are applied to.
    pub arguments: Code,
    pub reach: Reach,
    /// How many times `--steps` a run may take between two choices.
    pub more_steps: u64,
    pub looks: u64,
    /// No look begins once the machine has done this much work.
    pub most_work: u64,
    pub oracle: Oracle,
}

/// What gives the probabilities of a pattern. A look is *lost* if it leaves more than the tolerance
/// unknown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Oracle {
    /// The chain of each look, whatever is lost.
    Chain,
    /// The same, until a look is lost.
    ChainUntilLost,
    /// Where a look is lost, the ends of random paths. Each context that they propose is solved.
    ChainThenSamples,
    /// The equations of each observer, for results that no chain comes to.
    Equations,
}

pub(crate) struct Finding {
    /// Looks that tell the sides apart.
    pub observer: Option<Vec<Step>>,
    /// The parts of the input that were needed.
    pub sites: Vec<Site>,
    /// For a typed law, the nodes of the input that ran.
    pub ran: Vec<Code>,
    /// The fewest looks that lead to a place where more than the tolerance stayed unknown.
    pub lost: Option<Vec<Step>>,
    /// Whether the work or the time ended before the looks did.
    pub is_cut_short: bool,
    /// The fewest steps of a pattern whose next look was not made.
    pub pending: Option<usize>,
}

pub(crate) struct Patterns<'a, 'w> {
    worker: &'a mut Worker<'w>,
    study: Study<'a>,
    program: &'a Program,
    scales: Scales,
    lost: Option<Vec<Step>>,
    /// The looks to come, by family, then by cost and age.
    queues: [BTreeMap<(u64, usize), Pending>; 2],
    /// Looks at heaps in the same proportions find the same, so each is made once.
    queued: FxHashSet<u64>,
    sites: Sites,
    /// The keys of the joint patterns that the last look queued.
    opened: Vec<(u64, usize)>,
}

/// Follows one joint pattern far down, where taking them in order would never get.
#[derive(Default)]
struct Descent {
    number: usize,
    length: usize,
    next: Option<(u64, usize)>,
}

#[derive(Clone, Copy, PartialEq, Hash)]
enum Family {
    Path,
    Joint,
}

/// What is known once some looks have found what they did.
struct Known {
    steps: Vec<Step>,
    heaps: [HeapDistribution; 2],
    /// The mass that may belong here too.
    unknown: [BigRational; 2],
    /// For each place, whether it is a function that has been applied before.
    repeats: Vec<bool>,
    mass: BigRational,
    fingerprint: u64,
}

struct Pending {
    known: Rc<Known>,
    look: Look,
    family: Family,
    /// Whether the place is known to be a function that is applied now and once more later.
    applies_again: bool,
}

struct Sites {
    list: Vec<Site>,
    ran: IndexSet<Code, FxBuildHasher>,
    /// The nodes that are not worth noting.
    ignored: Range<Code>,
}

impl<'a, 'w> Patterns<'a, 'w> {
    pub fn new(
        worker: &'a mut Worker<'w>,
        study: Study<'a>,
        program: &'a Program,
    ) -> Patterns<'a, 'w> {
        let template = study.template;
        Patterns {
            worker,
            study,
            program,
            scales: Scales::default(),
            lost: None,
            queues: Default::default(),
            queued: FxHashSet::default(),
            sites: Sites {
                list: Vec::new(),
                ran: IndexSet::default(),
                ignored: if template.types.is_some() {
                    template.law.clone()
                } else {
                    Code(0)..Code(u32::MAX)
                },
            },
            opened: Vec::new(),
        }
    }

    pub fn run(mut self) -> Finding {
        let Study { template, more_steps, looks, most_work, oracle, .. } = self.study;
        let steps = self.worker.search.bounds.steps * more_steps;
        let machine = &mut self.worker.comparer.machine;
        machine.work += self.program.nodes.len() as u64;
        let [(left, whole), (right, other)] =
            template.entries().map(|entry| Reader::new(machine, self.program, entry, steps));
        let mut readers = [left, right];
        let start =
            Rc::new(Known::new(Vec::new(), [whole, other], Default::default(), vec![false]));
        // Equations are so dear that each look must count, and joint patterns say most.
        let has_paths = oracle != Oracle::Equations;
        self.queue(
            &start,
            if has_paths { Family::Path } else { Family::Joint },
            0,
            Vec::new(),
            None,
        );
        let mut made = [0; 2];
        let (mut descent, mut is_cut_short) = (Descent::default(), false);
        let mut reading = crate::record::Reading { depth: 0, is_cut: false };
        while made[0] + made[1] < looks
            && self.worker.work() <= most_work
            && self.worker.poll().is_continue()
            && (oracle != Oracle::ChainUntilLost || self.lost.is_none())
        {
            let is_joints_turn = self.queues[Family::Path as usize].is_empty()
                || made[Family::Path as usize] >= FIRST_PATHS + made[Family::Joint as usize];
            let first = usize::from(is_joints_turn);
            let is_descending =
                has_paths && is_joints_turn && made[Family::Joint as usize] % 2 == 1;
            let deeper = descent
                .next
                .take_if(|_| is_descending)
                .and_then(|key| self.queues[first].remove(&key));
            let Some(next) = deeper.or_else(|| {
                Some(
                    self.queues[first]
                        .pop_first()
                        .or_else(|| self.queues[1 - first].pop_first())?
                        .1,
                )
            }) else {
                break;
            };
            self.opened.clear();
            let Some(readings) = self.look(&mut readers, &next) else {
                self.queues[next.family as usize].insert((0, 0), next);
                is_cut_short = true;
                break;
            };
            made[next.family as usize] += 1;
            if next.family == Family::Path || !has_paths {
                reading.depth = reading.depth.max(next.known.steps.len() + 1);
                let is_lost = |found: &Reading| !is_slight(&found.unknown);
                reading.is_cut |= readings.iter().any(is_lost);
            }
            if let Break(steps) = self.follow(&next, readings) {
                return self.finding(Some(steps), false);
            }
            if is_descending {
                descent.choose(&self.opened);
            }
        }
        reading.is_cut |= !self.queues[usize::from(!has_paths)].is_empty();
        let furthest = &mut self.worker.tally.search.reading;
        *furthest = (*furthest).max(Some(reading));
        let has_more = self.queues.iter().any(|queue| !queue.is_empty());
        self.finding(None, is_cut_short || (has_more && made[0] + made[1] < looks))
    }

    fn finding(self, observer: Option<Vec<Step>>, is_cut_short: bool) -> Finding {
        let pending =
            self.queues.iter().flat_map(BTreeMap::values).map(|next| next.known.steps.len()).min();
        let Patterns { sites: Sites { list, ran, .. }, lost, .. } = self;
        Finding {
            observer,
            sites: list,
            ran: ran.into_iter().collect(),
            lost,
            is_cut_short,
            pending,
        }
    }

    /// None if the work has ended within it.
    fn look(
        &mut self,
        readers: &mut [Reader; 2],
        Pending { known, look, .. }: &Pending,
    ) -> Option<[Reading; 2]> {
        let Study { template, reach, oracle, most_work, .. } = self.study;
        self.worker.charge(OVERHEAD);
        let readings = if oracle == Oracle::Equations {
            self.scales.look(self.worker, template, self.program, &known.steps, look, most_work)?
        } else {
            let (machine, sites) = (&mut self.worker.comparer.machine, &mut self.sites);
            Side::BOTH.map(|side| {
                readers[side].look(machine, self.program, &known.heaps[side], look, reach, sites)
            })
        };
        let tolerance = &self.worker.search.bounds.tolerance.0;
        // Equations are asked about too few calls for a function to count as looked at.
        let is_lost = |reading: &Reading| {
            reading.has_lost(tolerance)
                || (oracle == Oracle::Equations
                    && reading.heads.contains_key(&Head::Function(None)))
        };
        if oracle == Oracle::Chain || !readings.iter().any(is_lost) {
            return Some(readings);
        }
        if self.lost.as_ref().is_none_or(|steps| steps.len() > known.steps.len() + 1) {
            let last = Step { look: look.clone(), shape: Shape::Any };
            self.lost = Some([&known.steps[..], &[last]].concat());
        }
        // Both sides are sampled, since samples leave out the runs that diverge.
        let (machine, sites) = (&mut self.worker.comparer.machine, &mut self.sites);
        let sample = |side: Side| {
            readers[side].sample(machine, self.program, &known.heaps[side], look, sites)
        };
        Some(if oracle == Oracle::ChainThenSamples { Side::BOTH.map(sample) } else { readings })
    }

    /// Compares what a look found, and queues the looks that it leads to.
    fn follow(&mut self, pending: &Pending, readings: [Reading; 2]) -> ControlFlow<Vec<Step>> {
        let Pending { known, look, family, .. } = pending;
        self.sites.note(&readings);
        if readings.iter().any(|reading| !reading.unknown.is_zero()) {
            // A chain that did not close is likely infinite, and so are the next.
            self.study.reach.spare = 0;
        }
        let unknown = Side::BOTH.map(|side| &known.unknown[side] + &readings[side].unknown);
        let mut kept: Vec<bool> = look.keep.iter().map(|&place| known.repeats[place]).collect();
        if let Some(last) = kept.last_mut().filter(|_| pending.applies_again) {
            *last = true;
        }
        let after = |shape: Shape, new_places: usize| {
            let heaps = readings.each_ref().map(|reading| {
                let mut distribution = HeapDistribution::default();
                reading
                    .heads
                    .iter()
                    .filter(|(head, _)| shape.covers(**head))
                    .for_each(|(_, part)| distribution.absorb(part));
                distribution
            });
            let steps =
                known.steps.iter().cloned().chain([Step { look: look.clone(), shape }]).collect();
            // A repeated application is of a function that is known to be one.
            let is_repeat = look.argument.is_none() && known.repeats[look.place];
            let repeats =
                kept.iter().copied().chain(std::iter::repeat_n(is_repeat, new_places)).collect();
            Rc::new(Known::new(steps, heaps, unknown.clone(), repeats))
        };
        let any = after(Shape::Any, 0);
        let heads: BTreeSet<Head> =
            readings.iter().flat_map(|reading| reading.heads.keys().copied()).collect();
        let Template { forms, hides_functions, .. } = *self.study.template;
        if !hides_functions || !heads.iter().any(|head| matches!(head, Head::Function(_))) {
            self.compare(&any)?;
        }
        for shape in heads.into_iter().map(Shape::of).dedup() {
            if let Shape::Data(tag) = shape {
                let found = after(shape, self.program.arity(tag) as usize);
                self.compare(&found)?;
                self.open_data(&found, *family, kept.len());
            } else {
                self.open_function(&after(shape, 1), *family);
                if forms.has(Form::Seq) {
                    self.queue_joint(&any, 0..kept.len());
                }
            }
        }
        // A place that may diverge would hide all those after it.
        let converges = |side: Side| {
            let (before, after) = (known.heaps[side].mass(), any.heaps[side].mass());
            let is_rounded = self.study.oracle == Oracle::Equations;
            after == before
                || (is_rounded
                    && !is_above(
                        &(&before - after),
                        &(before * &self.worker.search.bounds.tolerance.0),
                    ))
        };
        if !Side::BOTH.into_iter().all(converges) && look.argument.is_none() {
            self.queue_joint(known, look.keep.iter().copied());
        }
        Continue(())
    }

    fn open_data(&mut self, known: &Rc<Known>, family: Family, kept: usize) {
        let places = known.repeats.len();
        if family == Family::Path {
            (kept..places)
                .for_each(|field| self.queue(known, Family::Path, field, Vec::new(), None));
        }
        if family == Family::Joint || places > 1 {
            self.queue_joint(known, 0..places);
        }
    }

    /// The function is the last place.
    fn open_function(&mut self, known: &Rc<Known>, family: Family) {
        let function = known.repeats.len() - 1;
        if let argument @ Some(_) =
            observer::argument(self.study.template, self.study.arguments, &known.steps)
        {
            self.queue(known, family, function, (0..function).collect(), argument);
            // Two calls show what they share. The core calculus has no way to put one after the
            // other.
            if self.study.template.forms.can_sequence() && !known.repeats[function] {
                self.queue(known, Family::Joint, function, (0..=function).collect(), argument);
            }
        }
    }

    /// Looks at the first of `places`, and keeps the others.
    fn queue_joint(&mut self, known: &Rc<Known>, mut places: impl Iterator<Item = usize>) {
        if let Some(first) = places.next() {
            self.queue(known, Family::Joint, first, places.collect(), None);
        }
    }

    fn queue(
        &mut self,
        known: &Rc<Known>,
        family: Family,
        place: usize,
        keep: Vec<usize>,
        argument: Option<Code>,
    ) {
        let look = Look { place, argument, keep };
        let [left, right] = &known.heaps;
        let could_exceed =
            |side: Side| is_above(&known.heaps[side].mass(), &known.unknown[side.other()]);
        // The start is the same on both sides, since it has not yet come to the hole.
        let is_hopeless = (left == right && !known.steps.is_empty())
            || !self.worker.comparer.relation.smaller_sides().any(could_exceed);
        if is_hopeless
            || !self.queued.insert(FxBuildHasher.hash_one((known.fingerprint, &look, family)))
        {
            return;
        }
        // Equations afford few looks, and an agreement needs all the shallow ones, however unlikely.
        let is_by_chance = family == Family::Joint && self.study.oracle != Oracle::Equations;
        let cost = known.steps.len() as u64
            + if is_by_chance { LOOKS_PER_BIT * rarity(&known.mass) } else { 0 };
        let applies_again = look.keep.contains(&place);
        let key = (cost, self.queued.len());
        self.opened.extend((family == Family::Joint).then_some(key));
        self.queues[family as usize]
            .insert(key, Pending { known: known.clone(), look, family, applies_again });
    }

    /// Stops with the observer if one side surely matches more often than the law allows.
    fn compare(&mut self, known: &Known) -> ControlFlow<Vec<Step>> {
        self.worker.tally.contexts.patterns += 1;
        self.worker.charge(
            (known.steps.len() + known.heaps.iter().map(HeapDistribution::words).sum::<usize>())
                as u64,
        );
        let masses = known.heaps.each_ref().map(HeapDistribution::mass);
        let is_ahead = |side: Side| {
            exceeds(&masses[side], &masses[side.other()], &known.unknown[side.other()])
        };
        if masses[Side::Left] == masses[Side::Right]
            || !self.worker.comparer.relation.smaller_sides().any(is_ahead)
        {
            return Continue(());
        }
        if self.study.oracle == Oracle::ChainThenSamples && self.lost.is_some() {
            let case = observer::case(self.study.template, self.program, &known.steps);
            let left = self.study.most_work.saturating_sub(self.worker.work());
            if !settle(self.worker, &case, SOLVING_WORK.min(SOLVING_SHARE * left)).are_apart {
                return Continue(());
            }
        }
        Break(known.steps.clone())
    }
}

/// Whether `mass` is more than the `other`, even if all that is `unknown` belongs to that.
fn exceeds(mass: &BigRational, other: &BigRational, unknown: &BigRational) -> bool {
    let mut most = other.clone();
    add(&mut most, unknown);
    is_above(mass, &most)
}

impl Descent {
    /// The first descents keep to one constructor, which finds the extremes. The others wander.
    fn choose(&mut self, opened: &[(u64, usize)]) {
        self.length += 1;
        if opened.is_empty() || self.length > LONGEST_DESCENT {
            *self = Descent { number: self.number + 1, ..Descent::default() };
            return;
        }
        let index = match self.number {
            0 => opened.len() - 1,
            1 => 0,
            _ => (FxBuildHasher.hash_one((self.number, self.length)) >> 32) as usize % opened.len(),
        };
        self.next = Some(opened[index]);
    }
}

impl Known {
    fn new(
        steps: Vec<Step>,
        heaps: [HeapDistribution; 2],
        unknown: [BigRational; 2],
        repeats: Vec<bool>,
    ) -> Known {
        let mass = heaps[Side::Left].mass() + heaps[Side::Right].mass();
        let scale = if mass.is_zero() { mass.clone() } else { mass.recip() };
        let sum = |distribution: &HeapDistribution| {
            let shares = distribution
                .0
                .iter()
                .map(|(state, mass)| (state, product(mass, &scale).into_raw()));
            // These hashes are added up, which a hash that is nearly linear would not survive.
            shares.fold(0u64, |sum, (state, share)| {
                sum.wrapping_add(
                    BuildHasherDefault::<DefaultHasher>::new().hash_one((share, state)),
                )
            })
        };
        let fingerprint = FxBuildHasher.hash_one(heaps.each_ref().map(sum));
        Known { steps, heaps, unknown, repeats, mass, fingerprint }
    }
}

impl Sites {
    /// Only whether the two masses of a site differ is used, so they are 0 or 1 here.
    fn note(&mut self, readings: &[Reading; 2]) {
        let [left, right] = readings;
        let mut masses = FxHashMap::<Code, [BigRational; 2]>::default();
        for side in Side::BOTH {
            readings[side]
                .demands
                .iter()
                .for_each(|(at, _, mass)| add(&mut masses.entry(*at).or_default()[side], mass));
        }
        for &(at, expectation, _) in left.demands.iter().chain(&right.demands) {
            let is_uneven = masses.remove(&at).is_some_and(|masses| {
                Side::BOTH.into_iter().any(|side| {
                    exceeds(&masses[side], &masses[side.other()], &readings[side.other()].unknown)
                })
            });
            let site = self.reach(at, Demand::Blank(expectation));
            site.masses[Side::Left] |= u64::from(is_uneven);
            // A value that one look only passes on, another may examine.
            if matches!(site.demand, Demand::Blank(known) if known.is_anything()) {
                site.demand = Demand::Blank(expectation);
            }
        }
    }

    fn reach(&mut self, at: Code, demand: Demand) -> &mut Site {
        let index = self.list.iter().position(|site| site.at == at).unwrap_or_else(|| {
            self.list.push(Site { at, demand, masses: [0; 2] });
            self.list.len() - 1
        });
        &mut self.list[index]
    }
}

impl Probe for Sites {
    #[inline]
    fn ran(&mut self, code: Code) {
        if !self.ignored.contains(&code) {
            self.ran.insert(code);
        }
    }

    fn peeked(&mut self, site: Code, value: Op) {
        self.reach(site, Demand::Peek(value));
    }
}
