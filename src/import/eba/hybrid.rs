//! The banks' own projections as scenarios, and a config that runs MFRAF on them.

use std::collections::BTreeSet;

use super::read::{CLASSES, Data, Scenario};
use super::{RWA, income};
use crate::error::{Error, Result};
use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;
use crate::table::CsvText;

const TAX: u32 = 1_690_713;
const PROFIT: u32 = 1_690_715;
const RETAINED: u32 = 1_690_718;
const CET1: u32 = 1_690_802;
/// The reserve for unrealised gains on sovereign bonds.
const SOVEREIGN_RESERVE: u32 = 1_690_807;

/// Each scenario's two files: the banks' projections, and the haircut on sovereign bonds.
const SCENARIOS: [(&str, Scenario, [&str; 2]); 2] = [
    (
        "scenario",
        Scenario::Adverse,
        ["scenarios/adverse-banks.csv", "scenarios/adverse-markets.csv"],
    ),
    (
        "baseline",
        Scenario::Baseline,
        ["scenarios/baseline-banks.csv", "scenarios/baseline-markets.csv"],
    ),
];

/// No files unless the data has projections. `bonds` are all the banks' sovereign bonds.
pub fn files(
    data: &Data,
    opening: Quarter,
    bonds: f64,
    has_volumes: bool,
) -> Result<Vec<(&'static str, String)>> {
    let of_rates = data.rates.iter().flat_map(|(_, rates)| rates.keys().map(|key| key.2));
    let of_results = data.results.iter().flat_map(|(_, results)| results.keys().map(|key| key.2));
    let Some(&last) =
        of_rates.chain(of_results).filter(|&date| date > opening).collect::<BTreeSet<_>>().last()
    else {
        return Ok(Vec::new());
    };
    let years: Vec<Quarter> = (1..=(last - opening) / 4).map(|year| opening + 4 * year).collect();
    let (mut files, mut named) = (Vec::new(), String::new());
    for (key, scenario, [banks, markets]) in SCENARIOS {
        files.push((banks, projections(data, scenario, opening, &years)?));
        let mut names = vec![banks];
        if data.results.is_some() && bonds > 0.0 {
            files.push((markets, haircuts(data, scenario, opening, &years, bonds)?));
            names.push(markets);
        }
        named += &format!("{key} = {names:?}\n");
    }
    let curve = match has_volumes {
        true => {
            "# Sovereign bonds follow the square-root law, in the daily volumes of markets.csv.\n\"markets.curves.government\" = { impact = \"square_root\", volatility = \"0.4%\" }\n"
        }
        false => "",
    };
    files.push(("config.toml", format!(
        "# MFRAF in hybrid mode: the first round is the banks' own, and the model adds the second.\n\
         # `--severity 0` runs the baseline. Losses are as projected, so one path tells nearly all.\n\n\
         format_version = {FORMAT_VERSION}\nmodel = \"mfraf\"\npopulation = \".\"\n{named}paths = 1\n\n[set]\n\
         headlines = [\"haircut_government\"]\nvariables.short_rate.start = 0\n\
         rollover.rehearsals = 100\n\
         # Investors cannot know that the projections will come true.\n\
         rollover.loss_deviation = \"30% * max(sum(credit_loss, 4), 0) + 0.2% * rwa\"\n{curve}"
    )));
    Ok(files)
}

/// A year's impairments: each class's rate times its opening `Loan_Amount`.
fn impairments(data: &Data, id: &str, scenario: Scenario, year: Quarter) -> Result<Option<f64>> {
    let Some((label, rates)) = &data.rates else { return Ok(None) };
    let mut loss = 0.0;
    for &(name, class) in &CLASSES[..6] {
        let rate = rates.get(&(id.to_owned(), scenario, year, class));
        let missing = || {
            Error::input(
                label,
                format!(
                    "bank {id} has no total rate on `{name}` for {year} in the {scenario:?} scenario"
                ),
            )
        };
        loss += rate.ok_or_else(missing)? * data.banks[id].total(class)?[0];
    }
    Ok(Some(loss))
}

/// A year's flows are spread evenly over its quarters, and stocks move in a straight line.
///
/// Deductions are whatever else the bank says will move its CET1, beside retained earnings and sovereign bonds.
fn projections(
    data: &Data,
    scenario: Scenario,
    opening: Quarter,
    years: &[Quarter],
) -> Result<String> {
    let others = [
        "net_interest_income",
        "fee_income",
        "trading_income",
        "expenses",
        "tax",
        "dividends",
        "rwa",
        "deductions",
    ];
    let header = ["bank", "date", "credit_loss"]
        .into_iter()
        .chain(others.into_iter().filter(|_| data.results.is_some()));
    let mut text = CsvText::new(header);
    for id in data.banks.keys() {
        let mut deductions = 0.0;
        for &year in years {
            let (mut flows, mut stocks) =
                (vec![impairments(data, id, scenario, year)?], Vec::new());
            if data.results.is_some() {
                let item = |item| data.item(id, scenario, year, item);
                let [interest, fees, trading, expenses, reported_loss] =
                    income(data, id, scenario, year)?;
                let loss = flows[0].unwrap_or(reported_loss);
                flows = [
                    loss,
                    interest,
                    fees,
                    trading,
                    expenses,
                    -item(TAX)?,
                    item(PROFIT)? - item(RETAINED)?,
                ]
                .map(Some)
                .into();
                let before = if year + -4 == opening { Scenario::Actual } else { scenario };
                let earlier = |item| data.item(id, before, year + -4, item);
                let rise = |code| Ok(item(code)? - earlier(code)?);
                let deducted = item(RETAINED)? + rise(SOVEREIGN_RESERVE)? - rise(CET1)?;
                stocks = vec![(earlier(RWA)?, item(RWA)?), (deductions, deductions + deducted)];
                deductions += deducted;
            }
            for quarter in 1..=4 {
                let stocks = stocks
                    .iter()
                    .map(|(start, end)| Some(end + (start - end) * f64::from(4 - quarter) / 4.0));
                let flows = flows.iter().map(|flow| flow.map(|flow| flow / 4.0));
                text.row([id, &(year + (quarter - 4)).to_string()], flows.chain(stocks));
            }
        }
    }
    Ok(text.finish())
}

/// The one haircut at which all banks together lose on sovereign bonds what they report.
fn haircuts(
    data: &Data,
    scenario: Scenario,
    opening: Quarter,
    years: &[Quarter],
    bonds: f64,
) -> Result<String> {
    let reserve = |scenario, date| {
        data.banks
            .keys()
            .map(|id| data.item(id, scenario, date, SOVEREIGN_RESERVE))
            .sum::<Result<f64>>()
    };
    let mut text = CsvText::new(["date", "haircut_government"]);
    for &year in years {
        let haircut = (reserve(Scenario::Actual, opening)? - reserve(scenario, year)?) / bonds;
        (-3..=0).for_each(|quarter| text.row([(year + quarter).to_string()], [Some(haircut)]));
    }
    Ok(text.finish())
}
