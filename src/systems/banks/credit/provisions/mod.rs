//! Provisions for loans that still perform. They are a liability, and are kept apart from write-offs.

pub mod forecast;
pub mod formula;

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::Setup;
use crate::world::{Channel, Class, LineId};

/// The line that holds the provisions.
fn allowance_line(section: &Section, setup: &mut Setup) -> Result<LineId> {
    setup.idle_without(section, Channel::CREDIT);
    setup.line_for(section, Class::OtherLiability, "allowance")
}
