//! What was written, with its place in the text. No name is resolved yet.

use crate::syntax::{Constructor, Name, Property, Relation, Term, Verdict, deep};
use num_rational::BigRational;
use std::rc::Rc;

pub(super) type Span = std::ops::Range<usize>;

#[derive(Clone)]
pub(super) struct Expr {
    pub span: Span,
    pub form: Rc<Form>,
}

pub(super) enum Form {
    /// A variable, a definition, a constructor or `seq`.
    Name(Name),
    Meta(Name),
    Around(Name, Expr),
    Hole,
    Number(usize),
    List(Vec<Expr>),
    /// The unit, a pair, or more.
    Tuple(Vec<Expr>),
    Cons(Expr, Expr),
    /// `(:)` or `(,)`, by the name of its constructor.
    Operator(&'static str),
    Apply(Expr, Vec<Expr>),
    /// A lambda, or the clauses of a definition. All have the same number of patterns.
    Function(Vec<Clause>),
    Let(Vec<Local>, Expr),
    Case(Expr, Vec<Clause>),
    /// The condition, and the two branches.
    If(Box<[Expr; 3]>),
    /// With the probability of the left side, unless it is written as fair.
    Choice(Expr, Option<Box<BigRational>>, Expr),
    Subst(Expr, Vec<Item<Replacement>>),
    /// `s...`. This and the next are only in a [family](super::family), and not in its members.
    Repeat(Expr),
    /// A `case` with `?p`, `?c`, `?alts` or a repetition among its alternatives.
    OpenCase(Expr, Vec<Alt>),
    /// What `?c` is in a member.
    Constructor(Constructor),
    /// A side of a stored law that was [read directly](super::printed).
    Printed(Term),
}

/// Something that may be repeated, and if so, where that is written.
pub(super) type Item<T> = (T, Option<Span>);

/// `x := t`
pub(super) type Replacement = (Name, Expr);

pub(super) enum Alt {
    Clause(Item<Clause>),
    /// `?alts`
    Rest(Name, Span),
}

/// A clause of a function, or an alternative of a `case`.
#[derive(Clone)]
pub(super) struct Clause {
    pub patterns: Vec<Pattern>,
    pub body: Expr,
}

/// What may stand between `let` and `in`.
#[derive(Clone)]
pub(super) enum Local {
    Environment(Name, Span),
    Named(Definition),
    Pattern(Pattern, Expr),
    Repeat(Box<Local>, Span),
}

/// `f p q = s`, with all its clauses. One without parameters has one clause.
#[derive(Clone)]
pub(super) struct Definition {
    pub name: Name,
    /// Of the name, in the first clause.
    pub span: Span,
    pub clauses: Vec<Clause>,
}

#[derive(Clone)]
pub(super) struct Pattern {
    pub span: Span,
    pub shape: Rc<Shape>,
}

pub(super) enum Shape {
    /// `_`, or the parameter of a lambda, which may have any name.
    Binder(Name),
    /// A constructor with its fields, or a variable.
    Name(Name, Vec<Pattern>),
    /// `x@p`
    As(Name, Pattern),
    Number(usize),
    List(Vec<Pattern>),
    Tuple(Vec<Pattern>),
    Cons(Pattern, Pattern),
    /// `?p`, or `?c` with its fields. This and the next are only in a family.
    Meta(Name, Vec<Pattern>),
    Repeat(Pattern),
    /// What a metavariable is in a member.
    Data(Constructor, Vec<Pattern>),
}

pub(super) struct Statement {
    pub span: Span,
    pub sides: [Expr; 2],
    pub relation: Relation,
    /// For a calculation: each term after the first, with its relation to the one before.
    pub chain: Vec<(Relation, Expr)>,
    pub expects_proof: bool,
    pub conditions: Vec<Condition>,
    pub expected: Verdict,
    /// On one line, without comments or the expectation.
    pub written: String,
    /// Empty unless it stands for a family.
    pub mentions: Vec<Mention>,
    pub repetitions: Vec<Span>,
}

/// One occurrence of a name in a statement.
pub(super) struct Mention {
    pub name: Name,
    pub span: Span,
    pub role: Role,
}

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    Expression,
    /// Or a constructor in a pattern.
    Binder,
    Environment,
    Context,
    Constructor,
    /// The whole pattern of the alternative that is written here.
    Pattern(Span),
    Alternatives,
}

#[derive(Clone)]
pub(super) enum Condition {
    NotFree(Vec<Subject>, Vec<Expr>),
    Is(Property, Vec<Expr>),
    Has(Vec<Expr>, TypeExpr),
    /// `constructor(?c)`, which is there for its mentions.
    Constructor,
}

#[derive(Clone)]
pub(super) enum Subject {
    Variable(Name, Span),
    BoundBy(Name, Span),
}

#[derive(Clone)]
pub(super) struct TypeExpr {
    pub span: Span,
    pub form: TypeForm,
    pub arguments: Vec<TypeExpr>,
}

#[derive(Clone)]
pub(super) enum TypeForm {
    /// A type, a type variable or `_`.
    Name(Name),
    Function,
    List,
    Tuple,
}

/// A `data` line.
pub(super) struct Data {
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Name>,
    pub variants: Vec<(Name, Span, Vec<TypeExpr>)>,
}

impl Expr {
    pub fn new(span: Span, form: Form) -> Expr {
        Expr { span, form: Rc::new(form) }
    }
}

impl Pattern {
    pub fn new(span: Span, shape: Shape) -> Pattern {
        Pattern { span, shape: Rc::new(shape) }
    }
}

impl Definition {
    /// From its name to the end of its last clause.
    pub fn whole(&self) -> Span {
        self.span.start..self.clauses.last().map_or(self.span.end, |clause| clause.body.span.end)
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        if let Some(form) = Rc::get_mut(&mut self.form) {
            let form = std::mem::replace(form, Form::Hole);
            deep(|| drop(form));
        }
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        if let Some(shape) = Rc::get_mut(&mut self.shape) {
            let shape = std::mem::replace(shape, Shape::Number(0));
            deep(|| drop(shape));
        }
    }
}
