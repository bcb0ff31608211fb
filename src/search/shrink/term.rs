//! Makes a refuting case small: instance and context together, one greedy step at a time.

use crate::clock::Clock;
use crate::equations::Effort;
use crate::generate::{
    Case, Instances, Shrinker, Template, inline_single_uses, simpler_at, weight,
};
use crate::record::Bounds;
use crate::search::compare::budget::ExtraBudget;
use crate::search::compare::chains::Chains;
use crate::search::compare::evidence::Comparison;
use crate::search::compare::quick::Comparer;
use crate::syntax::{Constructor, Context, Form, Fresh, Kind, Name, Term, builtin};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

/// Machine work and nodes built, after which the case is left as it is.
const MOST_WORK: u64 = 300_000_000;
/// The same while each candidate needs its chains solved.
const MOST_SLOW_WORK: u64 = 16_000_000;
/// The work of building one node of a candidate.
const NODE_WORK: u64 = 100;

struct CaseShrinker<'a> {
    instances: &'a Instances<'a>,
    comparer: Comparer<'a>,
    case: Case,
    template: Template,
    is_quick: bool,
    /// Whether it takes equations to tell the sides apart. The first case decides that.
    needs_equations: Option<bool>,
    /// For each candidate.
    budget: ExtraBudget,
    most_work: u64,
    /// Those that may change, by their place in the instance. None is the context.
    parts: Vec<Option<usize>>,
    /// Each of their subterms by its position, but none within a built-in term.
    places: Vec<(Option<usize>, usize)>,
}

/// What may change.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parts {
    All,
    Instance,
}

pub(crate) fn shrink(
    instances: &Instances<'_>,
    bounds: &Bounds,
    case: Case,
    changing: Parts,
    clock: &Clock,
) -> Case {
    // Nothing is smaller, and a shrinker would hold two more copies of the law's code.
    if case.assignment.is_empty() && case.context.term().size() == 1 {
        return case;
    }
    let mut shrinker = CaseShrinker::new(instances, bounds, case, changing, clock).0;
    let inlined = (changing == Parts::All)
        .then(|| inline_single_uses(shrinker.case.context.term(), &shrinker.template.free));
    if let Some(inlined) =
        inlined.filter(|term| term.holes() == 1 && term.size() < shrinker.part(None).size())
    {
        shrinker.accept(None, inlined, &IndexSet::new());
    }
    shrinker.list_places();
    shrinker.shrink();
    if changing == Parts::All {
        shrinker.drop_idle_toss(bounds);
        shrinker.rename();
    }
    clock.count_shrinking(shrinker.comparer.machine.work);
    shrinker.case
}

/// `case` with a plain value for each `Bot` that could be anything, or none if it does not refute.
pub(crate) fn fill_bots(
    instances: &Instances<'_>,
    bounds: &Bounds,
    case: Case,
    clock: &Clock,
) -> Option<Case> {
    let (mut shrinker, refutes) = CaseShrinker::new(instances, bounds, case, Parts::All, clock);
    for part in shrinker.parts.clone().into_iter().filter(|_| refutes) {
        let mut position = 0;
        while position < shrinker.part(part).size() && shrinker.has_time() {
            shrinker.fill_bots(part, position);
            position += 1;
        }
    }
    shrinker.rename();
    clock.count_shrinking(shrinker.comparer.machine.work);
    refutes.then_some(shrinker.case)
}

impl Shrinker for CaseShrinker<'_> {
    fn places(&self) -> usize {
        self.places.len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        let (part, position) = self.places[place];
        let term = self.part(part).clone();
        let free = part.map_or_else(IndexSet::new, |_| term.free());
        for new in simpler_at(&term, position) {
            self.has_time().then_some(())?;
            if self.accept(part, new, &free) {
                self.list_places();
                return Some(true);
            }
        }
        Some(false)
    }
}

impl<'a> CaseShrinker<'a> {
    /// Comes with whether the machine sees that `case` refutes.
    fn new(
        instances: &'a Instances<'a>,
        bounds: &'a Bounds,
        case: Case,
        changing: Parts,
        clock: &Clock,
    ) -> (CaseShrinker<'a>, bool) {
        let context = (changing == Parts::All).then_some(None);
        let mut shrinker = CaseShrinker {
            instances,
            comparer: Comparer::new(instances.law.relation, bounds, clock),
            template: Template::of(instances, &case.assignment),
            case,
            is_quick: false,
            needs_equations: None,
            budget: ExtraBudget::UTMOST,
            most_work: MOST_WORK,
            parts: context.into_iter().chain((0..instances.metas.len()).map(Some)).collect(),
            places: Vec::new(),
        };
        let refutes = shrinker.refutes(None, None);
        if !shrinker.is_quick {
            let work = shrinker.comparer.machine.work;
            shrinker.budget = ExtraBudget::like(work, bounds.steps);
            shrinker.most_work = work + MOST_SLOW_WORK;
        }
        (shrinker, refutes)
    }

