//! Notes on text that has one meaning, but may not be what its author wanted to write.

use super::Elaborator;
use crate::surface::is_short;
use crate::syntax::{Name, Signature, Term};

/// The most free variables that are looked at, since each is held against every defined name.
const MOST_VARIABLES: usize = 200;

impl Elaborator<'_> {
    /// Looks at the free variables and the types of `terms`, which are all that was elaborated.
    pub(super) fn note_misreads(&mut self, terms: &[&Term]) {
        if self.source.is_stored() {
            return;
        }
        // Single letters are the usual names of variables, however near they are to `K` or `S`.
        let is_suspect = |name: &&Name| name.len() > 1 && !self.in_conditions.contains(*name);
        for name in self.free.iter().filter(is_suspect).take(MOST_VARIABLES) {
            if let Some(known) = self.names.all().filter(|x| x.eq_ignore_ascii_case(name)).min()
                && is_short(name)
            {
                self.notes.insert(format!(
                    "`{name:.40}` is a free variable here: did you mean `{known}`?"
                ));
            }
        }
        if self.names.hides_constructors() {
            for data in Signature::of(terms.iter().copied()).types() {
                self.notes.extend(self.names.hidden_in(data).map(|(old, new)| {
                    format!(
                        "`{new}` is the `{old}` of `{}`, hidden by another; a function on either \
                         type is stuck on the other",
                        data.name
                    )
                }));
            }
        }
    }
}
