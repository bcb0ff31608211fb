//! Makes the tree of one member, with a copy of each item for each turn of its repetition.

use super::roles::{Part, Roles, Sort};
use crate::error::Error;
use crate::surface::names::primed;
use crate::surface::tree::{
    Chain, Clause, Definition, Expr, Form, Local, Operator, Pattern, Qualifier, Shape, Span,
    Statement,
};
use crate::surface::{Names, Source};
use crate::syntax::family::{MOST_ITEMS, Piece};
use crate::syntax::{Choices, Constructor, DataType, Name, Variant, deep};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smol_str::{ToSmolStr, format_smolstr};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Given the name of a choice and its options, picks one.
pub(super) type Oracle<'a> = &'a mut dyn FnMut(&str, &[Name]) -> Option<usize>;

pub(super) type Fit<T> = Result<T, Fault>;

pub(super) enum Fault {
    /// These choices make no member.
    Unfit,
    Error(Error),
}

/// A rule that stands for a family, with what its names are.
pub(super) struct Rule<'a> {
    pub source: &'a Source,
    pub names: &'a Names,
    pub statement: &'a Statement,
    pub roles: Roles,
    /// Those that an open type or constructor ranges over.
    pub types: Vec<Arc<DataType>>,
}

pub(super) struct Expander<'a, 'o> {
    pub rule: &'a Rule<'a>,
    oracle: Oracle<'o>,
    choices: Choices,
    /// The turn of each repetition around the present place, outermost first.
    pub turns: Vec<usize>,
    lengths: FxHashMap<String, usize>,
    shapes: BTreeSet<Vec<usize>>,
    /// For each name of the rule, its copies by their turns.
    pub copies: FxHashMap<Name, IndexMap<Vec<usize>, Name>>,
    /// The names that the rule does not have.
    pub invented: Vec<Name>,
    /// What each copy of a `?c` or `?p` is, with the fields of a `?p`.
    pub patterns: FxHashMap<Name, (Constructor, Vec<Name>)>,
    pub rests: FxHashMap<Name, Rest>,
}

/// What an `?alts` is: each constructor with its fields, and the metavariable after its arrow.
pub(super) struct Rest {
    pub data: Arc<DataType>,
    pub alternatives: Vec<(Constructor, Vec<Name>, Name)>,
}

impl<'a, 'o> Expander<'a, 'o> {
    pub fn new(rule: &'a Rule<'a>, oracle: Oracle<'o>) -> Expander<'a, 'o> {
        Expander {
            rule,
            oracle,
            choices: Choices::new(),
            turns: Vec::new(),
            lengths: FxHashMap::default(),
            shapes: BTreeSet::new(),
            copies: FxHashMap::default(),
            invented: Vec::new(),
            patterns: FxHashMap::default(),
            rests: FxHashMap::default(),
        }
    }

    pub fn statement(&mut self) -> Fit<Statement> {
        let Statement {
            span, premises, sides: [left, right], relation, conditions, expected, ..
        } = self.rule.statement;
        let sides = [self.term(left)?, self.term(right)?];
        let conditions =
            conditions.iter().filter_map(|condition| self.condition(condition).transpose());
        let conditions = conditions.try_collect()?;
        Ok(Statement {
            span: span.clone(),
            introduced: self.rule.statement.introduced.clone(),
            premises: premises.iter().map(|premise| self.term(premise)).collect::<Fit<_>>()?,
            relations: Vec::new(),
            sides,
            relation: *relation,
            conditions,
            expected: *expected,
            chain: Vec::new(),
            expects_proof: self.rule.statement.expects_proof,
            written: String::new(),
            mentions: Vec::new(),
            repetitions: Vec::new(),
        })
    }

    pub fn finish(self, number: usize) -> Variant {
        let shown = self
            .rule
            .roles
            .names
            .iter()
            .filter(|(_, part)| part.sort != Sort::Variable || part.depth > 0);
        let line = |(name, part): (&Name, &Part)| {
            let copies = self.copies_of(name).into_iter().map(|copy| self.legend(copy, part.sort));
            let pieces = Itertools::intersperse_with(copies, || vec![Piece::Text(", ".into())]);
            (format!("{name}{}", "...".repeat(part.depth)), pieces.flatten().collect())
        };
        let legend = shown.map(line).collect();
        let lengths = self.lengths.into_values().collect();
        Variant { number, choices: self.choices, lengths, shapes: self.shapes, legend }
    }

