//! Filling in who lends to whom from each bank's totals: as evenly as they allow, or as sparsely.

mod max_entropy;
mod min_density;

pub use max_entropy::{Failure, Totals, max_entropy, without_caps};
pub use min_density::min_density;
