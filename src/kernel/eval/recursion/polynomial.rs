//! The right sides of equations: polynomials in the unknowns, with fractions for coefficients.

use num_rational::BigRational;
use num_traits::One;
use smallvec::SmallVec;

#[derive(Clone, PartialEq)]
pub(crate) struct Monomial {
    pub coefficient: BigRational,
    /// Unknowns, by their numbers.
    pub factors: SmallVec<[usize; 2]>,
}

pub(crate) type Polynomial = Vec<Monomial>;

impl Monomial {
    pub fn one() -> Monomial {
        Monomial { coefficient: BigRational::one(), factors: SmallVec::new() }
    }

    pub fn times(mut self, unknown: usize) -> Monomial {
        self.factors.push(unknown);
        self
    }

    /// Its value, where `at` gives that of the factor at each position.
    pub fn at<'x>(&self, at: impl Fn(usize, usize) -> &'x BigRational) -> BigRational {
        let factors = self.factors.iter().enumerate().map(|(place, &unknown)| at(place, unknown));
        factors.fold(self.coefficient.clone(), |product, factor| product * factor)
    }
}

pub(crate) fn value(polynomial: &Polynomial, x: &[BigRational]) -> BigRational {
    polynomial.iter().map(|monomial| monomial.at(|_, unknown| &x[unknown])).sum()
}
