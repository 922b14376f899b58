//! Dated tables turned into a model's variables, and fitting a VAR to them.

mod dated;
mod observed;
mod spec;
mod var;

pub use dated::{DATE, Dated, read_quarters};
pub use observed::Observed;
pub use spec::Spec;
