//! The equations of a program: one unknown for each state and each end that it can come to.
//!
//! A state either tosses its coin, or calls a procedure and goes on from each exit of that. This is
//! a recursive Markov chain that runs as the program does, so the chances of its ends are the least
//! solution of its equations (Etessami and Yannakakis, JACM 2009).

use super::super::interpreter::{End, Interpreter};
use super::super::{Code, dyadic};
use super::procedure::Rest;
use super::{Address, Label, Monomial, Polynomial, State};
use crate::kernel::{Rejection, Stop, require};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::rc::Rc;

/// What a monomial costs, in steps.
const MONOMIAL_WORK: usize = 16;

/// What to do with a state. Any advice is sound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Advice {
    /// A choice is made, and an exit is taken.
    Run,
    /// Of a choice: the procedure has so many frames, and parameters for these cells.
    Call(usize, Vec<Address>),
    /// No run will need these cells. If one does, there is no system.
    Forget(Vec<Address>),
}

pub(crate) struct System {
    /// x = F(x)
    pub equations: Vec<Polynomial>,
    /// The state of each unknown.
    pub(super) owners: Vec<usize>,
    /// For each state, the states that it passes through next, each with its chance.
    pub ways: Vec<Vec<(Monomial, usize)>>,
    /// The unknowns for the program's converging, and for its getting stuck or caught in a loop.
    pub ends: [Option<usize>; 2],
}

/// What a state does with each end of another.
#[derive(Clone)]
enum Use {
    /// It comes to the same end, by its way with this number.
    Follow(usize),
    Resume(Rc<Rest>),
}

#[derive(Default)]
struct Links {
    unknowns: Vec<usize>,
    users: Vec<(usize, Use)>,
    ways: Vec<(Monomial, usize)>,
    /// The state that stands for it, before any toss.
    stand_in: Option<usize>,
}

struct Derivation<'a> {
    interpreter: Interpreter<'a>,
    states: IndexSet<End, FxBuildHasher>,
    links: Vec<Links>,
    /// A state and an end.
    unknowns: IndexSet<[usize; 2], FxBuildHasher>,
    equations: Vec<Polynomial>,
    /// A state, and an unknown that it has yet to use.
    pending: VecDeque<((usize, Use), usize)>,
}

