//! What a record says, as labelled lines. Every kind of report words a verdict from here, and each
//! line must be true as read.

use super::facts::{Fact, Facts, WIDTH, command, instances, limits};
use super::words::{NO_SYSTEM, clipped, counted, duration, grouped, small};
use crate::clock::Limit;
use crate::record::{
    Doubt, Example, Exhibit, FamilySize, Flag, Forms, IllTyped, Inputs, Premise, Record, Shard,
};
use crate::surface::names_in;
use crate::syntax::family::{MOST_ITEMS, shapes};
use crate::syntax::{ContextClass, Feature, Side};
use itertools::Itertools;

pub(super) fn facts(record: &Record, width: usize) -> Vec<Fact> {
    let mut facts = Facts::new(&record.statement, width);
    record.statement.notes.iter().for_each(|note| facts.say("note", note));
    let written = names_in(record.statement.shown());
    let free = match record.statement.free.len() {
        0 => String::new(),
        count => format!(
            ", with the free variable{} {}",
            if count == 1 { "" } else { "s" },
            record
                .statement
                .free
                .iter()
                .sorted_by_key(|x| written.iter().position(|name| name == x))
                .join(", ")
        ),
    };
    facts.say("calculus", format!("{}{free}", record.statement.calculus));
    facts.observers(&record.statement);
    facts.types(&record.statement);
    facts.assumed(&record.statement);
    if let Some(witness) = &record.finding.witness {
        record
            .explanation()
            .iter()
            .flat_map(|found| &found.why)
            .for_each(|why| facts.say("why", why));
        let equations = record.explanation().map(|found| found.equations.clone());
        facts.exhibit(witness, &equations.unwrap_or_default());
        witness.ill_typed.iter().for_each(|seen| ill_typed(&mut facts, *seen));
        let tried = counted(record.finding.tally.contexts.tried, "context");
        let time = duration(record.finding.seconds);
        facts.say(
            "found",
            format!("after {tried}{}, in {time}; confirmed by the kernel", instances(record)),
        );
        if record.finding.tally.search.inputs.premise.is_some() {
            facts.say("premise", "the inputs of this context meet it");
        }
        if !witness.instance.is_empty()
            && record.statement.family.is_none_or(|family| !family.steps)
        {
            facts.say("next", "`probeq repair` on this law looks for the conditions that it lacks");
        }
        facts.list.extend(command(record, witness).map(|text| Fact {
            label: "reproduce",
            text,
            is_code: true,
        }));
        return facts.list;
    }
    record.finding.proof.iter().for_each(|proof| facts.proof(&record.statement, proof));
    if let Some(step) = record.finding.unproved_step.filter(|_| !record.is_proved()) {
        facts.say(
            "no proof",
            format!("step {step} of the calculation was not proved; try a term in between"),
        );
    }
    match record.conclusion.doubt {
        Some(why) => doubt(&mut facts, record, why),
        None => agreement(&mut facts, record),
    }
    if let Some(witness) = &record.finding.extended_witness {
        let has_seq = !record.statement.observers.without.has(Feature::Seq);
        let more = if has_seq { "`seq` and data" } else { "data" };
        facts.say(
            "note",
            format!("this is for the core calculus only: with {more}, it is refuted in"),
        );
        facts.term("", "", &witness.context);
        facts.instance("with", witness);
        facts.say("", "`--calculus extended` shows that refutation");
    }
    coverage(&mut facts, record);
    facts.list
}

fn ill_typed(facts: &mut Facts, IllTyped { tried, has_well_typed }: IllTyped) {
    let seen = match tried {
        _ if has_well_typed => "a well-typed one was found too".into(),
        0 => "no well-typed context was tried".into(),
        tried => format!("no well-typed one was found in {}", counted(tried, "context")),
    };
    facts.say("ill typed", "the law has a type, but this witness is ill typed");
    facts.say("", format!("{seen}; try `--calculus typed`"));
}

/// The one thing to know beside the verdict.
pub(super) fn gist(record: &Record) -> String {
    let extended = record.finding.extended_witness.as_ref();
    let extended = extended.map(|_| "refuted in the extended calculus".into());
    [finding(record)]
        .into_iter()
        .chain(record.statement.observers.lines())
        .chain(extended)
        .join("; ")
}

