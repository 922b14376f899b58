//! The tables of a run, and what each column means.

use std::ops::Range;
use std::sync::Arc;

use Type::{Flag, Integer, Number, Text};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use serde::{Deserialize, Serialize};

use crate::engine::Level;
use crate::settings::Term;
use crate::table::CsvText;
use crate::world::{
    AUTHORITY, AgentKind, BANK, FIRM_MEASURES, HOUSEHOLD_MEASURES, Measure, Registry, World,
};

/// The tables that have columns of their own. Each kind of agent has one besides, of its metrics.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Table {
    Paths,
    Economy,
    Markets,
    Households,
    Firms,
    Positions,
    Postings,
    Events,
    Causes,
    Exposures,
    Scores,
    Days,
    Decisions,
    MarketDays,
}

/// One of a run's tables, as its manifest lists it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub name: String,
    /// The lowest level that records it.
    pub level: Level,
    /// If its rows are the population's agents of one kind, the column of their ids.
    pub agent: Option<String>,
}

/// A table that this program writes.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    Fixed(Table),
    Agents(&'static AgentKind),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Type {
    Integer,
    Number,
    Flag,
    Text,
}

/// A column's name, type and meaning.
pub type Column<'a> = (&'a str, Type, &'a str);

const PATH: Column = ("path", Integer, "The path, from 0");
const QUARTER: Column = (
    "quarter",
    Integer,
    "0 is the opening state; a row for a later quarter is the state at its end",
);
const DURING: Column = ("quarter", Integer, "The quarter in which it happened");
const DAY: Column = ("day", Integer, "The business day of the quarter; 0 outside a model's days");
const ROUND: Column = ("round", Integer, "The round of the quarter's cascade; 0 outside it");

impl Listed {
    /// Those of a manifest that lists none.
    pub(super) fn of_version_1() -> Vec<Self> {
        let fixed =
            |(name, _, level): (&str, _, _)| Self { name: name.to_owned(), level, agent: None };
        let mut all: Vec<Self> = Table::ALL[..11].iter().copied().map(fixed).collect();
        for (place, agent) in [(1, "bank"), (4, "fund")] {
            all.insert(
                place,
                Self {
                    name: format!("{agent}s"),
                    level: Level::Quarters,
                    agent: Some(agent.to_owned()),
                },
            );
        }
        all
    }

    /// The name of its part that starts with `first_path`, within a run's folder.
    pub fn part(&self, first_path: u32) -> String {
        format!("{}/part-{first_path:010}.parquet", self.name)
    }
}

impl Layout {
    /// The tables that a level records of this world, from the lowest level up.
    pub fn all(world: &World, level: Level) -> Vec<Self> {
        let population = &world.population;
        // Every run has the tables of banks and of the first other kind, as version 1 did.
        let is_recorded =
            |&(place, (kind, agents)): &(usize, &(&AgentKind, Range<usize>))| match *kind
                == &AUTHORITY
            {
                true => !world.registry.authorities.is_empty(),
                false => place < 2 || !agents.is_empty(),
            };
        let kinds = population
            .kinds
            .iter()
            .enumerate()
            .filter(is_recorded)
            .map(|(_, (kind, _))| Self::Agents(kind));
        let mut all: Vec<Self> =
            Table::ALL.iter().map(|&(_, table, _)| Self::Fixed(table)).chain(kinds).collect();
        all.retain(|layout| match layout {
            _ if layout.listed().level > level => false,
            Self::Fixed(Table::Days | Table::MarketDays) => world.registry.calendar.is_some(),
            Self::Fixed(Table::Decisions) => !world.registry.functions.is_empty(),
            _ => true,
        });
        all.sort_by_key(|layout| (layout.listed().level as u8, matches!(layout, Self::Fixed(_))));
        all
    }

    pub fn listed(self) -> Listed {
        match self {
            Self::Fixed(table) => Listed {
                name: table.name().to_owned(),
                level: Table::ALL[table as usize].2,
                agent: None,
            },
            Self::Agents(kind) => Listed {
                name: kind.plural.to_owned(),
                level: Level::Quarters,
                agent: (kind != &AUTHORITY).then(|| kind.name.to_owned()),
            },
        }
    }

