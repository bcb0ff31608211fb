//! Turns clauses and alternatives into the paper's flat `case`.
//!
//! Each value that is matched has a name, so it is evaluated once. A body that the
//! [tree of tests](super::decision) reaches in several ways becomes a local function. Where the
//! tree itself would outgrow the patterns, the rows are tried in two halves, one after the other.

use super::Elaborator;
use super::decision::{Decider, Goal, Node, Occurrence, Refusal, Resolved, Row};
use super::pattern::Position;
use crate::error::{Error, Result};
use crate::surface::pretty::Printer;
use crate::surface::tree::{Clause, Expr, Pattern, Span};
use crate::syntax::{Alternative, Binding, Kind, Name, Term, builtin};
use itertools::Itertools;
use std::ops::Range;

/// A body of up to so many nodes is copied to each place that reaches it.
const SMALL_BODY: usize = 8;
/// A tree may cost so many times what its rows cost one by one, and this much more.
const GROWTH: usize = 3;
const LEEWAY: usize = 100;
/// The work of finding out whether a case is missing, which can take exponential time.
const COVERAGE_WORK: usize = 3_000_000;

#[derive(Default)]
struct Match {
    patterns: Vec<Resolved>,
    rows: Vec<Row>,
    /// For each row, where it is written.
    spans: Vec<Span>,
}

/// The trees of one match, to be tried one after the other.
struct Plan {
    nodes: Vec<Node>,
    names: Vec<Option<Name>>,
    /// The root of each tree, which is its last node.
    roots: Vec<usize>,
}

