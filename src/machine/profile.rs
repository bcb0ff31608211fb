//! ExCv(s, k) for each k: the probability of converging within k choices, counted on a chain.

use super::{Chain, Edge, Machine};
use num_bigint::BigUint;
use num_traits::Zero;

/// Bounds on ExCv(s, k), as numerators over 2^k.
pub(crate) struct Profile {
    pub least: Vec<BigUint>,
    /// This also counts each path that is unknown after at most k choices.
    pub most: Vec<BigUint>,
    /// The bounds meet for each k below this.
    pub exact_depths: usize,
}

impl Chain {
    pub fn profile(&self, depth: usize, machine: &mut Machine) -> Profile {
        let mut profile = Profile {
            least: Vec::with_capacity(depth + 1),
            most: Vec::with_capacity(depth + 1),
            exact_depths: depth + 1,
        };
        // How many paths of exactly k choices take each edge, and how many of them come to each
        // state.
        let mut level = vec![(self.root, BigUint::from(1u8))];
        let mut arrivals = vec![BigUint::zero(); self.found()];
        let mut reached = Vec::new();
        let mut converged = BigUint::zero();
        let mut unknown = BigUint::zero();
        for k in 0..=depth {
            if k % 64 == 63 && !level.is_empty() && machine.clock.expired() {
                level.iter_mut().for_each(|(edge, _)| *edge = Edge::Unknown);
            }
            machine.work += (4 + level.len() as u64) * (4 + k as u64 / 64);
            for (edge, paths) in level.drain(..) {
                match edge {
                    Edge::End(_) => converged += paths,
                    Edge::Diverges => {}
                    Edge::Unknown => {
                        profile.exact_depths = profile.exact_depths.min(k);
                        unknown += paths;
                    }
                    Edge::To(state) => {
                        reached.extend(arrivals[state as usize].is_zero().then_some(state));
                        arrivals[state as usize] += paths;
                    }
                }
            }
            for state in reached.drain(..) {
                let [left, right] = self.branches(state);
                let paths = std::mem::take(&mut arrivals[state as usize]);
                level.extend([(left, paths.clone()), (right, paths)]);
            }
            profile.most.push(&converged + &unknown);
            profile.least.push(converged.clone());
            converged <<= 1;
            unknown <<= 1;
        }
        profile
    }
}
