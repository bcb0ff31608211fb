//! The rules of induction. A row has laws, the last of which is the goal, and steps. All but the
//! last step must apply, and the row says whether that one does.

use super::{calculation, term, theorem};
use crate::kernel::induction::{
    Argument, Cited, Expr, Goal, Head, Sort, Source, Stage, Statement, Step, Theory,
    check_induction,
};
use crate::syntax::{Calculation, Name, Relation};
use itertools::Itertools;

const DECLARATIONS: &str = r"import prelude
calculus extended
spin n = spin (S n)
twice x = (x, x)
second a b = b
down 0 = 0
down (S n) = down n
stay 0 = 0
stay (S n) = stay (S n)
swapped 0 m = m
swapped (S n) m = swapped m n
seesaw 0 m = m
seesaw (S n) m = seesaw (S m) n
passed 0 = 0
passed (S n) = id passed (S n)
ackermann 0 n = S n
ackermann (S m) 0 = ackermann m 1
ackermann (S m) (S n) = ackermann m (ackermann (S m) n)
data Loop = Loop (Loop -> Nat)
enter l = case l of { Loop f -> f l }
law a: ";

fn law(text: &str) -> Calculation {
    calculation(&format!("{DECLARATIONS}{text}"))
}

fn numbers(text: &str) -> Vec<usize> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

/// A variable that the steps have added is `v` and its number.
fn step(text: &str, theory: &Theory) -> Step {
    let added = (0..20).map(|number| (Name::from(format!("v{number}")), number));
    let variables = theory.goals[0].1.iter().cloned().zip(0..).chain(added).collect_vec();
    let names = variables.iter().map(|(x, number)| (x.clone(), Expr::variable(*number))).collect();
    let expr = |text: &str| {
        let text = format!("{}{text}", DECLARATIONS.replace("law a: ", "; "));
        theory.program.lifted.clone().lift(&term(&text), &names).unwrap()
    };
    let variable = |text: &str| expr(text).as_variable().unwrap();
    let first = |name: &str| {
        theory.program.lifted.constructors.iter().position(|c| c.name() == name).unwrap()
    };
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let (before, after) = rest.split_once(" @ ").unwrap_or((rest, ""));
    let rewrite = |by| {
        let (from, at) =
            numbers(before).split_first().map(|(from, at)| (*from, at.to_vec())).unwrap();
        Step::Rewrite { at, by, from, with: after.split_terminator(" | ").map(expr).collect() }
    };
    match word {
        "unfold" => Step::Unfold(numbers(rest)),
        "toss" => Step::Toss(numbers(rest)),
        "lemma" => rewrite(Source::Lemma(0)),
        "hypothesis" => rewrite(Source::Hypothesis),
        "assumption" => rewrite(Source::Assumption(0)),
        "same" => Step::Same,
        "arguments" => Step::Arguments,
        "apply" => Step::Apply,
        "both" => Step::Both,
        "split" => Step::Split {
            variable: variable(before),
            by: (!after.is_empty()).then(|| first(after)),
        },
        "cases" => Step::Cases(expr(rest)),
        "have" => Step::Have([before, after].map(expr)),
        "fields" => Step::Fields(0),
        "generalise" => {
            Step::Generalise { term: expr(before), at: after.split(" | ").map(numbers).collect() }
        }
        "sizes" => Step::Sizes(rest.split(' ').map(variable).collect()),
        "calls" => Step::Calls(numbers(rest)),
        "depth" => Step::Depth,
        _ => panic!("{text}"),
    }
}

/// `next` takes the first goal for proved.
fn applies(laws: &str, steps: &str) -> bool {
    let mut laws = laws.split(" // ").map(law).collect_vec();
    let goal = laws.pop().unwrap();
    let theory = Theory::of(&goal, &laws.iter().map(|law| &law.ends).collect_vec(), true).unwrap();
    let lemmas = theory.cited.iter().map(|(claim, _)| claim.clone()).collect_vec();
    let mut pending: Vec<Goal> = vec![theory.goals[0].0.clone()];
    let mut steps = steps.split("; ").peekable();
    while let (Some(text), goal) = (steps.next(), pending.pop()) {
        let after = |goal: Goal| goal.after(&step(text, &theory), &theory.program, &lemmas);
        match (text, steps.peek()) {
            ("next", _) => {}
            (_, None) => return after(goal.unwrap()).is_some(),
            _ => pending.extend(after(goal.unwrap()).expect(text).into_iter().rev()),
        }
    }
    unreachable!()
}

