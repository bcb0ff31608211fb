//! Certificates for recursion: each guard on a guess, and advice that no searcher would give.

use super::{NEVER, term};
use crate::equations::tests::recursive_program;
use crate::equations::{Effort, solve};
use crate::kernel::recursion::{Advice, Certificate, Monomial, Polynomial, State, System};
use crate::kernel::recursion::{is_above_least, is_below_least};
use crate::kernel::{Code, Fraction, Free, Interval, intervals};
use num_rational::BigRational;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const THREE: &str = "let f = \\u. () <+> seq (f ()) (seq (f ()) (f ())) in f ()";
/// It surely ends, with either result, but not with a chance that is a fraction.
const EITHER: &str = "let f = \\u. (True <+> False) <+3/4+> \
    (if f () then True else if f () then f () else False) in f ()";

fn numbers(text: &str) -> Vec<BigRational> {
    text.split(' ').map(|number| number.parse().unwrap()).collect()
}

/// Reads `1/2 + 1/2 0 0; 1 0`, where the unknowns are numbers.
fn block(text: &str) -> Vec<Polynomial> {
    let monomial = |text: &str| {
        let mut words = text.split(' ');
        let coefficient = words.next().unwrap().parse().unwrap();
        Monomial { coefficient, factors: words.map(|word| word.parse().unwrap()).collect() }
    };
    text.split("; ").map(|equation| equation.split(" + ").map(monomial).collect()).collect()
}

#[test]
fn an_upper_bound_must_not_grow() {
    let golden = block("1/2 + 1/2 0 0 0");
    for (u, holds) in [("5/8", true), ("1", true), ("3/5", false), ("-2", false)] {
        assert_eq!(is_above_least(&golden, &numbers(u)), holds, "{u}");
    }
}

#[test]
fn a_lower_bound_must_grow_and_lie_below_the_least_root() {
    let table = [
        ("1/2 + 1/2 0 0 0", "3/5", "1", true),
        ("1/2 + 1/2 0 0 0", "5/8", "1", false),
        // 1 is a root, but too steep to be the least.
        ("1/2 + 1/2 0 0 0", "1", "1", false),
        ("1/2 + 1/2 0 0 0", "1", "0", false),
        ("1/2 + 1/2 0 0 0", "1", "-1", false),
        ("2/3 + 1/3 0 0 0", "1", "1", true),
        ("1/2 + 1/2 1; 1 0 0", "1 1", "1/2 1", true),
        ("1/2 + 1/2 1; 1 0 0", "1 1", "1 1", false),
        // Each number solves x = x.
        ("1 0", "1", "1", false),
        ("1/2 + 1/2 1; 1 0", "1 1", "1 1", true),
        // Its strict row is cut off by a factor that is 0.
        ("1 0 + 0 1; 1/2 + 1/4 0", "1 1/2", "1 1", false),
        ("1 0 + 1 1 1; 1 0 1", "1/2 0", "1 1", false),
        // With a negative factor a slope would seem small.
        ("1 0 + 1 0 1 + 1 1 1; 1/2 0 1", "1 -1", "1 1", false),
    ];
    for (equations, l, v, holds) in table {
        let is_accepted = is_below_least(&block(equations), &numbers(l), &numbers(v));
        assert_eq!(is_accepted, holds, "{equations} at {l} with {v}");
    }
}

#[test]
fn a_certificate_that_is_wrong_in_any_part_is_rejected() {
    fn all(certificate: &mut Certificate, part: usize, value: &str) {
        let value = Fraction(value.parse().unwrap());
        certificate.unknowns.iter_mut().for_each(|guess| guess[part] = value.clone());
    }
    type Damage = fn(&mut Certificate);
    let table: [(&str, Damage, &str); 11] = [
        (THREE, |c| _ = c.states.pop(), "leave out a state"),
        (THREE, |c| c.states.fill(Advice::Call(9, vec![])), "explain a state by itself"),
        (THREE, |c| c.states.fill(Advice::Forget(vec![])), "explain a state by itself"),
        (
            THREE,
            |c| c.states = [vec![Advice::Forget(vec![0])], vec![Advice::Run; 9]].concat(),
            "leave out a run",
        ),
        (THREE, |c| _ = c.unknowns.pop(), "lack the bounds"),
        (THREE, |c| all(c, 1, "3/5"), "an upper bound"),
        (THREE, |c| all(c, 0, "1"), "a lower bound"),
        (THREE, |c| all(c, 2, "0"), "a lower bound"),
        (
            THREE,
            |c| c.times = vec![Fraction(numbers("1").remove(0)); c.states.len() + 1],
            "its times",
        ),
        (EITHER, |c| c.times.reverse(), "its times"),
        (EITHER, |c| _ = c.times.pop(), "its times"),
    ];
    for (text, damage, why) in table {
        let program = term(text);
        let mut certificate =
            solve(&program, &Effort::new(Effort::USUAL, NEVER)).unwrap().certificate;
        assert_eq!(certificate.check(&program, NEVER).unwrap().is_exact(), text == EITHER);
        damage(&mut certificate);
        let rejection = certificate.check(&program, NEVER).expect_err(why).0;
        assert!(rejection.contains(why), "{why}: {rejection}");
    }
}

