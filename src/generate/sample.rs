//! Random terms and contexts, larger than enumeration reaches and biased towards those that do
//! something.

use super::slot::{Purity, SlotSite};
use crate::machine::{Code, Op, Program, Tag};
use crate::syntax::{AllowedForms, ContextClass, Form};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A constructor with more fields does not count as one node. Each field could be another like it.
const WIDEST_ATOM: u32 = 16;

/// What a stream of random numbers is for. No two purposes share a stream.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Sample,
    Skeleton,
    Guided,
    Term,
    Program,
    Mutant,
    Examination,
    Coins,
}

/// The random numbers of item `index`, which do not depend on who draws the other items.
pub(crate) fn stream(seed: u64, purpose: Stream, index: u64) -> ChaCha8Rng {
    let mut key = [purpose as u8; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    let mut rng = ChaCha8Rng::from_seed(key);
    rng.set_stream(index);
    rng
}

pub(crate) struct Sampler<'a> {
    pub program: &'a mut Program,
    pub rng: &'a mut ChaCha8Rng,
    pub forms: AllowedForms,
}

impl Sampler<'_> {
    /// Fills a slot with about `size` nodes. Where it may not toss, applications stand for choices.
    pub fn slot(&mut self, place: SlotSite, size: u32) {
        let first = self.program.end().0;
        self.term(place.at, place.scope, size);
        for at in (first..self.program.end().0)
            .map(Code)
            .chain([place.at])
            .filter(|_| place.purity != Purity::Any)
        {
            if self.program[at].op == Op::Choice {
                self.program[at].op = Op::App;
            }
        }
    }

    /// Writes a term of about `size` nodes, where `id`, `K` and `K2` count as one.
    pub fn term(&mut self, at: Code, scope: u32, size: u32) {
        if size <= 1 {
            return self.atom(at, scope);
        }
        let op = self.op();
        let first = self.program.expand(at, op);
        // A variable in the operand's place lets the term use what it is given.
        if op.has_operand() && scope > 0 && self.rng.random_ratio(1, 3) {
            self.variable(first, scope);
            self.children(at, scope, size - 1, Some(0));
        } else {
            self.children(at, scope, size - 1, None);
        }
    }

    /// Writes a context of `class`, or of a narrower one, for a hole with `free` variables.
    pub fn context(&mut self, at: Code, class: ContextClass, free: u32, size: u32) {
        let reduction = class == ContextClass::Reduction;
        let chain = if reduction { [0, 0, 1, 1, 1, 2][self.below(6) as usize] } else { 0 };
        let count =
            if class == ContextClass::Application { 0 } else { chain + free + self.below(4) / 3 };
        let first = if count > 0 { self.program.expand(at, Op::Let(count)) } else { at };
        for binding in chain..count {
            let size = 1 + self.below(size.div_ceil(2));
            self.term(first + binding, count, size);
        }
        for (link, place) in (0..chain).chain([count]).enumerate() {
            let (focus, scope) = self.frames(first + place, class, count, size / (chain + 1));
            match link.checked_sub(1) {
                Some(before) => self.program[focus].op = Op::Var(before as u32),
                None if self.rng.random_ratio(1, 6) => self.hole(focus, free, 0..scope),
                None => self.hole(focus, free, chain..scope),
            }
        }
    }

    /// Writes nodes around one place, which is returned with its scope.
    fn frames(
        &mut self,
        mut at: Code,
        class: ContextClass,
        mut scope: u32,
        size: u32,
    ) -> (Code, u32) {
        let count = self.below(5);
        for _ in 0..count {
            let op = loop {
                let op = self.op();
                if op.admits(class, 0) {
                    break op;
                }
            };
            if op.children() > 0 {
                let inner =
                    if class > ContextClass::Reduction { self.below(op.children()) } else { 0 };
                let first = self.program.expand(at, op);
                let size = 1 + self.below(2 * size / count + 1);
                self.children(at, scope, size, Some(inner));
                at = first + inner;
                scope += self.program.binds(op, inner);
            }
        }
        (at, scope)
    }

    fn hole(&mut self, at: Code, free: u32, binders: std::ops::Range<u32>) {
        let first = self.program.expand(at, Op::Link(Code::HOLE, free));
        let chosen =
            rand::seq::index::sample(self.rng, binders.len().max(free as usize), free as usize);
        for (variable, binder) in
            (0..).zip(chosen.iter().map(|offset| binders.start + offset as u32))
        {
            self.program[first + variable].op =
                if binders.contains(&binder) { Op::Var(binder) } else { Op::Stuck };
        }
    }

    /// Shares `size` among the children of `parent`, leaving out one.
    fn children(&mut self, parent: Code, scope: u32, mut size: u32, except: Option<u32>) {
        let node = self.program[parent];
        let mut left = node.op.children() - u32::from(except.is_some());
        for child in (0..node.op.children()).filter(|&child| Some(child) != except) {
            let share = if left == 1 { size } else { self.below(2 * size / left + 1) };
            size -= share;
            left -= 1;
            crate::syntax::deep(|| {
                self.term(node.first + child, scope + self.program.binds(node.op, child), share)
            });
        }
    }

    fn op(&mut self) -> Op {
        loop {
            let op = self.any_op();
            if op.is_among(self.forms) {
                return op;
            }
        }
    }

    fn any_op(&mut self) -> Op {
        match self.below(if self.forms.can_sequence() { 18 } else { 12 }) {
            0..=3 => Op::Lam,
            4..=7 => Op::App,
            8..=9 => Op::Choice,
            10 => Op::Let(1),
            11 => Op::Let(1 + self.below(3)),
            12 => Op::Seq,
            pick => {
                let tag = self.tag();
                if pick < 15 { self.program.con(tag) } else { self.program.case(tag) }
            }
        }
    }

    fn atom(&mut self, at: Code, scope: u32) {
        if scope > 0 && self.rng.random_ratio(1, 2) {
            return self.variable(at, scope);
        }
        let (lambdas, variable) = match self.below(if self.forms.has(Form::Con) { 8 } else { 5 }) {
            0 => (0, Op::Stuck),
            1 | 2 => (1, Op::Var(0)),
            3 => (2, Op::Var(1)),
            4 => (2, Op::Var(0)),
            _ => {
                let tag = self.tag();
                if self.program.arity(tag) > WIDEST_ATOM {
                    return self.program[at].op = Op::Stuck;
                }
                self.program.expand(at, self.program.con(tag));
                return self.program[at]
                    .children()
                    .for_each(|field| self.program[field].op = Op::Stuck);
            }
        };
        let body = (0..lambdas).fold(at, |at, _| self.program.expand(at, Op::Lam));
        self.program[body].op = variable;
    }

    fn variable(&mut self, at: Code, scope: u32) {
        let among = if self.rng.random() { scope } else { scope.min(3) };
        self.program[at].op = Op::Var(self.below(among));
    }

    fn tag(&mut self) -> Tag {
        Tag(self.below(self.program.tags().len() as u32))
    }

    fn below(&mut self, bound: u32) -> u32 {
        self.rng.random_range(0..bound.max(1))
    }
}
