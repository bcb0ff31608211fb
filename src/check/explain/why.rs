//! Why a witness refutes its law, where a few runs of the reference reducer can tell.
//!
//! Each cause is an experiment on the witness. If the runs are long, or no experiment is clear,
//! there is no answer.

use crate::kernel::{self, Parts, dyadic};
use crate::record::Statement;
use crate::reference::trace::{self, Ending, Sequence};
use crate::reference::{Path, needed};
use crate::syntax::{Context, Kind, Member, Name, Schema, Side, Term, builtin};
use itertools::Itertools;
use num_rational::BigRational;
use std::cell::Cell;

/// The experiments are made only on programs and runs within these bounds.
const LARGEST_PROGRAM: usize = 3000;
const DEPTH: usize = 10;
const STEPS: u64 = 400;
const MOST_SUSPECTS: usize = 12;
/// The nodes of all the terms that the runs go through, which is some tenths of a second.
const MOST_WORK: usize = 10_000_000;
/// A free variable that no text can mention. A run that needs it is stuck, as it is on `Bot`.
const PROBE: &str = "#";

enum Why {
    /// The part of `meta` mentions a variable that only one side binds there, and the law fails no
    /// more once it does not. The `owner` is the metavariable that binds it, if the law does not.
    Escapes { variable: Name, meta: Name, owner: Option<Name> },
    /// Only this side needs a value that diverges.
    Forces(Side, Suspect),
    /// The sides agree if the one choice always goes the same way, but this side takes it more
    /// often. With `is_shared`, the other takes it once and uses the result that often.
    Tosses { more: Side, counts: [usize; 2], is_shared: bool },
}

/// A value that diverges in the witness.
enum Suspect {
    /// A free variable or a metavariable.
    Named(Name),
    PartOf(Name),
    /// Counted from 1.
    Argument(usize),
}

struct Inquiry<'a> {
    law: &'a Schema,
    parts: Parts,
    sides: [Term; 2],
    context: Context,
    work: Cell<usize>,
}

pub(super) fn find(
    statement: &Statement,
    member: &Member,
    parts: Parts,
    sides: &[Term; 2],
    context: &Context,
) -> Option<String> {
    let (sides, context) = (sides.clone(), context.clone());
    let inquiry = Inquiry { law: &member.schema, parts, sides, context, work: Cell::new(0) };
    let runs = inquiry.runs(&inquiry.context, &inquiry.sides)?;
    let why =
        inquiry.escape().or_else(|| inquiry.tosses(&runs)).or_else(|| inquiry.forcing(&runs))?;
    // The copies in a member of a family have names that its author never wrote.
    let is_written =
        |name: &Name| member.variant.is_none() || statement.law.contains(name.as_str());
    let is_clear = match &why {
        Why::Escapes { variable, meta, owner } => {
            [owner.as_ref().unwrap_or(variable), meta].into_iter().all(is_written)
        }
        Why::Forces(_, Suspect::Named(name) | Suspect::PartOf(name)) => is_written(name),
        _ => true,
    };
    (is_clear && inquiry.work.get() <= MOST_WORK).then(|| sentence(&why))
}

