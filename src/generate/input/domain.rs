//! The types of the inputs of one template, as a generator needs them.

use super::{Input, Outline, Part, Shape, Shapes};
use crate::generate::types::Ground;
use crate::generate::{Move, Purity, Sketch, Template};
use crate::machine::{Code, Node, Op, Program, Tag};
use indexmap::IndexSet;
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;

/// The functions that are drawn for each function type. Each has more moves than the one before.
const FUNCTIONS: u32 = 32;
/// A numeral below this is met by chance anyway.
const NOTABLE: u32 = 4;

pub(crate) struct Domain {
    /// That of a [sketch of inputs](Sketch::of_inputs), with the code of the functions.
    pub program: Program,
    pub shapes: Shapes,
    /// The free variables, then the slots, then the arguments: the place of each in the sketch,
    /// and its shape.
    pub roots: Vec<(Code, u32)>,
    /// For each root, whether the law requires it to be total.
    pub is_total: Vec<bool>,
    /// How many of the roots are no arguments.
    pub inputs: usize,
    /// Where the arguments begin in the sketch.
    pub arguments: Code,
    /// For each shape that has no variants.
    leaves: Vec<Vec<Code>>,
    sketch: Sketch,
}

impl Domain {
    /// With `spare` arguments at least, if a result can take any. Without types every input is
    /// `Bot`.
    pub fn new(template: &Template, spare: u32, rng: &mut ChaCha8Rng) -> Domain {
        let (mut sketch, arguments) = Sketch::of_inputs(template, spare);
        let free = sketch.program[template.root].children().skip(1).take(template.free.len());
        let places = free.chain(template.places.iter().map(|place| place.at)).collect_vec();
        let inputs = places.len();
        let mut met = IndexSet::new();
        let roots: Vec<_> = match &template.types {
            None => places.iter().map(|&at| (at, met.insert_full(None).0 as u32)).collect(),
            Some(types) => {
                let of_slots = types.slots.iter().filter_map(|slot| slot.last().copied());
                let all = template.free.iter().map(|x| types.free[x]).chain(of_slots);
                let places = places.into_iter().chain((0..).map(|index| arguments + index));
                let number = |(ty, at)| (at, met.insert_full(Some(ty)).0 as u32);
                all.chain(template.argument_types(spare)).zip(places).map(number).collect()
            }
        };
        let mut leaves = Vec::new();
        let mut shapes = Shapes::new(&mut met, |&ty| {
            let total = template.types.as_ref().zip(ty).filter(|(types, ty)| types.has_total(*ty));
            leaves.push(vec![Code::STUCK]);
            let Some((types, ty)) = total else { return Outline::Leaves(0) };
            if let Ground::Data { first, fields, .. } = &types[ty] {
                let fields = fields.iter().map(|fields| fields.iter().copied().map(Some).collect());
                return Outline::Data((first.0..).map(Tag).zip(fields).collect());
            }
            leaves.pop();
            leaves.push((0..FUNCTIONS).map(|n| sketch.total(ty, n / 2, rng)).collect());
            Outline::Leaves(FUNCTIONS)
        });
        shapes.numerals = numerals(template);
        let mut program = sketch.program.clone();
        template.places.iter().for_each(|place| program[place.at] = Node::leaf(Op::Blank));
        let purities =
            template.inputs.iter().chain(template.places.iter().map(|place| &place.purity));
        let mut is_total = purities.map(|purity| *purity == Purity::Total).collect_vec();
        is_total.resize(roots.len(), false);
        Domain { leaves, program, shapes, roots, is_total, inputs, arguments, sketch }
    }

    /// The function that `part` is, or `Bot` for a type that has no total value.
    pub fn leaf(&self, part: Part) -> Code {
        self.leaves[part.shape as usize][part.choice as usize]
    }

