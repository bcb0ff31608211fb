//! Looks for a witness whose inputs are plain values, with no choice and no `Bot` in them.
//!
//! Shrinking ends with `Bot` wherever that serves, and such a witness seems to be about divergence
//! even where the law also fails on ordinary data. So inputs are grown again, each part of the kind
//! that the law asks for, until no part that is needed is open.

use crate::generate::{Case, Demand, Move, Sketch, Stream};
use crate::machine::{Code, Consumer, Expectation, Op, Program, Reach, Tag};
use crate::search::Search;
use crate::search::compare::slow::Role;
use crate::search::observe::observer;
use crate::search::observe::observer::ARGUMENTS;
use crate::search::observe::patterns::{Finding, Patterns, Study};
use crate::search::probe::Site;
use crate::search::shrink::sketch::{Edits, prune};
use crate::search::worker::{Share, Worker};
use crate::syntax::{Form, Kind, Term, builtin};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

/// The inputs that are tried, and the work for them all.
const ATTEMPTS: u32 = 30;
const MOST_WORK: u64 = 12_000_000;
/// Each attempt may use this many more constructors with fields than the one before.
const GROWTH: f64 = 0.4;
/// The rounds of refinement after which an input is given up.
const ROUNDS: u32 = 40;
/// The looks at a result: a few, and some more for each node of the witness that there is.
const LOOKS: [u64; 2] = [8, 2];
const REACH: Reach = Reach { depth: 24, work: 500_000, spare: 100_000 };

struct Grower<'a> {
    rng: &'a mut ChaCha8Rng,
    /// How many constructors with fields may still be used.
    room: u32,
    /// The type of each blank that is the rest of a list or of a number.
    rests: FxHashMap<Code, Consumer>,
    /// The variables that stand where a certain type is needed, and so must be examined.
    to_examine: Vec<Code>,
    /// The blanks within a function.
    bodies: Vec<Code>,
}

/// A case of plain inputs that refutes the law, if `found` is none and a short search finds one.
pub(super) fn plainer(search: &Search<'_>, found: &Case) -> Option<Case> {
    let instances = search.instances;
    if !instances.law.forms().has(Form::Con) || instances.has_structure() || is_plain(found, search)
    {
        return None;
    }
    let mut worker = Worker::new(search, 0, Role::Random, Share::fixed(MOST_WORK), &|| false);
    let rng = &mut search.stream(Stream::Guided, u64::MAX);
    let template = search.template(rng)?;
    let looks = LOOKS[0] + LOOKS[1] * found.weight() as u64;
    let read = |worker: &mut Worker<'_>, program: &Program, arguments| {
        let study =
            Study { reach: REACH, looks, most_work: MOST_WORK, ..Study::new(&template, arguments) };
        Patterns::new(worker, study, program).run()
    };

    for attempt in 0..ATTEMPTS {
        let (mut sketch, arguments) = Sketch::of_inputs(&template, ARGUMENTS);
        let room = 1 + (f64::from(attempt) * GROWTH) as u32;
        let mut grower = Grower {
            rng,
            room,
            rests: FxHashMap::default(),
            to_examine: Vec::new(),
            bodies: Vec::new(),
        };
        for _ in 0..ROUNDS {
            let Finding { observer, sites, .. } = read(&mut worker, &sketch.program, arguments);

            if grower.refine(&mut sketch, &sites) {
                if worker.spent() {
                    return None;
                }
                continue;
            }
            let Some(mut steps) = observer else { break };
            prune(&template, &mut sketch.program, Edits::Total, |program| {
                let Finding { observer, sites, .. } = read(&mut worker, program, arguments);
                let is_total = !sites.iter().any(|site| matches!(site.demand, Demand::Blank(_)));
                let fewer = observer.filter(|fewer| is_total && fewer.len() <= steps.len());
                fewer
                    .map(|fewer| steps = fewer)
                    .map_or((!worker.spent()).then_some(false), |()| Some(true))
            });
            return Some(observer::case(&template, &sketch.program, &steps));
        }
    }
    None
}

