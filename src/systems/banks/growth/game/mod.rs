//! Banks choose their balance sheets at the end of each quarter, each knowing what the others will do.
//!
//! Hałaj and Priazhkina (2021), section 6. It takes the place of a rule for reinvestment.

mod calibration;
mod classes;
mod stakes;
mod trades;

use std::sync::Arc;

use self::classes::{Asset, Funding, quarterly};
use crate::error::Result;
use crate::math::draws::Stream;
use crate::math::units::Yearly;
use crate::rules::game::{Choice, Game, Payoff, Play, Solution, garch};
use crate::settings::{Key, Section, Shape, Unit, names};
use crate::systems::framework::{Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, Cause, Channel, Event, EventId, EventKind, Metric, MetricId, Stage, Tag, World,
};

/// A return on equity means nothing for a bank with less capital than this share of its assets.
const LEAST_CAPITAL: f64 = 0.001;
const FLOORS: [&str; 3] = ["capital", "leverage", "liquidity"];

struct Strategy {
    play: Play,
    assets: Vec<Asset>,
    funding: Vec<Funding>,
    floors: [Option<Formula>; 3],
    risk_aversion: Formula,
    /// Yearly rates.
    risk_free_rate: Formula,
    other_income: Formula,
    other_income_volatility: f64,
    correlation: f64,
    /// The most of any one asset that a bank adds in a quarter, as a share of all its assets.
    purchase_limit: f64,
    limits_buying_back: bool,
    /// GARCH's coefficients on the squared shock and on the last variance.
    garch: [f64; 2],
    draws_sensitivities: bool,
    /// Whether each bank counts by its size in an estimated sensitivity, and in its rivals' cost of funding.
    weighs_by_size: bool,
    stream: Stream,
    exchange: Arc<Exchange>,
    channel: Channel,
    names: Names,
}

struct Names {
    shadow_costs: [MetricId; 3],
    /// The leverage and liquidity ratios.
    ratios: [MetricId; 2],
    bound: MetricId,
    short: MetricId,
    decision: EventKind,
    /// What a quarter's choices do to the next one's interest on loans, and on funding.
    repricings: [EventKind; 2],
    amount: u16,
}