impl Elaborator<'_> {
    pub(super) fn case(&mut self, scrutinee: &Expr, rows: &[Clause], span: &Span) -> Result<Term> {
        let scrutinee = self.term(scrutinee)?;
        let all = self.rows(&self.with_old_binders(rows), Position::Alternative)?;
        self.matched(scrutinee, &all, &(span.start..span.start + "case".len()))
    }

    /// A function, which has a `name` unless it is a lambda.
    pub(super) fn clauses(
        &mut self,
        rows: &[Clause],
        span: &Span,
        name: Option<&Name>,
    ) -> Result<Term> {
        let all = self.rows(rows, Position::Other)?;
        let mut plan = self.plan(&all).map_err(|refusal| self.refuse(refusal, &all, span, name))?;
        let body = self.build(&mut plan, &all, None, span)?;
        let mut parameters = plan.names[..rows[0].patterns.len()].iter();
        parameters.try_rfold(body, |body, x| self.node(span, Kind::Lam(or_blank(x), body)))
    }

    /// `pattern = value` in a `let`: the value is matched when one of the variables is needed.
    pub(super) fn lazy_match(&mut self, pattern: &Pattern, value: &Expr) -> Result<Vec<Binding>> {
        let whole = self.invent("v");
        let mut bindings = vec![Binding::new(whole.clone(), self.term(value)?)];
        let mut nodes = 0;
        for name in self.variables_of(pattern)? {
            let mut all = Match::default();
            let patterns = std::slice::from_ref(pattern);
            self.row(&mut all, patterns, Position::Other, |_| Ok(Term::var(&name)))?;
            let part = self.matched(Term::var(&whole), &all, &pattern.span)?;
            nodes += part.size();
            self.source.within_node_limit(pattern.span.clone(), nodes)?;
            bindings.push(Binding::new(name, part));
        }
        Ok(bindings)
    }

    fn rows(&mut self, clauses: &[Clause], position: Position) -> Result<Match> {
        let mut all = Match::default();
        let mut nodes = 0;
        for Clause { patterns, body } in clauses {
            self.row(&mut all, patterns, position, |this| this.term(body))?;
            nodes += all.rows[all.rows.len() - 1].body.size();
            self.source.within_node_limit(body.span.clone(), nodes + all.patterns.len() / 2)?;
        }
        Ok(all)
    }

    fn row(
        &mut self,
        all: &mut Match,
        written: &[Pattern],
        position: Position,
        body: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<()> {
        let span = written[0].span.start..written[written.len() - 1].span.end;
        let first = all.patterns.len();
        let patterns = written.iter().map(|p| self.pattern(p, position, &mut all.patterns));
        let patterns = patterns.collect::<Result<_>>()?;
        let variables = all.patterns[first..].iter().flat_map(|p| p.names.clone()).collect_vec();
        if let Some(name) = variables.iter().duplicates().next() {
            return Err(self.error(&span, format!("`{name}` is bound twice in one pattern")));
        }
        let start = self.variables.len();
        let body = self.under(&variables, body)?;
        let log = start..self.variables.len();
        for name in variables.iter().filter(|name| name.starts_with(char::is_uppercase)) {
            self.note_binder(name);
            if !self.variables[start + variables.len()..].contains(name) {
                self.note_unused_capital(name);
            }
        }
        all.rows.push(Row { patterns, variables, body, log, mentioned: Default::default() });
        all.spans.push(span);
        Ok(())
    }

    /// The match of one value.
    fn matched(&mut self, value: Term, all: &Match, span: &Span) -> Result<Term> {
        let mut plan = self.plan(all).map_err(|refusal| self.refuse(refusal, all, span, None))?;
        let has_name = all.rows.iter().any(|row| !all.patterns[row.patterns[0].0].names.is_empty());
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

    fn plan(&self, all: &Match) -> std::result::Result<Plan, Refusal> {
        let mut decider = Decider {
            patterns: &all.patterns,
            rows: &all.rows,
            log: &self.variables,
            goal: Goal::Whole,
            budget: 0,
            names: Vec::new(),
            nodes: Vec::new(),
            known: Vec::new(),
        };
        decider.name_roots();
        let mut roots = Vec::new();
        let mut pending = Vec::from([0..all.rows.len(); 1]);
        while let Some(rows) = pending.pop() {
            let before = (decider.nodes.len(), decider.names.len());
            decider.budget = all.budget(&rows);
            match decider.decide(rows.clone()) {
                Err(Refusal::TooLarge) if rows.len() > 1 => {}
                root => {
                    roots.push(root?);
                    continue;
                }
            }
            if decider.goal == Goal::Whole {
                (decider.goal, decider.budget) = (Goal::Coverage, COVERAGE_WORK);
                decider.decide(rows.clone())?;
                decider.goal = Goal::Part;
            }
            decider.nodes.truncate(before.0);
            decider.names.truncate(before.1);
            let middle = rows.start.midpoint(rows.end);
            pending.extend([middle..rows.end, rows.start..middle]);
        }
        Ok(Plan { nodes: decider.nodes, names: decider.names, roots })
    }

    /// With `value`, the first test is of that term, which then needs no name.
    fn build(
        &mut self,
        plan: &mut Plan,
        all: &Match,
        value: Option<Term>,
        span: &Span,
    ) -> Result<Term> {
        let reached = plan.nodes.iter().filter_map(|node| match node {
            Node::Row(row, _) => Some(*row),
            _ => None,
        });
        let reached = reached.counts();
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
        let Plan { nodes, names, roots } = plan;
        let mut name = |this: &mut Self, occurrence: Occurrence| {
            Term::var(names[occurrence].get_or_insert_with(|| this.invent("v")))
        };
        let rests = roots.iter().skip(1).map(|_| self.invent("rest")).collect_vec();
        let mut terms: Vec<Term> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let term = match node {
                Node::NoRow => {
                    let next = rests.get(roots.partition_point(|root| *root < index));
                    next.map_or_else(builtin::bot, |rest| Term::app(Term::var(rest), builtin::id()))
                }
                Node::Row(row, bound) => {
                    let bound = bound
                        .iter()
                        .map(|(x, occurrence)| Binding::new(x.clone(), name(self, *occurrence)));
                    leaf(&all.rows[*row].body, calls[*row].as_ref(), bound.collect())
                }
                Node::Test(occurrence, _) => match &value {
                    Some(value) if *occurrence == 0 => value.clone(),
                    _ => name(self, *occurrence),
                },
            };
            terms.push(term);
        }
        // Only now does each occurrence that is used have its name.
        for (index, node) in nodes.iter().enumerate() {
            if let Node::Test(_, branches) = node {
                let alternatives = branches.iter().map(|(constructor, fields, next)| Alternative {
                    constructor: constructor.clone(),
                    fields: names[fields.clone()].iter().map(or_blank).collect(),
                    body: terms[*next].clone(),
                });
                let kind = Kind::Case(terms[index].clone(), alternatives.collect());
                terms[index] = self.node(span, kind)?;
            }
        }
        let later = rests.into_iter().zip(&roots[1..]);
        shared.extend(
            later.map(|(rest, &root)| Binding::new(rest, Term::lam("_", terms[root].clone()))),
        );
        self.source.within_limits(span, Term::bind(shared, terms[roots[0]].clone()))
    }

    /// Binds the body of `row` as a function, and returns its name and its parameters. It takes an
    /// argument even if it needs none, so that a call in a loop leaves no thunk to update.
    fn share(&mut self, row: &Row, shared: &mut Vec<Binding>) -> (Name, Vec<Name>) {
        let name = self.invent("branch");
        let function = match &row.variables[..] {
            [] => Term::lam("_", row.body.clone()),
            all => all.iter().rfold(row.body.clone(), |body, x| Term::lam(x, body)),
        };
        shared.push(Binding::new(name.clone(), function));
        (name, row.variables.clone())
    }

    fn never_matches(&mut self, row: &Row, span: &Span) -> Result<()> {
        let pattern = self.source.text[span.clone()].split_whitespace().join(" ");
        let message = format!("the pattern `{pattern:.60}` never matches: those above it cover it");
        if row.is_open() {
            return Err(self.error(span, message));
        }
        self.note(message);
        Ok(())
    }

    fn refuse(&self, refusal: Refusal, all: &Match, span: &Span, function: Option<&Name>) -> Error {
        match refusal {
            Refusal::TooLarge => self
                .error(span, "these patterns are too intricate to tell whether a case is missing")
                .hint("end with patterns that match anything, such as `_ -> Bot`"),
            Refusal::OtherType(pattern, first) => {
                let Resolved { test, span, .. } = &all.patterns[pattern.0];
                let name = test.iter().map(|(constructor, _)| constructor.name()).join("");
                self.error(span, format!("`{name}` is not a constructor of `{}`", first.data.name))
            }
            Refusal::Missing(values) => {
                let printer = Printer::default();
                match function {
                    Some(name) => {
                        let call = values.into_iter().fold(Term::var(name), Term::app);
                        let call = printer.line(&call, 200);
                        self.error(span, format!("`{name}` has no clause for `{call}`"))
                            .hint(format!("add the clause `{call} = Bot`"))
                    }
                    None if self.source.text[span.clone()] == *"case" => {
                        let value = printer.line(&values[0], 200);
                        let name = values[0].to_string();
                        let also =
                            if name == value { String::new() } else { format!(" (`{name:.200}`)") };
                        self.error(
                            span,
                            format!("this case has no alternative for `{value}`{also}"),
                        )
                        .hint(format!("add `{value} -> Bot`, or `_ -> Bot`"))
                    }
                    None => {
                        let values =
                            values.iter().map(|value| printer.line(value, 200)).join("`, `");
                        self.error(span, format!("this pattern does not match `{values}`"))
                            .hint("use a `case` that ends with `_ -> Bot`")
                    }
                }
            }
        }
    }
}

impl Match {
    /// What a tree for `rows` may cost. That of one row always fits.
    fn budget(&self, rows: &Range<usize>) -> usize {
        let end = |row: usize| self.rows[row].patterns.iter().map(|p| p.0 + 1).max().unwrap_or(0);
        let patterns = &self.patterns[rows.start.checked_sub(1).map_or(0, end)..end(rows.end - 1)];
        let tests = patterns.iter().filter_map(|pattern| pattern.test.as_ref());
        let types = tests.map(|(constructor, _)| &constructor.data).counts_by(|data| data);
        let cost = |data: &crate::syntax::DataType| -> usize {
            data.variants.iter().map(|(_, arity)| 1 + arity).sum()
        };
        let alone = types.into_iter().map(|(data, count)| cost(data).saturating_mul(count));
        alone.fold(0, usize::saturating_add).saturating_mul(GROWTH).saturating_add(LEEWAY)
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
