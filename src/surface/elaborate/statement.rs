//! Elaborates a law: its sides, its conditions, and those that its sugar needs.

use super::{Elaborator, Mode};
use crate::error::Result;
use crate::surface::law::{Claim, Expectation, Law, Text};
use crate::surface::names::Names;
use crate::surface::tree::{self, Expr, Form, Introduced, Statement};
use crate::surface::{Source, types};
use crate::syntax::{
    Calculation, Calculus, Condition, Kind, MetaKind, Name, Property, Relation, Schema, Scope,
    Subject, Term, limits, metas,
};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

/// An ordinary law, a calculation, or a member of a family whose repetitions have made these `copies`.
pub(in crate::surface) fn law(
    source: &Source,
    names: &Names,
    statement: &Statement,
    copies: &[Name],
) -> Result<Law> {
    let mut elaborator = Elaborator::new(source, names, Mode::Schema, statement.span.clone());
    elaborator.copies = copies;
    let Introduced { quantified, in_conditions, .. } = &statement.introduced;
    elaborator.scope.enter(quantified.iter().sorted());
    elaborator.in_conditions.clone_from(in_conditions);
    let mut premises = Vec::new();
    for premise in &statement.premises {
        let term = elaborator.premise(premise)?;
        premises.push(Condition::Premise(term));
    }
    let (mut law, relations) = elaborator.stated(statement)?;
    law.conditions = premises;
    elaborator.note_misreads(&law.terms().collect_vec());
    elaborator.check(&Vec::from_iter(law.stated().map(|term| law.guarded(term))))?;
    elaborator.must_not_capture(&law)?;
    if !statement.conditions.is_empty() {
        // A name that the law binds is that variable here too, even if it is also defined.
        let variables = elaborator.variables.iter().filter(|x| *x != "_").unique().cloned();
        elaborator.scope.enter(&variables.collect_vec());
        elaborator.mode = Mode::Condition;
        elaborator.inputs = law.free();
        for condition in &statement.conditions {
            law.conditions.extend(elaborator.condition(condition)?);
        }
    }
    elaborator.must_be_total(&law, statement)?;
    let written_conditions = law.conditions.len();
    law.conditions.extend(out_of_reach(&elaborator.invented, &law));
    let claim = match relations[..] {
        [] => Claim::Schema(law),
        _ => Claim::Calculation(Calculation { ends: law, relations }),
    };
    let mut shorthands = names.shorthands();
    shorthands.retain(|name| !quantified.contains(name.as_str()));
    let text = Text {
        written: Some(statement.written.clone()),
        written_conditions,
        unannotated: None,
        uses: elaborator.checks.uses,
        definitions: elaborator.definitions,
        notation: elaborator.notation,
        names: None,
        shorthands,
        types: elaborator.types.into_iter().collect(),
        notes: elaborator.notes.into_iter().collect(),
        source: Some((source.origin(&statement.span), names.declarations.clone())),
    };
    let expectation = Expectation { verdict: statement.expected, proof: statement.expects_proof };
    Ok(Law { expectation, text, ..claim.into() })
}

/// The conditions that keep the `invented` names out of every metavariable in their scope.
fn out_of_reach(invented: &[Name], law: &Schema) -> Vec<Condition> {
    let mut reaching = IndexMap::<&Name, IndexSet<&Name>>::new();
    for side in law.stated().filter(|side| side.is_schematic() && !invented.is_empty()) {
        Scope::default().walk(side, &mut |term, scope| {
            if let Kind::Meta(meta) | Kind::Around(meta, _) = term.kind() {
                for name in invented.iter().filter(|name| scope.binds(name)) {
                    reaching.entry(name).or_default().insert(meta);
                }
            }
        });
    }
    let condition = |(name, metas): (&Name, IndexSet<&Name>)| {
        let metas = metas.into_iter().map(|meta| Term::new(Kind::Meta(meta.clone())));
        Condition::NotFree(Subject::Variable(name.clone()), metas.collect())
    };
    reaching.into_iter().map(condition).collect()
}

