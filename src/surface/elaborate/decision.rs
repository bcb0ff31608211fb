//! The tree of tests that finds the first row of patterns to match.
//!
//! It always examines the leftmost open occurrence of the first row that is left, so it forces just
//! what matching top down and left to right would, and each occurrence once. A row that is known to
//! fail stays until it has forced what lies to the left of its failure.

use crate::surface::tree::Pattern;
use crate::syntax::{Constructor, Kind, Name, Term, deep};
use rpds::List;
use rustc_hash::{FxHashMap, FxHashSet};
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
    /// One way through the tree has more tests than a term may nest.
    TooDeep,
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

/// What the search for one tree may still spend.
#[derive(Clone, Copy, Default)]
pub(super) struct Budget {
    /// The size of the tree: one for each alternative and field, and for each row behind a guard.
    pub parts: usize,
    pub nodes: usize,
    /// The time that it takes: one for each look at a row, or at one of its patterns.
    pub work: usize,
    /// The tests on one way through the tree.
    pub depth: usize,
}

pub(super) struct Decider<'a> {
    pub patterns: &'a [Resolved],
    pub rows: &'a [Row],
    pub log: &'a [Name],
    pub goal: Goal,
    pub budget: Budget,
    /// For each occurrence, the name that a pattern gave it, if all rows can live with that.
    pub names: Vec<Option<Name>>,
    pub nodes: Vec<Node>,
    /// The constructors that were found on the way to the present node.
    pub known: FxHashMap<Occurrence, (Constructor, Range<Occurrence>)>,
}

/// A row that can still match, or has yet to come to where it fails.
#[derive(Clone)]
struct Live {
    row: usize,
    /// What it still has to test, leftmost first. The branches of a test share it.
    open: List<(Occurrence, PatternId)>,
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

impl Live {
    /// Its pattern for `occurrence`, and how many open ones lie to the left of that.
    fn find(
        &self,
        occurrence: Occurrence,
        work: &mut usize,
    ) -> Result<Option<(usize, PatternId)>, Refusal> {
        let found = self.open.iter().enumerate().find(|(_, (at, _))| *at == occurrence);
        spend(work, 1 + found.map_or(self.open.len(), |(index, _)| index))?;
        Ok(found.map(|(index, &(_, pattern))| (index, pattern)))
    }

    /// Takes away the first `count` of its open patterns.
    fn take(&mut self, count: usize) -> Vec<(Occurrence, PatternId)> {
        let taken = self.open.iter().take(count).copied().collect();
        (0..count).for_each(|_| _ = self.open.drop_first_mut());
        taken
    }

