//! Enumeration: every context up to a size, and for a schema every instance by rising cost.

use crate::generate::{Cursor, Grammar, Order, Purity, Scripts, Sort, Symbol, Template, classify};
use crate::machine::{Code, Probe, Program};
use crate::record::{Bounds, Coverage};
use crate::search::Search;
use crate::search::compare::budget::Reserves;
use crate::search::compare::evidence::Comparison;
use crate::search::compare::slow::{Role, Test};
use crate::search::worker::{Halt, Share, Worker};
use crate::syntax::ContextClass;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

/// By default each enumerated instance is tried in about this many contexts.
const CONTEXTS_PER_INSTANCE: u64 = 100;
/// The same if a size is asked for.
const MOST_CONTEXTS_PER_INSTANCE: u64 = 1_000_000;
/// The tests by which the cost of a law is measured, and the most work for them.
const MEASURED_TESTS: u64 = 200;
const MEASURING_WORK: u64 = 1_000_000;
/// The work of a test before it has been measured, and the least that it is taken to have after.
const USUAL_COST: u64 = 20;
/// The cost is measured after this many tests, when the contexts have begun to run the law.
const MEASURED_AFTER: u64 = 1000;
/// How many times its work a job may take: more for a law without metavariables, where a job that
/// is cut short loses a whole size.
const HEADROOM: u64 = 16;
const SCHEMA_HEADROOM: u64 = 4;
/// Any job may take this much work, which gets it through one slow test.
const LEAST_WORK: u64 = 2_000_000;
/// With `--size`, enumeration stops at a size that has more contexts than this, unless time is given.
const MOST_CONTEXTS: u64 = 300_000_000;
/// The most blocks in one job, which bounds the time to plan it.
const MOST_BLOCKS: usize = 64;
/// How many scripts in a row may give no instance before there are taken to be no more.
const MOST_MISSES: usize = 2000;

/// A range of ranks in the product of a template's slots and its contexts.
#[derive(Clone)]
pub(crate) struct Block {
    template: Arc<Template>,
    slots: Vec<Symbol>,
    /// None if the context is given.
    contexts: Option<Symbol>,
    class: ContextClass,
    size: usize,
    ranks: Range<u64>,
}

/// Notes the last wheel of a cursor whose node a run has depended on.
#[derive(Clone, Copy)]
struct Reads<'a> {
    writers: &'a [u32],
    last: u32,
}

/// Hands out the blocks of one class of contexts.
pub(crate) struct Enumeration<'a> {
    search: &'a Search<'a>,
    pub class: ContextClass,
    pub grammar: Arc<Grammar>,
    pub coverage: Coverage,
    current: Option<Block>,
    begun: bool,
    /// The tests that have been handed out, and the work of one, once it has been measured.
    tests: u64,
    cost: Option<u64>,
    scripts: Scripts,
    /// For a number of free variables: the contexts of an instance, and their size.
    menus: FxHashMap<u32, (Symbol, usize)>,
}

impl<'a> Enumeration<'a> {
    pub fn new(search: &'a Search<'a>, class: ContextClass) -> Enumeration<'a> {
        let grammar = Arc::new(Grammar::new(
            &Program::new(&search.instances.signature),
            search.instances.law.forms(),
        ));

