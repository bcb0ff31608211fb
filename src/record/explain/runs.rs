//! The first choices of a program, and how its probability of convergence grows with them.

use crate::clock::Clock;
use crate::kernel::{Fraction, dyadic};
use crate::machine::{Budget, Edge, Graph, Machine, Program};
use crate::syntax::Term;
use serde::{Deserialize, Serialize};

const MOST_LEAVES: usize = 20;
const TREE_DEPTH: usize = 6;
const DEPTH: usize = 40;
const EXPLORATION: Budget = Budget { states: 2048, work: 1 << 24 };
/// The least and the most steps between two choices.
const STEPS: [u64; 2] = [1 << 20, 1 << 24];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Runs {
    /// As many levels as have few enough leaves to be drawn.
    pub tree: Tree,
    /// What was seen of ExCv(s, k), up to the last k at which that changes.
    pub by_depth: Vec<Fraction>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tree {
    Converges,
    Diverges,
    Continues,
    Choice(Box<[Tree; 2]>),
}

impl Runs {
    pub(super) fn of(term: &Term, steps: u64, clock: &Clock) -> Runs {
        let (program, entry) = Program::of(term);
        let machine = &mut Machine::new(clock.clone());
        let mut graph =
            Graph::new(machine, &program, entry, steps.clamp(STEPS[0], STEPS[1]), &mut ());
        graph.explore(machine, &program, DEPTH, EXPLORATION, &mut ());
        let seen = graph.profile(DEPTH, machine).least.into_iter().zip(0..);
        let mut by_depth = Vec::from_iter(seen.map(|(paths, k)| Fraction(dyadic(paths, k))));
        let last_change = (1..=DEPTH).rfind(|&k| by_depth[k] != by_depth[k - 1]);
        by_depth.truncate(last_change.unwrap_or(0) + 1);
        let mut trees = (0..=TREE_DEPTH).rev().map(|depth| Tree::of(&graph, graph.root, depth));
        let tree = trees.find(|tree| tree.leaves() <= MOST_LEAVES).unwrap_or(Tree::Continues);
        Runs { tree, by_depth }
    }
}

impl Tree {
    fn of(graph: &Graph, edge: Edge, depth: usize) -> Tree {
        match edge {
            Edge::To(state) if depth > 0 => Tree::Choice(Box::new(
                graph.branches(state).map(|edge| Tree::of(graph, edge, depth - 1)),
            )),
            Edge::Converges => Tree::Converges,
            Edge::Diverges => Tree::Diverges,
            Edge::To(_) | Edge::Unknown => Tree::Continues,
        }
    }

    fn leaves(&self) -> usize {
        if let Tree::Choice(branches) = self { branches.iter().map(Tree::leaves).sum() } else { 1 }
    }
}
