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
    }
}

/// What differs from one household to the next.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// After tax: what it gets, and what it would get in work.
    pub income: f64,
    pub income_in_work: f64,
    pub consumer_rate: f64,
    /// The share of its consumer debt that it must pay, interest included.
    pub consumer_payment: f64,
    /// The savings that it rebuilds toward.
    pub usual_savings: f64,
    pub has_credit_line: bool,
    pub will_sell: bool,
}

/// What is the same for all.
#[derive(Debug, Clone, Copy)]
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
#[derive(Debug, Clone, Copy)]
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
    let rate = yearly_rate / 4.0;
    if rate == 0.0 { 1.0 / quarters } else { -rate / libm::expm1(-quarters * libm::log1p(rate)) }
}

impl Finances {
    #[inline(always)]
    pub fn secured_debt(&self) -> f64 {
        self.mortgage + self.credit_line
    }

    /// Moves the mortgage to a new rate, keeping the date by which it will be paid off.
    pub fn renew(&mut self, rate: f64) {
        if self.mortgage_payment > 0.0 && rate != self.mortgage_rate {
            let (old, cover) = (self.mortgage_rate / 4.0, self.mortgage / self.mortgage_payment);
            let left = if old == 0.0 {
                cover
            } else {
                -libm::log1p(-(old * cover).at_most(1.0)) / libm::log1p(old)
            };
            let quarters = left.clamp(1.0, LONGEST_AMORTISATION);
            // What the payment would clear in that time at the old rate.
            let debt = match quarters == left {
                true => self.mortgage,
                false => self.mortgage_payment / annuity(self.mortgage_rate, quarters),
            };
            self.mortgage_payment = debt * annuity(rate, quarters);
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

    /// Meets a shortfall from savings, then the credit line, then the home, and otherwise falls into arrears.
    #[inline(always)]
    pub fn live(&mut self, budget: &Budget, habits: &Habits, line_rate: f64) -> Fate {
        let due = self.debt_service(budget, line_rate);
        let minimum = (habits.minimum_consumption * (budget.income_in_work - due - self.rent))
            .at_least(habits.subsistence * budget.income_in_work);
        let left = budget.income - due - self.rent - minimum;
        if left >= 0.0 {
            let repaid = self.credit_line.at_most(habits.saving_rate * left);
            self.credit_line -= repaid;
            self.savings += (habits.saving_rate * left - repaid)
                .at_most((budget.usual_savings - self.savings).at_least(0.0));
            self.pay(budget);
            return Fate::Carried;
        }
        let withdrawn = self.savings.at_most(-left);
        self.savings -= withdrawn;
        // One who owes nothing consumes less than the minimum, and keeps the home.
        let shortfall = if due > 0.0 { -left - withdrawn } else { 0.0 };
        let room = (habits.highest_loan_to_value * self.house - self.secured_debt()).at_least(0.0);
        let drawn = if budget.has_credit_line { shortfall.at_most(room) } else { 0.0 };
        self.credit_line += drawn;
        if drawn == shortfall {
            self.pay(budget);
            Fate::Carried
        } else if budget.will_sell && self.equity_after_sale(habits) >= shortfall - drawn {
            self.pay(budget);
            self.savings -= shortfall - drawn;
            self.leave_home(habits);
            Fate::Sold
        } else if self.arrears < habits.write_off_after {
            self.arrears += 1;
            Fate::Carried
        } else {
            if self.secured_debt() > 0.0 {
                self.leave_home(habits);
            }
            (self.consumer_debt, self.arrears) = (0.0, 0);
            Fate::WrittenOff
        }
    }

    /// A payment that is less than the interest leaves the debt as it is.
    #[inline(always)]
    fn pay(&mut self, budget: &Budget) {
        let (mortgage, consumer) = self.instalments(budget);
        let after = |debt: f64, rate: f64, paid: f64| {
            (debt * (1.0 + rate / 4.0) - paid).at_least(0.0).at_most(debt)
        };
        self.mortgage = after(self.mortgage, self.mortgage_rate, mortgage);
        self.consumer_debt = after(self.consumer_debt, budget.consumer_rate, consumer);
        self.arrears = 0;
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
    };
    /// Out of work, it is 10 + (30 - 10) / 2 = 20 short each quarter.
    const JOBLESS: Budget = Budget {
        income: 0.0,
        income_in_work: 30.0,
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
                owner.renew(0.09);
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
