//! A look by equations, at results that lie behind so much recursion that no chain comes to them.

use super::observer::{self, Shape, Step};
use crate::equations::{Effort, solve};
use crate::generate::Template;
use crate::kernel::{Interval, is_above};
use crate::machine::{Head, HeapDistribution, Look, Op, Program, Reading, Tag};
use crate::search::worker::Worker;
use crate::syntax::Side;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Signed;

#[derive(Default)]
pub(super) struct Scales {
    /// The constructors that the law and the inputs build, with the one that was last found first.
    tags: Vec<Tag>,
    /// Equations give no heaps, so each head that is found gets a number in place of one.
    heads: u32,
}

impl Scales {
    /// What `look` finds after the `earlier` steps, on `inputs`. Constructors are tried until they
    /// account for the mass, and what is then left is a function. None once `most_work` is done.
    pub fn look(
        &mut self,
        worker: &mut Worker<'_>,
        template: &Template,
        inputs: &Program,
        earlier: &[Step],
        look: &Look,
        most_work: u64,
    ) -> Option<[Reading; 2]> {
        if earlier.is_empty() {
            let nodes = inputs.nodes[template.root.0 as usize..].iter();
            let built = nodes
                .filter_map(|node| if let Op::Con(tag, _) = node.op { Some(tag) } else { None });
            self.tags = built.unique().collect();
        }
        let search = worker.search;
        // A side that has no finite system is wholly unknown.
        let mut weigh = |shape| {
            let steps = [earlier, &[Step { look: look.clone(), shape }]].concat();
            let programs = search.instances.programs(&observer::case(template, inputs, &steps));
            let stop = || search.clock.expired();
            let [left, right] = programs.map(|program| {
                (worker.work() <= most_work && !stop()).then_some(())?;
                let effort = Effort::new(Effort::USUAL, &stop);
                let found = solve(&program, &effort)
                    .map_or_else(Interval::unknown, |found| found.convergence);
                worker.charge(effort.machine_work());
                Some(found)
            });
            Some([left?, right?])
        };
        let any = weigh(Shape::Any)?;
        let mut readings = any
            .each_ref()
            .map(|any| Reading { unknown: any.upper().clone(), ..Reading::default() });
        let mut functions = any.each_ref().map(|any| any.lower().clone());
        let allowed = any.each_ref().map(|any| any.lower() * &search.bounds.tolerance.0);
        let has_more = |readings: &[Reading; 2]| {
            Side::BOTH.into_iter().any(|side| is_above(&readings[side].unknown, &allowed[side]))
        };
        if any.contains(&Interval::unknown()) {
            return Some(readings);
        }
        for (rank, tag) in self.tags.clone().into_iter().enumerate() {
            if !has_more(&readings) {
                return Some(readings);
            }
            let found = weigh(Shape::Data(tag))?;
            for side in Side::BOTH {
                functions[side] -= found[side].upper();
                self.note(&mut readings[side], Head::Data(tag), found[side].lower());
            }
            if found.iter().any(|found| found.lower().is_positive()) {
                self.tags[..=rank].rotate_right(1);
            }
        }
        Side::BOTH.into_iter().for_each(|side| {
            self.note(&mut readings[side], Head::Function(None), &functions[side])
        });
        Some(readings)
    }

    fn note(&mut self, reading: &mut Reading, head: Head, mass: &BigRational) {
        if mass.is_positive() {
            self.heads += 1;
            reading.unknown -= mass;
            reading.heads.insert(head, HeapDistribution::one([self.heads].into(), mass.clone()));
        }
    }
}
