//! Equations against closed forms, and against the machine's unrolling.

use super::{Effort, Solution, solve};
use crate::clock::Clock;
use crate::machine;
use crate::syntax::Term;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Pow};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn solved(text: &str) -> Option<Solution> {
    let term: Term = text.parse().unwrap_or_else(|error| panic!("{text}: {error}"));
    let solution = solve(&term, &Effort::new(Effort::USUAL, &|| false))?;
    assert_eq!(solution.certificate.check(&term, &|| false).unwrap(), solution.convergence);
    Some(solution)
}

fn ratio(top: u64, bottom: u64) -> BigRational {
    BigRational::new(top.into(), bottom.into())
}

/// It goes up by `up` with this `chance`, and otherwise down by one.
fn walk(chance: &BigRational, up: usize, start: u32) -> String {
    let higher = format!("{}n{}", "(S ".repeat(up + 1), ")".repeat(up + 1));
    let step = format!("w {higher} <+{chance}+> w n");
    format!("let w = \\m. case m of {{ Z -> (); S n -> {step} }} in w {start}")
}

/// It has so many `children` with this `chance`, and otherwise none.
fn process(chance: &BigRational, children: usize) -> String {
    let calls = (1..children).fold("f ()".to_string(), |rest, _| format!("seq (f ()) ({rest})"));
    format!("let f = \\u. {calls} <+{chance}+> () in f ()")
}

fn chances(seed: u64) -> impl Iterator<Item = (BigRational, ChaCha8Rng)> {
    (seed..seed + 24).map(|seed| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let most = *[8, 100, 100_000].choose(&mut rng).unwrap();
        let bottom = rng.random_range(2..most);
        (ratio(rng.random_range(1..bottom), bottom), rng)
    })
}

#[test]
fn a_gambler_is_ruined_with_the_chance_that_is_known() {
    for (up, mut rng) in chances(0) {
        let start = rng.random_range(1..12u32);
        let ruin = ((BigRational::one() - &up) / &up).min(BigRational::one()).pow(start);
        let found = solved(&walk(&up, 1, start)).unwrap().convergence;
        assert_eq!([found.lower(), found.upper()], [&ruin; 2], "{up} from {start}");
    }
}

/// Beside 1, x = (1 - p) + p x^k has the root where p (1 + x + ... + x^(k-1)) is 1.
#[test]
fn a_process_and_a_walk_end_with_the_least_root() {
    for (p, mut rng) in chances(100) {
        let k = rng.random_range(3..6u32);
        let sum = |x: &BigRational| (0..k).map(|i| &p * x.pow(i as i32)).sum::<BigRational>();
        for text in [process(&p, k as usize), walk(&p, k as usize - 1, 1)] {
            let found = solved(&text).unwrap().convergence;
            let one = BigRational::one();
            if sum(&one) <= one {
                assert!(found.lower().is_one(), "{text}: {found}");
            } else {
                assert!(sum(found.lower()) <= one && one <= sum(found.upper()), "{text}: {found}");
                assert!(found.width() < ratio(1, 1_000_000_000_000), "{text}: {found}");
            }
        }
    }
}

#[test]
fn a_critical_process_surely_ends_and_a_hair_more_does_not() {
    for k in 2..8 {
        let hair = ratio(1, k) + ratio(1, 1_000_000);
        for (p, is_sure) in [(ratio(1, k), true), (hair, false)] {
            for text in [process(&p, k as usize), walk(&p, k as usize - 1, 3)] {
                assert_eq!(solved(&text).unwrap().convergence.almost_surely(), Some(is_sure));
            }
        }
    }
}

#[test]
fn a_critical_walk_with_two_exits_is_enclosed_narrowly() {
    let steps = "case k of { Z -> (); S n -> w n <+3/5+> w (S (S (S (S (S n))))) }";
    let text = format!("let w = \\m. case m of {{ Z -> (); S k -> {steps} }} in w 4");
    let found = solved(&text).unwrap().convergence;
    assert!(found.upper().is_one() && found.width() < ratio(1, 1_000_000_000), "{found}");
}

