//! IFRS 9's provisions for loans that still perform: MacDonald and Traclet (2018), section 4.1.3.
//!
//! A bank provides for the losses that the model's own forecast expects soon, beyond its opening rate.
//! It expects none after the run's end, so all is released by then, and total losses are unchanged.

use std::sync::Arc;

use super::allowance_line;
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Role, Setup, Spec, System, SystemResult};
use crate::world::{Channel, EventId, LineId, Metric, MetricId, Stage, Tag, World};

struct Provisions {
    /// How many quarters ahead it looks.
    horizon: usize,
    line: LineId,
    allowance: MetricId,
}

/// A bank's forecast loss above its opening rate, in each quarter from 1.
#[derive(Clone, Default)]
struct Expected(Arc<Vec<f64>>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("provisions", build, "Provides for the losses that the model's own forecast expects soon, as under IFRS 9 (MacDonald and Traclet, 2018, section 4.1.3).", &[&[
    Key::whole("horizon", 0..=400, "How many quarters ahead a bank looks"),
]]).method("forecast").roles(&[Role::Provisions]).channels(&[Channel::CREDIT]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.needs_forecast = true;
    Ok(Box::new(Provisions {
        horizon: section.whole("horizon")? as usize,
        line: allowance_line(section, setup)?,
        allowance: setup.metric(
            section,
            "allowance",
            "Provisions for performing loans, beyond those of the opening",
        )?,
    }))
}

impl System for Provisions {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.population.bank_ids().for_each(|bank| world.agents.attach(bank, Expected::default()));
        Ok(())
    }

    fn init_from_forecast(
        &self,
        opening: &mut World,
        forecast: &World,
        notices: &mut Vec<String>,
    ) -> SystemResult {
        let total = |quarter| {
            forecast
                .population
                .bank_ids()
                .map(|bank| forecast.metrics.get(Metric::CreditLoss as usize, bank, quarter))
                .sum::<f64>()
        };
        let last = (1..=forecast.last_quarter).rev().take(self.horizon);
        if last.map(|quarter| total(quarter) - 1.5 * total(0)).sum::<f64>() > 0.0 {
            notices.push(format!("losses are still high when the run ends, so the release of provisions flatters its last {} quarters", self.horizon));
        }
        for bank in opening.population.bank_ids() {
            let loss = |quarter| forecast.metrics.get(Metric::CreditLoss as usize, bank, quarter);
            let excess =
                (1..=forecast.last_quarter).map(|quarter| (loss(quarter) - loss(0)).max(0.0));
            opening.agents.attach(bank, Expected(Arc::new(excess.collect())));
        }
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        for bank in world.open_banks() {
            // A bank's own projection already has its provisions.
            let is_modelled = world.is_on(Channel::CREDIT)
                && world.projected(Metric::CreditLoss as usize, bank).is_none();
            let (quarter, ahead) = (world.quarter(), if is_modelled { self.horizon } else { 0 });
            let wanted = world
                .agents
                .get::<Expected>(bank)
                .0
                .iter()
                .skip(quarter as usize)
                .take(ahead)
                .sum::<f64>();
            let charge = wanted - world.metrics.get(self.allowance, bank, quarter);
            world.ledger.gain(bank, self.line, -charge, Tag::new(step, Channel::CREDIT));
            world.set_metric(self.allowance, bank, wanted);
        }
        Ok(())
    }
}
