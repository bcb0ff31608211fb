//! Walks the trees of a grammar in rank order, like an odometer.
//!
//! Neighbours differ in their last few nodes, so a step rewrites only those, in place.

use super::capture::write_capture;
use super::grammar::{Grammar, Head, Production, Symbol};
use super::ties::Ties;
use crate::machine::{Code, Op, Program};

pub(crate) struct Cursor<'g> {
    grammar: &'g Grammar,
    roots: Vec<Code>,
    order: Order,
    /// One for each node of the current trees, parents first.
    wheels: Vec<Wheel<'g>>,
    /// Linked lists of what is still to be written, which share their tails.
    pending: Vec<Nonterminal>,
    /// The wheels whose production can repeat another tree.
    suspects: Vec<usize>,
    ties: Ties,
    /// The last answer of `is_repeat`, which holds while the wheels up to this one stay as they
    /// are.
    remembered: Option<(bool, usize)>,
    /// For each node, the wheel that wrote it.
    writers: Vec<u32>,
}

/// In which order the children of a node are written. Those written last change fastest.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    AsPrinted,
    /// The body of a `let` comes before its bindings, so what changes is mostly never run.
    BodyFirst,
}

/// A node that is to become a tree of `symbol`.
#[derive(Clone, Copy)]
struct Nonterminal {
    at: Code,
    symbol: Symbol,
    next: Option<u32>,
}

#[derive(Clone, Copy)]
struct Wheel<'g> {
    nonterminal: Nonterminal,
    /// The current production, then those still to come.
    productions: &'g [Production],
    way: u64,
    program_end: Code,
    pending_end: u32,
}

