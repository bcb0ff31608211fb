//! How the names of other files become those of a file that imports them.
//!
//! The definitions of the largest import are shared and not copied, so that many files can import
//! one long one. Only a name that is defined elsewhere too gets an entry of its own.

use super::super::further_types::FURTHER_TYPES;
use super::super::operators::is_notation;
use super::retype::retyped;
use super::{Clash, Entry, Exports, Home, Meaning, Names, Variants, primed, variants};
use crate::syntax::{DataType, Name};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Names {
    /// Takes in the declarations of other files, each with its home and the offset of its import,
    /// and then the built-in types. The names that are here already shadow them.
    pub(in crate::surface) fn import(
        &mut self,
        files: &[(&Names, Home, usize)],
    ) -> Result<(), (Clash, usize)> {
        let largest =
            files.iter().position_max_by_key(|(other, home, _)| other.exports(home).entries.len());
        for (number, (other, home, from)) in files.iter().enumerate() {
            self.import_definitions(other.exports(home), *from, Some(number) == largest)
                .map_err(|clash| (clash, *from))?;
            for (declared, _, their_home) in &other.declared {
                if !matches!(their_home, Home::BuiltIn | Home::Paper) {
                    self.adopt(declared, their_home.or(home)).map_err(|clash| (clash, *from))?;
                }
            }
        }
        for data in FURTHER_TYPES.iter() {
            self.adopt(data, Home::BuiltIn).map_err(|clash| (clash, 0))?;
        }
        for (other, home, from) in files {
            self.retype(other, other.exports(home), *from);
            for (name, fixity) in &other.fixities {
                let theirs = other.get(name).map(|entry| entry.home.or(home));
                if self.get(name).is_some_and(|entry| Some(&entry.home) == theirs.as_ref()) {
                    self.fixities.insert(name.clone(), *fixity);
                }
            }
        }
        Ok(())
    }

    /// A file is known by one `home` to all that import it.
    fn exports(&self, home: &Home) -> &Arc<Exports> {
        let exported = |(name, own): (&Name, &Entry)| {
            let entry = Entry { home: own.home.or(home), from: None, ..own.clone() };
            // The prelude's operators need no import, and any file may hide them.
            let is_kept = matches!(entry.meaning, Meaning::Constructor(_))
                || (entry.home == Home::Prelude && is_notation(name));
            (!is_kept).then(|| (name.clone(), entry))
        };
        self.exports.get_or_init(|| {
            let mut signatures = self.signatures.clone();
            signatures.extend(self.shared.iter().flat_map(|(shared, _)| shared.signatures.clone()));
            Arc::new(Exports { entries: self.entries().filter_map(exported).collect(), signatures })
        })
    }

    fn import_definitions(
        &mut self,
        theirs: &Arc<Exports>,
        from: usize,
        is_shared: bool,
    ) -> Result<(), Clash> {
        let names = match is_shared {
            true => self
                .entries
                .keys()
                .filter(|name| theirs.entries.contains_key(*name))
                .cloned()
                .collect_vec(),
            false => theirs.entries.keys().cloned().collect(),
        };
        for name in names.into_iter().sorted() {
            let new = Entry { from: Some(from), ..theirs.entries[&name].clone() };
            let Some(mut old) = self.get(&name).cloned() else {
                self.entries.insert(name, new);
                continue;
            };
            old.from = old.from.or(self.shared.as_ref().map(|(_, from)| *from));
            let is_same = match (&old.meaning, &new.meaning) {
                (Meaning::Definition(old), Meaning::Definition(new)) => {
                    old.address() == new.address() || old == new
                }
                _ => false,
            };
            match (&old.home, &new.home) {
                (Home::Here, _) => {}
                _ if is_same || old.home == new.home => {}
                (Home::Prelude, file) | (file, Home::Prelude) => {
                    old.meaning = Meaning::Ambiguous(file.clone())
                }
                _ => return Err(Clash { name, homes: [old.home, new.home] }),
            }
            self.entries.insert(name, old);
        }
        if is_shared {
            self.shared = Some((theirs.clone(), from));
        }
        Ok(())
    }

    /// Declares an outside type, unless it is known. A name that is taken gets a mark, as in `S'`.
    fn adopt(&mut self, declared: &Arc<DataType>, home: Home) -> Result<(), Clash> {
        if self.types.contains_key(&variants(declared)) {
            return Ok(());
        }
        let mut variants = Variants::new();
        for (name, arity) in &declared.variants {
            if let (Some(Entry { home: old @ Home::File(_), .. }), Home::File(_)) =
                (self.get(name), &home)
            {
                return Err(Clash { name: name.clone(), homes: [old.clone(), home] });
            }
            let is_taken = |new: &Name| {
                let is_sibling =
                    || declared.variants.iter().chain(&variants).any(|(c, _)| c == new);
                self.get(new).is_some() || (new != name && is_sibling())
            };
            variants.push((primed(name.clone(), is_taken), *arity));
        }
        let name = primed(declared.name.clone(), |name| self.has_type(name));
        self.declare(declared, &Arc::new(DataType { name, variants }), home);
        Ok(())
    }

    /// Puts this file's types into the definitions that were imported from `other`, at `from`.
    fn retype(&mut self, other: &Names, theirs: &Arc<Exports>, from: usize) {
        let (renamed, mut done) = (self.renaming(other), FxHashMap::default());
        if self.shared.as_ref().is_some_and(|(_, shared_from)| *shared_from == from) {
            if renamed.is_empty() {
                return;
            }
            self.shared = None;
            for (name, entry) in &theirs.entries {
                let copy = || Entry { from: Some(from), ..entry.clone() };
                self.entries.entry(name.clone()).or_insert_with(copy);
            }
        }
        for (term, has) in theirs.signatures.values() {
            let (term, has) = (retyped(term, &renamed, &mut done), self.own_type(other, has));
            self.signatures.insert(term.address(), (term, has));
        }
        for entry in self.entries.values_mut().filter(|_| !renamed.is_empty()) {
            if let Meaning::Definition(term) = &mut entry.meaning
                && entry.from == Some(from)
            {
                *term = retyped(term, &renamed, &mut done);
            }
        }
    }
}
