//! The FFIEC's call reports: what only they report, which is deposits by insurance, secured borrowing and six maturities.

mod schedules;

use self::schedules::Schedules;
use super::facts::{Bucket, Facts, Series};
use super::filing::Filing;
use super::form::Form;
use super::loans::Portfolio;
use super::securities::Schedule;
use super::sheet::{Sheet, Total};
use super::{Batch, Choice};
use crate::error::Result;
use crate::files::File;
use crate::import::Imported;
use crate::world::{Class, Side};

const FACTS: Facts = Facts {
    prefixes,
    origin: "Imported from the FFIEC's call reports",
    filers: "US banks",
    tested: ((2021, 4), (2022, 4)),
    assumptions: &[
        "Both books of securities have the filed mix of maturities, and so have all loans but first mortgages, which have their own. Other mortgage-backed securities are in the bucket of 3 years, or of 15 if their expected life is longer.",
        "A bank under $1bn need not report its uninsured deposits. They are then those in accounts over $250,000, less that much for each account if their number is filed; otherwise this is an upper bound. With none of these items, they are 40% of its deposits.",
        "Demand, savings and time deposits are uninsured in the same proportion. Deposits abroad have their own line, and none of them is insured.",
    ],
    cash: "0081 0071",
    preferred_stock: "3838",
    loans_to_banks: "RCFDB532 RCFDB533 RCFDB534 RCFDB536 RCFDB537|RCON1288|RCONB531 RCONB534 RCONB535",
    property_loans: "RCFD1410|RCFDF158 RCFDF159 RCFD1420 RCFD1797 RCFD5367 RCFD5368 RCFD1460 RCFDF160 RCFDF161",
    other_loans: &["1590 2081 2107", "RCFD1563|RCONJ454 RCONJ464"],
    other_loans_by_office: &[["RCFD1563", "RCONJ454 RCON1545 RCONJ451"]],
};

/// Each bucket of maturity or repricing, and its upper end in quarters. The last has none, and is taken to end at 30 years.
const BUCKETS: [(&str, u32); 6] =
    [("3m", 1), ("1y", 4), ("3y", 12), ("5y", 20), ("15y", 60), ("30y", 120)];
/// Where a filing gives no maturities, everything is in this bucket.
const USUAL_BUCKET: usize = 3;
/// In thousands of dollars, for each account.
const INSURANCE_LIMIT: f64 = 250.0;
/// Of domestic deposits, where a filing says nothing of its accounts. Assumed: it is near the whole system's in 2022.
const USUAL_UNINSURED_SHARE: f64 = 0.4;

struct Call;

pub fn import(files: &[File], choice: &Choice) -> Result<Imported> {
    let mut notices = Vec::new();
    let schedules = Schedules::read(files, &mut notices)?;
    let mut batch = Batch::new(&Call, schedules.label(), schedules.date)?;
    batch.notices.append(&mut notices);
    schedules.filings(&Call).for_each(|filing| batch.add(&filing));
    batch.finish(choice)
}

/// The buckets in the shares that their `items` have. A bucket with no item is empty.
fn buckets(filing: &Filing, items: [&str; 6]) -> Result<Vec<Bucket>> {
    let amounts =
        items.iter().map(|item| Ok(filing.part(item)?.max(0.0))).collect::<Result<Vec<_>>>()?;
    let total: f64 = amounts.iter().sum();
    let share = |bucket: usize| {
        if total > 0.0 { amounts[bucket] / total } else { f64::from(bucket == USUAL_BUCKET) }
    };
    Ok(BUCKETS
        .iter()
        .zip(0..)
        .map(|(&(suffix, repricing), bucket)| Bucket { suffix, repricing, share: share(bucket) })
        .collect())
}

/// Of its `domestic` deposits, where it does not report them.
fn estimate_uninsured(filing: &Filing, domestic: f64) -> Result<f64> {
    let large = filing.complete("RCONF047 RCONF051")?.zip(filing.complete("RCONF048 RCONF052")?);
    let above_limit = large.map(|(amount, accounts)| amount - INSURANCE_LIMIT * accounts);
    let not_small = filing.complete("RCONF045 RCONF049")?.map(|small| domestic - small);
    Ok(above_limit.or(not_small).unwrap_or(USUAL_UNINSURED_SHARE * domestic))
}

