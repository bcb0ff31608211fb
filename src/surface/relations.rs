//! Refuses a relation that its author may have meant as a comparison of numbers.

use super::law::Law;
use super::lexer::{Token, tokens};
use super::operators::is_comparison;
use super::tree::{Expr, Form, Span, Statement};
use super::{Source, is_short};
use crate::error::{Error, Result};
use crate::syntax::{Relation, Term};
use itertools::Itertools;

/// A longer term is not repeated in a hint.
const LONGEST_QUOTE: usize = 80;

/// One relation of a statement, with the terms on its two sides.
struct Step<'a> {
    source: &'a Source,
    relation: Relation,
    symbol: &'a Span,
    sides: [&'a Expr; 2],
}

/// Fails for `a <= b ~ True`, `a <= b ~ not c` and `x <= y ~ c`, and for their mirror images,
/// whatever their types. It also fails for `p ~ \x -> x <= y`.
pub(super) fn must_not_test_truth(source: &Source, statement: &Statement) -> Result<()> {
    let steps = steps(source, statement);
    let has_equivalence = steps.iter().any(|step| step.relation == Relation::Equivalent);
    if let Some(step) = steps.iter().find(|step| has_equivalence && step.may_be_in_lambda()) {
        let symbol = step.written();
        let message = format!(
            "`{symbol}` has two readings here: is it in the lambda, or a step of a calculation?"
        );
        return Err(source.error(step.symbol.clone(), message).hint(format!(
            "to compare numbers, write `(\\x -> x {symbol} y)`; for a step, write `{}`",
            step.relation.unmistakable()
        )));
    }
    let ([first, second, ..], [.., last_but_one, last]) = (&steps[..], &steps[..]) else {
        return Ok(());
    };
    for (step, next, end) in [(last_but_one, last, last.sides[1]), (second, first, first.sides[0])]
    {
        let is_claim = is_truth(end)
            || (is_test(end) && !step.sides.into_iter().any(is_test))
            || step.sides.into_iter().all(is_variable);
        if step.may_order() && next.relation == Relation::Equivalent && is_claim {
            let question = "is it a comparison of numbers, or a step of a calculation?";
            return Err(step.error(question, &step.quoted(end, "c")));
        }
    }
    Ok(())
}

fn is_variable(term: &Expr) -> bool {
    matches!(&*term.form, Form::Name(name) if name.starts_with(char::is_lowercase) && is_short(name))
}

fn is_truth(term: &Expr) -> bool {
    matches!(&*term.form, Form::Name(name) if name == "True" || name == "False")
}

/// Whether `term` is plainly a `Bool`, by its outermost function or operator.
fn is_test(term: &Expr) -> bool {
    let is_logical =
        |name: &str| ["not", "op'and'and", "op'bar'bar"].contains(&name) || is_comparison(name);
    match &*term.form {
        Form::Apply(head, _) => matches!(&*head.form, Form::Name(name) if is_logical(name)),
        Form::Infix(chain) => chain.rest.iter().any(|(operator, _)| is_logical(&operator.name)),
        _ => is_truth(term),
    }
}

/// Fails if `<=` or `>=` stands between numbers. So does `==` between numbers that are drawn at
/// random, which may have one distribution and yet not be equal.
pub(super) fn must_not_relate_numbers(
    source: &Source,
    statement: &Statement,
    law: &Law,
    is_about_numbers: fn(&Law) -> bool,
) -> Result<()> {
    let tosses = || law.schema().stated().any(Term::has_choice);
    let is_doubtful = |step: &Step<'_>| step.may_order() || (step.written() == "==" && tosses());
    match steps(source, statement).into_iter().find(is_doubtful) {
        Some(step) if is_about_numbers(law) => {
            Err(step.error("does it compare these numbers, or relate the two programs?", "True"))
        }
        _ => Ok(()),
    }
}

/// `error`, which says that a calculation has no type, with the likely cause if one of its steps
/// may have been meant as a comparison, as in `m <= n ~ leq m n`.
pub(super) fn with_advice(source: &Source, statement: &Statement, error: Error) -> Error {
    let steps = steps(source, statement);
    let has_equivalence = steps.iter().any(|step| step.relation == Relation::Equivalent);
    match steps.iter().find(|step| step.may_order()).filter(|_| has_equivalence) {
        Some(step) => error.hint(step.readings("...")),
        None => error,
    }
}

fn steps<'a>(source: &'a Source, statement: &'a Statement) -> Vec<Step<'a>> {
    let only = statement.chain.is_empty().then_some((statement.relation, &statement.sides[1]));
    let later = statement.chain.iter().map(|(relation, term)| (*relation, term)).chain(only);
    let mut left = &statement.sides[0];
    let step = |((relation, right), symbol)| Step {
        source,
        relation,
        symbol,
        sides: [std::mem::replace(&mut left, right), right],
    };
    later.zip(&statement.relations).map(step).collect()
}

impl Step<'_> {
    /// Whether it ends a lambda that has no parentheses, and what follows could be a number.
    fn may_be_in_lambda(&self) -> bool {
        let [left, right] = self.sides;
        let is_lambda = |term: &Expr| matches!(*term.form, Form::Function(_));
        let is_open =
            || tokens(&self.source.text[left.span.end..self.symbol.start]).next().is_none();
        self.may_order() && is_lambda(left) && !is_lambda(right) && is_open()
    }

    fn written(&self) -> &str {
        &self.source.text[self.symbol.clone()]
    }

    /// Whether its symbol is also that of an order on numbers.
    fn may_order(&self) -> bool {
        self.relation != Relation::Equivalent && !self.written().contains(['~', '≲', '≳'])
    }

    fn error(&self, question: &str, result: &str) -> Error {
        let message = format!("`{}` has two readings here: {question}", self.written());
        self.source.error(self.symbol.clone(), message).hint(self.readings(result))
    }

    /// Both things to write. The comparison is claimed to be equivalent to `result`.
    fn readings(&self, result: &str) -> String {
        let [left, right] = [self.quoted(self.sides[0], "a"), self.quoted(self.sides[1], "b")];
        let claim = match self.relation {
            Relation::Equivalent => "that no context tells the two sides apart",
            Relation::Below => "that the left side converges no more often than the right",
            Relation::Above => "that the right side converges no more often than the left",
        };
        format!(
            "to compare numbers, write `({} {} {}) ~ {result}`; to say {claim}, write `{left} {} {right}`",
            operand(&left),
            self.written(),
            operand(&right),
            self.relation.unmistakable()
        )
    }

    /// The text of `term`, or else its `stand_in` if it is long or has a comment.
    fn quoted(&self, term: &Expr, stand_in: &str) -> String {
        let text = &self.source.text[term.span.clone()];
        let is_plain = text.len() <= LONGEST_QUOTE && !text.contains("--");
        if is_plain { text.split_whitespace().join(" ") } else { stand_in.into() }
    }
}

/// `text` as an operand of a comparison. Only a choice is put in brackets: in `a || b <= c` or
/// `let y = s in x <= y`, the comparison was meant as it stands.
fn operand(text: &str) -> String {
    let is_choice = |(token, _)| matches!(token, Token::Bias(_) | Token::Symbol("<+>"));
    if tokens(text).any(is_choice) { format!("({text})") } else { text.into() }
}
