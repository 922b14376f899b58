//! A household's components, and its budget.

use super::Levels;
use super::parameters::{Conditions, Parameters};
use crate::math::bounds::Bounds;
use crate::rules::household::{Budget, Fate};

/// What all the agents of one row share. Flows are per quarter, at the opening's prices.
pub(super) struct Kind {
    pub age: f64,
    pub layoff_risk: f64,
    pub job_share: f64,
    pub other_income: f64,
    pub usual_savings: f64,
    pub other_wealth: f64,
    pub usual_consumer_debt: f64,
    pub consumer_payment: f64,
    pub consumer_premium: f64,
    /// Its band of age and its fifth of opening income, as one number.
    pub segment: u8,
    pub first_agent: u32,
}

/// Who a household is, and where it stands with its lender.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub kind: u32,
    pub lender: u32,
    pub weight: f32,
    /// This quarter's draw for buying a home.
    pub luck: f32,
    pub term: u8,
    pub renews_in: u8,
    pub has_credit_line: bool,
    pub will_sell: bool,
    pub has_owned: bool,
    /// What befell it in this quarter.
    pub fate: Fate,
}

impl Member {
    /// Adds its `own` amounts to sums over all households.
    #[inline(always)]
    pub fn add_to<const N: usize>(&self, sums: &mut [f64; N], own: [f64; N]) {
        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += f64::from(self.weight) * own);
    }
}

/// Packed, since its padding would be a twentieth of a household.
#[derive(Clone, Copy)]
#[repr(Rust, packed(2))]
pub(super) struct Job {
    /// Its permanent labour income a quarter.
    pub pay: f64,
    pub is_in_labour_force: bool,
    /// The quarters that it has been out of work.
    pub spell: u8,
}

impl Job {
    /// What it earns in the quarter.
    pub fn earnings(&self, kind: &Kind) -> f64 {
        if self.spell > 0 { self.pay * (1.0 - kind.job_share) } else { self.pay }
    }
}

/// A quarter as all households meet it.
pub(super) struct Setting<'a> {
    pub parameters: &'a Parameters,
    pub now: &'a Conditions,
    pub levels: Levels,
}

impl Setting<'_> {
    /// A household's income before tax, and its budget.
    #[inline(always)]
    pub fn budget(&self, kind: &Kind, member: &Member, job: &Job) -> (f64, Budget) {
        let Self { parameters, now, levels } = self;
        let (other, kept) = (kind.other_income * levels.prices, 1.0 - parameters.tax_rate);
        let benefit = match (1..=parameters.benefit_quarters).contains(&job.spell) {
            true => {
                (parameters.benefit_rate * kind.job_share * job.pay).at_most(levels.benefit_cap)
            }
            false => 0.0,
        };
        let income = job.earnings(kind) + benefit + other;
        let budget = Budget {
            income: kept * income,
            income_in_work: kept * (job.pay + other),
            consumer_rate: now.consumer_rate + kind.consumer_premium,
            consumer_payment: (kind.consumer_payment
                + (now.consumer_rate - levels.opening_consumer_rate) / 4.0)
                .at_least(0.0),
            usual_savings: kind.usual_savings * levels.prices,
            has_credit_line: member.has_credit_line,
            will_sell: member.will_sell,
        };
        (income, budget)
    }
}
