//! A countercyclical buffer: capital that banks must build in good times, and may use in bad ones.
//!
//! It adds to each bank's target ratio, to its conservation buffer and to the game's capital floor.

use super::{FROM, first_quarter};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{Account, Formula, Setup, Spec, System, SystemResult};
use crate::world::{Event, EventId, EventKind, Metric, Stage, World};

/// Failures count as stress if the banks had this share of all opening assets. It is assumed.
const FAILED_SHARE: f64 = 0.01;

struct Buffer {
    from: u32,
    highest: f64,
    /// How far it may rise in a quarter.
    step: f64,
    /// In place of the banks' own losses, the signal to release it.
    release: Option<Formula>,
    /// The quarters after a release in which it does not rise.
    pause: u32,
    cost_of_capital: Yearly,
    rate: Account,
    cost: Account,
    released: EventKind,
    measure: u16,
}

/// The first quarter in which it may rise again.
#[derive(Clone)]
struct Resumes(u32);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("countercyclical_buffer", build, "Has banks build capital in good times, and releases it in bad ones.", &[&[
    Key::ratio("highest", 0.0..=0.2, "The full buffer"),
    Key::ratio("step", 0.0..=0.2, "How far it rises in a quarter"),
    Key::formula("release", "It is released while this is above 0. If absent, after failures of some size, or a loss for all banks together").optional(),
    Key::whole("pause", 1..=400, "The quarters after a release in which it does not rise"),
    Key::rate("cost_of_capital", 0.0..=0.5, "What the capital that it ties up costs"),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(Buffer {
        from: first_quarter(section)?,
        highest: section.value("highest")?,
        step: section.value("step")?,
        release: section.optional("release", |section, key| setup.economy_formula(section, key))?,
        pause: section.whole("pause")? as u32,
        cost_of_capital: Yearly(section.value("cost_of_capital")?),
        rate: Account::share(section, setup, "rate", "The countercyclical buffer")?,
        cost: Account::new(
            section,
            setup,
            "cost",
            "The price of the capital that the buffer ties up",
        )?,
        released: super::kind(setup, "buffer_released"),
        measure: setup.registry.word("buffer"),
    }))
}

impl Buffer {
    /// Whether the last quarter saw failures of some size, or a loss for the banks in business together.
    fn is_stressed(&self, world: &World) -> Result<bool, String> {
        let last = world.quarter() - 1;
        if let Some(signal) = &self.release {
            return Ok(signal.now(world)? > 0.0);
        }
        let income =
            world.open_banks().map(|it| world.metrics.get(Metric::NetIncome as usize, it, last));
        let assets = |bank| world.metrics.get(Metric::TotalAssets as usize, bank, 0);
        let failed: f64 =
            world.failures().iter().filter(|it| it.quarter == last).map(|it| assets(it.bank)).sum();
        Ok(income.sum::<f64>() < 0.0
            || failed > FAILED_SHARE * world.population.bank_ids().map(assets).sum::<f64>())
    }
}

impl System for Buffer {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Shocks)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        [self.rate, self.cost].into_iter().for_each(|account| account.open(world));
        world.agents.attach_shared(Resumes(0));
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let (quarter, before) = (world.quarter(), self.rate.total(world));
        if self.is_stressed(world)? {
            *world.agents.shared_mut() = Resumes(quarter + self.pause);
        }
        let is_paused = quarter < world.agents.shared_mut::<Resumes>().0;
        let rate = if is_paused { 0.0 } else { (before + self.step).min(self.highest) };
        if is_paused && before > 0.0 {
            let event = Event::general(self.released, self.measure, before);
            world.timeline.record(event, &[world.blame_economy(1.0)]);
        }
        self.rate.set(world, rate);
        for bank in world.open_banks() {
            world.regulate(bank, |it| it.buffer = rate);
            let tied_up = rate * world.metrics.get(Metric::Rwa as usize, bank, quarter - 1);
            self.cost.add(world, self.cost_of_capital.quarterly().0 * tied_up);
        }
        Ok(())
    }
}
