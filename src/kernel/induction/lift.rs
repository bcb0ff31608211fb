//! The lemma "lifting": a term is an [`Expr`] over closed functions.
//!
//! Each abstraction, `case`, `seq` and `let` becomes a function, whose first parameters are the
//! variables that it captures. Equal ones become the same function.

use super::expr::{Expr, Head, Stage};
use crate::kernel::types::groups;
use crate::syntax::{Binding, Constructor, DataType, Key, Kind, Name, Term, builtin};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The most nodes of a term that is lifted, which bounds the time for lifting it.
const MOST_NODES: usize = 20_000;
/// The deepest nesting of such a term, so that a recursion over it fits the stack.
const DEEPEST: usize = 300;
/// The most functions of one program, which bounds the time for analysing them.
const MOST_FUNCTIONS: usize = 1000;
/// The most nodes of a value that is put in the place of its name.
const LARGEST_COPY: usize = 40;

#[derive(Clone, PartialEq)]
pub(crate) struct Function {
    /// That of a recursive binding. Every cycle of calls passes one that has a name.
    pub name: Option<Name>,
    pub arity: usize,
    pub body: Body,
    /// Whether it stands for `let x = s in x` with an `s` that is no abstraction. Its body, in
    /// which each `x` is a call, then holds only where it cannot toss.
    pub is_knot: bool,
    /// Whether it is recursive, and has taken variables from around it as parameters.
    pub is_local: bool,
}

/// Its variables are the parameters, and then the fields that were matched on the way.
#[derive(Clone, PartialEq)]
pub(crate) enum Body {
    /// It mentions no variable that was matched. Comes with those that it mentions twice.
    Result(Expr, Vec<usize>),
    /// A variable, the first constructor of a type, and an alternative for each of those.
    Case(usize, usize, Vec<Body>),
    Seq(usize, Box<Body>),
}

#[derive(Clone, Default)]
pub(crate) struct Lifted {
    pub functions: Vec<Function>,
    /// Those of one type stand together.
    pub constructors: IndexSet<Constructor>,
    pub metas: IndexSet<Name>,
    /// The function of each closed abstraction, and the first of each closed recursive group.
    closed: FxHashMap<Key, usize>,
}

/// What each name stands for. That can be copied, unless it is a knot within its own body.
pub(crate) type Names = FxHashMap<Name, Expr>;

impl Lifted {
    /// None if it is too large, or has a form that is not covered.
    pub fn lift(&mut self, term: &Term, names: &Names) -> Option<Expr> {
        (term.size() <= MOST_NODES && term.nesting() <= DEEPEST).then(|| self.expr(term, names))?
    }

    /// The number of its first constructor.
    pub fn declare(&mut self, data: &Arc<DataType>) -> usize {
        let numbers =
            data.constructors().map(|constructor| self.constructors.insert_full(constructor).0);
        numbers.min().unwrap_or(0)
    }

    /// The constructors of the type whose `first` one has this number.
    pub fn siblings(&self, first: usize) -> std::ops::Range<usize> {
        first..first + self.constructors[first].data.variants.len()
    }

    /// `constructor` with the variables from `first` on for its fields.
    pub fn pattern(&self, constructor: usize, first: usize) -> Expr {
        let fields = first..first + self.constructors[constructor].arity();
        Expr::new(Head::Constructor(constructor), fields.map(Expr::variable))
    }

    /// Whether it is a constructor with its fields, or a function that is short of arguments.
    pub fn is_value(&self, expr: &Expr) -> bool {
        match expr.head {
            Head::Constructor(number) => expr.arguments.len() == self.constructors[number].arity(),
            Head::Function(number, _) => expr.arguments.len() < self.functions[number].arity,
            _ => false,
        }
    }

