//! The public library: terms, quickcheck support, and transformations that are code.

use probeq::{
    Bounds, Calculus, Context, DataType, Doubt, Law, Part, Relation, Term, TransformationOptions,
    Verdict, View, check, check_transformation, check_transformation_with,
};
use quickcheck::{Arbitrary, Gen, QuickCheck};

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

#[test]
fn print_then_parse_is_the_identity() {
    fn reads_back(context: Context, inner: Term) -> bool {
        let whole = context.plug(&inner);
        term(&whole.to_string()) == whole
            && context.to_string().parse::<Context>().unwrap().plug(&inner) == whole
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(40, 4))
        .tests(5000)
        .quickcheck(reads_back as fn(Context, Term) -> bool);
}

#[test]
fn shadowed_abbreviations_and_constructors_read_back() {
    for text in [
        r"\id. id (\x. x)",
        "def t = True\n\\True. t True",
        "def s = seq id id\n\\seq. s seq",
        r"let K = \a b. a, law = K in law",
        "(Cons a b) c",
    ] {
        assert_eq!(term(&term(text).to_string()), term(text), "{text}");
    }
}

#[test]
fn equality_ignores_bound_names_and_the_order_of_bindings() {
    for (one, other) in [
        ("let a = K, b = a in b", "let p = q, q = K in p"),
        ("let a = K, b = K2, c = id in x", "let c = K2, b = id, a = K in x"),
        ("let a = b, b = b, c = a in x", "let q = q, p = q, r = p in x"),
        ("let a = c, b = d, c = K, d = K2 in x", "let a = d, b = c, c = K, d = K2 in x"),
    ] {
        assert_eq!(term(one), term(other));
    }
    for (one, other) in [
        (r"\x. y", r"\y. y"),
        ("let a = b, b = a in x", "let a = a, b = b in x"),
        ("K <+> K2", "K2 <+> K"),
    ] {
        assert_ne!(term(one), term(other));
    }
}

#[test]
fn plugging_captures_and_substitution_does_not() {
    assert_eq!(r"\x. [.]".parse::<Context>().unwrap().plug(&term("x")), term("id"));
    assert_eq!(term(r"\x. y").substitute("y", &term("x")), term(r"\z. x"));
}

#[test]
fn shrinking_reaches_a_least_term() {
    let tosses = |term: &Term| probeq::evaluate(term, 4, 1000).convergence().to_string() == "1/2";
    let mut current =
        term(r"let f = \a. a (K <+> Omega), g = Pair f f in case g of { Pair p q -> p (\z. z) }");
    while let Some(smaller) = current.shrink().find(tosses) {
        current = smaller;
    }
    assert_eq!(current.to_string(), "id <+> Bot");
}

#[test]
fn a_faulty_inliner_is_caught_on_a_small_term() {
    let inline = |term: &Term| match term.view() {
        View::Let([only], body)
            if !only.value().free_variables().iter().any(|x| x == only.name()) =>
        {
            Some(body.substitute(only.name(), only.value()))
        }
        _ => None,
    };
    let report = check_transformation(inline, Calculus::Core, &Bounds::default()).unwrap();
    let wrong = report.counterexample().unwrap();
    assert_eq!(inline(wrong.term()).as_ref(), Some(wrong.result()));
    // Copying the binding under a lambda loses its sharing, and nothing smaller has any to lose.
    assert_eq!(wrong.term().size(), term(r"let a = x y in \m. a").size(), "{}", wrong.term());
}

#[test]
fn a_transformation_gets_only_the_free_variables_that_it_was_promised() {
    let mut free = std::collections::BTreeSet::new();
    let diverge = |term: &Term| {
        free.extend(term.free_variables());
        (term.size() > 40).then(|| "Bot".parse().unwrap())
    };
    let report = check_transformation(diverge, Calculus::Typed, &Bounds::default()).unwrap();
    assert_eq!(report.verdict(), Verdict::Refuted);
    assert_eq!(Vec::from_iter(free), ["x", "y"]);
}

#[test]
fn a_transformation_with_options_gets_the_same_result_on_any_number_of_threads() {
    let right = |term: &Term| match term.view() {
        View::Choice(_, right) if term.size() > 12 => Some(right.clone()),
        _ => None,
    };
    let found = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let options = TransformationOptions::default().seed(5);
        let report = pool.install(|| check_transformation_with(right, &options)).unwrap();
        (report.programs(), report.counterexample().unwrap().term().to_string())
    });
    assert_eq!(found[0], found[1]);
}

