//! Lays out what only Haskell's notation has: operators, sections, ranges and comprehensions.

use super::layout::{Doc, Layout, Level, Word};
use super::patterns::{Row, rows};
use crate::surface::operators::{
    self, EACH, FROM, FROM_THEN, FROM_THEN_TO, FROM_TO, Fixity, Grouping,
};
use crate::syntax::{Kind, Name, Side, Term, deep};
use pretty::DocAllocator;

/// An operator with its symbols, and its two operands.
struct Operation<'t> {
    name: &'t Name,
    symbols: String,
    operands: [&'t Term; 2],
}

impl<'a> Layout<'a> {
    pub(super) fn with_notation(&mut self, term: &Term) -> Option<(Level, Doc<'a>)> {
        if let Some(operation) = operation(term) {
            return Some(self.operation(&operation));
        }
        let doc = self.enclosed(|this| this.section(term).or_else(|| this.bracketed(term)))?;
        Some((Level::Atom, doc))
    }

    fn fixity(&self, operation: &Operation<'_>) -> Option<Fixity> {
        self.notation.fixities.get(operation.name).copied()
    }

    fn operation(&mut self, operation: &Operation<'_>) -> (Level, Doc<'a>) {
        if self.is_exposed && ["==", "<=", ">="].contains(&&*operation.symbols) {
            return (Level::Atom, self.enclosed(|this| this.operation(operation).1.parens()));
        }
        let fixity = self.fixity(operation);
        // The left operand is not indented, so it is no deeper than the operation.
        self.depth -= 1;
        let left = self.operand(operation.operands[Side::Left], fixity, Side::Left);
        self.depth += 1;
        let right = self.operand(operation.operands[Side::Right], fixity, Side::Right);
        let doc = self.hang(left.append(format!(" {}", operation.symbols)), right);
        let is_tight = fixity.is_some_and(|fixity| fixity.level > Fixity::CHOICE.level);
        (if is_tight { Level::Chain } else { Level::Anything }, doc)
    }

    /// Some `items` before `rest`, with `:` between them.
    pub(super) fn cons(&mut self, items: &[&Term], rest: &Term) -> (Level, Doc<'a>) {
        let sides = items.iter().map(|item| (*item, Side::Left)).chain([(rest, Side::Right)]);
        let parts =
            sides.map(|(part, side)| self.operand(part, Some(Fixity::CONS), side)).collect();
        (Level::Chain, self.fill(parts, " :"))
    }

