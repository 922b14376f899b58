//! The lines of a balance sheet. They are data, so ten lines and 650 run on the same code.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Asset,
    Liability,
    Equity,
}

impl Side {
    pub const NAMES: [(&str, Self); 3] =
        [("asset", Self::Asset), ("liability", Self::Liability), ("equity", Self::Equity)];
}

/// What a line is, as far as any system needs to know.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Cash,
    InterbankAsset,
    ReverseRepo,
    Loan,
    HeldToMaturity,
    AvailableForSale,
    Trading,
    Intangible,
    OtherAsset,
    /// Only the central bank has this, and `Reserves`.
    CentralBankLoan,
    Deposit,
    Wholesale,
    InterbankLiability,
    Repo,
    OtherLiability,
    Reserves,
    CommonEquity,
    OtherEquity,
}

impl Class {
    /// The classes of one side, by the names that files use.
    pub fn names(side: Side) -> &'static [(&'static str, Self)] {
        match side {
            Side::Asset => &[
                ("cash", Self::Cash),
                ("interbank", Self::InterbankAsset),
                ("reverse_repo", Self::ReverseRepo),
                ("loan", Self::Loan),
                ("held_to_maturity", Self::HeldToMaturity),
                ("available_for_sale", Self::AvailableForSale),
                ("trading", Self::Trading),
                ("intangible", Self::Intangible),
                ("other", Self::OtherAsset),
            ],
            Side::Liability => &[
                ("deposit", Self::Deposit),
                ("wholesale", Self::Wholesale),
                ("interbank", Self::InterbankLiability),
                ("repo", Self::Repo),
                ("other", Self::OtherLiability),
            ],
            Side::Equity => &[("common", Self::CommonEquity), ("other", Self::OtherEquity)],
        }
    }

    pub fn side(self) -> Side {
        match self {
            _ if self < Self::Deposit => Side::Asset,
            _ if self < Self::CommonEquity => Side::Liability,
            _ => Side::Equity,
        }
    }

    pub fn name(self) -> &'static str {
        Self::names(self.side())
            .iter()
            .find(|(_, class)| *class == self)
            .map_or("", |(name, _)| name)
    }

    pub fn is_of_central_bank(self) -> bool {
        matches!(self, Self::CentralBankLoan | Self::Reserves)
    }

    pub fn is_interbank(self) -> bool {
        matches!(self, Self::InterbankAsset | Self::InterbankLiability)
    }

    pub fn is_at_fair_value(self) -> bool {
        matches!(self, Self::AvailableForSale | Self::Trading)
    }

    pub fn is_security(self) -> bool {
        self.is_at_fair_value() || self == Self::HeldToMaturity
    }

    pub fn is_unsecured_wholesale(self) -> bool {
        matches!(self, Self::Wholesale | Self::InterbankLiability)
    }
}

#[derive(Debug, Clone)]
pub struct Line {
    pub id: String,
    /// Where it was defined, for messages.
    pub place: String,
    pub class: Class,
    /// A loan's portfolio, a kind of security, or any other line's kind of pricing.
    pub product: Option<String>,
    /// Where a security trades, if not in the one market for its product.
    pub venue: Option<String>,
    pub risk_weight: f64,
    /// The share that can be turned into cash at short notice.
    pub liquidity_weight: f64,
    pub has_liquidity_weight: bool,
    /// Average maturity, in quarters. `None` never falls due.
    pub maturity: Option<u32>,
    /// The quarters for which its rate is fixed. `None` bears no interest.
    pub repricing: Option<u32>,
    /// Whether anyone has an opening amount on it.
    pub is_held: bool,
}

impl Line {
    pub const MARGIN: &str = "variation_margin";

    /// A line that a model adds to a population, and that starts at zero.
    pub fn added(id: &str, class: Class) -> Self {
        Self {
            id: id.to_owned(),
            place: format!("the added line `{id}`"),
            class,
            product: None,
            venue: None,
            risk_weight: 0.0,
            liquidity_weight: 0.0,
            has_liquidity_weight: true,
            maturity: None,
            repricing: None,
            is_held: false,
        }
    }