#[test]
fn a_result_that_cannot_be_evaluated_is_no_agreement() {
    let endless = term(r"(\x. x (\y. x (id y))) (\x. x (\y. x (id y)))");
    let options = TransformationOptions::default().programs(20);
    let report = check_transformation_with(|_| Some(endless.clone()), &options).unwrap();
    assert_eq!(report.verdict(), Verdict::Inconclusive);
}

#[test]
fn a_correct_transformation_agrees_and_an_idle_one_does_not() {
    let swap = |term: &Term| {
        if let View::Choice(s, t) = term.view() {
            Some(Term::choice(t.clone(), s.clone()))
        } else {
            None
        }
    };
    let report =
        check_transformation(swap, Calculus::Extended, &Bounds::default().samples(20_000)).unwrap();
    assert_eq!((report.verdict(), report.checked()), (Verdict::Agrees, 200));
    assert_eq!(
        check_transformation(|_| None, Calculus::Core, &Bounds::default().samples(100))
            .unwrap()
            .verdict(),
        Verdict::Inconclusive
    );
}

#[test]
fn data_and_contexts_are_built_without_text() {
    let tree = DataType::new("Tree", [("Tip", 0), ("Bin", 2)]).unwrap();
    let tip = tree.construct("Tip", []).unwrap();
    let swapped = tree.construct("Bin", [Term::var("r"), Term::var("l")]).unwrap();
    let flip = tree
        .case(Term::var("t"), [("Bin", vec!["l", "r"], swapped), ("Tip", vec![], tip.clone())])
        .unwrap();
    assert_eq!(
        flip,
        term("data Tree = Tip | Bin _ _; case t of { Tip -> Tip; Bin a b -> Bin b a }")
    );
    assert_eq!(DataType::of(&flip), Some(tree.clone()));
    assert_eq!(Context::at("t", &flip).unwrap().plug(&tip), flip.substitute("t", &tip));
    assert_eq!(DataType::built_in("List").unwrap().construct("Nil", []).unwrap(), term("Nil"));
    let law = Law::new(flip, Relation::Below, Term::var("t"));
    assert_eq!(check(&law, &Bounds::default()).unwrap().verdict(), Verdict::Refuted);

    for error in [
        DataType::new("T", [("True", 0)]).unwrap_err(),
        DataType::new("T", [("a", 0)]).unwrap_err(),
        DataType::new("T", [("A | B", 0)]).unwrap_err(),
        DataType::new("T", []).unwrap_err(),
        tree.construct("Bin", [tip.clone()]).unwrap_err(),
        tree.case(tip.clone(), [("Tip", vec![], tip.clone())]).unwrap_err(),
        tree.case(
            tip.clone(),
            [("Tip", vec![], tip.clone()), ("Bin", vec!["a", "a"], tip.clone())],
        )
        .unwrap_err(),
        Context::at("x", &term("x x")).unwrap_err(),
        Context::at("x", &term(r"\x. x")).unwrap_err(),
    ] {
        assert!(!error.is_internal(), "{error}");
    }
}

#[test]
fn a_report_has_what_its_json_has() {
    let report =
        |law: &str| check(&law.parse().unwrap(), &Bounds::default().size(4).samples(500)).unwrap();
    let agreed = report("?s <+> ?s ~ ?s");
    let json: serde_json::Value = serde_json::from_str(&agreed.to_json()).unwrap();
    assert_eq!(
        [agreed.counts().tried, agreed.instances()],
        [&json["contexts"]["tried"], &json["instances"]].map(|n| n.as_u64().unwrap())
    );
    assert_eq!((agreed.size(), agreed.depth(), agreed.slack()), (4, 8, [Some(0), Some(1)]));
    assert_eq!((agreed.doubt(), agreed.same_prob_sequences()), (None, Some(false)));
    assert_eq!(report("x ~ id where value(x)").doubt(), Some(Doubt::NothingTried));

    let refuted = report("let ?env in ?C[?s] ~ Bot");
    let parts: Vec<_> = refuted.witness().unwrap().instance().collect();
    let [("?env", Part::Environment(_)), ("?C", Part::Context(_)), ("?s", Part::Expression(_))] =
        parts[..]
    else {
        panic!("{parts:?}")
    };
}

#[test]
fn a_variable_may_have_any_name() {
    for name in ["X", "id", "True", "two words", "in", "_"] {
        let left = Term::app(Term::lam(name, Term::var(name)), Term::var(name));
        let report =
            check(&Law::new(left.clone(), Relation::Equivalent, term("Bot")), &Bounds::default())
                .unwrap();
        let witness = report.witness().unwrap();
        assert_eq!(*witness.left(), left);
        let program = witness.context().plug(&left);
        assert_eq!(probeq::evaluate(&program, 4, 100).convergence(), witness.left_convergence());
    }
}
