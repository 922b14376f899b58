//! What a config does to a path from outside.

mod read;

use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::math::units::{percent, round_to_digits};
use crate::settings::Node;
use crate::systems::{REDEMPTION_MEASURES, RUN_MEASURES};
use crate::world::{
    AgentId, CASH, Cause, Channel, Event, EventId, EventKind, LineId, Metric, Population, Registry,
    Side, Stage, Tag, Variable, World,
};

pub struct Intervention {
    pub quarter: u32,
    /// The business day, or 0 for the quarter as a whole.
    pub day: u32,
    /// Whether it only follows from an earlier one, as a loan's interest does.
    pub is_sequel: bool,
    pub(in crate::engine) place: String,
    pub(in crate::engine) action: Action,
}

/// Where it says `bank`, all but a loan may be of an agent of any kind.
pub(in crate::engine) enum Action {
    Fail {
        bank: AgentId,
    },
    /// A share is of what the bank holds on `lines`.
    Loss {
        bank: AgentId,
        lines: Vec<LineId>,
        size: Size,
    },
    Price {
        market: AgentId,
        change: f64,
    },
    /// A share is of a bank's risk-weighted assets, or of a fund's assets.
    Capital {
        bank: AgentId,
        size: Size,
    },
    /// One quarter of an emergency loan from outside the system: cash lent (or repaid, if negative)
    /// against `line`, and interest paid.
    Loan {
        bank: AgentId,
        line: LineId,
        lent: f64,
        interest: f64,
    },
    /// Depositors ask for their money. A share is of its deposits. The model's system for runs pays them.
    Run {
        bank: AgentId,
        size: Size,
    },
    /// Investors ask for their money. A share is of the agent's net assets. The system of its kind pays them.
    Redeem {
        agent: AgentId,
        size: Size,
    },
    /// A variable of the economy takes a value, until an equation or the scenario gives it another.
    Value {
        variable: usize,
        name: String,
        value: f64,
    },
    /// New parameters, and channels switched off, from the start of the quarter or the day.
    Set {
        parameters: Vec<(String, Node)>,
        without: Vec<String>,
    },
}

#[derive(Clone, Copy)]
pub(in crate::engine) enum Size {
    Amount(f64),
    Share(f64),
}

