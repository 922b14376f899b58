//! The fund managers who hold a bank's maturing debt, and which of them withdraw.

use crate::error::Result;
use crate::math::draws::Stream;
use crate::rules::rollover::signal_cutoff;
use crate::settings::Section;
use crate::systems::framework::Gap;
use crate::world::{AgentId, Contract, Instrument, Population, World};

pub(super) const SOLUTIONS: [(&str, bool); 2] = [("limit", false), ("finite", true)];

/// The column in which a kind of agent may give each one's own γ.
const CONSERVATISM: &str = "conservatism";

pub(super) struct Managers {
    /// γ, for investors outside the model and for funds that state none.
    conservatism: f64,
    /// None is the paper's limit, in which all see the loss exactly and act as one.
    signals: Option<Signals>,
}

struct Signals {
    /// How many equal managers share the debt that no fund holds.
    outsiders: u32,
    /// The most by which a signal errs, in standard deviations of the loss.
    noise: f64,
    stream: Stream,
}

/// Who holds some of a bank's debt.
pub(super) struct Holders {
    pub funds: Vec<Contract>,
    pub outside: f64,
}

impl Holders {
    /// The holders of `debt`, which is all or part of the bank's `short_term` debt.
    pub fn of(world: &World, bank: AgentId, debt: f64, short_term: f64) -> Self {
        let mut funds = world.ledger.contracts().owed_by(bank, Instrument::BankDebt);
        funds.iter_mut().for_each(|holding| holding.amount *= (debt / short_term).min(1.0));
        let outside = (debt - funds.iter().map(|holding| holding.amount).sum::<f64>()).max(0.0);
        Self { funds, outside }
    }

    pub fn total(&self) -> f64 {
        self.outside + self.funds.iter().map(|holding| holding.amount).sum::<f64>()
    }
}

impl Managers {
    pub fn read(section: &Section) -> Result<Self> {
        let is_finite = section.choice("solution", &SOLUTIONS)?;
        // A model file may keep the finite game's parameters while it uses the limit.
        let is_wanted = |key| is_finite || section.has(key);
        let outsiders = is_wanted("managers").then(|| section.whole("managers")).transpose()?;
        let noise = is_wanted("noise").then(|| section.value("noise")).transpose()?;
        for key in ["managers", "noise"].into_iter().filter(|_| !is_finite) {
            section.idle(key, "it is only for `solution = \"finite\"`");
        }
        let signals = outsiders.zip(noise).filter(|_| is_finite).map(|(outsiders, noise)| {
            Signals { outsiders: outsiders as u32, noise, stream: Stream::named(section.name()) }
        });
        Ok(Self { conservatism: section.value("conservatism")?, signals })
    }

    pub fn gap(&self, population: &Population) -> Option<Gap> {
        let funds = population.nonbank_ids().filter(|&holder| {
            population.kind_of(holder).columns.iter().any(|it| it.0 == CONSERVATISM)
                && population.number(holder, CONSERVATISM).is_none()
        });
        Gap::of(population, CONSERVATISM, funds, format!("the model's {}", self.conservatism))
    }

    fn conservatism_of(&self, world: &World, holding: &Contract) -> f64 {
        world.population.number(holding.lender, CONSERVATISM).unwrap_or(self.conservatism)
    }

    /// The share of the debt that leaves when the loss is just at the threshold. A manager leaves
    /// there with a probability of its own γ, so this is their mean, weighted by their holdings.
    pub fn conservatism(&self, world: &World, holders: &Holders) -> f64 {
        let of_funds = holders
            .funds
            .iter()
            .map(|holding| holding.amount * self.conservatism_of(world, holding));
        (holders.outside * self.conservatism + of_funds.sum::<f64>()) / holders.total()
    }

    /// Those who withdraw, given the loss, its threshold and its standard deviation.
    pub fn withdrawing(
        &self,
        world: &World,
        bank: AgentId,
        holders: Holders,
        [loss, threshold, deviation]: [f64; 3],
    ) -> Holders {
        let Some(Signals { outsiders, noise, stream }) = self.signals else {
            return if loss > threshold {
                holders
            } else {
                Holders { funds: Vec::new(), outside: 0.0 }
            };
        };
        let (noise, population) = (noise * deviation, &world.population);
        let slots = population.nonbank_ids().count() as u32 + outsiders;
        let mut draws = world.draws.block(stream, world.quarter(), bank.index() as u32, slots);
        let mut signal = || loss + noise * (2.0 * draws.uniform() - 1.0);
        let signals: Vec<f64> = population.nonbank_ids().map(|_| signal()).collect();
        let cutoff = |conservatism| signal_cutoff(threshold, noise, conservatism);
        let leavers = (0..outsiders).filter(|_| signal() > cutoff(self.conservatism)).count();
        let mut funds = holders.funds;
        funds.retain(|holding| {
            // A bank that holds another's debt sees the loss as it is.
            holding
                .lender
                .index()
                .checked_sub(population.banks.len())
                .map_or(loss, |place| signals[place])
                > cutoff(self.conservatism_of(world, holding))
        });
        Holders { funds, outside: holders.outside * leavers as f64 / f64::from(outsiders) }
    }
}
