//! The types of one template, numbered and without variables, and the types of its scopes.

use super::slot::Slot;
use super::{Assignment, Chooser, Instances, instantiate};
use crate::kernel::{Typer, annotated};
use crate::machine::{Program, Tag};
use crate::syntax::{Context, Kind, Name, Term, Type, Typing};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A type that is nested without end has only its first so many instances built.
const MOST_TYPES: usize = 300;
const LARGEST_TYPE: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);

pub(crate) enum Ground {
    Function(TypeId, TypeId),
    /// The fields of each constructor from the first, and the one that makes the least finite
    /// value.
    Data {
        first: Tag,
        fields: Vec<Vec<TypeId>>,
        least: Option<Tag>,
    },
    /// Nothing but `Bot` is made at it.
    Opaque,
}

pub(crate) struct Types {
    all: Vec<Ground>,
    pub sides: TypeId,
    /// The type that variables are tried at.
    pub base: TypeId,
    /// Of the variables that a context may capture.
    pub free: FxHashMap<Name, TypeId>,
    /// For each slot, the types of its variables, and then its own.
    pub slots: Vec<Vec<TypeId>>,
    /// The types of the inputs that lead to a negatively recursive type, and of their parts. A total
    /// term with a call could loop there.
    looping: IndexSet<TypeId>,
}

impl Instances<'_> {
    /// None if the skeleton has no type. Where a slot would need a polymorphic variable at one
    /// type, it loses the variables that are bound around it.
    pub(super) fn types(
        &self,
        parts: &Assignment,
        slots: &mut [Slot],
        chooser: &mut Chooser<'_>,
    ) -> Option<Types> {
        let typing = self.law.typing.as_ref()?;
        let (sides, names) = self.infer(typing, parts, slots).or_else(|| {
            slots.iter_mut().for_each(|slot| slot.scope.retain(|x| self.free.contains(x)));
            self.infer(typing, parts, slots)
        })?;
        // What the law leaves open is at the base. What only the skeleton does may be any type at
        // hand.
        let base = self.base.as_ref()?;
        let of_law = names
            .iter()
            .filter(|(name, _)| self.free.contains(*name))
            .map(|(_, ty)| ty)
            .chain([&sides]);
        let fixed: IndexSet<&Name> = of_law.flat_map(Type::variables).collect();
        let at_base = |ty: &Type| ty.map(&|_| base.clone(), &Arc::clone);
        let at_hand = names.values().chain([&sides]).flat_map(Type::parts).map(at_base);
        let at_hand = [base.clone()].into_iter().chain(at_hand).unique().take(6).collect_vec();
        let open =
            names.values().flat_map(Type::variables).unique().filter(|name| !fixed.contains(name));
        let exception =
            self.exception.as_ref().and_then(|(at, ty)| Some((*fixed.get_index(*at)?, ty)));
        let chosen: FxHashMap<&Name, &Type> = open
            .map(|name| {
                (name, &at_hand[chooser.choose((0..at_hand.len()).map(|at| u32::from(at > 0)))])
            })
            .chain(exception)
            .collect();
        let mut numbers = IndexSet::new();
        let mut number = |ty: &Type| {
            let ground =
                ty.map(&|name| chosen.get(name).copied().unwrap_or(base).clone(), &Arc::clone);
            TypeId(numbers.insert_full(ground).0 as u32)
        };
        let of_slot = |slot: &Slot| {
            let Some(mut rest) = names.get(&slot.name) else {
                return vec![number(base); slot.scope.len() + 1];
            };
            let mut types = Vec::new();
            while types.len() < slot.scope.len()
                && let Type::Function(both) = rest
            {
                types.push(number(&both[0]));
                rest = &both[1];
            }
            [types, vec![number(rest)]].concat()
        };
        let slots = slots.iter().map(of_slot).collect();
        let free = names
            .iter()
            .filter(|(name, _)| !name.starts_with('?'))
            .map(|(name, ty)| (name.clone(), number(ty)))
            .collect();
        let [sides, base] = [&sides, base].map(number);
        let has_functions = typing.has_recursion_through_functions();
        let may_loop =
            |(ty, _): &(&Type, u32)| has_functions && typing.leads_to_negative_recursion(ty);
        let looping = numbers.iter().zip(0..).filter(may_loop).map(|(_, at)| TypeId(at)).collect();
        let all = grounds(typing, numbers, &Program::new(&self.signature));
        Some(Types { looping: with_fields(&all, looping), all, sides, base, free, slots })
    }

    /// Each slot is applied to its variables, so that its type has theirs.
    fn infer(
        &self,
        typing: &Typing,
        parts: &Assignment,
        slots: &[Slot],
    ) -> Option<(Type, IndexMap<Name, Type>)> {
        if parts.is_empty()
            && self.context.is_none()
            && let Some(own) = self.law.own_typing()
        {
            return Some((own.sides.clone(), own.names.clone()));
        }
        let applied = |Slot { name, scope, .. }: &Slot| {
            let slot = Term::new(Kind::Meta(name.clone()));
            (name.clone(), scope.iter().map(|x| Term::var(x)).fold(slot, Term::app))
        };
        let applied: Assignment = slots.iter().map(applied).collect();
        let parts: Assignment =
            parts.iter().map(|(meta, part)| (meta.clone(), instantiate(part, &applied))).collect();
        let law = self.apart(&parts, std::iter::empty());
        let parts = annotated(self.law, &parts);
        let terms = law.stated().map(|term| instantiate(term, &parts)).collect_vec();
        let context = self.context.cloned().unwrap_or_else(|| Context::new(Term::hole()));
        Typer::of(self.law, &typing.declarations, &terms, &context).ok()?.types()
    }
}

