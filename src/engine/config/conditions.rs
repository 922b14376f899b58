//! What a config imposes on its model: a scenario, shocks, a severity and switches.

use super::Config;
use crate::files::File;
use crate::math::words::{counted, listed};

/// The quarters that a shock takes unless the user says.
const DEFAULT_OVER: u32 = 4;

impl Config {
    /// Whether it gives any of the economy's variables, in a file or in words.
    pub fn has_scenario(&self) -> bool {
        !self.scenario.is_empty() || !self.shocks.is_empty()
    }

    /// The quarters that its shocks take.
    pub fn shock_quarters(&self) -> u32 {
        self.over.unwrap_or(DEFAULT_OVER.min(self.quarters.unwrap_or(DEFAULT_OVER)))
    }

    /// Its scenario, severity and switches, each after a comma: ", under s.csv, without credit".
    pub fn conditions(&self) -> String {
        let mut details = String::new();
        if self.has_scenario() {
            let files = self.scenario.iter().map(|file| file.name().to_owned());
            let parts: Vec<String> = files.chain(self.shocks_in_words()).collect();
            details += &format!(", under {}", parts.join(" and "));
        }
        if self.severity != 1.0 {
            details += &format!(", at severity {}", self.severity);
        }
        if !self.surprise.is_empty() {
            details += &format!(
                ", surprised by {}",
                self.surprise.iter().map(File::name).collect::<Vec<_>>().join(" and ")
            );
        }
        for (word, switches) in [("with", &self.with), ("without", &self.without)] {
            let names: Vec<&str> = switches.iter().map(|(name, _)| name.as_str()).collect();
            if !names.is_empty() {
                details += &format!(", {word} {}", names.join(", "));
            }
        }
        details
    }

    /// "house_prices -30% and unemployment +5pp over 8 quarters"
    fn shocks_in_words(&self) -> Option<String> {
        let each = self.shocks.iter().map(|shock| format!("{} {}", shock.variable, shock.text));
        let over = counted(self.shock_quarters(), "quarter");
        (!self.shocks.is_empty()).then(|| format!("{} over {over}", listed(each, 20)))
    }
}
