//! Which move comes next on the way to a normal form. The kernel says whether it applies.
//!
//! In a normal form the choices are outermost below each lambda, then the `case`s on what is
//! unknown, in a fixed order. A binding stands as far out as it can without leaving an alternative,
//! and is inlined if it has one use.

use crate::kernel::{Frame, Move, Rule};
use crate::syntax::{Binding, ContextClass, Kind, Name, Side, Term, builtin};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The arguments of a rule that are worth trying at one place.
type Options = Vec<Vec<usize>>;
type Tactic = fn(&Strategy<'_>, &Place<'_>) -> Options;

/// In order of preference. Those that shrink a term come before those that copy.
const TACTICS: [(Rule, Tactic); 17] = [
    (Rule::Bottom, |_, _| vec![vec![]]),
    (Rule::Collect, |_, place| when(place.has_garbage())),
    (Rule::Alias, |this, place| place.each_binding(|own| this.frame.is_atom(&own.value))),
    (Rule::Float, |this, place| this.floats(place)),
    (Rule::Reduce, |_, place| when(!matches!(place.term.kind(), Kind::App(..)))),
    (Rule::Bottom, |_, place| place.each_binding(|_| true)),
    (Rule::Inline, |this, place| {
        place.each_binding(|own| this.uses[&own.name] == 1 && !place.is_field(&own.name))
    }),
    (Rule::Copy, |this, place| place.each_binding(|own| this.is_worth_copying(place, own))),
    (Rule::Name, |this, place| place.each_binding(|own| this.has_unnamed_field(&own.value))),
    (Rule::Share, |this, place| this.twins(place)),
    (Rule::Know, |this, place| this.knowledge(place)),
    (Rule::Lift, |this, place| this.lifts(place)),
    (Rule::Diverge, |_, place| {
        when(matches!(place.term.kind(), Kind::App(f, x) if f == x && f.is_value()))
    }),
    (Rule::Reduce, |_, _| vec![vec![]]),
    (Rule::Toss, |this, place| this.tosses(place)),
    (Rule::Swap, |this, place| when(this.is_out_of_order(place.term))),
    (Rule::Copy, |this, place| this.calls(place, true)),
];

pub(super) struct Strategy<'t> {
    frame: &'t Frame,
    places: Vec<Place<'t>>,
    uses: FxHashMap<Name, usize>,
    /// What each bound variable is, in words that do not depend on its name.
    labels: FxHashMap<Name, String>,
}

struct Place<'t> {
    way: Vec<usize>,
    term: &'t Term,
    /// Whether only choices lie between it and the nearest lambda.
    is_top: bool,
}

/// The move that shows the whole term to be `Bot`.
pub(super) fn divergence() -> Move {
    Move { rule: Rule::Diverge, at: Vec::new(), with: Vec::new() }
}

/// The move that rewrites with earlier theorem number `theorem`, whose side `from` is matched.
pub(super) fn citation(at: Vec<usize>, theorem: usize, from: Side) -> Move {
    Move { rule: Rule::Cite, at, with: vec![theorem, from as usize] }
}

fn when(holds: bool) -> Options {
    Vec::from_iter(holds.then(Vec::new))
}

