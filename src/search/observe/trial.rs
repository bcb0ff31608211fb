//! Compares the results of both sides on one input, place by place and breadth first.

use crate::generate::{Domain, Input, Shape as InputShape, Template};
use crate::machine::{Branches, Code, Direct, Event, Look, Point, Thunk};
use crate::search::observe::observer::{self, Shape, Step};
use crate::syntax::{Relation, Side};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// The work of comparing one place, beside the steps.
const PLACE_WORK: u64 = 16;

pub(crate) struct Trial<'a> {
    pub template: &'a Template,
    pub domain: &'a Domain,
    pub direct: Direct,
    pub coverage: Branches,
    relation: Relation,
    /// The places that have been compared, and after them those that wait.
    pairs: Vec<Pair>,
    progress: Progress,
    /// The most places to compare.
    pub places: usize,
    /// The positions in a whole input that the last run needed, in order.
    pub needed: Vec<u32>,
    /// The work at which the run last tossed, or was resumed.
    pub quiet_since: u64,
}

/// The same place in both results.
#[derive(Clone, Copy)]
struct Pair {
    places: [Thunk; 2],
    /// The pair that it lies in, and what that was found to be.
    outer: Option<(usize, Shape)>,
    field: u32,
    /// For the result of a function.
    argument: Option<Code>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    awaits_premise: bool,
    pair: usize,
    /// What the left side came to there, once the right is being run.
    left: Option<(Event, Thunk)>,
    has_tossed: [bool; 2],
    is_cut: bool,
}

/// A moment in a trial to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Moment(Point, Progress, usize);

pub(crate) enum TrialResult {
    /// It waits for the part of the input that has this number.
    Needs(u32),
    /// The input does not meet the law's premises.
    Unmet,
    /// The results are as the law says, unless they differ in places that were left out.
    Fine { is_cut: bool },
    /// They are on this path, but others were not tried, or both sides have tossed.
    Tossed,
    /// This observer tells the sides apart, if the kernel can find the path that was taken.
    Differs(Vec<Step>),
    /// This observer converges on a smaller side, and the other ran out of steps.
    Outruns(Vec<Step>),
    /// A premise or a side ran out of steps at the place that this observer looks at.
    Spent(Vec<Step>),
}

