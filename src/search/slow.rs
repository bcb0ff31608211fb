//! A test that does not end quickly: how much effort it gets, and what it means if it stays open.

use super::Exhibit;
use super::chains::Chains;
use super::evidence::{Claim, Comparison, Evidence};
use super::patience::{Patience, Purses, is_tame};
use super::tally::{Coverage, Example, State};
use super::worker::{Role, Test, Worker};
use crate::generate::{Case, Schema, context_size};
use crate::kernel::Fraction;
use crate::machine::{Limit, Probe};
use crate::syntax::{ContextClass, Side};
use std::cell::OnceCell;

/// What rests on one test. Most tests are settled before anyone asks for its case.
struct Stakes<'t> {
    test: Test<'t>,
    schema: &'t Schema<'t>,
    role: Role,
    /// The context lemma needs only reduction contexts, so the others need not be settled.
    must_settle: bool,
    case: OnceCell<(Case, bool)>,
}

impl Worker<'_> {
    pub(super) fn compare_slowly(
        &mut self,
        test: Test<'_>,
        probes: &mut [impl Probe; 2],
    ) -> Comparison {
        let Test { template, program, class } = test;
        let schema = self.search.schema;
        let is_reduction = class == ContextClass::Reduction;
        let mut chains = Chains::new(&mut self.comparer, template, program, probes);
        let claim = |side| schema.law.relation.claims(side).then_some(Claim::Within(0));
        let alike = Comparison::Evidence(Evidence::exact(Side::BOTH.map(claim), true));
        if is_reduction && chains.have_met() {
            return alike;
        }
        chains.explore();
        let must_settle = is_reduction || self.search.context.is_some();
        let stakes = Stakes { test, schema, role: self.role, must_settle, case: OnceCell::new() };
        let holds_size = stakes.holds_size(&self.tally.search);
        let is_worth_more = || holds_size || self.purses.wild.work > 0 || stakes.is_tame();
        if chains.look_alike() && (chains.limit().is_none() || !is_worth_more()) {
            return alike;
        }
        chains.solve();
        if chains.are_apart() {
            return Comparison::Refutes;
        }
        let mut evidence = chains.evidence(must_settle);
        if evidence.is_open && (holds_size || evidence.unsettled().is_some()) {
            chains.narrow();
            evidence = chains.evidence(false);
        }
        if must_settle && !chains.is_decided() {
            self.wasted += stakes.persist(&mut chains, &mut evidence, &mut self.purses);
        }
        if chains.are_apart() {
            return Comparison::Refutes;
        } else if chains.is_out_of_time() {
            return Comparison::OutOfTime;
        }
        stakes.note(&chains, &evidence, self.job, &mut self.tally.search);
        Comparison::Evidence(evidence)
    }
}

impl Stakes<'_> {
    /// The test as terms, and whether it is tame.
    fn case(&self) -> &(Case, bool) {
        self.case.get_or_init(|| {
            let Test { template, program, class } = self.test;
            let case = template.case(program, class);
            let is_tame = is_tame(&case, template.free.iter().chain(&self.schema.free));
            (case, is_tame)
        })
    }

    fn is_tame(&self) -> bool {
        self.case().1
    }

    fn size(&self) -> usize {
        context_size(self.test.program, self.test.template.root)
    }

    /// Whether the size that the report calls covered would fall if this test stayed open.
    fn holds_size(&self, state: &State) -> bool {
        let coverage = state.sizes[Coverage::index(self.test.class)];
        self.role >= Role::Enumerated && coverage.gap.is_none_or(|gap| self.size() < gap)
    }

    fn is_laws_doing(&self) -> bool {
        self.role == Role::Alone || (self.must_settle && self.role > Role::Random && self.is_tame())
    }

    /// Whether this evidence makes the law inconclusive.
    fn is_doubtful(&self, evidence: &Evidence) -> bool {
        let is_stalled = evidence.given_up().is_some() || evidence.is_silent;
        (self.must_settle && evidence.unsettled().is_some()) || (is_stalled && self.is_laws_doing())
    }

    /// Spends from the purse that suits this test, and returns the work that was in vain.
    fn persist(
        &self,
        chains: &mut Chains<'_, impl Probe>,
        evidence: &mut Evidence,
        purses: &mut Purses,
    ) -> u64 {
        let start = chains.work();
        let was_doubtful = self.is_doubtful(evidence);
        let purse = match self.role {
            Role::Alone => &mut { Patience::UTMOST },
            _ if was_doubtful => &mut purses.decisive,
            _ if self.is_tame() => &mut purses.tame,
            _ => &mut purses.wild,
        };
        if chains.persist(*purse) {
            *evidence = chains.evidence(false);
        }
        let was_in_vain =
            if was_doubtful { self.is_doubtful(evidence) } else { !chains.is_decided() };
        if !was_in_vain {
            return 0;
        }
        purse.dwindle();
        chains.work() - start
    }

    /// Lowers the size that is covered, widens the gap, and keeps the first example of each kind.
    fn note(
        &self,
        chains: &Chains<'_, impl Probe>,
        evidence: &Evidence,
        job: u64,
        state: &mut State,
    ) {
        let is_reduction = self.test.class == ContextClass::Reduction;
        let is_doubtful = self.is_doubtful(evidence);
        if self.role >= Role::Enumerated && (evidence.is_open || evidence.given_up().is_some()) {
            state.sizes[Coverage::index(self.test.class)].exclude(self.size());
        }
        if is_doubtful || (self.must_settle && evidence.claims.contains(&Some(Claim::Tolerated))) {
            state.widen_gap(Some(Fraction(chains.gap())));
        }
        let doubt = match (evidence.unsettled(), evidence.given_up()) {
            (Some(_), _) if is_reduction => &mut state.unsettled,
            (_, Some(_)) => &mut state.blind,
            _ => &mut state.uninformative,
        };
        let kinds = [
            (doubt, is_doubtful),
            (&mut state.open, !is_doubtful && evidence.is_open && self.is_laws_doing()),
            (&mut state.other_sequences, is_reduction && !evidence.same_sequences),
        ];
        for (example, _) in
            kinds.into_iter().filter(|(example, applies)| *applies && example.is_none())
        {
            let (case, _) = self.case();

            let limit = evidence.unsettled().or(evidence.given_up()).or(chains.limit());
            *example = Some(Example {
                job,
                exhibit: Exhibit::new(self.schema, case, chains.intervals.clone()),
                limit: limit.unwrap_or(Limit::Depth),
                sequence: chains.differing_sequence().map(|(path, side)| (path.to_string(), side)),
            });
        }
    }
}
