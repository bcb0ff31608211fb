//! Turns a sequence of looks into the reduction context that makes them.

use crate::generate::{Case, Purity, Template, TypeId, Types, merge_lets};
use crate::machine::{Code, Head, Look, Program, Tag};
use crate::syntax::{
    Alternative, Binding, Context, ContextClass, Fresh, Kind, Name, Term, builtin,
};

/// The most applications in one observer.
pub(crate) const ARGUMENTS: u32 = 6;

/// A look, and what it must find for the observer to go on.
#[derive(Clone)]
pub(crate) struct Step {
    pub look: Look,
    pub shape: Shape,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Data(Tag),
    /// The next look applies it, which fails on anything else.
    Function,
    Any,
}

impl Shape {
    pub fn of(head: Head) -> Shape {
        if let Head::Data(tag) = head { Shape::Data(tag) } else { Shape::Function }
    }

    pub fn covers(self, head: Head) -> bool {
        self == Shape::Any || self == Shape::of(head)
    }
}

/// A blank that has not been used yet, for the function that these steps have found. The blanks
/// begin at `first`.
pub(crate) fn argument(template: &Template, first: Code, steps: &[Step]) -> Option<Code> {
    let used = Vec::from_iter(steps.iter().filter_map(|step| step.look.argument));
    let Some(types) = &template.types else {
        return Some(first + used.len() as u32).filter(|_| used.len() < ARGUMENTS as usize);
    };
    let (places, _) = types_after(types, steps)?;
    let (parameter, _) = types.parameters(*places.last()?).next()?;
    let fitting =
        template.argument_types(ARGUMENTS).into_iter().zip(0..).filter(|(ty, _)| *ty == parameter);
    fitting.map(|(_, index)| first + index).find(|at| !used.contains(at))
}

/// Whether the last of `steps` looks at a function, in a law whose observers see only data.
pub(crate) fn is_hidden(template: &Template, steps: &[Step]) -> bool {
    let types = template.types.as_ref().filter(|_| template.hides_functions);
    types.is_some_and(|types| {
        types_after(types, steps).is_none_or(|(_, seen)| types.parameters(seen).next().is_some())
    })
}

/// The types of the places that are left after `steps`, and of what the last one has looked at.
fn types_after(types: &Types, steps: &[Step]) -> Option<(Vec<TypeId>, TypeId)> {
    let (mut places, mut seen) = (vec![types.sides], types.sides);
    for Step { look, shape } in steps {
        let place = places[look.place];
        seen = if look.argument.is_some() { types.parameters(place).next()?.1 } else { place };
        places = look.keep.iter().map(|&kept| places[kept]).collect();
        match shape {
            Shape::Data(tag) => places.extend(types.fields(seen, *tag)),
            Shape::Function => places.push(seen),
            Shape::Any => {}
        }
    }
    Some((places, seen))
}

/// The case that converges just if every step finds what it asks for. `program` holds a
/// [sketch of inputs](crate::generate::Sketch::of_inputs).
pub(crate) fn case(template: &Template, program: &Program, steps: &[Step]) -> Case {
    let inputs = template.case(program, ContextClass::Reduction);
    let Kind::Let(bindings, hole) = inputs.context.term().kind() else {
        unreachable!("a sketch of inputs is a let")
    };
    let mut fresh = Fresh::avoiding(
        inputs.context.term().names().into_iter().chain(template.free.iter().cloned()),
    );

    // First what each step examines and which names it binds, then the term from the inside out.
    let mut places = vec![hole.clone()];
    let mut plan = Vec::new();
    for Step { look, shape } in steps {
        let argument = look
            .argument
            .map(|code| &bindings[(code.0 - program[template.root].first.0) as usize].value);
        let examined = argument.into_iter().cloned().fold(places[look.place].clone(), Term::app);
        let count = match shape {
            Shape::Data(tag) => program.arity(*tag),
            Shape::Function => 1,
            Shape::Any => 0,
        };
        let names: Vec<Name> = (0..count).map(|_| fresh.letter()).collect();
        places = look
            .keep
            .iter()
            .map(|&place| places[place].clone())
            .chain(names.iter().map(|x| Term::var(x)))
            .collect();
        plan.push((*shape, examined, names));
    }
    let mut observer = None;
    for (shape, examined, names) in plan.into_iter().rev() {
        observer = Some(match (shape, observer) {
            (Shape::Data(tag), then) => {
                let wanted = program.constructor(tag);
                let then = then.unwrap_or_else(|| accepting(template.hides_functions));
                let alternatives =
                    wanted.data.constructors().map(|constructor| match constructor == *wanted {
                        true => {
                            Alternative { constructor, fields: names.clone(), body: then.clone() }
                        }
                        false => Alternative {
                            fields: vec!["_".into(); constructor.arity()],
                            constructor,
                            body: builtin::bot(),
                        },
                    });
                Term::new(Kind::Case(examined, alternatives.collect()))
            }
            (_, None) => examined,
            (Shape::Function, Some(then)) => share(&names[0], examined, then),
            (Shape::Any, Some(then)) => Term::seq(examined, then),
        });
    }

    let body = share(&bindings[0].name, Term::hole(), observer.unwrap_or_else(|| hole.clone()));
    // A free variable is as good as `Bot`, unless the law asks for it to be bound.
    let is_needed = |binding: &&Binding| {
        let mut variables = template.free.iter().zip(&template.inputs);
        let purity = variables.find(|(x, _)| **x == binding.name).map(|(_, purity)| *purity);
        purity.is_some_and(|purity| purity != Purity::Any || !builtin::is_bot(&binding.value))
    };
    let mut context = Term::bind(bindings.iter().filter(is_needed).cloned().collect(), body);
    while let Some(merged) = merge_lets(&context) {
        context = merged;
    }
    Case { context: Context::new(context), ..inputs }
}

/// What an observer gives once it has seen what it looks for.
pub(crate) fn accepting(hides_functions: bool) -> Term {
    if hides_functions { builtin::truth() } else { builtin::id() }
}

/// `let name = value in body`, without the `let` if nothing needs to be shared.
fn share(name: &Name, value: Term, body: Term) -> Term {
    let is_use = |term: &Term| matches!(term.kind(), Kind::Var(x) if x == name);
    if matches!(value.kind(), Kind::Var(_))
        || body.subterms().filter(|term| is_use(term)).count() == 1
    {
        body.replace(&mut |term| is_use(term).then(|| value.clone()))
    } else {
        Term::bind(vec![Binding::new(name.clone(), value)], body)
    }
}
