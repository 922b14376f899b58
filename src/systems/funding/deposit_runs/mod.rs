//! Uninsured depositors run on a bank, day by day, and it pays them or fails.
//!
//! The odds of a run are `exp(weakness) x (background + alarm + momentum x yesterday's outflow)`. As in Goldstein and
//! Pauzner (2005), weak books invite a run; as Cipriani et al. (2024) find, chance decides which weak banks have one.

mod alarm;
pub mod cover;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::alarm::{Alarm, CLASSES, Kernel};
use self::cover::{Cover, Protected, Uninsured};
use super::liquidity::DailyLiquidity;
use super::waterfall::Need;
use crate::error::Result;
use crate::math::draws::Stream;
use crate::math::exponential::exp_all;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Role, Setup, Spec, System, SystemResult, opening_total};
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Event, EventId, EventKind, Group, Metric, MetricId, Side,
    Stage, Tag, World,
};

/// What an intervention's run is measured in: an amount, or a share of deposits.
pub const RUN_MEASURES: [&str; 2] = ["run_amount", "run_share"];
/// The measure of a default for want of cash: what depositors asked for, against what the bank could pay.
pub const WITHDRAWALS: &str = "withdrawals";
/// A day's drift below this share of a bank's deposits is not posted.
const SMALLEST_DRIFT: f64 = 2e-4;

struct DepositRuns {
    uninsured: Arc<Uninsured>,
    liquidity: Arc<DailyLiquidity>,
    weakness: Formula,
    likeness: Formula,
    run: Formula,
    drift: Formula,
    haven: Formula,
    wanted_cash: Formula,
    background: f64,
    momentum: f64,
    kept: f64,
    kernel: Kernel,
    /// The assets whose failure raises the alarm by 1.
    full_size: f64,
    to_banks: f64,
    stream: Stream,
    metrics: Metrics,
    kind: EventKind,
    /// `RUN_MEASURES`, and `WITHDRAWALS`.
    words: [u16; 3],
}

struct Metrics {
    uninsured: MetricId,
    outflow: MetricId,
    chance: MetricId,
    is_run_on: MetricId,
}

#[derive(Clone, Default)]
struct State {
    alarm: Alarm,
    /// Each bank's class of likeness, and enough more to fill the last group.
    classes: Arc<[u8]>,
    /// The runs that interventions have set off today.
    imposed: Vec<(AgentId, f64, EventId)>,
    /// The latest run on each bank that has had one.
    runs: BTreeMap<AgentId, EventId>,
}

