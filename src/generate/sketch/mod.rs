//! A test that is only partly chosen, and the ways to choose more of it where evaluation asks.
//!
//! It starts as `let h = [.], x1 = _, ... in h`, with a blank in each slot. The body only ever
//! grows into a longer needed chain, so the context is always a reduction context.

mod typed;

use super::Template;
use super::slot::{Purity, SlotSite};
use super::types::TypeId;
use crate::machine::{Code, Consumer, Expectation, Node, Op, Program, Tag};
use crate::syntax::{AllowedForms, Context, Form};
use typed::{Typed, Use, Variables};

#[derive(Clone)]
pub(crate) struct Sketch {
    pub program: Program,
    forms: AllowedForms,
    typed: Option<Typed>,
    /// One for each node from `first` on, and before those one for each slot.
    notes: Vec<Note>,
    first: Code,
    roots: Vec<Code>,
    /// Where the part that can change begins.
    end: Code,
}

#[derive(Clone, Copy, Default)]
struct Note {
    scope: u32,
    /// How many of the innermost variables were bound together.
    newest: u32,
    /// The blank or peek that this node once was.
    origin: Option<Op>,
    purity: Purity,
    /// In a typed sketch: its type, those of its variables, and whether it is a total blank.
    ty: TypeId,
    variables: Variables,
    is_least: bool,
    /// Whether it may have a call even if it is total, which the type of its whole input decides.
    may_call: bool,
}

/// A sketch put aside: its nodes, parents first.
#[derive(Clone)]
pub(crate) struct Saved(Vec<(Op, Note)>);

impl Saved {
    pub fn nodes(&self) -> usize {
        self.0.len()
    }
}

/// Why a blank or a peek was reached.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand {
    Blank(Expectation),
    /// The variable had this value.
    Peek(Op),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Move {
    /// `\x1 ... xn. _`
    Lambdas(u32),
    /// A peek at a variable.
    Variable(u32),
    /// This node, with blanks for children.
    Node(Op),
    /// From a peek at `x`: `let y = x _ in y`, with a peek at `y`.
    Apply,
    /// From a peek at `x`: a `seq` or `case` on `x`.
    Examine(Op),
    /// These two are for typed sketches: `let x = _ in _` at a type, and a use of a variable.
    Let(TypeId),
    Use(u32, Use),
}

/// Variables further out than this are left to random picks.
const MOST_VARIABLES: u32 = 64;

impl Sketch {
    /// Just the slots.
    fn of_slots(template: &Template) -> Sketch {
        let program = template.program.clone();
        let notes = vec![Note::default(); template.law.start.0 as usize];
        let roots = template.places.iter().map(|place| place.at).collect();
        let typed = template.types.clone().map(Typed::new);
        let mut sketch = Sketch {
            first: program.end(),
            end: program.end(),
            program,
            forms: template.forms,
            typed,
            notes,
            roots,
        };
        for &SlotSite { at, scope, purity } in &template.places {
            *sketch.note_mut(at) =
                Note { scope, newest: scope, origin: Some(Op::Blank), purity, ..Note::default() };
        }
        sketch
    }

    /// Ends the part that never changes, and gives the blanks in it their types.
    fn begin(&mut self, template: &Template, frame: Option<(Code, &[TypeId])>) {
        self.end = self.program.end();
        let Some(types) = &template.types else { return };
        for (place, slot) in template.places.iter().zip(&types.slots) {
            let last = slot.len() - 1;
            self.type_root(place.at, slot[last], &slot[..last]);
        }
        let Some((hole, spare)) = frame else { return };
        let free = template.free.iter().map(|x| types.free[x]);
        let bound =
            Vec::from_iter([types.sides].into_iter().chain(free).chain(spare.iter().copied()));
        for (&ty, child) in bound[1..].iter().chain([&types.sides]).zip(1..) {
            let scope = if self.note(hole + child).scope == 0 { &[][..] } else { &bound };
            self.type_root(hole + child, ty, scope);
        }
    }

    /// With a `context`, only the slots are open.
    pub fn new(template: &Template, context: Option<&Context>) -> Sketch {
        let mut sketch = Sketch::of_slots(template);
        if let Some(context) = context {
            template.put(&mut sketch.program, context);
            sketch.first = sketch.program.end();
            sketch.begin(template, None);
        } else {
            let body = sketch.frame(template, 0);
            sketch.peek(body);
            sketch.begin(template, Some((sketch.program[template.root].first, &[])));
            if template.hides_functions {
                sketch.call_until_data(body);
            }
        }
        sketch
    }

