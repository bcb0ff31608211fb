//! Has a proof found, prints it, and has the kernel accept it as it is read back.

use super::Record;
use super::replay::ReadBack;
use super::written::with_plain_names;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::{self, Frame, Link, Theorem, check_calculation};
use crate::prove::{
    Budget, CALCULATION, Cited, FRONTIER, Found, Leaf, Means, Proof, frontier, search,
};
use crate::search::Bounds;
use crate::surface::Stored;
use crate::syntax::{Calculus, Law, Side, Signature, Term};
use itertools::Itertools;
use std::sync::Arc;
use std::time::Instant;

/// What the prover alone says of a law. The verdict of the record means nothing.
pub(crate) struct Attempt {
    pub record: Record,
    /// The step of a calculation that was not proved, counted from 0.
    pub stuck_at: Option<usize>,
}

pub(crate) fn prove(law: &Law, clock: &Clock) -> Result<Attempt> {
    let start = Instant::now();
    let whole = if law.family.is_some() { law.clone() } else { with_plain_names(law) };
    let mut record = Record::new(&whole, None, &Bounds::default());
    let stuck_at = record.prove(law, Some(Budget::FULL), clock)?.filter(|_| !law.chain.is_empty());
    record.seconds = start.elapsed().as_secs_f64();
    Ok(Attempt { record, stuck_at })
}

impl Record {
    /// Tries the frontier criterion, and with a `budget` a calculation. Says at which of the
    /// author's steps that failed.
    pub(super) fn prove(
        &mut self,
        law: &Law,
        budget: Option<Budget>,
        clock: &Clock,
    ) -> Result<Option<usize>> {
        if law.is_open_ended() {
            return Ok(None);
        }
        let fault = |error: Error| {
            Error::internal(format!("a proof does not read back: {}", error.summary()))
        };
        let read = ReadBack::of(self, None).map_err(fault)?;
        let frontiers = frontier::propose(&read.law);
        let criterion = kernel::check_frontiers(&read.law, &frontiers, &|| clock.expired());
        let proof = match (criterion, budget) {
            (Ok(criterion), _) if law.chain.is_empty() => {
                Proof::by_frontiers(&read.law, criterion, frontiers)
            }
            (_, None) => return Ok(None),
            (_, Some(budget)) => {
                // An earlier law counts only as far as it can be stored, in the widest calculus.
                let earlier =
                    law.earlier.iter().filter_map(|own| as_stored(own).map(Arc::new)).collect();
                match search(&Law { earlier, ..read.law }, budget, clock) {
                    Ok((found, theorem)) => self.print(&found, &theorem, clock)?,
                    Err(step) => return Ok(Some(step)),
                }
            }
        };
        match ReadBack::of(self, None).and_then(|read| read.check_proof(&proof, clock)) {
            Ok(()) => self.proof = Some(proof),
            Err(_) if clock.expired() => {}
            Err(error) => return Err(fault(error)),
        }
        Ok(None)
    }

    fn print(&mut self, found: &Found, theorem: &Theorem, clock: &Clock) -> Result<Proof> {
        let mut cited = Vec::new();
        for (law, found) in &found.cited {
            self.declare(Signature::of(terms(law)).declarations());
            let theorem = theorem_of(law, found, clock)?;
            cited.push(Cited {
                name: law.name.clone(),
                law: text(law),
                proof: self.print(found, &theorem, clock)?,
            });
        }
        Ok(Proof::by_calculation(&found.links, theorem, cited))
    }
}

fn theorem_of(law: &Law, found: &Found, clock: &Clock) -> Result<Theorem> {
    let earlier: Vec<_> =
        found.cited.iter().map(|(law, found)| theorem_of(law, found, clock)).try_collect()?;
    Ok(check_calculation(law, &found.links, &earlier, &|| clock.interrupted())?)
}

fn terms(law: &Law) -> impl Iterator<Item = &Term> {
    law.terms().chain(law.chain.iter().map(|(_, term)| term))
}