/// What a bank's depositors ask for today.
struct Call {
    bank: AgentId,
    amount: f64,
    is_run: bool,
    causes: Vec<Cause>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("deposit_runs", build, "Has uninsured depositors run on banks, day by day, by what they see of their own bank and hear of others.", &[&[
    Key::new("uninsured", Shape::Names, "The lines of uninsured deposits"),
    Key::formula("weakness", "The logarithm of the odds of a run on a bank, when the alarm is 1"),
    Key::number("background", 0.0..=10.0, "The alarm on a calm day"),
    Key::number("momentum", 0.0..=1000.0, "What yesterday's outflow, as a share of a bank's deposits, adds to the alarm there"),
    Key::ratio("full_size", 1e-6..=1.0, "The share of all banks' assets whose failure raises the alarm by 1. A run counts by its share of the bank's deposits"),
    Key::share("fade", "The share of the alarm that fades each night"),
    Key::formula("likeness", "A number from 0 to 1 by which depositors compare banks at the opening"),
    Key::number("reach", 0.01..=100.0, "News of a bank has 63% less effect on another whose `likeness` differs by this much"),
    Key::formula("run", "The share of uninsured deposits that leaves in a day's run"),
    Key::formula("drift", "The share that leaves on any other day. It can read `run_chance`"),
    Key::share("to_banks", "The share of what leaves that goes to other banks. The rest goes to the outside sector"),
    Key::formula("haven", "Each bank's weight in sharing out that money. A bank that has suffered a run gets none"),
    Key::formula("wanted_cash", "The cash that a bank borrows to have at the end of a day"),
]]).roles(&[Role::Outflows]).channels(&[Channel::FUNDING_RUN, Channel::CONFIDENCE]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (lines, chart) = (setup.lines_named(section, "uninsured")?, &setup.population.chart);
    if let Some(&line) = lines.iter().find(|&&line| chart[line].class != Class::Deposit) {
        return Err(section
            .refuse("uninsured", format!("takes in `{}`, which is no deposit", chart[line].id)));
    }
    let metrics = Metrics {
        uninsured: setup.metric(
            section,
            "uninsured_deposits",
            "The deposits that neither insurance nor a policy protects",
        )?,
        outflow: setup.flow(
            section,
            "outflow",
            "The share of its deposits that left on the latest day",
        )?,
        chance: setup.flow(
            section,
            "run_chance",
            "The chance that it had of a run on the latest day",
        )?,
        is_run_on: setup.flag(section, "run_on", "Is run on")?,
    };
    setup.registry.daily.extend([metrics.uninsured, metrics.outflow]);
    setup.idle_without(section, Channel::FUNDING_RUN);
    let (fixed, formula) = (section.at_opening(), |key| setup.agent_formula(section, key));
    let runs = DepositRuns {
        weakness: formula("weakness")?,
        likeness: setup.agent_formula(&fixed, "likeness")?,
        run: formula("run")?,
        drift: formula("drift")?,
        haven: formula("haven")?,
        wanted_cash: formula("wanted_cash")?,
        liquidity: setup.need(section, "liquidity")?,
        background: section.value("background")?,
        momentum: section.value("momentum")?,
        kept: 1.0 - section.value("fade")?,
        kernel: alarm::kernel(fixed.value("reach")?),
        full_size: section.value("full_size")? * opening_total(setup, Side::Asset),
        to_banks: section.value("to_banks")?,
        stream: Stream::named(section.name()),
        uninsured: setup.offer(Uninsured(lines)),
        kind: setup.event_kind("depositors_run"),
        words: [RUN_MEASURES[0], RUN_MEASURES[1], WITHDRAWALS]
            .map(|word| setup.registry.word(word)),
        metrics,
    };
    Ok(Box::new(runs))
}

impl DepositRuns {
    fn count_uninsured(&self, world: &mut World) {
        let cover = *world.agents.shared::<Cover>();
        for group in world.open_groups() {
            let uninsured = self.uninsured.of_group(world, group, cover);
            world.set_metric_of_group(self.metrics.uninsured, group, &uninsured);
        }
    }

    /// Tells depositors of trouble with a `share` of a bank.
    fn spread_news(&self, world: &mut World, bank: AgentId, share: f64, event: EventId) {
        let size =
            share * world.metrics.get(Metric::TotalAssets as usize, bank, 0) / self.full_size;
        let traced = world.is_tracing().then_some(event);
        let State { alarm, classes, .. } = world.agents.shared_mut();
        alarm.raise(&self.kernel, classes[bank.index()].into(), size, traced);
    }

    /// The news, the bank's own last run and its opening state, each by its part in the odds. What drifted away yesterday went for the same reasons.
    fn causes(&self, world: &World, bank: AgentId, heed: f64) -> Vec<Cause> {
        let State { alarm, classes, runs, .. } = world.agents.shared();
        let mut causes = alarm.causes(&self.kernel, classes[bank.index()].into(), heed);
        let own = self.momentum * world.metrics.get(self.metrics.outflow, bank, world.quarter());
        causes.extend(runs.get(&bank).map(|&run| Cause::new(run, Channel::FUNDING_RUN, own)));
        causes.push(Cause::opening(self.background));
        causes
    }

    /// Sets and returns the chance of a run on each of a group, given the background and the news in their `alarms`.
    #[inline(always)]
    fn chances(&self, world: &mut World, group: Group, alarms: &Lanes) -> Result<Lanes, String> {
        let weakness = group.choose(&self.weakness.of_group(world, group), &[0.0; LANES]);
        let factors = exp_all(&by_lane(|lane| weakness[lane].clamp(-50.0, 50.0)));
        let outflows = world.metrics.of_group(self.metrics.outflow, group, world.quarter());
        let chances = by_lane(|lane| {
            let odds = factors[lane] * (alarms[lane] + self.momentum * outflows[lane]);
            odds / (1.0 + odds)
        });
        (world.set_metrics(self.metrics.chance, group, &chances))
            .map_err(|bank| self.weakness.explain(world, bank))?;
        Ok(chances)
    }

