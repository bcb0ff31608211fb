//! The rules of a proof by induction. Each takes a goal to those from which it follows, and has its
//! argument in `docs/proofs.md`. Below, `s R t` is the goal, and `R` is `~` or `<=`.

use super::claim::Claim;
use super::expr::{Expr, Head, Stage};
use super::program::{Need, Outcome, Program, Sort, Variable};
use crate::syntax::Type;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::sync::Arc;

/// The most nodes of a term in a goal, and the most choices on the way to a leaf.
pub(crate) const LARGEST: usize = 1000;
const DEEPEST_CHOICE: u32 = 60;

#[derive(Clone)]
pub(crate) struct Goal {
    pub claim: Claim,
    pub hypothesis: Option<(Arc<Claim>, Measure)>,
    /// The type at which contexts use the sides, as long as those are known to be well typed.
    pub observed: Option<Type>,
}

/// What must have become less where the hypothesis is used.
#[derive(Clone)]
pub(crate) enum Measure {
    /// The sizes of some total variables, first one first. Each is now this pattern.
    Sizes(Vec<(usize, Expr)>),
    /// The stage of a call, which the hypothesis itself says.
    Stage,
    /// The depth to which the left side is looked at. That is so below a constructor.
    Depth { is_less: bool },
}

/// The number of one of the terms of a goal, and then a path in it.
pub(crate) type Place = Vec<usize>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Step {
    Unfold(Place),
    Toss(Place),
    /// `from` is the side of the source that stands at the place.
    Rewrite {
        at: Place,
        by: Source,
        from: usize,
        with: Vec<Expr>,
    },
    Same,
    Arguments,
    Apply,
    Both,
    /// By the type that has this first constructor; with none, the variable is just evaluated.
    Split {
        variable: usize,
        by: Option<usize>,
    },
    Cases(Expr),
    Have([Expr; 2]),
    Fields(usize),
    Generalise {
        term: Expr,
        at: Vec<Place>,
    },
    Sizes(Vec<usize>),
    Calls(Vec<usize>),
    Depth,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    Lemma(usize),
    Hypothesis,
    Assumption(usize),
}