impl<'g> Cursor<'g> {
    /// Writes the tuple of trees with this `rank` at `roots`. The last root changes fastest.
    pub fn new(
        grammar: &'g Grammar,
        program: &mut Program,
        roots: &[(Code, Symbol)],
        rank: u64,
        order: Order,
    ) -> Cursor<'g> {
        let codes = roots.iter().map(|&(at, _)| at).collect();
        let mut cursor = Cursor {
            grammar,
            roots: codes,
            order,
            wheels: Vec::new(),
            pending: Vec::new(),
            suspects: Vec::new(),
            ties: Ties::default(),
            remembered: None,
            writers: Vec::new(),
        };
        let mut next = cursor.schedule(roots.iter().copied(), None);
        let mut ranks = Vec::new();
        let split =
            |mut rank: u64, symbols: &mut dyn Iterator<Item = Symbol>, ranks: &mut Vec<u64>| {
                for count in symbols.map(|symbol| grammar.count(symbol)) {
                    ranks.push(rank % count);
                    rank /= count;
                }
            };
        split(rank, &mut roots.iter().rev().map(|&(_, symbol)| symbol), &mut ranks);
        while let (Some(index), Some(mut rank)) = (next, ranks.pop()) {
            let mut wheel = cursor.wheel(program, index);
            while rank >= wheel.productions[0].count {
                rank -= wheel.productions[0].count;
                wheel.productions = &wheel.productions[1..];
            }
            wheel.way = rank % wheel.productions[0].ways;
            let children = order.children(&wheel.productions[0]);
            split(rank, &mut children.rev().map(|(_, symbol)| symbol), &mut ranks);
            next = cursor.write(program, wheel);
        }
        cursor
    }

    /// For each node, the wheel that wrote it. Those of no wheel may have any.
    pub fn writers(&self) -> &[u32] {
        &self.writers
    }

    /// Moves to the next rank, unless this is the last. Returns the first wheel that has turned.
    #[inline]
    pub fn advance(&mut self, program: &mut Program) -> Option<u32> {
        // Mostly the last node is a variable, and only becomes the next.
        let last = self.wheels.len().checked_sub(1)?;
        let Wheel { nonterminal, productions, way, .. } = &mut self.wheels[last];
        let is_variable = matches!(productions[0].head, Head::AnyVariable);
        if is_variable && nonterminal.next.is_none() && *way + 1 < productions[0].ways {
            *way += 1;
            program[nonterminal.at].op = Op::Var(*way as u32);
            self.remembered = self.remembered.filter(|&(_, last_read)| last_read < last);
            return Some(last as u32);
        }
        while let Some(mut wheel) = self.wheels.pop() {
            if self.suspects.last() == Some(&self.wheels.len()) {
                self.suspects.pop();
                self.remembered = None;
            }
            wheel.way += 1;
            if wheel.way == wheel.productions[0].ways {
                wheel.productions = &wheel.productions[1..];
                wheel.way = 0;
            }
            if !wheel.productions.is_empty() {
                self.remembered =
                    self.remembered.filter(|&(_, last_read)| last_read < self.wheels.len());
                let turned = self.wheels.len() as u32;
                program.truncate(wheel.program_end);
                self.pending.truncate(wheel.pending_end as usize);
                while let Some(next) = self.write(program, wheel) {
                    wheel = self.wheel(program, next);
                }
                return Some(turned);
            }
        }
        None
    }

    /// Passes over up to `most` of the next ranks, which differ from this one only in wheels after
    /// `kept`, and returns how many. None of them is a repeat, if this one was found to be none.
    #[inline]
    pub fn skip(&mut self, kept: u32, most: u64) -> u64 {
        let kept = self.remembered.map_or(0, |(_, last_read)| last_read).max(kept as usize);
        let mut skipped = 0;
        while let Some(Wheel { nonterminal, productions, way, .. }) =
            self.wheels.get(kept + 1..).and_then(<[_]>::last)
        {
            let after = |before: &Nonterminal| before.next.map(|next| self.pending[next as usize]);
            let mut open = std::iter::successors(Some(*nonterminal), after);
            if open.any(|open| self.grammar.may_repeat(open.symbol)) {
                break;
            }
            let [this, others @ ..] = productions else { break };
            // Only a leaf has more than one way.
            let trees = others
                .iter()
                .fold(this.ways - 1 - way, |sum, other| other.count.saturating_add(sum));
            let later = std::iter::successors(after(nonterminal), after);
            let ranks = later
                .fold(trees, |ranks, open| ranks.saturating_mul(self.grammar.count(open.symbol)));
            if ranks > most - skipped {
                break;
            }
            skipped += ranks;
            self.wheels.pop();
        }
        skipped
    }

    /// Whether another rank has the same trees, up to the order of bindings, and stands for both.
    #[inline]
    pub fn is_repeat(&mut self, program: &Program) -> bool {
        if self.suspects.is_empty() {
            return false;
        }
        if let Some((answer, _)) = self.remembered {
            return answer;
        }
        self.ties.clear();
        let mut last_read = 0;
        for wheel in self.suspects.iter().map(|&index| &self.wheels[index]) {
            let node = program[wheel.nonterminal.at];
            let production = &wheel.productions[0];
            if production.spells_bot {
                if node.children().all(|child| program[child].op == Op::Var(0)) {
                    return true;
                }
                let writers = node.children().map(|child| self.writers[child.0 as usize]);
                last_read = writers.fold(last_read, u32::max);
            }
            production
                .ties
                .iter()
                .for_each(|run| self.ties.add(node.first + run.start, node.first + run.end));
        }
        let answer = self.ties.has_smaller_order(program, &self.roots, &mut |at| {
            last_read = last_read.max(self.writers[at.0 as usize])
        });
        self.remembered = Some((answer, last_read as usize));
        answer
    }

    #[inline]
    fn wheel(&self, program: &Program, index: u32) -> Wheel<'g> {
        let nonterminal = self.pending[index as usize];
        let productions = &self.grammar[nonterminal.symbol];
        Wheel {
            nonterminal,
            productions,
            way: 0,
            program_end: program.end(),
            pending_end: self.pending.len() as u32,
        }
    }

    #[inline]
    fn schedule(
        &mut self,
        nodes: impl DoubleEndedIterator<Item = (Code, Symbol)>,
        then: Option<u32>,
    ) -> Option<u32> {
        nodes.rev().fold(then, |next, (at, symbol)| {
            self.pending.push(Nonterminal { at, symbol, next });
            Some(self.pending.len() as u32 - 1)
        })
    }

    /// Writes the wheel's node, and returns what is to be written next.
    #[inline(always)]
    fn write(&mut self, program: &mut Program, wheel: Wheel<'g>) -> Option<u32> {
        let production = &wheel.productions[0];
        let Nonterminal { at, next, .. } = wheel.nonterminal;
        if production.is_suspect() {
            self.suspects.push(self.wheels.len());
            self.remembered = None;
        }
        if self.writers.len() <= at.0 as usize {
            self.writers.resize(2 * at.0 as usize, 0);
        }
        self.writers[at.0 as usize] = self.wheels.len() as u32;
        self.wheels.push(wheel);
        match production.head {
            Head::AnyVariable => program[at].op = Op::Var(wheel.way as u32),
            Head::Hole { free, scope } => {
                let first = program.expand(at, Op::Link(Code::HOLE, free)).0 as usize;
                let variables = &mut program.nodes[first..];
                let start = wheel.way as usize * free as usize;
                if production.captures.is_empty() {
                    write_capture(variables, scope, wheel.way);
                } else {
                    variables.copy_from_slice(&production.captures[start..start + free as usize]);
                }
            }
            Head::Op(op) => {
                let first = program.expand(at, op);
                let children = self.order.children(production);
                return self
                    .schedule(children.map(|(index, symbol)| (first + index, symbol)), next);
            }
        }
        next
    }
}

impl Order {
    #[inline(always)]
    fn children(self, production: &Production) -> impl DoubleEndedIterator<Item = (u32, Symbol)> {
        let count = production.children.len();
        let is_turned = self == Order::BodyFirst && matches!(production.head, Head::Op(Op::Let(_)));
        (0..count).map(move |place| {
            let index = if is_turned { place.checked_sub(1).unwrap_or(count - 1) } else { place };
            (index as u32, production.children[index])
        })
    }
}