    /// All depositors decide on this morning's state.
    #[inline(always)]
    fn calls(&self, world: &mut World) -> Result<Vec<Call>, String> {
        let heed = f64::from(world.is_on(Channel::CONFIDENCE))
            * (1.0 - world.agents.shared::<Cover>().reassurance);
        let state = world.agents.shared_mut::<State>();
        let (levels, classes, imposed) =
            (state.alarm.levels, Arc::clone(&state.classes), std::mem::take(&mut state.imposed));
        let (alarms, mut calls) = (levels.map(|level| self.background + heed * level), Vec::new());
        let mut block = world.draws.block(self.stream, world.timeline.now().period(), 0, 1);
        // A bank that has failed keeps its draw's place.
        for (group, classes) in
            Group::covering(0..world.population.banks.len()).zip(classes.as_chunks::<LANES>().0)
        {
            let (group, [draws, ..]) = (world.open_among(group), block.uniforms::<LANES>());
            let alarms = by_lane(|lane| alarms[usize::from(classes[lane])]);
            let chances = self.chances(world, group, &alarms)?;
            let runs = group.select(|lane| draws[lane] < chances[lane]);
            let mut shares =
                self.drift.of_members_within(world, group.without(runs), &(0.0..=1.0))?;
            for bank in runs {
                shares[bank.lane()] = self.run.of_within(world, bank, &(0.0..=1.0))?;
            }
            let uninsured = world.metrics.of_group(self.metrics.uninsured, group, world.quarter());
            let amounts: Lanes = by_lane(|lane| shares[lane] * uninsured[lane]);
            let deposits = world.metric_of_group(Metric::Deposits, group);
            let called = group.select(|lane| amounts[lane] > SMALLEST_DRIFT * deposits[lane]);
            for bank in called.filter(|&bank| imposed.iter().all(|it| it.0 != bank)) {
                let (amount, is_run) = (amounts[bank.lane()], runs.contains(bank));
                let is_traced = world.is_tracing() && (is_run || amount > world.ledger.cash(bank));
                let causes = if is_traced { self.causes(world, bank, heed) } else { Vec::new() };
                calls.push(Call { bank, amount, is_run, causes });
            }
        }
        let imposed = imposed.into_iter().filter(|it| !world.has_failed(it.0));
        calls.extend(imposed.map(|(bank, amount, event)| Call {
            bank,
            amount,
            is_run: true,
            causes: vec![Cause::new(event, Channel::SHOCK, 1.0)],
        }));
        Ok(calls)
    }

    /// The bank pays what it can raise, and fails if that is not all. Returns what it paid.
    fn pay(
        &self,
        world: &mut World,
        Call { bank, amount, is_run, causes }: Call,
        step: EventId,
    ) -> Result<f64, String> {
        let (lines, deposits) =
            (self.uninsured.0.iter().copied(), world.metric(Metric::Deposits, bank));
        let (amount, mut event) = (amount.min(world.ledger.total(bank, lines.clone())), step);
        if amount <= 0.0 {
            return Ok(0.0);
        }
        if is_run {
            event =
                world.timeline.record(Event::of(self.kind, bank, self.words[2], amount), &causes);
            world.raise_flag(self.metrics.is_run_on, bank);
            world.agents.funding_status_mut(bank).closed_by.get_or_insert(event);
            world.agents.shared_mut::<State>().runs.insert(bank, event);
            self.spread_news(world, bank, amount / deposits, event);
        }
        let (gap, mut paid) = (amount - world.ledger.cash(bank), amount);
        if gap > 0.0 {
            let mut needs =
                [Need::to_meet(bank, gap, vec![Cause::new(event, Channel::FUNDING_RUN, 1.0)])];
            self.liquidity.waterfall.raise(world, &mut needs, |_, _| {})?;
            if needs[0].is_open(world) {
                paid = (amount - needs[0].amount).max(0.0);
                world.schedule_default(
                    Event::of(EventKind::Default, bank, self.words[2], amount).against(paid),
                    &causes,
                );
            }
        }
        world.ledger.spread(bank, lines, CASH, paid, Tag::new(event, Channel::FUNDING_RUN));
        world.set_metric(self.metrics.outflow, bank, paid / deposits);
        Ok(paid)
    }

