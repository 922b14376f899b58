//! Reading `banks.csv`, and fitting each bank's capital ratio to what it reported.

use super::{Bank, Holder, Income, MOST_HOLDERS, Magnitudes, sort_by_id};
use crate::error::{Error, Faults, Result};
use crate::files::File;
use crate::table::{Column, Row, Table};
use crate::world::chart::{Chart, Class, Side};

/// What a bank reported of its capital. The balance sheet supplies whatever is absent.
pub(super) struct Reported {
    cet1: Option<f64>,
    rwa: Option<f64>,
    target_cet1_ratio: Option<f64>,
}

/// A bank whose row has a fault keeps its id, so that other files can still be checked, and has reported nothing.
pub(super) fn read(
    file: &File,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<(Vec<Bank>, Vec<Option<Reported>>)> {
    let table = Table::read(file, &["bank"])?;
    let (id, name) = (table.column("bank")?, table.find("name")?);
    let (mut banks, estimated) = (Vec::new(), table.find("estimated")?);
    let [tier1, exposure, payout, target, cet1, rwa] = table.find_all([
        "tier1",
        "leverage_exposure",
        "payout",
        "target_cet1_ratio",
        "cet1",
        "rwa",
    ])?;
    let [kind, interest, fees, trading, expenses, losses] = table.find_all([
        "type",
        "net_interest_income",
        "fee_income",
        "trading_income",
        "expenses",
        "credit_loss",
    ])?;
    let figures = |row: Row, cells: &mut Faults| {
        let any = || f64::NEG_INFINITY..=f64::INFINITY;
        // A column of income may be left out, but an empty cell in one is not a zero.
        let flow = |column: Option<Column>| column.map_or(Ok(0.0), |column| row.number(column));
        let bank = Bank {
            kind: kind.map(|column| cells.or_default(row.id(column)).to_owned()),
            estimated: row
                .optional_text(estimated)
                .into_iter()
                .flat_map(str::split_whitespace)
                .map(str::to_owned)
                .collect(),
            tier1: cells.or_default(row.within(tier1, any())),
            leverage_exposure: cells.or_default(row.within(exposure, 1e-9..=f64::INFINITY)),
            payout: cells.or_default(row.within(payout, 0.0..=1.0)),
            income: Income {
                net_interest: cells.or_default(row.within(interest, any())),
                fees: cells.or_default(flow(fees)),
                trading: cells.or_default(flow(trading)),
                expenses: expenses.map_or(0.0, |column| cells.or_default(row.amount(column))),
                credit_loss: cells.or_default(flow(losses)),
            },
            ..Bank::default()
        };
        let reported = Reported {
            cet1: cells.or_default(row.within(cet1, any())),
            rwa: cells.or_default(row.within(rwa, 0.0..=f64::INFINITY)),
            target_cet1_ratio: cells.or_default(row.within(target, 0.001..=1.0)),
        };
        (bank, reported)
    };
    if table.rows().len() > MOST_HOLDERS {
        return Err(table.error(format!("it has more than the limit of {MOST_HOLDERS} banks")));
    }
    faults.each(table.rows(), |row| {
        let mut cells = Faults::default();
        let holder = cells.note(Holder::read(row, id, name));
        let (bank, reported) = figures(row, &mut cells);
        let verdict = cells.raise();
        let reported = verdict.is_ok().then_some(reported);
        banks.extend(holder.map(|holder| (Bank { holder, ..bank }, reported)));
        verdict
    });
    if banks.is_empty() {
        return Err(table.error("there are no banks"));
    }
    table.note_unread(notices);
    faults.note(sort_by_id(&mut banks, "bank", |(bank, _)| &bank.holder));
    Ok(banks.into_iter().unzip())
}

impl Reported {
    pub(super) fn calibrate(self, bank: &mut Bank, chart: &Chart) -> Result<()> {
        let equity = bank.total(chart.on(Side::Equity));
        let weighted: f64 =
            chart.on(Side::Asset).map(|line| chart[line].risk_weight * bank.positions[line]).sum();
        let (cet1, rwa) = (self.cet1.unwrap_or(equity), self.rwa.unwrap_or(weighted));
        let Income { fees, trading, expenses, credit_loss, .. } = bank.income;
        let magnitudes = Magnitudes {
            assets: bank.total(chart.on(Side::Asset)),
            loans: bank.total(chart.of(Class::Loan)),
            equity,
            weighted,
            cet1,
            rwa,
            tier1: bank.tier1,
            leverage_exposure: bank.leverage_exposure,
            largest_flow: [fees, trading, expenses, credit_loss]
                .into_iter()
                .fold(0.0, |most, it| it.abs().max(most)),
        };
        magnitudes
            .check()
            .map_err(|cause| Error::input(&bank.place, format!("bank `{}` {cause}", bank.id)))?;
        bank.deductions = equity - cet1;
        bank.risk_weight_scale = rwa / weighted;
        bank.target_cet1_ratio = self.target_cet1_ratio.unwrap_or(cet1 / rwa);
        Ok(())
    }
}
