//! `corpora/typed/search-tree.peq` in Rust.

use crate::{Key, Planted, below as pick, fails};
use Bug::*;
use Tree::{Leaf, Node};
use quickcheck::{Arbitrary, Gen};
use std::rc::Rc;

pub const BUGS: &[Planted] = &[
    ("drops-tree", |g, n| {
        fails(g, n, (|k, v, j, t| put_finds(DropsTree, k, v, j, t)) as fn(_, _, _, _) -> _)
    }),
    ("duplicates", |g, n| {
        fails(
            g,
            n,
            (|k, v, t: Tree| !t.valid() || t.put(Duplicates, k, v).valid()) as fn(_, _, _) -> _,
        )
    }),
    ("keeps-old", |g, n| {
        fails(g, n, (|k, v, j, t| put_finds(KeepsOld, k, v, j, t)) as fn(_, _, _, _) -> _)
    }),
    ("drops-rest", |g, n| {
        fails(g, n, (|k, j, t| delete_finds(DropsRest, k, j, t)) as fn(_, _, _) -> _)
    }),
    ("wrong-way", |g, n| {
        fails(g, n, (|k, j, t| delete_finds(WrongWay, k, j, t)) as fn(_, _, _) -> _)
    }),
    ("overlaps", |g, n| {
        fails(
            g,
            n,
            (|s: Tree, t: Tree| !s.valid() || !t.valid() || s.merge(Overlaps, &t).valid())
                as fn(_, _) -> _,
        )
    }),
    ("right-wins", |g, n| {
        fails(g, n, (|k, s, t| merge_finds(RightWins, k, s, t)) as fn(_, _, _) -> _)
    }),
];

#[derive(Clone, Copy, PartialEq)]
enum Bug {
    DropsTree,
    Duplicates,
    KeepsOld,
    DropsRest,
    WrongWay,
    Overlaps,
    RightWins,
}

#[derive(Clone, Debug)]
enum Tree {
    Leaf,
    Node(Rc<Tree>, Key, bool, Rc<Tree>),
}

fn node(l: impl Into<Rc<Tree>>, k: Key, v: bool, r: impl Into<Rc<Tree>>) -> Tree {
    Node(l.into(), k, v, r.into())
}

impl Tree {
    fn items(&self) -> Vec<(Key, bool)> {
        let Node(l, k, v, r) = self else { return Vec::new() };
        [l.items(), vec![(*k, *v)], r.items()].concat()
    }

    fn valid(&self) -> bool {
        self.items().is_sorted_by(|a, b| a.0 < b.0)
    }

    fn find(&self, k: Key) -> Option<bool> {
        self.items().into_iter().find(|item| item.0 == k).map(|item| item.1)
    }

    fn put(&self, bug: Bug, k: Key, v: bool) -> Tree {
        match self.clone() {
            Node(l, j, w, r) if bug != DropsTree && k < j => node(l.put(bug, k, v), j, w, r),
            Node(l, j, w, r) if bug != DropsTree && (j < k || bug == Duplicates) => {
                node(l, j, w, r.put(bug, k, v))
            }
            Node(l, j, w, r) if bug != DropsTree => {
                node(l, j, if bug == KeepsOld { w } else { v }, r)
            }
            _ => node(Leaf, k, v, Leaf),
        }
    }

    fn join(&self, other: &Tree) -> Tree {
        match (self.clone(), other.clone()) {
            (Leaf, t) | (t, Leaf) => t,
            (Node(a, k, v, b), Node(c, j, w, d)) => node(a, k, v, node(b.join(&c), j, w, d)),
        }
    }

    fn delete(&self, bug: Bug, k: Key) -> Tree {
        match self.clone() {
            Leaf => Leaf,
            Node(l, j, ..) if k < j && bug == DropsRest => l.delete(bug, k),
            Node(l, j, w, r) if k < j || (j < k && bug == WrongWay) => {
                node(l.delete(bug, k), j, w, r)
            }
            Node(l, j, w, r) if j < k => node(l, j, w, r.delete(bug, k)),
            Node(l, .., r) => l.join(&r),
        }
    }

    fn below(&self, k: Key) -> Tree {
        let Node(l, j, w, r) = self.clone() else { return Leaf };
        if k <= j { l.below(k) } else { node(l, j, w, r.below(k)) }
    }

    fn above(&self, k: Key) -> Tree {
        let Node(l, j, w, r) = self.clone() else { return Leaf };
        if j <= k { r.above(k) } else { node(l.above(k), j, w, r) }
    }

    fn merge(&self, bug: Bug, t: &Tree) -> Tree {
        let Node(l, k, v, r) = self.clone() else { return t.clone() };
        let v = t.find(k).filter(|_| bug == RightWins).unwrap_or(v);
        let rest = if bug == Overlaps { t.clone() } else { t.above(k) };
        node(l.merge(bug, &t.below(k)), k, v, r.merge(bug, &rest))
    }

    fn random(g: &mut Gen, size: usize) -> Tree {
        if size == 0 || pick(g, 3) == 0 {
            return Leaf;
        }
        node(
            Tree::random(g, size / 2),
            Key::arbitrary(g),
            bool::arbitrary(g),
            Tree::random(g, size / 2),
        )
    }
}

impl Arbitrary for Tree {
    fn arbitrary(g: &mut Gen) -> Tree {
        Tree::random(g, g.size())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Tree>> {
        let Node(l, .., r) = self else { return quickcheck::empty_shrinker() };
        Box::new([Leaf, (**l).clone(), (**r).clone()].into_iter())
    }
}

fn put_finds(bug: Bug, k: Key, v: bool, j: Key, t: Tree) -> bool {
    !t.valid() || t.put(bug, k, v).find(j) == if j == k { Some(v) } else { t.find(j) }
}

fn delete_finds(bug: Bug, k: Key, j: Key, t: Tree) -> bool {
    !t.valid() || t.delete(bug, k).find(j) == t.find(j).filter(|_| j != k)
}

fn merge_finds(bug: Bug, k: Key, s: Tree, t: Tree) -> bool {
    !s.valid() || !t.valid() || s.merge(bug, &t).find(k) == s.find(k).or(t.find(k))
}