impl System {
    /// Asks for advice on each state, saying whether it is an exit, and takes its steps from `work`.
    pub fn derive(
        code: &Code,
        advise: &mut dyn FnMut(&State<'_>, bool) -> Option<Advice>,
        work: &mut usize,
        stop: Stop<'_>,
    ) -> Result<System, Rejection> {
        let interpreter = Interpreter::new(code, *work, stop);
        let (states, links, unknowns, equations, pending) = Default::default();
        let mut all = Derivation { interpreter, states, links, unknowns, equations, pending };
        let start = all.interpreter.begin();
        all.state(start);
        let closed = all.close(advise, *work);
        *work = work.saturating_sub(all.interpreter.taken);
        closed?;
        let unknown = |end| all.unknowns.get_index_of(&[0, all.states.get_index_of(&end)?]);
        Ok(System {
            ends: [End::Converged, End::Diverged].map(unknown),
            owners: all.unknowns.iter().map(|[state, _]| *state).collect(),
            ways: all.links.into_iter().map(|links| links.ways).collect(),
            equations: all.equations,
        })
    }
}

impl Derivation<'_> {
    fn close(
        &mut self,
        advise: &mut dyn FnMut(&State<'_>, bool) -> Option<Advice>,
        work: usize,
    ) -> Result<(), Rejection> {
        let mut next = 0;
        loop {
            let is_within = self.interpreter.taken < work && !(self.interpreter.stop)();
            require(is_within, || "its equations take too long to derive".into())?;
            if let Some(((state, how), unknown)) = self.pending.pop_front() {
                self.apply(state, how, unknown);
            } else if next < self.states.len() {
                self.expand(next, advise)?;
                next += 1;
            } else {
                return Ok(());
            }
        }
    }

    fn expand(
        &mut self,
        state: usize,
        advise: &mut dyn FnMut(&State<'_>, bool) -> Option<Advice>,
    ) -> Result<(), Rejection> {
        let end = self.states[state].clone();
        require(end != End::Unknown, || "its equations leave out a run".into())?;
        let advice = match self.load(state) {
            true => advise(&self.interpreter.state, matches!(end, End::Exit(_))),
            false => Some(Advice::Run),
        };
        match (advice.ok_or(Rejection("its equations leave out a state".into()))?, &end) {
            (Advice::Forget(cells), _) => {
                self.interpreter.state.blank(&cells, Label::UNKNOWN);
                let less = self.interpreter.run();
                let less = self.stand_in(state, less)?;
                self.lead(state, Monomial::one(), less);
            }
            (Advice::Call(frames, hidden), End::Choice(_)) => {
                let (procedure, rest) = self.interpreter.state.cut(frames, &hidden);
                let procedure = self.stand_in(state, End::Choice(procedure))?;
                self.links[state].ways.push((Monomial::one(), procedure));
                self.listen(procedure, (state, Use::Resume(rest.into())));
            }
            (Advice::Run, End::Choice(choice)) => {
                for way in 0..2 {
                    let next = self.interpreter.branch(choice, way);
                    let next = self.state(next);
                    let half = Monomial { coefficient: dyadic(1u8, 1), ..Monomial::one() };
                    self.lead(state, half, next);
                }
            }
            _ => self.add([state, state], Monomial::one()),
        }
        Ok(())
    }

    /// A circle of states that stand for each other would seem to diverge.
    fn stand_in(&mut self, state: usize, other: End) -> Result<usize, Rejection> {
        let other = self.state(other);
        let mut chain = std::iter::successors(Some(other), |&at| self.links[at].stand_in);
        require(chain.all(|at| at != state), || "its equations explain a state by itself".into())?;
        self.links[state].stand_in = Some(other);
        Ok(other)
    }

    fn apply(&mut self, state: usize, how: Use, unknown: usize) {
        let [_, end] = self.unknowns[unknown];
        match how {
            Use::Follow(way) => {
                let chance = self.links[state].ways[way].0.clone();
                self.add([state, end], chance.times(unknown));
            }
            Use::Resume(rest) => {
                let mut next = end;
                if self.load(end) {
                    let exit = self.interpreter.state.clone();
                    self.load(state);
                    self.interpreter.state.resume(&rest, &exit);
                    let reached = self.interpreter.run();
                    next = self.state(reached);
                }
                self.lead(state, Monomial::one().times(unknown), next);
            }
        }
    }

    /// Gives `state` to the interpreter, unless it is an end of the whole program.
    fn load(&mut self, state: usize) -> bool {
        let (End::Choice(packed) | End::Exit(packed)) = &self.states[state] else { return false };
        self.interpreter.state.unpack(packed);
        self.interpreter.taken += self.interpreter.state.size();
        true
    }

    /// The number of the state at which a run has ended.
    fn state(&mut self, mut end: End) -> usize {
        if let End::Choice(packed) | End::Exit(packed) = &mut end {
            let state = &mut self.interpreter.state;
            state.unpack(packed);
            state.build_constructors();
            self.interpreter.taken += state.size();
            *packed = state.pack(None);
        }
        let (state, _) = self.states.insert_full(end);
        self.links.resize_with(self.states.len(), Links::default);
        state
    }

    fn lead(&mut self, state: usize, chance: Monomial, next: usize) {
        self.listen(next, (state, Use::Follow(self.links[state].ways.len())));
        self.links[state].ways.push((chance, next));
    }

    fn listen(&mut self, to: usize, user: (usize, Use)) {
        self.pending.extend(self.links[to].unknowns.iter().map(|&unknown| (user.clone(), unknown)));
        self.links[to].users.push(user);
    }

    fn add(&mut self, [state, end]: [usize; 2], monomial: Monomial) {
        let (unknown, is_new) = self.unknowns.insert_full([state, end]);
        if is_new {
            let links = &mut self.links[state];
            links.unknowns.push(unknown);
            self.pending.extend(links.users.iter().map(|user| (user.clone(), unknown)));
            self.equations.push(Vec::new());
        }
        self.interpreter.taken += MONOMIAL_WORK;
        self.equations[unknown].push(monomial);
    }
}
