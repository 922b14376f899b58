//! Reading users' TOML: every value keeps its place, and every parameter its unit, range and source.

mod key;
mod money;
mod parameter;
mod section;
mod term;
mod tree;

pub use key::{Absent, Key, Keys, Shape, names};
pub use parameter::{Basis, Idle, Parameter, Unit};
pub use section::Section;
pub use term::{Term, check_name};
pub use tree::Node;
