//! The order in which the searches of one law have their jobs. There is one for each member of the
//! law, and for each type at which type variables are tried.

use super::Search;
use super::job::Job;
use super::plan::Plan;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Member n gets tests and turns in proportion to 1 / (n + this): a fault mostly shows in a small
/// one.
const FLATNESS: u64 = 6;

pub(super) struct Schedule<'a> {
    searches: &'a [Search<'a>],
    plans: Vec<Plan<'a>>,
    /// When each member that has jobs left is due.
    turns: BinaryHeap<Reverse<(u64, usize)>>,
    fractions: Vec<f64>,
    /// The sizes of contexts that each has handed out whole.
    reached: Vec<[usize; 2]>,
    /// Whether to go on once all have had their quota.
    will_widen: bool,
}

fn interval(member: usize) -> u64 {
    member as u64 + FLATNESS
}

/// Numbers the searches of one law, and gives each its share of the tests.
pub(crate) fn share_out(searches: &mut [Search<'_>]) {
    let weight = |member| 1.0 / interval(member) as f64;
    let all: f64 = (0..searches.len()).map(weight).sum();
    for (number, search) in searches.iter_mut().enumerate() {
        search.share = weight(number) / all;
        search.number = number;
    }
}

impl<'a> Schedule<'a> {
    pub fn new(searches: &'a [Search<'a>], will_widen: bool) -> Schedule<'a> {
        let plans = searches.iter().map(Plan::new).collect();
        let turns = first_turns(searches.len());
        let (fractions, reached) = searches.iter().map(|_| (0.0, [0; 2])).unzip();
        Schedule { searches, plans, turns, fractions, reached, will_widen }
    }
}

fn first_turns(members: usize) -> BinaryHeap<Reverse<(u64, usize)>> {
    (0..members).map(|member| Reverse((interval(member), member))).collect()
}

impl<'a> Iterator for Schedule<'a> {
    type Item = (&'a Search<'a>, Job);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if self.turns.is_empty() && std::mem::take(&mut self.will_widen) {
                self.plans.iter_mut().for_each(Plan::widen);
                self.turns = first_turns(self.plans.len());
            }
            let Reverse((due, member)) = self.turns.pop()?;
            if let Some(mut job) = self.plans[member].next() {
                self.turns.push(Reverse((due + interval(member), member)));
                let search = &self.searches[member];
                self.fractions[member] = job.fraction * search.share;
                // A size is covered once it is for every step of a calculation.
                for (class, size) in
                    job.sizes.iter_mut().enumerate().filter(|_| search.plain.is_some())
                {
                    self.reached[member][class] = self.reached[member][class].max(size.reached);
                    size.reached = self.reached.iter().map(|sizes| sizes[class]).min().unwrap_or(0);
                }
                return Some((search, Job { fraction: self.fractions.iter().sum(), ..job }));
            }
        }
    }
}
