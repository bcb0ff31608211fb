//! Runs both sides with real coins, and counts how often each small pattern matches their results.
//!
//! A pattern is a path from the root to one constructor, or two such paths.

use super::observer::{self, Shape, Step};
use crate::generate::{Domain, Input, Template};
use crate::machine::{Branches, Code, Direct, Event, Look, Program, Thunk};
use crate::search::observe::trial::{give, root};
use crate::syntax::{Context, Relation, Side};
use indexmap::IndexMap;
use itertools::Itertools;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;

/// The places of one result that are read, where a whole number counts as one, and the most
/// constructors in all.
const PLACES: usize = 24;
const CONSTRUCTORS: usize = 4096;
/// The first so many constants of a result are counted in pairs.
const PAIRED: usize = 6;
/// The work of counting one pattern.
const COUNTING_WORK: u64 = 8;
/// There are many more pairs than paths, so one stands out sooner by chance. This is taken off
/// their scores.
const PAIR_HANDICAP: f64 = 0.8;
/// `n` is easier to read than "at least `n`". It is taken if its score is this high, and half
/// of the best at its place.
const PLAINER_SCORE: f64 = 4.0;
/// Runs count as endless once so many were given up, each after so many tosses.
const FEWEST_ENDLESS: u64 = 2;
const MANY_TOSSES: u64 = 1000;
/// Once as many were given up without that, they probably loop. A run may then take only this many
/// times the longest that has ended.
const LONGER_RUNS: u64 = 64;

pub(crate) struct Frequencies<'a> {
    pub template: &'a Template,
    pub domain: &'a Domain,
    pub input: &'a Input,
    relation: Relation,
    direct: Direct,
    paths: IndexMap<Path, [u64; 2], FxBuildHasher>,
    pairs: FxHashMap<[usize; 2], [u64; 2]>,
    pub runs: u64,
    /// The runs of each side that were given up.
    spent: [u64; 2],
    /// How many of those had tossed very often.
    endless: u64,
    /// The most work of a run that came to its end.
    longest: u64,
    tosses: u64,
}

/// A path is a shorter one, if any, with a field and what is found there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    outer: Option<usize>,
    field: u32,
    shape: Shape,
}

/// A pattern that one side matched more often.
pub(crate) struct Lead {
    pub steps: Vec<Step>,
    /// By about how many standard deviations.
    pub score: f64,
    /// If it is one path, how many of the steps lead to the number or the constructor at its end.
    pub place: Option<usize>,
}

/// What runs in one context have shown.
pub(crate) struct Runs {
    /// That of converging.
    pub score: f64,
    /// Their mean number, on the side that makes more.
    pub tosses: f64,
    /// Whether a run of each side has ended.
    pub have_ended: bool,
    pub work: u64,
}

