//! The premises that a law could be given: calls of its file's predicates, and comparisons of its
//! numbers.

use super::Law;
use super::names::{Home, Names};
use super::operators::{self, is_notation, prefix};
use super::signatures::is_instance;
use crate::syntax::{Name, Signature, Term, Type};
use itertools::Itertools;
use std::cell::Cell;

/// The most predicates that are looked at, and the most parameters of one.
const MOST_PREDICATES: usize = 50;
const MOST_PARAMETERS: usize = 3;
/// The most numbers that are compared.
const MOST_NUMBERS: usize = 6;

#[derive(Clone, PartialEq)]
pub(crate) struct Premise {
    pub text: String,
    pub variables: Vec<Name>,
    /// The `data` and `def` lines that it needs.
    pub declarations: Vec<String>,
    /// The texts of some that follow from it.
    pub implies: Vec<String>,
    /// What it calls or compares. No two with the same are worth having together.
    pub topic: String,
}

/// A part of a premise: its text, its variables, and the definitions that it uses.
#[derive(Clone)]
struct Phrase(String, Vec<Name>, Vec<Name>);

struct Proposer<'a> {
    names: &'a Names,
    variables: Vec<(Name, Type)>,
    is_complete: Cell<bool>,
}

/// Comes with whether those are all, which they are not if there are too many predicates or variables.
pub(crate) fn premises(law: &Law) -> (Vec<Premise>, bool) {
    let typed = law.with_types().filter(|law| law.calculation().is_some());
    let (Some(typed), Some(names)) = (&typed, &law.text.names) else {
        return (Vec::new(), true);
    };
    let types = typed.schema().typing.iter().flat_map(|typing| typing.names.clone());
    let written = super::names_in(law.text.written.as_deref().unwrap_or_default());
    let variables = types.filter(|(x, _)| written.contains(x));
    let variables =
        variables.sorted_by_key(|(x, _)| written.iter().position(|name| name == x)).collect();
    let proposer = Proposer { names, variables, is_complete: Cell::new(true) };
    ([proposer.calls(), proposer.comparisons()].concat(), proposer.is_complete.get())
}

