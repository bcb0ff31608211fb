//! Whether the terms of a law, in a context, have one type (Hindley and Milner).
//!
//! `seq`, a choice and `Bot` exist at every type. A `let` is polymorphic, once it is split into
//! the groups of bindings that use each other. A free variable or a metavariable has one type.

pub(super) mod unify;

use super::Parts;
use crate::syntax::{
    Binding, Condition, Constructor, Context, DataType, FieldTypes, Kind, Name, Schema, Scope,
    Term, Type, builtin, deep,
};
use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;
use unify::{Fault, Graph, Id, Variables};

/// Why there is no type.
pub(crate) struct Clash {
    /// None if a type is too large. Otherwise what a term has, and what it should have.
    pub types: Option<[Type; 2]>,
    pub is_infinite: bool,
    /// Whether the two types are those of the right side and the left.
    pub is_of_sides: bool,
    /// That term, and those around it from the inside out.
    pub terms: Vec<Term>,
}

/// The types that some closed terms are taken to have. No verdict assumes any.
type Assumed<'a> = &'a dyn Fn(&Term) -> Option<&'a Type>;

pub(crate) struct Typer<'a> {
    assumed: Assumed<'a>,
    declarations: &'a FieldTypes,
    graph: Graph<'a>,
    scope: Scope,
    /// For each binder in `scope`: its type, and whether that is generalised.
    binders: Vec<(Id, bool)>,
    /// The free variables and the metavariables.
    globals: IndexMap<Name, Id>,
    /// The type variables of the annotations.
    variables: Variables<'a>,
    /// What goes in the hole, and its type once that is known.
    sides: &'a [Term],
    hole: Id,
    /// The type of the context with the sides in it.
    program: Id,
    annotated: Vec<Term>,
    /// By its address: a closed term, its generalised type, and the work that it took.
    closed: FxHashMap<usize, (Term, Id, usize)>,
    /// The type of each node by its address, if someone has asked for those.
    nodes: Option<Vec<(usize, Id)>>,
}

/// `parts`, marked where the law annotates their metavariables.
pub(crate) fn annotated(law: &Schema, parts: &Parts) -> Parts {
    let mut parts = parts.clone();
    for (index, condition) in law.conditions.iter().enumerate() {
        if let Condition::Has(subject, _) = condition
            && let Kind::Meta(meta) = subject.kind()
        {
            parts[meta] = marked(index, &parts[meta]);
        }
    }
    parts
}

/// `term` as the subject of condition number `index`. It is applied to a variable that no text can
/// name, which has the type `t -> t` if the annotation is `t`.
fn marked(index: usize, term: &Term) -> Term {
    Term::app(Term::var(&marker(index)), term.clone())
}

fn marker(index: usize) -> Name {
    format_smolstr!("#{index}")
}

