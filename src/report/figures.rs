//! The pictures of a refutation, as coordinates: each side's tree of choices, and ExCv against k.

use crate::kernel::Interval;
use crate::record::{self, Record, Runs};
use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde::Serialize;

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
    let witness = record.finding.witness.as_ref()?;
    let runs = record.explanation()?.runs.as_ref()?;
    let known = runs.iter().map(|runs| runs.by_depth.len()).max().unwrap_or(0);
    let depth = (known + 1).clamp(4, PLOT_DEPTH);
    let across = |k: usize| (PLOT[0] * k as f64 / depth as f64).round();
    let side = |Runs { tree, by_depth }: &Runs, interval: &Interval| Side {
        tree: Tree::of(tree),
        curve: (0..=depth)
            .filter_map(|k| Some([across(k), height(&by_depth.get(k).or(by_depth.last())?.0)]))
            .collect(),
        upper: height(interval.upper()),
        value: super::words::clipped(&interval.to_string(), 44),
    };
    Some(Figures {
        sides: [
            side(&runs[0], &witness.left_convergence),
            side(&runs[1], &witness.right_convergence),
        ],
        ticks: (0..=depth).step_by(depth.div_ceil(10)).map(|k| (k, across(k))).collect(),
    })
}

fn height(probability: &BigRational) -> f64 {
    (10.0 * PLOT[1] * (1.0 - probability.to_f64().unwrap_or(0.0))).round() / 10.0
}

impl Tree {
    fn of(stored: &record::Tree) -> Tree {
        let mut tree = Tree::default();
        tree.place(stored, String::new());
        tree
    }

    /// Puts leaves side by side, and a choice above the middle of its branches. Returns its place.
    fn place(&mut self, tree: &record::Tree, path: String) -> f64 {
        let y = (path.len() as f64 + 0.5) * SPACING[1];
        self.height = self.height.max(y + SPACING[1] / 2.0);
        let (x, kind) = match tree {
            record::Tree::Choice(branches) => {
                let [left, right] = &**branches;
                let places = [(left, 'l'), (right, 'r')]
                    .map(|(branch, way)| self.place(branch, format!("{path}{way}")));
                let x = (places[0] + places[1]) / 2.0;
                self.links.extend(places.map(|below| [x, y, below, y + SPACING[1]]));
                (x, "choice")
            }
            leaf => {
                self.width += SPACING[0];
                let kind = match leaf {
                    record::Tree::Converges => "converges",
                    record::Tree::Diverges => "diverges",
                    _ => "continues",
                };
                (self.width - SPACING[0] / 2.0, kind)
            }
        };
        self.nodes.push(Node { x, y, kind, path });
        x
    }
}
