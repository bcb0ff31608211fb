//! Finds the subterms that are written as one word, and puts a variable of that name for each.

use super::shorthand::shorter;
use crate::surface::elaborate::bias;
use crate::surface::operators::BRACKETED;
use crate::syntax::{Key, Kind, Name, Scope, Term, builtin, deep, limits};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell};

/// With its key, once that has been needed.
type Definition<'a> = (&'a Name, &'a Term, OnceCell<Key>);

struct Folder<'a> {
    /// The definitions by their size.
    definitions: FxHashMap<usize, Vec<Definition<'a>>>,
    free: IndexSet<Name>,
    shorthands: &'a [String],
    /// Whether there is a range or a comprehension to look for.
    has_brackets: bool,
    /// How many more nodes may be made. After that the rest is left as it is.
    room: Cell<usize>,
}

/// `term` with definitions, abbreviations and numerals as variables, if that has at `most` so many
/// nodes. The selector of a biased choice becomes one that is named like the operator, `<+1/3+>`.
pub(super) fn fold(
    term: &Term,
    definitions: &IndexMap<Name, Term>,
    shorthands: &[String],
    most: usize,
) -> Option<Term> {
    let mut folder = Folder {
        definitions: FxHashMap::default(),
        free: term.free(),
        shorthands,
        has_brackets: BRACKETED.iter().any(|name| definitions.contains_key(*name)),
        room: Cell::new(most),
    };
    // A name for a single constructor would hide more than it shows.
    for (name, term) in definitions.iter().filter(|(_, term)| term.size() > 1) {
        folder.definitions.entry(term.size()).or_default().push((name, term, OnceCell::new()));
    }
    Some(folder.term(term, &mut Scope::default())).filter(|folded| folded.size() <= most)
}

impl Folder<'_> {
    fn term(&self, term: &Term, scope: &mut Scope) -> Term {
        let Some(room) = self.room.get().checked_sub(1) else { return term.clone() };
        self.room.set(room);
        let is_visible = |name: &str| !scope.binds(name) && !self.free.contains(name);
        let abbreviation = || builtin::name_of(term).filter(|name| is_visible(name));
        let is_word = |name: &str| is_visible(name) && !BRACKETED.contains(&name);
        let word = match builtin::name_of(term) {
            Some("Bot" | "id") => abbreviation(),
            _ => self.definition(term, &is_word).or_else(abbreviation),
        };
        if let Some(word) = word.map(Into::into).or_else(|| numeral(term)) {
            return Term::var(&word);
        }
        let has =
            |name: &str| is_visible(name) && self.shorthands.iter().any(|known| known == name);
        if let Some(shorter) = shorter(term, &has) {
            return deep(|| self.term(&shorter, scope));
        }
        let head = |arguments| {
            let mut spine = std::iter::successors(Some(term), |term| match term.kind() {
                Kind::App(function, _) => Some(function),
                _ => None,
            });
            spine.nth(arguments)
        };
        for (name, arity) in
            BRACKETED.into_iter().zip([1, 2, 2, 3, 2]).filter(|_| self.has_brackets)
        {
            if head(arity)
                .is_some_and(|head| self.definition(head, &|known| known == name).is_some())
            {
                let arguments = (0..arity).rev().filter_map(|depth| head(depth)?.children().nth(1));
                return arguments
                    .fold(Term::var(name), |f, x| Term::app(f, deep(|| self.term(x, scope))));
            }
        }
        if let Some(p) = head(2).and_then(bias::probability) {
            let left = head(1).and_then(|inner| inner.children().nth(1));
            let sides = left.into_iter().chain(term.children().nth(1));
            let operator = Term::var(&format!("<+{p}+>"));
            return sides.fold(operator, |f, side| Term::app(f, deep(|| self.term(side, scope))));
        }
        let mut children = Vec::new();
        scope.children(term, |child, scope| children.push(self.term(child, scope)));
        let mut children = children.into_iter();
        term.map_children(|old| children.next().unwrap_or_else(|| old.clone()))
    }

    fn definition(&self, term: &Term, is_visible: &dyn Fn(&str) -> bool) -> Option<&str> {
        let candidates = self.definitions.get(&term.size())?;
        let wanted = term.key();
        let found = candidates.iter().find(|(name, definition, key)| {
            is_visible(name) && *key.get_or_init(|| definition.key()) == wanted
        });
        found.map(|(name, ..)| name.as_str())
    }
}

pub(super) fn numeral(term: &Term) -> Option<String> {
    let mut rest = term;
    let Kind::Con(first, _) = term.kind() else { return None };
    let has =
        |variant: (&str, usize)| first.data.variants.iter().any(|(c, n)| (&**c, *n) == variant);
    if !matches!(&**first.name(), "Z" | "S") || !has(("Z", 0)) || !has(("S", 1)) {
        return None;
    }
    // A numeral is as deep as it is large, which rules out most other terms at once.
    for number in (0..=limits::NESTING).take_while(|_| term.nesting() + 1 == term.size()) {
        match rest.kind() {
            Kind::Con(c, _) if c.name() == "Z" => return Some(number.to_string()),
            Kind::Con(c, fields) if c.name() == "S" => rest = &fields[0],
            _ => break,
        }
    }
    None
}
