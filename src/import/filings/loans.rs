//! A filing's loans by portfolio, and what it has charged off.

use super::facts::Bucket;
use super::filing::Filing;
use super::sheet::{Sheet, Total};
use crate::error::Result;
use crate::world::{Class, Side};

const MORTGAGES: &str = "domestic.5367";
const HOME_EQUITY: &str = "domestic.1797 domestic.5368";
const COMMERCIAL_PROPERTY: &str =
    "domestic.F158 domestic.F159 domestic.1420 domestic.1460 domestic.F160 domestic.F161";
const CARDS: &str = "B538";
const OTHER_CONSUMER: &str = "B539 K137 K207";
const CONSUMER_LEASES: &str = "F162";
const LEASES: &str = "F162 F163|KX58|2165|domestic.2165";

pub struct Portfolio {
    pub product: &'static str,
    pub amount: f64,
    risk_weight: f64,
    /// A first guess at the share whose rate floats.
    pub floating: f64,
    /// The quarters in which it turns over.
    pub maturity: u32,
}

/// Loans to businesses at home and abroad. A small filer reports them as one, which counts as at home.
fn business_loans(filing: &Filing) -> Result<[f64; 2]> {
    let (at_home, abroad) = (filing.sum("1763")?, filing.part("1764")?);
    match at_home.filter(|at_home| at_home + abroad > 0.0) {
        Some(at_home) => Ok([at_home, abroad]),
        None => Ok([(filing.part("KX56|1766|domestic.1766")? - abroad).max(0.0), abroad]),
    }
}

/// What is lent from offices abroad. It is told apart only if both of the amounts are known.
fn abroad(everywhere: Option<f64>, domestic: Option<f64>) -> f64 {
    everywhere.zip(domestic).map_or(0.0, |(everywhere, domestic)| (everywhere - domestic).max(0.0))
}

/// The sum of `parts`, if they are all filed or their total is. That total is derived by the publisher, and may be short.
fn whole(filing: &Filing, parts: &str, derived_total: &str) -> Result<Option<f64>> {
    let some = filing.part(parts)?;
    Ok(filing.complete(parts)?.or(filing.sum(derived_total)?.map(|total| total.max(some))))
}

/// Each portfolio out of `gross` loans, and by how much those exceed all of the filed items.
fn portfolios(filing: &Filing, gross: f64) -> Result<(Vec<Portfolio>, f64)> {
    let facts = filing.facts;
    let domestic_property =
        whole(filing, &[MORTGAGES, HOME_EQUITY, COMMERCIAL_PROPERTY].join(" "), "domestic.1410")?;
    let all_consumer = whole(filing, &[CARDS, OTHER_CONSUMER].join(" "), "1975")?;
    let domestic_consumer =
        whole(filing, "domestic.B538 domestic.B539 domestic.K137 domestic.K207", "domestic.1975")?;
    let (consumer, consumer_leases) = (filing.part(OTHER_CONSUMER)?, filing.part(CONSUMER_LEASES)?);
    let consumer_abroad = abroad(all_consumer, domestic_consumer).min(consumer);
    let households_abroad =
        abroad(filing.sum(facts.property_loans)?, domestic_property) + consumer_abroad;
    let [business, business_abroad] = business_loans(filing)?;
    // Foreign governments, and then financial firms and the like.
    let mut other_abroad = filing.part("2081")?;
    for [everywhere, domestic] in facts.other_loans_by_office {
        other_abroad += abroad(filing.sum(everywhere)?, filing.complete(domestic)?);
    }
    let firms_abroad = business_abroad + other_abroad;
    let portfolio = |product, amount: f64, risk_weight, floating, maturity| Portfolio {
        product,
        amount: amount.max(0.0),
        risk_weight,
        floating,
        maturity,
    };
    let mut all = vec![
        portfolio("euro_corporate", firms_abroad / 2.0, 1.0, 0.8, 16),
        portfolio("world_corporate", firms_abroad / 2.0, 1.0, 0.8, 16),
        portfolio("euro_household", households_abroad / 2.0, 1.0, 0.8, 16),
        portfolio("world_household", households_abroad / 2.0, 1.0, 0.8, 16),
        portfolio("mortgage", filing.part(MORTGAGES)?, 0.5, 0.15, 28),
        portfolio("home_equity", filing.part(HOME_EQUITY)?, 1.0, 0.85, 28),
        portfolio("commercial_property", filing.part(COMMERCIAL_PROPERTY)?, 1.0, 0.6, 20),
        portfolio("credit_card", filing.part(CARDS)?, 1.0, 1.0, 12),
        portfolio("consumer", consumer - consumer_abroad + consumer_leases, 1.0, 0.15, 16),
        portfolio("corporate", business, 1.0, 0.8, 16),
    ];
    let rest = gross - all.iter().map(|portfolio| portfolio.amount).sum::<f64>();
    all.push(portfolio("other_loans", rest, 1.0, 0.7, 16));
    let other = facts
        .other_loans
        .iter()
        .chain([&LEASES])
        .map(|items| filing.part(items))
        .sum::<Result<f64>>()?;
    Ok((all, rest - (other - other_abroad - consumer_leases)))
}

