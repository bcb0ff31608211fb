//! Deals the constructors of a type out among the alternatives of an open `case`.

use super::expand::{Expander, Fault, Fit, Rest, repetitions, subscript};
use super::roles::Sort;
use crate::surface::further_types::tuple_name;
use crate::surface::tree::{Alt, Clause, Expr, Form, Pattern, Shape, Span};
use crate::syntax::{Constructor, DataType, Name};
use itertools::Itertools;
use std::sync::Arc;

/// The constructors of a `case` that no alternative covers yet.
type Left = Vec<Constructor>;

/// Which of those an open pattern may be.
#[derive(Clone, Copy, PartialEq)]
enum Pick {
    First,
    Any,
}

impl Expander<'_, '_> {
    /// Single alternatives take theirs first, then repetitions, then `?alts` and a default.
    pub fn alternatives(&mut self, open: &[Alt]) -> Fit<Vec<Clause>> {
        for alt in &open[..open.len() - 1] {
            if let Alt::Clause((Clause { patterns, body }, None)) = alt
                && self.is_variable(&patterns[0])
                && !has_guards(body)
            {
                let message = "this matches anything, so the alternatives after it never do";
                return Err(self.error(&patterns[0].span, message, "put it last"));
            }
        }
        let data = self.type_of(open)?;
        self.note_type(&data);
        let mut left: Left = data.constructors().collect();
        let rank = |alt: &Alt| match alt {
            Alt::Clause((clause, None)) if self.is_variable(&clause.patterns[0]) => 3,
            Alt::Clause((_, repetition)) => usize::from(repetition.is_some()),
            Alt::Rest(..) => 2,
        };
        let mut order = open.iter().enumerate().sorted_by_key(|(_, alt)| rank(alt)).peekable();
        let mut made = vec![Vec::new(); open.len()];
        while let Some((index, alt)) = order.next() {
            made[index] = match alt {
                Alt::Rest(name, span) => self.rest(name, span, &data, std::mem::take(&mut left))?,
                Alt::Clause((clause, None))
                    if self.is_variable(&clause.patterns[0]) && left.is_empty() =>
                {
                    Vec::new()
                }
                Alt::Clause((clause, None)) => {
                    vec![self.alternative(clause, &mut left, Pick::Any)?]
                }
                Alt::Clause((clause, Some(span))) => {
                    // The last to be dealt takes all that are left.
                    let (least, pick) = if order.peek().is_none() {
                        (left.len(), Pick::First)
                    } else {
                        (0, Pick::Any)
                    };
                    self.length(span, least..=left.len())?;
                    self.repeat(Some(span), |this| this.alternative(clause, &mut left, pick))?
                }
            };
        }
        // Whether nested patterns leave a case out is for the elaborator to say.
        let clauses = made.concat();
        let is_nested = |c: &Constructor| {
            clauses
                .iter()
                .any(|clause| self.head(&clause.patterns[0]).is_some_and(|(head, _)| head == *c))
        };
        // With only a default it would force nothing, and be no `case` of the paper.
        let tests = clauses.first().is_some_and(|first| self.head(&first.patterns[0]).is_some());
        if tests && left.iter().all(is_nested) { Ok(clauses) } else { Err(Fault::Unfit) }
    }

    fn type_of(&mut self, open: &[Alt]) -> Fit<Arc<DataType>> {
        let mut key = None;
        for alt in open {
            let (name, span, turns) = match alt {
                Alt::Rest(name, span) => (name, span, 0),
                Alt::Clause((Clause { patterns, .. }, repetition)) => {
                    match (&*patterns[0].shape, repetition) {
                        (Shape::Meta(name, _), _) => {
                            (name, &patterns[0].span, usize::from(repetition.is_some()))
                        }
                        (_, Some(span)) => {
                            let hint = "write `(?p -> ?t)...` or `(?c y... -> ?t)...`";
                            let message = "these alternatives would all have one pattern";
                            return Err(self.error(span, message, hint));
                        }
                        _ => match self.head(&patterns[0]) {
                            Some((constructor, _)) => return Ok(constructor.data),
                            None => continue,
                        },
                    }
                }
            };
            // A repetition may have no first turn, so its copy is only looked for.
            let turns = [&self.turns[..], &vec![0; turns]].concat();
            let depth = self.rule.roles.names[name].depth;
            let turns = &turns[turns.len().saturating_sub(depth)..];
            if let Some(copy) = self.copies.get(name).and_then(|copies| copies.get(turns)) {
                let of_pattern = self.patterns.get(copy).map(|(constructor, _)| &constructor.data);
                if let Some(data) = of_pattern.or(self.rests.get(copy).map(|rest| &rest.data)) {
                    return Ok(data.clone());
                }
            } else if depth > self.turns.len() + 1 {
                self.copy(name, span)?;
            }
            key.get_or_insert(format!("type of {name}{}", subscript(turns)));
        }
        self.choose(&key.ok_or(Fault::Unfit)?, self.rule.types.clone(), |data| data.name.clone())
    }

