//! Protecting uninsured depositors: by a guarantee for failed banks or for all, or by a higher limit on insurance.

use std::sync::Arc;

use super::{FROM, first_quarter};
use crate::error::Result;
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::systems::funding::deposit_runs::cover::{Cover, Uninsured};
use crate::world::{Event, EventId, EventKind, Stage, World};

struct Protection {
    from: u32,
    cover: Cover,
    uninsured: Arc<Uninsured>,
}

const COVERED: [(&str, bool); 2] = [("failed_banks", false), ("all_banks", true)];

#[rustfmt::skip]
pub const GUARANTEE: Spec = Spec::new("guarantee", guarantee, "Guarantees uninsured deposits. The deposit insurer bears the cost.", &[&[
    Key::choice("covers", || names(&COVERED), "Those of banks that fail, with no promise to others; or all, which leaves nobody a reason to run").or("failed_banks"),
    Key::share("reassurance", "The share of their alarm that it takes from other banks' depositors"),
], FROM]);

#[rustfmt::skip]
pub const LIMIT: Spec = Spec::new("insurance_limit", limit, "Raises the limit on deposit insurance.", &[&[
    Key::number("multiple", 1.0..=1e6, "The new limit over the old"),
    Key::number("tail", 1.0..=5.0, "The Pareto exponent of the sizes of large accounts. A share `multiple ^ (1 - tail)` of uninsured deposits stays so"),
], FROM]);

fn guarantee(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let newly_insured = section.choice("covers", &COVERED)?.into();
    build(
        section,
        setup,
        Cover { newly_insured, has_guarantee: true, reassurance: section.value("reassurance")? },
    )
}

fn limit(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let newly_insured = 1.0 - libm::pow(section.value("multiple")?, 1.0 - section.value("tail")?);
    build(section, setup, Cover { newly_insured, ..Cover::default() })
}

fn build(section: &Section, setup: &Setup, cover: Cover) -> Result<Box<dyn System>> {
    let uninsured = setup.need(section, "deposit_runs")?;
    Ok(Box::new(Protection { from: first_quarter(section)?, cover, uninsured }))
}

impl System for Protection {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    /// Protection that has been given is never taken back.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.uninsured.protect(world, self.cover.newly_insured);
        if self.cover.has_guarantee {
            let cover = world.agents.shared_mut::<Cover>();
            (cover.has_guarantee, cover.reassurance) = (true, self.cover.reassurance);
        }
        Ok(())
    }

    /// Its terms may have changed on this day.
    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if matches!(event.kind, EventKind::Intervention(_)) { self.step(world, id) } else { Ok(()) }
    }
}
