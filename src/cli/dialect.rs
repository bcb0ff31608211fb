//! The flags that say what programs are like, for `fuzz` and `terms`.

use super::{flags, input};
use crate::error::Result;
use crate::generate::{Dialect, Language};
use crate::surface::{Protocol, Syntax};
use crate::syntax::{Calculus, Feature, Features, Observe};
use clap::ValueEnum;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Programs {
    /// What no program has; no context has choice, seq or data either, if they are named
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = flags::features(Feature::value_variants()))]
    without: Vec<Option<Feature>>,
    /// For a back end: closed, typed programs that give finite data
    #[arg(long)]
    pub run: bool,
    /// A file with more data types, and with definitions
    #[arg(long, value_name = "FILE")]
    pub with: Option<PathBuf>,
    /// Definitions of --with or of the prelude that programs call by name, as in map,plus
    #[arg(long = "use", value_name = "F,G", value_delimiter = ',')]
    pub used: Vec<String>,
    /// How programs and answers are written
    #[arg(long = "terms", value_name = "SYNTAX", default_value = "text")]
    pub syntax: Syntax,
}

impl Programs {
    pub fn without(&self) -> Features {
        self.without.iter().flatten().copied().collect()
    }

    /// Whether some flag is given that only a whole program can follow.
    pub fn are_described(&self) -> bool {
        self.run || self.with.is_some() || !self.without.is_empty() || !self.used.is_empty()
    }

    pub fn dialect(&self, calculus: Calculus, observe: Observe) -> Dialect {
        Dialect { without: self.without(), observe, is_run: self.run, ..calculus.into() }
    }

    pub fn language(&self, dialect: Dialect) -> Result<Language> {
        let with = self.with.as_deref().map(input::declarations).transpose()?;
        Language::new(dialect, Protocol::new(with, &self.used)?)
    }
}
