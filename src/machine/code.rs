//! Compiled code: nodes in one arena, with de Bruijn indices and each node's children side by side.

use crate::syntax::{AllowedForms, Constructor, ContextClass, Form, Signature};
use rustc_hash::FxHashMap;
use std::ops::{Add, Index, IndexMut, Range};
use std::sync::{Arc, OnceLock};

/// The address of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Code(pub u32);

/// A constructor. The constructors of one type have consecutive tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tag(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Op {
    /// `Bot`, a free variable, or the contents of a cell that is being evaluated.
    Stuck,
    Var(u32),
    Lam,
    App,
    Choice,
    Seq,
    /// The children are this many bindings, then the body. Binding `i` has index `i`.
    Let(u32),
    /// A constructor and its number of fields, which are the children.
    Con(Tag, u32),
    /// An evaluated constructor, whose environment holds the cells of its fields.
    Data(Tag),
    /// The children are the scrutinee, then an alternative for each of this many tags from the
    /// first.
    Case(Tag, u32),
    /// Jumps to shared code, whose variable `i` is child `i`: a `Var`, or `Stuck` if nothing binds
    /// it.
    Link(Code, u32),
    /// A part that is not chosen yet, read as `Bot`.
    Blank,
    /// A variable that may yet be applied or examined, read as just the variable.
    Peek(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub op: Op,
    /// The first child.
    pub first: Code,
}

/// Where a run starts, and what is in the hole.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub root: Code,
    pub plug: Code,
}

#[derive(Clone)]
pub(crate) struct Program {
    pub nodes: Vec<Node>,
    constructors: Arc<[Constructor]>,
    arities: Arc<[u32]>,
    tags: Arc<FxHashMap<Constructor, Tag>>,
    /// The nodes that will not change, and for each a node with the same tree, found on first use.
    frozen: Range<Code>,
    canonical: Arc<OnceLock<Vec<Code>>>,
}

impl Code {
    /// Always `Op::Stuck`.
    pub const STUCK: Code = Code(0);
    /// As the target of a link, whichever side of the law is being run.
    pub const HOLE: Code = Code(1);
    /// In a cell, a blank that stands for contents that were dropped. As a plug, it stops a
    /// run at the hole.
    pub const FORGOTTEN: Code = Code::HOLE;

    pub fn data(tag: Tag) -> Code {
        Code(2 + tag.0)
    }
}

impl Entry {
    #[inline]
    pub fn resolve(self, target: Code) -> Code {
        if target == Code::HOLE { self.plug } else { target }
    }
}

impl Op {
    #[inline]
    pub fn children(self) -> u32 {
        match self {
            Op::Stuck | Op::Var(_) | Op::Data(_) | Op::Blank | Op::Peek(_) => 0,
            Op::Lam => 1,
            Op::App | Op::Choice | Op::Seq => 2,
            Op::Let(count) | Op::Case(_, count) => count + 1,
            Op::Con(_, count) | Op::Link(_, count) => count,
        }
    }

    /// None for a leaf or a link.
    #[inline]
    pub fn form(self) -> Option<Form> {
        Some(match self {
            Op::Lam => Form::Lam,
            Op::App => Form::App,
            Op::Choice => Form::Choice,
            Op::Seq => Form::Seq,
            Op::Let(_) => Form::Let,
            Op::Con(..) => Form::Con,
            Op::Case(..) => Form::Case,
            Op::Stuck | Op::Var(_) | Op::Data(_) | Op::Link(..) | Op::Blank | Op::Peek(_) => {
                return None;
            }
        })
    }

    #[inline]
    pub fn is_among(self, forms: AllowedForms) -> bool {
        self.form().is_none_or(|form| forms.has(form))
    }

    /// Whether the hole of a context of `class` may be in child number `child`.
    #[inline]
    pub fn admits(self, class: ContextClass, child: usize) -> bool {
        self.form().is_some_and(|form| class.passes(form, child))
    }

    /// Whether the first child is evaluated before the node can go on.
    #[inline]
    pub fn has_operand(self) -> bool {
        self.admits(ContextClass::Application, 0)
    }

    #[inline]
    pub fn is_value(self) -> bool {
        matches!(self, Op::Lam | Op::Data(_))
    }
}

impl Node {
    pub const fn leaf(op: Op) -> Node {
        Node { op, first: Code::STUCK }
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Code> {
        (0..self.op.children()).map(move |index| self.first + index)
    }
}

impl Program {
    pub fn new(signature: &Signature) -> Program {
        let constructors: Arc<[Constructor]> = signature.constructors().collect();
        let tags = (0..constructors.len() as u32).map(Tag);
        let nodes = [Op::Stuck, Op::Blank]
            .into_iter()
            .chain(tags.clone().map(Op::Data))
            .map(Node::leaf)
            .collect();
        Program {
            nodes,
            arities: constructors.iter().map(|c| c.arity() as u32).collect(),
            tags: Arc::new(constructors.iter().cloned().zip(tags).collect()),
            constructors,
            frozen: Code::STUCK..Code::STUCK,
            canonical: Arc::default(),
        }
    }

