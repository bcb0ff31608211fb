//! Which move comes next on the way to a normal form. The kernel says whether it applies.
//!
//! In a normal form the choices are outermost below each lambda, then the `case`s on what is
//! unknown, in a fixed order. A binding stands as far out as it can without leaving an alternative,
//! and is inlined if it has one use.

use crate::kernel::{Frame, Move, Path, Rule};
use crate::syntax::{Binding, ContextClass, Kind, Name, Side, Term, builtin};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The rules that are worth trying at one place.
type Tactic = fn(&Strategy<'_>, &Position<'_>) -> Vec<Rule>;

/// In order of preference. Those that shrink a term come before those that copy.
const TACTICS: [Tactic; 18] = [
    |this, _| when(!this.frame.premises.is_empty(), Rule::Assume),
    |_, _| vec![Rule::Stuck],
    |_, place| when(place.has_garbage(), Rule::Collect),
    |this, place| {
        let is_alias = |binding: &Binding| this.frame.is_atom(&binding.value);
        place.each_binding(is_alias, |binding| Rule::Alias { binding })
    },
    |this, place| this.floats(place),
    |_, place| when(!matches!(place.term.kind(), Kind::App(..)), Rule::Reduce),
    |_, place| place.each_binding(|_| true, |binding| Rule::BlackHole { binding }),
    |this, place| {
        let is_used_once = |Binding { name, .. }: &_| this.uses[name] == 1 && !place.is_field(name);
        place.each_binding(is_used_once, |binding| Rule::Inline { binding })
    },
    |this, place| {
        let is_worth_it = |binding: &Binding| this.is_worth_copying(place, binding);
        place.each_binding(is_worth_it, |binding| Rule::CopyToAll { binding })
    },
    |this, place| {
        let needs_names = |binding: &Binding| this.has_unnamed_field(&binding.value);
        place.each_binding(needs_names, |binding| Rule::Name { binding })
    },
    |this, place| this.twins(place),
    |this, place| this.knowledge(place),
    |this, place| this.lifts(place),
    |_, place| {
        let is_self_applied =
            matches!(place.term.kind(), Kind::App(f, x) if f == x && f.is_value());
        when(is_self_applied, Rule::Diverge)
    },
    |_, _| vec![Rule::Reduce],
    |this, place| this.tosses(place),
    |this, place| when(this.is_out_of_order(place.term), Rule::Swap),
    |this, place| this.calls(place, true),
];

pub(super) struct Strategy<'t> {
    frame: &'t Frame,
    places: Vec<Position<'t>>,
    uses: FxHashMap<Name, usize>,
    /// What each bound variable is, in words that do not depend on its name.
    labels: FxHashMap<Name, String>,
}

struct Position<'t> {
    path: Path,
    term: &'t Term,
    /// Whether only choices lie between it and the nearest lambda.
    is_top: bool,
}

/// The move that shows the whole term to be `Bot`.
pub(super) fn divergence() -> Move {
    Move { rule: Rule::Diverge, at: Vec::new() }
}

/// The move that rewrites with earlier theorem number `theorem`, whose side `from` is matched.
pub(super) fn citation(at: Path, theorem: usize, from: Side) -> Move {
    Move { rule: Rule::Cite { theorem, from }, at }
}

fn when(holds: bool, rule: Rule) -> Vec<Rule> {
    Vec::from_iter(holds.then_some(rule))
}

