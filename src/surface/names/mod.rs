//! What the names of a file stand for: its definitions and constructors, and those that it imports.

mod import;
mod numerals;
mod retype;

pub(super) use numerals::Digit;

use super::Notation;
use super::further_types::FURTHER_TYPES;
use super::operators::{COMPARISONS, Fixity, is_notation};
use super::uses::Uses;
use crate::kernel::Typer;
use crate::syntax::{
    Constructor, Context, DataType, Declaration, Declarations, FieldTypes, Name, Origin, Relation,
    Schema, Signature, Term, Type, builtin,
};
use itertools::Itertools;
use numerals::Numerals;
use retype::retyped;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::format_smolstr;
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub(crate) struct Names {
    entries: FxHashMap<Name, Entry>,
    /// The definitions of one import, with its offset. Those above hide them.
    shared: Option<(Arc<Exports>, usize)>,
    /// Made when it is first imported.
    exports: OnceLock<Arc<Exports>>,
    /// By the constructors that they were declared with. Types with the same ones are one type.
    types: FxHashMap<Variants, Arc<DataType>>,
    /// Each type as it was declared, as it is called here, and where it comes from.
    declared: Vec<(Arc<DataType>, Arc<DataType>, Home)>,
    type_names: FxHashSet<Name>,
    pub(super) declarations: Arc<Declarations>,
    /// Those that were declared for the names that are here.
    pub(super) fixities: FxHashMap<Name, Fixity>,
    /// Those of all its definitions, and of those that it has copied from imports.
    pub(super) signatures: Known,
    /// Its own text and those that it imports, but for the prelude. A type error may point there.
    pub(super) texts: Vec<Origin>,
    pub(super) is_haskell: bool,
    /// Whether its text has an import or a definition, so that an unknown word is likely a slip.
    pub(super) has_definitions: bool,
    pub(super) numerals: Numerals,
    pub(super) prelude: Prelude,
    /// The prelude's operators, with the types of this file. Made when one is first used.
    operators: OnceLock<FxHashMap<Name, Term>>,
}

/// Gives the names of the prelude. It is elaborated only at the first call, which most texts never make.
pub(super) type Prelude = fn() -> Option<&'static Names>;

/// Types of closed terms, by their addresses. Each term is kept, so that its address stays its own.
pub(super) type Known<T = Type> = FxHashMap<usize, (Term, T)>;

/// The definitions of a file, as those that import it see them.
struct Exports {
    entries: FxHashMap<Name, Entry>,
    signatures: Known,
}

type Variants = Vec<(Name, usize)>;

#[derive(Clone)]
pub(super) struct Entry {
    pub meaning: Meaning,
    pub home: Home,
    /// The offset of the import that brought it. None for the file's own, and for one that is shared.
    from: Option<usize>,
    /// Where a definition may not mean what its author thinks.
    pub notes: Vec<String>,
    /// What a definition takes from the prelude.
    pub uses: Uses,
}

#[derive(Clone)]
pub(super) enum Meaning {
    Definition(Term),
    Constructor(Constructor),
    /// A definition of this file that is not elaborated yet, by its number.
    Pending(usize),
    /// The prelude and this file both define it.
    Ambiguous(Home),
}

#[derive(Clone, PartialEq)]
pub(super) enum Home {
    Here,
    /// The paper's types, whose names cannot be taken.
    Paper,
    BuiltIn,
    Prelude,
    File(Arc<str>),
}

/// A name that two imported files define in different ways.
pub(super) struct Clash {
    pub name: Name,
    pub homes: [Home; 2],
}

/// `name`, with as many primes after it as make it new.
pub(super) fn primed(mut name: Name, is_taken: impl Fn(&Name) -> bool) -> Name {
    while is_taken(&name) {
        name = format_smolstr!("{name}'");
    }
    name
}

fn variants(data: &DataType) -> Variants {
    data.variants.iter().cloned().sorted().collect()
}

impl Names {
    /// Just the paper's types.
    pub(super) fn new(prelude: Prelude) -> Names {
        Names::of(&Signature::built_in(), Home::Paper, prelude)
    }

