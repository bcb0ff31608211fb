//! The three evaluators against each other, and the divergence proofs against long plain runs.

use crate::clock::Clock;
use crate::generate::{Sort, Space, Stream, random_term, stream};
use crate::kernel::{self, Code, Free};
use crate::kernel::{Interval, dyadic};
use crate::machine::{Fuel, Machine, Paths, Program, evaluate};
use crate::reference::trace::{self, Ending};
use crate::search::{Effort, Extent, distribution};
use crate::syntax::{Calculus, Context, Term};
use num_rational::BigRational;
use quickcheck::{Gen, QuickCheck, TestResult, Testable};

fn holds(tests: u64, property: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(30, 1))
        .tests(tests)
        .min_tests_passed(tests)
        .max_tests(2 * tests)
        .quickcheck(property);
}

fn kernel_interval(term: &Term, rounds: usize) -> Interval {
    kernel::intervals(&Code::of(term, Free::Stuck), &|| false).take(rounds).last().unwrap()
}

#[test]
fn machine_and_reducer_give_the_same_table() {
    fn same(context: Context, term: Term, sharing: u8) -> TestResult {
        const DEPTH: usize = 5;
        // A random context seldom uses one thunk twice, so these do.
        let around = [
            "[.]",
            "[.]",
            "let s = [.] <+> Bot in seq s s",
            r"let f = \u. [.] <+> Bot in seq (f id) (f id)",
            "let p = Pair ([.] <+> Bot) id in case p of { Pair a b -> seq a (case p of { Pair c d -> c }) }",
        ];
        let term = around[usize::from(sharing) % around.len()]
            .parse::<Context>()
            .unwrap()
            .plug(&context.plug(&term));
        let sequences: Vec<_> = trace::all(&term, DEPTH, 150, |_| false).collect();
        let table = (0..=DEPTH).map(|k| {
            let converged =
                sequences.iter().filter(|s| s.ending == Ending::Whnf && s.path.0.len() <= k);
            converged.map(|s| dyadic(1u8, s.path.0.len() as u64)).sum::<BigRational>()
        });
        let machine = evaluate(&term, DEPTH, 5000);
        let finished = sequences.iter().all(|s| s.ending != Ending::Unfinished);
        // A path that the reducer gave up may still converge on the machine.
        TestResult::from_bool(
            table
                .zip(machine.by_depth())
                .all(|(own, other)| own == *other || (!finished && own < *other)),
        )
    }
    holds(6000, same as fn(Context, Term, u8) -> TestResult);
}

#[test]
fn quick_runs_graphs_and_the_kernel_agree() {
    fn agree(context: Context, term: Term) -> bool {
        let term = context.plug(&term);
        let graph = evaluate(&term, 8, 5000);
        let confirmed = kernel_interval(&term, 2);
        let (program, entry) = Program::of(&term);
        let mut outcome = Paths::default();
        let fuel = Fuel { between_choices: 500, total: 5000, depth: 62 };
        let ended =
            Machine::new(Clock::default()).quick(&program, entry, fuel, &mut outcome, &mut ());
        let quick = Interval::new(dyadic(outcome.mass.0, 62), dyadic(outcome.mass.0, 62));
        !graph.convergence().is_disjoint(&confirmed)
            && (!ended || (graph.convergence().contains(&quick) && confirmed.contains(&quick)))
    }
    holds(20_000, agree as fn(Context, Term) -> bool);
}

#[test]
fn intervals_only_narrow_as_bounds_grow() {
    fn narrows(context: Context, term: Term, depth: u8, steps: u8) -> bool {
        let term = context.plug(&term);
        let depth = usize::from(depth % 6);
        let steps = 1 + u64::from(steps % 60);
        let less = evaluate(&term, depth, steps);
        [(depth + 2, steps), (depth, 3 * steps), (depth + 1, 100 * steps)]
            .iter()
            .map(|&(depth, steps)| evaluate(&term, depth, steps))
            // Equations are not looked for once a path has run out of steps.
            .all(|more| match less.equations.is_some() && more.equations.is_none() {
                true => more.convergence().contains(less.convergence()),
                false => less.convergence().contains(more.convergence()),
            })
    }
    holds(10_000, narrows as fn(Context, Term, u8, u8) -> bool);
}

/// Whatever a proof says never converges must not converge in a run that uses no proof.
#[test]
fn divergence_proofs_survive_long_plain_runs() {
    let mut machine = Machine::new(Clock::default());
    let mut outcome = Paths::default();
    let mut loops = 0;
    let clock = Clock::default();
    let free = ["f".into(), "x".into()];
    let recursions = [
        r"let f = \x. [.] in f id",
        r"let f = \x. [.] in f f (f K)",
        r"let x = \x. [.], f = x in f x",
    ];
    for index in 0..12_000 {
        let calculus = [Calculus::Core, Calculus::Extended][index as usize % 2];
        let body = random_term(
            &mut stream(5, Stream::Term, index),
            Sort::Term,
            3 + index as usize % 11,
            &free,
            calculus,
        );
        let term = recursions[index as usize % 3].parse::<Context>().unwrap().plug(&body);
        let (program, entry) = Program::of(&term);
        let fuel = Fuel { between_choices: 30_000, total: 100_000, depth: 8 };
        let ended = machine.quick(&program, entry, fuel, &mut outcome, &mut ());
        // A quick run stops at its first long path, so the reducer adds those beside it.
        let sequences =
            trace::all(&term, 3, 20, |_| clock.expired()).filter(|s| s.ending == Ending::Whnf);
        let reduced: BigRational = sequences.map(|s| dyadic(1u8, s.path.0.len() as u64)).sum();
        for proved in [evaluate(&term, 6, 2000).convergence().clone(), kernel_interval(&term, 1)] {
            assert!(dyadic(outcome.mass.0, 62).max(reduced.clone()) <= *proved.upper(), "{term}");
            loops += u32::from(!ended && proved.is_exact());
        }
    }
    assert!(loops > 1000, "only {loops} loops were proved");
}

