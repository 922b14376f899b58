//! The game's classes of asset and of funding, and the lines that make each up.

use crate::error::{Error, Result};
use crate::math::units::Yearly;
use crate::rules::game::Kind;
use crate::settings::{Section, Unit};
use crate::systems::framework::{Formula, NO_LINE, Setup};
use crate::world::{AgentId, Class, LineId, MetricId, Side, World};

pub(super) struct Asset {
    pub name: String,
    pub lines: Vec<LineId>,
    pub kind: Kind,
    /// The market whose price marks some of its lines.
    pub market: Option<AgentId>,
    /// The share of a loan that matures each quarter, if its line does not say.
    pub maturing: f64,
    /// Yearly, and net of expected credit losses.
    pub expected_return: Formula,
    /// The usual standard deviation of a quarter's return.
    pub volatility: f64,
    pub volatility_metric: MetricId,
    /// None if banks do not choose it.
    pub control: Option<Control>,
}

pub(super) struct Control {
    pub sensitivity: Sensitivity,
    /// β.
    pub recovery: f64,
    /// The variable that records α, and the metrics of the return's offset and the inventory's shadow cost.
    pub variable: usize,
    pub offset: MetricId,
    pub shadow_cost: MetricId,
}

/// Where α comes from.
#[derive(Clone, Copy)]
pub(super) enum Sensitivity {
    Estimated,
    /// The slope of its market's curve in each quarter.
    Market,
    /// A number, and its standard error.
    Given([f64; 2]),
}

pub(super) struct Funding {
    pub lines: Vec<LineId>,
    pub rate: Formula,
    pub run_off: f64,
    /// κ.
    pub sensitivity: f64,
}

/// Each entry of `table`, with the lines of `side` that find it by id, product or class.
fn entries<'a>(
    table: &Section<'a>,
    side: Side,
    setup: &Setup,
) -> Result<Vec<(&'a str, Section<'a>, Vec<LineId>)>> {
    let (keys, chart, mut entries) = (table.keys(), &setup.population.chart, Vec::new());
    setup.note_slips(table, chart.on(side));
    for &key in &keys {
        let finds_it = |&line: &LineId| {
            chart[line].names().into_iter().find(|name| keys.contains(name)) == Some(key)
        };
        let lines: Vec<LineId> = chart.on(side).filter(finds_it).collect();
        match lines.is_empty() {
            true if table.was_added(key) => {
                return Err(table.refuse(key, "is not the id, product or class of any line"));
            }
            true => table.raw(key).map(|_| table.idle(key, NO_LINE))?,
            false => entries.push((key, table.section(key)?, lines)),
        }
    }
    Ok(entries)
}

/// Refuses a line that something other than the game must keep in order.
fn refuse_bound(section: &Section, lines: &[LineId], setup: &Setup) -> Result<()> {
    let chart = &setup.population.chart;
    match lines.iter().find(|&&line| line == chart.of(Class::Cash).start || chart[line].class.is_interbank()) {
        Some(&line) => Err(section.error("", format!("[{}] takes in `{}`, and the game cannot move interbank lines or the cash that payments pass through", section.name(), chart[line].id))),
        None => Ok(()),
    }
}

impl Asset {
    pub fn read_all(
        table: &Section,
        uses_references: bool,
        setup: &mut Setup,
    ) -> Result<Vec<Self>> {
        let entries = entries(table, Side::Asset, setup)?.into_iter();
        let assets: Vec<Self> = entries
            .map(|(name, section, lines)| Self::read(name, &section, lines, uses_references, setup))
            .collect::<Result<_>>()?;
        for (place, asset) in assets.iter().enumerate().filter(|(_, it)| it.market.is_some()) {
            if let Some(other) = assets[..place].iter().find(|other| other.market == asset.market) {
                return Err(table.refuse(
                    &asset.name,
                    format!("trades in the same market as `{}`; make them one", other.name),
                ));
            }
        }
        match assets.iter().any(|asset| asset.control.is_some()) {
            true => Ok(assets),
            false => Err(table
                .error("", format!("[{}] has nothing for these banks to choose", table.name()))),
        }
    }

