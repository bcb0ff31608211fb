//! Whether the statement that a report shows, as its author wrote it, is the law that was checked.

use super::Record;
use crate::error::{Error, Result};
use crate::surface::{Stored, names_in, plain_names};
use crate::syntax::{Choices, Kind, Law, Name, Signature, Term, builtin};
use crate::version::first_version;
use indexmap::IndexMap;
use itertools::Itertools;

/// Names in the written statement whose definitions the record does not have.
#[derive(Default)]
pub(super) struct Unchecked(Vec<Name>);

impl Unchecked {
    pub fn note(&self) -> Option<String> {
        let names = self.0.iter().map(|name| format!("`{name}`")).join(", ");
        (!names.is_empty()).then(|| format!("it does not store the definition of {names}"))
    }
}

/// The law that `record` shows, given the one that it stores.
pub(super) fn shown(
    record: &Record,
    stored: &Stored,
    signature: &Signature,
) -> Result<(Law, Unchecked)> {
    let law = stored.law(&record.law)?;
    let Some(text) = record.written.as_ref().filter(|text| **text != record.law) else {
        return Ok((law, Unchecked::default()));
    };
    let (definitions, unchecked) = match &record.definitions {
        Some(lines) => (stored.definitions(lines)?, Vec::new()),
        None => {
            let guessed = guess_definitions(signature, text, &law)?;
            let names = guessed.keys().cloned().collect();
            (guessed, names)
        }
    };
    let author = stored.clone().with(definitions);
    let is_first = record.version == first_version();
    let written = if is_first { author.law(text) } else { author.written(text, None) }?;
    let is_same = if written.family.is_some() {
        false
    } else if law.conditions.is_empty() && !law.left.is_schematic() && !law.right.is_schematic() {
        written.relation == law.relation
            && written.sides() == law.sides()
            && written.conditions.is_empty()
    } else {
        // The names of binders matter in a schema, and printing leaves just those that can.
        let printed =
            |law: &Law| stored.law(&with_plain_names(law).to_string()).map(|law| law.to_string());
        printed(&written)? == printed(&law)?
    };
    if is_same {
        Ok((law, Unchecked(unchecked)))
    } else if written.to_string() == record.law {
        // The first release printed odd names in ways that do not read back.
        Ok((written, Unchecked(unchecked)))
    } else {
        Err(Error::new("its law is not the one that it shows as written"))
    }
}

/// A family or a calculation is stored only as written, so it or its member is made anew from that
/// text.
pub(super) fn member(record: &Record, stored: &Stored, choices: Option<&Choices>) -> Result<Law> {
    if record.written.as_ref() != Some(&record.law) {
        return Err(Error::new("its law is not the one that it shows as written"));
    }
    let definitions = stored.definitions(record.definitions.as_deref().unwrap_or_default())?;
    let law = stored.clone().with(definitions).written(&record.law, choices)?;
    Ok(with_plain_names(&law))
}

/// `law` with every variable under a name that reads back.
pub(crate) fn with_plain_names(law: &Law) -> Law {
    let new = plain_names(law);
    if new.is_empty() {
        law.clone()
    } else {
        law.renamed(&|name| new.get(name).unwrap_or(name).clone())
    }
}

/// The first release stored no definitions. A name that means nothing else is taken to be defined
/// as the closed term that `law` has in its place.
fn guess_definitions(signature: &Signature, text: &str, law: &Law) -> Result<IndexMap<Name, Term>> {
    let free = law.free();
    let is_known = |name: &Name| {
        free.contains(name)
            || name == "seq"
            || builtin::lookup(name).is_some()
            || signature.constructors().any(|constructor| constructor.name() == name)
    };
    let unknown = names_in(text).into_iter().filter(|name| !is_known(name));
    let markers: IndexMap<_, _> =
        unknown.map(|name| (name.clone(), Term::new(Kind::Meta(name)))).collect();
    let marked = Stored::new(signature).with(markers.clone()).law(text)?;

    let mut pending = marked.terms().zip(law.terms()).collect_vec();
    let mut guessed = IndexMap::new();
    while let Some((marked, actual)) = pending.pop() {
        match marked.kind() {
            Kind::Meta(name)
                if markers.contains_key(name)
                    && !actual.is_schematic()
                    && actual.free().is_empty() =>
            {
                guessed.insert(name.clone(), actual.clone());
            }
            _ => pending.extend(marked.children().zip(actual.children())),
        }
    }
    guessed.sort_keys();
    Ok(guessed)
}