    /// Each bank's weight among those to which deposits go.
    fn havens(&self, world: &World) -> Result<Vec<(AgentId, f64)>, String> {
        let mut havens = Vec::new();
        for group in world.open_groups() {
            let weights = self.haven.of_group(world, group);
            for bank in group
                .select(|lane| weights[lane] != 0.0)
                .filter(|&bank| !world.is_doomed(bank) && !world.is_shut_out(bank))
            {
                havens.push((bank, self.haven.of_within(world, bank, &(0.0..=f64::INFINITY))?));
            }
        }
        Ok(havens)
    }
}

impl System for DepositRuns {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Ratings)
    }

    fn is_daily(&self) -> bool {
        true
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Cover::default());
        world.agents.attach_shared(Protected::default());
        self.count_uninsured(world);
        let class = |bank| {
            Ok((self.likeness.of_within(world, bank, &(0.0..=1.0 + 1e-9))? * (CLASSES - 1) as f64)
                .round() as u8)
        };
        let mut classes: Vec<u8> =
            world.population.bank_ids().map(class).collect::<Result<_, String>>()?;
        classes.resize(classes.len().next_multiple_of(LANES), 0);
        world.agents.attach_shared(State { classes: classes.into(), ..State::default() });
        Ok(())
    }

    /// After a quarter with no days the alarm is gone, and markets open again to the banks that were run on.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        if world.days() == 0 {
            let state = world.agents.shared_mut::<State>();
            state.alarm = Alarm::default();
            std::mem::take(&mut state.runs)
                .into_keys()
                .for_each(|bank| world.agents.funding_status_mut(bank).closed_by = None);
        }
        self.count_uninsured(world);
        Ok(())
    }

    fn day(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::FUNDING_RUN) {
            world.agents.shared_mut::<State>().imposed.clear();
            return Ok(());
        }
        world.agents.shared_mut::<State>().alarm.pass_night(self.kept);
        self.count_uninsured(world);
        let calls = with_simd(
            #[inline(always)]
            || self.calls(world),
        )?;
        let (cover, mut left) = (*world.agents.shared::<Cover>(), 0.0);
        for group in Group::covering(0..world.population.banks.len()) {
            world.set_metric_of_group(self.metrics.outflow, group, &[0.0; LANES]);
        }
        let mut moved: Vec<AgentId> = calls.iter().map(|call| call.bank).collect();
        for call in calls {
            left += self.pay(world, call, step)?;
        }
        let havens = if left > 0.0 { self.havens(world)? } else { Vec::new() };
        let all: f64 = havens.iter().map(|(_, weight)| weight).sum();
        for &(bank, weight) in &havens {
            world.ledger.spread(
                bank,
                self.uninsured.0.iter().copied(),
                CASH,
                -self.to_banks * left * weight / all,
                Tag::new(step, Channel::FUNDING_RUN),
            );
            moved.push(bank);
        }
        moved.into_iter().for_each(|bank| {
            world.set_metric(self.metrics.uninsured, bank, self.uninsured.of(world, bank, cover))
        });
        self.liquidity.lender.collateral.valuation.follow_sales(world);
        self.liquidity.borrow_ahead(world, &self.wanted_cash, step)
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        match (event.kind, event.agent, event.measure.zip(event.value)) {
            (EventKind::Default, Some(bank), _) => self.spread_news(world, bank, 1.0, id),
            (EventKind::Intervention(_), Some(bank), Some((measure, size)))
                if self.words[..2].contains(&measure) =>
            {
                let deposits = world.ledger.total(bank, world.population.chart.of(Class::Deposit));
                world.agents.shared_mut::<State>().imposed.push((
                    bank,
                    if measure == self.words[0] { size } else { size * deposits },
                    id,
                ));
            }
            _ => {}
        }
        Ok(())
    }
}
