//! Finds the text that a term was written as.
//!
//! Most terms know their place. All uses of a definition are one shared term, which knows only
//! where it was defined, so a use is looked for among the words of the term around it.

use crate::error::Error;
use crate::surface::law::Text;
use crate::surface::lexer::{Token, tokens};
use crate::surface::names::Home;
use crate::surface::operators::{BRACKETED, EACH, is_notation, symbols};
use crate::syntax::{Name, Origin, Place, Term, builtin};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most characters that are quoted of a term.
const LONGEST_QUOTE: usize = 60;

pub(super) struct Written<'a> {
    text: &'a Text,
    /// The definitions, by their addresses. A term may have several names.
    definitions: FxHashMap<usize, Vec<(Name, Home)>>,
}

impl<'a> Written<'a> {
    pub fn of(text: &'a Text) -> Written<'a> {
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        let mut add = |name: &str, term: Option<&Term>, home: &Home| {
            if let Some(term) = term {
                definitions.entry(term.address()).or_default().push((name.into(), home.clone()));
            }
        };
        for name in builtin::NAMES.into_iter().chain(["ω", "Ω", "⊥"]) {
            add(name, builtin::lookup(name).as_ref(), &Home::BuiltIn);
        }
        if let Some(names) = &text.names {
            for (name, term) in names.definitions() {
                add(name, Some(term), names.get(name).map_or(&Home::Here, |entry| &entry.home));
            }
            for (name, _) in (names.prelude)().iter().flat_map(|prelude| prelude.definitions()) {
                let term = is_notation(name).then(|| names.notation(name)).flatten();
                add(name, term.as_ref(), &Home::Prelude);
            }
        }
        Written { text, definitions }
    }

    pub fn is_definition(&self, term: &Term) -> bool {
        self.definitions.contains_key(&term.address())
    }

    /// Whether `term` is one of the paper's abbreviations.
    pub fn is_built_in(&self, term: &Term) -> bool {
        let mut names = self.definitions.get(&term.address()).into_iter().flatten();
        names.any(|(_, home)| *home == Home::BuiltIn)
    }

    /// The name of the function of the prelude that `term` is.
    fn in_prelude(&self, term: &Term) -> Option<&Name> {
        let names = self.definitions.get(&term.address())?;
        names.iter().filter(|(_, home)| *home == Home::Prelude).map(|(name, _)| name).min()
    }

    /// The functions of the prelude that `terms` call, directly or through the user's definitions.
    pub fn prelude_functions<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Vec<(&Name, &'t Term)> {
        let mut pending = Vec::from_iter(terms);
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            match self.in_prelude(term) {
                _ if !seen.insert(term.address()) => {}
                Some(name) => found.push((name, term)),
                None => pending.extend(term.children()),
            }
        }
        found
    }

    /// What a sentence calls the definition that `term` is.
    pub fn name_of(&self, term: &Term) -> Option<String> {
        let names = self.definitions.get(&term.address())?.iter().map(|(name, _)| name);
        let name = names.min_by_key(|name| (!self.text.definitions.contains_key(*name), *name))?;
        Some(match name.as_str() {
            EACH => "the generator of a comprehension".into(),
            name if BRACKETED.contains(&name) => "a range".into(),
            name => format!("`{}`", symbols(name).unwrap_or(name.into())),
        })
    }

