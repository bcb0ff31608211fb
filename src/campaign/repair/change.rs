//! The ways to weaken a law, and the text of the law that comes of some of them.

use crate::error::Result;
use crate::record::Statement;
use crate::surface::{Law, Premise, is_short, metas_in, names_in, premises, restate, with_forall};
use crate::syntax::{
    Calculus, ContextClass, DataType, MetaKind, Name, Property, Relation, Signature,
};
use itertools::Itertools;
use smol_str::format_smolstr;

/// The most changes that are considered.
pub(super) const MOST_OPTIONS: usize = 1000;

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
    Typed,
    Premise(Premise),
}

/// A statement, and what must stand before it for it to be read on its own.
pub(super) struct Text {
    declarations: Vec<String>,
    /// The variables that are total already.
    total: Vec<Name>,
    /// The free variables that need a `forall` once there are definitions, and have none yet.
    unintroduced: Vec<Name>,
    calculus: Calculus,
    /// Whether it has only the paper's untyped terms, where `<=` cannot seem to compare numbers.
    is_the_papers: bool,
    written: String,
    relation: Relation,
}

impl Change {
    /// Some of these make no law, or change nothing. No witness will ask for those.
    pub fn all(law: &Law, text: &Text) -> Vec<Change> {
        let metas = metas_in(&text.written);
        let members = law.members();
        let is_variable = |x: &Name| {
            !law.text.definitions.contains_key(x) && members.iter().any(|member| member.mentions(x))
        };
        let law = law.schema();
        let variables = names_in(&text.written)
            .into_iter()
            .filter(|x| x != "_" && is_variable(x))
            .collect_vec();
        let mut all = Vec::new();
        if law.relation == Relation::Equivalent {
            all.extend([Relation::Below, Relation::Above].map(Change::Relation));
        }
        // Types would add contexts to the core calculus, and so are no weakening there.
        let has_types = law.calculus.has_data();
        all.extend((law.calculus == Calculus::Extended).then_some(Change::Typed));
        for x in &variables {
            all.push(Change::Is(Property::Deterministic, x.clone()));
            all.extend(has_types.then(|| Change::Is(Property::Total, x.clone())));
        }
        let kinds = law.metas();
        let may_bind = |meta: &&Name| kinds.get(*meta) != Some(&MetaKind::Expression);
        for subject in variables.iter().chain(metas.iter().filter(may_bind)) {
            if all.len() > MOST_OPTIONS {
                break;
            }
            let free = variables.iter().filter(|_| subject.starts_with('?'));
            let pair =
                |part: &Name| Change::NotFree { subject: subject.clone(), part: part.clone() };
            all.extend(metas.iter().chain(free).map(pair));
        }
        for meta in &metas {
            let properties = Property::ALL
                .into_iter()
                .filter(|one| law.typing.is_some() || *one != Property::Total);
            all.extend(properties.map(|property| Change::Is(property, meta.clone())));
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

    /// The premises that `law` could be given, and whether those are all.
    pub fn premises(law: &Law) -> (Vec<Change>, bool) {
        let has_types = law.schema().calculus.has_data();
        let (all, is_complete) = if has_types { premises(law) } else { (Vec::new(), true) };
        (all.into_iter().map(Change::Premise).collect(), is_complete)
    }

    /// Whether it leaves no instance that `other` would rule out.
    pub fn implies(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Class(one, narrow), Change::Class(meta, wide)) => {
                one == meta && narrow <= wide
            }
            (Change::Is(Property::Total, _) | Change::Premise(_), Change::Typed) => true,
            (Change::Premise(one), Change::Is(Property::Total | Property::Deterministic, x)) => {
                one.variables.contains(x)
            }
            (Change::Premise(one), Change::Premise(other)) => {
                one == other || one.implies.contains(&other.text)
            }
            (
                Change::Is(Property::Total, one),
                Change::Is(Property::Deterministic | Property::Closed, meta),
            )
            | (Change::Is(Property::Deterministic, one), Change::Is(Property::Closed, meta)) => {
                one == meta
            }
            (Change::Is(property, one), Change::NotFree { subject, part }) => {
                property.closes() && one.starts_with('?') && one == part && subject != part
            }
            _ => self == other,
        }
    }

    /// Whether the two together leave no instance, or no claim.
    pub fn excludes(&self, other: &Change) -> bool {
        match (self, other) {
            (Change::Relation(one), Change::Relation(relation)) => one != relation,
            (Change::Premise(one), Change::Premise(other)) => {
                one != other && one.topic == other.topic
            }
            (Change::Is(one, meta), Change::Is(property, part)) => {
                meta == part && one != property && [*one, *property].contains(&Property::Variable)
            }
            _ => false,
        }
    }

    /// Changes with the same subject are written as one condition.
    pub fn subject(&self) -> Option<&str> {
        match self {
            Change::NotFree { subject, .. } => Some(subject),
            Change::Is(Property::Total, _) => Some("total()"),
            _ => None,
        }
    }
}