        Enumeration {
            search,
            class: class.min(search.bounds.class),
            grammar,
            coverage: Coverage::default(),
            current: None,
            begun: false,
            tests: 0,
            cost: None,
            scripts: Scripts::default(),
            menus: FxHashMap::default(),
        }
    }

    /// Blocks for about so much `work`, with the most that they may take. A slow law gets fewer
    /// sizes, each of them whole: one is begun only if it fits in the `room` that is left.
    pub fn take(&mut self, work: u64, room: u64, is_widening: bool) -> Option<(Vec<Block>, u64)> {
        let Search { bounds, plain, .. } = self.search;
        let cost = self.cost.unwrap_or(USUAL_COST);
        let room = if is_widening { u64::MAX } else { (room / cost).min(MOST_CONTEXTS) };
        let largest = bounds.size.filter(|_| !is_widening).unwrap_or(usize::MAX);
        let (mut blocks, mut tests, wanted) = (Vec::new(), 0, work.div_ceil(cost));
        while tests < wanted
            && blocks.len() < MOST_BLOCKS
            && let Some(block) =
                self.next_block(wanted - tests, room.saturating_sub(tests), largest)
        {
            tests += block.ranks.end - block.ranks.start;
            blocks.push(block);
        }
        let last = blocks.last()?;
        let is_unhurried =
            is_widening || (plain.is_some() && (bounds.size.is_some() || bounds.time.is_some()));
        if plain.is_some() && self.cost.is_none() && self.tests > MEASURED_AFTER {
            self.cost = Some(last.cost(&self.grammar, self.search).max(USUAL_COST));
        }
        self.tests += tests;
        let headroom = if plain.is_some() { HEADROOM } else { SCHEMA_HEADROOM };
        Some((
            blocks,
            if is_unhurried { u64::MAX } else { LEAST_WORK.max(work.saturating_mul(headroom)) },
        ))
    }

    /// About `wanted` more ranks. A new size of contexts is begun only if it has at most `room`
    /// ranks and is no larger than `largest`.
    fn next_block(&mut self, wanted: u64, room: u64, largest: usize) -> Option<Block> {
        let mut rest = match (self.current.take(), &self.search.plain) {
            (Some(block), _) => block,
            (None, Some(template)) => self.next_size(template, room, largest)?,
            (None, None) => (0..MOST_MISSES).find_map(|_| self.next_instances())?,
        };
        let unit = rest.per_instance(&self.grammar, self.search);
        let end = rest.ranks.start.saturating_add(wanted.div_ceil(unit) * unit).min(rest.ranks.end);
        let block = Block { ranks: rest.ranks.start..end, ..rest.clone() };
        rest.ranks.start = end;
        if self.search.plain.is_none() {
            // The size that holds for every enumerated instance is the least of theirs.
            self.coverage.exclude(block.size + 1);
        }
        if rest.ranks.is_empty() || self.search.plain.is_none() {
            self.coverage.reached = self.coverage.reached.max(block.size);
        }
        self.current = (!rest.ranks.is_empty()).then_some(rest);
        Some(block)
    }

    fn next_size(&mut self, template: &Arc<Template>, room: u64, largest: usize) -> Option<Block> {
        let mut block = Block {
            template: template.clone(),
            slots: vec![],
            contexts: None,
            class: self.class,
            size: 0,
            ranks: 0..1,
        };
        if self.search.context.is_some() {
            return (!std::mem::replace(&mut self.begun, true)).then_some(block);
        }
        block.size = Some(self.coverage.reached + 1)
            .filter(|&size| size <= largest.min(Bounds::MOST_SIZE))?;
        let sort = Sort::Context(self.class, template.free.len() as u32);
        let symbol = Arc::make_mut(&mut self.grammar).symbol(sort, 0, block.size as u32);
        block.contexts = Some(symbol);
        block.ranks = 0..self.grammar.count(symbol);
        (block.ranks.end <= room.min(u64::MAX / 2)).then_some(block)
    }

    fn next_instances(&mut self) -> Option<Block> {
        let (template, sizes) = self.scripts.next(|chooser| {
            let template = self.search.instances.skeleton(chooser, false)?;
            let sizes: Vec<u32> = template
                .places
                .iter()
                .map(|_| 1 + chooser.count(Bounds::MOST_SIZE as u32))
                .collect();
            Some((template, sizes))
        })?;
        let (contexts, size) =
            self.search.context.is_none().then(|| self.menu(template.free.len() as u32)).unzip();
        let grammar = Arc::make_mut(&mut self.grammar);
        let slots = template.places.iter().zip(sizes).map(|(place, size)| {
            let sort = if place.purity == Purity::Any { Sort::Term } else { Sort::Deterministic };
            grammar.symbol(sort, place.scope, size)
        });
        let slots: Vec<Symbol> = slots.collect();
        let count = slots
            .iter()
            .chain(&contexts)
            .fold(1, |count, &symbol| grammar.count(symbol).saturating_mul(count));
        let template = Arc::new(template);
        let size = size.unwrap_or(0);
        (count > 0).then_some(Block {
            template,
            slots,
            contexts,
            class: self.class,
            size,
            ranks: 0..count,
        })
    }

    fn menu(&mut self, free: u32) -> (Symbol, usize) {
        *self.menus.entry(free).or_insert_with(|| {
            let grammar = Arc::make_mut(&mut self.grammar);
            let sort = Sort::Context(self.class, free);
            let (largest, most) = match self.search.bounds.size {
                Some(size) => (size, MOST_CONTEXTS_PER_INSTANCE),
                None => (Bounds::MOST_SIZE, CONTEXTS_PER_INSTANCE),
            };
            let fits = |size: &usize| {
                let symbol = grammar.symbol(sort, 0, *size as u32);
                grammar.count(symbol) <= most
            };
            let size = (1..=largest).take_while(fits).count();
            (grammar.up_to(sort, size as u32), size)
        })
    }
}

