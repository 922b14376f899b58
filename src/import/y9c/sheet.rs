//! A filing's balance sheet as lines. Detail is carved out of reported totals, so the totals stay exact.

use super::filing::Filing;
use crate::error::Result;

/// A line and the amount on it.
pub struct Entry {
    pub line: String,
    /// The rest of its row in `lines.csv`.
    pub definition: [String; 7],
    pub amount: f64,
}

/// A reported total, from which parts are taken until it is used up.
struct Total(f64);

impl Total {
    fn take(&mut self, amount: f64) -> f64 {
        let taken = amount.min(self.0).max(0.0);
        self.0 -= taken;
        taken
    }

    fn rest(&mut self) -> f64 {
        self.take(f64::INFINITY)
    }
}

/// A loan portfolio: its items, its risk weight, a first guess at the share that floats, and the
/// quarters in which it turns over. Loans in none of them are `other_loans`.
const PORTFOLIOS: [(&str, &str, f64, f64, u32); 7] = [
    ("mortgage", "BHDM5367", 0.5, 0.15, 28),
    ("home_equity", "BHDM1797 BHDM5368", 1.0, 0.85, 28),
    ("commercial_property", "F158 F159 BHDM1420 BHDM1460 F160 F161", 1.0, 0.6, 20),
    ("credit_card", "B538", 1.0, 1.0, 12),
    ("consumer", "B539 K137 K207 F162 -1975 BHDM1975", 1.0, 0.15, 16),
    ("corporate", "1763", 1.0, 0.8, 16),
    ("other_loans", "", 1.0, 0.7, 16),
];
const FOREIGN_CORPORATE: &str = "1764 2081 J451 -BHDMJ451 J454 -BHDMJ454 1545 -BHDM1545";
const FOREIGN_HOUSEHOLD: &str = "1410 -BHDM1410 1975 -BHDM1975";

/// A kind of debt security: its name, market, risk weight and liquidity weight, and its items when
/// available for sale, held to maturity and in the trading book.
const SECURITIES: [(&str, &str, f64, f64, [&str; 3]); 4] = [
    (
        "government",
        "government",
        0.0,
        1.0,
        ["1287 HT53|1293 1298", "0211 HT50|1289 1294", "3531 3532"],
    ),
    (
        "agency_mbs",
        "asset_backed",
        0.2,
        0.85,
        ["G303 G307 G315 G319 K145 K153", "G300 G304 G312 G316 K142 K150", "G379 G380 K197"],
    ),
    (
        "asset_backed",
        "asset_backed",
        0.5,
        0.25,
        [
            "G311 G323 K149 K157 C027 HT61|G339 G343 G347",
            "G308 G320 K146 K154 C026 HT58|G336 G340 G344",
            "G381 K198 HT62|G383 G384 G385",
        ],
    ),
    ("corporate_debt", "corporate_debt", 0.5, 0.5, ["", "", "3533 G386"]),
];

#[derive(Default)]
pub struct Sheet(pub Vec<Entry>);

impl Sheet {
    pub fn of(filing: &Filing) -> Result<Self> {
        let mut sheet = Self::default();
        let (assets, liabilities) = (filing.required("2170")?, filing.required("2948")?);
        let equity = filing.required("G105")?;
        if (assets - liabilities - equity).abs() > 1e-5 * assets {
            return Err(filing.error(format!("the filing does not balance: assets are {assets}, liabilities {liabilities} and equity {equity}")));
        }
        sheet.assets(filing, Total(assets))?;
        sheet.liabilities(filing, Total(liabilities))?;
        let other = filing.sum("3283 3000")?;
        sheet.add(
            "common_equity",
            ["equity", "common", ""],
            [None; 4],
            assets - liabilities - other,
        );
        sheet.add("preferred_and_minority", ["equity", "other", ""], [None; 4], other);
        Ok(sheet)
    }

    /// `numbers` are the risk weight, liquidity weight, maturity and repricing.
    fn add(&mut self, line: &str, words: [&str; 3], numbers: [Option<f64>; 4], amount: f64) {
        let [side, class, product] = words.map(str::to_owned);
        let [risk, liquidity, maturity, repricing] =
            numbers.map(|number| number.map_or(String::new(), |number| number.to_string()));
        self.0.push(Entry {
            line: line.to_owned(),
            definition: [side, class, product, risk, liquidity, maturity, repricing],
            amount,
        });
    }

