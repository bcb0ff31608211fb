//! The total values of some types, as the generator of typed values knows them.

use super::Part;
use crate::machine::Tag;
use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use std::hash::Hash;

/// One for each type, by its number.
pub(crate) struct Shapes {
    all: Vec<Shape>,
    /// Numbers that are worth drawing, such as those that a law mentions.
    pub numerals: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Shape {
    /// The constructors that make a total value, smallest first.
    pub variants: Vec<Variant>,
    /// Whether those are all its constructors.
    pub is_whole: bool,
    /// Its zero and its successor, if it is a type of numbers.
    pub number: Option<[Tag; 2]>,
    /// How many values it has that are not made of constructors, such as functions.
    pub leaves: u32,
    /// Types that contain each other have the same group.
    group: usize,
}

pub(crate) struct Variant {
    pub tag: Tag,
    pub fields: Vec<u32>,
    /// The constructors in the smallest value that it begins.
    pub least: u32,
}

/// What the values of a type are.
pub(crate) enum Outline<T> {
    /// Each constructor, with the types of its fields.
    Data(Vec<(Tag, Vec<T>)>),
    /// This many, which the caller knows by their numbers.
    Leaves(u32),
}

impl Shapes {
    /// Those of `types`, to which the types of their fields are added.
    pub fn new<T: Eq + Hash>(
        types: &mut IndexSet<T>,
        mut outline: impl FnMut(&T) -> Outline<T>,
    ) -> Shapes {
        let mut all = Vec::new();
        while let Some(next) = types.get_index(all.len()) {
            all.push(match outline(next) {
                Outline::Leaves(leaves) => Shape { leaves, ..Shape::default() },
                Outline::Data(constructors) => {
                    let variants = constructors.into_iter().map(|(tag, fields): (_, Vec<T>)| {
                        let fields = fields.into_iter().map(|ty| types.insert_full(ty).0 as u32);
                        Variant { tag, fields: fields.collect(), least: u32::MAX }
                    });
                    Shape { variants: variants.collect(), ..Shape::default() }
                }
            });
        }
        keep_finite_variants(&mut all);
        for (shape, own) in all.iter_mut().zip(0..) {
            if let [zero, successor] = &shape.variants[..]
                && zero.fields.is_empty()
                && successor.fields == [own]
            {
                shape.number = Some([zero.tag, successor.tag]);
            }
        }
        let contained = all.iter().zip(0..).flat_map(|(shape, outer)| {
            let fields = shape.variants.iter().flat_map(|variant| &variant.fields);
            fields.map(move |&field| (outer, field)).chain([(outer, outer)])
        });
        let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(contained));
        for (group, members) in groups.into_iter().enumerate() {
            members.into_iter().for_each(|member| all[member.index()].group = group);
        }
        Shapes { all, numerals: Vec::new() }
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub fn is_number(&self, part: Part) -> bool {
        self[part.shape].number.is_some()
    }

    /// The shapes of the values that follow `part`.
    pub fn fields(&self, part: Part) -> &[u32] {
        let variant = self[part.shape].variants.get(part.choice as usize);
        variant.filter(|_| !self.is_number(part)).map_or(&[], |variant| &variant.fields)
    }

    /// Whether a value of `outer` can stand within its `field`.
    pub(super) fn recurs(&self, outer: u32, field: u32) -> bool {
        self[outer].group == self[field].group
    }

    /// Appends the smallest value that `first` begins.
    pub fn least(&self, first: Part, parts: &mut Vec<Part>) {
        parts.push(first);
        self.fields(first).iter().for_each(|&field| self.least(Part::new(field, 0), parts));
    }
}

/// Works out the smallest value of each variant, and drops those that have no finite one.
fn keep_finite_variants(all: &mut [Shape]) {
    let mut sizes = Vec::new();
    loop {
        let smallest = |shape: &Shape| {
            let variants = shape.variants.iter().map(|variant| variant.least);
            variants.min().unwrap_or(if shape.leaves > 0 { 1 } else { u32::MAX })
        };
        let next = Vec::from_iter(all.iter().map(smallest));
        if std::mem::replace(&mut sizes, next) == sizes {
            break;
        }
        for Variant { fields, least, .. } in all.iter_mut().flat_map(|shape| &mut shape.variants) {
            *least = fields.iter().fold(1, |sum, &field| sizes[field as usize].saturating_add(sum));
        }
    }
    for Shape { variants, is_whole, .. } in all {
        let constructors = variants.len();
        variants.retain(|variant| variant.least < u32::MAX);
        variants.sort_by_key(|variant| variant.least);
        *is_whole = constructors > 0 && variants.len() == constructors;
    }
}

impl Shape {
    /// The constructors in its smallest value.
    pub fn least(&self) -> u32 {
        self.variants.first().map_or(1, |variant| variant.least)
    }

    pub fn has_values(&self) -> bool {
        self.leaves > 0 || !self.variants.is_empty()
    }

    /// How many choices a part has that is no number. A type with no value has one, which is `Bot`.
    pub fn choices(&self) -> u32 {
        (self.variants.len() as u32 + self.leaves).max(1)
    }
}

impl std::ops::Index<u32> for Shapes {
    type Output = Shape;

    #[inline]
    fn index(&self, shape: u32) -> &Shape {
        &self.all[shape as usize]
    }
}
