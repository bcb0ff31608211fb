//! What a law, a lemma or a hypothesis says, and what its instances are.

use super::expr::Expr;
use super::program::{Program, Sort, Variable};
use std::sync::Arc;

/// For all values of its variables that meet its assumptions, its left side is equivalent to its
/// right, or below it.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub variables: Arc<Vec<Variable>>,
    /// The two sides, and then those of each assumption, which is an equivalence.
    pub terms: Vec<Expr>,
    pub is_equivalence: bool,
}

impl Claim {
    /// With the most general types, if it has any. None if it could not be used.
    pub fn new(
        program: &Program,
        sorts: &[Sort],
        terms: Vec<Expr>,
        is_equivalence: bool,
    ) -> Option<Claim> {
        let is_paired = terms.len() >= 2 && terms.len().is_multiple_of(2);
        (is_paired && terms.iter().all(|term| program.admits(term, sorts.len()))).then_some(())?;
        let types = program.infer_variables(sorts.len(), &terms);
        let variable = |(x, &sort): (usize, _)| Variable {
            sort,
            has: types.as_ref().map(|all| all[x].clone()),
            is_evaluated: false,
        };
        let variables = Arc::new(sorts.iter().enumerate().map(variable).collect());
        Some(Claim { variables, terms, is_equivalence }).filter(Claim::can_be_used)
    }

    pub fn assumptions(&self) -> std::slice::Chunks<'_, Expr> {
        self.terms[2..].chunks(2)
    }

    /// Whether two terms are the same, or the sides of one of its assumptions.
    pub fn assumes(&self, [one, other]: &[Expr; 2]) -> bool {
        one == other || self.assumptions().any(|given| given.contains(one) && given.contains(other))
    }

    /// Whether it means the same wherever it is used. A stage belongs to one induction, and an
    /// assumption on a variable that is not total would be about all its values at once.
    pub(super) fn can_be_used(&self) -> bool {
        let is_total = |x: usize| self.variables[x].sort == Sort::Total;
        self.terms.iter().all(Expr::is_whole)
            && self.terms[2..].iter().flat_map(Expr::variables).all(is_total)
            && self
                .variables
                .iter()
                .all(|x| !x.is_evaluated && (x.sort < Sort::Total || x.has.is_some()))
    }

    /// Its two sides with `values` for its variables, if it says that those are related `there`.
    pub fn instance(&self, program: &Program, values: &[Expr], there: &Claim) -> Option<[Expr; 2]> {
        let known = &there.variables[..];
        let is_fit = |(x, (value, variable)): (usize, (&Expr, &Variable))| {
            let is_used_once = |side: &Expr| side.uses(x) <= 1;
            let has_sort = match variable.sort {
                Sort::Any => true,
                Sort::Deterministic => program.is_deterministic(value, known),
                Sort::Total => program.is_total(value, known),
            };
            has_sort && (self.terms[..2].iter().all(is_used_once) || program.can_copy(value, known))
        };
        let is_met = |assumption: &[Expr]| {
            there.assumes(&[0, 1].map(|side| assumption[side].instance(values)))
        };
        let is_instance = values.len() == self.variables.len()
            && values.iter().all(|value| program.admits(value, known.len()))
            && values.iter().zip(self.variables.iter()).enumerate().all(is_fit)
            && self.assumptions().all(is_met)
            && program.have_types(values, &self.variables, known);
        is_instance.then(|| [0, 1].map(|side| self.terms[side].instance(values)))
    }
}