/// Each of these looks like a loop for thousands of rounds.
#[test]
fn long_loops_that_end_are_not_called_divergent() {
    let prelude = r"data Nat = Z | S _
def many = (\f x. f (f (f x))) (\f x. f (f x)) ((\f x. f (f x)) ((\f x. f (f x)) id)) 
def big = \f. (\t. t t t) (\g x. g (g x)) ((\g x. g (g (g x))) ((\t. t t t) (\g x. g (g x)) f))
";
    let terms = [
        "many id id",
        "big id id",
        r"big (\k. k id) id",
        r"big (\k u. k) id",
        r"let go = \n. case n of { Z -> id; S m -> go m } in go (big (\n. S n) Z)",
        r"let go = \n. case n of { Z -> id; S m -> seq (go m) id } in go (big (\n. S n) Z)",
        r"let go = \n. case n of { Z -> id; S m -> go m id } in go (big (\n. S n) Z)",
        r"let go = \n a. case n of { Z -> a; S m -> go m (id a) } in go (big (\n. S n) Z) id",
        r"let go = \a b c d e. a (go b c d e K) in go id id id id id",
        r"let up = \n k. case n of { Z -> down k; S m -> up m (S k) }, down = \k. case k of { Z -> id; S j -> down j }
          in up (big (\n. S n) Z) Z",
    ];
    for text in terms {
        let term: Term = format!("{prelude}{text}").parse().unwrap();
        for steps in [1, 10, 100, 1000, 10_000] {
            assert_eq!(
                evaluate(&term, 0, steps).convergence().upper().to_string(),
                "1",
                "{text} in {steps} steps"
            );
        }
        assert_eq!(evaluate(&term, 0, 10_000_000).convergence().to_string(), "1", "{text}");
        assert_eq!(kernel_interval(&term, 20).to_string(), "1", "{text}");
    }
}

#[test]
fn the_kernel_is_exact_on_the_known_limits() {
    for row in include_str!("../tests/data/convergence.tsv").lines().skip(1) {
        let columns: Vec<&str> = row.split('\t').collect();
        assert_eq!(
            kernel_interval(&columns[0].parse().unwrap(), 20).to_string(),
            columns[1],
            "{row}"
        );
    }
}

#[test]
fn every_small_closed_term_is_exact() {
    for term in (1..=8).flat_map(|size| {
        Space::new(Sort::Term, size, &[], Calculus::Core).members().collect::<Vec<_>>()
    }) {
        assert!(evaluate(&term, 20, 10_000).convergence().is_exact(), "{term}");
    }
}

/// The reader and the graph solve different chains, forwards and backwards, and forgetting a third.
#[test]
fn distributions_agree_with_the_kernel_on_each_pattern() {
    let free = ["f".into(), "x".into()];
    let around: Context =
        r"let f = \x. [.] <+> (Cons x (f True) <+> f (Pair x x)) in f Nil".parse().unwrap();
    let effort = Effort { depth: 6, steps: 500, work: 100_000, clock: &Clock::default() };
    let mut compared = 0;
    for index in 0..600 {
        let rng = &mut stream(7, Stream::Term, index);
        let term = around.plug(&random_term(
            rng,
            Sort::Term,
            3 + index as usize % 9,
            &free,
            Calculus::Extended,
        ));
        let found = distribution([&term], &[Extent { rows: 8, nodes: 1 }], &effort);
        assert!(!found.convergence[0].is_disjoint(&kernel_interval(&term, 2)), "{term}");
        for (name, alternatives) in
            [("Nil", "Nil -> id; Cons _ _ -> Bot"), ("Cons", "Nil -> Bot; Cons _ _ -> id")]
        {
            let observer: Context = format!("case [.] of {{ {alternatives} }}").parse().unwrap();
            let rows = found.rows.iter().filter(|(value, _)| value.to_string().starts_with(name));
            let lower: BigRational = rows.map(|(_, [mass])| mass.lower()).sum();
            compared += usize::from(lower > dyadic(0u8, 0));
            let own = Interval::new(lower.clone(), lower + &found.unknown[0]);
            assert!(
                !own.is_disjoint(&kernel_interval(&observer.plug(&term), 2)),
                "{name} of {term}"
            );
        }
    }
    assert!(compared > 600, "only {compared} patterns had any mass");
}
