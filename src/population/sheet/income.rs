//! One bank's yearly income, as far as its row gives it. A model fills what is left.

use super::books::Books;
use super::item::Item::*;
use crate::math::units::percent;
use crate::world::Income;

/// Assumed, to turn a net income into a profit before tax.
const TAX_RATE: f64 = 0.21;
/// Assumed, as shares of assets: for a bank that gives its profit and not all that leads to it.
const NET_INTEREST: f64 = 0.025;
const LEAST_EXPENSES: f64 = 0.005;

pub(super) fn read(books: &mut Books) -> Income {
    let net_interest = books.take(NetInterestIncome).or_else(|| {
        let paid = books.take(InterestExpense)?;
        Some(books.take(InterestIncome)? - paid)
    });
    let [fees, trading, expenses, credit_loss] =
        [FeeIncome, TradingIncome, Expenses, CreditLoss].map(|item| books.take(item));
    let given = Income { net_interest, fees, trading, expenses, credit_loss };
    if net_interest.is_some() && expenses.is_some() {
        return given;
    }
    let profit = books.take(PretaxProfit).or_else(|| {
        let net = books.take(NetIncome)?;
        books.assume(format!("Net income is after a tax of {}", percent(TAX_RATE)));
        Some(if net > 0.0 { net / (1.0 - TAX_RATE) } else { net })
    });
    let Some(profit) = profit else { return given };
    let [fees, trading, credit_loss] = [fees, trading, credit_loss].map(|flow| flow.unwrap_or(0.0));
    // Net interest income less expenses.
    let margin = profit - fees - trading + credit_loss;
    let (net_interest, expenses) = match (net_interest, expenses) {
        (Some(interest), _) if interest < margin => {
            books.assume("The profit is more than the income that is given, so it is not used");
            return given;
        }
        (Some(interest), _) => {
            books.assume(
                "Expenses are what leaves the bank its profit, net of any income that is not given",
            );
            (interest, interest - margin)
        }
        (None, Some(expenses)) => {
            books.assume("Net interest income is what gives the bank its profit");
            (margin + expenses, expenses)
        }
        (None, None) => {
            let usual = percent(NET_INTEREST);
            books.assume(format!("Net interest income is {usual} of assets, or more if the profit needs it, and expenses are what leaves the bank its profit"));
            let interest =
                (NET_INTEREST * books.assets).max(margin + LEAST_EXPENSES * books.assets);
            (interest, interest - margin)
        }
    };
    Income {
        net_interest: Some(net_interest),
        fees: Some(fees),
        trading: Some(trading),
        expenses: Some(expenses),
        credit_loss: Some(credit_loss),
    }
}