/// Where a process may go on for ever, negative times do fall.
#[test]
fn times_must_be_positive() {
    let program = term(THREE);
    let certificate = solve(&program, &Effort::new(Effort::USUAL, NEVER)).unwrap().certificate;
    let mut system = certificate.system(&program, NEVER).unwrap();
    let ones = vec![numbers("1").remove(0); system.equations.len()];
    let bounds = [ones.clone(), ones];
    let way = (Monomial::one(), 0);
    system.ways = vec![vec![way.clone(), way]];
    assert!(system.convergence(&bounds, &[Fraction(numbers("-1").remove(0))]).is_err());
}

/// With guesses that say nothing, so that it is exact only where no state comes again.
fn advised(code: &Code, advise: &mut dyn FnMut(&State<'_>, bool) -> Advice) -> Option<Interval> {
    let advise = &mut |state: &State<'_>, is_exit| Some(advise(state, is_exit));
    let system = System::derive(code, advise, &mut 40_000, NEVER).ok()?;
    let nothing = ["0", "1", "1"].map(|bound| Fraction(bound.parse().unwrap()));
    let bounds = system.bounds(&mut |[block, _]| vec![nothing.clone(); block.len()], NEVER).ok()?;
    system.convergence(&bounds, &[]).ok()
}

/// Cuts at random, but each state that it cuts gets smaller.
fn at_random(state: &State<'_>, is_exit: bool, rng: &mut ChaCha8Rng) -> Advice {
    let cells = (0..state.heap.len() as u32).filter(|_| rng.random_ratio(1, 4)).collect();
    match state.frames().len() {
        _ if rng.random_ratio(1, 100) => Advice::Forget(cells),
        frames if frames == 0 || is_exit => Advice::Run,
        frames => Advice::Call(rng.random_range(0..frames), cells),
    }
}

#[test]
fn a_procedure_shares_what_its_caller_can_see() {
    let both = "if x then (if y then () else Bot) else (if y then Bot else ())";
    let table = [
        // By a lower frame, by a value there, by a thunk that is hidden, and by two updates.
        ("let x = True <+> False, y = x in seq ((seq x ()) <+> ()) (BOTH)", "1"),
        (
            "let z = True <+> False, p = Just z in case seq z p <+> seq z p of { Nothing -> Bot; \
          Just x -> case p of { Nothing -> Bot; Just y -> BOTH } }",
            "1",
        ),
        (
            "let x = True <+> False, y = if x then True else False in seq ((BOTH) <+> (BOTH)) ()",
            "1",
        ),
        ("let x = id y <+> id y, y = True <+> False in seq (seq x () <+> seq x ()) (BOTH)", "1"),
        // A cell that is being evaluated comes back in the result, or is needed again.
        (
            "let x = True, p = Cons x p <+> Cons x p in case p of { Nil -> Bot; Cons _ q -> \
          case q of { Nil -> Bot; Cons y _ -> BOTH } }",
            "1",
        ),
        ("let z = (), a = b <+> b, b = seq z (() <+> seq a ()) in seq a (seq b ())", "1/2"),
    ];
    for (text, p) in table {
        let code = Code::of(&term(&text.replace("BOTH", both)), Free::Stuck);
        let found = (0..400).filter_map(|seed| {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            advised(&code, &mut |state, is_exit| at_random(state, is_exit, rng))
        });
        let found = Vec::from_iter(found);
        assert!(found.len() > 100, "{text}");
        assert!(found.iter().all(|found| found.to_string() == p), "{text}");
    }
}

#[test]
fn no_advice_changes_a_probability() {
    let mut exact = 0;
    for seed in 0..400 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let text = recursive_program(rng);
        let code = Code::of(&term(&text), Free::Stuck);
        let seen = intervals(&code, NEVER).next().unwrap();
        for _ in 0..4 {
            let found = advised(&code, &mut |state, is_exit| at_random(state, is_exit, rng));
            let Some(found) = found else { break };
            assert!(!found.is_disjoint(&seen), "{text}: {found}, and {seen}");
            exact += usize::from(found.is_exact() && seen.is_exact());
        }
    }
    assert!(exact > 200, "only {exact} were compared exactly");
}
