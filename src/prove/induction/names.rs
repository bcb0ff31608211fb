//! From lifted functions back to terms that a person can read.

use crate::kernel::induction::{Body, Claim, Expr, Head, Program, Stage, Variable};
use crate::syntax::{Alternative, Binding, Fresh, Kind, Name, Term, Type, builtin};
use indexmap::IndexMap;
use std::cell::Cell;

/// The most heads of one term, since functions without names are written out at each use, and the
/// most nodes of an argument that is.
const MOST_HEADS: usize = 1000;
const LARGEST_COPY: usize = 40;

pub(crate) struct Names<'a> {
    program: &'a Program,
    /// A function without one is written out where it is used.
    pub functions: Vec<Option<Name>>,
    /// The group of the function whose calls the present induction is on.
    pub staged: Option<usize>,
    /// The heads that may still be written in the present term.
    room: Cell<usize>,
}

impl<'a> Names<'a> {
    /// A function has the name of one of the law's `definitions`, or that of its binding.
    pub fn new(
        program: &'a Program,
        definitions: &IndexMap<Name, Term>,
        variables: &[Name],
    ) -> Names<'a> {
        let mut functions = vec![None; program.lifted.functions.len()];
        let mut lifted = program.lifted.clone();
        for (name, term) in definitions {
            if let Some(Expr { head: Head::Function(number, _), arguments, .. }) =
                lifted.lift(term, &Default::default())
                && let (Some(own @ None), []) = (functions.get_mut(number), &*arguments)
            {
                *own = Some(name.clone());
            }
        }
        let mut fresh = Fresh::avoiding(definitions.keys().chain(variables).cloned());
        for (own, function) in functions.iter_mut().zip(&program.lifted.functions) {
            let stem = function
                .name
                .as_ref()
                .map(|name| name.trim_end_matches(|c: char| c.is_ascii_digit()));
            *own = own.take().or_else(|| {
                stem.map(|stem| {
                    fresh.like(if crate::surface::is_plain(stem) && stem.len() > 1 {
                        stem
                    } else {
                        "go"
                    })
                })
            });
        }
        Names { program, functions, staged: None, room: Cell::new(0) }
    }

    /// Names the `variables` that `known` does not have yet, each after its type or else its `stem`.
    pub fn extend(&self, known: &mut Vec<Name>, variables: &[Variable], stems: &[&str]) {
        for (index, variable) in variables[known.len()..].iter().enumerate() {
            let usual: &[&str] = match (variable.has.as_deref(), stems.get(index)) {
                (Some(Type::Function(_)), _) => &["f", "g", "h"],
                (Some(Type::Data(data, _)), _) if data.name == "List" => {
                    &["xs", "ys", "zs", "us", "vs"]
                }
                (Some(Type::Data(data, _)), _) if data.name == "Nat" => &["m", "n", "k", "i", "j"],
                (Some(Type::Data(data, _)), _) if data.name != "Bool" => &["t", "u", "v", "w"],
                (None, Some(&"xs")) => &["xs", "ys", "zs", "us", "vs"],
                (None, Some(&"f")) => &["f", "g", "h"],
                (None, Some(&"n")) => &["m", "n", "k", "i", "j"],
                _ => &["x", "y", "z", "a", "b", "c"],
            };
            let mut fresh = self.fresh(known);
            let is_free = |name: &&&str| {
                !known.iter().chain(self.functions.iter().flatten()).any(|taken| taken == **name)
            };
            known.push(
                usual
                    .iter()
                    .find(is_free)
                    .map_or_else(|| fresh.like(usual[0]), |name| (*name).into()),
            );
        }
    }

    /// What each variable of a claim is used as, for want of a type.
    pub fn stems(&self, claim: &Claim) -> Vec<&'static str> {
        let stem = |x| claim.terms.iter().find_map(|term| self.use_in(term, x, 2)).unwrap_or("x");
        (0..claim.variables.len()).map(stem).collect()
    }

    /// It looks into calls that nest so `deep`.
    fn use_in(&self, expr: &Expr, x: usize, deep: usize) -> Option<&'static str> {
        expr.parts().find_map(|part| match part.head {
            Head::Variable(y) if x == y && !part.arguments.is_empty() => Some("f"),
            Head::Function(number, _) if deep > 0 => {
                let function = &self.program.lifted.functions[number];
                let at = part
                    .arguments
                    .iter()
                    .take(function.arity)
                    .position(|given| given.as_variable() == Some(x))?;
                match function.body {
                    Body::Case(y, first, _) if y == at => {
                        match self.program.lifted.constructors[first].data.name.as_str() {
                            "List" => Some("xs"),
                            "Nat" => Some("n"),
                            _ => None,
                        }
                    }
                    _ => function
                        .body
                        .results()
                        .into_iter()
                        .find_map(|result| self.use_in(result, at, deep - 1)),
                }
            }
            _ => None,
        })
    }

    fn fresh(&self, variables: &[Name]) -> Fresh {
        Fresh::avoiding(variables.iter().chain(self.functions.iter().flatten()).cloned())
    }

    pub fn term(&self, expr: &Expr, variables: &[Name]) -> Term {
        let values = Vec::from_iter(variables.iter().map(|x| Term::var(x)));
        self.room.set(MOST_HEADS);
        self.written(expr, &values, false, &mut self.fresh(variables))
    }

    /// What the function of this number is, in terms of those that have names.
    pub fn definition(&self, number: usize) -> Term {
        self.room.set(MOST_HEADS);
        self.unfolded(number, Vec::new(), false, &mut self.fresh(&[]))
    }

    fn written(&self, expr: &Expr, values: &[Term], is_earlier: bool, fresh: &mut Fresh) -> Term {
        if self.room.replace(self.room.get().saturating_sub(1)) == 0 {
            return Term::var("etc");
        }
        let mut arguments = Vec::from_iter(
            expr.arguments.iter().map(|part| self.written(part, values, is_earlier, fresh)),
        );
        let lifted = &self.program.lifted;
        let head = match expr.head {
            Head::Variable(x) => values[x].clone(),
            Head::Bot => builtin::bot(),
            Head::Meta(number) => return Term::new(Kind::Meta(lifted.metas[number].clone())),
            Head::Choice => Term::choice(arguments.remove(0), arguments.remove(0)),
            Head::Constructor(number) => {
                let constructor = &lifted.constructors[number];
                Term::new(Kind::Con(
                    constructor.clone(),
                    arguments.drain(..constructor.arity()).collect(),
                ))
            }
            Head::Function(number, stage) => {
                let is_earlier = is_earlier || stage == Stage::Earlier;
                let is_marked = is_earlier && self.staged == Some(self.program.facts[number].group);
                match &self.functions[number] {
                    Some(_) if is_marked => Term::var(&self.earlier(number)),
                    Some(name) => Term::var(name),
                    None => return self.unfolded(number, arguments, stage != Stage::Whole, fresh),
                }
            }
        };
        arguments.into_iter().fold(head, Term::app)
    }

    /// The name of a function at an earlier stage. An operator cannot have a prime.
    pub fn earlier(&self, number: usize) -> Name {
        let mut all =
            self.functions[number].iter().chain(&self.program.lifted.functions[number].name);
        let word = all
            .find(|name| !name.starts_with("op'"))
            .map_or("go", |name| name.trim_end_matches(|c: char| c.is_ascii_digit()));
        let mut name = format!("{word}'");
        while self.functions.iter().flatten().any(|taken| *taken == name) {
            name.push('\'');
        }
        name.into()
    }

    /// An argument that would be copied gets a `let`, unless it is small and cannot toss.
    fn unfolded(
        &self,
        number: usize,
        mut arguments: Vec<Term>,
        is_earlier: bool,
        fresh: &mut Fresh,
    ) -> Term {
        let function = &self.program.lifted.functions[number];
        let further = arguments.split_off(function.arity.min(arguments.len()));
        let parameters = Vec::from_iter((arguments.len()..function.arity).map(|_| fresh.like("x")));
        let mut bindings = Vec::new();
        for (x, argument) in arguments.iter_mut().enumerate() {
            let is_data = |part: &Term| matches!(part.kind(), Kind::Var(_) | Kind::Con(..));
            let is_plain = argument.size() <= LARGEST_COPY
                && (argument.subterms().all(is_data) || matches!(argument.kind(), Kind::Lam(..)));
            if !is_plain && (!parameters.is_empty() || uses(&function.body, x) > 1) {
                let name = fresh.like("v");
                bindings.push(Binding::new(
                    name.clone(),
                    std::mem::replace(argument, Term::var(&name)),
                ));
            }
        }
        arguments.extend(parameters.iter().map(|x| Term::var(x)));
        let body = self.body(&function.body, arguments, is_earlier, fresh);
        let whole =
            Term::bind(bindings, parameters.iter().rfold(body, |body, x| Term::lam(x, body)));
        further.into_iter().fold(whole, Term::app)
    }

    fn body(&self, body: &Body, values: Vec<Term>, is_earlier: bool, fresh: &mut Fresh) -> Term {
        Term::new(match body {
            Body::Result(result, _) => return self.written(result, &values, is_earlier, fresh),
            Body::Seq(x, rest) => {
                Kind::Seq(values[*x].clone(), self.body(rest, values, is_earlier, fresh))
            }
            Body::Case(x, first, bodies) => {
                let alternatives = bodies.iter().zip(*first..).map(|(body, number)| {
                    let constructor = self.program.lifted.constructors[number].clone();
                    let fields = Vec::from_iter((0..constructor.arity()).map(|_| fresh.like("y")));
                    let values =
                        values.iter().cloned().chain(fields.iter().map(|y| Term::var(y))).collect();
                    Alternative {
                        constructor,
                        fields,
                        body: self.body(body, values, is_earlier, fresh),
                    }
                });
                Kind::Case(values[*x].clone(), alternatives.collect())
            }
        })
    }
}

/// The most uses of the variable `x` on one way through `body`.
fn uses(body: &Body, x: usize) -> usize {
    match body {
        Body::Result(result, _) => result.uses(x),
        Body::Seq(y, rest) => usize::from(x == *y) + uses(rest, x),
        Body::Case(y, _, bodies) => {
            usize::from(x == *y) + bodies.iter().map(|body| uses(body, x)).max().unwrap_or(0)
        }
    }
}
