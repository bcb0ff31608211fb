//! The order of the jobs of one law. It depends on nothing that a job finds.
//!
//! Each lane of each member has an account. The account that would have had the least work after
//! its next job, for the share of its member, goes next. So the lanes take turns in rounds.

use super::account::Account;
use super::job::Job;
use crate::search::Search;
use crate::search::compare::slow::Role;
use crate::search::propose::Lane;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Plan<'a> {
    accounts: Vec<Account<'a>>,
    /// When each account that has work left is due. Of two that are due together, the earlier goes.
    turns: BinaryHeap<Reverse<(u64, usize)>>,
    members: Vec<Member>,
    number: u64,
    /// The part of the work that has been handed out.
    fraction: f64,
    /// Whether to go on once all accounts are used up, and whether that has begun.
    will_widen: bool,
    is_widening: bool,
}

#[derive(Clone, Default)]
struct Member {
    lanes: usize,
    /// Whether the job with its smallest test has been handed out.
    has_begun: bool,
    /// The sizes of contexts that have been handed out whole, for each class.
    reached: [usize; 2],
}

impl<'a> Plan<'a> {
    pub fn new(searches: &'a [Search<'a>], will_widen: bool) -> Plan<'a> {
        let accounts = searches
            .iter()
            .flat_map(|search| Lane::of(search).map(|lane| Account::new(lane, search)));
        let member = |search| Member { lanes: Lane::of(search).count(), ..Member::default() };
        let mut plan = Plan {
            accounts: accounts.collect(),
            turns: BinaryHeap::new(),
            members: searches.iter().map(member).collect(),
            number: 0,
            fraction: 0.0,
            will_widen,
            is_widening: false,
        };
        (0..plan.accounts.len()).for_each(|account| plan.queue(account));
        plan
    }

    fn queue(&mut self, account: usize) {
        self.turns.extend(self.accounts[account].due().map(|due| Reverse((due, account))));
    }
}

impl<'a> Iterator for Plan<'a> {
    type Item = Job<'a>;

    fn next(&mut self) -> Option<Job<'a>> {
        loop {
            if self.turns.is_empty() && std::mem::take(&mut self.will_widen) {
                self.is_widening = true;
                self.accounts.iter_mut().for_each(Account::widen);
                (0..self.accounts.len()).for_each(|account| self.queue(account));
            }
            let Reverse((_, index)) = self.turns.pop()?;
            let account = &mut self.accounts[index];
            let (search, lane, fraction) = (account.search, account.lane, self.fraction);
            let (before, role) = (account.fraction(), account.role());
            let issued = account.issue();
            let member = &mut self.members[search.number];
            self.fraction += (account.fraction() - before) * search.share / member.lanes as f64;
            let mut sizes = account.sizes();
            self.queue(index);
            let Some((task, share)) = issued else { continue };
            let member = &mut self.members[search.number];
            let is_first = lane.tries_contexts()
                && role != Role::Scout
                && !std::mem::replace(&mut member.has_begun, true);
            // A size is covered once it is for every step of a calculation.
            for (class, size) in sizes.iter_mut().enumerate().filter(|_| search.plain.is_some()) {
                let reached = &mut self.members[search.number].reached[class];
                *reached = size.reached.max(*reached);
                size.reached =
                    self.members.iter().map(|member| member.reached[class]).min().unwrap_or(0);
            }
            let (number, beyond_bounds) = (self.number, self.is_widening);
            self.number += 1;
            return Some(Job {
                number,
                search,
                task,
                role,
                share,
                sizes,
                fraction,
                beyond_bounds,
                is_first,
            });
        }
    }
}
