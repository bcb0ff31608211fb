//! Decisions that have costs, so that one generator can be run at random or in every way.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

pub(crate) struct Chooser<'a> {
    budget: u32,
    source: Source<'a>,
}

enum Source<'a> {
    Random(&'a mut ChaCha8Rng),
    /// The picks to repeat, each with its number of options, and how many are done.
    Script(&'a mut Vec<(usize, usize)>, usize),
}

impl<'a> Chooser<'a> {
    pub fn random(rng: &'a mut ChaCha8Rng, budget: u32) -> Chooser<'a> {
        Chooser { budget, source: Source::Random(rng) }
    }

    /// One that always takes the first option that costs nothing.
    pub fn cheapest(picks: &'a mut Vec<(usize, usize)>) -> Chooser<'a> {
        Chooser { budget: 0, source: Source::Script(picks, 0) }
    }

    /// The index of one of `costs` that is still affordable. One of them must be zero.
    pub fn choose(&mut self, costs: impl IntoIterator<Item = u32>) -> usize {
        let options: Vec<(usize, u32)> =
            costs.into_iter().enumerate().filter(|&(_, cost)| cost <= self.budget).collect();
        let pick = match &mut self.source {
            Source::Random(rng) => {
                // Stopping keeps its share however many ways there are to go on.
                let free: Vec<usize> =
                    (0..options.len()).filter(|&index| options[index].1 == 0).collect();
                if rng.random_ratio(1, 4) {
                    free[rng.random_range(0..free.len())]
                } else {
                    rng.random_range(0..options.len())
                }
            }
            Source::Script(picks, done) => {
                if *done == picks.len() {
                    picks.push((0, options.len()));
                }
                *done += 1;
                picks[*done - 1].0
            }
        };
        self.budget -= options[pick].1;
        options[pick].0
    }

    /// The index of one of so many options, none of which costs anything.
    pub(super) fn any(&mut self, options: usize) -> usize {
        self.choose(std::iter::repeat_n(0, options))
    }

    /// A number up to `most`, which costs itself.
    pub fn count(&mut self, most: u32) -> u32 {
        self.choose(0..=most) as u32
    }
}

/// Every way to run a generator, cheapest first.
#[derive(Default)]
pub(crate) struct Scripts {
    cost: u32,
    picks: Vec<(usize, usize)>,
}

impl Scripts {
    /// Runs `generate` in the next way. There is a result only if that way is a new one.
    pub fn next<T>(&mut self, generate: impl FnOnce(&mut Chooser<'_>) -> Option<T>) -> Option<T> {
        let mut chooser = Chooser { budget: self.cost, source: Source::Script(&mut self.picks, 0) };
        let result = generate(&mut chooser).filter(|_| chooser.budget == 0);
        while self.picks.pop_if(|(pick, options)| *pick + 1 == *options).is_some() {}
        match self.picks.last_mut() {
            Some((pick, _)) => *pick += 1,
            None => self.cost += 1,
        }
        result
    }
}
