//! Collects the types, definitions and imports of one text, and gives their names a meaning.

use super::names::{Clash, Entry, Home, Meaning, Names};
use super::parser::{FILE_WORDS, Parser};
use super::tree::{Data, Definition, Span};
use super::{Source, elaborate, types};
use crate::error::{Error, Result};
use crate::syntax::{Binding, DataType, Kind, Name, Signature, Term, builtin};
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
    with: Option<&'a Names>,
    imports: Vec<(Arc<Names>, Home, Span)>,
}

impl<'a> Declared<'a> {
    /// The text sees the names of `with` as if it imported them.
    pub fn new(source: &'a Source, with: Option<&'a Names>) -> Declared<'a> {
        Declared {
            source,
            names: Names::new(),
            definitions: Vec::new(),
            lines: Vec::new(),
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
        self.names.define(&clause.name, meaning, clause.span.start);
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

    /// Just the types so far, with those of their fields.
    pub fn into_types(mut self) -> Names {
        self.names.declarations = Arc::new(types::declarations(
            self.source,
            &self.names,
            &self.lines,
            std::iter::empty(),
        ));
        self.names
    }

    /// The types so far.
    pub fn signature(&self) -> Signature {
        let mut signature = Signature::built_in();
        self.names.types().for_each(|data| signature.declare(data));
        signature
    }

    pub fn must_be_new(source: &Source, names: &Names, name: &Name, span: &Span) -> Result<()> {
        let is_word = name == "seq" || name == "_" || FILE_WORDS.contains(&name.as_str());
        let fault = match () {
            () if is_word || builtin::lookup(name).is_some() => "built in",
            () if names.get(name).is_some() => "already defined",
            () => return Ok(()),
        };
        let error = source.error(span.clone(), format!("`{name}` is {fault}"));
        Err(error.hint("choose another name"))
    }

    pub fn finish(mut self) -> Result<Names> {
        let with = self.with.map(|names| (names, Home::File("the file after --with".into()), 0));
        let imports =
            self.imports.iter().map(|(names, home, span)| (&**names, home.clone(), span.end));
        let files = with.into_iter().chain(imports).collect_vec();
        self.names.import(&files).map_err(|(clash, end)| self.clash(clash, end))?;
        let others = files.iter().map(|(names, ..)| *names);
        self.names.declarations =
            Arc::new(types::declarations(self.source, &self.names, &self.lines, others));
        // Most definitions use only those above them. The rest wait for what they use.
        let mut uses = DiGraph::<(), ()>::new();
        self.definitions.iter().for_each(|_| _ = uses.add_node(()));
        for (user, definition) in self.definitions.iter().enumerate() {
            let (term, pending) = elaborate::definition(self.source, &self.names, definition)?;
            if pending.is_empty() {
                self.names.settle(&definition.name, term.value, term.notes);
            }
            for used in pending {
                uses.add_edge(NodeIndex::new(user), NodeIndex::new(used), ());
            }
        }
        for group in kosaraju_scc(&uses) {
            if uses.neighbors(group[0]).next().is_some() {
                self.define_group(group.iter().map(|member| member.index()).sorted().collect())?;
            }
        }
        Ok(self.names)
    }

    /// Defines those that use each other, or one that uses no definition that still waits.
    fn define_group(&mut self, members: Vec<usize>) -> Result<()> {
        let source = self.source;
        let mut bindings = Vec::new();
        let mut notes = Vec::new();
        for definition in members.iter().map(|&member| &self.definitions[member]) {
            let (term, pending) = elaborate::definition(source, &self.names, definition)?;
            if pending.is_empty() {
                self.names.settle(&definition.name, term.value, term.notes);
                return Ok(());
            } else if !matches!(term.value.kind(), Kind::Lam(..)) {
                return Err(self.not_a_function(definition));
            } else if members.len() > LARGEST_GROUP {
                let message = format!("over {LARGEST_GROUP} definitions use each other here");
                return Err(source.error(definition.span.clone(), message));
            }
            bindings.push(Binding::new(definition.name.clone(), term.value));
            notes.extend(term.notes);
        }
        for Definition { name, span, .. } in members.iter().map(|&member| &self.definitions[member])
        {
            let term = Term::bind(bindings.clone(), Term::var(name));
            self.names.settle(name, source.within_limits(span, term)?, notes.clone());
        }
        Ok(())
    }

    fn not_a_function(&self, Definition { name, span, clauses }: &Definition) -> Error {
        let text = self.source.text[clauses[0].body.span.clone()].split_whitespace().join(" ");
        let body = if text.len() <= 60 && !text.contains("--") { &text } else { "..." };
        let message = format!("`{name}` is recursive, so it must be a function");
        self.source.error(span.clone(), message).hint(format!(
            "for one shared value, write `def {name} = let {name} = {body} in {name}`; for fresh \
             tosses at each call, write `def {name} u = ...` and call it as `{name} ()`"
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
