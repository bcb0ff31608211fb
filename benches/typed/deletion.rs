//! `corpora/typed/red-black-deletion.peq` in Rust.

use crate::red_black::{BLACK, RED, Tree, node};
use crate::{Key, Planted, fails};
use Slip::*;

pub const BUGS: &[Planted] = &[
    ("root-stays", |g, n| fails(g, n, (|k, t| stays_well(RootStays, k, t)) as fn(_, _) -> _)),
    ("left-uncle", |g, n| fails(g, n, (|k, t| stays_well(LeftUncle, k, t)) as fn(_, _) -> _)),
    ("right-uncle", |g, n| fails(g, n, (|k, t| stays_well(RightUncle, k, t)) as fn(_, _) -> _)),
    ("red-seam", |g, n| fails(g, n, (|k, t| stays_well(RedSeam, k, t)) as fn(_, _) -> _)),
    ("black-seam", |g, n| fails(g, n, (|k, t| stays_well(BlackSeam, k, t)) as fn(_, _) -> _)),
];

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    RootStays,
    LeftUncle,
    RightUncle,
    RedSeam,
    BlackSeam,
}

fn black(t: &Tree) -> Option<(Tree, Key, Tree)> {
    t.open().and_then(|(colour, l, k, r)| (colour == BLACK).then_some((l, k, r)))
}

fn paint(colour: bool, t: Tree) -> Tree {
    t.open().map_or(t, |(_, l, k, r)| node(colour, l, k, r))
}

fn lighten(skips: bool, t: Tree) -> Option<Tree> {
    if skips { Some(t) } else { black(&t).map(|(l, k, r)| node(RED, l, k, r)) }
}

fn short_left(slip: Slip, l: Tree, k: Key, r: Tree) -> Option<Tree> {
    if l.red().is_some() {
        return Some(node(RED, paint(BLACK, l), k, r));
    } else if black(&r).is_some() {
        return Some(Tree::mended(l, k, paint(RED, r)));
    }
    let (inner, z, c) = r.red()?;
    let (a, y, b) = black(&inner)?;
    Some(node(RED, node(BLACK, l, k, a), y, Tree::mended(b, z, lighten(slip == LeftUncle, c)?)))
}

fn short_right(slip: Slip, l: Tree, k: Key, r: Tree) -> Option<Tree> {
    if r.red().is_some() {
        return Some(node(RED, l, k, paint(BLACK, r)));
    } else if black(&l).is_some() {
        return Some(Tree::mended(paint(RED, l), k, r));
    }
    let (a, x, inner) = l.red()?;
    let (b, y, c) = black(&inner)?;
    Some(node(RED, Tree::mended(lighten(slip == RightUncle, a)?, x, b), y, node(BLACK, c, k, r)))
}

fn sew(slip: Slip, l: Tree, r: Tree) -> Option<Tree> {
    let Some((left, a, x, b)) = l.open() else { return Some(r) };
    let Some((right, c, y, d)) = r.open() else { return Some(l) };
    if left != right {
        return Some(if right == RED {
            node(RED, sew(slip, l, c)?, y, d)
        } else {
            node(RED, a, x, sew(slip, b, r)?)
        });
    }
    let seam = sew(slip, b, c)?;
    let sides = left != (slip == if left == RED { RedSeam } else { BlackSeam });
    match seam.red() {
        Some((p, z, q)) => Some(node(RED, node(sides, a, x, p), z, node(sides, q, y, d))),
        None if left == RED => Some(node(RED, a, x, node(RED, seam, y, d))),
        None => short_left(slip, a, x, node(BLACK, seam, y, d)),
    }
}

fn cut_out(slip: Slip, k: Key, t: &Tree) -> Option<Tree> {
    let Some((_, l, j, r)) = t.open() else { return Some(t.clone()) };
    if k < j {
        let rest = cut_out(slip, k, &l)?;
        if black(&l).is_some() { short_left(slip, rest, j, r) } else { Some(node(RED, rest, j, r)) }
    } else if j < k {
        let rest = cut_out(slip, k, &r)?;
        if black(&r).is_some() {
            short_right(slip, l, j, rest)
        } else {
            Some(node(RED, l, j, rest))
        }
    } else {
        sew(slip, l, r)
    }
}

fn stays_well(slip: Slip, k: Key, t: Tree) -> bool {
    let finished = |rest| if slip == RootStays { rest } else { paint(BLACK, rest) };
    !t.valid() || cut_out(slip, k, &t).is_some_and(|rest| finished(rest).valid())
}
