//! Makes a failing program small, by asking about smaller ones. Names stay as they are, since the
//! fault may be in them, and a variable may come free, since programs may be open.

use crate::error::Result;
use crate::generate::{Language, Shrinker, Stream, parts, simpler_at, stream};
use crate::surface::nodes;
use crate::syntax::{Binding, Kind, Signature, Term, builtin};
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

/// The most programs that are asked about.
const MOST_QUESTIONS: usize = 5000;
/// The most variables of a part, or of the rest of its program, that are tried in its place.
const MOST_VARIABLES: usize = 5;
/// Where no single step helps, this many mutants are looked at, which may differ in several places.
/// A program of few nodes is left as it is.
const MUTANTS: usize = 60;
const FEW_NODES: usize = 6;

/// Knows whether a program fails in the way that a larger one did.
pub(super) trait Oracle {
    /// How many programs it would like to hear of before it is asked about them.
    fn batch(&self) -> usize;

    fn expect(&mut self, programs: &[Term]);

    /// Whether a failure on `program` could count.
    fn is_of_its_kind(&self, program: &Term) -> bool;

    /// None ends the shrinking.
    fn still_fails(&mut self, program: &Term) -> Result<Option<bool>>;
}

struct ProgramShrinker<'a, O> {
    language: &'a Language,
    program: Term,
    oracle: &'a mut O,
    asked: FxHashSet<String>,
    most_questions: usize,
    /// The places of the present program whose candidates the oracle has heard of.
    expected: Vec<usize>,
    /// The first error of the oracle, which ends the shrinking.
    outcome: Result<()>,
}

/// Asks whether smaller and smaller programs still fail. The last one that does is as small as
/// single steps can make it.
pub(super) fn shrink(program: Term, language: &Language, oracle: &mut impl Oracle) -> Result<()> {
    let mut shrinker = ProgramShrinker {
        language,
        program,
        oracle,
        asked: FxHashSet::default(),
        most_questions: MOST_QUESTIONS,
        expected: Vec::new(),
        outcome: Ok(()),
    };
    let rng = &mut stream(0, Stream::Mutant, 0);
    loop {
        shrinker.shrink();
        if shrinker.take_a_mutant(rng) != Some(true) {
            return shrinker.outcome;
        }
    }
}

/// What shrinking lowers: the nodes, and then those of them that say more than a variable or a call
/// does. So programs that fail for one reason tend to end up alike.
fn weight(program: &Term) -> (usize, usize) {
    let is_special = |term: &Term| match term.kind() {
        Kind::Choice(..) | Kind::Seq(..) | Kind::Case(..) | Kind::Con(..) | Kind::Meta(_) => true,
        _ => builtin::is_bot(term),
    };
    (nodes(program), program.subterms().filter(|term| is_special(term)).count())
}

impl<O: Oracle> ProgramShrinker<'_, O> {
    /// `program` as it would be sent, if it is lighter, new, and of the right kind.
    fn candidate(&self, program: Term, most: (usize, usize)) -> Option<Term> {
        let program =
            Some(self.language.with_allowed_names(program)).filter(|one| weight(one) < most)?;
        // The built-in terms bring names of their own.
        let program = self.language.protocol.sendable(&program, &Default::default());
        let is_new = !self.asked.contains(&program.spelled_out().to_string());
        (is_new && self.language.has(&program) && self.oracle.is_of_its_kind(&program))
            .then_some(program)
    }

    fn candidates(&self, programs: Vec<Term>) -> Vec<Term> {
        let most = weight(&self.program);
        let all = programs.into_iter().filter_map(|program| self.candidate(program, most));
        all.unique_by(|program| program.spelled_out().to_string()).collect()
    }

    /// Goes on with the first of `programs` that is lighter and fails, and says whether one did.
    fn take_first(&mut self, programs: Vec<Term>) -> Option<bool> {
        let most = weight(&self.program);
        for program in programs {
            (self.asked.len() < self.most_questions).then_some(())?;
            let Some(program) = self.candidate(program, most) else { continue };
            self.asked.insert(program.spelled_out().to_string());
            let answer =
                self.oracle.still_fails(&program).map_err(|error| self.outcome = Err(error));
            let Ok(Some(fails)) = answer else {
                self.most_questions = 0;
                return None;
            };
            if fails {
                self.program = program;
                self.expected.clear();
                return Some(true);
            }
        }
        Some(false)
    }

    fn take_a_mutant(&mut self, rng: &mut ChaCha8Rng) -> Option<bool> {
        let is_worth_it =
            nodes(&self.program) > FEW_NODES && self.asked.len() < self.most_questions;
        let count = if is_worth_it { MUTANTS } else { 0 };
        let mutants = (0..count)
            .filter_map(|_| self.language.mutant(&self.program, &[], &self.program, rng))
            .collect();
        let mutants = self.candidates(mutants);
        self.oracle.expect(&mutants);
        self.take_first(mutants)
    }

    /// Tells the oracle of the candidates from `place` on, as many as fill one of its batches.
    fn announce(&mut self, place: usize) {
        let mut all = Vec::new();
        self.expected.clear();
        for place in (place..self.places()).chain(0..place) {
            let more = self.candidates(self.simpler(place));
            if all.len() + more.len() > self.oracle.batch() && !self.expected.is_empty() {
                break;
            }
            all.extend(more);
            self.expected.push(place);
        }
        self.oracle.expect(&all);
    }

    /// The first place stands for giving up all but one part, since most faults lie in a small part
    /// that then fails on its own. The other places are the parts.
    fn simpler(&self, place: usize) -> Vec<Term> {
        let (program, parts) = (&self.program, parts(&self.program));
        let unused = self.language.unused_name(program);
        let Some(&(position, part)) = place.checked_sub(1).map(|place| &parts[place]) else {
            let large =
                parts.iter().map(|(_, part)| (*part).clone()).filter(|part| part.size() > 1);
            let large = large.sorted_by_key(|part| std::cmp::Reverse(part.size()));
            return [Term::var(&unused)].into_iter().chain(large).collect();
        };
        let variables = part.free().into_iter().chain(program.names().into_iter().sorted());
        let variables = [unused.clone()].into_iter().chain(variables.unique().take(MOST_VARIABLES));
        let children = part.children().filter(|_| !builtin::is_bot(part)).cloned();
        let simple = variables.map(|x| Term::var(&x)).chain(children).collect_vec();
        let plain = self.plainer(part, Term::var(&unused));
        let here = simple.iter().chain(&plain).map(|new| program.replace_at(position, new));
        // A fault may need two equal terms, which must then shrink together.
        let is_same = |term: &Term| term.size() == part.size() && term == part;
        let is_repeated =
            part.size() > 1 && parts.iter().filter(|(_, other)| is_same(other)).count() > 1;
        let everywhere = simple.iter().chain(&plain).filter(|_| is_repeated);
        let everywhere =
            everywhere.map(|new| program.replace(&mut |term| is_same(term).then(|| new.clone())));
        let others = simpler_at(program, position).filter(|_| !matches!(part.kind(), Kind::Var(_)));
        here.chain(everywhere)
            .chain(others)
            .chain(without_a_parameter(program, position, part))
            .collect()
    }

    /// The usual ways to say what `part` may be there for: some work, a binding, or a constant.
    fn plainer(&self, part: &Term, unused: Term) -> Vec<Term> {
        if self.language.dialect.is_run {
            let constants = Signature::of([&self.program])
                .constructors()
                .filter(|c| c.arity() == 0)
                .collect_vec();
            let constants = constants.into_iter().map(|c| Term::new(Kind::Con(c, Vec::new())));
            return constants.chain(as_let(part)).collect();
        }
        let other = self.language.unused_name(&Term::app(self.program.clone(), unused.clone()));
        [Term::app(unused, Term::var(&other))].into_iter().chain(as_let(part)).collect()
    }
}

