//! The exact distribution of the results of some programs, all read to the same extent.

use crate::clock::Clock;
use crate::equations;
use crate::generate::Decoder;
use crate::kernel::{Interval, matched};
use crate::machine::{Budget, Chain, Edge, Goal, Precision, Tag};
use crate::machine::{
    Code, Entry, Head, HeapDistribution, Look, Machine, Program, Reach, Reader, Reading,
};
use crate::syntax::{Fresh, Kind, Signature, Term, builtin};
use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Results are read to their ends if they fit in this.
const WHOLE: Extent = Extent { rows: 5040, nodes: 2000 };
/// Where the results of one term are cut if they do not, and their work, which is about a second.
const CUT: Extent = Extent { rows: 32, nodes: 32 };
const RESULTS_WORK: u64 = 300_000_000;
/// Results are evaluated whole if a path ends within so many choices, and then with this many times
/// the work.
const LONGEST_PATH: u32 = 256;
const WHOLE_WORK: u64 = 3;
/// A larger function is shown as `\x. _`.
const LARGEST_FUNCTION: usize = 24;
/// The most results that get equations of their own.
const MOST_NARROWED: usize = 64;

pub(crate) struct Distribution<const N: usize> {
    /// In the order of the constructors. They are disjoint events: `_` is a part that diverges, or
    /// one that was not read.
    pub rows: Vec<(Term, [Interval; N])>,
    pub diverges: [BigRational; N],
    /// The mass that is in no row, and is not known to diverge.
    pub unknown: [BigRational; N],
    pub convergence: [Interval; N],
}

/// Where results that are infinite, or too many, are cut.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub rows: usize,
    pub nodes: usize,
}

pub(crate) struct Effort<'a> {
    pub depth: usize,
    pub steps: u64,
    pub work: u64,
    pub clock: &'a Clock,
}

/// A result as far as it has been read.
struct Partial<const N: usize> {
    /// Breadth first. None is a part that has no value.
    heads: Vec<Option<Head>>,
    /// The places of the heaps that are still to be read.
    places: Vec<usize>,
    heaps: [HeapDistribution; N],
    unknown: [BigRational; N],
}

struct Census<'a, const N: usize> {
    program: &'a Program,
    machine: Machine,
    readers: [Reader; N],
    reach: Reach,
    /// Whether functions can be shown, which they cannot if a free variable was compiled to `Bot`.
    is_closed: bool,
}

/// Results that cannot be read whole are cut at the first of `cuts` that tells the terms apart, or
/// the last.
pub(crate) fn distribution<const N: usize>(
    terms: [&Term; N],
    cuts: &[Extent],
    effort: &Effort<'_>,
) -> Distribution<N> {
    distribution_within(terms, WHOLE, cuts, effort)
}

/// For results that are all finite data, and few enough, it is quicker to evaluate them whole.
pub(crate) fn results(term: &Term, depth: usize, steps: u64, clock: &Clock) -> Distribution<1> {
    let effort = &Effort { depth, steps, work: RESULTS_WORK.max(steps.saturating_mul(4)), clock };
    let mut found = wholes(term, effort).unwrap_or_else(|| distribution([term], &[CUT], effort));
    narrow(&mut found, term, clock);
    found
}

/// Bounds by equations the convergence of `term`, and its finite results, likeliest first, until one
/// has no finite system.
fn narrow(found: &mut Distribution<1>, term: &Term, clock: &Clock) {
    let stop = || clock.expired();
    let effort = equations::Effort::new(equations::Effort::UTMOST, &stop);
    let narrow = |known: &mut Interval, program: &Term| {
        *known = known.meet(&equations::solve(program, &effort)?.convergence);
        Some(())
    };
    let [convergence] = &mut found.convergence;
    if !convergence.is_exact() && narrow(convergence, term).is_none() {
        return;
    }
    let open = found.rows.iter_mut().filter(|(_, [mass])| !mass.is_exact());
    let open = open.sorted_by_cached_key(|(_, [mass])| Reverse(mass.lower().clone()));
    let mut programs = open.take(MOST_NARROWED).filter_map(|(value, [mass])| {
        Some((mass, matched(term.clone(), value, builtin::id(), &mut Fresh::default())?))
    });
    programs.try_for_each(|(mass, program)| narrow(mass, &program));
    let listed: BigRational = found.rows.iter().map(|(_, [mass])| mass.lower()).sum();
    found.diverges = [BigRational::one() - convergence.upper()];
    found.unknown = [convergence.upper() - listed];
}

