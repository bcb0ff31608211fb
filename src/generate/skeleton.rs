//! The first half of an instance: the binders of each environment, the path to the hole of each
//! context, and the outermost node of each value. What is left are slots for any expression.

use super::slot::{Purity, Slot};
use super::{Assignment, Chooser, Instances, Template, instantiate};
use crate::syntax::{
    AllowedForms, Alternative, Binding, Condition, Constructor, ContextClass, Form, Fresh, Kind,
    MetaKind, Name, Property, Scope, Term,
};
use indexmap::IndexMap;
use itertools::Itertools;

/// The nodes on the way to the hole of a context, each with its cost.
const FRAMES: [(Form, u32); 7] = [
    (Form::App, 1),
    (Form::Lam, 1),
    (Form::Let, 1),
    (Form::Choice, 1),
    (Form::Seq, 1),
    (Form::Case, 2),
    (Form::Con, 2),
];

/// What may fill a slot.
struct Open {
    /// The names that it may mention, and those of them that are substituted for.
    scope: Vec<Name>,
    replaced: Vec<Name>,
    purity: Purity,
}

struct Builder<'a, 'c> {
    chooser: &'a mut Chooser<'c>,
    fresh: Fresh,
    forms: AllowedForms,
    constructors: Vec<Constructor>,
    slots: usize,
}

impl Instances<'_> {
    /// A skeleton with its slots, unless the choices made break a condition. A generic one leaves
    /// as much as it can to its slots.
    pub fn skeleton(&self, chooser: &mut Chooser<'_>, is_generic: bool) -> Option<Template> {
        let forms = self.law.forms();
        let constructors = self.signature.constructors().filter(|_| forms.has(Form::Con)).collect();
        let mut builder = Builder {
            chooser,
            fresh: Fresh::avoiding(self.names.iter().cloned()),
            forms,
            constructors,
            slots: 0,
        };
        let mut parts = Assignment::new();
        for (name, meta) in &self.metas {
            let part = match meta.kind {
                MetaKind::Expression => builder.slot(),
                MetaKind::Environment => {
                    Term::bind(builder.environment(&meta.may_bind), Term::hole())
                }
                MetaKind::Context(class) if is_generic && class > ContextClass::Application => {
                    builder.generic(class)
                }
                MetaKind::Context(ContextClass::Reduction) => builder.reduction(),
                MetaKind::Context(class) => builder.frames(class, Term::hole()),
            };
            parts.insert(name.clone(), part);
        }
        let mut outer: Vec<Name> = Vec::new();
        for condition in &self.law.conditions {
            // Which slot must hold a value can depend on the other parts, as in `value(?C[?s])`.
            let Condition::Is(property, term) = condition else { continue };
            let Kind::Meta(slot) = instantiate(term, &parts).kind().clone() else { continue };
            let node = match property {
                Property::Value => builder.value(is_generic),
                Property::Variable => {
                    outer.push(builder.fresh.like("z"));
                    let scope = self.slots(&parts, &outer).swap_remove(&slot)?.scope;
                    let pick = (!scope.is_empty()).then(|| builder.chooser.any(scope.len()))?;
                    Term::var(&scope[pick])
                }
                Property::Closed | Property::Deterministic | Property::Total => continue,
            };
            fill(&mut parts, &slot, &node);
        }
        let more = if self.metas.is_empty() { 0 } else { builder.chooser.choose([0, 2, 4]) };
        outer.extend((0..more).map(|_| builder.fresh.like("z")));
        let mut slots = self.slots(&parts, &outer);
        if slots.values().any(|slot| !slot.replaced.is_empty()) {
            for (name, slot) in &slots {
                let copies = slot.replaced.iter().flat_map(|x| builder.copies(x)).collect();
                fill(&mut parts, name, &Term::bind(copies, Term::new(Kind::Meta(name.clone()))));
            }
            slots = self.slots(&parts, &outer);
        }
        let slots = slots.into_iter().map(|(name, Open { scope, replaced, purity })| Slot {
            name,
            scope: scope.into_iter().filter(|x| !replaced.contains(x)).collect(),
            purity,
        });
        let mut slots = slots.collect_vec();
        if !self.admits(&parts) {
            return None;
        } else if self.law.typing.is_none() {
            return Some(Template::new(self, slots, parts, builder.fresh));
        }
        let types = self.types(&parts, &mut slots, builder.chooser)?;
        Template::new(self, slots, parts, builder.fresh).typed(types)
    }

    fn slots(&self, parts: &Assignment, outer: &[Name]) -> IndexMap<Name, Open> {
        let mut slots = IndexMap::<Name, Open>::new();
        let taken = super::instances::taken(parts);
        for (meta, part) in parts {
            let visible = self.visible(meta, parts, &taken, outer);
            each_slot(part, |slot, scope| {
                let scope = scope.names().rev().chain(&visible).unique().cloned().collect();
                let replaced = self.metas[meta].replaced.keys().cloned().collect();
                slots.insert(slot.clone(), Open { scope, replaced, purity: Purity::Any });
            });
        }
        for (banned, term) in self.bans(&self.law.conditions, parts) {
            each_slot(&term, |slot, scope| {
                slots[slot].scope.retain(|x| !banned.contains(x) || scope.binds(x))
            });
        }
        for condition in &self.law.conditions {
            if let Condition::Is(property, term) = condition
                && property.closes()
            {
                each_slot(&instantiate(term, parts), |slot, scope| {
                    slots[slot].scope.retain(|x| scope.binds(x));
                    slots[slot].purity = slots[slot].purity.max(Purity::of(*property));
                });
            }
        }
        for Open { scope, replaced, .. } in slots.values_mut() {
            replaced.retain(|x| scope.contains(x));
        }
        slots
    }
}

