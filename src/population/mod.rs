//! Reading a population's files: who exists, what they hold, and who owes whom.

mod banks;
mod contracts;
mod firms;
mod folder;
mod nonbanks;

mod households;
mod ids;
mod lines;
mod magnitudes;
mod markets;
mod positions;
mod traits;

pub use magnitudes::Magnitudes;
pub use positions::MOST_LOSS_MULTIPLIER;
