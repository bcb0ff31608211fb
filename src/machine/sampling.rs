//! A look that follows a few random paths to their ends, where the chain is too large to get there.
//!
//! What it finds is a guess. It may propose an observer, and is never evidence.

use super::run::Stop;
use super::stepper::End;
use super::{HeapDistribution, Look, Machine, Probe, Program, Reader, Reading};
use crate::equations::arithmetic::product;
use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The most paths of one look, and how many are enough if they all come to the same end.
const PATHS: u64 = 48;
const UNANIMOUS: u64 = 6;
/// The work after which a path is given up, and that of one toss.
const PATH_WORK: u64 = 60_000;
const TOSS_WORK: u64 = 8;
/// A choice that a path makes more often than this leans one way from then on, with the chance
/// `LEANING`. So on half of the paths, a fair walk soon comes home.
const FAIR_TOSSES: u32 = 16;
const LEANING: f64 = 0.875;
/// Where paths come to several ends, one part in this many of the mass counts as unknown, which
/// keeps most chance differences from being proposed.
const NOISE: u64 = 4;

impl Reader {
    /// The mass of `distribution`, shared out among the paths that came to a value or to a blank. Every
    /// look uses the same coins, so two sides that toss alike get the same shares.
    pub fn sample(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        distribution: &HeapDistribution,
        look: &Look,
        probe: &mut impl Probe,
    ) -> Reading {
        let (mass, starts) = (distribution.mass(), Vec::from_iter(&distribution.0));
        let share = |(_, part): &(_, &BigRational)| (*part / &mass).to_f64().unwrap_or(0.0);
        let mut ends = IndexMap::<End, u64, FxBuildHasher>::default();
        for seed in 0..PATHS {
            let coins = &mut ChaCha8Rng::seed_from_u64(seed);
            let Ok((state, _)) = starts.choose_weighted(coins, share) else { break };
            let end = self.follow_path(machine, program, state, look, coins, probe);
            end.into_iter().for_each(|end| *ends.entry(end).or_default() += 1);
            if (ends.len() == 1 && ends[0] == UNANIMOUS) || machine.clock.expired() {
                break;
            }
        }
        let part =
            |count: u64, all: u64| product(&mass, &BigRational::new(count.into(), all.into()));
        let mut reading =
            Reading { unknown: part((ends.len() > 1).into(), NOISE), ..Reading::default() };
        let ended = ends.values().sum();
        ends.into_iter().for_each(|(end, count)| reading.add(end, part(count, ended)));
        reading
    }

    /// None if the path diverges or is given up.
    fn follow_path(
        &mut self,
        machine: &mut Machine,
        program: &Program,
        state: &[u32],
        look: &Look,
        coins: &mut ChaCha8Rng,
        probe: &mut impl Probe,
    ) -> Option<End> {
        let mut config = self.begin(machine, program, state, look).ok()?;
        let (most_work, leanings) = (machine.work + PATH_WORK, coins.random::<u64>());
        let mut tosses = FxHashMap::<_, u32>::default();
        while machine.work < most_work {
            let stop = self.0.stepper.advance(machine, program, &mut config, probe).ok()?;
            let at = config.focus.code;
            match stop {
                Stop::Stuck | Stop::Paused => return None,
                Stop::Converged | Stop::Blank => {
                    return self.0.stepper.end(machine, program, config).ok();
                }
                Stop::Choice => machine.work += TOSS_WORK,
            }
            let count = tosses.entry(at).and_modify(|count| *count += 1).or_insert(1);
            let leans_right = FxBuildHasher.hash_one((leanings, program.canonical(at))) >> 63 == 1;
            let goes_right = match *count > FAIR_TOSSES {
                true => coins.random_bool(LEANING) == leans_right,
                false => coins.random(),
            };
            config.focus.code = program[at].first + u32::from(goes_right);
        }
        None
    }
}
