//! The checker's call-by-need interpreter, and its way of putting a state in a normal form.

use super::Free;
use super::repeat::Start;
use crate::clock::Clock;
use crate::syntax::{Kind, Name, Term};
use std::collections::HashMap;
use std::rc::Rc;

/// The most live cells and frames in one state.
const MOST_ITEMS: usize = 1 << 20;

pub(super) type Address = usize;
type Env = rpds::RedBlackTreeMap<Name, Address>;

/// The contents of a cell, a frame of the stack, or the term being evaluated.
#[derive(Clone)]
pub(super) enum Item<'t> {
    Code(&'t Term, Env),
    /// An evaluated constructor application, with the cells of its fields.
    Data(&'t Term, Vec<Address>),
    /// A cell whose evaluation has begun, or one that stands for itself.
    BlackHole,
    Argument(Address),
    Update(Address),
    /// A `seq` or `case` whose scrutinee is being evaluated.
    Waiting(&'t Term, Env),
}

#[derive(Clone)]
pub(super) struct State<'t> {
    pub control: Item<'t>,
    pub stack: Vec<Item<'t>>,
    pub heap: Vec<Item<'t>>,
}

pub(super) enum End<'t> {
    Converged,
    Diverged,
    Unknown,
    Choice(State<'t>),
}

pub(super) struct Interpreter<'t> {
    free: Free,
    steps: usize,
    pub clock: &'t Clock,
    pub taken: usize,
    pub ran_out: bool,
    variables: HashMap<(u8, usize), Rc<[Name]>>,
}

impl Item<'_> {
    /// Items with the same label differ only in the cells they refer to.
    pub fn label(&self) -> (u8, usize) {
        match self {
            Item::Code(term, _) => (0, term.address()),
            Item::Data(term, _) => (1, term.address()),
            Item::Waiting(term, _) => (2, term.address()),
            Item::BlackHole => (3, 0),
            Item::Argument(_) => (4, 0),
            Item::Update(_) => (5, 0),
        }
    }

    pub fn is_value(&self) -> bool {
        matches!(self, Item::Data(..)) || matches!(self, Item::Code(term, _) if matches!(term.kind(), Kind::Lam(..)))
    }
}

impl<'t> State<'t> {
    pub fn start(term: &'t Term) -> State<'t> {
        State { control: Item::Code(term, Env::new()), stack: Vec::new(), heap: Vec::new() }
    }

    /// The two states that a state at a choice goes on to.
    pub fn branches(self) -> Vec<State<'t>> {
        let Item::Code(choice, env) = &self.control else { unreachable!("only a choice has branches") };
        choice.children().map(|branch| State { control: Item::Code(branch, env.clone()), ..self.clone() }).collect()
    }

    fn delay(&mut self, term: &'t Term, env: &Env) -> Address {
        if let Kind::Var(x) = term.kind()
            && let Some(&address) = env.get(x)
        {
            return address;
        }
        self.heap.push(Item::Code(term, env.clone()));
        self.heap.len() - 1
    }
}

