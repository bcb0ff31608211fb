//! What it takes to read the records of earlier releases. The kernel believes none of it.

use super::{Doubt, Record, Statement};
use crate::error::Result;
use crate::kernel::{Parts, Test};
use crate::search::Exhibit;
use crate::surface::{Claim, Law, Stored, is_plain, names_in, parse_types};
use crate::syntax::family::STEP;
use crate::syntax::{Context, Kind, MetaKind, Name, Schema, Term, Type, Typing, Variant, builtin};
use crate::version::first_version;
use indexmap::IndexMap;
use itertools::Itertools;

/// The release that made each step of a calculation a law of its own.
const SECOND_VERSION: &str = "0.2.0";
/// The most ways that are tried to fill the metavariables that such a step did not have.
const MOST_FILLINGS: usize = 2000;
const DEEPEST_FILLING: usize = 6;

impl Statement {
    pub fn is_of_first_release(&self) -> bool {
        self.version == first_version()
    }

    /// Whether it is a calculation whose steps were read as laws of their own.
    pub(super) fn has_separate_steps(&self) -> bool {
        self.version == SECOND_VERSION && self.family.is_some_and(|family| family.steps)
    }

    pub(super) fn in_its_syntax(&self, stored: Stored) -> Stored {
        let stored = stored.in_notation(&self.notation);
        if self.is_of_first_release() { stored.in_first_syntax() } else { stored }
    }

    /// A warning, if `text` is of the first release and would be read as another law today.
    pub(super) fn changed_meaning(&self, text: &str) -> Option<String> {
        let today =
            Stored::new(&self.is_of_first_release().then(|| parse_types(&self.data))?.ok()?);
        let [then, now] =
            [today.clone().in_first_syntax(), today].map(|syntax| syntax.law(text).ok());
        let is_same = then?.to_string() == now.map(|law| law.to_string()).unwrap_or_default();
        (!is_same).then(|| "it is in the syntax of 0.1.0, and means something else today".into())
    }
}

/// The first release stored no definitions. A name that means nothing else is taken to be defined
/// as the closed term that `law` has in its place. Comes with a warning that says so.
pub(super) fn guess_definitions(
    statement: &Statement,
    law: &Schema,
) -> Result<(IndexMap<Name, Term>, Option<String>)> {
    let signature = parse_types(&statement.data)?;
    let text = statement.shown();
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
    let marked =
        statement.in_its_syntax(Stored::new(&signature)).with(markers.clone()).law(text)?;
    let mut pending = marked.schema().terms().zip(law.terms()).collect_vec();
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
    let names = guessed.keys().map(|name| format!("`{name}`")).join(", ");
    let warning =
        (!names.is_empty()).then(|| format!("it does not store the definition of {names}"));
    Ok((guessed, warning.or_else(|| statement.changed_meaning(&statement.law))))
}

/// The first release printed a variable that escaped its binder as it was, be it `id` or `X`.
pub(super) fn odd_names(law: &Schema) -> Vec<Name> {
    let names = law.stated().flat_map(Term::names);
    names.filter(|name| !is_plain(name) && name != "_" && !name.starts_with('?')).collect()
}

/// The first release kept an example of any context that was given up, and counted such contexts as
/// covered.
pub(super) fn with_todays_tally(mut record: Record) -> Record {
    if record.statement.is_of_first_release() {
        let (doubt, tally) = (record.conclusion.doubt, &mut record.finding.tally);
        tally.search.blind.take_if(|_| doubt != Some(Doubt::Blind));
        if tally.contexts.blind > 0 {
            tally.search.sizes.iter_mut().for_each(|coverage| coverage.exclude(0));
        }
    }
    record
}

/// The second release gave a calculation the free variables and the types of its two ends.
pub(super) fn described_by_its_ends(statement: &Statement, law: &Law) -> Option<Law> {
    let Claim::Calculation(calculation) = &law.claim else { return None };
    let ends = Law { claim: Claim::Schema(calculation.ends.ends()), ..law.clone() };
    statement.in_its_calculus(ends).ok().filter(|_| statement.has_separate_steps())
}

/// The instance of `exhibit` in the author's metavariables. For a step of a calculation, the second
/// release listed only those of that step.
pub(super) fn explained(variant: &Variant, exhibit: &Exhibit) -> IndexMap<String, String> {
    let is_step = variant.choices.contains_key(STEP);
    if is_step { exhibit.parts().clone() } else { variant.explain(exhibit.parts()) }
}

/// `parts` with something for each metavariable that only other steps of the calculation have.
pub(super) fn of_whole_calculation(law: &Schema, parts: Parts, context: &Context) -> Parts {
    let kinds = if law.whole.is_empty() { IndexMap::new() } else { law.metas() };
    if kinds.keys().all(|meta| parts.contains_key(meta)) {
        return parts;
    }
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
    wholes.find(|whole| Test::new(law, whole, context.clone()).is_ok()).unwrap_or(parts.clone())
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
