//! What a rule sees of a bank, and what it can do to its books.

use super::error::Error;
use super::parameters::{Formula, Lines};
use crate::math::draws::Stream;
use crate::systems::markets::exchange::Exchange;
use crate::world::{AgentId, CASH, Cause, Class, Event, EventKind, LineId, Side, Tag, World};

/// A bank as it stands, or whatever other kind of agent the rule is for.
pub struct Bank<'a> {
    pub(super) world: &'a World,
    pub(super) id: AgentId,
    pub(super) stream: Stream,
}

impl Bank<'_> {
    /// Its id in the population.
    pub fn id(&self) -> &str {
        self.world.population.id(self.id)
    }

    /// The quarter, from 1.
    pub fn quarter(&self) -> u32 {
        self.world.quarter()
    }

    /// The business day, from 1, or 0 outside a model's days.
    pub fn day(&self) -> u32 {
        self.world.day()
    }

    /// A formula's value for this bank.
    pub fn value(&self, formula: &Formula) -> Result<f64, Error> {
        formula.0.of(self.world, self.id).map_err(Error::new)
    }

    /// The sum of its balances on `lines`.
    pub fn total(&self, lines: &Lines) -> f64 {
        self.world.ledger.total(self.id, lines.0.iter().copied())
    }

    /// All of its cash. It is negative if payments have overdrawn it.
    pub fn cash(&self) -> f64 {
        self.world.ledger.cash(self.id)
    }

    /// A draw between 0 and 1 that belongs to this rule, bank, quarter, day and path. Asking again gives the same.
    pub fn draw(&self) -> f64 {
        self.world
            .draws
            .block(self.stream, self.world.timeline.now().period(), self.id.index() as u32, 1)
            .uniform()
    }
}

/// A bank's books, open for one act. An amount is shared among lines in proportion to their balances.
pub struct Books<'a> {
    pub(super) world: &'a mut World,
    pub(super) id: AgentId,
    pub(super) tag: Tag,
    pub(super) stream: Stream,
    pub(super) exchange: Option<&'a Exchange>,
}

impl Books<'_> {
    /// The bank, with the postings so far.
    pub fn bank(&mut self) -> Bank<'_> {
        self.world.refresh_metrics(self.id);
        Bank { world: self.world, id: self.id, stream: self.stream }
    }

    /// Pays `amount` out of cash: to buy assets, or to repay debts.
    pub fn pay(&mut self, lines: &Lines, amount: f64) -> Result<(), Error> {
        self.debit(lines, CASH, amount)
    }

    /// Takes `amount` into cash: by selling assets at their book value, or by borrowing.
    pub fn raise(&mut self, lines: &Lines, amount: f64) -> Result<(), Error> {
        self.pay(lines, -amount)
    }

    /// Takes a loss on assets, or adds to debts at the cost of equity. A negative loss is a gain.
    pub fn lose(&mut self, lines: &Lines, amount: f64) -> Result<(), Error> {
        self.debit(lines, self.world.population.chart.equity(), -amount)
    }

    /// Offers a share of some securities to their markets, which fill it with the cascade's next orders.
    pub fn offer(&mut self, lines: &Lines, share: f64) -> Result<(), Error> {
        let exchange = self
            .exchange
            .ok_or_else(|| Error::new("an offer needs a [markets] system above the rule"))?;
        let chart = &self.world.population.chart;
        if let Some(&line) = lines.0.iter().find(|&&line| chart[line].market().is_none()) {
            return Err(Error::new(format!("`{}` has no market to be offered in", chart[line].id)));
        }
        if !(0.0..=1.0).contains(&share) {
            return Err(Error::new(format!("it offers a share of {share}")));
        }
        exchange.order(self.world, self.id, &lines.0, share, &[self.cause()]);
        Ok(())
    }

    /// Has the bank default in the cascade's next round.
    pub fn fail(&mut self) {
        self.world.schedule_default(Event::new(EventKind::Default, Some(self.id)), &[self.cause()]);
    }

    fn cause(&self) -> Cause {
        Cause::new(self.tag.event, self.tag.channel, 1.0)
    }

    fn debit(&mut self, lines: &Lines, other: LineId, amount: f64) -> Result<(), Error> {
        let (line, held) = (
            &self.world.population.chart[lines.0[0]],
            self.world.ledger.total(self.id, lines.0.iter().copied()),
        );
        let fall = if line.class.side() == Side::Asset { -amount } else { amount };
        let is_cash =
            lines.0.iter().all(|&it| self.world.population.chart[it].class == Class::Cash);
        if fall > held.max(0.0) * (1.0 + 1e-9) && !is_cash {
            return Err(Error::new(format!(
                "it takes {fall} off lines such as `{}`, which have only {held}",
                line.id
            )));
        }
        match other == CASH && line.class.is_security() {
            true => self.world.ledger.sell_outside(self.id, &lines.0, -amount, self.tag),
            false => {
                self.world.ledger.spread(self.id, lines.0.iter().copied(), other, amount, self.tag)
            }
        }
        Ok(())
    }
}
