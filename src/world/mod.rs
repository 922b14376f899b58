//! The state of one path: agents, their books, who owes whom, the economy, and what happens next.

mod agents;
mod blame;
mod contracts;
mod decisions;
mod economy;
mod fingerprint;
mod ledger;
mod metrics;
mod registry;
mod review;
mod state;
mod time;

pub use agents::blocks::AgentBlocks;
pub use agents::components::{FundingStatus, Market};
pub use agents::firm::Firm;
pub use agents::household::{Household, MOST_HOUSEHOLDS, Work};
pub use agents::id::AgentId;
pub use agents::kind::{AUTHORITY, AgentKind, Authority, BANK, Derived, RESIDUAL};
pub use agents::population::{
    Bank, Given, Holder, Income, MOST_HOLDERS, MarketSpec, Population, Trait,
};
pub use agents::segments::{
    FIRM_DEFAULTS, FIRM_MEASURES, HOUSEHOLD_DEFAULTS, HOUSEHOLD_MEASURES, Measure, SegmentTotals,
};
pub use agents::set::Group;
pub use contracts::contract::{Contract, Instrument, Terms};
pub use contracts::graph::Contracts;
pub use decisions::{Decisions, RecordedDecisions};
pub use economy::innovations::Innovation;
pub use economy::variables::{Economy, FEEDBACK, MOST_QUARTERS};
pub use ledger::balances::Balances;
pub use ledger::batches::Against;
pub use ledger::books::Tag;
pub use ledger::channel::Channel;
pub use ledger::chart::{CASH, Chart, Class, Line, LineId, Side};
pub use ledger::transfers::Consideration;
pub use metrics::balance_sheets::Weighting;
pub use metrics::projections::Projections;
pub use metrics::table::{Metric, MetricId};
pub use registry::{Registry, Variable};
pub use review::Review;
pub use state::{Reading, World};
pub use time::calendar::{Calendar, MOST_DAYS};
pub use time::event::{Cause, Event, EventId, EventKind, Stage};
pub use time::timeline::Moment;
