//! Reduction contexts evaluated a second: the machine beside the reference reducer and the peers'
//! enumerator, and on two threads beside one. Each figure is the median of three runs.

mod support;

use std::time::Instant;
use support::{check, geometric_mean, median, number, peers, run_peer};

const LAWS: [(&str, &str); 5] = [
    ("probid", "x <+> x ~ x"),
    ("probcomm", "x <+> y ~ y <+> x"),
    ("probdistr", "r <+> (s <+> t) ~ (r <+> s) <+> (r <+> t)"),
    ("lbeta", r"(\x. x x) y ~ let x = y in x x"),
    ("self-apply", r"\x. x x ~ \x. x (\y. x y)"),
];

fn machine(law: &str, flags: &str) -> f64 {
    let record = &check(&format!("'{law}' {flags}"))[0];
    number(record, "/contexts/tried") / number(record, "/seconds")
}

fn reducer(law: &str) -> f64 {
    let start = Instant::now();
    let (contexts, _) = std::hint::black_box(probeq::bench::reduce_in_contexts(&law.parse().unwrap(), 10, 8, 100));
    contexts as f64 / start.elapsed().as_secs_f64()
}

fn main() {
    let enumerate = "--strategy enumerate --class reduction";
    let peer_runs: Vec<_> = (0..3)
        .flat_map(|_| peers().map(|folder| run_peer(&folder, "haskell enum", 2.0, "true.sexp", 1)))
        .flatten()
        .collect();
    println!("{:12}{:>12}{:>12}{:>12}{:>14}{:>14}", "", "contexts/s", "x reducer", "x peer", "2 threads", "2, default");
    let rows = LAWS.map(|(name, law)| {
        let thrice = |measure: &dyn Fn() -> f64| median((0..3).map(|_| measure()));
        let speedup =
            |flags: &str| thrice(&|| machine(law, &format!("{flags} -j2")) / machine(law, &format!("{flags} -j1")));
        let alone = thrice(&|| machine(law, &format!("{enumerate} --time 2s -j1")));
        let peer = peer_runs.iter().filter(|run| run.name == name).map(|run| run.contexts / run.seconds);
        let row = [
            alone,
            thrice(&|| machine(law, &format!("{enumerate} --size 10 -j1")) / reducer(law)),
            if peer_runs.is_empty() { f64::NAN } else { alone / median(peer) },
            speedup(&format!("{enumerate} --size 12")),
            speedup(""),
        ];
        print(name, row);
        row
    });
    print("geom. mean", std::array::from_fn(|column| geometric_mean(rows.map(|row| row[column]))));
}

fn print(name: &str, [alone, reducer, peer, enumerating, default]: [f64; 5]) {
    println!(
        "{name:12}{alone:12.0}{reducer:12.0}{:>12}{enumerating:14.2}{default:14.2}",
        format!("{peer:.1}").replace("NaN", "-")
    );
}
