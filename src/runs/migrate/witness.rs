//! Witnesses that the first two releases stored in a form which the kernel no longer takes.

use crate::kernel::{Parts, Test};
use crate::record::{Exhibit, Record};
use crate::surface::plain_names;
use crate::syntax::family::STEP;
use crate::syntax::{Context, Kind, MetaKind, Name, Schema, Term, Type, Typing, builtin};
use itertools::Itertools;

/// The most ways that are tried to fill the metavariables that a step did not have.
const MOST_FILLINGS: usize = 2000;
const DEEPEST_FILLING: usize = 6;

pub(super) fn mend(record: &mut Record) {
    match record.statement.version.as_str() {
        "0.1.0" => _ = rename_escaped(record),
        "0.2.0" => _ = complete_instance(record),
        _ => {}
    }
}

/// Release 0.1.0 printed a variable that escaped its binder as it was, be it `id` or `X`.
fn rename_escaped(Record { statement, finding, .. }: &mut Record) -> Option<()> {
    let witness = finding.witness.as_mut()?;
    let read = statement.read_member(None).ok().filter(|read| read.test(witness).is_err())?;
    let new = plain_names(&read.claim.schema);
    let (odd, rename) =
        (new.keys().cloned().collect_vec(), |x: &Name| new.get(x).unwrap_or(x).clone());
    let Exhibit { left, right, context, instance, .. } = witness;
    for text in [left, right, context].into_iter().chain(instance.values_mut()) {
        *text = read.stored.plain.part(text, &odd).ok()?.rename_all(&rename).to_string();
    }
    statement.written.get_or_insert_with(|| statement.law.clone());
    statement.law = read.claim.schema.renamed(&rename).to_string();
    Some(())
}

/// Release 0.2.0 made each step of a calculation a law of its own, so the instance lacks the
/// metavariables that only other steps have.
fn complete_instance(Record { statement, finding, .. }: &mut Record) -> Option<()> {
    let witness = finding
        .witness
        .as_mut()
        .filter(|witness| witness.choices().is_some_and(|all| all.contains_key(STEP)))?;
    let read = statement.read_member(witness.member.as_ref()).ok()?;
    let (context, _) = witness.read(&read.stored.plain).ok()?;
    let Some(parts) = filled(&read.claim.schema, &read.parts(witness).ok()?, &context) else {
        let note = "probeq 0.2.0 read each step as a law of its own, which could refute a true one, so check it again";
        statement.notes.push(note.into());
        return None;
    };
    witness.instance =
        parts.iter().map(|(meta, part)| (meta.to_string(), part.to_string())).collect();
    witness.member.as_mut()?.instance.clone_from(&witness.instance);
    Some(())
}

/// `parts` with something for each metavariable that it lacks, if that makes an instance.
fn filled(law: &Schema, parts: &Parts, context: &Context) -> Option<Parts> {
    let kinds = law.metas();
    let options = |(meta, kind): (&Name, &MetaKind)| match parts.get(meta) {
        Some(part) => vec![part.clone()],
        None if *kind == MetaKind::Expression => {
            let typed = law
                .typing
                .iter()
                .filter_map(|typing| value(typing.names.get(meta)?, typing, DEEPEST_FILLING));
            [builtin::bot(), builtin::id(), Term::var("z0")].into_iter().chain(typed).collect()
        }
        None => vec![Term::hole()],
    };
    let fillings = kinds.iter().map(options).multi_cartesian_product().take(MOST_FILLINGS);
    let mut wholes = fillings.map(|filling| kinds.keys().cloned().zip(filling).collect());
    wholes.find(|whole| Test::new(law, whole, context.clone()).is_ok())
}

/// A total value of the type `wanted`, where a type variable is `Bool`.
fn value(wanted: &Type, typing: &Typing, depth: usize) -> Option<Term> {
    let less = depth.checked_sub(1)?;
    match wanted {
        Type::Var(_) => value(typing.bases.first()?, typing, less),
        Type::Function(both) => Some(Term::lam("_", value(&both[1], typing, depth)?)),
        Type::Data(data, arguments) => {
            data.constructors().sorted_by_key(|c| c.arity()).find_map(|c| {
                let fields = typing.declarations.get(data)?.fields_at(c.index, arguments);
                let fields =
                    fields.iter().map(|field| value(field, typing, less)).collect::<Option<_>>()?;
                Some(Term::new(Kind::Con(c, fields)))
            })
        }
    }
}
