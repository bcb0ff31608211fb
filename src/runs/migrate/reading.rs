//! What the text of a record of format 1 meant, and whether it still means that.
//!
//! An ordinary law was stored in the plain syntax. A calculation or a family was stored only as
//! written, so today's parser has to give its terms. The kernel rejects the evidence if they are
//! not those that it was about.

use super::binders::{marked, odd_binders, with_marks};
use super::sections::as_lambdas;
use crate::record::{Exhibit, Record, Statement, Types, free, plain_calculation};
use crate::surface::{Claim, Law, Written, is_short, prelude_has};
use crate::syntax::{Calculation, Calculus, Name, Relation};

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
    // A marked name that is free was a constructor there, and so cannot be marked throughout.
    let is_bound = |text: &String| {
        read(text)
            .is_some_and(|law| free(&law, law.schema()).iter().all(|x| statement.free.contains(x)))
    };
    let differs = |then: &String, now: &str| match (read(then), read(now)) {
        (Some(then), Some(now)) => !then.schema().stated().eq(now.schema().stated()),
        (then, _) => then.is_some(),
    };
    let marked =
        with_marks(&statement.law).filter(|text| is_bound(text) && differs(text, &statement.law));
    let text = marked.as_ref().unwrap_or(&statement.law);
    let text = as_lambdas(text).filter(|then| differs(then, text)).unwrap_or(text.clone());
    let law = read(&text);
    statement.calculation = match (&marked, law.as_ref().map(|law| &law.claim)) {
        (Some(_), Some(Claim::Calculation(calculation))) => {
            Some(unmarked(calculation, &statement.law))
        }
        _ => law.as_ref().and_then(plain_calculation),
    };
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

/// The plain text of a `calculation` that was read from `text` with marks. Its proof has the marks
/// only if it has metavariables or conditions.
fn unmarked(calculation: &Calculation, text: &str) -> String {
    let ends = &calculation.ends;
    let odd = if ends.metas().is_empty() && ends.conditions.is_empty() {
        odd_binders(text)
    } else {
        Vec::new()
    };
    let old = |x: &Name| odd.iter().find(|name| marked(name) == *x).map_or(x.clone(), Name::new);
    format!("{:#}", Calculation { ends: ends.renamed(&old), ..calculation.clone() })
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
    let is_defined_below = statement.notes.iter().any(|note| note.contains("move the law below"));
    let has_numbers = statement.types.as_ref().is_some_and(|types| types.sides == "Nat");
    let compares = (has_numbers && statement.relation != Relation::Equivalent)
        || Written::seems_to_compare(statement.shown());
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
        compares.then(|| {
            "it relates programs by `<=` or `>=`, which today is written `<~` or `>~` here".into()
        }),
        match is_defined_below {
            true => Some(
                "a name that is defined below it is a free variable, and today is that definition"
                    .into(),
            ),
            false => undeclared
                .map(|x| format!("`{x}` is a free variable, which today needs a `forall`")),
        },
    ];
    let changes = Vec::from_iter(changes.into_iter().flatten());
    if !changes.is_empty() {
        statement.notes.push(format!(
            "this verdict is about the law as probeq {version} read it: {}",
            changes.join("; ")
        ));
    }
}

/// Whether `text` has a capital name at a place where earlier releases may have taken it for a
/// variable: as a binder, or as a field in a pattern.
fn may_bind_constructor(text: &str) -> bool {
    let mut patterns =
        text.rsplit("->").skip(1).filter_map(|before| before.rsplit(['{', ';']).next());
    let has_capital_field = |pattern: &str| {
        pattern.split_whitespace().skip(1).any(|word| word.starts_with(char::is_uppercase))
    };
    !odd_binders(text).is_empty() || patterns.any(has_capital_field)
}
