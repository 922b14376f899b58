//! What a heading says: its item, and its unit.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::item::Item::{self, *};
use super::vocabulary::{BALANCE_WORDS, FILLERS, HEADINGS, REMARK_WORDS, SYNONYMS};
use crate::math::money::multiple;
use crate::world::Side;

const CURRENCIES: &str = "usd eur gbp jpy chf cad aud nzd sek nok dkk pln czk huf ron cny rmb inr brl mxn zar krw sgd hkd";
#[rustfmt::skip]
const CURRENCY_WORDS: [(&str, &str); 8] =
    [("$", "$"), ("dollar", "$"), ("€", "EUR"), ("euro", "EUR"), ("£", "GBP"), ("pound", "GBP"), ("¥", "JPY"), ("yen", "JPY")];
/// What a heading that ends in "of" or "/" and one of these words is a share of.
const BASES: [(&str, Item); 4] =
    [("asset", TotalAssets), ("loan", Loans), ("deposit", Deposits), ("rwa", Rwa)];

#[derive(Debug, Clone, Default)]
pub(super) struct Unit {
    pub currency: Option<String>,
    /// A million, say.
    pub size: Option<f64>,
    pub is_share: bool,
}

#[derive(Debug, Default)]
pub(super) struct Heading {
    /// Those that tell its item, sorted.
    pub words: Vec<String>,
    pub unit: Unit,
    /// What it is a share of, if it says.
    pub base: Option<Item>,
    pub is_quarterly: bool,
    /// Whether it names a quarter or a half of a year, as "Q3" does, and does not say how long its period is.
    pub names_part_of_year: bool,
    /// Whether it says "total", "of which" or "and".
    pub is_total: bool,
    pub is_detail: bool,
    has_and: bool,
    /// The side that a word such as "portfolio" or "outstanding" points to.
    side: Option<Side>,
    /// Its words in their order, with nothing between them.
    letters: String,
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|other| other == word)
}

fn singular(word: &str) -> String {
    match word.strip_suffix("ies") {
        // Equities are an asset, and equity is not.
        Some("equit") => word.to_owned(),
        Some(stem) => format!("{stem}y"),
        None if is_among(word, "shares rmbs") => word.to_owned(),
        None if word.ends_with("sses") || word.ends_with("ches") || word == "taxes" => {
            word[..word.len() - 2].to_owned()
        }
        None if word.len() > 3 && !word.ends_with("ss") => word.trim_end_matches('s').to_owned(),
        None => word.to_owned(),
    }
}

/// Its words, numbers and signs, in lower case and in the singular, with synonyms made one.
fn tokens(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for next in text.chars().take(300).filter(|it| !matches!(it, '\'' | '’')) {
        match next {
            '&' | '+' => spaced += " and ",
            '%' => spaced += " percent ",
            '<' => spaced += " short term ",
            '>' => spaced += " long term ",
            '$' | '€' | '£' | '¥' | '/' => spaced.extend([' ', next, ' ']),
            _ if !next.is_alphanumeric() => spaced.push(' '),
            _ => {
                let starts_word = last.is_lowercase() && next.is_uppercase()
                    || last.is_numeric() != next.is_numeric();
                spaced.extend(starts_word.then_some(' ').into_iter().chain(next.to_lowercase()));
            }
        }
        last = next;
    }
    let words = spaced.split_whitespace().map(singular);
    let mut text = format!(" {} ", words.collect::<Vec<_>>().join(" ")).replace(" o / w ", " o w ");
    for (words, meant) in SYNONYMS {
        text = text.replace(&format!(" {words} "), &format!(" {meant} "));
    }
    for tier in ["cet 1", "tier 1", "tier 2", "t 1", "t 2", "at 1"] {
        text = text.replace(&format!(" {tier} "), &format!(" {} ", tier.replace(' ', "")));
    }
    text.replace(" tier i ", " tier1 ").split_whitespace().map(str::to_owned).collect()
}

