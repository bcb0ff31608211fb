//! Terms without names. Subterms that are equal up to renaming become one node, so states merge
//! across the copies of a definition.
//!
//! A node is run with one cell for each of its free variables, and nothing else. It says which of
//! those each of its children gets.

use crate::syntax::{Constructor, DataType, Kind, Scope, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

/// The most free variables of all nodes together. What comes after that is [`Form::Unknown`].
const MOST_VARIABLES: usize = 1 << 24;

/// The number of a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub u32);

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub(super) form: Form,
    pub(super) variables: usize,
    pub(super) children: SmallVec<[Child; 2]>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Child {
    pub label: Label,
    /// Where each of its variables comes from.
    pub sources: SmallVec<[Source; 3]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// This one among the variables that the parent binds.
    Bound(u32),
    /// This one among the parent's own.
    Passed(u32),
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Form {
    Var,
    Lam,
    App,
    Choice,
    Let,
    /// With the label of the value that it makes.
    Con(Label),
    /// A `seq` or a `case`. The children are the scrutinee, and the frame that waits for it.
    Force,
    /// A constructor whose fields are its variables.
    Data(Constructor),
    /// The frames. An argument and an update have their cell for a variable.
    Argument,
    Update,
    Next,
    Alternatives(Arc<DataType>),
    /// A cell whose evaluation has begun, or anything else that never converges.
    BlackHole,
    /// What could be anything: a part of a schema, or what a state has forgotten.
    Unknown,
    /// A cell of a procedure that only its caller knows.
    Parameter,
    /// The frames at the bottom of a procedure: one for each cell that it shares with its caller,
    /// and one that stands for the caller's stack.
    Shared,
    Floor,
}

/// What happens when a free variable is needed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Free {
    /// The term is a whole program, so it is stuck.
    Stuck,
    /// Some context might bind the variable, so anything can happen.
    Unknown,
}

pub(crate) struct Code {
    pub(super) nodes: Vec<Node>,
    pub(super) root: Label,
    /// That of `\y. f y`.
    pub(super) wrapper: Label,
}

/// A node, with the de Bruijn indices of its free variables in rising order.
type Compiled = (Label, SmallVec<[u32; 4]>);

struct Compiler {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// By their addresses, the terms that are shared and closed.
    closed: FxHashMap<usize, Label>,
    free: Label,
    /// How many occurrences of variables were found to be free, and how many were passed on.
    unbound: usize,
    passed: usize,
}

impl Label {
    pub const VAR: Label = Label(0);
    pub const ARGUMENT: Label = Label(1);
    pub const UPDATE: Label = Label(2);
    pub const BLACK_HOLE: Label = Label(3);
    pub const UNKNOWN: Label = Label(4);
    pub const PARAMETER: Label = Label(5);
    pub const SHARED: Label = Label(6);
    pub const FLOOR: Label = Label(7);
}

impl Code {
    pub fn of(term: &Term, free: Free) -> Code {
        let first = [Form::Var, Form::Argument, Form::Update, Form::BlackHole, Form::Unknown];
        let first = first.into_iter().chain([Form::Parameter, Form::Shared, Form::Floor]);
        let nodes = first.zip([1, 1, 1, 0, 0, 0, 1, 0]).map(Node::leaf).collect();
        let free = if free == Free::Stuck { Label::BLACK_HOLE } else { Label::UNKNOWN };
        let closed = FxHashMap::default();
        let mut compiler = Compiler { nodes, closed, free, unbound: 0, passed: 0 };
        let [f, y] = [1, 0].map(|index| ((Label::VAR, smallvec![index]), 0));
        let call = compiler.node(Form::App, &[f, y]);
        let (wrapper, _) = compiler.node(Form::Lam, &[(call, 1)]);
        let (root, _) = compiler.term(term, &mut Scope::default());
        Code { nodes: compiler.nodes.into_iter().collect(), root, wrapper }
    }
}

impl Node {
    fn leaf((form, variables): (Form, usize)) -> Node {
        Node { form, variables, children: SmallVec::new() }
    }
}

impl Compiler {
    fn term(&mut self, term: &Term, scope: &mut Scope) -> Compiled {
        let form = match term.kind() {
            Kind::Var(x) => {
                let index = scope.index(x);
                self.unbound += usize::from(index.is_none());
                return index
                    .map_or((self.free, smallvec![]), |i| (Label::VAR, smallvec![i as u32]));
            }
            _ if term.is_shared() && self.closed.contains_key(&term.address()) => {
                return (self.closed[&term.address()], smallvec![]);
            }
            Kind::Lam(..) => Form::Lam,
            Kind::App(..) => Form::App,
            Kind::Choice(..) => Form::Choice,
            Kind::Let(..) => Form::Let,
            Kind::Con(c, _) => {
                Form::Con(self.label(Node::leaf((Form::Data(c.clone()), c.arity()))))
            }
            Kind::Seq(..) => Form::Next,
            Kind::Case(_, each) => Form::Alternatives(each[0].constructor.data.clone()),
            _ => return (Label::UNKNOWN, smallvec![]),
        };
        let (outside, unbound) = (scope.names().len(), self.unbound);
        let mut children = SmallVec::<[_; 3]>::new();
        scope.children(term, |child, scope| {
            children.push((self.term(child, scope), (scope.names().len() - outside) as u32));
        });
        let compiled = if let Form::Next | Form::Alternatives(_) = form {
            let frame = self.node(form, &children[1..]);
            self.node(Form::Force, &[children[0].clone(), (frame, 0)])
        } else {
            self.node(form, &children)
        };
        // At another place, a variable that is free here might be bound.
        if term.is_shared() && compiled.1.is_empty() && self.unbound == unbound {
            self.closed.insert(term.address(), compiled.0);
        }
        compiled
    }

    /// Each child comes with how many variables the node binds in it.
    fn node(&mut self, form: Form, children: &[(Compiled, u32)]) -> Compiled {
        let mut free = SmallVec::<[u32; 4]>::new();
        for ((_, indices), bound) in children {
            free.extend(indices.iter().filter_map(|index| index.checked_sub(*bound)));
        }
        self.passed += free.len();
        if self.passed > MOST_VARIABLES {
            return (Label::UNKNOWN, smallvec![]);
        }
        free.sort();
        free.dedup();
        let children = children.iter().map(|((label, indices), bound)| {
            let source = |index: &u32| match index.checked_sub(*bound) {
                None => Source::Bound(*index),
                Some(outer) => Source::Passed(free.partition_point(|&i| i < outer) as u32),
            };
            Child { label: *label, sources: indices.iter().map(source).collect() }
        });
        (self.label(Node { form, variables: free.len(), children: children.collect() }), free)
    }

    fn label(&mut self, node: Node) -> Label {
        Label(self.nodes.insert_full(node).0 as u32)
    }
}

impl std::ops::Index<Label> for Code {
    type Output = Node;

    fn index(&self, label: Label) -> &Node {
        &self.nodes[label.0 as usize]
    }
}
