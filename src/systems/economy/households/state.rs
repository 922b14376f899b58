//! All households of one path.

use std::sync::Arc;

use super::members::{Levels, Row, Setting};
use super::packs::Packs;
use super::parameters::{Conditions, Rules};
use crate::math::select::Ticket;
use crate::world::HOUSEHOLD_MEASURES;

#[derive(Default)]
pub(super) struct State {
    pub agents: usize,
    pub rows: Arc<Vec<Row>>,
    pub packs: Packs,
    pub levels: Levels,
    /// Room for each block's tickets in a lottery, and for its part of the census.
    pub tickets: Vec<Vec<Ticket>>,
    pub sums: Vec<Vec<Sums>>,
}

impl Clone for State {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.packs.clone_from(&source.packs);
        (self.agents, self.rows, self.levels) = (source.agents, source.rows.clone(), source.levels);
    }
}

impl State {
    pub fn setting(&self, rules: &Rules, now: &Conditions) -> Setting {
        Setting { rules: *rules, now: *now, levels: self.levels }
    }
}

/// Weighted sums, from which come the [`HOUSEHOLD_MEASURES`]. Those that the model itself reads are first.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Sums(pub [f64; SUMS]);

pub(super) const SUMS: usize = HOUSEHOLD_MEASURES.len() + 2;