fn finding(record: &Record) -> String {
    if let Some(witness) = &record.finding.witness {
        let Exhibit { left_convergence: left, right_convergence: right, context, .. } = witness;
        let remark = if witness.ill_typed.is_some() { " (ill typed)" } else { "" };
        let [left, right] = [left, right].map(|interval| clipped(&interval.to_string(), 44));
        return format!(
            "{left} against {right} in {}{remark}",
            Facts::new(&record.statement, WIDTH).line(context, 60)
        );
    }
    if let Some(doubt) = record.conclusion.doubt {
        let advice =
            record.conclusion.raise.map(|flag| format!("; raise {flag}")).unwrap_or_default();
        return format!("{}{advice}", reason(doubt));
    }
    let counts = &record.finding.tally.contexts;
    let mut tried = counted(counts.tried, "context");
    if let Some(Premise { met, .. }) = record.finding.tally.search.inputs.premise {
        tried += &format!(", {} met the premise", counted(met, "input"));
    }
    let state = &record.finding.tally.search;
    if state.has_one_distribution {
        return format!("{tried}; both distributions of results are known exactly");
    } else if counts.reduction == 0 || state.unsettled.is_some() {
        return tried + &within(record).map(|gap| format!("; within {gap}")).unwrap_or_default();
    }
    let claim = |side: Side| {
        let how = match (
            [record.conclusion.slack.le, record.conclusion.slack.ge][side],
            tolerated_gap(record, side),
        ) {
            (_, Some(gap)) => format!("within {gap}"),
            (Some(d), None) => format!("with d = {d}"),
            (None, None) => "in the limit".into(),
        };
        format!("{} {how}", ["below", "above"][side])
    };
    let given_up = if counts.blind > 0 {
        format!(", {} given up", grouped(counts.blind))
    } else {
        Default::default()
    };
    let limits = within(record).filter(|_| !is_tolerated(record));
    let limits = limits.map(|gap| format!("; the limits within {gap}")).unwrap_or_default();
    format!(
        "{tried}{given_up}; {}{limits}",
        record.statement.relation.smaller_sides().map(claim).join(", ")
    )
}

/// Whether the context lemma's premise needed the tolerance in some context.
fn is_tolerated(record: &Record) -> bool {
    record.finding.tally.search.directions.iter().any(|direction| direction.tolerated > 0)
}

/// The gap, if the claim for `smaller` needs the tolerance.
fn tolerated_gap(record: &Record, smaller: Side) -> Option<String> {
    within(record).filter(|_| record.finding.tally.search.directions[smaller].tolerated > 0)
}

/// The most that a context has needed of the tolerance. A wider gap is that of some doubt.
fn within(record: &Record) -> Option<String> {
    record.conclusion.gap.as_ref().map(|gap| small(&gap.min(&record.finding.bounds.tolerance).0))
}

