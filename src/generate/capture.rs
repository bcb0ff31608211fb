//! The ways in which the binders around a hole can capture its free variables, counted and ranked.

use crate::machine::{Node, Op};

/// Up to this many ways are worked out once, since decoding a rank costs as much as a short run.
const MOST_TABULATED: u64 = 1 << 12;

/// In how many ways some of `free` variables can be captured by distinct ones of `scope` binders.
pub(super) fn captures(free: u32, scope: u32) -> u64 {
    let mut sum = 1u64;
    let mut with_k = 1u64;
    for k in 0..free.min(scope) {
        let Some(product) = with_k.checked_mul(u64::from(free - k) * u64::from(scope - k)) else {
            return u64::MAX;
        };
        with_k = product / u64::from(k + 1);
        sum = sum.saturating_add(with_k);
    }
    sum
}

/// Makes each of `variables` a variable in scope, or stuck, in the way that has this rank.
pub(super) fn write_capture(variables: &mut [Node], scope: u32, mut way: u64) {
    let mut unused = scope;
    for index in 0..variables.len() {
        let later = (variables.len() - index - 1) as u32;
        let uncaptured = if way == 0 { 1 } else { captures(later, unused) };
        variables[index].op = if way < uncaptured {
            Op::Stuck
        } else {
            unused -= 1;
            let rest = way - uncaptured;
            let each = captures(later, unused);
            way = rest % each;
            let mut binders = (0..scope)
                .map(Op::Var)
                .filter(|&op| variables[..index].iter().all(|taken| taken.op != op));
            binders.nth((rest / each) as usize).unwrap_or(Op::Stuck)
        };
    }
}

/// Every way, one after the other, or nothing if there are too many.
pub(super) fn table(free: u32, scope: u32) -> Vec<Node> {
    let ways = Some(captures(free, scope))
        .filter(|&ways| ways <= MOST_TABULATED && free <= 16)
        .unwrap_or(0);
    let mut table = vec![Node::leaf(Op::Stuck); (ways * u64::from(free)) as usize];
    table
        .chunks_mut(free.max(1) as usize)
        .zip(0..)
        .for_each(|(variables, way)| write_capture(variables, scope, way));
    table
}
