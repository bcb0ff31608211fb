//! A rule with `...`, `?c`, `?p` or `?alts` becomes a family of ordinary schemas.
//!
//! [`roles`] reads what each name of the rule is. [`expand`] makes one member, and asks for a
//! length, a type or a constructor whenever it meets one that is still open. Here the answers are
//! enumerated.

mod cases;
mod conditions;
mod expand;
mod roles;

use super::law::{Claim, Family, Law, Text};
use super::names::{Names, primed};
use super::tree::Statement;
use super::{Source, elaborate, names_in};
use crate::error::Result;
use crate::syntax::family::{MOST_ITEMS, shapes};
use crate::syntax::{Choices, DataType, Kind, Member, Name, Schema, Signature, Term, Variant};
use expand::{Expander, Fault, Oracle, Rule};
use itertools::Itertools;
use roles::{Roles, Sort};
use smol_str::format_smolstr;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// With these many members a check still takes about a second.
const MOST_MEMBERS: usize = 250;
/// The most nodes of all members together.
const MOST_NODES: usize = 2_000_000;
/// The most names that are copied in search of them. Many choices do not fit together.
const MOST_WORK: usize = 2_000_000;

/// One form of a rule, as a law of its own.
pub(crate) type Form = (Law, Arc<Variant>);

/// Any law, be it a family or not, before its types are inferred.
pub(super) fn untyped(source: &Source, names: &Names, statement: &Statement) -> Result<Law> {
    if statement.mentions.is_empty() && statement.repetitions.is_empty() {
        return elaborate::law(source, names, statement, &[]);
    } else if !statement.chain.is_empty() {
        return Err(source
            .error(statement.span.clone(), "a calculation cannot have `...`, `?c` or `?alts`")
            .hint("state each step as a law"));
    }
    let roles = Roles::of(source, names, statement)?;
    let ordinary = roles
        .names
        .iter()
        .filter(|(_, part)| part.sort == Sort::Ordinary)
        .map(|(name, _)| name.clone())
        .collect_vec();
    let types = candidate_types(&source.text[statement.span.clone()], names);
    let (forms, is_complete) = Rule { source, names, statement, roles, types }.forms()?;
    let (first, _) = forms.first().ok_or_else(|| {
        let hint = format!(
            "a constructor has the same number of fields wherever it stands, up to {MOST_ITEMS}, \
             and a case has one alternative for each constructor; end with `?alts` for the others"
        );
        source.error(statement.span.clone(), "no lengths and no data type fit this rule").hint(hint)
    })?;
    let member = |(law, variant): &Form| Member {
        schema: law.schema().clone(),
        variant: Some(variant.clone()),
    };
    let family = Family { members: forms.iter().map(member).collect(), is_complete };
    for meta in ordinary.iter().filter(|_| !source.is_stored()) {
        must_not_seem_a_constructor(source, statement, meta, &family)?;
    }
    let texts = || forms.iter().map(|(law, _)| &law.text);
    let notes = texts().flat_map(|text| text.notes.clone()).unique().take(MOST_ITEMS);
    let mut notation = first.text.notation.clone();
    texts().for_each(|text| notation.absorb(text.notation.clone()));
    let mut uses = first.text.uses.clone();
    texts().for_each(|text| uses.absorb(text.uses.clone()));
    let text = Text {
        uses,
        written: Some(statement.written.clone()),
        definitions: texts().flat_map(|text| text.definitions.clone()).collect(),
        types: texts().flat_map(|text| text.types.clone()).unique().collect(),
        notes: notes.chain(ordinary.iter().filter_map(|meta| note(meta, &family))).collect(),
        notation,
        ..first.text.clone()
    };
    let law = Law { claim: Claim::Family(Arc::new(family)), text, ..first.clone() };
    let calculus = law.schema().calculus;
    Ok(law.map(|schema| Schema { calculus, ..schema }))
}

/// For an ordinary metavariable about which the family says nothing.
fn note(meta: &Name, family: &Family) -> Option<String> {
    let is_missing = !family.members.iter().any(|member| member.mentions(meta));
    is_missing.then(|| format!("`{meta}` is in none of the forms that are tried"))
}

