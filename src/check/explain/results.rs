//! The distributions of results that a witness tells apart, cut down to a table.

use crate::clock::Clock;
use crate::kernel::{Fraction, Interval};
use crate::record::{Exhibit, Listing, Statement};
use crate::search::{Distribution, Effort, Extent, distribution};
use crate::surface::Printer;
use crate::syntax::{Context, Kind, Term};
use itertools::Itertools;
use num_traits::Signed;

const MOST_ROWS: usize = 12;
const LONGEST_VALUE: usize = 100;
const LONGEST_INPUT: usize = 170;
/// Two results are read this far, and with this much work, in search of where they differ.
const COMPARED_NODES: [usize; 14] = [3, 5, 7, 9, 11, 13, 15, 17, 21, 25, 31, 41, 61, 101];
const COMPARED_ROWS: usize = 400;
const COMPARING_WORK: u64 = 30_000_000;
const COMPARING_DEPTH: usize = 32;
const COMPARING_STEPS: u64 = 100_000;

/// The results that `context` examines, if the sides toss, the results are data, and they differ.
pub(super) fn compared(
    statement: &Statement,
    witness: &Exhibit,
    context: &Context,
    sides: &[Term; 2],
    clock: &Clock,
) -> Option<Listing<2>> {
    sides.iter().any(Term::has_choice).then_some(())?;
    let observed = Context::checked(observed(context.term()))?;
    let [left, right] = sides.each_ref().map(|side| observed.plug(side));
    if !left.is_extended() && !right.is_extended() {
        return None;
    }
    let effort =
        Effort { depth: COMPARING_DEPTH, steps: COMPARING_STEPS, work: COMPARING_WORK, clock };
    let cuts = COMPARED_NODES.map(|nodes| Extent { rows: COMPARED_ROWS, nodes });
    let both = distribution([&left, &right], &cuts, &effort);
    // The functions that an instance returns are not worth a table.
    let has_data = witness.instance.is_empty()
        || both.rows.iter().any(|(value, _)| matches!(value.kind(), Kind::Con(..)));
    let differs = both.rows.iter().any(|(_, [left, right])| left.is_disjoint(right));
    let (printer, _) = statement.vocabulary().ok()?;
    let input = (observed.term().size() > 1).then(|| printer.line(observed.term(), LONGEST_INPUT));
    (has_data && differs).then(|| Listing { input, ..Listing::of(&both, MOST_ROWS) })
}

/// A reduction context without the `case` and `seq` that examine its result.
fn observed(context: &Term) -> Term {
    let (bindings, body) = match context.kind() {
        Kind::Let(bindings, body) => (bindings.clone(), body),
        _ => (Vec::new(), context),
    };
    let frames = std::iter::successors(Some(body), |term| term.operand());
    let innermost = frames
        .filter(|term| !matches!(term.kind(), Kind::App(..)))
        .filter_map(Term::operand)
        .last();
    Term::bind(bindings, innermost.unwrap_or(body).clone())
}

impl<const N: usize> Listing<N> {
    /// Keeps the `most` rows that differ most, and among those that do not, the likeliest.
    pub fn of(distribution: &Distribution<N>, most: usize) -> Listing<N> {
        // A result that happens to equal a definition is still shown as the data that it is.
        let printer = Printer::default();
        let rows = &distribution.rows;
        let interest = |masses: &[Interval; N]| {
            let differs = masses[0].is_disjoint(&masses[N - 1]);
            (
                differs.then(|| (masses[0].lower() - masses[N - 1].lower()).abs()),
                masses[0].lower().clone(),
            )
        };
        let ranked = (0..rows.len())
            .sorted_by_cached_key(|&row| std::cmp::Reverse(interest(&rows[row].1)))
            .collect_vec();
        let (shown, others) = ranked.split_at(most.min(rows.len()));
        let row = |&row: &usize| (printer.line(&rows[row].0, LONGEST_VALUE), rows[row].1.clone());
        let rest = |n: usize| Fraction(others.iter().map(|&row| rows[row].1[n].lower()).sum());
        Listing {
            input: None,
            rows: shown.iter().sorted().map(row).collect(),
            others: (others.len() as u64, std::array::from_fn(rest)),
            diverges: distribution.diverges.clone().map(Fraction),
            unknown: distribution.unknown.clone().map(Fraction),
        }
    }
}
