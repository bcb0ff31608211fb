//! Renaming bound variables, reordering bindings and swapping the sides never change a verdict.

use super::disguise;
use crate::generate::{Stream, stream};
use crate::surface::Claim;
use crate::{Bounds, Verdict, check, parse_laws};

#[test]
fn a_disguise_keeps_the_verdict() {
    let files = [
        include_str!("../../../corpora/broken/conditions.peq"),
        include_str!("../../../corpora/broken/optimisations.peq"),
        include_str!("../../../corpora/broken/widened.peq"),
        include_str!("../../../corpora/paper/core.peq"),
        include_str!("../../../corpora/paper/scope.peq"),
    ];
    let mut changed = 0;
    for (law, index) in files.into_iter().flat_map(|text| parse_laws(text).unwrap()).zip(0..) {
        let is_false = law.expected() == Verdict::Refuted;
        let bounds =
            if is_false { Bounds::default() } else { Bounds::default().size(3).samples(1000) };
        for seed in 0..3 {
            let disguised = disguise(law.schema(), &mut stream(seed, Stream::Term, index));
            changed += usize::from(disguised.to_string() != law.schema().to_string());
            assert_eq!(
                check(&Claim::Schema(disguised.clone()).into(), &bounds).unwrap().verdict(),
                law.expected(),
                "{disguised}"
            );
        }
    }
    assert!(changed > 150, "only {changed} disguises changed a law");
}
