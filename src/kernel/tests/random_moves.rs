//! Any move that is accepted leaves a term that the evaluator cannot tell from the one before.

use super::{NEVER, framed, has_distinct_names, term, theorem};
use crate::kernel::{Code, Free, Interval, Move, Path, Rule, apply, intervals};
use crate::syntax::{Kind, Side, Term};
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// How often each rule must have changed a term that converges, and within how many terms.
const QUOTA: usize = 30;
const MOST_TERMS: usize = 5000;
/// Moves for each term. Most do not apply, and cost next to nothing.
const TRIES: usize = 200;

/// A grammar by types, so that most terms run: `B` is a Boolean, `P` a pair of them, `F` a function
/// on them, and `T` the type that is being made. The few names shadow each other, and recur.
const ANY: &[&str] = &[
    "T <+> T",
    "let x = B in T",
    "let y = B, z = B in T",
    "let x = y, p = (B, B) in T",
    "let f = F, g = F in T",
    "let f = F in if f B then T else T",
    r"let f = \x. y, g = \z. y in T",
    "let z = seq B z in T",
    r"(\y. T) B",
    "seq B T",
    "seq x (seq y T)",
    "if B then T else T",
    "if x then seq x T else T",
    "if B then seq B T else seq B T",
    "case P of {(y, z) -> T}",
];
/// Leaves, and then nodes. Many toss a coin or use a name twice, since sharing is what rules break.
const BOOLEANS: [&[&str]; 2] = [
    &["x", "y", "z", "True", "False", "⊥", "True <+> False", "False <+> (True <+> ⊥)"],
    &[
        "F B",
        "B <+> ⊥ B",
        "let z = B in if z then z else True",
        "let p = P in case p of {(y, z) -> if y then (case p of {(y, z) -> y}) else z}",
        r"let f = (\z. let y = B in y), g = F in if f x then f True else g x",
    ],
];
const PAIRS: [&[&str]; 2] = [&["p", "(x, y)", "(True <+> False, x)"], &["(B, B)"]];
const FUNCTIONS: [&[&str]; 2] = [&["f", "g", r"\x. x", r"\x. True"], &[r"\x. B", r"\z. B"]];

/// Each binds all the names, and gives each way that things can turn out another weight. The term
/// is used twice, so that a choice which is shared differs from one which is not.
fn contexts() -> [Term; 2] {
    let observer = r"let r = hole, weigh = \a b. if a then (if b then K else K <+> Bot)
                                                      else (if b then Bot <+> (K <+> Bot) else Bot)
                     in seq (weigh (r x) (r y)) (weigh x (r True))";
    [
        r"x = True <+> False, y = False <+> (x <+> True), z = True, p = (y, True <+> False),
          f = \a. a <+> False, g = (\a. True) <+> (\a. a)",
        r"x = True, y = False <+> Bot, z = Bot <+> True, p = (Bot, x) <+> Bot,
          f = \a. False, g = Bot <+> (\a. a)",
    ]
    .map(|bindings| term(&format!("let {bindings} in {observer}")))
}

fn text(rng: &mut ChaCha8Rng, sort: char, depth: usize) -> String {
    let [leaves, nodes] = match sort {
        'B' => BOOLEANS,
        'P' => PAIRS,
        _ => FUNCTIONS,
    };
    let forms = match rng.random_range(0..6) {
        _ if depth == 0 => leaves,
        0 => leaves,
        1 | 2 => nodes,
        _ => ANY,
    };
    let form = forms.choose(rng).unwrap();
    let words = form.split_inclusive(|c: char| !c.is_alphabetic()).map(|word| {
        let (name, rest) =
            word.split_at(word.find(|c: char| !c.is_alphabetic()).unwrap_or(word.len()));
        match name {
            "T" => text(rng, sort, depth - 1) + rest,
            "B" | "P" | "F" => text(rng, name.parse().unwrap(), depth - 1) + rest,
            _ => word.into(),
        }
    });
    format!("({})", words.collect::<String>())
}

