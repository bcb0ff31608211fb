//! The inner loop: deterministic steps from one choice to the next.

use super::heap::{Cell, Closure, Config, Env, Frame, Heap, Stack};
use super::{Code, Entry, Node, Op, Program};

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
    /// Whether it may pause the run and look at the state. If not, steps are fused, and the frames
    /// that have been popped are used again.
    const PAUSES: bool = false;

    /// Returns whether to pause before this node.
    fn pause_at(&mut self, _code: Code) -> bool {
        false
    }
    /// This variable or `Bot` is passed on or found, without being run.
    fn passed(&mut self, _code: Code) {}
    /// A `seq` or a `case` goes on with this branch.
    fn branched(&mut self, _code: Code) {}
    /// A variable leads to `cell`, which holds `code`.
    fn entered(&mut self, _cell: Cell, _code: Code) {}
    fn popped(&mut self, _stack: Stack, _frame: Frame, _below: Stack) {}
    fn peeked(&mut self, _site: Code, _value: Op) {}
}

impl Observer for () {}

impl Heap {
    /// Steps `config` until it stops. A step costs one unit of fuel, and one more for each variable
    /// it binds at once, so that fuel bounds memory too.
    #[inline(always)]
    pub(super) fn run<O: Observer>(
        &mut self,
        program: &Program,
        entry: Entry,
        config: &mut Config,
        fuel: &mut i64,
        observer: &mut O,
    ) -> Stop {
        let Config { focus: Closure { mut code, mut env }, mut stack } = *config;
        let mut left = *fuel;
        let stop = 'steps: loop {
            // Begins the step at `code`, whose kind is known, without going round the loop.
            macro_rules! fuse {
                () => {
                    if O::PAUSES {
                        continue 'steps;
                    }
                    left -= 1;
                    observer.pause_at(code);
                };
            }
            // Goes to the cell of a variable, and on with the loop unless that holds a value.
            macro_rules! enter {
                ($cell:expr) => {
                    let cell = $cell;
                    if O::PAUSES {
                        self.unwrap_function(program, cell, observer);
                    }
                    Closure { code, env } = self.read(cell);
                    observer.entered(cell, code);
                    match program[code].op {
                        Op::Lam | Op::Data(_) => {}
                        Op::Stuck => {
                            observer.passed(code);
                            break Stop::Stuck;
                        }
                        _ => {
                            self.write(cell, Closure::BLACK_HOLE);
                            stack = self.push(Frame::Update(cell), stack);
                            continue;
                        }
                    }
                    fuse!();
                };
            }
            if left <= 0 || observer.pause_at(code) {
                break Stop::Paused;
            }
            left -= 1;
            let mut node = program[code];
            match node.op {
                Op::Stuck => break Stop::Stuck,
                Op::Blank => break Stop::Blank,
                Op::Choice => break Stop::Choice,
                Op::Lam | Op::Data(_) => {}
                Op::Var(index) => {
                    enter!(self.lookup(env, index));
                }
                Op::Peek(index) => {
                    stack = self.push(Frame::Peek(code), stack);
                    enter!(self.lookup(env, index));
                }
                Op::App => {
                    let index = loop {
                        let argument = self.delay(program, node.first + 1, env, observer);
                        stack = self.push(Frame::Arg(argument), stack);
                        code = node.first;
                        node = program[code];
                        if !matches!(node.op, Op::App | Op::Var(_)) {
                            continue 'steps;
                        }
                        fuse!();
                        if let Op::Var(index) = node.op {
                            break index;
                        }
                    };
                    enter!(self.lookup(env, index));
                }
                Op::Seq | Op::Case(..) => {
                    let waiting = Closure { code, env };
                    code = node.first;
                    let (Op::Var(index), false) = (program[code].op, O::PAUSES) else {
                        stack = self.push(Frame::Branch(waiting), stack);
                        continue;
                    };
                    fuse!();
                    let cell = self.lookup(env, index);
                    let value = self.read(cell);
                    if program[value.code].op.is_value() {
                        observer.entered(cell, value.code);
                        code = value.code;
                        fuse!();
                        let Some(next) = self.branch(program, waiting, value, &mut left) else {
                            break Stop::Stuck;
                        };
                        Closure { code, env } = next;
                        observer.branched(code);
                        continue;
                    }
                    stack = self.push(Frame::Branch(waiting), stack);
                    enter!(cell);
                }
                Op::Let(count) => {
                    left -= i64::from(count);
                    env = self.extend(env, self.next_cell(), count);
                    for binding in 0..count {
                        self.alloc(Closure { code: node.first + binding, env });
                    }
                    code = node.first + count;
                    continue;
                }
                Op::Con(tag, count) => {
                    left -= i64::from(count);
                    code = Code::data(tag);
                    env = self.gather(program, node.first, count, env, observer);
                    fuse!();
                }
                Op::Link(target, count) => {
                    left -= i64::from(count);
                    code = entry.resolve(target);
                    env = self.gather(program, node.first, count, env, observer);
                    continue;
                }
            }
            // The focus is a value.
            node = program[code];
            loop {
                let (frame, below) = self.top(stack);
                observer.popped(stack, frame, below);
                if let Frame::Done | Frame::Kept(_) = frame {
                    break 'steps Stop::Converged;
                }
                stack = below;
                if !O::PAUSES {
                    self.drop_above(stack);
                }
                match frame {
                    Frame::Update(cell) => self.write(cell, Closure { code, env }),
                    Frame::Peek(site) => observer.peeked(site, node.op),
                    Frame::Arg(cell) if node.op == Op::Lam => {
                        (code, env) = (node.first, self.extend(env, cell, 1));
                        node = program[code];
                        if node.op != Op::Lam {
                            break;
                        }
                        fuse!();
                    }
                    Frame::Branch(waiting) => {
                        let value = Closure { code, env };
                        let Some(next) = self.branch(program, waiting, value, &mut left) else {
                            break 'steps Stop::Stuck;
                        };
                        Closure { code, env } = next;
                        break observer.branched(code);
                    }
                    Frame::Arg(_) | Frame::Done | Frame::Kept(_) => break 'steps Stop::Stuck,
                }
            }
        };
        *config = Config { focus: Closure { code, env }, stack };
        *fuel = left;
        stop
    }

    /// The cell of `f`, if `cell` holds `\y. f y`.
    #[inline]
    pub(super) fn wrapped(&self, program: &Program, cell: Cell) -> Option<Cell> {
        let Closure { code, env } = self.read(cell);
        let Node { op: Op::Lam, first } = program[code] else { return None };
        let Node { op: Op::App, first } = program[first] else { return None };
        let (Op::Var(function @ 1..), Op::Var(0)) = (program[first].op, program[first + 1].op)
        else {
            return None;
        };
        Some(self.lookup(env, function - 1))
    }

    /// Puts `f` for `\y. f y` in `cell`, if `f` is an abstraction. A loop that wraps a function once
    /// more in each round then comes back to where it was.
    #[inline]
    fn unwrap_function(&mut self, program: &Program, cell: Cell, observer: &mut impl Observer) {
        let Closure { code, .. } = self.read(cell);
        let Some(inner) = self.wrapped(program, cell) else { return };
        let contents = self.read(inner);
        observer.entered(cell, code);
        observer.entered(inner, contents.code);
        if program[contents.code].op == Op::Lam {
            self.write(cell, contents);
        }
    }

    /// The start of evaluating `cell` for `stack`.
    #[inline]
    pub(super) fn entering(&mut self, program: &Program, cell: Cell, mut stack: Stack) -> Config {
        let focus = self.read(cell);
        if !program[focus.code].op.is_value() {
            self.write(cell, Closure::BLACK_HOLE);
            stack = self.push(Frame::Update(cell), stack);
        }
        Config { focus, stack }
    }

    /// The cell for an argument or a field. A variable passes its own on, so no chains build up.
    #[inline(always)]
    fn delay(
        &mut self,
        program: &Program,
        code: Code,
        env: Env,
        observer: &mut impl Observer,
    ) -> Cell {
        let cell = match program[code].op {
            Op::Var(index) => self.lookup(env, index),
            Op::Stuck => Cell::BOT,
            _ => return self.alloc(Closure { code, env }),
        };
        observer.passed(code);
        cell
    }

    /// An environment of `count` delayed children, and nothing else.
    #[inline(always)]
    fn gather(
        &mut self,
        program: &Program,
        first: Code,
        count: u32,
        env: Env,
        observer: &mut impl Observer,
    ) -> Env {
        if count > WIDE {
            // One block, as for a `let`, so that finding a variable does not walk past all the
            // others.
            let base = self.next_cell();
            self.cells.extend((0..count).map(|child| Closure { code: first + child, env }));
            return self.extend(Env::EMPTY, base, count);
        }
        let mut gathered = Env::EMPTY;
        for child in (0..count).rev() {
            let cell = self.delay(program, first + child, env, observer);
            gathered = self.extend(gathered, cell, 1);
        }
        gathered
    }

    /// What a `seq` or a `case` goes on with, unless `value` is of the wrong kind.
    #[inline(always)]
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
                let env = self.join(value.env, arity, waiting.env);
                Some(Closure { code: node.first + (1 + tag.0 - first.0), env })
            }
            _ => None,
        }
    }
}
