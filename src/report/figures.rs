//! The pictures of a refutation, as coordinates: each side's tree of choices, and ExCv against k.

use crate::check::Record;
use crate::clock::Clock;
use crate::kernel::{Interval, dyadic};
use crate::machine::{Budget, Edge, Graph, Machine, Program};
use crate::syntax::Term;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde::Serialize;

const MOST_LEAVES: usize = 20;
const TREE_DEPTH: usize = 6;
const PLOT_DEPTH: usize = 40;
/// The plot's area, in the units of its template.
const PLOT: [f64; 2] = [300.0, 140.0];
/// The distance between leaves, and between levels.
const SPACING: [f64; 2] = [18.0, 24.0];

#[derive(Serialize)]
pub(super) struct Figures {
    sides: [Side; 2],
    /// Values of k, with their places on the axis.
    ticks: Vec<(usize, f64)>,
}

#[derive(Serialize)]
struct Side {
    tree: Tree,
    /// The points of ExCv(s, k).
    curve: Vec<[f64; 2]>,
    /// The height of the upper bound on ExCv(s).
    upper: f64,
    value: String,
}

#[derive(Default, Serialize)]
struct Tree {
    nodes: Vec<Node>,
    /// From a choice to one of its branches.
    links: Vec<[f64; 4]>,
    width: f64,
    height: f64,
}

#[derive(Serialize)]
struct Node {
    x: f64,
    y: f64,
    kind: &'static str,
    path: String,
}

/// None if the record has no witness that can be read.
pub(super) fn of(record: &Record) -> Option<Figures> {
    let witness = record.witness.as_ref()?;
    let graphs =
        record.programs(witness).ok()?.map(|program| explore(&program, record.bounds.steps));
    let profiles = graphs
        .each_ref()
        .map(|graph| graph.profile(PLOT_DEPTH, &mut Machine::new(Clock::default())).least);
    let profiles = profiles.map(|profile| {
        profile.into_iter().zip(0..).map(|(n, k)| height(&dyadic(n, k))).collect_vec()
    });
    let settled =
        (1..=PLOT_DEPTH).rfind(|&k| profiles.iter().any(|profile| profile[k] != profile[k - 1]));
    let depth = (settled.unwrap_or(0) + 2).clamp(4, PLOT_DEPTH);
    let across = |k: usize| (PLOT[0] * k as f64 / depth as f64).round();
    let side = |side: usize, interval: &Interval| Side {
        tree: Tree::of(&graphs[side]),
        curve: (0..=depth).map(|k| [across(k), profiles[side][k]]).collect(),
        upper: height(interval.upper()),
        value: super::words::clipped(&interval.to_string(), 44),
    };
    Some(Figures {
        sides: [side(0, &witness.left_convergence), side(1, &witness.right_convergence)],
        ticks: (0..=depth).step_by(depth.div_ceil(10)).map(|k| (k, across(k))).collect(),
    })
}

fn explore(term: &Term, steps: u64) -> Graph {
    let (program, entry) = Program::of(term);
    let mut machine = Machine::new(Clock::default());
    let mut graph =
        Graph::new(&mut machine, &program, entry, steps.clamp(1 << 20, 1 << 24), &mut ());
    graph.explore(
        &mut machine,
        &program,
        PLOT_DEPTH,
        Budget { states: 2048, work: 1 << 24 },
        &mut (),
    );
    graph
}

fn height(probability: &BigRational) -> f64 {
    (10.0 * PLOT[1] * (1.0 - probability.to_f64().unwrap_or(0.0))).round() / 10.0
}

impl Tree {
    /// As many levels as fit.
    fn of(graph: &Graph) -> Tree {
        let draw = |depth| {
            let mut tree = Tree::default();
            tree.place(graph, graph.root, String::new(), depth);
            tree
        };
        let fits = |tree: &Tree| tree.width <= MOST_LEAVES as f64 * SPACING[0];
        (1..=TREE_DEPTH).rev().map(draw).find(fits).unwrap_or_default()
    }

    /// Puts leaves side by side, and a choice above the middle of its branches. Returns its place.
    fn place(&mut self, graph: &Graph, edge: Edge, path: String, depth: usize) -> f64 {
        let y = (path.len() as f64 + 0.5) * SPACING[1];
        self.height = self.height.max(y + SPACING[1] / 2.0);
        let (x, kind) = match edge {
            Edge::To(state) if path.len() < depth => {
                let [left, right] = graph.branches(state);
                let places = [(left, 'l'), (right, 'r')]
                    .map(|(edge, way)| self.place(graph, edge, format!("{path}{way}"), depth));
                let x = (places[0] + places[1]) / 2.0;
                self.links.extend(places.map(|below| [x, y, below, y + SPACING[1]]));
                (x, "choice")
            }
            leaf => {
                self.width += SPACING[0];
                let kind = match leaf {
                    Edge::Converges => "converges",
                    Edge::Diverges => "diverges",
                    Edge::To(_) | Edge::Unknown => "continues",
                };
                (self.width - SPACING[0] / 2.0, kind)
            }
        };
        self.nodes.push(Node { x, y, kind, path });
        x
    }
}
