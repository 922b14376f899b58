//! A household's components, and its budget.

use std::sync::Arc;

use super::parameters::{Conditions, Rules};
use crate::math::bounds::Bounds;
use crate::math::lanes::by_lane;
use crate::math::pack::packed;
use crate::rules::household::{Budget, Fate, Finances};

packed! {
    /// What all the agents of one row share. Flows are per quarter, at the opening's prices.
    pub(super) struct Profile in ProfilePack {
        pub age: f64,
        pub job_share: f64,
        pub other_income: f64,
        pub usual_income: f64,
        pub usual_savings: f64,
        pub other_wealth: f64,
        pub usual_consumer_debt: f64,
        pub consumer_payment: f64,
        pub consumer_premium: f64,
    }
}

/// A row of the population.
pub(super) struct Row {
    pub profile: Profile,
    pub layoff_risk: f64,
    /// Its band of age and its fifth of opening income, as one number.
    pub segment: u8,
    pub first_agent: u32,
    /// The profiles of the pack that starts among its agents and ends among a later row's, if one does:
    /// a place in the list of all such packs.
    pub last_pack: Option<(Arc<[ProfilePack]>, usize)>,
}

packed! {
    /// Who a household is, and where it stands with its lender.
    pub(super) struct Member in MemberPack {
        pub row: u32,
        pub lender: u32,
        pub weight: f32,
        /// This quarter's draw for buying a home.
        pub luck: f32,
        /// Its row's.
        pub segment: u8,
        pub term: u8,
        pub renews_in: u8,
        pub has_credit_line: bool,
        pub will_sell: bool,
        pub has_owned: bool,
        /// What befell it in this quarter.
        pub fate: Fate,
    }
}

packed! {
    pub(super) struct Job in JobPack {
        /// Its permanent labour income a quarter.
        pub pay: f64,
        pub is_in_labour_force: bool,
        /// The quarters that it has been out of work.
        pub spell: u8,
    }
}

impl Job {
    /// What it earns in the quarter, if the job at risk brings `job_share` of its pay.
    #[inline(always)]
    pub fn earnings(&self, job_share: f64) -> f64 {
        if self.spell > 0 { self.pay * (1.0 - job_share) } else { self.pay }
    }
}

/// All that is known of one household.
pub(super) struct Agent {
    pub profile: Profile,
    pub member: Member,
    pub job: Job,
    pub finances: Finances,
}

/// A quarter as all households meet it.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub rules: Rules,
    pub now: Conditions,
    pub levels: Levels,
}

impl Agent {
    /// Its `own` amounts, for all the households that it stands for.
    #[inline(always)]
    pub fn weighted<const N: usize>(&self, own: [f64; N]) -> [f64; N] {
        by_lane(|it| f64::from(self.member.weight) * own[it])
    }

    /// Its income before tax, and its budget.
    #[inline(always)]
    pub fn budget(&self, setting: &Setting) -> (f64, Budget) {
        let (Self { profile, member, job, .. }, Setting { rules, now, levels }) = (self, setting);
        let (other, kept) = (profile.other_income * levels.prices, 1.0 - rules.tax_rate);
        let benefit = match (1..=rules.benefit_quarters).contains(&job.spell) {
            true => (rules.benefit_rate * profile.job_share * job.pay).at_most(levels.benefit_cap),
            false => 0.0,
        };
        let income = job.earnings(profile.job_share) + benefit + other;
        let budget = Budget {
            income: kept * income,
            income_in_work: kept * (job.pay + other),
            usual_income: kept * profile.usual_income * levels.prices,
            consumer_rate: now.consumer_rate + profile.consumer_premium,
            consumer_payment: (profile.consumer_payment
                + (now.consumer_rate - levels.opening_consumer_rate) / 4.0)
                .at_least(0.0),
            usual_savings: profile.usual_savings * levels.prices,
            has_credit_line: member.has_credit_line,
            will_sell: member.will_sell,
        };
        (income, budget)
    }

    /// Its income before tax, and its debt payments.
    #[inline(always)]
    pub fn means(&self, setting: &Setting) -> (f64, f64) {
        let (income, budget) = self.budget(setting);
        (income, self.finances.debt_service(&budget, setting.now.variable_rate))
    }

    /// Meets the quarter's payments if it can.
    #[inline(always)]
    pub fn live(&mut self, setting: &Setting) {
        let (_, budget) = self.budget(setting);
        self.member.fate =
            self.finances.live(&budget, &setting.rules.habits, setting.now.variable_rate);
    }
}

/// What carries over from quarter to quarter, beside the households themselves.
#[derive(Clone, Copy, Default)]
pub(super) struct Levels {
    /// The weighted sums that the scenario's growth rates apply to.
    pub labour_income: f64,
    pub mortgage_debt: f64,
    pub consumer_debt: f64,
    /// The price level, from 1 at the opening.
    pub prices: f64,
    /// A first home's price, and the highest benefit a quarter.
    pub entry_price: f64,
    pub benefit_cap: f64,
    pub opening_consumer_rate: f64,
}
