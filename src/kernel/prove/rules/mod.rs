//! The equivalences that a calculation may use at any place: the transformations that the paper
//! proves correct (Sections 5 and 6), and the lemmas of `docs/proofs.md`.
//!
//! All binders are distinct before and after each, so nothing can be captured. What is checked is
//! that nothing leaves its scope.

use super::frontier::diverges;
use super::{Frame, Reason, Theorem, cite};
use crate::kernel::Stop;
use crate::syntax::{Binding, ContextClass, Fresh, Kind, Name, Relation, Side, Term, builtin};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Move {
    pub rule: Rule,
    /// The way down to the term that is rewritten, by the numbers of children.
    pub at: Vec<usize>,
    /// Bindings of that term by their numbers, or a way further down.
    pub with: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Rule {
    /// An application, a `case`, a `seq` or a choice that needs nothing more.
    Reduce,
    /// With a child, and those of its bindings that move out.
    Float,
    /// With the bindings that stay outside.
    Split,
    Collect,
    /// These four are with a binding. A copy goes to the use further down, or else to all uses.
    Alias,
    Inline,
    Copy,
    Name,
    /// With two bindings of the same function.
    Share,
    /// With no binding, or with one that needs itself.
    Bottom,
    Diverge,
    /// With the way to a choice, or to a `case` or `seq`.
    Toss,
    Lift,
    /// With an alternative, or with the way to a part of one.
    Know,
    Swap,
    /// With an earlier theorem, and the side of it that is matched.
    Cite,
}

impl Move {
    /// The number of the earlier theorem that it uses.
    pub fn cited(&self) -> Option<usize> {
        self.with.first().copied().filter(|_| self.rule == Rule::Cite)
    }
}

impl std::fmt::Display for Move {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} at {:?}", self.rule, self.at)
    }
}

type Rewritten = Option<(Term, Reason)>;

struct Rewriter<'a> {
    frame: &'a Frame,
    whole: &'a Term,
    fresh: Option<Fresh>,
}

pub(crate) fn apply(
    frame: &Frame,
    whole: &Term,
    step: &Move,
    earlier: &[Theorem],
    stop: Stop<'_>,
) -> Rewritten {
    let this = &mut Rewriter { frame, whole, fresh: None };
    let term = *frame.way(whole, &step.at)?.last()?;
    let (new, reason) = match (step.rule, &step.with[..]) {
        (Rule::Reduce, []) => this.reduce(term),
        (Rule::Float, [child, moved @ ..]) => this.float(term, *child, moved),
        (Rule::Split, outside) => split(term, outside),
        (Rule::Collect, []) => collect(term),
        (Rule::Alias, &[index]) => this.alias(term, index),
        (Rule::Inline, &[index]) => this.inline(term, index),
        (Rule::Copy, [index, way @ ..]) => this.copy(term, *index, way),
        (Rule::Name, &[index]) => this.name_fields(term, index),
        (Rule::Share, &[kept, other]) => this.share(term, kept, other),
        (Rule::Bottom, []) => {
            this.is_stuck(term).then(|| (this.copy_of(&builtin::bot()), "bottom"))
        }
        (Rule::Bottom, &[index]) => this.black_hole(term, index),
        (Rule::Diverge, []) => {
            diverges(term, stop).then(|| (this.copy_of(&builtin::bot()), "bottom"))
        }
        (Rule::Toss, way) => this.toss(term, way),
        (Rule::Lift, way) => this.lift(term, way),
        (Rule::Know, way) => this.know(term, way),
        (Rule::Swap, []) => this.swap(term),
        (Rule::Cite, &[number, side @ 0..2]) => {
            let theorem = earlier.get(number).filter(|own| own.relation == Relation::Equivalent)?;
            Some((
                this.copy_of(&cite::rewrite(
                    &theorem.frame,
                    &theorem.sides,
                    Side::BOTH[side],
                    term,
                )?),
                "an earlier law",
            ))
        }
        _ => None,
    }?;
    // No rule should set a variable free. This does not leave that to each of them.
    new.free().is_subset(&term.free()).then(|| (frame.put(whole, &step.at, new), reason))
}

