//! A scenario that gives a level, such as house prices, also gives the growth rate that it is the sum of.

use super::Scenario;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::math::var::Given;
use crate::systems::Cumulated;
use crate::world::Economy;

/// Bisection has met a double's last bit by then.
const STEPS: usize = 200;

impl Scenario {
    /// Fills in each growth rate that it leaves out, where it gives the level at both ends of the quarter.
    pub fn imply_growth(
        &mut self,
        model: &Model,
        opening: &Economy,
        place: &str,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let terms = &model.registry.variables;
        for level in &model.levels {
            let (name, growth) = (&terms[level.variable].name, &terms[level.growth]);
            let (mut before, mut has_gap) = (Some(opening.get(level.variable, 0)), false);
            for (quarter, row) in (1..).zip(self.given.chunks_mut(terms.len())) {
                let now =
                    if let Given::Value(value) = row[level.variable] { Some(value) } else { None };
                match (std::mem::replace(&mut before, now), now, row[level.growth]) {
                    (Some(before), Some(now), Given::Nothing) => {
                        let rate = solve(level, (before, now), growth.range.clone().into_inner()).ok_or_else(|| {
                            Error::input(place, format!("`{name}` goes from {before:.4} to {now:.4} in quarter {quarter}, which takes `{}` outside its range; is it in the right unit?", growth.name))
                        })?;
                        row[level.growth] = Given::Value(rate);
                    }
                    (None, Some(_), Given::Nothing) => has_gap = true,
                    _ => {}
                }
            }
            if has_gap {
                notices.push(format!("where the scenario gives `{name}` after a blank, `{}` does not follow it, nor does whatever reads that", growth.name));
            }
        }
        Ok(())
    }
}

/// The growth rate within `range` that takes the level from one value to the other.
fn solve(level: &Cumulated, (before, now): (f64, f64), range: (f64, f64)) -> Option<f64> {
    let overshoots = |rate: f64| level.link.solve(level.change.run(|_, _| rate), before) > now;
    let (mut low, mut high) = (range.0.max(-1e9), range.1.min(1e9));
    let at_low = overshoots(low);
    if overshoots(high) == at_low {
        return None;
    }
    for _ in 0..STEPS {
        let middle = (low + high) / 2.0;
        *(if overshoots(middle) == at_low { &mut low } else { &mut high }) = middle;
    }
    Some(low)
}
