//! What every system is built from.

mod curve;
mod dates;
mod formula;
mod gaps;
mod roles;
mod setup;
mod system;
mod tables;

pub use curve::YieldCurve;
pub use dates::Dates;
pub use formula::{Formula, parse, unreadable};
pub use gaps::Gap;
pub use roles::Role;
pub use setup::{Cumulated, Setup, lacks};
pub use system::{System, SystemResult};
pub use tables::{ByLine, ByProduct, NO_LINE};