    fn asset(
        &mut self,
        line: &str,
        (class, product): (&str, &str),
        (risk, liquidity): (f64, f64),
        repricing: Option<u32>,
        amount: f64,
    ) {
        self.add(
            line,
            ["asset", class, product],
            [Some(risk), Some(liquidity), None, repricing.map(f64::from)],
            amount,
        );
    }

    fn liability(
        &mut self,
        line: &str,
        (class, product): (&str, &str),
        maturity: Option<u32>,
        repricing: Option<u32>,
        amount: f64,
    ) {
        self.add(
            line,
            ["liability", class, product],
            [None, None, maturity.map(f64::from), repricing.map(f64::from)],
            amount,
        );
    }

    fn assets(&mut self, filing: &Filing, mut assets: Total) -> Result<()> {
        self.asset(
            "cash",
            ("cash", ""),
            (0.0, 1.0),
            Some(1),
            assets.take(filing.sum("0081 0395 0397")?),
        );
        self.asset(
            "interbank_loans",
            ("interbank", ""),
            (0.2, 0.0),
            Some(1),
            assets.take(filing.sum("BHDMB987 1292 1296")?),
        );
        self.asset(
            "reverse_repo",
            ("reverse_repo", ""),
            (0.1, 0.9),
            Some(1),
            assets.take(filing.sum("B989")?),
        );
        self.asset(
            "intangibles",
            ("intangible", ""),
            (0.0, 0.0),
            None,
            assets.take(filing.item("2143")?.map_or_else(|| filing.sum("3163 0426"), Ok)?),
        );
        self.securities(filing, &mut assets)?;
        self.loans(filing, &mut assets)?;
        self.asset("other_assets", ("other", ""), (0.75, 0.0), None, assets.rest());
        Ok(())
    }

    fn securities(&mut self, filing: &Filing, assets: &mut Total) -> Result<()> {
        let short_share = filing.sum("0383")? / filing.sum("0383 0384 0387")?.max(1.0);
        let books = [
            ("afs", "available_for_sale", "1773"),
            ("htm", "held_to_maturity", "JJ34|1754"),
            ("trading", "trading", "3545"),
        ];
        for (book, (prefix, class, total)) in books.into_iter().enumerate() {
            let mut total = Total(assets.take(filing.sum(total)?));
            if class == "available_for_sale" {
                let equities = total.take(filing.sum("A511")?) + assets.take(filing.sum("JA22")?);
                self.asset("afs_equities", (class, "equities"), (1.0, 0.5), None, equities);
            }
            for (name, market, risk, liquidity, items) in SECURITIES {
                let amount = if items[book].is_empty() {
                    total.rest()
                } else {
                    total.take(filing.sum(items[book])?)
                };
                let buckets = if class == "trading" {
                    vec![("", 1, 1.0)]
                } else {
                    vec![("_short", 4, short_share), ("_long", 20, 1.0 - short_share)]
                };
                for (suffix, repricing, share) in buckets {
                    self.asset(
                        &format!("{prefix}_{name}{suffix}"),
                        (class, market),
                        (risk, liquidity),
                        Some(repricing),
                        amount * share,
                    );
                }
            }
            if class == "trading" {
                self.asset("trading_other", (class, ""), (0.5, 0.0), None, total.rest());
            }
        }
        Ok(())
    }

    /// Loans net of the allowance, split so that the assets repricing within a year match the filing's.
    fn loans(&mut self, filing: &Filing, assets: &mut Total) -> Result<()> {
        let gross = filing.required("2122")? - filing.sum("1292 1296")?;
        let net_share = assets.take(gross - filing.sum("3123")?) / gross.max(1.0);
        let (mut left, mut portfolios) = (Total(gross), Vec::new());
        for (kind, items) in [("corporate", FOREIGN_CORPORATE), ("household", FOREIGN_HOUSEHOLD)] {
            let amount = left.take(filing.sum(items)?);
            portfolios.extend(
                ["euro", "world"]
                    .map(|region| (format!("{region}_{kind}"), amount / 2.0, 1.0, 0.8, 16)),
            );
        }
        for (name, items, risk, floating, maturity) in PORTFOLIOS {
            let amount = if items.is_empty() { left.rest() } else { left.take(filing.sum(items)?) };
            portfolios.push((name.to_owned(), amount, risk, floating, maturity));
        }
        let guessed: f64 =
            portfolios.iter().map(|(_, amount, _, floating, _)| amount * floating).sum();
        let others = filing.sum("0395 0397 BHDMB987 B989 0383 1292 1296")?;
        let reported =
            filing.item("3197")?.map_or(guessed, |all| (all - others).min(gross).max(0.0));
        for (name, amount, risk, guess, maturity) in portfolios {
            let floating = match reported.total_cmp(&guessed) {
                std::cmp::Ordering::Less => guess * reported / guessed,
                std::cmp::Ordering::Equal => guess,
                std::cmp::Ordering::Greater => {
                    1.0 - (1.0 - guess) * (gross - reported) / (gross - guessed)
                }
            };
            for (suffix, repricing, share) in
                [("floating", 1, floating), ("fixed", maturity, 1.0 - floating)]
            {
                let numbers = [risk, 0.0, f64::from(maturity), f64::from(repricing)].map(Some);
                self.add(
                    &format!("{name}_{suffix}"),
                    ["asset", "loan", &name],
                    numbers,
                    amount * net_share * share,
                );
            }
        }
        Ok(())
    }

