//! The tree of tests that finds the first row of patterns to match.
//!
//! It always examines the leftmost open occurrence of the first row that is left, so it forces just
//! what matching top down and left to right would, and each occurrence once. A row that is known to
//! fail stays until it has forced what lies to the left of its failure.

use crate::surface::tree::Pattern;
use crate::syntax::{Constructor, Kind, Name, Term, deep};
use rpds::List;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::ops::Range;

/// A pattern, as an index into the patterns of one match.
#[derive(Clone, Copy)]
pub(super) struct PatternId(pub usize);

/// A pattern whose names are resolved. One without a test matches anything, and forces nothing
/// unless it is strict.
#[derive(Default)]
pub(super) struct Resolved {
    pub names: Vec<Name>,
    pub test: Option<(Constructor, Vec<PatternId>)>,
    pub is_strict: bool,
    /// What is matched only once one of its variables is needed.
    pub lazy: Option<Pattern>,
    /// That of its test.
    pub span: Range<usize>,
}

/// A clause or an alternative.
pub(super) struct Row {
    pub patterns: Vec<PatternId>,
    pub variables: Vec<Name>,
    pub body: Term,
    /// The variable that the body comes to where its guards fail.
    pub failure: Option<Name>,
    /// Where its variables and those of its body are in the log of all variables.
    pub log: Range<usize>,
    pub mentioned: OnceCell<FxHashSet<Name>>,
}

/// A value that is matched, or a field of one, as an index into [`Decider::names`].
pub(super) type Occurrence = usize;

/// Children come before their parents.
pub(super) enum Node {
    /// A row matches, with its variables at these occurrences. If its guards fail, a node follows.
    Row(usize, List<(Name, Occurrence)>, Option<usize>),
    NoRow,
    Force(Occurrence, usize),
    /// For each constructor, its fields and the node that follows.
    Test(Occurrence, Vec<(Constructor, Range<Occurrence>, usize)>),
}

pub(super) enum Refusal {
    /// The tree outgrew its budget.
    TooLarge,
    /// These values match no row.
    Missing(Vec<Term>),
    /// This pattern is of another type than the constructor that was tested first.
    OtherType(PatternId, Constructor),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// A tree in which some row always matches.
    Whole,
    /// A tree for some of the rows.
    Part,
    /// Only to know that some row always matches.
    Coverage,
}

pub(super) struct Decider<'a> {
    pub patterns: &'a [Resolved],
    pub rows: &'a [Row],
    pub log: &'a [Name],
    pub goal: Goal,
    /// What the tree may still cost: one for each alternative, field and row that it handles.
    pub budget: usize,
    /// For each occurrence, the name that a pattern gave it, if all rows can live with that.
    pub names: Vec<Option<Name>>,
    pub nodes: Vec<Node>,
    /// The constructors that were found on the way to the present node.
    pub known: Vec<(Occurrence, Constructor, Range<Occurrence>)>,
}

/// A row that can still match, or has yet to come to where it fails.
#[derive(Clone)]
struct Live {
    row: usize,
    /// What it still has to test, leftmost last.
    open: Vec<(Occurrence, PatternId)>,
    bound: List<(Name, Occurrence)>,
    fails: bool,
}

impl Row {
    /// Whether the body is open to variables that it does not show.
    pub fn is_open(&self) -> bool {
        self.body.is_schematic() || self.body.holes() > 0
    }

    pub fn mentions(&self, name: &Name, log: &[Name]) -> bool {
        let all = || log[self.log.clone()].iter().cloned().collect();
        self.is_open() || self.mentioned.get_or_init(all).contains(name)
    }
}

