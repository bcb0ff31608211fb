//! The dependency pair method (Arts and Giesl, TCS 236, 2000), for what no order does at once.
//!
//! A pair leads from a left side to a call in its right side. Each round reads every symbol as a
//! function on the natural numbers, under which no pair on a cycle and no rule that it can use goes
//! up. The pairs that go down are dropped, until no cycle is left.

use crate::diagrams::system::{Symbol, System, Word};
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The most values that are given to a symbol in all.
const MOST_TRIES: usize = 3_000_000;
/// With 1 first, a round drops many pairs at once.
const CONSTANTS: [u32; 3] = [1, 0, 2];

/// `x + constant`, or just the constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Linear {
    has_x: bool,
    constant: u32,
}

const IDENTITY: Linear = Linear { has_x: true, constant: 0 };

/// A rule or a pair, and by how much it must go down.
type Goal<'w> = (&'w [Word; 2], u32);

/// The interpretation of each round, without the symbols that it reads as the identity.
pub(super) fn rounds(system: &System) -> Option<Vec<String>> {
    // The first symbol of each side of a pair is a marked copy, numbered after all the others.
    let count = system.symbols.len();
    let marked = |word: &[Symbol]| [&[word[0] + count], &word[1..]].concat();
    let calls = system.rules.iter().flat_map(|[left, right]| {
        let starts = right.iter().positions(|&symbol| system.defines(symbol));
        starts.map(move |at| [marked(left), marked(&right[at..])])
    });
    let mut pairs = calls.unique().collect_vec();
    let mut tries = MOST_TRIES;
    let mut lines = Vec::new();
    while let Some(cycle) = cycle(&pairs) {
        let rules = usable(system, &cycle);
        let values = cycle.iter().find_map(|target| {
            let others = cycle.iter().chain(rules.iter().copied()).map(|rule| (rule, 0));
            let goals = [(target, 1)].into_iter().chain(others).collect_vec();
            let mut values = vec![IDENTITY; 2 * count];
            assign(&stages(&goals), &mut values, &mut tries).then_some(values)
        })?;
        pairs.retain(|pair| !cycle.contains(pair) || !holds((pair, 1), &values));
        let name = |symbol: usize| {
            format!("{}{}", system.symbols[symbol % count], if symbol < count { "" } else { "#" })
        };
        let mut shown = values.iter().unique().filter(|value| **value != IDENTITY).map(|value| {
            let names = values.iter().positions(|other| other == value).map(name).join(", ");
            format!("{names} as {}{}", if value.has_x { "x + " } else { "" }, value.constant)
        });
        let mut heads = cycle.iter().map(|[left, _]| &system.symbols[left[0] - count]).unique();
        lines.push(format!("for {}, read {}", heads.join(", "), shown.join("; ")));
    }
    Some(lines)
}

/// The pairs within one strongly connected set of first symbols.
fn cycle(pairs: &[[Word; 2]]) -> Option<Vec<[Word; 2]>> {
    let calls = pairs.iter().map(|[left, right]| (left[0], right[0]));
    kosaraju_scc(&DiGraph::<(), (), Symbol>::from_edges(calls)).into_iter().find_map(|nodes| {
        let is_within = |word: &Word| nodes.contains(&word[0].into());
        let within = pairs.iter().filter(|pair| pair.iter().all(is_within)).cloned().collect_vec();
        (!within.is_empty()).then_some(within)
    })
}

/// The rules that can rewrite between two of `pairs`.
fn usable<'s>(system: &'s System, pairs: &[[Word; 2]]) -> Vec<&'s [Word; 2]> {
    let mut symbols: IndexSet<Symbol> =
        pairs.iter().flat_map(|[_, right]| right).copied().collect();
    let mut rules = Vec::new();
    let mut next = 0;
    while let Some(&symbol) = symbols.get_index(next) {
        for rule in system.rules.iter().filter(|[left, _]| left[0] == symbol) {
            symbols.extend(&rule[1]);
            rules.push(rule);
        }
        next += 1;
    }
    rules
}

/// The symbols in the order in which they get values, each with the goals that it completes.
fn stages<'w>(goals: &[Goal<'w>]) -> Vec<(Symbol, Vec<Goal<'w>>)> {
    let symbols = |goal: &Goal<'w>| goal.0.iter().flatten().copied();
    let counts = goals.iter().flat_map(symbols).counts();
    let common =
        counts.keys().copied().sorted_by_key(|symbol| (std::cmp::Reverse(counts[symbol]), *symbol));
    let order: IndexSet<Symbol> = symbols(&goals[0]).chain(common).collect();
    let mut stages = order.iter().map(|&symbol| (symbol, Vec::new())).collect_vec();
    for goal in goals {
        let last = symbols(goal).filter_map(|symbol| order.get_index_of(&symbol)).max();
        stages[last.unwrap_or(0)].1.push(*goal);
    }
    stages
}

fn assign(stages: &[(Symbol, Vec<Goal<'_>>)], values: &mut [Linear], tries: &mut usize) -> bool {
    let Some(((symbol, goals), later)) = stages.split_first() else { return true };
    [true, false].into_iter().cartesian_product(CONSTANTS).any(|(has_x, constant)| {
        *tries = tries.saturating_sub(1);
        values[*symbol] = Linear { has_x, constant };
        *tries > 0 && goals.iter().all(|goal| holds(*goal, values)) && assign(later, values, tries)
    })
}

fn holds((sides, least): Goal<'_>, values: &[Linear]) -> bool {
    let after = |outer: Linear, inner: Linear| match outer.has_x {
        true => Linear { constant: outer.constant + inner.constant, ..inner },
        false => outer,
    };
    let value = |word: &Word| word.iter().map(|&symbol| values[symbol]).fold(IDENTITY, after);
    let [left, right] = sides.each_ref().map(value);
    left.has_x >= right.has_x && left.constant >= right.constant + least
}