impl Unit {
    /// Takes in a word if it is part of a unit, such as "bn", "EUR" or "EURm".
    fn take(&mut self, word: &str) -> bool {
        let joined = CURRENCIES.split(' ').find_map(|code| {
            let rest = word.strip_prefix(code).or(word.strip_suffix(code))?;
            (rest.is_empty() || multiple(rest).is_some()).then(|| (code.to_uppercase(), rest))
        });
        let named = CURRENCY_WORDS.iter().find(|(own, _)| *own == word);
        let (currency, rest) = match joined.or(named.map(|(_, code)| ((*code).to_owned(), ""))) {
            Some((code, rest)) => (Some(code), rest),
            None => (None, word),
        };
        let size = multiple(rest).or((word == "1000").then_some(1e3));
        let is_share = matches!(word, "percent" | "percentage");
        let is_unit = currency.is_some() || size.is_some() || is_share;
        if currency.is_some() && self.currency.as_deref().is_none_or(|own| own == "$") {
            self.currency = currency;
        }
        (self.size, self.is_share) = (self.size.or(size), self.is_share || is_share);
        is_unit
    }

    /// Whatever unit a title or a cell names, and whether it says nothing else.
    pub fn of(text: &str) -> (Self, bool) {
        let (mut unit, mut is_all) = (Self::default(), true);
        let words = tokens(text);
        for word in &words {
            // In a title, a lone letter is more likely to number a table than to be a billion.
            let is_letter =
                word.len() == 1 && word != "$" && words.len() > 3 && unit.currency.is_none();
            is_all &= !is_letter && unit.take(word) || is_among(word, "in of us s");
        }
        (unit, is_all)
    }
}

impl Heading {
    pub fn of(text: &str) -> Self {
        let (mut words, mut heading) = (tokens(text), Self::default());
        let has = |word: &str| words.iter().any(|own| own == word);
        (heading.is_total, heading.is_detail) = (has("total"), has("which"));
        (heading.has_and, heading.is_quarterly) = (has("and"), has("quarterly"));
        heading.names_part_of_year =
            (has("q") || has("h")) && !["quarterly", "annual", "yearly"].into_iter().any(has);
        let is_held = has("portfolio")
            || has("holding")
            || has("balance") && has("central")
            || has("book") && has("trading");
        heading.side = is_held
            .then_some(Side::Asset)
            .or((has("outstanding") && has("bond")).then_some(Side::Liability));
        words.retain(|word| word != "total" && word != "which");
        if let [_, .., to, asset] = &mut words[..]
            && to == "to"
            && asset == "asset"
        {
            "/".clone_into(to);
        }
        let says_share = |word: &String| matches!(&word[..], "percent" | "share" | "/");
        if let Some(at) = words.iter().position(says_share).filter(|&at| at > 0) {
            let after: Vec<&String> =
                words[at + 1..].iter().filter(|word| !is_among(word, "of in percent")).collect();
            let base = BASES.iter().find(|(name, _)| after == [name]);
            if base.is_some() || after.is_empty() {
                (heading.base, heading.unit.is_share) = (base.map(|&(_, item)| item), true);
                words.truncate(at);
                words.retain(|word| word != "as" && word != "a");
            }
        }
        let is_date = words.iter().any(|word| word.len() == 4 && word.starts_with("20"));
        words.retain(|word| {
            let is_filler = is_among(word, FILLERS)
                || is_among(word, "/ s us")
                || is_date && is_among(word, "as at");
            !heading.unit.take(word) && !is_filler && !word.starts_with(char::is_numeric)
        });
        heading.letters = words.concat();
        heading.words = words.into_iter().collect::<BTreeSet<_>>().into_iter().collect();
        heading
    }

    fn has(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }

