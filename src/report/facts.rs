//! Labelled lines, and those that show a statement, a test or a proof.

use super::words::{clipped, counted, small};
use crate::prove::induction::{Passage, Title};
use crate::record::{Bounds, Exhibit, Leaf, Method, Proof, Record, Statement, Step, Strategy};
use crate::surface::{Printer, names_in, needs_forall, with_forall, wrapped};
use crate::syntax::family::{ENDS, STEP};
use crate::syntax::plain::Plain;
use crate::syntax::{Calculus, Feature, Relation, Side, Term, Verdict};
use itertools::Itertools;
use std::borrow::Cow;

/// Longer terms are cut; the JSON has them whole.
const LONGEST_TEXT: usize = 8000;
const MOST_LINES: usize = 100;
/// The room for a fact where no terminal sets it.
pub(super) const WIDTH: usize = 87;
/// A longer command would not be pasted.
const LONGEST_COMMAND: usize = 20_000;
const MOST_LEAVES: usize = 16;
const MOST_STEPS: usize = 60;
/// The most characters of a term in a proof by induction, and the deepest indentation of its lines.
const LONGEST_TERM: usize = 2000;
const DEEPEST: usize = 12;
/// A space at which no line is broken.
const GLUE: &str = "\u{a0}";

#[derive(serde::Serialize)]
pub(super) struct Fact {
    /// Empty where the line goes on from the one before.
    pub label: &'static str,
    pub text: String,
    pub is_code: bool,
}

/// Facts about one record. Terms are printed with its definitions, and broken to the width.
pub(super) struct Facts {
    pub list: Vec<Fact>,
    /// None if the record's declarations are damaged.
    vocabulary: Option<(Printer, Plain)>,
    pub width: usize,
    /// Whether the law is written with `<~` or `>~`, so that its proof is too.
    spells_out_order: bool,
}

/// `agrees`, or `proved` where there is a proof.
pub(super) fn verdict_word(verdict: Verdict, proved: bool) -> String {
    if proved && verdict == Verdict::Agrees { "proved".into() } else { verdict.to_string() }
}

/// A statement that is too long for one line is broken before its relation and its conditions.
pub(super) fn broken(statement: &str, width: usize) -> String {
    let text = clipped(statement, LONGEST_TEXT);
    if text.chars().count() <= width {
        return text;
    }
    // After a premise, or in brackets, `<=` compares, so it is a joint only for lack of another.
    let has_relation =
        [" ~ ", " <~ ", " >~ ", " ≲ ", " ≳ "].iter().any(|relation| text.contains(relation));
    let joints = [" ==> ", " ~ ", " <~ ", " >~ ", " ≲ ", " ≳ ", " <= ", " >= ", " where "];
    let joints = joints.into_iter().filter(|joint| !(has_relation && joint.ends_with("= ")));
    let joints = joints.collect_vec();
    let broken = joints
        .iter()
        .fold(text, |text, joint| text.replacen(joint, &format!("\n{}", &joint[1..]), 1));
    broken.lines().map(|part| wrapped(part, width)).join("\n")
}

/// What the names in the statement stand for, which a stored report cannot leave to the law's file.
pub(super) fn definitions(statement: &Statement) -> Vec<Fact> {
    let mut facts = Facts::new(statement, WIDTH);
    match facts.vocabulary.take() {
        Some((printer, _)) => {
            printer.definitions(WIDTH).for_each(|text| facts.lines("where", &text))
        }
        None => statement.definitions.iter().for_each(|line| facts.code("where", line)),
    }
    let plain = if statement.family.is_some() {
        statement.calculation.as_ref()
    } else {
        Some(&statement.law)
    };
    plain
        .iter()
        .filter(|_| statement.unreadable.is_some())
        .for_each(|law| facts.code("expanded", law));
    facts.list
}

impl Facts {
    pub fn new(statement: &Statement, width: usize) -> Facts {
        let spells_out_order =
            ["<~", ">~", "≲", "≳"].iter().any(|symbol| statement.shown().contains(symbol));
        Facts { list: Vec::new(), vocabulary: statement.vocabulary().ok(), width, spells_out_order }
    }

    /// `relation` as the author of the law writes it.
    pub fn symbol(&self, relation: Relation) -> String {
        if self.spells_out_order { relation.unmistakable().into() } else { relation.to_string() }
    }

    pub fn say(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.list.push(Fact { label, text: clipped(text.as_ref(), LONGEST_TEXT), is_code: false });
    }

