//! No interval leaves out the true probability, whatever the loop proof and the solver are shown.

use super::{NEVER, term};
use crate::kernel::{Code, Free, Interval, dyadic, intervals};
use crate::syntax::{Binding, Term, builtin};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::cell::Cell;

fn exactly(probability: &str) -> Interval {
    let probability: BigRational = probability.parse().unwrap();
    Interval::new(probability.clone(), probability)
}

fn after(rounds: usize, term: &Term) -> Interval {
    intervals(&Code::of(term, Free::Stuck), NEVER).take(rounds).last().unwrap()
}

/// The loop proof starts only at certain steps. Each idle `let` moves those within the program.
fn delayed(text: &str, most: usize) -> impl Iterator<Item = Term> {
    let idle = |term: &Term| Term::bind(vec![Binding::new("idle", builtin::id())], term.clone());
    std::iter::successors(Some(term(text)), move |term| Some(idle(term))).take(most)
}

#[test]
fn each_construct_has_its_meaning() {
    for (text, probability) in [
        ("K <+> (Bot <+> K)", "3/4"),
        ("x", "0"),
        ("True K", "0"),
        ("seq True K", "1"),
        ("if K then K else K", "0"),
        ("if [] then K else K", "0"),
        ("if True <+> (True <+> False) then K else Bot", "3/4"),
        ("case (K, Bot) of {(a, b) -> a}", "1"),
        ("case (K, Bot) of {(a, b) -> b}", "0"),
        ("let x = K in let x = Bot in x", "0"),
        ("let x = y, y = x in seq (K <+> K) x", "0"),
    ] {
        assert_eq!(after(1, &term(text)), exactly(probability), "{text}");
    }
}

#[test]
fn a_choice_is_made_once_for_each_thunk() {
    for (text, probability) in [
        ("let x = K <+> Bot in seq x x", "1/2"),
        (r"let f = \u. K <+> Bot in seq (f K) (f K)", "1/4"),
        (r"(\x. seq x x) (K <+> Bot)", "1/2"),
        ("let p = (K <+> Bot, K) in case p of {(a, b) -> seq a (case p of {(c, d) -> c})}", "1/2"),
        ("let x = y, y = z, z = K <+> Bot in seq x (seq y z)", "1/2"),
        ("let x = id y, y = id z, z = K <+> Bot in seq x (seq y z)", "1/2"),
        ("let x = K <+> x in x", "1/2"),
        ("let x = K <+> seq x K in seq x K", "1/2"),
    ] {
        assert_eq!(after(1, &term(text)), exactly(probability), "{text}");
    }
}

#[test]
fn a_toss_and_the_waiting_thunks_survive_a_collection_of_garbage() {
    // 2^16 negations, which all wait for the first.
    let program = |start: &str| {
        term(&format!(
            r"let x = True <+> (True <+> False), two = \f y. f (f y), no = \b. if b then False else True
              in seq x (if two two two two no ({start}) then (if x then K else Bot) else Bot)"
        ))
    };
    for (start, probability) in [("x", "3/4"), ("no x", "0"), ("x <+> False", "3/8")] {
        let program = program(start);
        let exact = intervals(&Code::of(&program, Free::Stuck), NEVER).find(Interval::is_exact);
        assert_eq!(exact, Some(exactly(probability)), "{start}");
    }
}

#[test]
fn a_wide_let_binds_each_name_to_its_value() {
    let value = |n: usize| if n.is_multiple_of(3) { "K" } else { "Bot" };
    for width in [2, 5] {
        let bindings = (0..width).rev().map(|n| format!("x{n} = {}", value(n))).join(", ");
        for n in 0..width {
            let text = format!("let {bindings} in x{n}");
            assert_eq!(after(1, &term(&text)), after(1, &term(value(n))), "{text}");
        }
    }
}

#[test]
fn states_that_differ_are_not_merged() {
    let toss = r"toss = \u. K <+> K";
    for text in [
        format!(r"let {toss}, go = \x. seq (toss K) x in go K <+> go Bot"),
        format!(r"let {toss} in seq (toss K) K <+> seq (toss K) Bot"),
        format!(r"let {toss} in toss K K K <+> toss K Bot K"),
        format!(
            r"let {toss}, go = \p. seq p (seq (toss K) (case p of {{(a, b) -> a}})),
                      pair = \a b. (a, b) in go (pair K Bot) <+> go (pair Bot K)"
        ),
    ] {
        assert_eq!(after(1, &term(&text)), exactly("1/2"), "{text}");
    }
}

#[test]
fn only_a_wrapper_of_an_abstraction_is_that_abstraction() {
    for (text, probability) in [
        (r"let f = Bot, w = \y. f y in w", "1"),
        (r"let f = True, w = \y. f y in seq f (if w then K else K)", "0"),
        (r"let f = True, w = \y. f y in seq f (seq (K <+> K) (if w then K else K))", "0"),
        (r"let f = K <+> Bot, w = \y. f y in seq (K <+> K) w", "1"),
        (r"let f = K, w = \y. y f in w K2 Bot", "0"),
        (r"let f = K2, w = \y. y f in seq (K <+> K) (w K Bot)", "1"),
        (r"let w = \y. w y in seq (K <+> K) w", "1"),
        (r"let v = \y. w y, w = \y. v y in seq (K <+> K) (w <+> w K)", "1/2"),
        // What a loop finds in a wrapper, it has read.
        (
            r"let i = id, k = K, go = \a b c d e f g h. let w = \y. a y in w (go b c d e f g h k)
              in go i i i i i i i i",
            "1",
        ),
    ] {
        for term in delayed(text, 20) {
            assert_eq!(after(2, &term), exactly(probability), "{term}");
        }
    }
}

