//! One household's quarter: MacDonald and Traclet (2018), section 3.1.3.
//!
//! Flows are per quarter, and rates of interest per year.

use crate::math::bounds::Bounds;
use crate::math::pack::packed;

/// A mortgage whose payment never clears it is repriced as if it ran for thirty years.
const LONGEST_AMORTISATION: f64 = 120.0;

packed! {
    #[derive(Debug, PartialEq)]
    pub struct Finances in FinancesPack {
        pub savings: f64,
        pub house: f64,
        pub rent: f64,
        pub mortgage: f64,
        pub mortgage_rate: f64,
        pub mortgage_payment: f64,
        /// What it has drawn on the credit line against its home.
        pub credit_line: f64,
        pub consumer_debt: f64,
        /// The quarters for which it has been in arrears.
        pub arrears: u8,
        /// Whether it has chosen to stop paying its mortgage, and still pays its other debts.
        pub is_walking_away: bool,
        /// The share of its savings that is not liquid. Returns, purchases and prepayments leave it as it is.
        pub illiquid_share: f32,
    }
}

/// What differs from one household to the next.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// After tax: what it gets, and what it would get in work.
    pub income: f64,
    pub income_in_work: f64,
    /// After tax: its income at the opening, at today's prices.
    pub usual_income: f64,
    pub consumer_rate: f64,
    /// The share of its consumer debt that it must pay, interest included.
    pub consumer_payment: f64,
    /// The savings that it rebuilds toward.
    pub usual_savings: f64,
    pub has_credit_line: bool,
    pub will_sell: bool,
}

/// What is the same for all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Habits {
    /// The least that it consumes: this share of what it would in work, or of its income in work.
    pub minimum_consumption: f64,
    pub subsistence: f64,
    /// The share of what is left above that minimum which goes to the credit line and to savings.
    pub saving_rate: f64,
    /// The highest that the mortgage and the credit line may come to, as a share of the home's value.
    pub highest_loan_to_value: f64,
    pub sale_cost: f64,
    /// The yearly rent of one who has lost a home, as a share of its value.
    pub rent_yield: f64,
    pub write_off_after: u8,
    /// The share of its illiquid savings that it can cash in within a quarter.
    pub cash_in_share: f64,
    pub double_trigger: DoubleTrigger,
}

/// A mortgagor stops paying while both of these hold, whatever its savings. The paper has no such default.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DoubleTrigger {
    /// What it owes on its home is above this share of the home's value.
    pub loan_to_value: f64,
    /// Its income is below its usual income by more than this share.
    pub income_loss: f64,
}

impl DoubleTrigger {
    /// No income is below zero.
    pub const NEVER: Self = Self { loan_to_value: 1.0, income_loss: 1.0 };
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Fate {
    #[default]
    Carried,
    Sold,
    WrittenOff,
    Bought,
}

/// A new mortgage's terms, and what a lender allows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lending {
    pub rate: f64,
    /// The payment on each unit borrowed.
    pub payment: f64,
    pub down_payment: f64,
    /// The highest share of gross income that all debt payments may take.
    pub debt_service_limit: f64,
}

/// The quarterly payment that clears one unit of debt in `quarters`.
pub fn annuity(yearly_rate: f64, quarters: f64) -> f64 {
    LogRates::default().annuity(yearly_rate, quarters)
}

/// Remembers `ln(1 + r)` for the few quarterly rates that most mortgages share.
#[derive(Default)]
pub struct LogRates([(f64, f64); 16]);

impl LogRates {
    #[inline(always)]
    fn of(&mut self, rate: f64) -> f64 {
        let known =
            &mut self.0[(rate.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 60) as usize];
        if known.0 != rate {
            *known = (rate, libm::log1p(rate));
        }
        known.1
    }

    #[inline(always)]
    fn annuity(&mut self, yearly_rate: f64, quarters: f64) -> f64 {
        let rate = yearly_rate / 4.0;
        if rate == 0.0 { 1.0 / quarters } else { -rate / libm::expm1(-quarters * self.of(rate)) }
    }
}

impl Finances {
    #[inline(always)]
    pub fn secured_debt(&self) -> f64 {
        self.mortgage + self.credit_line
    }