    /// Code that is broken at any space.
    pub fn code(&mut self, label: &'static str, text: impl AsRef<str>) {
        self.lines(label, &wrapped(&clipped(text.as_ref(), LONGEST_TEXT), self.width));
    }

    pub fn lines(&mut self, label: &'static str, text: &str) {
        let lines = text.lines().take(MOST_LINES).map(|line| clipped(line, LONGEST_TEXT));
        let rest = text.lines().nth(MOST_LINES).map(|_| "...".into());
        self.list.push(Fact { label, text: lines.chain(rest).join("\n"), is_code: true });
    }

    /// A stored term or context after `prefix`, as its author would write it.
    pub fn term(&mut self, label: &'static str, prefix: &str, stored: &str) {
        match self.vocabulary.as_ref().and_then(|(_, reader)| reader.part(stored, &[]).ok()) {
            Some(term) => self.printed(label, prefix, &term),
            None => self.code(label, format!("{prefix}{stored}")),
        }
    }

    fn printed(&mut self, label: &'static str, prefix: &str, term: &Term) {
        let indent = prefix.chars().count().min(self.width / 2);
        let text = self.printer().lines(term, self.width - indent);
        self.lines(label, &format!("{prefix}{}", text.replace('\n', &format!("\n{:indent$}", ""))));
    }

    /// A stored term on one line, which is cut after `most` characters.
    pub fn line(&self, stored: &str, most: usize) -> String {
        let read =
            |reader: &Plain| reader.part(stored, &[]).or_else(|_| reader.schema(stored)).ok();
        match self.vocabulary.as_ref().and_then(|(_, reader)| read(reader)) {
            Some(term) => self.printer().line(&term, most),
            None => clipped(stored, most),
        }
    }