/// What each of `types` is made of, which adds further ones.
fn grounds(typing: &Typing, mut types: IndexSet<Type>, program: &Program) -> Vec<Ground> {
    let mut all = Vec::new();
    let most = types.len() + MOST_TYPES;
    while let Some(next) = types.get_index(all.len()).cloned() {
        let mut number = |ty: &Type| TypeId(types.insert_full(ty.clone()).0 as u32);
        all.push(match &next {
            _ if all.len() > most || next.parts().nth(LARGEST_TYPE).is_some() => Ground::Opaque,
            Type::Var(_) => Ground::Opaque,
            Type::Function(both) => Ground::Function(number(&both[0]), number(&both[1])),
            Type::Data(data, arguments) => {
                let fields = data.constructors().map(|c| {
                    typing.declarations[data]
                        .fields_at(c.index, arguments)
                        .iter()
                        .map(&mut number)
                        .collect()
                });
                let first = data.constructors().next().map_or(Tag(0), |c| program.tag(&c));
                Ground::Data { first, fields: fields.collect(), least: None }
            }
        });
    }
    let mut sizes = vec![usize::MAX; all.len()];
    loop {
        let before = sizes.clone();
        for (at, ground) in all.iter_mut().enumerate() {
            let size = |parts: &[TypeId]| {
                parts.iter().fold(1usize, |sum, part| sum.saturating_add(before[part.0 as usize]))
            };
            match ground {
                Ground::Function(_, result) => sizes[at] = size(&[*result]),
                Ground::Data { first, fields, least } => {
                    let each = fields.iter().map(|parts| size(parts));
                    let (best, index) = each.zip(0..).min().unwrap_or((usize::MAX, 0));
                    sizes[at] = best;
                    *least = (best <= LARGEST_TYPE).then_some(Tag(first.0 + index));
                }
                Ground::Opaque => {}
            }
        }
        if sizes == before {
            return all;
        }
    }
}

/// `types` with those of their fields and of their results, and so on.
fn with_fields(all: &[Ground], mut types: IndexSet<TypeId>) -> IndexSet<TypeId> {
    for at in 0.. {
        match types.get_index(at).map(|ty| &all[ty.0 as usize]) {
            None => break,
            Some(Ground::Function(_, result)) => _ = types.insert(*result),
            Some(Ground::Data { fields, .. }) => types.extend(fields.iter().flatten()),
            Some(Ground::Opaque) => {}
        }
    }
    types
}

impl Types {
    /// The parameters of a function type, and what is left after each.
    pub fn parameters(&self, ty: TypeId) -> impl Iterator<Item = (TypeId, TypeId)> {
        let step = |ty: TypeId| match self[ty] {
            Ground::Function(parameter, result) => Some((parameter, result)),
            _ => None,
        };
        std::iter::successors(step(ty), move |&(_, result)| step(result))
    }

    /// What a function gives once it has all its arguments.
    pub fn result(&self, ty: TypeId) -> TypeId {
        self.parameters(ty).last().map_or(ty, |(_, result)| result)
    }

    pub fn fields(&self, ty: TypeId, tag: Tag) -> &[TypeId] {
        if let Ground::Data { first, fields, .. } = &self[ty] {
            &fields[(tag.0 - first.0) as usize]
        } else {
            &[]
        }
    }

    /// Whether a total term of the type `ty` may have a call.
    pub fn may_call(&self, ty: TypeId) -> bool {
        !self.looping.contains(&ty)
    }

    pub fn has_total(&self, ty: TypeId) -> bool {
        matches!(self[self.result(ty)], Ground::Data { least: Some(_), .. })
    }

    /// The types that an observer of the sides can have to give to a function.
    pub fn arguments(&self) -> Vec<TypeId> {
        let seen = with_fields(&self.all, [self.sides].into());
        seen.into_iter().filter_map(|ty| Some(self.parameters(ty).next()?.0)).collect()
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Ground;

    fn index(&self, ty: TypeId) -> &Ground {
        &self.all[ty.0 as usize]
    }
}