fn agreement(facts: &mut Facts, record: &Record) {
    let (counts, state) = (&record.finding.tally.contexts, &record.finding.tally.search);
    if state.has_one_distribution {
        facts.say(
            "evidence",
            "both sides give only finite data, and the probability of each result is known",
        );
        return facts
            .say("", "exactly. They are as the law says. The kernel has not checked this.");
    }
    if counts.reduction == 0 {
        let within = within(record).map(|gap| format!(", to within {gap}")).unwrap_or_default();
        let line = match record.finding.tally.instances {
            _ if record.is_proved() => "the search found no difference".into(),
            0 => format!("this context does not refute the law{within}"),
            _ => "no instance was found that this context tells apart".into(),
        };
        return facts
            .say("evidence", line + "; the context lemma speaks of reduction contexts only");
    }
    if record.is_proved() && (state.unsettled.is_some() || state.blind.is_some()) {
        return facts.say("evidence", "the search alone would have left this law inconclusive");
    }
    let is_narrow = record.finding.bounds.class == ContextClass::Application
        && record.finding.only_context.is_none();
    let which = match record.finding.only_context {
        Some(_) => "the one reduction context R given",
        None if is_narrow => "every application context R tried",
        None if record.statement.types.is_some() => "every well-typed reduction context R tried",
        None => "every reduction context R tried",
    };
    let except = if counts.blind > 0 {
        format!(" but the {} given up", grouped(counts.blind))
    } else {
        Default::default()
    };
    facts.say(
        "evidence",
        format!("in {which}{except}, for every k <= {}:", record.finding.bounds.depth),
    );
    record.statement.relation.smaller_sides().for_each(|side| claim(facts, record, side));
    if is_narrow {
        facts.say(
            "",
            "These bind no free variable, so this is less than the context lemma asks for.",
        );
    } else if !record.is_proved() && record.statement.observers.are_limited() {
        facts
            .say("", "Only contexts within the limits on observers were tried. It is not a proof.");
    } else if !record.is_proved() && is_tolerated(record) {
        facts.say("", "But for that gap, this is the context lemma's premise. It is not a proof.");
    } else if !record.is_proved() {
        facts.say(
            "",
            "This is the context lemma's premise, up to the bounds below. It is not a proof.",
        );
    }
    if let Some(gap) = within(record).filter(|_| !is_tolerated(record)) {
        facts.say("gap", format!("some limits are known only to within {gap} of their size"));
    }
    sequences(facts, record.finding.tally.search.other_sequences.as_ref());
}

/// The weakest form that the claim for `smaller` took in any context.
fn claim(facts: &mut Facts, record: &Record, smaller: Side) {
    let larger = smaller.other();
    let direction = record.finding.tally.search.directions[smaller];
    let d = direction.slack.unwrap_or(0);
    let seen = format!("ExCv(R[{smaller}], k)");
    if let Some(gap) = tolerated_gap(record, smaller) {
        facts.code("", format!("{seen} <= ExCv(R[{larger}]) + {gap}"));
        let many = counted(direction.tolerated, "context");
        facts.say(
            "",
            format!("  within {gap}: the intervals stayed open by at most that in {many}"),
        );
    } else if direction.in_the_limit > 0 {
        facts.code("", format!("{seen} <= ExCv(R[{larger}])"));
        let many = counted(direction.in_the_limit, "context");
        let most = record.finding.bounds.slack;
        let has_others = direction.in_the_limit + record.finding.tally.contexts.blind
            < record.finding.tally.contexts.reduction;
        let rest =
            if has_others { format!("; d = {d} serves in the others") } else { String::new() };
        facts.say("", format!("  in the limit: no d <= {most} was found to serve in {many}{rest}"));
    } else {
        facts.code("", format!("{seen} <= ExCv(R[{larger}], k + {d})"));
    }
}

fn sequences(facts: &mut Facts, difference: Option<&Example>) {
    let Some(Example { exhibit, sequence, .. }) = difference else {
        let line = "both sides converge on the same prob-sequences, as far as they were followed";
        return facts.say("sequences", line);
    };
    let which = sequence.as_ref().map_or("differ".into(), |(path, side)| {
        let path = if path.is_empty() { "the empty one" } else { path };
        format!("differ: only the {side} side converges on {path}")
    });
    facts.say("sequences", format!("the prob-sequences {which}, in the context"));
    facts.term("", "", &exhibit.context);
    facts.instance("with", exhibit);
}