    fn alternative(&mut self, clause: &Clause, left: &mut Left, pick: Pick) -> Fit<Clause> {
        let span = &clause.patterns[0].span;
        let pattern = match &*clause.patterns[0].shape {
            Shape::Meta(name, fields) => {
                let count = if pick == Pick::First { 1 } else { left.len() };
                let options = left.iter().take(count).cloned().collect();
                let (constructor, names) = self.constructor(name, span, options)?;
                if self.sort(name) == Some(Sort::Pattern) {
                    flat(constructor, &names, span)
                } else {
                    self.saturate(&constructor, repetitions(fields))?;
                    Pattern::new(span.clone(), Shape::Data(constructor, self.fields(fields)?))
                }
            }
            _ => self.pattern(&clause.patterns[0])?,
        };
        match self.head(&pattern) {
            Some((constructor, _)) if !left.contains(&constructor) => return Err(Fault::Unfit),
            // Its guards may fail, so what it matches is left for the others too.
            _ if has_guards(&clause.body) => {}
            Some((constructor, is_flat)) => left.retain(|other| !is_flat || *other != constructor),
            None => left.clear(),
        }
        Ok(Clause { patterns: vec![pattern], body: self.term(&clause.body)? })
    }

    /// What `?c` or `?p` is in the present turns. If that is open, it becomes one of `options`.
    pub fn constructor(
        &mut self,
        name: &Name,
        span: &Span,
        options: Vec<Constructor>,
    ) -> Fit<(Constructor, Vec<Name>)> {
        let copy = self.copy(name, span)?;
        if !self.patterns.contains_key(&copy) {
            let constructor = self.choose(&copy, options, |c| c.name().clone())?;
            self.note_type(&constructor.data);
            let fields = if self.sort(name) == Some(Sort::Pattern) {
                self.new_fields(&constructor)
            } else {
                Vec::new()
            };
            self.patterns.insert(copy.clone(), (constructor, fields));
        }
        Ok(self.patterns[&copy].clone())
    }

    /// `?p` as a term.
    pub fn rebuilt(&mut self, name: &Name, span: &Span) -> Fit<Form> {
        let (constructor, fields) = self.constructor(name, span, Vec::new())?;
        let fields = fields.into_iter().map(|x| Expr::new(span.clone(), Form::Name(x)));
        Ok(Form::Apply(Expr::new(span.clone(), Form::Constructor(constructor)), fields.collect()))
    }

    fn new_fields(&mut self, constructor: &Constructor) -> Vec<Name> {
        let before = self.invented.iter().filter(|name| name.starts_with('w')).count();
        (0..constructor.arity()).map(|field| self.invent("w", &[before + field])).collect()
    }

    fn rest(
        &mut self,
        name: &Name,
        span: &Span,
        data: &Arc<DataType>,
        left: Left,
    ) -> Fit<Vec<Clause>> {
        let copy = self.copy(name, span)?;
        if !self.rests.contains_key(&copy) {
            let alternative = |(index, c): (usize, &Constructor)| {
                (c.clone(), self.new_fields(c), self.invent(&copy, &[index]))
            };
            let alternatives = left.iter().enumerate().map(alternative).collect();
            self.rests.insert(copy.clone(), Rest { data: data.clone(), alternatives });
        }
        let alternatives = &self.rests[&copy].alternatives;
        if !alternatives.iter().map(|(constructor, ..)| constructor).eq(&left) {
            return Err(Fault::Unfit);
        }
        let clause = |(constructor, fields, body): &(Constructor, Vec<Name>, Name)| Clause {
            patterns: vec![flat(constructor.clone(), fields, span)],
            body: Expr::new(span.clone(), Form::Meta(body.clone())),
        };
        Ok(alternatives.iter().map(clause).collect())
    }

    fn is_variable(&self, pattern: &Pattern) -> bool {
        match &*pattern.shape {
            Shape::Binder(_) => true,
            Shape::Name(name, fields) => {
                fields.is_empty() && self.rule.names.constructor(name).is_none()
            }
            _ => false,
        }
    }

    /// The constructor that `pattern` tests first, and whether it tests nothing else.
    fn head(&self, pattern: &Pattern) -> Option<(Constructor, bool)> {
        let names = self.rule.names;
        let are_variables = |fields: &[Pattern]| fields.iter().all(|field| self.is_variable(field));
        let digit = |name| names.constructor(name).cloned().or_else(|| names.built_in(name));
        Some(match &*pattern.shape {
            Shape::Name(name, fields) => (names.constructor(name)?.clone(), are_variables(fields)),
            Shape::Data(constructor, fields) => (constructor.clone(), are_variables(fields)),
            Shape::As(_, inner) | Shape::Strict(inner) => self.head(inner)?,
            Shape::Number(number) => (digit(if *number == 0 { "Z" } else { "S" })?, *number == 0),
            Shape::List(items) => {
                (names.built_in(if items.is_empty() { "Nil" } else { "Cons" })?, items.is_empty())
            }
            Shape::Tuple(items) => {
                (names.built_in(&tuple_name(items.len()))?, are_variables(items))
            }
            Shape::Cons(head, tail) => {
                (names.built_in("Cons")?, self.is_variable(head) && self.is_variable(tail))
            }
            Shape::Binder(_)
            | Shape::Meta(..)
            | Shape::Repeat(_)
            | Shape::Lazy(_)
            | Shape::Infix(_) => return None,
        })
    }
}

fn has_guards(body: &Expr) -> bool {
    let body = if let Form::Let(_, inner) = &*body.form { inner } else { body };
    matches!(*body.form, Form::Guarded(_))
}

fn flat(constructor: Constructor, fields: &[Name], span: &Span) -> Pattern {
    let fields = fields.iter().map(|x| Pattern::new(span.clone(), Shape::Binder(x.clone())));
    Pattern::new(span.clone(), Shape::Data(constructor, fields.collect()))
}
