//! Diagrams as text and as LaTeX.

use super::latex::{document, prose};
use super::styles::heading;
use super::text::row;
use super::words::{clipped, counted};
use crate::diagrams::{Arrow, BaseCase, Diagram, Diagrams, Direction, Step, Termination, Unjoined};
use itertools::Itertools;

/// Unless all are asked for.
const MOST_UNJOINED: usize = 20;

pub(super) fn caveat(set: &Diagrams) -> String {
    let overlaps = counted(set.overlaps, "overlap");
    let steps = counted(set.steps, "transformation step");
    let mut text = format!(
        "This set is complete only for the overlaps tried: {overlaps} of {steps}, seed {}.",
        set.seed
    );
    text.extend(
        (!set.types.is_empty())
            .then(|| format!(" Open types were {}.", set.types.iter().join(", "))),
    );
    text.extend(set.lengths.last().map(|most| format!(" Repetitions had up to {most} items.")));
    if set.out_of_work {
        text += " The work ran out before all samples were tried; more --samples allow more work.";
    }
    let cut = set.unjoined.iter().filter(|overlap| overlap.out_of_work).count() as u64;
    if cut > 0 {
        let overlaps = counted(cut, "overlap");
        text += &format!(" For {overlaps} the work ran out before all short joins were tried.");
    }
    text
}

pub(crate) fn text(set: &Diagrams, in_full: bool) -> String {
    let mut parts = vec![format!(
        "{}\nJoins use standard reductions (sr) and, in surface contexts (S): {}.\n\
         Solid arrows are given, dotted ones are found, and = is no step.",
        heading(&title(set)),
        set.using.join(", "),
    )];
    for (kind, diagrams) in &set.diagrams.iter().chunk_by(|diagram| diagram.shape.kind) {
        parts.extend(diagrams.zip(1..).map(|(diagram, number)| {
            let title = heading(&format!("{} {number}", name(kind)));
            format!(
                "{title}: {}, a in {{{}}}\n{}{}",
                counted(diagram.count, "overlap"),
                diagram.a.iter().join(", "),
                square(diagram),
                step(&diagram.example)
            )
        }));
    }
    parts.extend(set.base_cases.iter().map(|case| {
        format!("{}: {}{}", heading("base case"), base_case(case), step(&case.example))
    }));
    let shown = if in_full { usize::MAX } else { MOST_UNJOINED };
    parts.extend(set.unjoined.iter().take(shown).map(unjoined));
    let outcome = match set.unjoined.len() {
        _ if set.overlaps == 0 => "No overlap was found.".into(),
        0 => "Every overlap was joined.".into(),
        count if count <= shown => {
            format!("{} could not be joined.", counted(count as u64, "overlap"))
        }
        count => format!(
            "{} could not be joined; these are the smallest, and --verbose lists all.",
            counted(count as u64, "overlap")
        ),
    };
    parts.extend(termination(set).map(|(title, lines)| {
        heading(&title) + &lines.iter().map(|line| format!("\n  {line}")).join("")
    }));
    parts.push(format!("{}\n{}", heading(&outcome), caveat(set)));
    parts.join("\n\n")
}

fn title(set: &Diagrams) -> String {
    let asked = format!("Diagrams for {}", set.transformations.join(", "));
    match set.included.join(", ") {
        used if used.is_empty() => asked,
        used => format!("{asked}, and for what their joins use: {used}"),
    }
}

/// For each kind of diagram that there is, a sentence and the lines that bear it out.
fn termination(set: &Diagrams) -> impl Iterator<Item = (String, &[String])> {
    let has_rules = |kind: Direction| set.diagrams.iter().any(|diagram| diagram.shape.kind == kind);
    set.termination.iter().filter(move |(kind, _)| has_rules(**kind)).map(|(&kind, found)| {
        let rules = format!("the {} diagrams", name(kind));
        match found {
            Termination::Terminates { method, order } => {
                (format!("Rewriting with {rules} terminates, by {method}:"), &order[..])
            }
            Termination::Loops { words } => {
                (format!("Rewriting with {rules} loops, from each line to the next:"), &words[..])
            }
            Termination::Unknown => {
                (format!("Whether rewriting with {rules} terminates is unknown."), &[][..])
            }
        }
    })
}

fn name(kind: Direction) -> &'static str {
    ["forking", "commuting"][kind.given()]
}

fn step(step: &Step) -> String {
    row("s", clipped(&step.source, 2000)) + &row("t", clipped(&step.target, 2000))
}

fn square(diagram: &Diagram) -> String {
    let shape = &diagram.shape;
    let top = format!("S,{}", shape.top);
    let bottom = shape.bottom.iter().map(|label| format!(".. S,{label} ..>")).join(" . ");
    let width = bottom.chars().count().max(top.chars().count() + 7).max(16);
    let cell = |arrow: &Arrow<'_>, line: usize, last: usize| match arrow.labels.get(line) {
        _ if arrow.labels.is_empty() => "=".into(),
        _ if line == last => "v".into(),
        label => format!(
            "{} {}",
            if arrow.is_given { '|' } else { ':' },
            label.map(|label| format!("sr,{label}")).unwrap_or_default()
        ),
    };
    let sides = shape.sides();
    let last = shape.left.len().max(shape.right.len());
    let mut lines = vec![format!("s {:-^1$}> t", format!(" {top} "), width - 1)];
    lines.extend((0..=last).map(|line| {
        format!("{:2$}{}", cell(&sides[0], line, last), cell(&sides[1], line, last), width + 3)
    }));
    lines.push(if bottom.is_empty() {
        format!(". {:=^width$} .", "")
    } else {
        format!(". {bottom:.>width$} .")
    });
    lines.iter().map(|line| format!("    {}", line.trim_end())).join("\n")
}

