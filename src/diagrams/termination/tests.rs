use super::*;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Each letter is a symbol.
fn system(rules: &str) -> System {
    let word = |letters: &str| letters.chars().map(String::from).collect();
    System::from_names(
        rules.split(' ').filter_map(|rule| rule.split_once('>')).map(|(l, r)| [word(l), word(r)]),
    )
}

#[test]
fn each_method_has_its_turn() {
    for (rules, expected) in [
        ("Sa>aaS Sa>aT Ta>a", "(LPO)"),
        ("Sa>aSS Sa>a", "(KBO)"),
        ("Sa>aSS Sb>bT Ta>aT Tb>bT", "on reversed words"),
        ("Sa>aSS Sb>bT Ta>aT Tb>bT Tb>ab", "linear interpretations"),
    ] {
        let found = Termination::of(&system(rules));
        let is_it =
            matches!(found, Termination::Terminates { method, .. } if method.ends_with(expected));
        assert!(is_it, "{rules}: {found:?}");
    }
}

#[test]
fn multiplying_both_the_step_and_the_reduction_loops() {
    let found = Termination::of(&system("Sa>aSS Sa>aaS"));
    let Termination::Loops { words } = found else { panic!("{found:?}") };
    assert_eq!(words, ["S a a", "a S S a", "a S a a S"]);
}

#[test]
fn no_system_both_terminates_and_loops() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut word = |letters: &[char], least: usize, most: usize| -> String {
        (0..rng.random_range(least..=most)).filter_map(|_| letters.choose(rng)).collect()
    };
    let [steps, reductions] = [['S', 'T'], ['a', 'b']];
    let mut counts = [0; 2];
    for _ in 0..1500 {
        let rule = |_| {
            let left = word(&steps, 1, 1) + &word(&reductions, 1, 2);
            format!("{left}>{}", word(&['S', 'T', 'a', 'b'], 0, 4))
        };
        let rules = (0..4).map(rule).join(" ");
        let system = system(&rules);
        let terminates = matches!(Termination::of(&system), Termination::Terminates { .. });
        let found = loops::find(&system);
        assert!(!terminates || found.is_none(), "{rules}");
        counts[0] += usize::from(terminates);
        counts[1] += usize::from(found.is_some());
    }
    assert!(counts.iter().all(|count| *count > 200), "{counts:?}");
}
