//! Tests contextual equivalence in the probabilistic call-by-need lambda calculus of Sabel,
//! Schmidt-Schauß and Maio (*A Probabilistic Call-by-Need Lambda-Calculus*, PPDP 2022).
//!
//! Read a [`Term`] or a [`Law`] with [`str::parse`]. Then [`evaluate`] the term or take its
//! [`distribution`]; [`check`](check()), [`prove`](prove()) or [`repair`] the law; or hand a transformation that is
//! written in Rust to [`check_transformation`], or a back end to [`check_back_end`]. Terms and contexts implement quickcheck's
//! `Arbitrary`, with shrinking.
//!
//! ```
//! use probeq::{Bounds, Law, Verdict};
//!
//! let law: Law = "?r <+> (?s <+> ?t) ~ (?r <+> ?s) <+> ?t".parse()?;
//! let report = probeq::check(&law, &Bounds::default())?;
//! assert_eq!(report.verdict(), Verdict::Refuted);
//!
//! let witness = report.witness().unwrap();
//! let program = witness.context().plug(witness.left());
//! assert_eq!(probeq::evaluate(&program, 10, 1000).convergence(), witness.left_convergence());
//! # Ok::<(), probeq::Error>(())
//! ```

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod campaign;
mod check;
mod cli;
mod clock;
mod diagrams;
mod equations;
mod error;
mod generate;
mod intervals;
mod kernel;
mod library;
mod machine;
mod prove;
mod record;
mod reference;
mod report;
mod rewrite;
mod runs;
mod search;
mod surface;
mod syntax;
#[cfg(test)]
mod tests;
mod version;

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/fuzz.md")]
struct Manual;

pub use campaign::{
    BackEndReport, Counterexample, TransformationOptions, TransformationReport, WrongAnswer,
    check_back_end, check_transformation, check_transformation_with,
};
pub use check::{Part, Report, Witness, check};
#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;
pub use kernel::Interval;
pub use library::{Distribution, Proof, Repair, Repairs, distribution, prove, repair};
pub use machine::{Evaluation, evaluate};
/// The type of every probability.
#[doc(no_inline)]
pub use num_rational::BigRational;
pub use record::{Bounds, Counts, Doubt, Strategy};
pub use surface::{DataType, Law, parse_laws};
pub use syntax::{
    Alternative, Binding, Calculus, Context, ContextClass, Feature, Observe, Relation, Term,
    Verdict, View,
};
