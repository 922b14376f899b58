//! Which events cost a bank its capital.

use std::collections::BTreeMap;

use super::channel::Channel;
use super::event::{Cause, EventId};

/// Shares `weight` among the events behind a bank's losses; nothing if it has lost nothing.
///
/// Each channel counts for its net loss since the opening, and ordinary business counts as one
/// channel. Within a channel the latest losses come first, so one that was reversed takes no blame.
pub(super) fn share_among_losses(history: &[(EventId, Channel, f64)], weight: f64) -> Vec<Cause> {
    let group = |channel: Channel| {
        if Channel::ORDINARY.contains(&channel) { Channel::ORDINARY[0] } else { channel }
    };
    let mut net_losses: BTreeMap<Channel, f64> = BTreeMap::new();
    for &(_, channel, gain) in history {
        *net_losses.entry(group(channel)).or_default() -= gain;
    }
    // What a reversal leaves behind in the last bits is no loss.
    let rounding = 1e-12 * history.iter().map(|(_, _, gain)| gain.abs()).sum::<f64>();
    let total: f64 = net_losses.values().filter(|&&loss| loss > rounding).sum();
    let mut causes = Vec::new();
    for &(event, channel, gain) in history.iter().rev().filter(|(_, _, gain)| *gain < 0.0) {
        let unexplained = net_losses.entry(group(channel)).or_default();
        if *unexplained > rounding {
            let loss = unexplained.min(-gain);
            *unexplained -= loss;
            causes.push(Cause::new(event, channel, weight * loss / total));
        }
    }
    causes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reversed_losses_and_expenses_covered_by_income_take_no_blame() {
        let history = [
            (Channel::CREDIT, -1.0),
            (Channel::INTEREST, 5.0),
            (Channel::EXPENSES, -4.0),
            (Channel::FIRE_SALE, -7.0),
            (Channel::FIRE_SALE, 7.0),
            (Channel::FIRE_SALE, -3.0),
        ];
        let history: Vec<_> = (0..)
            .zip(history)
            .map(|(event, (channel, gain))| (EventId(event), channel, gain))
            .collect();
        let expected = [
            Cause::new(EventId(5), Channel::FIRE_SALE, 6.0),
            Cause::new(EventId(0), Channel::CREDIT, 2.0),
        ];
        assert_eq!(share_among_losses(&history, 8.0), expected);
    }
}
