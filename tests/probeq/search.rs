//! What the search finds, and that it finds the same on every run.

use crate::support::{check, number, run, timeless};

#[test]
#[ignore = "runs a whole corpus"]
fn the_hard_laws_fall_at_default_bounds_on_every_seed() {
    for seed in 0..3 {
        let records = run(&format!("check corpora/hard --json --seed {seed}")).exits(0).lines();
        assert!(records.iter().all(|record| record["witness"]["class"] == "reduction"));
    }
}

#[test]
fn a_proof_ends_the_search_unless_its_bounds_were_given() {
    let law = "x <+> y ~ y <+> x";
    let tried = |flags| {
        let record = check(law, flags);
        assert!(record["verdict"] == "agrees" && record["proof"].is_object(), "{flags}");
        number(&record["contexts"]["tried"])
    };
    assert!(20 * tried("") < tried("--samples 100000"));
    assert_eq!(check(law, "--size 9")["bounds"]["size"], 9);
}

#[test]
fn a_proof_does_not_end_the_search_for_an_input_that_meets_the_premise() {
    let record = check("import prelude; n < 0 ==> n ~ n where total(n)", "");
    assert_eq!(record["doubt"], "unmet");
}

#[test]
fn the_shards_of_a_proved_law_stop_at_the_same_job() {
    let law = "import prelude; map id xs ~ xs";
    let tried = |flags: &str| number(&check(law, flags)["contexts"]["tried"]);
    assert_eq!(tried("--shard 0/2") + tried("--shard 1/2"), tried(""));
}

/// No rule of the scheduler knows `Nat`.
#[test]
fn a_type_that_has_one_value_of_each_size_is_counted_far_up() {
    let law = "data Step = Stop | Go Step; copy Stop = Stop; copy (Go n) = Go (copy n); \
               copy n ~ n where total(n)";
    let record = check(law, "--calculus typed --strategy enumerate --samples 20000");
    assert!(number(&record["search"]["inputs"]["exhausted"][0]["size"]) > 1000, "{record}");
}

#[test]
fn a_longer_lock_costs_tests_in_proportion() {
    let lock = |depth: usize, key: &str| {
        (0..depth).fold(format!(r"\k. k {key}"), |inner, level| {
            let mut arguments = vec!["Bot".to_string(); 4];
            arguments[level * level % 7 % 4] = format!("({inner})");
            format!(r"\k. k {}", arguments.join(" "))
        })
    };
    let record = check(&format!("{} ~ {}", lock(16, "K"), lock(16, "K2")), "--strategy guided");
    assert_eq!(record["verdict"], "refuted");
    assert!(number(&record["contexts"]["tried"]) < 100_000);
}

#[test]
fn each_strategy_refutes_alone() {
    for strategy in ["enumerate", "sample", "guided"] {
        for law in [r"\x. K <+> Bot ~ (\x. K) <+> (\x. Bot)", "let x = ?s in x x ~ ?s ?s"] {
            assert_eq!(
                check(law, &format!("--strategy {strategy}"))["verdict"],
                "refuted",
                "{strategy}: {law}"
            );
        }
    }
}

#[test]
fn the_guided_search_examines_data_on_either_side() {
    for law in [r"seq f (\x. f x) ~ f", r"f ~ seq f (\x. f x)"] {
        assert_eq!(check(law, "--strategy guided")["verdict"], "refuted", "{law}");
    }
}

#[test]
fn the_number_of_threads_does_not_change_a_result() {
    let laws = "corpora --law lock-8 --law hlint-zip-constant --law ucp-1-under-lambda --law probdistr --law cp-e --law retry";
    let records = |jobs| {
        run(&format!("check {laws} --json --samples 4000 --size 6 --jobs {jobs}"))
            .lines()
            .into_iter()
            .map(timeless)
    };
    let alone: Vec<_> = records(1).collect();
    assert_eq!(alone.len(), 9);
    for jobs in [2, 7] {
        assert_eq!(records(jobs).collect::<Vec<_>>(), alone, "{jobs} threads");
    }
}

#[test]
#[ignore = "runs the soak"]
fn no_pair_that_the_paper_proves_equivalent_is_refuted() {
    let soak = run("soak --pairs 120 --inductions 10 --seed 1 --json").exits(0).json();
    assert_eq!(soak["refuted"], serde_json::json!([]));
    assert_eq!(soak["unstable"], serde_json::json!([]));
    assert!(number(&soak["schemas"]) > 25 && number(&soak["slips"]) > 15);
    assert!(number(&soak["proved"]) > 35 && soak["misproved"] == serde_json::json!([]));
    assert!(soak["inductions"] == 10 && soak["still_induced"].as_u64().unwrap() > 0);
    assert!(number(&soak["calculations"]) > 20);
    assert!(soak["inconclusive"].as_u64().unwrap() < 9);
    assert!(soak["applied"].as_object().unwrap().len() > 30);
}

#[test]
fn contexts_that_need_no_run_of_their_own_are_each_counted_once() {
    for (law, free) in [("x <+> x ~ x", "x"), ("x <+> y ~ y <+> x", "x,y")] {
        let counts = &check(law, "--strategy enumerate --class reduction --size 10")["contexts"];
        let listed = run(&format!("contexts --size 10 --free {free}")).out.lines().count() as u64;
        let [tried, reused] = ["tried", "reused"].map(|count| counts[count].as_u64().unwrap());
        assert!(tried == listed && reused > tried / 2, "{law}: {counts} of {listed}");
    }
}
