//! A test that does not end quickly: how much effort it gets, and what it means if it stays open.

use super::budget::{ExtraBudget, Reserves, is_affine};
use super::chains::Chains;
use super::evidence::{Claim, Comparison, Evidence};
use super::quick::Comparer;
use crate::clock::Limit;
use crate::equations::Effort;
use crate::generate::Template;
use crate::generate::{Case, context_size};
use crate::kernel::Fraction;
use crate::machine::Probe;
use crate::machine::Program;
use crate::record::Tally;
use crate::record::{Coverage, Example, State, is_slight};
use crate::search::Search;
use crate::syntax::{ContextClass, Side, Term};
use num_traits::Zero;
use std::cell::OnceCell;

/// What rests on the present tests.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Role {
    /// Nothing: all that counts is whether one refutes.
    Glance,
    /// The job is too short to settle a slow test. One that stays open is not counted, and left to a later job.
    Scout,
    /// One that is given up is only counted.
    Random,
    /// They are small and get a large budget, so one that is given up by the law's doing is a doubt.
    Small,
    /// The same, and one that stays open lowers the size that is covered.
    Enumerated,
    /// There is just one: the empty context, or the one that was asked for.
    Alone,
}

/// A context with an instance, as code.
#[derive(Clone, Copy)]
pub(crate) struct Test<'t> {
    pub template: &'t Template,
    pub program: &'t Program,
    pub class: ContextClass,
}

/// One such test, and what rests on it. Most tests are settled before anyone asks for its case.
pub(crate) struct SlowTest<'t> {
    test: Test<'t>,
    search: &'t Search<'t>,
    role: Role,
    job: u64,
    /// The context lemma needs only reduction contexts, so the others need not be settled.
    must_settle: bool,
    case: OnceCell<(Case, bool)>,
}

