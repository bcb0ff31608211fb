//! Turns clauses and alternatives into the paper's flat `case`.
//!
//! Each value that is matched has a name, so it is evaluated once. A body that the
//! [tree of tests](super::decision) reaches in several ways becomes a local function. Where the
//! tree itself would outgrow the patterns, the rows are tried in two halves, one after the other.

use super::Elaborator;
use super::decision::{Budget, Decider, Goal, Node, Occurrence, Refusal, Resolved, Row};
use crate::error::{Error, Result};
use crate::surface::pretty::Printer;
use crate::surface::tree::{Clause, Expr, Pattern, Span};
use crate::surface::variables::capitalised;
use crate::syntax::{Alternative, Binding, Constructor, Kind, Name, Term, builtin, limits};
use itertools::Itertools;
use std::ops::Range;

/// A body of up to so many nodes is copied to each place that reaches it.
const SMALL_BODY: usize = 8;
/// A tree may cost so many times what its rows cost one by one, and this much more.
const GROWTH: usize = 3;
const LEEWAY: usize = 100;
/// The work after which a tree for several rows is given up, beside `GROWTH` for each pattern. So
/// is the search for a missing case, which can take exponential time.
const MOST_WORK: usize = 3_000_000;

#[derive(Default)]
pub(super) struct Match {
    patterns: Vec<Resolved>,
    rows: Vec<Row>,
    /// For each row, where it is written.
    spans: Vec<Span>,
    /// Where the last body ends.
    end: usize,
    /// The result where no row matches, if that is not `Bot`. It is small, and captures nothing.
    otherwise: Option<Term>,
    /// If set, these are the names of the row's lazy parts, whose variables are bound elsewhere.
    lazy_parts: Option<Vec<Name>>,
}

/// The trees of one match, to be tried one after the other.
struct Plan {
    nodes: Vec<Node>,
    names: Vec<Option<Name>>,
    /// The root of each tree, which is its last node.
    roots: Vec<usize>,
    /// Values that no row matches, if any were found.
    missing: Option<Vec<Term>>,
    /// The alternatives and fields of the trees.
    parts: usize,
}

