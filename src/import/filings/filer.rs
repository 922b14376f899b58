//! One filer as a bank of the population: its books, its capital and its income.

use super::filing::Filing;
use super::form::Form;
use super::loans::{ChargeOffs, charge_offs};
use super::sheet::Sheet;
use super::traits;
use crate::error::Result;
use crate::math::quarter::Quarter;
use crate::math::units::round_to_digits;
use crate::population::Magnitudes;
use crate::world::{Class, Side};

/// Filed risk-weighted assets that are this many times what standard weights give show that the filer's cash is not riskless.
const FAR_ABOVE_STANDARD: f64 = 5.0;

#[derive(PartialEq)]
pub struct Filer {
    pub name: String,
    pub sheet: Sheet,
    cet1: f64,
    /// `None` until it is estimated, if it is not filed.
    pub rwa: Option<f64>,
    /// Whether it uses the community bank leverage ratio, and so need not report its risk-weighted assets.
    pub is_community_bank: bool,
    /// The two sides of its leverage ratio.
    leverage: Option<[f64; 2]>,
    payout: Option<f64>,
    /// A year's net interest income, fees, trading income, expenses and provisions.
    flows: [f64; 5],
    pub counts_gains: Option<bool>,
    /// Its other numbers in `traits.csv`.
    pub traits: Vec<Option<f64>>,
    pub charge_offs: [ChargeOffs; 6],
    pub loss_multiplier: f64,
}

impl Filer {
    pub const HEADER: &str = "bank,name,estimated,cet1,rwa,tier1,leverage_exposure,payout,net_interest_income,fee_income,trading_income,expenses,credit_loss";

    pub fn of(form: &dyn Form, filing: &Filing, date: Quarter) -> Result<Self> {
        let sheet = Sheet::of(form, filing)?;
        let tier1 = filing.sum("capital.8274")?;
        let implied =
            tier1.zip(filing.sum("capital.P865")?).map(|(tier1, additional)| tier1 - additional);
        let cet1 = match filing.sum("capital.P859")? {
            None | Some(0.0) if let Some(implied) = implied => implied,
            _ => filing.required("CET1", "capital.P859")?,
        };
        if cet1 <= 0.0 {
            return Err(
                filing.error(format!("its CET1 is {cet1}, so it would fail before any stress"))
            );
        }
        // A small filer has its trading revenue among its other income.
        let trading = filing.part("A220")?;
        let expenses = filing.required("non-interest expense", "4093")?;
        // A refund may leave expenses below zero, and is then income.
        let flows = [
            filing.required("net interest income", "4074")?,
            filing.required("non-interest income", "4079")? - trading - expenses.min(0.0),
            trading,
            expenses.max(0.0),
            filing.required("provisions", "JJ33|4230")?,
        ];
        let profit = filing.sum("4340")?.filter(|&profit| profit > 0.0);
        let payout =
            filing.sum("4460 4598 4470")?.zip(profit).map(|(dividends, profit)| dividends / profit);
        let mut filer = Self {
            name: filing.name.clone(),
            traits: traits::read(filing, &sheet, date)?,
            sheet,
            cet1,
            rwa: filing.sum("capital.A223")?.filter(|&rwa| rwa > 0.0),
            is_community_bank: filing.sum("capital.LE74")? == Some(1.0),
            leverage: tier1.zip(filing.sum("capital.A224")?).map(Into::into),
            payout: payout.map(|payout| round_to_digits(payout.clamp(0.0, 1.0), 4)),
            flows: flows.map(|to_date| to_date * 4.0 / f64::from(date.of_year())),
            counts_gains: filing.sum("capital.P838")?.map(|opted_out| opted_out == 0.0),
            charge_offs: charge_offs(filing)?,
            loss_multiplier: 1.0,
        };
        if filer.rwa.is_some_and(|rwa| rwa > FAR_ABOVE_STANDARD * filer.sheet.weighted()) {
            filer.sheet.keep_cash_at_banks();
        }
        // The ratio is of a quarter's mean assets, which say little of a bank that has just opened or been wound down.
        if !filer.magnitudes().has_plausible_leverage() {
            filer.leverage = None;
            filer.sheet.estimated.push("leverage_exposure");
        }
        Ok(filer)
    }

    /// Its numbers in `banks.csv`.
    pub fn figures(&self) -> impl Iterator<Item = Option<f64>> {
        let [tier1, exposure] = [0, 1].map(|side| self.leverage.map(|sides| sides[side]));
        [Some(self.cet1), self.rwa, tier1, exposure, self.payout]
            .into_iter()
            .chain(self.flows.map(Some))
    }

    pub fn magnitudes(&self) -> Magnitudes {
        let weighted = self.sheet.weighted();
        Magnitudes {
            assets: self.sheet.total_assets(),
            loans: self.sheet.total(|class| class == Class::Loan),
            equity: self.sheet.total(|class| class.side() == Side::Equity),
            weighted,
            cet1: self.cet1,
            rwa: self.rwa.unwrap_or(weighted),
            tier1: self.leverage.map(|[tier1, _]| tier1),
            leverage_exposure: self.leverage.map(|[_, exposure]| exposure),
            largest_flow: self.flows.iter().fold(0.0, |largest, flow| flow.abs().max(largest)),
        }
    }
}
