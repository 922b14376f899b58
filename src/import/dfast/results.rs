//! One exercise's rows of the Federal Reserve's file of stress-test results.

use std::collections::BTreeSet;

use crate::error::{Error, Result, try_map};
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::table::{Row, Table};

/// Each type of loan, as a product and as the file names it.
pub const LOANS: [(&str, &str); 7] = [
    ("mortgage", "dom_first_mtg"),
    ("home_equity", "dom_jr_lien_heloc"),
    ("corporate", "comml_ind_loan"),
    ("commercial_property", "dom_cre_loan"),
    ("credit_card", "credit_card_loan"),
    ("consumer", "other_consumer_loan"),
    ("other_loans", "other_loan"),
];
const SEVERELY_ADVERSE: f64 = 3.0;
/// In billions of dollars: far more than any bank has.
const LARGEST_AMOUNT: f64 = 100_000.0;
/// The banks that must count gains on securities whatever their size, by RSSD number:
/// Bank of New York Mellon, State Street and Northern Trust.
const ALWAYS_COUNT_GAINS: [u32; 3] = [3_587_146, 1_111_435, 1_199_611];
const KEYS: [&str; 5] =
    ["exercise_name", "dt_exercise_quarter", "id_rssd", "disclosure_legal_name", "scenario_id"];

pub struct Exercise {
    pub name: String,
    /// The quarter in which it opens.
    pub date: Quarter,
    pub banks: Vec<Published>,
}

/// A loss over nine quarters, and its share of the loans.
#[derive(Clone, Copy)]
pub struct Loss {
    pub amount: f64,
    pub rate: f64,
}

/// One bank's results. Amounts are in billions of dollars, flows are over nine quarters, and ratios are fractions.
pub struct Published {
    pub id: String,
    pub name: String,
    pub place: String,
    pub cet1_ratio: f64,
    pub lowest_cet1_ratio: f64,
    pub final_cet1_ratio: f64,
    pub tier1_ratio: f64,
    pub leverage_ratio: f64,
    pub rwa: f64,
    pub all_loans: Loss,
    /// In the order of [`LOANS`].
    pub loans: Vec<Loss>,
    pub net_revenue: f64,
    /// Net interest income and expenses, which the results have had since 2019.
    pub interest_and_expenses: Option<[f64; 2]>,
    pub provisions: f64,
    pub trading_loss: f64,
    /// On securities, and on loans that are held for sale or at fair value.
    pub other_losses: f64,
    /// Whether gains on securities count in its capital.
    pub counts_gains: bool,
}

/// `wanted` is an exercise's name, or words that only one name has, such as a year.
pub fn read(file: &File, wanted: &str) -> Result<Exercise> {
    let table = Table::read(file, &KEYS)?;
    let [name, date, id, _, scenario] = table.columns(KEYS)?;
    let names: BTreeSet<&str> = table.rows().map(|row| row.text(name)).collect();
    if names.is_empty() {
        return Err(table.error("it has no rows"));
    }
    let chosen = choose(&names, wanted, &table)?;
    let mut rows = Vec::new();
    // A row with no id is a total.
    for row in table.rows().filter(|row| row.text(name) == chosen) {
        if row.number(scenario)? == SEVERELY_ADVERSE && row.optional_number(id)?.is_some() {
            rows.push(row);
        }
    }
    let Some(&first) = rows.first() else {
        return Err(table.error(format!(
            "`{chosen}` has no bank with a `scenario_id` of 3, the severely adverse"
        )));
    };
    let opening = |row: Row| {
        let cause = || {
            row.error(
                date,
                format!("{:?} is not a date; write one such as 12/31/2021", row.text(date)),
            )
        };
        Quarter::parse_unambiguous(row.text(date)).ok_or_else(cause)
    };
    let opens = opening(first)?;
    for &row in &rows {
        if opening(row)? != opens {
            return Err(row.error(date, format!("the first bank of `{chosen}` opens in {opens}")));
        }
    }
    // What one bank lacks, all may: so one fault stands for the rest.
    published(&table, first, opens)?;
    let banks = try_map(rows, |row| published(&table, row, opens))?;
    for (later, bank) in banks.iter().enumerate() {
        if banks[..later].iter().any(|other| other.id == bank.id) {
            return Err(Error::input(
                &bank.place,
                format!("bank {} is in `{chosen}` twice", bank.id),
            ));
        }
    }
    Ok(Exercise { name: chosen.to_owned(), date: opens, banks })
}

