//! Filling in who lends to whom from each bank's totals: as evenly as they allow, or as sparsely.

mod max_entropy;
mod min_density;
mod pairs;

pub use max_entropy::{
    Failure, MOST_PAIRS, Totals, max_entropy, sampled_max_entropy, through_hub, without_caps,
};
pub use min_density::min_density;
pub use pairs::PARTNERS;
