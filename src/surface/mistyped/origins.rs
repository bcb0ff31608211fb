//! Says where each of the two types of a clash comes from.

use super::explainer::{Explainer, any_type, as_cons};
use crate::syntax::{Condition, Kind, Name, Term};

const ORDINALS: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];

impl Explainer<'_> {
    /// Of the type that the first term of `path` has.
    pub(super) fn origin_of_found(&self, path: &[Term]) -> Option<String> {
        self.origin_of(path.first()?)
    }

    /// Of the type that is needed where the clash is.
    pub(super) fn origin_of_needed(&self) -> Option<String> {
        let [term, parent, ..] = &self.clash.terms[..] else { return None };
        let is_at = |child: &Term| child.address() == term.address();
        let quoted = |term| self.written.quoted(term);
        Some(match parent.kind() {
            Kind::Hole if self.clash.is_of_sides => self.origin_of(self.problem.terms.first()?)?,
            Kind::Hole => self.annotation_of(parent)?,
            Kind::App(_, argument) if is_at(argument) => self.parameter_of(parent)?,
            Kind::App(_, argument) => format!("its being applied to {}", quoted(argument)?),
            Kind::Around(meta, _) => self.other_use(meta, parent)?,
            Kind::Choice(left, _) => format!("the other side of the choice, {}", quoted(left)?),
            Kind::Con(constructor, fields) => match as_cons(parent) {
                Some([item, _]) => format!("the item before it, {}", quoted(item)?),
                None => {
                    let field = ordinal(fields.iter().position(is_at)?);
                    format!("the {field} field of `{}`", constructor.name())
                }
            },
            Kind::Case(scrutinee, alternatives) if is_at(scrutinee) => {
                let is_premise = self.problem.law.premises().any(is_at);
                match alternatives[0].constructor.data.name.as_str() {
                    _ if is_premise => "its being a premise".into(),
                    "Bool" => "its being tested for `True` or `False`".into(),
                    data => format!("its being matched against the patterns of `{data}`"),
                }
            }
            Kind::Case(_, alternatives) => {
                let bodies = alternatives.iter().map(|alternative| &alternative.body);
                let before = bodies.take_while(|body| !is_at(body));
                let suspects = Vec::from_iter(before.map(|body| (body, any_type())));
                let (other, _) = suspects.get(self.culprit(&suspects).unwrap_or(0))?;
                format!("another branch, {}", quoted(self.result_of(other))?)
            }
            Kind::Let(bindings, _) => {
                let binding = bindings.iter().find(|binding| is_at(&binding.value))?;
                let recursion = || format!("the uses of `{}` in its own definition", binding.name);
                self.other_use(&binding.name, term).unwrap_or_else(recursion)
            }
            _ => return None,
        })
    }

    fn origin_of(&self, term: &Term) -> Option<String> {
        let result = self.result_of(term);
        let (head, arguments) = self.spine(result);
        if let Some(name) = self.written.name_of(head) {
            let signature = if self.has_signature(head) { ", by its signature" } else { "" };
            let result = if arguments == 0 { "" } else { "the result of " };
            return Some(format!("{result}{name}{signature}"));
        }
        let by_binder = match head.kind() {
            Kind::Var(x) | Kind::Meta(x) | Kind::Around(x, _) => {
                self.other_use(x, head).or_else(|| self.binder_of(x))
            }
            Kind::Hole => {
                let side = self.problem.terms.first()?;
                Some(format!("the law, whose left side is {}", self.written.quoted(side)?))
            }
            _ => None,
        };
        by_binder.or_else(|| self.written.quoted(result))
    }

    /// Why the function of `call` needs the type that it does for its last argument.
    fn parameter_of(&self, call: &Term) -> Option<String> {
        let (head, arguments) = self.spine(call);
        let which = ordinal(arguments.checked_sub(1)?);
        if let Some(name) = self.written.name_of(head) {
            let signature = if self.has_signature(head) { ", by its signature" } else { "" };
            let taken = format!("{name}, which takes it as its {which} argument{signature}");
            let earlier = self.earlier_argument(call).map(|other| format!(", given {other}"));
            return Some(taken + &earlier.unwrap_or_default());
        }
        match head.kind() {
            // The kernel marks the subject of an annotation by applying such a variable to it.
            Kind::Var(x) if x.starts_with('#') => self.annotation_of(&self.clash.terms[0]),
            Kind::Var(x) | Kind::Meta(x) => self.other_use(x, head).or_else(|| self.binder_of(x)),
            _ => {
                let earlier =
                    self.earlier_argument(call).map(|other| format!("the type of {other}"));
                earlier.or_else(|| Some(format!("the function {}", self.written.quoted(head)?)))
            }
        }
    }

    /// The argument of `call` that has settled the type of its last one.
    fn earlier_argument(&self, call: &Term) -> Option<String> {
        let mut suspects = Vec::new();
        let mut function = call.children().next()?;
        while let Kind::App(inner, argument) = function.kind()
            && !self.written.is_definition(function)
        {
            suspects.insert(0, (argument, any_type()));
            function = inner;
        }
        // A definition that is also the term at fault would take the clash away with it.
        suspects.retain(|(argument, _)| argument.address() != self.clash.terms[0].address());
        self.written.quoted(suspects[self.culprit(&suspects)?].0)
    }

    /// The use of the variable or metavariable `x`, other than `own`, that has settled its type.
    fn other_use(&self, x: &Name, own: &Term) -> Option<String> {
        let path = &self.clash.terms;
        let definition = path[1..].iter().find(|term| self.written.is_definition(term));
        let conditions = self.problem.law.conditions.iter().flat_map(Condition::terms);
        let stated = conditions.chain(self.problem.terms).chain([self.problem.context.term()]);
        let parts = match definition {
            Some(whole) => Vec::from_iter(whole.children().flat_map(|child| {
                let mut parts = self.written.own_parts(child);
                parts[0].1 = whole;
                parts
            })),
            None => stated.flat_map(|term| self.written.own_parts(term)).collect(),
        };
        let is_use = |(part, _): &(&Term, &Term)| {
            matches!(part.kind(), Kind::Var(y) | Kind::Meta(y) | Kind::Around(y, _) if x == y)
                && part.address() != own.address()
        };
        let uses = Vec::from_iter(parts.into_iter().filter(is_use));
        let suspects = Vec::from_iter(uses.iter().map(|(part, _)| (*part, any_type())));
        let (part, parent) = uses[self.culprit(&suspects)?];
        let is_annotated = |condition: &Condition| matches!(condition, Condition::Has(subject, _) if subject.address() == part.address());
        if self.problem.law.conditions.iter().any(is_annotated) {
            return self.annotation_of(part);
        }
        let around = parent.place().zip(part.place());
        let around = around.map(|(wide, own)| if wide.contains(own) { wide } else { own });
        Some(match around.and_then(|place| self.written.quoted_at(place)) {
            Some(text) if part.address() != parent.address() => {
                format!("the use of `{x}` in {text}")
            }
            Some(text) => format!("the use of {text}"),
            None => "the patterns that it is matched against".into(),
        })
    }

    /// What gives `x` its type, if a `let` or a pattern around the clash binds it.
    fn binder_of(&self, x: &Name) -> Option<String> {
        let binder = self.clash.terms.iter().find(|term| term.binders().any(|bound| bound == x))?;
        match binder.kind() {
            Kind::Let(bindings, _) => {
                let value = &bindings.iter().find(|binding| binding.name == *x)?.value;
                Some(format!("the binding of `{x}` to {}", self.written.quoted(value)?))
            }
            Kind::Case(_, alternatives) => {
                let own = alternatives.iter().find(|alternative| alternative.fields.contains(x))?;
                Some(format!("the field of `{}` that a pattern binds", own.constructor.name()))
            }
            _ => None,
        }
    }

    fn annotation_of(&self, subject: &Term) -> Option<String> {
        self.problem.law.conditions.iter().find_map(|condition| {
            let Condition::Has(own, has) = condition else { return None };
            let subject = Some(subject.to_string()).filter(|text| *text == own.to_string())?;
            let written = self.text.notation.annotation(&subject, &has.to_string());
            Some(format!("the annotation `{written:.200}`"))
        })
    }

    fn has_signature(&self, definition: &Term) -> bool {
        let names = self.text.names.as_ref().filter(|_| self.problem.heeds_signatures);
        names.is_some_and(|names| names.signature(definition).is_some())
    }

    /// The part of `term` that gives its value, beneath any `let` and `seq`.
    fn result_of<'t>(&self, mut term: &'t Term) -> &'t Term {
        while let Kind::Let(_, body) | Kind::Seq(_, body) = term.kind()
            && !self.written.is_definition(term)
        {
            term = body;
        }
        term
    }

    /// The function at the head of `term`, and how many arguments it is given.
    fn spine<'t>(&self, mut term: &'t Term) -> (&'t Term, usize) {
        let mut arguments = 0;
        while let Kind::App(function, _) = term.kind()
            && !self.written.is_definition(term)
        {
            (term, arguments) = (function, arguments + 1);
        }
        (term, arguments)
    }
}

fn ordinal(index: usize) -> String {
    ORDINALS.get(index).map_or_else(|| format!("number {}", index + 1), |word| word.to_string())
}
