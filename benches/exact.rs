//! The share of closed core terms whose probability of convergence comes out exact.

fn main() {
    let mut all = 0;
    let mut exact = 0;
    for size in 1..=12 {
        let counts = probeq::bench::exact_terms(size, 12, 20_000);
        all += counts.0;
        exact += counts.1;
        println!(
            "up to size {size:2}: {exact:9} of {all:9} exact, {:.4}%",
            100.0 * exact as f64 / all as f64
        );
    }
}
