//! The inner loop: deterministic steps from one choice to the next.

use super::heap::{Cell, Closure, Config, Env, Frame, Heap, Stack};
use super::{Code, Entry, Expectation, Mass, Op, Program};

/// More variables than this are passed to a link or a constructor in cells of their own.
const WIDE: u32 = 12;

pub(super) enum Stop {
    Converged,
    Stuck,
    /// The focus is a blank.
    Blank,
    /// The focus is a choice.
    Choice,
    /// Out of fuel, or at the observer's wish.
    Paused,
}

/// Sees the steps of a run. Each use is compiled separately, so what is not watched costs nothing.
pub(super) trait Observer {
    /// Returns whether to pause before this node.
    fn pause_at(&mut self, _code: Code) -> bool {
        false
    }
    /// A variable leads to `cell`, which holds `code`.
    fn entered(&mut self, _cell: Cell, _code: Code) {}
    fn popped(&mut self, _stack: Stack, _frame: Frame, _below: Stack) {}
    fn peeked(&mut self, _site: Code, _value: Op) {}
}

impl Observer for () {}

/// Sees what a search needs to know of a run.
pub(crate) trait Probe {
    /// Whether it wants to hear of blanks and peeks, which saved states must then keep.
    const SEES_DEMANDS: bool = true;

    /// The runs so far were given up, and will be made again.
    fn restart(&mut self) {}

    fn ran(&mut self, _code: Code) {}
    /// A blank was needed, on a path of probability `mass`.
    fn demanded(&mut self, _blank: Code, _mass: Mass, _expectation: impl FnOnce() -> Expectation) {}
    /// The variable at a peek turned out to be `value`.
    fn peeked(&mut self, _site: Code, _value: Op) {}
}

impl Probe for () {
    const SEES_DEMANDS: bool = false;
}

impl Heap {
    /// Steps `config` until it stops. A step costs one unit of fuel, and one more for each variable
    /// it binds at once, so that fuel bounds memory too.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        program: &Program,
        entry: Entry,
        config: &mut Config,
        fuel: &mut i64,
        observer: &mut impl Observer,
    ) -> Stop {
        let Config { focus: Closure { mut code, mut env }, mut stack } = *config;
        let mut left = *fuel;
        let stop = 'steps: loop {
            if left <= 0 || observer.pause_at(code) {
                break Stop::Paused;
            }
            left -= 1;
            let node = program[code];
            match node.op {
                Op::Stuck => break Stop::Stuck,
                Op::Blank => break Stop::Blank,
                Op::Choice => break Stop::Choice,
                Op::Var(index) | Op::Peek(index) => {
                    if let Op::Peek(_) = node.op {
                        stack = self.push(Frame::Peek(code), stack);
                    }
                    let cell = self.lookup(env, index);
                    Closure { code, env } = self.read(cell);
                    observer.entered(cell, code);
                    match program[code].op {
                        Op::Lam | Op::Data(_) => {}
                        Op::Stuck => break Stop::Stuck,
                        _ => {
                            self.write(cell, Closure::BLACK_HOLE);
                            stack = self.push(Frame::Update(cell), stack);
                        }
                    }
                }
                Op::App => {
                    let argument = self.delay(program, node.first + 1, env);
                    stack = self.push(Frame::Arg(argument), stack);
                    code = node.first;
                }
                Op::Seq | Op::Case(..) => {
                    stack = self.push(Frame::Branch(Closure { code, env }), stack);
                    code = node.first;
                }
                Op::Let(count) => {
                    left -= i64::from(count);
                    env = self.extend(env, self.next_cell(), count);
                    self.cells.extend(
                        (0..count).map(|binding| Closure { code: node.first + binding, env }),
                    );
                    code = node.first + count;
                }
                Op::Con(tag, count) => {
                    left -= i64::from(count);
                    code = Code::data(tag);
                    env = self.gather(program, node.first, count, env);
                }
                Op::Link(target, count) => {
                    left -= i64::from(count);
                    code = entry.resolve(target);
                    env = self.gather(program, node.first, count, env);
                }
                Op::Lam | Op::Data(_) => loop {
                    let (frame, below) = self.top(stack);
                    observer.popped(stack, frame, below);
                    let above = std::mem::replace(&mut stack, below);
                    match (frame, node.op) {
                        (Frame::Done, _) => break 'steps Stop::Converged,
                        (Frame::Kept(_), _) => {
                            stack = above;
                            break 'steps Stop::Converged;
                        }
                        (Frame::Update(cell), _) => self.write(cell, Closure { code, env }),
                        (Frame::Peek(site), _) => observer.peeked(site, node.op),
                        (Frame::Arg(cell), Op::Lam) => {
                            break (code, env) = (node.first, self.extend(env, cell, 1));
                        }
                        (Frame::Arg(_), _) => break 'steps Stop::Stuck,
                        (Frame::Branch(waiting), _) => {
                            let value = Closure { code, env };
                            let Some(next) = self.branch(program, waiting, value, &mut left) else {
                                break 'steps Stop::Stuck;
                            };
                            break Closure { code, env } = next;
                        }
                    }
                },
            }
        };
        *config = Config { focus: Closure { code, env }, stack };
        *fuel = left;
        stop
    }

    /// The cell for an argument or a field. A variable passes its own on, so no chains build up.
    #[inline(always)]
    fn delay(&mut self, program: &Program, code: Code, env: Env) -> Cell {
        match program[code].op {
            Op::Var(index) => self.lookup(env, index),
            Op::Stuck => Cell::BOT,
            _ => self.alloc(Closure { code, env }),
        }
    }

    /// An environment of `count` delayed children, and nothing else.
    #[inline(always)]
    fn gather(&mut self, program: &Program, first: Code, count: u32, env: Env) -> Env {
        if count > WIDE {
            // One block, as for a `let`, so that finding a variable does not walk past all the
            // others.
            let base = self.next_cell();
            self.cells.extend((0..count).map(|child| Closure { code: first + child, env }));
            return self.extend(Env::EMPTY, base, count);
        }
        let mut gathered = Env::EMPTY;
        for child in (0..count).rev() {
            let cell = self.delay(program, first + child, env);
            gathered = self.extend(gathered, cell, 1);
        }
        gathered
    }

    /// What a `seq` or a `case` goes on with, unless `value` is of the wrong kind.
    #[inline]
    fn branch(
        &mut self,
        program: &Program,
        waiting: Closure,
        value: Closure,
        fuel: &mut i64,
    ) -> Option<Closure> {
        let node = program[waiting.code];
        match (node.op, program[value.code].op) {
            (Op::Seq, _) => Some(Closure { code: node.first + 1, env: waiting.env }),
            (Op::Case(first, count), Op::Data(tag))
                if (first.0..first.0 + count).contains(&tag.0) =>
            {
                let arity = program.arity(tag);
                *fuel -= i64::from(arity);
                let env = (0..arity)
                    .rev()
                    .fold(waiting.env, |env, i| self.extend(env, self.lookup(value.env, i), 1));
                Some(Closure { code: node.first + (1 + tag.0 - first.0), env })
            }
            _ => None,
        }
    }
}
