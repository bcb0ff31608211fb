//! Types, the types of the fields of data, and what is known of a typed law.

use super::{DataType, Name, Signature, Term, deep};
use crate::error::Error;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::format_smolstr;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Var(Name),
    Function(Box<[Type; 2]>),
    Data(Arc<DataType>, Vec<Type>),
}

/// The typed reading of a `data` line.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub parameters: Vec<Name>,
    /// For each constructor.
    pub fields: Vec<Vec<Type>>,
}

/// Some data types, each with the types of its fields.
pub(crate) type FieldTypes = IndexMap<Arc<DataType>, Declaration, FxBuildHasher>;

/// The declarations of one file. A fault in one of them matters only to a typed law that needs it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    pub all: FxHashMap<Arc<DataType>, Result<Declaration, Error>>,
    /// What type variables are tried at.
    pub bases: Vec<Type>,
    /// Each with its parameters.
    pub synonyms: FxHashMap<Name, (Vec<Name>, Type)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Typing {
    pub sides: Type,
    /// Of the free variables and the metavariables. A context is a function from its hole.
    pub names: IndexMap<Name, Type>,
    /// Those of every data type that the law can come to.
    pub declarations: Arc<FieldTypes>,
    pub bases: Vec<Type>,
    /// The terms that it was inferred from, unless an annotation had a say. A schema that is made
    /// from another keeps that one's typing.
    pub inferred_from: Vec<Term>,
}

