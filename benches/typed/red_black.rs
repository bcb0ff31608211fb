//! `corpora/typed/red-black.peq` in Rust.

use crate::{Key, Planted, below, fails};
use Bug::*;
use quickcheck::{Arbitrary, Gen};
use std::rc::Rc;

pub const BUGS: &[Planted] = &[
    ("black-leaf", |g, n| fails(g, n, (|k, t| keeps(BlackLeaf, k, t)) as fn(_, _) -> _)),
    ("red-root", |g, n| fails(g, n, (|k, t| keeps(RedRoot, k, t)) as fn(_, _) -> _)),
    ("no-left-left", |g, n| fails(g, n, (|k, t| keeps(NoLeftLeft, k, t)) as fn(_, _) -> _)),
    ("no-right-left", |g, n| fails(g, n, (|k, t| keeps(NoRightLeft, k, t)) as fn(_, _) -> _)),
    ("no-balance", |g, n| fails(g, n, (|k, t| keeps(NoBalance, k, t)) as fn(_, _) -> _)),
    ("swaps-inner", |g, n| fails(g, n, (|keys| built(SwapsInner, keys)) as fn(_) -> _)),
    ("swaps-outer", |g, n| fails(g, n, (|keys| built(SwapsOuter, keys)) as fn(_) -> _)),
];

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    BlackLeaf,
    RedRoot,
    NoLeftLeft,
    NoRightLeft,
    SwapsInner,
    SwapsOuter,
    NoBalance,
}

pub const RED: bool = true;
pub const BLACK: bool = false;

#[derive(Clone, Debug)]
pub(crate) struct Tree(Option<Rc<(bool, Tree, Key, Tree)>>);

pub fn node(colour: bool, l: Tree, k: Key, r: Tree) -> Tree {
    Tree(Some(Rc::new((colour, l, k, r))))
}

fn rotated([a, b, c, d]: [Tree; 4], [x, y, z]: [Key; 3]) -> Tree {
    node(RED, node(BLACK, a, x, b), y, node(BLACK, c, z, d))
}

fn balance(bug: Bug, colour: bool, l: Tree, k: Key, r: Tree) -> Tree {
    if let (BLACK, Some((a, x, b))) = (colour, l.red()) {
        if let Some((p, w, q)) = a.red().filter(|_| bug != NoLeftLeft) {
            return rotated([p, q, b, r], [w, x, k]);
        } else if let Some((p, w, q)) = b.red() {
            return rotated(if bug == SwapsInner { [a, q, p, r] } else { [a, p, q, r] }, [x, w, k]);
        }
    }
    if let (BLACK, Some((c, z, d))) = (colour, r.red()) {
        if let Some((p, w, q)) = c.red().filter(|_| bug != NoRightLeft) {
            return rotated([l, p, q, d], [k, w, z]);
        } else if let Some((p, w, q)) = d.red() {
            return rotated(if bug == SwapsOuter { [l, c, q, p] } else { [l, c, p, q] }, [k, z, w]);
        }
    }
    node(colour, l, k, r)
}

impl Tree {
    /// A black node, with a rotation if it needs one. The bug that is named is not in those.
    pub fn mended(l: Tree, k: Key, r: Tree) -> Tree {
        balance(RedRoot, BLACK, l, k, r)
    }

    pub fn open(&self) -> Option<(bool, Tree, Key, Tree)> {
        self.0.as_deref().cloned()
    }

    pub fn red(&self) -> Option<(Tree, Key, Tree)> {
        self.open().and_then(|(colour, l, k, r)| colour.then_some((l, k, r)))
    }

    fn items(&self) -> Vec<Key> {
        self.open().map_or(Vec::new(), |(_, l, k, r)| [l.items(), vec![k], r.items()].concat())
    }

    fn height(&self) -> Option<usize> {
        let Some((colour, l, _, r)) = self.open() else { return Some(0) };
        let height = l.height().filter(|height| r.height() == Some(*height))?;
        if colour == BLACK {
            Some(height + 1)
        } else {
            l.red().or(r.red()).is_none().then_some(height)
        }
    }

    pub fn valid(&self) -> bool {
        self.red().is_none() && self.height().is_some() && self.items().is_sorted_by(|a, b| a < b)
    }

    fn grown(&self, bug: Bug, k: Key) -> Tree {
        match self.open() {
            None => node(bug != BlackLeaf, Tree(None), k, Tree(None)),
            Some((c, l, j, r)) if k < j => balance(bug, c, l.grown(bug, k), j, r),
            Some((c, l, j, r)) if j < k && bug == NoBalance => node(c, l, j, r.grown(bug, k)),
            Some((c, l, j, r)) if j < k => balance(bug, c, l, j, r.grown(bug, k)),
            Some(_) => self.clone(),
        }
    }

    fn add(&self, bug: Bug, k: Key) -> Tree {
        let grown = self.grown(bug, k);
        grown.red().filter(|_| bug != RedRoot).map_or(grown, |(l, j, r)| node(BLACK, l, j, r))
    }

    fn random(g: &mut Gen, size: usize) -> Tree {
        if size == 0 || below(g, 3) == 0 {
            return Tree(None);
        }
        node(
            bool::arbitrary(g),
            Tree::random(g, size / 2),
            Key::arbitrary(g),
            Tree::random(g, size / 2),
        )
    }
}

impl Arbitrary for Tree {
    fn arbitrary(g: &mut Gen) -> Tree {
        Tree::random(g, g.size())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Tree>> {
        Box::new(self.open().into_iter().flat_map(|(_, l, _, r)| [Tree(None), l, r]))
    }
}

fn keeps(bug: Bug, k: Key, t: Tree) -> bool {
    !t.valid() || t.add(bug, k).valid()
}

fn built(bug: Bug, keys: Vec<Key>) -> bool {
    keys.into_iter().rfold(Tree(None), |t, k| t.add(bug, k)).valid()
}
