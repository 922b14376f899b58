//! Each household's payments, and then the new debt that gives the scenario's totals.
//!
//! MacDonald and Traclet (2018), section 3.1.3. Where lenders' limits bind, the totals fall short.

use super::State;
use super::members::{Job, Kind, Member, Setting};
use super::parameters::{Conditions, Parameters};
use crate::math::select::{NEVER, key, lowest};
use crate::rules::household::{Fate, Finances, Lending};
use crate::systems::policies::mortgage_limits::Limits;

/// How far one household's debts, or all households', can move.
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
    #[inline]
    fn means(&self, kind: &Kind, member: &Member, job: &Job, finances: &Finances) -> (f64, f64) {
        let (income, budget) = self.budget(kind, member, job);
        (income, finances.debt_service(&budget, self.now.variable_rate))
    }
}

impl Scope {
    /// Nobody lends to one who is out of work or in arrears.
    #[inline]
    fn of(setting: &Setting, kind: &Kind, member: &Member, job: &Job, finances: &Finances) -> Self {
        if job.spell > 0 || finances.arrears > 0 {
            return Self::default();
        }
        let Setting { parameters, now, levels } = setting;
        let means = || setting.means(kind, member, job, finances);
        let mut scope = Self {
            less_consumer_debt: finances.consumer_debt.min(finances.savings),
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
                finances.mortgage.min(finances.savings - scope.less_consumer_debt);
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
        if gap > 0.0 && scope > 0.0 { (gap / scope).min(limit) } else { 0.0 }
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
    let (mut members, mut jobs, mut finances) = crowd.columns();
    let setting = Setting { parameters, now, levels: *levels };
    (levels.mortgage_debt, levels.consumer_debt) = (0.0, 0.0);
    for ((member, job), finances) in
        members.iter_mut().zip(jobs.iter_mut()).zip(finances.iter_mut())
    {
        let Finances { mortgage, consumer_debt, .. } = *finances;
        job.pay *= pay_rise;
        member.fate = finances.live(
            &setting.budget(&kinds[member.kind as usize], member, job).1,
            &parameters.habits,
            now.variable_rate,
        );
        if member.fate == Fate::Carried {
            (finances.mortgage, finances.consumer_debt) = (mortgage, consumer_debt);
        }
        levels.mortgage_debt += f64::from(member.weight) * finances.secured_debt();
        levels.consumer_debt += f64::from(member.weight) * finances.consumer_debt;
    }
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
        down_payment: own.down_payment.max(1.0 - limits.loan_to_value),
        debt_service_limit: own.debt_service_limit.min(limits.debt_service),
        ..own
    };
    match finances.mortgage > 0.0 {
        true => offered.min(finances.room(finances.house, limits.loan_to_value, means, &lending)),
        false => finances.first_mortgage(price, means, &lending).unwrap_or(0.0),
    }
}

/// Returns the lending that `limits` refused, as a share of the last quarter's mortgage debt.
pub(super) fn settle_and_lend(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    pay_rise: f64,
    limits: Option<Limits>,
) -> f64 {
    let State { kinds, crowd, levels, tickets } = state;
    let (mut members, mut jobs, mut finances) = crowd.columns();
    let setting = Setting { parameters, now, levels: *levels };
    let (mut all, mut mortgages, mut consumer_debt) = (Scope::default(), 0.0, 0.0);
    tickets.clear();
    for ((member, job), finances) in
        members.iter_mut().zip(jobs.iter_mut()).zip(finances.iter_mut())
    {
        let (kind, weight) = (&kinds[member.kind as usize], f64::from(member.weight));
        job.pay *= pay_rise;
        finances.savings *= now.savings_factor;
        finances.house *= now.house_price_factor;
        finances.rent *= now.price_factor;
        member.renews_in -= 1;
        if member.renews_in == 0 {
            finances.renew(now.mortgage_rate(member.term));
            member.renews_in = member.term;
        }
        member.fate = finances.live(
            &setting.budget(kind, member, job).1,
            &parameters.habits,
            now.variable_rate,
        );

        let scope = Scope::of(&setting, kind, member, job, finances);
        if scope.first_mortgage > 0.0 {
            tickets.push((key(member.luck.into()), (weight * scope.first_mortgage) as f32));
        }
        all.more_mortgage += weight * scope.more_mortgage;
        all.less_mortgage += weight * scope.less_mortgage;
        all.more_consumer_debt += weight * scope.more_consumer_debt;
        all.less_consumer_debt += weight * scope.less_consumer_debt;
        mortgages += weight * finances.secured_debt();
        consumer_debt += weight * finances.consumer_debt;
    }

    let (cutoff, first_mortgages) = lowest(tickets, now.first_time_lending * levels.mortgage_debt);
    let gap = levels.mortgage_debt * now.mortgage_factor - mortgages - first_mortgages;
    let (borrowed, prepaid) = shares(gap, all.more_mortgage, all.less_mortgage, 1.0);
    let gap = levels.consumer_debt * now.consumer_debt_factor - consumer_debt;
    let (charged, cleared) =
        shares(gap, all.more_consumer_debt, all.less_consumer_debt, f64::INFINITY);
    (levels.mortgage_debt, levels.consumer_debt) = (0.0, 0.0);
    let mut refused = 0.0;
    for ((member, job), finances) in members.iter_mut().zip(jobs.iter()).zip(finances.iter_mut()) {
        let kind = &kinds[member.kind as usize];
        let scope = Scope::of(&setting, kind, member, job, finances);
        let ticket = if scope.first_mortgage > 0.0 { key(member.luck.into()) } else { NEVER };
        let offered =
            if ticket < cutoff { scope.first_mortgage } else { borrowed * scope.more_mortgage };
        let lent = limits.filter(|_| offered > 0.0).map_or(offered, |limits| {
            allowed(
                offered,
                &limits,
                &setting,
                setting.means(kind, member, job, finances),
                finances,
            )
        });
        refused += f64::from(member.weight) * (offered - lent);
        if ticket < cutoff && lent > 0.0 {
            finances.buy(levels.entry_price, lent, &now.lending);
            (member.term, member.renews_in) = (parameters.buyers.term, parameters.buyers.term);
            (member.has_owned, member.fate) = (true, Fate::Bought);
        } else if lent > 0.0 {
            finances.borrow(lent, &now.lending);
        } else if prepaid * scope.less_mortgage > 0.0 {
            finances.prepay(prepaid * scope.less_mortgage);
        }
        finances.consumer_debt +=
            charged * scope.more_consumer_debt - cleared * scope.less_consumer_debt;
        finances.savings = (finances.savings - cleared * scope.less_consumer_debt).max(0.0);
        levels.mortgage_debt += f64::from(member.weight) * finances.secured_debt();
        levels.consumer_debt += f64::from(member.weight) * finances.consumer_debt;
    }
    if refused > 0.0 { refused / setting.levels.mortgage_debt.max(refused) } else { 0.0 }
}
