//! The jobs that only one of a model's systems may do.

use super::setup::Setup;
use crate::error::Result;
use crate::settings::Section;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    NetInterest,
    WriteOffs,
    Provisions,
    RiskWeights,
    Growth,
    Deleveraging,
    Reinvestment,
}

impl Role {
    /// What two systems would both do.
    fn job(self) -> &'static str {
        match self {
            Self::NetInterest => "pay interest",
            Self::WriteOffs => "write off loans",
            Self::Provisions => "provide for loan losses",
            Self::RiskWeights => "set risk-weighted assets",
            Self::Growth => "set the growth of loans",
            Self::Deleveraging => "sell assets to keep a leverage ratio",
            Self::Reinvestment => "reinvest what banks earn",
        }
    }
}

impl Setup<'_> {
    /// Gives a job to the system of `section`, unless another has it.
    pub fn claim(&mut self, section: &Section, role: Role) -> Result<()> {
        if let Some((_, other)) = self.roles.iter().find(|(taken, _)| *taken == role) {
            let (own, job) = (section.name(), role.job());
            let cause = format!(
                "[{other}] and [{own}] would both {job}; keep one of them. `omit = [\"{other}\"]` leaves out a table of an included model"
            );
            return Err(section.error("", cause));
        }
        self.roles.push((role, section.name().to_owned()));
        Ok(())
    }
}