    fn legend(&self, copy: Name, sort: Sort) -> Vec<Piece> {
        let pattern =
            |c: &Constructor, fields: &[Name]| [c.name()].into_iter().chain(fields).join(" ");
        let Some(Rest { alternatives, .. }) = self.rests.get(&copy) else {
            return vec![match self.patterns.get(&copy) {
                Some((constructor, fields)) => Piece::Text(pattern(constructor, fields)),
                None if sort == Sort::Variable => Piece::Text(copy.into()),
                None => Piece::Part(copy),
            }];
        };
        let arrows =
            alternatives.iter().enumerate().flat_map(|(index, (constructor, fields, body))| {
                let text = format!(
                    "{} {} -> ",
                    if index == 0 { "" } else { ";" },
                    pattern(constructor, fields)
                );
                [Piece::Text(text), Piece::Part(body.clone())]
            });
        itertools::chain!([Piece::Text("{".into())], arrows, [Piece::Text(" }".into())]).collect()
    }

    pub fn error(&self, span: &Span, message: impl Into<String>, hint: &str) -> Fault {
        Fault::Error(self.rule.source.error(span.clone(), message).hint(hint))
    }

    pub fn sort(&self, name: &Name) -> Option<Sort> {
        self.rule.roles.names.get(name).map(|part| part.sort)
    }

    pub fn choose<T>(&mut self, key: &str, mut options: Vec<T>, label: fn(&T) -> Name) -> Fit<T> {
        let labels = options.iter().map(label).collect_vec();
        let pick =
            (self.oracle)(key, &labels).filter(|pick| *pick < labels.len()).ok_or(Fault::Unfit)?;
        self.choices.insert(key.into(), labels[pick].to_string());
        Ok(options.swap_remove(pick))
    }

    pub fn note_type(&mut self, data: &DataType) {
        self.shapes.insert(data.shape());
    }

    /// A name like `stem` and these turns, as `y2`, that nothing else has.
    pub fn invent(&mut self, stem: &str, turns: &[usize]) -> Name {
        let gap = if stem.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        let is_taken = |name: &Name| {
            self.invented.contains(name)
                || self.rule.statement.mentions.iter().any(|mention| mention.name == *name)
        };
        let name = primed(format_smolstr!("{stem}{gap}{}", subscript(turns)), is_taken);
        self.invented.push(name.clone());
        name
    }

    /// What `name` is called in the present turns.
    pub fn copy(&mut self, name: &Name, span: &Span) -> Fit<Name> {
        let Some(part) = self.rule.roles.names.get(name) else { return Ok(name.clone()) };
        let Some(outside) = self.turns.len().checked_sub(part.depth) else {
            let message = format!("`{name}` is repeated in the law");
            return Err(self.error(span, message, "put `...` after this"));
        };
        let turns = match self.rule.roles.reordered.get(&span.start) {
            Some(order) if order.len() == part.depth => {
                order.iter().map(|at| self.turns[outside + at]).collect()
            }
            _ => self.turns[outside..].to_vec(),
        };
        if let Some(known) = self.copies.get(name).and_then(|copies| copies.get(&turns)) {
            return Ok(known.clone());
        }
        let copy = if turns.is_empty() { name.clone() } else { self.invent(name, &turns) };
        self.copies.entry(name.clone()).or_default().insert(turns, copy.clone());
        Ok(copy)
    }

    pub fn copies_of(&self, name: &Name) -> Vec<Name> {
        self.copies.get(name).into_iter().flatten().sorted().map(|(_, copy)| copy.clone()).collect()
    }

    fn key(&self, repetition: &Span) -> String {
        let group = &self.rule.roles.groups[&repetition.end];
        let turns = &self.turns[self.turns.len().saturating_sub(group.outer)..];
        format!("{}{}...", group.name, subscript(turns))
    }