impl<'t> Strategy<'t> {
    pub fn new(frame: &'t Frame, whole: &'t Term) -> Strategy<'t> {
        let mut places = Vec::new();
        let mut pending = vec![Place { way: Vec::new(), term: whole, is_top: true }];
        while let Some(place) = pending.pop() {
            let children = frame.children(place.term).enumerate().collect_vec();
            for (index, term) in
                children.into_iter().rev().filter(|(_, child)| !builtin::is_bot(child))
            {
                let is_choice = matches!(place.term.kind(), Kind::Choice(..));
                let is_top = (place.is_top && is_choice)
                    || frame.class(place.term, index) == ContextClass::General;
                pending.push(Place { way: [&place.way[..], &[index]].concat(), term, is_top });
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
        TACTICS.iter().flat_map(move |&(rule, tactic)| {
            self.places.iter().flat_map(move |place| {
                tactic(self, place)
                    .into_iter()
                    .filter_map(move |with| self.moves(rule, place, with))
            })
        })
    }

    /// Calls of a recursive function, which only the prover's budget keeps from going on for ever.
    pub fn unfoldings(&self) -> impl Iterator<Item = Move> {
        self.places.iter().flat_map(|place| {
            self.calls(place, false).into_iter().map(|with| Move {
                rule: Rule::Copy,
                at: place.way.clone(),
                with,
            })
        })
    }

    pub fn ways(&self) -> impl Iterator<Item = (&[usize], &'t Term)> {
        self.places.iter().map(|place| (&place.way[..], place.term))
    }

    /// A `case` can leave a `let` once the bindings that it needs are split off.
    fn moves(&self, rule: Rule, place: &Place<'_>, mut with: Vec<usize>) -> Option<Vec<Move>> {
        let at = place.way.clone();
        let bindings = place.bindings();
        if rule != Rule::Lift || bindings.is_empty() {
            return Some(vec![Move { rule, at, with }]);
        }
        let scrutinee = self.frame.way(place.term, &with)?.last()?.children().next()?;
        let needed = Frame::reached(bindings, scrutinee);
        let outside = closed(bindings, |index| {
            needed.contains(&index) || self.frame.is_abstraction(&bindings[index].value)
        });
        if outside.len() == bindings.len() || outside.contains(&with[0]) {
            return None;
        } else if outside.is_empty() {
            return Some(vec![Move { rule, at, with }]);
        }
        with[0] -= outside.iter().filter(|index| **index < with[0]).count();
        let inside = Move { rule, at: [&at[..], &[outside.len()]].concat(), with };
        Some(vec![Move { rule: Rule::Split, at, with: outside }, inside])
    }

    fn floats(&self, place: &Place<'_>) -> Options {
        let term = place.term;
        let float = |(index, child): (usize, &Term)| {
            let Kind::Let(bindings, _) = child.kind() else { return None };
            let is_let = matches!(term.kind(), Kind::Let(..));
            let is_branch = index > 0 && matches!(term.kind(), Kind::Case(..));
            let is_barrier = is_branch || self.frame.class(term, index) == ContextClass::General;
            let may_move = |at: usize| {
                let value = &bindings[at].value;
                let is_free = || value.free().iter().all(|x| !self.frame.binders(term).contains(x));
                is_let || ((!is_barrier || self.frame.is_abstraction(value)) && is_free())
            };
            let is_settled =
                builtin::is_bot(child) || (place.is_top && matches!(term.kind(), Kind::Choice(..)));
            let moved = closed(bindings, |at| !is_settled && may_move(at));
            (!moved.is_empty()).then(|| [vec![index], moved].concat())
        };
        self.frame.children(term).enumerate().filter_map(float).collect()
    }

    fn find(&self, term: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Option<Vec<usize>> {
        self.frame.find(term, ContextClass::General, is_wanted)
    }

    fn shows(&self, term: &Term, x: &Name) -> bool {
        self.find(term, &|own| matches!(own.kind(), Kind::Var(y) if x == y)).is_some()
    }

    fn is_worth_copying(&self, place: &Place<'_>, binding: &Binding) -> bool {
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
            let is_new = |own: &&Binding| {
                seen.iter().all(|known| known.name != own.name) && self.frame.is_value(&own.value)
            };
            seen.extend(
                bindings
                    .iter()
                    .filter(is_new)
                    .filter(|own| self.shows(&user.value, &own.name))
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

    fn twins(&self, place: &Place<'_>) -> Options {
        let pairs = place.bindings().iter().enumerate().array_combinations();
        let are_alike = |[(_, one), (_, other)]: &[(usize, &Binding); 2]| {
            one.value.size() == other.value.size()
        };
        pairs.filter(are_alike).map(|[(one, _), (other, _)]| vec![one, other]).collect()
    }

    fn knowledge(&self, place: &Place<'_>) -> Options {
        let (Kind::Case(x, _) | Kind::Seq(x, _)) = place.term.kind() else { return Vec::new() };
        let branch = |(index, branch): (usize, &Term)| {
            let pattern = if let Kind::Case(_, all) = place.term.kind() {
                Some(all[index - 1].pattern())
            } else {
                None
            };
            let rebuilds = |own: &Term| {
                let Kind::Let(all, _) = own.kind() else { return false };
                all.iter().any(|own| Some(&own.value) == pattern.as_ref())
            };
            let way = match &pattern {
                None => self
                    .find(branch, &|own| matches!(own.kind(), Kind::Seq(first, _) if first == x))?,
                Some(_) if self.find(branch, &|own| own == x).is_some() => Vec::new(),
                Some(pattern) => {
                    let way = self.find(branch, &rebuilds)?;
                    let binding = self
                        .frame
                        .way(branch, &way)?
                        .last()?
                        .children()
                        .position(|own| own == pattern)?;
                    [way, vec![binding]].concat()
                }
            };
            Some([vec![index], way].concat())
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
    fn lifts(&self, place: &Place<'_>) -> Options {
        let is_test = |own: &Term| matches!(own.kind(), Kind::Case(..) | Kind::Seq(..));
        let lift = |index: usize| {
            let child = self.frame.children(place.term).nth(index)?;
            let way = self.frame.find(child, ContextClass::Reduction, &is_test)?;
            // Bindings would only float out of such a `seq` again.
            let is_body = !place.bindings().is_empty() && index == place.bindings().len();
            let is_seq = matches!(self.frame.way(child, &way)?.last()?.kind(), Kind::Seq(..));
            (!is_body || !is_seq).then(|| [vec![index], way].concat())
        };
        self.frame.needed(place.term).into_iter().filter_map(lift).collect()
    }

    fn tosses(&self, place: &Place<'_>) -> Options {
        let is_choice = |own: &Term| matches!(own.kind(), Kind::Choice(..));
        let is_leaf = place.is_top && !is_choice(place.term);
        Vec::from_iter(
            is_leaf
                .then(|| self.frame.find(place.term, ContextClass::Surface, &is_choice))
                .flatten(),
        )
    }

    /// Uses of a recursive value that are applied or examined. With `only_sure`, just those that
    /// will make progress: data that is examined, and a function that is given data.
    fn calls(&self, place: &Place<'_>, only_sure: bool) -> Options {
        let call = |(index, binding): (usize, &Binding)| {
            let is_it = |own: &Term| matches!(own.kind(), Kind::Var(x) if *x == binding.name);
            let is_call = |own: &Term| {
                let spine = std::iter::successors(Some(own), |own| own.operand()).collect_vec();
                let is_given_data = spine.iter().any(|own| {
                    let Kind::App(_, argument) = own.kind() else { return false };
                    matches!(argument.kind(), Kind::Con(..))
                });
                let is_data = matches!(binding.value.kind(), Kind::Con(..));
                (spine.len() > 1 || (is_data && !only_sure))
                    && is_it(spine[spine.len() - 1])
                    && (is_data || is_given_data || !only_sure)
            };
            let outside = place.term.children().enumerate().filter(|(child, _)| {
                !place.bindings().get(*child).is_some_and(|own| own.value.is_value())
            });
            let (child, way) =
                { outside }.find_map(|(child, term)| Some((child, self.find(term, &is_call)?)))?;
            let call = *self.frame.way(place.term.children().nth(child)?, &way)?.last()?;
            let depth = std::iter::successors(Some(call), |own| own.operand()).count() - 1;
            Some([vec![index, child], way, vec![0; depth]].concat())
        };
        place
            .bindings()
            .iter()
            .enumerate()
            .filter(|(_, own)| own.value.is_value())
            .filter_map(call)
            .collect()
    }

    fn is_out_of_order(&self, term: &Term) -> bool {
        let scrutinee = |own: &Term| {
            if let Kind::Case(x, _) | Kind::Seq(x, _) = own.kind() {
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
                    .map(|own| (own.name.clone(), format!("{:.60}", self.shape(&own.value))))
                    .collect_vec();
                self.labels.extend(shapes);
            }
        }
    }

    fn shape(&self, term: &Term) -> String {
        let word = |own: &Term| match own.kind() {
            Kind::Var(x) => self.labels.get(x).cloned().unwrap_or_else(|| x.to_string()),
            Kind::Part(name, _) => name.to_string(),
            _ => own.children().count().to_string(),
        };
        term.subterms().take(12).map(word).join(" ")
    }
}

impl Place<'_> {
    fn bindings(&self) -> &[Binding] {
        if let Kind::Let(bindings, _) = self.term.kind() { bindings } else { &[] }
    }

    fn has_garbage(&self) -> bool {
        let Kind::Let(bindings, body) = self.term.kind() else { return false };
        Frame::reached(bindings, body).len() < bindings.len()
    }

    fn each_binding(&self, is_wanted: impl Fn(&Binding) -> bool) -> Options {
        self.bindings().iter().positions(is_wanted).map(|index| vec![index]).collect()
    }

    /// Whether `x` is a field of a constructor that is bound here, and so was named on purpose.
    fn is_field(&self, x: &Name) -> bool {
        let is_it = |field: &Term| matches!(field.kind(), Kind::Var(y) if x == y);
        self.bindings()
            .iter()
            .any(|own| matches!(own.value.kind(), Kind::Con(_, fields) if fields.iter().any(is_it)))
    }
}

/// The most bindings that are `wanted`, and that use none of the others.
fn closed(bindings: &[Binding], is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    let wanted = (0..bindings.len()).filter(|&index| is_wanted(index)).collect_vec();
    let is_closed = |index: &usize| {
        Frame::reached(bindings, &bindings[*index].value).iter().all(|used| wanted.contains(used))
    };
    wanted.iter().copied().filter(is_closed).collect()
}