impl Block {
    /// The ranks that must be tried together, so that an instance meets all of its contexts.
    fn per_instance(&self, grammar: &Grammar, search: &Search<'_>) -> u64 {
        self.contexts
            .filter(|_| search.plain.is_none())
            .map_or(1, |contexts| grammar.count(contexts))
    }

    /// The mean work of its first few tests.
    fn cost(&self, grammar: &Grammar, search: &Search<'_>) -> u64 {
        let mut worker =
            Worker::new(search, 0, Role::Random, Share::fixed(MEASURING_WORK), &|| false);
        worker.reserves = Reserves::EMPTY;
        let ranks = self.ranks.start..self.ranks.end.min(self.ranks.start + MEASURED_TESTS);
        let _ = Block { ranks, ..self.clone() }.run(grammar, &mut worker);
        worker.work() / worker.tally.contexts.tried.max(1)
    }

    pub fn run(&self, grammar: &Grammar, worker: &mut Worker<'_>) -> ControlFlow<Halt> {
        let flow = if self.ranks.is_empty() { Continue(()) } else { self.walk(grammar, worker) };
        if flow.is_break() {
            let coverage = &mut worker.tally.search.sizes[Coverage::index(self.class)];
            coverage.exclude(if worker.search.plain.is_some() { self.size } else { 0 });
        }
        flow
    }

    fn walk(&self, grammar: &Grammar, worker: &mut Worker<'_>) -> ControlFlow<Halt> {
        let template = &*self.template;
        let search = worker.search;
        let mut program = template.program.clone();
        search.context.iter().for_each(|context| template.put(&mut program, context));
        let slots = template.places.iter().map(|place| place.at).zip(self.slots.iter().copied());
        let roots: Vec<_> =
            slots.chain(self.contexts.map(|contexts| (template.root, contexts))).collect();
        let mut cursor =
            Cursor::new(grammar, &mut program, &roots, self.ranks.start, Order::BodyFirst);
        let per_instance = self.per_instance(grammar, search);
        let is_schema = search.plain.is_none();
        let mixed = self.class > ContextClass::Reduction || self.contexts.is_none();
        if worker.role > Role::Random {
            worker.role = if self.size <= 1 && !is_schema { Role::Alone } else { Role::Enumerated };
        }
        let mut left_of_instance = 0;
        // The last comparison holds for as long as the nodes that it read stay as they are.
        let (mut quick, mut last_read) = (None, 0);
        let mut left = self.ranks.end - self.ranks.start;
        while left > 0 {
            left -= 1;
            if left_of_instance == 0 {
                if worker.spent() {
                    return if is_schema { Continue(()) } else { Break(Halt::Stopped) };
                }
                left_of_instance = per_instance;
                worker.tally.instances += u64::from(is_schema);
            }
            left_of_instance -= 1;
            let class =
                if mixed { classify(&program, template.root) } else { ContextClass::Reduction };
            // Reduction contexts have an enumeration of their own.
            let elsewhere = mixed && class == ContextClass::Reduction && self.contexts.is_some();
            if !elsewhere && !cursor.is_repeat(&program) {
                worker.poll()?;
                worker.charge(1);
                worker.tally.contexts.reused += u64::from(quick.is_some());
                if quick.is_none() {
                    let reads = &mut [Reads { writers: cursor.writers(), last: 0 }; 2];
                    quick = worker.comparer.compare_quickly(template, &program, reads);
                    last_read = reads[0].last;
                }
                worker.conclude(
                    Test { template, program: &program, class },
                    quick,
                    &mut [(), ()],
                )?;
                if !mixed && quick.is_some_and(Comparison::adds_nothing_again) {
                    let most = if is_schema { left.min(left_of_instance) } else { left };
                    let skipped = cursor.skip(last_read, most);
                    (left, left_of_instance) =
                        (left - skipped, left_of_instance.saturating_sub(skipped));
                    worker.tally.count_many(class, skipped);
                    worker.tally.contexts.reused += skipped;
                }
            }
            if cursor.advance(&mut program).is_none_or(|turned| turned <= last_read) {
                quick = None;
            }
        }
        Continue(())
    }
}

impl Probe for Reads<'_> {
    const SEES_DEMANDS: bool = false;

    #[inline]
    fn ran(&mut self, code: Code) {
        self.last = self.last.max(self.writers.get(code.0 as usize).copied().unwrap_or(0));
    }

    #[inline]
    fn saw(&mut self, code: Code) {
        self.ran(code);
    }
}
