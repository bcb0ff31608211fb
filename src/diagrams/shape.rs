//! The diagram of a join: its labels alone, condensed as the paper draws them.

use super::{Direction, Join};
use crate::reference::reducer::Rule;
use itertools::Itertools;
use serde::Serialize;

/// The top arrow and the side on which an evaluation is given are solid, and the others dashed.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Shape {
    pub kind: Direction,
    pub top: String,
    /// Standard reductions: a rule, `a` for the first one given, or `lll,+` for two or more of
    /// those.
    pub left: Vec<String>,
    pub right: Vec<String>,
    /// Transformations: a name, with `,+` for three or more.
    pub bottom: Vec<String>,
}

pub(crate) struct Arrow<'a> {
    pub labels: &'a [String],
    pub is_given: bool,
}

impl Shape {
    /// With the rule for which `a` stands.
    pub(super) fn of(join: &Join) -> (Shape, &'static str) {
        let a = join.sides[join.kind.given()][0].family();
        let [left, right] = join.sides.each_ref().map(|rules| {
            match rules.iter().position(|rule| rule.family() == a) {
                Some(at) => {
                    [condensed(&rules[..at]), vec!["a".into()], condensed(&rules[at + 1..])]
                        .concat()
                }
                None => condensed(rules),
            }
        });
        let runs = join.bottom.iter().dedup_with_count();
        let bottom = runs.flat_map(|(count, label)| {
            if count > 2 { vec![format!("{label},+")] } else { vec![label.clone(); count] }
        });
        (Shape { kind: join.kind, top: join.top.clone(), left, right, bottom: bottom.collect() }, a)
    }

    /// The left and the right side.
    pub fn sides(&self) -> [Arrow<'_>; 2] {
        [(&self.left, Direction::Forking), (&self.right, Direction::Commuting)]
            .map(|(labels, kind)| Arrow { labels, is_given: kind == self.kind })
    }
}

pub(super) fn condensed(rules: &[Rule]) -> Vec<String> {
    let runs = rules.chunk_by(|a, b| a.moves_let() && b.moves_let());
    runs.map(|run| if run.len() > 1 { "lll,+" } else { run[0].family() }.into()).collect()
}