fn each_slot(term: &Term, mut visit: impl FnMut(&Name, &Scope)) {
    Scope::default().walk(term, &mut |term, scope| {
        if let Kind::Meta(slot) = term.kind() {
            visit(slot, scope);
        }
    });
}

fn fill(parts: &mut Assignment, slot: &Name, node: &Term) {
    let put =
        &mut |s: &Term| matches!(s.kind(), Kind::Meta(name) if name == slot).then(|| node.clone());
    parts.values_mut().for_each(|part| *part = part.replace(put));
}

impl Builder<'_, '_> {
    /// A slot is compiled once, so nothing can be substituted into it. It reaches `x` through these
    /// bindings instead. Calls of the last can stand for any number of occurrences anywhere.
    fn copies(&mut self, x: &Name) -> Vec<Binding> {
        let count = [1, 2, 0][self.chooser.choose([0, 0, 1])];
        let mut values = vec![Term::var(x); count];
        values.extend(
            (self.chooser.count(1) == 1).then(|| Term::lam(&self.fresh.letter(), Term::var(x))),
        );
        values.into_iter().map(|value| Binding::new(self.fresh.letter(), value)).collect()
    }

    fn slot(&mut self) -> Term {
        self.slots += 1;
        Term::new(Kind::Meta(smol_str::format_smolstr!("?{}", self.slots)))
    }

    fn binding(&mut self) -> Binding {
        Binding::new(self.fresh.letter(), self.slot())
    }

    fn construction(&mut self, constructor: Constructor) -> Term {
        let fields = (0..constructor.arity()).map(|_| self.slot()).collect();
        Term::new(Kind::Con(constructor, fields))
    }

    fn any_construction(&mut self) -> Term {
        let pick = self.chooser.any(self.constructors.len());
        self.construction(self.constructors[pick].clone())
    }

