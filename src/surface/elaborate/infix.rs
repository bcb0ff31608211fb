//! Groups operators by their fixities, and finds the prelude's functions that notation stands for.

use super::Elaborator;
use crate::error::{Error, Result};
use crate::surface::mistyped::how_to_compare;
use crate::surface::operators::{Fixity, infix, is_comparison};
use crate::surface::parser::operator_advice;
use crate::surface::tree::{Chain, Expr, Form, Operator, Span};
use crate::surface::uses::Uses;
use crate::syntax::{Kind, Name, Term};

const ARITHMETIC: [&str; 4] = ["op'plus", "op'minus", "op'times", "op'hat"];

/// Two neighbours whose fixities do not say which comes first, by their numbers.
type Conflict = [usize; 2];

impl Elaborator<'_> {
    /// The tree of `chain`, in which `join` makes each node.
    pub(super) fn grouped<T: Clone>(
        &mut self,
        chain: &Chain<T>,
        join: fn(&Operator, T, T) -> T,
    ) -> Result<T> {
        let mut operands = vec![chain.first.clone()];
        let mut rest = chain.rest.iter();
        for step in self.order(chain)? {
            match step {
                None => operands.extend(rest.next().map(|(_, operand)| operand.clone())),
                Some(number) => {
                    let both = operands.pop().zip(operands.pop());
                    operands
                        .extend(both.map(|(right, left)| join(&chain.rest[number].0, left, right)));
                }
            }
        }
        Ok(operands.remove(0))
    }

    fn order<T>(&mut self, chain: &Chain<T>) -> Result<Vec<Option<usize>>> {
        let operators = Vec::from_iter(chain.rest.iter().map(|(operator, _)| operator));
        let fixities = Vec::from_iter(operators.iter().map(|operator| self.fixity(&operator.name)));
        let order = postfix(&fixities).map_err(|[first, second]| {
            self.conflict(
                [operators[first], operators[second]],
                [fixities[first], fixities[second]],
            )
        })?;
        let usual = |(operator, &fixity): (&&Operator, &Fixity)| {
            self.names.hidden_fixity(&operator.name).filter(|_| fixity == Fixity::DEFAULT)
        };
        let usual = Vec::from_iter(operators.iter().zip(&fixities).map(usual));
        let expected =
            Vec::from_iter(usual.iter().zip(&fixities).map(|(usual, own)| usual.unwrap_or(*own)));
        if postfix(&expected).is_ok_and(|expected| expected != order) {
            for (operator, usual) in operators.iter().zip(usual) {
                let name = infix(&operator.name);
                usual.into_iter().for_each(|usual| {
                    self.note(format!(
                        "`{name}` is defined anew, so it binds tightest, as in Haskell; for the \
                         usual grouping, declare `{usual} {name}`"
                    ))
                });
            }
        }
        Ok(order)
    }

    /// Keeps it for whoever reads or prints this text again.
    pub(super) fn fixity(&mut self, name: &Name) -> Fixity {
        let fixity = match name.as_str() {
            ":" => return Fixity::CONS,
            "<+>" => return Fixity::CHOICE,
            _ if self.scope.binds(name) => return Fixity::DEFAULT,
            "seq" => return Fixity::SEQ,
            _ => self.names.fixity(name),
        };
        self.notation.fixities.insert(name.clone(), fixity);
        fixity
    }

    fn conflict(&self, operators: [&Operator; 2], [one, other]: [Fixity; 2]) -> Error {
        let [first, second] = operators.map(|operator| infix(&operator.name).replace('`', ""));
        let span = &operators[1].span;
        match () {
            () if first == "<+>" => self
                .error(span, "`<+>` is not associative, so this needs parentheses")
                .hint("`a <+> (b <+> c)` gives `a` half the time, `(a <+> b) <+> c` a quarter"),
            () => self
                .error(span, format!("`{first}` ({one}) and `{second}` ({other}) need parentheses to stand together"))
                .hint(match operators.iter().all(|operator| is_comparison(&operator.name)) {
                    true => "comparisons do not chain; write `a < b && b < c`",
                    false => "they have the same precedence, but do not group to the same side",
                }),
        }
    }

    /// `(op e)` is `\x. x op e`, and `(e op)` is `\x. e op x`. So `e` is evaluated at each call.
    pub(super) fn section(&mut self, chain: &Chain<Expr>, span: &Span) -> Result<Term> {
        let is_blank = |operand: &Expr| matches!(*operand.form, Form::Blank);
        let own = if is_blank(&chain.first) { 0 } else { chain.rest.len() - 1 };
        if self.order(chain)?.last() != Some(&Some(own)) {
            let operator = &chain.rest[own].0;
            let message = format!(
                "the operand of `{}` in this section needs parentheses",
                infix(&operator.name)
            );
            return Err(self
                .error(&operator.span, message)
                .hint("write `(* (a + b))`, or a lambda"));
        }
        let x = self.invent("x");
        let mut chain = chain.clone();
        let operands = std::iter::once(&mut chain.first)
            .chain(chain.rest.iter_mut().map(|(_, operand)| operand));
        for operand in operands.filter(|operand| is_blank(operand)) {
            *operand = Expr::new(operand.span.clone(), Form::Name(x.clone()));
        }
        let body = self.grouped(&chain, Operator::term)?;
        let term = self.under(std::slice::from_ref(&x), |this| this.term(&body))?;
        let operands = term.children().enumerate().map(|(index, child)| match child.kind() {
            Kind::App(_, left) if index == 0 && matches!(term.kind(), Kind::App(..)) => left,
            _ => child,
        });
        if { operands }
            .any(|operand| operand.has_choice() && !matches!(operand.kind(), Kind::Lam(..)))
        {
            self.note(format!(
                "the section `({})` is a lambda, so it tosses anew at each call; to toss once, \
                 bind its operand with `let`",
                self.quoted(span)
            ));
        }
        self.node(span, Kind::Lam(x, term))
    }

    /// The function of the prelude that an operator, a range or a comprehension stands for.
    pub(super) fn notation(&mut self, name: &Name, span: &Span) -> Result<Term> {
        let Some(term) = self.names.notation(name) else {
            let symbols = infix(name);
            let error = self.error(span, format!("unknown operator `{symbols}`"));
            return Err(error.hint(operator_advice(&symbols)));
        };
        self.count_use(name, Uses::of_prelude(name), span)?;
        Ok(self.definitions.entry(name.clone()).or_insert(term).clone())
    }

    /// Fails if `name` is the prelude's operator on numbers, and `argument` is plainly no number.
    pub(super) fn must_be_number(&self, name: &Name, argument: &Term, span: &Span) -> Result<()> {
        let what = match argument.kind() {
            _ if !(is_comparison(name) || ARITHMETIC.contains(&name.as_str()))
                || self.scope.binds(name)
                || self.names.get(name).is_some() =>
            {
                return Ok(());
            }
            Kind::Lam(..) => "a function".into(),
            Kind::Con(c, _) if self.names.built_in("Z").is_none_or(|zero| zero.data != c.data) => {
                format!("a `{}`", c.data.name)
            }
            _ => return Ok(()),
        };
        let (verb, hint) = match how_to_compare(name) {
            Some(hint) => ("compares", hint),
            None => {
                ("takes", "choice is written `<+>` or `⊕`, and lists are joined by `++`".into())
            }
        };
        Err(self
            .error(span, format!("`{}` {verb} numbers, but this is {what}", infix(name)))
            .hint(hint))
    }
}

/// The steps that build the tree: take the next operand, or join the last two by the operator of
/// this number. The first operand is taken already.
fn postfix(fixities: &[Fixity]) -> std::result::Result<Vec<Option<usize>>, Conflict> {
    let (mut steps, mut waiting) = (Vec::new(), Vec::<usize>::new());
    for (next, &fixity) in fixities.iter().enumerate() {
        while let Some(&last) = waiting.last()
            && fixities[last].comes_before(fixity).ok_or([last, next])?
        {
            steps.push(waiting.pop());
        }
        waiting.push(next);
        steps.push(None);
    }
    steps.extend(waiting.into_iter().rev().map(Some));
    Ok(steps)
}
