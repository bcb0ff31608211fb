//! The one greedy loop that makes an example small.

/// An example that fails in some way, with the means to try simpler ones.
pub(crate) trait Shrinker {
    /// How many places of the present example can be simplified.
    fn places(&self) -> usize;

    /// Goes on with the first simpler form at `place` that still fails, and says whether there was
    /// one. None ends the shrinking, as when its work is done.
    fn simplify(&mut self, place: usize) -> Option<bool>;

    /// Goes round the places, and stays at each while it gets simpler, until none does.
    fn shrink(&mut self) {
        let (mut place, mut unchanged) = (0, 0);
        while unchanged < self.places() {
            place = if place < self.places() { place } else { 0 };
            match self.simplify(place) {
                Some(true) => unchanged = 0,
                Some(false) => (place, unchanged) = (place + 1, unchanged + 1),
                None => break,
            }
        }
    }
}