impl Type {
    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Function(Box::new([parameter, result]))
    }

    /// This type and all that are in it.
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.arguments().iter().rev());
            Some(next)
        })
    }

    /// The types that a value of this type has after 0, 1, 2 and more arguments.
    pub fn results(&self) -> impl Iterator<Item = &Type> {
        std::iter::successors(Some(self), |has| has.as_function().map(|[_, result]| result))
    }

    /// What is left once a function has all its arguments.
    pub fn result(&self) -> &Type {
        self.results().last().unwrap_or(self)
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Type> {
        self.results().filter_map(Type::as_function).map(|[parameter, _]| parameter)
    }

    pub fn as_function(&self) -> Option<&[Type; 2]> {
        if let Type::Function(both) = self { Some(both) } else { None }
    }

    pub fn arguments(&self) -> &[Type] {
        match self {
            Type::Var(_) => &[],
            Type::Function(both) => &both[..],
            Type::Data(_, arguments) => arguments,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = &Name> {
        self.parts().filter_map(|part| if let Type::Var(name) = part { Some(name) } else { None })
    }

    pub fn data(&self) -> impl Iterator<Item = &Arc<DataType>> {
        self.parts()
            .filter_map(|part| if let Type::Data(data, _) = part { Some(data) } else { None })
    }

    /// With `new` for each variable, and `data` for each data type.
    pub fn map(
        &self,
        new: &impl Fn(&Name) -> Type,
        data: &impl Fn(&Arc<DataType>) -> Arc<DataType>,
    ) -> Type {
        let inner = |part: &Type| deep(|| part.map(new, data));
        match self {
            Type::Var(name) => new(name),
            Type::Function(both) => Type::function(inner(&both[0]), inner(&both[1])),
            Type::Data(head, arguments) => {
                Type::Data(data(head), arguments.iter().map(inner).collect())
            }
        }
    }

    /// As it is written as a field, or as the argument of another type.
    fn atom(&self) -> String {
        match self {
            Type::Function(_) => format!("({self})"),
            Type::Data(data, arguments) if !arguments.is_empty() && !is_tuple(data, arguments) => {
                format!("({self})")
            }
            _ => self.to_string(),
        }
    }
}

fn is_tuple(data: &DataType, arguments: &[Type]) -> bool {
    let is_named = matches!((data.name.as_str(), arguments.len()), ("Unit", 0) | ("Pair", 2));
    is_named && data.variants == [(data.name.clone(), arguments.len())]
}

impl Declaration {
    /// With a parameter of its own for each field, which is what `_` means.
    pub fn blank(data: &DataType) -> Declaration {
        let mut parameters = Vec::new();
        let mut field = |_| {
            parameters.push(format_smolstr!("t{}", parameters.len() + 1));
            Type::Var(parameters[parameters.len() - 1].clone())
        };
        let fields =
            data.variants.iter().map(|(_, arity)| (0..*arity).map(&mut field).collect()).collect();
        Declaration { parameters, fields }
    }

    /// The fields of one constructor, where the parameters are `arguments`.
    pub fn fields_at(&self, constructor: usize, arguments: &[Type]) -> Vec<Type> {
        let argument = |name: &Name| {
            let at = self.parameters.iter().position(|parameter| parameter == name);
            at.and_then(|at| arguments.get(at).cloned()).unwrap_or_else(|| Type::Var(name.clone()))
        };
        self.fields[constructor].iter().map(|field| field.map(&argument, &Arc::clone)).collect()
    }

    pub fn line(&self, data: &DataType) -> String {
        let variant = |((name, _), fields): (&(Name, usize), &Vec<Type>)| {
            [name.to_string()].into_iter().chain(fields.iter().map(Type::atom)).join(" ")
        };
        let head = [&data.name].into_iter().chain(&self.parameters).join(" ");
        format!("data {head} = {}", data.variants.iter().zip(&self.fields).map(variant).join(" | "))
    }
}

impl Declarations {
    /// The declarations of `types`, and of those that their fields lead to.
    pub fn reachable(&self, types: &Signature) -> Result<FieldTypes, Error> {
        let mut pending = types.types().cloned().collect::<std::collections::VecDeque<_>>();
        let mut found = FieldTypes::default();
        while let Some(data) = pending.pop_front() {
            if !found.contains_key(&data) {
                let known = self.all.get(&data).cloned().transpose()?;
                let declaration = known.unwrap_or_else(|| Declaration::blank(&data));
                pending.extend(declaration.fields.iter().flatten().flat_map(Type::data).cloned());
                found.insert(data, declaration);
            }
        }
        Ok(found)
    }
}

impl Typing {
    /// `types` with their parts, and those of the fields of each data type among them.
    fn reached<'a>(&'a self, types: impl IntoIterator<Item = &'a Type>) -> IndexSet<&'a Type> {
        let mut reached: IndexSet<&Type> = types.into_iter().flat_map(Type::parts).collect();
        let mut next = 0;
        while let Some(&part) = reached.get_index(next) {
            if let Type::Data(data, _) = part {
                reached.extend(self.fields(data).flat_map(Type::parts));
            }
            next += 1;
        }
        reached
    }

    fn fields(&self, data: &Arc<DataType>) -> impl Iterator<Item = &Type> + use<'_> {
        self.declarations
            .get(data)
            .into_iter()
            .flat_map(|declaration| declaration.fields.iter().flatten())
    }

    /// Whether a value of one of `types` can hold or take a value of `data`.
    fn leads_to<'a>(
        &'a self,
        types: impl IntoIterator<Item = &'a Type>,
        data: &Arc<DataType>,
    ) -> bool {
        self.reached(types).iter().any(|part| matches!(part, Type::Data(other, _) if other == data))
    }

    /// Whether a recursive type can hold a function.
    pub fn has_recursion_through_functions(&self) -> bool {
        self.declarations.keys().any(|data| {
            self.reached(self.fields(data)).iter().any(|part| matches!(part, Type::Function(_)))
                && self.leads_to(self.fields(data), data)
        })
    }

    /// Whether `data` may occur in the parameter of a function that it holds, as in
    /// `data D = D (D -> Bool)`: either there, or as the argument of a type that has a type variable
    /// there. Without such a type, a well-typed term that has no `let` cannot loop.
    pub fn is_negatively_recursive(&self, data: &Arc<DataType>) -> bool {
        let held = self.reached(self.fields(data));
        let parameters = held
            .iter()
            .filter_map(|part| if let Type::Function(both) = part { Some(&both[0]) } else { None });
        let applied = held.iter().filter(|part| matches!(part, Type::Data(..)));
        let has_variable =
            parameters.clone().any(|parameter| parameter.variables().next().is_some());
        self.leads_to(parameters, data)
            || (has_variable && self.leads_to(applied.flat_map(|part| part.arguments()), data))
    }

    /// Whether a term of the type `ty` may have to build or examine a negatively recursive type.
    pub fn leads_to_negative_recursion(&self, ty: &Type) -> bool {
        let is_negative = |part: &&Type| matches!(part, Type::Data(data, _) if self.is_negatively_recursive(data));
        self.reached([ty]).iter().any(is_negative)
    }

    pub fn has_variables(&self) -> bool {
        self.names.values().chain([&self.sides]).any(|ty| ty.variables().next().is_some())
    }

    /// The `data` lines with their fields' types, but for the paper's own.
    pub fn lines(&self) -> Vec<String> {
        let declared = self.declarations.iter().skip(Signature::built_in().types().count());
        declared.map(|(data, declaration)| declaration.line(data)).collect()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| match self {
            Type::Var(name) => f.write_str(name),
            Type::Function(both) if matches!(both[0], Type::Function(_)) => {
                write!(f, "({}) -> {}", both[0], both[1])
            }
            Type::Function(both) => write!(f, "{} -> {}", both[0], both[1]),
            Type::Data(data, arguments) if is_tuple(data, arguments) => {
                write!(f, "({})", arguments.iter().format(", "))
            }
            Type::Data(data, arguments) => {
                f.write_str(&data.name)?;
                arguments.iter().try_for_each(|argument| write!(f, " {}", argument.atom()))
            }
        })
    }
}
