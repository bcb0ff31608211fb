//! What the contexts of a law may do. Fewer contexts tell fewer terms apart, so more laws hold.

use super::{Calculus, Form, Kind, Term};
use clap::ValueEnum;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Something that a language can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Feature {
    /// The choice `<+>`, which a pure language lacks
    Choice,
    /// `seq`
    Seq,
    /// A `let` whose bindings use each other in a cycle
    Recursion,
    /// Constructors and `case`
    Data,
    /// Variables that a program does not bind
    FreeVariables,
    /// A binder that has the name of another variable in scope
    Shadowing,
}

/// What can be seen of a whole program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Observe {
    /// That it converges, to a function or to data
    #[default]
    All,
    /// Only data, as in PCF: programs are typed and give data, and no context has `seq`
    Data,
}

/// A set of features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<Feature>", into = "Vec<Feature>")]
pub(crate) struct Features(u8);

/// The limits on the contexts, the instances and the inputs of a law. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Observers {
    #[serde(default)]
    pub without: Features,
    #[serde(default)]
    pub observe: Observe,
}

/// The forms that a context or an instance may have. Every generator and shrinker asks this, and
/// so does the kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AllowedForms {
    without: Features,
}

impl Feature {
    /// Those that a law can do without, and those that the contexts around a program can.
    pub(crate) const OF_LAWS: [Feature; 2] = [Feature::Choice, Feature::Seq];
    pub(crate) const OF_CONTEXTS: [Feature; 3] = [Feature::Choice, Feature::Seq, Feature::Data];

    /// The one that the outermost node of `term` has, if any.
    fn of(term: &Term) -> Option<Feature> {
        match term.kind() {
            Kind::Choice(..) => Some(Feature::Choice),
            Kind::Seq(..) => Some(Feature::Seq),
            Kind::Con(..) | Kind::Case(..) => Some(Feature::Data),
            _ => None,
        }
    }
}

impl Features {
    pub fn has(self, feature: Feature) -> bool {
        self.0 & 1 << feature as u8 != 0
    }

    pub fn with(self, feature: Feature) -> Features {
        Features(self.0 | 1 << feature as u8)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Feature> {
        Feature::value_variants().iter().copied().filter(move |&feature| self.has(feature))
    }
}

impl Observers {
    /// The lines of a law file that set them.
    pub fn lines(self) -> impl Iterator<Item = String> {
        let without = (!self.without.is_empty()).then(|| format!("without {}", self.without));
        without.into_iter().chain(self.see_only_data().then(|| "observe data".into()))
    }

    pub fn are_limited(self) -> bool {
        self != Observers::default()
    }

    pub fn see_only_data(self) -> bool {
        self.observe == Observe::Data
    }

    pub fn forms(self, calculus: Calculus) -> AllowedForms {
        let without = match calculus {
            Calculus::Core => self.without.with(Feature::Seq).with(Feature::Data),
            _ if self.see_only_data() => self.without.with(Feature::Seq),
            _ => self.without,
        };
        AllowedForms { without }
    }
}

impl AllowedForms {
    pub fn lacks(self, feature: Feature) -> bool {
        self.without.has(feature)
    }

    #[inline]
    pub fn has(self, form: Form) -> bool {
        !self.without.has(match form {
            Form::Lam | Form::App | Form::Let => return true,
            Form::Choice => Feature::Choice,
            Form::Seq => Feature::Seq,
            Form::Con | Form::Case => Feature::Data,
        })
    }

    /// Whether it has `seq` or `case`, with which one evaluation can follow another.
    pub fn can_sequence(self) -> bool {
        self.has(Form::Seq) || self.has(Form::Case)
    }

    /// A feature that `term` uses and that is not allowed, if there is one.
    pub fn forbidden_in(self, term: &Term) -> Option<Feature> {
        let may_have_one = !self.without.is_empty() && (term.has_choice() || term.is_extended());
        let mut features = may_have_one.then(|| term.subterms().filter_map(Feature::of))?;
        features.find(|&feature| self.lacks(feature))
    }

    pub fn allow(self, term: &Term) -> bool {
        self.forbidden_in(term).is_none()
    }
}

impl From<Calculus> for AllowedForms {
    fn from(calculus: Calculus) -> AllowedForms {
        Observers::default().forms(calculus)
    }
}

impl FromIterator<Feature> for Features {
    fn from_iter<I: IntoIterator<Item = Feature>>(features: I) -> Features {
        features.into_iter().fold(Features::default(), Features::with)
    }
}

impl From<Vec<Feature>> for Features {
    fn from(features: Vec<Feature>) -> Features {
        features.into_iter().collect()
    }
}

impl From<Features> for Vec<Feature> {
    fn from(features: Features) -> Vec<Feature> {
        features.iter().collect()
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl fmt::Display for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().format(", ").fmt(f)
    }
}
