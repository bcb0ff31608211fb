//! Collects the types, definitions and imports of one text, and gives their names a meaning.

use super::elaborate::Defined;
use super::names::{Clash, Entry, Home, Meaning, Names, Prelude};
use super::operators::{Fixity, is_notation};
use super::parser::Parser;
use super::signatures::{Checker, Checks, Signed};
use super::tree::{self, Data, Definition, Span, Synonym, TypeExpr};
use super::{Source, elaborate, types};
use crate::error::{Error, Result};
use crate::syntax::{Binding, DataType, Declarations, Kind, Name, Term, builtin};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::sync::Arc;

/// The most definitions that may use each other. Each of them stands for a copy of all.
const LARGEST_GROUP: usize = 1000;

pub(super) struct Declared<'a> {
    source: &'a Source,
    names: Names,
    definitions: Vec<Definition>,
    lines: Vec<(Arc<DataType>, Data)>,
    pub signatures: Vec<tree::Signature>,
    pub synonyms: Vec<Synonym>,
    pub fixities: Vec<(Fixity, (Name, Span))>,
    /// Made once there is something to check.
    checker: Option<Checker<'a>>,
    with: Option<&'a Names>,
    imports: Vec<(Arc<Names>, Home, Span)>,
}

/// The declarations of the built-in types, which are all that an empty text has.
pub(super) fn built_in_declarations() -> Result<Arc<Declarations>> {
    let empty = Source::new("", "")?;
    Ok(Declared::new(&empty, None, || None).finish(&Parser::new(&empty))?.declarations)
}

