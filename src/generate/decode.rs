//! Turns generated code back into a term. Blanks become `Bot`.

use crate::machine::{Code, Op, Program, Tag};
use crate::syntax::{Alternative, Binding, Fresh, Kind, Name, Term, builtin, deep};
use rustc_hash::FxHashMap;

/// A child of a node, and one of the variables that the node binds in it.
type Binder = (Code, u32);

pub(crate) struct Decoder<'a> {
    program: &'a Program,
    fresh: &'a mut Fresh,
    /// The names in scope, outermost first.
    scope: Vec<Name>,
    /// The binders that capture a variable of the hole must have its name.
    capturing: FxHashMap<Binder, Name>,
}

impl<'a> Decoder<'a> {
    pub fn new(program: &'a Program, fresh: &'a mut Fresh) -> Decoder<'a> {
        Decoder { program, fresh, scope: Vec::new(), capturing: FxHashMap::default() }
    }

    /// The term at `root`, whose variable `i` is `variables[i]`.
    pub fn term(mut self, root: Code, variables: &[Name]) -> Term {
        self.scope.extend(variables.iter().rev().cloned());
        self.node(root)
    }

    /// The closed context at `root`, whose hole has the variables `free`.
    pub fn context(mut self, root: Code, free: &[Name]) -> Term {
        self.find_captures(root, free, &mut Vec::new());
        self.node(root)
    }

    /// The bindings of a `let` bind in all its children, and are known by the first.
    fn group(&self, at: Code, child: u32) -> impl DoubleEndedIterator<Item = Binder> + use<> {
        let node = self.program[at];
        let owner = if let Op::Let(_) = node.op { node.first } else { node.first + child };
        (0..self.program.binds(node.op, child)).map(move |index| (owner, index))
    }

    fn find_captures(&mut self, at: Code, free: &[Name], binders: &mut Vec<Binder>) {
        let node = self.program[at];
        for (child, index) in node.children().zip(0..) {
            if let (Op::Link(..), Op::Var(variable)) = (node.op, self.program[child].op) {
                self.capturing.insert(
                    binders[binders.len() - 1 - variable as usize],
                    free[index as usize].clone(),
                );
            } else if self.program[child].op.children() > 0 {
                let outside = binders.len();
                binders.extend(self.group(at, index).rev());
                deep(|| self.find_captures(child, free, binders));
                binders.truncate(outside);
            }
        }
    }

    /// Names the binders around a child, and decodes `inside` them.
    fn under<T>(
        &mut self,
        at: Code,
        child: u32,
        inside: impl FnOnce(&mut Self, Vec<Name>) -> T,
    ) -> T {
        let group = self.group(at, child);
        let names: Vec<Name> = group
            .map(|binder| {
                self.capturing.get(&binder).cloned().unwrap_or_else(|| self.fresh.letter())
            })
            .collect();
        let outside = self.scope.len();
        self.scope.extend(names.iter().rev().cloned());
        let result = inside(self, names);
        self.scope.truncate(outside);
        result
    }

    fn node(&mut self, at: Code) -> Term {
        let op = self.program[at].op;
        let first = self.program[at].first;
        deep(|| match op {
            Op::Stuck | Op::Blank | Op::Data(_) => builtin::bot(),
            Op::Var(index) | Op::Peek(index) => {
                Term::var(&self.scope[self.scope.len() - 1 - index as usize])
            }
            Op::Link(..) => Term::hole(),
            Op::Lam => self.under(at, 0, |this, names| Term::lam(&names[0], this.node(first))),
            Op::App => Term::app(self.node(first), self.node(first + 1)),
            Op::Choice => Term::choice(self.node(first), self.node(first + 1)),
            Op::Seq => Term::seq(self.node(first), self.node(first + 1)),
            Op::Let(count) => self.under(at, 0, |this, names| {
                let bindings = names
                    .into_iter()
                    .zip(0..)
                    .map(|(name, i)| Binding::new(name, this.node(first + i)));
                Term::bind(bindings.collect(), this.node(first + count))
            }),
            Op::Con(tag, count) => {
                let constructor = self.program.constructor(tag).clone();
                Term::new(Kind::Con(
                    constructor,
                    (0..count).map(|field| self.node(first + field)).collect(),
                ))
            }
            Op::Case(tag, count) => {
                let scrutinee = self.node(first);
                let alternatives = (1..=count).map(|child| {
                    let constructor = self.program.constructor(Tag(tag.0 + child - 1)).clone();
                    self.under(at, child, |this, fields| Alternative {
                        constructor,
                        fields,
                        body: this.node(first + child),
                    })
                });
                Term::new(Kind::Case(scrutinee, alternatives.collect()))
            }
        })
    }
}