#[test]
fn a_shared_term_is_closed_only_if_no_place_can_bind_its_variables() {
    let shared = term(r"id (id (id (id (id (id x)))))");
    let bound = Term::bind(vec![Binding::new("x", builtin::id())], shared.clone());
    assert!(shared.is_shared());
    let lost = Term::bind(vec![Binding::new("x", builtin::bot())], shared.clone());
    assert_eq!(after(1, &Term::choice(shared, bound.clone())), exactly("1/2"));
    assert_eq!(after(1, &Term::choice(bound, lost)), exactly("1/2"));
}

#[test]
fn a_state_of_many_cells_keeps_them_apart() {
    let items = (0..300).map(|n| if n == 200 { "K" } else { "Bot" }).join(", ");
    let skipping = |count: usize| {
        format!(
            r"let xs = [{items}], all = \l. case l of {{[] -> K; h : t -> all t}},
                  at = \n l. case l of {{[] -> Bot; h : t -> case n of {{0 -> h; S m -> at m t}}}}
              in seq (all xs) (seq (K <+> K) (at {count} xs))"
        )
    };
    for (count, probability) in [(72, "0"), (199, "0"), (200, "1"), (201, "0")] {
        assert_eq!(after(4, &term(&skipping(count))), exactly(probability), "{count}");
    }
}

#[test]
fn copies_of_a_function_lead_to_one_state() {
    // Each round keeps one of two copies for later, so without merging there are 2^10 states.
    let round = |n: usize| format!(r"f{n} = (\a b. b a) <+> (\c d. d c)");
    let forced = (0..10).map(|n| format!("seq f{n} (")).join("");
    let kept = (0..10).map(|n| format!("f{n}")).join(", ");
    let text =
        format!("let {} in {forced}[{kept}]{}", (0..10).map(round).join(", "), ")".repeat(10));
    let code = Code::of(&term(&text), Free::Stuck);
    assert_eq!(intervals(&code, NEVER).next(), Some(exactly("1")));
}

#[test]
fn probability_is_neither_counted_twice_nor_rounded_up() {
    // The left branch runs out of steps in the first rounds, while some waits in the right.
    let slow =
        r"let t = \f x. f (f x), go = \n. n <+> go (id n) in t t t (t t t (t t id)) Bot <+> go K";
    let rare = format!("{}K{}", "Bot <+> (".repeat(130), ")".repeat(130));
    for (text, probability) in [(slow, dyadic(1u8, 1)), (&rare, dyadic(1u8, 130))] {
        for found in intervals(&Code::of(&term(text), Free::Stuck), NEVER).take(4) {
            assert!(
                *found.lower() <= probability && probability <= *found.upper(),
                "{text}: {found}"
            );
        }
    }
}

#[test]
fn the_heaviest_choices_are_followed_first() {
    let wide = r"let f = \x. f (x, x) <+> f (x : x) in f K";
    let deep = format!("{}K{}", "seq (K <+> K) (".repeat(40), ")".repeat(40));
    let found = after(3, &term(&format!(r"(\u. {deep}) K <+> ({wide})")));
    assert_eq!(found.lower(), exactly("1/2").lower());
}

#[test]
fn what_a_context_may_bind_is_unknown() {
    let open =
        intervals(&Code::of(&term("K <+> (x <+> Bot)"), Free::Unknown), NEVER).last().unwrap();
    assert_eq!(open.to_string(), "between 1/2 and 3/4");
}

#[test]
fn loops_are_proved() {
    for text in [
        "Omega",
        r"let f = \x. f (x, x) in f K",
        r"let f = \x. f x K in f K",
        r"(\x. x (\y. x y)) (\x. x (\y. x y))",
        r"let f = \x. seq x (f (id x)) in f K",
        r"let xs = K : xs, go = \l. case l of {[] -> K; h : t -> go t} in go xs",
    ] {
        assert_eq!(after(1, &term(text)), exactly("0"), "{text}");
    }
}

#[test]
fn runs_that_only_look_like_loops_are_not() {
    let prelude = r"thrice = \f x. f (f (f x)), list = thrice (thrice (\t. K : t)) [],
                    walk = \l. case l of {[] -> K; h : t -> walk t}";
    for text in [
        // The cells ahead are like those behind, but have not been read.
        "seq (walk list) (walk list)",
        // The frames are all alike, but there are ever fewer.
        r"let go = \l. case l of {[] -> K; h : t -> seq (go t) K} in go list",
        r"let go = \l. case l of {[] -> id; h : t -> go t id} in go list",
        r"let go = \l a. case l of {[] -> a; h : t -> go t (id a)} in go list K",
        // One cell serves two purposes at first, and only one of them later.
        r"let go = \a b c d. if a then K else (if b then K else go b c d True), no = False
          in seq no (go no no no no)",
        r"let go = \a b c d e. a (go b c d e K) in go id id id id id",
        r"thrice thrice id K",
    ] {
        for term in delayed(&format!("let {prelude} in {text}"), 33) {
            assert_eq!(after(3, &term), exactly("1"), "{term}");
        }
    }
}