    fn printer(&self) -> Cow<'_, Printer> {
        self.vocabulary.as_ref().map_or_else(Cow::default, |(printer, _)| Cow::Borrowed(printer))
    }

    pub fn instance(&mut self, mut label: &'static str, exhibit: &Exhibit) {
        for (meta, part) in &exhibit.instance {
            let label = std::mem::take(&mut label);
            match part.is_empty() {
                true => self.code(label, format!("{meta} has no items")),
                false => self.term(label, &format!("{meta} = "), part),
            }
        }
        let form = exhibit.member.iter().filter(|member| !member.choices.contains_key(STEP));
        for line in form.flat_map(|member| &member.data) {
            self.code("", line);
        }
    }

    /// With the `equations` of each side that has some.
    pub fn exhibit(&mut self, exhibit: &Exhibit, equations: &[Option<Vec<String>>; 2]) {
        match exhibit.choices().and_then(|choices| choices.get(STEP)) {
            Some(step) if step == ENDS => self.say("step", "the two ends of the calculation"),
            Some(step) => self.say("step", format!("number {step} of the calculation")),
            None => {}
        }
        self.instance("instance", exhibit);
        self.term("context", "", &exhibit.context);
        self.say("", format!("a {} context", exhibit.class));
        let read = self.vocabulary.as_ref().and_then(|(_, reader)| exhibit.read(reader).ok());
        let programs = read.map(|(context, sides)| sides.map(|side| context.plug(&side)));
        for (side, label, text, interval) in [
            (Side::Left, "left", &exhibit.left, &exhibit.left_convergence),
            (Side::Right, "right", &exhibit.right, &exhibit.right_convergence),
        ] {
            match &programs {
                Some(programs) => self.printed(label, "", &programs[side]),
                None => self.code(label, text),
            }
            self.say("", format!("converges with probability {interval}"));
            if let Some(equations) = &equations[side] {
                self.say("", "which is p in the least solution of");
                equations.iter().for_each(|equation| self.code("", format!("  {equation}")));
            }
        }
    }

    /// Those of a typed law, in the order in which it names them.
    pub fn types(&mut self, statement: &Statement) {
        let Some(types) = &statement.types else { return };
        let (written, notation) = (names_in(statement.shown()), &statement.notation);
        let names =
            types.names.iter().sorted_by_key(|(x, _)| written.iter().position(|name| name == x));
        let names = names.map(|(name, has)| notation.annotation(name, has));
        let sides = notation.annotation("both sides", &types.sides);
        self.code("types", [sides].into_iter().chain(names).join(";  "));
    }

    /// The limits on its contexts, if it has any.
    pub fn observers(&mut self, statement: &Statement) {
        if statement.observers.are_limited() {
            self.say("observers", statement.observers.lines().join("; "));
        }
    }

    /// The conditions that a schema has without stating them.
    pub fn assumed(&mut self, statement: &Statement) {
        if !statement.assumed.is_empty() {
            self.code("assumes", statement.assumed.join(" and "));
            self.say("", "by the convention that bound variables are distinct");
        }
    }

    pub fn proof(&mut self, statement: &Statement, proof: &Proof) {
        if proof.method == Method::Frontier {
            return self.frontiers(proof);
        } else if proof.method == Method::Induction {
            match super::induction::passages(statement, proof) {
                Some(passages) => self.passages(&passages),
                None => {
                    self.say("proof", "an induction that the kernel rejects; see `probeq replay`")
                }
            }
            super::induction::scope(proof).into_iter().for_each(|scope| self.say("uses", scope));
            return self.say("rests on", foundations(proof));
        }
        let steps = proof.steps.iter().filter(|step| !step.rule.is_empty()).collect_vec();
        match &steps[..] {
            [] => {
                return self.say(
                    "proof",
                    "the sides are the same, but for names and the order of bindings",
                );
            }
            [only] if proof.rests_on.len() == 1 => {
                return self.say("proof", format!("it is a case of {}", source(&only.rule)));
            }
            _ => {}
        }
        let mut label = "proof";
        if let Some(left) = left_side(statement) {
            self.printed(std::mem::take(&mut label), "   ", &left);
        }
        for Step { relation, term, rule, .. } in steps.iter().take(MOST_STEPS) {
            self.code(
                std::mem::take(&mut label),
                format!("{:2}   {{ {rule} }}", self.symbol(*relation)),
            );
            match self.vocabulary.as_ref().and_then(|(_, reader)| reader.schema(term).ok()) {
                Some(term) => self.printed("", "   ", &term),
                None => self.code("", format!("   {term}")),
            }
        }
        if steps.len() > MOST_STEPS {
            self.say("", format!("and {} more steps, which --json has", steps.len() - MOST_STEPS));
        }
        self.say("rests on", foundations(proof));
    }

    fn frontiers(&mut self, proof: &Proof) {
        self.say(
            "proof",
            format!(
                "by the frontier criterion ({}), from the weights of equal leaves",
                proof.criterion
            ),
        );
        for (label, leaves) in [("left", &proof.left), ("right", &proof.right)] {
            let note =
                |leaf: &Leaf| if leaf.diverges { " (diverges in every context)" } else { "" };
            let shown = leaves.iter().take(MOST_LEAVES).map(|leaf| {
                format!("{}: {}{}", leaf.weight.0, self.line(&leaf.term, LONGEST_TEXT), note(leaf))
            });
            let rest = (leaves.len() > MOST_LEAVES)
                .then(|| format!("and {} more", leaves.len() - MOST_LEAVES));
            let frontier = shown.chain(rest).join(" ; ");
            self.code(label, format!("{{ {frontier} }}"));
        }
    }
}

/// The term that a proof starts from.
pub(super) fn left_side(statement: &Statement) -> Option<Term> {
    statement.read_back().ok().map(|read| read.claim.schema().left.clone())
}

fn source(rule: &str) -> String {
    if rule.starts_with('(') { format!("the paper's {rule}") } else { format!("the {rule}") }
}

pub(super) fn foundations(proof: &Proof) -> String {
    let kinds = [
        ("(", "the paper's ", "("),
        ("lemma ", "the manual's lemmas: ", ""),
        ("rule ", "its rules: ", ""),
        ("law ", "laws above: ", ""),
    ];
    let part = |(start, title, kept): (&str, &str, &str)| {
        let names = proof
            .rests_on
            .iter()
            .filter_map(|name| Some(format!("{kept}{}", name.strip_prefix(start)?)))
            .join(", ");
        (!names.is_empty()).then(|| format!("{title}{names}"))
    };
    kinds.into_iter().filter_map(part).join("; ")
}

pub(super) fn limits(bounds: &Bounds) -> String {
    let Bounds { depth, slack, steps, seed, .. } = bounds;
    let mut text = format!("depth {depth}, slack {slack}, steps {steps}, seed {seed}");
    let tolerance = &bounds.tolerance;
    text.extend(
        (*tolerance != Bounds::default().tolerance)
            .then(|| format!(", tolerance {}", small(&tolerance.0))),
    );
    text.extend(bounds.samples.map(|samples| format!(", samples {samples}")));
    text.extend(
        (bounds.strategy != Strategy::All)
            .then(|| format!(", strategy {:?}", bounds.strategy).to_lowercase()),
    );
    text
}

