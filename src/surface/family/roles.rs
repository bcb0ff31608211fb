//! What each name of a rule is, how often it is repeated, and which repetitions go together.

use crate::error::Result;
use crate::surface::Source;
use crate::surface::names::Names;
use crate::surface::tree::{Mention, Role, Span, Statement};
use crate::syntax::{Name, builtin};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;

const MOST_REPETITIONS: usize = 100;
const DEEPEST: usize = 3;

pub(super) struct Roles {
    /// The variables and metavariables, in order of first mention.
    pub names: IndexMap<Name, Part>,
    /// By the offset at which a repetition ends.
    pub groups: FxHashMap<usize, Group>,
    /// By the offset of a name whose repetitions are nested in another order than at its first
    /// mention: where each of those is here, counted from the outermost.
    pub reordered: FxHashMap<usize, Vec<usize>>,
}

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub sort: Sort,
    /// It has a copy for each turn of this many repetitions, the innermost around it.
    pub depth: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Variable,
    /// An expression, an environment or a context, which a member has too.
    Ordinary,
    Constructor,
    Pattern,
    Alternatives,
}

/// Repetitions that are equally long.
#[derive(Clone)]
pub(super) struct Group {
    pub name: Name,
    /// The length may change with the turns of this many repetitions around it.
    pub outer: usize,
}

impl Roles {
    pub fn of(source: &Source, names: &Names, statement: &Statement) -> Result<Roles> {
        let Statement { mentions, repetitions, .. } = statement;
        if let Some(span) = repetitions.get(MOST_REPETITIONS) {
            return Err(source.error(
                span.clone(),
                format!("a rule has at most {MOST_REPETITIONS} repetitions"),
            ));
        }
        // A repetition ends after those in it, so these are innermost first.
        let around = |span: &Span| {
            repetitions
                .iter()
                .positions(|repetition| repetition.contains(&span.start))
                .collect_vec()
        };
        let mut by_name = IndexMap::<&Name, Vec<&Mention>>::new();
        mentions.iter().for_each(|mention| by_name.entry(&mention.name).or_default().push(mention));
        let mut parts = IndexMap::new();
        let mut occurrences = Vec::new();
        for (name, mentions) in by_name {
            let in_sides =
                mentions.iter().filter(|mention| mention.span.start < statement.sides[1].span.end);
            let depth = in_sides.map(|mention| around(&mention.span).len()).min();
            let Some(sort) = sort(source, names, statement, &mentions)? else { continue };
            let fault = |message: String| source.error(mentions[0].span.clone(), message);
            let depth = match depth {
                Some(depth) if depth <= DEEPEST => depth,
                Some(_) => return Err(fault(format!("repetitions nest at most {DEEPEST} deep"))),
                None => {
                    return Err(fault(format!("`{name}` is in a condition, but not in the law")));
                }
            };
            parts.insert(name.clone(), Part { sort, depth });
            let occurrence = |Mention { span, .. }: &&Mention| {
                (span.start, around(span).into_iter().take(depth).rev().collect_vec())
            };
            occurrences.push((name, depth, mentions.iter().map(occurrence).collect_vec()));
        }
        let mut together = UnionFind::new(repetitions.len());
        let mut reordered = FxHashMap::default();
        // Each name with each of its repetitions, and how many more it has outside that one.
        let mut owned = Vec::new();
        for (name, depth, places) in occurrences.into_iter().sorted_by_key(|(_, depth, _)| *depth) {
            let first = &places[0].1;
            for (offset, enclosing) in places
                .iter()
                .filter(|(_, enclosing)| enclosing.len() == depth && first.len() == depth)
            {
                let is_known = |order: &Vec<usize>| {
                    order.iter().zip(first).all(|(&at, &same)| together.equiv(enclosing[at], same))
                };
                let order = (0..depth)
                    .permutations(depth)
                    .find(is_known)
                    .unwrap_or_else(|| (0..depth).collect());
                for (outer, (&at, &same)) in order.iter().zip(first).enumerate() {
                    together.union(enclosing[at], same);
                    owned.push((name, outer, same));
                }
                reordered.extend((!order.is_sorted()).then_some((*offset, order)));
            }
        }
        let group = |(at, span): (usize, &Span)| {
            let members = owned.iter().filter(|(.., other)| together.equiv(at, *other));
            let group = match members.min_by_key(|(_, outer, _)| outer) {
                Some(&(name, outer, _)) => {
                    Group { name: format_smolstr!("{name}{}", ".".repeat(outer)), outer }
                }
                None if source.text[span.clone()].trim_end_matches(['.', '…', ' ']) == "_" => {
                    Group { name: format_smolstr!("_{at}"), outer: around(span).len() - 1 }
                }
                None => {
                    let error =
                        source.error(span.clone(), "this repetition has no name of its own");
                    return Err(error.hint(
                        "a name that also occurs outside every `...` is the same in all copies; \
                         use a new one",
                    ));
                }
            };
            Ok((span.end, group))
        };
        Ok(Roles {
            names: parts,
            reordered,
            groups: repetitions.iter().enumerate().map(group).try_collect()?,
        })
    }
}

/// None for a constructor, a definition or the wildcard.
fn sort(
    source: &Source,
    names: &Names,
    statement: &Statement,
    mentions: &[&Mention],
) -> Result<Option<Sort>> {
    let name = &mentions[0].name;
    let has = |role: Role| mentions.iter().any(|mention| mention.role == role);
    if !name.starts_with('?') {
        let is_defined =
            names.get(name).is_some() || builtin::lookup(name).is_some() || name == "seq";
        let is_bound = has(Role::Binder) || statement.introduced.quantified.contains(name);
        let is_variable =
            name != "_" && names.constructor(name).is_none() && (is_bound || !is_defined);
        return Ok(is_variable.then_some(Sort::Variable));
    }
    let alternatives = mentions.iter().filter_map(|mention| {
        if let Role::Pattern(span) = &mention.role { Some(span) } else { None }
    });
    // Within its own alternative a pattern is also a term. Anywhere else it has no fields to be
    // one.
    let is_outside =
        |mention: &&Mention| !alternatives.clone().any(|span| span.contains(&mention.span.start));
    let mut terms = mentions.iter().filter(|mention| {
        mention.role == Role::Expression && mention.span.start < statement.sides[1].span.end
    });
    let (sort, what) = match () {
        () if has(Role::Alternatives) => (Sort::Alternatives, "alternatives"),
        () if has(Role::Constructor) => (Sort::Constructor, "a constructor"),
        () if alternatives.clone().next().is_none() => return Ok(Some(Sort::Ordinary)),
        () if terms.any(is_outside) => (Sort::Constructor, "a constructor"),
        () => (Sort::Pattern, "a pattern"),
    };
    for Mention { span, role, .. } in mentions {
        let other = match (role, sort) {
            (Role::Environment, _) => "an environment",
            (Role::Context, _) => "a context",
            (Role::Expression, Sort::Alternatives) if span.start < statement.sides[1].span.end => {
                "an expression"
            }
            (Role::Constructor | Role::Pattern(_), Sort::Alternatives) => "a pattern",
            _ => continue,
        };
        return Err(source.error(
            span.clone(),
            format!("`{name}` is used as {other} here, but as {what} elsewhere"),
        ));
    }
    Ok(Some(sort))
}
