//! Renaming bound variables, reordering bindings and swapping the sides never change a verdict.

use super::disguise;
use crate::generate::{Stream, stream};
use crate::surface::Claim;
use crate::{Bounds, Verdict, check, parse_laws};

#[test]
fn a_disguise_keeps_the_verdict() {
    keeps_verdicts(&[r"
law beta: (\x. ?s) ?t ~ let x = ?t in ?s
law swap: let x = ?s, y = ?t in f x y ~ let y = ?t, x = ?s in f x y
law below: let x = ?t in seq x ?s <= let x = ?t in ?s
law unused: let x = ?t, ?env in ?s ~ let ?env in ?s expect refuted
law above: let x = ?t in seq x ?s >= let x = ?t in ?s expect refuted"]);
}

#[test]
#[ignore = "runs whole corpora"]
fn a_disguise_keeps_the_verdicts_of_the_corpora() {
    keeps_verdicts(&[
        include_str!("../../../corpora/broken/conditions.peq"),
        include_str!("../../../corpora/broken/optimisations.peq"),
        include_str!("../../../corpora/broken/widened.peq"),
        include_str!("../../../corpora/paper/core.peq"),
        include_str!("../../../corpora/paper/scope.peq"),
    ]);
}

fn keeps_verdicts(files: &[&str]) {
    let (mut changed, mut all) = (0, 0);
    for (law, index) in files.iter().flat_map(|text| parse_laws(text).unwrap()).zip(0..) {
        let is_false = law.expected() == Verdict::Refuted;
        let bounds =
            if is_false { Bounds::default() } else { Bounds::default().size(3).samples(1000) };
        for seed in 0..3 {
            let disguised = disguise(law.schema(), &mut stream(seed, Stream::Term, index));
            all += 1;
            changed += usize::from(disguised.to_string() != law.schema().to_string());
            assert_eq!(
                check(&Claim::Schema(disguised.clone()).into(), &bounds).unwrap().verdict(),
                law.expected(),
                "{disguised}"
            );
        }
    }
    assert!(2 * changed > all, "only {changed} of {all} disguises changed a law");
}