impl Rewriter<'_> {
    fn fresh(&mut self) -> &mut Fresh {
        self.fresh.get_or_insert_with(|| self.frame.fresh(self.whole))
    }

    fn copy_of(&mut self, term: &Term) -> Term {
        self.fresh().copy(term)
    }

    fn reduce(&self, term: &Term) -> Rewritten {
        match (term.kind(), term.children().next()?.kind()) {
            (Kind::App(_, argument), Kind::Lam(x, body)) => Some((
                Term::bind(vec![Binding::new(x.clone(), argument.clone())], body.clone()),
                "(lbeta)",
            )),
            (Kind::Case(_, alternatives), Kind::Con(constructor, fields)) => {
                let chosen = alternatives.iter().find(|own| own.constructor == *constructor)?;
                let bindings = chosen
                    .fields
                    .iter()
                    .zip(fields)
                    .map(|(x, field)| Binding::new(x.clone(), field.clone()));
                Some((Term::bind(bindings.collect(), chosen.body.clone()), "(case-c)"))
            }
            (Kind::Seq(first, second), _) if self.frame.is_value(first) => {
                Some((second.clone(), "(seq-c)"))
            }
            (Kind::Seq(first, second), _)
                if self.frame.is_atom(first) && self.frame.forces(second, first) =>
            {
                Some((second.clone(), "forcing"))
            }
            (Kind::Choice(left, right), _) if left == right => Some((left.clone(), "(probid)")),
            _ => None,
        }
    }

    fn float(&self, term: &Term, child: usize, moved: &[usize]) -> Rewritten {
        let (moved, rest, body) = divide(self.frame.children(term).nth(child)?, moved)?;
        let is_whole = rest.is_empty();
        let inner = self.frame.with_child(term, child, Term::bind(rest, body));
        if let Kind::Let(bindings, body) = inner.kind() {
            return Some((Term::bind([&bindings[..], &moved].concat(), body.clone()), "(llet)"));
        }
        let reason = match (term.kind(), self.frame.class(term, child)) {
            (Kind::App(..), ContextClass::Application) if is_whole => "(lapp)",
            (Kind::Seq(..), ContextClass::Application) if is_whole => "(lseq)",
            (Kind::Case(..), ContextClass::Application) if is_whole => "(lcase)",
            (_, ContextClass::General)
                if moved.iter().all(|own| self.frame.is_abstraction(&own.value)) =>
            {
                "functions"
            }
            (_, ContextClass::General) => return None,
            _ => "float",
        };
        let stays_in_scope =
            moved.iter().all(|own| !mentions(&own.value, self.frame.binders(term)));
        stays_in_scope.then(|| (Term::bind(moved, inner), reason))
    }

    fn alias(&self, term: &Term, index: usize) -> Rewritten {
        let (Binding { name, value }, _) = without(term, index)?;
        (self.frame.is_atom(value) && !mentions(value, [name])).then_some(())?;
        // Below the `let`, which may bind the value as well.
        let copied = term.map_children(|child| child.substitute(name, value));
        Some((without(&copied, index)?.1, "(cpx)"))
    }

    fn inline(&self, term: &Term, index: usize) -> Rewritten {
        let (Binding { name, value }, rest) = without(term, index)?;
        let x = Term::var(name);
        let way = self.frame.find(&rest, ContextClass::Surface, &|own| *own == x)?;
        let is_only_use = term.subterms().filter(|own| own.size() == 1 && **own == x).count() == 1;
        is_only_use.then(|| (self.frame.put(&rest, &way, value.clone()), "(ucp)"))
    }

    fn copy(&mut self, term: &Term, index: usize, way: &[usize]) -> Rewritten {
        let (Binding { name, value }, _) = without(term, index)?;
        let reason = match value.kind() {
            _ if self.frame.is_abstraction(value) => "(cp)",
            Kind::Con(_, fields) if fields.iter().all(|field| self.frame.is_atom(field)) => {
                "(cpcx)"
            }
            _ if builtin::is_bot(value) => "bottom",
            _ => return None,
        };
        let x = Term::var(name);
        let frame = self.frame;
        let copied = match way {
            [] => frame
                .replace(&term.with_child(index, Term::hole()), &x, &mut || self.copy_of(value))
                .with_child(index, value.clone()),
            _ if way[0] != index && **frame.way(term, way)?.last()? == x => {
                frame.put(term, way, self.copy_of(value))
            }
            _ => return None,
        };
        Some((copied, reason))
    }

    fn name_fields(&mut self, term: &Term, index: usize) -> Rewritten {
        let Kind::Let(bindings, body) = term.kind() else { return None };
        let value = Some(&bindings.get(index)?.value)
            .filter(|value| matches!(value.kind(), Kind::Con(..)))?;
        let mut all = bindings.clone();
        let named = value.map_children(|field| {
            if self.frame.is_atom(field) {
                return field.clone();
            }
            all.push(Binding::new(self.fresh().like("w"), field.clone()));
            Term::var(&all[all.len() - 1].name)
        });
        all[index].value = named;
        Some((Term::bind(all, body.clone()), "(abs)"))
    }

    fn share(&self, term: &Term, kept: usize, other: usize) -> Rewritten {
        let [(one, _), (two, _)] = [without(term, kept)?, without(term, other)?];
        let x = Term::var(&one.name);
        let is_same = kept != other
            && self.frame.is_abstraction(&one.value)
            && two.value.substitute(&two.name, &x) == one.value;
        is_same.then(|| (term.with_child(other, x), "functions"))
    }

    fn is_stuck(&self, term: &Term) -> bool {
        let needs_bot = |(index, child)| {
            builtin::is_bot(child) && self.frame.class(term, index) <= ContextClass::Reduction
        };
        self.frame.children(term).enumerate().any(needs_bot)
            || match (term.kind(), term.children().next().map(Term::kind)) {
                (Kind::App(..), Some(Kind::Con(..))) | (Kind::Case(..), Some(Kind::Lam(..))) => {
                    true
                }
                (Kind::Case(_, own), Some(Kind::Con(constructor, _)))
                    if own[0].constructor.data != constructor.data =>
                {
                    true
                }
                (Kind::Case(..) | Kind::Seq(..), _) => term.children().skip(1).all(builtin::is_bot),
                _ => false,
            }
    }

    fn black_hole(&mut self, term: &Term, index: usize) -> Rewritten {
        let (Binding { name, value }, _) = without(term, index)?;
        self.frame
            .forces(value, &Term::var(name))
            .then(|| (term.with_child(index, self.copy_of(&builtin::bot())), "bottom"))
    }

    fn toss(&mut self, term: &Term, way: &[usize]) -> Rewritten {
        let nodes = self.frame.way(term, way)?;
        let Kind::Choice(left, right) = nodes.last()?.kind() else { return None };
        let is_surface = nodes
            .iter()
            .zip(way)
            .all(|(node, &index)| self.frame.class(node, index) <= ContextClass::Surface);
        let [left, right] = [left, right].map(|branch| self.frame.put(term, way, branch.clone()));
        is_surface.then(|| (Term::choice(left, self.copy_of(&right)), "toss"))
    }

    fn lift(&mut self, term: &Term, way: &[usize]) -> Rewritten {
        let nodes = self.frame.way(term, way)?;
        let inner = *nodes.last()?;
        let (Kind::Case(scrutinee, _) | Kind::Seq(scrutinee, _)) = inner.kind() else {
            return None;
        };
        let passes = |(node, &index): (&&Term, &usize)| {
            self.frame.needed(node).contains(&index)
                && !mentions(scrutinee, self.frame.binders(node))
        };
        nodes.iter().zip(way).all(passes).then_some(())?;
        let lifted =
            inner.children().enumerate().skip(1).fold(inner.clone(), |lifted, (index, branch)| {
                let whole = self.frame.put(term, way, branch.clone());
                lifted.with_child(index, if index == 1 { whole } else { self.copy_of(&whole) })
            });
        Some((lifted, "strict"))
    }

    /// After `case x` or `seq x`, the variable is evaluated, and in an alternative it is the
    /// pattern.
    fn know(&self, term: &Term, way: &[usize]) -> Rewritten {
        let (Kind::Case(x, _) | Kind::Seq(x, _)) = term.kind() else { return None };
        let branch = way.first().filter(|branch| **branch > 0 && self.frame.is_atom(x))?;
        let inner = *self.frame.way(term, way)?.last()?;
        let pattern = if let Kind::Case(_, alternatives) = term.kind() {
            Some(alternatives[branch - 1].pattern())
        } else {
            None
        };
        let new = match (inner.kind(), pattern) {
            (Kind::Seq(first, second), _) if first == x => second.clone(),
            (_, Some(pattern)) if *inner == pattern => x.clone(),
            (_, Some(pattern)) => self.frame.replace(inner, x, &mut || pattern.clone()),
            _ => return None,
        };
        Some((self.frame.put(term, way, new), "known"))
    }

    /// Of two things that are both examined, either may come first.
    fn swap(&mut self, term: &Term) -> Rewritten {
        let is_test = |own: &Term| matches!(own.kind(), Kind::Case(..) | Kind::Seq(..));
        let first = term.children().nth(1).filter(|first| is_test(term) && is_test(first))?;
        let scrutinee = first.children().next()?;
        let is_alike = |own: &Term| {
            is_test(own) && own.data() == first.data() && own.children().next() == Some(scrutinee)
        };
        (term.children().skip(1).all(is_alike) && !mentions(scrutinee, term.binders()))
            .then_some(())?;
        let mut swapped = first.clone();
        for column in 1..first.children().count() {
            let mut outer = term.clone();
            for (row, inner) in term.children().enumerate().skip(1) {
                let names = Vec::from_iter(fields(first, column).iter().map(|x| Term::var(x)));
                let pairs =
                    Vec::from_iter(fields(inner, column).iter().map(Name::as_str).zip(&names));
                outer = outer.with_child(row, inner.children().nth(column)?.substitute_all(&pairs));
            }
            swapped =
                swapped.with_child(column, if column == 1 { outer } else { self.copy_of(&outer) });
        }
        Some((swapped, "forcing"))
    }
}