/// None if reading a constructor at a time would tell more.
fn wholes(term: &Term, effort: &Effort<'_>) -> Option<Distribution<1>> {
    let (program, entry) = &Program::of(term);
    let machine = &mut Machine::new(effort.clock.clone());
    machine.precision = Precision::ANSWER;
    let [mut scout, mut all] =
        [(); 2].map(|()| Chain::new(machine, program, *entry, effort.steps, Goal::Data, &mut ()));
    // One path, which goes now left and now right, must come to an end.
    let last = (0..LONGEST_PATH).fold(scout.root, |edge, choice| match edge {
        Edge::To(state) => scout.branch(
            machine,
            program,
            state as usize,
            (choice * choice).count_ones() % 2,
            &mut (),
        ),
        end => end,
    });
    (!matches!(last, Edge::To(_)) && !scout.has_other_results).then_some(())?;
    let mut explore = |machine: &mut Machine, depth, work: u64| {
        let (end, mut before) = (machine.work.saturating_add(work), None);
        while before.replace(all.explored()) != Some(all.explored())
            && all.ends() <= WHOLE.rows
            && machine.work < end
        {
            all.explore(
                machine,
                program,
                Budget { depth, states: WHOLE.rows, work: end - machine.work },
                &mut (),
            );
        }
    };
    explore(machine, effort.depth, WHOLE_WORK * effort.work);
    let is_large = machine.work > effort.work / 4;
    let spare = if is_large {
        (WHOLE_WORK * effort.work).saturating_sub(machine.work)
    } else {
        effort.work / 4
    };
    explore(machine, usize::MAX, spare);
    (!all.has_other_results && (is_large || all.is_closed())).then_some(())?;
    let (rows, unknown) = all.results(machine);
    let seen: BigRational = rows.iter().map(|(_, mass)| mass).sum();
    (rows.len() <= WHOLE.rows && unknown < seen).then_some(())?;
    let row = |(tags, mass): (&[Tag], BigRational)| {
        (program.data(tags), [Interval::new(mass.clone(), mass + &unknown)])
    };
    let rows = rows.into_iter().sorted_by_key(|(tags, _)| *tags).map(row).collect();
    let convergence = Interval::new(seen.clone(), seen + &unknown);
    let diverges = BigRational::one() - convergence.upper();
    Some(Distribution {
        rows,
        diverges: [diverges],
        unknown: [unknown],
        convergence: [convergence],
    })
}

/// With a limit of the caller's on what is read whole.
pub(crate) fn distribution_within<const N: usize>(
    terms: [&Term; N],
    most: Extent,
    cuts: &[Extent],
    effort: &Effort<'_>,
) -> Distribution<N> {
    let mut program = Program::new(&Signature::of(terms));
    let first = program.end();
    let entries =
        terms.map(|term| Entry { root: program.compile(term, &[], &|_| None), plug: Code::STUCK });
    program.freeze(first);
    let mut machine = Machine::new(effort.clock.clone());
    let started = entries.map(|entry| Reader::new(&mut machine, &program, entry, effort.steps));
    let heaps = started.each_ref().map(|(_, distribution)| distribution.clone());
    let mut census = Census {
        program: &program,
        machine,
        readers: started.map(|(reader, _)| reader),
        reach: Reach { depth: effort.depth, work: effort.work / N as u64, spare: effort.work / 4 },
        is_closed: terms.iter().all(|term| term.free().is_empty()),
    };
    let whole = Partial { heads: Vec::new(), places: vec![0], heaps, unknown: zeros() };
    let readings = census.look(&whole);
    let unknown = readings.each_ref().map(|reading| reading.unknown.clone());
    let converges = readings.each_ref().map(converged);
    let convergence = each(|n| Interval::new(converges[n].clone(), &converges[n] + &unknown[n]));
    let diverges = convergence.each_ref().map(|interval| BigRational::one() - interval.upper());
    let roots = || with_heads(&whole, &readings, &program);
    let (partials, is_whole) = census.read(roots(), most, effort.work / 2, true);
    // Thousands of long results are not worth building if a cut replaces them.
    let mut rows = census.rows(if is_whole || cuts.is_empty() { partials } else { Vec::new() });
    for &cut in cuts.iter().filter(|_| !is_whole) {
        let (partials, _) = census.read(roots(), cut, effort.work / 2, false);
        rows = census.rows(partials);
        let is_spent = census.machine.work > 3 * effort.work;
        if is_spent || rows.iter().any(|(_, masses)| masses[0].is_disjoint(&masses[N - 1])) {
            break;
        }
    }
    let listed = |n: usize| rows.iter().map(|(_, masses)| masses[n].lower()).sum::<BigRational>();
    let unknown = each(|n| convergence[n].upper() - listed(n));
    Distribution { rows, diverges, unknown, convergence }
}

