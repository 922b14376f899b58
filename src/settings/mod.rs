//! Reading users' TOML: every value keeps its place, and every parameter its unit, range and source.

mod money;
mod outline;
mod parameter;
mod section;
mod term;
mod tree;

pub use outline::Outline;
pub use parameter::{Basis, Idle, Parameter, Unit};
pub use section::Section;
pub use term::{Term, check_name};
pub use tree::Node;
