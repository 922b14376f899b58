//! Reading a config's `[[events]]`.

use super::{Action, Intervention, Size};
use crate::error::{Result, hint};
use crate::math::units::Yearly;
use crate::settings::{Key, Keys, Node, Section, Shape, Unit};
use crate::world::{AgentId, Class, MOST_QUARTERS, Population, Registry, Side, Variable};

/// Reads what an event does in its own quarter and in each that follows.
type Reader = fn(&Section, &Population) -> Result<Vec<Action>>;

const AMOUNT: Keys = &[&[Key::new("amount", Shape::Number(Unit::Money, 0.0..=f64::INFINITY), "")]];

const ACTIONS: [(&str, Reader); 8] = [
    ("run", |event, population| {
        Ok(vec![Action::Run {
            bank: bank(event, population)?,
            size: Size::read(event, population)?,
        }])
    }),
    ("redeem", |event, population| {
        Ok(vec![Action::Redeem {
            agent: holder(event, population)?,
            size: Size::read(event, population)?,
        }])
    }),
    ("fail", |event, population| Ok(vec![Action::Fail { bank: holder(event, population)? }])),
    ("loss", loss),
    ("price", price),
    ("capital", |event, population| {
        Ok(vec![Action::Capital {
            bank: holder(event, population)?,
            size: Size::read(event, population)?,
        }])
    }),
    ("loan", loan),
    ("set", set),
];

fn price(event: &Section, population: &Population) -> Result<Vec<Action>> {
    let market = population
        .find_market(&event.label("market")?)
        .map_err(|cause| event.error("market", cause))?;
    Ok(vec![Action::Price { market, change: event.number("change", Unit::Ratio, -0.999..=1.0)? }])
}

fn set(event: &Section, _: &Population) -> Result<Vec<Action>> {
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
    Ok(vec![Action::Set { parameters, without }])
}

fn loan(event: &Section, population: &Population) -> Result<Vec<Action>> {
    let (bank, chart) = (bank(event, population)?, &population.chart);
    let amount =
        Size::read(event, population)?.of(population.bank(bank).total(chart.on(Side::Asset)));
    let line = chart.of(Class::OtherLiability).find(|&line| chart[line].repricing.is_none());
    let line = line.ok_or_else(|| event.error("action", "a loan needs a liability of class `other` with no `repricing` in the population's lines.csv"))?;
    let term = event.count("quarters", 1..=MOST_QUARTERS.into())?;
    let interest =
        amount * Yearly(event.number("rate", Unit::YearlyRate, 0.0..=0.5)?).quarterly().0;
    let quarter = |since: u64| match since {
        0 => Action::Loan { bank, line, lent: amount, interest: 0.0 },
        _ => Action::Loan { bank, line, lent: if since == term { -amount } else { 0.0 }, interest },
    };
    Ok((0..=term).map(quarter).collect())
}

/// Of several ids, the first that the population has. So one config can serve for real banks and for invented ones.
fn bank(event: &Section, population: &Population) -> Result<AgentId> {
    let ids = event.labels("bank")?;
    let id = ids.iter().find(|id| population.holder_named(id).is_some()).or(ids.first());
    population
        .find_bank(&id.cloned().map_or_else(|| event.label("bank"), Ok)?)
        .map_err(|cause| event.error("bank", cause))
}

fn value(event: &Section, registry: &Registry) -> Result<Vec<Action>> {
    let name = event.label("variable")?;
    let Variable::Economy(variable) =
        registry.find(&name).map_err(|cause| event.error("variable", cause))?
    else {
        return Err(event.refuse("variable", "must be a variable of the economy"));
    };
    let value = event.number("value", Unit::Number, f64::NEG_INFINITY..=f64::INFINITY)?;
    registry.variables[variable].check(value).map_err(|cause| event.error("value", cause))?;
    Ok(vec![Action::Value { variable, name, value }])
}

/// An event's quarter and day. It may give a `date` for both, and one with only a `day` is in quarter 1.
fn when(event: &Section, registry: &Registry) -> Result<(u32, u32)> {
    let quarter = || event.count("quarter", 1..=MOST_QUARTERS.into()).map(|quarter| quarter as u32);
    let Some(key) = ["date", "day"].into_iter().find(|key| event.has(key)) else {
        return Ok((quarter()?, 0));
    };
    let calendar =
        registry.calendar.as_ref().ok_or_else(|| event.refuse(key, "needs a model with [days]"))?;
    if key == "date" {
        let date = event.label(key)?;
        let place = calendar.dates.iter().position(|own| *own == date);
        let place = place.ok_or_else(|| {
            event.refuse(key, format!("is {date}, which is none of the model's business days"))
        })?;
        return Ok(calendar.after((1, 1), place as u32));
    }
    let quarter = if event.has("quarter") { quarter()? } else { 1 };
    match calendar.days_in(quarter) {
        0 => Err(event.refuse(key, format!("is in quarter {quarter}, which has no days"))),
        days => Ok((quarter, event.count(key, 1..=days.into())? as u32)),
    }
}

/// An agent of any kind, under the key `agent` or the name of any kind.
fn holder(event: &Section, population: &Population) -> Result<AgentId> {
    let kinds = population.kinds.iter().map(|(kind, _)| kind.name);
    let key = ["agent"].into_iter().chain(kinds).find(|key| event.has(key)).unwrap_or("bank");
    population.find_holder(&event.label(key)?).map_err(|cause| event.error(key, cause))
}

fn loss(event: &Section, population: &Population) -> Result<Vec<Action>> {
    let (bank, size, chart) =
        (holder(event, population)?, Size::read(event, population)?, &population.chart);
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
    let held = population.holder(bank).total(lines.iter().copied()) + 0.0;
    if held == 0.0 || size.of(held) > held {
        return Err(event.error("amount", format!("{} holds only {held} to lose here; a loss falls on loans unless `line` names another asset", population.describe(bank))));
    }
    Ok(vec![Action::Loss { bank, lines, size }])
}

impl Size {
    fn read(event: &Section, population: &Population) -> Result<Self> {
        match (event.has("amount"), event.has("share")) {
            (true, true) => Err(event.refuse("share", "cannot stand beside `amount`")),
            (false, true) => event.share("share").map(Self::Share),
            _ => {
                let amount =
                    event.declaring(AMOUNT).money("amount", Unit::Money, population.unit_size())?;
                match event.remarks().1.is_empty() {
true => Ok(Self::Amount(amount)),
false => Err(event.refuse("amount", "has a unit, so population.toml needs a `unit` too, such as \"USD thousand\"")),
}
            }
        }
    }

    pub(super) fn of(self, whole: f64) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => share * whole,
        }
    }
}

impl Intervention {
    /// The events of a config file, in the order of their quarters and then of the file.
    pub(in crate::engine) fn read_all(
        events: &[Node],
        population: &Population,
        registry: &Registry,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for event in events.iter().map(|event| Section::named(event, "events")) {
            let (first, day) = when(&event, registry)?;
            let choices =
                ACTIONS.map(|(name, read)| (name, Some(read))).into_iter().chain([("value", None)]);
            let actions = match event.choice("action", &choices.collect::<Vec<_>>())? {
                Some(read) => read(&event, population)?,
                None => value(&event, registry)?,
            };
            event.finish()?;
            let place = event.place("action");
            all.extend((first..).zip(actions).map(|(quarter, action)| Self {
                quarter,
                day: if quarter == first { day } else { 0 },
                is_sequel: quarter > first,
                place: place.to_owned(),
                action,
            }));
        }
        all.sort_by_key(|intervention| (intervention.quarter, intervention.day));
        Ok(all)
    }
}
