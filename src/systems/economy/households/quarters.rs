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

/// The quarters that households last went through, from the opening on.
#[derive(Clone, Default)]
pub(super) struct History {
    quarters: Vec<(Quarter, Arc<Census>)>,
    /// How many quarters this path has reached, and how many of them the households' state includes.
    reached: usize,
    lived: usize,
}

impl History {
    /// Goes to where `other` is. From the opening, the earlier path's quarters may come again.
    pub fn follow(&mut self, other: &Self, has_same_opening: bool) {
        if other.reached > 0 || !has_same_opening {
            self.quarters.clone_from(&other.quarters);
        }
        (self.reached, self.lived) = (other.reached, other.lived);
    }
}

impl State {
    /// Gives the census at the end of the next quarter. A recalled quarter is lived only once a new one follows it.
    pub fn pass(&mut self, quarter: Quarter) -> Arc<Census> {
        let History { reached, lived, .. } = self.history;
        self.history.reached += 1;
        if let Some((_, census)) =
            self.history.quarters.get(reached).filter(|(earlier, _)| *earlier == quarter)
        {
            return census.clone();
        }
        self.history.quarters.truncate(reached);
        for place in lived..reached {
            let (recalled, _) = self.history.quarters[place];
            self.live(&Quarter { coverage: recalled.coverage.for_the_model(), ..recalled });
        }
        let census = Arc::new(self.live(&quarter));
        self.history.lived = self.history.reached;
        if self.history.quarters.len() == reached && census.segments.len() <= LARGEST_KEPT {
            self.history.quarters.push((quarter, census.clone()));
        }
        census
    }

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