fn deposits(filing: &Filing, sheet: &mut Sheet, liabilities: &mut Total) -> Result<()> {
    let domestic = liabilities.take(filing.required("deposits", "RCON2200")?);
    let filed = filing.sum("RCON5597")?;
    sheet.estimated.extend((filed.is_none() && domestic > 0.0).then_some("uninsured_deposits"));
    let uninsured = filed.map_or_else(|| estimate_uninsured(filing, domestic), Ok)?;
    let uninsured = (uninsured / domestic.max(1.0)).clamp(0.0, 1.0);
    let mut left = Total(domestic);
    let demand = left.take(filing.part("RCON6631")?);
    let time = left.take(filing.part("RCON6648 RCONJ473 RCONJ474")?);
    for (cover, share) in [("insured", 1.0 - uninsured), ("uninsured", uninsured)] {
        let line = |kind: &str| format!("{cover}_{kind}_deposits");
        sheet.add(&line("demand"), Class::Deposit, share * demand).product("demand");
        sheet
            .add(&line("savings"), Class::Deposit, share * left.rest())
            .product("savings")
            .reprices(1);
        sheet
            .add(&line("time"), Class::Deposit, share * time)
            .product("time")
            .matures(6)
            .reprices(6);
    }
    sheet
        .add("foreign_deposits", Class::Deposit, liabilities.take(filing.part("RCFN2200")?))
        .product("savings")
        .reprices(1);
    Ok(())
}

/// A bank with no office abroad files only the domestic series.
fn prefixes(series: Series, item: &str) -> &'static [&'static str] {
    match series {
        Series::Consolidated => &["RCFD", "RCON", "RIAD"],
        Series::Domestic => &["RCON"],
        // A223 under RCFW is by the advanced approaches, and the ratios are by the standardised one.
        Series::Capital if item == "A223" => &["RCFA", "RCOA"],
        Series::Capital => &["RCFA", "RCFW", "RCOA", "RCOW"],
    }
}

impl Form for Call {
    fn facts(&self) -> &'static Facts {
        &FACTS
    }

    fn security_buckets(&self, filing: &Filing, schedule: Schedule) -> Result<Vec<Bucket>> {
        let items = match schedule {
            Schedule::Bonds => ["A549", "A550", "A551", "A552", "A553", "A554"],
            Schedule::PassThroughs => ["A555", "A556", "A557", "A558", "A559", "A560"],
            Schedule::OtherMortgageBacked => ["", "", "A561", "", "A562", ""],
        };
        buckets(filing, items)
    }

    fn loan_buckets(&self, filing: &Filing, portfolios: &[Portfolio]) -> Result<Vec<Vec<Bucket>>> {
        let mortgages = buckets(filing, ["A564", "A565", "A566", "A567", "A568", "A569"])?;
        let others = buckets(filing, ["A570", "A571", "A572", "A573", "A574", "A575"])?;
        Ok(portfolios
            .iter()
            .map(|it| if it.product == "mortgage" { &mortgages } else { &others }.clone())
            .collect())
    }

    /// Borrowing that is secured has the class `repo`.
    fn funding(&self, filing: &Filing, sheet: &mut Sheet, liabilities: &mut Total) -> Result<()> {
        deposits(filing, sheet, liabilities)?;
        let mut take = |items: &str| filing.part(items).map(|amount| liabilities.take(amount));
        let mut federal_funds = Total(take("RCONB993")?);
        let repo = take("B995")? + federal_funds.take(filing.part("RCONF064")?);
        sheet
            .add("interbank_borrowing", Class::InterbankLiability, federal_funds.rest())
            .matures(1)
            .reprices(1);
        sheet.add("repo", Class::Repo, repo).matures(1).reprices(1);

        let mut borrowed = Total(take("3190")?);
        for (suffix, item, quarters) in
            [("1y", "F055", 4), ("3y", "F056", 12), ("5y", "F057", 20), ("15y", "F058", 60)]
        {
            let advances = borrowed.take(filing.part(item)?);
            sheet
                .add(&format!("secured_fhlb_{suffix}"), Class::Repo, advances)
                .matures(quarters)
                .reprices(quarters);
        }
        let other = filing.part("F060 F061 F062 F063")?;
        sheet.check("borrowed money", Side::Liability, borrowed.0 - other);
        let secured = borrowed.take(filing.part("F065")?);
        let short = borrowed.rest() * (filing.part("F060")? / other.max(1.0)).clamp(0.0, 1.0);
        let long = borrowed.rest() - short + take("3200")?;
        sheet.add("secured_other", Class::Repo, secured).matures(4).reprices(4);
        sheet.add("wholesale_3m", Class::Wholesale, 0.0).matures(1).reprices(1);
        sheet.add("wholesale_1y", Class::Wholesale, short).matures(4).reprices(2);
        sheet
            .add("wholesale_long_fixed", Class::Wholesale, long)
            .product("bonds")
            .matures(20)
            .reprices(20);
        Ok(())
    }
}