impl Sheet {
    /// Loans to any but banks, net of the allowance and of unearned income.
    pub fn loans(
        &mut self,
        filing: &Filing,
        buckets_of: impl Fn(&[Portfolio]) -> Result<Vec<Vec<Bucket>>>,
        assets: &mut Total,
    ) -> Result<()> {
        let (total, to_banks) = (
            filing.required("loans", "2122|5369 B528")?,
            filing.part(filing.facts.loans_to_banks)?,
        );
        let net = filing
            .sum("3123")?
            .map(|allowance| total - allowance)
            .or(filing.complete("5369 B529")?);
        self.estimated.extend((net.is_none() && total > 0.0).then_some("allowance"));
        let net = assets.take(net.unwrap_or(total) - to_banks);
        let (portfolios, gap) = portfolios(filing, total + filing.part("2123")? - to_banks)?;
        self.check("loans", Side::Asset, gap);
        let gross: f64 = portfolios.iter().map(|portfolio| portfolio.amount).sum();
        let net_share = if gross > 0.0 { net / gross } else { 0.0 };
        for (portfolio, buckets) in portfolios.iter().zip(buckets_of(&portfolios)?) {
            for bucket in buckets {
                let line = format!("{}_{}", portfolio.product, bucket.suffix);
                self.add(&line, Class::Loan, portfolio.amount * net_share * bucket.share)
                    .product(portfolio.product)
                    .weights(portfolio.risk_weight, 0.0)
                    .matures(portfolio.maturity.max(bucket.repricing))
                    .reprices(bucket.repricing);
            }
        }
        Ok(())
    }
}

/// A portfolio's balance, and its year-to-date charge-offs less recoveries.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ChargeOffs {
    pub balance: f64,
    pub lost: f64,
}

/// Those of five portfolios, and then of the rest. What a filer does not report apart is with the rest.
pub fn charge_offs(filing: &Filing) -> Result<[ChargeOffs; 6]> {
    let net = |lost, recovered| {
        Ok(filing.sum(lost)?.zip(filing.sum(recovered)?).map(|(lost, recovered)| lost - recovered))
    };
    let mut all = [ChargeOffs::default(); 6];
    let total: Result<_> = net("4635", "4605");
    let Some(lost) = total? else { return Ok(all) };
    let mut rest = ChargeOffs { balance: filing.part("2122")?, lost };
    let portfolios = [
        (filing.part(MORTGAGES)?, net("C234", "C217")?),
        (filing.part(HOME_EQUITY)?, net("5411 C235", "5412 C218")?),
        (filing.part(CARDS)?, net("B514", "B515")?),
        (filing.part(OTHER_CONSUMER)?, net("K129 K205", "K133 K206")?),
        (business_loans(filing)?[0], net("4645|KX48|4638", "4617|KX49|4608")?),
    ];
    for (own, (balance, lost)) in all.iter_mut().zip(portfolios) {
        *own = lost.map(|lost| ChargeOffs { balance, lost }).unwrap_or_default();
        rest = ChargeOffs { balance: rest.balance - own.balance, lost: rest.lost - own.lost };
    }
    all[portfolios.len()] = rest;
    Ok(all)
}
