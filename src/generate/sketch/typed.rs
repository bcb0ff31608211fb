//! The moves of a sketch whose blanks have types. Each keeps the whole well typed.
//!
//! A total blank is never left as `Bot`. It holds the least value of its type, and is demanded when
//! that runs.

use super::{Demand, MOST_VARIABLES, Move, Note, Purity, Sketch};
use crate::generate::Template;
use crate::generate::types::{Ground, TypeId, Types};
use crate::machine::{Code, Expectation, Op, Tag};
use crate::syntax::Form;
use indexmap::IndexSet;
use rand::Rng;
use rand::seq::IndexedRandom;
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// The further cost of a move by which total functions differ only on what is not total.
const SUBTLE: u32 = 4;

/// What to do with a variable whose value cannot stand where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Use {
    Examine,
    Force,
    /// With so many arguments. What comes back is used in turn.
    Call(u32),
}

/// The variables at a node, as the number of their list. Equal lists have one number.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Variables(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Entry {
    Bound(TypeId),
    /// The variable of this index has been examined on the way here.
    Examined(u32),
}

#[derive(Clone)]
pub(super) struct Typed {
    pub types: Arc<Types>,
    lists: IndexSet<(Entry, Variables), FxBuildHasher>,
}

impl Typed {
    pub fn new(types: Arc<Types>) -> Typed {
        Typed { types, lists: IndexSet::default() }
    }

    fn push(&mut self, entry: Entry, rest: Variables) -> Variables {
        Variables(1 + self.lists.insert_full((entry, rest)).0 as u32)
    }

    /// The first of `types` gets index 0.
    pub fn bind(&mut self, types: &[TypeId], outside: Variables) -> Variables {
        types.iter().rfold(outside, |rest, &ty| self.push(Entry::Bound(ty), rest))
    }

    /// The type of each variable, and whether it has been examined.
    fn variables(&self, list: Variables) -> impl Iterator<Item = (TypeId, bool)> {
        let next = |list: Variables| self.lists.get_index(list.0.checked_sub(1)? as usize);
        // Bit i is for the variable that is i further on.
        let mut examined = 0u64;
        std::iter::successors(next(list), move |(_, rest)| next(*rest)).filter_map(
            move |(entry, _)| match *entry {
                Entry::Examined(index) => {
                    examined |= 1u64.checked_shl(index).unwrap_or(0);
                    None
                }
                Entry::Bound(ty) => {
                    let is_examined = examined & 1 == 1;
                    examined >>= 1;
                    Some((ty, is_examined))
                }
            },
        )
    }

    pub fn moves(
        &self,
        sketch: &Sketch,
        at: Code,
        demand: Demand,
        mut offer: impl FnMut(Move, u32),
    ) {
        let Note { ty, variables, newest, purity, may_call, .. } = sketch.note(at);
        let types = &self.types;
        let (is_total, has_seq) = (purity == Purity::Total, sketch.forms.has(Form::Seq));
        let uses = |index: u32,
                    (of, is_examined): (TypeId, bool),
                    cost: u32,
                    offer: &mut dyn FnMut(Move, u32)| {
            let arity = types.parameters(of).count() as u32;
            match types[of] {
                Ground::Data { .. } if !is_examined => offer(Move::Use(index, Use::Examine), cost),
                Ground::Function(..) if !is_total => {
                    offer(Move::Use(index, Use::Call(arity)), cost);
                    (1..arity)
                        .for_each(|count| offer(Move::Use(index, Use::Call(count)), cost + 2));
                    if has_seq {
                        offer(Move::Use(index, Use::Force), cost + 2);
                    }
                }
                Ground::Function(..) => {
                    let gives_data = matches!(types[types.result(of)], Ground::Data { .. });
                    if may_call
                        && (gives_data || has_seq)
                        && types.parameters(of).all(|(parameter, _)| types.has_total(parameter))
                    {
                        offer(Move::Use(index, Use::Call(arity)), cost);
                    }
                    if !is_examined && has_seq {
                        offer(Move::Use(index, Use::Force), cost + SUBTLE);
                    }
                }
                _ => {}
            }
        };
        if let (Demand::Peek(_), Op::Peek(index)) = (demand, sketch.program[at].op) {
            return self
                .variables(variables)
                .nth(index as usize)
                .into_iter()
                .for_each(|of| uses(index, of, 1, &mut offer));
        }
        match &types[ty] {
            Ground::Function(..) if !is_total => {
                let wanted = if let Demand::Blank(wanted) = demand { wanted.arguments } else { 1 };
                let count = wanted.clamp(1, types.parameters(ty).count() as u32);
                offer(Move::Lambdas(count), 1);
                (count > 1).then(|| offer(Move::Lambdas(1), 3));
            }
            Ground::Data { first, fields, .. } => {
                for (fields, tag) in fields.iter().zip(first.0..) {
                    let op = sketch.program.con(Tag(tag));
                    let has_totals = || fields.iter().all(|field| types.has_total(*field));
                    if !is_total || (op != sketch.program[at].op && has_totals()) {
                        offer(Move::Node(op), 1);
                    }
                }
            }
            _ => {}
        }
        let is_early = u32::from(is_total && matches!(types[ty], Ground::Function(..)));
        for (index, of) in (0..MOST_VARIABLES.max(newest)).zip(self.variables(variables)) {
            let cost = is_early * SUBTLE + if index < newest { 1 } else { 2 };
            if of.0 == ty {
                offer(Move::Variable(index), cost);
            }
            // A variable of the right type is examined from its peek, but a total one has no peek.
            if of.0 != ty || is_total {
                uses(index, of, cost, &mut offer);
            }
        }
        if sketch.may_toss(at) {
            offer(Move::Node(Op::Choice), 2);
        }
        if !is_total {
            offer(Move::Let(types.result(ty)), 4);
        }
    }
}

