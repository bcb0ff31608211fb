//! Types, `data` lines and `type` lines.

use super::Cursor;
use crate::error::{Error, Result};
use crate::syntax::{DataType, Declaration, Name, Signature, Type, builtin, deep};
use itertools::Itertools;
use std::sync::Arc;

const ORIGIN: &str = "the stored types";

/// The built-in types, and those that `lines` declare with a `_` for each field.
pub(crate) fn read_signature(lines: &[String]) -> Result<Signature> {
    let mut types = Vec::from_iter(Signature::built_in().types().cloned());
    for line in lines {
        let mut cursor = Cursor::new(ORIGIN, line);
        let (name, _) = cursor.head("data")?;
        let mut variants = Vec::new();
        while variants.is_empty() || cursor.eat("|") {
            let constructor = cursor.name()?;
            variants.push((
                constructor.into(),
                std::iter::from_fn(|| cursor.eat_word("_").then_some(())).count(),
            ));
        }
        cursor.end()?;
        types.push(Arc::new(DataType { name, variants }));
    }
    let mut constructors = types.iter().flat_map(|data| &data.variants).map(|(name, _)| name);
    let is_taken = |name: &Name| name == "seq" || name == "_" || builtin::lookup(name).is_some();
    if !types.iter().map(|data| &data.name).all_unique()
        || constructors.clone().any(is_taken)
        || !constructors.all_unique()
    {
        return Err(Error::new(format!("{ORIGIN} give one name two meanings")));
    }
    let mut signature = Signature::built_in();
    types.iter().for_each(|data| signature.declare(data));
    Ok(signature)
}

/// A type of `signature`, from a `data` line that has the types of its fields.
pub(crate) fn read_typed_data(
    line: &str,
    signature: &Signature,
) -> Result<(Arc<DataType>, Declaration)> {
    let mut cursor = Cursor::new(ORIGIN, line);
    let (name, parameters) = cursor.head("data")?;
    let data = signature
        .types()
        .skip(Signature::built_in().types().count())
        .find(|data| data.name == name);
    let data = data.ok_or_else(|| cursor.error("a type that is declared"))?;
    let mut fields = Vec::new();
    for (constructor, arity) in &data.variants {
        if !fields.is_empty() {
            cursor.expect("|")?;
        }
        cursor.expect_word(constructor)?;
        fields.push((0..*arity).map(|_| cursor.type_atom(signature)).collect::<Result<Vec<_>>>()?);
    }
    if !fields.iter().flatten().flat_map(Type::variables).all(|a| parameters.contains(a)) {
        return Err(cursor.error("no type variables but the parameters"));
    }
    cursor.end().map(|()| (data.clone(), Declaration { parameters, fields }))
}

/// The name on a `type` line, with its parameters and its meaning.
pub(crate) fn read_synonym(line: &str, signature: &Signature) -> Result<(Name, (Vec<Name>, Type))> {
    let mut cursor = Cursor::new(ORIGIN, line);
    let (name, parameters) = cursor.head("type")?;
    let meaning = cursor.type_among(signature)?;
    cursor.end().map(|()| (name, (parameters, meaning)))
}

impl Cursor<'_> {
    /// `keyword Name a b =`
    fn head(&mut self, keyword: &str) -> Result<(Name, Vec<Name>)> {
        self.expect_word(keyword)?;
        let (name, mut parameters) = (self.name()?.into(), Vec::new());
        while !self.eat("=") {
            parameters.push(self.name()?.into());
        }
        Ok((name, parameters))
    }

    /// A type whose data types are those of `signature`. It may give them any number of arguments.
    pub(super) fn type_among(&mut self, signature: &Signature) -> Result<Type> {
        self.enter()?;
        let is_named = !self.word().is_empty();
        let mut head = deep(|| self.type_atom(signature))?;
        if let (true, Type::Data(_, arguments)) = (is_named, &mut head) {
            while self.rest.starts_with('(') || !["", "and"].contains(&self.word()) {
                arguments.push(self.type_atom(signature)?);
            }
        }
        let whole = if self.eat("->") {
            Type::function(head, deep(|| self.type_among(signature))?)
        } else {
            head
        };
        self.depth -= 1;
        Ok(whole)
    }

    fn type_atom(&mut self, signature: &Signature) -> Result<Type> {
        let named = |name: &str| signature.types().find(|data| data.name == name).cloned();
        if !self.eat("(") {
            let name = self.name()?;
            let variable = (!name.starts_with(char::is_uppercase)).then(|| Type::Var(name.into()));
            let data = named(name).map(|data| Type::Data(data, Vec::new()));
            return data.or(variable).ok_or_else(|| self.error("a declared type before this"));
        }
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(self.type_among(signature)?);
        }
        let tuple = match items.len() {
            1 => return Ok(items.remove(0)),
            0 => named("Unit"),
            _ => named("Pair"),
        };
        tuple
            .map(|data| Type::Data(data, items))
            .ok_or_else(|| self.error("a declared type before this"))
    }
}
