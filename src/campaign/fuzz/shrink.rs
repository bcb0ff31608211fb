//! Makes a failing program small, by asking about smaller ones. Names stay as they are, since the
//! fault may be in them, and a variable may come free, since programs may be open.

use crate::error::Result;
use crate::generate::{Language, Shrinker, Stream, parts, simpler_at, stream};
use crate::surface::nodes;
use crate::syntax::{Kind, Term, builtin};
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

/// The most programs that are asked about.
const MOST_QUESTIONS: usize = 5000;
/// The most variables of a part, or of the rest of its program, that are tried in its place.
const MOST_VARIABLES: usize = 5;
/// Where no single step helps, so many mutants are looked at, which may differ in several places.
/// A program of few nodes is left as it is.
const MUTANTS: usize = 500;
const FEW_NODES: usize = 6;

struct ProgramShrinker<'a, F> {
    language: &'a Language,
    program: Term,
    still_fails: F,
    asked: FxHashSet<String>,
    most_questions: usize,
    /// The first error of `still_fails`, which ends the shrinking.
    outcome: Result<()>,
}

/// Asks whether smaller and smaller programs still fail, until the answer is None. The last one that
/// does is as small as single steps can make it.
pub(super) fn shrink(
    program: Term,
    language: &Language,
    still_fails: impl FnMut(&Term) -> Result<Option<bool>>,
) -> Result<()> {
    let mut shrinker = ProgramShrinker {
        language,
        program,
        still_fails,
        asked: FxHashSet::default(),
        most_questions: MOST_QUESTIONS,
        outcome: Ok(()),
    };
    let rng = &mut stream(0, Stream::Mutant, 0);
    let mut answer = shrinker.take_first([Term::var(&language.unused_name(&shrinker.program))]);
    while answer.is_some() {
        shrinker.shrink();
        answer = shrinker.take_a_mutant(rng).filter(|has_changed| *has_changed);
    }
    shrinker.outcome
}

/// What shrinking lowers: the nodes, and then the leaves that say more than a variable does.
fn weight(program: &Term) -> (usize, usize) {
    let is_constant = |term: &Term| builtin::is_bot(term) || (term.size() == 1 && term.is_value());
    (nodes(program), program.subterms().filter(|term| is_constant(term)).count())
}

impl<F: FnMut(&Term) -> Result<Option<bool>>> ProgramShrinker<'_, F> {
    /// Goes on with the first of `programs` that is lighter and fails, and says whether one did.
    fn take_first(&mut self, programs: impl IntoIterator<Item = Term>) -> Option<bool> {
        let most = weight(&self.program);
        for program in programs.into_iter().map(|program| self.language.closed(program)) {
            if self.asked.len() >= self.most_questions {
                return None;
            } else if weight(&program) >= most || !self.language.has(&program) {
                continue;
            }
            // The built-in terms bring names of their own.
            let program = self.language.protocol.sendable(&program, &Default::default());
            if self.asked.insert(program.spelled_out().to_string()) {
                let answer =
                    (self.still_fails)(&program).map_err(|error| self.outcome = Err(error));
                let Ok(Some(fails)) = answer else {
                    self.most_questions = 0;
                    return None;
                };
                if fails {
                    self.program = program;
                    return Some(true);
                }
            }
        }
        Some(false)
    }

    fn take_a_mutant(&mut self, rng: &mut ChaCha8Rng) -> Option<bool> {
        let (language, program) = (self.language, self.program.clone());
        let count = if nodes(&program) > FEW_NODES { MUTANTS } else { 0 };
        self.take_first((0..count).filter_map(|_| language.mutant(&program, rng)))
    }

    /// Most faults lie in one small part, which then fails on its own.
    fn take_a_part(&mut self) -> Option<bool> {
        let all = parts(&self.program).into_iter().map(|(_, part)| part.clone());
        let large =
            all.filter(|part| part.size() > 1).sorted_by_key(|part| std::cmp::Reverse(part.size()));
        self.take_first(large.collect_vec())
    }
}

/// The first place stands for giving up all but one part, and the others for the parts.
impl<F: FnMut(&Term) -> Result<Option<bool>>> Shrinker for ProgramShrinker<'_, F> {
    fn places(&self) -> usize {
        1 + parts(&self.program).len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        let Some(place) = place.checked_sub(1) else { return self.take_a_part() };
        let program = self.program.clone();
        let (position, part) = parts(&program)[place];
        let part = part.clone();
        let variables = part.free().into_iter().chain(program.names().into_iter().sorted());
        let variables = variables.unique().take(MOST_VARIABLES);
        let variables = [self.language.unused_name(&program)].into_iter().chain(variables);
        let children = part.children().filter(|_| !builtin::is_bot(&part)).cloned();
        let simple = variables.map(|x| Term::var(&x)).chain(children).collect_vec();
        let here = simple.iter().map(|new| program.replace_at(position, new));
        // A fault may need two equal terms, which must then shrink together.
        let is_same = |term: &Term| term.size() == part.size() && *term == part;
        let everywhere = simple
            .iter()
            .filter(|_| part.size() > 1)
            .map(|new| program.replace(&mut |term| is_same(term).then(|| new.clone())));
        let others =
            simpler_at(&program, position).filter(|_| !matches!(part.kind(), Kind::Var(_)));
        let all = here
            .chain(everywhere)
            .chain(others)
            .chain(without_a_parameter(&program, position, &part));
        self.take_first(all)
    }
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
