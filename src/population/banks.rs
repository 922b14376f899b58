//! Reading `banks.csv`, and fitting each bank's capital ratio to what it reported.

use std::ops::RangeInclusive;

use super::ids::sort_by_id;
use super::magnitudes::Magnitudes;
use crate::error::{Error, Faults, Result};
use crate::files::File;
use crate::math::units::percent;
use crate::table::{Row, Table};
use crate::world::{
    AgentId, Bank, Chart, Class, Given, Holder, Income, MOST_HOLDERS, Population, Side,
};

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
    let metrics = |row: Row, cells: &mut Faults| {
        let any = || f64::NEG_INFINITY..=f64::INFINITY;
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
                fees: cells.or_default(row.within(fees, any())),
                trading: cells.or_default(row.within(trading, any())),
                expenses: cells.or_default(row.within(expenses, 0.0..=f64::INFINITY)),
                credit_loss: cells.or_default(row.within(losses, any())),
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
        let (bank, reported) = metrics(row, &mut cells);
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
        let common =
            bank.total(chart.of(Class::CommonEquity)) - bank.total(chart.of(Class::Intangible));
        let (cet1, rwa) = (self.cet1.unwrap_or(common), self.rwa.unwrap_or(weighted));
        let Income { fees, trading, expenses, credit_loss, .. } = bank.income;
        let magnitudes = Magnitudes {
            assets: bank.total(chart.on(Side::Asset)),
            loans: bank.total(chart.of(Class::Loan)),
            equity,
            weighted,
            cet1: self.cet1.unwrap_or(equity),
            rwa,
            tier1: bank.tier1,
            leverage_exposure: bank.leverage_exposure,
            largest_flow: [fees, trading, expenses, credit_loss]
                .into_iter()
                .flatten()
                .fold(0.0, |most, it| it.abs().max(most)),
        };
        magnitudes
            .check()
            .map_err(|cause| Error::input(&bank.place, format!("bank `{}` {cause}", bank.id)))?;
        bank.given = Given {
            cet1: self.cet1.is_some(),
            rwa: self.rwa.is_some(),
            target_cet1_ratio: self.target_cet1_ratio.is_some(),
        };
        bank.deductions = equity - cet1;
        bank.risk_weight_scale = rwa / weighted;
        bank.target_cet1_ratio = self.target_cet1_ratio.unwrap_or(cet1 / rwa);
        Ok(())
    }
}

/// As shares of a lender's assets, the yearly net interest income and expenses that real banks have.
const USUAL_FLOWS: RangeInclusive<f64> = 0.0005..=0.5;

/// Says which banks' flows are likely to be in another unit than their positions.
pub(super) fn doubt_flows(population: &Population, notices: &mut Vec<String>) {
    type Flow = fn(&Income) -> Option<f64>;
    let columns: [(&str, Flow); 2] =
        [("net_interest_income", |it| it.net_interest), ("expenses", |it| it.expenses)];
    for (column, flow) in columns {
        let is_odd = |&bank: &AgentId| {
            let (own, chart) = (population.bank(bank), &population.chart);
            let assets = own.total(chart.on(Side::Asset));
            let is_lender = own.total(chart.of(Class::Loan)) > 0.1 * assets;
            is_lender
                && flow(&own.income).is_some_and(|flow| {
                    flow != 0.0 && !USUAL_FLOWS.contains(&(flow.abs() / assets))
                })
        };
        let [least, most] = [*USUAL_FLOWS.start(), *USUAL_FLOWS.end()].map(percent);
        notices.extend(population.describe_some(population.bank_ids().filter(is_odd)).map(|banks| {
            format!("`{column}` is under {least} or over {most} of assets at {banks}; is it for a year, and in the same unit as the positions?")
        }));
    }
}
