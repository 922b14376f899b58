//! Names for sums of a bank's lines, so that formulas can read them. They are refreshed with its other metrics.

use crate::error::Result;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Setup, Spec, System};

struct Holdings;

impl System for Holdings {}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("holdings", build, "Names sums of a bank's lines, so that formulas can read them.", &[&[
    Key::new("NAME", Shape::Names, "The lines to add up, by id, product or class"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    for name in section.keys().into_iter().filter(|key| *key != "system") {
        let lines = setup.lines_named(section, name)?;
        let meaning = format!("The sum of its lines of {}", section.labels(name)?.join(", "));
        let metric = setup.metric(section, name, &meaning)?;
        setup.registry.sums.push((metric, lines));
    }
    Ok(Box::new(Holdings))
}
