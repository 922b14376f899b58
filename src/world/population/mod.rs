//! A population: who exists, what they hold, and who owes whom.

mod banks;
mod exposures;
mod lines;
mod positions;

use super::agents::AgentId;
use super::chart::{Chart, LineId};
use crate::error::{Result, hint};
use crate::files::{File, Folder};
use crate::math::quarter::Quarter;
use crate::settings::{Node, Section};
use crate::table::{Column, Row};

/// The id of the sector that takes the other side of interbank positions outside the network.
pub const RESIDUAL: &str = "residual";

/// Everything is in the order of its ids, whatever the order of the files' rows.
#[derive(Debug)]
pub struct Population {
    pub title: Option<String>,
    pub date: Option<Quarter>,
    /// What amounts are counted in, such as "USD thousand".
    pub unit: Option<String>,
    pub chart: Chart,
    pub banks: Vec<Bank>,
    /// Each market's id, and the lines that its price marks.
    pub markets: Vec<(String, Vec<LineId>)>,
    /// The `(lender, borrower, amount)` exposures that are known.
    pub known_exposures: Vec<(u32, u32, f64)>,
    /// The files that it was read from.
    pub files: Vec<File>,
}

#[derive(Debug, Clone, Default)]
pub struct Bank {
    pub id: String,
    pub name: String,
    place: String,
    /// The opening amount on each line.
    pub positions: Vec<f64>,
    /// Its write-off rate on each line, as a multiple of the aggregate rate.
    pub loss_multipliers: Vec<f64>,
    /// The part of its equity that is not CET1.
    pub deductions: f64,
    /// What its lines' risk weights are multiplied by, so that they give its reported total.
    pub risk_weight_scale: f64,
    pub target_cet1_ratio: f64,
    /// The share of its profit after tax that it pays out.
    pub payout: Option<f64>,
    pub income: Income,
}

/// The yearly income of the opening state.
#[derive(Debug, Clone, Default)]
pub struct Income {
    pub net_interest: Option<f64>,
    pub fees: f64,
    pub trading: f64,
    pub expenses: f64,
    pub credit_loss: f64,
}

impl Population {
    pub fn read(folder: &Folder, notices: &mut Vec<String>) -> Result<Self> {
        let mut files = Vec::new();
        let mut open = |name: &str| folder.read(name).inspect(|file| files.push(file.clone()));
        let (mut title, mut date, mut unit) = (None, None, None);
        if folder.has("population.toml") {
            let node = Node::parse(&open("population.toml")?)?;
            let about = Section::root(&node);
            about.check_format_version()?;
            title = about.optional("title", Section::label)?;
            date = about.optional("date", Section::quarter)?;
            unit = about.optional("unit", Section::label)?;
            about.finish()?;
        }
        let chart = lines::read(&open("lines.csv")?, notices)?;
        let (mut banks, reported) = banks::read(&open("banks.csv")?, notices)?;
        positions::read(&open("positions.csv")?, &chart, &mut banks, notices)?;
        for (bank, reported) in banks.iter_mut().zip(reported) {
            reported.calibrate(bank, &chart)?;
        }
        let known_exposures = match folder.has("exposures.csv") {
            true => exposures::read(&open("exposures.csv")?, &chart, &banks, notices)?,
            false => Vec::new(),
        };
        for stray in folder
            .tables()
            .into_iter()
            .filter(|label| files.iter().all(|file| file.label != *label))
        {
            notices.push(format!("{stray} is not one of a population's files, and was not read"));
        }
        let markets = lines::markets(&chart, &banks)?;
        Ok(Self { title, date, unit, chart, banks, markets, known_exposures, files })
    }

    pub fn bank_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        (0..self.banks.len()).map(AgentId::new)
    }

    pub fn market_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        (self.banks.len()..self.agent_count()).map(AgentId::new)
    }

    pub fn agent_count(&self) -> usize {
        self.banks.len() + self.markets.len()
    }

    pub fn bank(&self, bank: AgentId) -> &Bank {
        &self.banks[bank.index()]
    }

    /// The lines that a market's price marks.
    pub fn marked_by(&self, market: AgentId) -> &[LineId] {
        &self.markets[market.index() - self.banks.len()].1
    }

    /// The id of any agent, as text.
    pub fn id(&self, agent: AgentId) -> &str {
        match self.banks.get(agent.index()) {
            Some(bank) => &bank.id,
            None => &self.markets[agent.index() - self.banks.len()].0,
        }
    }

    pub fn find_bank(&self, id: &str) -> Result<AgentId, String> {
        find_bank(&self.banks, id).map(AgentId::new)
    }

    pub fn find_market(&self, id: &str) -> Result<AgentId, String> {
        let ids = || self.markets.iter().map(|(id, _)| id);
        self.market_ids()
            .find(|&market| self.id(market) == id)
            .ok_or_else(|| format!("unknown market `{id}`{}", hint(id, ids())))
    }
}

impl Bank {
    pub fn total(&self, lines: impl IntoIterator<Item = LineId>) -> f64 {
        lines.into_iter().map(|line| self.positions[line]).sum()
    }
}

fn find_bank(banks: &[Bank], id: &str) -> Result<usize, String> {
    let ids = banks.iter().map(|bank| &bank.id);
    banks
        .binary_search_by(|bank| bank.id.as_str().cmp(id))
        .map_err(|_| format!("unknown bank `{id}`{}", hint(id, ids)))
}

/// The bank that a cell names.
fn bank_in(banks: &[Bank], row: Row, column: Column) -> Result<usize> {
    find_bank(banks, row.id(column)?).map_err(|cause| row.error(column, cause))
}
