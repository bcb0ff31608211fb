//! Looks for a word that innermost rewriting makes into one that has it within.

use crate::diagrams::system::{Symbol, System, Word};
use indexmap::IndexMap;
use itertools::Itertools;

/// The most words that are reached from one start, and the most symbols in one.
const MOST_WORDS: usize = 2000;
const LONGEST: usize = 14;

/// Starts from each left side, with up to two more standard reductions after it.
pub(super) fn find(system: &System) -> Option<Vec<Word>> {
    let lefts = system.rules.iter().map(|[left, _]| left).unique();
    let reductions = lefts.clone().flat_map(|left| &left[1..]).copied().unique().collect_vec();
    let tails = (0..=2)
        .flat_map(|count| vec![reductions.clone(); count].into_iter().multi_cartesian_product());
    tails
        .cartesian_product(lefts)
        .find_map(|(tail, left)| from(system, [left.clone(), tail].concat()))
}

fn from(system: &System, start: Word) -> Option<Vec<Word>> {
    // What follows the start must stay out of every redex, or the next round is not innermost.
    let is_inert = |rest: &[Symbol]| {
        let continues = |first| system.rules.iter().any(|[left, _]| left[1..].contains(first));
        !rest.first().is_some_and(continues) && successors(system, rest).is_empty()
    };
    let mut parents = IndexMap::from([(start.clone(), None)]);
    for at in 0..MOST_WORDS {
        for word in successors(system, parents.get_index(at)?.0) {
            if (0..word.len())
                .any(|from| word[from..].strip_prefix(&start[..]).is_some_and(is_inert))
            {
                let way = std::iter::successors(Some(at), |&at| parents[at]).collect_vec();
                let before = way.into_iter().rev().filter_map(|at| parents.get_index(at));
                return Some(before.map(|(word, _)| word.clone()).chain([word]).collect());
            } else if word.len() <= LONGEST {
                parents.entry(word).or_insert(Some(at));
            }
        }
    }
    None
}

/// What each rule makes of the rightmost redex.
fn successors(system: &System, word: &[Symbol]) -> Vec<Word> {
    let at = |from: usize| {
        let apply = |[left, right]: &[Word; 2]| {
            Some([&word[..from], right, word[from..].strip_prefix(&left[..])?].concat())
        };
        system.rules.iter().filter_map(apply).collect_vec()
    };
    (0..word.len()).rev().map(at).find(|words| !words.is_empty()).unwrap_or_default()
}