    fn expr(&mut self, term: &Term, names: &Names) -> Option<Expr> {
        let head = match term.kind() {
            _ if builtin::is_bot(term) => return Some(Expr::bot()),
            Kind::Var(x) => return names.get(x).cloned(),
            Kind::App(function, argument) => {
                return Some(self.expr(function, names)?.applied([self.expr(argument, names)?]));
            }
            Kind::Lam(..) => {
                let key = (term.free().is_empty() && !term.is_schematic()).then(|| term.key());
                if let Some(&known) = key.as_ref().and_then(|key| self.closed.get(key)) {
                    return Some(Expr::new(Head::Function(known, Stage::Whole), []));
                }
                let (parameters, body) = parameters(term);
                let function = self.closure(&parameters, body, names)?;
                if let (Some(key), Head::Function(number, _)) = (key, function.head) {
                    self.closed.insert(key, number);
                }
                return Some(function);
            }
            Kind::Case(first, _) | Kind::Seq(first, _) => {
                let (first, test) = (self.expr(first, names)?, term.with_child(0, Term::var("%")));
                return Some(self.closure(&["%".into()], &test, names)?.applied([first]));
            }
            Kind::Let(..) => return self.bind(term, names, &mut Self::expr, |expr| expr),
            Kind::Con(constructor, _) => {
                Head::Constructor(self.declare(&constructor.data) + constructor.index)
            }
            Kind::Choice(..) => Head::Choice,
            Kind::Part(name, variables) => match names.get(name) {
                Some(known) => return variables.is_empty().then(|| known.clone()),
                None => Head::Meta(self.metas.insert_full(name.clone()).0),
            },
            Kind::Hole | Kind::Meta(_) | Kind::Around(..) | Kind::Subst(..) => return None,
        };
        let arguments: Option<Vec<_>> =
            term.children().map(|child| self.expr(child, names)).collect();
        Some(Expr::new(head, arguments?))
    }

    /// The body of a function, which so far has `count` variables.
    fn body(&mut self, term: &Term, names: &Names, count: usize) -> Option<Body> {
        let examined = term.children().next().and_then(|first| match first.kind() {
            Kind::Var(x) => names.get(x)?.as_variable(),
            _ => None,
        });
        Some(match (term.kind(), examined) {
            (Kind::Seq(_, second), Some(x)) => {
                Body::Seq(x, Box::new(self.body(second, names, count)?))
            }
            (Kind::Case(_, alternatives), Some(x)) => {
                let first = self.declare(&alternatives[0].constructor.data);
                let bodies = alternatives.iter().zip(first..).map(|(alternative, constructor)| {
                    let pattern = self.pattern(constructor, count);
                    let known =
                        names.iter().map(|(name, old)| (name.clone(), old.substitute(x, &pattern)));
                    let fields =
                        alternative.fields.iter().cloned().zip(pattern.arguments.iter().cloned());
                    self.body(
                        &alternative.body,
                        &known.chain(fields).collect(),
                        count + pattern.arguments.len(),
                    )
                });
                Body::Case(x, first, bodies.collect::<Option<_>>()?)
            }
            (Kind::Let(..), _) if !builtin::is_bot(term) => self.bind(
                term,
                names,
                &mut |this, rest, names| this.body(rest, names, count),
                result,
            )?,
            _ => result(self.expr(term, names)?),
        })
    }

    /// Takes the first group of bindings off a `let`, and has `rest` go on if they can be copied.
    fn bind<T>(
        &mut self,
        term: &Term,
        names: &Names,
        rest: &mut dyn FnMut(&mut Self, &Term, &Names) -> Option<T>,
        finish: fn(Expr) -> T,
    ) -> Option<T> {
        let Kind::Let(bindings, body) = term.kind() else { return None };
        let first = groups(&bindings.iter().collect_vec(), &[]).swap_remove(0);
        let (group, others): (Vec<_>, Vec<_>) =
            (0..).zip(bindings).partition(|(index, _)| first.contains(index));
        let [group, others] = [group, others]
            .map(|some| some.into_iter().map(|(_, binding)| binding.clone()).collect_vec());
        let (x, body) = (&group[0].name, Term::bind(others, body.clone()));
        let values = match group.len() > 1 || group[0].value.free().contains(x) {
            true => self.recursive(&group, names)?,
            false => vec![self.expr(&group[0].value, names)?],
        };
        let is_plain = |part: &Expr| part.as_variable().is_some() || self.is_value(part);
        if group.len() == 1
            && !(values[0].size() <= LARGEST_COPY && values[0].parts().all(is_plain))
        {
            return Some(finish(
                self.closure(std::slice::from_ref(x), &body, names)?.applied(values),
            ));
        }
        let mut names = names.clone();
        names.extend(group.iter().map(|binding| binding.name.clone()).zip(values));
        rest(self, &body, &names)
    }

