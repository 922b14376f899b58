//! The price of a bank's maturing debt, and the loss at which its holders will run.

use super::{Issue, Placement, Rollover};
use crate::error::Result;
use crate::math::piecewise::interpolate;
use crate::math::units::Yearly;
use crate::rules::rollover::{Equilibrium, Investors, LIKELY_RUN};
use crate::world::{AgentId, Channel, Event, EventId, Review, World};

/// What the game gives a bank that can borrow.
pub(super) struct Offer {
    placement: Placement,
    rate: f64,
    run_probability: f64,
}

impl Rollover {
    /// What a unit lent at each of the three rates is worth at the end of the term.
    pub(super) fn returns(&self, world: &World, bank: AgentId) -> Result<[f64; 3], String> {
        let mut returns = [0.0; 3];
        for (gross, formula) in returns.iter_mut().zip(&self.rates) {
            let rate = formula.of(world, bank)?;
            if !(-0.1..=1.0).contains(&rate) {
                return Err(
                    formula.blame(world, &format!("this rate is {rate}; write per cent as \"3%\""))
                );
            }
            *gross = 1.0 + Yearly(rate).quarterly().0 * f64::from(self.term);
        }
        Ok(returns)
    }

    /// Solves the game in terms of capital (footnote 35): the bank survives a loss up to its headroom,
    /// less the extra interest, less the cost of paying out a share γ of the debt. `None` is a freeze.
    ///
    /// With runs switched off nobody leaves, and a bank that would have been shut out keeps its debt at no charge.
    /// To charge it would put another penalty in the place of the one that is switched off.
    pub(super) fn solve(
        &self,
        world: &World,
        bank: AgentId,
        amount: f64,
    ) -> Result<Option<Offer>, String> {
        let [safe_return, reference, highest_return] = self.returns(world, bank)?;
        let loss = self.beliefs.of(world, bank)?;
        let headroom = self.threshold.headroom(world, bank, world.quarter());
        let leaving =
            amount * self.managers.conservatism(world, &self.holders(world, bank, amount));
        let costs =
            self.liquidator.costs(world, bank, leaving * highest_return, safe_return - 1.0)?;
        let borne = if world.is_on(Channel::FUNDING_COST) { 1.0 - self.pass_through } else { 0.0 };
        let charge = |face_value: f64| borne * (face_value - reference) * amount;
        let investors = Investors {
            safe_return,
            highest_return,
            loss_given_default: self.loss_given_default,
            loss,
        };
        let price = |leaving: f64| {
            let threshold = |face_value| {
                headroom - charge(face_value) - interpolate(&costs, leaving * face_value)
            };
            investors
                .solve(threshold)
                .map_err(|error| format!("{}: {error}", world.population.describe(bank)))
        };
        let equilibrium = match (price(leaving)?, world.is_on(Channel::FUNDING_RUN)) {
            (Equilibrium::Freeze, true) => return Ok(None),
            (Equilibrium::Funded { .. }, false) => price(0.0)?,
            (equilibrium, _) => equilibrium,
        };
        let (face_value, threshold, run_probability) = match equilibrium {
            Equilibrium::Funded { face_value, threshold, run_probability } => {
                (face_value, threshold, run_probability)
            }
            Equilibrium::Freeze => (reference, headroom, loss.probability_above(headroom)),
        };
        let quarters = f64::from(self.term);
        let placement = Placement {
            event: EventId::OPENING,
            due: world.quarter() + self.term,
            amount,
            charge: charge(face_value) / quarters,
            threshold,
            deviation: loss.deviation,
            headroom,
        };
        Ok(Some(Offer { placement, rate: 4.0 * (face_value - 1.0) / quarters, run_probability }))
    }

    pub(super) fn note_terms(&self, world: &mut Review, bank: AgentId, terms: [f64; 4]) {
        self.names
            .terms
            .into_iter()
            .zip(terms)
            .for_each(|(metric, value)| world.set_metric(metric, bank, value));
    }

    pub(super) fn place(
        &self,
        world: &mut Review,
        bank: AgentId,
        Offer { placement, rate, run_probability }: Offer,
    ) {
        let event = Event::of(self.names.priced, bank, self.names.rate, rate);
        let event = world.record(event, &world.blame_losses(bank, 1.0));
        *world.agents_mut().get_mut(bank) = Issue::Placed(Placement { event, ..placement });
        self.note_terms(
            world,
            bank,
            [placement.amount, rate, placement.threshold, run_probability],
        );
        if run_probability >= LIKELY_RUN {
            world.raise_flag(self.names.likely_run, bank);
        }
    }
}
