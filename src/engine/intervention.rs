//! What a config does to a path from outside: its `[[events]]`.

use crate::error::{Result, hint};
use crate::math::units::percent;
use crate::settings::{Node, Section, Unit};
use crate::world::{
    AgentId, Cause, Channel, Class, Event, EventId, Figure, Kind, LineId, MOST_QUARTERS, Market,
    Population, Side, Stage, Tag, Vocabulary, World,
};

pub struct Intervention {
    pub quarter: u32,
    pub(super) place: String,
    pub(super) action: Action,
}

pub(super) enum Action {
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
    /// A share is of the bank's risk-weighted assets.
    Capital {
        bank: AgentId,
        size: Size,
    },
    /// New parameters, and channels switched off, from the start of the quarter.
    Set {
        parameters: Vec<(String, Node)>,
        without: Vec<String>,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Size {
    Amount(f64),
    Share(f64),
}

type Reader = fn(&Section, &Population) -> Result<Action>;

const ACTIONS: [(&str, Reader); 5] = [
    ("fail", |event, population| Ok(Action::Fail { bank: bank(event, population)? })),
    ("loss", loss),
    ("price", |event, population| {
        let market = population
            .find_market(&event.label("market")?)
            .map_err(|cause| event.error("market", cause))?;
        Ok(Action::Price { market, change: event.number("change", Unit::Ratio, -0.999..=1.0)? })
    }),
    ("capital", |event, population| {
        Ok(Action::Capital { bank: bank(event, population)?, size: Size::read(event)? })
    }),
    ("set", |event, _| {
        let without = event.labels("without")?;
        let parameters = if without.is_empty() || event.has("set") {
            event.raw("set")?.leaves()
        } else {
            Vec::new()
        };
        if parameters.is_empty() && without.is_empty() {
            return Err(event.refuse(
                "set",
                "must be a table of parameters, such as { \"bankruptcy.cost\" = \"20%\" }",
            ));
        }
        Ok(Action::Set { parameters, without })
    }),
];

fn bank(event: &Section, population: &Population) -> Result<AgentId> {
    population.find_bank(&event.label("bank")?).map_err(|cause| event.error("bank", cause))
}

fn loss(event: &Section, population: &Population) -> Result<Action> {
    let (bank, size, chart) = (bank(event, population)?, Size::read(event)?, &population.chart);
    let lines = match event.optional("line", Section::label)? {
        None => chart.of(Class::Loan).collect(),
        Some(id) => {
            let allowed =
                chart.select(|line| line.class.side() == Side::Asset && !line.class.is_interbank());
            let unknown = || {
                event.refuse(
                    "line",
                    format!(
                        "is `{id}`, which is no asset outside the interbank network{}",
                        hint(&id, allowed.iter().map(|&line| &chart[line].id))
                    ),
                )
            };
            vec![*allowed.iter().find(|&&line| chart[line].id == id).ok_or_else(unknown)?]
        }
    };
    let held = population.bank(bank).total(lines.iter().copied()) + 0.0;
    if held == 0.0 || size.of(held) > held {
        return Err(event.error("amount", format!("bank `{}` holds only {held} to lose here; a loss falls on loans unless `line` names another asset", population.id(bank))));
    }
    Ok(Action::Loss { bank, lines, size })
}

impl Size {
    fn read(event: &Section) -> Result<Self> {
        match (event.has("amount"), event.has("share")) {
            (true, true) => Err(event.refuse("share", "cannot stand beside `amount`")),
            (false, true) => event.share("share").map(Self::Share),
            _ => event.number("amount", Unit::Money, 0.0..=f64::INFINITY).map(Self::Amount),
        }
    }

    fn of(self, whole: f64) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => share * whole,
        }
    }
}

impl Intervention {
    /// The events of a config file, in the order of their quarters and then of the file.
    pub(super) fn read_all(config: &Node, population: &Population) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for event in Section::root(config).sections("events")? {
            let quarter = event.count("quarter", 1..=MOST_QUARTERS.into())? as u32;
            let action = event.choice("action", &ACTIONS)?(&event, population)?;
            event.finish()?;
            all.push(Self { quarter, place: event.place("action").to_owned(), action });
        }
        all.sort_by_key(|intervention| intervention.quarter);
        Ok(all)
    }

    /// The word that the config uses for it.
    pub fn name(&self) -> &'static str {
        match self.action {
            Action::Fail { .. } => "fail",
            Action::Loss { .. } => "loss",
            Action::Price { .. } => "price",
            Action::Capital { .. } => "capital",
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
                sized(size, "its risk-weighted assets")
            ),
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

    /// The event that stands for it in the queue, and its stage.
    pub(super) fn event(&self, number: u32, vocabulary: &mut Vocabulary) -> (Stage, Event) {
        let kind = Kind::Intervention(number);
        let event = match self.action {
            Action::Set { .. } => return (Stage::Start, Event::new(kind, None)),
            Action::Fail { bank } => Event::new(kind, Some(bank)),
            Action::Price { market, change } => {
                Event::of(kind, market, vocabulary.word("price_change"), change)
            }
            Action::Loss { bank, size, .. } | Action::Capital { bank, size } => match size {
                Size::Amount(amount) => Event::of(kind, bank, vocabulary.word("amount"), amount),
                Size::Share(share) => Event::of(kind, bank, vocabulary.word("share"), share),
            },
        };
        (Stage::Shocks, event)
    }

    /// Carries it out. Nothing happens to a bank that has already failed.
    pub(super) fn apply(&self, world: &mut World, id: EventId) {
        let (cash, equity) = (world.population.chart.cash(), world.population.chart.equity());
        match self.action {
            Action::Fail { bank } => world.schedule_default(
                Event::new(Kind::Default, Some(bank)),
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
                world.measure(bank);
                world.ledger.gain(
                    bank,
                    cash,
                    size.of(world.figure(Figure::Rwa, bank)),
                    Tag::new(id, Channel::CAPITAL),
                );
            }
            Action::Price { market, change } if world.is_on(Channel::MARKET) => {
                world.agents.get_mut::<Market>(market).fundamental *= 1.0 + change;
                world.move_price(market, 1.0 + change, Tag::new(id, Channel::MARKET));
            }
            _ => {}
        }
    }
}
