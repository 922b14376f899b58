//! Reading a balance sheet off either of the two forms. They give most items the same four characters.

use super::facts::{Bucket, Facts};
use super::filing::Filing;
use super::loans::Portfolio;
use super::securities::Schedule;
use super::sheet::{CASH_AT_BANKS, ROUNDING, Sheet, Total};
use crate::error::Result;
use crate::world::{Class, Side};

pub trait Form {
    fn facts(&self) -> &'static Facts;

    /// The buckets of the securities in one schedule of maturities. Every schedule has the same, in other shares.
    fn security_buckets(&self, filing: &Filing, schedule: Schedule) -> Result<Vec<Bucket>>;

    /// The buckets of each of the `portfolios`.
    fn loan_buckets(&self, filing: &Filing, portfolios: &[Portfolio]) -> Result<Vec<Vec<Bucket>>>;

    /// Adds the lines that it takes from `liabilities`.
    fn funding(&self, filing: &Filing, sheet: &mut Sheet, liabilities: &mut Total) -> Result<()>;
}

impl Sheet {
    pub fn of(form: &dyn Form, filing: &Filing) -> Result<Self> {
        let mut sheet = Self::default();
        let (assets, liabilities) =
            (filing.required("assets", "2170")?, filing.required("liabilities", "2948")?);
        let equity = filing.required("equity", "G105|3210 3000")?;
        if (assets - liabilities - equity).abs() > ROUNDING.max(1e-5 * assets)
            || assets <= 0.0
            || liabilities < 0.0
        {
            return Err(filing.error(format!("the filing does not balance: assets are {assets}, liabilities {liabilities} and equity {equity}")));
        }
        sheet.assets(form, filing, Total(assets))?;
        let mut left = Total(liabilities);
        form.funding(filing, &mut sheet, &mut left)?;
        sheet.add("other_liabilities", Class::OtherLiability, left.rest());
        sheet.check(
            "liabilities",
            Side::Liability,
            left.0 - filing.part("3548")? - filing.part("2750|2930")?,
        );
        let other = filing.part(filing.facts.preferred_stock)? + filing.part("3000")?;
        sheet.add("common_equity", Class::CommonEquity, assets - liabilities - other);
        sheet.add("preferred_and_minority", Class::OtherEquity, other);
        Ok(sheet)
    }

    fn assets(&mut self, form: &dyn Form, filing: &Filing, mut assets: Total) -> Result<()> {
        let facts = filing.facts;
        let mut take = |items: &str| filing.part(items).map(|amount| assets.take(amount));
        self.add("cash", Class::Cash, take(facts.cash)?).weights(0.0, 1.0).reprices(1);
        self.add(CASH_AT_BANKS, Class::Cash, 0.0).weights(0.2, 1.0).reprices(1);
        let interbank = take("domestic.B987")? + take(facts.loans_to_banks)?;
        self.add("interbank_loans", Class::InterbankAsset, interbank).weights(0.2, 0.0).reprices(1);
        self.add("reverse_repo", Class::ReverseRepo, take("B989")?).weights(0.1, 0.9).reprices(1);
        self.add("intangibles", Class::Intangible, take("2143|3163 0426")?).weights(0.0, 0.0);
        self.securities(filing, &|schedule| form.security_buckets(filing, schedule), &mut assets)?;
        self.loans(filing, |portfolios| form.loan_buckets(filing, portfolios), &mut assets)?;
        self.add("other_assets", Class::OtherAsset, assets.rest()).weights(0.75, 0.0);
        // Premises, foreclosed property, subsidiaries, property ventures, and what the form itself calls other.
        self.check("assets", Side::Asset, assets.0 - filing.part("2145 2150 2130 3656 2160")?);
        Ok(())
    }
}
