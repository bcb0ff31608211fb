//! Resolves written types, and gives the fields of each data type theirs.

use super::Source;
use super::further_types::{LONGEST_TUPLE, tuple_name};
use super::names::Names;
use super::tree::{Data, Synonym, TypeExpr, TypeForm};
use crate::error::{Result, closest};
use crate::syntax::{DataType, Declaration, Declarations, Name, Type};
use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;

/// The most nodes of a type whose synonyms are expanded.
const LARGEST: usize = 2000;

type Table = FxHashMap<Arc<DataType>, Result<Declaration>>;
type Synonyms = FxHashMap<Name, (Vec<Name>, Type)>;

/// What the names in a type can mean.
#[derive(Clone, Copy)]
struct Known<'a> {
    source: &'a Source,
    names: &'a Names,
    table: &'a Table,
    synonyms: &'a Synonyms,
}

/// A file's own lines come first, unless they leave their fields blank.
pub(super) fn declarations<'n>(
    source: &Source,
    names: &Names,
    lines: &[(Arc<DataType>, Data)],
    written: &[Synonym],
    imported: impl Iterator<Item = &'n Names>,
) -> Result<Declarations> {
    let mut all = built_in(names);
    let mut synonyms = Synonyms::default();
    for other in imported {
        let is_visible = |(name, _): &(&Name, _)| !names.declares_type(name);
        for (name, (parameters, has)) in other.declarations.synonyms.iter().filter(is_visible) {
            synonyms.insert(name.clone(), (parameters.clone(), names.own_type(other, has)));
        }
        for (theirs, declaration) in &other.declarations.all {
            let Some((ours, places)) = names.counterpart(other, theirs) else { continue };
            let moved = |Declaration { parameters, fields }| {
                let fields = places.iter().map(|&at| {
                    fields[at].iter().map(|field: &Type| names.own_type(other, field)).collect()
                });
                Declaration { parameters, fields: fields.collect() }
            };
            all.insert(ours, declaration.clone().map(moved));
        }
    }
    let is_blank = |field: &TypeExpr| matches!(&field.form, TypeForm::Name(name) if name == "_");
    let typed = lines.iter().filter(|(_, line)| {
        line.variants.iter().flat_map(|(.., fields)| fields).any(|field| !is_blank(field))
            || !line.parameters.is_empty()
    });
    // Types may use each other, so each first gets its parameters.
    all.extend(typed.clone().map(|(data, line)| {
        (data.clone(), Ok(Declaration { parameters: line.parameters.clone(), fields: Vec::new() }))
    }));
    for Synonym { name, parameters, meaning, .. } in in_order(source, names, written)? {
        let known = Known { source, names, table: &all, synonyms: &synonyms };
        let has = known.closed(meaning, name, parameters)?;
        synonyms.insert(name.clone(), (parameters.clone(), has));
    }
    let known = Known { source, names, table: &all, synonyms: &synonyms };
    let resolved =
        Vec::from_iter(typed.map(|(data, line)| (data.clone(), known.declaration(line))));
    all.extend(resolved);
    Ok(with_bases(names, all, synonyms))
}

/// Those of a text that has no `data` line with the types of its fields.
pub(super) fn undeclared(names: &Names) -> Declarations {
    with_bases(names, built_in(names), Synonyms::default())
}

/// Whether each data type in `ty` has as many arguments as it has parameters.
pub(super) fn is_well_formed(ty: &Type, declarations: &Declarations) -> bool {
    ty.parts().all(|part| match part {
        Type::Data(data, arguments) => arguments.len() == parameters(&declarations.all, data),
        _ => true,
    })
}

fn with_bases(names: &Names, all: Table, synonyms: Synonyms) -> Declarations {
    let named =
        |name| names.built_in(name).map(|constructor| Type::Data(constructor.data, Vec::new()));
    let is_plain = |ty: &Type| ty.data().all(|data| parameters(&all, data) == 0);
    let function = named("True").map(|bool| Type::function(bool.clone(), bool));
    let bases =
        [named("True"), named("Z").filter(is_plain), function].into_iter().flatten().collect();
    Declarations { all, bases, synonyms }
}

/// Each synonym after those that it uses.
fn in_order<'s>(source: &Source, names: &Names, all: &'s [Synonym]) -> Result<Vec<&'s Synonym>> {
    let mut uses = DiGraph::<&Synonym, ()>::new();
    let mut nodes = FxHashMap::default();
    for synonym @ Synonym { name, span, .. } in all {
        if nodes.insert(name, uses.add_node(synonym)).is_some() || names.declares_type(name) {
            let error = source.error(span.clone(), format!("the type `{name}` is already defined"));
            return Err(error.hint("choose another name"));
        }
    }
    for synonym in all {
        let mut pending = vec![&synonym.meaning];
        while let Some(TypeExpr { form, arguments, .. }) = pending.pop() {
            pending.extend(arguments);
            if let TypeForm::Name(name) = form
                && let Some(&used) = nodes.get(name)
            {
                uses.add_edge(used, nodes[&synonym.name], ());
            }
        }
    }
    let order = petgraph::algo::toposort(&uses, None).map_err(|cycle| {
        let Synonym { name, span, .. } = uses[cycle.node_id()];
        let error = source.error(span.clone(), format!("the synonym `{name}` stands for itself"));
        error.hint("a recursive type is declared with `data`")
    })?;
    Ok(order.into_iter().map(|node| uses[node]).collect())
}