    pub fn columns(self, registry: &Registry) -> Vec<Column<'_>> {
        let kind = match self {
            Self::Agents(kind) => kind,
            Self::Fixed(table) => {
                let measures =
                    table.measures().iter().map(|&(name, _, meaning)| (name, Number, meaning));
                let daily = registry
                    .daily
                    .iter()
                    .filter(|_| table == Table::Days)
                    .map(|&metric| &registry.metrics[metric]);
                let daily = daily.map(|term| (term.name.as_str(), Number, term.meaning.as_str()));
                return table
                    .fixed_columns()
                    .iter()
                    .copied()
                    .chain(measures)
                    .chain(daily)
                    .collect();
            }
        };
        let mut columns =
            vec![PATH, QUARTER, (kind.name, Text, "Its id"), ("name", Text, "Its name")];
        match kind == &BANK {
            true => columns.extend([
                ("type", Text, "Its type, if the population gives one"),
                ("failed", Flag, "Whether it has failed; its books then stay as they were when its estate closed"),
            ]),
            false => columns.push(("failed", Flag, "Whether it has been wound up")),
        }
        let terms: Vec<&Term> =
            registry.metrics_of(kind).map(|metric| &registry.metrics[metric]).collect();
        columns
            .extend(terms.iter().map(|term| (term.name.as_str(), Number, term.meaning.as_str())));
        // With no such agents the model has registered none of the kind's metrics.
        columns.extend(
            kind.metrics
                .iter()
                .filter(|_| terms.is_empty())
                .map(|&(name, _, meaning)| (name, Number, meaning)),
        );
        columns
    }

    pub fn schema(self, registry: &Registry) -> SchemaRef {
        arrow_schema(&self.columns(registry))
    }
}

impl Table {
    pub const ALL: [(&str, Self, Level); 14] = [
        ("paths", Self::Paths, Level::Summary),
        ("economy", Self::Economy, Level::Quarters),
        ("markets", Self::Markets, Level::Quarters),
        ("households", Self::Households, Level::Quarters),
        ("firms", Self::Firms, Level::Quarters),
        ("positions", Self::Positions, Level::Full),
        ("postings", Self::Postings, Level::Full),
        ("events", Self::Events, Level::Full),
        ("causes", Self::Causes, Level::Full),
        ("exposures", Self::Exposures, Level::Full),
        ("scores", Self::Scores, Level::Full),
        ("days", Self::Days, Level::Quarters),
        ("decisions", Self::Decisions, Level::Summary),
        ("market_days", Self::MarketDays, Level::Quarters),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    /// What is measured of each segment, if it is a table of households or firms.
    pub fn measures(self) -> &'static [Measure] {
        match self {
            Self::Households => &HOUSEHOLD_MEASURES,
            Self::Firms => &FIRM_MEASURES,
            _ => &[],
        }
    }