    /// `term` on one `side` of an operator, with parentheses unless both fixities spare them.
    fn operand(&mut self, term: &Term, outer: Option<Fixity>, side: Side) -> Doc<'a> {
        let inner = match term.kind() {
            Kind::Con(c, _) if c.data.name == "List" => Some(Fixity::CONS),
            _ => operation(term).and_then(|inner| self.fixity(&inner)),
        };
        let grouping = [Grouping::Left, Grouping::Right][side];
        let is_bare = inner.zip(outer).is_some_and(|(inner, outer)| {
            inner.level > outer.level || (inner == outer && outer.grouping == grouping)
        });
        self.term(term, if is_bare { Level::Anything } else { Level::Operand })
    }

    /// `\x. x + e` is `(+ e)`, and `\x. e + x` is `(e +)`, if it makes no difference that a section
    /// shares `e`.
    fn section(&mut self, term: &Term) -> Option<Doc<'a>> {
        let Kind::Lam(x, body) = term.kind() else { return None };
        let Operation { name, symbols, operands } = operation(body)?;
        let is_x = |side: &Side| matches!(operands[*side].kind(), Kind::Var(y) if x == y);
        let missing = Side::BOTH.into_iter().find(is_x)?;
        let given = operands[missing.other()];
        let is_open = given.is_schematic() || given.holes() > 0 || given.free().contains(x);
        let can_be_copied = match given.kind() {
            Kind::Var(y) => (self.word)(y) != Word::Tossing,
            _ => {
                !given.has_choice() && given.free().iter().all(|y| (self.word)(y) == Word::Constant)
            }
        };
        if is_open || !can_be_copied || name == x || (symbols == "-" && missing == Side::Left) {
            return None;
        }
        let given = self.term(given, Level::Operand);
        Some(match missing {
            Side::Left => self.text(symbols).append(" ").append(given).parens(),
            Side::Right => given.append(" ").append(symbols).parens(),
        })
    }

    fn bracketed(&mut self, term: &Term) -> Option<Doc<'a>> {
        let (name, arguments) = call(term, 3)?;
        let (starts, is_closed) = match (name.as_str(), arguments.len()) {
            (EACH, 2) => return Some(self.comprehension(term)),
            (FROM, 1) => (1, false),
            (FROM_TO, 2) => (1, true),
            (FROM_THEN, 2) => (2, false),
            (FROM_THEN_TO, 3) => (2, true),
            _ => return None,
        };
        let mut bounds = self.terms(arguments, Level::Anything);
        let end = bounds.pop_if(|_| is_closed).map(|end| self.arena.space().append(end));
        bounds.truncate(starts);
        Some(self.fill(bounds, ",").append(" ..").append(end).brackets())
    }

    fn comprehension(&mut self, term: &Term) -> Doc<'a> {
        let mut qualifiers = Vec::new();
        let head = self.qualifiers(term, &mut qualifiers);
        self.hang(head.append(" |"), self.fill(qualifiers, ",")).brackets()
    }

    /// Adds those that make the list `term`, and returns what stands before them.
    fn qualifiers(&mut self, term: &Term, all: &mut Vec<Doc<'a>>) -> Doc<'a> {
        let generator =
            call(term, 2).filter(|(name, arguments)| *name == EACH && arguments.len() == 2);
        let (pattern, list, rest) = match (term.kind(), generator) {
            (Kind::Con(_, fields), _)
                if matches!(&fields[..], [_, nil] if is_nil(nil)) && is_list(term) =>
            {
                return self.term(&fields[0], Level::Anything);
            }
            (Kind::Case(test, both), _)
                if both[0].constructor.data.name == "Bool" && is_nil(&both[0].body) =>
            {
                all.push(self.term(test, Level::Anything));
                return deep(|| self.qualifiers(&both[1].body, all));
            }
            (_, Some((_, arguments))) => {
                let (pattern, rest) = generated(arguments[0]);
                (pattern, arguments[1], Some(rest))
            }
            _ => (Term::var("y"), term, None),
        };
        let [written, list] = [&pattern, list].map(|part| self.term(part, Level::Anything));
        all.push(self.hang(written.append(" <-"), list));
        match rest {
            Some(rest) => deep(|| self.qualifiers(&rest, all)),
            None => self.text("y"),
        }
    }
}

/// The pattern of a generator, and the list that each of its matches gives under `function`.
fn generated(function: &Term) -> (Term, Term) {
    let Kind::Lam(x, body) = function.kind() else {
        let x = Term::var(&crate::syntax::Fresh::avoiding(function.names()).like("x"));
        return (x.clone(), Term::app(function.clone(), x));
    };
    if let Kind::Case(tested, alternatives) = body.kind()
        && matches!(tested.kind(), Kind::Var(y) if x == y)
        && !body.is_schematic()
        && body.holes() == 0
        && let [Row { pattern, body }] =
            &Vec::from_iter(rows(alternatives).into_iter().filter(|row| !is_nil(&row.body)))[..]
        && !body.free().contains(x)
        && pattern.subterms().filter(|part| matches!(part.kind(), Kind::Con(..))).count() == 1
    {
        return (pattern.clone(), body.clone());
    }
    (Term::var(x), body.clone())
}

fn is_list(term: &Term) -> bool {
    matches!(term.kind(), Kind::Con(c, _) if c.data.name == "List")
}

fn is_nil(term: &Term) -> bool {
    is_list(term) && term.size() == 1
}

/// The variable that `term` applies, and its arguments, if those are at `most` so many.
fn call(term: &Term, most: usize) -> Option<(&Name, Vec<&Term>)> {
    let (mut head, mut arguments) = (term, Vec::new());
    while let Kind::App(function, argument) = head.kind()
        && arguments.len() < most
    {
        arguments.insert(0, argument);
        head = function;
    }
    if let Kind::Var(name) = head.kind() { Some((name, arguments)) } else { None }
}

fn operation(term: &Term) -> Option<Operation<'_>> {
    let (name, operands) = match term.kind() {
        Kind::Con(constructor, fields) => (constructor.name(), fields.iter().collect()),
        _ => call(term, 2)?,
    };
    Some(Operation {
        name,
        symbols: operators::symbols(name)?,
        operands: operands.try_into().ok()?,
    })
}