impl Elaborator<'_> {
    pub(super) fn case(&mut self, scrutinee: &Expr, rows: &[Clause], span: &Span) -> Result<Term> {
        let scrutinee = self.term(scrutinee)?;
        let all = self.rows(rows)?;
        self.matched(scrutinee, &all, &(span.start..span.start + "case".len()))
    }

    /// A function, which has a `name` unless it is a lambda.
    pub(super) fn clauses(
        &mut self,
        rows: &[Clause],
        span: &Span,
        name: Option<&Name>,
    ) -> Result<Term> {
        let all = self.rows(rows)?;
        self.function_of(&all, span, name)
    }

    pub(super) fn function_of(
        &mut self,
        all: &Match,
        span: &Span,
        name: Option<&Name>,
    ) -> Result<Term> {
        let mut plan = self.plan(all, span, name)?;
        let body = self.build(&mut plan, all, None, span)?;
        let mut parameters = plan.names[..all.rows[0].patterns.len()].iter();
        parameters.try_rfold(body, |body, x| self.node(span, Kind::Lam(or_blank(x), body)))
    }

    /// A binding for each variable of `pattern`. That is matched against `whole` when one of them is
    /// needed. A lazy part within it gets a binding too, against which it is matched in turn.
    pub(super) fn lazy_match(&mut self, pattern: &Pattern, whole: &Name) -> Result<Vec<Binding>> {
        let (mut bindings, mut nodes) = (Vec::new(), 0);
        let mut pending = vec![(pattern.clone(), whole.clone())];
        while let Some((part, whole)) = pending.pop() {
            let (variables, lazy) = self.outer_parts(&part)?;
            let names = lazy.iter().map(|_| self.invent("v")).collect_vec();
            for x in variables.iter().chain(&names) {
                let value = self.projection(&part, &whole, &names, Term::var(x))?;
                nodes += value.size();
                self.source.within_node_limit(pattern.span.clone(), nodes)?;
                bindings.push(Binding::new(x.clone(), value));
            }
            pending.extend(lazy.into_iter().zip(names));
        }
        Ok(bindings)
    }

    /// Matches `whole` against `pattern`, with these names for its `lazy_parts`, and is then `body`.
    pub(super) fn projection(
        &mut self,
        pattern: &Pattern,
        whole: &Name,
        lazy_parts: &[Name],
        body: Term,
    ) -> Result<Term> {
        let mut all = Match { lazy_parts: Some(lazy_parts.to_vec()), ..Match::default() };
        self.row(&mut all, std::slice::from_ref(pattern), |_| Ok(body))?;
        self.matched(Term::var(whole), &all, &pattern.span)
    }

    /// A match that is `otherwise` where its one pattern fails.
    pub(super) fn one_row(
        &mut self,
        pattern: &Pattern,
        otherwise: &Term,
        end: usize,
        body: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Match> {
        let mut all = Match { otherwise: Some(otherwise.clone()), end, ..Match::default() };
        self.row(&mut all, std::slice::from_ref(pattern), body).map(|()| all)
    }

    fn rows(&mut self, clauses: &[Clause]) -> Result<Match> {
        let mut all = Match::default();
        let mut nodes = 0;
        for Clause { patterns, body } in clauses {
            self.row(&mut all, patterns, |this| this.term(body))?;
            all.end = body.span.end;
            nodes += all.rows[all.rows.len() - 1].body.size();
            self.source.within_node_limit(body.span.clone(), nodes + all.patterns.len() / 2)?;
        }
        Ok(all)
    }

    fn row(
        &mut self,
        all: &mut Match,
        written: &[Pattern],
        body: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<()> {
        let span = written[0].span.start..written[written.len() - 1].span.end;
        let first = all.patterns.len();
        let patterns = written.iter().map(|p| self.pattern(p, &mut all.patterns));
        let patterns = patterns.collect::<Result<_>>()?;
        let (mut lazy, mut later) = (Vec::new(), Vec::new());
        let mut given = all.lazy_parts.as_ref().map(|names| names.iter().cloned());
        for pattern in &mut all.patterns[first..] {
            let Some(inner) = &pattern.lazy else { continue };
            if let Some(given) = &mut given {
                pattern.names.extend(given.next());
                continue;
            }
            let whole = self.invent("v");
            later.extend(self.variables_of(inner)?);
            pattern.names.push(whole.clone());
            lazy.push((inner.clone(), whole));
        }
        let variables = all.patterns[first..].iter().flat_map(|p| p.names.clone()).collect_vec();
        self.count_case_parts(variables.len(), &span)?;
        if let Some(name) = variables.iter().chain(&later).duplicates().next() {
            return Err(self.error(&span, format!("`{name}` is bound twice in one pattern")));
        }
        let start = self.variables.len();
        let (body, failure) =
            self.under(&[&variables[..], &later].concat(), |this| this.with_failure(body))?;
        let log = start..self.variables.len();
        let parts = lazy.iter().map(|(inner, whole)| self.lazy_match(inner, whole));
        let body = Term::bind(parts.flatten_ok().try_collect()?, body);
        self.must_use_capitals(written, start + variables.len() + later.len())?;
        all.rows.push(Row {
            patterns,
            variables,
            body,
            failure,
            log,
            mentioned: Default::default(),
        });
        all.spans.push(span);
        Ok(())
    }

    /// The match of one value.
    pub(super) fn matched(&mut self, value: Term, all: &Match, span: &Span) -> Result<Term> {
        let mut plan = self.plan(all, span, None)?;
        let has_name = all.rows.iter().any(|row| {
            let Resolved { names, is_strict, .. } = &all.patterns[row.patterns[0].0];
            !names.is_empty() || *is_strict
        });
        if !has_name && plan.roots.len() == 1 && matches!(plan.nodes[plan.roots[0]], Node::Test(..))
        {
            return self.build(&mut plan, all, Some(value), span);
        }
        if let Kind::Var(x) = value.kind()
            && !all.rows.iter().any(|row| row.variables.contains(x))
            && matches!(plan.nodes[plan.roots[0]], Node::Test(..))
        {
            plan.names[0] = Some(x.clone());
            return self.build(&mut plan, all, None, span);
        }
        // A `let` is recursive, so a name from a pattern could capture one in the value.
        let name = self.invent("v");
        plan.names[0] = Some(name.clone());
        let body = self.build(&mut plan, all, None, span)?;
        self.node(span, Kind::Let(vec![Binding::new(name, value)], body))
    }

    /// That of a `function`, or of a `case` or a pattern at `span`.
    fn plan(&mut self, all: &Match, span: &Span, function: Option<&Name>) -> Result<Plan> {
        let mut plan = self.trees(all, span)?;
        self.count_case_parts(plan.parts, span)?;
        if let Some(values) = plan.missing.take() {
            self.note_missing(values, all, span, function);
        }
        Ok(plan)
    }

    fn count_case_parts(&mut self, parts: usize, span: &Span) -> Result<()> {
        self.case_parts += parts;
        match self.case_parts <= self.source.limit(limits::CASE_PARTS) {
            true => Ok(()),
            false => Err(self.too_many_case_parts(span)),
        }
    }

    fn too_many_case_parts(&self, span: &Span) -> Error {
        let message = format!(
            "as flat `case`s, the patterns up to here are over the limit of {} alternatives and \
             variables",
            limits::CASE_PARTS
        );
        self.error(span, message).hint(
            "each test has an alternative for every constructor of its type, a numeral n is n + 1 \
             tests, and a lazy pattern is matched once for each of its variables",
        )
    }

    fn other_type(&self, pattern: &Resolved, first: &Constructor) -> Error {
        let name = pattern.test.iter().map(|(constructor, _)| constructor.name()).join("");
        self.error(&pattern.span, format!("`{name}` is not a constructor of `{}`", first.data.name))
    }

    /// Fails at a pattern of another type, or as soon as the trees are too large for a term.
    fn trees(&self, all: &Match, span: &Span) -> Result<Plan> {
        let mut decider = Decider {
            patterns: &all.patterns,
            rows: &all.rows,
            log: &self.variables,
            goal: if all.otherwise.is_some() { Goal::Part } else { Goal::Whole },
            budget: Budget::default(),
            names: Vec::new(),
            nodes: Vec::new(),
            known: Default::default(),
        };
        decider.name_roots();
        let [most_parts, nodes, depth] = [limits::CASE_PARTS, limits::NODES, limits::NESTING]
            .map(|most| self.source.limit(most));
        let (mut roots, mut missing, mut parts) = (Vec::new(), None, 0);
        let mut pending = Vec::from([0..all.rows.len(); 1]);
        while let Some(rows) = pending.pop() {
            let before = (decider.nodes.len(), decider.names.len());
            let room = most_parts.saturating_sub(self.case_parts + parts);
            let budget = Budget {
                parts: all.most_parts(&rows).min(room),
                work: all.most_work(&rows),
                nodes,
                depth,
            };
            decider.budget = budget;
            match decider.decide(rows.clone()) {
                Ok(root) => {
                    self.source.within_node_limit(span.clone(), decider.nodes.len())?;
                    parts += budget.parts - decider.budget.parts;
                    roots.push(root);
                    continue;
                }
                Err(Refusal::Missing(values)) => {
                    missing = Some(values);
                    pending.push(rows);
                }
                Err(Refusal::OtherType(pattern, first)) => {
                    return Err(self.other_type(&all.patterns[pattern.0], &first));
                }
                Err(Refusal::TooDeep) => return Err(self.source.too_deep(span.clone())),
                Err(Refusal::TooLarge) if rows.len() == 1 => {
                    let made = nodes - decider.budget.nodes;
                    self.source.within_node_limit(span.clone(), made + 1)?;
                    return Err(self.too_many_case_parts(span));
                }
                Err(Refusal::TooLarge) => {
                    let middle = rows.start.midpoint(rows.end);
                    pending.extend([middle..rows.end, rows.start..middle]);
                    if decider.goal == Goal::Whole {
                        decider.goal = Goal::Coverage;
                        decider.budget = Budget { parts: MOST_WORK, nodes: MOST_WORK, ..budget };
                        match decider.decide(rows) {
                            Err(Refusal::Missing(values)) => missing = Some(values),
                            Err(Refusal::OtherType(pattern, first)) => {
                                return Err(self.other_type(&all.patterns[pattern.0], &first));
                            }
                            Ok(_) | Err(Refusal::TooLarge | Refusal::TooDeep) => {}
                        }
                    }
                }
            }
            decider.goal = Goal::Part;
            decider.nodes.truncate(before.0);
            decider.names.truncate(before.1);
        }
        Ok(Plan { nodes: decider.nodes, names: decider.names, roots, missing, parts })
    }

    /// With `value`, the first test is of that term, which then needs no name.
    fn build(
        &mut self,
        plan: &mut Plan,
        all: &Match,
        value: Option<Term>,
        span: &Span,
    ) -> Result<Term> {
        let span = &(span.start.min(all.spans[0].start)..span.end.max(all.end));
        let reached = plan.nodes.iter().filter_map(|node| match node {
            Node::Row(row, ..) => Some(*row),
            _ => None,
        });
        let reached = reached.counts();
        if let Some(unreached) = (0..all.rows.len()).rfind(|row| !reached.contains_key(row)) {
            self.must_not_hide_constants(all, unreached)?;
        }
        let mut shared = Vec::new();
        let mut calls = Vec::new();
        for (index, row) in all.rows.iter().enumerate() {
            let is_small = row.body.size() <= if row.is_open() { 1 } else { SMALL_BODY };
            calls.push(match reached.get(&index) {
                None => self.never_matches(row, &all.spans[index]).map(|()| None)?,
                Some(2..) if !is_small || row.body.holes() > 0 => {
                    Some(self.share(row, &mut shared))
                }
                Some(_) => None,
            });
        }
        let Plan { nodes, names, roots, .. } = plan;
        let mut name = |this: &mut Self, occurrence: Occurrence| {
            Term::var(names[occurrence].get_or_insert_with(|| this.invent("v")))
        };
        let rests = roots.iter().skip(1).map(|_| self.invent("rest")).collect_vec();
        let mut terms: Vec<Term> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let term = match node {
                Node::NoRow => {
                    let next = rests.get(roots.partition_point(|root| *root < index));
                    let next = next.map(|rest| Term::app(Term::var(rest), builtin::id()));
                    next.or_else(|| all.otherwise.clone()).unwrap_or_else(builtin::bot)
                }
                Node::Row(row, bound, _) => {
                    let bound = bound
                        .iter()
                        .map(|(x, occurrence)| Binding::new(x.clone(), name(self, *occurrence)));
                    leaf(&all.rows[*row].body, calls[*row].as_ref(), bound.collect())
                }
                Node::Force(occurrence, _) => name(self, *occurrence),
                Node::Test(occurrence, _) => match &value {
                    Some(value) if *occurrence == 0 => value.clone(),
                    _ => name(self, *occurrence),
                },
            };
            terms.push(term);
        }
        // Only now does each occurrence that is used have its name.
        for (index, node) in nodes.iter().enumerate() {
            let own = terms[index].clone();
            terms[index] = match *node {
                Node::Test(_, ref branches) => {
                    let alternatives =
                        branches.iter().map(|(constructor, fields, next)| Alternative {
                            constructor: constructor.clone(),
                            fields: names[fields.clone()].iter().map(or_blank).collect(),
                            body: terms[*next].clone(),
                        });
                    self.node(span, Kind::Case(own, alternatives.collect()))?
                }
                Node::Force(_, next) => self.node(span, Kind::Seq(own, terms[next].clone()))?,
                Node::Row(row, _, Some(next)) => match (&calls[row], &all.rows[row].failure) {
                    (None, Some(failure)) => self
                        .source
                        .within_limits(span, self.fall_back(&own, failure, &terms[next]))?,
                    _ => self.node(span, Kind::App(own, Term::lam("_", terms[next].clone())))?,
                },
                Node::Row(..) | Node::NoRow => own,
            };
        }
        let later = rests.into_iter().zip(&roots[1..]);
        shared.extend(
            later.map(|(rest, &root)| Binding::new(rest, Term::lam("_", terms[root].clone()))),
        );
        self.source.within_limits(span, Term::bind(shared, terms[roots[0]].clone()))
    }

    /// Binds the body of `row` as a function, and returns its name and its parameters. It takes an
    /// argument even if it needs none, so that a call in a loop leaves no thunk to update. If its
    /// guards can fail, it takes what comes next as well.
    fn share(&mut self, row: &Row, shared: &mut Vec<Binding>) -> (Name, Vec<Name>) {
        let name = self.invent("branch");
        let body = row
            .failure
            .as_ref()
            .map_or(row.body.clone(), |next| Term::lam(next, self.called(&row.body, next)));
        let function = match &row.variables[..] {
            [] => Term::lam("_", body),
            all => all.iter().rfold(body, |body, x| Term::lam(x, body)),
        };
        shared.push(Binding::new(name.clone(), function));
        (name, row.variables.clone())
    }

    /// Where a row is `unreached`, a variable above it that is named like a constructor or a defined
    /// constant was meant as a test.
    fn must_not_hide_constants(&self, all: &Match, unreached: usize) -> Result<()> {
        let rows =
            all.rows[..unreached].iter().zip(&all.spans).filter(|_| !self.source.is_stored());
        for (row, span) in rows {
            for x in &row.variables {
                let constructor = self
                    .names
                    .constructor(&capitalised(x))
                    .filter(|c| c.arity() == 0 && x.len() > 1);
                let is_constant = self.names.get(x).is_some_and(|entry| {
                    entry.term().is_some_and(|term| matches!(term.kind(), Kind::Con(..)))
                });
                let hint = match constructor {
                    Some(constructor) => {
                        format!("for the constructor, write `{}`", constructor.name())
                    }
                    None if is_constant => {
                        format!("write out the value of `{x}`, or test it in a guard")
                    }
                    None => continue,
                };
                let message = format!(
                    "`{x}` is a new variable here and matches anything, so a later pattern never matches"
                );
                return Err(self
                    .error(span, message)
                    .hint(format!("{hint}; to match anything, write `_`")));
            }
        }
        Ok(())
    }

    fn never_matches(&mut self, row: &Row, span: &Span) -> Result<()> {
        let pattern = self.quoted(span);
        let message = format!("the pattern `{pattern}` never matches: those above it cover it");
        self.unreachable(&row.body, span, message)
    }

    fn note_missing(
        &mut self,
        values: Vec<Term>,
        all: &Match,
        span: &Span,
        function: Option<&Name>,
    ) {
        let printer = Printer::new(Default::default(), self.notation.clone());
        let shown =
            |values: &[Term]| values.iter().map(|value| printer.line(value, 200)).join("`, `");
        let what = match function {
            Some(name) => {
                let call = values.into_iter().fold(Term::var(name), Term::app);
                format!("`{name}` has no clause for `{}`", shown(&[call]))
            }
            None if self.source.text[span.clone()] == *"case" => {
                format!("a `case` has no alternative for `{}`", shown(&values))
            }
            None => format!("`{}` has no match for `{}`", self.quoted(span), shown(&values)),
        };
        let has_guards = all.rows.iter().any(|row| row.failure.is_some());
        self.note(format!(
            "{what}{}, so that is `Bot`",
            if has_guards { " if guards fail" } else { "" }
        ));
    }
}

