//! Tests a transformation that is code, not a rule.

use crate::check::{Witness, check};
use crate::clock::Clock;
use crate::error::Result;
use crate::generate::{Sort, Space, Stream, lighter, random_term, stream};
use crate::search::Bounds;
use crate::surface::Law;
use crate::syntax::{Calculus, Name, Relation, Term, Verdict};

/// Small terms come first, in order, until this many have been offered.
const ENUMERATED: usize = 100_000;

/// What [`check_transformation`] found.
#[derive(Clone, Debug)]
pub struct TransformationReport {
    checked: u64,
    inconclusive: u64,
    counterexample: Option<Counterexample>,
}

/// A term whose meaning a transformation changes.
#[derive(Clone, Debug)]
pub struct Counterexample(Witness);

/// Looks for the smallest term that `transform` gets wrong.
///
/// `transform` returns `None` where it does not apply. It is given the small terms of `calculus` in
/// order of size, then random larger ones; they may have the free variables `x` and `y`. Each pair
/// gets a short search. `bounds` is that of the whole: a hundredth of its samples is the number of
/// pairs, and its time ends the search.
///
/// ```
/// use probeq::{Bounds, Calculus, Term, View, check_transformation};
///
/// // Call by name: wrong when the argument is a choice and is used twice.
/// fn inline(term: &Term) -> Option<Term> {
///     let View::App(function, argument) = term.view() else { return None };
///     let View::Lam(x, body) = function.view() else { return None };
///     Some(body.substitute(x, argument))
/// }
///
/// let report = check_transformation(inline, Calculus::Core, &Bounds::default())?;
/// let wrong = report.counterexample().expect("the inliner copies choices");
/// println!("{} became {}, in {}", wrong.term(), wrong.result(), wrong.witness().context());
/// assert!(wrong.term().size() <= 10);
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn check_transformation(
    mut transform: impl FnMut(&Term) -> Option<Term>,
    calculus: Calculus,
    bounds: &Bounds,
) -> Result<TransformationReport> {
    let clock = Clock::default().within(bounds.time);
    let free = [Name::from("x"), Name::from("y")];
    let pairs = if bounds.time.is_some() {
        u64::MAX
    } else {
        bounds.samples.unwrap_or(Bounds::SAMPLES).div_ceil(100)
    };
    let each = Bounds { time: None, size: bounds.size.or(Some(4)), ..bounds.clone() }.samples(100);
    let mut report = TransformationReport { checked: 0, inconclusive: 0, counterexample: None };
    let mut test = |term: &Term, report: &mut TransformationReport| -> Result<Option<Witness>> {
        let Some(result) = transform(term).filter(|result| result != term) else { return Ok(None) };
        let law = Law::new(term.clone(), Relation::Equivalent, result);
        if calculus == Calculus::Typed
            && Law::new(term.clone(), Relation::Equivalent, term.clone())
                .in_calculus(calculus)
                .is_err()
        {
            return Ok(None);
        }
        let law = if calculus.has_data() { law.in_calculus(calculus)? } else { law };
        let found = check(&law, &each.clone().seed(bounds.seed.wrapping_add(report.checked)))?;
        report.checked += 1;
        report.inconclusive += u64::from(found.verdict() == Verdict::Inconclusive);
        Ok(found.witness().cloned())
    };
    let spaces: Vec<Space> =
        (1..=9).map(|size| Space::new(Sort::Term, size, &free, calculus)).collect();
    let mut small = spaces.iter().flat_map(Space::members).take(ENUMERATED);
    let mut random = (0..pairs.saturating_mul(200)).map(|index| {
        random_term(
            &mut stream(bounds.seed, Stream::Term, index),
            Sort::Term,
            3 + index as usize % 16,
            &free,
            calculus,
        )
    });
    let mut wrong = None;
    while wrong.is_none() && report.checked < pairs && !clock.expired() {
        let next = if report.checked < pairs.min(2000) / 2 { small.next() } else { None };
        let Some(term) = next.or_else(|| random.next()) else { break };
        wrong = test(&term, &mut report)?;
    }
    while let Some(witness) = wrong.take() {
        let mut smaller = lighter(witness.left().clone()).take_while(|_| !clock.expired());
        wrong = smaller.find_map(|term| test(&term, &mut report).transpose()).transpose()?;
        report.counterexample = Some(Counterexample(witness));
    }
    Ok(report)
}

impl TransformationReport {
    /// Inconclusive if the transformation changed no term, or if a pair could not be settled.
    pub fn verdict(&self) -> Verdict {
        match self.counterexample {
            Some(_) => Verdict::Refuted,
            None if self.checked == 0 || self.inconclusive > 0 => Verdict::Inconclusive,
            None => Verdict::Agrees,
        }
    }

    /// How many terms the transformation changed, each of which was checked.
    pub fn checked(&self) -> u64 {
        self.checked
    }

    /// The smallest term found that the transformation gets wrong.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }
}

impl Counterexample {
    /// The term that was transformed.
    pub fn term(&self) -> &Term {
        self.0.left()
    }

    /// What it became.
    pub fn result(&self) -> &Term {
        self.0.right()
    }

    /// The context that tells the two apart.
    pub fn witness(&self) -> &Witness {
        &self.0
    }
}