fn doubt(facts: &mut Facts, record: &Record, doubt: Doubt) {
    facts.say("why", reason(doubt));
    record.doubtful().iter().for_each(|example| facts.exhibit(&example.exhibit, &[None, None]));
    if record.doubtful().is_some_and(|example| example.has_no_system) {
        facts.say("upper end", format!("it counts all runs that go on, since {NO_SYSTEM}"));
    }
    let gap = record.conclusion.gap.as_ref().map(|gap| small(&gap.0));
    if let Some(gap) = gap.as_ref().filter(|_| doubt == Doubt::Unsettled) {
        facts.say(
            "gap",
            format!(
                "in the contexts left open, the limits may differ by up to {gap} of their size"
            ),
        );
    }
    let advice =
        match (doubt, record.conclusion.raise, record.doubtful().map(|example| example.limit)) {
            (_, Some(Flag::Tolerance), _) => {
                format!(
                    "raise --tolerance to {}, if a gap of that size will do",
                    gap.unwrap_or_default()
                )
            }
            (_, Some(flag), _) => format!("raise {flag}"),
            (Doubt::NothingTried | Doubt::Unmet, ..) if record.finding.bounds.shard != Shard::WHOLE => {
                "merge this shard with the others".into()
            }
            (Doubt::NothingTried, ..) => {
                "check that some instance meets the conditions, and that the bounds allow a test"
                    .into()
            }
            (Doubt::Unmet, ..) if record.finding.only_context.is_some() => {
                "give a context whose inputs meet it".into()
            }
            (Doubt::Unmet, ..) => {
                "check that some input can meet it; if few do, raise --samples, or state the law of a function that builds them".into()
            }
            (Doubt::Suspected, ..) => {
                "try a smaller case of the law, since these chains are too large to solve".into()
            }
            (_, None, Some(Limit::Memory)) => {
                "try a smaller case of the law: an evaluation outgrew the memory or work that it may use".into()
            }
            (Doubt::Unconfirmed, ..) => {
                "try a smaller case of the law, since this witness is too large to check"
                    .into()
            }
            _ => "try the two programs with `probeq eval`".into(),
        };
    facts.say("next", advice);
}

fn coverage(facts: &mut Facts, record: &Record) {
    let counts = &record.finding.tally.contexts;
    let bounds = &record.finding.bounds;
    let [reduction, surface, general] =
        [counts.reduction, counts.surface, counts.general].map(grouped);
    let tried = format!("{}{}", counted(counts.tried, "context"), instances(record));
    facts.say(
        "tried",
        format!("{tried}: {reduction} reduction, {surface} surface, {general} general"),
    );
    if let Some(types) = &record.statement.types {
        let bases = record
            .finding
            .tally
            .search
            .forms
            .bases
            .iter()
            .sorted_by_key(|base| base.len())
            .join(", at ");
        let variables = if types.has_variables && !bases.is_empty() {
            format!(", with the type variables at {bases}")
        } else {
            String::new()
        };
        facts.say("", format!("only well-typed contexts{variables}"));
    } else if record.finding.only_context.is_none() && bounds.shard == Shard::WHOLE {
        facts.say("", sizes(record));
    }
    if let Some(family) = record.statement.family {
        facts.say("", forms(&record.finding.tally.search.forms, family));
    }
    for (count, noun, what) in [
        (counts.unsettled, "reduction context", "stayed unsettled"),
        (counts.blind, "reduction context", "given up, and so not covered"),
        (counts.open, "other context", "left open, which the lemma does not need"),
        (counts.pruned, "partial context", "stood for all their completions"),
        (counts.patterns, "pattern", "of results compared besides"),
    ] {
        if count > 0 {
            facts.say("", format!("{} {what}", counted(count, noun)));
        }
    }
    if let Some(reading) = record.finding.tally.search.reading.filter(|reading| reading.is_cut) {
        let depth = counted(reading.depth as u64, "constructor");
        facts.say("", format!("some results were cut: none was read more than {depth} deep"));
    }
    if record.finding.tally.search.depth.is_some() {
        facts.say("", "some graphs were too large for the depth that was asked for");
    }
    if record.finding.out_of_time {
        facts.say("", "the time ran out before the bounds were covered");
    }
    if bounds.shard != Shard::WHOLE {
        facts.say("", format!("this is only shard {} of the search", bounds.shard));
    }
    let inputs = &record.finding.tally.search.inputs;
    facts.list.extend(inputs.premise.map(premise));
    if record.statement.types.is_some() && inputs.largest > 0 {
        facts.say("inputs", total_inputs(inputs, record.statement.family));
    }
    facts.say("bounds", format!("{}; took {}", limits(bounds), duration(record.finding.seconds)));
}

fn premise(Premise { tried, met }: Premise) -> Fact {
    let repeats = if met > 1 { "; random ones may repeat" } else { "" };
    let text = format!("met by {} of the {} tried{repeats}", grouped(met), counted(tried, "input"));
    Fact { label: "premise", text, is_code: false }
}

