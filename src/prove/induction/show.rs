//! A proof by induction in words and calculations, as a textbook has it.

use super::names::Names;
use crate::kernel::induction::{
    Argument, Claim, Expr, Goal, Head, Sort, Source, Stage, Statement, Step, Theory,
};
use crate::syntax::{Name, Relation, Term};
use indexmap::IndexMap;
use itertools::Itertools;

/// One line of it.
pub(crate) struct Passage {
    /// None where it goes on from the line before.
    pub title: Option<Title>,
    pub depth: usize,
    /// With `{}` for each of the terms. In a calculation, the reason for the one term.
    pub words: String,
    /// For a line of a calculation but the first.
    pub relation: Option<Relation>,
    /// Functions stand by their names in them.
    pub terms: Vec<String>,
}

#[derive(Clone)]
pub(crate) enum Title {
    Proof,
    /// One of those that the law's author wrote, counted from 1, as lemmas are.
    Step(usize),
    Lemma(usize),
    Law(String),
    Where,
    Stuck,
}

struct Writer<'a> {
    theory: &'a Theory,
    names: Names<'a>,
    lemmas: Vec<Claim>,
    titles: Vec<Title>,
    passages: Vec<Passage>,
}

/// What has happened to a goal since it was last shown.
#[derive(Default)]
struct Changes {
    /// For each side, each new term with its reason, and whether it is equivalent to the last.
    sides: [Vec<(String, bool, Expr)>; 2],
    /// The reasons for changes to the assumptions.
    assumptions: Vec<String>,
}

type Steps<'s> = std::slice::Iter<'s, Step>;

const DEFINITIONS: &str = "definitions";
const CHOOSING: &str = "the choice is made first";

/// For an `argument` that the kernel has accepted. The `cited` laws are given by their names.
pub(crate) fn show(
    theory: &Theory,
    argument: &Argument,
    definitions: &IndexMap<Name, Term>,
    cited: &[&str],
) -> Option<Vec<Passage>> {
    let mut writer = Writer::new(theory, definitions);
    for (statement, steps) in &argument.lemmas {
        let claim = theory.state(statement)?;
        let found = writer.titles.iter().filter(|title| matches!(title, Title::Lemma(_))).count();
        let (title, mut variables) = match *statement {
            Statement::Law(number) => (
                Title::Law(cited.get(number)?.to_string()),
                theory.cited[number].1.iter().map(|x| x.trim_start_matches('?').into()).collect(),
            ),
            Statement::Found { .. } => (Title::Lemma(found + 1), Vec::new()),
        };
        let stems = writer.names.stems(&claim);
        writer.names.extend(&mut variables, &claim.variables, &stems);
        let start = writer.passages.len();
        writer.claim(&claim, &variables);
        writer.passages[start].title = Some(title.clone());
        match steps.is_empty() {
            true => writer.say(1, "by a calculation, which --json has", Vec::new()),
            false => writer.goal(claim.clone().into(), variables, &mut steps.iter(), 1)?,
        }
        writer.lemmas.push(claim);
        writer.titles.push(title);
    }
    for (number, ((goal, variables), steps)) in theory.goals.iter().zip(&argument.steps).enumerate()
    {
        let start = writer.passages.len();
        writer.goal(goal.clone(), variables.clone(), &mut steps.iter(), 0)?;
        writer.passages.get_mut(start)?.title =
            Some(if theory.goals.len() > 1 { Title::Step(number + 1) } else { Title::Proof });
    }
    writer.local_functions();
    Some(writer.passages)
}

/// A goal as a law that could be stated, and the local functions in it.
pub(crate) fn show_stuck(
    theory: &Theory,
    step: usize,
    claim: &Claim,
    definitions: &IndexMap<Name, Term>,
) -> Vec<Passage> {
    let mut writer = Writer::new(theory, definitions);
    let mut variables = theory.goals[step].1.clone();
    writer.names.extend(&mut variables, &claim.variables, &[]);
    let terms = claim.terms.iter().map(|term| term.at_stage(Stage::Whole)).collect();
    writer.claim(&Claim { terms, ..claim.clone() }, &variables);
    writer.passages[0].title = Some(Title::Stuck);
    writer.local_functions();
    writer.passages
}

fn related(claim: &Claim) -> &'static str {
    if claim.is_equivalence { "{} ~ {}" } else { "{} <= {}" }
}

impl Changes {
    /// The reasons for changes to the assumptions that are worth a word.
    fn telling(&self) -> String {
        in_words(
            self.assumptions
                .iter()
                .filter(|reason| ![DEFINITIONS, "assumption"].contains(&reason.as_str())),
        )
    }
}

