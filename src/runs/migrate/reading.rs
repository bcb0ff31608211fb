//! What the text of a record of format 1 meant, and whether it still means that.
//!
//! An ordinary law was stored in the plain syntax. A calculation or a family was stored only as
//! written, so today's parser has to give its terms. The kernel rejects the evidence if they are
//! not those that it was about.

use super::sections::as_lambdas;
use crate::record::{Record, Statement, Types, free, plain_calculation};
use crate::search::Exhibit;
use crate::surface::{Claim, Law, is_short, prelude_has};
use crate::syntax::{Calculus, Relation};

/// The functions of the prelude that have become stricter.
const CHANGED: [&str; 2] = ["foldl'", "splitAt"];

pub(super) fn give_plain_terms(record: &mut Record) {
    let broken = record.stored_explanation().and_then(|explanation| explanation.relation);
    let Record { statement, finding, .. } = record;
    (statement.calculation, statement.unreadable) = (None, None);
    if statement.family.is_none() {
        return;
    }
    let reader = statement.written_reader();
    let read = |text: &str| reader.as_ref().ok()?.law(text).ok();
    let differs = |text: &String| {
        let both = read(text).zip(read(&statement.law));
        both.is_some_and(|(then, now)| !then.schema().stated().eq(now.schema().stated()))
    };
    let text = as_lambdas(&statement.law).filter(differs).unwrap_or(statement.law.clone());
    let law = read(&text);
    statement.calculation = law.as_ref().and_then(plain_calculation);
    if statement.version == "0.2.0" {
        law.iter().for_each(|law| describe_whole(statement, law));
    }
    let Some(witness) = &mut finding.witness else { return };
    let form = match (&law, &reader, witness.choices()) {
        (None, ..) => Some(as_an_instance(witness, broken.unwrap_or(statement.relation))),
        (Some(Law { claim: Claim::Family(_), .. }), Ok(reader), Some(choices)) => {
            reader.form(&text, choices).ok().map(|(form, _)| format!("{:#}", form.schema()))
        }
        _ => None,
    };
    witness.member.iter_mut().for_each(|member| member.law.clone_from(&form));
}

/// Release 0.2.0 gave a calculation the free variables and the types of its two ends.
fn describe_whole(statement: &mut Statement, law: &Law) {
    if let (Claim::Calculation(_), Ok(law)) = (&law.claim, statement.in_its_calculus(law.clone())) {
        statement.free = free(&law, law.schema());
        statement.types = Types::of(&law, law.schema());
    }
}

/// For text that is refused today, all that is left to check is that the two terms differ.
fn as_an_instance(witness: &mut Exhibit, relation: Relation) -> String {
    witness.member.iter_mut().for_each(|member| member.instance.clear());
    format!("{} {relation} {}", witness.left, witness.right)
}

/// Marks text that cannot be held against its terms, and notes why a check today may differ.
pub(super) fn note_changes(Record { statement, finding, .. }: &mut Record) {
    let version = format!("{:.40}", statement.version);
    let refusal = statement.written_reader().and_then(|reader| reader.law(statement.shown())).err();
    let has_terms =
        statement.family.is_none() || statement.calculation.is_some() || finding.witness.is_some();
    let is_unexplained = || has_terms && statement.check_text(finding.witness.as_ref()).is_err();
    statement.unreadable = match refusal {
        Some(error) => {
            Some(format!("today its text is refused ({})", error.without_place().summary()))
        }
        None if version == "0.1.0" && is_unexplained() => {
            Some("the definitions that its text uses were not stored".into())
        }
        None if as_lambdas(statement.shown()).is_some() && is_unexplained() => {
            Some("today a section shares its operand".into())
        }
        None if may_bind_constructor(statement.shown()) && is_unexplained() => {
            Some("today a constructor cannot be bound".into())
        }
        None => None,
    };
    let defined = statement.definitions.iter().filter_map(|line| line.split(' ').nth(1));
    let mut of_prelude = defined.filter(|name| prelude_has(name) || name.starts_with("op'"));
    let is_in_a_file = !statement.definitions.is_empty() || !statement.shorthands.is_empty();
    let undeclared = statement.free.iter().find(|x| is_in_a_file && !is_short(x));
    let changes = [
        statement.unreadable.clone(),
        of_prelude
            .clone()
            .find(|name| CHANGED.contains(name))
            .map(|name| format!("today the prelude's `{name}` is stricter")),
        of_prelude
            .next()
            .filter(|_| statement.calculus != Calculus::Typed)
            .map(|_| "it is untyped, and today a law that uses the prelude is typed".into()),
        undeclared.map(|x| format!("`{x}` is a free variable, which today needs a `forall`")),
    ];
    let changes = Vec::from_iter(changes.into_iter().flatten());
    if !changes.is_empty() {
        statement.notes.push(format!(
            "this verdict is about the law as probeq {version} read it: {}",
            changes.join("; ")
        ));
    }
}

/// Whether `text` has a capital name at a place where earlier releases took it for a variable: after
/// `\`, before `=`, or as a field in a pattern.
fn may_bind_constructor(text: &str) -> bool {
    let is_capital = |word: &str| word.trim_start_matches(',').starts_with(char::is_uppercase);
    let mut lambdas =
        text.split(['\\', 'λ']).skip(1).filter_map(|rest| rest.split(['.', '-', '→']).next());
    let mut bindings =
        text.rsplit('=').skip(1).filter_map(|before| before.split_whitespace().next_back());
    let mut patterns =
        text.rsplit("->").skip(1).filter_map(|before| before.rsplit(['{', ';']).next());
    lambdas.any(|parameters| parameters.split([' ', ',']).any(is_capital))
        || bindings.any(is_capital)
        || patterns.any(|pattern| pattern.split_whitespace().skip(1).any(is_capital))
}