fn fields(term: &Term, child: usize) -> &[Name] {
    if let Kind::Case(_, alternatives) = term.kind() {
        &alternatives[child - 1].fields
    } else {
        &[]
    }
}

fn mentions<'n>(term: &Term, names: impl IntoIterator<Item = &'n Name>) -> bool {
    let free = term.free();
    names.into_iter().any(|name| free.contains(name))
}

/// One binding of a `let`, and the `let` without it.
fn without(term: &Term, index: usize) -> Option<(&Binding, Term)> {
    let Kind::Let(bindings, body) = term.kind() else { return None };
    let binding = bindings.get(index)?;
    Some((binding, Term::bind([&bindings[..index], &bindings[index + 1..]].concat(), body.clone())))
}

/// Some bindings of a `let` that use none of the others, those others, and the body.
fn divide(term: &Term, picked: &[usize]) -> Option<(Vec<Binding>, Vec<Binding>, Term)> {
    let Kind::Let(bindings, body) = term.kind() else { return None };
    let [some, others] = [true, false].map(|is_picked| {
        let own =
            bindings.iter().enumerate().filter(|(index, _)| picked.contains(index) == is_picked);
        Vec::from_iter(own.map(|(_, binding)| binding.clone()))
    });
    let is_closed =
        some.iter().all(|own| !mentions(&own.value, others.iter().map(|other| &other.name)));
    (is_closed && !some.is_empty()).then(|| (some, others, body.clone()))
}

fn split(term: &Term, outside: &[usize]) -> Rewritten {
    let (outside, inside, body) = divide(term, outside)?;
    Some((Term::bind(outside, Term::bind(inside, body)), "(llet)"))
}

fn collect(term: &Term) -> Rewritten {
    let Kind::Let(bindings, body) = term.kind() else { return None };
    let used = Frame::reached(bindings, body).into_iter().map(|index| bindings[index].clone());
    Some((Term::bind(used.collect(), body.clone()), "(gc)"))
}
