//! Parameters in money, which may carry their own unit: `{ value = 17.3, unit = "billion" }`.

use super::parameter::Unit;
use super::section::Section;
use crate::error::Result;
use crate::math::money::unit_size;

impl Section<'_> {
    /// An amount, or a number for each unit of money, in the unit of the population, whose size is `own`.
    pub fn money(&self, key: &str, unit: Unit, own: Option<f64>) -> Result<f64> {
        let value = self.value(key)?;
        let Some(table) = self.around(key)?.filter(|table| table.has("unit")) else {
            return Ok(value);
        };
        let words = table.label("unit")?;
        let size = unit_size(&words).ok_or_else(|| {
            table.refuse(
                "unit",
                format!("is {words:?}; write a unit such as \"million\" or \"USD\""),
            )
        })?;
        let Some(own) = own else {
            self.notice(key, format!("is in the unit {words:?}, and the population's amounts are taken to be too; if they are not, give their `unit` in population.toml, such as \"USD thousand\""));
            return Ok(value);
        };
        if size == own {
            return Ok(value);
        }
        let converted =
            if unit == Unit::PerMoney { value * own / size } else { value * size / own };
        self.restate_last(converted);
        Ok(converted)
    }
}
