//! What a record says, as labelled lines. Every kind of report words a verdict from here, and each
//! line must be true as read.

use super::facts::{Fact, Facts, WIDTH, command, instances, limits};
use super::why::sentence;
use super::words::{clipped, counted, duration, grouped, small};
use crate::check::{Doubt, FamilySize, Flag, Record};
use crate::machine::Limit;
use crate::search::{Example, Exhibit, Forms, Shard};
use crate::surface::names_in;
use crate::syntax::family::{MOST_ITEMS, shapes};
use crate::syntax::{ContextClass, Side};
use itertools::Itertools;

pub(super) fn facts(record: &Record, width: usize) -> Vec<Fact> {
    let mut facts = Facts::new(record, width);
    record.notes.iter().for_each(|note| facts.say("note", note));
    let written = names_in(record.written.as_ref().unwrap_or(&record.law));
    let free = match record.free.len() {
        0 => String::new(),
        count => format!(
            ", with the free variable{} {}",
            if count == 1 { "" } else { "s" },
            record
                .free
                .iter()
                .sorted_by_key(|x| written.iter().position(|name| name == x))
                .join(", ")
        ),
    };
    facts.say("calculus", format!("{}{free}", record.calculus));
    if let Some(types) = &record.types {
        let names =
            types.names.iter().sorted_by_key(|(x, _)| written.iter().position(|name| name == x));
        let names = names.map(|(name, own)| format!("{name} : {own}"));
        facts.code(
            "types",
            [format!("both sides : {}", types.sides)].into_iter().chain(names).join(";  "),
        );
    }
    if let Some(witness) = &record.witness {
        record.why().iter().for_each(|why| facts.say("why", sentence(why)));
        facts.exhibit(record, witness);
        let tried = counted(record.tally.contexts.tried, "context");
        let time = duration(record.seconds);
        facts.say(
            "found",
            format!(
                "after {tried}{}, in {time}; confirmed by the independent checker",
                instances(record)
            ),
        );
        if !witness.instance.is_empty() && record.family.is_none_or(|family| !family.steps) {
            facts.say("next", "`probeq repair` on this law looks for the conditions that it lacks");
        }
        facts.list.extend(command(record, witness).map(|text| Fact {
            label: "reproduce",
            text,
            is_code: true,
        }));
        return facts.list;
    }
    record.proof.iter().for_each(|proof| facts.proof(record, proof));
    if let Some(step) = record.unproved_step.filter(|_| record.proof.is_none()) {
        facts.say(
            "no proof",
            format!("step {step} of the calculation was not proved; try a term in between"),
        );
    }
    match record.doubt {
        Some(why) => doubt(&mut facts, record, why),
        None => agreement(&mut facts, record),
    }
    coverage(&mut facts, record);
    facts.list
}