/// A side condition.
fn provided(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl From<Claim> for Goal {
    fn from(claim: Claim) -> Goal {
        Goal { claim, hypothesis: None, observed: None }
    }
}

impl Goal {
    /// What is left to show after `step`, if that applies. It may use `lemmas`, which are proved.
    pub fn after(&self, step: &Step, program: &Program, lemmas: &[Claim]) -> Option<Vec<Goal>> {
        let mut brought = match step {
            Step::Cases(term) | Step::Generalise { term, .. } => std::slice::from_ref(term).iter(),
            Step::Have(both) => both.iter(),
            _ => [].iter(),
        };
        provided(brought.all(|term| program.admits(term, self.claim.variables.len())))?;
        let goals = match step {
            Step::Unfold(at) => vec![self.unfold(at, program)?],
            Step::Toss(at) => vec![self.toss(at)?],
            Step::Rewrite { at, by, from, with } => {
                vec![self.rewrite(at, *by, *from, with, program, lemmas)?]
            }
            Step::Same => self.is_settled().then(Vec::new)?,
            Step::Arguments => self.arguments()?,
            Step::Apply => vec![self.apply(program)?],
            Step::Both => self.both()?,
            Step::Split { variable, by } => self.split(*variable, *by, program)?,
            Step::Cases(term) => self.cases(term, program)?,
            Step::Have(both) => self.have(both),
            Step::Fields(number) => self.fields(*number, program)?,
            Step::Generalise { term, at } => vec![self.generalise(term, at, program)?],
            Step::Sizes(variables) => vec![self.on_sizes(variables)?],
            Step::Calls(path) => self.on_calls(path, program)?,
            Step::Depth => vec![self.on_depth()?],
        };
        provided(
            goals.iter().flat_map(|goal| &goal.claim.terms).all(|term| term.size() <= LARGEST),
        )?;
        Some(goals)
    }

    pub fn part(&self, at: &[usize]) -> Option<&Expr> {
        self.claim.terms.get(*at.first()?)?.part(&at[1..])
    }

    fn put(&self, at: &[usize], new: Expr) -> Goal {
        let mut goal = self.clone();
        goal.claim.terms[at[0]] = goal.claim.terms[at[0]].put(&at[1..], new);
        goal
    }

    /// Whether the term of this number may be replaced by a larger one.
    fn may_grow(&self, term: usize) -> bool {
        term == 0 && !self.claim.is_equivalence
    }

    /// Whether it is enough to show the goal with `new` at a place, for no reason but their shapes.
    fn may_become(&self, at: &[usize], new: &Expr) -> Option<()> {
        let old = self.part(at)?;
        provided(match at[0] {
            0 if !self.claim.is_equivalence => old.is_below(new),
            1 if !self.claim.is_equivalence => new.is_below(old),
            _ => old == new,
        })
    }

    /// The same claim of other sides, which any context may look at to any depth.
    fn with_sides(&self, sides: [Expr; 2]) -> Goal {
        let mut goal = self.clone();
        goal.claim.terms[..2].clone_from_slice(&sides);
        goal.hypothesis.take_if(|(_, measure)| matches!(measure, Measure::Depth { .. }));
        Goal { observed: None, ..goal }
    }

    fn add_variable(&mut self, sort: Sort, has: Option<Type>) -> Expr {
        let variable = Variable { sort, has: has.map(Arc::new), is_evaluated: false };
        Arc::make_mut(&mut self.claim.variables).push(variable);
        Expr::variable(self.claim.variables.len() - 1)
    }

    /// A call is what its function gives. One of an earlier stage is only below that.
    fn unfold(&self, at: &[usize], program: &Program) -> Option<Goal> {
        let call = self.part(at)?;
        provided(self.may_grow(at[0]) || !matches!(call.head, Head::Function(_, Stage::Earlier)))?;
        let Outcome::Unfolds(new) = program.step(call, &self.claim.variables) else { return None };
        Some(self.put(at, new))
    }

    /// `S[a <+> b] ~ S[a] <+> S[b]`, where `S` is all of a term of the goal.
    fn toss(&self, at: &[usize]) -> Option<Goal> {
        let choice = self.part(at).filter(|part| part.head == Head::Choice)?;
        let (branches, further) = choice.arguments.split_at(2);
        let branches = branches
            .iter()
            .map(|branch| self.claim.terms[at[0]].put(&at[1..], branch.applied(further.to_vec())));
        Some(self.put(&at[..1], Expr::new(Head::Choice, branches)))
    }

    /// One side of an instance may replace the other. If it is only `<=`, then the left side of a
    /// goal with `<=` may grow, and its right side may shrink.
    fn rewrite(
        &self,
        at: &[usize],
        by: Source,
        from: usize,
        with: &[Expr],
        program: &Program,
        lemmas: &[Claim],
    ) -> Option<Goal> {
        let instance = |claim: &Claim| {
            Some((claim.instance(program, with, &self.claim)?, claim.is_equivalence))
        };
        let (sides, is_equivalence) = match by {
            Source::Assumption(number) => {
                (self.claim.assumptions().nth(number)?.to_vec().try_into().ok()?, true)
            }
            Source::Lemma(number) => instance(lemmas.get(number)?)?,
            Source::Hypothesis => instance(&self.hypothesis.as_ref()?.0)?,
        };
        self.may_become(at, sides.get(from)?)?;
        provided(is_equivalence || (!self.claim.is_equivalence && at[0] == from))?;
        let goal = self.put(at, sides[1 - from].clone());
        match self.hypothesis.as_ref().filter(|_| by == Source::Hypothesis) {
            Some((_, Measure::Sizes(patterns))) => {
                let mut orders = patterns.iter().map(|(x, pattern)| with[*x].compare_size(pattern));
                provided(orders.find(|order| *order != Some(Ordering::Equal))?.is_some())?;
                Some(goal)
            }
            Some((_, Measure::Depth { is_less })) => {
                provided(*is_less && at == [0])?;
                Some(Goal { hypothesis: None, ..goal })
            }
            _ => Some(goal),
        }
    }

    /// `s R t` holds if each leaf of the choices of `s` finds its weight among leaves of `t` that
    /// are the same (EqCr2). For `<=` they may also be larger, and `Bot` needs none.
    pub fn is_settled(&self) -> bool {
        fn leaves<'e>(expr: &'e Expr, weight: u64, all: &mut Vec<(&'e Expr, u64)>) {
            match &*expr.arguments {
                both @ [_, _] if expr.head == Head::Choice && weight > 1 => {
                    both.iter().for_each(|branch| leaves(branch, weight / 2, all))
                }
                _ => all.push((expr, weight)),
            }
        }
        let [mut small, mut large] = [Vec::new(), Vec::new()];
        leaves(&self.claim.terms[0], 1 << DEEPEST_CHOICE, &mut small);
        leaves(&self.claim.terms[1], 1 << DEEPEST_CHOICE, &mut large);
        small.retain(|(leaf, _)| self.claim.is_equivalence || leaf.head != Head::Bot);
        small.into_iter().all(|(leaf, mut weight)| {
            for (other, room) in &mut large {
                let fits =
                    if self.claim.is_equivalence { leaf == *other } else { leaf.is_below(other) };
                let taken = if fits { weight.min(*room) } else { 0 };
                (weight, *room) = (weight - taken, *room - taken);
            }
            weight == 0
        })
    }

    /// `h s1 .. sn R h t1 .. tn`, if each `si R ti`.
    fn arguments(&self) -> Option<Vec<Goal>> {
        let [left, right] = [&self.claim.terms[0], &self.claim.terms[1]];
        provided(
            left.has_head_below(right) && (left.head == right.head || !self.claim.is_equivalence),
        )?;
        let pairs =
            left.arguments.iter().zip(right.arguments.iter()).filter(|(one, other)| one != other);
        let goals = pairs.map(|(one, other)| {
            let mut goal = self.with_sides([one.clone(), other.clone()]);
            if let (Head::Constructor(_), Some((claim, Measure::Depth { .. }))) =
                (left.head, &self.hypothesis)
            {
                goal.hypothesis = Some((claim.clone(), Measure::Depth { is_less: true }));
            }
            goal
        });
        Some(goals.collect())
    }

    /// `s R t` if `s x R t x` for a new `x`, where both are abstractions that share nothing.
    fn apply(&self, program: &Program) -> Option<Goal> {
        let is_abstraction =
            |side: &Expr| matches!(side.head, Head::Function(..)) && program.lifted.is_value(side);
        provided(self.claim.terms[..2].iter().all(is_abstraction))?;
        provided(
            self.claim.terms[..2].iter().all(|side| program.can_copy(side, &self.claim.variables)),
        )?;
        let [parameter, result] = match &self.observed {
            Some(Type::Function(both)) => both.clone().map(Some),
            _ => [None, None],
        };
        let mut goal = self.clone();
        let x = goal.add_variable(Sort::Any, parameter);
        let sides = [0, 1].map(|side| self.claim.terms[side].applied([x.clone()]));
        Some(Goal { observed: result, ..goal.with_sides(sides) })
    }

    /// `s ~ t`, if `s <= t` and `t <= s`.
    fn both(&self) -> Option<Vec<Goal>> {
        provided(self.claim.is_equivalence)?;
        let mut goals = vec![self.clone(); 2];
        goals[1].claim.terms.swap(0, 1);
        goals.iter_mut().for_each(|goal| goal.claim.is_equivalence = false);
        Some(goals)
    }

    /// The goal holds if it does with each constructor of a type for `x`. That is so if `x` is
    /// total and of that type, or if no smaller side converges unless `x` is one of them.
    fn split(&self, x: usize, by: Option<usize>, program: &Program) -> Option<Vec<Goal>> {
        let Variable { sort, has, .. } = self.claim.variables.get(x)?;
        provided(by.is_none_or(|first| {
            program.lifted.constructors.get_index(first).is_some_and(|c| c.index == 0)
        }))?;
        let fields = |constructor| program.field_types(constructor, has.as_ref()?);
        let has_type = by.and_then(fields).is_some();
        let demands = |side: &Expr| {
            let found = program.demand(side, Need::Value, &self.claim.variables);
            found.is_some_and(|(y, need)| {
                x == y && by.is_none_or(|first| has_type || need == Need::Constructor(first))
            })
        };
        let smaller = &self.claim.terms[..if self.claim.is_equivalence { 2 } else { 1 }];
        provided((has_type && *sort == Sort::Total) || smaller.iter().all(demands))?;
        let Some(first) = by else {
            let mut goal = self.clone();
            Arc::make_mut(&mut goal.claim.variables)[x].is_evaluated = true;
            return Some(vec![goal]);
        };
        let goals = program.lifted.siblings(first).map(|constructor| {
            let mut goal = self.clone();
            let pattern = goal.add_pattern(constructor, *sort, fields(constructor), program);
            goal.claim.terms.iter_mut().for_each(|term| *term = term.substitute(x, &pattern));
            if let Some((_, Measure::Sizes(patterns))) = &mut goal.hypothesis {
                patterns.iter_mut().for_each(|(_, old)| *old = old.substitute(x, &pattern));
            }
            goal
        });
        Some(goals.collect())
    }

    /// `constructor` with new variables. Those are total only if they have types.
    fn add_pattern(
        &mut self,
        constructor: usize,
        sort: Sort,
        types: Option<Vec<Type>>,
        program: &Program,
    ) -> Expr {
        let sort = if types.is_some() { sort } else { sort.min(Sort::Deterministic) };
        let mut types = types.into_iter().flatten();
        let fields = (0..program.lifted.constructors[constructor].arity())
            .map(|_| self.add_variable(sort, types.next()));
        Expr::new(Head::Constructor(constructor), Vec::from_iter(fields))
    }

    /// A total term of a data type is one of its constructors, with total fields.
    fn cases(&self, term: &Expr, program: &Program) -> Option<Vec<Goal>> {
        provided(program.is_total(term, &self.claim.variables))?;
        let has = program.type_of(term, &self.claim.variables)?;
        let first = program.first_constructor(&has)?;
        let goals = program.lifted.siblings(first).map(|constructor| {
            let mut goal = self.clone();
            let pattern = goal.add_pattern(
                constructor,
                Sort::Total,
                program.field_types(constructor, &has),
                program,
            );
            goal.claim.terms.extend([term.clone(), pattern]);
            goal
        });
        Some(goals.collect())
    }

    /// An equivalence may be assumed once it is shown.
    fn have(&self, both: &[Expr; 2]) -> Vec<Goal> {
        let (mut first, mut rest) = (self.with_sides(both.clone()), self.clone());
        first.claim.is_equivalence = true;
        rest.claim.terms.extend_from_slice(both);
        vec![first, rest]
    }

    /// An assumption `c a1 .. an ~ c b1 .. bn` gives each `ai ~ bi`. One that has two different
    /// constructors, or a constructor and `Bot`, is false.
    fn fields(&self, number: usize, program: &Program) -> Option<Vec<Goal>> {
        let [one, other] = self.claim.assumptions().nth(number)? else { return None };
        let is_known = |side: &Expr| {
            side.head == Head::Bot
                || (matches!(side.head, Head::Constructor(_)) && program.lifted.is_value(side))
        };
        provided(is_known(one) && is_known(other))?;
        let mut goal = self.clone();
        let pairs = one
            .arguments
            .iter()
            .zip(other.arguments.iter())
            .flat_map(|(one, other)| [one.clone(), other.clone()]);
        goal.claim.terms.splice(2 * number + 2..2 * number + 4, pairs);
        Some(Vec::from_iter((one.head == other.head).then_some(goal)))
    }

    /// `s[u/x] R t[u/x]` if `s R t`, where `u` can be copied or `x` is once at most in each side.
    fn generalise(&self, term: &Expr, places: &[Place], program: &Program) -> Option<Goal> {
        let known = &self.claim.variables;
        let is_once =
            |side: usize| places.iter().filter(|at| at.first() == Some(&side)).count() <= 1;
        provided(program.can_copy(term, known) || (is_once(0) && is_once(1)))?;
        let has = program.type_of(term, known);
        let sort = match () {
            () if has.is_some() && program.is_total(term, known) => Sort::Total,
            () if program.is_deterministic(term, known) => Sort::Deterministic,
            () => Sort::Any,
        };
        let mut goal = self.clone();
        let x = goal.add_variable(sort, has);
        places.iter().try_fold(goal, |goal, at| {
            goal.may_become(at, term)?;
            provided(at[0] < 2).map(|()| goal.put(at, x.clone()))
        })
    }

    /// The goal, with itself as its hypothesis.
    fn induction(&self, measure: Measure) -> Option<Goal> {
        provided(self.claim.can_be_used())?;
        Some(Goal {
            hypothesis: Some((Arc::new(self.claim.clone()), measure)),
            ..self.claim.clone().into()
        })
    }

    /// Structural induction: the claim may be used where these total variables are smaller.
    fn on_sizes(&self, variables: &[usize]) -> Option<Goal> {
        provided(
            variables
                .iter()
                .all(|&x| self.claim.variables.get(x).is_some_and(|x| x.sort == Sort::Total)),
        )?;
        self.induction(Measure::Sizes(variables.iter().map(|&x| (x, Expr::variable(x))).collect()))
    }

    /// Fixed-point induction: `s <= t` holds if it does with `Bot` for a call in `s`, and with that
    /// call at the next stage whenever it does at an earlier one.
    fn on_calls(&self, path: &[usize], program: &Program) -> Option<Vec<Goal>> {
        provided(!self.claim.is_equivalence)?;
        let at = &[&[0], path].concat();
        let call = self.part(at).filter(|call| !program.lifted.is_value(call))?;
        let Head::Function(number, _) = call.head else { return None };
        let goal = self.induction(Measure::Stage)?;
        let staged =
            |stage| goal.put(at, Expr::new(Head::Function(number, stage), call.arguments.to_vec()));
        let hypothesis = Some((Arc::new(staged(Stage::Earlier).claim), Measure::Stage));
        Some(vec![
            goal.put(at, Expr::bot()).claim.into(),
            Goal { hypothesis, ..staged(Stage::Next) },
        ])
    }

    /// A run looks at finitely many constructors of `s`. So `s <= t` may be used for a field.
    fn on_depth(&self) -> Option<Goal> {
        provided(!self.claim.is_equivalence)?;
        self.induction(Measure::Depth { is_less: false })
    }
}

impl Program {
    pub fn first_constructor(&self, has: &Type) -> Option<usize> {
        let Type::Data(data, _) = has else { return None };
        self.lifted.constructors.get_index_of(&data.constructors().next()?)
    }
}