    fn liabilities(&mut self, filing: &Filing, mut liabilities: Total) -> Result<()> {
        let mut take = |items: &str| filing.sum(items).map(|amount| liabilities.take(amount));
        filing.required("BHDM6636")?;
        let mut deposits = Total(take("BHDM6636")?);
        let mut large_time =
            Total(deposits.take(filing.sum("BHCBJ474|BHCB2604 BHODJ474|BHOD2604")?));
        let short_deposits = large_time.take(filing.sum("BHDMHK32|BHDMA242")?)
            + deposits.take(filing.sum("BHDMHK06|BHDMA243")?);
        let long_deposits = large_time.rest() + deposits.take(filing.sum("BHDMHK31|BHDMA164")?);
        let time = deposits.take(filing.sum("BHCBHK29|BHCB6648 BHODHK29|BHOD6648")?);
        let mut long_debt = Total(take("2333 4062 C699")? + long_deposits);

        self.liability(
            "demand_deposits",
            ("deposit", "demand"),
            None,
            None,
            take("BHDM6631 BHFN6631")?,
        );
        self.liability("savings_deposits", ("deposit", "savings"), None, Some(1), deposits.rest());
        self.liability("time_deposits", ("deposit", "time"), Some(6), Some(6), time);
        self.liability(
            "foreign_deposits",
            ("wholesale", "wholesale_deposits"),
            Some(4),
            Some(1),
            take("BHFN6636")?,
        );
        self.liability(
            "interbank_borrowing",
            ("interbank", ""),
            Some(1),
            Some(1),
            take("BHDMB993")?,
        );
        self.liability("repo", ("repo", ""), Some(1), Some(1), take("B995")?);
        self.liability("wholesale_3m", ("wholesale", ""), Some(1), Some(1), take("2309")?);
        self.liability(
            "wholesale_1y",
            ("wholesale", ""),
            Some(4),
            Some(2),
            take("2332")? + short_deposits,
        );
        self.liability(
            "wholesale_long_floating",
            ("wholesale", "bonds"),
            Some(20),
            Some(1),
            long_debt.take(filing.sum("3298")?),
        );
        self.liability(
            "wholesale_long_fixed",
            ("wholesale", "bonds"),
            Some(20),
            Some(20),
            long_debt.rest(),
        );
        self.liability("other_liabilities", ("other", ""), None, None, liabilities.rest());
        Ok(())
    }
}

/// The balance and the year-to-date net charge-offs of each portfolio that reports them, then of the rest.
pub fn write_offs(filing: &Filing) -> Result<Vec<(f64, f64)>> {
    const CHARGE_OFFS: [(usize, &str); 5] = [
        (0, "C234 -C217"),
        (1, "5411 -5412 C235 -C218"),
        (3, "B514 -B515"),
        (4, "K129 -K133 K205 -K206"),
        (5, "4645 -4617"),
    ];
    let mut rest = (filing.sum("2122")?, filing.sum("4635 -4605")?);
    let mut portfolios = Vec::new();
    for (portfolio, items) in CHARGE_OFFS {
        let own = (filing.sum(PORTFOLIOS[portfolio].1)?, filing.sum(items)?);
        rest = (rest.0 - own.0, rest.1 - own.1);
        portfolios.push(own);
    }
    portfolios.push(rest);
    Ok(portfolios)
}
