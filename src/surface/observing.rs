//! Limits the observers of a law.

use super::Law;
use crate::error::{Error, Result};
use crate::syntax::{Feature, Observe, Observers, Schema};

impl Law {
    /// The same law, for the contexts, instances and inputs that have none of these `features`. Fails
    /// for any feature but [`Feature::Choice`] and [`Feature::Seq`].
    ///
    /// ```
    /// use probeq::{Bounds, Feature, Law, Verdict, check};
    ///
    /// // It takes a toss to see that the right side calls `f` twice.
    /// let law: Law = "let y = f x in Pair y y ~ Pair (f x) (f x)".parse()?;
    /// let bounds = Bounds::default().samples(1000);
    /// assert_eq!(check(&law, &bounds)?.verdict(), Verdict::Refuted);
    /// assert_eq!(check(&law.without(&[Feature::Choice])?, &bounds)?.verdict(), Verdict::Agrees);
    /// # Ok::<(), probeq::Error>(())
    /// ```
    pub fn without(self, features: &[Feature]) -> Result<Law> {
        if let Some(feature) = features.iter().find(|feature| !Feature::OF_LAWS.contains(feature)) {
            let error = Error::new(format!("the contexts of a law cannot do without {feature}"));
            return Err(error.hint("they can do without choice and seq"));
        }
        let without = features.iter().copied().collect();
        Ok(self.map(|law| Schema { observers: Observers { without, ..law.observers }, ..law }))
    }

    /// The same law, for observers that see this much of a whole program. With [`Observe::Data`] the
    /// law is typed, which fails if it has no type.
    pub fn observing(self, observe: Observe) -> Result<Law> {
        let observers = Observers { observe, ..self.schema().observers };
        self.observed_by(observers).typed_if_needed()
    }

    /// It is yet to be typed, if `observers` ask for that.
    pub(crate) fn observed_by(self, observers: Observers) -> Law {
        match observers == self.schema().observers {
            true => self,
            false => self.map(|law| Schema { observers, ..law }),
        }
    }
}
