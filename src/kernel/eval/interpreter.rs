//! Standard reduction (Definition 2.4, and Section 6 for data) from one choice to the next.
//!
//! The `let` at the top of a term is a heap, and the reduction context is a stack. That makes the
//! rules that only move a `let` silent, and changes neither which choices are made nor whether a
//! weak head normal form (Definition 2.5) is reached.

use super::code::{Code, Form, Label};
use super::repeat::Start;
use super::state::{Address, Forgetting, Item, Packed, State};
use crate::kernel::Stop;

/// The size of the largest state, which bounds the memory of one run.
const LARGEST_STATE: usize = 1 << 22;
/// The size at which garbage is first collected, so that a short run never pays for that.
const FIRST_TIDY: usize = 1 << 18;
/// The search for a loop starts from this step, and again whenever the steps have doubled.
const FIRST_START: usize = 16;
/// Steps between two questions whether to stop.
const POLL: usize = 4096;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum End {
    Converged,
    Diverged,
    Unknown,
    Choice(Packed),
    /// A procedure returns a value, or needs a parameter.
    Exit(Packed),
}

pub(super) struct Interpreter<'a> {
    pub state: State<'a>,
    /// The most that one run may take, and whether one has needed more.
    pub steps: usize,
    pub ran_out: bool,
    pub taken: usize,
    pub stop: Stop<'a>,
    pub forgetting: Option<Forgetting>,
    /// For each label, whether it has been in a cell that a variable led to.
    pub read: Vec<bool>,
    /// The most frames at a choice.
    pub height: usize,
    /// The longest run that came to a choice. Those that are shorter are not searched for a loop.
    longest: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(code: &'a Code, steps: usize, stop: Stop<'a>) -> Interpreter<'a> {
        let (state, read) = (State::start(code), vec![false; code.nodes.len()]);
        let (ran_out, taken, forgetting, height, longest) = Default::default();
        Interpreter { state, steps, ran_out, taken, stop, forgetting, read, height, longest }
    }

    /// Evaluates the whole term up to its first choice.
    pub fn begin(&mut self) -> End {
        self.state = State::start(self.state.code);
        self.run()
    }

    /// Takes the left (0) or the right (1) branch of a choice, and goes on to the next.
    pub fn branch(&mut self, choice: &Packed, way: usize) -> End {
        let state = &mut self.state;
        state.unpack(choice);
        self.height = self.height.max(state.stack.len());
        self.taken += state.size();
        state.control = state.part(state.control, &state.code[state.control.label].children[way]);
        self.run()
    }

    pub fn run(&mut self) -> End {
        let mut start = None::<Start>;
        let mut next_start = FIRST_START.max(self.longest.min(self.steps / 4));
        let mut tidy_at = FIRST_TIDY + self.state.size();
        for step in 0..self.steps {
            self.taken += 1;
            if step % POLL == POLL - 1 && (self.stop)() {
                return End::Unknown;
            }
            if start.as_mut().is_some_and(|start| start.comes_again(&self.state)) {
                return End::Diverged;
            }
            if self.state.size() > tidy_at {
                self.state.unpack(&self.state.pack(self.forgetting.as_ref()));
                start = None;
                next_start = step + step.min(tidy_at) / 16;
                tidy_at += self.state.size();
                if self.state.size() > LARGEST_STATE {
                    return End::Unknown;
                }
            } else if step >= next_start {
                start = Some(Start::new(&self.state, step));
                next_start = 2 * step;
            }
            if let Some(start) = &mut start {
                start.note_next_step(&self.state);
            }
            if let Err(end) = self.step() {
                if let End::Choice(_) = end {
                    self.longest = self.longest.max(step);
                }
                return end;
            }
        }
        self.ran_out = true;
        End::Unknown
    }

    fn step(&mut self) -> Result<(), End> {
        let state = &mut self.state;
        let (item, node) = (state.control, &state.code[state.control.label]);
        state.control = match (&node.form, &node.children[..]) {
            (Form::Lam | Form::Data(_), _) => return give_value(state),
            (Form::Var, _) => {
                let address = state.cell(item) as usize;
                // With this, a loop repeats even if it wraps a function once more in each round.
                if let Some(inner) = state.unwrapped(address as Address) {
                    state.heap[address] = state.heap[inner as usize];
                }
                let contents = state.heap[address];
                self.read[contents.label.0 as usize] = true;
                if contents.label == Label::PARAMETER {
                    return Err(End::Exit(state.pack(None)));
                } else if !state.is_value(contents) {
                    state.stack.push(Item { label: Label::UPDATE, ..item });
                    state.heap[address] = Item::BLACK_HOLE;
                }
                contents
            }
            (Form::App, [function, argument]) => {
                let address = state.delay(item, argument);
                let frame = state.item(Label::ARGUMENT, [address]);
                state.stack.push(frame);
                state.part(item, function)
            }
            (Form::Force, [scrutinee, waiting]) => {
                let frame = state.part(item, waiting);
                state.stack.push(frame);
                state.part(item, scrutinee)
            }
            (Form::Con(_), _) => state.construct(item),
            (Form::Let, [bindings @ .., body]) => {
                let first = state.heap.len() as Address;
                for binding in bindings {
                    let cell = state.child(item, binding, |_, index| first + index);
                    state.heap.push(cell);
                }
                state.child(item, body, |_, index| first + index)
            }
            (Form::Choice, _) => return Err(End::Choice(state.pack(self.forgetting.as_ref()))),
            (Form::BlackHole, _) => return Err(End::Diverged),
            _ => return Err(End::Unknown),
        };
        Ok(())
    }
}

/// Hands the value in control to the top frame.
fn give_value(state: &mut State<'_>) -> Result<(), End> {
    let (value, frame) = (state.control, state.stack.pop().ok_or(End::Converged)?);
    let [given, waiting] = [value, frame].map(|item| &state.code[item.label]);
    state.control = match (&waiting.form, &given.form) {
        (Form::Update, _) => {
            let address = state.cell(frame);
            state.heap[address as usize] = value;
            value
        }
        (Form::Argument, Form::Lam) => {
            let address = state.cell(frame);
            state.child(value, &given.children[0], |_, _| address)
        }
        (Form::Next, _) => state.part(frame, &waiting.children[0]),
        (Form::Alternatives(data), Form::Data(found)) if *data == found.data => {
            let field = |cells: &[Address], index: u32| cells[(value.start + index) as usize];
            state.child(frame, &waiting.children[found.index], field)
        }
        (Form::Floor, _) => {
            state.stack.push(frame);
            return Err(End::Exit(state.pack(None)));
        }
        (Form::Unknown, _) => return Err(End::Unknown),
        _ => return Err(End::Diverged),
    };
    Ok(())
}