/// An ordinary metavariable is any expression, but a `?c` with arguments reads as a constructor.
fn must_not_seem_a_constructor(
    source: &Source,
    statement: &Statement,
    meta: &Name,
    family: &Family,
) -> Result<()> {
    let is_applied = |term: &Term| match term.kind() {
        Kind::App(function, _) => matches!(function.kind(), Kind::Meta(name) if name == meta),
        _ => false,
    };
    let mut terms = family.members.iter().flat_map(|member| member.schema.stated());
    if meta.trim_end_matches(|c: char| c.is_ascii_digit()) != "?c"
        || !terms.any(|term| term.subterms().any(is_applied))
    {
        return Ok(());
    }
    let first = statement.mentions.iter().find(|mention| mention.name == *meta);
    let span = first.map_or(&statement.span, |mention| &mention.span);
    let error =
        source.error(span.clone(), format!("is `{meta}` a constructor, or any expression?"));
    Err(error.hint(format!(
        "for a constructor, add `where constructor({meta})`; otherwise call it `?f`"
    )))
}

/// The one member for which these `choices` were made, among the types that `names` has.
pub(super) fn member(
    source: &Source,
    names: &Names,
    statement: &Statement,
    choices: &Choices,
) -> Result<Form> {
    let roles = Roles::of(source, names, statement)?;
    let rule = Rule { source, names, statement, roles, types: names.types().cloned().collect() };
    let oracle = &mut |key: &str, options: &[Name]| {
        options.iter().position(|option| choices.get(key).is_some_and(|c| option == c))
    };
    let member = rule.member(0, oracle)?;
    member.ok_or_else(|| source.error(statement.span.clone(), "its choices do not fit its rule"))
}

impl Rule<'_> {
    /// In order of the product of the picks, so that each choice goes through all its options
    /// before two large ones meet. Comes with whether they are all.
    fn forms(&self) -> Result<(Vec<Form>, bool)> {
        let mut pending = BinaryHeap::from([Reverse((1, Vec::<usize>::new()))]);
        let mut members: Vec<Form> = Vec::new();
        let mut attempts = MOST_WORK.div_ceil(1 + self.statement.mentions.len());
        let mut nodes = 0;
        while members.len() < MOST_MEMBERS
            && nodes < MOST_NODES
            && attempts > 0
            && let Some(Reverse((_, mut picks))) = pending.pop()
        {
            attempts -= 1;
            let changed = picks.len().saturating_sub(1);
            let mut counts = Vec::new();
            let oracle = &mut |_: &str, options: &[Name]| {
                counts.push(options.len());
                Some(picks.get(counts.len() - 1).copied().unwrap_or(0))
            };
            let form = self.member(members.len(), oracle)?;
            members.extend(form.inspect(|(law, _)| nodes += law.schema().size()));
            picks.resize(counts.len(), 0);
            for at in (changed..counts.len()).filter(|&at| picks[at] + 1 < counts[at]) {
                let next = [&picks[..at], &[picks[at] + 1]].concat();
                let cost =
                    next.iter().fold(1usize, |product, pick| product.saturating_mul(pick + 1));
                pending.push(Reverse((cost, next)));
            }
        }
        Ok((members, pending.is_empty()))
    }

    /// None if the answers do not fit together.
    fn member(&self, number: usize, oracle: Oracle<'_>) -> Result<Option<Form>> {
        let mut expander = Expander::new(self, oracle);
        let statement = match expander.statement() {
            Ok(statement) => statement,
            Err(Fault::Unfit) => return Ok(None),
            Err(Fault::Error(error)) => return Err(error),
        };
        let law = elaborate::law(self.source, self.names, &statement, &expander.invented)?;
        Ok(Some((law, Arc::new(expander.finish(number)))))
    }
}

/// The paper's types, those that `text` names, and one of each other shape, as `T01 = A01 | B01 _`.
fn candidate_types(text: &str, names: &Names) -> Vec<Arc<DataType>> {
    let built_in = Signature::built_in();
    let words = names_in(text);
    let mut tokens = text.split(|c| !super::is_in_name(c));
    let numbers = names.built_in("Z").filter(|_| tokens.any(|token| token.parse::<u64>().is_ok()));
    let named = words
        .iter()
        .filter_map(|name| names.constructor(name))
        .chain(&numbers)
        .map(|constructor| &constructor.data);
    let annotated = names.types().filter(|data| words.contains(&data.name));
    let mut types = built_in.types().chain(named).chain(annotated).unique().cloned().collect_vec();
    for fields in shapes() {
        if types.iter().all(|data| data.shape() != fields) {
            let name = |letter: char| {
                let is_taken = |name: &Name| names.get(name).is_some() || names.has_type(name);
                primed(format_smolstr!("{letter}{}", fields.iter().join("")), is_taken)
            };
            let variants = ('A'..).map(name).zip(fields.iter().copied()).collect();
            types.push(Arc::new(DataType { name: name('T'), variants }));
        }
    }
    types
}
