//! The grammars of terms and contexts, written once, with the number of trees of each size.
//!
//! The size of a tree is its number of nodes. `Bot` is one node, and so is the name of a binding.
//! Variables are de Bruijn indices, so no two trees differ only in names. The bindings of a `let`
//! come in order of size; [`ties`](super::ties) deals with those of equal size.

use super::capture;
use crate::machine::{Node, Op, Program};
use crate::syntax::{AllowedForms, ContextClass};
use rustc_hash::FxHashMap;
use std::ops::{Index, Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Term,
    /// Terms without a choice.
    Deterministic,
    /// Contexts of a class, for a hole with this many free variables.
    Context(ContextClass, u32),
    /// `A[x]`: a link of a needed chain.
    Needing(u32),
}

/// The trees of one sort and size, in one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Symbol(u32);

#[derive(Clone)]
pub(crate) struct Production {
    pub head: Head,
    /// How many nodes the head stands for.
    pub ways: u64,
    pub children: Vec<Symbol>,
    /// Runs of bindings that have the same size.
    pub ties: Vec<Range<u32>>,
    /// Whether one of its trees is `let x = x in x`, which is `Bot` again.
    pub spells_bot: bool,
    /// For a hole, the [table](capture::table) of its variables.
    pub captures: Vec<Node>,
    pub count: u64,
}

#[derive(Clone, Copy)]
pub(crate) enum Head {
    Op(Op),
    AnyVariable,
    /// The hole, with each way for distinct binders in scope to capture some of its free variables.
    Hole {
        free: u32,
        scope: u32,
    },
}

/// Counts stop at `u64::MAX`.
#[derive(Clone)]
pub(crate) struct Grammar {
    program: Program,
    forms: AllowedForms,
    symbols: FxHashMap<(Sort, u32, u32), Symbol>,
    rules: Vec<(u64, Vec<Production>)>,
    /// For each symbol, whether one of its trees may be another again.
    repeats: Vec<bool>,
}

/// A node, the sorts of its children, and which of those are bindings in no particular order.
struct Shape {
    op: Op,
    sorts: Vec<Sort>,
    unordered: Range<usize>,
}

impl Production {
    /// Whether its node can make a tree that another rank has too.
    #[inline]
    pub fn is_suspect(&self) -> bool {
        self.spells_bot || !self.ties.is_empty()
    }
}

impl Grammar {
    /// The grammar over the data types of `program`.
    pub fn new(program: &Program, forms: AllowedForms) -> Grammar {
        Grammar {
            program: program.emptied(),
            forms,
            symbols: FxHashMap::default(),
            rules: Vec::new(),
            repeats: Vec::new(),
        }
    }

    pub fn count(&self, symbol: Symbol) -> u64 {
        self.rules[symbol.0 as usize].0
    }

    pub fn may_repeat(&self, symbol: Symbol) -> bool {
        self.repeats[symbol.0 as usize]
    }

    pub fn symbol(&mut self, sort: Sort, scope: u32, size: u32) -> Symbol {
        if let Some(&symbol) = self.symbols.get(&(sort, scope, size)) {
            return symbol;
        }
        let mut productions = if size == 1 { self.leaves(sort, scope) } else { Vec::new() };
        for shape in self.shapes(sort, size) {
            let names = if let Op::Let(count) = shape.op { count } else { 0 };
            self.share_out(&shape, scope, size - 1 - names, &mut Vec::new(), &mut productions);
        }
        let symbol = self.add(productions);
        self.symbols.insert((sort, scope, size), symbol);
        symbol
    }

    /// The closed trees of every size up to `size`, smallest first.
    pub fn up_to(&mut self, sort: Sort, size: u32) -> Symbol {
        let symbols: Vec<Symbol> = (1..=size).map(|size| self.symbol(sort, 0, size)).collect();
        self.add(symbols.into_iter().flat_map(|symbol| self[symbol].to_vec()).collect())
    }

    fn add(&mut self, mut productions: Vec<Production>) -> Symbol {
        productions.retain(|production| production.count > 0);
        let repeats = |p: &Production| {
            p.is_suspect() || p.children.iter().any(|&child| self.may_repeat(child))
        };
        self.repeats.push(productions.iter().any(repeats));
        self.rules
            .push((productions.iter().fold(0, |sum, p| p.count.saturating_add(sum)), productions));
        Symbol(self.rules.len() as u32 - 1)
    }

