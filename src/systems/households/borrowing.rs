//! Each household's payments, and then the new debt that gives the scenario's totals.
//!
//! MacDonald and Traclet (2018), section 3.1.3. Where lenders' limits bind, the totals fall short.

use super::members::{Job, Kind, Member, Setting};
use super::parameters::{Conditions, Parameters};
use super::{State, total};
use crate::math::bounds::Bounds;
use crate::math::select::{key, lowest};
use crate::rules::household::{Fate, Finances, Lending};
use crate::systems::policies::mortgage_limits::Limits;

/// How far one household's debts can move.
#[derive(Clone, Copy, Default)]
struct Scope {
    first_mortgage: f64,
    more_mortgage: f64,
    less_mortgage: f64,
    /// New consumer debt goes by this.
    more_consumer_debt: f64,
    less_consumer_debt: f64,
}

impl Setting<'_> {
    /// A household's income, and its debt payments.
    #[inline(always)]
    fn means(&self, kind: &Kind, member: &Member, job: &Job, finances: &Finances) -> (f64, f64) {
        let (income, budget) = self.budget(kind, member, job);
        (income, finances.debt_service(&budget, self.now.variable_rate))
    }

    /// Prices move, a mortgage whose term is up is renewed, and the household meets its payments if it can.
    #[inline(always)]
    fn live(&self, kind: &Kind, member: &mut Member, job: &Job, finances: &mut Finances) {
        let Self { parameters, now, .. } = self;
        finances.savings *= now.savings_factor;
        finances.house *= now.house_price_factor;
        finances.rent *= now.price_factor;
        member.renews_in -= 1;
        if member.renews_in == 0 {
            finances.renew(now.mortgage_rate(member.term));
            member.renews_in = member.term;
        }
        let (_, budget) = self.budget(kind, member, job);
        member.fate = finances.live(&budget, &parameters.habits, now.variable_rate);
    }
}

impl Scope {
    /// Nobody lends to one who is out of work or in arrears.
    #[inline(always)]
    fn of(setting: &Setting, kind: &Kind, member: &Member, job: &Job, finances: &Finances) -> Self {
        if job.spell > 0 || finances.arrears > 0 {
            return Self::default();
        }
        let Setting { parameters, now, levels } = setting;
        let means = || setting.means(kind, member, job, finances);
        let mut scope = Self {
            less_consumer_debt: finances.consumer_debt.at_most(finances.savings),
            ..Self::default()
        };
        if finances.consumer_debt > 0.0 {
            scope.more_consumer_debt = kind.usual_consumer_debt;
        }
        if finances.mortgage > 0.0 {
            scope.more_mortgage = finances.room(
                finances.house,
                parameters.habits.highest_loan_to_value,
                means(),
                &now.lending,
            );
            scope.less_mortgage =
                finances.mortgage.at_most(finances.savings - scope.less_consumer_debt);
        } else if !member.has_owned
            && job.is_in_labour_force
            && kind.age < parameters.buyers.age_limit
        {
            scope.first_mortgage =
                finances.first_mortgage(levels.entry_price, means(), &now.lending).unwrap_or(0.0);
        }
        scope
    }
}

/// The shares of `more` and of `less` that close a gap, the first being at most `limit`.
fn shares(gap: f64, more: f64, less: f64, limit: f64) -> (f64, f64) {
    let share = |gap: f64, scope: f64, limit| {
        if gap > 0.0 && scope > 0.0 { (gap / scope).at_most(limit) } else { 0.0 }
    };
    (share(gap, more, limit), share(-gap, less, 1.0))
}

/// A quarter of warming up, in which only trouble changes a household's debts.
pub(super) fn stand_still(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    pay_rise: f64,
) {
    let State { kinds, crowd, levels, .. } = state;
    let setting = Setting { parameters, now, levels: *levels };
    [levels.mortgage_debt, levels.consumer_debt] = total(crowd.each_block(|members| {
        let mut debts = [0.0; 2];
        for (member, job, finances) in members {
            let Finances { mortgage, consumer_debt, .. } = *finances;
            job.pay *= pay_rise;
            let (_, budget) = setting.budget(&kinds[member.kind as usize], member, job);
            member.fate = finances.live(&budget, &parameters.habits, now.variable_rate);
            if member.fate == Fate::Carried {
                (finances.mortgage, finances.consumer_debt) = (mortgage, consumer_debt);
            }
            member.add_to(&mut debts, [finances.secured_debt(), finances.consumer_debt]);
        }
        debts
    }));
}