    /// Moves the mortgage to a new rate, keeping the date by which it will be paid off.
    #[inline]
    pub fn renew(&mut self, rate: f64, logs: &mut LogRates) {
        if self.mortgage_payment > 0.0 && rate != self.mortgage_rate {
            let (old, cover) = (self.mortgage_rate / 4.0, self.mortgage / self.mortgage_payment);
            let left = if old == 0.0 {
                cover
            } else {
                -libm::log1p(-(old * cover).at_most(1.0)) / logs.of(old)
            };
            let quarters = left.clamp(1.0, LONGEST_AMORTISATION);
            // What the payment would clear in that time at the old rate.
            let debt = match quarters == left {
                true => self.mortgage,
                false => self.mortgage_payment / logs.annuity(self.mortgage_rate, quarters),
            };
            self.mortgage_payment = debt * logs.annuity(rate, quarters);
        }
        self.mortgage_rate = rate;
    }

    /// The payment that falls due on the mortgage, and on the consumer debt.
    #[inline(always)]
    fn instalments(&self, budget: &Budget) -> (f64, f64) {
        (
            self.mortgage_payment.at_most(self.mortgage * (1.0 + self.mortgage_rate / 4.0)),
            self.consumer_debt * budget.consumer_payment.at_most(1.0 + budget.consumer_rate / 4.0),
        )
    }

    /// All debt payments that fall due. The credit line pays only interest.
    #[inline(always)]
    pub fn debt_service(&self, budget: &Budget, line_rate: f64) -> f64 {
        let (mortgage, consumer) = self.instalments(budget);
        mortgage + consumer + self.credit_line * line_rate / 4.0
    }

    /// Meets a shortfall from liquid savings, then other savings, then the credit line, then the home, and otherwise
    /// falls into arrears. Every household takes every step, if only with nothing, so that they run side by side.
    #[inline(always)]
    pub fn live(&mut self, budget: &Budget, habits: &Habits, line_rate: f64) -> Fate {
        let due = self.debt_service(budget, line_rate);
        let subsistence = habits.subsistence * budget.income_in_work;
        let minimum = (habits.minimum_consumption * (budget.income_in_work - due - self.rent))
            .at_least(subsistence);
        let illiquid = self.savings * f64::from(self.illiquid_share);
        let within_reach = self.savings - (1.0 - habits.cash_in_share) * illiquid;
        // One that could not pay even its other debts has no choice to make.
        let without_mortgage = budget.income - self.instalments(budget).1 - subsistence;
        let walks =
            self.meets(&habits.double_trigger, budget) & (-without_mortgage <= within_reach);
        let left = match walks {
            true => without_mortgage.at_most(0.0),
            false => budget.income - due - self.rent - minimum,
        };
        self.save(habits.saving_rate * left.at_least(0.0), budget);

        let wanted = (-left).at_least(0.0);
        let withdrawn = within_reach.at_most(wanted);
        self.savings -= withdrawn;
        let illiquid = illiquid.at_most(self.savings);
        // One who owes nothing consumes less than the minimum, and keeps the home.
        let shortfall = if due > 0.0 { wanted - withdrawn } else { 0.0 };
        let room = (habits.highest_loan_to_value * self.house - self.secured_debt()).at_least(0.0);
        let drawn = if budget.has_credit_line { shortfall.at_most(room) } else { 0.0 };
        self.credit_line += drawn;

        let fate = self.settle(shortfall - drawn, walks, budget, habits);
        self.illiquid_share = if illiquid > 0.0 { (illiquid / self.savings) as f32 } else { 0.0 };
        fate
    }

    #[inline(always)]
    fn meets(&self, trigger: &DoubleTrigger, budget: &Budget) -> bool {
        (self.secured_debt() > trigger.loan_to_value * self.house)
            & (budget.income < (1.0 - trigger.income_loss) * budget.usual_income)
    }

    /// Repays the credit line, and then rebuilds savings.
    #[inline(always)]
    fn save(&mut self, amount: f64, budget: &Budget) {
        let repaid = self.credit_line.at_most(amount);
        self.credit_line -= repaid;
        self.savings +=
            (amount - repaid).at_most((budget.usual_savings - self.savings).at_least(0.0));
    }

