//! A yield curve, as a table of terms and the variables that give their yields.

use super::setup::Setup;
use crate::error::Result;
use crate::settings::Section;
use crate::world::World;

#[derive(Clone)]
pub struct YieldCurve(Vec<(f64, usize)>);

impl Setup<'_> {
    pub fn yield_curve(&self, section: &Section, key: &str) -> Result<YieldCurve> {
        let (points, mut curve) = (section.section(key)?, Vec::new());
        for key in points.keys() {
            let term: u16 =
                key.parse().map_err(|_| points.refuse(key, "is not a term in quarters"))?;
            curve.push((
                f64::from(term),
                self.need_variable(&points, &points.formula(key)?, "for the yield curve")?,
            ));
        }
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        if curve.is_empty() {
            Err(section.refuse(key, "has no points"))
        } else {
            Ok(YieldCurve(curve))
        }
    }
}

impl YieldCurve {
    /// Each term in quarters, and its yearly yield.
    pub fn now(&self, world: &World) -> impl Iterator<Item = (f64, f64)> {
        self.0
            .iter()
            .map(|&(term, variable)| (term, world.economy.get(variable, world.quarter() as i32)))
    }
}