    fn leaves(&self, sort: Sort, scope: u32) -> Vec<Production> {
        let leaf = |head, ways| Production {
            head,
            ways,
            children: vec![],
            ties: vec![],
            spells_bot: false,
            captures: vec![],
            count: ways,
        };
        match sort {
            Sort::Context(_, free) => {
                let hole = leaf(Head::Hole { free, scope }, capture::captures(free, scope));
                vec![Production { captures: capture::table(free, scope), ..hole }]
            }
            Sort::Needing(index) => vec![leaf(Head::Op(Op::Var(index)), 1)],
            Sort::Term | Sort::Deterministic => {
                let constants =
                    self.data_ops().filter(|op| op.children() == 0).map(|op| leaf(Head::Op(op), 1));
                [leaf(Head::Op(Op::Stuck), 1), leaf(Head::AnyVariable, scope.into())]
                    .into_iter()
                    .chain(constants)
                    .collect()
            }
        }
    }

    fn data_ops(&self) -> impl Iterator<Item = Op> {
        self.program.extended_ops().filter(|op| op.is_among(self.forms))
    }

    fn shapes(&self, sort: Sort, size: u32) -> Vec<Shape> {
        let lets = (1..size / 2).map(Op::Let);
        let ops = [Op::Lam, Op::App, Op::Choice].into_iter().chain(self.data_ops()).chain(lets);
        let mut shapes = Vec::new();
        for op in ops.filter(|op| op.is_among(self.forms) && (1..size).contains(&op.children())) {
            let last = op.children() as usize - 1;
            let mut add = |special: &[(usize, Sort)]| {
                let mut sorts =
                    vec![if sort == Sort::Deterministic { sort } else { Sort::Term }; last + 1];
                special.iter().for_each(|&(child, sort)| sorts[child] = sort);
                let ordered = special.iter().filter(|(child, _)| *child < last).count();
                shapes.push(Shape {
                    op,
                    sorts,
                    unordered: if let Op::Let(_) = op { ordered..last } else { 0..0 },
                });
            };
            use ContextClass::{Application, Reduction};
            match (sort, op) {
                (Sort::Deterministic, Op::Choice) => {}
                (Sort::Term | Sort::Deterministic, _) => add(&[]),
                (Sort::Needing(_), _) if op.has_operand() => add(&[(0, sort)]),
                // let x0 = A[.], x1 = A[x0], ..., env in A[xn], where the chain may be empty
                (Sort::Context(Reduction, free), Op::Let(_)) => {
                    for chain in 0..=last {
                        let links = std::iter::once(Sort::Context(Application, free))
                            .chain((0..).map(Sort::Needing));
                        add(&(0..chain).chain([last]).zip(links).collect::<Vec<_>>());
                    }
                }
                (Sort::Context(class, free), _) => {
                    // Below its top, a reduction context is an application context.
                    let inner =
                        Sort::Context(if class == Reduction { Application } else { class }, free);
                    // Bindings have no order, so the first stands for all.
                    let places =
                        if let Op::Let(_) = op { vec![last, 0] } else { (0..=last).collect() };
                    places
                        .into_iter()
                        .filter(|&at| op.admits(class, at))
                        .for_each(|at| add(&[(at, inner)]));
                }
                (Sort::Needing(_), _) => {}
            }
        }
        shapes
    }

    /// Adds a production for each way to share `left` nodes among the children that have no size
    /// yet.
    fn share_out(
        &mut self,
        shape: &Shape,
        scope: u32,
        left: u32,
        sizes: &mut Vec<u32>,
        out: &mut Vec<Production>,
    ) {
        let child = sizes.len();
        let children = shape.sorts.len();
        if child < children {
            let follows = shape.unordered.contains(&child) && child > shape.unordered.start;
            let least = if follows { sizes[child - 1] } else { 1 };
            let most = left.saturating_sub((children - child - 1) as u32);
            for size in (least..=most).filter(|&size| child + 1 < children || size == left) {
                sizes.push(size);
                self.share_out(shape, scope, left - size, sizes, out);
                sizes.pop();
            }
            return;
        }
        let symbol = |i: usize| {
            self.symbol(shape.sorts[i], scope + self.program.binds(shape.op, i as u32), sizes[i])
        };
        let children: Vec<Symbol> = (0..children).map(symbol).collect();
        let runs = sizes[shape.unordered.clone()]
            .chunk_by(|a, b| a == b)
            .scan(shape.unordered.start as u32, |at, run| {
                Some(std::mem::replace(at, *at + run.len() as u32)..*at)
            });
        out.push(Production {
            head: Head::Op(shape.op),
            ways: 1,
            captures: Vec::new(),
            ties: runs.filter(|run| run.len() > 1).collect(),
            spells_bot: shape.op == Op::Let(1)
                && *sizes == [1, 1]
                && shape.sorts.iter().all(|sort| matches!(sort, Sort::Term | Sort::Deterministic)),
            count: children
                .iter()
                .fold(1, |product, &child| self.count(child).saturating_mul(product)),
            children,
        });
    }
}

impl Index<Symbol> for Grammar {
    type Output = [Production];

    #[inline]
    fn index(&self, symbol: Symbol) -> &[Production] {
        &self.rules[symbol.0 as usize].1
    }
}