    fn read(
        name: &str,
        section: &Section,
        lines: Vec<LineId>,
        uses_references: bool,
        setup: &mut Setup,
    ) -> Result<Self> {
        let (population, chart) = (setup.population, &setup.population.chart);
        let is_loan = |&line: &LineId| chart[line].class == Class::Loan;
        let mut markets = population
            .market_ids()
            .filter(|&it| population.market(it).lines.iter().any(|line| lines.contains(line)));
        let (market, kind) =
            (markets.next(), if lines.iter().all(is_loan) { Kind::Loan } else { Kind::Security });
        let is_whole = market
            .is_none_or(|it| population.market(it).lines.iter().all(|line| lines.contains(line)));
        if markets.next().is_some()
            || !is_whole
            || (kind == Kind::Security && lines.iter().any(is_loan))
        {
            return Err(section.error("", format!("[{}] must be of loans alone, or of securities with at most one market and all of its lines", section.name())));
        }
        let maturity = section.optional("maturity", Section::value)?;
        let is_controlled = section.at_opening().flag("controlled")?;
        if let Some(&line) = lines.iter().find(|&line| {
            is_controlled && is_loan(line) && chart[*line].maturity.is_none() && maturity.is_none()
        }) {
            return Err(Error::input(
                &chart[line].place,
                format!("this loan needs a `maturity`, here or in [{}]", section.name()),
            ));
        }
        if is_controlled {
            refuse_bound(section, &lines, setup)?;
        }
        if kind == Kind::Security || lines.iter().all(|&line| chart[line].maturity.is_some()) {
            section.idle("maturity", "it is only for loans whose lines have no `maturity`");
        }
        let mut control = Control::read(name, section, (kind, market), uses_references, setup)?;
        // Eq. 22 and 23 divide by holdings that are not marked to market.
        let is_estimated = is_controlled
            && matches!(control.sensitivity, Sensitivity::Estimated)
            && !section.has("sensitivity");
        let mut held =
            lines.iter().map(|&line| &chart[line]).filter(|line| line.is_held()).peekable();
        let is_unheld = is_estimated && held.peek().is_none();
        if is_estimated
            && !is_unheld
            && market.is_some()
            && held.all(|it| it.class.is_at_fair_value())
        {
            (control.sensitivity, setup.unused_markets) = (Sensitivity::Market, None);
            setup.notices.borrow_mut().push(format!("all of `{name}` is marked to market, so its sensitivity in the game cannot be estimated, and is that of its market's curve"));
        }
        if let Sensitivity::Given([sensitivity, _]) = control.sensitivity {
            let held: f64 =
                population.banks.iter().map(|bank| bank.total(lines.iter().copied())).sum();
            setup.doubt_unit(section, "sensitivity", sensitivity * held);
        }
        Ok(Self {
            name: name.to_owned(),
            kind,
            market,
            maturing: maturity.map_or(0.0, f64::recip),
            expected_return: setup.agent_formula(section, "return")?,
            volatility: section.value("volatility")?,
            volatility_metric: setup.metric(
                section,
                &format!("volatility_{name}"),
                &format!("The standard deviation of a quarter's return on {name}"),
            )?,
            control: (is_controlled && !is_unheld).then_some(control),
            lines,
        })
    }
}

impl Control {
    fn read(
        name: &str,
        section: &Section,
        (kind, market): (Kind, Option<AgentId>),
        uses_references: bool,
        setup: &mut Setup,
    ) -> Result<Self> {
        let opening = section.at_opening();
        let unit = setup.population.unit_size();
        let number = |section: &Section, key: &str| section.money(key, Unit::PerMoney, unit);
        let given = |table: &Section| {
            Ok(Sensitivity::Given([
                number(table, "sensitivity")?,
                number(table, "sensitivity_error")?,
            ]))
        };
        let own = match opening.has("sensitivity") {
            false => Sensitivity::Estimated,
            true if opening.is_number("sensitivity") => given(&opening)?,
            true => opening.choice(
                "sensitivity",
                &[("estimated", Sensitivity::Estimated), ("market", Sensitivity::Market)],
            )?,
        };
        let reference =
            opening.optional("reference", |table, key| given(&table.section(key)?.at_opening()))?;
        let sensitivity = match reference.filter(|_| uses_references) {
            Some(reference) => {
                for key in ["sensitivity", "sensitivity_error"] {
                    section.idle(
                        key,
                        "`reference_sensitivities = true` takes its `reference` instead",
                    );
                }
                reference
            }
            None => {
                section.idle("reference", "it is only for `reference_sensitivities = true`");
                own
            }
        };
        if matches!(sensitivity, Sensitivity::Market) && market.is_none() {
            return Err(section.refuse("sensitivity", "is `market`, but none of its lines has one"));
        }
        setup.unused_markets.take_if(|_| matches!(sensitivity, Sensitivity::Market));
        if kind == Kind::Loan {
            section.idle("recovery", "a loan has no price to recover");
        }
        let recovery = section.value("recovery")?;
        Ok(Self {
            sensitivity,
            recovery: if kind == Kind::Security { recovery } else { 1.0 },
            variable: setup.total(section, &format!("sensitivity_{name}"), "for each unit of money", &format!("How far net buying moves the price of {name}, or the return on it"))?,
            offset: setup.metric(section, &format!("offset_{name}"), &format!("What it adds to the yearly return on {name}, so that its opening choice is its best"))?,
            shadow_cost: setup.metric(section, &format!("shadow_{name}"), &format!("What it would gain in a quarter if it could shed one more unit of {name}; below zero, if it could buy one"))?,
        })
    }
}

impl Funding {
    pub fn read_all(table: &Section, setup: &Setup) -> Result<Vec<Self>> {
        let read = |(_, section, lines): (&str, Section, Vec<LineId>)| {
            refuse_bound(&section, &lines, setup)?;
            Ok(Self {
                lines,
                rate: setup.agent_formula(&section, "rate")?,
                run_off: section.value("run_off")?,
                sensitivity: section.value("sensitivity")?,
            })
        };
        match entries(table, Side::Liability, setup)? {
            none if none.is_empty() => Err(table
                .error("", format!("[{}] names none of these banks' liabilities", table.name()))),
            entries => entries.into_iter().map(read).collect(),
        }
    }
}

/// A yearly rate for a quarter.
pub(super) fn quarterly(formula: &Formula, world: &World, bank: AgentId) -> Result<f64, String> {
    Ok(Yearly(formula.of_within(world, bank, &(-1.0..=1.0))?).quarterly().0)
}
