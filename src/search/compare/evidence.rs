//! What one context says about a law.

use crate::clock::Limit;
use crate::record::Tally;

#[derive(Clone, Copy)]
pub(crate) enum Comparison {
    Refutes,
    /// Both sides converge on the same paths. This is nearly every context.
    Same,
    Evidence(Evidence),
    /// It would take more than this job can afford.
    Postponed,
    OutOfTime,
}

#[derive(Clone, Copy)]
pub(crate) struct Evidence {
    /// For each side that the law claims to be the smaller.
    pub claims: [Option<Claim>; 2],
    /// Set if the claims are known only for k up to this, since a chain was too large.
    pub depth: Option<usize>,
    /// Whether a smaller side could still exceed the larger by more than the tolerance.
    pub is_open: bool,
    /// Whether such a side was seen neither to converge nor to diverge.
    pub is_silent: bool,
    /// Whether a path within the depth was given up.
    pub cut: bool,
    pub same_sequences: bool,
}

/// How `s <= t` fares in a context R, from best to worst.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Claim {
    /// ExCv(R[s], k) <= ExCv(R[t], k + d) with this d, which is the context lemma's premise.
    Within(usize),
    /// ExCv(R[s], k) <= ExCv(R[t])
    InTheLimit,
    /// ExCv(R[s]) exceeds ExCv(R[t]) by at most the tolerance, as a part of itself.
    Tolerated,
    /// It would hold if the paths of R[s] that were given up did not converge.
    GivenUp(Limit),
    /// R[t] was not seen to converge as often as R[s] was.
    Unsettled(Limit),
}

impl Comparison {
    /// Whether a second context with this comparison would change nothing but their number.
    #[inline]
    pub fn adds_nothing_again(self) -> bool {
        let is_within = |claim: &Claim| matches!(claim, Claim::Within(_));
        match self {
            Comparison::Same => true,
            Comparison::Evidence(Evidence { claims, cut: false, is_silent: false, .. }) => {
                claims.iter().flatten().all(is_within)
            }
            _ => false,
        }
    }
}

impl Evidence {
    /// That of a context in which both limits are known, and in order.
    pub fn exact(claims: [Option<Claim>; 2], same_sequences: bool) -> Evidence {
        Evidence {
            claims,
            depth: None,
            is_open: false,
            is_silent: false,
            cut: false,
            same_sequences,
        }
    }

    pub fn given_up(&self) -> Option<Limit> {
        self.claims
            .iter()
            .filter_map(
                |claim| if let Some(Claim::GivenUp(limit)) = claim { Some(*limit) } else { None },
            )
            .max()
    }

    pub fn unsettled(&self) -> Option<Limit> {
        self.claims
            .iter()
            .filter_map(
                |claim| if let Some(Claim::Unsettled(limit)) = claim { Some(*limit) } else { None },
            )
            .max()
    }
}

/// The least d up to `slack` such that `holds(k, k + d)` for every k up to `depth`.
pub(crate) fn least_slack(
    depth: usize,
    slack: usize,
    holds: impl Fn(usize, usize) -> bool,
) -> Option<usize> {
    (0..=depth).try_fold(0, |least, k| (least..=slack).find(|d| holds(k, k + d)))
}

impl Tally {
    /// Notes a context that is not plainly the same on both sides.
    #[inline]
    pub(in crate::search) fn weigh(&mut self, is_reduction: bool, evidence: &Evidence) {
        let counts = &mut self.contexts;
        let is_unsettled = evidence.unsettled().is_some();
        counts.cut += u64::from(evidence.cut);
        counts.uninformative += u64::from(evidence.is_silent || is_unsettled);
        if !is_reduction {
            counts.open += u64::from(is_unsettled);
            return;
        }
        counts.unsettled += u64::from(is_unsettled);
        counts.blind += u64::from(evidence.given_up().is_some());
        self.search.lower_depth(evidence.depth);
        for (direction, claim) in self.search.directions.iter_mut().zip(evidence.claims) {
            match claim {
                Some(Claim::Within(slack)) => direction.slack = direction.slack.max(Some(slack)),
                Some(Claim::InTheLimit) => direction.in_the_limit += 1,
                Some(Claim::Tolerated) => direction.tolerated += 1,
                Some(Claim::Unsettled(_)) => direction.unsettled += 1,
                Some(Claim::GivenUp(_)) | None => {}
            }
        }
    }
}