impl Proposer<'_> {
    /// The first of `all`. It notes if there were more.
    fn at_most<T>(&self, most: usize, mut all: impl Iterator<Item = T>) -> Vec<T> {
        let first = all.by_ref().take(most).collect_vec();
        self.is_complete
            .set(self.is_complete.get() && (first.len() < most || all.next().is_none()));
        first
    }

    /// The definition that `name` would be in the law, and where that is from.
    fn visible(&self, name: &str) -> Option<(&Term, &Home)> {
        let entry = self.names.get(name)?;
        let is_free = self.variables.iter().any(|(x, _)| x == name);
        entry.term().filter(|_| !is_free).map(|term| (term, &entry.home))
    }

    fn is_preludes(&self, name: &str) -> bool {
        self.visible(name).is_some_and(|(_, home)| *home == Home::Prelude)
    }

    fn calls(&self) -> Vec<Premise> {
        let is_own = |name: &&Name| {
            let is_wanted = |(term, home): (&Term, &Home)| {
                !term.has_choice() && (*home != Home::Prelude || *name == "null")
            };
            !is_notation(name) && self.visible(name).is_some_and(is_wanted)
        };
        let own = self.names.definitions().map(|(name, _)| name).filter(is_own).sorted();
        let predicates = own.filter_map(|name| Some((name, self.parameters(name)?)));
        let mut all = Vec::new();
        for (name, parameters) in self.at_most(MOST_PREDICATES, predicates) {
            let fitting = |parameter: &Type| {
                let fits = |(_, has): &&(Name, Type)| {
                    let is =
                        |special, general| is_instance(special, general, &mut Default::default());
                    is(has, parameter) || (!matches!(has, Type::Var(_)) && is(parameter, has))
                };
                self.at_most(
                    MOST_NUMBERS,
                    self.variables.iter().filter(fits).map(|(x, _)| x.clone()),
                )
            };
            for arguments in parameters
                .iter()
                .map(fitting)
                .multi_cartesian_product()
                .filter(|all| all.iter().all_unique())
            {
                let text = format!("{} {}", prefix(name), arguments.join(" "));
                all.push(self.premise(
                    Phrase(text.clone(), arguments.clone(), vec![name.clone()]),
                    &text,
                    Vec::new(),
                ));
                if self.is_preludes("not") {
                    let negated = Phrase(
                        format!("not ({text})"),
                        arguments,
                        vec![name.clone(), "not".into()],
                    );
                    all.push(self.premise(negated, &text, Vec::new()));
                }
            }
        }
        all
    }

    /// Their types, if `name` is a predicate.
    fn parameters(&self, name: &str) -> Option<Vec<Type>> {
        let mut rest = self.names.type_of(self.visible(name)?.0)?;
        let mut parameters = Vec::new();
        while let Type::Function(both) = rest {
            let [parameter, result] = *both;
            parameters.push(parameter);
            rest = result;
        }
        (is_named(&rest, "Bool") && (1..=MOST_PARAMETERS).contains(&parameters.len()))
            .then_some(parameters)
    }

    fn comparisons(&self) -> Vec<Premise> {
        if operators::COMPARISONS.iter().any(|name| self.names.get(name).is_some()) {
            return Vec::new();
        }
        let number = |(x, has): &(Name, Type)| match () {
            () if is_named(has, "Nat") => Some(Phrase(x.to_string(), vec![x.clone()], Vec::new())),
            () if is_named(has, "List") && self.is_preludes("length") => {
                Some(Phrase(format!("length {x}"), vec![x.clone()], vec!["length".into()]))
            }
            () => None,
        };
        let numbers = self.at_most(MOST_NUMBERS, self.variables.iter().filter_map(number));
        let mut all = Vec::new();
        for number @ Phrase(text, _, definitions) in
            numbers.iter().filter(|number| number.2.is_empty())
        {
            all.push(self.premise(
                Phrase(format!("{text} > 0"), number.1.clone(), definitions.clone()),
                text,
                Vec::new(),
            ));
        }
        for [Phrase(m, first, used), Phrase(n, second, more)] in numbers.iter().array_combinations()
        {
            let [below, above, differ] =
                [format!("{m} <= {n}"), format!("{n} <= {m}"), format!("{m} /= {n}")];
            for (text, implies) in [
                (format!("{m} == {n}"), vec![below.clone(), above.clone()]),
                (format!("{m} < {n}"), vec![below.clone(), differ.clone(), format!("{n} > 0")]),
                (format!("{n} < {m}"), vec![above.clone(), differ.clone(), format!("{m} > 0")]),
                (below, Vec::new()),
                (above, Vec::new()),
                (differ, Vec::new()),
            ] {
                let phrase =
                    Phrase(text, [&first[..], second].concat(), [&used[..], more].concat());
                all.push(self.premise(phrase, &format!("{m}, {n}"), implies));
            }
        }
        all
    }

    fn premise(
        &self,
        Phrase(text, variables, used): Phrase,
        topic: &str,
        implies: Vec<String>,
    ) -> Premise {
        let definitions = used.iter().filter_map(|name| Some((name, self.visible(name)?.0)));
        let signature = Signature::of(definitions.clone().map(|(_, term)| term));
        let types = self.names.declarations.reachable(&signature).unwrap_or_default();
        let own = types.iter().skip(Signature::built_in().types().count());
        let data = own.map(|(data, declaration)| declaration.line(data));
        let declarations =
            data.chain(definitions.map(|(name, term)| format!("def {name} = {term}"))).collect();
        Premise { text, variables, declarations, implies, topic: topic.into() }
    }
}

fn is_named(has: &Type, name: &str) -> bool {
    matches!(has, Type::Data(data, _) if data.name == name)
}
