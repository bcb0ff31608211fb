//! Groups operators by their fixities, and finds the prelude's functions that notation stands for.

use super::Elaborator;
use crate::error::{Error, Result};
use crate::surface::mistyped::how_to_compare;
use crate::surface::operators::{Fixity, infix, is_comparison};
use crate::surface::parser::operator_advice;
use crate::surface::tree::{Chain, Expr, Form, Operator, Span};
use crate::surface::uses::Uses;
use crate::syntax::{Binding, Kind, Name, Term};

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
        // Text in a record has been accepted once, and must keep its terms.
        if !self.source.is_stored() {
            self.must_group_as_usual(&operators, &fixities, &order)?;
            self.must_not_take_a_choice(&operators, &fixities)?;
        }
        Ok(order)
    }

    /// An operator that hides the prelude's does not inherit its fixity. Where that matters, the file
    /// has to say which fixity it means.
    fn must_group_as_usual(
        &self,
        operators: &[&Operator],
        fixities: &[Fixity],
        order: &[Option<usize>],
    ) -> Result<()> {
        let usual = |operator: &Operator| {
            self.names.hidden_fixity(&operator.name).filter(|_| !self.scope.binds(&operator.name))
        };
        let both = || operators.iter().zip(fixities.iter().copied());
        let expected = Vec::from_iter(both().map(|(operator, own)| usual(operator).unwrap_or(own)));
        let hiding = both().zip(&expected).find(|((_, own), usual)| own != *usual);
        match hiding {
            Some(((operator, own), usual))
                if postfix(&expected).is_ok_and(|steps| steps != order) =>
            {
                let name = infix(&operator.name);
                let message = format!(
                    "`{}` is defined anew and has no fixity, so it is unclear how this groups",
                    name.replace('`', "")
                );
                Err(self.error(&operator.span, message).hint(format!(
                    "for the usual grouping, declare `{usual} {name}`; for Haskell's default, \
                     `{own} {name}`; or write parentheses"
                )))
            }
            _ => Ok(()),
        }
    }

    /// In `a <+> f $ x` the fixities would make the whole choice the left operand, which few expect.
    fn must_not_take_a_choice(&self, operators: &[&Operator], fixities: &[Fixity]) -> Result<()> {
        let mut after_choice =
            operators.iter().zip(fixities).skip_while(|(op, _)| op.name != "<+>");
        let Some((weaker, _)) =
            after_choice.find(|(_, fixity)| fixity.level < Fixity::CHOICE.level)
        else {
            return Ok(());
        };
        let name = infix(&weaker.name);
        let message = format!("`{}` after a choice needs parentheses", name.replace('`', ""));
        let hint = format!("write a <+> (b {name} c), or (a <+> b) {name} c");
        Err(self.error(&weaker.span, message).hint(hint))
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

    /// `(op e)` is `let v = e in \x. x op v`, and `(e op)` likewise, so all calls share `e`. There is
    /// no `let` if `e` is a variable, or is closed and has no choice.
    pub(super) fn section(&mut self, chain: &Chain<Expr>, span: &Span) -> Result<Term> {
        let is_blank = |operand: &Expr| matches!(*operand.form, Form::Blank);
        let is_left_missing = is_blank(&chain.first);
        let own = if is_left_missing { 0 } else { chain.rest.len() - 1 };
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
        let given = match is_left_missing {
            true => Chain { first: chain.rest[0].1.clone(), rest: chain.rest[1..].to_vec() },
            false => Chain { first: chain.first.clone(), rest: chain.rest[..own].to_vec() },
        };
        let given = self.grouped(&given, Operator::term)?;
        let (binding, body) = self.under(std::slice::from_ref(&x), |this| -> Result<_> {
            let value = this.term(&given)?;
            let operator = &chain.rest[own].0;
            this.must_be_number(&operator.name, &value, &given.span)?;
            let (binding, operand) = match can_be_copied(&value) {
                true => (None, value),
                false => {
                    let v = this.invent("v");
                    (Some(Binding::new(v.clone(), value)), this.variable(&v))
                }
            };
            let operand = Expr::new(given.span.clone(), Form::Elaborated(operand));
            let missing = |at: usize| Expr::new(at..at, Form::Name(x.clone()));
            let body = match is_left_missing {
                true => operator.term(missing(span.start), operand),
                false => operator.term(operand, missing(span.end)),
            };
            Ok((binding, this.term(&body)?))
        })?;
        let function = self.node(span, Kind::Lam(x, body))?;
        self.source.within_limits(span, Term::bind(Vec::from_iter(binding), function))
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

/// Whether no context can tell copies of `term` from one that is shared.
fn can_be_copied(term: &Term) -> bool {
    let is_plain = !term.has_choice() && !term.is_schematic() && term.holes() == 0;
    matches!(term.kind(), Kind::Var(_)) || (is_plain && term.free().is_empty())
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