fn in_words<'r>(reasons: impl Iterator<Item = &'r String>) -> String {
    let word = |reason: &String| match reason.as_str() {
        DEFINITIONS | "hypothesis" => format!("the {reason}"),
        "assumption" => "the assumptions".into(),
        CHOOSING => "making the choice first".into(),
        _ => reason.clone(),
    };
    reasons.unique().map(word).join(" and ")
}

impl<'a> Writer<'a> {
    fn new(theory: &'a Theory, definitions: &IndexMap<Name, Term>) -> Writer<'a> {
        let variables = Vec::from_iter(theory.goals.iter().flat_map(|(_, names)| names).cloned());
        let names = Names::new(&theory.program, definitions, &variables);
        Writer { theory, names, lemmas: Vec::new(), titles: Vec::new(), passages: Vec::new() }
    }

    fn say(&mut self, depth: usize, words: impl Into<String>, terms: Vec<String>) {
        self.passages.push(Passage {
            title: None,
            depth,
            words: words.into(),
            relation: None,
            terms,
        });
    }

    fn terms<'e>(
        &self,
        terms: impl IntoIterator<Item = &'e Expr>,
        variables: &[Name],
    ) -> Vec<String> {
        terms.into_iter().map(|expr| self.names.term(expr, variables).to_string()).collect()
    }

    /// Those that have taken what they captured as parameters, if they were shown.
    fn local_functions(&mut self) {
        let shown = Vec::from_iter(
            self.passages
                .iter()
                .flat_map(|passage| &passage.terms)
                .flat_map(|term| crate::surface::names_in(term)),
        );
        let functions = self
            .theory
            .program
            .lifted
            .functions
            .iter()
            .zip(self.names.functions.clone())
            .enumerate();
        for (number, (function, name)) in functions.filter(|(_, (function, _))| function.is_local) {
            let Some(name) = name.filter(|name| shown.contains(name)) else { continue };
            let how = if function.is_knot { ", as one shared value" } else { "" };
            let terms = vec![name.to_string(), self.names.definition(number).to_string()];
            self.passages.push(Passage {
                title: Some(Title::Where),
                depth: 0,
                words: format!("{{}} = {{}}{how}"),
                relation: None,
                terms,
            });
        }
    }

    /// Just its two sides, after some words.
    fn sides(&mut self, before: &str, claim: &Claim, variables: &[Name], depth: usize) {
        self.say(
            depth,
            format!("{before}{}", related(claim)),
            self.terms(&claim.terms[..2], variables),
        );
    }

    /// With its assumptions and conditions.
    fn claim(&mut self, claim: &Claim, variables: &[Name]) {
        let (mut words, mut terms) = (String::new(), Vec::new());
        for both in claim.assumptions().filter(|both| both[0] != both[1]) {
            let shown = self.terms(both, variables);
            match shown[1].as_str() {
                "True" => words += "{} ==> ",
                "False" => words += "not ({}) ==> ",
                _ => words += "({} ~ {}) ==> ",
            }
            terms.extend(
                shown
                    .iter()
                    .take(if ["True", "False"].contains(&&*shown[1]) { 1 } else { 2 })
                    .cloned(),
            );
        }
        words += related(claim);
        terms.extend(self.terms(&claim.terms[..2], variables));
        let used = claim.terms.iter().flat_map(Expr::variables).unique().collect_vec();
        let conditions = [(Sort::Total, "total"), (Sort::Deterministic, "deterministic")]
            .into_iter()
            .filter_map(|(sort, word)| {
                let names = used
                    .iter()
                    .filter(|&&x| claim.variables[x].sort == sort)
                    .map(|&x| &variables[x])
                    .join(", ");
                (!names.is_empty()).then(|| format!("{word}({names})"))
            });
        let conditions = conditions.collect_vec();
        words.extend(
            (!conditions.is_empty()).then(|| format!(" where {}", conditions.join(" and "))),
        );
        self.say(0, words, terms);
    }

    fn reason(&self, step: &Step) -> String {
        match step {
            Step::Toss(_) => CHOOSING.into(),
            Step::Rewrite { by: Source::Lemma(number), .. } => match &self.titles[*number] {
                Title::Law(name) => format!("law {name}"),
                _ => format!(
                    "lemma {}",
                    self.titles[..=*number]
                        .iter()
                        .filter(|title| matches!(title, Title::Lemma(_)))
                        .count()
                ),
            },
            Step::Rewrite { by: Source::Hypothesis, .. } => "hypothesis".into(),
            Step::Rewrite { by: Source::Assumption(_), .. } => "assumption".into(),
            _ => DEFINITIONS.into(),
        }
    }

