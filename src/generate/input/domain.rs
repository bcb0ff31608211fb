//! The types of the inputs of one template, as a generator needs them.

use super::{Input, Part};
use crate::generate::types::{Ground, TypeId, Types};
use crate::generate::{Move, Purity, Sketch, Template};
use crate::machine::{Code, Node, Op, Program, Tag};
use crate::syntax::Calculus;
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::graph::DiGraph;
use rand_chacha::ChaCha8Rng;

/// The functions that are drawn for each function type. Each has more moves than the one before.
const FUNCTIONS: u32 = 32;
/// A numeral below this is met by chance anyway.
const NOTABLE: u32 = 4;

pub(crate) struct Domain {
    /// That of a [sketch of inputs](Sketch::of_inputs), with the code of the functions.
    pub program: Program,
    pub shapes: Vec<Shape>,
    /// The free variables, then the slots, then the arguments: the place of each in the sketch,
    /// and its shape.
    pub roots: Vec<(Code, u32)>,
    /// For each root, whether the law requires it to be total.
    pub is_total: Vec<bool>,
    /// How many of the roots are no arguments.
    pub inputs: usize,
    /// Where the arguments begin in the sketch.
    pub arguments: Code,
    /// The numbers that the law mentions.
    pub numerals: Vec<u32>,
    sketch: Sketch,
}

#[derive(Default)]
pub(crate) struct Shape {
    /// The constructors that make a total value, smallest first.
    pub variants: Vec<Variant>,
    /// Whether those are all its constructors.
    pub is_whole: bool,
    /// Its zero and its successor, if it is a type of numbers.
    pub number: Option<[Tag; 2]>,
    /// For a type without variants: some functions, or just `Bot`.
    pub closed: Vec<Code>,
    /// Types that contain each other have the same group.
    group: usize,
}

pub(crate) struct Variant {
    pub tag: Tag,
    pub fields: Vec<u32>,
    /// The constructors in the smallest value that it begins.
    pub least: u32,
}

impl Domain {
    /// With `spare` arguments at least, if a result can take any. Without types every input is
    /// `Bot`.
    pub fn new(template: &Template, spare: u32, rng: &mut ChaCha8Rng) -> Domain {
        let (mut sketch, arguments) = Sketch::of_inputs(template, Calculus::Extended, spare);
        let free = sketch.program[template.root].children().skip(1).take(template.free.len());
        let places = free.chain(template.places.iter().map(|place| place.at)).collect_vec();
        let inputs = places.len();
        let (mut shapes, roots): (_, Vec<_>) = match &template.types {
            None => (vec![Shape::default()], places.iter().map(|&at| (at, 0)).collect()),
            Some(types) => {
                let of_slots = types.slots.iter().filter_map(|slot| slot.last().copied());
                let all = template.free.iter().map(|x| types.free[x]).chain(of_slots);
                let places = places.into_iter().chain((0..).map(|index| arguments + index));
                let mut met = IndexSet::new();
                let number = |(ty, at)| (at, met.insert_full(ty).0 as u32);
                let all = all.chain(template.argument_types(spare));
                let roots = all.zip(places).map(number).collect();
                (shapes(types, met, &mut sketch, rng), roots)
            }
        };
        for shape in shapes.iter_mut().filter(|shape| shape.variants.is_empty()) {
            shape.closed.extend(shape.closed.is_empty().then_some(Code::STUCK));
        }
        let mut program = sketch.program.clone();
        template.places.iter().for_each(|place| program[place.at] = Node::leaf(Op::Blank));
        let purities =
            template.inputs.iter().chain(template.places.iter().map(|place| &place.purity));
        let mut is_total = purities.map(|purity| *purity == Purity::Total).collect_vec();
        is_total.resize(roots.len(), false);
        let numerals = numerals(template);
        Domain { numerals, program, shapes, roots, is_total, inputs, arguments, sketch }
    }

    pub fn shape(&self, part: Part) -> &Shape {
        &self.shapes[part.shape as usize]
    }

    pub fn is_number(&self, part: Part) -> bool {
        self.shape(part).number.is_some()
    }

    /// The shapes of the values that follow `part`.
    pub fn fields(&self, part: Part) -> &[u32] {
        let variant = self.shape(part).variants.get(part.choice as usize);
        variant.filter(|_| !self.is_number(part)).map_or(&[], |variant| &variant.fields)
    }