    /// The place of the first term of `path`, in which each term is a part of the next.
    pub fn exact(&self, path: &[Term]) -> Option<Place> {
        let term = path.first()?;
        let Some(names) = self.definitions.get(&term.address()) else {
            return term.place().filter(|place| self.origin(*place).is_some());
        };
        let placed = |at: &usize| path[*at].place().is_some() || self.is_definition(&path[*at]);
        let around = (1..path.len()).find(placed);
        let place = match around {
            Some(at) => path[at].place()?,
            None => self.statement()?,
        };
        let is_use = |token: Token| {
            let written = if let Token::Name(name) = token { Some(name) } else { token.operator() };
            names.iter().any(|(name, _)| Some(name) == written.as_ref())
        };
        // The cases that clauses become have only the place of the function's name, so the search
        // may go on past the end of `place`.
        let start = place.span().start;
        let words = tokens(self.origin(place)?.text.get(start..)?);
        let mut uses = words.filter(|(token, _)| is_use(token.clone())).map(|(_, span)| Place {
            text: place.text,
            start: (start + span.start) as u32,
            end: (start + span.end) as u32,
        });
        let first = uses.next()?;
        let earlier = self.uses_before(path, place);
        let own = earlier.checked_sub(1).and_then(|skipped| uses.nth(skipped));
        Some(own.filter(|own| place.contains(*own)).unwrap_or(first))
    }

    /// How often the definition at the start of `path` is used before that, within `place`.
    fn uses_before(&self, path: &[Term], place: Place) -> usize {
        let is_within = |pair: &&[Term]| pair[1].place().is_none_or(|own| own == place);
        let mut before = Vec::new();
        for pair in path.windows(2).take_while(is_within) {
            let is_earlier = |child: &&Term| child.address() != pair[0].address();
            before.extend(pair[1].children().take_while(is_earlier));
        }
        if path.len() == 1 || path[1].holes() > 0 {
            return 0;
        }
        let parts = before.into_iter().flat_map(|term| self.own_parts(term));
        parts.filter(|(part, _)| part.address() == path[0].address()).count()
    }

    /// The place of the innermost term of `path` that has one, or else that of the whole statement.
    pub fn nearest(&self, path: &[Term]) -> Option<Place> {
        (0..path.len()).find_map(|at| self.exact(&path[at..])).or(self.statement())
    }

    /// `term` and its parts, each with its parent, but nothing within a definition that it uses.
    pub fn own_parts<'t>(&self, term: &'t Term) -> Vec<(&'t Term, &'t Term)> {
        let (mut parts, mut pending) = (Vec::new(), vec![(term, term)]);
        while let Some((part, parent)) = pending.pop() {
            parts.push((part, parent));
            if !self.is_definition(part) {
                let from = pending.len();
                pending.extend(part.children().map(|child| (child, part)));
                pending[from..].reverse();
            }
        }
        parts
    }

    pub fn point(&self, error: Error, place: Option<Place>) -> Error {
        match place.and_then(|place| self.origin(place)).zip(place) {
            Some((origin, place)) => error.at(&origin.name, &origin.text, place.span()),
            None => error,
        }
    }

    /// The name or the text of `term`, for a sentence.
    pub fn quoted(&self, term: &Term) -> Option<String> {
        self.name_of(term).or_else(|| self.quoted_at(term.place()?))
    }

    /// The text at `place`, with its line and column.
    pub fn quoted_at(&self, place: Place) -> Option<String> {
        let words = self.text_at(place)?.split_whitespace().take(LONGEST_QUOTE).join(" ");
        let rest = if words.chars().count() > LONGEST_QUOTE { "..." } else { "" };
        let before = self.origin(place)?.text.get(..place.span().start)?;
        let line = before.matches('\n').count() + 1;
        let column = before.rsplit('\n').next()?.chars().count() + 1;
        Some(format!("`{words:.LONGEST_QUOTE$}{rest}` at {line}:{column}"))
    }

    pub fn text_at(&self, place: Place) -> Option<&'a str> {
        self.origin(place)?.text.get(place.span())
    }

    fn statement(&self) -> Option<Place> {
        self.text.source.as_ref().map(|(origin, _)| origin.place)
    }

    /// The text that `place` is in, if the user wrote it.
    fn origin(&self, place: Place) -> Option<&'a Origin> {
        let own = self.text.source.iter().map(|(origin, _)| origin);
        let files = self.text.names.iter().flat_map(|names| &names.texts);
        own.chain(files).find(|origin| origin.place.text == place.text)
    }
}