    /// The length of a repetition. If that is still open, it becomes one of `options`.
    pub fn length(
        &mut self,
        repetition: &Span,
        options: std::ops::RangeInclusive<usize>,
    ) -> Fit<usize> {
        let key = self.key(repetition);
        if let Some(&known) = self.lengths.get(&key) {
            return Ok(known);
        }
        let length = self.choose(&key, options.collect(), usize::to_smolstr)?;
        self.lengths.insert(key, length);
        Ok(length)
    }

    /// What `make` gives in each turn of `repetition`, or just once if there is none.
    pub fn repeat<T>(
        &mut self,
        repetition: Option<&Span>,
        mut make: impl FnMut(&mut Self) -> Fit<T>,
    ) -> Fit<Vec<T>> {
        let Some(span) = repetition else { return Ok(vec![make(self)?]) };
        let turns = 0..self.length(span, 0..=MOST_ITEMS)?;
        let turn = |turn| {
            self.turns.push(turn);
            let copy = make(self);
            self.turns.pop();
            copy
        };
        turns.map(turn).collect()
    }

    /// Makes some items, with these repetitions, as many as `constructor` has fields.
    pub fn saturate(&mut self, constructor: &Constructor, items: Vec<Option<&Span>>) -> Fit<()> {
        let mut room = constructor.arity();
        let mut items = items.into_iter().sorted_by_key(Option::is_some).peekable();
        while let Some(item) = items.next() {
            let least = if items.peek().is_none() { room } else { 0 };
            let length = item.map_or(Ok(1), |span| self.length(span, least..=room))?;
            room = room.checked_sub(length).ok_or(Fault::Unfit)?;
        }
        if room == 0 { Ok(()) } else { Err(Fault::Unfit) }
    }

    pub fn term(&mut self, expr: &Expr) -> Fit<Expr> {
        let span = &expr.span;
        let form = deep(|| {
            Ok(Some(match &*expr.form {
                Form::Hole
                | Form::Number(_)
                | Form::BuiltIn(_)
                | Form::Blank
                | Form::Elaborated(_)
                | Form::Constructor(_) => {
                    return Ok(None);
                }
                Form::Name(name) => Form::Name(self.copy(name, span)?),
                Form::Meta(name) if self.sort(name) == Some(Sort::Constructor) => {
                    self.application(expr, &[])?
                }
                Form::Meta(name) if self.sort(name) == Some(Sort::Pattern) => {
                    self.rebuilt(name, span)?
                }
                Form::Meta(name) => Form::Meta(self.copy(name, span)?),
                Form::Around(name, inner) => {
                    Form::Around(self.copy(name, span)?, self.term(inner)?)
                }
                Form::List(items) => Form::List(self.terms(items)?),
                Form::Tuple(items) => {
                    Form::Tuple(items.iter().map(|item| self.term(item)).try_collect()?)
                }
                Form::Cons(head, tail) => Form::Cons(self.term(head)?, self.term(tail)?),
                Form::Infix(chain) => Form::Infix(self.chain(chain, Self::term)?),
                Form::Section(chain) => Form::Section(self.chain(chain, Self::term)?),
                Form::Range(function, bounds) => Form::Range(
                    function,
                    bounds.iter().map(|bound| self.term(bound)).try_collect()?,
                ),
                Form::Comprehension(body, qualifiers) => {
                    Form::Comprehension(self.term(body)?, self.qualifiers(qualifiers)?)
                }
                Form::Guarded(guards) => {
                    let guard = |(tests, body): &(Vec<_>, _)| {
                        Ok((self.qualifiers(tests)?, self.term(body)?))
                    };
                    Form::Guarded(guards.iter().map(guard).try_collect()?)
                }
                Form::Apply(head, arguments) => self.application(head, arguments)?,
                Form::Function(clauses) => match self.clauses(clauses)? {
                    clauses if clauses[0].patterns.is_empty() => itself(clauses[0].body.clone()),
                    clauses => Form::Function(clauses),
                },
                Form::Let(locals, body) => match (self.locals(locals)?, self.term(body)?) {
                    (locals, body) if locals.is_empty() => itself(body),
                    (locals, body) => Form::Let(locals, body),
                },
                Form::Case(scrutinee, clauses) => {
                    Form::Case(self.term(scrutinee)?, self.clauses(clauses)?)
                }
                Form::OpenCase(scrutinee, open) => {
                    Form::Case(self.term(scrutinee)?, self.alternatives(open)?)
                }
                Form::If(parts) => {
                    let [condition, yes, no] = &**parts;
                    Form::If(Box::new([self.term(condition)?, self.term(yes)?, self.term(no)?]))
                }
                Form::Choice(s, bias, t) => {
                    Form::Choice(self.term(s)?, bias.clone(), self.term(t)?)
                }
                Form::Subst(body, replacements) => {
                    let body = self.term(body)?;
                    let mut all = Vec::new();
                    for ((x, value), repetition) in replacements {
                        let copy =
                            |this: &mut Self| Ok(((this.copy(x, span)?, this.term(value)?), None));
                        all.extend(self.repeat(repetition.as_ref(), copy)?);
                    }
                    if all.is_empty() { itself(body) } else { Form::Subst(body, all) }
                }
                Form::Repeat(_) => {
                    let hint = "what is repeated is an argument, a field, a parameter, \
                                `(x = s)` or `(p -> t)`";
                    return Err(self.error(span, "nothing can be repeated here", hint));
                }
            }))
        })?;
        Ok(form.map_or_else(|| expr.clone(), |form| Expr::new(span.clone(), form)))
    }

