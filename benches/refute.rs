//! Time to refute, on one thread: each strategy on the hard laws and the broken rules, the
//! default on the samplers, then the peers.
//!
//! `SEEDS` sets the number of seeds, and `LIMIT` the seconds that a peer gets for a law.

mod support;

use indexmap::IndexMap;
use support::{check, geometric_mean, median, number, peers, run_peer, setting};

const STRATEGIES: [&str; 4] = ["all", "guided", "sample", "enumerate"];
const PEER_STRATEGIES: [&str; 5] =
    ["haskell quickcheck", "haskell enum", "haskell lazy", "redex enum", "redex random"];
/// Anything faster counts as this.
const FLOOR: f64 = 0.001;

/// For each law, the seconds on each seed. A miss is infinite.
type Times = IndexMap<String, Vec<f64>>;

fn main() {
    let seeds = setting("SEEDS", 5.0) as u64;
    let limit = setting("LIMIT", 10.0);
    let hard = table("corpora/hard", seeds);
    table("corpora/broken", seeds);
    samplers(seeds);
    let Some(folder) = peers() else { return println!("Set PEERS to compare with other testers.") };
    let mut best = IndexMap::<String, (f64, &str)>::new();
    for strategy in PEER_STRATEGIES {
        let mut times = Times::new();
        // Redex is too slow to be the best on any seed, and the other two use none.
        let is_random = strategy.ends_with("quickcheck");
        for result in (1..=if is_random { seeds } else { 1 })
            .flat_map(|seed| run_peer(&folder, strategy, limit, "hard.sexp", seed))
        {
            times.entry(result.name).or_default().push(if result.refuted {
                result.seconds.max(FLOOR)
            } else {
                limit
            });
        }
        for (law, times) in times {
            let time = geometric_mean(times);
            let known = best.entry(law).or_insert((limit, "none"));
            *known = if time < 0.999 * known.0 { (time, strategy) } else { *known };
        }
    }
    println!("{:28}{:>12}{:>12}{:>8}  best peer", "geometric mean, ms", "probeq", "peer", "ratio");
    let ratios = best.iter().map(|(law, (time, strategy))| {
        let own = geometric_mean(hard[law].iter().map(|own| own.clamp(FLOOR, limit)));
        println!("{law:28}{:12.1}{:12.1}{:8.1}  {strategy}", 1e3 * own, 1e3 * time, time / own);
        time / own
    });
    let ratio = geometric_mean(ratios);
    let ceiling = geometric_mean(best.values().map(|(time, _)| time / FLOOR));
    println!(
        "{ratio:.1} times faster than the best peer for each law; refuting everything at once would give {ceiling:.1}"
    );
}

/// Prints the median of each strategy at default bounds, and returns the times of the default.
fn table(corpus: &str, seeds: u64) -> Times {
    let [all, others @ ..] =
        STRATEGIES.map(|strategy| times(&format!("{corpus} --strategy {strategy}"), seeds));
    let row = |label: &str, cell: &dyn Fn(&Times) -> f64| {
        let cells = [&all].into_iter().chain(&others).map(cell);
        println!(
            "{label:28}{}",
            cells
                .map(|value| format!("{:>12}", format!("{value:.1}").replace("inf", "-")))
                .collect::<String>()
        );
    };
    println!(
        "{:28}{}",
        format!("{corpus}, median ms"),
        STRATEGIES.map(|strategy| format!("{strategy:>12}")).concat()
    );
    all.keys().for_each(|law| row(law, &|times| 1e3 * median(times[law].iter().copied())));
    let found = |times: &Times| {
        times.values().flatten().copied().filter(|time| time.is_finite()).collect::<Vec<_>>()
    };
    row("refuted, % of runs", &|times| {
        100.0 * found(times).len() as f64 / times.values().flatten().count() as f64
    });
    row("geometric mean of those", &|times| 1e3 * geometric_mean(found(times)));
    row("slowest of those", &|times| 1e3 * found(times).into_iter().fold(0.0, f64::max));
    println!();
    all
}

/// Prints the median and the worst time for each false law among the samplers.
fn samplers(seeds: u64) {
    let files = ["slips", "shapes", "reported"].map(|name| format!("corpora/samplers/{name}.peq"));
    let texts = files.each_ref().map(|file| std::fs::read_to_string(file).unwrap());
    let laws = texts.iter().flat_map(|text| probeq::parse_laws(text).unwrap());
    let names: Vec<String> = laws
        .filter(|law| law.expected() == probeq::Verdict::Refuted)
        .map(|law| law.name().into())
        .collect();
    let times = times(&format!("{} --law {}", files.join(" "), names.join(",")), seeds);
    println!("{:28}{:>12}{:>12}", "corpora/samplers, ms", "median", "slowest");
    for (law, times) in &times {
        let slowest = times.iter().copied().fold(0.0, f64::max);
        println!("{law:28}{:12.1}{:12.1}", 1e3 * median(times.iter().copied()), 1e3 * slowest);
    }
    println!(
        "{:28}{:12.1}\n",
        "geometric mean",
        1e3 * geometric_mean(times.into_values().flatten())
    );
}

fn times(arguments: &str, seeds: u64) -> Times {
    let mut times = Times::new();
    for record in (0..seeds).flat_map(|seed| check(&format!("{arguments} --jobs 1 --seed {seed}")))
    {
        let time = if record["verdict"] == "refuted" {
            number(&record, "/seconds")
        } else {
            f64::INFINITY
        };
        times.entry(record["name"].as_str().unwrap().into()).or_default().push(time);
    }
    times
}
