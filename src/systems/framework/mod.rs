//! What every system is built from.

mod account;
mod curve;
mod dates;
mod formula;
mod gaps;
mod roles;
mod room;
mod setup;
mod spec;
mod standing;
mod system;
mod tables;
mod variables;

pub use account::{Account, opening_total};
pub use curve::YieldCurve;
pub use dates::Dates;
pub use formula::{Formula, parse, unreadable};
pub use gaps::Gap;
pub use roles::Role;
pub use room::Room;
pub use setup::NeededLine;
pub use setup::{Cumulated, Loop, Setup, lacks};
pub use spec::Spec;
pub use standing::InForce;
pub use system::{System, SystemResult};
pub use tables::{ByLine, ByProduct, NO_LINE};