impl Sketch {
    fn types(&self) -> Arc<Types> {
        self.typed.as_ref().map(|typed| typed.types.clone()).expect("only a typed sketch asks")
    }

    /// Makes `at` the blank for a whole input of the type `ty`, in the scope of `bound`.
    pub(super) fn type_root(&mut self, at: Code, ty: TypeId, bound: &[TypeId]) {
        self.note_mut(at).may_call = self.types().may_call(ty);
        self.type_blank(at, ty, bound, Variables::default());
    }

    /// Makes `at` a blank of the type `ty`, in the scope of `bound` and then `outside`.
    fn type_blank(&mut self, at: Code, ty: TypeId, bound: &[TypeId], outside: Variables) {
        let variables = self.typed.as_mut().map_or(outside, |typed| typed.bind(bound, outside));
        *self.note_mut(at) = Note { ty, variables, ..self.note(at) };
        self.settle(at);
    }

    /// Adds a closed total value of the type `ty`, made by so many random moves.
    pub fn total(&mut self, ty: TypeId, moves: u32, rng: &mut impl Rng) -> Code {
        let root = self.program.blank();
        self.notes.push(Note { purity: Purity::Total, ..Note::default() });
        self.type_root(root, ty, &[]);
        for _ in 0..moves {
            let mut nodes = vec![root];
            for index in 0.. {
                let Some(&at) = nodes.get(index) else { break };
                nodes.extend(self.program[at].children());
            }
            nodes.retain(|&at| self.note(at).is_least);
            let Some(&at) = nodes.choose(rng) else { break };
            let mut options = Vec::new();
            let demand = Demand::Blank(Expectation::ANYTHING);
            self.moves(at, demand, |step, cost| options.push((step, cost)));
            if let Ok(&(step, _)) =
                options.choose_weighted(rng, |(_, cost)| 1.0 / f64::from(cost * cost))
            {
                self.make(at, step);
            }
        }
        root
    }

    /// Begins with a `case` on the result for good, if that is known to be data.
    pub fn examine_result(&mut self, template: &Template) {
        let Some(body) = self.program[template.root].children().last() else { return };
        if let Some(types) = &template.types
            && let Ground::Data { .. } = types[types.sides]
        {
            self.use_variable(body, 0, Use::Examine);
            self.note_mut(body).origin = None;
        }
    }

    /// Has the `body` of the context call the result for good, if that is a function, so that the
    /// whole program gives data.
    pub(super) fn call_until_data(&mut self, body: Code) {
        let types = self.types();
        if let Ground::Function(..) = types[types.sides] {
            self.note_mut(body).ty = types.result(types.sides);
            self.use_variable(body, 0, Use::Call(1));
            self.note_mut(body).origin = None;
        }
    }

