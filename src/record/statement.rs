//! A law as text, with all that it takes to read it back.

use crate::error::Result;
use crate::surface::{Claim, Law, Notation, Printer, names_in, with_plain_names};
use crate::syntax::plain::{Plain, read_signature};
use crate::syntax::{Calculation, Calculus, Context, Name, Observers, Relation, Schema, Signature};
use crate::version::VERSION;
use indexmap::IndexMap;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Statement {
    /// The release that made it.
    pub version: String,
    pub name: String,
    pub file: Option<String>,
    /// The law in the plain syntax, with definitions expanded. A family or a calculation is as written.
    pub law: String,
    /// A calculation in the plain syntax. The forms of a family come with the exhibits that use them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calculation: Option<String>,
    /// The law as its author wrote it.
    pub written: Option<String>,
    /// Why `written` cannot be held against the plain terms, since another release read it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unreadable: Option<String>,
    /// The `def` lines and the `type` lines that `written` needs.
    pub definitions: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub synonyms: Vec<String>,
    /// Functions of the prelude that its file has, with which a large witness is shown.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shorthands: Vec<String>,
    /// That of `written`, and of the reports.
    #[serde(default, skip_serializing_if = "Notation::is_plain")]
    pub notation: Notation,
    /// The declarations of the data types that the terms here use.
    pub data: Vec<String>,
    pub free: Vec<String>,
    /// For a rule with `...`, `?c` or `?alts`, and for a calculation. Their `law` is as written.
    #[serde(default)]
    pub family: Option<FamilySize>,
    /// Where the statement may not mean what its author thinks.
    #[serde(default)]
    pub notes: Vec<String>,
    /// The conditions that a schema has by the convention on bound variables.
    #[serde(default)]
    pub assumed: Vec<String>,
    /// For a typed law.
    #[serde(default)]
    pub types: Option<Types>,
    pub relation: Relation,
    pub calculus: Calculus,
    #[serde(flatten)]
    pub observers: Observers,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Types {
    pub sides: String,
    /// Of the free variables and the metavariables.
    pub names: IndexMap<String, String>,
    pub has_variables: bool,
    /// The `data` lines again, with the types of their fields.
    pub data: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FamilySize {
    pub members: usize,
    /// Whether they are every combination of the lengths and types that are tried.
    pub complete: bool,
    /// Whether they are the steps of a calculation.
    #[serde(default)]
    pub steps: bool,
}

impl Statement {
    /// With the types of the one `context` that it is to be tried in, if there is one.
    pub fn of(law: &Law, context: Option<&Context>) -> Statement {
        let law = &law.clone().map(with_plain_names);
        let family = match &law.claim {
            Claim::Schema(_) => None,
            Claim::Calculation(calculation) => Some(FamilySize {
                members: calculation.relations.len(),
                complete: true,
                steps: true,
            }),
            Claim::Family(family) => {
                let members = family.members.len();
                Some(FamilySize { members, complete: family.is_complete, steps: false })
            }
        };
        let definitions = law.text.definitions.iter();
        Statement {
            version: VERSION.into(),
            name: law.name.clone(),
            file: None,
            law: law.to_string(),
            written: law.text.written.clone(),
            calculation: plain_calculation(law),
            unreadable: None,
            definitions: definitions.map(|(name, term)| format!("def {name} = {term}")).collect(),
            synonyms: synonyms(law),
            data: signature(law, context).declarations(),
            shorthands: law.text.shorthands.clone(),
            notation: law.text.notation.clone(),
            notes: law.text.notes.clone(),
            assumed: law.assumed(),
            free: free(law, law.schema()),
            family,
            types: Types::of(law, law.schema()),
            relation: law.schema().relation,
            calculus: law.schema().calculus,
            observers: law.schema().observers,
        }
    }

    /// The law as a report shows it.
    pub fn shown(&self) -> &str {
        self.written.as_ref().unwrap_or(&self.law)
    }

    /// Adds types that the law does not name, as a form of a family or a cited law may have.
    pub fn declare(&mut self, lines: Vec<String>) {
        for line in lines {
            self.data.extend((!self.data.contains(&line)).then_some(line));
        }
    }

    /// Its `data` lines, with the types of the fields where it has those.
    pub fn typed_data(&self) -> Vec<String> {
        let name = |line: &str| line.split(' ').nth(1).map(String::from);
        let typed = self.types.iter().flat_map(|types| &types.data);
        let with_types = |line: &String| {
            typed.clone().find(|other| name(other) == name(line)).unwrap_or(line).clone()
        };
        self.data.iter().map(with_types).collect()
    }

    /// A printer that knows its definitions, and the reader of its terms.
    pub fn vocabulary(&self) -> Result<(Printer, Plain)> {
        let plain = Plain::new(&read_signature(&self.data)?);
        let definitions =
            self.definitions.iter().map(|line| plain.definition(line)).collect::<Result<_>>()?;
        let mut printer = Printer::new(definitions, self.notation.clone());
        printer.shorthands.clone_from(&self.shorthands);
        Ok((printer, plain))
    }
}

/// The text of `law` if it is a calculation. Its binders keep their names, as they do in a proof.
pub(crate) fn plain_calculation(law: &Law) -> Option<String> {
    let Claim::Calculation(calculation) = &law.claim else { return None };
    let ends = with_plain_names(calculation.ends.clone());
    Some(format!("{:#}", Calculation { ends, ..calculation.clone() }))
}

/// The `type` lines for the synonyms that the text of `law` names.
fn synonyms(law: &Law) -> Vec<String> {
    let known = law.text.source.iter().map(|(_, declarations)| &declarations.synonyms);
    let Some(known) = { known }.find(|known| !known.is_empty() && law.schema().is_annotated())
    else {
        return Vec::new();
    };
    let line = |name: Name| {
        let (parameters, meaning) = known.get(&name)?;
        Some(format!("type {} = {meaning}", [&name].into_iter().chain(parameters).join(" ")))
    };
    law.text.written.iter().flat_map(|text| names_in(text)).filter_map(line).collect()
}

/// The types that its text needs. Those that are made up for a form of a family come with an
/// exhibit of that form.
fn signature(law: &Law, context: Option<&Context>) -> Signature {
    let is_family = matches!(law.claim, Claim::Family(_));
    let terms = law.schema().terms().filter(|_| !is_family);
    let mut signature = Signature::of(terms.chain(context.map(Context::term)));
    let typed = law.schema().typing.iter().flat_map(|typing| typing.declarations.keys());
    let defined = Signature::of(law.text.definitions.values());
    let typed = typed.filter(|data| !is_family || law.text.declares(data));
    typed.chain(&law.text.types).chain(defined.types()).for_each(|data| signature.declare(data));
    signature
}

/// The free variables of one of the schemas of `law`, but for copies that a family made.
pub(crate) fn free(law: &Law, schema: &Schema) -> Vec<String> {
    let written = matches!(law.claim, Claim::Family(_)).then(|| names_in(&law.to_string()));
    let is_written = |x: &_| written.as_ref().is_none_or(|names| names.contains(x));
    schema.free().into_iter().filter(is_written).map(String::from).collect()
}

impl Types {
    pub fn of(law: &Law, schema: &Schema) -> Option<Types> {
        let typing = schema.typing.as_ref()?;
        let written = matches!(law.claim, Claim::Family(_)).then(|| law.to_string());
        let is_written = |name: &str| written.as_ref().is_none_or(|text| text.contains(name));
        let names = typing.names.iter().filter(|(name, _)| is_written(name));
        Some(Types {
            sides: typing.sides.to_string(),
            names: names.map(|(name, has)| (name.to_string(), has.to_string())).collect(),
            has_variables: typing.has_variables(),
            data: typing.lines(),
        })
    }
}