impl Intervention {
    /// The word that the config uses for it.
    pub fn name(&self) -> &'static str {
        match self.action {
            Action::Fail { .. } => "fail",
            Action::Loss { .. } => "loss",
            Action::Price { .. } => "price",
            Action::Capital { .. } => "capital",
            Action::Loan { .. } if self.is_sequel => "loan_payment",
            Action::Loan { .. } => "loan",
            Action::Run { .. } => "run",
            Action::Redeem { .. } => "redeem",
            Action::Value { .. } => "value",
            Action::Set { .. } => "set",
        }
    }

    pub fn describe(&self, population: &Population) -> String {
        let sized = |size: &Size, whole: &str| match *size {
            Size::Amount(amount) => amount.to_string(),
            Size::Share(share) => format!("{} of {whole}", percent(share)),
        };
        match &self.action {
            Action::Fail { bank } => format!("{} fails", population.id(*bank)),
            Action::Loss { bank, lines, size } => {
                let held =
                    if let [line] = lines[..] { &population.chart[line].id } else { "loans" };
                format!("{} loses {} on {held}", population.id(*bank), sized(size, "its holding"))
            }
            Action::Price { market, change } => {
                format!("the price of {} changes by {}", population.id(*market), percent(*change))
            }
            Action::Capital { bank, size } => format!(
                "{} gets new capital of {}",
                population.id(*bank),
                sized(
                    size,
                    if population.is_bank(*bank) {
                        "its risk-weighted assets"
                    } else {
                        "its assets"
                    }
                )
            ),
            Action::Loan { bank, lent, interest, .. } if self.is_sequel => {
                format!(
                    "{} pays {} on its emergency loan",
                    population.id(*bank),
                    round_to_digits(interest - lent, 9)
                )
            }
            Action::Loan { bank, lent, .. } => {
                format!("{} gets an emergency loan of {lent}", population.id(*bank))
            }
            Action::Run { bank, size } => format!(
                "depositors ask {} for {}",
                population.id(*bank),
                sized(size, "its deposits")
            ),
            Action::Redeem { agent, size } => format!(
                "investors ask {} for {}",
                population.id(*agent),
                sized(size, "its net assets")
            ),
            Action::Value { name, value, .. } => format!("{name} becomes {value}"),
            Action::Set { parameters, without } => {
                let set = parameters
                    .iter()
                    .map(|(key, value)| format!("{key} becomes {}", value.to_toml()));
                set.chain(without.iter().map(|channel| format!("{channel} is switched off")))
                    .collect::<Vec<_>>()
                    .join(", ")
            }
        }
    }

    /// Refuses to have an agent fail in a model that has no way to wind it up.
    pub(in crate::engine) fn check(&self, population: &Population, model: &Model) -> Result<()> {
        let takes_runs = model.registry.words.iter().any(|word| word == RUN_MEASURES[0]);
        match self.action {
            Action::Run { .. } if !takes_runs || self.day == 0 => Err(Error::input(
                &self.place,
                "a run needs a `day`, and a model with a [deposit_runs] system",
            )),
            Action::Redeem { agent, .. }
                if !model.registry.redeemable.contains(&population.kind_of(agent)) =>
            {
                Err(Error::input(
                    &self.place,
                    format!(
                        "no system of this model has investors redeem from {}",
                        population.describe(agent)
                    ),
                ))
            }
            Action::Fail { bank }
                if let Some(system) = model.lacks_system_of(population.kind_of(bank)) =>
            {
                Err(Error::input(
                    &self.place,
                    format!(
                        "{} can fail only in a model with a [{system}] system",
                        population.describe(bank)
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The event that stands for it in the queue, and its stage.
    pub(in crate::engine) fn event(&self, number: u32, registry: &mut Registry) -> (Stage, Event) {
        let kind = EventKind::Intervention(number);
        let event = match self.action {
            Action::Set { .. } => return (Stage::Start, Event::new(kind, None)),
            Action::Fail { bank } => Event::new(kind, Some(bank)),
            Action::Run { bank, size: Size::Amount(amount) } => {
                Event::of(kind, bank, registry.word(RUN_MEASURES[0]), amount)
            }
            Action::Run { bank, size: Size::Share(share) } => {
                Event::of(kind, bank, registry.word(RUN_MEASURES[1]), share)
            }
            Action::Redeem { agent, size: Size::Amount(amount) } => {
                Event::of(kind, agent, registry.word(REDEMPTION_MEASURES[0]), amount)
            }
            Action::Redeem { agent, size: Size::Share(share) } => {
                Event::of(kind, agent, registry.word(REDEMPTION_MEASURES[1]), share)
            }
            Action::Value { ref name, value, .. } => {
                Event::general(kind, registry.word(name), value)
            }
            Action::Loan { bank, lent, interest, .. } => {
                Event::of(kind, bank, registry.word("amount"), (lent - interest).abs())
            }
            Action::Price { market, change } => {
                Event::of(kind, market, registry.word("price_change"), change)
            }
            Action::Loss { bank, size, .. } | Action::Capital { bank, size } => match size {
                Size::Amount(amount) => Event::of(kind, bank, registry.word("amount"), amount),
                Size::Share(share) => Event::of(kind, bank, registry.word("share"), share),
            },
        };
        (Stage::Shocks, event)
    }

    /// Carries it out. Nothing happens to a bank that has already failed.
    pub(in crate::engine) fn apply(&self, world: &mut World, id: EventId) {
        let equity = world.population.chart.equity();
        match self.action {
            Action::Capital { bank: other, size } if !world.population.is_bank(other) => {
                let assets = world.ledger.total(other, world.population.chart.on(Side::Asset));
                if !world.has_failed(other) {
                    world.ledger.receive(other, size.of(assets), Tag::new(id, Channel::CAPITAL));
                }
            }
            Action::Fail { bank } => world.schedule_default(
                Event::new(EventKind::Default, Some(bank)),
                &[Cause::new(id, Channel::SHOCK, 1.0)],
            ),
            Action::Loss { bank, ref lines, size } if !world.has_failed(bank) => {
                let held = world.ledger.total(bank, lines.iter().copied());
                world.ledger.spread(
                    bank,
                    lines.iter().copied(),
                    equity,
                    -size.of(held).min(held),
                    Tag::new(id, Channel::SHOCK),
                );
            }
            Action::Capital { bank, size } if !world.has_failed(bank) => {
                world.refresh_metrics(bank);
                world.ledger.receive(
                    bank,
                    size.of(world.metric(Metric::Rwa, bank)),
                    Tag::new(id, Channel::CAPITAL),
                );
            }
            Action::Loan { bank, line, lent, interest } if !world.has_failed(bank) => {
                world.ledger.receive(bank, -interest, Tag::new(id, Channel::INTEREST));
                // Reinvestment may have repaid part of the line already.
                let lent = lent.max(-world.ledger.balances(bank)[line]);
                world.ledger.post(bank, CASH, line, lent, Tag::new(id, Channel::EMERGENCY_LOAN));
            }
            Action::Value { variable, value, .. } => {
                world.economy.set(variable, world.quarter() as i32, value);
                world.economy.note_move(id, world.quarter());
                world.set_source(Variable::Economy(variable), id);
            }
            Action::Price { market, change } if world.is_on(Channel::MARKET) => {
                world.revalue(market, 1.0 + change, id);
            }
            _ => {}
        }
    }
}
