//! The two standard orders, on words. Each gives its precedence from the greatest symbol down.

use crate::diagrams::system::{Symbol, System, Word};
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

/// The most precedences that are begun.
const MOST_TRIES: usize = 20_000;

/// On words, the path order counts the greatest symbol. If both have it equally often, it compares
/// what stands between its occurrences, from the right.
pub(super) fn path(rules: Vec<[Word; 2]>) -> Option<Vec<Symbol>> {
    let all = rules.iter().flatten().flatten().copied().unique().collect_vec();
    let order = precedence(&rules, &mut { MOST_TRIES })?;
    Some(order.into_iter().chain(all).unique().collect())
}

fn precedence(goals: &[[Word; 2]], tries: &mut usize) -> Option<Vec<Symbol>> {
    if goals.is_empty() {
        return Some(Vec::new());
    }
    goals.iter().flat_map(|[left, _]| left).unique().find_map(|&greatest| {
        *tries = tries.checked_sub(1)?;
        let mut open = Vec::new();
        for goal in goals {
            let [left, right] =
                goal.each_ref().map(|word| word.rsplit(|symbol| *symbol == greatest).collect_vec());
            if left.len() < right.len() {
                return None;
            } else if left.len() == right.len() {
                let (left, right) = left.into_iter().zip(right).find(|(l, r)| l != r)?;
                open.push([left.to_vec(), right.to_vec()]);
            }
        }
        Some([vec![greatest], precedence(&open, tries)?].concat())
    })
}

/// Every symbol weighs 1, but perhaps one, which weighs nothing and must then be the greatest.
pub(super) fn knuth_bendix(system: &System) -> Option<(Option<Symbol>, Vec<Symbol>)> {
    let symbols = 0..system.symbols.len();
    [None].into_iter().chain(symbols.clone().map(Some)).find_map(|weightless| {
        let weight =
            |word: &Word| word.iter().filter(|symbol| Some(**symbol) != weightless).count();
        let mut above = weightless.into_iter().cartesian_product(symbols.clone()).collect_vec();
        above.retain(|(one, other)| one != other);
        for [left, right] in &system.rules {
            if weight(left) < weight(right) || right.starts_with(left) {
                return None;
            } else if weight(left) == weight(right) {
                above.extend(left.iter().copied().zip(right.iter().copied()).find(|(l, r)| l != r));
            }
        }
        let mut graph = DiGraph::<(), (), Symbol>::from_edges(above);
        (graph.node_count()..symbols.end).for_each(|_| _ = graph.add_node(()));
        Some((weightless, toposort(&graph, None).ok()?.into_iter().map(NodeIndex::index).collect()))
    })
}