/// What a policy's limits allow of a loan that a lender has offered, to buy a first home or against its own.
fn allowed(
    offered: f64,
    limits: &Limits,
    setting: &Setting,
    means: (f64, f64),
    finances: &Finances,
) -> f64 {
    let (own, price) = (setting.now.lending, setting.levels.entry_price);
    let lending = Lending {
        down_payment: own.down_payment.at_least(1.0 - limits.loan_to_value),
        debt_service_limit: own.debt_service_limit.at_most(limits.debt_service),
        ..own
    };
    match finances.mortgage > 0.0 {
        true => {
            offered.at_most(finances.room(finances.house, limits.loan_to_value, means, &lending))
        }
        false => finances.first_mortgage(price, means, &lending).unwrap_or(0.0),
    }
}

/// Each household lives its quarter. Returns the lending that is then to be offered.
pub(super) fn settle(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    pay_rise: f64,
    limits: Option<Limits>,
) -> Offer {
    let State { kinds, crowd, levels, tickets } = state;
    let setting = Setting { parameters, now, levels: *levels };
    let sums = crowd.each_block_with(
        tickets,
        #[inline(always)]
        |members, tickets| {
            let mut sums = [0.0; 6];
            tickets.clear();
            for (member, job, finances) in members {
                let kind = &kinds[member.kind as usize];
                job.pay *= pay_rise;
                setting.live(kind, member, job, finances);
                let scope = Scope::of(&setting, kind, member, job, finances);
                if scope.first_mortgage > 0.0 {
                    let loans = f64::from(member.weight) * scope.first_mortgage;
                    tickets.push((key(member.luck.into()), loans as f32));
                }
                let own = [
                    finances.secured_debt(),
                    scope.more_mortgage,
                    scope.less_mortgage,
                    finances.consumer_debt,
                    scope.more_consumer_debt,
                    scope.less_consumer_debt,
                ];
                member.add_to(&mut sums, own);
            }
            sums
        },
    );
    let [mortgages, more_mortgages, less_mortgages, consumer, more_consumer, less_consumer] =
        total(sums);

    let (cutoff, first_mortgages) = lowest(tickets, now.first_time_lending * levels.mortgage_debt);
    let gap = levels.mortgage_debt * now.mortgage_factor - mortgages - first_mortgages;
    let (borrowed, prepaid) = shares(gap, more_mortgages, less_mortgages, 1.0);
    let gap = levels.consumer_debt * now.consumer_debt_factor - consumer;
    let (charged, cleared) = shares(gap, more_consumer, less_consumer, f64::INFINITY);
    Offer { cutoff, borrowed, prepaid, charged, cleared, limits }
}

/// The quarter's lending: the share of each [`Scope`] that every household takes up.
pub(super) struct Offer {
    /// Those whose luck is below this buy a first home.
    cutoff: u32,
    borrowed: f64,
    prepaid: f64,
    charged: f64,
    cleared: f64,
    limits: Option<Limits>,
}

impl Offer {
    /// Returns what the limits refused.
    #[inline(always)]
    pub fn make(
        &self,
        setting: &Setting,
        kind: &Kind,
        member: &mut Member,
        job: &Job,
        finances: &mut Finances,
    ) -> f64 {
        let Setting { parameters, now, levels } = setting;
        let scope = Scope::of(setting, kind, member, job, finances);
        let buys = scope.first_mortgage > 0.0 && key(member.luck.into()) < self.cutoff;
        let offered = if buys { scope.first_mortgage } else { self.borrowed * scope.more_mortgage };
        let lent = self.limits.filter(|_| offered > 0.0).map_or(offered, |limits| {
            allowed(offered, &limits, setting, setting.means(kind, member, job, finances), finances)
        });
        if buys && lent > 0.0 {
            finances.buy(levels.entry_price, lent, &now.lending);
            (member.term, member.renews_in) = (parameters.buyers.term, parameters.buyers.term);
            (member.has_owned, member.fate) = (true, Fate::Bought);
        } else if lent > 0.0 {
            finances.borrow(lent, &now.lending);
        } else if self.prepaid * scope.less_mortgage > 0.0 {
            finances.prepay(self.prepaid * scope.less_mortgage);
        }
        let cleared = self.cleared * scope.less_consumer_debt;
        finances.consumer_debt += self.charged * scope.more_consumer_debt - cleared;
        finances.savings = (finances.savings - cleared).at_least(0.0);
        offered - lent
    }
}
