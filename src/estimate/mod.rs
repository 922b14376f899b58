//! Dated tables turned into a model's variables, and fitting equations and VARs to them.

mod data;
mod dated;
mod equation;
mod fragment;
mod observed;
mod regression;
mod spec;
mod var;
mod window;

pub use data::{Data, Layout, Recipe, Summary};
pub use dated::{Dated, read_quarters};
pub use equation::Question;
pub use fragment::{Residuals, equations};
pub use observed::Observed;
pub use regression::{Errors, Method};
pub use spec::Spec;
pub use window::Window;