/// The path to a subterm, all being equally likely.
fn path(rng: &mut ChaCha8Rng, mut term: &Term) -> Path {
    let mut path = Vec::new();
    while rng.random_range(0..term.size()) > 0 {
        let children = term.children().enumerate().collect_vec();
        let &(index, child) = children.choose_weighted(rng, |(_, child)| child.size()).unwrap();
        path.push(index);
        term = child;
    }
    path
}

fn rules(rng: &mut ChaCha8Rng, below: Path, theorems: usize) -> [Rule; 18] {
    let [binding, other] = [(); 2].map(|()| rng.random_range(0..3));
    let some = Vec::from_iter((0..3).filter(|_| rng.random()));
    [
        Rule::Reduce,
        Rule::Float { child: other, bindings: some.clone() },
        Rule::Split { outer: some },
        Rule::Collect,
        Rule::Alias { binding },
        Rule::Inline { binding },
        Rule::Copy { binding, to: below.clone() },
        Rule::CopyToAll { binding },
        Rule::Name { binding },
        Rule::Share { kept: binding, duplicate: other },
        Rule::Stuck,
        Rule::BlackHole { binding },
        Rule::Diverge,
        Rule::Toss { choice: below.clone() },
        Rule::Lift { test: below.clone() },
        Rule::Know { subterm: below },
        Rule::Swap,
        Rule::Cite { theorem: rng.random_range(0..theorems), from: Side::BOTH[binding % 2] },
    ]
}

fn convergence(context: &Term, term: &Term) -> Interval {
    let is_hole = |part: &Term| matches!(part.kind(), Kind::Var(x) if x == "hole");
    let program = context.replace(&mut |part| is_hole(part).then(|| term.clone()));
    intervals(&Code::of(&program, Free::Stuck), NEVER).take(3).last().unwrap()
}

#[test]
fn a_move_that_is_accepted_changes_no_probability() {
    let earlier = [
        theorem("?s <+> ?t ~ ?t <+> ?s", &[]),
        theorem("?s <+> ?s ~ ?s", &[]),
        theorem("seq ?s ?t <= ?t", &[]),
        theorem(r"(\x. ?s) ?t ~ let x = ?t in ?s", &[Rule::Reduce]),
        theorem("seq x (seq y ?s) ~ seq y (seq x ?s)", &[Rule::Swap]),
    ];
    let contexts = contexts();
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let observe = |term: &Term| contexts.each_ref().map(|context| convergence(context, term));
    let mut counts = [0; 18];
    for _ in 0..MOST_TERMS {
        let wanted = counts.iter().positions(|&count| count < QUOTA).collect_vec();
        if wanted.is_empty() {
            return;
        }
        let (frame, [mut before, _], _) = framed(&format!(r"\x. {} ~ K", text(rng, 'B', 3)));
        let mut known = None;
        for _ in 0..TRIES {
            let number = *wanted.choose(rng).unwrap();
            let at = path(rng, &before);
            let below = path(rng, frame.subterm(&before, &at).unwrap());
            let step = Move { rule: rules(rng, below, earlier.len())[number].clone(), at };
            let made = apply(&frame, &before, &step, &earlier, NEVER);
            let Some((after, _)) = made.filter(|(after, _)| *after != before) else { continue };
            assert!(has_distinct_names(&after), "{step:?} takes {before} to {after}");
            let old = known.get_or_insert_with(|| observe(&before));
            for (old, new) in old.iter().zip(observe(&after)) {
                assert!(
                    !old.is_disjoint(&new),
                    "{step:?} takes {before}, {old}, to {after}, {new}"
                );
            }
            // Where nothing converges, hardly any fault could show.
            if !old.iter().any(|old| old.is_exact() && old.may_converge() == Some(true)) {
                break;
            }
            counts[number] += 1;
            before = after;
        }
    }
    panic!("some rules were seldom accepted: {counts:?}");
}
