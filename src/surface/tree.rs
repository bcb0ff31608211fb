//! What was written, with its place in the text. No name is resolved yet.

use crate::syntax::{Constructor, Name, Property, Relation, Term, Verdict, deep};
use num_rational::BigRational;
use rustc_hash::FxHashSet;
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
    BuiltIn(Name),
    /// Two operators or more, whose fixities are not known yet.
    Infix(Chain<Expr>),
    /// `(+ 1)`. Its first or its last operand is `Blank`.
    Section(Chain<Expr>),
    Blank,
    /// The operand of a section, once it has been elaborated.
    Elaborated(Term),
    /// `[a, b .. c]`: the prelude's function for it, and its bounds.
    Range(&'static str, Vec<Expr>),
    Comprehension(Expr, Vec<Qualifier>),
    /// The body of a clause that has guards. A `where` is a `let` around it.
    Guarded(Vec<(Vec<Qualifier>, Expr)>),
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
}

#[derive(Clone)]
pub(super) struct Chain<T> {
    pub first: T,
    pub rest: Vec<(Operator, T)>,
}

#[derive(Clone)]
pub(super) struct Operator {
    /// `:`, `<+>`, or that of a function or a constructor.
    pub name: Name,
    pub span: Span,
    /// That of a choice.
    pub bias: Option<Box<BigRational>>,
}

/// What a guard or a comprehension has between its commas.
#[derive(Clone)]
pub(super) enum Qualifier {
    Test(Expr),
    /// `p <- s`
    Match(Pattern, Expr),
    Let(Vec<Local>),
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
    pub signature: Option<TypeExpr>,
}

/// `f, g :: a -> b`
pub(super) struct Signature {
    pub names: Vec<(Name, Span)>,
    pub has: TypeExpr,
}

#[derive(Clone)]
pub(super) struct Pattern {
    pub span: Span,
    pub shape: Rc<Shape>,
}

pub(super) enum Shape {
    /// `_`, or a bare name after `\`, which may have a capital letter and yet be a variable.
    Binder(Name),
    /// A constructor with its fields, or a variable.
    Name(Name, Vec<Pattern>),
    /// `x@p`
    As(Name, Pattern),
    Number(usize),
    List(Vec<Pattern>),
    Tuple(Vec<Pattern>),
    Cons(Pattern, Pattern),
    Infix(Chain<Pattern>),
    /// `~p`
    Lazy(Pattern),
    /// `!p`
    Strict(Pattern),
    /// `?p`, or `?c` with its fields. This and the next are only in a family.
    Meta(Name, Vec<Pattern>),
    Repeat(Pattern),
    /// What a metavariable is in a member.
    Data(Constructor, Vec<Pattern>),
}

pub(super) struct Statement {
    pub span: Span,
    pub introduced: Introduced,
    pub premises: Vec<Expr>,
    pub sides: [Expr; 2],
    pub relation: Relation,
    /// Where each relation is written.
    pub relations: Vec<Span>,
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

/// The names that a law declares to be its variables.
#[derive(Clone, Default)]
pub(super) struct Introduced {
    /// Those after `forall`, which hide any definition.
    pub quantified: FxHashSet<Name>,
    /// Those that a condition names.
    pub in_conditions: FxHashSet<Name>,
    /// The offset of what follows the `forall`, or of the law if it has none.
    pub end: usize,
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

/// A `type` line.
pub(super) struct Synonym {
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Name>,
    pub meaning: TypeExpr,
}

impl Operator {
    pub fn term(&self, left: Expr, right: Expr) -> Expr {
        let span = left.span.start..right.span.end;
        let form = match self.name.as_str() {
            ":" => Form::Cons(left, right),
            "<+>" => Form::Choice(left, self.bias.clone(), right),
            _ => {
                let function = Expr::new(self.span.clone(), Form::Name(self.name.clone()));
                Form::Apply(function, vec![left, right])
            }
        };
        Expr::new(span, form)
    }

    pub fn pattern(&self, left: Pattern, right: Pattern) -> Pattern {
        let span = left.span.start..right.span.end;
        let shape = match self.name.as_str() {
            ":" => Shape::Cons(left, right),
            _ => Shape::Name(self.name.clone(), vec![left, right]),
        };
        Pattern::new(span, shape)
    }
}

impl<T> Chain<T> {
    /// Whether it needs no fixities: it has one operator at most, or none but `:`.
    pub fn is_plain(&self) -> bool {
        self.rest.len() < 2 || self.rest.iter().all(|(operator, _)| operator.name == ":")
    }

    pub fn grouped_to_the_right(self, join: fn(&Operator, T, T) -> T) -> T {
        let mut rest = self.rest.into_iter().rev();
        let Some(last) = rest.next() else { return self.first };
        let (operator, right) =
            rest.fold(last, |(after, right), (before, left)| (before, join(&after, left, right)));
        join(&operator, self.first, right)
    }
}

impl Condition {
    /// The names that stand alone in it, as `acc` does in `total(acc)`.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        let (subjects, terms): (&[Subject], &[Expr]) = match self {
            Condition::NotFree(subjects, terms) => (subjects, terms),
            Condition::Is(_, terms) | Condition::Has(terms, _) => (&[], terms),
            Condition::Constructor => (&[], &[]),
        };
        let subjects = subjects.iter().filter_map(|subject| match subject {
            Subject::Variable(name, _) => Some(name),
            Subject::BoundBy(..) => None,
        });
        subjects.chain(terms.iter().filter_map(|term| match &*term.form {
            Form::Name(name) => Some(name),
            _ => None,
        }))
    }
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
    /// From its name or its first pattern to the end of its last clause.
    pub fn whole(&self) -> Span {
        let first = self.clauses[0].patterns.first().map_or(&self.span, |pattern| &pattern.span);
        let end = self.clauses.last().map_or(self.span.end, |clause| clause.body.span.end);
        first.start.min(self.span.start)..end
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