impl Decider<'_> {
    /// Names the first occurrences, which are the values that are matched.
    pub fn name_roots(&mut self) {
        let all = self.rows.iter().map(|row| Some(&row.patterns[..])).enumerate();
        self.add_occurrences(self.rows[0].patterns.len(), &all.collect::<Vec<_>>());
    }

    /// Adds the tree for `rows`, and returns its root.
    pub fn decide(&mut self, rows: Range<usize>) -> Result<usize, Refusal> {
        let start = |row| {
            let mut live = Live { row, open: Vec::new(), bound: List::new(), fails: false };
            self.enter(&mut live, 0, 0, &self.rows[row].patterns);
            live
        };
        self.node(rows.map(start).collect())
    }

    fn node(&mut self, mut live: Vec<Live>) -> Result<usize, Refusal> {
        live.retain(|row| !row.fails || !row.open.is_empty());
        // No row gets past one that has nothing left to test.
        let is_sure = |row: &Live| row.open.is_empty() && self.rows[row.row].failure.is_none();
        let sure = live.iter().position(is_sure);
        live.truncate(sure.map_or(live.len(), |last| last + 1));
        let node = match (live.first(), sure) {
            (None, _) if self.goal == Goal::Part => Node::NoRow,
            (None, _) => {
                let roots = 0..self.rows[0].patterns.len();
                return Err(Refusal::Missing(roots.map(|root| self.example(root)).collect()));
            }
            (_, Some(_)) if self.goal == Goal::Coverage => return Ok(0),
            (Some(first), Some(0)) => Node::Row(first.row, first.bound.clone(), None),
            (Some(first), _) => match first.open.last() {
                None => {
                    self.budget = self.budget.checked_sub(live.len()).ok_or(Refusal::TooLarge)?;
                    let Live { row, bound, .. } = live.remove(0);
                    Node::Row(row, bound, Some(deep(|| self.node(live))?))
                }
                Some(&(forced, pattern)) if self.patterns[pattern.0].test.is_none() => {
                    let is_done = |&(at, other): &(Occurrence, PatternId)| {
                        at == forced && self.patterns[other.0].test.is_none()
                    };
                    live.iter_mut().for_each(|row| row.open.retain(|open| !is_done(open)));
                    Node::Force(forced, deep(|| self.node(live))?)
                }
                Some(&(occurrence, pattern)) => self.test(occurrence, pattern, &live)?,
            },
        };
        self.nodes.extend((self.goal != Goal::Coverage).then_some(node));
        Ok(self.nodes.len().saturating_sub(1))
    }

    fn test(
        &mut self,
        occurrence: Occurrence,
        first: PatternId,
        live: &[Live],
    ) -> Result<Node, Refusal> {
        let patterns = self.patterns;
        let test = |pattern: PatternId| patterns[pattern.0].test.as_ref().expect("it is open");
        let data = &test(first).0.data;
        // Each row with where it has this test, by constructor; last, the rows that lack it.
        let mut groups = vec![Vec::new(); data.variants.len() + 1];
        for row in live {
            let is_test = |&(at, pattern): &(Occurrence, PatternId)| {
                at == occurrence && patterns[pattern.0].test.is_some()
            };
            let at = row.open.iter().rposition(is_test);
            let group = match at.map(|at| row.open[at].1) {
                Some(other) if test(other).0.data != *data => {
                    return Err(Refusal::OtherType(other, test(first).0.clone()));
                }
                Some(pattern) => test(pattern).0.index,
                None => data.variants.len(),
            };
            groups[group].push((row, at));
        }
        let is_early = |(row, at): &&(&Live, Option<usize>)| {
            self.goal != Goal::Coverage && at.is_some_and(|at| at + 1 < row.open.len())
        };
        let early: Vec<_> = groups.iter().flatten().filter(is_early).collect();
        let mut branches = Vec::new();
        for constructor in data.constructors() {
            let [matching, any] =
                [constructor.index, data.variants.len()].map(|group| &groups[group]);
            let mut rows = [&matching[..], any].concat();
            rows.sort_by_key(|(row, _)| row.row);
            let cost =
                1 + constructor.arity() + if self.goal == Goal::Coverage { rows.len() } else { 0 };
            self.budget = self.budget.checked_sub(cost).ok_or(Refusal::TooLarge)?;
            let fields_of =
                |row: &Live, at: Option<usize>| at.map(|at| &test(row.open[at].1).1[..]);
            let fields: Vec<_> =
                rows.iter().map(|&(row, at)| (row.row, fields_of(row, at))).collect();
            let occurrences = self.add_occurrences(constructor.arity(), &fields);
            let narrowed = rows.iter().map(|&(row, at)| {
                let mut next = row.clone();
                if let Some((at, fields)) = at.zip(fields_of(row, at)) {
                    next.open.remove(at);
                    self.enter(&mut next, at, occurrences.start, fields);
                }
                next
            });
            let failing = early.iter().filter_map(|&&(row, at)| {
                let (here, left) = row.open[at?..].split_first()?;
                let fails = test(here.1).0 != constructor;
                fails.then(|| Live { open: left.to_vec(), fails, ..row.clone() })
            });
            let mut narrowed: Vec<Live> = narrowed.chain(failing).collect();
            narrowed.sort_by_key(|row| row.row);
            self.known.push((occurrence, constructor.clone(), occurrences.clone()));
            let node = deep(|| self.node(narrowed));
            self.known.pop();
            branches.push((constructor, occurrences, node?));
        }
        Ok(Node::Test(occurrence, branches))
    }

    /// Has `row` match `patterns` against the occurrences from `first` on, as its tests from `at`.
    fn enter(&self, row: &mut Live, at: usize, first: Occurrence, patterns: &[PatternId]) {
        let paired = || (first..first + patterns.len()).zip(patterns.iter().copied());
        for (occurrence, pattern) in paired() {
            let names = &self.patterns[pattern.0].names;
            names.iter().for_each(|name| row.bound.push_front_mut((name.clone(), occurrence)));
        }
        let forces = |Resolved { test, is_strict, .. }: &Resolved| test.is_some() || *is_strict;
        let tests = paired().rev().filter(|(_, pattern)| forces(&self.patterns[pattern.0]));
        row.open.splice(at..at, tests);
    }

    /// Each takes a variable's name if each other row has it there too, or has no use for it.
    fn add_occurrences(
        &mut self,
        count: usize,
        rows: &[(usize, Option<&[PatternId]>)],
    ) -> Range<Occurrence> {
        let start = self.names.len();
        for index in 0..count {
            let names = |patterns: Option<&[PatternId]>| {
                patterns.map_or(&[][..], |patterns| &self.patterns[patterns[index].0].names)
            };
            let suits = |name: &&Name| {
                let suits = |&(row, patterns): &(usize, _)| {
                    names(patterns).contains(name) || !self.rows[row].mentions(name, self.log)
                };
                self.goal != Goal::Coverage && rows.iter().all(suits)
            };
            let first = rows.iter().find_map(|(_, patterns)| names(*patterns).first());
            self.names.push(first.filter(suits).cloned());
        }
        start..self.names.len()
    }

    /// What is known of the value at `occurrence`.
    fn example(&self, occurrence: Occurrence) -> Term {
        let Some((_, constructor, fields)) =
            self.known.iter().find(|(tested, ..)| *tested == occurrence)
        else {
            return Term::var("_");
        };
        let fields = fields.clone().map(|field| deep(|| self.example(field)));
        Term::new(Kind::Con(constructor.clone(), fields.collect()))
    }
}