/// The return that a bank last expected on each asset.
#[derive(Clone)]
struct Expected(Vec<f64>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("reinvestment", build, "Has banks choose their balance sheets, each knowing what the others will do (Hałaj and Priazhkina, 2021, section 6).", &[&[
    Key::choice("play", || names(&Play::NAMES), "What each bank takes its rivals to do. In `own-volume` it follows eq. 22 and 23 at the rates before any trade"),
    Key::formula("capital_floor", "The least CET1 ratio").optional(),
    Key::formula("leverage_floor", "The least leverage ratio").optional(),
    Key::formula("liquidity_floor", "The least liquidity ratio").optional(),
    Key::formula("risk_aversion", "What a bank gives up for a unit of variance in its return on equity"),
    Key::formula("risk_free_rate", "The yearly rate at which it finances a loss from revaluation"),
    Key::formula("other_income", "Yearly non-interest income, on each unit of assets"),
    Key::ratio("other_income_volatility", 0.0..=0.1, "Its standard deviation in a quarter"),
    Key::share("correlation", "Between the returns of any two assets"),
    Key::ratio("purchase_limit", 1e-4..=1.0, "The most of one asset that a bank adds in a quarter, as a share of all its assets"),
    Key::flag("limit_buying_back", "Whether that limit also bounds what a bank buys to make good a fall in price").or("true"),
    Key::share("garch_reaction", "The weight of a squared shock in a return's variance"),
    Key::share("garch_persistence", "The weight of the last variance. The two together are at most 100%"),
    Key::flag("draw_sensitivities", "Whether each path draws its own sensitivities"),
    Key::flag("reference_sensitivities", "Whether each asset that has a `reference` takes its sensitivity from there").or("false"),
    Key::flag("weigh_by_size", "Whether banks count by their size in estimated sensitivities, and in their rivals' funding costs").or("true"),
    Key::table("assets", "What banks hold", &[&[
        Key::table("LINE", "For a line, by its id, product or class", &[&[
            Key::formula("return", "The expected yearly return, net of credit losses"),
            Key::ratio("volatility", 0.0..=0.3, "The usual standard deviation of a quarter's return"),
            Key::flag("controlled", "Whether banks choose it. Otherwise it only counts in risks and ratios").or("true"),
            Key::number("maturity", 1.0..=400.0, "In quarters, for loans whose lines have none").optional(),
            Key::new("sensitivity", Shape::Number(Unit::PerMoney, 0.0..=f64::INFINITY), "How far net buying moves its price or return. It may be `estimated`, or `market` for the slope of its market's curve").or("estimated"),
            Key::new("sensitivity_error", Shape::Number(Unit::PerMoney, 0.0..=f64::INFINITY), "The standard error of a number given there").or("0"),
            Key::table("reference", "A sensitivity that was estimated on other banks, for `reference_sensitivities`", &[&[
                Key::new("sensitivity", Shape::Number(Unit::PerMoney, 0.0..=f64::INFINITY), "Its value"),
                Key::new("sensitivity_error", Shape::Number(Unit::PerMoney, 0.0..=f64::INFINITY), "Its standard error").or("0"),
            ]]).optional(),
            Key::share("recovery", "The share of a security's price move that comes back in its return").or("1"),
        ]]),
    ]]),
    Key::table("funding", "What banks owe", &[&[
        Key::table("LINE", "For a line, by its id, product or class", &[&[
            Key::formula("rate", "Its yearly cost"),
            Key::share("run_off", "The share that would leave in a run"),
            Key::number("sensitivity", 0.0..=0.1, "The slope of its rate in leverage"),
        ]]),
    ]]),
]]).method("game").alias("game").roles(&[Role::Reinvestment]).channels(&[Channel::FUNDING_COST, Channel::INTEREST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.registry.keeps_starting_balances = true;
    let [capital, leverage, liquidity] = FLOORS.map(|floor| {
        section
            .optional(&format!("{floor}_floor"), |section, key| setup.agent_formula(section, key))
    });
    let (assets, draws_sensitivities) =
        (section.section("assets")?, section.at_opening().flag("draw_sensitivities")?);
    for key in assets.keys().into_iter().filter(|key| !draws_sensitivities && assets.is_table(key))
    {
        let asset = assets.section(key)?;
        for table in asset.optional("reference", Section::section)?.iter().chain([&asset]) {
            table.idle("sensitivity_error", "it is only for `draw_sensitivities = true`");
        }
    }
    let uses_references = section.at_opening().flag("reference_sensitivities")?;
    let reaction = section.value("garch_reaction")?;
    let [one, two, three] = FLOORS.map(|floor| {
        let meaning = format!("What one more unit of room under its {floor} floor would bring it in a quarter; missing if it is below that floor");
        setup.metric(section, &format!("shadow_{floor}"), &meaning)
    });
    Ok(Box::new(Strategy {
        play: section.choice("play", &Play::NAMES)?,
        floors: [capital?, leverage?, liquidity?],
        risk_aversion: setup.agent_formula(section, "risk_aversion")?,
        risk_free_rate: setup.agent_formula(section, "risk_free_rate")?,
        other_income: setup.agent_formula(section, "other_income")?,
        other_income_volatility: section.value("other_income_volatility")?,
        correlation: section.value("correlation")?,
        purchase_limit: section.value("purchase_limit")?,
        limits_buying_back: section.at_opening().flag("limit_buying_back")?,
        garch: [reaction, section.value_up_to("garch_persistence", 1.0 - reaction)?],
        draws_sensitivities,
        weighs_by_size: section.at_opening().flag("weigh_by_size")?,
        assets: Asset::read_all(&assets, uses_references, setup)?,
        funding: Funding::read_all(&section.section("funding")?, setup)?,
        stream: Stream::named("sensitivities"),
        exchange: setup.need(section, "markets")?,
        channel: setup.registry.channel("reinvestment"),
        names: Names {
            shadow_costs: [one?, two?, three?],
            ratios: [
                setup.metric(
                    section,
                    "tier1_leverage_ratio",
                    "Tier 1 capital over its leverage exposure, after the game",
                )?,
                setup.metric(
                    section,
                    "liquidity_ratio",
                    "Liquid assets over the funding that would run off, after the game",
                )?,
            ],
            bound: setup.flag(
                section,
                "bound_by_floor",
                "Is held back by a floor on capital, leverage or liquidity",
            )?,
            short: setup.flag(section, "below_floor", "Ends a quarter below such a floor")?,
            decision: setup.event_kind("rebalancing"),
            repricings: [setup.event_kind("loans_repriced"), setup.event_kind("leverage_priced")],
            amount: setup.registry.word("amount"),
        },
    }))
}

impl Strategy {
    /// The banks that play, and their game. One that is shut out of funding markets, or has no capital, stands still.
    fn gather(&self, world: &mut World) -> Result<(Vec<AgentId>, Game), String> {
        let (mut banks, mut game) = (Vec::new(), self.empty_game(world));
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            let is_closed = world.is_shut_out(bank);
            let is_spent = world.metric(Metric::LeverageRatio, bank) < LEAST_CAPITAL;
            if is_spent && world.quarter() > 0 {
                world.raise_flag(self.names.short, bank);
            }
            if !is_closed && !is_spent {
                banks.push(bank);
                game.banks.push(self.player(world, bank)?);
            }
        }
        Ok((banks, game))
    }

    /// Gives the game its sensitivities, and each return its offset.
    fn adjust(&self, world: &World, banks: &[AgentId], game: &mut Game) {
        for (index, control) in self
            .assets
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((index, it.control.as_ref()?)))
        {
            game.alpha[index] = world.economy.get(control.variable, world.quarter() as i32);
            for (&bank, player) in banks.iter().zip(&mut game.banks) {
                player.r[index] +=
                    Yearly(world.metrics.get(control.offset, bank, world.quarter())).quarterly().0;
            }
        }
    }

    /// The change in a return since last quarter is the shock that moves its variance.
    fn update_risks(&self, world: &mut World, bank: AgentId) -> SystemResult {
        world.refresh_metrics(bank);
        let now: Vec<f64> = self
            .assets
            .iter()
            .map(|it| quarterly(&it.expected_return, world, bank))
            .collect::<Result<_, _>>()?;
        for (index, asset) in self.assets.iter().enumerate() {
            let (usual, last) = (
                asset.volatility,
                world.metrics.get(asset.volatility_metric, bank, world.quarter()),
            );
            let volatility = match world.quarter() {
                0 => usual,
                _ => garch(
                    last * last,
                    usual * usual,
                    now[index] - world.agents.get_mut::<Expected>(bank).0[index],
                    self.garch,
                )
                .sqrt(),
            };
            world.set_metric(asset.volatility_metric, bank, volatility);
        }
        *world.agents.get_mut(bank) = Expected(now);
        Ok(())
    }

    /// With no choice, what it would show is missing.
    fn record(&self, world: &mut World, bank: AgentId, outcome: Option<(&Choice, &Payoff)>) {
        let inventories = self.assets.iter().enumerate().filter_map(|(index, asset)| {
            Some((
                asset.control.as_ref()?.shadow_cost,
                outcome.map(|(choice, _)| choice.inventory_costs[index]),
            ))
        });
        let floors = (0..3).map(|floor| {
            (
                self.names.shadow_costs[floor],
                outcome.and_then(|(choice, _)| choice.floor_costs[floor]),
            )
        });
        let ratios = (0..2).map(|ratio| {
            (self.names.ratios[ratio], outcome.map(|(_, payoff)| payoff.ratios[ratio + 1]))
        });
        for (metric, value) in inventories.chain(floors).chain(ratios) {
            world.set_metric(metric, bank, value.unwrap_or(f64::NAN));
        }
    }

    /// Logs the bank's decision, and schedules what it does to the next quarter's interest.
    fn decide(
        &self,
        world: &mut World,
        bank: AgentId,
        choice: &Choice,
        payoff: &Payoff,
    ) -> EventId {
        let is_bound = choice.floor_costs.iter().flatten().any(|&cost| cost > 0.0);
        let is_short = choice.floor_costs.contains(&None);
        for (flag, _) in [(self.names.bound, is_bound), (self.names.short, is_short)]
            .into_iter()
            .filter(|it| it.1)
        {
            world.raise_flag(flag, bank);
        }
        let causes = if is_bound || is_short {
            world.blame_losses(bank, 1.0)
        } else {
            vec![world.blame_economy(1.0)]
        };
        let decision =
            Event::of(self.names.decision, bank, self.names.amount, choice.changes.iter().sum());
        let decision = world.timeline.record(decision, &causes);
        let gains = [
            (payoff.loan_pricing, Channel::INTEREST),
            (-payoff.funding_pricing, Channel::FUNDING_COST),
        ];
        for (kind, (gain, channel)) in self.names.repricings.into_iter().zip(gains) {
            if gain != 0.0 && world.is_on(channel) {
                let event = Event::of(kind, bank, self.names.amount, gain);
                world.timeline.schedule_in(
                    Stage::Losses,
                    event,
                    &[Cause::new(decision, channel, 1.0)],
                );
            }
        }
        decision
    }
}

