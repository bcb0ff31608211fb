//! Lays out a [folded](super::fold) term, with lists, tuples, `if` and nested patterns.

use super::patterns::{Row, rows};
use crate::surface::Notation;
use crate::surface::further_types::tuple_name;
use crate::surface::operators::prefix;
use crate::syntax::{Alternative, Binding, Constructor, Kind, Name, Term, could_declare, deep};
use itertools::Itertools;
use pretty::{Arena, DocAllocator, DocBuilder};

pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Deeper nesting is not indented further, so that there is room left on the line.
const DEEPEST_INDENT: usize = 16;

/// A level of precedence: what may stand at a place without parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Atom,
    /// Also an application, but not `Just x`, which would take the argument for a second field.
    Function,
    /// As beside an operator.
    Operand,
    /// Also a chain of operators, as beside a choice.
    Chain,
    Anything,
}

/// What a name in a folded term stands for.
#[derive(PartialEq)]
pub(super) enum Word {
    Variable,
    /// A closed term that has no choice.
    Constant,
    /// A closed term that has one.
    Tossing,
}

pub(super) struct Layout<'a> {
    pub arena: &'a Arena<'a>,
    pub word: &'a dyn Fn(&Name) -> Word,
    pub notation: &'a Notation,
    /// Whether a comparison here could be taken for the relation of a law.
    pub is_exposed: bool,
    pub depth: usize,
}

pub(super) fn render(
    term: &Term,
    word: &dyn Fn(&Name) -> Word,
    notation: &Notation,
    width: usize,
) -> String {
    let arena = Arena::new();
    let mut layout = Layout { arena: &arena, word, notation, is_exposed: true, depth: 0 };
    layout.term(term, Level::Anything).pretty(width).to_string()
}