    #[rustfmt::skip]
    fn fixed_columns(self) -> &'static [Column<'static>] {
        match self {
            Self::Paths => &[
                PATH,
                ("failures", Integer, "The number of banks that failed"),
                ("loss", Number, "The net fall in the equity of all banks, failed ones included; negative for a gain"),
                ("min_cet1_ratio", Number, "The lowest of all banks' CET1 over all banks' risk-weighted assets, from quarter 0 on"),
                ("final_cet1_ratio", Number, "The same ratio at the end of the last quarter"),
                ("first_round_cet1_ratio", Number, "The final ratio in the same path with no second-round effects, if the model compares them"),
                ("meets_outcome", Flag, "Whether the path has the config's outcome, if the config states one"),
                ("weight", Number, "The path's weight in any mean, share or quantile; 1 unless the run has importance sampling"),
                ("tilted", Flag, "Whether importance sampling shifted its draws; the other paths are a plain sample"),
                ("hash", Text, "A fingerprint of every balance, variable and failure in every quarter"),
                ("error", Text, "Where and why the path stopped early, if it did; its other columns are then null"),
            ],
            Self::Economy => &[
                PATH, QUARTER,
                ("variable", Text, "The variable's name"),
                ("value", Number, "Its value; rates are fractions"),
            ],
            Self::Markets => &[
                PATH, QUARTER,
                ("market", Text, "The market's id"),
                ("price", Number, "Its price, from 1 at the opening"),
                ("lowest_price", Number, "Its lowest price within the quarter"),
            ],
            Self::Households => &[
                PATH, QUARTER,
                ("breakdown", Text, "all, lender, tenure, age or income, each of which covers everyone once; or household, for the sample"),
                ("segment", Text, "Its part of that breakdown; a household's is its id, # and its number among that id's agents"),
            ],
            Self::Firms => &[
                PATH, QUARTER,
                ("breakdown", Text, "all, industry or lender, each of which covers every loan once; or firm, for the largest"),
                ("segment", Text, "Its part of that breakdown, or the firm's id"),
            ],
            Self::Positions => &[
                PATH, QUARTER,
                ("agent", Text, "The holder's id"),
                ("line", Text, "The line of the balance sheet"),
                ("side", Text, "asset, liability or equity"),
                ("amount", Number, "The balance"),
                ("book_value", Number, "For a security available for sale, its amortised cost, if the model keeps that"),
            ],
            Self::Postings => &[
                PATH, DURING, ROUND,
                ("posting", Integer, "Its place among the path's postings, from 0"),
                ("event", Integer, "The event that it belongs to"),
                ("agent", Text, "Whose books it is in"),
                ("debit", Text, "The line debited, which rises if it is an asset"),
                ("credit", Text, "The line credited, which rises if it is a liability or equity"),
                ("amount", Number, "The amount, always positive"),
                ("channel", Text, "Why the money moved"),
                ("counterparty", Text, "The agent or market on the other side, if it is an agent"),
                DAY,
            ],
            Self::Events => &[
                PATH,
                ("event", Integer, "Its place among the path's events; 0 is the opening"),
                DURING,
                ("stage", Text, "The stage of the quarter"),
                ROUND,
                ("kind", Text, "What happened; a failure is a default"),
                ("agent", Text, "The bank, fund or market that it happened to, if any"),
                ("subject", Text, "For a step, its system; for an intervention, its action; for a sale, its line; `policy` or `rule` for the act of a policy or a rule"),
                ("detail", Text, "An intervention, in words"),
                ("measure", Text, "What the column `value` measures"),
                ("value", Number, "The event's size, or the reading that set it off"),
                ("threshold", Number, "The threshold that the reading crossed"),
                DAY,
            ],
            Self::Causes => &[
                PATH,
                ("event", Integer, "The event explained"),
                ("cause", Integer, "An earlier event"),
                ("channel", Text, "How the cause reached it"),
                ("weight", Number, "The cause's share; an event's weights add up to 1"),
            ],
            Self::Exposures => &[
                PATH,
                ("quarter", Integer, "The amount holds from the end of this quarter; a pair has a later row only where it changed"),
                ("lender", Text, "An agent, or residual for the sector outside the network"),
                ("borrower", Text, "An agent, or residual"),
                ("amount", Number, "The claim, at the value at which the lender carries it"),
                ("instrument", Text, "interbank, bank_debt, repo, central_bank_loan, or swap, whose amount is notional"),
                ("source", Text, "observed if the population gave it; reconstructed from totals; simulated, if it was made in the path; or residual, for what no link accounts for"),
            ],
            Self::Scores => &[
                PATH, DURING, ROUND,
                ("bank", Text, "The bank's id"),
                ("indicator", Text, "The danger-zone indicator"),
                ("value", Number, "Its reading after the round"),
                ("points", Number, "The points that the reading scores"),
                DAY,
            ],
            Self::Days => &[
                PATH,
                DURING,
                ("day", Integer, "The business day; the row is the state at its end, and day 0 is before the first. An agent has a later row only where something changed"),
                ("agent", Text, "Its id"),
                ("date", Text, "The day's date, if the model has dates"),
                ("deposits", Number, "Its deposits"),
                ("cash", Number, "Its cash"),
                ("secured_borrowing", Number, "What it owes on repo and other secured debt, and to the central bank"),
                ("failed", Flag, "Whether it has failed"),
            ],
            Self::MarketDays => &[
                PATH,
                DURING,
                ("day", Integer, "The business day; the row is the state at its end, and day 0 is before the first"),
                ("market", Text, "The market's id"),
                ("date", Text, "The day's date, if the model has dates"),
                ("price", Number, "Its price, from 1 at the opening"),
                ("fundamental", Number, "The same without the discount that forced sales have caused"),
            ],
            Self::Decisions => &[
                PATH,
                DURING,
                DAY,
                ROUND,
                ("rule", Text, "The rule whose function was called"),
                ("state", Text, "A fingerprint of the state in which it was called"),
                ("agent", Text, "An agent for which the function returned a value other than zero; null if there was none"),
                ("decision", Text, "The decision's name"),
                ("value", Number, "Its value"),
                ("error", Text, "What went wrong in the function, if anything did"),
            ],
        }
    }
}

impl Type {
    pub(super) fn name(self) -> &'static str {
        ["integer", "double", "boolean", "string"][self as usize]
    }
}

pub(super) fn arrow_schema(columns: &[Column]) -> SchemaRef {
    let field = |&(name, kind, _): &Column| {
        let kind = match kind {
            Integer => DataType::Int32,
            Number => DataType::Float64,
            Flag => DataType::Boolean,
            Text => DataType::Utf8,
        };
        Field::new(name, kind, true)
    };
    Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>()))
}

/// The column dictionary. It also explains each value of `economy.variable`.
pub fn dictionary(level: Level, world: &World) -> String {
    let (mut text, registry) =
        (CsvText::new(["table", "column", "type", "meaning", "unit"]), &world.registry);
    for layout in Layout::all(world, level) {
        for (name, kind, meaning) in layout.columns(registry) {
            let unit = match layout {
                Layout::Fixed(table) => table
                    .measures()
                    .iter()
                    .find(|measure| measure.0 == name)
                    .map(|measure| measure.1),
                Layout::Agents(kind) => {
                    let is_flag = |&flag: &usize| {
                        registry.owners[flag] == kind && registry.metrics[flag].name == name
                    };
                    registry.flags.iter().any(is_flag).then_some("1 if so in the quarter, else 0")
                }
            };
            text.row(
                [&layout.listed().name, name, kind.name(), meaning, unit.unwrap_or_default()],
                [],
            );
        }
    }
    for term in &registry.variables {
        text.row([Table::Economy.name(), &term.name, "variable", &term.meaning, &term.unit], []);
    }
    text.finish()
}