    /// `let h = [.], x1 = _, ..., a1 = _, ... in h`, in which only closed terms can fill the
    /// blanks. Comes with the place of `a1`, the first of `spare` blanks that nothing uses.
    pub fn of_inputs(template: &Template, spare: u32) -> (Sketch, Code) {
        let types = template.argument_types(spare);
        let spare = template.types.as_ref().map_or(spare, |_| types.len() as u32);
        let mut sketch = Sketch::of_slots(template);
        let body = sketch.frame(template, spare);
        sketch.fix(body, Op::Var(0));
        for input in sketch.program[template.root].children() {
            *sketch.note_mut(input) = Note { purity: sketch.note(input).purity, ..Note::default() };
        }
        sketch.begin(template, Some((sketch.program[template.root].first, &types)));
        (sketch, Code(body.0 - spare))
    }

    /// Writes the `let` around the hole, and returns its body.
    fn frame(&mut self, template: &Template, spare: u32) -> Code {
        let free = template.free.len() as u32;
        let bindings = 1 + free + spare;
        let hole = self.expand(template.root, Op::Let(bindings));
        let captured = self.expand(hole, Op::Link(Code::HOLE, free));
        (0..free).for_each(|variable| self.program[captured + variable].op = Op::Var(variable + 1));
        self.roots.extend((1..=bindings).map(|child| hole + child));
        for (&purity, child) in
            template.inputs.iter().zip(1..).filter(|(purity, _)| **purity != Purity::Any)
        {
            *self.note_mut(hole + child) =
                Note { origin: Some(Op::Blank), purity, ..Note::default() };
        }
        hole + bindings
    }

    fn index(&self, at: Code) -> usize {
        let slots = self.notes.len() + self.first.0 as usize - self.program.nodes.len();
        at.0.checked_sub(self.first.0).map_or(at.0 as usize, |offset| slots + offset as usize)
    }

    fn note(&self, at: Code) -> Note {
        self.notes[self.index(at)]
    }

    fn note_mut(&mut self, at: Code) -> &mut Note {
        let index = self.index(at);
        &mut self.notes[index]
    }

    fn expand(&mut self, at: Code, op: Op) -> Code {
        let Note { scope, newest, purity, may_call, .. } = self.note(at);
        let first = self.program.expand(at, op);
        for bound in (0..op.children()).map(|child| self.program.binds(op, child)) {
            let newest = if bound > 0 { bound } else { newest };
            self.notes.push(Note {
                scope: scope + bound,
                newest,
                origin: Some(Op::Blank),
                purity,
                may_call,
                ..Note::default()
            });
        }
        first
    }

    fn peek(&mut self, at: Code) {
        self.program[at].op = Op::Peek(0);
        self.note_mut(at).origin = Some(Op::Peek(0));
    }

    fn fix(&mut self, at: Code, op: Op) -> Code {
        self.note_mut(at).origin = None;
        self.expand(at, op)
    }

    /// Tells `offer` each move that suits the demand at `at`, with its cost.
    pub fn moves(&self, at: Code, demand: Demand, mut offer: impl FnMut(Move, u32)) {
        if let Some(typed) = &self.typed {
            return typed.moves(self, at, demand, offer);
        }
        let has_data = self.forms.has(Form::Con);
        let Expectation { arguments, consumer } = match demand {
            Demand::Blank(expectation) => expectation,
            Demand::Peek(value) => {
                match value {
                    Op::Data(tag) if has_data => offer(Move::Examine(self.program.case(tag)), 1),
                    _ => offer(Move::Apply, 1),
                }
                if self.forms.has(Form::Seq) {
                    offer(Move::Examine(Op::Seq), 3);
                }
                return;
            }
        };
        let constructors =
            |tags: std::ops::Range<u32>| tags.map(|tag| Move::Node(self.program.con(Tag(tag))));
        match (arguments, consumer) {
            (0, Consumer::Case(..)) if !has_data => {}
            (0, Consumer::Case(first, count)) => {
                constructors(first.0..first.0 + count).for_each(|m| offer(m, 1))
            }
            (0, Consumer::Anything) => {
                offer(Move::Lambdas(1), 1);
                constructors(0..self.program.tags().len() as u32)
                    .filter(|_| has_data)
                    .for_each(|m| offer(m, 3));
            }
            (1, _) => offer(Move::Lambdas(1), 1),
            _ => [(arguments, 1), (1, 3)]
                .into_iter()
                .for_each(|(count, cost)| offer(Move::Lambdas(count), cost)),
        }
        let Note { scope, newest, .. } = self.note(at);
        for variable in 0..scope.min(MOST_VARIABLES.max(newest)) {
            offer(Move::Variable(variable), if variable < newest { 1 } else { 2 });
        }
        if self.may_toss(at) {
            offer(Move::Node(Op::Choice), 2);
        }
        offer(Move::Node(Op::Let(1)), 4);
    }