/// How large they were, and up to what size all were tried.
fn total_inputs(inputs: &Inputs, family: Option<FamilySize>) -> String {
    // The steps of a calculation are searched apart, and so are its ends.
    let searches = family.map_or(1, |family| family.members + 1);
    let by_base = inputs.exhausted.iter().into_group_map_by(|search| &search.base);
    let whole = by_base.into_iter().filter(|(_, each)| each.len() == searches);
    let claims = whole.sorted_by_key(|(base, _)| base.as_ref().map(|base| (base.len(), base))).map(
        |(base, each)| {
            let least = each.iter().filter_map(|search| search.size).min();
            let which =
                least.map_or("all".into(), |size| format!("all of up to {}", grouped(size)));
            base.as_ref().map_or(which.clone(), |base| format!("{which} at {base}"))
        },
    );
    let claims = claims.collect_vec();
    let covered = if claims.is_empty() {
        "no size was covered whole".into()
    } else {
        format!("among them {}", claims.join(", and "))
    };
    let cut = if inputs.is_cut { "; some of their results were cut" } else { "" };
    let given_up = inputs.given_up.map(|first| format!("; one of {} was given up", first.size));
    let others = if inputs.has_others { "; no size is covered with `Bot` or a choice" } else { "" };
    let largest = counted(inputs.largest, "constructor");
    format!("total ones of up to {largest}; {covered}{cut}{}{others}", given_up.unwrap_or_default())
}

/// Which lengths and shapes of data type were tried.
fn forms(tried: &Forms, family: FamilySize) -> String {
    if family.steps {
        let steps = tried.members.range(..family.members).count();
        let ends = if steps < tried.members.len() { ", and between the two ends" } else { "" };
        return format!("in {steps} of the {} steps{ends}", family.members);
    }
    let lengths = tried.lengths.first().zip(tried.lengths.last()).map(|(least, most)| match tried
        .lengths
        .len()
    {
        1 => format!("the length {least}"),
        count if count == most - least + 1 => format!("lengths {least} to {most}"),
        _ => format!("the lengths {}", tried.lengths.iter().join(", ")),
    });
    let usual = shapes();
    let types = (!tried.shapes.is_empty()).then(|| {
        let count = usual.iter().filter(|shape| tried.shapes.contains(*shape)).count();
        let which = if count == usual.len() { "all".into() } else { format!("{count} of the") };
        format!(
            "{which} {} data types of 1 to {MOST_ITEMS} constructors with 0 to {MOST_ITEMS} fields",
            usual.len()
        )
    });
    let is_all = family.complete && tried.members.len() == family.members;
    let extent = if is_all { "" } else { ", but not in every combination" };
    let count = counted(tried.members.len() as u64, "form");
    format!("in {count} of the rule: {}{extent}", lengths.into_iter().chain(types).join(", and "))
}

fn sizes(record: &Record) -> String {
    let widest = record.finding.bounds.class;
    let class = widest.min(ContextClass::Reduction);
    let [size, other] = record.finding.tally.search.sizes.map(|coverage| coverage.size());
    // The wider classes contain the reduction contexts.
    match (size, other.min(size)) {
        (0, _) => "no size of contexts was covered whole".into(),
        _ if record.finding.tally.instances > 0 => {
            format!("each enumerated instance met all {class} contexts up to size {size}")
        }
        (_, 0) => format!("among them all {class} contexts up to size {size}"),
        (_, other) => {
            let wider = format!("and all {widest} ones up to size {other}");
            format!("among them all {class} contexts up to size {size}, {wider}")
        }
    }
}

pub(super) fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::NothingTried => {
            "no context was tried, for lack of an input, an instance or room in the bounds"
        }
        Doubt::Unmet => "no input was found that meets the premise",
        Doubt::Unconfirmed => {
            "the machine tells the sides apart, but the kernel could not confirm it"
        }
        Doubt::Suspected => {
            "runs with real coins differ far beyond chance, but the chains stayed open"
        }
        Doubt::OutOfTime => "the time ended before the smallest tests were settled",
        Doubt::Unsettled => "in one context, the two probabilities were not shown to be close",
        Doubt::Unread => "too many runs were not followed to a result, or to a part of one",
        Doubt::Blind => {
            "an evaluation ran out of steps or memory on a small input, or in most contexts"
        }
    }
}
