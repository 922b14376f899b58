//! The state of one path: agents, their books, who owes whom, the economy, and what happens next.

mod agents;
mod blame;
mod book_values;
mod census;
mod channel;
mod chart;
mod components;
mod crowd;
mod economy;
mod event;
mod exposures;
mod figures;
mod flows;
mod gauge;
mod ledger;
mod measure;
mod population;
mod projections;
mod reading;
mod roster;
mod state;
mod surprises;
mod timeline;
mod vocabulary;

pub use agents::AgentId;
pub use census::{
    Census, FIRM_DEFAULTS, FIRM_MEASURES, HOUSEHOLD_DEFAULTS, HOUSEHOLD_MEASURES, Measure,
};
pub use channel::Channel;
pub use chart::{CASH, Chart, Class, Line, LineId, Side};
pub use components::{Access, Market};
pub use crowd::Crowd;
pub use economy::{Economy, FEEDBACK, MOST_QUARTERS};
pub use event::{Cause, Event, EventId, Kind, Stage};
pub use exposures::{Exposure, Exposures};
pub use figures::{Figure, FigureId};
pub use gauge::Weighting;
pub use ledger::Tag;
pub use population::{
    Bank, Firm, Holder, Household, Income, Listing, MOST_HOLDERS, MOST_HOUSEHOLDS,
    MOST_LOSS_MULTIPLIER, Magnitudes, Population, RESIDUAL, Work,
};
pub use projections::Projections;
pub use roster::Group;
pub use state::{Score, World};
pub use surprises::Surprise;
pub use timeline::Moment;
pub use vocabulary::{Variable, Vocabulary};