    /// A program with the same data types and no code.
    pub fn emptied(&self) -> Program {
        let nodes = self.nodes[..2 + self.constructors.len()].to_vec();
        Program {
            nodes,
            constructors: self.constructors.clone(),
            arities: self.arities.clone(),
            tags: self.tags.clone(),
            frozen: Code::STUCK..Code::STUCK,
            canonical: Arc::default(),
        }
    }

    /// Promises that the nodes from `start` to the present end stay as they are, here and in all
    /// clones.
    pub fn freeze(&mut self, start: Code) {
        self.frozen = start..self.end();
        self.canonical = Arc::default();
    }

    /// One address for all frozen nodes with the same tree. States are saved with it, so that they
    /// merge across the copies of a definition, and across the two sides of a law.
    #[inline]
    pub(super) fn canonical(&self, code: Code) -> Code {
        if !self.frozen.contains(&code) {
            return code;
        }
        self.canonical.get_or_init(|| self.hash_cons())[code.0 as usize]
    }

    fn hash_cons(&self) -> Vec<Code> {
        let mut canonical: Vec<Code> = (0..self.frozen.end.0).map(Code).collect();
        let mut known = FxHashMap::default();
        // Children come after their parents.
        for at in (self.frozen.start.0..self.frozen.end.0).rev().map(Code) {
            let children: Vec<Code> =
                self[at].children().map(|child| canonical[child.0 as usize]).collect();
            canonical[at.0 as usize] = *known.entry((self[at].op, children)).or_insert(at);
        }
        canonical
    }

    /// The address that the next node will get.
    pub fn end(&self) -> Code {
        Code(self.nodes.len() as u32)
    }

    pub fn truncate(&mut self, end: Code) {
        self.nodes.truncate(end.0 as usize);
    }

    /// Adds a blank.
    pub fn blank(&mut self) -> Code {
        self.nodes.push(Node::leaf(Op::Blank));
        Code(self.end().0 - 1)
    }

    /// Makes `at` an `op` whose children are new blanks, and returns the first of them.
    #[inline]
    pub fn expand(&mut self, at: Code, op: Op) -> Code {
        let first = self.end();
        for _ in 0..op.children() {
            self.nodes.push(Node::leaf(Op::Blank));
        }
        self[at] = Node { op, first };
        first
    }

    /// The constructor must be in the program's signature.
    pub fn tag(&self, constructor: &Constructor) -> Tag {
        self.tags[constructor]
    }

    pub fn tags(&self) -> impl ExactSizeIterator<Item = Tag> + use<> {
        (0..self.constructors.len() as u32).map(Tag)
    }

    pub fn constructor(&self, tag: Tag) -> &Constructor {
        &self.constructors[tag.0 as usize]
    }

    #[inline]
    pub fn arity(&self, tag: Tag) -> u32 {
        self.arities[tag.0 as usize]
    }

    pub fn con(&self, tag: Tag) -> Op {
        Op::Con(tag, self.arity(tag))
    }

    /// A `case` on the type that has `tag`.
    pub fn case(&self, tag: Tag) -> Op {
        let constructor = self.constructor(tag);
        Op::Case(Tag(tag.0 - constructor.index as u32), constructor.data.variants.len() as u32)
    }

    /// The nodes that only the extended calculus has: `seq`, each constructor, and a `case` on each
    /// type.
    pub fn extended_ops(&self) -> impl Iterator<Item = Op> {
        let cases =
            self.tags().filter(|&tag| self.constructor(tag).index == 0).map(|tag| self.case(tag));
        std::iter::once(Op::Seq).chain(self.tags().map(|tag| self.con(tag))).chain(cases)
    }

    /// How many variables `op` binds in its child number `child`.
    pub fn binds(&self, op: Op, child: u32) -> u32 {
        match op {
            Op::Lam => 1,
            Op::Let(count) => count,
            Op::Case(first, _) if child > 0 => self.arity(Tag(first.0 + child - 1)),
            _ => 0,
        }
    }
}

impl Add<u32> for Code {
    type Output = Code;

    #[inline]
    fn add(self, offset: u32) -> Code {
        Code(self.0 + offset)
    }
}

impl Index<Code> for Program {
    type Output = Node;

    #[inline]
    fn index(&self, code: Code) -> &Node {
        &self.nodes[code.0 as usize]
    }
}

impl IndexMut<Code> for Program {
    #[inline]
    fn index_mut(&mut self, code: Code) -> &mut Node {
        &mut self.nodes[code.0 as usize]
    }
}
