//! A law compiled once for many tests, with places for a context and for its slots.

use super::decode::Decoder;
use super::instances::instantiate;
use super::slot::{Purity, Slot, SlotSite};
use super::types::{TypeId, Types};
use super::{Assignment, Case, Instances};
use crate::machine::{Code, Entry, Program};
use crate::syntax::{
    AllowedForms, Condition, Context, ContextClass, Fresh, Kind, Name, Scope, Term, builtin,
};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Template {
    pub program: Program,
    /// The context goes here.
    pub root: Code,
    pub places: Vec<SlotSite>,
    /// The code of the two sides.
    pub law: Range<Code>,
    /// How many choices the larger side has.
    pub choices: usize,
    /// The variables that a context may capture.
    pub free: Vec<Name>,
    /// One for each of those.
    pub inputs: Vec<Purity>,
    pub types: Option<Arc<Types>>,
    pub forms: AllowedForms,
    /// Whether a context must end in data, so that no one sees if a function converges.
    pub hides_functions: bool,
    /// If the law has premises: a term that converges where they are met, and the sides without them.
    pub conditional: Option<(Code, [Code; 2])>,
    sides: [Code; 2],
    slots: Vec<Slot>,
    parts: Assignment,
    fresh: Fresh,
}

/// For a metavariable that is left in the sides: the number of its slot, and what the variables of
/// that slot are called there.
type Uses = FxHashMap<Name, (usize, Vec<Name>)>;

/// The two sides with `parts`. A substitution renames the binders that would capture what it puts
/// in, so in a law that has one, each slot shows its variables until that is done.
fn sides(instances: &Instances<'_>, slots: &[Slot], parts: &Assignment) -> ([Term; 2], Uses) {
    let law = instances.apart(parts, slots.iter().flat_map(|slot| &slot.scope).cloned());
    let numbered = slots.iter().enumerate();
    let mut uses =
        Uses::from_iter(numbered.map(|(at, slot)| (slot.name.clone(), (at, slot.scope.clone()))));
    if law.sides().iter().all(|side| side.replaced().next().is_none()) {
        return (law.sides().map(|side| instantiate(side, parts)), uses);
    }
    let shown = |Slot { name, scope, .. }: &Slot| {
        let variables = scope.iter().map(|x| Term::var(x)).collect();
        (name.clone(), Term::new(Kind::Part(name.clone(), variables)))
    };
    let shown: Assignment = slots.iter().map(shown).collect();
    let parts =
        parts.iter().map(|(meta, part)| (meta.clone(), instantiate(part, &shown))).collect();
    let hide = &mut |term: &Term| {
        let Kind::Part(slot, variables) = term.kind() else { return None };
        let key = format_smolstr!("{slot}.{}", uses.len());
        uses.insert(key.clone(), (uses[slot].0, variables.iter().flat_map(Term::free).collect()));
        Some(Term::new(Kind::Meta(key)))
    };
    (law.sides().map(|side| instantiate(side, &parts).replace(hide)), uses)
}