fn base_case(case: &BaseCase) -> String {
    let [given, other] = if case.kind == Direction::Forking { ["s", "t"] } else { ["t", "s"] };
    let conclusion = match case.reductions.as_slice() {
        [] => format!("so is {other}"),
        rules => format!(
            "{other} reduces to one by {}",
            rules.iter().map(|rule| format!("sr,{rule}")).join(" then ")
        ),
    };
    format!(
        "for s -S,{}-> t where {given} is a WHNF, {conclusion} ({})",
        case.transformation,
        counted(case.count, "overlap")
    )
}

fn unjoined(overlap: &Unjoined) -> String {
    let given = ["s", "t"][overlap.kind.given()];
    let (what, reduct) = match (overlap.reduction, &overlap.reduct) {
        (Some(rule), Some(reduct)) => (
            format!("{given} -sr,{rule}-> {given}'"),
            row(&format!("{given}'"), clipped(reduct, 2000)),
        ),
        _ => (format!("{given} a WHNF"), String::new()),
    };
    format!(
        "{}: {}, s -S,{}-> t with {what}{}{reduct}",
        heading("not joined"),
        name(overlap.kind),
        overlap.transformation,
        step(&overlap.step)
    )
}

/// A whole document, with one `tikzcd` for each diagram.
pub(crate) fn latex(set: &Diagrams) -> String {
    let mut lines = vec![prose(&caveat(set))];
    for (kind, diagrams) in &set.diagrams.iter().chunk_by(|diagram| diagram.shape.kind) {
        lines.push(format!("\\section*{{{} diagrams}}", ["Forking", "Commuting"][kind.given()]));
        for Diagram { shape, a, .. } in diagrams {
            let rows = shape.left.len().max(shape.right.len()).max(1) + 1;
            let columns = shape.bottom.len().max(1) + 1;
            let mut arrows = Vec::new();
            // The last arrow of a side stretches to the corner.
            let mut side = |place: &dyn Fn(usize) -> String,
                            end: usize,
                            labels: &[String],
                            prefix: &str,
                            style: &str| {
                arrows.extend(
                    labels
                        .is_empty()
                        .then(|| format!("\\arrow[from={}, to={}, equal]", place(1), place(end))),
                );
                arrows.extend(labels.iter().zip(1..).map(|(label, at)| {
                    let to = place(if at == labels.len() { end } else { at + 1 });
                    format!(
                        "\\arrow[from={}, to={to}, \"{{\\textit{{{prefix},{}}}}}\"{style}]",
                        place(at),
                        prose(label)
                    )
                }));
            };
            let [left, right] =
                shape.sides().map(|arrow| if arrow.is_given { "" } else { ", dashed" });
            side(&|at| format!("1-{at}"), columns, std::slice::from_ref(&shape.top), "S", "");
            side(&|at| format!("{at}-1"), rows, &shape.left, "sr", &format!(", swap{left}"));
            side(&|at| format!("{at}-{columns}"), rows, &shape.right, "sr", right);
            side(&|at| format!("{rows}-{at}"), columns, &shape.bottom, "S", ", swap, dashed");
            let is_node = |r: usize, c: usize| match (c == 1, c == columns) {
                _ if r == rows => true,
                (true, _) => r <= shape.left.len().max(1),
                (_, true) => r <= shape.right.len().max(1),
                _ => false,
            };
            let grid = (1..=rows)
                .map(|r| {
                    (1..=columns).map(|c| if is_node(r, c) { "\\cdot" } else { "{}" }).join(" & ")
                })
                .join(" \\\\\n");
            let arrows = arrows.join("\n");
            let a = a.iter().join(", ");
            lines.push(format!(
                "\\[\\begin{{tikzcd}}[column sep=large]\n{grid}\n{arrows}\n\
                 \\end{{tikzcd}}\\quad a \\in \\{{\\textit{{{a}}}\\}}\\]"
            ));
        }
    }
    lines.push("\\section*{Base cases}".into());
    lines.extend(set.base_cases.iter().map(|case| {
        let words = prose(&base_case(case));
        words.replace("-S,", "$\\to_S$ (").replace(&prose("-> t"), ") t") + "\n"
    }));
    lines.push(format!("Not joined: {}.", counted(set.unjoined.len() as u64, "overlap")));
    lines.push("\\section*{Termination}".into());
    for (sentence, details) in termination(set) {
        lines.extend([&sentence].into_iter().chain(details).map(|line| prose(line) + "\n"));
    }
    document("tikz-cd", &lines.join("\n"))
}
