//! How likely the greybox lane is to make each move. The weights are tuned on `corpora/hard`.

use crate::generate::{Demand, Move, Sketch};
use crate::machine::{Code, Op};
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// A value of just the kind that the stack waits for, which lets evaluation go on.
const AWAITED_VALUE: u32 = 640;
/// Shared by the variables that were bound last, and by the others. If each had a weight of its
/// own, then deep in a sketch the outer ones would crowd out the rest.
const VARIABLES: [u32; 2] = [160, 80];
/// The same where nothing waits for a value, so that passing control on is the way forward.
const TAIL_VARIABLES: [u32; 2] = [480, 160];
/// The first choice. Each doubles the cost of a run and few witnesses need many, so the next gets a
/// quarter.
const CHOICE: u32 = 128;
/// Any other move, by its cost. The last is for all higher ones too.
const OTHER: [u32; 6] = [0, 128, 48, 16, 8, 4];
/// The cheapest value that ends a run.
const FINISH: u32 = 64;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// Only a value of the kind that is wanted.
    Finish,
    /// Any move, for a sketch that makes this many choices already.
    Explore { choices: u32 },
}

/// Holds a buffer, so that a pick allocates nothing.
#[derive(Default)]
pub(crate) struct Odds(Vec<(Move, u32)>);

impl Odds {
    pub fn pick(
        &mut self,
        rng: &mut ChaCha8Rng,
        sketch: &Sketch,
        at: Code,
        demand: Demand,
        aim: Aim,
    ) -> Option<Move> {
        let is_tail = matches!(demand, Demand::Blank(wanted) if wanted.is_anything());
        let shared = if is_tail { TAIL_VARIABLES } else { VARIABLES };
        let mut variables = [0u32; 2];
        self.0.clear();
        sketch.moves(at, demand, |step, cost| {
            variables[usize::from(cost > 1)] +=
                u32::from(matches!(step, Move::Variable(_) | Move::Use(..)));
            self.0.push((step, cost));
        });
        for (step, weight) in &mut self.0 {
            let cost = *weight;
            let is_value = matches!(step, Move::Lambdas(_) | Move::Node(Op::Con(..)));
            *weight = match (*step, aim) {
                (_, Aim::Finish) if is_value => FINISH >> (2 * cost - 2),
                (_, Aim::Finish) => 0,
                _ if is_value && cost == 1 && !is_tail => AWAITED_VALUE,
                (Move::Variable(_) | Move::Use(..), _) if cost <= 2 => {
                    let kind = usize::from(cost > 1);
                    shared[kind] / variables[kind].max(2) + 1
                }
                (Move::Node(Op::Choice), Aim::Explore { choices }) => {
                    CHOICE >> (2 * choices).min(5)
                }
                _ => OTHER[(cost as usize).min(OTHER.len() - 1)],
            };
        }
        self.0.choose_weighted(rng, |&(_, weight)| weight).ok().map(|&(step, _)| step)
    }
}
