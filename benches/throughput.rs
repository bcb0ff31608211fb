//! Reduction contexts tried a second: the machine beside the reference reducer and the peers'
//! enumerator, and on two threads beside one. Each figure is the median of three rounds.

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

/// Contexts a second, and the percentage of them that needed no run of their own.
fn enumerated(law: &str, flags: &str) -> [f64; 2] {
    let record = &check(&format!("'{law}' {flags}"))[0];
    let tried = number(record, "/contexts/tried");
    [tried / number(record, "/seconds"), 100.0 * number(record, "/contexts/reused") / tried]
}

fn machine(law: &str, flags: &str) -> f64 {
    enumerated(law, flags)[0]
}

fn reducer(law: &str) -> f64 {
    let start = Instant::now();
    let (contexts, _) =
        std::hint::black_box(probeq::bench::reduce_in_contexts(&law.parse().unwrap(), 9, 8, 1000));
    contexts as f64 / start.elapsed().as_secs_f64()
}

/// One row for each law. The two figures of each ratio are taken close together, since machines
/// drift.
fn round() -> [[f64; 6]; 5] {
    let enumerate = "--strategy enumerate --class reduction";
    let peer = peers()
        .map(|folder| run_peer(&folder, "haskell enum", 1.0, "true.sexp", 1))
        .unwrap_or_default();
    let alone = LAWS.map(|(_, law)| enumerated(law, &format!("{enumerate} --time 1s -j1")));
    std::array::from_fn(|index| {
        let (name, law) = LAWS[index];
        let speedup = |flags: &str| {
            machine(law, &format!("{flags} -j2")) / machine(law, &format!("{flags} -j1"))
        };
        [
            alone[index][0],
            alone[index][1],
            machine(law, &format!("{enumerate} --size 9 -j1")) / reducer(law),
            peer.iter()
                .find(|run| run.name == name)
                .map_or(f64::NAN, |run| alone[index][0] * run.seconds / run.contexts),
            speedup(&format!("{enumerate} --size 13")),
            speedup(""),
        ]
    })
}

fn main() {
    let rounds = [(); 3].map(|()| round());
    let rows: [[f64; 6]; 5] = std::array::from_fn(|law| {
        std::array::from_fn(|column| median(rounds.map(|round| round[law][column])))
    });
    println!(
        "{:12}{:>12}{:>12}{:>12}{:>12}{:>14}{:>14}",
        "", "contexts/s", "% reused", "x reducer", "x peer", "2 threads", "2, default"
    );
    LAWS.iter().zip(rows).for_each(|((name, _), row)| print(name, row));
    print("geom. mean", std::array::from_fn(|column| geometric_mean(rows.map(|row| row[column]))));
}

fn print(name: &str, [alone, reused, reducer, peer, enumerating, default]: [f64; 6]) {
    println!(
        "{name:12}{alone:12.0}{reused:12.0}{reducer:12.0}{:>12}{enumerating:14.2}{default:14.2}",
        format!("{peer:.1}").replace("NaN", "-")
    );
}
