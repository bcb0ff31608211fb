//! The steps of a calculation `a ~ b ~ c`, each as a law of its own that can be refuted.

use crate::error::{Error, Result};
use crate::kernel::Frame;
use crate::syntax::family::Piece;
use crate::syntax::{Condition, Family, Kind, Law, Member, Relation, Subject, Term};
use itertools::Itertools;
use std::sync::Arc;

const MOST_STEPS: usize = 100;

pub(super) fn with_steps(law: Law) -> Result<Law> {
    if law.chain.is_empty() {
        return Ok(law);
    } else if law.chain.len() > MOST_STEPS {
        return Err(Error::new(format!("a calculation has at most {MOST_STEPS} steps")));
    }
    let before = [&law.left].into_iter().chain(law.chain.iter().map(|(_, term)| term));
    let steps = before
        .zip(&law.chain)
        .enumerate()
        .map(|(number, (left, (relation, right)))| step(&law, number, [left, right], *relation));
    let family = Family { members: steps.try_collect()?, is_complete: true };
    Ok(Law { family: Some(Arc::new(family)), ..law })
}

/// The ends of the calculation say what an instance may mention, so a step allows no more.
fn step(whole: &Law, number: usize, [left, right]: [&Term; 2], relation: Relation) -> Result<Law> {
    let law = Law {
        left: left.clone(),
        right: right.clone(),
        relation,
        chain: Vec::new(),
        written: None,
        conditions: Vec::new(),
        ..whole.clone()
    };
    let metas = law.metas();
    if let Some(meta) = metas.keys().find(|meta| !whole.metas().contains_key(*meta)) {
        return Err(Error::new(format!("`{meta}` is in neither end of this calculation")));
    }
    let is_here = |term: &Term| {
        Law::new(term.clone(), relation, term.clone())
            .metas()
            .keys()
            .all(|meta| metas.contains_key(meta))
    };
    let kept = whole.conditions.iter().filter_map(|condition| match condition {
        Condition::NotFree(Subject::BoundBy(meta), _) if !metas.contains_key(meta) => None,
        Condition::NotFree(subject, terms) => {
            let terms = terms.iter().filter(|term| is_here(term)).cloned().collect_vec();
            (!terms.is_empty()).then(|| Condition::NotFree(subject.clone(), terms))
        }
        _ => condition.terms().iter().all(is_here).then(|| condition.clone()),
    });
    let may_mention = Frame::may_mention(whole);
    let is_free = |x| whole.free().contains(x);
    let binders =
        [left, right].into_iter().flat_map(Term::subterms).flat_map(Term::binders).unique();
    let banned = binders.filter(|x| *x != "_" && !is_free(*x)).filter_map(|x| {
        let parts = metas
            .keys()
            .filter(|meta| !may_mention(meta, x))
            .map(|meta| Term::new(Kind::Meta(meta.clone())))
            .collect_vec();
        let subject = if x.starts_with('?') {
            Subject::BoundBy(x.clone())
        } else {
            Subject::Variable(x.clone())
        };
        (!parts.is_empty()).then_some(Condition::NotFree(subject, parts))
    });
    let member = Member {
        number,
        choices: [("step".into(), (number + 1).to_string())].into(),
        lengths: Default::default(),
        shapes: Default::default(),
        legend: metas
            .keys()
            .map(|meta| (meta.to_string(), vec![Piece::Part(meta.clone())]))
            .collect(),
    };
    Ok(Law { conditions: kept.chain(banned).collect(), member: Some(Arc::new(member)), ..law })
}