impl Text {
    pub fn of(law: &Law) -> Text {
        let statement = Statement::of(law, None);
        // With the types of their fields, in case a repair asks for types.
        let typed = law.with_types().map(|law| Statement::of(&law, None));
        let data = typed.as_ref().unwrap_or(&statement).typed_data();
        let lines =
            data.into_iter().chain(statement.synonyms.clone()).chain(statement.definitions.clone());
        // Here the prelude's operators are definitions too, and so need their fixities said.
        let is_defined = |name: &Name| {
            law.text.definitions.contains_key(name)
                || law.text.types.iter().flat_map(DataType::constructors).any(|c| c.name() == name)
        };
        let written = statement.shown();
        let forall = written.split_once('.').filter(|_| written.starts_with("forall "));
        let quantified = forall.map(|(names, _)| names_in(names)).unwrap_or_default();
        let free = statement.free.iter().map(Name::from);
        let papers_types = Signature::built_in().types().count();
        Text {
            unintroduced: free.filter(|x| !is_short(x) && !quantified.contains(x)).collect(),
            is_the_papers: statement.calculus != Calculus::Typed
                && law.schema().signature().types().count() <= papers_types,
            declarations: lines
                .chain(law.text.notation.lines(is_defined))
                .chain(statement.observers.lines())
                .collect(),
            total: law.schema().free().into_iter().filter(|x| law.schema().is_total(x)).collect(),
            calculus: statement.calculus,
            written: statement.shown().into(),
            relation: statement.relation,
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
                Change::NotFree { .. } | Change::Is(..) | Change::Typed | Change::Premise(_) => {}
            }
        }
        let name = |meta: &Name| {
            renamed.iter().find(|(old, _)| old == meta).map_or(meta, |(_, new)| new).clone()
        };
        let condition = |change: &&Change| match change {
            Change::Is(Property::Total, _) | Change::Premise(_) => {
                let all = changes.iter().flat_map(|one| match one {
                    Change::Is(Property::Total, x) => std::slice::from_ref(x),
                    Change::Premise(premise) => &premise.variables,
                    _ => &[],
                });
                let all = all.filter(|x| !self.total.contains(x)).unique().join(", ");
                (!all.is_empty()).then(|| format!("total({all})"))
            }
            Change::Is(property, meta) => Some(format!("{property}({})", name(meta))),
            Change::NotFree { subject, .. } => {
                let parts = changes.iter().filter_map(|other| match other {
                    Change::NotFree { subject: one, part } if one == subject => Some(name(part)),
                    _ => None,
                });
                let subject = if subject.starts_with('?') {
                    format!("LV({})", name(subject))
                } else {
                    subject.to_string()
                };
                Some(format!("{subject} notin FV({})", parts.format(", ")))
            }
            Change::Relation(_) | Change::Class(..) | Change::Typed => None,
        };
        let conditions = changes.iter().filter_map(condition).unique().collect_vec();
        let stays_untyped = !changes.iter().any(|change| change.implies(&Change::Typed));
        let symbol =
            (relation != self.relation).then(|| match self.is_the_papers && stays_untyped {
                true => relation.to_string(),
                false => relation.unmistakable().into(),
            });
        let mut words =
            Vec::from_iter(symbol.iter().map(|new| format!("{new} for {}", self.relation)));
        words.extend(renamed.iter().map(|(old, new)| format!("{new} for {old}")));
        words.extend(changes.contains(&&Change::Typed).then(|| "calculus typed".into()));
        words.extend(premises_in(changes).map(|premise| format!("the premise {}", premise.text)));
        words.extend(conditions.iter().cloned());
        let premises = premises_in(changes).map(|premise| premise.text.as_str()).collect_vec();
        let statement = restate(&self.written, &premises, symbol.as_deref(), &renamed, &conditions);
        (statement, words.join(" and "))
    }

    pub fn standing_alone(&self, changes: &[&Change]) -> String {
        let calculus =
            if changes.contains(&&Change::Typed) { Calculus::Typed } else { self.calculus };
        let lines = self
            .declarations
            .iter()
            .chain(premises_in(changes).flat_map(|premise| &premise.declarations));
        let lines =
            lines.unique_by(|line| line.split_once(" = ").map_or(&line[..], |(head, _)| head));
        format!(
            "{}calculus {calculus}; {}",
            lines.map(|line| format!("{line}; ")).join(""),
            with_forall(&self.unintroduced, &self.after(changes).0)
        )
    }

    pub fn law(&self, changes: &[&Change]) -> Result<Law> {
        self.standing_alone(changes).parse()
    }
}

fn premises_in<'c>(changes: &[&'c Change]) -> impl Iterator<Item = &'c Premise> {
    changes.iter().filter_map(|change| {
        if let Change::Premise(premise) = change { Some(premise) } else { None }
    })
}