    /// Just these types, as for stored text.
    pub(super) fn of(signature: &Signature, home: Home, prelude: Prelude) -> Names {
        let mut names = Names {
            entries: FxHashMap::default(),
            shared: None,
            exports: OnceLock::new(),
            types: FxHashMap::default(),
            declared: Vec::new(),
            type_names: FxHashSet::default(),
            declarations: Arc::default(),
            fixities: FxHashMap::default(),
            signatures: Known::default(),
            texts: Vec::new(),
            is_haskell: false,
            has_definitions: false,
            numerals: Numerals::default(),
            prelude,
            operators: OnceLock::new(),
        };
        signature.types().for_each(|data| names.declare(data, data, home.clone()));
        names
    }

    pub(super) fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.get(name).or_else(|| self.shared.as_ref()?.0.entries.get(name))
    }

    fn entries(&self) -> impl Iterator<Item = (&Name, &Entry)> {
        let shared = self.shared.iter().flat_map(|(shared, _)| &shared.entries);
        self.entries.iter().chain(shared.filter(|(name, _)| !self.entries.contains_key(*name)))
    }

    /// That of the definition which `term` is.
    pub(super) fn signature(&self, term: &Term) -> Option<&Type> {
        self.all_signatures().find_map(|known| Some(&known.get(&term.address())?.1))
    }

    /// The type of one of its definitions, if it has one.
    pub(super) fn type_of(&self, term: &Term) -> Option<Type> {
        let law = Schema::new(term.clone(), Relation::Equivalent, term.clone());
        let (declarations, hole) = (self.field_types(), Context::new(Term::hole()));
        let declared = |term: &Term| self.signature(term);
        let typer =
            Typer::assuming(&declared, &law, &declarations, std::slice::from_ref(term), &hole);
        typer.ok()?.types().map(|(has, _)| has)
    }

    pub(super) fn has_signatures(&self) -> bool {
        self.all_signatures().any(|known| !known.is_empty())
    }

    fn all_signatures(&self) -> impl Iterator<Item = &Known> {
        [&self.signatures]
            .into_iter()
            .chain(self.shared.iter().map(|(shared, _)| &shared.signatures))
    }

    pub(super) fn own_notation(&self) -> Notation {
        Notation { is_haskell: self.is_haskell, ..Notation::default() }
    }

    pub(super) fn fixity(&self, name: &str) -> Fixity {
        let is_preludes = is_notation(name) && self.get(name).is_none();
        let owner = if is_preludes { (self.prelude)().unwrap_or(self) } else { self };
        owner.fixities.get(name).copied().unwrap_or(Fixity::DEFAULT)
    }

    /// That of the prelude's `name`, if a file has taken the name and declares no fixity for it.
    pub(super) fn hidden_fixity(&self, name: &str) -> Option<Fixity> {
        let is_hidden = self.get(name).is_some() && !self.fixities.contains_key(name);
        is_hidden.then(|| (self.prelude)()?.fixities.get(name).copied())?
    }

    /// The prelude's function that an operator, a range or a comprehension stands for.
    pub(super) fn notation(&self, name: &str) -> Option<Term> {
        let all = self.operators.get_or_init(|| {
            let Some(prelude) = (self.prelude)() else { return FxHashMap::default() };
            let (renamed, mut done) = (self.renaming(prelude), FxHashMap::default());
            let own =
                |(name, term): (&Name, &Term)| (name.clone(), retyped(term, &renamed, &mut done));
            prelude.definitions().filter(|(name, _)| is_notation(name)).map(own).collect()
        });
        all.get(name).cloned()
    }

    /// Whether `term` is one of the prelude's comparisons itself.
    pub(super) fn is_comparison(&self, term: &Term) -> bool {
        let is = |name| self.notation(name).is_some_and(|known| known.address() == term.address());
        COMPARISONS.into_iter().any(is)
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = (&Name, &Term)> {
        self.entries().filter_map(|(name, entry)| Some((name, entry.term()?)))
    }

    /// The signatures of the definitions that `terms` were expanded from.
    pub(super) fn signatures_in<'t>(
        &self,
        terms: impl Iterator<Item = &'t Term>,
    ) -> impl Iterator<Item = &Type> {
        let mut found = Vec::new();
        for term in terms {
            term.each_distinct(|part| found.extend(self.signature(part)));
        }
        found.into_iter()
    }

    /// The functions of the prelude that a printer may use to be brief.
    pub(super) fn shorthands(&self) -> Vec<String> {
        let is_preludes = |entry: &Entry| {
            matches!(entry, Entry { home: Home::Prelude, meaning: Meaning::Definition(_), .. })
        };
        let at_hand = super::pretty::SHORTHANDS
            .into_iter()
            .filter(|name| self.get(name).is_some_and(is_preludes));
        // Their counts are numerals, which must then be the prelude's numbers.
        let is_own = |name| {
            self.get(name).is_some_and(|entry| matches!(entry.home, Home::Here | Home::File(_)))
        };
        at_hand.filter(|_| !is_own("Z") && !is_own("S")).map(String::from).collect()
    }

    pub(super) fn constructor(&self, name: &str) -> Option<&Constructor> {
        match &self.get(name)?.meaning {
            Meaning::Constructor(constructor) => Some(constructor),
            _ => None,
        }
    }

    pub(super) fn types(&self) -> impl Iterator<Item = &Arc<DataType>> {
        self.declared.iter().map(|(_, data, _)| data)
    }

    /// The declaration of each of its types. One that has none gets blanks for its fields.
    pub(super) fn field_types(&self) -> FieldTypes {
        let declaration = |data| match self.declarations.all.get(data) {
            Some(Ok(declaration)) => declaration.clone(),
            _ => Declaration::blank(data),
        };
        self.types().map(|data| (data.clone(), declaration(data))).collect()
    }

    pub(super) fn types_not_from(&self, home: &Home) -> impl Iterator<Item = &Arc<DataType>> {
        self.declared.iter().filter(move |(.., from)| from != home).map(|(_, data, _)| data)
    }

    pub(super) fn has_type(&self, name: &str) -> bool {
        self.type_names.contains(name)
    }

    /// Whether a `data` line of this file has the name, or the paper has.
    pub(super) fn declares_type(&self, name: &str) -> bool {
        let is_own = |(_, data, home): &(_, Arc<DataType>, Home)| {
            data.name == name && matches!(home, Home::Here | Home::Paper)
        };
        self.has_type(name) && self.declared.iter().any(is_own)
    }

    /// Whether there is a type of this name with these constructors, in any order.
    pub(super) fn has_same_type(&self, data: &DataType) -> bool {
        self.types.get(&variants(data)).is_some_and(|known| known.name == data.name)
    }

    /// Every name that means something, the paper's abbreviations too.
    pub(super) fn all(&self) -> impl Iterator<Item = &str> {
        self.entries().map(|(name, _)| name.as_str()).chain(builtin::NAMES)
    }

    /// Gives a name of this file its meaning.
    pub(super) fn define(&mut self, name: &Name, meaning: Meaning) {
        self.entries.insert(name.clone(), Entry::new(meaning, Home::Here));
    }

    /// Gives a definition of this file its term.
    pub(super) fn settle(&mut self, name: &Name, term: Term, notes: Vec<String>, uses: Uses) {
        let entry = Entry { notes, uses, ..Entry::new(Meaning::Definition(term), Home::Here) };
        self.entries.insert(name.clone(), entry);
    }

    /// Adds the type `declared`, under the names that it has in `data`.
    pub(super) fn declare(&mut self, declared: &Arc<DataType>, data: &Arc<DataType>, home: Home) {
        self.type_names.insert(data.name.clone());
        self.types.insert(variants(declared), data.clone());
        for constructor in data.constructors() {
            let name = constructor.name().clone();
            let meaning = Meaning::Constructor(constructor);
            self.entries.insert(name, Entry::new(meaning, home.clone()));
        }
        self.declared.push((declared.clone(), data.clone(), home));
    }

    /// The constructor that a numeral or a tuple means by the built-in `name`, hidden or not.
    pub(super) fn built_in(&self, name: &str) -> Option<Constructor> {
        let paper = Signature::built_in();
        let mut all = paper.types().chain(FURTHER_TYPES.iter());
        let wanted =
            variants(all.find(|data| data.variants.iter().any(|(variant, _)| variant == name))?);
        // Stored text knows a hidden type only by its marked names.
        let unmarked = |data: &DataType| {
            let plain =
                |(name, arity): &(Name, usize)| (name.trim_end_matches('\'').into(), *arity);
            data.variants.iter().map(plain).sorted().collect::<Variants>()
        };
        let marked = || self.types().find(|data| unmarked(data) == wanted);
        let data = self.types.get(&wanted).or_else(marked)?;
        data.constructors().find(|constructor| constructor.name().trim_end_matches('\'') == name)
    }

    /// Whether the type `synonym` stands for the built-in natural numbers.
    pub(super) fn is_natural(&self, synonym: &str) -> bool {
        let Some((_, Type::Data(data, _))) = self.declarations.synonyms.get(synonym) else {
            return false;
        };
        self.built_in("Z").is_some_and(|zero| zero.data == *data)
    }

    /// What `theirs`, a type of the imported file `other`, is here. Comes with the place that each
    /// constructor has there.
    pub(super) fn counterpart(
        &self,
        other: &Names,
        theirs: &DataType,
    ) -> Option<(Arc<DataType>, Vec<usize>)> {
        let (declared, ..) = other.declared.iter().find(|(_, data, _)| **data == *theirs)?;
        let ours = self.types.get(&variants(declared))?;
        let (source, ..) = self.declared.iter().find(|(_, data, _)| data == ours)?;
        let places = source
            .variants
            .iter()
            .map(|variant| declared.variants.iter().position(|same| same == variant));
        Some((ours.clone(), places.collect::<Option<_>>()?))
    }

    /// The constructors of `other` that are not the same here.
    fn renaming(&self, other: &Names) -> FxHashMap<Constructor, Constructor> {
        let mut renamed = FxHashMap::default();
        for (declared, theirs, _) in &other.declared {
            let Some(ours) = self.types.get(&variants(declared)) else { continue };
            let source =
                self.declared.iter().filter(|_| ours != theirs).find(|(_, data, _)| data == ours);
            let Some((source, ..)) = source else { continue };
            for (old, variant) in theirs.constructors().zip(&declared.variants) {
                let index = source.variants.iter().position(|same| same == variant);
                renamed.extend(index.map(|index| (old, Constructor { data: ours.clone(), index })));
            }
        }
        renamed
    }

    /// What a type of the imported file `other` is here.
    pub(super) fn own_type(&self, other: &Names, theirs: &Type) -> Type {
        let ours = |data: &Arc<DataType>| {
            self.counterpart(other, data).map_or(data.clone(), |(ours, _)| ours)
        };
        theirs.map(&|a| Type::Var(a.clone()), &ours)
    }

    pub(super) fn hides_constructors(&self) -> bool {
        self.declared.iter().any(|(declared, ours, _)| declared.variants != ours.variants)
    }

    /// The constructors of `data` that have a mark since their names are taken, as they were
    /// declared and as they are here.
    pub(super) fn hidden_in(&self, data: &DataType) -> impl Iterator<Item = (&Name, &Name)> {
        let same = self.declared.iter().filter(move |(_, ours, _)| **ours == *data);
        let pairs =
            same.flat_map(|(declared, ours, _)| declared.variants.iter().zip(&ours.variants));
        pairs.map(|((old, _), (new, _))| (old, new)).filter(|(old, new)| old != new)
    }
}

impl Entry {
    pub fn term(&self) -> Option<&Term> {
        if let Meaning::Definition(term) = &self.meaning { Some(term) } else { None }
    }

    /// What a text takes from the prelude when it uses this definition by `name`.
    pub fn uses_by(&self, name: &Name) -> Uses {
        if self.home == Home::Prelude { Uses::of_prelude(name) } else { self.uses.clone() }
    }

    fn new(meaning: Meaning, home: Home) -> Entry {
        Entry { meaning, home, from: None, notes: Vec::new(), uses: Uses::default() }
    }
}

impl std::fmt::Debug for Names {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Names").finish_non_exhaustive()
    }
}

impl Home {
    /// As the importer sees it, if this is how the file `imported` sees it.
    fn or(&self, imported: &Home) -> Home {
        if *self == Home::Here { imported } else { self }.clone()
    }
}

impl std::fmt::Display for Home {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Home::Here => "this file",
            Home::Paper | Home::BuiltIn => "the language",
            Home::Prelude => "the prelude",
            Home::File(name) => name,
        })
    }
}