/// Lists and numbers are recursive. The other built-in types have a parameter for each field.
fn built_in(names: &Names) -> Table {
    let recursive = |last: &str, parameters: Vec<Name>| {
        let constructor = names.built_in(last)?;
        let mut last_fields: Vec<Type> = parameters.iter().cloned().map(Type::Var).collect();
        last_fields.push(Type::Data(constructor.data.clone(), last_fields.clone()));
        let mut fields = vec![Vec::new(); 2];
        fields[constructor.index] = last_fields;
        Some((constructor.data, Ok(Declaration { parameters, fields })))
    };
    [recursive("Cons", vec!["a".into()]), recursive("S", Vec::new())]
        .into_iter()
        .flatten()
        .collect()
}

fn parameters(table: &Table, data: &Arc<DataType>) -> usize {
    match table.get(data) {
        Some(declaration) => declaration.as_ref().map_or(0, |declared| declared.parameters.len()),
        None => data.variants.iter().map(|(_, fields)| fields).sum(),
    }
}

impl Known<'_> {
    fn declaration(self, line: &Data) -> Result<Declaration> {
        let field = |written| self.closed(written, &line.name, &line.parameters);
        let fields = line.variants.iter().map(|(.., fields)| fields.iter().map(field).collect());
        Ok(Declaration {
            parameters: line.parameters.clone(),
            fields: fields.collect::<Result<_>>()?,
        })
    }

    /// A type that has no variables but the `parameters` of its `owner`.
    fn closed(self, written: &TypeExpr, owner: &Name, parameters: &[Name]) -> Result<Type> {
        let ty = resolve(self, written)?;
        let Some(name) = ty.variables().find(|name| !parameters.contains(name)) else {
            return Ok(ty);
        };
        let name = if name.starts_with('_') { "_" } else { name };
        let error = self
            .source
            .error(written.span.clone(), format!("`{name}` is not a parameter of `{owner}`"));
        Err(error.hint(
            "a typed law needs the type of every field, \
             as in `data Tree a = Tip | Bin (Tree a) a (Tree a)`",
        ))
    }
}

pub(super) fn annotation(source: &Source, names: &Names, written: &TypeExpr) -> Result<Type> {
    let Declarations { all, synonyms, .. } = &*names.declarations;
    resolve(Known { source, names, table: all, synonyms }, written)
}

/// Names each `_` by its rank among those `seen`, so that the place of a law in its file is no part
/// of it.
pub(super) fn with_numbered_blanks(ty: &Type, seen: &mut IndexSet<Name>) -> Type {
    seen.extend(ty.variables().filter(|name| name.starts_with('_')).cloned());
    let numbered = |name: &Name| {
        Type::Var(seen.get_index_of(name).map_or(name.clone(), |rank| format_smolstr!("_{rank}")))
    };
    ty.map(&numbered, &Arc::clone)
}

fn resolve(known: Known<'_>, written: &TypeExpr) -> Result<Type> {
    let Known { source, names, table, synonyms } = known;
    let TypeExpr { span, form, arguments } = written;
    let mut arguments =
        arguments.iter().map(|part| resolve(known, part)).collect::<Result<Vec<_>>>()?;
    let error = |message: String| source.error(span.clone(), message);
    let type_of = |constructor: &str| {
        let missing = || error(format!("a tuple has at most {LONGEST_TUPLE} items"));
        names.built_in(constructor).map(|constructor| constructor.data).ok_or_else(missing)
    };
    let takes = |name: &Name, count: usize| match arguments.len() {
        given if given == count => Ok(()),
        given => {
            let plural = if count == 1 { "" } else { "s" };
            Err(error(format!(
                "`{name}` takes {count} type argument{plural}, but is given {given}"
            )))
        }
    };
    let data = match form {
        TypeForm::Name(name) if synonyms.contains_key(name) => {
            let (parameters, has) = &synonyms[name];
            takes(name, parameters.len())?;
            let declaration = Declaration { parameters: parameters.clone(), fields: vec![vec![has.clone()]] };
            let has = declaration.fields_at(0, &arguments).remove(0);
            return match has.parts().count() {
                0..=LARGEST => Ok(has),
                _ => Err(error(format!("this type is over the limit of {LARGEST} nodes"))),
            };
        }
        TypeForm::Function => return Ok(Type::function(arguments.remove(0), arguments.remove(0))),
        TypeForm::Name(name)
            if !name.starts_with(char::is_uppercase)
                && names.types().all(|data| data.name != *name) =>
        {
            let name = if name == "_" { format_smolstr!("_{}", span.start) } else { name.clone() };
            return if arguments.is_empty() {
                Ok(Type::Var(name))
            } else {
                Err(error("a type variable takes no arguments".into()))
            };
        }
        TypeForm::Name(name) => {
            names.types().find(|data| data.name == *name).cloned().ok_or_else(|| {
                let error = error(format!("unknown type `{name}`"));
                match closest(name, names.types().map(|data| data.name.as_str())) {
                    _ if ["Int", "Integer", "Word", "Natural"].contains(&name.as_str()) => {
                        error.hint("the only numbers are `Nat`: there are no negative ones, and `-` stops at 0")
                    }
                    _ if ["String", "Char"].contains(&name.as_str()) => {
                        error.hint("there are no strings or characters; declare a type, as in `data Card = A | B | C`")
                    }
                    Some(similar) => error.hint(format!("did you mean `{similar}`?")),
                    None => error.hint("declare it with `data`"),
                }
            })?
        }
        TypeForm::List => type_of("Nil")?,
        TypeForm::Tuple => type_of(&tuple_name(arguments.len()))?,
    };
    table.get(&data).cloned().transpose()?;
    takes(&data.name, parameters(table, &data)).map(|()| Type::Data(data, arguments))
}
