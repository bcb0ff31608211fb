//! Puts a law or a term in a calculus, and for the typed one infers its types.

use super::declared::built_in_declarations;
use super::elaborate::Elaborated;
use super::law::{Claim, Family, Law, Text};
use super::mistyped::{Problem, too_large, type_error};
use super::restate::with_conditions;
use super::signatures::narrowed;
use super::tree::{Span, Statement};
use super::{Names, Source, relations};
use crate::error::{Error, Result};
use crate::kernel::{Clash, Typer};
use crate::syntax::{
    Calculus, Condition, Context, DataType, Declarations, FieldTypes, Member, Relation, Schema,
    Signature, Term, Type, Typing,
};
use std::sync::Arc;

/// Why a text that names no calculus needs a type.
const TYPED_BY_DEFAULT: &str = "what uses the prelude is typed; to do without types, put the \
    line `calculus extended` before it, or pass `--calculus extended`";

/// Why a law has no types. It takes work to explain a clash, so that is done only for a reader.
enum Untypable {
    Clash { law: Box<Schema>, declarations: FieldTypes, heeds_signatures: bool, clash: Box<Clash> },
    Other(Error),
}

type Inferred<T> = std::result::Result<T, Untypable>;

/// What has been asked for, where a law or a term stands.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    /// By the last `calculus` line.
    pub line: Option<Calculus>,
    /// By `--calculus`, which comes first.
    pub flag: Option<Calculus>,
}

impl Law {
    /// The same law in another calculus. Fails if the law uses forms that the calculus lacks, or if
    /// it is to be typed and has no type. A law that has an annotation or `total`, or that
    /// observes only data, is always typed.
    pub fn in_calculus(self, calculus: Calculus) -> Result<Law> {
        let law = if calculus == Calculus::Typed { self } else { self.without_signatures() };
        let needs_types = law.needs_types();
        let has_data = || law.schemas().flat_map(Schema::stated).any(Term::is_extended);
        if calculus == Calculus::Core && (needs_types || has_data()) {
            let what = if needs_types { "types" } else { "seq, case or a constructor" };
            let message = format!("`{}` uses {what}, which the core calculus lacks", law.name);
            return Err(Error::new(message).hint("check it in the extended calculus"));
        }
        let law = Law { calculus_chosen: true, ..law };
        match calculus == Calculus::Typed || needs_types {
            true if law.schema().calculus == Calculus::Typed => Ok(law),
            true if law.schema().observers.see_only_data() => {
                law.typed().map_err(|error| error.note("a law that observes only data is typed"))
            }
            true => law.typed(),
            false => Ok(law.map(|schema| Schema { calculus, typing: None, ..schema })),
        }
    }

    /// A law that has just been read from `statement`, in the calculus that its file gives it. With
    /// a flag it is left for [`Law::in_calculus`], so that one law that does not fit it stops no other.
    pub(super) fn in_asked_calculus(
        self,
        Asked { line, flag }: Asked,
        source: &Source,
        statement: &Statement,
    ) -> Result<Law> {
        let advised = |error| relations::with_advice(source, statement, error);
        let law = match line {
            _ if flag.is_some() => self,
            Some(Calculus::Core) => self.in_calculus(Calculus::Core).map_err(|error| {
                let error = error.at(&source.origin, &source.text, statement.span.clone());
                error.hint("put `calculus extended` before this law")
            })?,
            Some(calculus) => self.in_calculus(calculus).map_err(advised)?,
            None if self.text.uses.prelude => self.typed_by_default().map_err(advised)?,
            None => self.typed_if_needed()?,
        };
        relations::must_not_relate_numbers(source, statement, &law, Law::is_about_numbers)
            .map(|()| law)
    }

    /// Typed, since it or its context uses the prelude.
    pub(crate) fn typed_by_default(self) -> Result<Law> {
        self.in_calculus(Calculus::Typed).map_err(|error| error.note(TYPED_BY_DEFAULT))
    }

    pub(super) fn typed_if_needed(self) -> Result<Law> {
        if self.needs_types() { self.in_calculus(Calculus::Typed) } else { Ok(self) }
    }

