//! Turns terms into code, and tags back into data.

use super::{Code, Entry, Op, Program, Tag};
use crate::syntax::{Kind, Name, Scope, Signature, Term, builtin};

/// For a hole or a metavariable: the code to jump to, and the names of that code's variables.
pub(crate) type Links<'a> = &'a dyn Fn(&Term) -> Option<(Code, &'a [Name])>;

impl Program {
    /// The program that is just `term`.
    pub fn of(term: &Term) -> (Program, Entry) {
        let mut program = Program::new(&Signature::of([term]));
        let root = program.compile(term, &[], &|_| None);
        program.freeze(root);
        (program, Entry { root, plug: Code::STUCK })
    }

    /// Adds the code of `term`, in which `variables[i]` has index `i`.
    pub fn compile(&mut self, term: &Term, variables: &[Name], links: Links<'_>) -> Code {
        let mut scope = Scope::default();
        scope.enter(variables);
        let root = self.blank();
        self.emit(root, term, &mut scope, links);
        root
    }

    /// The data that has these constructors, in preorder.
    pub fn data(&self, tags: &[Tag]) -> Term {
        let mut parts = Vec::new();
        for &tag in tags.iter().rev() {
            let fields = parts.drain(parts.len() - self.arity(tag) as usize..).rev().collect();
            parts.push(Term::new(Kind::Con(self.constructor(tag).clone(), fields)));
        }
        parts.swap_remove(0)
    }

    fn emit(&mut self, at: Code, term: &Term, scope: &mut Scope, links: Links<'_>) {
        let variable =
            |name: &Name| scope.index(name).map_or(Op::Stuck, |index| Op::Var(index as u32));
        let op = match term.kind() {
            Kind::Var(x) => variable(x),
            Kind::Lam(..) => Op::Lam,
            Kind::App(..) => Op::App,
            Kind::Choice(..) => Op::Choice,
            Kind::Seq(..) => Op::Seq,
            Kind::Let(..) if builtin::is_bot(term) => Op::Stuck,
            Kind::Let(bindings, _) => Op::Let(bindings.len() as u32),
            Kind::Con(constructor, _) => self.con(self.tag(constructor)),
            Kind::Case(_, alternatives) => self.case(self.tag(&alternatives[0].constructor)),
            Kind::Hole | Kind::Meta(_) | Kind::Around(..) | Kind::Subst(..) | Kind::Part(..) => {
                let (target, names) = links(term).expect("every hole and metavariable has a link");
                let first = self.expand(at, Op::Link(target, names.len() as u32));
                return names
                    .iter()
                    .zip(0..)
                    .for_each(|(name, index)| self[first + index].op = variable(name));
            }
        };
        let mut next = self.expand(at, op);
        if op != Op::Stuck {
            scope.children(term, |child, scope| {
                self.emit(next, child, scope, links);
                next = next + 1;
            });
        }
    }
}