impl<'t> Strategy<'t> {
    pub fn new(frame: &'t Frame, whole: &'t Term) -> Strategy<'t> {
        let mut places = Vec::new();
        let mut pending = vec![Position { path: Vec::new(), term: whole, is_top: true }];
        while let Some(place) = pending.pop() {
            let children = frame.children(place.term).enumerate().collect_vec();
            for (index, term) in
                children.into_iter().rev().filter(|(_, child)| !builtin::is_bot(child))
            {
                let is_choice = matches!(place.term.kind(), Kind::Choice(..));
                let is_top = (place.is_top && is_choice)
                    || frame.class(place.term, index) == ContextClass::General;
                pending.push(Position { path: [&place.path[..], &[index]].concat(), term, is_top });
            }
            places.extend((!builtin::is_bot(place.term)).then_some(place));
        }
        let mut uses = FxHashMap::default();
        for term in whole.subterms() {
            term.binders().for_each(|x| _ = uses.entry(x.clone()).or_default());
            if let Kind::Var(x) = term.kind() {
                *uses.entry(x.clone()).or_default() += 1;
            }
        }
        let mut strategy = Strategy { frame, places, uses, labels: FxHashMap::default() };
        strategy.label();
        strategy
    }

    /// Each candidate is one move, or two that belong together.
    pub fn candidates(&self) -> impl Iterator<Item = Vec<Move>> {
        TACTICS.iter().flat_map(move |tactic| {
            self.places.iter().flat_map(move |place| {
                tactic(self, place).into_iter().filter_map(move |rule| self.moves(rule, place))
            })
        })
    }

    /// Calls of a recursive function, which only the prover's budget keeps from going on for ever.
    pub fn unfoldings(&self) -> impl Iterator<Item = Move> {
        self.places.iter().flat_map(|place| {
            self.calls(place, false).into_iter().map(|rule| Move { rule, at: place.path.clone() })
        })
    }

    pub fn ways(&self) -> impl Iterator<Item = (&[usize], &'t Term)> {
        self.places.iter().map(|place| (&place.path[..], place.term))
    }

    /// A `case` can leave a `let` once the bindings that it needs are split off.
    fn moves(&self, rule: Rule, place: &Position<'_>) -> Option<Vec<Move>> {
        let at = place.path.clone();
        let bindings = place.bindings();
        let mut test = match rule {
            Rule::Lift { test } if !bindings.is_empty() => test,
            _ => return Some(vec![Move { rule, at }]),
        };
        let scrutinee = self.frame.subterm(place.term, &test)?.children().next()?;
        let needed = Frame::reached(bindings, scrutinee);
        let outside = closed(bindings, |index| {
            needed.contains(&index) || self.frame.is_abstraction(&bindings[index].value)
        });
        if outside.len() == bindings.len() || outside.contains(&test[0]) {
            return None;
        } else if outside.is_empty() {
            return Some(vec![Move { rule: Rule::Lift { test }, at }]);
        }
        test[0] -= outside.iter().filter(|index| **index < test[0]).count();
        let inside = Move { rule: Rule::Lift { test }, at: [&at[..], &[outside.len()]].concat() };
        Some(vec![Move { rule: Rule::Split { outer: outside }, at }, inside])
    }

    fn floats(&self, place: &Position<'_>) -> Vec<Rule> {
        let term = place.term;
        let float = |(index, child): (usize, &Term)| {
            let Kind::Let(bindings, _) = child.kind() else { return None };
            let is_let = matches!(term.kind(), Kind::Let(..));
            let is_branch = index > 0 && matches!(term.kind(), Kind::Case(..));
            let is_barrier = is_branch || self.frame.class(term, index) == ContextClass::General;
            let may_move = |at: usize| {
                let value = &bindings[at].value;
                let is_free = || value.free().iter().all(|x| !binders(term).contains(x));
                is_let || ((!is_barrier || self.frame.is_abstraction(value)) && is_free())
            };
            let is_settled =
                builtin::is_bot(child) || (place.is_top && matches!(term.kind(), Kind::Choice(..)));
            let moved = closed(bindings, |at| !is_settled && may_move(at));
            (!moved.is_empty()).then_some(Rule::Float { child: index, bindings: moved })
        };
        self.frame.children(term).enumerate().filter_map(float).collect()
    }

    fn find(&self, term: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Option<Path> {
        self.frame.find(term, ContextClass::General, is_wanted)
    }

    fn shows(&self, term: &Term, x: &Name) -> bool {
        self.find(term, &|node| matches!(node.kind(), Kind::Var(y) if x == y)).is_some()
    }

    fn is_worth_copying(&self, place: &Position<'_>, binding: &Binding) -> bool {
        let is_copied = self.frame.is_value(&binding.value) || builtin::is_bot(&binding.value);
        is_copied
            && self.shows(place.term, &binding.name)
            && !self.is_recursive(place.bindings(), binding)
    }

    /// Recursion through the variables of a metavariable does not count, since no copy goes there.
    fn is_recursive(&self, bindings: &[Binding], binding: &Binding) -> bool {
        let mut seen = vec![binding];
        let mut next = 0;
        while let Some(&user) = seen.get(next) {
            if self.shows(&user.value, &binding.name) {
                return true;
            }
            let is_new = |other: &&Binding| {
                seen.iter().all(|known| known.name != other.name)
                    && self.frame.is_value(&other.value)
            };
            seen.extend(
                bindings
                    .iter()
                    .filter(is_new)
                    .filter(|other| self.shows(&user.value, &other.name))
                    .collect_vec(),
            );
            next += 1;
        }
        false
    }

    fn has_unnamed_field(&self, value: &Term) -> bool {
        let Kind::Con(_, fields) = value.kind() else { return false };
        !fields.iter().all(|field| self.frame.is_atom(field))
    }

    fn twins(&self, place: &Position<'_>) -> Vec<Rule> {
        let pairs = place.bindings().iter().enumerate().array_combinations();
        let are_alike = |[(_, one), (_, other)]: &[(usize, &Binding); 2]| {
            one.value.size() == other.value.size()
        };
        pairs
            .filter(are_alike)
            .map(|[(kept, _), (duplicate, _)]| Rule::Share { kept, duplicate })
            .collect()
    }

    fn knowledge(&self, place: &Position<'_>) -> Vec<Rule> {
        let (Kind::Case(x, _) | Kind::Seq(x, _)) = place.term.kind() else { return Vec::new() };
        let branch = |(index, branch): (usize, &Term)| {
            let pattern = if let Kind::Case(_, all) = place.term.kind() {
                Some(all[index - 1].pattern())
            } else {
                None
            };
            let rebuilds = |node: &Term| {
                let Kind::Let(all, _) = node.kind() else { return false };
                all.iter().any(|binding| Some(&binding.value) == pattern.as_ref())
            };
            let path = match &pattern {
                None => self.find(
                    branch,
                    &|node| matches!(node.kind(), Kind::Seq(first, _) if first == x),
                )?,
                Some(_) if self.find(branch, &|node| node == x).is_some() => Vec::new(),
                Some(pattern) => {
                    let path = self.find(branch, &rebuilds)?;
                    let binding = self
                        .frame
                        .subterm(branch, &path)?
                        .children()
                        .position(|value| value == pattern)?;
                    [path, vec![binding]].concat()
                }
            };
            Some(Rule::Know { subterm: [vec![index], path].concat() })
        };
        place
            .term
            .children()
            .enumerate()
            .skip(1)
            .filter(|_| self.frame.is_atom(x))
            .filter_map(branch)
            .collect()
    }

    /// The first `case` or `seq` that evaluation comes to within each child that is needed.
    fn lifts(&self, place: &Position<'_>) -> Vec<Rule> {
        let is_test = |node: &Term| matches!(node.kind(), Kind::Case(..) | Kind::Seq(..));
        let lift = |index: usize| {
            let child = self.frame.children(place.term).nth(index)?;
            let path = self.frame.find(child, ContextClass::Reduction, &is_test)?;
            // Bindings would only float out of such a `seq` again.
            let is_body = !place.bindings().is_empty() && index == place.bindings().len();
            let is_seq = matches!(self.frame.subterm(child, &path)?.kind(), Kind::Seq(..));
            (!is_body || !is_seq).then(|| Rule::Lift { test: [vec![index], path].concat() })
        };
        self.frame.needed(place.term).into_iter().filter_map(lift).collect()
    }

    fn tosses(&self, place: &Position<'_>) -> Vec<Rule> {
        let is_choice = |node: &Term| matches!(node.kind(), Kind::Choice(..));
        let is_leaf = place.is_top && !is_choice(place.term);
        let path = is_leaf.then(|| self.frame.find(place.term, ContextClass::Surface, &is_choice));
        Vec::from_iter(path.flatten().map(|choice| Rule::Toss { choice }))
    }

    /// Uses of a recursive value that are applied or examined. With `only_sure`, just those that
    /// will make progress: data that is examined, and a function that is given data.
    fn calls(&self, place: &Position<'_>, only_sure: bool) -> Vec<Rule> {
        let call = |(index, binding): (usize, &Binding)| {
            let is_it = |node: &Term| matches!(node.kind(), Kind::Var(x) if *x == binding.name);
            let is_call = |node: &Term| {
                let spine = std::iter::successors(Some(node), |call| call.operand()).collect_vec();
                let is_given_data = spine.iter().any(|node| {
                    let Kind::App(_, argument) = node.kind() else { return false };
                    matches!(argument.kind(), Kind::Con(..))
                });
                let is_data = matches!(binding.value.kind(), Kind::Con(..));
                (spine.len() > 1 || (is_data && !only_sure))
                    && is_it(spine[spine.len() - 1])
                    && (is_data || is_given_data || !only_sure)
            };
            let outside = place.term.children().enumerate().filter(|(child, _)| {
                !place.bindings().get(*child).is_some_and(|binding| binding.value.is_value())
            });
            let (child, path) =
                { outside }.find_map(|(child, term)| Some((child, self.find(term, &is_call)?)))?;
            let call = self.frame.subterm(place.term.children().nth(child)?, &path)?;
            let depth = std::iter::successors(Some(call), |call| call.operand()).count() - 1;
            Some(Rule::Copy { binding: index, to: [vec![child], path, vec![0; depth]].concat() })
        };
        place
            .bindings()
            .iter()
            .enumerate()
            .filter(|(_, binding)| binding.value.is_value())
            .filter_map(call)
            .collect()
    }

    fn is_out_of_order(&self, term: &Term) -> bool {
        let scrutinee = |node: &Term| {
            if let Kind::Case(x, _) | Kind::Seq(x, _) = node.kind() {
                Some(self.shape(x))
            } else {
                None
            }
        };
        matches!(term.kind(), Kind::Case(..) | Kind::Seq(..))
            && term
                .children()
                .nth(1)
                .and_then(scrutinee)
                .is_some_and(|inner| Some(inner) < scrutinee(term))
    }

    fn label(&mut self) {
        let mut parameters = 0;
        for term in self.places.iter().map(|place| place.term).collect_vec() {
            let labels = match term.kind() {
                Kind::Lam(..) => {
                    parameters += 1;
                    vec![format!("{parameters:04}")]
                }
                _ => term
                    .binders()
                    .enumerate()
                    .map(|(index, _)| format!("_{}", if term.data().is_some() { index } else { 0 }))
                    .collect(),
            };
            self.labels.extend(term.binders().cloned().zip(labels));
            if let Kind::Let(bindings, _) = term.kind() {
                let shapes = bindings
                    .iter()
                    .map(|Binding { name, value }| {
                        (name.clone(), format!("{:.60}", self.shape(value)))
                    })
                    .collect_vec();
                self.labels.extend(shapes);
            }
        }
    }

    fn shape(&self, term: &Term) -> String {
        let word = |node: &Term| match node.kind() {
            Kind::Var(x) => self.labels.get(x).cloned().unwrap_or_else(|| x.to_string()),
            Kind::Part(name, _) => name.to_string(),
            _ => node.children().count().to_string(),
        };
        term.subterms().take(12).map(word).join(" ")
    }
}

