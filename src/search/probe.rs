//! Runs a sketch, and notes which code ran and which blanks were demanded.

use crate::generate::{Demand, Sketch, Template};
use crate::machine::{Code, Expectation, Mass, Op, Probe};
use crate::search::worker::{Halt, Worker};

use std::ops::ControlFlow::{self, Continue};

/// The most sites that are kept from one run.
const MOST_SITES: usize = 256;
/// The work of choosing a move and of going through the traces, and more for each node in them.
const RUN_WORK: u64 = 80;
const TRACED_WORK: u64 = 2;

/// A blank or peek that a run reached.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub at: Code,
    pub demand: Demand,
    /// With what probability each side demands the blank.
    pub masses: [u64; 2],
}

/// What one side did.
#[derive(Default)]
pub(crate) struct Trace {
    /// How often each node ran.
    hits: Vec<u8>,
    pub touched: Vec<Code>,
    sites: Vec<Site>,
}

#[derive(Default)]
pub(crate) struct Runner {
    pub traces: [Trace; 2],
    /// Those of both sides, in the order in which they were first reached.
    pub sites: Vec<Site>,
}

impl Runner {
    /// Goes on with whether both sides ended quickly.
    pub fn run(
        &mut self,
        worker: &mut Worker<'_>,
        template: &Template,
        sketch: &Sketch,
    ) -> ControlFlow<Halt, bool> {
        let program = &sketch.program;
        self.traces.iter_mut().for_each(|trace| trace.clear(program.nodes.len()));
        let class = worker.search.class_of(program, template);
        let quick = worker.test(template, program, class, &mut self.traces)?;

        let traced: usize = self.traces.iter().map(|trace| trace.touched.len()).sum();
        worker.charge(RUN_WORK + TRACED_WORK * traced as u64);
        self.sites.clone_from(&self.traces[0].sites);
        for site in &self.traces[1].sites {
            match self.sites.iter_mut().find(|known| known.at == site.at && known.is_like(site)) {
                Some(known) => known.masses[1] = site.masses[0],
                None => self.sites.push(Site { masses: [0, site.masses[0]], ..*site }),
            }
        }
        if sketch.is_typed() {
            let [left, right] = &self.traces;
            let only_right = right.touched.iter().filter(|at| left.hits[at.0 as usize] == 0);
            let outside =
                left.touched.iter().chain(only_right).filter(|at| !template.law.contains(at));
            self.sites
                .extend(outside.filter(|at| sketch.is_least(**at)).map(|&at| Site::of_least(at)));
        }
        worker.tally.instances += u64::from(!worker.search.instances.metas.is_empty());
        worker.tally.contexts.pruned +=
            u64::from(quick && self.sites.iter().all(|site| site.masses == [0, 0]));
        Continue(quick)
    }

    pub fn ran(&self, at: Code) -> bool {
        self.traces.iter().any(|trace| trace.hits[at.0 as usize] > 0)
    }
}

impl Site {
    /// A total blank. It converges already, so it cannot be finished to tell the sides apart.
    pub fn of_least(at: Code) -> Site {
        Site { at, demand: Demand::Blank(Expectation::ANYTHING), masses: [1, 1] }
    }

    /// A peek that sees a function on one side and data on the other suggests the moves for both.
    fn is_like(&self, other: &Site) -> bool {
        !matches!((self.demand, other.demand), (Demand::Peek(Op::Lam), Demand::Peek(Op::Data(_))))
    }
    /// Filling such a blank with something that converges is likely to tell the sides apart.
    pub fn is_uneven(&self) -> bool {
        self.masses[0] != self.masses[1]
    }
}

impl Trace {
    #[inline]
    pub fn hits(&self, at: Code) -> u32 {
        self.hits[at.0 as usize].into()
    }

    fn clear(&mut self, nodes: usize) {
        self.touched.drain(..).for_each(|at| self.hits[at.0 as usize] = 0);
        if self.hits.len() < nodes {
            self.hits.resize(2 * nodes, 0);
        }
        self.sites.clear();
    }

    #[inline]
    fn reach(&mut self, at: Code, mass: u64, demand: impl FnOnce() -> Demand) {
        if let Some(site) = self.sites.iter_mut().find(|site| site.at == at) {
            site.masses[0] = site.masses[0].saturating_add(mass);
        } else if self.sites.len() < MOST_SITES {
            self.sites.push(Site { at, demand: demand(), masses: [mass, 0] });
        }
    }
}

impl Probe for Trace {
    fn restart(&mut self) {
        self.clear(0);
    }

    #[inline]
    fn ran(&mut self, code: Code) {
        let hits = &mut self.hits[code.0 as usize];
        if *hits == 0 {
            self.touched.push(code);
        }
        *hits = hits.saturating_add(1);
    }

    fn demanded(&mut self, blank: Code, mass: Mass, expectation: impl FnOnce() -> Expectation) {
        self.reach(blank, mass.0, || Demand::Blank(expectation()));
    }

    fn peeked(&mut self, site: Code, value: Op) {
        self.reach(site, 0, || Demand::Peek(value));
    }
}