    /// The items that go by its words, less those `dropped`.
    fn known(&self, dropped: &str) -> Vec<Item> {
        let kept = self.words.iter().filter(|word| !is_among(word, dropped));
        KNOWN
            .get(&kept.map(String::as_str).collect::<Vec<_>>().join(" "))
            .cloned()
            .unwrap_or_default()
    }

    /// The items that it could be: none if it is not known, and several if it is ambiguous.
    pub fn items(&self) -> Vec<Item> {
        let on = |sides: &[Side], items: Vec<Item>| -> Vec<Item> {
            items
                .into_iter()
                .filter(|item| item.side().is_some_and(|it| sides.contains(&it)))
                .collect()
        };
        let letters = self.letters.strip_prefix("total").unwrap_or(&self.letters);
        let readings = [
            self.known(""),
            KNOWN.get(&singular(letters)).cloned().unwrap_or_default(),
            self.known("net gross"),
            // As under a merged cell that says which side the columns below it are on.
            on(&[Side::Asset], self.known("net gross asset")),
            on(&[Side::Liability, Side::Equity], self.known("liability")),
            on(&[Side::Liability], self.known("liability equity")),
            self.other_kind().into_iter().collect(),
        ];
        let mut items = readings.into_iter().find(|items| !items.is_empty()).unwrap_or_default();
        let is_meant = |item: &Item| match self.side {
            Some(side) => item.side() == Some(side),
            None => self.is_total && matches!(item, TotalAssets | TotalLiabilities),
        };
        if items.iter().any(is_meant) {
            items.retain(is_meant);
        }
        let as_read = |item| match item {
            LiabilitiesAndEquity if !self.has_and && !self.is_total => Equity,
            Equity if self.side == Some(Side::Asset) => Shares,
            Cet1 if self.is_over_rwa() => Cet1Ratio,
            Tier1 if self.is_over_rwa() => Tier1Ratio,
            Capital if self.is_over_rwa() => CapitalRatio,
            other => other,
        };
        items.into_iter().map(as_read).collect()
    }

    fn is_over_rwa(&self) -> bool {
        self.unit.is_share && self.base.is_none_or(|base| base == Rwa)
    }

    /// "Shipping loans" or "brokered deposits": a kind that has no line of its own.
    fn other_kind(&self) -> Option<Item> {
        let is_plain = |word: &String| {
            !is_among(word, REMARK_WORDS)
                && !is_among(word, "bank to from with new issued net gross")
        };
        let of_books = self.words.iter().filter(|word| is_among(word, BALANCE_WORDS)).count();
        let is_kind = self.words.len() == 2 && of_books == 1 && self.words.iter().all(is_plain);
        let kind = [("loan", OtherLoans), ("deposit", OtherDeposits)]
            .into_iter()
            .find(|it| self.has(it.0));
        kind.filter(|_| is_kind && !self.is_detail).map(|(_, item)| item)
    }

    /// Whether it is plainly no amount on a balance sheet, though it is not known.
    pub fn is_remark(&self) -> bool {
        self.is_detail || self.words.iter().any(|word| is_among(word, REMARK_WORDS))
    }

    pub fn is_about_balance_sheet(&self) -> bool {
        let is_bare_total = self.is_total && self.words.is_empty();
        is_bare_total || self.words.iter().any(|word| is_among(word, BALANCE_WORDS))
    }
}

/// The items that go by each heading: by its sorted words, and by its letters.
static KNOWN: LazyLock<BTreeMap<String, Vec<Item>>> = LazyLock::new(|| {
    let mut known = BTreeMap::<String, Vec<Item>>::new();
    for (item, name, others) in HEADINGS {
        for heading in others.split('|').chain([name]).filter(|it| !it.is_empty()).map(Heading::of)
        {
            for key in [heading.words.join(" "), heading.letters] {
                let items = known.entry(key).or_default();
                items.extend((!items.contains(&item)).then_some(item));
            }
        }
    }
    known
});