impl<'a> Layout<'a> {
    pub fn text(&self, text: impl ToString) -> Doc<'a> {
        self.arena.text(text.to_string())
    }

    fn name(&self, name: &Name) -> Doc<'a> {
        self.text(self.names([name]))
    }

    fn names<'n>(&self, names: impl IntoIterator<Item = &'n Name>) -> String {
        let spelled = |name: &'n Name| {
            if self.notation.is_haskell { prefix(name) } else { name.as_str().into() }
        };
        names.into_iter().map(spelled).join(" ")
    }

    fn indented(&self, doc: Doc<'a>) -> Doc<'a> {
        doc.nest(if self.depth <= DEEPEST_INDENT { 2 } else { 0 })
    }

    /// `head` and `body` on one line, or the body indented on the next.
    pub fn hang(&self, head: Doc<'a>, body: Doc<'a>) -> Doc<'a> {
        head.append(self.indented(self.arena.line().append(body)).group())
    }

    /// As many of `items` on each line as fit.
    pub fn fill(&self, items: Vec<Doc<'a>>, separator: &str) -> Doc<'a> {
        let spaced = items.into_iter().enumerate().map(|(index, item)| match index {
            0 => item,
            _ => self.text(separator).append(self.arena.line().append(item).group()),
        });
        self.indented(self.arena.concat(spaced))
    }

    pub fn term(&mut self, term: &Term, level: Level) -> Doc<'a> {
        self.depth += 1;
        let (needs, doc) = match level {
            Level::Atom | Level::Function => self.enclosed(|this| deep(|| this.bare(term))),
            _ => deep(|| self.bare(term)),
        };
        self.depth -= 1;
        let is_word =
            matches!(term.kind(), Kind::Var(x) if could_declare(x, level == Level::Function));
        let needs = if is_word { Level::Operand } else { needs };
        if needs <= level { doc } else { doc.parens() }
    }

    /// For what stands between brackets or keywords.
    pub fn enclosed<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_exposed, false);
        let result = inside(self);
        self.is_exposed = outer;
        result
    }

    pub fn terms<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term>,
        level: Level,
    ) -> Vec<Doc<'a>> {
        terms.into_iter().map(|term| self.term(term, level)).collect()
    }

    fn bare(&mut self, term: &Term) -> (Level, Doc<'a>) {
        if let Some(found) = self.notation.is_haskell.then(|| self.with_notation(term)).flatten() {
            return found;
        }
        let doc = match term.kind() {
            Kind::Var(name) | Kind::Meta(name) | Kind::Part(name, _) => {
                return (Level::Atom, self.name(name));
            }
            Kind::Hole => return (Level::Atom, self.text("[.]")),
            Kind::Around(name, inner) => {
                let inner = self.term(inner, Level::Anything);
                return (Level::Atom, self.text(name).append(inner.brackets()));
            }
            Kind::Subst(body, _) => {
                let pair =
                    |(x, value)| self.term(value, Level::Anything).enclose(format!("{x} := "), "");
                let pairs = term.replacements().map(pair).collect();
                return (
                    Level::Atom,
                    self.term(body, Level::Atom).append(self.fill(pairs, ",").brackets()),
                );
            }
            Kind::App(..) => return self.application(term),
            Kind::Con(constructor, fields) => return self.construction(term, constructor, fields),
            Kind::Seq(s, t) => return (Level::Operand, self.call(self.text("seq"), [s, t])),
            Kind::Choice(s, t) => self.choice(s, "<+>", t),
            Kind::Lam(..) => match partial(term) {
                Some((constructor, _)) => return (Level::Atom, self.name(constructor)),
                None => self.abstraction(term),
            },
            Kind::Let(bindings, body) => self.let_in(bindings, body),
            Kind::Case(scrutinee, alternatives) => self.case(scrutinee, alternatives),
        };
        (Level::Anything, doc)
    }

    fn abstraction(&mut self, term: &Term) -> Doc<'a> {
        let (parameters, body) = parameters(term);
        let body = self.term(body, Level::Anything);
        let arrow = if self.notation.is_haskell { " ->" } else { "." };
        self.hang(self.text(format!("\\{}{arrow}", self.names(parameters))), body)
    }

    pub fn call<'t>(
        &mut self,
        head: Doc<'a>,
        arguments: impl IntoIterator<Item = &'t Term>,
    ) -> Doc<'a> {
        let mut parts = vec![head];
        parts.extend(self.terms(arguments, Level::Atom));
        self.fill(parts, "")
    }

    fn application(&mut self, term: &Term) -> (Level, Doc<'a>) {
        let mut head = term;
        let mut arguments = Vec::new();
        while let Kind::App(function, argument) = head.kind() {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        let (head, level) = match (head.kind(), partial(head)) {
            (Kind::Var(operator), _) if operator.starts_with("<+") => {
                let choice = self.choice(arguments[0], operator, arguments[1]);
                arguments.drain(..2);
                if arguments.is_empty() {
                    return (Level::Anything, choice);
                }
                (choice.parens(), Level::Function)
            }
            // With all its fields after it, a constructor is no longer a function.
            (_, Some((_, arity))) if arguments.len() >= arity => {
                (self.abstraction(head).parens(), Level::Function)
            }
            (_, Some((name, _))) => (self.name(name), Level::Operand),
            _ => (self.term(head, Level::Function), Level::Function),
        };
        (level, self.call(head, arguments))
    }

    fn choice(&mut self, left: &Term, operator: &str, right: &Term) -> Doc<'a> {
        let [left, right] = [left, right].map(|side| self.term(side, Level::Chain));
        self.hang(left, self.text(format!("{operator} ")).append(right))
    }

    fn construction(&mut self, term: &Term, c: &Constructor, fields: &[Term]) -> (Level, Doc<'a>) {
        let is_tuple = c.data.variants.len() == 1 && *c.name() == tuple_name(fields.len());
        if is_tuple
            && fields.len() != 1
            && fields.len() <= crate::surface::further_types::LONGEST_TUPLE
        {
            let items = self.enclosed(|this| this.terms(fields, Level::Anything));
            return (Level::Atom, self.fill(items, ",").parens());
        } else if c.data.name != "List" {
            return match super::fold::numeral(term) {
                Some(number) => (Level::Atom, self.text(number)),
                _ if fields.is_empty() => (Level::Atom, self.text(c.name())),
                _ => (Level::Operand, self.call(self.text(c.name()), fields)),
            };
        }
        let mut items = Vec::new();
        let mut rest = term;
        while let Kind::Con(c, fields) = rest.kind()
            && c.data.name == "List"
        {
            let [head, tail] = &fields[..] else {
                let items = self.enclosed(|this| this.terms(items, Level::Anything));
                return (Level::Atom, self.fill(items, ",").brackets());
            };
            items.push(head);
            rest = tail;
        }
        if self.notation.is_haskell {
            return self.cons(&items, rest);
        }
        let items = self.terms(items.into_iter().chain([rest]), Level::Operand);
        (Level::Anything, self.fill(items, " :"))
    }

    fn let_in(&mut self, bindings: &[Binding], body: &Term) -> Doc<'a> {
        let bindings = self
            .enclosed(|this| bindings.iter().map(|binding| this.binding(binding)).collect_vec());
        let separator = self.text(if self.notation.is_haskell { ";" } else { "," });
        let bindings = self.arena.intersperse(bindings, separator.append(self.arena.line()));
        let bindings = self.indented(self.indented(bindings)).group();
        let body = self.term(body, Level::Anything);
        let rest = self.arena.line().append("in ").append(self.indented(body));
        self.text("let ").append(bindings).append(rest).group()
    }

    pub fn binding(&mut self, Binding { name, value }: &Binding) -> Doc<'a> {
        if name.starts_with('?') {
            return self.text(name);
        }
        let (mut names, mut body) = parameters(value);
        let is_plain = |name: &&Name| !name.starts_with(char::is_uppercase) && *name != "rec";
        let are_distinct = names.iter().filter(|name| **name != "_").all_unique();
        if !are_distinct || !names.iter().chain([&name]).all(is_plain) || partial(value).is_some() {
            (names, body) = (Vec::new(), value);
        }
        // An inner let would read back without parentheses, but not to a person.
        let is_nested = names.is_empty() && matches!(body.kind(), Kind::Let(..));
        let body = self.term(body, if is_nested { Level::Operand } else { Level::Anything });
        self.hang(self.text(format!("{} =", self.names([name].into_iter().chain(names)))), body)
    }

    fn case(&mut self, scrutinee: &Term, alternatives: &[Alternative]) -> Doc<'a> {
        let scrutinee = self.enclosed(|this| this.term(scrutinee, Level::Chain));
        if let [no, yes] = alternatives
            && yes.constructor.data.name == "Bool"
        {
            let [yes, no] = [("then ", yes), ("else ", no)].map(|(word, alternative)| {
                let body = self.term(&alternative.body, Level::Anything);
                self.arena.line().append(word).append(self.indented(body))
            });
            return self.text("if ").append(scrutinee).append(yes).append(no).group();
        }
        let mut row = |Row { pattern, body }: Row| {
            let [pattern, body] =
                [pattern, body].map(|part| self.enclosed(|this| this.term(&part, Level::Anything)));
            self.hang(pattern.append(" ->"), body)
        };
        let rows = rows(alternatives).into_iter().map(&mut row).collect_vec();
        let rows = self.arena.intersperse(rows, self.text(";").append(self.arena.line()));
        let rows = self.indented(self.arena.line().append(rows)).append(" }").group();
        self.text("case ").append(scrutinee).append(" of {").append(rows)
    }
}

/// The parameters of the lambdas that `term` begins with, and what follows them.
fn parameters(term: &Term) -> (Vec<&Name>, &Term) {
    let mut names = Vec::new();
    let mut body = term;
    while let Kind::Lam(x, inner) = body.kind() {
        names.push(x);
        body = inner;
    }
    (names, body)
}

/// The name and the arity of the constructor that `term` is as a function.
fn partial(term: &Term) -> Option<(&Name, usize)> {
    let (names, body) = parameters(term);
    let Kind::Con(constructor, fields) = body.kind() else { return None };
    let is = |(name, field): (&&Name, &Term)| matches!(field.kind(), Kind::Var(x) if x == *name);
    let is_plain = !names.is_empty() && names.len() == fields.len() && names.iter().all_unique();
    (is_plain && names.iter().zip(fields).all(is)).then(|| (constructor.name(), fields.len()))
}