impl Template {
    pub(super) fn new(
        instances: &Instances<'_>,
        slots: Vec<Slot>,
        parts: Assignment,
        fresh: Fresh,
    ) -> Template {
        let (sides, uses) = sides(instances, &slots, &parts);
        let mut program = Program::new(&instances.signature);
        let root = program.blank();
        let places: Vec<_> = slots
            .iter()
            .map(|slot| SlotSite {
                at: program.blank(),
                scope: slot.scope.len() as u32,
                purity: slot.purity,
            })
            .collect();
        let link = |term: &Term| {
            let Kind::Meta(key) = term.kind() else { return None };
            uses.get(key).map(|(slot, names)| (places[*slot].at, names.as_slice()))
        };
        let mut free = IndexSet::new();
        for side in &sides {
            Scope::default().walk_open(side, &mut |term, scope| {
                let names = match term.kind() {
                    Kind::Var(x) => std::slice::from_ref(x),
                    _ => link(term).map_or(&[][..], |(_, names)| names),
                };
                free.extend(names.iter().filter(|name| !scope.binds(name)).cloned());
            });
        }
        let inputs = || instances.law.conditions.iter().filter_map(Condition::input);
        free.extend(inputs().map(|(x, _)| x.clone()));
        let purity = |x: &Name| {
            inputs().filter(|(y, _)| x == *y).map(|(_, property)| Purity::of(property)).max()
        };
        let inputs = free.iter().map(|x| purity(x).unwrap_or_default()).collect();
        let free = Vec::from_iter(free);
        let start = program.end();
        let count = |side: &Term| {
            let subterms = side.has_choice().then(|| side.subterms()).into_iter().flatten();
            subterms.filter(|term| matches!(term.kind(), Kind::Choice(..))).count()
        };
        let choices = count(&sides[0]).max(count(&sides[1]));
        let mut compile = |term: &Term| program.compile(term, &free, &link);
        let conditional = instances.law.premises().next().map(|_| {
            (compile(&instances.law.guarded(&builtin::truth())), sides.each_ref().map(&mut compile))
        });
        let sides = sides.each_ref().map(|side| compile(&instances.law.guarded(side)));
        program.freeze(start);
        Template {
            law: start..program.end(),
            choices,
            program,
            root,
            places,
            free,
            inputs,
            types: None,
            forms: instances.law.forms(),
            hides_functions: instances.law.observers.see_only_data(),
            conditional,
            sides,
            slots,
            parts,
            fresh,
        }
    }

    /// The template of one whole instance, which has no slots.
    pub fn of(instances: &Instances<'_>, assignment: &Assignment) -> Template {
        let names =
            assignment.values().flat_map(Term::names).chain(instances.names.iter().cloned());
        Template::new(instances, Vec::new(), assignment.clone(), Fresh::avoiding(names))
    }

    /// The same with `types`, unless a total part has no value at its type.
    pub(super) fn typed(self, mut types: Types) -> Option<Template> {
        // An input that this instance has dropped may have any type.
        self.free.iter().for_each(|x| _ = types.free.entry(x.clone()).or_insert(types.base));
        let slots = self
            .places
            .iter()
            .zip(&types.slots)
            .map(|(place, signature)| (place.purity, signature[signature.len() - 1]));
        let inputs = self.inputs.iter().zip(&self.free).map(|(purity, x)| (*purity, types.free[x]));
        let has_values =
            slots.chain(inputs).all(|(purity, ty)| purity != Purity::Total || types.has_total(ty));
        has_values.then(|| Template { types: Some(Arc::new(types)), ..self })
    }

    /// The types of the arguments that an observer has at hand: one for each function that it can
    /// meet, and those again until there are at least so many.
    pub fn argument_types(&self, least: u32) -> Vec<TypeId> {
        let once = self.types.as_ref().map(|types| types.arguments()).unwrap_or_default();
        once.iter()
            .copied()
            .cycle()
            .take((2 * once.len()).clamp(least as usize, 4 * least as usize))
            .collect()
    }

    pub fn entries(&self) -> [Entry; 2] {
        self.sides.map(|plug| Entry { root: self.root, plug })
    }

    /// Writes `context` into a copy of this template's program.
    pub fn put(&self, program: &mut Program, context: &Context) {
        let code = program.compile(context.term(), &[], &|_| Some((Code::HOLE, &self.free)));
        program[self.root] = program[code];
    }

    fn decode_slots(&self, program: &Program, fresh: &mut Fresh) -> Assignment {
        let slots = self.slots.iter().zip(&self.places);
        let terms = slots.map(|(slot, place)| {
            (slot.name.clone(), Decoder::new(program, fresh).term(place.at, &slot.scope))
        });
        let terms: Assignment = terms.collect();
        self.parts.iter().map(|(meta, part)| (meta.clone(), instantiate(part, &terms))).collect()
    }

    /// The test that `program` holds, whose context is of `class`.
    pub fn case(&self, program: &Program, class: ContextClass) -> Case {
        let mut fresh = self.fresh.clone();
        let assignment = self.decode_slots(program, &mut fresh);
        let mut context = Decoder::new(program, &mut fresh).context(self.root, &self.free);
        // Refinement nests the links of a needed chain, which the paper has in one let.
        if class == ContextClass::Reduction {
            context = super::simpler::merge_nested_lets(&context, usize::MAX).unwrap_or(context);
        }
        Case { assignment, context: Context::new(context), is_small: false }
    }
}
