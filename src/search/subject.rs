//! What one search is about: one member of a law, at one type for its type variables.

use crate::clock::Clock;
use crate::generate::{Case, Chooser, Instances, Stream, Template, classify, stream};
use crate::machine::Program;
use crate::record::Bounds;
use crate::syntax::{Context, ContextClass, Schema, Signature};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::sync::{Arc, OnceLock};

/// A long witness needs a generic skeleton, and a short one mostly a particular one.
const GENERIC_ONE_IN: u32 = 3;
/// The random skeletons that are tried in search of one that meets the conditions.
const SKELETON_TRIES: usize = 16;
/// Member n gets work in proportion to 1 / (n + this), since a fault mostly shows in a small one.
const FLATNESS: f64 = 6.0;

pub(crate) struct Search<'a> {
    pub instances: &'a Instances<'a>,
    pub(super) bounds: &'a Bounds,
    /// The only context to try.
    pub(super) context: Option<&'a Context>,
    pub(super) clock: &'a Clock,
    /// The one template of a law without metavariables, if it meets its conditions.
    pub(super) plain: Option<Arc<Template>>,
    /// Of the work that the bounds ask for, since the members of a law share it.
    pub(super) share: f64,
    /// Its place among the searches of its law.
    pub(super) number: usize,
    /// For an untyped law, gives it with its types, if it has any. A well-typed input is an input.
    pub with_types: Option<&'a (dyn Fn() -> Option<Schema> + Sync)>,
    typed: OnceLock<Option<Arc<Template>>>,
}

/// Numbers the searches of one law, and gives each its share of the work.
pub(crate) fn share_out(searches: &mut [Search<'_>]) {
    let weight = |member| 1.0 / (member as f64 + FLATNESS);
    let all: f64 = (0..searches.len()).map(weight).sum();
    for (number, search) in searches.iter_mut().enumerate() {
        search.share = weight(number) / all;
        search.number = number;
    }
}

impl<'a> Search<'a> {
    pub fn new(instances: &'a Instances<'a>, bounds: &'a Bounds, clock: &'a Clock) -> Search<'a> {
        let is_plain = instances.metas.is_empty() && !instances.is_form();
        let plain =
            is_plain.then(|| instances.skeleton(&mut Chooser::cheapest(&mut Vec::new()), false));
        let plain = plain.flatten().map(Arc::new);
        Search {
            instances,
            bounds,
            context: instances.context,
            clock,
            plain,
            share: 1.0,
            number: 0,
            with_types: None,
            typed: OnceLock::new(),
        }
    }

    /// The law's template, or that of a random skeleton if one meets the conditions.
    pub(super) fn template(&self, rng: &mut ChaCha8Rng) -> Option<Arc<Template>> {
        let most = 3 + 2 * self.instances.metas.len() as u32;
        self.plain.clone().or_else(|| {
            (0..SKELETON_TRIES).find_map(|_| {
                let budget = rng.random_range(0..=most);
                let is_generic = rng.random_ratio(1, GENERIC_ONE_IN);
                self.instances.skeleton(&mut Chooser::random(rng, budget), is_generic).map(Arc::new)
            })
        })
    }

    /// A template whose inputs have types, or that has no inputs. A schema needs `rng` for that.
    pub(super) fn typed_template(&self, rng: Option<&mut ChaCha8Rng>) -> Option<Arc<Template>> {
        if self.instances.law.typing.is_some() {
            return self.plain.clone().or_else(|| self.template(rng?));
        }
        let plain = self.plain.as_ref()?;
        let typed = self.typed.get_or_init(|| {
            let law = self.with_types?()?;
            let mut instances = Instances::new(&law);
            // Numbers make the items of a list differ.
            instances.base = law.typing.as_ref()?.bases.get(1).cloned().or(instances.base);
            Search::new(&instances, self.bounds, self.clock).plain
        });
        typed.clone().or_else(|| plain.free.is_empty().then(|| plain.clone()))
    }

    /// Whether `case` keeps to the data types of the law.
    pub(super) fn has_types_of(&self, case: &Case) -> bool {
        let is_known = |data| self.instances.signature.types().any(|known| known == data);
        Signature::of([case.context.term()]).types().all(is_known)
    }

    /// That of the context in a sketch.
    pub(super) fn class_of(&self, program: &Program, template: &Template) -> ContextClass {
        self.context.map_or(ContextClass::Reduction, |_| classify(program, template.root))
    }

    pub(super) fn stream(&self, purpose: Stream, index: u64) -> ChaCha8Rng {
        stream(self.bounds.seed, purpose, index)
    }
}
