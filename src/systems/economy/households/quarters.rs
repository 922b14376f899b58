//! Taking households through a quarter, or recalling it if they have been through the same one before.
//!
//! A model may run each path twice, without and with the second round. Unless banks move the economy,
//! households meet the same quarters both times.

use std::sync::Arc;

use super::borrowing::{self, Limits};
use super::jobs;
use super::parameters::{Conditions, Rules};
use super::segments::{self, Census, Coverage};
use super::state::State;
use crate::math::draws::{Draws, Stream};

/// A census with more numbers than this takes too much memory to be kept for every quarter.
const LARGEST_KEPT: usize = 1 << 18;

/// All that a quarter of the households depends on, beside their state.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Quarter {
    pub number: u32,
    pub draws: Draws,
    pub stream: Stream,
    pub rules: Rules,
    pub now: Conditions,
    pub limits: Option<Limits>,
    pub coverage: Coverage,
}

/// The households, and the quarters that they last went through, from the opening on.
#[derive(Default)]
pub(super) struct History {
    state: State,
    quarters: Vec<(Quarter, Arc<Census>)>,
    /// How many quarters this path has reached, and how many of them `state` includes.
    reached: usize,
    lived: usize,
}

impl Clone for History {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// If it goes back to its own opening it keeps its quarters, which may come again.
    fn clone_from(&mut self, source: &Self) {
        if source.reached > 0 || !Arc::ptr_eq(&self.state.rows, &source.state.rows) {
            self.quarters.clone_from(&source.quarters);
        }
        self.state.clone_from(&source.state);
        (self.reached, self.lived) = (source.reached, source.lived);
    }
}

impl History {
    pub fn from_opening(state: State) -> Self {
        Self { state, ..Self::default() }
    }

    /// Gives the census at the end of the next quarter. A recalled quarter is lived only once a new one follows it.
    pub fn pass(&mut self, quarter: Quarter) -> Arc<Census> {
        let place = self.reached;
        self.reached += 1;
        if let Some((_, census)) = self.quarters.get(place).filter(|(known, _)| *known == quarter) {
            return census.clone();
        }
        self.quarters.truncate(place);
        for &(recalled, _) in self.quarters.iter().skip(self.lived) {
            self.state.live(&Quarter { coverage: recalled.coverage.for_the_model(), ..recalled });
        }
        let census = Arc::new(self.state.live(&quarter));
        self.lived = self.reached;
        if self.quarters.len() == place && census.segments.len() <= LARGEST_KEPT {
            self.quarters.push((quarter, census.clone()));
        }
        census
    }
}

impl State {
    fn live(&mut self, quarter: &Quarter) -> Census {
        let Quarter { number, draws, stream, rules, now, limits, coverage } = quarter;
        self.levels.prices *= now.price_factor;
        self.levels.benefit_cap *= now.price_factor;
        self.levels.entry_price *= now.house_price_factor;
        let pay_rise =
            jobs::allot(self, rules, now, |first| draws.block(*stream, *number, first, 1));
        let setting = self.setting(rules, now);
        let offer = borrowing::settle(self, setting, pay_rise, *limits);
        segments::take(self, setting, Some(offer), *coverage)
    }
}