    fn goal(
        &mut self,
        mut goal: Goal,
        mut variables: Vec<Name>,
        steps: &mut Steps<'_>,
        depth: usize,
    ) -> Option<()> {
        let (mut start, mut changes) = (goal.claim.clone(), Changes::default());
        loop {
            let step = steps.next()?;
            let mut goals = goal.after(step, &self.theory.program, &self.lemmas)?;
            let reason = self.reason(step);
            match step {
                Step::Unfold(at) | Step::Toss(at) | Step::Rewrite { at, .. } if at[0] < 2 => {
                    let is_equivalent = match step {
                        Step::Rewrite { by: Source::Lemma(number), .. } => {
                            self.lemmas[*number].is_equivalence
                        }
                        Step::Rewrite { by: Source::Hypothesis, .. } => {
                            goal.hypothesis.as_ref()?.0.is_equivalence
                        }
                        _ => true,
                    };
                    let chain = &mut changes.sides[at[0]];
                    chain.pop_if(|(last, ..)| {
                        *last == reason && reason != "hypothesis" && is_equivalent
                    });
                    chain.push((reason, is_equivalent, goals[0].claim.terms[at[0]].clone()));
                }
                Step::Unfold(_) | Step::Toss(_) | Step::Rewrite { .. } => {
                    changes.assumptions.push(reason)
                }
                Step::Fields(_) if !goals.is_empty() => {}
                Step::Fields(_) => {
                    let reasons = changes.telling();
                    self.say(
                        depth,
                        format!(
                            "the assumptions contradict each other{}{reasons}",
                            if reasons.is_empty() { "" } else { ", by " }
                        ),
                        Vec::new(),
                    );
                    return Some(());
                }
                Step::Have(both) => {
                    let before = self.passages.len();
                    self.say(depth, "first, {} ~ {}:", self.terms(both, &variables));
                    self.goal(goals.remove(0), variables.clone(), steps, depth + 1)?;
                    // What follows in one calculation needs only its reasons.
                    let lines =
                        self.passages[before + 1..].iter().filter(|line| line.words != "{}");
                    if lines.clone().all(|line| line.relation.is_some()) {
                        changes.assumptions.extend(lines.map(|line| line.words.clone()));
                        self.passages.truncate(before);
                    }
                }
                Step::Same => {
                    self.meeting(&start, &goal.claim, &changes, &variables, depth);
                    return Some(());
                }
                _ => {
                    self.progress(
                        &start,
                        &goal.claim,
                        &std::mem::take(&mut changes),
                        &variables,
                        depth,
                    );
                    let Some(only) =
                        self.branch(step, &goal, goals, &mut variables, steps, depth)?
                    else {
                        return Some(());
                    };
                    (start, goals) = (only.claim.clone(), vec![only]);
                }
            }
            goal = goals.pop()?;
        }
    }

    fn line(
        &mut self,
        relation: Relation,
        reason: &str,
        expr: &Expr,
        variables: &[Name],
        depth: usize,
    ) {
        let terms = self.terms([expr], variables);
        // Unfolding a function that has no name may change nothing that is shown.
        if self.passages.last().is_none_or(|last| last.terms != terms || reason != DEFINITIONS) {
            self.passages.push(Passage {
                title: None,
                depth,
                words: reason.into(),
                relation: Some(relation),
                terms,
            });
        }
    }

    /// One calculation from the left side of `start` to its right, by way of `end`.
    fn meeting(
        &mut self,
        start: &Claim,
        end: &Claim,
        changes: &Changes,
        variables: &[Name],
        depth: usize,
    ) {
        let relation = |is_equivalent: bool| {
            if is_equivalent { Relation::Equivalent } else { Relation::Below }
        };
        self.assumed(end, changes, variables, depth);
        self.say(depth, "{}", self.terms(&start.terms[..1], variables));
        let first = self.passages.len();
        changes.sides[0].iter().for_each(|(reason, is, term)| {
            self.line(relation(*is), reason, term, variables, depth)
        });
        if self.terms(&end.terms[..1], variables) != self.terms(&end.terms[1..2], variables) {
            let reason = match () {
                () if end.terms[..2].iter().any(|side| side.head == Head::Choice) => {
                    "equal weights"
                }
                () if end.terms[0].parts().any(|part| part.head == Head::Bot) => "Bot is below all",
                () => "an earlier stage is below the whole",
            };
            self.line(relation(end.is_equivalence), reason, &end.terms[1], variables, depth);
        }
        let earlier = [&start.terms[1]]
            .into_iter()
            .chain(changes.sides[1].iter().map(|(.., term)| term))
            .collect_vec();
        for ((reason, is, _), term) in changes.sides[1].iter().zip(earlier).rev() {
            self.line(relation(*is), reason, term, variables, depth);
        }
        if self.passages.len() == first {
            self.passages[first - 1].words = "both sides are {}".into();
        }
    }

