//! A law read from left to right, as a transformation that can be applied to terms.

mod matching;

use crate::error::{Error, Result};
use crate::generate::{Assignment, Instances, instantiate};
use crate::surface::Law;
use crate::syntax::{ContextClass, Fresh, Kind, Member, Name, Signature, Term, metas};
use itertools::Itertools;

const MOST_MEMBERS: usize = 16;

pub(crate) struct Rewrite<'a> {
    pub name: &'a str,
    pub instances: Instances<'a>,
    /// The two sides, in which only a binder around a metavariable keeps its name.
    sides: [Term; 2],
    /// The variables of the right side. Those that a match does not name must be new to the term.
    variables: Vec<Name>,
}

/// One of the schemas of a named law.
pub(crate) struct Rule {
    pub name: String,
    pub member: Member,
}

impl<'a> Rewrite<'a> {
    pub fn new(Rule { name, member: Member { schema: law, .. } }: &'a Rule) -> Result<Rewrite<'a>> {
        let instances = Instances::new(law);
        let left = metas([&law.left]);
        if let Some(meta) = instances.metas.keys().find(|meta| !left.contains_key(*meta)) {
            let message =
                format!("`{name}` is no transformation: `{meta}` is on its right side only");
            return Err(Error::new(message).hint("a law is read from left to right; turn it round"));
        }
        if law.left.subterms().any(|term| matches!(term.kind(), Kind::Subst(..))) {
            let message =
                format!("`{name}` is no transformation: its left side has a substitution");
            return Err(Error::new(message)
                .hint("a term does not show what was substituted in it; turn the law round"));
        }
        let mut fresh = Fresh::avoiding(instances.names.iter().cloned());
        let sides = law
            .sides()
            .map(|side| side.replace(&mut |term| (!term.is_schematic()).then(|| fresh.copy(term))));
        let variables =
            sides[1].names().into_iter().filter(|name| !name.starts_with('?')).sorted().collect();
        Ok(Rewrite { name, instances, sides, variables })
    }

    /// Tells `found` each result of one step within a context of `class`, which is surface or
    /// general. `term` and the results have distinct binders. Matching stops when `effort` is used
    /// up.
    pub fn apply(
        &self,
        term: &Term,
        class: ContextClass,
        effort: &mut u64,
        found: &mut dyn FnMut(Term),
    ) {
        let conditions = &self.instances.law.conditions;
        let cost = term.size().max(30) as u64;
        for (position, redex) in matching::places(term, class) {
            let matched = &mut |names: &[(Name, Name)], parts: &Assignment| {
                if let Some(result) = self.result(term, names, parts) {
                    found(Fresh::avoiding(term.free()).copy(&term.replace_at(position, &result)));
                }
            };
            matching::each_match(&self.sides[0], conditions, redex, cost, effort, matched);
        }
    }

    /// The right side for a match, if the conditions hold.
    fn result(&self, whole: &Term, names: &[(Name, Name)], parts: &Assignment) -> Option<Term> {
        let mut names = names.to_vec();
        let mut fresh = None;
        for name in &self.variables {
            if names.iter().all(|(matched, _)| matched != name) {
                let fresh = fresh.get_or_insert_with(|| Fresh::avoiding(whole.names()));
                names.push((name.clone(), fresh.like(name)));
            }
        }
        let rename = |name: &Name| {
            names.iter().find(|(ours, _)| ours == name).map_or(name, |(_, theirs)| theirs).clone()
        };
        let conditions = self
            .instances
            .law
            .conditions
            .iter()
            .map(|condition| condition.map(rename, |term| term.rename_all(&rename)));
        let meets = self.instances.meets(&conditions.collect::<Vec<_>>(), parts);
        meets.then(|| instantiate(&self.sides[1].rename_all(&rename), parts))
    }
}

/// The members of a family over the types that are built in or named, or else its smallest few.
/// Matching tries every rule at every place, so all of them would take too long.
pub(crate) fn rules(law: &Law) -> Vec<Rule> {
    let known = Signature::built_in();
    let is_known = |data| known.types().chain(&law.text.types).any(|other| *other == data);
    let is_plain = |member: &Member| member.schema.signature().types().cloned().all(is_known);
    let mut members = match law.calculation() {
        Some(calculation) => vec![Member { schema: calculation.ends.ends(), variant: None }],
        None => law.members(),
    };
    if members.iter().any(is_plain) {
        members.retain(is_plain);
    }
    let rule = |member| Rule { name: law.name.clone(), member };
    members.into_iter().take(MOST_MEMBERS).map(rule).collect()
}
