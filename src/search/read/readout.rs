//! Reads the observer off the results, where other lanes guess it.
//!
//! A look gives, for both sides, the exact probability of each constructor at one place of the
//! result. Disjoint intervals are a witness. Otherwise each constructor that was seen opens further
//! places. *Paths* look only down from the root, which gives small witnesses and reaches deep.
//! *Joint* patterns keep every place and look at each in turn, which finds correlations.

use super::observer::{self, Shape, Step};
use super::study::{IfLost, Study};
use crate::generate::Demand;
use crate::kernel::is_above;
use crate::machine::{Code, Head, Look, Op, Probe, Program, Reader, Reading, Spread, product};
use crate::search::lanes::probe::Site;
use crate::search::settle::settle;
use crate::search::worker::Worker;
use crate::search::{is_slight, tally};
use crate::syntax::Side;
use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::rc::Rc;

/// The most applications in one observer.
pub(crate) const ARGUMENTS: u32 = 6;
/// Paths get this many looks before any joint pattern does, and then so many for each of those.
const FIRST_PATHS: u64 = 24;
const PATHS_PER_JOINT: u64 = 1;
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
}

pub(crate) struct Readout<'a, 'w> {
    worker: &'a mut Worker<'w>,
    study: Study<'a>,
    program: &'a Program,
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
    spreads: [Spread; 2],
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

impl<'a, 'w> Readout<'a, 'w> {
    pub fn new(
        worker: &'a mut Worker<'w>,
        study: Study<'a>,
        program: &'a Program,
    ) -> Readout<'a, 'w> {
        let template = study.template;
        Readout {
            worker,
            study,
            program,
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
        let Study { template, patience, looks, most_work, if_lost, .. } = self.study;
        let steps = self.worker.search.bounds.steps * patience;
        let machine = &mut self.worker.comparer.machine;
        machine.work += self.program.nodes.len() as u64;
        let [(left, whole), (right, other)] =
            template.entries().map(|entry| Reader::new(machine, self.program, entry, steps));
        let mut readers = [left, right];
        let start =
            Rc::new(Known::new(Vec::new(), [whole, other], Default::default(), vec![false]));
        self.queue(&start, Family::Path, 0, Vec::new(), None);
        let mut made = [0; 2];
        let mut descent = Descent::default();
        let mut reading = tally::Reading { depth: 0, is_cut: false };
        while made[0] + made[1] < looks
            && self.worker.comparer.machine.work <= most_work
            && self.worker.poll().is_continue()
            && (if_lost != IfLost::Stop || self.lost.is_none())
        {
            let is_joints_turn = self.queues[Family::Path as usize].is_empty()
                || made[Family::Path as usize]
                    >= FIRST_PATHS + PATHS_PER_JOINT * made[Family::Joint as usize];
            let first = usize::from(is_joints_turn);
            let is_descending = is_joints_turn && made[Family::Joint as usize] % 2 == 1;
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
            made[next.family as usize] += 1;
            self.opened.clear();
            let readings = self.look(&mut readers, &next);
            if next.family == Family::Path {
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
        reading.is_cut |= !self.queues[Family::Path as usize].is_empty();
        let furthest = &mut self.worker.tally.search.reading;
        *furthest = (*furthest).max(Some(reading));
        let has_more = self.queues.iter().any(|queue| !queue.is_empty());
        self.finding(None, has_more && made[0] + made[1] < looks)
    }

    fn finding(self, observer: Option<Vec<Step>>, is_cut_short: bool) -> Finding {
        let Readout { sites: Sites { list, ran, .. }, lost, .. } = self;
        Finding { observer, sites: list, ran: ran.into_iter().collect(), lost, is_cut_short }
    }

    fn look(
        &mut self,
        readers: &mut [Reader; 2],
        Pending { known, look, .. }: &Pending,
    ) -> [Reading; 2] {
        let Study { reach, if_lost, .. } = self.study;
        let (machine, sites) = (&mut self.worker.comparer.machine, &mut self.sites);
        machine.work += OVERHEAD;
        let readings = Side::BOTH.map(|side| {
            readers[side].look(machine, self.program, &known.spreads[side], look, reach, sites)
        });
        let tolerance = &self.worker.search.bounds.tolerance.0;
        if if_lost == IfLost::GoOn || !readings.iter().any(|reading| reading.has_lost(tolerance)) {
            return readings;
        }
        if self.lost.as_ref().is_none_or(|steps| steps.len() > known.steps.len() + 1) {
            let last = Step { look: look.clone(), shape: Shape::Any };
            self.lost = Some([&known.steps[..], &[last]].concat());
        }
        // Both sides are sampled, since samples leave out the runs that diverge.
        let sample = |side: Side| {
            readers[side].sample(machine, self.program, &known.spreads[side], look, sites)
        };
        if if_lost == IfLost::Sample { Side::BOTH.map(sample) } else { readings }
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
            let spreads = readings.each_ref().map(|reading| {
                let mut spread = Spread::default();
                reading
                    .heads
                    .iter()
                    .filter(|(head, _)| shape.covers(**head))
                    .for_each(|(_, part)| spread.absorb(part));
                spread
            });
            let steps =
                known.steps.iter().cloned().chain([Step { look: look.clone(), shape }]).collect();
            // A repeated application is of a function that is known to be one.
            let is_repeat = look.argument.is_none() && known.repeats[look.place];
            let repeats =
                kept.iter().copied().chain(std::iter::repeat_n(is_repeat, new_places)).collect();
            Rc::new(Known::new(steps, spreads, unknown.clone(), repeats))
        };
        let any = after(Shape::Any, 0);
        self.compare(&any)?;
        let heads: BTreeSet<Head> =
            readings.iter().flat_map(|reading| reading.heads.keys().copied()).collect();
        for shape in heads.into_iter().map(Shape::of).dedup() {
            if let Shape::Data(tag) = shape {
                let found = after(shape, self.program.arity(tag) as usize);
                self.compare(&found)?;
                self.open_data(&found, *family, kept.len());
            } else {
                self.open_function(&after(shape, 1), *family);
                self.queue_joint(&any, 0..kept.len());
            }
        }
        // A place that may diverge would hide all those after it.
        let converges = |side: Side| any.spreads[side].mass() == known.spreads[side].mass();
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
            if self.worker.search.instances.law.calculus.has_data() && !known.repeats[function] {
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
        let [left, right] = &known.spreads;
        let could_exceed =
            |side: Side| is_above(&known.spreads[side].mass(), &known.unknown[side.other()]);
        // The start is the same on both sides, since it has not yet come to the hole.
        let is_hopeless = (left == right && !known.steps.is_empty())
            || !self.worker.comparer.relation.smaller_sides().any(could_exceed);
        if is_hopeless
            || !self.queued.insert(FxBuildHasher.hash_one((known.fingerprint, &look, family)))
        {
            return;
        }
        let cost = known.steps.len() as u64
            + if family == Family::Joint { LOOKS_PER_BIT * rarity(&known.mass) } else { 0 };
        let applies_again = look.keep.contains(&place);
        let key = (cost, self.queued.len());
        self.opened.extend((family == Family::Joint).then_some(key));
        self.queues[family as usize]
            .insert(key, Pending { known: known.clone(), look, family, applies_again });
    }

    /// Stops with the observer if one side surely matches more often than the law allows.
    fn compare(&mut self, known: &Known) -> ControlFlow<Vec<Step>> {
        self.worker.tally.contexts.patterns += 1;
        self.worker.comparer.machine.work +=
            (known.steps.len() + known.spreads.iter().map(Spread::words).sum::<usize>()) as u64;
        let masses = known.spreads.each_ref().map(Spread::mass);
        let exceeds = |side: Side| {
            is_above(&masses[side], &(&masses[side.other()] + &known.unknown[side.other()]))
        };
        if masses[Side::Left] == masses[Side::Right]
            || !self.worker.comparer.relation.smaller_sides().any(exceeds)
        {
            return Continue(());
        }
        if self.study.if_lost == IfLost::Sample && self.lost.is_some() {
            let case = observer::case(self.study.template, self.program, &known.steps);
            let left = self.study.most_work.saturating_sub(self.worker.comparer.machine.work);
            if !settle(self.worker, &case, SOLVING_WORK.min(SOLVING_SHARE * left)).are_apart {
                return Continue(());
            }
        }
        Break(known.steps.clone())
    }
}

/// About how many halvings lead from 1 to `mass`.
pub(crate) fn rarity(mass: &BigRational) -> u64 {
    mass.denom().bits().saturating_sub(mass.numer().bits())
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
        spreads: [Spread; 2],
        unknown: [BigRational; 2],
        repeats: Vec<bool>,
    ) -> Known {
        let mass = spreads[Side::Left].mass() + spreads[Side::Right].mass();
        let scale = if mass.is_zero() { mass.clone() } else { mass.recip() };
        let sum = |spread: &Spread| {
            let shares =
                spread.0.iter().map(|(state, mass)| (state, product(mass, &scale).into_raw()));
            // These hashes are added up, which a hash that is nearly linear would not survive.
            shares.fold(0u64, |sum, (state, share)| {
                sum.wrapping_add(
                    BuildHasherDefault::<DefaultHasher>::new().hash_one((share, state)),
                )
            })
        };
        let fingerprint = FxBuildHasher.hash_one(spreads.each_ref().map(sum));
        Known { steps, spreads, unknown, repeats, mass, fingerprint }
    }
}

impl Sites {
    /// Only whether the two masses of a site differ is used, so they are 0 or 1 here.
    fn note(&mut self, readings: &[Reading; 2]) {
        let mass = |reading: &Reading, at: Code| -> BigRational {
            reading.demands.iter().filter(|demand| demand.0 == at).map(|demand| &demand.2).sum()
        };
        let [left, right] = readings;

        for &(at, expectation, _) in left.demands.iter().chain(&right.demands) {
            let exceeds = |one: &Reading, other: &Reading| {
                is_above(&mass(one, at), &(mass(other, at) + &other.unknown))
            };
            let is_uneven = exceeds(left, right) || exceeds(right, left);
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
