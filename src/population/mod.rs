//! Reading a population's files: who exists, what they hold, and who owes whom.

mod about;
mod adaptation;
mod banks;
mod contracts;
mod firms;
mod folder;
mod households;
mod ids;
mod lines;
mod magnitudes;
mod markets;
mod nonbanks;
mod positions;
mod sheet;
mod traits;

pub use about::{LINE_HEADER, about};
pub use adaptation::Adaptation;
pub use magnitudes::Magnitudes;
pub use positions::MOST_LOSS_MULTIPLIER;
pub use sheet::{Guidance, Mapped, Sheet, item_names};
