//! Risk weights under the internal ratings-based approach: Basel Framework (2023), CRE31.
//!
//! No floor on the PD, cap on the maturity or scaling factor is applied.

use std::sync::LazyLock;

use crate::math::normal;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum AssetClass {
    Corporate,
    Sme,
    /// A large or unregulated financial institution.
    Financial,
    /// High-volatility commercial real estate.
    VolatileProperty,
    Mortgage,
    /// Qualifying revolving retail credit.
    Revolving,
    OtherRetail,
}

#[derive(Debug, Clone, Copy)]
pub struct Credit {
    pub class: AssetClass,
    /// The probability of default in a year.
    pub pd: f64,
    pub lgd: f64,
    /// Years. Retail classes do not use it.
    pub maturity: f64,
    /// Yearly sales in EUR million. Only small and medium firms use it.
    pub sales: f64,
}

/// Below this PD the maturity adjustment divides by zero, and then changes sign.
pub const LOWEST_PD: f64 = 1e-5;

impl AssetClass {
    pub const NAMES: [(&str, Self); 7] = [
        ("corporate", Self::Corporate),
        ("sme", Self::Sme),
        ("financial_avc", Self::Financial),
        ("hvcre", Self::VolatileProperty),
        ("mortgage", Self::Mortgage),
        ("qrre", Self::Revolving),
        ("other_retail", Self::OtherRetail),
    ];

    pub fn is_retail(self) -> bool {
        matches!(self, Self::Mortgage | Self::Revolving | Self::OtherRetail)
    }
}

impl Credit {
    /// How much of the borrower's fortune is the economy's.
    fn correlation(&self) -> f64 {
        let between = |risky: f64, safe: f64, decay: f64| {
            let weight = libm::expm1(-decay * self.pd) / libm::expm1(-decay);
            risky * weight + safe * (1.0 - weight)
        };
        match self.class {
            AssetClass::Corporate => between(0.12, 0.24, 50.0),
            AssetClass::Sme => {
                between(0.12, 0.24, 50.0) - 0.04 * (50.0 - self.sales.clamp(5.0, 50.0)) / 45.0
            }
            AssetClass::Financial => 1.25 * between(0.12, 0.24, 50.0),
            AssetClass::VolatileProperty => between(0.12, 0.30, 50.0),
            AssetClass::Mortgage => 0.15,
            AssetClass::Revolving => 0.04,
            AssetClass::OtherRetail => between(0.03, 0.16, 35.0),
        }
    }

    /// 12.5 times the loss beyond the expected one, in the worst year of a thousand.
    pub fn risk_weight(&self) -> f64 {
        static WORST_YEAR: LazyLock<f64> = LazyLock::new(|| normal::quantile(0.999));
        let correlation = self.correlation();
        let stressed_pd = normal::below(
            (normal::quantile(self.pd) + correlation.sqrt() * *WORST_YEAR)
                / (1.0 - correlation).sqrt(),
        );
        let slope = libm::pow(0.118_52 - 0.054_78 * libm::log(self.pd), 2.0);
        let for_maturity = match self.class.is_retail() {
            true => 1.0,
            false => (1.0 + (self.maturity - 2.5) * slope) / (1.0 - 1.5 * slope),
        };
        12.5 * self.lgd * (stressed_pd - self.pd) * for_maturity
    }
}