/// The one thing to know beside the verdict.
pub(super) fn gist(record: &Record) -> String {
    if let Some(Exhibit { left_convergence: left, right_convergence: right, context, .. }) =
        &record.witness
    {
        let [left, right] = [left, right].map(|interval| clipped(&interval.to_string(), 44));
        return format!(
            "{left} against {right} in {}",
            Facts::new(record, WIDTH).line(context, 60)
        );
    }
    if let Some(doubt) = record.doubt {
        let advice = record.raise.map(|flag| format!("; raise {flag}")).unwrap_or_default();
        return format!("{}{advice}", reason(doubt));
    }
    let counts = &record.tally.contexts;
    let tried = counted(counts.tried, "context");
    if counts.reduction == 0 || counts.unsettled > 0 {
        return tried;
    }
    let claim = |side: Side| {
        let how = match ([record.slack.le, record.slack.ge][side], tolerated_gap(record, side)) {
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
    format!("{tried}{given_up}; {}", record.relation.smaller_sides().map(claim).join(", "))
}

/// The gap, if the claim for `smaller` needs the tolerance.
fn tolerated_gap(record: &Record, smaller: Side) -> Option<String> {
    record
        .gap
        .as_ref()
        .filter(|_| record.tally.search.directions[smaller].tolerated > 0)
        .map(|gap| small(&gap.0))
}

fn agreement(facts: &mut Facts, record: &Record) {
    let counts = &record.tally.contexts;
    if counts.reduction == 0 {
        let within = record
            .gap
            .as_ref()
            .map(|gap| format!(", to within {}", small(&gap.0)))
            .unwrap_or_default();
        let line = format!("this context does not refute the law{within}");
        return facts
            .say("evidence", line + "; the context lemma speaks of reduction contexts only");
    }
    if counts.unsettled > 0 {
        let unsettled = counted(counts.unsettled, "reduction context");
        return facts.say("evidence", format!("the search alone left {unsettled} unsettled"));
    }
    let is_narrow =
        record.bounds.class == ContextClass::Application && record.only_context.is_none();
    let which = match record.only_context {
        Some(_) => "the one reduction context R given",
        None if is_narrow => "every application context R tried",
        None if record.types.is_some() => "every well-typed reduction context R tried",
        None => "every reduction context R tried",
    };
    let except = if counts.blind > 0 {
        format!(" but the {} given up", grouped(counts.blind))
    } else {
        Default::default()
    };
    facts.say("evidence", format!("in {which}{except}, for every k <= {}:", record.bounds.depth));
    record.relation.smaller_sides().for_each(|side| claim(facts, record, side));
    if is_narrow {
        facts.say(
            "",
            "These bind no free variable, so this is less than the context lemma asks for.",
        );
    } else if record.proof.is_none() && record.gap.is_some() {
        facts.say("", "But for that gap, this is the context lemma's premise. It is not a proof.");
    } else if record.proof.is_none() {
        facts.say(
            "",
            "This is the context lemma's premise, up to the bounds below. It is not a proof.",
        );
    }
    if let Some(Example { exhibit, .. }) =
        record.tally.search.open.as_ref().filter(|_| record.proof.is_none())
    {
        let depth = record.bounds.depth;
        let line = format!("beyond k = {depth} the sides may differ in this context");
        facts.say("open", line + "; a higher --steps looks further");
        facts.term("", "", &exhibit.context);
        facts.instance("with", exhibit);
        let [left, right] = [&exhibit.left_convergence, &exhibit.right_convergence];
        facts.say("", format!("left: {left}; right: {right}"));
    }
    sequences(facts, record.tally.search.other_sequences.as_ref());
}

/// The weakest form that the claim for `smaller` took in any context.
fn claim(facts: &mut Facts, record: &Record, smaller: Side) {
    let larger = smaller.other();
    let direction = record.tally.search.directions[smaller];
    let d = direction.slack.unwrap_or(0);
    let own = format!("ExCv(R[{smaller}], k)");
    if let Some(gap) = tolerated_gap(record, smaller) {
        facts.code("", format!("{own} <= ExCv(R[{larger}]) + {gap}"));
        let many = counted(direction.tolerated, "context");
        facts.say(
            "",
            format!("  within {gap}: the intervals stayed open by at most that in {many}"),
        );
    } else if direction.in_the_limit > 0 {
        facts.code("", format!("{own} <= ExCv(R[{larger}])"));
        let many = counted(direction.in_the_limit, "context");
        let most = record.bounds.slack;
        let has_others =
            direction.in_the_limit + record.tally.contexts.blind < record.tally.contexts.reduction;
        let rest =
            if has_others { format!("; d = {d} serves in the others") } else { String::new() };
        facts.say("", format!("  in the limit: no d <= {most} was found to serve in {many}{rest}"));
    } else {
        facts.code("", format!("{own} <= ExCv(R[{larger}], k + {d})"));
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
    record.doubtful().iter().for_each(|example| facts.exhibit(record, &example.exhibit));
    let gap = record.gap.as_ref().map(|gap| small(&gap.0));
    if let Some(gap) = &gap {
        facts.say(
            "gap",
            format!(
                "in the contexts left open, the smaller side may exceed the larger by up to {gap}"
            ),
        );
    }
    let advice = match (doubt, record.raise, record.doubtful().map(|example| example.limit)) {
        (_, Some(Flag::Tolerance), _) => {
            format!(
                "raise --tolerance to {}, if a gap of that size will do",
                gap.unwrap_or_default()
            )
        }
        (_, Some(flag), _) => format!("raise {flag}"),
        (Doubt::NothingTried, ..) if record.bounds.shard != Shard::WHOLE => {
            "merge this shard with the others".into()
        }
        (Doubt::NothingTried, ..) => {
            "check that some instance meets the conditions, and that the bounds allow a test".into()
        }
        (_, None, Some(Limit::Memory)) => {
            "no flag helps: an evaluation outgrew the memory that it may use".into()
        }
        (Doubt::Unconfirmed, ..) => {
            "no flag helps: the law is likely false, but this witness is too large to check".into()
        }
        _ => "try the two programs with `probeq eval`".into(),
    };
    facts.say("next", advice);
}

fn coverage(facts: &mut Facts, record: &Record) {
    let counts = &record.tally.contexts;
    let bounds = &record.bounds;
    let [reduction, surface, general] =
        [counts.reduction, counts.surface, counts.general].map(grouped);
    let tried = format!("{}{}", counted(counts.tried, "context"), instances(record));
    facts.say(
        "tried",
        format!("{tried}: {reduction} reduction, {surface} surface, {general} general"),
    );
    if let Some(types) = &record.types {
        let bases =
            record.tally.search.forms.bases.iter().sorted_by_key(|base| base.len()).join(", at ");
        let variables = if types.has_variables && !bases.is_empty() {
            format!(", with the type variables at {bases}")
        } else {
            String::new()
        };
        facts.say("", format!("only well-typed contexts{variables}"));
    } else if record.only_context.is_none() && bounds.shard == Shard::WHOLE {
        facts.say("", sizes(record));
    }
    if let Some(family) = record.family {
        facts.say("", forms(&record.tally.search.forms, family));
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
    if record.tally.search.depth.is_some() {
        facts.say("", "some graphs were too large for the depth that was asked for");
    }
    if record.out_of_time {
        facts.say("", "the time ran out before the bounds were covered");
    }
    if bounds.shard != Shard::WHOLE {
        facts.say("", format!("this is only shard {} of the search", bounds.shard));
    }
    facts.say("bounds", format!("{}; took {}", limits(bounds), duration(record.seconds)));
}

/// Which lengths and shapes of data type were tried.
fn forms(tried: &Forms, family: FamilySize) -> String {
    if family.steps {
        return format!("in {} of the {} steps", tried.members.len(), family.members);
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
    let widest = record.bounds.class;
    let class = widest.min(ContextClass::Reduction);
    let [size, other] = record.tally.search.sizes.map(|coverage| coverage.size());
    // The wider classes contain the reduction contexts.
    match (size, other.min(size)) {
        (0, _) => "no size of contexts was covered whole".into(),
        _ if record.tally.instances > 0 => {
            format!("each enumerated instance met all {class} contexts up to size {size}")
        }
        (_, 0) => format!("among them all {class} contexts up to size {size}"),
        (_, other) => {
            let wider = format!("and all {widest} ones up to size {other}");
            format!("among them all {class} contexts up to size {size}, {wider}")
        }
    }
}

fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::NothingTried => "no context and instance was tried",
        Doubt::Unconfirmed => {
            "the machine tells the sides apart, but the checker could not confirm it"
        }
        Doubt::Unsettled => "a reduction context stayed unsettled",
        Doubt::NoInformation => "the smaller side was seen neither to converge nor to diverge",
        Doubt::Blind => "an evaluation of the smaller side was given up",
    }
}
