//! Release 0.3.0 read the section `(+ e)` as `\x -> x + e`, so `e` was evaluated at each call.

use crate::surface::names_in;
use crate::syntax::Fresh;
use itertools::Itertools;

/// `text` with that lambda for each section, under the name that the release chose for its
/// parameter. None if it has no section.
pub(super) fn as_lambdas(text: &str) -> Option<String> {
    let is_symbol = |c: char| "#$%&*+./<=>@^|-:`".contains(c);
    let (mut open, mut sections) = (Vec::new(), Vec::new());
    for (at, bracket) in text.match_indices(['(', ')']) {
        if bracket == "(" {
            open.push(at + 1);
            continue;
        }
        let start = open.pop()?;
        let inside = text[start..at].trim();
        let lacks_left = inside.starts_with(is_symbol) || inside.starts_with("!!");
        let lacks_right = inside.ends_with(is_symbol) || inside.ends_with("!!");
        let is_operator_alone = inside.chars().all(|c| is_symbol(c) || c == '!');
        if (lacks_left || lacks_right) && !is_operator_alone && !inside.ends_with("...") {
            sections.push((start, at, lacks_left));
        }
    }
    let mut fresh = Fresh::avoiding(names_in(text));
    let insertions = sections.iter().sorted().flat_map(|&(start, end, lacks_left)| {
        let x = fresh.like("x");
        let [left, right] = if lacks_left { [x.as_str(), ""] } else { ["", x.as_str()] };
        [(start, format!("\\{x} -> {left} ")), (end, format!(" {right}"))]
    });
    let mut rewritten = text.to_string();
    insertions.sorted().rev().for_each(|(at, more)| rewritten.insert_str(at, &more));
    (!sections.is_empty()).then_some(rewritten)
}
