//! Large input: refused past the limits, and handled without overflowing the stack below them.

use crate::support::{Sandbox, check, pipe};

/// Terms that nest `depth` deep in each way that there is, and converge.
fn nested(depth: usize) -> Vec<String> {
    let wrap =
        |before: &str, after: &str| format!("{}id{}", before.repeat(depth), after.repeat(depth));
    let forms = [
        (r"\x. ", ""),
        ("let x = id in ", ""),
        ("let x = ", " in x"),
        ("id (", ")"),
        ("", " id"),
        ("(", ")"),
        ("seq id (", ")"),
        ("Pair id (", ")"),
    ];
    forms
        .iter()
        .map(|(before, after)| wrap(before, after))
        .chain([wrap("case True of { False -> Bot; True -> ", " }")])
        .collect()
}

/// Runs `probeq` on a file, with at most a gibibyte of address space.
fn capped(arguments: &str, text: &str) -> crate::support::Output {
    Sandbox::with(&[("input", text)])
        .shell(&format!("ulimit -v 1048576; probeq {arguments} -j1 input"))
}

#[test]
fn the_deepest_terms_are_read_run_shrunk_and_printed() {
    for term in nested(9990) {
        assert_eq!(
            pipe("eval - --json", &term).exits(0).json()["convergence"]["lower"],
            "1",
            "{term:.40}"
        );
        let record = check(&format!("({term}) <+> x ~ Bot"), "");
        assert_eq!(
            record["witness"]["left"].as_str().unwrap().parse::<probeq::Term>().unwrap(),
            format!("({term}) <+> x").parse().unwrap()
        );
    }
}