impl<'a> Frequencies<'a> {
    pub fn new(
        template: &'a Template,
        domain: &'a Domain,
        input: &'a Input,
        relation: Relation,
    ) -> Frequencies<'a> {
        let (paths, pairs, runs, spent, endless, longest, tosses) = Default::default();
        let direct = Direct::new();
        Frequencies {
            template,
            domain,
            input,
            relation,
            direct,
            paths,
            pairs,
            runs,
            spent,
            endless,
            longest,
            tosses,
        }
    }

    /// Runs each side once more, for at most so many steps. Returns the work.
    pub fn sample(&mut self, steps: u64, coins: &mut ChaCha8Rng) -> u64 {
        let before = self.direct.work;
        self.runs += 1;
        for side in Side::BOTH {
            let start = self.direct.work;
            let may_loop = self.spent.iter().sum::<u64>() >= FEWEST_ENDLESS + self.endless;
            let most = start + if may_loop { steps.min(LONGER_RUNS * self.longest) } else { steps };
            self.direct.reset(self.input.roots().map(|at| at as u32), Code::STUCK);
            let whole =
                self.direct.delay(self.template.entries()[side].plug, self.template.free.len());
            let (spent, tosses) = (self.spent[side], self.tosses);
            self.read(side, whole, most, coins);
            if self.spent[side] == spent {
                self.longest = self.longest.max(self.direct.work - start);
            }
            self.endless +=
                u64::from(self.spent[side] > spent && self.tosses > tosses + MANY_TOSSES);
        }
        self.direct.work - before
    }

    /// Whether runs that toss have been given up again and again. No chain of them is finite.
    pub fn is_endless(&self) -> bool {
        self.endless >= FEWEST_ENDLESS
    }

    /// The mean work of one run, and its mean number of tosses.
    pub fn means(&self) -> [f64; 2] {
        [self.direct.work, self.tosses].map(|sum| sum as f64 / (2 * self.runs).max(1) as f64)
    }

    /// Breadth first, but each chain of single fields at once.
    fn read(&mut self, side: Side, whole: Thunk, most: u64, coins: &mut ChaCha8Rng) {
        let program = &self.domain.program;
        let mut pending = VecDeque::from([(whole, None, 0, None)]);
        let mut constants = Vec::new();
        let mut places = 0;
        for _ in 0..CONSTRUCTORS {
            let Some((place, outer, field, argument)) = pending.pop_front() else { break };
            self.direct.look(program, place, argument);
            let shape = match self.finish(program, most, coins) {
                Event::Data(tag) => Shape::Data(tag),
                Event::Function => Shape::Function,
                Event::Spent => return self.spent[side] += 1,
                _ => continue,
            };
            let entry = self.paths.entry(Path { outer, field, shape });
            let path = entry.index();
            entry.or_default()[side] += 1;
            self.direct.work += COUNTING_WORK;
            let value = self.direct.value();
            let Shape::Data(tag) = shape else {
                let argument = self.argument(&self.steps(&[path]));
                let argument = argument.map(|at| root(self.domain, at));
                pending.extend(argument.map(|_| (value, Some(path), 0, argument)));
                continue;
            };
            let inner = |field| (self.direct.field(value, field), Some(path), field, None);
            match program.arity(tag) {
                0 => constants.push(path),
                1 => pending.push_front(inner(0)),
                arity => pending.extend((0..arity).map(inner)),
            }
            places += usize::from(program.arity(tag) != 1);
            if places == PLACES {
                break;
            }
        }
        for [&one, &other] in constants.iter().take(PAIRED).array_combinations() {
            self.pairs.entry([one.min(other), one.max(other)]).or_default()[side] += 1;
            self.direct.work += COUNTING_WORK;
        }
    }

    fn finish(&mut self, program: &Program, most: u64, coins: &mut ChaCha8Rng) -> Event {
        loop {
            match self.direct.run(program, most, &mut Branches::default()) {
                Event::Needs(at) => give(&mut self.direct, self.domain, self.input, at),
                Event::Choice => {
                    self.tosses += 1;
                    self.direct.choose(program, coins.random());
                }
                event => return event,
            }
        }
    }

    /// Runs each side so many times in `context`, or until the `work` is done. The counts of
    /// patterns mean nothing afterwards.
    pub fn in_context(
        &mut self,
        context: &Context,
        runs: u64,
        work: u64,
        coins: &mut ChaCha8Rng,
    ) -> Runs {
        let mut program = self.domain.program.clone();
        self.template.put(&mut program, context);
        let (before, most) = (self.direct.work, self.direct.work + work);
        let (mut converged, mut tosses) = ([0; 2], [0; 2]);
        (self.runs, self.spent, self.tosses) = Default::default();
        while self.runs < runs && self.direct.work < most {
            self.runs += 1;
            for (side, entry) in Side::BOTH.into_iter().zip(self.template.entries()) {
                self.direct.reset(std::iter::empty(), entry.plug);
                let whole = self.direct.delay(entry.root, 0);
                self.direct.look(&program, whole, None);
                self.direct.work += COUNTING_WORK;
                let event = self.finish(&program, most, coins);
                converged[side] += u64::from(matches!(event, Event::Data(_) | Event::Function));
                self.spent[side] += u64::from(event == Event::Spent);
                tosses[side] += std::mem::take(&mut self.tosses);
            }
            if tosses == [0; 2] {
                break;
            }
        }
        let score = self.score(converged);
        Runs {
            // Without a toss, one run tells all.
            score: if tosses == [0; 2] && score > 0.0 { f64::INFINITY } else { score },
            tosses: tosses[0].max(tosses[1]) as f64 / self.runs.max(1) as f64,
            have_ended: self.spent.iter().all(|&spent| spent < self.runs),
            work: self.direct.work - before,
        }
    }

    /// For each place, or pair of places, the pattern that speaks most against the law. Best first.
    pub fn leads(&self, most: usize) -> Vec<Lead> {
        let arity = |path: &Path| match path.shape {
            Shape::Data(tag) => self.domain.program.arity(tag),
            _ => 0,
        };
        // The place of a path is where its last chain of single fields begins.
        let mut places = Vec::with_capacity(self.paths.len());
        for path in self.paths.keys() {
            let is_inner = |&outer: &usize| arity(&self.path(outer)) == 1;
            places.push(
                path.outer.filter(is_inner).map_or((path.outer, path.field), |outer| places[outer]),
            );
        }
        let is_seen = |path: &Path| path.shape != Shape::Function || !self.template.hides_functions;
        let singles = self.paths.iter().enumerate().filter(|(_, (path, _))| is_seen(path));
        let singles = singles.map(|(path, (_, counts))| (vec![path], counts, 0.0));
        let pairs = self.pairs.iter().map(|(pair, counts)| (pair.to_vec(), counts, PAIR_HANDICAP));
        let varying = singles.chain(pairs).filter(|(_, counts, _)| **counts != [self.runs; 2]);
        let scored =
            varying.map(|(paths, counts, handicap)| (self.score(*counts) - handicap, paths));
        let ranked =
            scored.sorted_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1))).collect_vec();
        let place = |paths: &[usize]| paths.iter().map(|&path| places[path]).collect_vec();
        let lead = |&(score, ref best): &(f64, Vec<usize>)| {
            let close = ranked.iter().take_while(|other| other.0 >= PLAINER_SCORE.max(score / 2.0));
            let is_plain = |paths: &&Vec<usize>| {
                place(paths) == place(best) && arity(&self.path(paths[0])) != 1
            };
            let paths = close.map(|(_, paths)| paths).find(is_plain).unwrap_or(best);
            let before = places[paths[0]].0.map_or(0, |outer| self.steps(&[outer]).len());
            Lead {
                steps: self.steps(paths),
                score,
                place: (paths.len() == 1).then_some(before + 1),
            }
        };
        ranked.iter().unique_by(|(_, paths)| place(paths)).take(most).map(lead).collect()
    }

    /// By how many standard deviations a smaller side has the higher count, even if the runs that
    /// were given up all count for the other.
    fn score(&self, counts: [u64; 2]) -> f64 {
        let both = (counts[0] + counts[1]) as f64;
        let deviation = (both * (1.0 - both / (2 * self.runs) as f64)).max(1.0).sqrt();
        let lead = |side: Side| {
            counts[side] as f64 - (counts[side.other()] + self.spent[side.other()]) as f64
        };
        self.relation.smaller_sides().map(lead).fold(f64::NEG_INFINITY, f64::max) / deviation
    }

    fn path(&self, number: usize) -> Path {
        *self.paths.get_index(number).expect("it has been counted").0
    }

    fn argument(&self, steps: &[Step]) -> Option<Code> {
        self.template.types.as_ref()?;
        observer::argument(self.template, self.domain.arguments, steps)
    }

    /// The looks that find all these paths.
    fn steps(&self, ends: &[usize]) -> Vec<Step> {
        let path = |number: usize| self.path(number);
        let chain = |&end: &usize| {
            Vec::from_iter(std::iter::successors(Some(end), |&at| path(at).outer)).into_iter().rev()
        };
        let mut places = vec![(None, 0)];
        let mut steps = Vec::new();
        for number in ends.iter().flat_map(chain).unique() {
            let Path { outer, field, shape } = path(number);
            let place = places.iter().position(|&place| place == (outer, field)).unwrap_or(0);
            let is_result = outer.is_some_and(|outer| path(outer).shape == Shape::Function);
            let argument =
                outer.filter(|_| is_result).and_then(|outer| self.argument(&self.steps(&[outer])));
            let keep =
                (0..places.len()).filter(|&kept| kept != place && ends.len() > 1).collect_vec();
            let fields =
                if let Shape::Data(tag) = shape { self.domain.program.arity(tag) } else { 1 };
            places = keep.iter().map(|&kept| places[kept]).collect();
            places.extend((0..fields).map(|field| (Some(number), field)));
            steps.push(Step { look: Look { place, argument, keep }, shape });
        }
        steps
    }
}