    /// Pays what is due, if need be by selling the home to raise what is `missing`. One that `walks` leaves only its
    /// mortgage unpaid. A payment that is less than the interest leaves the debt as it is.
    #[inline(always)]
    fn settle(&mut self, missing: f64, walks: bool, budget: &Budget, habits: &Habits) -> Fate {
        let sells =
            (missing > 0.0) & budget.will_sell & (self.equity_after_sale(habits) >= missing);
        let cannot_pay = (missing > 0.0) & !sells;
        let is_late = cannot_pay | walks;
        let is_written_off = is_late & (self.arrears >= habits.write_off_after);
        let (mortgage, consumer) = self.instalments(budget);
        let after = |debt: f64, rate: f64, paid: f64| {
            (debt * (1.0 + rate / 4.0) - paid).at_least(0.0).at_most(debt)
        };
        if !is_late {
            self.mortgage = after(self.mortgage, self.mortgage_rate, mortgage);
        }
        if !cannot_pay {
            self.consumer_debt = after(self.consumer_debt, budget.consumer_rate, consumer);
        } else if is_written_off {
            self.consumer_debt = 0.0;
        }
        self.savings -= if sells { missing } else { 0.0 };
        if sells | (is_written_off & (self.secured_debt() > 0.0)) {
            self.leave_home(habits);
        }
        self.arrears = if is_late & !is_written_off { self.arrears + 1 } else { 0 };
        self.is_walking_away = walks;
        match (sells, is_written_off) {
            (true, _) => Fate::Sold,
            (_, true) => Fate::WrittenOff,
            _ => Fate::Carried,
        }
    }

    #[inline(always)]
    pub fn equity_after_sale(&self, habits: &Habits) -> f64 {
        (1.0 - habits.sale_cost) * self.house - self.secured_debt()
    }

    #[inline(always)]
    fn leave_home(&mut self, habits: &Habits) {
        self.savings += self.equity_after_sale(habits).at_least(0.0);
        self.rent = habits.rent_yield * self.house / 4.0;
        (self.house, self.mortgage, self.mortgage_payment, self.credit_line) = (0.0, 0.0, 0.0, 0.0);
    }

    /// The most that it may borrow against `house`, with its gross income and its debt payments so far.
    #[inline(always)]
    pub fn room(
        &self,
        house: f64,
        loan_to_value: f64,
        (income, due): (f64, f64),
        lending: &Lending,
    ) -> f64 {
        let affordable = (lending.debt_service_limit * income - due) / lending.payment;
        (loan_to_value * house - self.secured_debt()).at_most(affordable).at_least(0.0)
    }

    /// The mortgage with which it could buy at `price`, if its savings meet the rest.
    #[inline(always)]
    pub fn first_mortgage(&self, price: f64, means: (f64, f64), lending: &Lending) -> Option<f64> {
        let loan = self.room(price, 1.0 - lending.down_payment, means, lending);
        (loan > 0.0 && price - loan <= self.savings).then_some(loan)
    }

    #[inline(always)]
    pub fn buy(&mut self, price: f64, loan: f64, lending: &Lending) {
        (self.savings, self.house, self.rent) = (self.savings - (price - loan), price, 0.0);
        (self.mortgage, self.mortgage_payment) = (0.0, 0.0);
        self.borrow(loan, lending);
    }

    /// Adds to the mortgage, on today's terms.
    #[inline(always)]
    pub fn borrow(&mut self, amount: f64, lending: &Lending) {
        self.mortgage += amount;
        self.mortgage_rate += (lending.rate - self.mortgage_rate) * amount / self.mortgage;
        self.mortgage_payment += amount * lending.payment;
    }

