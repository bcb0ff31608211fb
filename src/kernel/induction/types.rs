//! The types of lifted functions, and of terms over them.

use super::expr::{Expr, Head};
use super::lift::Body;
use super::program::{Program, Variable};
use crate::kernel::types::unify::{Graph, Id, Variables};
use crate::syntax::Type;
use std::sync::Arc;

struct Inference<'a> {
    program: &'a Program,
    graph: Graph<'a>,
    /// The functions whose types are being inferred.
    pending: Vec<(usize, Id)>,
    variables: Vec<Option<Id>>,
    /// The type variables of a claim, which must stay what they are.
    rigid: Variables<'a>,
}

impl Program {
    pub(super) fn type_constructors(&mut self) {
        let types = self.lifted.constructors.iter().map(|constructor| {
            let declaration = self.declarations.as_ref()?.get(&constructor.data)?;
            let whole = Type::Data(
                constructor.data.clone(),
                declaration.parameters.iter().cloned().map(Type::Var).collect(),
            );
            Some(
                declaration.fields[constructor.index]
                    .iter()
                    .rfold(whole, |rest, field| Type::function(field.clone(), rest)),
            )
        });
        self.constructor_types = types.collect();
    }

    /// Of some functions that call each other, and otherwise only those that have been typed.
    pub(super) fn type_functions(&self, members: &[usize]) -> Option<Vec<Type>> {
        self.declarations.as_ref()?;
        let mut inference = Inference::new(self, &[]);
        inference.pending =
            members.iter().map(|&member| (member, inference.graph.unknown())).collect();
        for (member, own) in inference.pending.clone() {
            let function = &self.lifted.functions[member];
            let result = inference.graph.unknown();
            let parameters = Vec::from_iter((0..function.arity).map(|_| inference.graph.unknown()));
            let whole = parameters
                .iter()
                .rfold(result, |rest, &first| inference.graph.function(first, rest));
            inference.graph.unify(own, whole).ok()?;
            inference.variables = parameters.into_iter().map(Some).collect();
            inference.body(&function.body, result)?;
        }
        inference.pending.iter().map(|&(_, own)| inference.graph.write(own).ok()).collect()
    }

    /// What is left open in it gets type variables that the `variables` do not have.
    pub fn type_of(&self, expr: &Expr, variables: &[Variable]) -> Option<Type> {
        self.declarations.as_ref()?;
        let mut inference = Inference::new(self, variables);
        let found = inference.expr(expr)?;
        inference.keep_rigid()?;
        inference.graph.write(found).ok()
    }

    /// Whether `values` have an instance of the types that are `wanted`.
    pub(super) fn have_types(
        &self,
        values: &[Expr],
        wanted: &[Variable],
        variables: &[Variable],
    ) -> bool {
        let (mut inference, mut open) = (Inference::new(self, variables), Variables::default());
        let mut typed = values
            .iter()
            .zip(wanted)
            .filter_map(|(value, wanted)| Some((value, wanted.has.as_deref()?)));
        typed.all(|(value, has)| {
            let wanted = inference.graph.read(has, &mut open);
            inference.check(value, wanted).is_some()
        }) && inference.keep_rigid().is_some()
    }

    /// The most general types of `count` variables, under which each two of `terms` have one type.
    pub fn infer_variables(&self, count: usize, terms: &[Expr]) -> Option<Vec<Arc<Type>>> {
        self.declarations.as_ref()?;
        let mut inference = Inference::new(self, &[]);
        inference.variables = (0..count).map(|_| Some(inference.graph.unknown())).collect();
        for both in terms.chunks(2) {
            let common = inference.graph.unknown();
            both.iter().try_for_each(|term| inference.check(term, common))?;
        }
        inference
            .variables
            .iter()
            .map(|own| inference.graph.write((*own)?).ok().map(Arc::new))
            .collect()
    }

    /// Those of `constructor` in a value of the type `has`, if that is its type.
    pub fn field_types(&self, constructor: usize, has: &Type) -> Option<Vec<Type>> {
        let (constructor, Type::Data(data, arguments)) =
            (&self.lifted.constructors[constructor], has)
        else {
            return None;
        };
        let declaration =
            self.declarations.as_ref()?.get(data).filter(|_| *data == constructor.data)?;
        Some(declaration.fields_at(constructor.index, arguments))
    }
}

impl<'a> Inference<'a> {
    fn new(program: &'a Program, variables: &'a [Variable]) -> Inference<'a> {
        let (mut graph, mut rigid) = (Graph::default(), Variables::default());
        let variables = variables
            .iter()
            .map(|variable| Some(graph.read(variable.has.as_ref()?, &mut rigid)))
            .collect();
        Inference { program, graph, pending: Vec::new(), variables, rigid }
    }

    /// Fails if one has been bound, or two have been made one.
    fn keep_rigid(&mut self) -> Option<()> {
        self.rigid.iter().try_for_each(|(name, &id)| self.graph.call(id, name).ok())?;
        let mut all = self.rigid.iter();
        all.all(|(name, &id)| matches!(self.graph.write(id), Ok(Type::Var(own)) if own == **name))
            .then_some(())
    }

    fn body(&mut self, body: &Body, result: Id) -> Option<()> {
        let (x, first, alternatives) = match body {
            Body::Result(expr, _) => return self.check(expr, result),
            Body::Seq(_, rest) => return self.body(rest, result),
            Body::Case(x, first, alternatives) => (*x, *first, alternatives),
        };
        let count = self.variables.len();
        (first..).zip(alternatives).try_for_each(|(constructor, alternative)| {
            let pattern = self.program.lifted.pattern(constructor, count);
            self.variables.truncate(count);
            self.variables.extend(pattern.arguments.iter().map(|_| Some(self.graph.unknown())));
            self.check(&pattern, self.variables[x]?)?;
            self.body(alternative, result)
        })
    }

    fn check(&mut self, expr: &Expr, wanted: Id) -> Option<()> {
        let found = self.expr(expr)?;
        self.graph.unify(found, wanted).ok()
    }

    fn expr(&mut self, expr: &Expr) -> Option<Id> {
        let mut instance =
            |has: &'a Option<Type>| Some(self.graph.read(has.as_ref()?, &mut Variables::default()));
        let head = match expr.head {
            Head::Variable(x) => self.variables[x]?,
            Head::Constructor(number) => instance(&self.program.constructor_types[number])?,
            Head::Function(number, _) => {
                match self.pending.iter().find(|(member, _)| *member == number) {
                    Some(&(_, own)) => own,
                    None => instance(&self.program.facts[number].has)?,
                }
            }
            Head::Meta(_) => return None,
            Head::Bot => self.graph.unknown(),
            Head::Choice => {
                let both = self.graph.unknown();
                (0..2).fold(both, |rest, _| self.graph.function(both, rest))
            }
        };
        expr.arguments.iter().try_fold(head, |function, argument| {
            let [parameter, result] = [self.expr(argument)?, self.graph.unknown()];
            let wanted = self.graph.function(parameter, result);
            self.graph.unify(function, wanted).ok().map(|()| result)
        })
    }
}