    /// Puts the least value in a total blank.
    pub(super) fn settle(&mut self, at: Code) {
        let note = self.note(at);
        if note.purity != Purity::Total || self.program[at].op != Op::Blank {
            return;
        }
        match self.types()[note.ty] {
            Ground::Function(..) => {
                self.make_typed(at, Move::Lambdas(1));
                // Between two parameters, a function may look at the first.
                self.note_mut(at).is_least = note.scope > 0;
            }
            Ground::Data { least: Some(tag), .. } => {
                self.make_typed(at, Move::Node(self.program.con(tag)));
                self.note_mut(at).is_least = true;
            }
            _ => {}
        }
    }

    pub(super) fn make_typed(&mut self, at: Code, step: Move) -> Option<Code> {
        let types = self.types();
        let Note { ty, variables, purity, .. } = self.note(at);
        self.note_mut(at).is_least = false;
        match step {
            Move::Lambdas(count) => {
                let (parameter, result) = types.parameters(ty).next()?;
                let body = self.expand(at, Op::Lam);
                self.type_blank(body, result, &[parameter], variables);
                let body =
                    if count > 1 { self.make_typed(body, Move::Lambdas(count - 1))? } else { body };
                self.note_mut(body).newest = count;
                return Some(body).filter(|_| purity != Purity::Total);
            }
            Move::Variable(index) if purity == Purity::Total => _ = self.expand(at, Op::Var(index)),
            Move::Variable(index) => _ = self.expand(at, Op::Peek(index)),
            Move::Node(op) => {
                let first = self.expand(at, op);
                let both = [ty; 2];
                let children = if let Op::Con(tag, _) = op { types.fields(ty, tag) } else { &both };
                children
                    .iter()
                    .zip(0..)
                    .for_each(|(&ty, index)| self.type_blank(first + index, ty, &[], variables));
            }
            Move::Let(bound) => {
                let first = self.expand(at, Op::Let(1));
                self.type_blank(first, bound, &[bound], variables);
                self.type_blank(first + 1, ty, &[bound], variables);
            }
            Move::Use(index, how) => self.use_variable(at, index, how),
            Move::Apply | Move::Examine(_) => unreachable!("only an untyped sketch offers these"),
        }
        None
    }

    fn use_variable(&mut self, at: Code, index: u32, how: Use) {
        let types = self.types();
        let Note { ty, variables, purity, .. } = self.note(at);
        let Some((of, _)) =
            self.typed.as_ref().and_then(|typed| typed.variables(variables).nth(index as usize))
        else {
            return;
        };
        let Use::Call(count) = how else {
            let seen = self
                .typed
                .as_mut()
                .map_or(variables, |typed| typed.push(Entry::Examined(index), variables));
            let scrutinee = self.branch(at, of, how, seen);
            self.fix(scrutinee, Op::Var(index));
            return;
        };
        let parameters = Vec::from_iter(types.parameters(of).take(count as usize));
        let result = parameters[parameters.len() - 1].1;
        // A total term has no `let`, so there the call is examined at once.
        let (mut call, function, inside) = if purity == Purity::Total {
            (self.branch(at, result, Use::Examine, variables), index, variables)
        } else {
            let binding = self.expand(at, Op::Let(1));
            self.type_blank(binding + 1, ty, &[result], variables);
            match types[result] {
                _ if result == ty => self.peek(binding + 1),
                Ground::Data { .. } => self.use_variable(binding + 1, 0, Use::Examine),
                _ if self.forms.has(Form::Seq) => self.use_variable(binding + 1, 0, Use::Force),
                Ground::Function(..) => self.use_variable(binding + 1, 0, Use::Call(1)),
                Ground::Opaque => {}
            }
            (binding, index + 1, self.note(binding + 1).variables)
        };
        for &(parameter, _) in parameters.iter().rev() {
            call = self.fix(call, Op::App);
            self.note_mut(call + 1).newest = 0;
            self.type_blank(call + 1, parameter, &[], inside);
        }
        self.fix(call, Op::Var(function));
    }

    /// Makes `at` a `case` or a `seq` on something of the type `of`, and returns the place for
    /// that.
    fn branch(&mut self, at: Code, of: TypeId, how: Use, variables: Variables) -> Code {
        let types = self.types();
        let ty = self.note(at).ty;
        let (Use::Examine, Ground::Data { first, fields, .. }) = (how, &types[of]) else {
            let scrutinee = self.expand(at, Op::Seq);
            self.type_blank(scrutinee + 1, ty, &[], variables);
            return scrutinee;
        };
        let scrutinee = self.expand(at, self.program.case(*first));
        fields
            .iter()
            .zip(1..)
            .for_each(|(fields, child)| self.type_blank(scrutinee + child, ty, fields, variables));
        scrutinee
    }
}
