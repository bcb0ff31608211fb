//! A stored proof, as the kernel is given it to check.

use super::{Cited, Leaf, Means, Method, Proof};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::induction::{self, Theory, check_induction};
use crate::kernel::{self, Link, Theorem, check_calculation};
use crate::record::readback::ReadBack;
use crate::surface::{Law, Stored};
use crate::syntax::{Calculation, Calculus, Lemma, Schema, Side};
use itertools::Itertools;

/// A cited law counts only as far as it can be stored, in the widest calculus.
pub(crate) fn read_lemma(stored: &Stored, name: &str, text: &str) -> Result<Lemma> {
    let law = stored.law(text)?.map(|schema| Schema { calculus: Calculus::Extended, ..schema });
    Ok(Lemma { name: name.into(), calculation: provable(&law)? })
}

fn provable(law: &Law) -> Result<Calculation> {
    law.calculation().ok_or_else(|| Error::new("no proof covers all the forms of a family"))
}

impl ReadBack<Law> {
    pub fn check_proof(&self, proof: &Proof, clock: &Clock) -> Result<()> {
        let law = provable(&self.claim)?;
        match &proof.method {
            Method::Frontier => self.check_frontiers(&law.ends, proof, clock),
            Method::Calculation => self.check_calculation(&law, proof, clock).map(|_| ()),
            Method::Induction => self.check_induction(proof, clock).map(|_| ()),
            Method::Unknown(other) => {
                Err(Error::new(format!("this probeq cannot check a proof by `{other}`")))
            }
        }
    }

    /// A law that an induction cites, with its types if it has any and this law is typed.
    pub fn cited(&self, text: &str) -> Result<Calculation> {
        let law = self.stored.untyped_law(text)?;
        let typed = self.claim.schema().typing.as_ref().and_then(|_| law.with_types());
        typed.map_or_else(
            || Ok(read_lemma(&self.stored, "", text)?.calculation),
            |law| provable(&law),
        )
    }

    /// Comes with the theory that the proof is in.
    pub fn check_induction(&self, proof: &Proof, clock: &Clock) -> Result<Theory> {
        let law = provable(&self.claim)?;
        let argument =
            proof.induction.as_ref().ok_or_else(|| Error::new("its induction has no steps"))?;
        let read = |cited: &Cited| -> Result<_> {
            let law = self.cited(&cited.law)?;
            let is_calculated = cited.proof != Proof::default();
            let theorem = is_calculated.then(|| self.check_calculation(&law, &cited.proof, clock));
            Ok((law.ends.ends(), theorem.transpose()?))
        };
        let laws: Vec<(Schema, Option<Theorem>)> = proof.cited.iter().map(read).try_collect()?;
        let cited = laws.iter().map(|(law, theorem)| {
            theorem.as_ref().map_or(induction::Cited::Stated(law), induction::Cited::Proved)
        });
        let theory = check_induction(&law, &cited.collect_vec(), argument)?;
        match Proof::by_induction(&law.ends, argument.clone(), proof.cited.clone()) == *proof {
            true => Ok(theory),
            false => Err(Error::new("it does not rest on what it says")),
        }
    }

    fn check_frontiers(&self, law: &Schema, proof: &Proof, clock: &Clock) -> Result<()> {
        let read = |Leaf { weight, term, diverges }: &Leaf| {
            Ok(kernel::Leaf {
                term: self.stored.plain.schema(term)?,
                weight: weight.0.clone(),
                diverges: *diverges,
            })
        };
        let [left, right] = [&proof.left, &proof.right]
            .map(|leaves| leaves.iter().map(read).collect::<Result<_>>());
        let criterion = kernel::check_frontiers(law, &[left?, right?], &|| clock.expired())?;
        let made = Proof::by_frontiers(law, criterion, Default::default());
        let is_as_made = made.steps == proof.steps && made.rests_on == proof.rests_on;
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
    fn check_calculation(
        &self,
        law: &Calculation,
        proof: &Proof,
        clock: &Clock,
    ) -> Result<Theorem> {
        let check = |Cited { name, law, proof }: &Cited| {
            self.check_calculation(&read_lemma(&self.stored, name, law)?.calculation, proof, clock)
        };
        let earlier: Vec<Theorem> = proof.cited.iter().map(check).try_collect()?;
        let mut links: Vec<Link> = Vec::new();
        let mut next = Link::default();
        for step in &proof.steps {
            match (&step.by, links.last_mut()) {
                (Means::Forwards(made), _) => next.moves[Side::Left].push(made.clone()),
                (Means::Backwards(made), Some(link)) => {
                    link.moves[Side::Right].insert(0, made.clone())
                }
                (Means::Backwards(_), None) => {
                    return Err(Error::new("its two halves do not meet"));
                }
                (Means::Meeting, _) => links.push(std::mem::take(&mut next)),
                (Means::Results { values, opaque, certificates }, _) => {
                    let values = values
                        .iter()
                        .map(|value| self.stored.plain.part(value, &[]))
                        .try_collect()?;
                    let (opaque, certificates) = (opaque.clone(), certificates.clone());
                    let results = Some(kernel::Results { values, opaque, certificates });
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
