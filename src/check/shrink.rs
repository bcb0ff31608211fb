//! Makes a refuting case small: instance and context together, one greedy step at a time.

use super::Bounds;
use super::judge::{Effort, Judge, Ruling};
use crate::clock::Clock;
use crate::generate::{Case, Schema, Template, simpler_at, weight};
use crate::syntax::{Context, ContextClass, Fresh, Term};
use indexmap::IndexSet;

/// Machine work and nodes built, after which the case is left as it is.
const MOST_WORK: u64 = 300_000_000;

struct Shrinker<'a> {
    schema: &'a Schema<'a>,
    judge: Judge<'a>,
    case: Case,
    template: Template,
}

/// With `keep_context`, only the instance changes.
pub(super) fn shrink(schema: &Schema<'_>, bounds: &Bounds, case: Case, keep_context: bool, clock: &Clock) -> Case {
    let (judge, template) = (Judge::new(schema.law.relation, bounds, clock), Template::of(schema, &case.assignment));
    let mut shrinker = Shrinker { schema, judge, case, template };
    let parts: Vec<Option<usize>> =
        (!keep_context).then_some(None).into_iter().chain((0..schema.metas.len()).map(Some)).collect();
    while parts.iter().filter(|&&part| shrinker.pass(part)).count() > 0 {}
    if !keep_context {
        shrinker.rename();
    }
    shrinker.case
}

impl Shrinker<'_> {
    /// The instance of a metavariable, or (`None`) the context.
    fn part(&self, part: Option<usize>) -> &Term {
        part.map_or(self.case.context.term(), |index| &self.case.assignment[index])
    }

    fn has_time(&self) -> bool {
        self.judge.machine.work < MOST_WORK && !self.judge.machine.clock.expired()
    }

    /// Goes once over a part, and says whether it got lighter.
    fn pass(&mut self, part: Option<usize>) -> bool {
        let (mut position, mut changed) = (0, false);
        while position < self.part(part).size() && self.has_time() {
            let term = self.part(part).clone();
            let (before, free) = (weight(&term), part.map_or_else(IndexSet::new, |_| term.free()));
            let mut candidates = simpler_at(&term, position).filter(|new| weight(new) < before);
            if candidates.any(|new| self.has_time() && self.accept(part, new, &free)) {
                changed = true;
            } else {
                position += term.subterms().nth(position).filter(|s| weight(s).0 == 1).map_or(1, Term::size);
            }
        }
        changed
    }

    /// Takes `new` for the part, with `Bot` for the variables that it lost, if the case still refutes.
    fn accept(&mut self, part: Option<usize>, new: Term, free: &IndexSet<crate::syntax::Name>) -> bool {
        self.judge.machine.work +=
            100 * (new.size() + self.template.program.nodes.len() * usize::from(part.is_some())) as u64;
        let Some(index) = part else {
            let context = Context::new(new);
            let accepted =
                refutes(&mut self.judge, &self.template, &context) && context.class() <= self.case.context.class();
            if accepted {
                self.case.context = Context::new(context.term().close_except(free));
            }
            return accepted;
        };
        let mut assignment = self.case.assignment.clone();
        assignment[index] = new.close_except(free);
        let template = self.schema.admits(&assignment).then(|| Template::of(self.schema, &assignment));
        let template = template.filter(|template| refutes(&mut self.judge, template, &self.case.context));
        template.map(|template| (self.template, self.case.assignment) = (template, assignment)).is_some()
    }

    /// Gives the first letters to the context's binders, other than those that capture.
    fn rename(&mut self) {
        let names = self.schema.instance(&self.case.assignment).into_iter().flat_map(|side| side.names());
        let mut fresh = Fresh::avoiding(names);
        let captures = |name: &_| self.template.free.contains(name);
        let term = self
            .case
            .context
            .term()
            .rename_binders(&mut |name| if captures(name) { name.clone() } else { fresh.letter() });
        self.case.context = Context::new(term);
    }
}

/// Whether the machine separates the sides of `template` in `context`.
fn refutes(judge: &mut Judge<'_>, template: &Template, context: &Context) -> bool {
    let mut program = template.program.clone();
    template.put(&mut program, context);
    judge.machine.work += program.nodes.len() as u64;
    matches!(judge.rule(template, &program, Effort::Plain, &mut [(), ()]), Ruling::Refutes)
}

/// A reduction context is the form in which the context lemma speaks.
pub(super) fn is_preferred(case: &Case) -> bool {
    case.context.class() == ContextClass::Reduction
}