impl Inquiry<'_> {
    /// Counts a step on `term`, and says whether that was one too many.
    fn is_spent(&self, term: &Term) -> bool {
        self.work.set(self.work.get() + term.size());
        self.work.get() > MOST_WORK
    }

    /// Every run of both sides, if all of them end.
    fn runs(&self, context: &Context, sides: &[Term; 2]) -> Option<[Vec<Sequence>; 2]> {
        let all = |side: &Term| {
            let program = Some(context.plug(side)).filter(|term| term.size() <= LARGEST_PROGRAM)?;
            let ends =
                |run: Sequence| matches!(run.ending, Ending::Whnf | Ending::Stuck).then_some(run);
            trace::all(&program, DEPTH, STEPS, |term| self.is_spent(term))
                .map(ends)
                .collect::<Option<Vec<_>>>()
        };
        Some([all(&sides[0])?, all(&sides[1])?])
    }

    fn holds(&self, context: &Context, sides: &[Term; 2]) -> Option<bool> {
        let converged = self.runs(context, sides)?.map(|runs| convergence(&runs));
        Some(
            self.law
                .relation
                .smaller_sides()
                .all(|side| converged[side] <= converged[side.other()]),
        )
    }

    /// The instance with another part for `meta`.
    fn instance(&self, meta: &Name, part: Term) -> Option<[Term; 2]> {
        let mut parts = self.parts.clone();
        parts.insert(meta.clone(), part);
        kernel::instance(self.law, &parts).ok()
    }

    fn escape(&self) -> Option<Why> {
        let free = self.sides.each_ref().map(Term::free);

        let mentions = self
            .parts
            .iter()
            .flat_map(|(meta, part)| part.free().into_iter().map(move |x| (meta, x)));
        mentions.filter(|(_, x)| free[0].contains(x) != free[1].contains(x)).find_map(
            |(meta, x)| {
                let binds = |part: &Term| {
                    Context::checked(part.clone()).is_some_and(|c| c.captured().contains(&x))
                };
                let owner =
                    self.parts.iter().find(|(_, part)| binds(part)).map(|(owner, _)| owner.clone());
                let is_bound = match &owner {
                    Some(_) => true,
                    None => self
                        .law
                        .terms()
                        .flat_map(Term::subterms)
                        .any(|term| term.binders().contains(&x)),
                };
                // One side may also have dropped it, which is no escape.
                let occurs = |side: &Term| {
                    side.subterms().any(
                        |s| matches!(s.kind(), Kind::Meta(m) | Kind::Around(m, _) if m == meta),
                    )
                };
                // What a substitution takes away on one side has not escaped on the other.
                if self.law.replaced().contains(&x) {
                    return None;
                }
                let without =
                    self.instance(meta, self.parts[meta].substitute(&x, &builtin::bot()))?;
                (is_bound
                    && self.law.sides().into_iter().all(occurs)
                    && self.holds(&self.context, &without)?)
                .then(|| Why::Escapes { variable: x, meta: meta.clone(), owner })
            },
        )
    }

    fn tosses(&self, runs: &[Vec<Sequence>; 2]) -> Option<Why> {
        let counts =
            runs.each_ref().map(|runs| runs.iter().map(|run| run.path.0.len()).max().unwrap_or(0));
        let more = if counts[0] > counts[1] { Side::Left } else { Side::Right };
        let programs = self.sides.each_ref().map(|side| self.context.plug(side));
        let is_choice = |term: &&Term| matches!(term.kind(), Kind::Choice(..));
        if counts[0] == counts[1]
            || counts[more.other()] == 0
            || !programs.iter().flat_map(Term::subterms).filter(is_choice).all_equal()
        {
            return None;
        }
        for way in Side::BOTH {
            let settled = |term: &Term| {
                term.replace(&mut |s| {
                    s.children().nth(way as usize).filter(|_| is_choice(&s)).cloned()
                })
            };
            let context = Context::checked(settled(self.context.term()))?;
            self.holds(&context, &self.sides.each_ref().map(settled)).filter(|holds| *holds)?;
        }
        let fewer = more.other();
        let uses = runs[fewer].iter().map(|run| self.uses(&programs[fewer], &run.path)).max();
        Some(Why::Tosses {
            more,
            counts,
            is_shared: counts[fewer] == 1 && uses == Some(counts[more]),
        })
    }

    /// How often the run along `path` uses the value of a binding that waited for its first toss.
    fn uses(&self, program: &Term, path: &Path) -> usize {
        let before =
            trace::follow(program, &Path::default(), STEPS, |term| self.is_spent(term), |_, _| ())
                .last;
        let waiting = needed(&before);
        let mut used = Vec::new();
        let mut chain = Vec::new();
        trace::follow(
            program,
            path,
            STEPS,
            |term| self.is_spent(term),
            |rule, term| {
                let earlier = std::mem::replace(&mut chain, needed(term));
                if rule.uses_value() {
                    used.extend(earlier.last().filter(|name| waiting.contains(name)).cloned());
                }
            },
        );
        used.extend(chain.pop().filter(|name| waiting.contains(name)));
        used.iter().counts().into_values().max().unwrap_or(0)
    }

    fn forcing(&self, runs: &[Vec<Sequence>; 2]) -> Option<Why> {
        let converged = runs.each_ref().map(|runs| convergence(runs));
        let less = if converged[0] < converged[1] { Side::Left } else { Side::Right };
        self.suspects().take(MOST_SUSPECTS).find_map(|(suspect, context, sides)| {
            let probed = self.runs(&context, &sides)?;
            let is_forced = |run: &&Sequence| needed(&run.last).last().is_some_and(|x| x == PROBE);
            let forced = probed.each_ref().map(|runs| weight(runs.iter().filter(is_forced)));
            let is_unchanged =
                probed.iter().map(|runs| convergence(runs)).eq(converged.iter().cloned());
            let explains = forced[less] >= &converged[less.other()] - &converged[less];
            (is_unchanged && explains && forced[less.other()] == BigRational::default())
                .then_some(Why::Forces(less, suspect))
        })
    }

    /// Each suspect, with the witness in which the probe stands for it.
    fn suspects(&self) -> impl Iterator<Item = (Suspect, Context, [Term; 2])> {
        let probe = || Term::var(PROBE);
        let diverges = |x: &Name| {
            let bindings = self.context.term().subterms().filter_map(|term| match term.kind() {
                Kind::Let(bindings, _) => bindings.iter().find(|binding| binding.name == *x),
                _ => None,
            });
            !self.context.captured().contains(x)
                || bindings.last().is_some_and(|b| builtin::is_bot(&b.value))
        };
        let variables = self.law.free().into_iter().filter(diverges).map(move |x| {
            let sides = self.sides.each_ref().map(|side| side.substitute(&x, &probe()));
            (Suspect::Named(x), self.context.clone(), sides)
        });
        let metas = self.parts.iter().filter(|(_, part)| builtin::is_bot(part)).filter_map(
            move |(meta, _)| {
                Some((
                    Suspect::Named(meta.clone()),
                    self.context.clone(),
                    self.instance(meta, probe())?,
                ))
            },
        );
        let mut inputs = Vec::new();
        for term in self.context.term().subterms() {
            match term.kind() {
                Kind::Let(bindings, _) => {
                    for (index, binding) in bindings.iter().enumerate() {
                        let value = &binding.value;
                        if !self.law.free().contains(&binding.name)
                            || !matches!(value.kind(), Kind::Con(..))
                        {
                            continue;
                        }
                        for (position, _) in
                            value.subterms().enumerate().filter(|(_, s)| builtin::is_bot(s))
                        {
                            let new = term.with_child(index, value.replace_at(position, &probe()));
                            inputs.push((Suspect::PartOf(binding.name.clone()), term, new));
                        }
                    }
                }
                Kind::App(function, argument) if builtin::is_bot(argument) => {
                    let spine = std::iter::successors(Some(function), |s| match s.kind() {
                        Kind::App(function, _) => Some(function),
                        _ => None,
                    });
                    if let Some((before, _)) =
                        spine.enumerate().find(|(_, s)| matches!(s.kind(), Kind::Hole))
                    {
                        inputs.push((
                            Suspect::Argument(before + 1),
                            term,
                            term.with_child(1, probe()),
                        ));
                    }
                }
                _ => {}
            }
        }
        let inputs = inputs.into_iter().filter_map(|(suspect, old, new)| {
            let swap = &mut |s: &Term| (s.address() == old.address()).then(|| new.clone());
            Some((
                suspect,
                Context::checked(self.context.term().replace(swap))?,
                self.sides.clone(),
            ))
        });
        variables.chain(metas).chain(inputs)
    }
}

