//! A kind of agent with a balance sheet: what it may hold, and what is measured of it.

use std::ops::RangeInclusive;

use super::id::AgentId;
use super::store::Agents;
use crate::world::{Channel, Class, Line, Side};

#[derive(Debug)]
pub struct AgentKind {
    /// The column of its ids, such as `fund`.
    pub name: &'static str,
    /// Its file in a population and its table in a run, such as `funds`.
    pub plural: &'static str,
    /// The numbers that its file may give of each. Formulas read them by these names.
    pub columns: &'static [KindColumn],
    pub may_hold: fn(&Line) -> bool,
    /// The same in words, such as "cash and securities".
    pub holds: &'static str,
    pub metrics: &'static [KindMetric],
    /// The system that acts for it and winds it up, if it has one.
    pub system: Option<&'static str>,
    /// Gives an agent the component by which systems ask for this kind.
    pub mark: fn(&mut Agents, AgentId),
}

/// A column's name, range and meaning.
pub type KindColumn = (&'static str, RangeInclusive<f64>, &'static str);

/// A metric's name, how it is read off the books, and its meaning.
pub type KindMetric = (&'static str, Derived, &'static str);

#[derive(Debug)]
pub enum Derived {
    Side(Side),
    Class(Class),
    /// All that has a market.
    Securities,
    /// The quarter's change in equity, before what goes to or comes from its investors.
    NetIncome,
    /// What a channel has taken from its equity in the quarter.
    Paid(Channel),
}

impl PartialEq for AgentKind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl AgentKind {
    /// Every kind has the first two of these.
    pub const TOTAL_ASSETS: KindMetric =
        ("total_assets", Derived::Side(Side::Asset), "Total assets");
    pub const EQUITY: KindMetric =
        ("equity", Derived::Side(Side::Equity), "Assets less liabilities");
    pub const CASH: KindMetric = ("cash", Derived::Class(Class::Cash), "Cash");
    pub const SECURITIES: KindMetric =
        ("securities", Derived::Securities, "Securities, at market prices");
    pub const NET_INCOME: KindMetric =
        ("net_income", Derived::NetIncome, "The quarter's change in equity, before redemptions");

    /// A kind that may hold anything, and has the usual metrics.
    pub const fn new(name: &'static str, plural: &'static str) -> Self {
        Self {
            name,
            plural,
            columns: &[],
            may_hold: |_| true,
            holds: "anything",
            metrics: &[
                Self::TOTAL_ASSETS,
                Self::EQUITY,
                Self::CASH,
                Self::SECURITIES,
                Self::NET_INCOME,
            ],
            system: None,
            mark: |_, _| {},
        }
    }
}

/// Banks' many metrics are worked out for several at once, and are those of [`Metric`](crate::world::Metric).
pub static BANK: AgentKind = AgentKind { metrics: &[], ..AgentKind::new("bank", "banks") };

pub static AUTHORITY: AgentKind = AgentKind::new("authority", "authorities");

/// The agents that every population has beside its own, in their order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Authority {
    CentralBank,
    DepositInsurer,
    /// Everyone outside the model. It is on the other side of any claim or debt that no contract covers, and buys
    /// what no agent does. It never defaults, and has no rows in a run.
    OutsideSector,
}

/// The id of the outside sector.
pub const RESIDUAL: &str = "residual";

impl Authority {
    /// Each one's id and name.
    pub const ALL: [(&str, &str); 3] = [
        ("central_bank", "Central bank"),
        ("deposit_insurer", "Deposit insurer"),
        (RESIDUAL, "Outside sector"),
    ];
}