fn choose<'a>(names: &BTreeSet<&'a str>, wanted: &str, table: &Table) -> Result<&'a str> {
    let words = |text: &str| -> Vec<String> {
        text.split(|it: char| !it.is_alphanumeric())
            .filter(|it| !it.is_empty())
            .map(str::to_lowercase)
            .collect()
    };
    let own = words(wanted);
    let fits = |name: &&str| !own.is_empty() && own.iter().all(|word| words(name).contains(word));
    let fitting: Vec<&str> = names.iter().copied().filter(fits).collect();
    let list = |names: Vec<&str>| format!("`{}`", names.join("`, `"));
    let cause = match (fitting.iter().find(|name| words(name) == own), &fitting[..]) {
        (Some(name), _) | (None, [name]) => return Ok(name),
        (None, []) => format!(
            "{} has no exercise `{wanted}`; it has {}",
            table.label(),
            list(names.iter().copied().collect())
        ),
        (None, _) => format!("`{wanted}` fits {}; give one of these names", list(fitting)),
    };
    Err(Error::input("--exercise", cause))
}

/// In billions of dollars, the assets from which a bank may not leave gains on securities out of its capital.
/// The limit rose at the end of 2019.
fn least_assets_to_count_gains(date: Quarter) -> f64 {
    if (date + 1).year() < 2020 { 250.0 } else { 700.0 }
}

fn published(table: &Table, row: Row, opens: Quarter) -> Result<Published> {
    let [_, _, id, name, _] = table.columns(KEYS)?;
    let within = |name: &str, range| row.required(table.column(name)?, range);
    let amount = |name: &str| within(&format!("{name}_amt"), -LARGEST_AMOUNT..=LARGEST_AMOUNT);
    let optional = |name: &str| {
        row.within(table.find(&format!("{name}_amt"))?, -LARGEST_AMOUNT..=LARGEST_AMOUNT)
    };
    // A cell with a per cent sign has been read as a fraction already.
    let per_cent = |name: &str, least: f64| {
        let column = table.column(name)?;
        let scale = if row.text(column).ends_with('%') { 1.0 } else { 100.0 };
        Ok::<_, Error>(row.required(column, least * scale..=2.0 * scale)? / scale)
    };
    // A blank is something that the bank does not have.
    let is_blank =
        |name: String| Ok::<_, Error>(row.optional_number(table.column(&name)?)?.is_none());
    let or_none =
        |name: &str| if is_blank(format!("{name}_amt"))? { Ok(0.0) } else { amount(name) };
    let loss = |name: &str| {
        let amount = or_none(&format!("loss_{name}"))?;
        if amount == 0.0 && is_blank(format!("loss_{name}_rate"))? {
            return Ok(Loss { amount, rate: 0.0 });
        }
        Ok(Loss {
            amount: within(&format!("loss_{name}_amt"), 0.0..=LARGEST_AMOUNT)?,
            rate: per_cent(&format!("loss_{name}_rate"), 0.0)?,
        })
    };
    if row.optional_number(table.column("rwa_standardized_appr_actual_amt")?)?.is_none() {
        let cause = "there are no opening risk-weighted assets under Basel III; the results have them from 2016";
        return Err(row.error(table.column("rwa_standardized_appr_actual_amt")?, cause));
    }
    let id = row.whole(Some(id), 1..=u32::MAX)?.unwrap_or_default();
    // The Federal Reserve projects this flow only for banks that count it. At one of the largest it may round to zero.
    let has_flow = optional("income_other_comprehensive")?.is_some_and(|flow| flow != 0.0);
    let rwa = within("rwa_standardized_appr_actual_amt", 0.1..=LARGEST_AMOUNT)?;
    let (tier1_ratio, leverage_ratio) =
        (per_cent("tier1_capital_actual_rat", 0.01)?, per_cent("tier1_leverage_actual_rat", 0.01)?);
    let is_largest = ALWAYS_COUNT_GAINS.contains(&id)
        || tier1_ratio * rwa / leverage_ratio >= least_assets_to_count_gains(opens);
    let parts = optional("income_net_interest")?.zip(optional("expense_noninterest")?);
    Ok(Published {
        id: id.to_string(),
        name: row.text(name).to_owned(),
        place: row.place(),
        cet1_ratio: per_cent("common_equity_tier1_actual_rat", 0.01)?,
        lowest_cet1_ratio: per_cent("common_equity_tier1_min_rat", 0.001)?,
        final_cet1_ratio: per_cent("common_equity_tier1_end_rat", 0.001)?,
        tier1_ratio,
        leverage_ratio,
        rwa,
        all_loans: loss("total_loan")?,
        loans: LOANS.iter().map(|(_, name)| loss(name)).collect::<Result<_>>()?,
        net_revenue: amount("revenue_preprovision_net")?
            + optional("revenue_other")?.unwrap_or(0.0),
        interest_and_expenses: parts.map(<[f64; 2]>::from),
        provisions: amount("provision")?,
        trading_loss: or_none("loss_trading_counterparty")?,
        other_losses: or_none("loss_securities")? + or_none("loss_other")?,
        counts_gains: has_flow || is_largest,
    })
}
