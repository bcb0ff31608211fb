//! Standard reduction (Definition 2.4, and Section 6 for data) from one choice to the next.
//!
//! The `let` at the top of a term is a heap, and the reduction context is a stack. That makes the
//! rules that only move a `let` silent, and changes neither which choices are made nor whether a
//! weak head normal form (Definition 2.5) is reached.

use super::repeat::Start;
use super::state::{Collector, Item, Label, State};
use crate::kernel::Stop;
use crate::syntax::Kind;
use rustc_hash::FxHashSet;

/// The most live cells and frames in one state.
const MOST_ITEMS: usize = 1 << 20;
/// Garbage is first collected at this many.
const FIRST_TIDY: usize = 1 << 16;
/// The search for a loop starts from this step, and again whenever the steps have doubled.
const FIRST_START: usize = 16;
/// Steps between two questions whether to stop.
const POLL: usize = 4096;

pub(super) enum End<'t> {
    Converged,
    Diverged,
    Unknown,
    Choice(State<'t>),
}

pub(super) struct Interpreter<'t> {
    free: Free,
    steps: usize,
    pub stop: Stop<'t>,
    pub taken: usize,
    pub ran_out: bool,
    pub collector: Collector,
    /// What has been in a cell that a variable led to.
    pub read: FxHashSet<Label>,
}

impl<'t> Interpreter<'t> {
    pub fn new(free: Free, steps: usize, stop: Stop<'t>) -> Interpreter<'t> {
        Interpreter {
            free,
            steps,
            stop,
            taken: 0,
            ran_out: false,
            collector: Collector::default(),
            read: FxHashSet::default(),
        }
    }

    /// Evaluates up to the next choice.
    pub fn run(&mut self, mut state: State<'t>) -> End<'t> {
        let mut start = None::<Start>;
        let mut next_start = FIRST_START;
        let mut tidy_at = FIRST_TIDY;
        for step in 0..self.steps {
            self.taken += 1;
            if step % POLL == POLL - 1 && (self.stop)() {
                return End::Unknown;
            }
            if start.as_mut().is_some_and(|start| start.comes_again(&mut self.collector, &state)) {
                return End::Diverged;
            }
            if state.heap.len() + state.stack.len() > tidy_at {
                state = self.collector.tidy(state);
                start = None;
                next_start = step + step.min(tidy_at) / 4;
                tidy_at += state.heap.len() + state.stack.len();
                if state.heap.len() + state.stack.len() > MOST_ITEMS {
                    return End::Unknown;
                }
            } else if step >= next_start {
                start = Some(Start::new(&state, step));
                next_start = 2 * step;
            }
            if let Item::Code(term, _) = state.control
                && let Kind::Choice(..) = term.kind()
            {
                return End::Choice(self.collector.tidy(state));
            }
            if let Some(start) = &mut start {
                start.note_next_step(&state);
            }
            if let Err(end) = self.step(&mut state) {
                return end;
            }
        }
        self.ran_out = true;
        End::Unknown
    }

    fn step(&mut self, state: &mut State<'t>) -> Result<(), End<'t>> {
        if state.control.is_value() {
            return give_value(state);
        }
        let (term, env) = match std::mem::replace(&mut state.control, Item::BlackHole) {
            Item::Code(term, env) => (term, env),
            Item::BlackHole => return Err(End::Diverged),
            _ => return Err(End::Unknown),
        };
        state.control = match term.kind() {
            Kind::Var(x) => {
                let address = env.get(x).ok_or_else(|| {
                    if self.free == Free::Stuck { End::Diverged } else { End::Unknown }
                })?;
                self.read.insert(state.heap[address].label());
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
            Kind::Con(_, fields) => {
                Item::Data(term, fields.iter().map(|field| state.delay(field, &env)).collect())
            }
            Kind::Let(bindings, body) => {
                let env = env.with(term.binders().cloned().zip(state.heap.len()..));
                state
                    .heap
                    .extend(bindings.iter().map(|binding| Item::Code(&binding.value, env.clone())));
                Item::Code(body, env)
            }
            _ => return Err(End::Unknown),
        };
        Ok(())
    }
}

/// Hands the value in control to the top frame.
fn give_value<'t>(state: &mut State<'t>) -> Result<(), End<'t>> {
    state.control = match (state.stack.pop().ok_or(End::Converged)?, &state.control) {
        (Item::Update(address), value) => {
            state.heap[address] = value.clone();
            return Ok(());
        }
        (Item::Forgotten, _) => return Err(End::Unknown),
        (Item::Argument(address), Item::Code(function, env)) => {
            let Kind::Lam(x, body) = function.kind() else { return Err(End::Diverged) };
            Item::Code(body, env.with([(x.clone(), address)]))
        }
        (Item::Waiting(term, env), value) => match (term.kind(), value) {
            (Kind::Seq(_, next), _) => Item::Code(next, env),
            (Kind::Case(_, alternatives), Item::Data(data, fields)) => {
                let fits = |c| matches!(data.kind(), Kind::Con(constructor, _) if constructor == c);
                let chosen =
                    alternatives.iter().find(|a| fits(&a.constructor)).ok_or(End::Diverged)?;
                Item::Code(
                    &chosen.body,
                    env.with(chosen.fields.iter().cloned().zip(fields.iter().copied())),
                )
            }
            _ => return Err(End::Diverged),
        },
        _ => return Err(End::Diverged),
    };
    Ok(())
}

/// What happens when a free variable is needed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Free {
    /// The term is a whole program, so it is stuck.
    Stuck,
    /// Some context might bind the variable, so anything can happen.
    Unknown,
}
