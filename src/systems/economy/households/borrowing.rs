//! Each household's payments, and then the new debt that gives the scenario's totals.
//!
//! MacDonald and Traclet (2018), section 3.1.3. Where lenders' limits bind, the totals fall short.

use super::members::{Agent, MemberPack, Setting};
use super::packs::{Columns, Totals, apply, inlined};
use super::parameters::Conditions;
use super::state::State;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, across, by_lane};
use crate::math::select::{key, lowest};
use crate::rules::household::{Fate, Finances, FinancesPack, Lending, LogRates};

/// The highest loan to value, and the highest debt payments over income, that a policy allows.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Limits {
    pub loan_to_value: f64,
    pub debt_service: f64,
}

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

impl Scope {
    /// Nobody lends to one who is out of work or in arrears.
    #[inline(always)]
    fn of(agent: &Agent, setting: &Setting) -> Self {
        let (Agent { profile, member, job, finances }, Setting { rules, now, levels }) =
            (agent, setting);
        if job.spell > 0 || finances.arrears > 0 {
            return Self::default();
        }
        let means = agent.means(setting);
        let mut scope = Self {
            less_consumer_debt: finances.consumer_debt.at_most(finances.savings),
            ..Self::default()
        };
        if finances.consumer_debt > 0.0 {
            scope.more_consumer_debt = profile.usual_consumer_debt;
        }
        if finances.mortgage > 0.0 {
            let highest = rules.habits.highest_loan_to_value;
            scope.more_mortgage = finances.room(finances.house, highest, means, &now.lending);
            scope.less_mortgage =
                finances.mortgage.at_most(finances.savings - scope.less_consumer_debt);
        } else if !member.has_owned
            && job.is_in_labour_force
            && profile.age < rules.buyers.age_limit
        {
            scope.first_mortgage =
                finances.first_mortgage(levels.entry_price, means, &now.lending).unwrap_or(0.0);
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
pub(super) fn stand_still(state: &mut State, setting: Setting, pay_rise: f64) {
    let State { rows, packs, levels, .. } = state;
    let rule = inlined(
        #[inline(always)]
        move |agent| {
            let Finances { mortgage, consumer_debt, .. } = agent.finances;
            agent.job.pay *= pay_rise;
            agent.live(&setting);
            if agent.member.fate == Fate::Carried {
                (agent.finances.mortgage, agent.finances.consumer_debt) = (mortgage, consumer_debt);
            }
            agent.weighted([agent.finances.secured_debt(), agent.finances.consumer_debt])
        },
    );
    [levels.mortgage_debt, levels.consumer_debt] = Totals::of(packs.each_block(|packs| {
        let (mut debts, mut own) = (Totals::ZERO, Columns::<2>::ROOM);
        for (members, jobs, finances) in packs {
            apply(members, jobs, finances, rows, &rule, &mut own);
            debts.add(&own.0);
        }
        debts
    }));
}

/// Renews the mortgages whose term is up. That takes logarithms, so it is done one by one.
#[inline(always)]
fn renew(
    members: &mut MemberPack,
    finances: &mut FinancesPack,
    now: &Conditions,
    logs: &mut LogRates,
) {
    members.renews_in = by_lane(|it| members.renews_in[it] - 1);
    let mut due =
        (0..LANES).fold(0_u32, |due, it| due | u32::from(members.renews_in[it] == 0) << it);
    while due != 0 {
        let lane = due.trailing_zeros() as usize % LANES;
        let (mut own, term) = (finances.get(lane), members.term[lane]);
        own.renew(now.mortgage_rate(term), logs);
        (finances.mortgage_rate[lane], finances.mortgage_payment[lane]) =
            (own.mortgage_rate, own.mortgage_payment);
        members.renews_in[lane] = term;
        due &= due - 1;
    }
}

/// Prices move, and each household lives its quarter. Returns the lending that is then to be offered.
pub(super) fn settle(
    state: &mut State,
    setting: Setting,
    pay_rise: f64,
    limits: Option<Limits>,
) -> Offer {
    let (State { rows, packs, tickets, .. }, Setting { now, levels, .. }) = (state, setting);
    let rule = inlined(
        #[inline(always)]
        move |agent| {
            agent.job.pay *= pay_rise;
            agent.finances.savings *= now.savings_factor;
            agent.finances.house *= now.house_price_factor;
            agent.finances.rent *= now.price_factor;
            agent.live(&setting);
            let scope = Scope::of(agent, &setting);
            agent.weighted([
                agent.finances.secured_debt(),
                scope.more_mortgage,
                scope.less_mortgage,
                agent.finances.consumer_debt,
                scope.more_consumer_debt,
                scope.less_consumer_debt,
                scope.first_mortgage,
            ])
        },
    );
    let sums = packs.each_block_with(
        tickets,
        #[inline(always)]
        |packs, tickets| {
            let (mut sums, mut columns) = (Totals::ZERO, Columns::<7>::ROOM);
            let mut logs = LogRates::default();
            tickets.clear();
            for (members, jobs, finances) in packs {
                renew(members, finances, &now, &mut logs);
                apply(members, jobs, finances, rows, &rule, &mut columns);
                let [own @ .., first_mortgages] = &columns.0;
                sums.add(own);
                if across(first_mortgages) > 0.0 {
                    for (&luck, &loans) in members.luck.iter().zip(first_mortgages) {
                        (loans > 0.0).then(|| tickets.push((key(luck.into()), loans as f32)));
                    }
                }
            }
            sums
        },
    );
    let [mortgages, more_mortgages, less_mortgages, consumer, more_consumer, less_consumer] =
        Totals::of(sums);

    let (cutoff, first_mortgages) = lowest(tickets, now.first_time_lending * levels.mortgage_debt);
    let gap = levels.mortgage_debt * now.mortgage_factor - mortgages - first_mortgages;
    let (borrowed, prepaid) = shares(gap, more_mortgages, less_mortgages, 1.0);
    let gap = levels.consumer_debt * now.consumer_debt_factor - consumer;
    let (charged, cleared) = shares(gap, more_consumer, less_consumer, f64::INFINITY);
    let limits = limits.map(|limits| {
        let lending = Lending {
            down_payment: now.lending.down_payment.at_least(1.0 - limits.loan_to_value),
            debt_service_limit: now.lending.debt_service_limit.at_most(limits.debt_service),
            ..now.lending
        };
        (limits.loan_to_value, lending)
    });
    Offer { cutoff, borrowed, prepaid, charged, cleared, limits }
}

/// The quarter's lending: the share of each [`Scope`] that every household takes up.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    /// Those whose luck is below this buy a first home.
    cutoff: u32,
    borrowed: f64,
    prepaid: f64,
    charged: f64,
    cleared: f64,
    /// The highest loan to value, and the terms, that a policy allows.
    limits: Option<(f64, Lending)>,
}

impl Offer {
    /// What the limits allow of a loan that a lender has offered, to buy a first home or against its own.
    #[inline(always)]
    fn allowed(&self, offered: f64, agent: &Agent, setting: &Setting) -> f64 {
        let Some((highest, lending)) = self.limits.filter(|_| offered > 0.0) else {
            return offered;
        };
        let (finances, means) = (&agent.finances, agent.means(setting));
        match finances.mortgage > 0.0 {
            true => offered.at_most(finances.room(finances.house, highest, means, &lending)),
            false => {
                finances.first_mortgage(setting.levels.entry_price, means, &lending).unwrap_or(0.0)
            }
        }
    }

    pub fn has_limits(&self) -> bool {
        self.limits.is_some()
    }

    /// Returns what the limits refused. Households run side by side, so each would pay for limits that are not there.
    #[inline(always)]
    pub fn make<const HAS_LIMITS: bool>(&self, agent: &mut Agent, setting: &Setting) -> f64 {
        let (Setting { rules, now, levels }, scope) = (setting, Scope::of(agent, setting));
        let buys = scope.first_mortgage > 0.0 && key(agent.member.luck.into()) < self.cutoff;
        let offered = if buys { scope.first_mortgage } else { self.borrowed * scope.more_mortgage };
        let lent = if HAS_LIMITS { self.allowed(offered, agent, setting) } else { offered };
        let Agent { member, finances, .. } = agent;
        if buys && lent > 0.0 {
            finances.buy(levels.entry_price, lent, &now.lending);
            (member.term, member.renews_in) = (rules.buyers.term, rules.buyers.term);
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
