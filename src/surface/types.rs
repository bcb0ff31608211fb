//! Resolves written types, and gives the fields of each data type theirs.

use super::Source;
use super::names::{LONGEST_TUPLE, Names, tuple_name};
use super::tree::{Data, TypeExpr, TypeForm};
use crate::error::{Result, closest};
use crate::syntax::{DataType, Declaration, Declarations, Name, Type};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;

type Table = FxHashMap<Arc<DataType>, Result<Declaration>>;

/// A file's own lines come first, unless they leave their fields blank.
pub(super) fn declarations<'n>(
    source: &Source,
    names: &Names,
    lines: &[(Arc<DataType>, Data)],
    imported: impl Iterator<Item = &'n Names>,
) -> Declarations {
    let mut all = built_in(names);
    for other in imported {
        for (theirs, declaration) in &other.declarations.all {
            let Some((ours, places)) = names.counterpart(other, theirs) else { continue };
            let here = |data: &Arc<DataType>| {
                names.counterpart(other, data).map_or(data.clone(), |(ours, _)| ours)
            };
            let moved = |Declaration { parameters, fields }| {
                let fields = places.iter().map(|&at| {
                    fields[at]
                        .iter()
                        .map(|field: &Type| field.map(&|a| Type::Var(a.clone()), &here))
                        .collect()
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
    let resolved = Vec::from_iter(
        typed.map(|(data, line)| (data.clone(), declaration(source, names, &all, line))),
    );
    all.extend(resolved);
    let named =
        |name| names.built_in(name).map(|constructor| Type::Data(constructor.data, Vec::new()));
    let is_plain = |ty: &Type| ty.data().all(|data| parameters(&all, data) == 0);
    let function = named("True").map(|bool| Type::function(bool.clone(), bool));
    let bases =
        [named("True"), named("Z").filter(is_plain), function].into_iter().flatten().collect();
    Declarations { all, bases }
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

fn declaration(source: &Source, names: &Names, table: &Table, line: &Data) -> Result<Declaration> {
    let field = |written: &TypeExpr| {
        let ty = resolve(source, names, table, written)?;
        if let Some(name) = ty.variables().find(|name| !line.parameters.contains(name)) {
            let name = if name.starts_with('_') { "_" } else { name };
            let error = source.error(
                written.span.clone(),
                format!("`{name}` is not a parameter of `{}`", line.name),
            );
            return Err(error.hint(
                "a typed law needs the type of every field, \
                 as in `data Tree a = Tip | Bin (Tree a) a (Tree a)`",
            ));
        }
        Ok(ty)
    };
    let fields = line.variants.iter().map(|(.., fields)| fields.iter().map(field).collect());
    Ok(Declaration { parameters: line.parameters.clone(), fields: fields.collect::<Result<_>>()? })
}

pub(super) fn annotation(source: &Source, names: &Names, written: &TypeExpr) -> Result<Type> {
    resolve(source, names, &names.declarations.all, written)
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

fn resolve(source: &Source, names: &Names, table: &Table, written: &TypeExpr) -> Result<Type> {
    let TypeExpr { span, form, arguments } = written;
    let mut arguments = arguments
        .iter()
        .map(|part| resolve(source, names, table, part))
        .collect::<Result<Vec<_>>>()?;
    let error = |message: String| source.error(span.clone(), message);
    let type_of = |constructor: &str| {
        let missing = || error(format!("a tuple has at most {LONGEST_TUPLE} items"));
        names.built_in(constructor).map(|constructor| constructor.data).ok_or_else(missing)
    };
    let data = match form {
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
                    _ if ["Int", "Integer", "Word"].contains(&name.as_str()) => {
                        error.hint("the numbers are `Nat`")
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
    match parameters(table, &data) {
        count if count == arguments.len() => Ok(Type::Data(data, arguments)),
        count => Err(error(format!(
            "`{}` takes {count} type argument{}, but is given {}",
            data.name,
            if count == 1 { "" } else { "s" },
            arguments.len()
        ))),
    }
}
