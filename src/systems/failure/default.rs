//! A bank defaults when a capital ratio is below a threshold: Fique (2017), section 3.3 and Table 2.

use std::sync::Arc;

use crate::error::Result;
use crate::math::lanes::{Lanes, by_lane};
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Dates, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Cause, Channel, Event, EventKind, Group, Metric, Review, World};

/// The least CET1 that a bank must have, as a share of its risk-weighted or its total assets.
pub struct Threshold {
    ratio: f64,
    base: Metric,
}

impl Threshold {
    fn sides(&self, world: &World, bank: AgentId, quarter: u32) -> [f64; 2] {
        [Metric::Cet1, self.base].map(|metric| world.metrics.get(metric as usize, bank, quarter))
    }

    /// The capital that a bank has above the threshold.
    pub fn headroom(&self, world: &World, bank: AgentId, quarter: u32) -> f64 {
        let [capital, base] = self.sides(world, bank, quarter);
        capital - self.ratio * base
    }

    /// The same in every lane of a group.
    #[inline]
    pub fn headrooms(&self, world: &World, banks: Group, quarter: u32) -> Lanes {
        let metric = |metric: Metric| world.metrics.of_group(metric as usize, banks, quarter);
        let (capital, base) = (metric(Metric::Cet1), metric(self.base));
        by_lane(|lane| capital[lane] - self.ratio * base[lane])
    }
}

struct Default {
    threshold: Arc<Threshold>,
    dates: Dates,
    measure: u16,
    /// The channel of a rise in the denominator.
    growth: Channel,
    deductions: Channel,
}

/// Each ratio, and its denominator.
const MEASURES: [(&str, Metric); 2] =
    [("cet1_ratio", Metric::Rwa), ("leverage_ratio", Metric::TotalAssets)];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("default", build, "A bank defaults when a capital ratio is below a threshold (Fique, 2017, section 3.3).", &[&[
    Key::choice("measure", || names(&MEASURES), "The ratio"),
    Key::ratio("threshold", 0.0..=0.5, "The least that it may be"),
], Dates::KEYS]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (name, base) = section.choice("measure", &MEASURES.map(|measure| (measure.0, measure)))?;
    let ratio = section.value("threshold")?;
    Ok(Box::new(Default {
        threshold: setup.offer(Threshold { ratio, base }),
        dates: Dates::read(section)?,
        measure: setup.registry.word(name),
        deductions: setup.registry.channel("deductions"),
        growth: setup.registry.channel(if name == "cet1_ratio" {
            "risk_weights"
        } else {
            "asset_growth"
        }),
    }))
}

impl Default {
    /// Shares the ratio's fall among the bank's losses and, on the economy's account, any rise in its deductions or its denominator.
    fn causes(&self, world: &World, bank: AgentId) -> Vec<Cause> {
        if !world.is_tracing() {
            return Vec::new();
        }
        let [[opening, opening_base], [capital, base]] =
            [0, world.quarter()].map(|quarter| self.threshold.sides(world, bank, quarter));
        let deducted = (world.metric(Metric::Deductions, bank)
            - world.population.bank(bank).deductions)
            / base;
        let (lost, diluted) =
            ((opening - capital) / base - deducted, opening / opening_base - opening / base);
        if lost.max(deducted).max(diluted) <= 0.0 {
            return vec![Cause::opening(1.0)];
        }
        let mut causes = world.blame_losses(bank, lost);
        for (channel, weight) in [(self.growth, diluted), (self.deductions, deducted)] {
            causes.push(Cause { channel, ..world.blame_economy(weight) });
        }
        causes
    }
}

impl System for Default {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        self.dates.check(world, notices);
        let below =
            world.open_banks().filter(|&bank| self.threshold.headroom(world, bank, 0) < 0.0);
        notices.extend(
            world
                .population
                .say_of(below, "opens", "open")
                .map(|who| format!("{who} below the default threshold")),
        );
        Ok(())
    }

    fn proximity_to_default(&self, world: &World, bank: AgentId) -> Option<f64> {
        let [opening, now] =
            [0, world.quarter()].map(|it| self.threshold.headroom(world, bank, it));
        (self.dates.is_now(world) && opening > 0.0).then(|| 1.0 - now / opening)
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        if !self.dates.is_now(world) {
            return Ok(());
        }
        let Threshold { ratio, base } = *self.threshold;
        for group in world.open_groups() {
            let (capital, base) =
                (*world.metric_of_group(Metric::Cet1, group), *world.metric_of_group(base, group));
            for bank in group.select(|lane| capital[lane] - ratio * base[lane] < 0.0) {
                let value = capital[bank.lane()] / base[bank.lane()];
                let event = Event::of(EventKind::Default, bank, self.measure, value).against(ratio);
                world.schedule_default(event, &self.causes(world, bank));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    #[test]
    fn only_a_bank_below_the_chosen_ratio_fails() {
        let banks = [
            "a: cash 50, loans 50, deposits 96, common_equity 4",
            "b: loans 100, deposits 94, common_equity 6",
        ];
        for (measure, threshold, failed) in
            [("cet1_ratio", "7%", "b"), ("leverage_ratio", "5%", "a")]
        {
            let model = format!("default = {{ measure = '{measure}', threshold = '{threshold}' }}");
            assert_eq!(SmallWorld::new(&model, &banks).run(1).failed(), [failed]);
        }
    }
}
