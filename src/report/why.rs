//! Why a law fails, in one line.

use crate::check::{Suspect, Why};
use crate::syntax::Side;

pub(super) fn sentence(why: &Why) -> String {
    match why {
        Why::Escapes { variable, meta, owner } => {
            let subject = owner.as_ref().map_or(variable.to_string(), |env| format!("LV({env})"));
            format!("`{variable}` escapes its binder: try `{subject} notin FV({meta})`")
        }
        Why::Forces(side, suspect) => {
            let what = match suspect {
                Suspect::Named(name) => format!("`{name}`"),
                Suspect::PartOf(name) => format!("a part of `{name}` that"),
                Suspect::Argument(1) => "its first argument".into(),
                Suspect::Argument(2) => "its second argument".into(),
                Suspect::Argument(number) => format!("its argument number {number}"),
            };
            let comma = if matches!(suspect, Suspect::PartOf(_)) { "" } else { "," };
            format!("the {side} side forces {what}{comma} the {} does not", side.other())
        }
        Why::Tosses { more, counts, is_shared } => {
            let fewer: Side = more.other();
            let uses = match counts[*more] {
                _ if !is_shared => String::new(),
                2 => " for both uses".into(),
                count => format!(" for all {count} uses"),
            };
            let [few, many] = [fewer, *more].map(|side| times(counts[side]));
            format!("the {fewer} side tosses {few}{uses}, the {more} side {many}")
        }
    }
}

fn times(count: usize) -> String {
    match count {
        1 => "once".into(),
        2 => "twice".into(),
        _ => format!("{count} times"),
    }
}