    /// Puts a plain value for each `Bot` directly below `position`, if a value of every type would
    /// do. One of the wrong type would be stuck, which is `Bot` in disguise.
    fn fill_bots(&mut self, part: Option<usize>, position: usize) {
        let whole = self.part(part).clone();
        let Some(parent) = whole.subterm(position) else { return };
        if position == 0 && builtin::is_bot(parent) {
            return self.fill_bot(part, 0, None);
        }
        let mut at = position + 1;
        for (index, child) in parent.children().enumerate() {
            let rest_of = match parent.kind() {
                Kind::Case(..) => return,
                Kind::Con(c, fields) if index + 1 == fields.len() => Some(c),
                _ => None,
            };
            let size = self.part(part).size();
            if builtin::is_bot(child) && self.has_time() {
                let rest_of = rest_of.filter(|c| ["Cons", "S"].contains(&c.name().as_str()));
                self.fill_bot(part, at, rest_of);
            }
            at = at + child.size() + self.part(part).size() - size;
        }
    }

    /// The `Bot` at `position` may be the last field of a list or a number.
    fn fill_bot(&mut self, part: Option<usize>, position: usize, rest_of: Option<&Constructor>) {
        let signature = &self.instances.signature;
        let value =
            |c: Constructor| Term::new(Kind::Con(c.clone(), vec![builtin::bot(); c.arity()]));
        let mut values = vec![builtin::id()];
        if self.instances.law.forms().has(Form::Con) {
            let constant =
                |name| signature.constructors().find(|c| c.name() == name && c.arity() == 0);
            let end = rest_of.and_then(|c| c.data.constructors().find(|c| c.arity() == 0));
            values
                .extend(signature.types().filter_map(|data| data.constructors().next()).map(value));
            values.extend(end.or(constant("Z")).or(constant("True")).map(value));
        }
        let mut last = None;
        for value in values {
            let new = self.part(part).replace_at(position, &value);
            self.count_candidate(part, &new);
            let mut case = self.case.clone();
            match part {
                Some(index) => case.assignment[index] = new,
                None => case.context = Context::new(new),
            }
            let template = part.map(|_| Template::of(self.instances, &case.assignment));
            let is_instance = part.is_none() || self.instances.admits(&case.assignment);
            if !is_instance
                || !self.refutes(template.as_ref(), Some(&case.context))
                || !self.instances.allows(&case.assignment, &case.context)
            {
                return;
            }
            last = Some((case, template));
        }
        if let Some((case, template)) = last {
            self.case = case;
            template.into_iter().for_each(|template| self.template = template);
        }
    }

    /// Takes `s` for an `s <+> Bot` in the context. Such a toss outlives shrinking where a long run
    /// needs the fresh steps that come with it, so the run without it is given more.
    fn drop_idle_toss(&mut self, bounds: &Bounds) {
        let context = self.part(None).clone();
        let without = context.subterms().enumerate().find_map(|(position, term)| {
            let Kind::Choice(left, right) = term.kind() else { return None };
            let (kept, _) = [(left, right), (right, left)]
                .into_iter()
                .find(|(_, other)| builtin::is_bot(other))?;
            Some(context.replace_at(position, kept))
        });
        if let Some(without) = without.filter(|_| self.is_quick && self.has_time()) {
            self.budget =
                ExtraBudget::like(self.comparer.machine.work.min(MOST_SLOW_WORK), bounds.steps);
            (self.is_quick, self.needs_equations) = (false, Some(false));
            self.accept(None, without, &IndexSet::new());
        }
    }

    /// The instance of a metavariable, or (`None`) the context.
    fn part(&self, part: Option<usize>) -> &Term {
        part.map_or(self.case.context.term(), |index| &self.case.assignment[index])
    }

    /// A `new` instance needs the code of the law anew as well.
    fn count_candidate(&mut self, part: Option<usize>, new: &Term) {
        let nodes = new.size() + part.map_or(0, |_| self.template.program.nodes.len());
        self.comparer.machine.work += NODE_WORK * nodes as u64;
    }