impl<O: Oracle> Shrinker for ProgramShrinker<'_, O> {
    fn places(&self) -> usize {
        1 + parts(&self.program).len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        if self.oracle.batch() > 1 && !self.expected.contains(&place) {
            self.announce(place);
        }
        self.take_first(self.simpler(place))
    }
}

/// The `let` that `part` comes to, if it is a lambda that is applied or a `case` on a constructor.
fn as_let(part: &Term) -> Option<Term> {
    let (names, values, body) = match (part.kind(), part.children().next()?.kind()) {
        (Kind::App(_, argument), Kind::Lam(x, body)) => {
            (vec![x.clone()], vec![argument.clone()], body)
        }
        (Kind::Case(_, alternatives), Kind::Con(constructor, fields)) => {
            let taken = &alternatives[constructor.index];
            (taken.fields.clone(), fields.clone(), &taken.body)
        }
        _ => return None,
    };
    Some(Term::bind(
        names.into_iter().zip(values).map(|(x, value)| Binding::new(x, value)).collect(),
        body.clone(),
    ))
}

/// If `part` is a `let` of functions: `program` with one of their parameters gone from all of them,
/// and the argument for it from all their calls.
fn without_a_parameter(program: &Term, position: usize, part: &Term) -> Vec<Term> {
    let Kind::Let(bindings, _) = part.kind() else { return Vec::new() };
    let arity = |value| lambdas(value).count();
    let most = bindings.iter().map(|binding| arity(&binding.value)).max().unwrap_or(0);
    let without = |index: usize| {
        let mut changed = part.clone();
        let mut functions = Vec::new();
        for (child, binding) in bindings.iter().enumerate() {
            if let Some(body) =
                lambdas(&binding.value).nth(index).and_then(|lambda| lambda.children().next())
            {
                changed = changed.with_child(child, binding.value.replace_at(index, body));
                functions.push(Term::var(&binding.name));
            }
        }
        program.replace_at(position, &without_argument(&changed, &functions, index))
    };
    (0..most).map(without).collect()
}

fn lambdas(term: &Term) -> impl Iterator<Item = &Term> {
    let nested = std::iter::successors(Some(term), |term| term.children().next());
    nested.take_while(|term| matches!(term.kind(), Kind::Lam(..)))
}

fn without_argument(term: &Term, functions: &[Term], index: usize) -> Term {
    let callee = |term| match Term::kind(term) {
        Kind::App(function, _) => Some(function),
        _ => None,
    };
    let head = std::iter::successors(Some(term), |term| callee(term)).nth(index + 1);
    match callee(term).filter(|_| head.is_some_and(|head| functions.contains(head))) {
        Some(function) => function.map_children(|child| without_argument(child, functions, index)),
        None => term.map_children(|child| without_argument(child, functions, index)),
    }
}