impl<'a> Declared<'a> {
    /// The text sees the names of `with` as if it imported them.
    pub fn new(source: &'a Source, with: Option<&'a Names>, prelude: Prelude) -> Declared<'a> {
        Declared {
            source,
            names: Names::new(prelude),
            definitions: Vec::new(),
            lines: Vec::new(),
            signatures: Vec::new(),
            synonyms: Vec::new(),
            fixities: Vec::new(),
            checker: None,
            with,
            imports: Vec::new(),
        }
    }

    pub fn definition(&mut self, mut clause: Definition, parser: &Parser<'_>) -> Result<()> {
        if let Some(earlier) = self.definitions.last_mut()
            && parser.join_clause(earlier, &mut clause)?
        {
            return Ok(());
        }
        Self::must_be_new(self.source, &self.names, &clause.name, &clause.span).map_err(
            |error| match self.definitions.iter().any(|earlier| earlier.name == clause.name) {
                true => {
                    error.hint("the clauses of a function stand together; or choose another name")
                }
                false => error,
            },
        )?;
        let meaning = Meaning::Pending(self.definitions.len());
        self.names.define(&clause.name, meaning);
        self.definitions.push(clause);
        Ok(())
    }

    pub fn data(&mut self, line: Data) -> Result<()> {
        let Data { name, span, variants, .. } = &line;
        let arities = variants.iter().map(|(name, _, fields)| (name.clone(), fields.len()));
        let data = Arc::new(DataType { name: name.clone(), variants: arities.collect() });
        if self.names.has_type(&data.name) {
            // Haskell programs often spell out a type that is built in here.
            let is_the_papers = |entry: &Entry| entry.home == Home::Paper;
            if self.names.has_same_type(&data)
                && self.names.get(&variants[0].0).is_some_and(is_the_papers)
            {
                return Ok(());
            }
            let message = format!("the type `{}` is already defined", data.name);
            return Err(self
                .source
                .error(span.clone(), message)
                .hint("Bool, List and Pair are built in"));
        }
        if let Some((name, span, _)) = variants.iter().duplicates_by(|(name, ..)| name).next() {
            return Err(self.source.error(span.clone(), format!("`{name}` is already defined")));
        }
        variants.iter().try_for_each(|(name, span, _)| {
            Self::must_be_new(self.source, &self.names, name, span)
        })?;
        self.names.declare(&data, &data, Home::Here);
        self.lines.push((data, line));
        Ok(())
    }

    pub fn import(&mut self, names: Arc<Names>, home: Home, span: Span) {
        self.imports.push((names, home, span));
    }

    pub fn must_be_new(source: &Source, names: &Names, name: &Name, span: &Span) -> Result<()> {
        let is_word = name == "seq" || name == "_";
        let fault = match () {
            () if is_word || builtin::lookup(name).is_some() => "built in",
            () if names.get(name).is_some() => "already defined",
            () => return Ok(()),
        };
        let error = source.error(span.clone(), format!("`{name}` is {fault}"));
        Err(error.hint("choose another name"))
    }

    pub fn finish(mut self, parser: &Parser<'_>) -> Result<Names> {
        parser.attach(std::mem::take(&mut self.signatures), self.definitions.iter_mut())?;
        self.names.is_haskell =
            parser.has_met_haskell || self.with.is_some_and(|with| with.is_haskell);
        self.names.has_definitions =
            !self.definitions.is_empty() || !self.imports.is_empty() || self.with.is_some();
        self.declare_fixities()?;
        let with = self.with.map(|names| (names, Home::File("the file after --with".into()), 0));
        let imports =
            self.imports.iter().map(|(names, home, span)| (&**names, home.clone(), span.end));
        let files = with.into_iter().chain(imports).collect_vec();
        self.names.import(&files).map_err(|(clash, end)| self.clash(clash, end))?;
        let written = files.iter().filter(|(_, home, _)| *home != Home::Prelude);
        let texts = written.flat_map(|(names, ..)| names.texts.iter().cloned());
        let texts = texts.chain([self.source.origin(&(0..0))]);
        self.names.texts = texts.unique_by(|origin| origin.place.text).collect();
        let others = files.iter().map(|(names, ..)| *names);
        let all =
            types::declarations(self.source, &self.names, &self.lines, &self.synonyms, others)?;
        self.names.declarations = Arc::new(all);
        let has_signature =
            self.definitions.iter().any(|definition| definition.signature.is_some());
        self.checker = has_signature.then(|| Checker::new(self.source, &self.names));
        // Most definitions use only those above them. The rest wait for what they use.
        let mut uses = DiGraph::<(), ()>::new();
        self.definitions.iter().for_each(|_| _ = uses.add_node(()));
        let mut case_parts = 0;
        for user in 0..self.definitions.len() {
            let defined = elaborate::definition(
                self.source,
                &self.names,
                &self.definitions[user],
                &mut case_parts,
            )?;
            for &used in &defined.pending {
                uses.add_edge(NodeIndex::new(user), NodeIndex::new(used), ());
            }
            if defined.pending.is_empty() {
                self.define(vec![(user, defined)])?;
            }
        }
        for group in kosaraju_scc(&uses) {
            if group.len() > LARGEST_GROUP {
                let message = format!("over {LARGEST_GROUP} definitions use each other here");
                let first = group.iter().map(|member| member.index()).min().unwrap_or(0);
                return Err(self.source.error(self.definitions[first].span.clone(), message));
            } else if uses.neighbors(group[0]).next().is_some() {
                // Their patterns were counted above.
                let defined = |member: usize| {
                    let definition = &self.definitions[member];
                    Ok((
                        member,
                        elaborate::definition(self.source, &self.names, definition, &mut 0)?,
                    ))
                };
                let members = group.iter().map(|member| member.index()).sorted().map(defined);
                self.define(members.collect::<Result<_>>()?)?;
            }
        }
        Ok(self.names)
    }

    fn declare_fixities(&mut self) -> Result<()> {
        for (fixity, (name, span)) in std::mem::take(&mut self.fixities) {
            let (fault, hint) = match self.names.get(&name).is_some() {
                false => (
                    "a fixity, but this file does not define it",
                    "a fixity stands in the file of its definition",
                ),
                _ if self.names.fixities.insert(name.clone(), fixity).is_some() => {
                    ("two fixities", "drop one")
                }
                _ => continue,
            };
            return Err(self.source.error(span, format!("`{name}` has {fault}")).hint(hint));
        }
        Ok(())
    }

    /// Defines those that use each other, or one that uses no definition that still waits.
    fn define(&mut self, group: Vec<(usize, Defined)>) -> Result<()> {
        let is_recursive = !group[0].1.pending.is_empty();
        let tosses = group.iter().any(|(_, defined)| defined.term.value.has_choice());
        let (mut bindings, mut notes, mut used) = (Vec::new(), Vec::new(), Vec::new());
        let (mut checks, mut signatures) = (Checks::default(), Vec::new());
        let members = Vec::from_iter(group.iter().map(|(member, _)| &self.definitions[*member]));
        for (definition, (_, Defined { term, checks: own, .. })) in members.iter().zip(group) {
            if is_recursive && tosses && !matches!(term.value.kind(), Kind::Lam(..)) {
                return Err(self.not_a_function(definition));
            }
            let binding = Binding::new(definition.name.clone(), term.value);
            let has = |written: &TypeExpr| -> Result<_> {
                let has = types::annotation(self.source, &self.names, written)?;
                checks.signatures.push(Signed {
                    binding: binding.clone(),
                    has: has.clone(),
                    span: written.span.clone(),
                });
                Ok(has)
            };
            signatures.push(definition.signature.as_ref().map(has).transpose()?);
            checks.absorb(own);
            bindings.push(binding);
            notes.extend(term.notes);
            used.extend(term.definitions.into_values());
        }
        let mut group = Vec::new();
        for (Definition { name, span, signature, .. }, own) in members.iter().zip(&bindings) {
            let whole = match () {
                () if is_recursive => self
                    .source
                    .within_limits(span, Term::bind(bindings.clone(), Term::var(name)))?,
                // What is known of a type goes by the address, so an alias needs a node of its own.
                () if signature.is_some() || is_notation(name) => own.value.unshared(),
                () => own.value.clone(),
            };
            group.push((own.clone(), whole));
        }
        if self.checker.is_some() || !checks.is_empty() {
            let checker =
                self.checker.get_or_insert_with(|| Checker::new(self.source, &self.names));
            checker.definitions(&self.names, &group, used.iter(), &checks, &members[0].whole())?;
        }
        let is_mixed = signatures.iter().any(Option::is_some) && signatures.contains(&None);
        if let Some(checker) = self.checker.as_mut().filter(|_| is_mixed) {
            let narrowed = checker.within_group(&self.names, &bindings, &signatures);
            signatures =
                signatures.into_iter().zip(narrowed).map(|(own, found)| own.or(found)).collect();
        }
        notes.truncate(elaborate::MOST_NOTES);
        for ((Binding { name, .. }, whole), signature) in group.into_iter().zip(signatures) {
            if self.names.is_haskell {
                whole.find_closed_parts();
            }
            self.names
                .signatures
                .extend(signature.map(|has| (whole.address(), (whole.clone(), has))));
            self.names.settle(&name, whole, notes.clone(), checks.uses.clone());
        }
        Ok(())
    }

    fn not_a_function(&self, Definition { name, span, clauses, .. }: &Definition) -> Error {
        let text = self.source.text[clauses[0].body.span.clone()].split_whitespace().join(" ");
        let body = if text.len() <= 60 && !text.contains("--") { &text } else { "..." };
        let message = format!("`{name}` is recursive and tosses, so it must be a function");
        let def = if self.names.is_haskell { "" } else { "def " };
        self.source.error(span.clone(), message).hint(format!(
            "for one shared value, write `{def}{name} = let {name} = {body} in {name}`; for fresh \
             tosses at each call, write `{def}{name} u = ...` and call it as `{name} ()`"
        ))
    }

    fn clash(&self, Clash { name, homes: [first, second] }: Clash, end: usize) -> Error {
        let import = self.imports.iter().find(|(.., span)| span.end == end);
        let span = import.map_or(0..0, |(.., span)| span.clone());
        self.source
            .error(span, format!("`{name}` is defined both in {first} and in {second}"))
            .hint(format!("rename one, or define `{name}` in this file, which hides both"))
    }
}