    fn has_time(&self) -> bool {
        self.comparer.machine.work < if self.is_quick { MOST_WORK } else { self.most_work }
            && !self.comparer.machine.clock.expired()
    }

    fn list_places(&mut self) {
        let places = self.parts.iter().flat_map(|&part| {
            let mut next = 0;
            let is_place = move |(position, term): &(usize, &Term)| {
                let is_place = *position >= next;
                if is_place && builtin::name_of(term).is_some() {
                    next = position + term.size();
                }
                is_place
            };
            self.part(part)
                .subterms()
                .enumerate()
                .filter(is_place)
                .map(move |(position, _)| (part, position))
        });
        self.places = places.collect();
    }

    /// Takes `new` for the part, with `Bot` for the variables that it lost, if the case still
    /// refutes.
    fn accept(&mut self, part: Option<usize>, new: Term, free: &IndexSet<Name>) -> bool {
        self.count_candidate(part, &new);
        let Some(index) = part else {
            let context = Context::new(new);
            let is_better = |this: &Self| {
                context.class() <= this.case.context.class()
                    && weight(context.term()) < weight(this.part(part))
            };
            let closed = || Context::new(context.term().close_except(free));
            let accepted = self.refutes(None, Some(&context))
                && is_better(self)
                && self.instances.allows(&self.case.assignment, &closed());
            if accepted {
                self.case.context = closed();
            }
            return accepted;
        };
        let mut assignment = self.case.assignment.clone();
        assignment[index] = new.close_except(free);
        let is_lighter = weight(&assignment[index]) < weight(self.part(part));
        let template = (is_lighter && self.instances.admits(&assignment))
            .then(|| Template::of(self.instances, &assignment));
        let template = template.filter(|template| {
            self.refutes(Some(template), None)
                && self.instances.allows(&assignment, &self.case.context)
        });
        template
            .map(|template| (self.template, self.case.assignment) = (template, assignment))
            .is_some()
    }

    /// Gives the first letters to the context's binders, and `_` to those that are not used.
    fn rename(&mut self) {
        let free = &self.template.free;
        let hide =
            &mut |s: &Term| builtin::name_of(s).map(|name| Term::new(Kind::Meta(name.into())));
        let term = self.case.context.term().replace(hide);
        let used: FxHashSet<&Name> = term
            .subterms()
            .filter_map(|s| if let Kind::Var(x) = s.kind() { Some(x) } else { None })
            .collect();
        let bound_by_let: FxHashSet<&Name> = term
            .subterms()
            .filter(|s| matches!(s.kind(), Kind::Let(..)))
            .flat_map(Term::binders)
            .collect();
        let in_parts = self.case.assignment.values().flat_map(|part| part.replace(hide).names());
        let mut fresh =
            Fresh::avoiding(in_parts.chain(free.iter().chain(&self.instances.free).cloned()));
        let renamed = term.rename_binders(&mut |name| match () {
            () if free.contains(name) => name.clone(),
            () if used.contains(name) || bound_by_let.contains(name) => fresh.letter(),
            () => "_".into(),
        });
        let restore = &mut |s: &Term| {
            if let Kind::Meta(name) = s.kind() { builtin::lookup(name) } else { None }
        };
        self.case.context = Context::new(renamed.replace(restore));
    }

    /// Whether the machine separates the sides of `template` in `context`.
    fn refutes(&mut self, template: Option<&Template>, context: Option<&Context>) -> bool {
        let template = template.unwrap_or(&self.template);
        let context = context.unwrap_or(&self.case.context);
        let mut program = template.program.clone();
        program.nodes.reserve(context.term().size() + template.free.len() + 1);
        template.put(&mut program, context);
        self.comparer.machine.work += program.nodes.len() as u64;
        let comparison = self.comparer.compare_quickly(template, &program, &mut [(), ()]);
        let refutes = match comparison {
            Some(comparison) => matches!(comparison, Comparison::Refutes),
            // Once the case ends quickly, a candidate that does not is no simpler to follow.
            None if self.is_quick => false,
            None => {
                let probes = &mut [(), ()];
                let mut chains = Chains::new(&mut self.comparer, template, &program, probes);
                chains.explore();
                chains.solve();
                if self.needs_equations != Some(false) && !chains.is_decided() {
                    let case = template.case(&program, context.class());
                    chains.bound(&self.instances.programs(&case), Effort::SLIGHT);
                }
                if !*self.needs_equations.get_or_insert(chains.is_bounded()) {
                    chains.persist(self.budget);
                }
                chains.are_apart()
            }
        };
        self.is_quick |= refutes && comparison.is_some();
        refutes
    }
}