/// A loop over four Booleans ends within sixteen rounds or never, which is easy to work out here.
#[test]
fn a_loop_over_registers_is_called_divergent_only_if_it_is() {
    const OPERANDS: [&str; 6] = ["a", "b", "c", "d", "no", "yes"];
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let mut counts = [0, 0];
    for _ in 0..150 {
        let next: [(usize, bool); 4] = rng.random::<[u8; 4]>().map(|n| (n as usize % 6, n > 200));
        let step = |&[a, b, c, d]: &[bool; 4]| {
            Some(next.map(|(from, negated)| [a, b, c, d, false, true][from] != negated))
        };
        let ends = std::iter::successors(Some([false; 4]), step).take(17).any(|[a, b, ..]| a && b);
        let [a, b, c, d] = next.map(|(from, negated)| match negated {
            true => format!("(if {} then no else yes)", OPERANDS[from]),
            false => OPERANDS[from].into(),
        });
        let text = format!(
            r"let no = False, yes = True,
                  go = \a b c d. seq c (seq d (if (if b then a else seq a no) then K else go {a} {b} {c} {d}))
              in go no no no no"
        );
        let found = after(1, &delayed(&text, rng.random_range(1..32)).last().unwrap());
        assert!(found.contains(&exactly(if ends { "1" } else { "0" })), "{text}: {found}");
        counts[usize::from(ends)] += usize::from(found.is_exact());
    }
    assert!(counts.iter().all(|&count| count >= 25), "{counts:?}");
}

#[test]
fn a_finite_chain_is_solved_as_iteration_solves_it() {
    const STATES: usize = 6;
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let calls = (0..STATES).map(|state| format!("s{state} u"));
    let targets = calls.chain(["K".into(), "Bot".into()]).enumerate().collect_vec();
    for _ in 0..100 {
        let chain = [(); STATES].map(|()| [(); 2].map(|()| targets.choose(rng).unwrap()));
        let mut chances = [0.0; STATES + 2];
        chances[STATES] = 1.0;
        for (state, [left, right]) in chain.iter().enumerate().cycle().take(2000 * STATES) {
            chances[state] = (chances[left.0] + chances[right.0]) / 2.0;
        }
        let rows = chain.iter().enumerate();
        let rows = rows
            .map(|(state, [left, right])| format!(r"s{state} = \u. {} <+> {}", left.1, right.1));
        let text = format!("let {} in s0 K", rows.format(", "));
        let found = after(2, &term(&text));
        let error = found.lower().to_f64().unwrap() - chances[0];
        assert!(found.is_exact() && error.abs() < 1e-9, "{text}: {found}, not {}", chances[0]);
    }
}

/// Their chains are infinite, and what is forgotten to make them finite is needed in the end.
#[test]
fn what_is_not_explored_or_is_forgotten_stays_unknown() {
    let late = "K : ".repeat(12);
    for (text, probability) in [
        (r"let f = \u. id <+> f u id in seq (f K) Bot", "0"),
        (r"let f = \u. id <+> f u id in seq (f K) K", "1"),
        (r"let f = \n. n <+> f (id n) in f K", "1"),
        (r"let f = \n. n <+> f (id n) in f Bot", "0"),
        (
            &format!(
                r"let f = \l n. case l of {{[] -> n; h : t -> f t (id n) <+> f t (K n n)}} in f ({late}[]) K"
            ),
            "1",
        ),
    ] {
        for found in intervals(&Code::of(&term(text), Free::Stuck), NEVER).take(2) {
            assert!(found.contains(&exactly(probability)), "{text}: {found}");
        }
    }
}

#[test]
fn giving_up_at_any_time_only_widens_the_interval() {
    let many_choices = r"t t t (t t (\x. seq (K <+> K) x)) K";
    let many_steps = r"t t t (t t t (t t id)) K";
    for text in [many_choices, many_steps] {
        let term = term(&format!(r"let t = \f x. f (f x) in Bot <+> {text}"));
        let asked = Cell::new(0);
        let within = |patience: usize| {
            asked.set(0);
            let stop = || asked.replace(asked.get() + 1) >= patience;
            intervals(&Code::of(&term, Free::Stuck), &stop).last().unwrap()
        };
        assert_eq!(within(usize::MAX), exactly("1/2"));
        // The last few questions are the solver's.
        let all = asked.get();
        for patience in [0, all / 2, all - 4, all - 3, all - 2] {
            let found = within(patience);
            assert!(found.contains(&exactly("1/2")), "{text} after {patience}: {found}");
            assert!(patience > 0 || !found.is_exact());
        }
    }
}
