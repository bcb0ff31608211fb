//! The flags that several commands share, and the values that they accept.

use crate::kernel::Fraction;
use crate::record::{Bounds, Shard, Strategy, tolerance};
use crate::surface::Selection;
use crate::syntax::{Calculus, ContextClass, Feature, Observe};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use std::time::Duration;

const LONGEST_TIME: Duration = Duration::from_secs(366 * 24 * 3600);

#[derive(clap::Args)]
pub(super) struct Output {
    /// Print one JSON object a line
    #[arg(long, global = true, display_order = 91)]
    pub json: bool,
    /// Show no progress, and only what is unexpected
    #[arg(long, short, global = true, display_order = 92)]
    pub quiet: bool,
    /// When to use colour; auto honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 93)]
    pub color: clap::ColorChoice,
}

#[derive(clap::Args)]
pub(super) struct Laws {
    /// Only the law of this name; may be repeated
    #[arg(long = "law", value_name = "NAME", value_delimiter = ',')]
    names: Vec<String>,
    /// The calculus of contexts and instances, whatever the files say
    #[arg(long)]
    calculus: Option<Calculus>,
    /// What no context, instance or input has, whatever the files say
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = features(&Feature::OF_LAWS))]
    without: Vec<Option<Feature>>,
    /// What can be seen of a whole program, whatever the files say
    #[arg(long, value_name = "WHAT")]
    observe: Option<Observe>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Bounds")]
pub(super) struct Search {
    /// Enumerate every context of up to N nodes [default: what fits in about a second]
    #[arg(long, value_name = "N", value_parser = size())]
    size: Option<usize>,
    /// Compare ExCv(s, k) for every k up to K
    #[arg(long, value_name = "K", value_parser = depth())]
    #[arg(default_value_t = Bounds::default().depth)]
    depth: usize,
    /// The largest d tried in ExCv(s, k) <= ExCv(t, k + d)
    #[arg(long, value_name = "D", value_parser = depth())]
    #[arg(default_value_t = Bounds::default().slack)]
    slack: usize,
    /// Machine steps between two choices
    #[arg(long, value_name = "N", value_parser = steps())]
    #[arg(default_value_t = Bounds::default().steps)]
    steps: u64,
    /// Settle a context that stays open if the sides can differ by at most this part there; 0 for none
    #[arg(long, value_name = "GAP", value_parser = tolerance, default_value = "1e-6")]
    tolerance: Fraction,
    /// Random tests; the guided search and the instances of a schema scale with it [default:
    /// 100000]
    #[arg(long, value_name = "N", value_parser = samples())]
    samples: Option<u64>,
    /// The seed of every random decision
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Widen the bounds until this is used up, as in 30s or 8h: per law for check, in all for batch
    #[arg(long, value_parser = time)]
    time: Option<Duration>,
    /// The widest class of contexts to try; all is the same as general
    #[arg(long, default_value = "general")]
    class: ContextClass,
    /// How contexts and instances are found
    #[arg(long, default_value = "all")]
    strategy: Strategy,
    /// Do only part I of N of each law's search, counting from 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Laws {
    pub fn selection(&self) -> Selection {
        let without =
            (!self.without.is_empty()).then(|| self.without.iter().flatten().copied().collect());
        Selection {
            names: self.names.clone(),
            calculus: self.calculus,
            without,
            observe: self.observe,
        }
    }
}

impl Search {
    pub fn bounds(&self) -> Bounds {
        let Search {
            size,
            depth,
            slack,
            steps,
            samples,
            seed,
            time,
            class,
            strategy,
            shard,
            ref tolerance,
        } = *self;
        Bounds {
            size,
            depth,
            slack,
            steps,
            samples,
            seed,
            time,
            class,
            strategy,
            tolerance: tolerance.clone(),
            shard: shard.unwrap_or(Shard::WHOLE),
        }
    }
}

pub(super) fn size() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=Bounds::MOST_SIZE as u64)
}

/// A calculus, for a command that has no law to take types from.
pub(super) fn untyped() -> impl TypedValueParser<Value = Calculus> {
    PossibleValuesParser::new(["core", "extended"])
        .map(|name| if name == "core" { Calculus::Core } else { Calculus::Extended })
}

/// One of `all`, or None for `nothing`.
pub(super) fn features(all: &[Feature]) -> impl TypedValueParser<Value = Option<Feature>> + use<> {
    let words = all.iter().filter_map(Feature::to_possible_value).chain(["nothing".into()]);
    PossibleValuesParser::new(words).map(|word| Feature::from_str(&word, false).ok())
}

pub(super) fn depth() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=Bounds::MOST_DEPTH as u64)
}

pub(super) fn steps() -> RangedU64ValueParser<u64> {
    RangedU64ValueParser::new().range(1..=Bounds::MOST_STEPS)
}

pub(super) fn samples() -> RangedU64ValueParser<u64> {
    RangedU64ValueParser::new().range(0..=Bounds::MOST_SAMPLES)
}

/// A duration such as `1h30m`, or a number of seconds.
pub(super) fn time(text: &str) -> Result<Duration, String> {
    let with_unit = if text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok() {
        "s"
    } else {
        ""
    };
    match humantime::parse_duration(&format!("{text}{with_unit}")) {
        Ok(time) if time.is_zero() || time > LONGEST_TIME => {
            Err("a time is above zero and at most a year".into())
        }
        Ok(time) => Ok(time),
        Err(cause) => Err(format!("{cause}; write a time as in 500ms, 30s, 10m or 8h")),
    }
}