    /// Pays off part of the mortgage out of savings.
    #[inline(always)]
    pub fn prepay(&mut self, amount: f64) {
        self.mortgage_payment *= 1.0 - amount / self.mortgage;
        (self.mortgage, self.savings) = (self.mortgage - amount, self.savings - amount);
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const HABITS: Habits = Habits {
        minimum_consumption: 0.5,
        subsistence: 0.0,
        saving_rate: 0.0,
        highest_loan_to_value: 0.8,
        sale_cost: 0.05,
        rent_yield: 0.04,
        write_off_after: 2,
        cash_in_share: 1.0,
        double_trigger: DoubleTrigger::NEVER,
    };
    /// Out of work, it is 10 + (30 - 10) / 2 = 20 short each quarter.
    const JOBLESS: Budget = Budget {
        income: 0.0,
        income_in_work: 30.0,
        usual_income: 30.0,
        consumer_rate: 0.0,
        consumer_payment: 0.0,
        usual_savings: 0.0,
        has_credit_line: true,
        will_sell: true,
    };

    /// Its payment is only interest.
    fn owner(house: f64) -> Finances {
        let (mortgage, mortgage_rate, mortgage_payment) = (500.0, 0.08, 10.0);
        Finances {
            savings: 30.0,
            house,
            mortgage,
            mortgage_rate,
            mortgage_payment,
            ..Finances::default()
        }
    }

    #[test]
    fn trouble_takes_savings_then_the_credit_line_then_the_home() {
        let mut owner = owner(650.0);
        let mut quarter = || (owner.live(&JOBLESS, &HABITS, 0.0), owner.savings, owner.credit_line);
        assert_eq!(quarter(), (Fate::Carried, 10.0, 0.0));
        assert_eq!(quarter(), (Fate::Carried, 0.0, 10.0));
        assert_eq!(quarter(), (Fate::Sold, 0.95 * 650.0 - 520.0 - 10.0, 0.0));
        assert_eq!((owner.house, owner.mortgage, owner.rent, owner.arrears), (0.0, 0.0, 6.5, 0));
    }

    #[test]
    fn with_no_equity_after_costs_or_no_will_to_sell_it_falls_into_arrears_until_written_off() {
        for (house, will_sell) in [(520.0, true), (625.0, false)] {
            let (mut owner, budget) = (owner(house), Budget { will_sell, ..JOBLESS });
            let quarters = [(); 4].map(|()| (owner.live(&budget, &HABITS, 0.0), owner.arrears));
            assert_eq!(
                quarters,
                [(Fate::Carried, 0), (Fate::Carried, 1), (Fate::Carried, 2), (Fate::WrittenOff, 0)]
            );
            assert_eq!((owner.mortgage, owner.savings), (0.0, (0.95 * house - 500.0_f64).max(0.0)));
        }
    }

    #[test]
    fn liquid_savings_go_first_and_the_rest_only_as_fast_as_they_can_be_cashed_in() {
        let habits = Habits { cash_in_share: 0.125, ..HABITS };
        let mut owner = Finances { savings: 160.0, illiquid_share: 0.75, ..owner(500.0) };
        let mut quarter = || {
            owner.live(&JOBLESS, &habits, 0.0);
            [owner.savings, owner.savings * f64::from(owner.illiquid_share), owner.arrears.into()]
        };
        // Its 40 of liquid savings last two quarters. An eighth of the other 120 is then 5 too little.
        for expected in [[140.0, 120.0, 0.0], [120.0, 120.0, 0.0], [105.0, 105.0, 1.0]] {
            assert_abs_diff_eq!(quarter()[..], expected[..], epsilon = 1e-4);
        }
    }

    #[test]
    fn one_that_could_pay_walks_away_only_with_both_negative_equity_and_a_loss_of_income() {
        let double_trigger = DoubleTrigger { loan_to_value: 1.0, income_loss: 0.2 };
        let habits = Habits { double_trigger, ..HABITS };
        let year = |house, income, habits: &Habits| {
            let mut owner = Finances { savings: 500.0, consumer_debt: 8.0, ..owner(house) };
            let budget = Budget { income, consumer_payment: 0.5, ..JOBLESS };
            let arrears = [(); 3].map(|()| (owner.live(&budget, habits, 0.0), owner.arrears).1);
            (arrears, owner.house, owner.consumer_debt)
        };
        // It loses its home, and goes on paying half of its consumer debt each quarter.
        assert_eq!(year(490.0, 23.0, &habits), ([1, 2, 0], 0.0, 1.0));
        assert_eq!(year(510.0, 23.0, &habits), ([0; 3], 510.0, 1.0));
        assert_eq!(year(490.0, 25.0, &habits), ([0; 3], 490.0, 1.0));
        assert_eq!(year(490.0, 0.0, &HABITS), ([0; 3], 490.0, 1.0));
    }

    #[test]
    fn a_renewed_mortgage_is_still_paid_off_on_its_date() {
        // A spreadsheet's PMT(1%, 40, -1000).
        assert_abs_diff_eq!(1000.0 * annuity(0.04, 40.0), 30.455_598, epsilon = 1e-6);
        let mut owner = Finances {
            mortgage: 1000.0,
            mortgage_rate: 0.04,
            mortgage_payment: 30.455_598,
            ..owner(2e3)
        };
        for quarter in 0..40 {
            assert!(owner.mortgage > 30.0);
            if quarter == 12 {
                owner.renew(0.09, &mut LogRates::default());
            }
            owner.live(&Budget { income: 99.0, ..JOBLESS }, &HABITS, 0.0);
        }
        assert_abs_diff_eq!(owner.mortgage, 0.0, epsilon = 1e-4);
    }

    #[test]
    fn a_buyer_needs_both_the_down_payment_and_the_income() {
        let lending =
            Lending { rate: 0.04, payment: 0.02, down_payment: 0.25, debt_service_limit: 0.5 };
        let loan = |savings, income| {
            Finances { savings, ..Finances::default() }.first_mortgage(
                400.0,
                (income, 1.0),
                &lending,
            )
        };
        let loans = [loan(100.0, 14.0), loan(99.0, 99.0), loan(100.0, 12.0), loan(150.0, 12.0)];
        assert_eq!(loans, [Some(300.0), None, None, Some(250.0)]);
    }
}