    fn assumed(&mut self, claim: &Claim, changes: &Changes, variables: &[Name], depth: usize) {
        let reasons = changes.telling();
        if !reasons.is_empty() {
            let words = std::iter::repeat_n("{} ~ {}", claim.assumptions().len()).join(", and ");
            self.say(
                depth,
                format!("by {reasons}, the assumptions give {words}"),
                self.terms(&claim.terms[2..], variables),
            );
        }
    }

    fn progress(
        &mut self,
        start: &Claim,
        end: &Claim,
        changes: &Changes,
        variables: &[Name],
        depth: usize,
    ) {
        self.assumed(end, changes, variables, depth);
        if self.terms(&start.terms[..2], variables) != self.terms(&end.terms[..2], variables) {
            let reasons = in_words(changes.sides.iter().flatten().map(|(reason, ..)| reason));
            self.sides(&format!("by {reasons}, it is enough that "), end, variables, depth);
        }
    }

    /// Says what `step` does, and shows the `goals` that it leaves, unless there is just one.
    fn branch(
        &mut self,
        step: &Step,
        goal: &Goal,
        mut goals: Vec<Goal>,
        variables: &mut Vec<Name>,
        steps: &mut Steps<'_>,
        depth: usize,
    ) -> Option<Option<Goal>> {
        let program = &self.theory.program;
        if let (Step::Apply | Step::Generalise { .. }, [only]) = (step, &goals[..]) {
            self.names.extend(variables, &only.claim.variables, &[]);
        }
        let newest = variables.last().map(ToString::to_string).into_iter().collect_vec();
        match step {
            Step::Apply => self.say(depth, "both sides are functions, so apply them to {}", newest),
            Step::Generalise { term, .. } => {
                self.say(depth, "write {} for {}", [newest, self.terms([term], variables)].concat())
            }
            Step::Split { variable, by: None } => self.say(
                depth,
                "{} is evaluated first, so take it to be a value",
                vec![variables[*variable].to_string()],
            ),
            Step::Depth => self.say(
                depth,
                "by induction on depth, so that it may be assumed of the fields",
                Vec::new(),
            ),
            Step::Sizes(order) => {
                let is_split = |x: &&usize| {
                    steps
                        .clone()
                        .any(|step| matches!(step, Step::Split { variable, .. } if variable == *x))
                };
                self.say(
                    depth,
                    format!(
                        "by induction on {}",
                        order.iter().filter(is_split).map(|&x| &variables[x]).join(", then on ")
                    ),
                    Vec::new(),
                );
            }
            Step::Arguments if goals.len() == 1 => {
                self.sides("so it is enough that ", &goals[0].claim, variables, depth)
            }
            _ => {}
        }
        if goals.len() == 1 && !matches!(step, Step::Split { by: Some(_), .. } | Step::Cases(_)) {
            return Some(goals.pop());
        }
        let outer = self.names.staged;
        for (index, next) in goals.into_iter().enumerate() {
            let mut variables = variables.clone();

            match step {
                Step::Split { variable, by: Some(first) } => {
                    let pattern = program.lifted.pattern(first + index, variables.len());
                    let stems: &[&str] =
                        match program.lifted.constructors[first + index].name().as_str() {
                            "Cons" => &["x", "xs"],
                            "S" => &["n"],
                            _ => &[],
                        };
                    self.names.extend(&mut variables, &next.claim.variables, stems);
                    if index == 0 && goal.claim.variables[*variable].sort != Sort::Total {
                        self.say(
                            depth,
                            "{} is evaluated first",
                            vec![variables[*variable].to_string()],
                        );
                    }
                    self.say(
                        depth,
                        "case {} = {}:",
                        self.terms([&Expr::variable(*variable), &pattern], &variables),
                    );
                }
                Step::Cases(_) => {
                    self.names.extend(&mut variables, &next.claim.variables, &[]);
                    self.say(
                        depth,
                        "case {} = {}:",
                        self.terms(next.claim.assumptions().last()?, &variables),
                    );
                }
                Step::Calls(path) if index == 0 => {
                    let call = goal.claim.terms[0].part(path)?;
                    self.say(
                        depth,
                        "by induction on the calls in {}, with a prime on the earlier ones",
                        self.terms([call], &variables),
                    );
                    self.say(depth, "if it diverges:", Vec::new());
                }
                Step::Calls(path) => {
                    let Head::Function(number, _) = goal.claim.terms[0].part(path)?.head else {
                        return None;
                    };
                    self.names.staged = Some(program.facts[number].group);
                    self.sides(
                        "otherwise assume ",
                        &next.hypothesis.as_ref()?.0,
                        &variables,
                        depth,
                    );
                }
                _ => self.sides(["first, ", "and "][index.min(1)], &next.claim, &variables, depth),
            }
            self.goal(next, variables, steps, depth + 1)?;
        }
        self.names.staged = outer;
        Some(None)
    }
}
