//! The planted bugs of `corpora/typed`: probeq with no generator, beside the `quickcheck` crate on
//! the same programs in Rust with plain generators. Both times include shrinking.
//!
//! `SEEDS` sets the number of seeds, and `LIMIT` the seconds that quickcheck gets for a bug.

mod deletion;
mod evaluator;
mod red_black;
mod ring_buffer;
mod search_tree;
#[path = "../support/mod.rs"]
mod support;

use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};
use std::time::Instant;
use support::{check, geometric_mean, median, number, setting};

/// The size that quickcheck's generators get, and so the bound on keys and on nodes.
const SIZE: usize = 12;
const BATCH: u64 = 1000;
/// Anything faster counts as this, and a miss as the limit.
const FLOOR: f64 = 0.001;

/// A name in the corpus, and whether so many tests with this generator find its bug.
type Planted = (&'static str, fn(Gen, u64) -> bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key(usize);

impl Arbitrary for Key {
    fn arbitrary(g: &mut Gen) -> Key {
        Key(below(g, g.size()))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Key>> {
        Box::new((0..self.0).map(Key))
    }
}

fn below(g: &mut Gen, bound: usize) -> usize {
    *g.choose(&Vec::from_iter(0..bound)).unwrap()
}

fn fails(g: Gen, tests: u64, property: impl Testable) -> bool {
    QuickCheck::new().rng(g).tests(tests).max_tests(tests).quicktest(property).is_err()
}

fn main() {
    let seeds = setting("SEEDS", 5.0) as u64;
    let limit = setting("LIMIT", 5.0);
    println!("{:32}{:>10}{:>10}{:>12}{:>10}", "ms", "probeq", "slowest", "quickcheck", "slowest");
    let programs = [
        ("search-tree", search_tree::BUGS),
        ("red-black", red_black::BUGS),
        ("evaluator", evaluator::BUGS),
        ("ring-buffer", ring_buffer::BUGS),
        ("red-black-deletion", deletion::BUGS),
    ];
    let mut ratios = Vec::new();
    for (file, (name, finds)) in
        programs.iter().flat_map(|(file, bugs)| bugs.iter().map(move |bug| (file, bug)))
    {
        let own = |seed| {
            let record =
                &check(&format!("corpora/typed/{file}.peq --law {name} -j1 --seed {seed}"))[0];
            if record["verdict"] == "refuted" { number(record, "/seconds") } else { f64::INFINITY }
        };
        let theirs = |seed: u64| {
            let start = Instant::now();
            let mut batches = (0..).take_while(|_| start.elapsed().as_secs_f64() < limit);
            let found = batches.any(|batch: u64| {
                finds(Gen::from_size_and_seed(SIZE, (seed << 32) + batch), BATCH)
            });
            if found { start.elapsed().as_secs_f64() } else { f64::INFINITY }
        };
        let cells = |times: &[f64]| {
            [median(times.to_vec()), times.iter().copied().fold(0.0, f64::max)]
                .map(|time| format!("{:.1}", 1e3 * time).replace("inf", "missed"))
        };
        let times: [Vec<f64>; 2] =
            [(0..seeds).map(own).collect(), (0..seeds).map(theirs).collect()];
        let [[a, b], [c, d]] = times.each_ref().map(|times| cells(times));
        let [own, theirs] = times.map(|times| median(times).clamp(FLOOR, limit));
        ratios.push((own / theirs, theirs < limit));
        println!("{:32}{a:>10}{b:>10}{c:>12}{d:>10}", format!("{file} {name}"));
    }
    let found = ratios.iter().filter(|(_, is_found)| *is_found).map(|(ratio, _)| *ratio);
    println!(
        "probeq takes {:.2} times as long, and {:.2} times on the bugs that quickcheck finds",
        geometric_mean(ratios.iter().map(|(ratio, _)| *ratio)),
        geometric_mean(found)
    );
}
