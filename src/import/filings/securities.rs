//! A filing's securities: by book, kind and maturity, at cost and at market value, and how many are pledged.

use super::facts::Bucket;
use super::filing::Filing;
use super::sheet::{Entry, Sheet, Total};
use crate::error::Result;
use crate::world::{Class, Holder, Side};

/// A call report gives the maturities of each of these apart.
#[derive(Clone, Copy)]
pub enum Schedule {
    Bonds,
    /// Pass-throughs of home mortgages.
    PassThroughs,
    OtherMortgageBacked,
}

/// A kind of debt security, which has its own lines.
struct Kind {
    name: &'static str,
    market: &'static str,
    risk_weight: f64,
    liquidity_weight: f64,
    in_trading_book: &'static str,
}

const KINDS: [Kind; 4] = [
    Kind {
        name: "government",
        market: "government",
        risk_weight: 0.0,
        liquidity_weight: 1.0,
        in_trading_book: "3531 3532",
    },
    Kind {
        name: "agency_mbs",
        market: "asset_backed",
        risk_weight: 0.2,
        liquidity_weight: 0.85,
        in_trading_book: "G379 G380 K197",
    },
    Kind {
        name: "asset_backed",
        market: "asset_backed",
        risk_weight: 0.5,
        liquidity_weight: 0.25,
        in_trading_book: "G381 K198 HT62 G383 G384 G385",
    },
    Kind {
        name: "corporate_debt",
        market: "corporate_debt",
        risk_weight: 0.5,
        liquidity_weight: 0.5,
        in_trading_book: "3533 G386",
    },
];
const GOVERNMENT: usize = 0;
const AGENCY_MBS: usize = 1;
const ASSET_BACKED: usize = 2;
const CORPORATE_DEBT: usize = 3;