#[test]
fn the_library_handles_them_on_a_small_stack() {
    let work = || {
        for term in nested(9990).iter().map(|text| text.parse::<probeq::Term>().unwrap()) {
            assert_eq!(
                term.substitute("y", &term).to_string().parse::<probeq::Term>().unwrap(),
                term
            );
            assert_eq!(probeq::evaluate(&term, 1, 1_000_000).convergence().to_string(), "1");
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn deeper_terms_are_refused() {
    for term in nested(10_010).into_iter().chain(nested(300_000)) {
        capped("eval", &term).exits(2).says("limit of 10000");
    }
}

#[test]
fn a_definition_that_doubles_80_times_is_refused() {
    let doublings: String =
        (0..80).map(|level| format!("def d{} = d{level} d{level}\n", level + 1)).collect();
    capped("check", &format!("def d0 = id\n{doublings}law a: d80 ~ id"))
        .exits(2)
        .says("limit of 1000000 nodes");
}

#[test]
fn long_names_cannot_blow_a_term_up() {
    let doublings: String =
        (0..17).map(|level| format!("def d{} = d{level} d{level}\n", level + 1)).collect();
    let text = format!("def d0 = \\{0}. {0} K\n{doublings}law a: d17 ~ id", "x".repeat(10_000));
    capped("check", &text).exits(2).says("limit of 32 MiB");
}

#[test]
fn a_stored_instance_may_be_deeper_than_its_law() {
    let sandbox = Sandbox::with(&[(
        "laws.peq",
        &format!("law a: {}?s{} ~ Bot expect refuted", "id (".repeat(9999), ")".repeat(9999)),
    )]);
    sandbox.run("batch laws.peq --out run --steps 100000").exits(0);
    sandbox.run("replay run").exits(0).says("1 witness confirmed");
}

#[test]
fn a_file_over_16_mib_is_refused() {
    capped("check", &format!("law a: K ~ K{}", " ".repeat(16 << 20)))
        .exits(2)
        .says("limit of 16 MiB");
}

#[test]
fn a_term_that_allocates_for_ever_ends_as_unknown() {
    let walker = r"let walk = \l k. case l of { Nil -> k; Cons h t -> walk t (Cons h (Cons h k)) },
        go = \l. let m = walk l Nil in seq m (go m) in go (Cons id Nil)";
    let evaluation = capped("eval --json --steps 1000000000000", walker).exits(0).json();
    assert_eq!(
        [
            &evaluation["convergence"]["lower"],
            &evaluation["convergence"]["upper"],
            &evaluation["limit"]
        ],
        ["0", "1", "memory"]
    );
    pipe("check - --context [.] --steps 1000000000000", format!("id <= {walker}"))
        .exits(3)
        .says("outgrew the memory");
}

#[test]
fn time_ends_an_evaluation_that_steps_would_not() {
    let endless = r"(\x. x (\y. x (id y))) (\x. x (\y. x (id y)))";
    assert_eq!(
        pipe("eval - --json --steps 1000000000000 --time 200ms", endless).json()["limit"],
        "time"
    );
    assert_eq!(
        check(&format!("{endless} ~ id"), "--steps 1000000000000 --time 200ms")["verdict"],
        "inconclusive"
    );
}

/// What `item` gives for each number below `count`, with `between` between them.
fn each(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(between)
}

fn enumeration(count: usize) -> String {
    format!("data T = {}\n", each(count, " | ", |i| format!("C{i}")))
}

const SMALL_CHECK: &str = "check --size 2 --samples 200";

#[test]
fn the_search_for_a_premise_ends_with_its_law() {
    let laws = each(30_000, "", |n| format!("law a{n} : K x y ~ x; "));
    let text = format!("{laws}law last : p ==> p ~ True where total(p)");
    capped("check - --law last --size 3 --samples 10", &text).exits(0);
}

#[test]
fn the_numerals_of_a_file_share_their_nodes() {
    let numerals = each(10_000, "\n", |i| format!("n{i} = 9000"));
    capped("eval --json", &format!("{numerals}\nn7 == n8")).exits(0);
}

#[test]
fn patterns_that_stand_for_too_many_alternatives_are_refused() {
    let equality = each(6000, "\n", |i| format!("eq C{i} C{i} = True"));
    capped("check", &format!("{}{equality}\neq _ _ = False\nlaw a: K ~ K", enumeration(6000)))
        .exits(2)
        .says("limit of 1000000 nodes");
    let tests = each(6000, "\n", |i| format!("is{i} C{i} = True\nis{i} _ = False"));
    let fields = each(20_000, " ", |i| format!("x{i}"));
    let wide = format!("data T = C{}\nf ~(C {fields}) = x0", " _".repeat(20_000));
    for text in [enumeration(6000) + &tests, wide] {
        capped("check", &format!("{text}\nlaw a: K ~ K")).exits(2).says("4000000 alternatives");
    }
}

#[test]
fn many_guards_are_read_up_to_the_limit_of_nesting() {
    let chain = |count| {
        let guards = each(count, ", ", |i| format!("Just x{} <- x{i}", i + 1));
        format!("f x0\n  | {guards} = True\n  | otherwise = False\nlaw a: f Nothing ~ True")
    };
    capped(SMALL_CHECK, &chain(9000)).exits(1);
    capped(SMALL_CHECK, &chain(90_000)).exits(2).says("limit of 10000");
    let nested = |count| {
        let [open, close] =
            ["(case x of { Just y | y -> ", "; _ -> False })"].map(|text| text.repeat(count));
        format!("f x = {open}True{close}\nf (Just True)")
    };
    capped("eval --values --steps 100000", &nested(3000)).exits(0).says("True");
    capped("eval", &nested(6000)).exits(2).says("limit of 10000");
}

#[test]
fn nested_lazy_patterns_are_matched_once_each() {
    let pattern = each(4000, "", |i| format!("~(a{i}, ")) + "z" + &")".repeat(4000);
    let text = format!("f {pattern} = a2\nf (Bot, (Bot, (Nothing, Bot)))");
    capped("eval --values --steps 100000", &text).exits(0).says("Nothing");
}

#[test]
fn a_variable_is_found_under_any_number_of_binders() {
    let bindings = each(500, "", |i| format!("let x{i} = {i}, y{i} = x{i} in "));
    let tests = each(500, " && ", |i| format!("y{i} == {i}"));
    let text = format!("{bindings}if {tests} then Nothing else Bot");
    capped("eval --values --steps 100000000", &text).exits(0).says("Nothing");
}

#[test]
fn wide_constructors_and_functions_get_a_verdict() {
    let variables = |count, mark: &str| each(count, " ", |i| format!("{mark}x{i}"));
    let [types, fields] = [" Bool", " True"].map(|text| text.repeat(10_000));
    let wide = format!("data T = C{types}\nf (C {}) = x0", variables(10_000, ""));
    capped("check", &format!("{wide}\nlaw a: f (id x) ~ f (C{fields})")).exits(1);
    // The parts of this function have too many free variables for its states to be stored.
    let strict = format!("f {} = x0\nlaw a: f x ~ f K", variables(4000, "!"));
    assert!(capped(&format!("{SMALL_CHECK} --json"), &strict).json()["verdict"].is_string());
}

#[test]
fn the_prover_gives_up_on_many_premises() {
    let chain = each(200, "", |i| format!("x{i} <= x{} ==> ", i + 1));
    let inputs = each(201, ", ", |i| format!("x{i}"));
    capped("prove", &format!("law a: {chain}(x0 <= x200) ~ True where total({inputs})")).exits(3);
}

#[test]
fn diagrams_say_when_their_work_ran_out() {
    let bindings = each(10, ", ", |i| format!("x{i} = ?s{i}"));
    let law = format!("law a: let {bindings} in ?t ~ ?t");
    let set = capped("diagrams --json --samples 500", &law).exits(0).json();
    assert_eq!(set["out_of_work"], true);
    assert!(set["unjoined"].as_array().unwrap().iter().any(|one| one["out_of_work"] == true));
}

#[test]
fn repair_says_when_it_left_premises_out() {
    let [sum, product, inputs] =
        [" + ", " * ", ", "].map(|text| each(10, text, |i| format!("x{i}")));
    let law = format!("law a: {sum} ~ {product} where total({inputs})");
    assert_eq!(capped("repair --json --samples 1000", &law).json()["complete"], false);
}
