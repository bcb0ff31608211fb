//! The order in which the searches of one law have their jobs. There is one for each member of a
//! family, and for each type at which type variables are tried.

use super::Search;
use super::job::Job;
use super::plan::Plan;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Member n gets tests and turns in proportion to 1 / (n + this): a fault mostly shows in a small
/// one.
const FLATNESS: u64 = 6;

pub(super) struct Rota<'a> {
    searches: &'a [Search<'a>],
    plans: Vec<Plan<'a>>,
    /// When each member that has jobs left is due.
    turns: BinaryHeap<Reverse<(u64, usize)>>,
    fractions: Vec<f64>,
    /// Whether to go on once all have had their quota.
    will_widen: bool,
}

fn interval(member: usize) -> u64 {
    member as u64 + FLATNESS
}

impl<'a> Rota<'a> {
    pub fn share_out(searches: &mut [Search<'_>]) {
        let weight = |member| 1.0 / interval(member) as f64;
        let all: f64 = (0..searches.len()).map(weight).sum();
        for (number, search) in searches.iter_mut().enumerate() {
            search.share = weight(number) / all;
            search.number = number;
        }
    }

    pub fn new(searches: &'a [Search<'a>], will_widen: bool) -> Rota<'a> {
        let plans = searches.iter().map(Plan::new).collect();
        let turns = first_turns(searches.len());
        Rota { searches, plans, turns, fractions: vec![0.0; searches.len()], will_widen }
    }
}

fn first_turns(members: usize) -> BinaryHeap<Reverse<(u64, usize)>> {
    (0..members).map(|member| Reverse((interval(member), member))).collect()
}

impl<'a> Iterator for Rota<'a> {
    type Item = (&'a Search<'a>, Job);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if self.turns.is_empty() && std::mem::take(&mut self.will_widen) {
                self.plans.iter_mut().for_each(Plan::widen);
                self.turns = first_turns(self.plans.len());
            }
            let Reverse((due, member)) = self.turns.pop()?;
            if let Some(job) = self.plans[member].next() {
                self.turns.push(Reverse((due + interval(member), member)));
                let search = &self.searches[member];
                self.fractions[member] = job.fraction * search.share;
                return Some((search, Job { fraction: self.fractions.iter().sum(), ..job }));
            }
        }
    }
}