    /// The program with `input` in the places of the roots.
    pub fn written(&self, input: &Input) -> Program {
        let mut program = self.program.clone();
        let mut places = self.roots.iter().rev().map(|&(at, _)| at).collect_vec();
        for &part in &input.parts {
            let Some(mut at) = places.pop() else { break };
            let Shape { variants, number, .. } = &self.shapes[part.shape];
            if let Some([zero, successor]) = *number {
                (0..part.choice).for_each(|_| at = program.expand(at, program.con(successor)));
                program.expand(at, program.con(zero));
            } else if let Some(variant) = variants.get(part.choice as usize) {
                program.expand(at, program.con(variant.tag));
                places.extend(program[at].children().rev());
            } else {
                program[at] = program[self.leaf(part)];
            }
        }
        program
    }

    /// Whether the part of `input` at this position lies in a root that need not be total.
    pub fn may_be_partial(&self, input: &Input, at: usize) -> bool {
        let roots = input.roots().zip(&self.is_total);
        roots.take_while(|&(root, _)| root <= at).last().is_some_and(|(_, is_total)| !is_total)
    }

    /// A sketch of inputs that holds `input`, but with a blank for each part that may be partial
    /// and that `keeps` does not ask for.
    pub fn sketch(&self, input: &Input, keeps: impl Fn(usize) -> bool) -> Sketch {
        let mut sketch = self.sketch.clone();
        let mut pending = input.roots().zip(self.roots.iter().map(|root| root.0)).collect_vec();
        while let Some((position, mut at)) = pending.pop() {
            let part = input.parts[position];
            let Shape { variants, number, .. } = &self.shapes[part.shape];
            let mut put = |at, tag| {
                sketch.make(at, Move::Node(self.program.con(tag)));
                sketch.program[at]
            };
            if self.may_be_partial(input, position) && !keeps(position) {
                continue;
            } else if let Some([zero, successor]) = *number {
                (0..part.choice).for_each(|_| at = put(at, successor).first);
                put(at, zero);
            } else if let Some(variant) = variants.get(part.choice as usize) {
                pending.extend(input.fields(position).zip(put(at, variant.tag).children()));
            } else {
                sketch.program[at] = self.program[self.leaf(part)];
            }
        }
        sketch
    }
}

impl Input {
    pub fn new(mut parts: Vec<Part>, domain: &Domain) -> Input {
        let mut lengths = Vec::new();
        for part in parts.iter_mut().rev() {
            let fields = lengths.len() - domain.shapes.fields(*part).len();
            part.length = 1 + lengths.drain(fields..).sum::<u32>();
            lengths.push(part.length);
        }
        Input { parts }
    }

    /// With these pieces for the value at `at`.
    pub(super) fn with(&self, at: usize, pieces: &[&[Part]], domain: &Domain) -> Input {
        let mut parts = self.parts[..at].to_vec();
        pieces.iter().for_each(|piece| parts.extend_from_slice(piece));
        parts.extend_from_slice(&self.parts[self.span(at).end..]);
        Input::new(parts, domain)
    }

    /// The constructors at these positions, of which the number n has n + 1. A function counts as
    /// one.
    pub fn size_of(&self, positions: impl Iterator<Item = usize>, domain: &Domain) -> u64 {
        let more =
            |part: Part| if domain.shapes.is_number(part) { u64::from(part.choice) } else { 0 };
        positions.map(|at| 1 + more(self.parts[at])).sum()
    }

    pub fn size(&self, domain: &Domain) -> u64 {
        self.size_of(0..self.parts.len(), domain)
    }
}

/// The lengths of the chains of one constructor with one field that end in a constant.
fn numerals(Template { program, law, .. }: &Template) -> Vec<u32> {
    let mut lengths = vec![None; law.end.0 as usize];
    // Children come after their parents.
    for at in (law.start.0..law.end.0).rev() {
        let Node { op, first } = program[Code(at)];
        lengths[at as usize] = match op {
            Op::Con(_, 0) => Some(0),
            Op::Con(_, 1) => lengths[first.0 as usize].take().map(|length: u32| length + 1),
            _ => None,
        };
    }
    lengths.into_iter().flatten().filter(|&length| length >= NOTABLE).sorted().dedup().collect()
}