    /// Whether a value of `outer` can stand within its `field`.
    pub(super) fn recurs(&self, outer: u32, field: u32) -> bool {
        self.shapes[outer as usize].group == self.shapes[field as usize].group
    }

    /// Appends the smallest value that `first` begins.
    pub fn least(&self, first: Part, parts: &mut Vec<Part>) {
        parts.push(first);
        self.fields(first).iter().for_each(|&field| self.least(Part::new(field, 0), parts));
    }

    /// The program with `input` in the places of the roots.
    pub fn written(&self, input: &Input) -> Program {
        let mut program = self.program.clone();
        let mut places = self.roots.iter().rev().map(|&(at, _)| at).collect_vec();
        for &part in &input.parts {
            let Some(mut at) = places.pop() else { break };
            let Shape { variants, number, closed, .. } = self.shape(part);
            if let Some([zero, successor]) = *number {
                (0..part.choice).for_each(|_| at = program.expand(at, program.con(successor)));
                program.expand(at, program.con(zero));
            } else if let Some(variant) = variants.get(part.choice as usize) {
                program.expand(at, program.con(variant.tag));
                places.extend(program[at].children().rev());
            } else {
                program[at] = program[closed[part.choice as usize]];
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
            let Shape { variants, number, closed, .. } = self.shape(part);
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
                sketch.program[at] = self.program[closed[part.choice as usize]];
            }
        }
        sketch
    }
}

impl Input {
    pub fn new(mut parts: Vec<Part>, domain: &Domain) -> Input {
        let mut lengths = Vec::new();
        for part in parts.iter_mut().rev() {
            let fields = lengths.len() - domain.fields(*part).len();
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
        let more = |part: Part| if domain.is_number(part) { u64::from(part.choice) } else { 0 };
        positions.map(|at| 1 + more(self.parts[at])).sum()
    }

    pub fn size(&self, domain: &Domain) -> u64 {
        self.size_of(0..self.parts.len(), domain)
    }
}

impl Shape {
    /// The constructors in its smallest value.
    pub fn least(&self) -> u32 {
        self.variants.first().map_or(1, |variant| variant.least)
    }

    /// How many choices a part has that is no number.
    pub(super) fn choices(&self) -> u32 {
        (self.variants.len() + self.closed.len()) as u32
    }
}

/// Those of the types that have been `met`, and then of their fields.
fn shapes(
    types: &Types,
    mut met: IndexSet<TypeId>,
    sketch: &mut Sketch,
    rng: &mut ChaCha8Rng,
) -> Vec<Shape> {
    let mut shapes = Vec::new();
    while let Some(&ty) = met.get_index(shapes.len()) {
        let mut shape = Shape::default();
        match &types[ty] {
            _ if !types.has_total(ty) => {}
            Ground::Data { first, fields, .. } => {
                for (fields, tag) in fields.iter().zip((first.0..).map(Tag)) {
                    if fields.iter().all(|&field| types.has_total(field)) {
                        let least =
                            1 + fields.iter().map(|&field| least(types, field)).sum::<u32>();
                        let fields = fields.iter().map(|&field| met.insert_full(field).0 as u32);
                        shape.variants.push(Variant { tag, fields: fields.collect(), least });
                    }
                }
                shape.variants.sort_by_key(|variant| variant.least);
                shape.is_whole = shape.variants.len() == fields.len();
                if let [zero, successor] = &shape.variants[..]
                    && zero.fields.is_empty()
                    && successor.fields == [shapes.len() as u32]
                {
                    shape.number = Some([zero.tag, successor.tag]);
                }
            }
            _ => shape.closed = (0..FUNCTIONS).map(|n| sketch.total(ty, n / 2, rng)).collect(),
        }
        shapes.push(shape);
    }
    let contained = shapes.iter().zip(0..).flat_map(|(shape, outer)| {
        let fields = shape.variants.iter().flat_map(|variant| &variant.fields);
        fields.map(move |&field| (outer, field)).chain([(outer, outer)])
    });
    let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(contained));
    for (group, members) in groups.into_iter().enumerate() {
        members.into_iter().for_each(|member| shapes[member.index()].group = group);
    }
    shapes
}

fn least(types: &Types, ty: TypeId) -> u32 {
    let Ground::Data { least: Some(tag), .. } = types[ty] else { return 1 };
    1 + types.fields(ty, tag).iter().map(|&field| least(types, field)).sum::<u32>()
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