    /// Some abstractions that use each other, or one knot.
    fn recursive(&mut self, group: &[Binding], names: &Names) -> Option<Vec<Expr>> {
        let is_knot = group.iter().any(|binding| !matches!(binding.value.kind(), Kind::Lam(..)));
        (!is_knot || group.len() == 1).then_some(())?;
        let all =
            group.iter().map(|binding| Term::var(&binding.name)).fold(builtin::id(), Term::app);
        let all = Term::bind(group.to_vec(), all);
        let (captured, mut inner) = captured(&all, names)?;
        let next = self.functions.len();
        let is_closed = all.free().is_empty() && !all.is_schematic();
        let first = if is_closed { *self.closed.entry(all.key()).or_insert(next) } else { next };
        let calls = |arguments: Vec<Expr>| {
            (first..first + group.len()).map(move |number| {
                Expr::new(Head::Function(number, Stage::Whole), arguments.clone())
            })
        };
        if first == next {
            let own = calls((0..captured.len()).map(Expr::variable).collect());
            inner.extend(group.iter().map(|binding| binding.name.clone()).zip(own));
            self.functions.extend(group.iter().map(|Binding { name, value }| {
                let arity = captured.len() + parameters(value).0.len();
                Function {
                    name: Some(name.clone()),
                    arity,
                    body: result(Expr::bot()),
                    is_knot,
                    is_local: !captured.is_empty(),
                }
            }));
            for (number, Binding { value, .. }) in (first..).zip(group) {
                let (parameters, body) = parameters(value);
                self.functions[number].body =
                    self.under(&parameters, body, &inner, captured.len())?;
            }
        }
        Some(calls(captured).collect())
    }

    /// `\parameters. body`, as a function that is given what it captures.
    fn closure(&mut self, parameters: &[Name], body: &Term, names: &Names) -> Option<Expr> {
        let whole = parameters.iter().rfold(body.clone(), |body, x| Term::lam(x, body));
        let (captured, inner) = captured(&whole, names)?;
        let body = self.under(parameters, body, &inner, captured.len())?;
        let function = Function {
            name: None,
            arity: captured.len() + parameters.len(),
            body,
            is_knot: false,
            is_local: false,
        };
        let number =
            self.functions.iter().position(|known| *known == function).unwrap_or_else(|| {
                self.functions.push(function);
                self.functions.len() - 1
            });
        (number < MOST_FUNCTIONS).then(|| Expr::new(Head::Function(number, Stage::Whole), captured))
    }

    fn under(
        &mut self,
        parameters: &[Name],
        body: &Term,
        names: &Names,
        first: usize,
    ) -> Option<Body> {
        let mut names = names.clone();
        names.extend(parameters.iter().cloned().zip((first..).map(Expr::variable)));
        self.body(body, &names, first + parameters.len())
    }
}

fn result(expr: Expr) -> Body {
    let repeated = expr.variables().duplicates().collect();
    Body::Result(expr, repeated)
}

/// The variables that `term` needs, and what its names stand for where those are the parameters.
fn captured(term: &Term, names: &Names) -> Option<(Vec<Expr>, Names)> {
    let parts =
        term.subterms().filter(|_| term.is_schematic()).filter_map(|part| match part.kind() {
            Kind::Part(name, _) => names.get_key_value(name).map(Some),
            _ => None,
        });
    let free = term.free();
    let used: Vec<_> =
        free.iter().map(|x| names.get_key_value(x)).chain(parts).collect::<Option<_>>()?;
    let variables: IndexSet<usize> = used.iter().flat_map(|(_, value)| value.variables()).collect();
    let renumbered = |head| match head {
        Head::Variable(x) => variables.get_index_of(&x).map(Expr::variable),
        _ => None,
    };
    let inner =
        used.into_iter().map(|(name, value)| (name.clone(), value.map(&renumbered))).collect();
    Some((variables.iter().copied().map(Expr::variable).collect(), inner))
}

fn parameters(term: &Term) -> (Vec<Name>, &Term) {
    let (mut names, mut body) = (Vec::new(), term);
    while let Kind::Lam(x, inner) = body.kind() {
        names.push(x.clone());
        body = inner;
    }
    (names, body)
}

impl Body {
    pub fn results(&self) -> Vec<&Expr> {
        match self {
            Body::Result(expr, _) => vec![expr],
            Body::Case(_, _, alternatives) => alternatives.iter().flat_map(Body::results).collect(),
            Body::Seq(_, rest) => rest.results(),
        }
    }
}