/// Whether a cell could be the heading of one figure, and of nothing else.
pub(super) fn is_heading(cell: &str) -> bool {
    matches!(Heading::of(cell).items()[..], [item] if !item.is_text())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_goes_by_its_own_name() {
        for (place, (item, name, _)) in HEADINGS.into_iter().enumerate() {
            assert_eq!(item as usize, place);
            assert!(Heading::of(name).items().contains(&item), "{name}");
        }
        assert!(["", "100", "Total", "EUR m"].iter().all(|it| Heading::of(it).items().is_empty()));
    }

    #[test]
    fn headings_are_read_as_an_accountant_would() {
        for (heading, item) in [
            ("Due to banks", InterbankLiabilities),
            ("Amounts owed to credit institutions", InterbankLiabilities),
            ("Deposits from other banks", InterbankLiabilities),
            ("Loans and advances to credit institutions", InterbankAssets),
            ("DUE FROM BANKS (EURm)", InterbankAssets),
            ("Assets: Interbank", InterbankAssets),
            ("Customer deposits", Deposits),
            ("Liabilities and equity - Deposits", Deposits),
            ("Net loans and advances to customers, £'000", Loans),
            ("TotalAssets", TotalAssets),
            ("totalassets", TotalAssets),
            ("total_assets_2023Q4_usd_bn", TotalAssets),
            ("Total shareholders' equity", Equity),
            ("Total liabilities & equity", LiabilitiesAndEquity),
            ("Equities", Shares),
            ("Equity holdings", Shares),
            ("Bond portfolio", Bonds),
            ("Bonds outstanding", LongTermDebt),
            ("Trading book", TradingAssets),
            ("Reserves at the Fed", Cash),
            ("Risk-weighted assets (RWAs)", Rwa),
            ("CET 1 (%)", Cet1Ratio),
            ("Common Equity Tier 1 capital", Cet1),
            ("Net interest income", NetInterestIncome),
            ("Interest income", InterestIncome),
            ("Net fee and commission income", FeeIncome),
            ("o/w residential mortgages", Mortgages),
            ("Shipping loans", OtherLoans),
            ("Debt < 1 year", ShortTermDebt),
            ("Cash and balances with central banks", Cash),
        ] {
            assert_eq!(Heading::of(heading).items(), [item], "{heading}");
        }
    }

    #[test]
    fn a_heading_that_could_be_on_either_side_has_both_readings() {
        for heading in ["Interbank", "Bonds", "Bank deposits", "Derivatives", "Reserves", "Other"] {
            let sides: BTreeSet<_> =
                Heading::of(heading).items().iter().map(|it| it.side()).collect();
            assert_eq!(sides.len(), 2, "{heading}");
        }
    }

    #[test]
    fn what_is_no_amount_on_the_balance_sheet_is_not_taken_for_one() {
        for heading in [
            "Non-performing loans",
            "Loan growth",
            "Loan loss reserves",
            "Return on equity",
            "Loan-to-deposit ratio",
            "Assets under management",
            "Average assets",
        ] {
            let heading = Heading::of(heading);
            assert!(heading.items().is_empty() && heading.is_remark(), "{heading:?}");
        }
    }

    #[test]
    fn units_are_read_from_headings() {
        let unit = |text| {
            let Heading { unit, base, .. } = Heading::of(text);
            (unit.currency.unwrap_or_default(), unit.size, base)
        };
        assert_eq!(unit("Cash (€m)"), ("EUR".to_owned(), Some(1e6), None));
        assert_eq!(unit("Cash, US$ 000s"), ("$".to_owned(), Some(1e3), None));
        assert_eq!(unit("Cash in billions of CHF"), ("CHF".to_owned(), Some(1e9), None));
        assert_eq!(unit("Cash as % of total assets"), (String::new(), None, Some(TotalAssets)));
        assert_eq!(unit("Mortgages / Loans"), (String::new(), None, Some(Loans)));
    }
}