#[test]
fn each_way_of_growing_has_its_equations() {
    let list = "case xs of { Nil -> (); Cons x r -> w r <+> w (Cons x (Cons x (Cons x r))) }";
    let times = "r = \\n. case n of { Z -> (); S m -> seq (f k) (r m) }";
    let strict = "let l = t (), r = t () in seq l (seq r (Cons l r))";
    let table = [
        (process(&ratio(1, 2), 3), "p = 1/2 + 1/2 p^3"),
        (walk(&ratio(3, 4), 1, 9), "p = x^9; x = 1/4 + 3/4 x^2"),
        (format!("let w = \\xs. {list} in w [()]"), "p = 1/2 + 1/2 p^3"),
        ("let f = \\k. k () <+1/3+> f (\\u. f k) in f id".into(), "p = 1/3 + 2/3 p^2"),
        (format!("let f = \\k. let {times} in () <+> r k in f 7"), "p = 1/2 + 1/2 p^7"),
        ("let f = \\n. f (S n) <+> f (S (S n)) in f Z".into(), "p = 0"),
    ];
    for (text, equations) in table {
        assert_eq!(solved(&text).expect(&text).equations().iter().join("; "), equations);
    }
    let trees = solved(&format!("let t = \\u. Nil <+1/3+> ({strict}) in t ()"));
    assert_eq!(trees.unwrap().convergence.to_string(), "1/2");
}

#[test]
fn fractions_that_double_in_length_at_each_level_are_rounded() {
    let level =
        |k| format!("f{} = \\u. () <+1/3+> seq (f{k} ()) (seq (f{k} ()) (f{} ()))", k + 1, k + 1);
    let linear =
        format!("let f0 = \\u. () <+1/3+> Bot, {} in f24 ()", (0..24).map(level).join(", "));
    let squares =
        "let f = \\n. case n of { Z -> () <+> Bot; S m -> () <+> seq (f m) (f m) } in f 24";
    for text in [&linear, squares] {
        let found = solved(text).unwrap();
        assert!(found.convergence.width() < ratio(1, 1_000_000_000_000), "{}", found.convergence);
        assert!(found.equations().concat().len() < 4000);
    }
}

#[test]
fn chances_that_change_have_no_system() {
    let chance = "c = \\i. case i of { Z -> K; S j -> \\x y. c j x y <+> y }";
    assert!(solved(&format!("let {chance}, g = \\i. c i K (g (S i)) in g 2")).is_none());
}

/// Two functions that call each other, on numbers that are lazy and shared.
pub(crate) fn recursive_program(rng: &mut ChaCha8Rng) -> String {
    fn body(rng: &mut ChaCha8Rng, depth: u32, names: &[&str]) -> String {
        let with = |name| [names, &[name]].concat();
        let form = if depth == 0 { rng.random_range(0..4) } else { rng.random_range(2..20) };
        let mut part = |names: &[&str]| body(rng, depth.saturating_sub(1), names);
        match form {
            0 => "Z".into(),
            4 => format!("(S {})", part(names)),
            5..=9 => format!("({} <+> {})", part(names), part(names)),
            10 | 11 => format!("(f {})", part(names)),
            12 => format!("(g {})", part(names)),
            13 | 14 => format!("(seq {} {})", part(names), part(names)),
            15 | 16 => {
                let [n, zero, more] = [part(names), part(names), part(&with("m"))];
                format!("(case {n} of {{ Z -> {zero}; S m -> {more} }})")
            }
            17 => format!("(let x = {} in {})", part(&with("x")), part(&with("x"))),
            18 => format!("((\\y. {}) {})", part(&with("y")), part(names)),
            19 => format!("(seq (f {}) (g {}))", part(names), part(names)),
            _ => names.choose(rng).unwrap().to_string(),
        }
    }
    let [f, g, h] = [3, 3, 1].map(|depth| body(rng, depth, &["n", "n", "c"]));
    let (shared, test) = (body(rng, 2, &["Z", "(S Z)"]), body(rng, 2, &["r", "c"]));
    let functions = format!("f = \\n. {f} <+> {h}, g = \\n. {g}, c = {shared}, r = f 1");
    format!(
        "let {functions} in case r of {{ Z -> {test}; S _ -> case c of {{ Z -> Z; S _ -> Bot }} }}"
    )
}

#[test]
fn no_bound_contradicts_what_unrolling_sees() {
    let mut sharper = 0;
    for seed in 0..150 {
        let text = recursive_program(&mut ChaCha8Rng::seed_from_u64(seed));
        let term: Term = text.parse().unwrap();
        let Some(found) = solve(&term, &Effort::new(Effort::SLIGHT, &|| false)) else { continue };
        let seen = machine::estimate(&term, 1000, &Clock::default());
        assert!(!seen.is_disjoint(&found.convergence), "{text}: {seen}, {}", found.convergence);
        sharper += usize::from(!found.convergence.contains(&seen));
    }
    assert!(sharper >= 10, "only {sharper} needed equations");
}
