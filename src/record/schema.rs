//! The tables of a run, and what each column means.

use std::sync::Arc;

use Type::{Flag, Integer, Number, Text};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::engine::Level;
use crate::table::CsvText;
use crate::world::{FIRM_MEASURES, HOUSEHOLD_MEASURES, Measure, Registry};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Table {
    Paths,
    Banks,
    Economy,
    Markets,
    Funds,
    Households,
    Firms,
    Positions,
    Postings,
    Events,
    Causes,
    Exposures,
    Scores,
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
const ROUND: Column = ("round", Integer, "The round of the quarter's cascade; 0 outside it");
const BANK: Column = ("bank", Text, "The bank's id");

impl Table {
    pub const ALL: [(&str, Self, Level); 13] = [
        ("paths", Self::Paths, Level::Summary),
        ("banks", Self::Banks, Level::Quarters),
        ("economy", Self::Economy, Level::Quarters),
        ("markets", Self::Markets, Level::Quarters),
        ("funds", Self::Funds, Level::Quarters),
        ("households", Self::Households, Level::Quarters),
        ("firms", Self::Firms, Level::Quarters),
        ("positions", Self::Positions, Level::Full),
        ("postings", Self::Postings, Level::Full),
        ("events", Self::Events, Level::Full),
        ("causes", Self::Causes, Level::Full),
        ("exposures", Self::Exposures, Level::Full),
        ("scores", Self::Scores, Level::Full),
    ];

    /// The tables that a level records. They are always the first few of [`Self::ALL`].
    pub fn at(level: Level) -> impl Iterator<Item = Self> {
        Self::ALL
            .into_iter()
            .filter(move |(_, _, least)| *least <= level)
            .map(|(_, table, _)| table)
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    /// The name of its part that starts with `first_path`, within a run's folder.
    pub fn part(self, first_path: u32) -> String {
        format!("{}/part-{first_path:010}.parquet", self.name())
    }

    pub fn columns(self, registry: &Registry) -> Vec<Column<'_>> {
        let mut columns = self.fixed_columns().to_vec();
        if self == Self::Banks {
            columns.extend(
                registry
                    .metrics
                    .iter()
                    .map(|term| (term.name.as_str(), Number, term.meaning.as_str())),
            );
        }
        columns.extend(self.measures().iter().map(|&(name, _, meaning)| (name, Number, meaning)));
        columns
    }

    /// The columns of a crowd's census.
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
                ("meets_outcome", Flag, "Whether it gives the config's outcome, if that states one"),
                ("weight", Number, "What it counts for in any mean, share or quantile; 1 unless the run has importance sampling"),
                ("tilted", Flag, "Whether importance sampling shifted its draws; the other paths are a plain sample"),
                ("hash", Text, "A fingerprint of every balance, variable and failure in every quarter"),
                ("error", Text, "Where and why the path stopped early, if it did; its other columns are then null"),
            ],
            Self::Banks => &[
                PATH, QUARTER, BANK,
                ("name", Text, "The bank's name"),
                ("type", Text, "Its type, if the population gives one"),
                ("failed", Flag, "Whether it has failed; its books then stay as they were when its estate closed"),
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
            Self::Funds => &[
                PATH, QUARTER,
                ("fund", Text, "The fund's id"),
                ("name", Text, "The fund's name"),
                ("failed", Flag, "Whether it has been wound up"),
                ("total_assets", Number, "Total assets"),
                ("equity", Number, "Its net asset value"),
                ("cash", Number, "Cash"),
                ("securities", Number, "Securities, at market prices"),
                ("bank_debt", Number, "Claims on banks"),
                ("repo", Number, "Repo borrowing"),
                ("net_income", Number, "The quarter's change in equity, before redemptions"),
                ("redemptions", Number, "What it paid its investors in the quarter"),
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
                ("counterparty", Text, "The debtor or market on the other side, if it is an agent"),
            ],
            Self::Events => &[
                PATH,
                ("event", Integer, "Its place among the path's events; 0 is the opening"),
                DURING,
                ("stage", Text, "The stage of the quarter"),
                ROUND,
                ("kind", Text, "What happened; a failure is a default"),
                ("agent", Text, "The bank, fund or market that it happened to, if any"),
                ("subject", Text, "A step's system, an intervention's action or a sale's line; or policy, or rule, for the act of one"),
                ("detail", Text, "An intervention, in words"),
                ("measure", Text, "What value measures"),
                ("value", Number, "The event's size, or the reading that set it off"),
                ("threshold", Number, "The threshold that the reading crossed"),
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
                ("quarter", Integer, "The quarter from whose end the amount holds; a pair has a later row only where it changed"),
                ("lender", Text, "A bank or a fund, or residual for the sector outside the network"),
                ("borrower", Text, "A bank, a fund or residual"),
                ("amount", Number, "The claim, at the value at which the lender carries it"),
                ("instrument", Text, "interbank between banks; bank_debt from a fund; repo to a fund"),
                ("source", Text, "observed if the population gave it; reconstructed from totals; or residual, for what no link accounts for"),
            ],
            Self::Scores => &[
                PATH, DURING, ROUND, BANK,
                ("indicator", Text, "The danger-zone indicator"),
                ("value", Number, "Its reading after the round"),
                ("points", Number, "The points that the reading scores"),
            ],
        }
    }

    pub fn schema(self, registry: &Registry) -> SchemaRef {
        arrow_schema(&self.columns(registry))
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
pub fn dictionary(level: Level, registry: &Registry) -> String {
    let mut text = CsvText::new(["table", "column", "type", "meaning", "unit"]);
    let is_flag = |name| registry.flags.iter().any(|&flag| registry.metrics[flag].name == name);
    for table in Table::at(level) {
        for (name, kind, meaning) in table.columns(registry) {
            let unit = if table == Table::Banks && is_flag(name) {
                "1 if so in the quarter, else 0"
            } else {
                table
                    .measures()
                    .iter()
                    .find(|measure| measure.0 == name)
                    .map_or("", |measure| measure.1)
            };
            text.row([table.name(), name, kind.name(), meaning, unit], []);
        }
    }
    for term in &registry.variables {
        text.row([Table::Economy.name(), &term.name, "variable", &term.meaning, &term.unit], []);
    }
    text.finish()
}
