//! What a program must be to its result, and for which observers.
//!
//! A wrong result has a *kind*: the weakest claim that it is seen to break. One that needs no toss is
//! a bug in a pure language too, and one that needs no `seq` on a function is a bug for a compiler
//! that expands eta. A failure shrinks within its kind, or a bug could slip into a harmless change.

use crate::generate::{Instances, Language};
use crate::syntax::{
    Calculus, Context, Feature, Form, Observe, Observers, Relation, Schema, Signature, Term,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Claim {
    pub relation: Relation,
    pub calculus: Calculus,
    pub observers: Observers,
}

/// A way to claim less. Each rules out one sort of harmless change.
#[derive(Clone, Copy)]
pub(super) enum Weakening {
    NoToss,
    NoSeqOnFunction,
    /// The result may converge more often.
    MoreDefined,
}

impl Claim {
    /// All that a run asks for.
    pub fn of(language: &Language, relation: Relation) -> Claim {
        Claim { relation, calculus: language.dialect.calculus, observers: language.observers() }
    }

    /// None if that changes nothing, or cannot be said of `program`.
    pub fn weakened(self, how: Weakening, program: &Term, language: &Language) -> Option<Claim> {
        let (Claim { observers, calculus, .. }, forms) =
            (self, self.observers.forms(self.calculus));
        let without = |feature| Observers { without: observers.without.with(feature), ..observers };
        let weaker = match how {
            Weakening::NoToss if !language.tosses(program) => {
                Claim { observers: without(Feature::Choice), ..self }
            }
            Weakening::NoSeqOnFunction if forms.has(Form::Con) && language.is_typed(program) => {
                let observers = Observers { observe: Observe::Data, ..observers };
                Claim { calculus: Calculus::Typed, observers, ..self }
            }
            Weakening::NoSeqOnFunction if calculus.has_data() => {
                Claim { observers: without(Feature::Seq), ..self }
            }
            Weakening::MoreDefined if self.relation == Relation::Equivalent => {
                Claim { relation: Relation::Below, ..self }
            }
            _ => self,
        };
        (weaker != self).then_some(weaker)
    }

    /// Whether it says anything of `program`.
    pub fn covers(self, program: &Term, language: &Language) -> bool {
        (!self.observers.without.has(Feature::Choice) || !language.tosses(program))
            && (self.calculus != Calculus::Typed || language.is_typed(program))
    }

    /// The law about `program` and its `result`. Its type is that of the program, whatever the pass
    /// has answered with.
    pub fn schema(self, program: &Term, result: &Term, language: &Language) -> Option<Schema> {
        let Claim { relation, calculus, observers } = self;
        let [program, result] = [program, result].map(|term| language.protocol.expanded(term));
        let mut law =
            Schema { calculus, observers, ..Schema::new(program.clone(), relation, result) };
        if calculus == Calculus::Typed {
            let itself = language.protocol.law(&program, relation, &program).with_types()?;
            law.typing.clone_from(&itself.schema().typing);
            law.whole = vec![program; 2];
        }
        Some(law)
    }
}

/// With the types of the result and of a `context`, which the program need not have.
pub(super) fn instances<'l>(law: &'l Schema, context: Option<&Context>) -> Instances<'l> {
    let mut instances = Instances::new(law);
    let others = Signature::of([&law.right].into_iter().chain(context.map(Context::term)));
    others.types().for_each(|data| instances.signature.declare(data));
    instances
}