fn table(rows: &[(bool, &str, &str)]) {
    let is_wrong = |&&(expected, laws, steps): &&(bool, &str, &str)| {
        std::panic::catch_unwind(|| applies(laws, steps)).ok() != Some(expected)
    };
    let wrong = rows.iter().filter(is_wrong).collect_vec();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn unfolding_copies_no_toss() {
    table(&[
        (true, "twice (f x) ~ y where deterministic(f, x)", "unfold 0"),
        (false, "twice (f x) ~ y where deterministic(f)", "unfold 0"),
        (false, "twice (f x) ~ y where deterministic(x)", "unfold 0"),
        (true, "twice (f x) ~ y where deterministic(f) and x : Nat", "unfold 0"),
        (false, "twice (f x) ~ y where deterministic(f) and x : [() -> Nat]", "unfold 0"),
        (false, "twice (f x) ~ y where deterministic(f) and x : [a]", "unfold 0"),
        (true, "twice (not x) ~ y", "unfold 0"),
        (false, "twice (not coin) ~ y", "unfold 0"),
        (false, "twice (map f x) ~ y", "unfold 0"),
        (false, "twice (id f x) ~ y", "unfold 0"),
        (false, "twice ?s ~ y", "unfold 0"),
        (true, "twice (second x) ~ y", "unfold 0"),
        (false, "twice (second coin) ~ y", "unfold 0"),
        (false, "second x ~ y", "unfold 0"),
        (true, "not [] ~ Bot", "unfold 0; same"),
        (true, "(let xs = x : xs in xs) ~ y", "unfold 0; unfold 0"),
        (false, "(let xs = coin : xs in xs) ~ y", "unfold 0; unfold 0"),
        (true, "seq x y ~ seq x z", "split x; unfold 0"),
        (false, "seq x y ~ seq x z", "unfold 0"),
        (
            true,
            "map f xs <= map g xs",
            "calls; next; hypothesis 1 1 @ f | xs | g; split xs @ Nil; unfold 0",
        ),
        (
            false,
            "map f xs <= map g xs",
            "calls; next; hypothesis 1 1 @ f | xs | g; split xs @ Nil; unfold 1",
        ),
        (true, "not (x <+> y) ~ z", "toss 0 0"),
        (false, "not (x, y) ~ z", "toss 0 0"),
    ]);
}

#[test]
fn sides_meet_only_with_the_same_weights() {
    table(&[
        (true, "x <+> y ~ y <+> x", "same"),
        (false, "x <+> y ~ y <+> (x <+> y)", "same"),
        (true, "x <+> Bot <= y <+> x", "same"),
        (false, "x <+> Bot ~ y <+> x", "same"),
        (true, "(x, Bot) <= (x, y)", "same"),
        (false, "(x, Bot) ~ (x, y)", "same"),
        (false, "(x, y) <= (x, Bot)", "same"),
        (true, "f x ~ f y", "arguments"),
        (false, "f x ~ g y", "arguments"),
        (false, "f x ~ f x y", "arguments"),
        (true, "map f xs <= map g xs", "calls; next; arguments"),
        (true, "second x ~ second y", "apply"),
        (false, "second x ~ f", "apply"),
        (false, "second x y ~ second y", "apply"),
        (false, "second coin ~ second y", "apply"),
        (true, "x ~ y", "both"),
        (false, "x <= y", "both"),
    ]);
}

#[test]
fn a_variable_is_split_only_if_it_is_needed_or_total() {
    table(&[
        (true, "not x ~ not (not x)", "split x @ False"),
        (false, "not x ~ not (not x) where x : Bool", "split x @ True"),
        (false, "not x ~ True", "split x @ False"),
        (true, "not x <= True", "split x @ False"),
        (false, "True <= not x", "split x @ False"),
        (false, "not x ~ not y", "split x @ False"),
        (false, "not (not x) ~ x", "split x @ False"),
        (true, "not (not x) ~ x where x : Bool", "split x @ False"),
        (false, "not x <= null y", "split x @ Nil"),
        (false, "twice (f x) <= y", "split f"),
        (true, "f x <= y", "split f"),
        (true, "True ~ not x where total(x)", "split x @ False"),
        (false, "null y ~ not x where total(x)", "split x @ Nil"),
        (true, "not x ~ y where total(x)", "cases not x"),
        (false, "not x ~ y where total(x)", "cases y"),
        (false, "not x ~ y where total(x)", "cases v9"),
        (false, "not x ~ null y where total(x, y)", "cases not y"),
        (false, "f ~ not where total(f)", "cases f"),
        (true, "down (f 0) ~ y where total(f)", "cases f 0"),
        (false, "down (f (Loop f)) ~ y where total(f)", "cases f (Loop f)"),
    ]);
}

#[test]
fn a_call_is_total_only_if_its_function_ends_and_has_all_cases() {
    for (is_total, call) in [
        (true, "down n"),
        (true, "swapped n n"),
        (true, "ackermann n n"),
        (true, "sum (map down [n])"),
        (false, "spin n"),
        (false, "stay n"),
        (false, "seesaw n n"),
        (false, "passed n"),
        (false, "head [n]"),
        (false, "n <+> 0"),
        (false, "let m = S m in m"),
        (false, "enter (Loop enter)"),
        (false, "let f = id id in seq (f True) (f (S n))"),
    ] {
        let law = format!("down ({call}) ~ down n where total(n)");
        let law = self::law(&law);
        let theory = Theory::of(&law, &[], true).unwrap();
        let goal = &theory.goals[0].0;
        let (whole, variables) = (&goal.claim.terms[0], &goal.claim.variables);
        assert_eq!(theory.program.is_total(whole, variables), is_total, "{call}");
        assert!(!theory.program.is_total(&whole.at_stage(Stage::Next), variables));
    }
}

#[test]
fn a_lemma_is_used_only_within_what_it_says() {
    table(&[
        (true, "not x ~ x // not y ~ z", "lemma 0 0 @ y"),
        (false, "not x ~ x // not y ~ z", "lemma 0 0 @ z"),
        (false, "not x ~ x // not y ~ z", "lemma 0 0 @ y | y"),
        (false, "not x ~ second w x // not y ~ z", "lemma 0 0 @ y | v9"),
        (true, "not x <= x // not y <= z", "lemma 0 0 @ y"),
        (false, "not x <= x // not y ~ z", "lemma 0 0 @ y"),
        (false, "not x <= x // z <= not y", "lemma 0 1 @ y"),
        (true, "not x <= x // z <= y", "lemma 1 1 @ y"),
        (false, "not x <= x // y <= z", "lemma 1 0 @ y"),
        (true, "not x ~ x // Bot <= z", "lemma 0 0 @ z"),
        (false, "not x ~ x // z <= Bot", "lemma 0 1 @ z"),
        (true, "not x ~ x // not (f y) ~ z", "lemma 0 0 @ f y"),
        (false, "not x ~ (x, x) // not (f y) ~ z", "lemma 0 0 @ f y"),
        (
            true,
            "not x ~ x where deterministic(x) // not y ~ z where deterministic(y)",
            "lemma 0 0 @ y",
        ),
        (false, "not x ~ x where deterministic(x) // not y ~ z", "lemma 0 0 @ y"),
        (true, "not x ~ x where total(x) // not y ~ z where total(y)", "lemma 0 0 @ y"),
        (false, "not x ~ x where total(x) // not y ~ z where total(z)", "lemma 0 0 @ y"),
        (true, "id x ~ x where x : Bool // id y ~ z where y : Bool", "lemma 0 0 @ y"),
        (false, "id x ~ x where x : Bool // id y ~ z where y : Nat", "lemma 0 0 @ y"),
        (false, "id x ~ x where x : Bool // id y ~ z where y : a", "lemma 0 0 @ y"),
        (true, "x ==> not x ~ x where total(x) // y ==> not y ~ z where total(y)", "lemma 0 0 @ y"),
        (
            false,
            "x ==> not x ~ x where total(x) // z ==> not y ~ z where total(y, z)",
            "lemma 0 0 @ y",
        ),
    ]);
}

#[test]
fn what_is_assumed_or_named_is_what_stands_there() {
    table(&[
        (true, "x ==> not x ~ y where total(x)", "assumption 0 0 0"),
        (false, "x ==> not x ~ y where total(x)", "assumption 0 1"),
        (true, "x ~ y", "have True @ False; next; fields"),
        (false, "x ~ y", "have True @ x; next; fields"),
        (true, "x ~ y", "have (x, Bot) @ (x, y); next; fields; assumption 0 0"),
        (true, "x <= y", "have Bot @ Bot; same"),
        (false, "x <= y", "have Bot @ y; same"),
        (true, "not (f x) ~ f x", "generalise f x @ 0 0 | 1"),
        (false, "not (f x) ~ f f", "generalise f x @ 0 0 | 1"),
        (false, "(f x, f x) ~ y", "generalise f x @ 0 0 | 0 1"),
        (true, "(not x, not x) ~ y", "generalise not x @ 0 0 | 0 1"),
        (false, "not x ==> not x ~ y where total(x)", "generalise not x @ 0 | 2"),
        (true, "not x ~ y where total(x)", "generalise not x @ 0; cases v2"),
        (false, "not x ~ y where total(y)", "generalise not x @ 0; cases v2"),
    ]);
}

#[test]
fn a_hypothesis_is_used_only_where_something_has_become_less() {
    let down = "down n ~ 0 where total(n)";
    let both = "swapped n m ~ 0 where total(n, m)";
    table(&[
        (true, down, "sizes n; split n @ Z; next; unfold 0; hypothesis 0 0 @ v1"),
        (false, down, "sizes n; split n @ Z; next; hypothesis 0 0 @ S v1"),
        (false, down, "sizes n; hypothesis 0 0 @ n"),
        (true, down, "sizes n; split n @ Z; next; split v1 @ Z; next; hypothesis 1 1 @ S v2"),
        (false, down, "sizes n; split n @ Z; next; split v1 @ Z; next; hypothesis 1 1 @ down v2"),
        (false, down, "hypothesis 0 0 @ n"),
        (false, both, "sizes n m; split n @ Z; next; unfold 0; hypothesis 0 0 @ m | v2"),
        (false, "down n ~ 0 where n : Nat", "sizes n"),
        (true, "down n <~ 0", "calls; next; split n @ Z; next; unfold 0; hypothesis 0 0 @ v1"),
        (false, "down n <~ 0", "calls; next; hypothesis 0 0 @ n"),
        (false, "down n <~ 0", "calls; next; calls"),
        (false, "down n ~ 0", "calls"),
        (false, "second x <= y", "calls"),
        (false, "f x <= y", "calls"),
        (true, "down n <~ y", "have y @ y; next; generalise down n @ 0"),
        (false, "down n <~ y", "have y @ 0; next; calls"),
        (false, "seq y (down n) <~ y", "split y; depth"),
        (
            true,
            "n <~ S n where n : Nat",
            "depth; split n @ Z; next; arguments; hypothesis 0 0 @ v1",
        ),
        (false, "n <~ S n where n : Nat", "depth; hypothesis 0 0 @ n"),
        (
            false,
            "n <~ S n where n : Nat",
            "depth; split n @ Z; next; arguments; hypothesis 1 1 @ v1",
        ),
        (
            false,
            "n <~ S n where n : Nat",
            "depth; split n @ Z; next; arguments; hypothesis 0 0 @ v1; hypothesis 0 0 @ S v1",
        ),
        (false, "f x <= f y", "depth; arguments; hypothesis 1 1 @ id | x | y"),
        (false, "n ~ S n where n : Nat", "depth"),
    ]);
}

#[test]
fn only_what_is_covered_is_lifted_and_only_what_exists_is_brought() {
    let theory = |text: &str| Theory::of(&law(text), &[], false);
    assert!(theory("let ?env in x ~ x").is_none());
    assert!(theory("let a = 0 : b, b = coin : a in a ~ x").is_none());
    let program = theory("not ?s ~ x").unwrap().program;
    let admits = |head, count| program.admits(&Expr::new(head, vec![Expr::bot(); count]), 0);
    let pair = program.lifted.constructors.iter().position(|c| c.arity() == 2).unwrap();
    for (head, count) in [(Head::Constructor(pair), 2), (Head::Choice, 2)] {
        assert!(admits(head, count) && !admits(head, count - 1));
    }
    assert!(admits(Head::Meta(0), 0) && !admits(Head::Meta(1), 0));
    assert!(
        admits(Head::Function(0, Stage::Whole), 0) && !admits(Head::Function(9, Stage::Whole), 0)
    );
    let odd =
        Statement::Found { sorts: Vec::new(), terms: vec![Expr::bot(); 3], is_equivalence: true };
    assert!(theory("x ~ x").unwrap().state(&odd).is_none());
    let long = format!("[{}]", ["x"; 260].join(", "));
    assert!(applies("x ~ y", &format!("have x @ {long}")));
    assert!(!applies("x ~ y", &format!("have x @ ({long}, {long})")));
}

#[test]
fn a_proof_leaves_no_goal_and_no_lemma_open() {
    let accepts = |text: &str,
                   cited: &[Cited<'_>],
                   lemmas: &[(Statement, Vec<Step>)],
                   steps: &[&[Step]],
                   is_typed| {
        let steps = steps.iter().map(|steps| steps.to_vec()).collect();
        check_induction(&law(text), cited, &Argument { is_typed, lemmas: lemmas.to_vec(), steps })
            .is_ok()
    };
    let same: &[Step] = &[Step::Same];
    assert!(accepts("x ~ x", &[], &[], &[same], false));
    assert!(!accepts("x ~ y", &[], &[], &[&[]], false));
    assert!(!accepts("x ~ y", &[], &[], &[], false));
    assert!(accepts("x ~ x ~ x", &[], &[], &[same, same], false));
    assert!(!accepts("x ~ x ~ y", &[], &[], &[same], false));

    let weaker = Calculation { relations: vec![Relation::Below], ..law("Bot ~ x") };
    let argument = Argument { is_typed: false, lemmas: Vec::new(), steps: vec![same.to_vec()] };
    assert!(check_induction(&weaker, &[], &argument).is_err());

    let [x, y] = [0, 1].map(Expr::variable);
    let found = |sorts: &[Sort], terms: [&Expr; 2]| {
        let terms = terms.map(Expr::clone).to_vec();
        [(Statement::Found { sorts: sorts.to_vec(), terms, is_equivalence: true }, same.to_vec())]
    };
    assert!(accepts("x ~ x", &[], &found(&[Sort::Any], [&x, &x]), &[same], false));
    assert!(!accepts("x ~ x", &[], &found(&[Sort::Any; 2], [&x, &y]), &[same], false));
    assert!(!accepts("x ~ x", &[], &found(&[Sort::Any], [&y, &y]), &[same], false));
    assert!(!accepts("x ~ x", &[], &found(&[Sort::Total], [&x, &x]), &[same], false));

    let (proved, cited) = (theorem("y ~ y", &[]), [(Statement::Law(0), Vec::new())]);
    assert!(accepts("x ~ x", &[Cited::Proved(&proved)], &cited, &[same], false));
    assert!(!accepts("x ~ x", &[Cited::Stated(proved.law())], &cited, &[same], false));
    assert!(!accepts("x ~ x", &[], &cited, &[same], false));
    let conditional = law("y ==> y ~ True where total(y)").ends;
    assert!(accepts("x ~ x where total(x)", &[Cited::Stated(&conditional)], &[], &[same], true));
    assert!(!accepts("x ~ x where total(x)", &[Cited::Stated(&conditional)], &[], &[same], false));
}