    /// Puts these before its open patterns.
    fn put(&mut self, open: impl DoubleEndedIterator<Item = (Occurrence, PatternId)>) {
        open.rev().for_each(|one| self.open.push_front_mut(one));
    }
}

fn spend(left: &mut usize, cost: usize) -> Result<(), Refusal> {
    left.checked_sub(cost).map(|rest| *left = rest).ok_or(Refusal::TooLarge)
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
            let mut live = Live { row, open: List::new(), bound: List::new(), fails: false };
            self.enter(&mut live, 0, &self.rows[row].patterns);
            live
        };
        self.node(rows.map(start).collect())
    }

    fn node(&mut self, mut live: Vec<Live>) -> Result<usize, Refusal> {
        spend(&mut self.budget.nodes, 1)?;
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
            (Some(first), _) => match first.open.first() {
                None => {
                    spend(&mut self.budget.work, first.bound.len())?;
                    let (row, bound) = (first.row, first.bound.clone());
                    let next = (sure != Some(0)).then(|| self.after_guards(live));
                    Node::Row(row, bound, next.transpose()?)
                }
                Some(&(forced, pattern)) if self.patterns[pattern.0].test.is_none() => {
                    self.force(forced, live)?
                }
                Some(&(occurrence, pattern)) => self.test(occurrence, pattern, &live)?,
            },
        };
        self.nodes.extend((self.goal != Goal::Coverage).then_some(node));
        Ok(self.nodes.len().saturating_sub(1))
    }

    /// The node that follows a test or a forcing.
    fn child(&mut self, live: Vec<Live>) -> Result<usize, Refusal> {
        self.budget.depth = self.budget.depth.checked_sub(1).ok_or(Refusal::TooDeep)?;
        let node = deep(|| self.node(live));
        self.budget.depth += 1;
        node
    }

    /// The node that follows where the guards of the first row fail.
    fn after_guards(&mut self, mut live: Vec<Live>) -> Result<usize, Refusal> {
        spend(&mut self.budget.parts, live.len())?;
        live.remove(0);
        deep(|| self.node(live))
    }

    fn force(&mut self, forced: Occurrence, mut live: Vec<Live>) -> Result<Node, Refusal> {
        for row in &mut live {
            if let Some((at, pattern)) = row.find(forced, &mut self.budget.work)?
                && self.patterns[pattern.0].test.is_none()
            {
                let left = row.take(at);
                row.open.drop_first_mut();
                row.put(left.into_iter());
            }
        }
        Ok(Node::Force(forced, self.child(live)?))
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
            let found = row.find(occurrence, &mut self.budget.work)?;
            let found = found.filter(|(_, pattern)| patterns[pattern.0].test.is_some());
            let group = match found.map(|(_, pattern)| pattern) {
                Some(other) if test(other).0.data != *data => {
                    return Err(Refusal::OtherType(other, test(first).0.clone()));
                }
                Some(pattern) => test(pattern).0.index,
                None => data.variants.len(),
            };
            groups[group].push((row, found));
        }
        // These rows have more to force before they come to this test.
        let early = groups.iter().flatten().filter_map(|&(row, found)| Some((row, found?)));
        let early =
            Vec::from_iter(early.filter(|(_, (at, _))| *at > 0 && self.goal != Goal::Coverage));
        let mut branches = Vec::new();
        for constructor in data.constructors() {
            let [matching, any] =
                [constructor.index, data.variants.len()].map(|group| &groups[group]);
            let mut rows = [&matching[..], any].concat();
            rows.sort_by_key(|(row, _)| row.row);
            let parts = 1 + constructor.arity();
            let moved: usize = early.iter().map(|(_, (at, _))| at).sum();
            spend(&mut self.budget.parts, parts)?;
            spend(&mut self.budget.work, parts.saturating_mul(rows.len()) + moved)?;
            let fields_of = |(_, pattern): (usize, PatternId)| &test(pattern).1[..];
            let fields: Vec<_> =
                rows.iter().map(|&(row, found)| (row.row, found.map(fields_of))).collect();
            let occurrences = self.add_occurrences(constructor.arity(), &fields);
            let narrowed = rows.iter().map(|&(row, found)| {
                let mut next = row.clone();
                if let Some(found @ (at, _)) = found {
                    let left = next.take(at);
                    next.open.drop_first_mut();
                    self.enter(&mut next, occurrences.start, fields_of(found));
                    next.put(left.into_iter());
                }
                next
            });
            let failing = early.iter().filter(|(_, (_, pattern))| test(*pattern).0 != constructor);
            let failing = failing.map(|&(row, (at, _))| Live {
                open: row.open.iter().take(at).copied().collect(),
                fails: true,
                ..row.clone()
            });
            let mut narrowed: Vec<Live> = narrowed.chain(failing).collect();
            narrowed.sort_by_key(|row| row.row);
            self.known.insert(occurrence, (constructor.clone(), occurrences.clone()));
            let node = self.child(narrowed);
            self.known.remove(&occurrence);
            branches.push((constructor, occurrences, node?));
        }
        Ok(Node::Test(occurrence, branches))
    }

    /// Has `row` match `patterns` against the occurrences from `first` on, before its other tests.
    fn enter(&self, row: &mut Live, first: Occurrence, patterns: &[PatternId]) {
        let paired = || (first..first + patterns.len()).zip(patterns.iter().copied());
        for (occurrence, pattern) in paired() {
            let names = &self.patterns[pattern.0].names;
            names.iter().for_each(|name| row.bound.push_front_mut((name.clone(), occurrence)));
        }
        let forces = |Resolved { test, is_strict, .. }: &Resolved| test.is_some() || *is_strict;
        row.put(paired().filter(|(_, pattern)| forces(&self.patterns[pattern.0])));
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
        let Some((constructor, fields)) = self.known.get(&occurrence) else {
            return Term::var("_");
        };
        let fields = fields.clone().map(|field| deep(|| self.example(field)));
        Term::new(Kind::Con(constructor.clone(), fields.collect()))
    }
}
