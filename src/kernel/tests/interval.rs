//! What an interval allows one to conclude.

use crate::kernel::{Fraction, Interval, dyadic, readable};

/// Its ends, in quarters.
fn quarters(lower: u8, upper: u8) -> Interval {
    Interval::new(dyadic(lower, 2), dyadic(upper, 2))
}

#[test]
fn intervals_compare_as_all_their_members_do() {
    let all = || (0..=4).flat_map(|lower| (lower..=4).map(move |upper| (lower, upper)));
    for (a, b) in all() {
        let one = quarters(a, b);
        assert_eq!(one.is_exact(), a == b);
        assert_eq!(one.may_converge(), (a > 0 || b == 0).then_some(a > 0));
        assert_eq!(one.almost_surely(), (a == 4 || b < 4).then_some(a == 4));
        for (c, d) in all() {
            let other = quarters(c, d);
            assert_eq!(one.exceeds(&other), a > d);
            assert_eq!(one.is_at_most(&other), b <= c);
            assert_eq!(one.contains(&other), a <= c && d <= b);
            assert_eq!(one.is_disjoint(&other), a > d || c > b);
            if !one.is_disjoint(&other) {
                assert_eq!(one.meet(&other), quarters(a.max(c), b.min(d)));
            }
        }
    }
}

#[test]
fn dyadic_fractions_are_in_lowest_terms() {
    let shown = [0u8, 1, 6, 8, 16].map(|numerator| dyadic(numerator, 3).to_string());
    assert_eq!(shown, ["0", "1/8", "3/4", "1", "2"]);
}

#[test]
fn long_fractions_are_rounded_outwards() {
    let [lower, upper] = [1u64, 3].map(|numerator| dyadic((numerator << 38) + 1, 40));
    assert_eq!(Interval::new(lower, upper).to_string(), "between 0.2500000000 and 0.7500000001");
    assert_eq!(readable(&dyadic(1u8, 40), true), "0.0000000001");
    let tiny = dyadic(1u8, 500);
    let shown = Interval::new(tiny.clone(), tiny).to_string();
    assert_eq!(shown, "between 0.0000000000 and 0.0000000001");
}

#[test]
fn only_a_probability_is_read() {
    let read = |text: &str| Fraction::try_from(text.to_string()).ok().map(String::from);
    for text in ["0", "1/3", "1"] {
        assert_eq!(read(text).unwrap(), text);
    }
    assert_eq!(["-1/2", "3/2", "1/0", "half"].map(read), [None, None, None, None]);
}
