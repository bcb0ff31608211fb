//! The public library: terms, quickcheck support, and transformations that are code.

use probeq::{Bounds, Calculus, Context, Term, Verdict, View, check_transformation};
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
    assert_eq!(*wrong.term(), term(r"let a = Bot <+> id in \q. a"));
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