    /// With the annotations that the signatures in its file ask for. So the law says all that the
    /// kernel must know of its types.
    fn annotated(mut self) -> Inferred<Law> {
        let Some(names) = self.text.names.as_ref().filter(|names| names.has_signatures()) else {
            return Ok(self);
        };
        let law = self.schema();
        let declared =
            Vec::from_iter(names.signatures_in(law.terms()).flat_map(Type::data).cloned());
        let (_, declarations) = field_types(law, &self.text, &declared)?;
        let added = narrowed(law, names, &declarations).map_err(|clash| Untypable::Clash {
            law: law.clone().into(),
            declarations,
            heeds_signatures: true,
            clash,
        })?;
        let text = &mut self.text;
        text.unannotated.get_or_insert_with(|| (text.written.clone(), text.written_conditions));
        let mut written = Vec::new();
        for condition in &added {
            let Condition::Has(subject, has) = condition else { continue };
            written.push(text.notation.annotation(&subject.to_string(), &has.to_string()));
            text.types.extend(has.data().cloned());
        }
        text.written = text.written.take().map(|old| with_conditions(&old, &written));
        let at = text.written_conditions;
        text.written_conditions += added.len();
        Ok(self.map(|mut law| {
            law.conditions.splice(at..at, added.iter().cloned());
            law
        }))
    }

    /// Without the annotations that signatures gave it, unless it is typed by conditions of its own.
    fn without_signatures(self) -> Law {
        let Some((written, count)) = self.text.unannotated.clone() else { return self };
        let added = count..self.text.written_conditions;
        let Schema { conditions, observers, .. } = self.schema();
        if observers.see_only_data() || conditions[..count].iter().any(Condition::needs_types) {
            return self;
        }
        let law = self.map(|mut law| {
            law.conditions.drain(added.clone());
            law
        });
        let text = Text { written, written_conditions: count, unannotated: None, ..law.text };
        Law { text, ..law }
    }

    fn needs_types(&self) -> bool {
        self.schema().observers.see_only_data()
            || self.schemas().flat_map(|schema| &schema.conditions).any(Condition::needs_types)
    }

    /// Infers its types, among which are all that its text names. Of a family, the forms that have
    /// no type are left out.
    pub(crate) fn typed(self) -> Result<Law> {
        self.clone().inferred().map_err(|fault| fault.error(&self.text))
    }

    /// The same, for a caller who does not ask why there are none.
    pub(crate) fn with_types(&self) -> Option<Law> {
        self.clone().inferred().ok()
    }

    /// Whether it has a type, and its sides are numbers, in whatever calculus it is. Sides of any
    /// type count too if all inputs are total, since such a law is seldom about convergence.
    fn is_about_numbers(&self) -> bool {
        let zero = self.text.names.as_ref().and_then(|names| names.built_in("Z"));
        let is_number = |schema: &Schema| {
            let sides = schema.typing.as_ref().map(|typing| &typing.sides);
            matches!((sides, &zero), (Some(Type::Data(data, _)), Some(zero)) if *data == zero.data)
                || (matches!(sides, Some(Type::Var(_))) && has_only_total_inputs(schema))
        };
        match self.calculus() {
            Calculus::Core => false,
            Calculus::Typed => self.schemas().all(is_number),
            Calculus::Extended => self.with_types().is_some_and(|law| law.schemas().all(is_number)),
        }
    }

    fn inferred(self) -> Inferred<Law> {
        let Claim::Family(family) = &self.claim else {
            let law = self.annotated()?;
            let schema = typed(law.schema(), &law.text)?;
            return Ok(law.map(|_| schema.clone()));
        };
        // A type that was made up for one form is none of the others' business.
        let mut text = self.text.clone();
        text.types.retain(|data| self.text.declares(data));
        let with_types = |Member { schema, variant }: &Member| {
            Some(Member { schema: typed(schema, &text).ok()?, variant: variant.clone() })
        };
        let members = Vec::from_iter(family.members.iter().filter_map(with_types));
        if members.is_empty() {
            typed(self.schema(), &text)?;
        }
        Ok(Law { claim: Claim::Family(Arc::new(Family { members, ..**family })), ..self })
    }
}

fn has_only_total_inputs(law: &Schema) -> bool {
    let free = law.free();
    !free.is_empty() && law.metas().is_empty() && free.iter().all(|x| law.is_total(x))
}

