//! Whether a calculation proves a law.
//!
//! Each link moves both of its ends by [rules] that hold in every context, until they [meet], or
//! until they are programs with the same [results]. The terms are those of [frame], in which a
//! metavariable shows the variables that it may mention, so a calculation holds for all instances.

mod cite;
mod frame;
mod frontier;
mod meet;
mod places;
mod results;
mod rules;
mod theorem;

pub(crate) use cite::rewrite;
pub(crate) use frame::Frame;
pub(crate) use frontier::{Criterion, Frontiers, Leaf, check_frontiers};
pub(crate) use meet::meet;
pub(crate) use results::{Results, agree_by, generalised, gives_only, matched};
pub(crate) use rules::*;
pub(crate) use theorem::{Line, Reason, Theorem};

use super::{Rejection, Stop, require};
use crate::syntax::{Calculation, Relation, Side};

#[derive(Clone, Default)]
pub(crate) struct Link {
    pub moves: [Vec<Move>; 2],
    /// Every result of the two ends, if they are compared by those.
    pub results: Option<Results>,
}

/// `links` has one for each step that the law's author wrote. A move may cite one of `earlier`.
pub(crate) fn check_calculation(
    Calculation { ends: law, relations }: &Calculation,
    links: &[Link],
    earlier: &[Theorem],
    stop: Stop<'_>,
) -> Result<Theorem, Rejection> {
    let (frame, terms) = Frame::of(law)?;
    let follows = relations.iter().all(|step| [Relation::Equivalent, law.relation].contains(step));
    require(follows && links.len() == relations.len() && terms.len() == links.len() + 1, || {
        "its steps are not those of its law".into()
    })?;
    let mut lines = Vec::new();
    for ((link, &relation), ends) in links.iter().zip(relations).zip(terms.windows(2)) {
        let mut ends = [ends[0].clone(), ends[1].clone()];
        let mut backwards = Vec::new();
        for side in Side::BOTH {
            for step in &link.moves[side] {
                let (next, reason) = apply(&frame, &ends[side], step, earlier, stop)
                    .ok_or_else(|| Rejection(format!("its move {step} does not apply")))?;
                let before = std::mem::replace(&mut ends[side], next);
                let (lines, term) = if side == Side::Left {
                    (&mut lines, &ends[side])
                } else {
                    (&mut backwards, &before)
                };
                lines.push(Line {
                    relation: Relation::Equivalent,
                    term: term.clone(),
                    reasons: vec![reason],
                });
            }
        }
        let reasons = match &link.results {
            Some(claim) => results::agree(&ends, relation, claim, stop).then(|| vec!["results"]),
            None => meet(&ends, relation),
        };
        let reasons = reasons.ok_or_else(|| Rejection("its two halves do not meet".into()))?;
        let [_, right] = ends;
        let relation = if reasons.is_empty() { Relation::Equivalent } else { relation };
        lines.push(Line { relation, term: right, reasons });
        lines.extend(backwards.into_iter().rev());
    }
    let sides = [terms[0].clone(), terms[terms.len() - 1].clone()];
    Ok(Theorem { law: law.clone(), frame, sides, relation: law.relation, lines })
}