    pub fn terms(&mut self, items: &[Expr]) -> Fit<Vec<Expr>> {
        let copies = items.iter().map(|item| match &*item.form {
            Form::Repeat(inner) => self.repeat(Some(&item.span), |this| this.term(inner)),
            _ => self.term(item).map(|term| vec![term]),
        });
        copies.flatten_ok().collect()
    }

    fn application(&mut self, head: &Expr, arguments: &[Expr]) -> Fit<Form> {
        let items = arguments
            .iter()
            .map(|item| matches!(*item.form, Form::Repeat(_)).then_some(&item.span))
            .collect_vec();
        let head = match &*head.form {
            Form::Meta(name) if self.sort(name) == Some(Sort::Constructor) => {
                let all = self.rule.types.iter().flat_map(DataType::constructors).collect();
                let (constructor, _) = self.constructor(name, &head.span, all)?;
                self.saturate(&constructor, items)?;
                Expr::new(head.span.clone(), Form::Constructor(constructor))
            }
            Form::Name(name) if items.iter().any(Option::is_some) => {
                self.rule.names.constructor(name).map_or(Ok(()), |c| self.saturate(c, items))?;
                self.term(head)?
            }
            _ => self.term(head)?,
        };
        Ok(Form::Apply(head, self.terms(arguments)?))
    }

    fn chain<T>(
        &mut self,
        chain: &Chain<T>,
        operand: fn(&mut Self, &T) -> Fit<T>,
    ) -> Fit<Chain<T>> {
        let first = operand(self, &chain.first)?;
        let link = |(operator, next): &(Operator, T)| {
            let name = self.copy(&operator.name, &operator.span)?;
            Ok((Operator { name, ..operator.clone() }, operand(self, next)?))
        };
        Ok(Chain { first, rest: chain.rest.iter().map(link).try_collect()? })
    }

    fn qualifiers(&mut self, qualifiers: &[Qualifier]) -> Fit<Vec<Qualifier>> {
        let copy = |qualifier: &Qualifier| {
            Ok(match qualifier {
                Qualifier::Test(test) => Some(Qualifier::Test(self.term(test)?)),
                Qualifier::Match(pattern, value) => {
                    Some(Qualifier::Match(self.pattern(pattern)?, self.term(value)?))
                }
                Qualifier::Let(locals) => Some(self.locals(locals)?)
                    .filter(|locals| !locals.is_empty())
                    .map(Qualifier::Let),
            })
        };
        qualifiers.iter().map(copy).flatten_ok().collect()
    }

