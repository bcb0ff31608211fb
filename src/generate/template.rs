//! A law compiled once for many tests, with places for a context and for its slots.

use super::decode::Decoder;
use super::schema::instantiate;
use super::{Assignment, Schema};
use crate::machine::{Code, Entry, Program};
use crate::syntax::{Context, ContextClass, Fresh, Kind, Name, Scope, Term};
use indexmap::{IndexMap, IndexSet};
use std::ops::Range;

pub(crate) struct Template {
    pub program: Program,
    /// The context goes here.
    pub root: Code,
    pub places: Vec<Place>,
    /// The code of the two sides.
    pub law: Range<Code>,
    /// How many choices the larger side has.
    pub choices: usize,
    /// The variables that a context may capture.
    pub free: Vec<Name>,
    sides: [Code; 2],
    slots: Vec<Slot>,
    parts: Assignment,
    fresh: Fresh,
}

pub(super) struct Slot {
    pub name: Name,
    /// Innermost first.
    pub scope: Vec<Name>,
    pub tosses: bool,
}

/// Where the code of a slot goes.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub at: Code,
    /// How many variables it has.
    pub scope: u32,
    /// Whether it may have a choice.
    pub tosses: bool,
}

/// One test: an instance of the law, and a context.
#[derive(Clone)]
pub(crate) struct Case {
    pub assignment: Assignment,
    pub context: Context,
}

impl Case {
    /// Its nodes as printed.
    pub fn weight(&self) -> usize {
        self.assignment
            .values()
            .chain([self.context.term()])
            .map(|part| super::weight(part).0)
            .sum()
    }
}

impl Template {
    pub(super) fn new(
        schema: &Schema<'_>,
        slots: Vec<Slot>,
        parts: Assignment,
        fresh: Fresh,
    ) -> Template {
        let sides = schema.instance(&parts);
        let mut program = Program::new(&schema.signature);
        let root = program.blank();
        let places: Vec<_> = slots
            .iter()
            .map(|slot| Place {
                at: program.blank(),
                scope: slot.scope.len() as u32,
                tosses: slot.tosses,
            })
            .collect();
        let links: IndexMap<_, _> =
            slots.iter().zip(&places).map(|(s, p)| (&s.name, (p.at, s.scope.as_slice()))).collect();
        let link = |term: &Term| {
            if let Kind::Meta(slot) = term.kind() { links.get(slot).copied() } else { None }
        };
        let mut free = IndexSet::new();
        for side in &sides {
            Scope::default().walk(side, &mut |term, scope| {
                let names = match term.kind() {
                    Kind::Var(x) => std::slice::from_ref(x),
                    _ => link(term).map_or(&[][..], |(_, names)| names),
                };
                free.extend(names.iter().filter(|name| !scope.binds(name)).cloned());
            });
        }
        let (free, start): (Vec<Name>, _) = (free.into_iter().collect(), program.end());
        let count = |side: &Term| {
            side.subterms().filter(|term| matches!(term.kind(), Kind::Choice(..))).count()
        };
        let choices = count(&sides[0]).max(count(&sides[1]));
        let sides = sides.each_ref().map(|side| program.compile(side, &free, &link));
        program.freeze(start);
        Template {
            law: start..program.end(),
            choices,
            program,
            root,
            places,
            free,
            sides,
            slots,
            parts,
            fresh,
        }
    }

    /// The template of one whole instance, which has no slots.
    pub fn of(schema: &Schema<'_>, assignment: &Assignment) -> Template {
        let names = assignment.values().flat_map(Term::names).chain(schema.names.iter().cloned());
        Template::new(schema, Vec::new(), assignment.clone(), Fresh::avoiding(names))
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
        while class == ContextClass::Reduction
            && let Some(merged) = super::simpler::merge_lets(&context)
        {
            context = merged;
        }
        Case { assignment, context: Context::new(context) }
    }
}