impl<'t> SlowTest<'t> {
    pub fn new(test: Test<'t>, search: &'t Search<'t>, role: Role, job: u64) -> SlowTest<'t> {
        let must_settle = test.class == ContextClass::Reduction || search.context.is_some();
        SlowTest { test, search, role, job, must_settle, case: OnceCell::new() }
    }

    pub fn compare(
        &self,
        comparer: &mut Comparer<'_>,
        reserves: &mut Reserves,
        tally: &mut Tally,
        probes: &mut [impl Probe; 2],
    ) -> Comparison {
        let SlowTest { test, must_settle, .. } = *self;
        let Test { template, program, class } = test;
        let instances = self.search.instances;
        let is_reduction = class == ContextClass::Reduction;
        let mut chains = Chains::new(comparer, template, program, probes);
        let claim = |side| instances.law.relation.claims(side).then_some(Claim::Within(0));
        let alike = Comparison::Evidence(Evidence::exact(Side::BOTH.map(claim), true));
        if is_reduction && chains.have_met() {
            return alike;
        }
        chains.explore();
        chains.may_reject = self.role != Role::Alone;
        if self.role == Role::Glance {
            let is_unsettled = !chains.look_alike() && self.glance(&mut chains, reserves);
            tally.contexts.unsettled += u64::from(is_unsettled);
            return if chains.are_apart() { Comparison::Refutes } else { alike };
        }
        let holds_size = self.holds_size(&tally.search);
        let is_worth_more = || holds_size || reserves.other.work > 0 || self.is_affine();
        if chains.look_alike() && (chains.limit().is_none() || !is_worth_more()) {
            return alike;
        }
        chains.solve();
        if chains.are_apart() {
            return Comparison::Refutes;
        }
        if reserves.is_recursive && (must_settle || holds_size) {
            self.bound(&mut chains, reserves);
        }
        let mut evidence = chains.evidence(must_settle && !chains.is_bounded());
        if evidence.is_open && (holds_size || evidence.unsettled().is_some()) {
            chains.narrow();
            evidence = chains.evidence(false);
        }
        if self.role == Role::Scout
            && !chains.is_decided()
            && (evidence.is_open || self.is_doubtful(&evidence))
        {
            return Comparison::Postponed;
        }
        if must_settle && self.role != Role::Scout && self.needs_equations(&chains, &evidence) {
            self.bound(&mut chains, reserves);
            evidence = chains.evidence(false);
        }
        if must_settle && self.role != Role::Scout && !chains.is_decided() && !chains.is_bounded() {
            reserves.wasted += self.persist(&mut chains, &mut evidence, reserves);
            if self.role == Role::Alone && !is_slight(&chains.gap()) {
                chains.bound(&self.programs(), Effort::USUAL);
                evidence = chains.evidence(false);
            }
        }
        if chains.are_apart() {
            return Comparison::Refutes;
        } else if chains.is_out_of_time() {
            return Comparison::OutOfTime;
        }
        self.note(&chains, &evidence, &mut tally.search);
        Comparison::Evidence(evidence)
    }

    /// The test as terms, and whether it is affine.
    fn case(&self) -> &(Case, bool) {
        self.case.get_or_init(|| {
            let Test { template, program, class } = self.test;
            let case = template.case(program, class);
            let is_affine =
                is_affine(&case, template.free.iter().chain(&self.search.instances.free));
            (case, is_affine)
        })
    }

    fn is_affine(&self) -> bool {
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

    /// Whether its context is small and cannot loop by itself, or is the only one.
    fn is_laws_doing(&self) -> bool {
        self.role == Role::Alone
            || (self.must_settle && self.role > Role::Random && self.is_affine())
    }

    /// Whether this evidence stands in the way of an agreement. The context lemma's premise must
    /// hold in every reduction context, and the limits must be close in the small ones.
    fn is_doubtful(&self, evidence: &Evidence) -> bool {
        (self.must_settle && evidence.unsettled().is_some())
            || (evidence.is_open && self.is_laws_doing())
    }

    fn programs(&self) -> [Term; 2] {
        self.search.instances.programs(&self.case().0)
    }

    /// Whether it stays open, and is small or stands in the way of a verdict.
    fn needs_equations(&self, chains: &Chains<'_, impl Probe>, evidence: &Evidence) -> bool {
        // A tail may hide a result that is rare, and behind a long walk.
        let has_tail = self
            .search
            .instances
            .law
            .relation
            .smaller_sides()
            .any(|side| chains.has_rejected_all(side));
        let is_open =
            evidence.is_open || has_tail || (self.role == Role::Alone && !chains.is_decided());
        is_open
            && chains.has_system == [None; 2]
            && (self.is_laws_doing() || self.is_doubtful(evidence))
    }

    /// Looks for equations, unless this job has done so in vain too often.
    fn bound(&self, chains: &mut Chains<'_, impl Probe>, reserves: &mut Reserves) {
        if !chains.is_decided() && (reserves.equations > 0 || reserves.is_recursive) {
            chains.bound(&self.programs(), Effort::SLIGHT);
            let is_in_vain = chains.has_system.contains(&Some(false));
            reserves.equations = reserves.equations.saturating_sub(is_in_vain.into());
            reserves.is_recursive |= chains.is_bounded();
        }
    }

    /// Solves the chains, with more steps only if one side is ahead of one that was given up. Says
    /// whether that is still so.
    fn glance(&self, chains: &mut Chains<'_, impl Probe>, reserves: &mut Reserves) -> bool {
        chains.solve();
        if chains.are_apart()
            || !chains.has_outrun()
            || reserves.affine.steps == 1
            || !self.is_affine()
        {
            return false;
        }
        chains.persist(ExtraBudget { work: 0, ..reserves.affine });
        let is_unsettled = !chains.are_apart() && chains.has_outrun() && !chains.is_out_of_time();
        if is_unsettled {
            reserves.affine.dwindle();
        }
        is_unsettled
    }

    /// Spends from the budget that suits this test, and returns the work that was in vain.
    fn persist(
        &self,
        chains: &mut Chains<'_, impl Probe>,
        evidence: &mut Evidence,
        reserves: &mut Reserves,
    ) -> u64 {
        let start = chains.work();
        let was_doubtful = self.is_doubtful(evidence);
        let budget = match self.role {
            Role::Alone => &mut { ExtraBudget::UTMOST },
            _ if was_doubtful => &mut reserves.decisive,
            _ if self.is_affine() => &mut reserves.affine,
            _ => &mut reserves.other,
        };
        if chains.persist(*budget) {
            *evidence = chains.evidence(false);
        }
        let was_in_vain =
            if was_doubtful { self.is_doubtful(evidence) } else { !chains.is_decided() };
        if !was_in_vain {
            reserves.is_slow |= chains.steps() > self.search.bounds.steps && self.is_affine();
            return 0;
        }
        budget.dwindle();
        chains.work() - start
    }

    /// Lowers the size that is covered, widens the gap, and keeps the first example of each kind.
    fn note(&self, chains: &Chains<'_, impl Probe>, evidence: &Evidence, state: &mut State) {
        let is_reduction = self.test.class == ContextClass::Reduction;
        let is_doubtful = self.is_doubtful(evidence);
        if self.role >= Role::Enumerated && evidence.is_open {
            state.sizes[Coverage::index(self.test.class)].exclude(self.size());
        }
        if is_doubtful || (self.must_settle && !evidence.is_open) {
            state.widen_gap(Some(Fraction(chains.gap())).filter(|gap| !gap.0.is_zero()));
        }
        let kinds = [
            (&mut state.unsettled, is_doubtful),
            (&mut state.other_sequences, is_reduction && !evidence.same_sequences),
        ];
        for (example, _) in
            kinds.into_iter().filter(|(example, applies)| *applies && example.is_none())
        {
            let (case, intervals) = (self.case().0.clone(), chains.intervals.clone());
            let limit = evidence.unsettled().or(evidence.given_up()).or(chains.limit());
            *example = Some(Example {
                sequence: chains.differing_sequence().map(|(path, side)| (path.to_string(), side)),
                has_no_system: chains.has_system.contains(&Some(false)),
                ..Example::of(
                    self.job,
                    crate::search::exhibit(self.search.instances, &case, intervals),
                    limit.unwrap_or(Limit::Depth),
                )
            });
        }
    }
}