    /// The same, for a class of which the population has no line. Loans and borrowing bear interest, and are for a quarter.
    pub fn plain(class: Class, product: &str) -> Self {
        let (id, risk_weight) = match class {
            Class::InterbankAsset => ("interbank_loans", 0.2),
            Class::ReverseRepo => ("reverse_repo", 0.05),
            Class::OtherAsset => ("other_assets", 1.0),
            Class::Deposit => ("deposits", 0.0),
            Class::Wholesale => ("short_term_debt", 0.0),
            Class::InterbankLiability => ("interbank_borrowing", 0.0),
            Class::OtherLiability => ("other_liabilities", 0.0),
            _ => (class.name(), 0.0),
        };
        let product = Some(product.to_owned()).filter(|product| !product.is_empty());
        let is_sundry = matches!(class, Class::OtherAsset | Class::OtherLiability);
        Self {
            risk_weight,
            maturity: (class.is_unsecured_wholesale() || class == Class::Repo).then_some(1),
            repricing: (!is_sundry).then_some(1),
            product: product.clone(),
            ..Self::added(product.as_deref().unwrap_or(id), class)
        }
    }

    /// What a model file may call it, in order of precedence: its id, its product and its class.
    pub fn names(&self) -> [&str; 3] {
        [&self.id, self.product.as_ref().unwrap_or(&self.id), self.class.name()]
    }

    pub fn is_held(&self) -> bool {
        self.is_held
    }

    /// Whether it is a security whose `liquidity_weight` was left blank.
    pub fn lacks_liquidity_weight(&self) -> bool {
        self.class.is_security() && !self.has_liquidity_weight
    }

    /// The share that falls due in a quarter.
    pub fn maturing(&self) -> f64 {
        self.maturity.map_or(0.0, |quarters| 1.0 / f64::from(quarters))
    }

    /// The market whose price marks this line, if it is held at fair value.
    pub fn market(&self) -> Option<&str> {
        self.venue.as_deref().or(self.product.as_deref()).filter(|_| self.class.is_at_fair_value())
    }

    /// Whether it holds the variation margin that is due on swaps.
    pub fn is_margin(&self) -> bool {
        self.product.as_deref() == Some(Self::MARGIN)
    }

    /// Whether it is unsecured debt to investors that falls due within a year.
    pub fn is_short_term_debt(&self) -> bool {
        self.class == Class::Wholesale && self.maturity <= Some(4)
    }
}

/// A line's place in its [`Chart`].
pub type LineId = usize;

/// Stands in a posting for all of a holder's lines of class `cash`, which share each payment in their opening
/// proportions. It is no line's own place.
pub const CASH: LineId = LineId::MAX;

/// The first line of class `cash`, and so the first of all.
pub(in crate::world) const FIRST_CASH: LineId = 0;

/// All lines, in the order of their classes and then of their ids.
#[derive(Debug, Clone)]
pub struct Chart {
    lines: Vec<Line>,
    /// Where each class starts, and where the last ends.
    starts: [LineId; Class::OtherEquity as usize + 2],
}

impl Chart {
    pub fn new(mut lines: Vec<Line>) -> Self {
        lines.sort_by(|a, b| (a.class, &a.id).cmp(&(b.class, &b.id)));
        let starts = std::array::from_fn(|class| {
            lines.partition_point(|line| (line.class as usize) < class)
        });
        Self { lines, starts }
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    pub fn of(&self, class: Class) -> Range<LineId> {
        self.starts[class as usize]..self.starts[class as usize + 1]
    }

    pub fn on(&self, side: Side) -> Range<LineId> {
        let (liabilities, equity) = (self.of(Class::Deposit).start, self.equity());
        match side {
            Side::Asset => 0..liabilities,
            Side::Liability => liabilities..equity,
            Side::Equity => equity..self.lines.len(),
        }
    }

    pub fn select(&self, keep: impl Fn(&Line) -> bool) -> Vec<LineId> {
        (0..self.lines.len()).filter(|&line| keep(&self.lines[line])).collect()
    }

    pub fn mark_held(&mut self, line: LineId) {
        self.lines[line].is_held = true;
    }

    /// The first of `lines` that anyone holds, or else the first. So a line that nobody holds changes no choice.
    pub fn first(&self, lines: impl IntoIterator<Item = LineId>) -> Option<LineId> {
        lines.into_iter().min_by_key(|&line| !self.lines[line].is_held)
    }

    /// The lines that differ from `line` only in their ids, and that line.
    pub fn alike(&self, line: LineId) -> Vec<LineId> {
        let terms = |it: &Line| {
            (
                it.class,
                it.product.clone(),
                it.risk_weight,
                it.liquidity_weight,
                it.maturity,
                it.repricing,
            )
        };
        self.select(|other| terms(other) == terms(&self.lines[line]))
    }

    /// The line that takes profits and losses: the first of class `common`.
    pub fn equity(&self) -> LineId {
        self.of(Class::CommonEquity).start
    }
}

impl std::ops::Index<LineId> for Chart {
    type Output = Line;

    fn index(&self, line: LineId) -> &Line {
        &self.lines[line]
    }
}