impl Position<'_> {
    fn bindings(&self) -> &[Binding] {
        if let Kind::Let(bindings, _) = self.term.kind() { bindings } else { &[] }
    }

    fn has_garbage(&self) -> bool {
        let Kind::Let(bindings, body) = self.term.kind() else { return false };
        Frame::reached(bindings, body).len() < bindings.len()
    }

    fn each_binding(
        &self,
        is_wanted: impl Fn(&Binding) -> bool,
        rule: fn(usize) -> Rule,
    ) -> Vec<Rule> {
        self.bindings().iter().positions(is_wanted).map(rule).collect()
    }

    /// Whether `x` is a field of a constructor that is bound here, and so was named on purpose.
    fn is_field(&self, x: &Name) -> bool {
        let is_it = |field: &Term| matches!(field.kind(), Kind::Var(y) if x == y);
        self.bindings()
            .iter()
            .any(|binding| matches!(binding.value.kind(), Kind::Con(_, fields) if fields.iter().any(is_it)))
    }
}

/// What a node with children binds for them. A context metavariable does so with a lambda.
fn binders(term: &Term) -> impl Iterator<Item = &Name> {
    let marker = term.children().next().filter(|_| matches!(term.kind(), Kind::Part(..)));
    marker.unwrap_or(term).binders()
}

/// The most bindings that are `wanted`, and that use none of the others.
fn closed(bindings: &[Binding], is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    let wanted = (0..bindings.len()).filter(|&index| is_wanted(index)).collect_vec();
    let is_closed = |index: &usize| {
        Frame::reached(bindings, &bindings[*index].value).iter().all(|used| wanted.contains(used))
    };
    wanted.iter().copied().filter(is_closed).collect()
}