/// Cost and market value of what is held to maturity, and then of what is available for sale.
type Items = [&'static str; 4];

/// The rows of Schedule HC-B or RC-B. Small filers put all pass-throughs under one code: KX52 or HT54, and the next three.
#[rustfmt::skip]
const ROWS: [(usize, Schedule, Items); 11] = [
    (GOVERNMENT, Schedule::Bonds, ["0211", "0213", "1286", "1287"]),
    (GOVERNMENT, Schedule::Bonds, ["HT50|1289 1294", "HT51|1290 1295", "HT52|1291 1297", "HT53|1293 1298"]),
    (AGENCY_MBS, Schedule::PassThroughs, ["G300 G304|KX52|HT54", "G301 G305|KX53|HT55", "G302 G306|KX54|HT56", "G303 G307|KX55|HT57"]),
    (AGENCY_MBS, Schedule::OtherMortgageBacked, ["G312 G316 K150", "G313 G317 K151", "G314 G318 K152", "G315 G319 K153"]),
    (AGENCY_MBS, Schedule::Bonds, ["K142", "K143", "K144", "K145"]),
    (ASSET_BACKED, Schedule::PassThroughs, ["G308", "G309", "G310", "G311"]),
    (ASSET_BACKED, Schedule::OtherMortgageBacked, ["G320 K154", "G321 K155", "G322 K156", "G323 K157"]),
    (ASSET_BACKED, Schedule::Bonds, ["K146 C026", "K147 C988", "K148 C989", "K149 C027"]),
    (ASSET_BACKED, Schedule::Bonds, ["HT58|G336 G340 G344", "HT59|G337 G341 G345", "HT60|G338 G342 G346", "HT61|G339 G343 G347"]),
    (CORPORATE_DEBT, Schedule::Bonds, ["8496", "8497", "8498", "8499"]),
    (CORPORATE_DEBT, Schedule::Bonds, ["1737 1742", "1738 1743", "1739 1744", "1741 1746"]),
];
const TOTALS: Items = ["1754", "1771", "1772", "1773"];
/// Loans, derivatives and whatever else the trading book holds beside debt securities.
const OTHER_TRADING_ASSETS: [&str; 3] =
    ["HT63 HT64 HT65|F610 F615 F616 K199 K210", "F614 F618", "3541 3543"];

/// One of the two books of securities that are not for trading.
struct Book {
    name: &'static str,
    prefix: &'static str,
    class: Class,
    /// Its item on the balance sheet.
    total: &'static str,
    /// The places among [`Items`] of the value at which it is carried, and of its other value.
    values: [usize; 2],
}

const BOOKS: [Book; 2] = [
    Book {
        name: "securities for sale",
        prefix: "afs",
        class: Class::AvailableForSale,
        total: "1773",
        values: [3, 2],
    },
    Book {
        name: "securities held to maturity",
        prefix: "htm",
        class: Class::HeldToMaturity,
        total: "JJ34|1754",
        values: [0, 1],
    },
];

/// A filer's buckets in each schedule.
type Buckets<'a> = dyn Fn(Schedule) -> Result<Vec<Bucket>> + 'a;

impl Sheet {
    pub fn securities(
        &mut self,
        filing: &Filing,
        buckets_of: &Buckets,
        assets: &mut Total,
    ) -> Result<()> {
        let first = self.entries.len();
        for book in &BOOKS {
            self.book(filing, book, buckets_of, assets)?;
        }
        pledge(&mut self.entries[first..], filing.part("0416")?);
        let mut trading = Total(assets.take(filing.part("3545")?));
        for kind in &KINDS {
            let amount = trading.take(filing.part(kind.in_trading_book)?);
            self.security(&format!("trading_{}", kind.name), Class::Trading, kind, amount)
                .reprices(1);
        }
        self.add("trading_other", Class::Trading, trading.rest()).weights(0.5, 0.0);
        let other =
            OTHER_TRADING_ASSETS.iter().map(|items| filing.part(items)).sum::<Result<f64>>()?;
        self.check("trading assets", Side::Asset, trading.0 - other);
        Ok(())
    }

    fn security(&mut self, line: &str, class: Class, kind: &Kind, amount: f64) -> &mut Entry {
        self.add(line, class, amount)
            .product(kind.market)
            .weights(kind.risk_weight, kind.liquidity_weight)
    }

    /// What the items leave of the total is corporate debt, and the allowance on what is held to maturity comes off that first.
    fn book(
        &mut self,
        filing: &Filing,
        book: &Book,
        buckets_of: &Buckets,
        assets: &mut Total,
    ) -> Result<()> {
        let ([carried, other], on_sheet) = (book.values, assets.take(filing.part(book.total)?));
        let (mut left, mut other_total) = (Total(on_sheet), filing.sum(TOTALS[other])?);
        if book.class == Class::AvailableForSale {
            // Shares were among these until 2018, and at some filers until 2020.
            let among = left.take(filing.part("A511")?);
            let cost = filing.sum("A510")?.unwrap_or(among);
            other_total = other_total.map(|total| total - cost);
            let shares = among + assets.take(filing.part("JA22")?);
            self.add("afs_equities", book.class, shares).product("equities").weights(1.0, 0.5);
        }
        let mut rows = Vec::new();
        for (kind, schedule, items) in ROWS {
            let amount = left.take(filing.part(items[carried])?);
            rows.push((
                kind,
                schedule,
                amount,
                filing.sum(items[other])?.filter(|_| amount > 0.0).unwrap_or(amount),
            ));
        }
        rows.push((CORPORATE_DEBT, Schedule::Bonds, left.rest(), left.rest()));
        let allowance = filing.sum(TOTALS[carried])?.map_or(0.0, |gross| gross - on_sheet);
        self.check(book.name, Side::Asset, left.0 + allowance);
        // The other values are brought to their own total, which may have a hedge's adjustment in it.
        let itemised: f64 = rows.iter().map(|&(.., other)| other).sum();
        let scale = other_total.filter(|_| itemised > 0.0).map_or(1.0, |total| total / itemised);
        let buckets = buckets_of(Schedule::Bonds)?;
        let mut values = vec![vec![[0.0; 2]; buckets.len()]; KINDS.len()];
        for (kind, schedule, amount, other) in rows.into_iter().filter(|row| row.2 > 0.0) {
            for (own, bucket) in values[kind].iter_mut().zip(buckets_of(schedule)?) {
                *own = [own[0] + bucket.share * amount, own[1] + bucket.share * other * scale];
            }
        }
        for (kind, values) in KINDS.iter().zip(values) {
            for (bucket, [amount, other]) in buckets.iter().zip(values) {
                let line = format!("{}_{}_{}", book.prefix, kind.name, bucket.suffix);
                let entry =
                    self.security(&line, book.class, kind, amount).reprices(bucket.repricing);
                // A holding of a few thousand dollars may be rounded to any multiple of itself.
                let other = Some(other).filter(|other| {
                    *other != amount && Holder::NEAR_AMOUNT.contains(&(other / amount))
                });
                *(if book.class == Class::HeldToMaturity {
                    &mut entry.market_value
                } else {
                    &mut entry.book_value
                }) = other;
            }
        }
        Ok(())
    }
}

/// Spreads what is `pledged` over the most liquid securities, and then over the rest.
fn pledge(entries: &mut [Entry], pledged: f64) {
    let mut left = Total(pledged);
    let is_liquid = |entry: &Entry| {
        entry.weights.is_some_and(|[_, weight]| weight >= KINDS[AGENCY_MBS].liquidity_weight)
    };
    for liquid in [true, false] {
        let held: f64 =
            entries.iter().filter(|it| is_liquid(it) == liquid).map(|it| it.amount).sum();
        let share = if held > 0.0 { left.take(held) / held } else { 0.0 };
        entries
            .iter_mut()
            .filter(|it| is_liquid(it) == liquid)
            .for_each(|it| it.pledged = share * it.amount);
    }
}