fn solve(game: &Game, play: Play, world: &World, banks: &[AgentId]) -> Result<Solution, String> {
    game.solve(play)
        .map_err(|it| format!("{}: {}", world.population.describe(banks[it.bank]), it.cause))
}

impl System for Strategy {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    /// Only so that it hears of its own repricings.
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        for bank in world.open_banks() {
            world.agents.attach(bank, Expected(Vec::new()));
            self.update_risks(world, bank)?;
        }
        let (banks, mut game) = self.gather(world)?;
        if banks.is_empty() {
            return Err("no bank has any capital to play with".to_owned());
        }
        self.calibrate(world, &game, &banks)?;
        self.adjust(world, &banks, &mut game);
        let still = solve(&game, Play::Static, world, &banks)?;
        for ((&bank, choice), payoff) in
            banks.iter().zip(&still.choices).zip(game.payoffs(&still.changes()))
        {
            self.record(world, bank, Some((choice, &payoff)));
        }
        for (place, floor) in FLOORS.iter().enumerate() {
            let below = banks
                .iter()
                .zip(&still.choices)
                .filter(|(_, choice)| choice.floor_costs[place].is_none());
            let [one, several] = [
                format!("opens below its {floor} floor, so it"),
                format!("open below their {floor} floor, so they"),
            ];
            let who = world.population.say_of(below.map(|(&bank, _)| bank), &one, &several);
            notices.extend(who.map(|who| format!("{who} will move at once")));
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let mut gaps = Gap::of_leverage(&opening.population);
        gaps.extend(self.floors[2].as_ref().and(Gap::of_liquidity(&opening.population)));
        gaps
    }

