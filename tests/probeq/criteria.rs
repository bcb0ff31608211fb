//! The frontier criterion, and the same-prob-sequences criterion.

use crate::support::{SMALL, check, lacks, pipe, run};
use probeq::{Bounds, Law, Relation, Term, Verdict};
use quickcheck::{Arbitrary, Gen, QuickCheck};

#[test]
fn the_frontier_criterion_proves_the_laws_of_choice() {
    let laws = "--law probid --law probcomm --law probdistr --law probreorder";
    let records =
        run(&format!("check corpora/paper/core.peq {laws} --json {SMALL}")).exits(0).lines();
    assert_eq!(records.len(), 4);
    for record in records {
        assert_eq!(
            [&record["verdict"], &record["proof"]["method"], &record["proof"]["criterion"]],
            ["agrees", "frontier", "EqCr2"]
        );
    }
    pipe(&format!("check - {SMALL}"), "?s <+> Bot <= ?s")
        .says("proved")
        .says("EqCr3")
        .says("1/2: ?s")
        .says("1: ?s");
    assert!(check(r"(\a. a) <+> Omega ~ Bot <+> (\b. b)", SMALL)["proof"].is_object());
}

#[test]
fn it_proves_nothing_else() {
    for law in [
        "id <+> id <= id <+> Omega",
        "x <+> id <= Bot <+> id",
        "x id <+> id <= id",
        "(let a = x in a) <+> id <= id",
        "?s id <+> id <= id",
        r"\x. ?s ~ \y. ?s",
        r"(\x. ?s) <+> id ~ id <+> (\y. ?s)",
    ] {
        let record = check(law, "");
        assert!(record["verdict"] == "refuted" && lacks(&record, "proof"), "{law}");
    }
}

#[derive(Clone, Debug)]
struct ChoiceTree(Term);

impl Arbitrary for ChoiceTree {
    fn arbitrary(g: &mut Gen) -> ChoiceTree {
        fn tree(g: &mut Gen, depth: usize) -> Term {
            match *g
                .choose(
                    &["", "", "", "", "x", "x", "y", "Bot", "Omega"]
                        [if depth == 0 { 4 } else { 0 }..],
                )
                .unwrap()
            {
                "" => Term::choice(tree(g, depth - 1), tree(g, depth - 1)),
                leaf => leaf.parse().unwrap(),
            }
        }
        ChoiceTree(tree(g, 3))
    }
}

#[test]
fn a_law_on_choice_trees_is_proved_exactly_when_it_is_not_refuted() {
    fn decided(left: ChoiceTree, right: ChoiceTree) -> bool {
        [Relation::Equivalent, Relation::Below, Relation::Above].into_iter().all(|relation| {
            let report = probeq::check(
                &Law::new(left.0.clone(), relation, right.0.clone()),
                &Bounds::default().size(5).samples(20),
            )
            .unwrap();
            report.is_proved() != (report.verdict() == Verdict::Refuted)
        })
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(10, 3))
        .tests(1000)
        .quickcheck(decided as fn(ChoiceTree, ChoiceTree) -> bool);
}

#[test]
fn only_the_laws_of_choice_change_prob_sequences() {
    change_prob_sequences_only_if_named_prob("--law probcomm,probassoc,lbeta");
    pipe(&format!("check - {SMALL}"), "id <+> Bot ~ Bot <+> id")
        .says("only the left side converges on l,");
}

#[test]
#[ignore = "runs a whole corpus"]
fn no_other_law_of_the_core_calculus_changes_them() {
    change_prob_sequences_only_if_named_prob("");
}

fn change_prob_sequences_only_if_named_prob(selection: &str) {
    let arguments =
        format!("check corpora/paper/core.peq {selection} --json --size 4 --samples 2000");
    for record in run(&arguments).exits(0).lines() {
        let name = record["name"].as_str().unwrap();
        assert_eq!(
            record["same_prob_sequences"].as_bool(),
            (name != "probassoc").then(|| !name.starts_with("prob")),
            "{name}"
        );
    }
}
