//! The first choices of a program, and how its probability of convergence grows with them.

use crate::clock::Clock;
use crate::kernel::{Fraction, dyadic};
use crate::machine::{Budget, Chain, Edge, Goal, Machine, Program};
use crate::record::{Runs, Tree};
use crate::syntax::Term;

const MOST_LEAVES: usize = 20;
const TREE_DEPTH: usize = 6;
const DEPTH: usize = 40;
const EXPLORATION: Budget = Budget { depth: DEPTH, states: 2048, work: 1 << 24 };
/// Between two choices.
const FEWEST_STEPS: u64 = 1 << 20;
const MOST_STEPS: u64 = 1 << 24;

impl Runs {
    pub(super) fn of(term: &Term, steps: u64, clock: &Clock) -> Runs {
        let (program, entry) = Program::of(term);
        let machine = &mut Machine::new(clock.clone());
        let mut chain = Chain::new(
            machine,
            &program,
            entry,
            steps.clamp(FEWEST_STEPS, MOST_STEPS),
            Goal::Convergence,
            &mut (),
        );
        chain.explore(machine, &program, EXPLORATION, &mut ());
        let seen = chain.profile(DEPTH, machine).least.into_iter().zip(0..);
        let mut by_depth = Vec::from_iter(seen.map(|(paths, k)| Fraction(dyadic(paths, k))));
        let last_change = (1..=DEPTH).rfind(|&k| by_depth[k] != by_depth[k - 1]);
        by_depth.truncate(last_change.unwrap_or(0) + 1);
        let mut trees = (0..=TREE_DEPTH).rev().map(|depth| Tree::of(&chain, chain.root, depth));
        let tree = trees.find(|tree| tree.leaves() <= MOST_LEAVES).unwrap_or(Tree::Continues);
        Runs { tree, by_depth }
    }
}

impl Tree {
    fn of(chain: &Chain, edge: Edge, depth: usize) -> Tree {
        match edge {
            Edge::To(state) if depth > 0 => Tree::Choice(Box::new(
                chain.branches(state).map(|edge| Tree::of(chain, edge, depth - 1)),
            )),
            Edge::End(_) => Tree::Converges,
            Edge::Diverges => Tree::Diverges,
            Edge::To(_) | Edge::Unknown => Tree::Continues,
        }
    }

    fn leaves(&self) -> usize {
        if let Tree::Choice(branches) = self { branches.iter().map(Tree::leaves).sum() } else { 1 }
    }
}
