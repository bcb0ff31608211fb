//! `corpora/typed/ring-buffer.peq` in Rust.

use crate::{Key, Planted, fails};
use quickcheck::{Arbitrary, Gen};
use std::collections::VecDeque;

pub const BUGS: &[Planted] = &[
    ("ring-4", |g, n| fails(g, n, (|ops: Ops| ring(4, &ops.0) == model(&ops.0)) as fn(_) -> _)),
    ("ring-16", |g, n| fails(g, n, (|ops: Ops| ring(16, &ops.0) == model(&ops.0)) as fn(_) -> _)),
];

/// The size that quickcheck gives to lists unless it is told otherwise.
const USUAL_SIZE: usize = 100;

/// A key to push, or none to pop.
#[derive(Clone, Debug)]
struct Ops(Vec<Option<Key>>);

impl Arbitrary for Ops {
    fn arbitrary(g: &mut Gen) -> Ops {
        let length = usize::arbitrary(g) % USUAL_SIZE;
        Ops((0..length).map(|_| bool::arbitrary(g).then(|| Key::arbitrary(g))).collect())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Ops>> {
        Box::new(self.0.shrink().map(Ops))
    }
}

fn model(ops: &[Option<Key>]) -> Vec<Option<Key>> {
    let (mut queue, mut popped) = (VecDeque::new(), Vec::new());
    for op in ops {
        match *op {
            Some(key) => queue.push_back(key),
            None => popped.push(queue.pop_front()),
        }
    }
    popped
}

fn ring(capacity: usize, ops: &[Option<Key>]) -> Vec<Option<Key>> {
    let (mut buffer, mut popped) = (vec![Key(0); capacity], Vec::new());
    let (mut head, mut count) = (0, 0);
    for op in ops {
        match *op {
            Some(key) => {
                if count == buffer.len() {
                    buffer.resize(2 * count, Key(0));
                }
                let end = (head + count) % buffer.len();
                buffer[end] = key;
                count += 1;
            }
            None if count == 0 => popped.push(None),
            None => {
                popped.push(Some(buffer[head]));
                (head, count) = ((head + 1) % buffer.len(), count - 1);
            }
        }
    }
    popped
}
