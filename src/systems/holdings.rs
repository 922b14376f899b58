//! Names for sums of a bank's lines, so that formulas can read them. They are measured with its other figures.

use super::{Setup, System};
use crate::error::Result;
use crate::settings::Section;

struct Holdings;

impl System for Holdings {}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    for name in section.keys().into_iter().filter(|key| *key != "system") {
        let lines = setup.lines_named(section, name)?;
        let meaning = format!("The sum of its lines of {}", section.labels(name)?.join(", "));
        let figure = setup.figure(section, name, &meaning)?;
        setup.vocabulary.sums.push((figure, lines));
    }
    Ok(Box::new(Holdings))
}