/// Whether each free variable is bound, and a choice or `Bot` stands at most in an alternative.
///
/// If there are inputs and the context examines nothing, one side is likely stuck on an input of
/// the wrong type, which is `Bot` in disguise.
fn is_plain(case: &Case, search: &Search<'_>) -> bool {
    let is_odd = |term: &Term| matches!(term.kind(), Kind::Choice(..)) || builtin::is_bot(term);
    let has_odd_part = |term: &Term| {
        let is_case = matches!(term.kind(), Kind::Case(..));
        term.children().take(if is_case { 1 } else { usize::MAX }).any(is_odd)
    };
    let parts = || case.assignment.values().chain([case.context.term()]);
    let bound = case.context.captured();
    let context = case.context.term();
    let examines = context.subterms().any(|term| matches!(term.kind(), Kind::Case(..)));
    (examines || (context.size() == 1 && case.assignment.is_empty()))
        && search.instances.free.iter().all(|x| bound.contains(x))
        && parts().all(|part| !is_odd(part) && !part.subterms().any(has_odd_part))
}

impl Grower<'_> {
    /// Fills every blank that was needed, and says whether there was any.
    fn refine(&mut self, sketch: &mut Sketch, sites: &[Site]) -> bool {
        let mut has_grown = false;
        for site in sites {
            let demand = match site.demand {
                Demand::Blank(wanted) => {
                    Demand::Blank(self.typed(wanted, site.at, &sketch.program))
                }
                peek if self.to_examine.contains(&site.at) => peek,
                Demand::Peek(_) => continue,
            };
            let mut moves = Vec::new();
            // A slot's own variables would make its value depend on the context.
            let is_allowed =
                |step| !matches!(step, Move::Variable(_)) || self.bodies.contains(&site.at);
            sketch.moves(site.at, demand, |step, cost| {
                moves.extend((cost == 1 && is_allowed(step)).then_some(step))
            });
            let Ok(&step) = moves.choose_weighted(self.rng, |step| liking(*step, self.room)) else {
                continue;
            };
            let body = sketch.make(site.at, step);
            let is_inside = self.bodies.contains(&site.at);
            self.bodies.extend(
                body.into_iter().chain(sketch.program[site.at].children().filter(|_| is_inside)),
            );
            has_grown = true;
            self.note(step, site, &sketch.program);
        }
        has_grown
    }

    /// A value that only passes through the law is a number if the law has numbers, or else a Bool.
    fn typed(&self, wanted: Expectation, at: Code, program: &Program) -> Expectation {
        if !wanted.is_anything() {
            return wanted;
        }
        let named = |name| program.tags().find(|tag| program.constructor(*tag).name() == name);
        let any = || named("Z").or(named("True")).map(|tag| consumer(program, tag));
        Expectation {
            consumer: self.rests.get(&at).copied().or_else(any).unwrap_or(wanted.consumer),
            ..wanted
        }
    }

    fn note(&mut self, step: Move, site: &Site, program: &Program) {
        self.to_examine.retain(|at| *at != site.at);
        if grows(step) {
            self.room = self.room.saturating_sub(1);
        }
        match step {
            Move::Node(Op::Con(tag, fields @ 1..))
                if matches!(program.constructor(tag).name().as_str(), "Cons" | "S") =>
            {
                self.rests.insert(program[site.at].first + (fields - 1), consumer(program, tag));
            }
            Move::Variable(_) => {
                let passes = matches!(site.demand, Demand::Blank(w) if w.is_anything());
                self.to_examine.extend((!passes || self.rng.random()).then_some(site.at));
            }
            _ => {}
        }
    }
}

/// What a `case` on the type of `tag` asks for.
fn consumer(program: &Program, tag: Tag) -> Consumer {
    let constructor = program.constructor(tag);
    Consumer::Case(Tag(tag.0 - constructor.index as u32), constructor.data.variants.len() as u32)
}

fn grows(step: Move) -> bool {
    matches!(step, Move::Node(Op::Con(_, 1..)) | Move::Variable(_))
}

/// Without room a move that grows is a last resort, as it must be for a pair.
fn liking(step: Move, room: u32) -> u32 {
    match (grows(step), room) {
        (true, 0) => 1,
        (true, _) => 2000,
        (false, _) => 1000,
    }
}
