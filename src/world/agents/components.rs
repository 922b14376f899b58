//! The components that are no one system's own.

use crate::world::EventId;

/// Whether an agent is still in business.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::world) enum Status {
    Open,
    /// Its default is in the queue.
    Failing,
    Failed(EventId),
    /// One that is no bank, and is out of business.
    WoundUp,
}

/// A bank's standing in funding markets.
#[derive(Debug, Clone, Copy, Default)]
pub struct FundingStatus {
    /// The event that shut it out of long-term unsecured markets, while they stay shut.
    pub closed_by: Option<EventId>,
    /// The same for short-term markets, in a model in which that is no default.
    pub frozen_by: Option<EventId>,
    /// How far it has gone from that closure (0) toward default (1).
    pub strain: f64,
    /// Whether it has lost funding since that closure, and not yet renewed its debt for longer.
    pub is_squeezed: bool,
    /// Whether funds that leave troubled banks come to it.
    pub safe: bool,
    /// The default of the bank that its creditors see most of in it, while they remember.
    pub doubted_by: Option<EventId>,
    /// Its latest downgrade.
    pub downgraded_by: Option<EventId>,
}

/// The market in one kind of security.
#[derive(Debug, Clone, Copy)]
pub struct Market {
    /// The opening price is 1.
    pub price: f64,
    /// The price without any fire-sale discount.
    pub fundamental: f64,
    /// The lowest price so far in this quarter.
    pub lowest: f64,
    /// What a further sale would fetch, as a share of `price`, after this quarter's sales that marked no one.
    pub dip: f64,
}
