//! Which events cost a bank its capital, and which moved a variable.

use super::registry::Variable;
use super::state::World;
use crate::world::{AgentId, Cause, Channel, EventId};

impl World {
    /// Shares `weight` among the events that cost the holder capital, or gives it to the economy if none did.
    #[inline]
    pub fn blame_losses(&self, holder: AgentId, weight: f64) -> Vec<Cause> {
        if !self.is_tracing() {
            return Vec::new();
        }
        let mut causes = share_among_losses(self.ledger.history(holder), weight);
        if causes.is_empty() {
            causes.push(self.blame_economy(weight));
        }
        causes
    }

    pub fn blame_economy(&self, weight: f64) -> Cause {
        Cause::new(self.economy.moved_by.1, Channel::ECONOMY, weight)
    }

    /// Makes `event` the source of a variable's value, and of whatever is worked out from it.
    pub fn set_source(&mut self, variable: Variable, event: EventId) {
        if self.is_tracing() {
            self.sources.insert(variable, event);
        }
    }

    /// The latest source of any of `variables`.
    #[inline]
    pub fn source_of(&self, variables: impl IntoIterator<Item = Variable>) -> Option<EventId> {
        if self.sources.is_empty() {
            return None;
        }
        variables.into_iter().filter_map(|variable| self.sources.get(&variable).copied()).max()
    }
}

/// Shares `weight` among the losses that the bank has not made good; nothing if there are none.
///
/// A gain first reverses the latest losses of its own channel, and then pays off all others in
/// proportion. A run of ordinary income and expenses counts as one gain or loss. So what is left is
/// the bank's fall from its highest equity, and credit losses that its earnings covered take no blame.
fn share_among_losses(history: &[(EventId, Channel, f64)], weight: f64) -> Vec<Cause> {
    let is_ordinary = |channel| Channel::ORDINARY.contains(&channel);
    // What a reversal leaves behind in the last bits is no loss.
    let rounding = 1e-12 * history.iter().map(|(_, _, gain)| gain.abs()).sum::<f64>();
    let mut losses: Vec<Cause> = Vec::new();
    for run in history.chunk_by(|a, b| is_ordinary(a.1) && is_ordinary(b.1)) {
        let (event, channel, _) = *run.iter().min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or(&run[0]);
        // What a fund pays its investors is no loss, and what they pay in makes none good.
        if [Channel::REDEMPTION, Channel::SUBSCRIPTION].contains(&channel) {
            continue;
        }
        let mut gain: f64 = run.iter().map(|(_, _, gain)| gain).sum();
        if gain < 0.0 {
            losses.push(Cause::new(event, channel, -gain));
            continue;
        }
        for loss in
            losses.iter_mut().rev().filter(|loss| loss.channel == channel && !is_ordinary(channel))
        {
            let reversed = gain.min(loss.weight);
            (loss.weight, gain) = (loss.weight - reversed, gain - reversed);
        }
        let outstanding: f64 = losses.iter().map(|loss| loss.weight).sum();
        losses.iter_mut().for_each(|loss| loss.weight *= (1.0 - gain / outstanding).max(0.0));
        losses.retain(|loss| loss.weight > rounding);
    }
    let total: f64 = losses.iter().map(|loss| loss.weight).sum();
    losses.iter_mut().for_each(|loss| loss.weight *= weight / total);
    losses
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The events to blame, and each one's share of 8.
    fn blamed(history: &[(Channel, f64)]) -> Vec<(u32, f64)> {
        let history: Vec<_> = (0..)
            .zip(history)
            .map(|(event, &(channel, gain))| (EventId(event), channel, gain))
            .collect();
        share_among_losses(&history, 8.0)
            .iter()
            .map(|cause| (cause.event.0, cause.weight))
            .collect()
    }

    #[test]
    fn losses_count_only_as_far_as_earnings_have_not_covered_them() {
        let quarter = |credit| {
            [(Channel::CREDIT, credit), (Channel::INTEREST, 6.0), (Channel::EXPENSES, -4.0)]
        };
        assert_eq!(blamed(&quarter(-2.0)), []);
        assert_eq!(
            blamed(&[&quarter(-1.0)[..], &quarter(-3.0), &[(Channel::INTERBANK, -3.0)]].concat()),
            [(3, 2.0), (6, 6.0)]
        );
    }

    #[test]
    fn a_reversed_mark_takes_no_blame_and_an_operating_loss_does() {
        let history = [
            (Channel::INTEREST, 1.0),
            (Channel::EXPENSES, -2.0),
            (Channel::FIRE_SALE, -7.0),
            (Channel::FIRE_SALE, 7.0),
            (Channel::FIRE_SALE, -3.0),
        ];
        assert_eq!(blamed(&history), [(1, 2.0), (4, 6.0)]);
    }
}