impl Match {
    fn patterns_of(&self, rows: &Range<usize>) -> &[Resolved] {
        let end = |row: usize| self.rows[row].patterns.iter().map(|p| p.0 + 1).max().unwrap_or(0);
        &self.patterns[rows.start.checked_sub(1).map_or(0, end)..end(rows.end - 1)]
    }

    /// One row needs no bound, since its work grows only with its tree.
    fn most_work(&self, rows: &Range<usize>) -> usize {
        if rows.len() == 1 { usize::MAX } else { MOST_WORK + GROWTH * self.patterns_of(rows).len() }
    }

    /// How large a tree for `rows` may be. That of one row always fits.
    fn most_parts(&self, rows: &Range<usize>) -> usize {
        let tests = self.patterns_of(rows).iter().filter_map(|pattern| pattern.test.as_ref());
        let types = tests.map(|(constructor, _)| &constructor.data).counts_by(|data| data);
        let cost = |data: &crate::syntax::DataType| -> usize {
            data.variants.iter().map(|(_, arity)| 1 + arity).sum()
        };
        let alone = types.into_iter().map(|(data, count)| cost(data).saturating_mul(count));
        let guards = self.rows[rows.clone()].iter().filter(|row| row.failure.is_some()).count();
        alone.fold(guards, usize::saturating_add).saturating_mul(GROWTH).saturating_add(LEEWAY)
    }
}

/// The `body` of a row whose variables are `bound`, or a `call` of it.
fn leaf(body: &Term, call: Option<&(Name, Vec<Name>)>, mut bound: Vec<Binding>) -> Term {
    let Some((function, parameters)) = call else {
        bound.retain(|binding| !matches!(binding.value.kind(), Kind::Var(x) if *x == binding.name));
        bound.reverse();
        return Term::bind(bound, body.clone());
    };
    let values: rustc_hash::FxHashMap<_, _> =
        bound.into_iter().map(|b| (b.name, b.value)).collect();
    let arguments = parameters.iter().map(|x| values[x].clone());
    arguments.pad_using(1, |_| builtin::id()).fold(Term::var(function), Term::app)
}

fn or_blank(name: &Option<Name>) -> Name {
    name.clone().unwrap_or("_".into())
}