impl Elaborator<'_> {
    /// The terms of a law, and for a calculation the relations between them.
    fn stated(&mut self, statement: &Statement) -> Result<(Schema, Vec<Relation>)> {
        let left = self.term(&statement.sides[0])?;
        let mut law = Schema::new(left, statement.relation, self.term(&statement.sides[1])?);
        let Some((_, between)) = statement.chain.split_last() else { return Ok((law, Vec::new())) };
        if statement.chain.len() > limits::STEPS {
            let message = format!("a calculation has at most {} steps", limits::STEPS);
            return Err(self.error(&statement.span, message));
        }
        let of_ends = law.metas();
        law.whole.push(law.left.clone());
        for (_, expr) in between {
            let term = self.term(expr)?;
            if let Some(meta) = metas([&term]).keys().find(|meta| !of_ends.contains_key(*meta)) {
                let message = format!("`{meta}` is in neither end of this calculation");
                return Err(self.error(&expr.span, message));
            } else if term.is_extended() {
                law.calculus = Calculus::Extended;
            }
            law.whole.push(term);
        }
        law.whole.push(law.right.clone());
        Ok((law, statement.chain.iter().map(|(relation, _)| *relation).collect()))
    }

    fn premise(&mut self, expr: &Expr) -> Result<Term> {
        if let Some(condition) = self.as_condition(expr) {
            let message = format!("`{}` is a condition, not a premise", self.quoted(&expr.span));
            let hint = format!("drop it here, and end the law with `where {condition}`");
            return Err(self.error(&expr.span, message).hint(hint));
        }
        let term = self.term(expr)?;
        let (fault, hint) = match () {
            () if term.is_schematic() => {
                ("have a metavariable", "write a free variable, and make it `total`")
            }
            () if term.has_choice() => (
                "toss",
                "it says which inputs the law speaks of; to condition on a toss, use `if` within the sides",
            ),
            () => return Ok(term),
        };
        Err(self.error(&expr.span, format!("a premise cannot {fault}")).hint(hint))
    }

    /// The condition that was meant, if `premise` has the shape of one and can be nothing else.
    fn as_condition(&self, premise: &Expr) -> Option<String> {
        let unknown_name = |expr: &Expr| match &*expr.form {
            Form::Name(name) if self.names.get(name).is_none() && !self.is_introduced(name) => {
                Some(name.clone())
            }
            _ => None,
        };
        let is_property = |name: &Name| {
            name == "constructor" || Property::ALL.iter().any(|one| one.to_string() == *name)
        };
        match &*premise.form {
            Form::Apply(head, arguments) => match unknown_name(head).filter(is_property) {
                Some(name) => {
                    let subjects = self.quoted(&(head.span.end..premise.span.end));
                    let is_bracket = |c: char| "(), ".contains(c);
                    let subjects = subjects.split(is_bracket).filter(|word| !word.is_empty());
                    Some(format!("{name}({})", subjects.format(", ")))
                }
                None => {
                    let has_notin = arguments.iter().filter_map(unknown_name).contains("notin");
                    has_notin.then(|| self.quoted(&premise.span))
                }
            },
            // A list is no truth value, so this is an annotation.
            Form::Cons(..) => Some(self.quoted(&premise.span)),
            _ => None,
        }
    }

    fn must_be_total(&self, law: &Schema, statement: &Statement) -> Result<()> {
        for (premise, written) in law.premises().zip(&statement.premises) {
            let loose = premise.free().into_iter().filter(|x| !law.is_total(x)).collect_vec();
            let Some(first) = loose.first() else { continue };
            let error = self
                .error(&written.span, format!("`{first}` is in a premise, so it must be total"));
            let word = if statement.conditions.is_empty() { "where" } else { "and" };
            let names = loose.iter().take(20).format(", ");
            return Err(error.hint(format!("end the law with `{word} total({names})`")));
        }
        Ok(())
    }

    fn condition(&mut self, condition: &tree::Condition) -> Result<Vec<Condition>> {
        match condition {
            tree::Condition::Constructor => Ok(Vec::new()),
            tree::Condition::Has(subjects, written) => {
                let ty = types::annotation(self.source, self.names, written)?;
                let ty = types::with_numbered_blanks(&ty, &mut self.blank_types);
                self.types.extend(ty.data().cloned());
                let subject = |subject: &Expr| match *subject.form {
                    Form::Hole => Ok(Term::hole()),
                    _ => self.input(subject),
                };
                subjects
                    .iter()
                    .map(subject)
                    .map_ok(|term| Condition::Has(term, ty.clone()))
                    .collect()
            }
            tree::Condition::Is(property, terms) => {
                terms.iter().map(|term| self.property(*property, term)).collect()
            }
            tree::Condition::NotFree(subjects, terms) => {
                let subjects: Vec<_> = subjects.iter().map(|s| self.subject(s)).try_collect()?;
                let terms: Vec<_> = terms.iter().map(|term| self.argument(term)).try_collect()?;
                Ok(subjects.into_iter().map(|s| Condition::NotFree(s, terms.clone())).collect())
            }
        }
    }

    fn property(&mut self, property: Property, expr: &Expr) -> Result<Condition> {
        let is_input = matches!(
            (property, &*expr.form),
            (Property::Total, _) | (Property::Deterministic, Form::Name(_))
        );
        let term = if is_input { self.input(expr)? } else { self.argument(expr)? };
        if let Kind::Meta(name) = term.kind()
            && self.metas[name] != MetaKind::Expression
            && !property.suits_any_part()
        {
            let message = format!("`{name}` is {}, which cannot be a {property}", self.metas[name]);
            return Err(self.error(&expr.span, message));
        }
        Ok(Condition::Is(property, term))
    }

    /// A free variable of the law, or a metavariable for an expression.
    fn input(&mut self, expr: &Expr) -> Result<Term> {
        match &*expr.form {
            Form::Meta(_) => self.term(expr),
            Form::Name(x) if self.inputs.contains(x) => Ok(Term::var(x)),
            Form::Name(x) if !self.scope.binds(x) && self.names.get(x).is_some() => {
                let message = format!("`{x}` is defined, so it is not a free variable of the law");
                let hint = format!("for a variable of that name, begin the law with `forall {x}.`");
                Err(self.error(&expr.span, message).hint(hint))
            }
            Form::Name(x) if !self.scope.binds(x) => {
                let error =
                    self.error(&expr.span, format!("`{x}` is in a condition, but not in the law"));
                let inputs =
                    self.inputs.iter().take(20).map(|input| format!("`{input}`")).join(", ");
                Err(if inputs.is_empty() {
                    error
                } else {
                    error.hint(format!("its free variables are {inputs}"))
                })
            }
            _ => {
                let text = &self.source.text[expr.span.clone()];
                let error = self
                    .error(&expr.span, format!("`{text:.40}` is not a free variable of the law"));
                Err(error.hint(
                    "this condition is for a free variable or a metavariable; \
                     drop the lambda that binds it",
                ))
            }
        }
    }

    /// `FV(?env, ?S)` names a metavariable of any kind without using it.
    fn argument(&mut self, expr: &Expr) -> Result<Term> {
        match &*expr.form {
            Form::Meta(name) if self.metas.contains_key(name) => {
                Ok(Term::new(Kind::Meta(name.clone())))
            }
            _ => self.term(expr),
        }
    }

    fn subject(&mut self, subject: &tree::Subject) -> Result<Subject> {
        match subject {
            tree::Subject::BoundBy(context, _)
                if matches!(self.metas.get(context), Some(MetaKind::Context(_))) =>
            {
                Ok(Subject::BoundBy(context.clone()))
            }
            tree::Subject::BoundBy(env, span) => {
                self.meta(env, MetaKind::Environment, span).map(|()| Subject::BoundBy(env.clone()))
            }
            // A printed law may have lost the name: `\x. x` is printed as `id`.
            tree::Subject::Variable(name, span)
                if !self.source.is_stored() && !self.variables.contains(name) =>
            {
                Err(self.error(span, format!("`{name}` is in a condition, but not in the law")))
            }
            tree::Subject::Variable(name, _) => Ok(Subject::Variable(name.clone())),
        }
    }
}