impl<'a> Trial<'a> {
    pub fn new(template: &'a Template, domain: &'a Domain, relation: Relation) -> Trial<'a> {
        let (pairs, progress, places, needed, quiet_since) = Default::default();
        let (direct, coverage) = (Direct::new(), Branches::default());
        Trial {
            template,
            domain,
            direct,
            coverage,
            relation,
            pairs,
            progress,
            places,
            needed,
            quiet_since,
        }
    }

    /// Starts on inputs whose outermost parts have these numbers.
    pub fn begin(&mut self, roots: impl Iterator<Item = u32>) {
        self.direct.reset(roots, Code::STUCK);
        let free = self.template.free.len();
        let (premise, sides) = self.template.conditional.unzip();
        let sides = sides.unwrap_or_else(|| self.template.entries().map(|entry| entry.plug));
        let places = sides.map(|side| self.direct.delay(side, free));
        self.pairs.clear();
        self.pairs.push(Pair { places, outer: None, field: 0, argument: None });
        self.progress = Progress { awaits_premise: premise.is_some(), ..Progress::default() };
        match premise.map(|premise| self.direct.delay(premise, free)) {
            Some(premise) => self.direct.look(&self.domain.program, premise, None),
            None => self.look(Side::Left),
        }
    }

    /// The whole trial of `input`, in at most so many steps. It never needs more.
    pub fn whole(&mut self, input: &Input, steps: u64, coins: &mut ChaCha8Rng) -> TrialResult {
        let most = self.direct.work + steps;
        self.needed.clear();
        self.begin(input.roots().map(|at| at as u32));
        loop {
            let outcome = self.resume(most, coins);
            let TrialResult::Needs(at) = outcome else { return outcome };
            self.needed.push(at);
            give(&mut self.direct, self.domain, input, at);
        }
    }

    /// Goes on until the work has come to `most`.
    pub fn resume(&mut self, most: u64, coins: &mut ChaCha8Rng) -> TrialResult {
        self.quiet_since = self.direct.work;
        let program = &self.domain.program;
        loop {
            let side = if self.progress.left.is_some() { Side::Right } else { Side::Left };
            let event = self.direct.run(program, most, &mut self.coverage);
            match (event, self.progress.left) {
                (Event::Needs(part), ..) => return TrialResult::Needs(part),
                (Event::Blank(slot), ..) => self.direct.enter(program, root(self.domain, slot)),
                (Event::Stuck, ..) if self.progress.awaits_premise => return TrialResult::Unmet,
                (Event::Spent, ..) if self.progress.awaits_premise => {
                    return TrialResult::Spent(self.steps(Shape::Any));
                }
                _ if self.progress.awaits_premise => {
                    self.progress.awaits_premise = false;
                    self.look(Side::Left);
                }
                (Event::Choice, _) => {
                    self.quiet_since = self.direct.work;
                    self.progress.has_tossed[side] = true;
                    self.direct.choose(program, coins.random());
                }
                (_, None) => {
                    self.progress.left = Some((event, self.direct.value()));
                    if event == Event::Spent {
                        return self.outrun(Side::Right);
                    }
                    self.look(Side::Right);
                }
                (_, Some((left, place))) => {
                    let values = [place, self.direct.value()];
                    if let Some(outcome) = self.compare([left, event], values) {
                        return outcome;
                    }
                }
            }
        }
    }

    /// Whether the input has met the law's premises, if that has any.
    pub fn has_met_premise(&self) -> Option<bool> {
        self.template.conditional.map(|_| !self.progress.awaits_premise)
    }

    /// Whether the input has given either side a choice.
    pub fn has_tossed(&self) -> bool {
        self.progress.has_tossed != [false; 2]
    }

    pub fn moment(&mut self) -> Moment {
        Moment(self.direct.point(), self.progress, self.pairs.len())
    }

    pub fn go_back(&mut self, Moment(point, progress, pairs): Moment) {
        self.direct.go_back(point);
        self.progress = progress;
        self.pairs.truncate(pairs);
    }

    fn look(&mut self, side: Side) {
        let Pair { places, argument, .. } = self.pairs[self.progress.pair];
        let argument = argument.map(|at| root(self.domain, at));
        self.direct.look(&self.domain.program, places[side], argument);
    }

    /// Weighs what both sides came to at the present place, and moves to the next if there is one.
    fn compare(&mut self, events: [Event; 2], values: [Thunk; 2]) -> Option<TrialResult> {
        let at = self.progress.pair;
        let inner = |shape, field, argument, places| Pair {
            places,
            outer: Some((at, shape)),
            field,
            argument,
        };
        self.direct.work += PLACE_WORK;
        match events {
            [Event::Stuck, Event::Spent] => {
                return Some(TrialResult::Spent(self.steps(Shape::Any)));
            }
            [_, Event::Spent] => return Some(self.outrun(Side::Left)),
            [Event::Data(tag), other] if other == events[0] => {
                for field in 0..self.domain.program.arity(tag) {
                    let places = values.map(|value| self.direct.field(value, field));
                    self.pairs.push(inner(Shape::Data(tag), field, None, places));
                }
            }
            [Event::Function, Event::Function] => {
                let steps = self.steps(Shape::Function);
                self.direct.work += PLACE_WORK * steps.len() as u64;
                let typed = self.template.types.as_ref();
                match typed
                    .and_then(|_| observer::argument(self.template, self.domain.arguments, &steps))
                {
                    None => self.progress.is_cut = true,
                    argument => self.pairs.push(inner(Shape::Function, 0, argument, values)),
                }
            }
            // One side is stuck, and it would take a call to see that.
            _ if self.is_hidden() => self.progress.is_cut |= events[0] != events[1],
            _ => {
                let seen = |side: Side| match (events[side], events[side.other()]) {
                    (Event::Stuck, _) => None,
                    (_, Event::Stuck) => Some(Shape::Any),
                    (Event::Data(tag), _) => Some(Shape::Data(tag)),
                    _ => None,
                };
                match self.relation.smaller_sides().find_map(seen) {
                    // That may be chance. The other places still take branches, and may be slow.
                    Some(_) if self.progress.has_tossed == [true; 2] => {}
                    Some(shape) => return Some(TrialResult::Differs(self.steps(shape))),
                    None => self.progress.is_cut |= !events.contains(&Event::Stuck),
                }
            }
        }
        self.progress = Progress { pair: at + 1, left: None, ..self.progress };
        let is_cut = self.progress.is_cut || at + 1 < self.pairs.len();
        if at + 1 < self.pairs.len().min(self.places) {
            self.look(Side::Left);
            None
        } else if self.has_tossed() {
            Some(TrialResult::Tossed)
        } else {
            Some(TrialResult::Fine { is_cut })
        }
    }

    /// The other side has run out of steps, perhaps for good.
    fn outrun(&self, faster: Side) -> TrialResult {
        match self.relation.claims(faster) {
            _ if self.is_hidden() => TrialResult::Fine { is_cut: true },
            true => TrialResult::Outruns(self.steps(Shape::Any)),
            false => TrialResult::Spent(self.steps(Shape::Any)),
        }
    }

    /// Whether the present place is a function that no observer may look at without calling it.
    fn is_hidden(&self) -> bool {
        self.template.hides_functions && observer::is_hidden(self.template, &self.steps(Shape::Any))
    }

    /// The looks that lead to the present place, and find `shape` there.
    fn steps(&self, shape: Shape) -> Vec<Step> {
        let path = std::iter::successors(Some((self.progress.pair, shape)), |&(at, _)| {
            self.pairs[at].outer
        });
        let step = |(at, shape): (usize, Shape)| {
            let Pair { field, argument, .. } = self.pairs[at];
            Step { look: Look { place: field as usize, argument, keep: Vec::new() }, shape }
        };
        let mut steps = Vec::from_iter(path.map(step));
        steps.reverse();
        steps
    }
}

/// The input that stands at this place of the sketch.
pub(crate) fn root(domain: &Domain, at: Code) -> Thunk {
    Direct::input(domain.roots.iter().position(|root| root.0 == at).expect("each blank is a root"))
}

/// Answers the need for the part of `input` that is at this position.
#[inline]
pub(crate) fn give(direct: &mut Direct, domain: &Domain, input: &Input, at: u32) {
    let part = input.parts[at as usize];
    let InputShape { variants, number, .. } = &domain.shapes[part.shape];
    match (number, variants.get(part.choice as usize)) {
        (Some(tags), _) => direct.give_number(*tags, part.choice as usize),
        (_, Some(variant)) => {
            direct.give_data(variant.tag, input.fields(at as usize).map(|field| field as u32))
        }
        _ => direct.give_code(domain.leaf(part)),
    }
}