    fn clauses(&mut self, clauses: &[Clause]) -> Fit<Vec<Clause>> {
        let clause = |Clause { patterns, body }: &Clause| {
            Ok(Clause { patterns: self.fields(patterns)?, body: self.term(body)? })
        };
        let clauses: Vec<Clause> = clauses.iter().map(clause).try_collect()?;
        match clauses.iter().map(|clause| clause.patterns.len()).all_equal_value() {
            Ok(count) if count > 0 || clauses.len() == 1 => Ok(clauses),
            _ => Err(Fault::Unfit),
        }
    }

    fn locals(&mut self, locals: &[Local]) -> Fit<Vec<Local>> {
        let copies = locals.iter().map(|local| {
            Ok(vec![match local {
                Local::Environment(name, span) => {
                    Local::Environment(self.copy(name, span)?, span.clone())
                }
                Local::Named(Definition { name, span, clauses, signature }) => {
                    let name = self.copy(name, span)?;
                    Local::Named(Definition {
                        name,
                        span: span.clone(),
                        clauses: self.clauses(clauses)?,
                        signature: signature.clone(),
                    })
                }
                Local::Pattern(pattern, value) => {
                    Local::Pattern(self.pattern(pattern)?, self.term(value)?)
                }
                Local::Repeat(inner, span) => {
                    return Ok(self
                        .repeat(Some(span), |this| this.locals(std::slice::from_ref(inner)))?
                        .concat());
                }
            }])
        });
        copies.flatten_ok().collect()
    }

    pub fn fields(&mut self, items: &[Pattern]) -> Fit<Vec<Pattern>> {
        let copies = items.iter().map(|item| match &*item.shape {
            Shape::Repeat(inner) => self.repeat(Some(&item.span), |this| this.pattern(inner)),
            _ => self.pattern(item).map(|pattern| vec![pattern]),
        });
        copies.flatten_ok().collect()
    }

    pub fn pattern(&mut self, pattern: &Pattern) -> Fit<Pattern> {
        let span = &pattern.span;
        let shape = deep(|| {
            Ok(match &*pattern.shape {
                Shape::Number(number) => Shape::Number(*number),
                Shape::Binder(name) => Shape::Binder(self.copy(name, span)?),
                Shape::Name(name, fields) => {
                    let items = repetitions(fields);
                    if items.iter().any(Option::is_some)
                        && let Some(c) = self.rule.names.constructor(name)
                    {
                        self.saturate(c, items)?;
                    }
                    Shape::Name(self.copy(name, span)?, self.fields(fields)?)
                }
                Shape::As(name, inner) => Shape::As(self.copy(name, span)?, self.pattern(inner)?),
                Shape::List(items) => Shape::List(self.fields(items)?),
                Shape::Tuple(items) => Shape::Tuple(self.fields(items)?),
                Shape::Cons(head, tail) => Shape::Cons(self.pattern(head)?, self.pattern(tail)?),
                Shape::Infix(chain) => Shape::Infix(self.chain(chain, Self::pattern)?),
                Shape::Lazy(inner) => Shape::Lazy(self.pattern(inner)?),
                Shape::Strict(inner) => Shape::Strict(self.pattern(inner)?),
                Shape::Meta(..) | Shape::Repeat(_) | Shape::Data(..) => {
                    let hint = "`?p` or `?c y...` is the whole pattern of an alternative";
                    return Err(self.error(span, "this cannot stand inside a pattern", hint));
                }
            })
        })?;
        Ok(Pattern::new(span.clone(), shape))
    }
}

/// As in `y1_2`.
pub(super) fn subscript(turns: &[usize]) -> String {
    turns.iter().map(|turn| turn + 1).join("_")
}

pub(super) fn repetitions(fields: &[Pattern]) -> Vec<Option<&Span>> {
    fields
        .iter()
        .map(|item| matches!(*item.shape, Shape::Repeat(_)).then_some(&item.span))
        .collect()
}

/// What is left of a lambda with no parameters, or a `let` with no bindings.
fn itself(expr: Expr) -> Form {
    Form::Apply(expr, Vec::new())
}