impl<'a> Typer<'a> {
    /// Types `sides`, in which the parts of annotated metavariables are [`annotated`].
    pub fn of(
        law: &'a Schema,
        declarations: &'a FieldTypes,
        sides: &'a [Term],
        context: &Context,
    ) -> Result<Typer<'a>, Box<Clash>> {
        Typer::assuming(&|_| None, law, declarations, sides, context)
    }

    pub fn assuming(
        assumed: Assumed<'a>,
        law: &'a Schema,
        declarations: &'a FieldTypes,
        sides: &'a [Term],
        context: &Context,
    ) -> Result<Typer<'a>, Box<Clash>> {
        let mut typer = Typer::new(assumed, law, declarations, sides);
        typer.program = typer.infer(context.term())?;
        Ok(typer)
    }

    /// The type of each node of the left side of `law`, by its address. No verdict needs these.
    pub fn of_nodes(
        assumed: Assumed<'a>,
        law: &'a Schema,
        declarations: &'a FieldTypes,
    ) -> Option<FxHashMap<usize, Type>> {
        let mut typer =
            Typer { nodes: Some(Vec::new()), ..Typer::new(assumed, law, declarations, &[]) };
        typer.infer(&law.left).ok()?;
        let nodes = typer.nodes.take()?.into_iter().rev();
        nodes.map(|(address, id)| Some((address, typer.graph.write(id).ok()?))).collect()
    }

    fn new(
        assumed: Assumed<'a>,
        law: &'a Schema,
        declarations: &'a FieldTypes,
        sides: &'a [Term],
    ) -> Typer<'a> {
        let mut graph = Graph::default();
        let mut variables = FxHashMap::default();
        let mut globals = IndexMap::new();
        let mut subjects =
            Vec::from_iter(law.premises().next().map(|_| law.guarded(&builtin::bot())));
        for (index, condition) in law.conditions.iter().enumerate() {
            if let Condition::Has(subject, written) = condition {
                let subject_type = graph.read(written, &mut variables);
                globals.insert(marker(index), graph.function(subject_type, subject_type));
                subjects.push(marked(index, subject));
            }
        }
        let hole = graph.global();
        Typer {
            assumed,
            declarations,
            graph,
            scope: Scope::default(),
            binders: Vec::new(),
            globals,
            variables,
            sides,
            hole,
            program: hole,
            annotated: subjects,
            closed: FxHashMap::default(),
            nodes: None,
        }
    }

    /// Whether the whole program is a function. One whose type is a variable also has a data type.
    pub fn gives_function(&mut self) -> bool {
        self.graph.write(self.program).map_or(true, |has| has.as_function().is_some())
    }

    /// The type of the sides, and of each free variable and metavariable. None if one is too large.
    pub fn types(mut self) -> Option<(Type, IndexMap<Name, Type>)> {
        self.name_variables();
        let sides = self.graph.write(self.hole).ok()?;
        let globals = self.globals.into_iter().filter(|(name, _)| !name.starts_with('#'));
        Some((
            sides,
            globals
                .map(|(name, id)| Some((name, self.graph.write(id).ok()?)))
                .collect::<Option<_>>()?,
        ))
    }

    fn name_variables(&mut self) {
        let mut variables = Vec::from_iter(&self.variables);
        variables.sort();
        variables.into_iter().for_each(|(name, &id)| _ = self.graph.call(id, name));
    }

    fn infer(&mut self, term: &Term) -> Result<Id, Box<Clash>> {
        let is_reusable = term.is_shared() && term.is_known_closed();
        let found = match (self.assumed)(term) {
            Some(assumed) => Ok(self.graph.read(assumed, &mut FxHashMap::default())),
            None => deep(|| if is_reusable { self.closed(term) } else { self.rule(term) }),
        };
        if let (Some(nodes), Ok(id)) = (&mut self.nodes, &found) {
            nodes.push((term.address(), *id));
        }
        found.map_err(|mut clash| {
            clash.terms.push(term.clone());
            clash
        })
    }

    /// A closed term has the same principal type wherever it stands, so that is inferred once, as
    /// for a `let`. The work counts each time, or a law could be too large only once it is printed.
    fn closed(&mut self, term: &Term) -> Result<Id, Box<Clash>> {
        if let Some(&(_, id, work)) = self.closed.get(&term.address()) {
            self.graph.work += work;
            return Ok(self.graph.instance(id, &mut FxHashMap::default())?);
        }
        let before = self.graph.work;
        self.graph.level += 1;
        let id = self.rule(term)?;
        self.graph.level -= 1;
        self.closed.insert(term.address(), (term.clone(), id, self.graph.work - before));
        self.graph.generalise(id)?;
        Ok(self.graph.instance(id, &mut FxHashMap::default())?)
    }

    fn rule(&mut self, term: &Term) -> Result<Id, Box<Clash>> {
        Ok(match term.kind() {
            Kind::Var(x) => {
                match self.scope.index(x).map(|index| self.binders[self.binders.len() - 1 - index])
                {
                    Some((id, true)) => self.graph.instance(id, &mut FxHashMap::default())?,
                    Some((id, false)) => id,
                    None => self.global(x),
                }
            }
            Kind::Meta(meta) | Kind::Part(meta, _) => self.global(meta),
            Kind::Lam(x, body) => {
                let parameter = self.graph.unknown();
                let result = self.under([x], &[parameter], |this| this.infer(body))?;
                self.graph.function(parameter, result)
            }
            Kind::App(function, argument) => {
                let found = self.infer(function)?;
                self.apply(function, found, argument)?
            }
            Kind::Around(meta, inner) => {
                let found = self.global(meta);
                self.apply(term, found, inner)?
            }
            Kind::Choice(left, right) => {
                let found = self.infer(left)?;
                self.check(right, found).map(|()| found)?
            }
            Kind::Seq(first, second) => self.infer(first).and_then(|_| self.infer(second))?,
            Kind::Con(constructor, fields) => {
                let variables = &mut FxHashMap::default();
                let types = self.fields(constructor, variables);
                fields
                    .iter()
                    .zip(types)
                    .try_for_each(|(field, needed)| self.check(field, needed))?;
                self.data(&constructor.data, variables)
            }
            Kind::Case(scrutinee, alternatives) => {
                let variables = &mut FxHashMap::default();
                let data = self.data(&alternatives[0].constructor.data, variables);
                self.check(scrutinee, data)?;
                let result = self.graph.unknown();
                for alternative in alternatives {
                    let types = self.fields(&alternative.constructor, variables);
                    self.under(&alternative.fields, &types, |this| {
                        this.check(&alternative.body, result)
                    })?;
                }
                result
            }
            Kind::Let(bindings, body) => self.let_in(bindings, body)?,
            Kind::Subst(body, _) => {
                let types = term
                    .replacements()
                    .map(|(_, value)| self.infer(value))
                    .collect::<Result<Vec<_>, _>>()?;
                self.under(Vec::from_iter(term.replacements().map(|(x, _)| x)), &types, |this| {
                    this.infer(body)
                })?
            }
            Kind::Hole => self.hole()?,
        })
    }

    fn hole(&mut self) -> Result<Id, Box<Clash>> {
        std::mem::take(&mut self.annotated)
            .iter()
            .inspect(|subject| subject.find_closed_parts())
            .try_for_each(|subject| self.infer(subject).map(|_| ()))?;
        for (number, side) in self.sides.iter().enumerate() {
            side.find_closed_parts();
            let found = self.infer(side)?;
            let agreed = self.agree(side, found, self.hole);
            agreed.map_err(|clash| Clash { is_of_sides: number > 0, ..*clash })?;
        }
        Ok(self.hole)
    }

    fn global(&mut self, name: &Name) -> Id {
        *self.globals.entry(name.clone()).or_insert_with(|| self.graph.global())
    }

    /// The result of `function`, which has the type `found`.
    fn apply(&mut self, function: &Term, found: Id, argument: &Term) -> Result<Id, Box<Clash>> {
        if let Some([parameter, result]) = self.graph.as_function(found) {
            return self.check(argument, parameter).map(|()| result);
        }
        let [parameter, result] = [self.infer(argument)?, self.graph.unknown()];
        let needed = self.graph.function(parameter, result);
        self.agree(function, found, needed).map(|()| result)
    }

    fn check(&mut self, term: &Term, needed: Id) -> Result<(), Box<Clash>> {
        let found = self.infer(term)?;
        self.agree(term, found, needed)
    }

    fn agree(&mut self, term: &Term, found: Id, needed: Id) -> Result<(), Box<Clash>> {
        self.graph.unify(found, needed).map_err(|fault| {
            self.name_variables();
            let types =
                self.graph.write(found).ok().zip(self.graph.write(needed).ok()).map(Into::into);
            Box::new(Clash { types, terms: vec![term.clone()], ..*Box::<Clash>::from(fault) })
        })
    }

    fn data(&mut self, data: &Arc<DataType>, variables: &mut Variables<'a>) -> Id {
        let (data, declaration) = self.declarations.get_key_value(data).expect("it is declared");
        let parameters = declaration.parameters.iter();
        let arguments = Vec::from_iter(parameters.map(|name| self.graph.variable(name, variables)));
        self.graph.built(Some(data), &arguments)
    }

    fn fields(&mut self, constructor: &Constructor, variables: &mut Variables<'a>) -> Vec<Id> {
        if constructor.arity() == 0 {
            return Vec::new();
        }
        let fields = &self.declarations[&constructor.data].fields[constructor.index];
        fields.iter().map(|field| self.graph.read(field, variables)).collect()
    }

    fn under<'n, T>(
        &mut self,
        names: impl IntoIterator<Item = &'n Name, IntoIter: DoubleEndedIterator>,
        types: &[Id],
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.enter(names);
        self.binders.extend(types.iter().rev().map(|&id| (id, false)));
        let result = inside(self);
        self.scope.leave(types.len());
        self.binders.truncate(self.binders.len() - types.len());
        result
    }

    fn let_in(&mut self, bindings: &[Binding], body: &Term) -> Result<Id, Box<Clash>> {
        let bindings = Vec::from_iter(bindings.iter().filter(|binding| !binding.is_meta()));
        self.graph.level += 1;
        let types = Vec::from_iter(bindings.iter().map(|_| self.graph.unknown()));
        self.graph.level -= 1;
        self.under(bindings.iter().map(|binding| &binding.name), &types, |this| {
            for group in groups(&bindings, this.sides) {
                this.graph.level += 1;
                group.iter().try_for_each(|&at| this.check(&bindings[at].value, types[at]))?;
                this.graph.level -= 1;
                for at in group {
                    this.graph.generalise(types[at])?;
                    let top = this.binders.len() - 1;
                    this.binders[top - at].1 = true;
                }
            }
            this.infer(body)
        })
    }
}

/// The bindings that use each other, each group after those that it uses.
pub(super) fn groups(bindings: &[&Binding], sides: &[Term]) -> Vec<Vec<usize>> {
    if bindings.len() == 1 {
        return vec![vec![0]];
    }
    let mut uses = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<&Name, NodeIndex> =
        bindings.iter().map(|binding| (&binding.name, uses.add_node(()))).collect();
    for Binding { name, value } in bindings {
        let in_hole = sides.iter().filter(|_| value.holes() > 0).flat_map(Term::free);
        for used in value.free().into_iter().chain(in_hole).filter_map(|x| nodes.get(&x)) {
            uses.add_edge(nodes[name], *used, ());
        }
    }
    kosaraju_scc(&uses)
        .into_iter()
        .map(|group| group.into_iter().map(NodeIndex::index).collect())
        .collect()
}

impl From<Fault> for Box<Clash> {
    fn from(fault: Fault) -> Box<Clash> {
        Box::new(Clash {
            types: None,
            is_infinite: matches!(fault, Fault::Infinite),
            is_of_sides: false,
            terms: Vec::new(),
        })
    }
}