    fn start_path(&self, world: &mut World) -> SystemResult {
        self.set_sensitivities(world)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        for bank in world.open_banks() {
            self.update_risks(world, bank)?;
            self.reinvest(world, bank, Tag::new(step, self.channel));
        }
        world.population.bank_ids().for_each(|bank| self.record(world, bank, None));
        self.set_sensitivities(world)?;
        let (banks, mut game) = self.gather(world)?;
        if banks.is_empty() {
            return Ok(());
        }
        self.adjust(world, &banks, &mut game);
        game.forbid_marking_up();
        let (solution, mut deciders) = (solve(&game, self.play, world, &banks)?, Vec::new());
        for ((&bank, choice), payoff) in
            banks.iter().zip(&solution.choices).zip(game.payoffs(&solution.changes()))
        {
            self.record(world, bank, Some((choice, &payoff)));
            deciders.push((bank, self.decide(world, bank, choice, &payoff)));
        }
        self.trade(world, &game, &solution, &deciders);
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let channel = self
            .names
            .repricings
            .iter()
            .position(|&kind| kind == event.kind)
            .map(|it| [Channel::INTEREST, Channel::FUNDING_COST][it]);
        if let (Some(channel), Some(bank), Some(gain)) = (channel, event.agent, event.value)
            && !world.has_failed(bank)
        {
            world.ledger.receive(bank, gain, Tag::new(id, channel));
        }
        Ok(())
    }
}
