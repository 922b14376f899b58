//! The distribution of a quarter's free shocks, given what a scenario fixes.
//!
//! What later quarters fix is carried backward as a quadratic form in the past, so drawing a quarter
//! at a time gives the whole path the distribution of Waggoner and Zha (1999), in linear time.

use nalgebra::{DMatrix, RowDVector};

use super::{Given, Latitude, Regime, Var};
use crate::math::lanes::dot;

#[derive(Debug, Clone)]
pub struct Plan {
    pub(super) regimes: usize,
    pub(super) given: Vec<Given>,
    /// For each variable; empty if it is given.
    shocks: Vec<Shock>,
}

#[derive(Debug, Clone, Default)]
struct Shock {
    /// Its mean: weights on the past, and then a constant. Empty if nothing is given.
    pull: Vec<f64>,
    /// Its weight on each variable's standard normal.
    loadings: Vec<f64>,
    /// Its standard deviation if nothing were given.
    deviation: f64,
}

/// `a * b`, by dot products. The operator picks its instructions by machine, and so its last bits.
fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    a.transpose().tr_mul(b)
}

impl Plan {
    /// What the draws add to a free variable's equation.
    #[inline(always)]
    pub fn shock(&self, variable: usize, past: &[f64], draws: &[f64], latitude: Latitude) -> f64 {
        let Shock { pull, loadings, deviation } = &self.shocks[variable];
        let drawn = latitude.volatility * dot(loadings, draws);
        let Some(constant) = pull.last() else { return drawn };
        let limit = latitude.limit * deviation;
        (constant + dot(pull, past)).clamp(-limit, limit) + drawn
    }
}

impl Var {
    /// The plan for one quarter, which looks no further. `None` if a covariance is too near singular.
    pub fn plan(&self, regimes: usize, given: &[Given]) -> Option<Plan> {
        Some(self.plan_before(regimes, given, None)?.0)
    }

    /// The same for every combination of the blocks' regimes.
    pub fn plans(&self, given: &[Given]) -> Option<Vec<Plan>> {
        (0..1 << self.blocks.len()).map(|regimes| self.plan(regimes, given)).collect()
    }

    /// A plan for each quarter of a scenario, which looks to its end. The VAR must be linear.
    pub fn plan_path(&self, scenario: &[Vec<Given>]) -> Option<Vec<Plan>> {
        let (mut plans, mut later) = (Vec::new(), None);
        for given in scenario.iter().rev() {
            let (plan, evidence) = self.plan_before(0, given, later.as_ref())?;
            // A shock says nothing of what came before it.
            let tells = later.is_some() || given.iter().any(|it| matches!(it, Given::Value(_)));
            later = tells.then_some(evidence);
            plans.push(plan);
        }
        plans.reverse();
        Some(plans)
    }

    /// `later` is minus twice the log likelihood of what later quarters fix, as a quadratic form in
    /// next quarter's past and a constant. Returns the same for this quarter and those after it.
    fn plan_before(
        &self,
        regimes: usize,
        given: &[Given],
        later: Option<&DMatrix<f64>>,
    ) -> Option<(Plan, DMatrix<f64>)> {
        let (size, width) = (self.size(), self.size() * self.depth());
        let free: Vec<usize> = (0..size).filter(|&i| given[i] == Given::Nothing).collect();
        let (shocks, next) = self.in_terms_of(&free, regimes, given);
        let covariance = self.covariance(regimes);
        let mut form = shocks.tr_mul(&covariance.clone().cholesky()?.solve(&shocks));
        if let Some(later) = later {
            form += next.tr_mul(&product(later, &next));
        }
        let form = (&form + form.transpose()) / 2.0;
        let count = free.len();
        let own = form.view((0, 0), (count, count)).into_owned().cholesky()?;
        let cross = form.view((0, count), (count, width + 1)).into_owned();
        let pull = -own.solve(&cross);
        let evidence = form.view((count, count), (width + 1, width + 1)) + cross.tr_mul(&pull);

        let is_unconditional = count == size && later.is_none();
        let factor =
            if is_unconditional { covariance.clone() } else { own.inverse() }.cholesky()?.l();
        let mut plan = Plan { regimes, given: given.into(), shocks: vec![Shock::default(); size] };
        for (row, &variable) in free.iter().enumerate() {
            let mut loadings = vec![0.0; variable + 1];
            (0..=row).for_each(|column| loadings[free[column]] = factor[(row, column)]);
            plan.shocks[variable] = Shock {
                pull: pull.row(row).iter().copied().filter(|_| !is_unconditional).collect(),
                loadings,
                deviation: covariance[(variable, variable)].sqrt(),
            };
        }
        Some((plan, evidence))
    }

    /// Every equation's shock, and next quarter's past with a constant, as linear functions of the
    /// `free` shocks, the past and a constant.
    fn in_terms_of(
        &self,
        free: &[usize],
        regimes: usize,
        given: &[Given],
    ) -> (DMatrix<f64>, DMatrix<f64>) {
        let (size, width) = (self.size(), self.size() * self.depth());
        let columns = free.len() + width + 1;
        let only = |column: usize, weight: f64| {
            RowDVector::from_fn(columns, |_, other| if other == column { weight } else { 0.0 })
        };
        let constant = |value: f64| only(columns - 1, value);
        let (mut shocks, mut next) = (Vec::new(), Vec::<RowDVector<f64>>::new());
        for (variable, row) in self.equations(regimes).enumerate() {
            let mut mean = constant(row.intercept);
            mean.as_mut_slice()[free.len()..][..row.past.len()].copy_from_slice(&row.past);
            row.now.iter().zip(&next).for_each(|(&weight, earlier)| mean += earlier * weight);
            let shock = match given[variable] {
                Given::Value(value) => constant(value) - &mean,
                Given::Shock(shock) => constant(shock),
                Given::Nothing => only(free.partition_point(|&other| other < variable), 1.0),
            };
            next.push(mean + &shock);
            shocks.push(shock);
        }
        next.extend((0..width.saturating_sub(size)).map(|older| only(free.len() + older, 1.0)));
        next.truncate(width);
        next.push(constant(1.0));
        (DMatrix::from_rows(&shocks), DMatrix::from_rows(&next))
    }

    /// That of all shocks. Those of different blocks are independent.
    fn covariance(&self, regimes: usize) -> DMatrix<f64> {
        let (mut whole, mut start) = (DMatrix::zeros(self.size(), self.size()), 0);
        for Regime { covariance, .. } in self.in_force(regimes) {
            whole.view_mut((start, start), covariance.shape()).copy_from(covariance);
            start += covariance.nrows();
        }
        whole
    }
}