    fn case(&mut self) -> Term {
        let types: Vec<_> =
            self.constructors.iter().filter(|c| c.index == 0).map(|c| c.data.clone()).collect();
        let data = &types[self.chooser.any(types.len())];
        let scrutinee = self.slot();
        let alternatives = data.constructors().map(|constructor| Alternative {
            fields: (0..constructor.arity()).map(|_| self.fresh.letter()).collect(),
            constructor,
            body: self.slot(),
        });
        Term::new(Kind::Case(scrutinee, alternatives.collect()))
    }

    fn value(&mut self, is_generic: bool) -> Term {
        let with_fields = self.constructors.iter().filter(|c| c.arity() > 0).cloned().collect_vec();
        if is_generic && !with_fields.is_empty() && self.chooser.any(3) > 0 {
            let pick = self.chooser.any(with_fields.len());
            return self.construction(with_fields[pick].clone());
        }
        match self.chooser.choose([0, 1].into_iter().take(1 + self.constructors.len())) {
            0 => Term::lam(&self.fresh.letter(), self.slot()),
            _ => self.any_construction(),
        }
    }

    fn environment(&mut self, may_bind: &[Name]) -> Vec<Binding> {
        let mut bindings: Vec<Binding> =
            (0..self.chooser.count(3)).map(|_| self.binding()).collect();
        for name in may_bind {
            if self.chooser.count(1) == 1 {
                bindings.push(Binding::new(name.clone(), self.slot()));
            }
        }
        bindings
    }

    /// A context that names its hole, so that its one slot can do all that the class allows.
    fn generic(&mut self, class: ContextClass) -> Term {
        let name = self.fresh.letter();
        let value = match class {
            ContextClass::General => Term::lam(&self.fresh.letter(), Term::hole()),
            _ => Term::hole(),
        };
        let body = match class {
            ContextClass::Reduction if self.forms.has(Form::Seq) => {
                Term::seq(Term::var(&name), self.slot())
            }
            ContextClass::Reduction if self.forms.has(Form::Case) && self.chooser.any(2) == 0 => {
                self.case().with_child(0, Term::var(&name))
            }
            ContextClass::Reduction => Term::app(Term::var(&name), self.slot()),
            _ => self.slot(),
        };
        Term::bind(vec![Binding::new(name, value)], body)
    }

    /// `A`, `let env in A`, or a chain of needed bindings that ends in the hole.
    fn reduction(&mut self) -> Term {
        let mut needed = self.frames(ContextClass::Application, Term::hole());
        let mut bindings = Vec::new();
        for _ in 0..self.chooser.count(2) {
            let name = self.fresh.letter();
            bindings.push(Binding::new(name.clone(), needed));
            needed = self.frames(ContextClass::Application, Term::var(&name));
        }
        bindings.extend(self.environment(&[]));
        Term::bind(bindings, needed)
    }

    /// Puts nodes around `inner`, from the inside out.
    fn frames(&mut self, class: ContextClass, mut inner: Term) -> Term {
        let is_possible = |&(form, _): &(Form, u32)| self.forms.has(form) && class.passes(form, 0);
        let frames = FRAMES.into_iter().filter(is_possible).collect_vec();
        while let Some(&(frame, ..)) =
            frames.get(self.chooser.choose(frames.iter().map(|f| f.1).chain([0])))
        {
            let node = match frame {
                Form::Lam => Term::lam(&self.fresh.letter(), self.slot()),
                Form::App => Term::app(self.slot(), self.slot()),
                Form::Choice => Term::choice(self.slot(), self.slot()),
                Form::Let => Term::bind(
                    (0..=self.chooser.count(1)).map(|_| self.binding()).collect(),
                    self.slot(),
                ),
                Form::Seq => Term::seq(self.slot(), self.slot()),
                Form::Case => self.case(),
                Form::Con => self.any_construction(),
            };
            let places =
                (0..node.children().count()).filter(|&child| class.passes(frame, child)).count();
            if places > 0 {
                inner = node.with_child(self.chooser.any(places), inner);
            }
        }
        inner
    }
}