/// Fails if `program`, which was read at `span`, is not in the calculus that is asked for. Unless
/// one is, a program that uses the prelude must have a type.
pub(super) fn check_program(
    program: &Elaborated<Term>,
    asked: Asked,
    names: &Arc<Names>,
    source: &Source,
    span: &Span,
) -> Result<()> {
    let term = &program.value;
    let has_type = || {
        let text = Text {
            definitions: program.definitions.clone(),
            notation: program.notation.clone(),
            names: Some(names.clone()),
            source: Some((source.origin(span), names.declarations.clone())),
            ..Text::default()
        };
        let law = &Schema::new(term.clone(), Relation::Equivalent, term.clone());
        let terms = std::slice::from_ref(term);
        let declared =
            Vec::from_iter(names.signatures_in(terms.iter()).flat_map(Type::data).cloned());
        let (_, declarations) = &field_types(law, &text, &declared)?;
        let (context, signature) =
            (&Context::new(Term::hole()), |term: &Term| names.signature(term));
        let problem = Problem { law, declarations, terms, context, heeds_signatures: true };
        let typer = Typer::assuming(&signature, law, declarations, terms, context);
        typer.map(|_| ()).map_err(|clash| type_error(problem, &text, &clash))
    };
    match asked.flag.or(asked.line) {
        Some(Calculus::Core) if term.is_extended() => Err(source.error(
            span.clone(),
            "the term uses seq, case or a constructor, which the core calculus lacks",
        )),
        Some(Calculus::Typed) => has_type(),
        None if program.uses.prelude => has_type().map_err(|error| error.note(TYPED_BY_DEFAULT)),
        _ => Ok(()),
    }
}

/// Fails if `context`, which was read from `source`, has no type around the sides of a typed law.
pub(crate) fn type_context(law: &Law, context: &Context, source: &Source) -> Result<()> {
    let mut first = None;
    for schema in law.schemas() {
        let Some(typing) = &schema.typing else { return Ok(()) };
        let terms = Vec::from_iter(schema.stated().cloned());
        let Err(clash) = Typer::of(schema, &typing.declarations, &terms, context) else {
            return Ok(());
        };
        first = first.or(Some((schema, &*typing.declarations, terms, clash)));
    }
    let Some((schema, declarations, terms, clash)) = first else { return Ok(()) };
    let whole = source.origin(&(0..source.text.len()));
    let source = law.text.source.clone().map(|(_, declarations)| (whole, declarations));
    let problem =
        Problem { law: schema, declarations, terms: &terms, context, heeds_signatures: false };
    let error = type_error(problem, &Text { source, ..law.text.clone() }, &clash);
    let error = error.about("this context is not well typed");
    Err(match law.clone().without_signatures().needs_types() {
        true => error,
        false => error.note("`--calculus extended` allows contexts that have no type"),
    })
}

/// The declarations of its file, and among them those that `law` or some `further` types lead to.
fn field_types(
    law: &Schema,
    text: &Text,
    further: &[Arc<DataType>],
) -> Result<(Arc<Declarations>, FieldTypes)> {
    let all = match &text.source {
        Some((_, declarations)) => declarations.clone(),
        None => built_in_declarations()?,
    };
    let mut signature = Signature::of(law.terms());
    let annotations = law.conditions.iter().filter_map(|condition| {
        if let Condition::Has(_, has) = condition { Some(has) } else { None }
    });
    annotations
        .chain(&all.bases)
        .flat_map(|written| written.data())
        .chain(&text.types)
        .chain(further)
        .for_each(|data| signature.declare(data));
    all.reachable(&signature).map(|reached| (all, reached))
}

fn typed(law: &Schema, text: &Text) -> Inferred<Schema> {
    let (all, declarations) = field_types(law, text, &[])?;
    let sides = Vec::from_iter(law.stated().cloned());
    let types = match Typer::of(law, &declarations, &sides, &Context::new(Term::hole()))
        .map(Typer::types)
    {
        Ok(types) => types,
        Err(clash) => {
            let law = law.clone().into();
            return Err(Untypable::Clash { law, declarations, heeds_signatures: false, clash });
        }
    };
    let inferred_from = if law.is_annotated() { Vec::new() } else { sides };
    let (sides, names) = types.ok_or_else(|| match &text.source {
        Some((origin, _)) => too_large().at(&origin.name, &origin.text, origin.place.span()),
        None => too_large(),
    })?;
    let (declarations, bases) = (Arc::new(declarations), all.bases.clone());
    let typing = Some(Arc::new(Typing { sides, names, declarations, bases, inferred_from }));
    Ok(Schema { calculus: Calculus::Typed, typing, ..law.clone() })
}

impl Untypable {
    fn error(self, text: &Text) -> Error {
        match self {
            Untypable::Other(error) => error,
            Untypable::Clash { law, declarations, heeds_signatures, clash } => {
                let problem = Problem {
                    law: &law,
                    declarations: &declarations,
                    terms: &Vec::from_iter(law.stated().cloned()),
                    context: &Context::new(Term::hole()),
                    heeds_signatures,
                };
                type_error(problem, text, &clash)
            }
        }
    }
}

impl From<Error> for Untypable {
    fn from(error: Error) -> Untypable {
        Untypable::Other(error)
    }
}
