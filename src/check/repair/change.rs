//! The ways to weaken a law, and the text of the law that comes of some of them.

use crate::check::Record;
use crate::error::Result;
use crate::surface::{metas_in, names_in, restate};
use crate::syntax::{ContextClass, Law, MetaKind, Name, Property, Relation};
use itertools::Itertools;
use smol_str::format_smolstr;

#[derive(Clone, PartialEq)]
pub(super) enum Change {
    Relation(Relation),
    /// The subject is a variable, or a metavariable that binds some.
    NotFree {
        subject: Name,
        part: Name,
    },
    Is(Property, Name),
    Class(Name, ContextClass),
}

/// A statement, and what must stand before it for it to be read on its own.
pub(super) struct Text {
    declarations: String,
    written: String,
    relation: Relation,
}

impl Change {
    /// Some of these make no law, or change nothing. No witness will ask for those.
    pub fn all(law: &Law, text: &Text) -> Vec<Change> {
        let metas = metas_in(&text.written);
        let is_variable =
            |x: &Name| !law.definitions.contains_key(x) && law.members().any(|own| own.mentions(x));
        let variables = names_in(&text.written)
            .into_iter()
            .filter(|x| x != "_" && is_variable(x))
            .collect_vec();
        let mut all = Vec::new();
        if law.relation == Relation::Equivalent {
            all.extend([Relation::Below, Relation::Above].map(Change::Relation));
        }
        for subject in variables.iter().chain(&metas) {
            let free = variables.iter().filter(|_| subject.starts_with('?'));
            let pair =
                |part: &Name| Change::NotFree { subject: subject.clone(), part: part.clone() };
            all.extend(metas.iter().chain(free).map(pair));
        }
        for meta in &metas {
            all.extend(Property::ALL.map(|property| Change::Is(property, meta.clone())));
            if let Some(MetaKind::Context(class)) =
                MetaKind::context(meta).filter(|_| text.written.contains(&format!("{meta}[")))
            {
                let classes =
                    [ContextClass::Surface, ContextClass::Reduction, ContextClass::Application];
                all.extend(
                    classes
                        .into_iter()
                        .filter(|new| *new < class)
                        .map(|new| Change::Class(meta.clone(), new)),
                );
            }
        }
        all
    }

    /// Whether it leaves no instance that `other` would rule out.
    pub fn implies(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Class(own, narrow), Change::Class(meta, wide)) => {
                own == meta && narrow <= wide
            }
            (Change::Is(Property::Deterministic, own), Change::Is(Property::Closed, meta)) => {
                own == meta
            }
            (Change::Is(property, own), Change::NotFree { subject, part }) => {
                property.suits_any_part() && own == part && subject != part
            }
            _ => self == other,
        }
    }

    /// Whether the two together leave no instance, or no claim.
    pub fn excludes(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Relation(own), Change::Relation(relation)) => own != relation,
            (Change::Is(own, meta), Change::Is(property, part)) => {
                meta == part && own != property && [*own, *property].contains(&Property::Variable)
            }
            _ => false,
        }
    }

    /// Changes with the same subject are written as one condition.
    pub fn subject(&self) -> Option<&Name> {
        if let Change::NotFree { subject, .. } = self { Some(subject) } else { None }
    }
}

impl Text {
    pub fn of(record: &Record) -> Text {
        let lines = record.data.iter().chain(record.definitions.iter().flatten());
        let calculus = format!("calculus {}", record.calculus);
        Text {
            declarations: lines.chain([&calculus]).map(|line| format!("{line}; ")).collect(),
            written: record.written.clone().unwrap_or_else(|| record.law.clone()),
            relation: record.relation,
        }
    }

    /// The statement after `changes`, and those changes in words.
    pub fn after(&self, changes: &[&Change]) -> (String, String) {
        let mut taken = metas_in(&self.written);
        let mut renamed = Vec::new();
        let mut relation = self.relation;
        for change in changes {
            match change {
                Change::Relation(new) => relation = *new,
                Change::Class(meta, class) => {
                    let mut new =
                        format_smolstr!("?{}{}", class.to_string()[..1].to_uppercase(), &meta[2..]);
                    while taken.contains(&new) {
                        new = format_smolstr!("{new}'");
                    }
                    taken.push(new.clone());
                    renamed.push((meta.clone(), new));
                }
                Change::NotFree { .. } | Change::Is(..) => {}
            }
        }
        let name = |meta: &Name| {
            renamed.iter().find(|(old, _)| old == meta).map_or(meta, |(_, new)| new).clone()
        };
        let condition = |change: &&Change| match change {
            Change::Is(property, meta) => Some(format!("{property}({})", name(meta))),
            Change::NotFree { subject, .. } => {
                let parts = changes.iter().filter_map(|other| match other {
                    Change::NotFree { subject: own, part } if own == subject => Some(name(part)),
                    _ => None,
                });
                let subject = if subject.starts_with('?') {
                    format!("LV({subject})")
                } else {
                    subject.to_string()
                };
                Some(format!("{subject} notin FV({})", parts.format(", ")))
            }
            Change::Relation(_) | Change::Class(..) => None,
        };
        let conditions = changes.iter().filter_map(condition).unique().collect_vec();
        let mut words = Vec::from_iter(
            (relation != self.relation).then(|| format!("{relation} for {}", self.relation)),
        );
        words.extend(renamed.iter().map(|(old, new)| format!("{new} for {old}")));
        words.extend(conditions.iter().cloned());
        (restate(&self.written, relation, &renamed, &conditions), words.join(" and "))
    }

    pub fn standing_alone(&self, statement: &str) -> String {
        format!("{}{statement}", self.declarations)
    }

    pub fn law(&self, changes: &[&Change]) -> Result<Law> {
        self.standing_alone(&self.after(changes).0).parse()
    }
}
