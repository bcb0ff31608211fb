//! The conditions of a member. One on a repeated name holds of every copy.

use super::expand::{Expander, Fit};
use super::roles::Sort;
use crate::surface::tree::{Clause, Condition, Expr, Form, Pattern, Shape, Subject};
use crate::syntax::{Name, Property};
use itertools::Itertools;

impl Expander<'_, '_> {
    /// None if nothing is left for it to speak of.
    pub fn condition(&mut self, condition: &Condition) -> Fit<Option<Condition>> {
        Ok(match condition {
            Condition::Constructor => None,
            Condition::Has(terms, ty) => {
                Some(Condition::Has(self.arguments(terms, Some(Property::Value))?, ty.clone()))
            }
            Condition::Is(property, terms) => {
                Some(Condition::Is(*property, self.arguments(terms, Some(*property))?))
            }
            Condition::NotFree(subjects, terms) => {
                let subjects = subjects.iter().flat_map(|subject| self.subjects(subject)).collect();
                let terms = self.arguments(terms, None)?;
                (!terms.is_empty()).then_some(Condition::NotFree(subjects, terms))
            }
        })
    }

    fn subjects(&self, subject: &Subject) -> Vec<Subject> {
        let (Subject::Variable(name, span) | Subject::BoundBy(name, span)) = subject;
        let variable = |x: Name| Subject::Variable(x, span.clone());
        let copies = self.copies_of(name).into_iter();
        match (self.sort(name), subject) {
            (Some(Sort::Variable), _) => copies.map(variable).collect(),
            (Some(Sort::Pattern), _) => {
                copies.flat_map(|p| self.patterns[&p].1.clone()).map(variable).collect()
            }
            (Some(Sort::Ordinary), _) => {
                copies.map(|env| Subject::BoundBy(env, span.clone())).collect()
            }
            _ => vec![subject.clone()],
        }
    }

    fn arguments(&mut self, terms: &[Expr], property: Option<Property>) -> Fit<Vec<Expr>> {
        let each = terms.iter().map(|term| {
            let inner = if let Form::Repeat(inner) = &*term.form { inner } else { term };
            let at = |form| Expr::new(term.span.clone(), form);
            let (Form::Meta(name) | Form::Name(name)) = &*inner.form else {
                return self.terms(std::slice::from_ref(term));
            };
            let copies = self.copies_of(name).into_iter();
            match self.sort(name) {
                None => Ok(vec![inner.clone()]),
                Some(Sort::Variable) => Ok(copies.map(|x| at(Form::Name(x))).collect()),
                Some(Sort::Ordinary) => Ok(copies.map(|meta| at(Form::Meta(meta))).collect()),
                Some(Sort::Alternatives) if property.is_none_or(Property::suits_any_part) => {
                    // An alternative binds its fields as a lambda would.
                    let function = |(_, fields, body): &(_, Vec<Name>, Name)| {
                        let patterns = fields
                            .iter()
                            .map(|x| Pattern::new(term.span.clone(), Shape::Binder(x.clone())))
                            .collect_vec();
                        let body = at(Form::Meta(body.clone()));
                        if patterns.is_empty() || property.is_none() {
                            body
                        } else {
                            at(Form::Function(vec![Clause { patterns, body }]))
                        }
                    };
                    Ok(copies
                        .flat_map(|copy| &self.rests[&copy].alternatives)
                        .map(function)
                        .collect())
                }
                Some(_) => {
                    let hint = "for the variables of a pattern, write `LV(?p) notin FV(?s)`";
                    Err(self.error(&term.span, format!("`{name}` is no expression"), hint))
                }
            }
        });
        each.flatten_ok().collect()
    }
}