impl<'t> Interpreter<'t> {
    pub fn new(free: Free, steps: usize, clock: &'t Clock) -> Interpreter<'t> {
        Interpreter { free, steps, clock, taken: 0, ran_out: false, variables: HashMap::new() }
    }

    /// Evaluates up to the next choice.
    pub fn run(&mut self, mut state: State<'t>) -> End<'t> {
        let (mut start, mut next_start, mut tidy_at) = (None::<Start>, 16, 1 << 16);
        for step in 0..self.steps {
            self.taken += 1;
            if step % 4096 == 4095 && self.clock.expired() {
                return End::Unknown;
            }
            if start.as_mut().is_some_and(|start| start.comes_again(self, &state)) {
                return End::Diverged;
            }
            if state.heap.len() + state.stack.len() > tidy_at {
                (state, start, next_start) = (self.tidy(state), None, step + step.min(tidy_at) / 4);
                tidy_at += state.heap.len() + state.stack.len();
                if state.heap.len() + state.stack.len() > MOST_ITEMS {
                    return End::Unknown;
                }
            } else if step >= next_start {
                (start, next_start) = (Some(Start::new(&state, step)), 2 * step);
            }
            if matches!(&state.control, Item::Code(term, _) if matches!(term.kind(), Kind::Choice(..))) {
                return End::Choice(self.tidy(state));
            }
            if let Some(start) = &mut start {
                start.note_next_step(&state, self.needed(&state.control));
            }
            if let Err(end) = self.step(&mut state) {
                return end;
            }
        }
        self.ran_out = true;
        End::Unknown
    }

    /// The cell that `item` stands for, if it is just a bound variable.
    fn needed(&self, item: &Item<'t>) -> Option<Address> {
        let Item::Code(term, env) = item else { return None };
        let Kind::Var(x) = term.kind() else { return None };
        env.get(x).copied()
    }

    fn step(&self, state: &mut State<'t>) -> Result<(), End<'t>> {
        if state.control.is_value() {
            return give_value(state);
        }
        let Item::Code(term, mut env) = state.control.clone() else { return Err(End::Diverged) };
        state.control = match term.kind() {
            Kind::Var(x) if env.contains_key(x) => {
                let address = env[x];
                if state.heap[address].is_value() {
                    state.heap[address].clone()
                } else {
                    state.stack.push(Item::Update(address));
                    std::mem::replace(&mut state.heap[address], Item::BlackHole)
                }
            }
            Kind::App(function, argument) => {
                let address = state.delay(argument, &env);
                state.stack.push(Item::Argument(address));
                Item::Code(function, env)
            }
            Kind::Seq(scrutinee, _) | Kind::Case(scrutinee, _) => {
                state.stack.push(Item::Waiting(term, env.clone()));
                Item::Code(scrutinee, env)
            }
            Kind::Con(_, fields) => Item::Data(term, fields.iter().map(|field| state.delay(field, &env)).collect()),
            Kind::Let(bindings, body) => {
                bindings
                    .iter()
                    .zip(state.heap.len()..)
                    .for_each(|(b, address)| env.insert_mut(b.name.clone(), address));
                state.heap.extend(bindings.iter().map(|binding| Item::Code(&binding.value, env.clone())));
                Item::Code(body, env)
            }
            _ if self.free == Free::Stuck => return Err(End::Diverged),
            _ => return Err(End::Unknown),
        };
        Ok(())
    }

    /// The variables that the code of `item` can use and its environment binds.
    fn bound_variables(&mut self, item: &Item<'t>) -> Vec<(Name, Address)> {
        let (Item::Code(term, env) | Item::Waiting(term, env)) = item else { return Vec::new() };
        let names = self.variables.entry(item.label()).or_insert_with(|| match item {
            Item::Waiting(..) => term.with_child(0, Term::hole()).free().into_iter().collect(),
            _ => term.free().into_iter().collect(),
        });
        names.iter().filter_map(|name| Some((name.clone(), *env.get(name)?))).collect()
    }

    /// The cells that `item` refers to.
    pub fn references(&mut self, item: &Item<'t>) -> Vec<Address> {
        match item {
            Item::Data(_, fields) => fields.clone(),
            Item::Argument(address) | Item::Update(address) => vec![*address],
            _ => self.bound_variables(item).into_iter().map(|(_, address)| address).collect(),
        }
    }

    fn moved(&mut self, item: &Item<'t>, to: &mut impl FnMut(Address) -> Address) -> Item<'t> {
        let env = self.bound_variables(item).into_iter().map(|(name, address)| (name, to(address))).collect();
        match item {
            Item::Code(term, _) => Item::Code(term, env),
            Item::Waiting(term, _) => Item::Waiting(term, env),
            Item::Data(term, fields) => Item::Data(term, fields.iter().map(|&address| to(address)).collect()),
            Item::Argument(address) => Item::Argument(to(*address)),
            Item::Update(address) => Item::Update(to(*address)),
            Item::BlackHole => Item::BlackHole,
        }
    }

    /// The same state without garbage, chains of variables, or updates that are doubled or unread,
    /// and with its cells in the order in which they are reached.
    fn tidy(&mut self, state: State<'t>) -> State<'t> {
        let mut same_as: Vec<Option<Address>> = state.heap.iter().map(|cell| self.needed(cell)).collect();
        let mut frames: Vec<&Item> = Vec::new();
        for frame in &state.stack {
            match (frame, frames.last()) {
                // When this update fires the program has converged, so no one will read its cell.
                (Item::Update(_), None) => {}
                (Item::Update(upper), Some(Item::Update(lower))) => same_as[*upper] = Some(*lower),
                _ => frames.push(frame),
            }
        }
        let reached = std::cell::RefCell::new(indexmap::IndexSet::new());
        let mut relocate = |mut address: Address| {
            let mut chain = indexmap::IndexSet::new();
            while let Some(next) = same_as[address].filter(|_| chain.insert(address)) {
                address = next;
            }
            chain.into_iter().for_each(|link| same_as[link] = Some(address));
            reached.borrow_mut().insert_full(address).0
        };
        let control = self.moved(&state.control, &mut relocate);
        for frame in frames.iter().filter(|frame| !matches!(frame, Item::Update(_))) {
            self.moved(frame, &mut relocate);
        }
        let mut heap = Vec::new();
        while let Some(old) = { reached.borrow().get_index(heap.len()).copied() } {
            // A variable that is left over is part of a cycle of variables.
            let cell = if self.needed(&state.heap[old]).is_some() { &Item::BlackHole } else { &state.heap[old] };
            heap.push(self.moved(cell, &mut relocate));
        }
        frames.retain(|frame| !matches!(frame, Item::Update(address) if !reached.borrow().contains(address)));
        State { control, stack: frames.into_iter().map(|frame| self.moved(frame, &mut relocate)).collect(), heap }
    }

    /// Equal for two tidy states exactly if they are the same.
    pub fn key(&mut self, state: &State<'t>) -> Vec<usize> {
        let mut key = vec![state.stack.len()];
        for item in std::iter::once(&state.control).chain(&state.stack).chain(&state.heap) {
            let ((kind, code), references) = (item.label(), self.references(item));
            key.extend([kind.into(), code, references.len()].into_iter().chain(references));
        }
        key
    }
}

/// Hands the value in control to the top frame.
fn give_value<'t>(state: &mut State<'t>) -> Result<(), End<'t>> {
    state.control = match (state.stack.pop().ok_or(End::Converged)?, &state.control) {
        (Item::Update(address), value) => {
            state.heap[address] = value.clone();
            return Ok(());
        }
        (Item::Argument(address), Item::Code(function, env)) => {
            let Kind::Lam(x, body) = function.kind() else { return Err(End::Diverged) };
            Item::Code(body, env.insert(x.clone(), address))
        }
        (Item::Waiting(term, mut env), value) => match (term.kind(), value) {
            (Kind::Seq(_, next), _) => Item::Code(next, env),
            (Kind::Case(_, alternatives), Item::Data(data, fields)) => {
                let fits = |c| matches!(data.kind(), Kind::Con(constructor, _) if constructor == c);
                let chosen = alternatives.iter().find(|a| fits(&a.constructor)).ok_or(End::Diverged)?;
                chosen.fields.iter().zip(fields).for_each(|(x, &address)| env.insert_mut(x.clone(), address));
                Item::Code(&chosen.body, env)
            }
            _ => return Err(End::Diverged),
        },
        _ => return Err(End::Diverged),
    };
    Ok(())
}
