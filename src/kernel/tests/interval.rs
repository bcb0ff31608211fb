//! What an interval allows one to conclude.

use crate::kernel::{Fraction, Interval, dyadic};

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
fn only_a_probability_is_read() {
    let read = |text: &str| Fraction::try_from(text.to_string()).ok().map(String::from);
    for text in ["0", "1/3", "1"] {
        assert_eq!(read(text).unwrap(), text);
    }
    assert_eq!(["-1/2", "3/2", "1/0", "half"].map(read), [None, None, None, None]);
}