fn convergence(runs: &[Sequence]) -> BigRational {
    weight(runs.iter().filter(|run| run.ending == Ending::Whnf))
}

fn weight<'a>(runs: impl Iterator<Item = &'a Sequence>) -> BigRational {
    runs.map(|run| dyadic(1u8, run.path.0.len() as u64)).sum()
}

fn sentence(why: &Why) -> String {
    match why {
        Why::Escapes { variable, meta, owner } => {
            let subject = owner.as_ref().map_or(variable.to_string(), |env| format!("LV({env})"));
            format!("`{variable}` escapes its binder: try `{subject} notin FV({meta})`")
        }
        Why::Forces(side, suspect) => {
            let what = match suspect {
                Suspect::Named(name) => format!("`{name}`"),
                Suspect::PartOf(name) => format!("a part of `{name}` that"),
                Suspect::Argument(1) => "its first argument".into(),
                Suspect::Argument(2) => "its second argument".into(),
                Suspect::Argument(number) => format!("its argument number {number}"),
            };
            let comma = if matches!(suspect, Suspect::PartOf(_)) { "" } else { "," };
            format!("the {side} side forces {what}{comma} the {} does not", side.other())
        }
        Why::Tosses { more, counts, is_shared } => {
            let fewer: Side = more.other();
            let uses = match counts[*more] {
                _ if !is_shared => String::new(),
                2 => " for both uses".into(),
                count => format!(" for all {count} uses"),
            };
            let [few, many] = [fewer, *more].map(|side| times(counts[side]));
            format!("the {fewer} side tosses {few}{uses}, the {more} side {many}")
        }
    }
}

fn times(count: usize) -> String {
    match count {
        1 => "once".into(),
        2 => "twice".into(),
        _ => format!("{count} times"),
    }
}
