//! The quarters in which a system acts: all of them, or one that is counted back from the end of the run.
//!
//! This is how a model of a few dates, such as MFRAF's t = 1 and t = 2, runs on quarters.

use crate::error::Result;
use crate::settings::{Key, Section};
use crate::world::{MOST_QUARTERS, World};

pub struct Dates {
    system: String,
    pub before_end: Option<u32>,
}

impl Dates {
    #[rustfmt::skip]
    pub const KEYS: &[Key] = &[
    Key::whole("quarters_before_end", 0..=MOST_QUARTERS as u64, "It acts only this many quarters before the end of the run. If absent or `\"any\"`, it acts in every quarter").optional(),
];

    pub fn read(section: &Section) -> Result<Self> {
        let key = "quarters_before_end";
        let before_end = match section.has(key) && section.is_text(key) {
            true => section.choice(key, &[("any", None)])?,
            false => section.optional(key, Section::whole)?,
        };
        Ok(Self {
            system: section.name().to_owned(),
            before_end: before_end.map(|quarters| quarters as u32),
        })
    }

    pub fn is_now(&self, world: &World) -> bool {
        self.before_end.is_none_or(|quarters| world.quarter() + quarters == world.last_quarter)
    }

    /// Warns if the run is too short for the system ever to act.
    pub fn check(&self, world: &World, notices: &mut Vec<String>) {
        if let Some(quarters) = self.before_end.filter(|&quarters| quarters >= world.last_quarter) {
            notices.push(format!(
                "[{}] acts {quarters} quarters before the end, so it does nothing in a run of {}",
                self.system, world.last_quarter
            ));
        }
    }
}