fn each<T, const N: usize>(make: impl FnMut(usize) -> T) -> [T; N] {
    std::array::from_fn(make)
}

fn zeros<const N: usize>() -> [BigRational; N] {
    each(|_| BigRational::zero())
}

fn converged(reading: &Reading) -> BigRational {
    reading.heads.values().map(HeapDistribution::mass).sum()
}

/// One longer result for each head that a look at the first place of `partial` found.
fn with_heads<const N: usize>(
    partial: &Partial<N>,
    readings: &[Reading; N],
    program: &Program,
) -> Vec<Partial<N>> {
    let heads: BTreeSet<Head> =
        readings.iter().flat_map(|reading| reading.heads.keys().copied()).collect();
    let longer = |head: Head| {
        let fields = if let Head::Data(tag) = head { program.arity(tag) as usize } else { 0 };
        Partial {
            heads: [partial.heads.as_slice(), &[Some(head)]].concat(),
            places: (0..partial.places.len() - 1 + fields).collect(),
            heaps: each(|n| readings[n].heads.get(&head).cloned().unwrap_or_default()),
            unknown: each(|n| &partial.unknown[n] + &readings[n].unknown),
        }
    };
    heads.into_iter().map(longer).collect()
}

impl<const N: usize> Census<'_, N> {
    fn look(&mut self, partial: &Partial<N>) -> [Reading; N] {
        let look =
            Look { place: partial.places[0], argument: None, keep: partial.places[1..].to_vec() };
        let readings = each(|n| {
            self.readers[n].look(
                &mut self.machine,
                self.program,
                &partial.heaps[n],
                &look,
                self.reach,
                &mut (),
            )
        });
        if readings.iter().any(|reading: &Reading| !reading.unknown.is_zero()) {
            // A chain that did not close is likely infinite, and so are the next.
            self.reach.spare = 0;
        }
        readings
    }

    /// Reads on, likeliest first, and says whether nothing was cut. With `or_nothing` it stops at
    /// the first cut.
    fn read(
        &mut self,
        roots: Vec<Partial<N>>,
        extent: Extent,
        work: u64,
        or_nothing: bool,
    ) -> (Vec<Partial<N>>, bool) {
        let end = self.machine.work.saturating_add(work);
        let mut ages = (0..usize::MAX).rev();
        let mut keyed = |partial: Partial<N>| {
            ((partial.heaps.iter().map(HeapDistribution::mass).max(), ages.next()), partial)
        };
        let mut pending: BTreeMap<_, _> = roots.into_iter().map(&mut keyed).collect();
        let mut done = Vec::new();
        let mut is_whole = true;
        while let Some((_, partial)) = pending.pop_last().filter(|_| is_whole || !or_nothing) {
            let may_go_on = partial.heads.len() < extent.nodes
                && self.machine.work < end
                && !self.machine.clock.expired();
            let longer = (may_go_on && !partial.places.is_empty()).then(|| self.longer(&partial));
            match longer.filter(|longer| {
                done.len() + pending.len() + longer.len() <= extent.rows.max(1) || longer.len() == 1
            }) {
                Some(longer) => pending.extend(longer.into_iter().map(&mut keyed)),
                None => {
                    is_whole &= partial.places.is_empty();
                    done.push(partial);
                }
            }
        }
        (done, is_whole)
    }

    fn longer(&mut self, partial: &Partial<N>) -> Vec<Partial<N>> {
        self.machine.work += partial.heads.len() as u64;
        let readings = self.look(partial);
        let mut longer = with_heads(partial, &readings, self.program);
        // Where nothing was seen, the part is `_` whether it diverges or is just slow.
        let unknown = each::<_, N>(|n| {
            if readings[n].heads.is_empty() {
                BigRational::zero()
            } else {
                readings[n].unknown.clone()
            }
        });
        let lost =
            each::<_, N>(|n| partial.heaps[n].mass() - converged(&readings[n]) - &unknown[n]);
        if lost.iter().any(Signed::is_positive) {
            let rest = each::<_, N>(|n| {
                self.without_value(n, partial, &readings[n]).filter(|_| unknown[n].is_zero())
            });
            let can_go_on = rest.iter().all(Option::is_some);
            longer.push(Partial {
                heads: [partial.heads.as_slice(), &[None]].concat(),
                places: (0..partial.places.len() - 1).filter(|_| can_go_on).collect(),
                heaps: each(|n| {
                    rest[n]
                        .clone()
                        .unwrap_or_else(|| HeapDistribution::one([].into(), lost[n].clone()))
                }),
                unknown: each(|n| &partial.unknown[n] + &unknown[n]),
            });
        }
        longer
    }

    /// The other places, on the paths where the first has no value: all heaps, less those in which
    /// it has one. None if its evaluation changed them, so that they do not cancel.
    fn without_value(
        &mut self,
        n: usize,
        partial: &Partial<N>,
        reading: &Reading,
    ) -> Option<HeapDistribution> {
        let others = &partial.places[1..];
        let mut rest =
            self.readers[n].keep(&mut self.machine, self.program, &partial.heaps[n], others)?;
        let kept = (0..others.len()).collect_vec();
        for distribution in reading.heads.values() {
            for (state, mass) in
                self.readers[n].keep(&mut self.machine, self.program, distribution, &kept)?.0
            {
                rest.add(state, &-mass);
            }
        }
        rest.0.retain(|_, mass| !mass.is_zero());
        rest.0.values().all(Signed::is_positive).then_some(rest)
    }

    fn rows(&self, partials: Vec<Partial<N>>) -> Vec<(Term, [Interval; N])> {
        let mut rows = IndexMap::<String, (Term, [[BigRational; 2]; N])>::new();
        for partial in partials {
            let value = self.value(&partial.heads);
            let (_, sums) = rows
                .entry(value.to_string())
                .or_insert_with(|| (value, each(|_| Default::default())));
            for (n, [mass, unknown]) in sums.iter_mut().enumerate() {
                *mass += partial.heaps[n].mass();
                *unknown += &partial.unknown[n];
            }
        }
        let order = |value: &Term| {
            let rank = |part: &Term| {
                if let Kind::Con(c, _) = part.kind() { self.program.tag(c).0 } else { u32::MAX }
            };
            value.subterms().map(rank).collect_vec()
        };
        let bounds = |[mass, unknown]: [BigRational; 2]| {
            Interval::new(mass.clone(), (mass + unknown).min(BigRational::one()))
        };
        rows.into_values()
            .sorted_by_cached_key(|(value, _)| order(value))
            .map(|(value, sums)| (value, sums.map(bounds)))
            .collect()
    }

    fn value(&self, heads: &[Option<Head>]) -> Term {
        let fields = |head: &Option<Head>| {
            if let Some(Head::Data(tag)) = head { self.program.arity(*tag) as usize } else { 0 }
        };
        let unread = 1 + heads.iter().map(fields).sum::<usize>() - heads.len();
        // Read backwards, the fields of each head are the last parts that have no parent yet.
        let mut parts = VecDeque::from(vec![Term::var("_"); unread]);
        for head in heads.iter().rev() {
            let own = parts.split_off(parts.len() - fields(head));
            parts.push_front(match *head {
                None => Term::var("_"),
                Some(Head::Data(tag)) => {
                    Term::new(Kind::Con(self.program.constructor(tag).clone(), own.into()))
                }
                Some(Head::Function(code)) => {
                    let decoded = code.filter(|_| self.is_closed).map(|code| {
                        Decoder::new(self.program, &mut Fresh::default()).term(code, &[])
                    });
                    decoded
                        .filter(|term| term.size() <= LARGEST_FUNCTION)
                        .unwrap_or_else(|| Term::lam("x", Term::var("_")))
                }
            });
        }
        parts.pop_front().unwrap_or_else(|| Term::var("_"))
    }
}