fn text(law: &Law) -> String {
    let chain = Frame::chain(law).map(|(relation, term)| format!(" {relation} {term}")).join("");
    let conditions = law.conditions.iter().filter(|own| !own.needs_types()).join(" and ");
    format!("{}{chain}{}{conditions}", law.left, if conditions.is_empty() { "" } else { " where " })
}

fn as_stored(law: &Law) -> Option<Law> {
    let law = with_plain_names(Some(law).filter(|own| !own.is_open_ended())?);
    read_cited(&Stored::new(&Signature::of(terms(&law))), &law.name, &text(&law)).ok()
}

fn read_cited(stored: &Stored, name: &str, text: &str) -> Result<Law> {
    Ok(Law { name: name.into(), calculus: Calculus::Extended, ..stored.law(text)? })
}

impl ReadBack {
    pub fn check_proof(&self, proof: &Proof, clock: &Clock) -> Result<()> {
        match proof.method.as_str() {
            FRONTIER => self.check_frontiers(proof, clock),
            CALCULATION => self.check_calculation(&self.law, proof, clock).map(|_| ()),
            other => Err(Error::new(format!("this probeq cannot check a proof by `{other}`"))),
        }
    }

    fn check_frontiers(&self, proof: &Proof, clock: &Clock) -> Result<()> {
        let read = |Leaf { weight, term, diverges }: &Leaf| {
            Ok(kernel::Leaf {
                term: self.stored.schema(term)?,
                weight: weight.0.clone(),
                diverges: *diverges,
            })
        };
        let [left, right] = [&proof.left, &proof.right]
            .map(|leaves| leaves.iter().map(read).collect::<Result<_>>());
        let criterion = kernel::check_frontiers(&self.law, &[left?, right?], &|| clock.expired())?;
        let made = Proof::by_frontiers(&self.law, criterion, Default::default());
        // The first release stored no steps.
        let is_as_made = [(&made.steps, &made.rests_on), (&Vec::new(), &Vec::new())]
            .contains(&(&proof.steps, &proof.rests_on));
        match made.criterion == proof.criterion {
            true if is_as_made && proof.cited.is_empty() => Ok(()),
            true => Err(Error::new("its steps are not those of its frontiers")),
            false => Err(Error::new(format!(
                "its proof is by {criterion:?}, not by {}",
                proof.criterion
            ))),
        }
    }

    /// The kernel makes each step again. All that the proof shows must then come out the same.
    fn check_calculation(&self, law: &Law, proof: &Proof, clock: &Clock) -> Result<Theorem> {
        let check = |Cited { name, law, proof }: &Cited| {
            self.check_calculation(&read_cited(&self.stored, name, law)?, proof, clock)
        };
        let earlier: Vec<Theorem> = proof.cited.iter().map(check).try_collect()?;
        let mut links: Vec<Link> = Vec::new();
        let mut next = Link::default();
        for step in &proof.steps {
            match (&step.by, links.last_mut()) {
                (Means::Forwards(own), _) => next.moves[Side::Left].push(own.clone()),
                (Means::Backwards(own), Some(link)) => {
                    link.moves[Side::Right].insert(0, own.clone())
                }
                (Means::Backwards(_), None) => {
                    return Err(Error::new("its two halves do not meet"));
                }
                (Means::Meeting, _) => links.push(std::mem::take(&mut next)),
                (Means::Results { values, opaque }, _) => {
                    let values =
                        values.iter().map(|value| self.stored.part(value, &[])).try_collect()?;
                    let results = Some(kernel::Results { values, opaque: opaque.clone() });
                    links.push(Link { results, ..std::mem::take(&mut next) });
                }
            }
        }
        let theorem = check_calculation(law, &links, &earlier, &|| clock.expired())?;
        match Proof::by_calculation(&links, &theorem, proof.cited.clone()) == *proof {
            true => Ok(theorem),
            false => Err(Error::new("its steps do not give the terms and the rules that it shows")),
        }
    }
}