    /// Makes a move, and returns the blank that it is sure to lead to, if there is one.
    pub fn make(&mut self, at: Code, step: Move) -> Option<Code> {
        if self.typed.is_some() {
            return self.make_typed(at, step);
        }
        let peeked = if let Op::Peek(variable) = self.program[at].op { variable } else { 0 };
        match step {
            Move::Lambdas(count) => {
                let body = (0..count).fold(at, |at, _| self.expand(at, Op::Lam));
                self.note_mut(body).newest = count;
                return Some(body);
            }
            Move::Variable(variable) => self.program[at].op = Op::Peek(variable),
            Move::Node(op) => _ = self.expand(at, op),
            Move::Let(_) | Move::Use(..) => unreachable!("only a typed sketch offers these"),
            Move::Apply => {
                let binding = self.expand(at, Op::Let(1));
                let function = self.fix(binding, Op::App);
                self.fix(function, Op::Var(peeked + 1));
                self.note_mut(function + 1).newest = 0;
                self.peek(binding + 1);
            }
            Move::Examine(op) => {
                let scrutinee = self.expand(at, op);
                self.fix(scrutinee, Op::Var(peeked));
            }
        }
        None
    }

    fn may_toss(&self, at: Code) -> bool {
        self.note(at).purity == Purity::Any && self.forms.has(Form::Choice)
    }

    fn can_change(&self, at: Code) -> bool {
        at >= self.end || self.roots.contains(&at)
    }

    /// Turns the node at `at` into `node <+> _`, unless it is part of the fixed frame.
    pub fn toss_before(&mut self, at: Code) {
        if self.can_change(at) && self.note(at).origin.is_some() && self.may_toss(at) {
            let node = self.program[at];
            let note = self.note(at);
            let first = self.expand(at, Op::Choice);
            self.program[first] = node;
            *self.note_mut(first) = note;
            *self.note_mut(first + 1) = Note { origin: Some(Op::Blank), ..note };
        }
    }

    /// Runs `inside` with a move made, and takes the move back.
    pub fn with<T>(&mut self, at: Code, step: Move, inside: impl FnOnce(&mut Sketch) -> T) -> T {
        let node = self.program[at];
        let note = self.note(at);
        let end = self.program.end();
        self.make(at, step);
        let result = inside(self);
        self.program[at] = node;
        *self.note_mut(at) = note;
        self.truncate(end);
        result
    }

    fn truncate(&mut self, end: Code) {
        self.notes.truncate(self.notes.len() - (self.program.end().0 - end.0) as usize);
        self.program.truncate(end);
    }

    /// Makes a node what it was before any move, and says whether that changed it.
    pub fn reopen(&mut self, at: Code) -> bool {
        let note = self.note(at);
        let Some(origin) =
            note.origin.filter(|&origin| origin != self.program[at].op && !note.is_least)
        else {
            return false;
        };
        self.program[at] = Node::leaf(origin);
        self.settle(at);
        true
    }

    /// Whether `at` is a total blank. It is demanded if it runs.
    pub fn is_least(&self, at: Code) -> bool {
        self.typed.is_some() && self.can_change(at) && self.note(at).is_least
    }

    pub fn is_typed(&self) -> bool {
        self.typed.is_some()
    }

    /// A random one of the nodes that moves can have changed.
    pub fn open_node(&self, rng: &mut impl rand::Rng) -> Option<Code> {
        let count = self.roots.len() + (self.program.end().0 - self.end.0) as usize;
        let index = (count > 0).then(|| rng.random_range(0..count))?;
        let grown = || self.end + (index - self.roots.len()) as u32;
        Some(self.roots.get(index).copied().unwrap_or_else(grown))
    }

    /// The nodes of its slots, its inputs and its observer, parents first.
    pub fn open_nodes(&self) -> impl Iterator<Item = Code> {
        let mut pending = self.roots.clone();
        std::iter::from_fn(move || {
            pending.pop().inspect(|&at| pending.extend(self.program[at].children()))
        })
    }

    /// A copy without the parts that are not `needed`.
    pub fn save(&self, needed: impl Fn(Code) -> bool) -> Saved {
        let mut saved = Vec::new();
        let mut pending = self.roots.clone();
        while let Some(at) = pending.pop() {
            let node = self.program[at];
            let note = self.note(at);
            let node = note.origin.filter(|_| !needed(at)).map_or(node, Node::leaf);
            saved.push((node.op, note));
            pending.extend(node.children());
        }
        Saved(saved)
    }

    pub fn load(&mut self, saved: &Saved, pending: &mut Vec<Code>) {
        self.truncate(self.end);
        pending.clone_from(&self.roots);
        for &(op, note) in &saved.0 {
            let Some(at) = pending.pop() else { break };
            *self.note_mut(at) = note;
            self.expand(at, op);
            pending.extend(self.program[at].children());
            self.settle(at);
        }
    }
}
