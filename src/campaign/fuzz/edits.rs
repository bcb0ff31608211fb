//! What a pass has been seen to do. It gives no coverage, but its edits say which of its rules ran.
//!
//! The smallest program with each edit is kept, and those with rare edits are mutated most, since a
//! rule that seldom runs has seldom been tested. Names play no part.

use crate::generate::parts;
use crate::syntax::{Kind, Name, Term, builtin, deep};
use indexmap::IndexMap;
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

/// The programs in a hundred that are mutants, if a pass changes few programs, and if it changes most.
const OF_FEW: u32 = 50;
const OF_MOST: u32 = 35;
/// It takes many changed programs to tell which edits are rare, so the latter share grows by one with
/// every this many.
const CHANGED_PER_MUTANT: u64 = 3;
/// This many mutants make an edit as common as one new program with it does.
const MUTANTS_PER_SIGHTING: f64 = 16.0;

#[derive(Default)]
pub(super) struct Edits {
    seen: IndexMap<Edit, Seen, FxBuildHasher>,
    /// The programs that were noted, and those of them that were changed.
    programs: u64,
    changed: u64,
}

/// One thing that tells a result from its program. Each `Ordering` is of a count in the result to
/// that in the program.
#[derive(PartialEq, Eq, Hash)]
enum Edit {
    /// How the numbers of two sorts of node have changed. A rule that removes code shows here.
    Counts([(Node, Ordering); 2]),
    /// How often one sort of node is a child of another, if neither has become rarer. Dropped code
    /// would change nearly all of these, and so hide a rule that moves code.
    Nesting(Nesting, Ordering),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Leaf,
    Primitive(Name),
    Lam,
    App,
    Let,
    Case,
    Con,
    Seq,
    Choice,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Nesting {
    parent: Node,
    /// Whether the child is evaluated first, or is a body.
    is_main: bool,
    child: Node,
}

struct Seen {
    /// The smallest program with the edit, and its result.
    program: Term,
    result: Term,
    sightings: f64,
}

/// A program to mutate.
pub(super) struct Parent {
    pub program: Term,
    /// The positions of the parts that a pass has acted on.
    pub focus: Vec<usize>,
}

impl Edits {
    /// There is a `result` if the passes have changed `program`, which is no mutant.
    pub fn note(&mut self, program: &Term, result: Option<&Term>) {
        self.programs += 1;
        let Some(result) = result else { return };
        self.changed += 1;
        for edit in edits(program, result) {
            let first =
                || Seen { program: program.clone(), result: result.clone(), sightings: 0.0 };
            let seen = self.seen.entry(edit).or_insert_with(first);
            seen.sightings += 1.0;
            if program.size() < seen.program.size() {
                (seen.program, seen.result) = (program.clone(), result.clone());
            }
        }
    }

    /// How many programs in a hundred should be mutants.
    pub fn share_of_mutants(&self) -> u32 {
        match 2 * self.changed < self.programs {
            true => OF_FEW,
            false => OF_MOST.min((self.changed / CHANGED_PER_MUTANT) as u32),
        }
    }

    pub fn parent(&mut self, rng: &mut ChaCha8Rng) -> Option<Parent> {
        let Seen { program, result, .. } = self.pick(rng)?;
        Some(Parent { program: program.clone(), focus: focus(program, result) })
    }

    /// A program that a mutant may take parts from.
    pub fn donor(&mut self, rng: &mut ChaCha8Rng) -> Option<Term> {
        self.pick(rng).map(|seen| seen.program.clone())
    }

    /// Small programs are quick to ask about, and a change is likely to meet the edit.
    fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<&Seen> {
        let weight = |&index: &usize| {
            let Seen { program, sightings, .. } = &self.seen[index];
            1.0 / (sightings * (program.size() as f64).sqrt())
        };
        let index = *Vec::from_iter(0..self.seen.len()).choose_weighted(rng, weight).ok()?;
        self.seen[index].sightings += 1.0 / MUTANTS_PER_SIGHTING;
        Some(&self.seen[index])
    }
}

/// The smallest parts of `program` whose shapes are rarer in `result`, each with its children.
fn focus(program: &Term, result: &Term) -> Vec<usize> {
    let [before, after] = [program, result].map(|term| {
        let mut all = Vec::new();
        shapes(term, &mut all);
        all
    });
    let [had, has] = [&before, &after].map(|all| all.iter().counts());
    let is_gone =
        |position: usize| had[&before[position]] > has.get(&before[position]).copied().unwrap_or(0);
    let mut focus = Vec::new();
    for (position, part) in
        parts(program).into_iter().filter(|(_, part)| Node::of(part) != Node::Leaf)
    {
        let children = part.children().scan(position + 1, |next, child| {
            Some((std::mem::replace(next, *next + child.size()), child))
        });
        let children = children.collect_vec();
        let is_innermost =
            children.iter().all(|&(at, child)| Node::of(child) == Node::Leaf || !is_gone(at));
        if is_gone(position) && is_innermost {
            focus.extend([position].into_iter().chain(children.iter().map(|(at, _)| *at)));
        }
    }
    focus
}

/// Adds a hash of the shape of each subterm to `all`, parents first, and returns that of `term`.
fn shapes(term: &Term, all: &mut Vec<u64>) -> u64 {
    let position = all.len();
    all.push(0);
    let children = term.children().map(|child| deep(|| shapes(child, all))).collect_vec();
    all[position] = FxBuildHasher.hash_one((Node::of(term), children));
    all[position]
}

fn edits(program: &Term, result: &Term) -> Vec<Edit> {
    // For each sort of node and each nesting, how many more the result has.
    let usual = [Node::Lam, Node::App, Node::Let, Node::Case, Node::Con, Node::Seq, Node::Choice];
    let mut nodes = BTreeMap::from(usual.map(|node| (node, 0)));
    let mut nestings = BTreeMap::<Nesting, i64>::new();
    for (term, sign) in [(program, -1), (result, 1)] {
        for (_, part) in parts(term) {
            *nodes.entry(Node::of(part)).or_insert(0) += sign;
            let main = if let Kind::Let(bindings, _) = part.kind() { bindings.len() } else { 0 };
            for (index, child) in part.children().enumerate().filter(|_| !builtin::is_bot(part)) {
                let nesting = Nesting {
                    parent: Node::of(part),
                    is_main: index == main,
                    child: Node::of(child),
                };
                *nestings.entry(nesting).or_default() += sign;
            }
        }
    }
    let changes = nodes.iter().filter(|(node, _)| **node != Node::Leaf);
    let counts = changes.map(|(node, more)| (node.clone(), more.cmp(&0))).array_combinations();
    nestings.retain(|one, more| *more != 0 && nodes[&one.parent] >= 0 && nodes[&one.child] >= 0);
    let nestings = nestings.into_iter().map(|(nesting, more)| Edit::Nesting(nesting, more.cmp(&0)));
    counts.map(Edit::Counts).chain(nestings).collect()
}

impl Node {
    fn of(term: &Term) -> Node {
        match term.kind() {
            Kind::Meta(name) => Node::Primitive(name.clone()),
            Kind::Lam(..) => Node::Lam,
            Kind::App(..) => Node::App,
            Kind::Let(..) if !builtin::is_bot(term) => Node::Let,
            Kind::Case(..) => Node::Case,
            Kind::Con(..) => Node::Con,
            Kind::Seq(..) => Node::Seq,
            Kind::Choice(..) => Node::Choice,
            _ => Node::Leaf,
        }
    }
}