pub(super) fn instances(record: &Record) -> String {
    if record.finding.tally.instances > 0 {
        format!(" on {}", counted(record.finding.tally.instances, "instance"))
    } else {
        String::new()
    }
}

/// The command that checks just this instance in just this context.
pub(super) fn command(record: &Record, witness: &Exhibit) -> Option<String> {
    let data: String =
        record.statement.data.iter().map(|declaration| format!("{declaration}; ")).collect();
    let relation = record.explanation()?.relation?.unmistakable();
    let law = format!("{} {relation} {}", witness.left, witness.right);
    let (_, sides) = witness.read(&record.statement.vocabulary().ok()?.1).ok()?;
    let free = sides.iter().flat_map(Term::free).unique().collect_vec();
    let law = data + &with_forall(free.iter().filter(|x| needs_forall(x)), &law);
    // POSIX shells, PowerShell and cmd all read a term in double quotes as it stands. Only a
    // damaged record has more, and that gets no command.
    let is_plain = |text: &String| {
        !text.contains(['"', '$', '`', '!', '%', '“', '”', '„'])
            && !text.contains(r"\\")
            && !text.ends_with('\\')
    };
    [&law, &witness.context].into_iter().all(is_plain).then_some(())?;
    let mut command = format!("probeq check \"{law}\" --context \"{}\"", witness.context);
    // The command has no types, so of `observe data` it keeps that there is no `seq`.
    let forms = record.statement.observers.forms(Calculus::Extended);
    let without = Feature::OF_LAWS.into_iter().filter(|&one| forms.lacks(one)).join(",");
    command.extend((!without.is_empty()).then(|| format!(" --without {without}")));
    let bounds = &record.finding.bounds;
    let usual = Bounds::default();
    command.extend((bounds.depth > usual.depth).then(|| format!(" --depth {}", bounds.depth)));
    command.extend((bounds.slack > usual.slack).then(|| format!(" --slack {}", bounds.slack)));
    command.extend((bounds.steps > usual.steps).then(|| format!(" --steps {}", bounds.steps)));
    (command.len() <= LONGEST_COMMAND).then(|| clipped(&command, LONGEST_COMMAND))
}

/// The lines of a proof by induction.
impl Facts {
    /// Its words as `prose` makes them, and between them its terms as `code` does. A line of a
    /// calculation is just its term.
    pub(super) fn filled(
        &self,
        passage: &Passage,
        prose: &dyn Fn(&str) -> String,
        code: &dyn Fn(&str) -> String,
    ) -> String {
        let words = if passage.relation.is_some() { "{}" } else { &passage.words };
        let terms = passage.terms.iter().map(|term| code(&self.line(term, LONGEST_TERM)));
        words.split("{}").map(prose).interleave(terms).collect()
    }

    /// A line is broken between its terms if it can be.
    pub(super) fn passages(&mut self, passages: &[Passage]) {
        for passage in passages {
            let (label, name) = passage.title.as_ref().map(Title::parts).unwrap_or_default();
            let lead = match passage.relation {
                Some(relation) => format!("{:2} ", self.symbol(relation)),
                None if passage.words == "{}" => "   ".into(),
                None => String::new(),
            };
            let indent = " ".repeat(2 * passage.depth.min(DEEPEST));
            let room = self.width.saturating_sub(indent.len() + 6).max(20);
            let whole = |text: &str| {
                if text.len() + 3 < room { text.replace(' ', GLUE) } else { text.into() }
            };
            let below = self.symbol(Relation::Below);
            let words = |text: &str| {
                ["~ ", "<= ", "==> "].iter().fold(text.replace("<=", &below), |text, joint| {
                    text.replace(joint, &whole(joint))
                })
            };
            let mut text = name.map(|name| format!("{name}: ")).unwrap_or_default();
            text += &self.filled(passage, &words, &whole);
            text.extend(
                passage
                    .relation
                    .map(|_| format!(" {}", whole(&format!("  {{ {} }}", passage.words)))),
            );
            let lines = wrapped(&text, room).replace('\n', &format!("\n{indent}   "));
            self.lines(label, &format!("{indent}{lead}{}", lines.replace(GLUE, " ")));
        }
    }
}
