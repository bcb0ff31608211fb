//! Prints what was found, and has the kernel accept the text.

use super::Witness;
use crate::clock::Clock;
use crate::equations::{Effort, solve};
use crate::error::{Error, Result};
use crate::generate::{Case, Instances};
use crate::intervals::towards_exact;
use crate::kernel::recursion::Certificate;
use crate::kernel::{self, Interval, Outcome, Stop};
use crate::machine;
use crate::record::{Bounds, Exhibit, Origin, ReadBack, Statement};
use crate::search::Polisher;
use crate::syntax::{Member, Side, Term};
use std::time::Duration;

/// A case found just in time gets this long to be shrunk, and as long again to be confirmed.
pub(super) const GRACE: Duration = Duration::from_millis(250);

pub(super) struct Confirmer<'a> {
    instances: &'a Instances<'a>,
    /// The law as the kernel gets it.
    read: ReadBack<Member>,
    bounds: &'a Bounds,
    clock: &'a Clock,
}

/// A witness for the library and for the record.
pub(super) type Confirmed = (Witness, Exhibit);

impl<'a> Confirmer<'a> {
    pub fn new(
        statement: &mut Statement,
        instances: &'a Instances<'a>,
        bounds: &'a Bounds,
        clock: &'a Clock,
    ) -> Result<Confirmer<'a>> {
        statement.declare(
            instances.variant.iter().flat_map(|_| instances.signature.declarations()).collect(),
        );
        let read = statement.read_member(crate::search::origin(instances).as_ref());
        let read = read.map_err(|error| {
            Error::internal(format!("`{}` does not read back: {}", statement.name, error.summary()))
        })?;
        Ok(Confirmer { instances, read, bounds, clock })
    }

    /// Polishes and confirms a case that the machine found. If the kernel runs out of time or room,
    /// the inner error shows what the machine saw.
    pub fn present(&self, found: Case) -> Result<std::result::Result<Confirmed, Exhibit>> {
        let Confirmer { instances, bounds, .. } = *self;
        let clock = &self.clock.with_grace(GRACE);
        let cases = Polisher { instances, bounds, clock }.polish(found);
        for case in &cases {
            let exhibit =
                crate::search::exhibit(instances, case, [Interval::unknown(), Interval::unknown()]);
            if let Some(confirmed) = self.confirm(exhibit)? {
                return Ok(Ok(confirmed));
            }
        }
        let [_, found] = &cases;
        let estimate = |program| machine::estimate(&program, bounds.steps, clock);
        Ok(Err(crate::search::exhibit(instances, found, instances.programs(found).map(estimate))))
    }

    /// The instance and the context of an earlier witness, if they refute the law as it is now.
    pub fn retry(&self, earlier: &Exhibit) -> Option<Confirmed> {
        let parts = self.read.parts(earlier).ok()?;
        let sides = kernel::instance(&self.read.claim.schema, &parts).ok()?;
        let [left, right] = sides.map(|side| side.to_string());
        let instance = earlier.parts().clone();
        let shown =
            self.instances.variant.map_or(instance.clone(), |variant| variant.explain(&instance));
        let member =
            crate::search::origin(self.instances).map(|origin| Origin { instance, ..origin });
        self.confirm(Exhibit {
            left,
            right,
            instance: shown,
            member,
            ill_typed: None,
            ..earlier.clone()
        })
        .ok()?
    }

    /// Has the kernel evaluate `exhibit`. There is no witness if it runs out of time or room.
    fn confirm(&self, exhibit: Exhibit) -> Result<Option<Confirmed>> {
        let (parts, test) = self.read.test(&exhibit)?;
        let clock = self.clock.with_grace(GRACE);
        let estimates =
            test.programs().map(|program| machine::estimate(&program, self.bounds.steps, &clock));
        let stop = &|| clock.expired();
        let [left_certificate, right_certificate] = certificates(test.programs(), &estimates, stop);
        let exhibit = Exhibit { left_certificate, right_certificate, ..exhibit };
        let test = match test.with(exhibit.certificates(), stop) {
            Err(_) if clock.expired() => return Ok(None),
            test => test?,
        };
        match test.run(towards_exact(estimates.each_ref().map(Interval::is_exact)), stop) {
            Outcome::Refutes(refutation) => {
                if let Some((estimate, confirmed)) = estimates
                    .iter()
                    .zip(refutation.convergence())
                    .find(|(estimate, confirmed)| estimate.is_disjoint(confirmed))
                {
                    return Err(Error::new(format!(
                        "in {} it finds {confirmed}, and the machine {estimate}",
                        exhibit.context
                    )));
                }
                let [left_convergence, right_convergence] = refutation.convergence().clone();
                let exhibit = Exhibit { left_convergence, right_convergence, ..exhibit };
                Ok(Some((Witness::new(&refutation, &self.read.claim.schema, parts), exhibit)))
            }
            Outcome::Holds => Err(Error::new(format!("the law holds in {}", exhibit.context))),
            Outcome::Undecided => Ok(None),
        }
    }
}

/// For each of `programs` whose equations say more than its estimate. Where the estimates are apart
/// already, that is only a matter of looks.
fn certificates(
    programs: [Term; 2],
    estimates: &[Interval; 2],
    stop: Stop<'_>,
) -> [Option<Box<Certificate>>; 2] {
    let are_apart = estimates[Side::Left].is_disjoint(&estimates[Side::Right]);
    let work = if are_apart { Effort::SLIGHT } else { Effort::USUAL };
    Side::BOTH.map(|side| {
        let effort = Effort::new(work, stop);
        let solution = (!estimates[side].is_exact()).then(|| solve(&programs[side], &effort))??;
        (!solution.convergence.contains(&estimates[side])).then(|| solution.certificate.into())
    })
}
